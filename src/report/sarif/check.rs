//! The findings of `blact check` as SARIF.

use serde_json::{Value, json};

use super::line_hash::LineHashes;
use super::{SCHEMA, flow, message, rules};
use crate::analysis::reason::Stop;
use crate::report::check::{Check, Finding, Kind};

pub fn check_sarif(check: &Check) -> String {
    let mut hashes = LineHashes::default();
    let listed = check.findings.iter().filter(|finding| check.is_listed(finding));
    let results: Vec<Value> = listed.map(|finding| result(check, finding, &mut hashes)).collect();
    let notification = |id: &str, level: &str, text: &String| json!({ "descriptor": { "id": id }, "level": level, "message": message(text) });
    let gaps = check.gaps();
    let notes = check.outcome.notes.iter().map(|text| notification("note", "note", text));
    let warnings = check.warnings();
    let doubts = warnings.iter().map(|text| notification("doubt", "warning", text));
    let notifications: Vec<Value> = gaps
        .iter()
        .map(|text| notification("incomplete", "error", text))
        .chain(doubts)
        .chain(notes)
        .collect();
    let is_whole = gaps.is_empty()
        && !check.is_incomplete()
        && crate::report::stop(check.outcome) != Some(Stop::Fault);
    let log = json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": {
                "name": "blact",
                "version": env!("CARGO_PKG_VERSION"),
                "semanticVersion": env!("CARGO_PKG_VERSION"),
                "rules": Kind::ALL.map(descriptor),
                "notifications": rules::notifications(),
            } },
            "invocations": [{ "executionSuccessful": is_whole, "toolExecutionNotifications": notifications }],
            "originalUriBaseIds": check.places.bases(),
            "columnKind": "utf16CodeUnits",
            "results": results,
            "properties": { "command": "check", "totals": check.totals() },
        }],
    });
    format!("{log:#}\n")
}

fn descriptor(kind: Kind) -> Value {
    let text = json!({ "text": format!("A loop or a recursion {}.", kind.predicate()) });
    let help = "Follow the code flow to the line where a turn makes no progress. `blact check --harness DIR` \
        writes C that reproduces each hang. A comment `blact: endless` or `blact: accept REASON` above the \
        loop answers the finding.";
    let is_hang = kind.id().starts_with("hang");
    json!({
        "id": kind.id(),
        "shortDescription": text,
        "fullDescription": text,
        "help": { "text": help },
        "defaultConfiguration": { "level": kind.level().word() },
        "properties": { "tags": if is_hang { vec!["termination", "external/cwe/cwe-835"] } else { vec!["termination"] } },
    })
}

fn result(check: &Check, finding: &Finding, hashes: &mut LineHashes) -> Value {
    let rows = check
        .rows(finding)
        .into_iter()
        .map(|(name, text)| format!(" {}{}: {text}.", name[..1].to_uppercase(), &name[1..]));
    let article = if finding.kind == Kind::BadDirective { "Here " } else { "The " };
    let text = format!("{article}{}.{}", finding.headline, rows.collect::<String>());
    let name =
        finding.hang.map_or(finding.function(), |hang| crate::ir::source_name(&hang.run.function));
    let mut result = json!({
        "ruleId": finding.kind.id(),
        "ruleIndex": finding.kind as usize,
        "level": finding.kind.level().word(),
        "message": message(&text),
        "locations": [check.places.location(&finding.location, name, name)],
        "partialFingerprints": { "blact/v1": finding.fingerprint },
    });
    hashes.add(&mut result, finding.mark.as_ref());
    if check.policy.baseline.is_some() {
        result["baselineState"] = if finding.is_in_baseline { "unchanged" } else { "new" }.into();
    }
    if let Some(answer) = &finding.answer {
        result["suppressions"] = json!([{ "kind": "inSource", "justification": answer.reason() }]);
    }
    if let Some(hang) = finding.hang {
        result["codeFlows"] = json!([flow(&hang.entry, &hang.run, check.outcome, &check.places)]);
    }
    result
}
