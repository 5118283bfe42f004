//! The sentences that the text, SARIF and HTML reports share.

use std::collections::{BTreeMap, BTreeSet};

use super::annotated::AnnotatedLoop;
use super::conditions;
use crate::analysis::{FunctionOutcome, Judged, LoopKind, LoopStatus, Outcome, Reach, Verdict};
use crate::execute::{Crash, Judgement};
use crate::logic::print::with_limit_names;
use crate::program::Location;
use crate::run::{Divergence, InputValue};

/// A longer list is shown by its two ends.
const LONGEST_LIST: usize = 12;

pub fn result(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::True => "TRUE",
        Verdict::False => "FALSE",
        Verdict::Unknown => "UNKNOWN",
    }
}

/// The verdict as a sentence.
pub fn verdict(outcome: &Outcome) -> String {
    let entry = &outcome.entry;
    match (outcome.verdict, outcome.functions.is_some()) {
        _ if !outcome.inputs.is_empty() => {
            let sentence = |it: &Judged| {
                format!("The run of {entry} on {} {}.", it.name, judgement(&it.judgement))
            };
            let gravest = outcome.inputs.iter().find(|it| it.verdict() == outcome.verdict);
            let others = outcome.inputs.len() - 1;
            let rest = (others > 0)
                .then(|| format!(" The text and JSON reports have the other {others}."));
            gravest.map(sentence).into_iter().chain(rest).collect()
        }
        (Verdict::True, true) => "Every function terminates.".into(),
        (Verdict::False, true) => "Some function can run for ever.".into(),
        (Verdict::Unknown, true) => "Not every function is proved to terminate.".into(),
        (Verdict::True, _) if !outcome.precondition.requires.is_empty() => {
            format!("Every run of {entry} terminates, if its caller meets what it requires.")
        }
        (Verdict::True, _) => format!("Every run of {entry} terminates."),
        (Verdict::False, _) => format!("Some run of {entry} does not terminate."),
        (Verdict::Unknown, _) if conditions::of_entry(outcome).is_some() => {
            format!("Every run of {entry} that starts in the precondition terminates.")
        }
        (Verdict::Unknown, _) => format!("Termination of {entry} is not proved."),
    }
}

/// The entry's precondition, which is empty if it is withheld, and what follows it.
pub fn precondition(outcome: &Outcome) -> (String, &'static str) {
    let is_exact = outcome.exact && outcome.verdict == Verdict::False;
    match conditions::of_entry(outcome) {
        _ if !outcome.inputs.is_empty() => (String::new(), "none is sought for single runs"),
        Some(condition) => (condition, if is_exact { " (exact)" } else { "" }),
        None if conditions::is_found(&outcome.precondition) => {
            (String::new(), "none found that lets a run into the loop")
        }
        None if is_exact => ("0".into(), " (exact: every initial state has an infinite run)"),
        None => ("0".into(), " (none found)"),
    }
}

/// What the entry's preconditions require of its caller, if any is offered.
pub fn requires(outcome: &Outcome) -> &[String] {
    let plain = conditions::of_entry(outcome).map(|_| &outcome.precondition);
    let on_inputs = conditions::of_inputs(outcome).and(outcome.input_precondition.as_ref());
    plain.or(on_inputs).map_or(&[], |condition| &condition.requires)
}

/// The assumptions, with one entry in place of all that repeat what a function requires.
pub fn assumptions(outcome: &Outcome) -> Vec<String> {
    let (mut clauses, mut users) = (BTreeSet::new(), BTreeMap::<&str, BTreeSet<usize>>::new());
    for (index, function) in outcome.functions.iter().flatten().enumerate() {
        for clause in &function.precondition.requires {
            clauses.insert(clause.as_str());
            let name = clause.rsplit('[').next().unwrap_or_default().trim_end_matches(']');
            users.entry(name).or_default().insert(index);
        }
    }
    let repeats = |text: &str| text.split_once(", ").is_some_and(|(_, end)| clauses.contains(end));
    let counts = users.iter().map(|(name, users)| match users.len() {
        1 => format!("`{name}` for 1 function"),
        count => format!("`{name}` for {count} functions"),
    });
    let counts = counts.collect::<Vec<_>>().join(", ");
    let summary = (!users.is_empty())
        .then(|| format!("outside callers meet what each function requires: {counts}"));
    outcome.assumptions.iter().filter(|text| !repeats(text)).cloned().chain(summary).collect()
}

/// What leads up to the precondition over inputs.
pub fn on_inputs(outcome: &Outcome) -> String {
    let when = if outcome.input_exact { "exactly when" } else { "if" };
    format!("It terminates {when} the inputs that it reads satisfy:")
}

pub fn kind(kind: LoopKind) -> &'static str {
    match kind {
        LoopKind::Loop => "loop",
        LoopKind::Recursion => "recursion",
    }
}

pub fn run_kind(run: &Divergence) -> &'static str {
    kind(if run.is_recursion { LoopKind::Recursion } else { LoopKind::Loop })
}

/// Such as "loop in walk terminates if step > 0".
pub fn headline(AnnotatedLoop { found, condition, .. }: &AnnotatedLoop) -> String {
    let status = match (found.status, condition) {
        (LoopStatus::Terminates, _) => "terminates".into(),
        (LoopStatus::Assuming, _) => {
            "terminates, assuming that callers meet what it requires".into()
        }
        (LoopStatus::Open, Some(condition)) => format!("terminates if {condition}"),
        (LoopStatus::Open, None) => "is not proved to terminate".into(),
        (LoopStatus::Diverges, Some(condition)) => {
            format!("can run for ever, but terminates if {condition}")
        }
        (LoopStatus::Diverges, None) => "can run for ever".into(),
    };
    format!("{} in {} {status}", kind(found.kind), found.function)
}

/// The argument, with the methods in brackets.
pub fn argument(shown: &AnnotatedLoop) -> String {
    match shown.found.methods.as_slice() {
        [] => shown.argument(),
        names => format!("{} [{}]", shown.argument(), names.join(", ")),
    }
}

/// Such as "terminates if step > 0", for a function that is not proved.
pub fn function_condition(function: &FunctionOutcome, outcome: &Outcome) -> Option<String> {
    let when = if function.exact { "exactly when" } else { "if" };
    conditions::of_function(function, outcome).map(|text| format!("terminates {when} {text}"))
}

/// What its proof, or the condition that is offered, requires of callers.
pub fn function_requires<'a>(function: &'a FunctionOutcome, outcome: &Outcome) -> &'a [String] {
    let is_claimed =
        function.verdict == Verdict::True || conditions::of_function(function, outcome).is_some();
    if is_claimed { &function.precondition.requires } else { &[] }
}

/// What stands in the way of its proof.
pub fn function_reason(function: &FunctionOutcome) -> Option<String> {
    let run = function.divergence.as_ref().map(|run| {
        let kind = run_kind(run);
        let overflow = if run.needs_overflow { ", by signed overflow" } else { "" };
        format!("a run stays in a {kind} in `{}`{overflow}", run.function)
    });
    run.or_else(|| function.blame.as_ref().map(ToString::to_string))
}

pub fn function_totals(functions: &[FunctionOutcome], outcome: &Outcome) -> String {
    let with = |verdict| functions.iter().filter(move |function| function.verdict == verdict);
    let conditional =
        with(Verdict::Unknown).filter(|f| conditions::of_function(f, outcome).is_some()).count();
    let [yes, no, unknown] =
        [Verdict::True, Verdict::False, Verdict::Unknown].map(|verdict| with(verdict).count());
    format!(
        "Functions: {yes} TRUE, {no} FALSE, {unknown} UNKNOWN ({conditional} of these with a \
         precondition)"
    )
}

pub fn loop_totals(loops: &[AnnotatedLoop]) -> String {
    let proved = loops.iter().filter(|shown| !shown.is_problem()).count();
    let totals = format!("Loops and recursions: {proved} of {} terminate", loops.len());
    match loops.iter().filter(|shown| shown.is_assuming()).count() {
        0 => totals,
        assuming => {
            format!("{totals}, and {assuming} more assuming that callers meet requirements")
        }
    }
}

/// The parts of a run that it has, each with a label.
pub fn run_rows(entry: &str, run: &Divergence) -> Vec<(&'static str, String)> {
    let kind = run_kind(run);
    let call = |(callee, at): &(String, Location)| match at.line {
        0 => callee.clone(),
        line => format!("{callee} (called at {}:{line})", at.file),
    };
    let path = std::iter::once(entry.to_owned()).chain(run.calls.iter().map(call));
    let repeated = if run.stem.is_empty() { "inputs, repeated" } else { "then, repeated" };
    let mut rows = vec![
        ("stays in", format!("{}{kind} in {}", place(&run.location), run.function)),
        ("starts with", initial_values(run)),
        ("calls", calls(run)),
        ("reads", run.outside.iter().flat_map(|it| it.input.clone()).collect()),
        ("path", if run.calls.is_empty() { String::new() } else { abbreviated(path, " -> ") }),
        ("inputs", inputs(&run.stem)),
        (repeated, inputs(&run.cycle)),
        ("each turn", turn(run)),
        ("no progress", stall(run)),
        ("recurrent set", with_limit_names(&run.recurrent_set)),
    ];
    rows.retain(|(_, text)| !text.is_empty());
    rows
}

/// Those of a run from outside, as C.
pub fn calls(run: &Divergence) -> String {
    run.outside.as_ref().map(|it| it.calls.join("; ")).unwrap_or_default()
}

/// What became of a run, as a predicate.
pub fn judgement(judgement: &Judgement) -> String {
    let at = |location: &Location| match place(location).strip_suffix(": ") {
        Some(place) => format!(" at {place}"),
        None => String::new(),
    };
    match judgement {
        Judgement::Ends(..) => "ends".into(),
        Judgement::Hangs(run) => {
            format!("hangs, in the {} in {}{}", run_kind(run), run.function, at(&run.location))
        }
        Judgement::Crashes(Crash { function, location, what, .. }) => {
            format!("crashes in {function}{}, by {what}", at(location))
        }
        Judgement::Lost(location, what) => {
            format!("is not followed to its end{}: it cannot get past {what}", at(location))
        }
        Judgement::Unfinished(_, None) => {
            "was still going at the limit, and no cycle was found".into()
        }
        Judgement::Unfinished(_, Some(what)) => format!("was still going at the limit; {what}"),
        Judgement::NotRun => "was not judged".into(),
    }
}

/// Such as "lines 4, 5, 9"; empty if it is not known, or is the loop's own line.
pub fn turn(run: &Divergence) -> String {
    let line = |at: &Location| match at.file == run.location.file {
        true => at.line.to_string(),
        false => format!("{}:{}", at.file, at.line),
    };
    match &run.turn.lines[..] {
        [] | [_] => String::new(),
        lines => format!("lines {}", abbreviated(lines.iter().map(line), ", ")),
    }
}

/// Where the turn loses its progress; empty if that is not known.
pub fn stall(run: &Divergence) -> String {
    run.turn.stall.iter().map(|stall| place(&stall.location) + &stall.what).collect()
}

/// How far a hang was carried, and with which input.
pub fn reach(Reach { entry, is_exported, run, .. }: &Reach) -> String {
    let input = match initial_values(run) {
        values if values.is_empty() => String::new(),
        values => format!(" with {values}"),
    };
    let limit = if *is_exported {
        ""
    } else {
        ", which is static, and no caller was found that passes this"
    };
    format!("it hangs in a call of `{entry}`{input}{limit}")
}

pub fn initial_values(run: &Divergence) -> String {
    let numbers =
        run.initial.iter().map(|it| with_limit_names(&format!("{} = {}", it.name, it.value)));
    let memory = run.supplied.shown.iter().map(|(name, value)| match value.starts_with('"') {
        true => format!("{name} = {value}"),
        false => with_limit_names(&format!("{name} = {value}")),
    });
    numbers.chain(memory).collect::<Vec<_>>().join(", ")
}

pub fn inputs(inputs: &[InputValue]) -> String {
    let describe = |input: &InputValue| match &input.receiver {
        Some(variable) => format!("{variable} = {}", input.value),
        None => input.value.to_string(),
    };
    with_limit_names(&abbreviated(inputs.iter().map(describe), ", "))
}

fn abbreviated(items: impl Iterator<Item = String>, separator: &str) -> String {
    let mut items: Vec<String> = items.collect();
    if items.len() > LONGEST_LIST {
        let hidden = LONGEST_LIST - 4..items.len() - 2;
        let gap = format!("... {} more ...", hidden.len());
        items.splice(hidden, [gap]);
    }
    items.join(separator)
}

/// The `file:line: ` that editors jump to, as far as it is known.
pub fn place(location: &Location) -> String {
    match (&*location.file, location.line) {
        ("", _) => String::new(),
        (file, 0) => format!("{file}: "),
        (file, line) => format!("{file}:{line}: "),
    }
}
