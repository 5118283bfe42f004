//! The report for a program: one JSON object on one line.
//!
//! The field names are a promise, kept here so that renaming a Rust field cannot break it.
//! `docs/usage.md` describes them.

use serde_json::{Value, json};

use crate::analysis::{
    Condition, FunctionOutcome, Judged, LoopKind, LoopOutcome, LoopStatus, Outcome, Reach, Verdict,
};
use crate::execute::{Judgement, Profile};
use crate::program::Location;
use crate::run::{Divergence, InputValue};

/// Rises when a field is removed or changes its meaning, and not when one is added.
const SCHEMA_VERSION: u32 = 1;

/// The report as JSON.
pub fn json(outcome: &Outcome) -> String {
    let report = json!({
        "schema_version": SCHEMA_VERSION,
        "entry": outcome.entry,
        "verdict": verdict(outcome.verdict),
        "precondition": precondition(&outcome.precondition, super::is_exact(outcome)),
        "input_precondition":
            outcome.input_precondition.as_ref().map(|found| precondition(found, outcome.input_exact)),
        "infinite_run": outcome.divergence.as_ref().map(describe_run),
        "functions": outcome.functions.iter().flatten().map(describe_function).collect::<Value>(),
        "hangs": outcome.reaches.iter().map(describe_reach).collect::<Value>(),
        "inputs": outcome.inputs.iter().map(describe_judged).collect::<Value>(),
        "loops": super::shown_loops(outcome).map(describe_loop).collect::<Value>(),
        "assumptions": outcome.assumptions,
        "reasons": outcome.reasons.iter().map(ToString::to_string).collect::<Value>(),
        "stopped_by": super::stop(outcome),
        "notes": outcome.notes,
    });
    format!("{report}\n")
}

fn verdict(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::True => "true",
        Verdict::False => "false",
        Verdict::Unknown => "unknown",
    }
}

fn describe_function(function: &FunctionOutcome) -> Value {
    let fields = json!({
        "function": function.name,
        "verdict": verdict(function.verdict),
        "precondition": precondition(&function.precondition, function.exact),
        "infinite_run": function.divergence.as_ref().map(describe_run),
        "reason": function.blame.as_ref().map(ToString::to_string),
    });
    located(fields, &function.location)
}

fn describe_reach(Reach { entry, is_exported, run, .. }: &Reach) -> Value {
    json!({ "entry": entry, "exported": is_exported, "infinite_run": describe_run(run) })
}

fn describe_judged(input: &Judged) -> Value {
    let (outcome, function, location) = match &input.judgement {
        Judgement::Ends(..) => ("ends", None, None),
        Judgement::Hangs(run) => ("hangs", Some(&run.function), Some(&run.location)),
        Judgement::Crashes(crash) => ("crashes", Some(&crash.function), Some(&crash.location)),
        Judgement::Lost(location, _) => ("lost", None, Some(location)),
        Judgement::Unfinished(..) | Judgement::NotRun => ("unfinished", None, None),
    };
    let profile = |profile: &Profile| {
        let functions = profile
            .functions
            .iter()
            .map(|(name, share)| json!({ "function": name, "percent": share }));
        let loops = profile
            .loops
            .iter()
            .map(|(at, name, turns)| located(json!({ "function": name, "turns": turns }), at));
        json!({ "steps": profile.steps, "functions": functions.collect::<Value>(), "loops": loops.collect::<Value>() })
    };
    let fields = json!({
        "input": input.name,
        "verdict": verdict(input.verdict()),
        "outcome": outcome,
        "message": format!("the run {}", super::wording::judgement(&input.judgement)),
        "function": function,
        "profile": input.judgement.profile().map(profile),
    });
    located(fields, location.unwrap_or(&Location::default()))
}

fn describe_loop(found: &LoopOutcome) -> Value {
    let fields = json!({
        "function": found.function,
        "kind": match found.kind {
            LoopKind::Loop => "loop",
            LoopKind::Recursion => "recursion",
        },
        "status": match found.status {
            LoopStatus::Terminates => "terminates",
            LoopStatus::Assuming => "assuming",
            LoopStatus::Open => "open",
            LoopStatus::Diverges => "diverges",
        },
        "precondition": condition(&found.precondition),
        "methods": found.methods,
        "argument": found.argument,
        "explanation": found.explanation,
    });
    located(fields, &found.location)
}

/// Values are strings, since many readers of JSON round numbers past 53 bits.
fn describe_run(run: &Divergence) -> Value {
    let initial = run.initial.iter();
    let calls = run.calls.iter().map(|(callee, at)| located(json!({ "function": callee }), at));
    let fields = json!({
        "function": run.function,
        "kind": if run.is_recursion { "recursion" } else { "loop" },
        "initial": initial
            .map(|it| json!({ "variable": it.name, "value": it.value.to_string() }))
            .collect::<Value>(),
        "supplied": (run.supplied.shown.iter())
            .map(|(place, value)| json!({ "place": place, "value": value }))
            .collect::<Value>(),
        "from_outside": run.outside.as_ref().map(|it| json!({ "calls": it.calls, "reads": it.input })),
        "calls": calls.collect::<Value>(),
        "stem": run.stem.iter().map(describe_input).collect::<Value>(),
        "cycle": run.cycle.iter().map(describe_input).collect::<Value>(),
        "sets_globals": run.sets_globals,
        "turn": run.turn.lines.iter().map(|at| located(json!({}), at)).collect::<Value>(),
        "stall": run.turn.stall.as_ref().map(|it| located(json!({ "what": it.what }), &it.location)),
        "recurrent_set": run.recurrent_set,
        "needs_overflow": run.overflows(),
        "rests_on_overflow": run.needs_overflow,
        "depends_on": run.depends_on,
    });
    located(fields, &run.location)
}

fn describe_input(input: &InputValue) -> Value {
    let fields = json!({ "function": &*input.function, "value": input.value.to_string() });
    located(fields, &input.location)
}

fn located(mut object: Value, location: &Location) -> Value {
    object["file"] = json!((!location.file.is_empty()).then_some(&*location.file));
    object["line"] = json!((location.line > 0).then_some(location.line));
    object["column"] = json!((location.column > 0).then_some(location.column));
    object
}

fn precondition(found: &Condition, exact: bool) -> Value {
    let mut object = condition(found);
    object["exact"] = exact.into();
    object
}

fn condition(condition: &Condition) -> Value {
    json!({ "c": condition.c, "smtlib": condition.smtlib, "requires": condition.requires })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::sample;

    #[test]
    fn the_fields_of_version_1_stay_as_they_are() {
        let report = json(&sample::partly_proved());
        assert_eq!(report.lines().count(), 1);
        let expected = json!({
            "schema_version": 1,
            "entry": "walk",
            "verdict": "unknown",
            "precondition": { "c": "step > 0", "smtlib": "(> step 0)", "requires": [], "exact": false },
            "input_precondition": {
                "c": "step > 0 || n <= 0", "smtlib": "(or (> step 0) (<= n 0))", "requires": [], "exact": false,
            },
            "infinite_run": null,
            "functions": [],
            "hangs": [],
            "inputs": [],
            "loops": [
                {
                    "function": "walk", "file": "walk.c", "line": 4, "column": 3,
                    "kind": "loop", "status": "open",
                    "precondition": { "c": "step > 0", "smtlib": "(> step 0)", "requires": [] },
                    "methods": ["linear"], "argument": "i need not grow",
                    "explanation": ["spectrum: 1"],
                },
                {
                    "function": "sum", "file": "walk.c", "line": 9, "column": null,
                    "kind": "recursion", "status": "terminates",
                    "precondition": { "c": "1", "smtlib": "true", "requires": [] },
                    "methods": [], "argument": "n falls to 0", "explanation": [],
                },
            ],
            "assumptions": ["`log` returns"],
            "reasons": ["the time limit was reached"],
            "stopped_by": "limit",
            "notes": [],
        });
        assert_eq!(serde_json::from_str::<Value>(&report).unwrap(), expected);
    }

    #[test]
    fn an_infinite_run_is_given_in_full() {
        let mut report: Value = serde_json::from_str(&json(&sample::refuted())).unwrap();
        assert_eq!(report["precondition"]["exact"], true);
        assert_eq!(report["infinite_run"]["stem"].take().as_array().unwrap().len(), 30);
        let expected = json!({
            "function": "walk", "file": "walk.c", "line": 4, "column": 3, "kind": "loop",
            "initial": [{ "variable": "step", "value": "-1" }],
            "calls": [{ "function": "walk", "file": "walk.c", "line": 12, "column": 3 }],
            "supplied": [], "from_outside": null, "sets_globals": false, "turn": [], "stall": null,
            "stem": null,
            "cycle": [{
                "function": "__VERIFIER_nondet_int", "file": "walk.c", "line": 2, "column": 3,
                "value": "7",
            }],
            "recurrent_set": "i <= 0", "needs_overflow": true, "rests_on_overflow": true,
            "depends_on": "uninitialised storage",
        });
        assert_eq!(report["infinite_run"], expected);
    }
}
