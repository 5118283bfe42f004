//! What would help, for each cause of an open loop, an infinite run or an unknown verdict.

use super::annotated::AnnotatedLoop;
use super::{Context, conditions};
use crate::analysis::reason::Reason;
use crate::analysis::{Blame, LoopKind, LoopStatus, Obstacle, Outcome};
use crate::ir::Integers;
use crate::program::{Lost, Writer};
use crate::run::Divergence;

/// A clause with no final stop, with code in backquotes.
pub struct Advice {
    pub text: String,
    /// Whether it is the same for many loops, as advice on the command line is.
    pub is_general: bool,
}

/// What to do about the value that a loop's exit depends on.
fn for_lost(lost: &Lost) -> String {
    match lost {
        Lost::Result { function: Some(name), is_modelled: false } => {
            return format!("`{name}` has no body, so it may return anything: add the file that defines it, or a stub");
        }
        Lost::Result { is_modelled: false, .. } => "a function with no body may return anything: add the file that defines it, or a stub",
        Lost::Result { .. } => "the library may give such results for ever: bound the turns with a counter",
        Lost::Float => "floats are arbitrary to blact: bound the turns with an integer counter",
        Lost::Volatile { .. } => "a volatile object may hold anything at each read: bound the retries with a counter",
        Lost::Returned(_) => "`assert` what the loop relies on of that result, or bound the turns with a counter",
        Lost::Memory { by: Some(Writer::Concurrent), .. } => "bound the turns with a counter",
        Lost::Memory { by: Some(Writer::Outside), .. } => "test a local copy, or add the file that defines the callee",
        Lost::Memory { by: Some(_), .. } | Lost::TooManyPaths { .. } => "test a local copy, if it is not meant to change",
        Lost::Memory { by: None, .. } => "nothing bounds what memory holds there: `assert` what the loop relies on, or bound the turns with a counter",
        Lost::SetElsewhere => "add the file that defines the global",
        Lost::Height => "the structure may have a cycle: bound the walk with a counter",
        Lost::Shared | Lost::Cursor | Lost::Address(_) | Lost::Other(_) => "bound the turns with a counter",
    }
    .into()
}

/// For a reason that belongs to no one loop.
pub fn for_reason(reason: &Reason) -> Option<&'static str> {
    Some(match reason {
        Reason::OutOfTime => "allow more time with `--timeout`, or choose a smaller `--entry`",
        Reason::OutOfMemory { .. } => "raise `--memory-limit`, or lower `--jobs`",
        Reason::OutOfSystemMemory => "raise `ulimit -v`, or lower `--jobs`",
        Reason::OutOfCpuTime => "raise `ulimit -t`",
        Reason::Internal(_) => "this is a fault in blact: please report it, with the program",
        Reason::UnsupportedCall(_) => {
            "`--all-functions` shows which functions are proved in spite of that call"
        }
        Reason::Unmet { .. }
        | Reason::UnsupportedModule(_)
        | Reason::OutOfStack { .. }
        | Reason::NoThread(_)
        | Reason::Interrupted
        | Reason::Terminated => return None,
    })
}

/// Each of [`Outcome::reasons`], with any advice after it.
pub fn with_reasons(outcome: &Outcome) -> Vec<String> {
    let advised = |reason: &Reason| match for_reason(reason) {
        Some(advice) => format!("{reason}; {advice}"),
        None => reason.to_string(),
    };
    outcome.reasons.iter().map(advised).collect()
}

/// The most specific first. Empty for a loop that terminates.
pub fn for_loop(shown: &AnnotatedLoop, outcome: &Outcome, context: &Context) -> Vec<Advice> {
    let (specific, mut general) = match shown.found.status {
        LoopStatus::Terminates => return Vec::new(),
        LoopStatus::Assuming => {
            let counter = "a loop that a local counter bounds requires nothing of callers";
            (vec![for_assuming(&shown.found.function, outcome)], vec![counter.into()])
        }
        LoopStatus::Open => (for_open(shown, outcome), options_for_open(outcome, context)),
        LoopStatus::Diverges => match shown.runs.first() {
            Some((entry, run)) => (for_run(entry, run, outcome, context), Vec::new()),
            None => (Vec::new(), Vec::new()),
        },
    };
    if shown.found.location.file.is_empty() && !shown.found.function.starts_with('<') {
        general.push("make the IR with `-g`, to see where the loop is".into());
    }
    let specific = precondition(shown).into_iter().chain(specific);
    let specific = specific.map(|text| Advice { text, is_general: false });
    specific.chain(general.into_iter().map(|text| Advice { text, is_general: true })).collect()
}

fn precondition(AnnotatedLoop { found, condition, .. }: &AnnotatedLoop) -> Option<String> {
    condition.as_ref().map(|condition| match found.kind {
        LoopKind::Loop => format!("ensure `{condition}` on entering the loop, as with an `assert`"),
        LoopKind::Recursion => {
            format!("ensure `{condition}` on calling `{}`, as with an `assert`", found.function)
        }
    })
}

/// Names a call that is not shown to meet the requirements of `function`, if one is known.
fn for_assuming(function: &str, outcome: &Outcome) -> String {
    let of_entry = outcome.reasons.iter().filter_map(|reason| match reason {
        Reason::Unmet { caller, callee, line } => Some((caller, callee, *line)),
        _ => None,
    });
    let of_functions =
        outcome.functions.iter().flatten().filter_map(|caller| match &caller.blame {
            Some(Blame::Unmet { callee, line }) => Some((&caller.name, callee, *line)),
            _ => None,
        });
    match of_entry.chain(of_functions).find(|(_, callee, line)| *callee == function && *line > 0) {
        Some((caller, _, line)) => format!(
            "check the calls of `{function}`: that at line {line}, in `{caller}`, is not shown to meet this"
        ),
        None => {
            format!("check the calls that lead to `{function}`: not all are shown to meet this")
        }
    }
}

fn for_open(shown: &AnnotatedLoop, outcome: &Outcome) -> Vec<String> {
    let found = &shown.found;
    let has_precondition = shown.condition.is_some();
    let by_cause = match &found.obstacle {
        Obstacle::Forgotten(_) => None,
        Obstacle::TooLarge | Obstacle::Budget => {
            Some("give it a counter that the rest of its body does not write")
        }
        Obstacle::Unfinished => outcome.reasons.iter().find_map(for_reason),
        Obstacle::NoArgument if has_precondition => None,
        Obstacle::NoArgument if found.kind == LoopKind::Recursion => {
            Some("pass a depth that each call lowers, and stop at zero")
        }
        Obstacle::NoArgument => {
            Some("`assert` what it relies on just before it, or bound its turns with a counter")
        }
        Obstacle::Unmodelled => None,
    };
    let is_callee = outcome.functions.is_none()
        && found.function != outcome.entry
        && !found.function.starts_with('<');
    let alone = (is_callee && has_precondition && !conditions::is_found(&outcome.precondition))
        .then(|| format!("`--entry {}` seeks a condition on its arguments", found.function));
    let lost =
        if let Obstacle::Forgotten(lost) = &found.obstacle { Some(for_lost(lost)) } else { None };
    lost.or(by_cause.map(String::from)).into_iter().chain(alone).collect()
}

fn options_for_open(outcome: &Outcome, context: &Context) -> Vec<String> {
    let entry = &outcome.entry;
    let options = [
        context.some_methods.then(|| "without `--methods`, every argument is tried".into()),
        (context.integers == Integers::Wrap).then(|| {
            "wrap-around makes proofs harder: try `--integers c`, if no signed value overflows"
                .into()
        }),
        (outcome.functions.is_none() && entry != "main").then(|| {
            format!(
                "`{entry}` starts with any arguments and globals: an `--entry` that calls it \
                 narrows them"
            )
        }),
    ];
    options.into_iter().flatten().collect()
}

fn for_run(entry: &str, run: &Divergence, outcome: &Outcome, context: &Context) -> Vec<String> {
    let from =
        if outcome.functions.is_some() { format!("--entry {entry} ") } else { String::new() };
    let advice = [
        (run.needs_overflow && context.integers != Integers::Wrap)
            .then(|| "if the program is built with `-fwrapv`, use `--integers wrap`".into()),
        (run.depends_on.as_ref().filter(|what| what.contains("uninitialised")))
            .map(|_| "initialise the storage that the run reads".into()),
        (!context.has_harness && run.depends_on.is_none() && !run.needs_overflow)
            .then(|| format!("`{from}--harness FILE` writes C that reproduces the run")),
    ];
    advice.into_iter().flatten().collect()
}
