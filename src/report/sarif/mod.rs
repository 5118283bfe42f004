//! The report as SARIF 2.1.0, for code scanning and editors. Only problems are results.

mod check;
mod line_hash;
mod place;
mod rules;

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::{Value, json};

use super::annotated::{AnnotatedLoop, annotate};
use super::source::{Mark, visible};
use super::{Context, advice, wording};
use crate::analysis::reason::Stop;
use crate::analysis::{Condition, FunctionOutcome, LoopOutcome, Outcome, Verdict};
use crate::frontend::file::sha256;
use crate::ir::source_name;
use crate::logic::print::with_limit_names;
use crate::run::Divergence;
pub use check::check_sarif;
use line_hash::LineHashes;
pub use place::Places;
use rules::Rule;

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
/// The most runs that are shown for one loop, and the most calls or inputs for one run.
const MOST_FLOWS: usize = 5;
const MOST_STEPS: usize = 100;

/// The log of one run. Files under `root`, an absolute path, are given relative to it.
pub fn sarif(outcome: &Outcome, context: &Context, root: &Path) -> String {
    let places = Places { sources: &context.sources, root };
    let mut prints = Fingerprints::default();
    let (mut results, mut hashes) = (Vec::new(), LineHashes::default());
    for shown in annotate(outcome, context) {
        let (found, mark) = (&shown.found, shown.mark.as_ref());
        let print = prints.of_loop(&places, found, mark);
        if shown.is_problem() {
            let location = places.location(&found.location, &found.function, &found.function);
            let mut result = loop_result(&shown, location, print, outcome, &places);
            hashes.add(&mut result, mark);
            results.push(result);
        }
    }
    for function in outcome.functions.iter().flatten().filter(|f| f.verdict != Verdict::True) {
        let location = places.location(&function.location, &function.name, &function.name);
        let print = prints.next(&location, ["function".into(), String::new()]);
        results.push(function_result(function, location, print, outcome));
    }
    let has_failed = super::stop(outcome) == Some(Stop::Fault);
    let log = json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": {
                "name": "blact",
                "version": env!("CARGO_PKG_VERSION"),
                "semanticVersion": env!("CARGO_PKG_VERSION"),
                "rules": Rule::ALL.map(Rule::descriptor),
                "notifications": rules::notifications(),
            } },
            "invocations": [{
                "executionSuccessful": !has_failed,
                "toolExecutionNotifications": notifications(outcome, has_failed),
            }],
            "originalUriBaseIds": places.bases(),
            "columnKind": "utf16CodeUnits",
            "results": results,
            "properties": {
                "verdict": wording::result(outcome.verdict).to_lowercase(),
                "entry": outcome.entry,
                "precondition": outcome.precondition.c,
                "requires": outcome.precondition.requires,
            },
        }],
    });
    format!("{log:#}\n")
}

/// Names for results that outlast edits elsewhere: no line number goes into them.
#[derive(Default)]
pub struct Fingerprints(BTreeMap<String, usize>);

impl Fingerprints {
    /// Every loop must be given, in order, so that mending one does not rename its twin.
    pub fn of_loop(&mut self, places: &Places, found: &LoopOutcome, mark: Option<&Mark>) -> String {
        let (head, name) = (
            mark.map(|mark| mark.parts()[1].split_whitespace().collect()),
            source_name(&found.function),
        );
        let location = places.location(&found.location, name, name);
        self.next(&location, [wording::kind(found.kind).into(), head.unwrap_or_default()])
    }

    /// A hash of the file, the function and `details`, and how many such have been seen.
    pub fn next(&mut self, location: &Value, details: [String; 2]) -> String {
        let file = &location["physicalLocation"]["artifactLocation"]["uri"];
        let identity = json!([file, location["logicalLocations"][0]["name"], details]).to_string();
        let mut hash = sha256(identity);
        hash.truncate(32);
        let count = self.0.entry(hash.clone()).or_default();
        *count += 1;
        format!("{hash}:{count}")
    }
}

fn result(rule: Rule, text: &str, location: Value, fingerprint: String) -> Value {
    json!({
        "ruleId": rule.id(),
        "ruleIndex": rule as usize,
        "level": rule.level(),
        "message": message(text),
        "locations": [location],
        "partialFingerprints": { "blact/v1": fingerprint },
    })
}

fn loop_result(
    shown: &AnnotatedLoop,
    location: Value,
    fingerprint: String,
    outcome: &Outcome,
    places: &Places,
) -> Value {
    let found = &shown.found;
    let mut text = format!("The {}. Reason: {}.", wording::headline(shown), shown.argument());
    text += &requirements(shown.requires());
    for caveat in shown.runs.iter().take(1).flat_map(|(_, run)| super::caveats(run)) {
        text += &format!(" Note: {caveat}.");
    }
    for advice in &shown.advice {
        text += &format!(" Help: {}.", advice.text);
    }
    let mut result = result(Rule::of(found), &text, location, fingerprint);
    result["properties"] = properties(&found.precondition);
    if !shown.runs.is_empty() {
        let runs = shown.runs.iter().take(MOST_FLOWS);
        result["codeFlows"] = runs.map(|(entry, run)| flow(entry, run, outcome, places)).collect();
    }
    result
}

fn function_result(
    function: &FunctionOutcome,
    location: Value,
    fingerprint: String,
    outcome: &Outcome,
) -> Value {
    let status = match function.verdict {
        Verdict::False => "can run for ever",
        _ => "is not proved to terminate",
    };
    let mut text = format!("The function {} {status}", function.name);
    text.extend(wording::function_reason(function).map(|reason| format!(": {reason}")));
    let condition = wording::function_condition(function, outcome);
    text.extend(condition.map(|condition| format!(". It {condition}")));
    text += ".";
    text += &requirements(wording::function_requires(function, outcome));
    let mut result = result(Rule::UnprovedFunction, &text, location, fingerprint);
    result["properties"] = properties(&function.precondition);
    result
}

fn requirements(clauses: &[String]) -> String {
    clauses.iter().map(|clause| format!(" Requires: {clause}.")).collect()
}

/// For programs, so the condition is as in JSON.
fn properties(precondition: &Condition) -> Value {
    json!({ "precondition": precondition.c, "requires": precondition.requires })
}

/// The inputs before the cycle, the calls that lead to the loop, its head, and the cycle's inputs.
///
/// A run does not record how its inputs and its calls interleave, so no order of execution is given.
fn flow(entry: &str, run: &Divergence, outcome: &Outcome, places: &Places) -> Value {
    let step = |mut location: Value, depth: usize, text: String| {
        location["message"] = message(&text);
        json!({ "location": location, "nestingLevel": depth })
    };
    let inputs = |inputs: &[crate::run::InputValue], depth, when: &str| -> Vec<Value> {
        let placed = inputs.iter().filter(|input| input.location.line > 0).take(MOST_STEPS);
        let steps = placed.map(|input| {
            let value = with_limit_names(&input.value.to_string());
            let text = format!("{when}, {} returns {value}.", input.function);
            step(places.location(&input.location, &input.function, ""), depth, text)
        });
        steps.collect()
    };
    let mut summary = format!("An infinite run of {entry}");
    if !(run.initial.is_empty() && run.supplied.shown.is_empty()) {
        summary += &format!(", from {}", wording::initial_values(run));
    }
    summary += ".";
    let mut steps = Vec::new();
    if let Some(function) = outcome.functions.iter().flatten().find(|f| f.name == entry) {
        steps.push(step(places.location(&function.location, entry, entry), 0, summary.clone()));
    }
    steps.extend(inputs(&run.stem, 0, "Before the cycle"));
    let callers = std::iter::once(entry).chain(run.calls.iter().map(|call| call.0.as_str()));
    for (depth, (caller, (callee, at))) in callers.zip(&run.calls).enumerate().take(MOST_STEPS) {
        if at.line > 0 {
            let text = format!("{caller} calls {callee}.");
            steps.push(step(places.location(at, callee, caller), depth, text));
        }
    }
    let depth = run.calls.len().min(MOST_STEPS);
    let text = match run.recurrent_set.as_str() {
        "1" => "The run comes back here for ever.".into(),
        set => format!("The run comes back here for ever, with {}.", with_limit_names(set)),
    };
    for at in run.turn.lines.iter().take(MOST_STEPS) {
        let stall = run
            .turn
            .stall
            .as_ref()
            .filter(|it| (&it.location.file, it.location.line) == (&at.file, at.line));
        let text = stall
            .map_or("Each turn passes here.".into(), |it| format!("No progress: {}.", it.what));
        steps.push(step(places.location(at, "", &run.function), depth, text));
    }
    steps.push(step(places.location(&run.location, &run.function, &run.function), depth, text));
    steps.extend(inputs(&run.cycle, depth, "In every cycle"));
    json!({ "message": message(&summary), "threadFlows": [{ "locations": steps }] })
}

fn notifications(outcome: &Outcome, has_failed: bool) -> Vec<Value> {
    let notification = |id: &str, level: &str, text: String| {
        let message = message(&text);
        json!({ "descriptor": { "id": id }, "level": level, "message": message })
    };
    let reasons = outcome.reasons.iter().map(|reason| {
        let mut text = format!("The result is unknown: {reason}.");
        text.extend(advice::for_reason(reason).map(|advice| format!(" Help: {advice}.")));
        notification("incomplete", if has_failed { "error" } else { "warning" }, text)
    });
    let assumptions = outcome.assumptions.iter();
    let assumptions =
        assumptions.map(|text| notification("assumption", "note", format!("Assumed: {text}.")));
    let notes = outcome.notes.iter().map(|text| notification("note", "note", format!("{text}.")));
    reasons.chain(assumptions).chain(notes).collect()
}

/// In a message, `{0}` is a placeholder and `[text](target)` is a link.
fn message(text: &str) -> Value {
    json!({ "text": visible(text).replace('{', "{{").replace('}', "}}").replace("](", "] (") })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::reason::Reason;
    use crate::report::sample;

    fn invocation(reason: Reason) -> Value {
        let outcome = Outcome { reasons: vec![reason], ..sample::partly_proved() };
        let log = sarif(&outcome, &Context::default(), Path::new("/"));
        serde_json::from_str::<Value>(&log).unwrap()["runs"][0]["invocations"][0].take()
    }

    #[test]
    fn a_limit_is_a_warning_and_an_internal_error_is_a_failure() {
        for (reason, level, is_success) in
            [(Reason::OutOfTime, "warning", true), (Reason::Internal("x".into()), "error", false)]
        {
            let invocation = invocation(reason);
            assert_eq!(invocation["executionSuccessful"], is_success);
            assert_eq!(invocation["toolExecutionNotifications"][0]["level"], level);
        }
    }

    #[test]
    fn a_message_holds_no_placeholder_and_no_link() {
        assert_eq!(message("{0} a[i](1)")["text"], "{{0}} a[i] (1)");
    }
}
