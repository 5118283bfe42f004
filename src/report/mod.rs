//! An [`Outcome`](crate::analysis::Outcome) as a document, for a person or for a program.
//!
//! Each format is a pure function to a string that ends in a newline.

mod advice;
mod annotated;
mod check;
mod conditions;
mod dot;
mod harness;
mod html;
mod json;
mod sarif;
mod source;
mod stats;
mod text;
mod witness;
mod wording;

pub use check::{Baseline, Check, Level, Policy};
pub use dot::dot;
pub use harness::harness;
pub use html::{check_page, page, program_page};
pub use json::json;
pub use sarif::{check_sarif, sarif};
pub use source::Sources;
pub use stats::{stats_json, stats_text};
pub use text::{Layout, check_text, text};
pub use witness::{Source, Subject, property, witness};

use crate::analysis::reason::{Reason, Stop};
use crate::analysis::{LoopOutcome, LoopStatus, Outcome, Verdict};
use crate::ir::Integers;
use crate::run::Divergence;

/// What a report needs beyond the outcome: the source text, and the options that advice turns on.
#[derive(Default)]
pub struct Context {
    pub sources: Sources,
    pub integers: Integers,
    /// Whether `--methods` was given.
    pub some_methods: bool,
    /// Whether `--harness` was given.
    pub has_harness: bool,
}

/// The contents of a file of evidence.
pub struct Document {
    pub text: String,
    /// What it lacks, as clauses for the report.
    pub notes: Vec<String>,
}

/// All but the loops that end and that stand for code outside the program, such as `<exit>`.
pub fn shown_loops(outcome: &Outcome) -> impl Iterator<Item = &LoopOutcome> {
    outcome.loops.iter().filter(|found| {
        let is_synthetic = found.location.line == 0 && found.function.starts_with('<');
        !is_synthetic || found.status != LoopStatus::Terminates
    })
}

/// Whether every state outside the precondition has an infinite run. With TRUE there is none.
pub fn is_exact(outcome: &Outcome) -> bool {
    outcome.exact || (outcome.verdict == Verdict::True && outcome.inputs.is_empty())
}

/// The gravest of what ended the analysis early.
fn stop(outcome: &Outcome) -> Option<Stop> {
    outcome.reasons.iter().filter_map(Reason::stop).max()
}

/// Every infinite run, with the entry that it starts from.
fn runs(outcome: &Outcome) -> impl Iterator<Item = (&str, &Divergence)> {
    let functions = outcome.functions.iter().flatten().map(|each| (&each.name, &each.divergence));
    let all = functions.chain([(&outcome.entry, &outcome.divergence)]);
    let own: Vec<_> =
        all.filter_map(|(entry, run)| Some((entry.as_str(), run.as_ref()?))).collect();
    let reaches = outcome
        .reaches
        .iter()
        .filter(|_| outcome.functions.is_some() || !outcome.inputs.is_empty());
    let mut further: Vec<_> = reaches.map(|reach| (reach.entry.as_str(), &reach.run)).collect();
    further.retain(|(entry, run)| {
        !own.iter().any(|it| it.0 == *entry && it.1.location == run.location)
    });
    own.into_iter().chain(further)
}

/// The ways in which a real execution may differ from the run.
fn caveats(run: &Divergence) -> Vec<String> {
    let overflow = "the run needs signed overflow, which is undefined in C: a compiled program \
                    may wrap around and stop";
    let aside = "the run may overflow a signed type, which is undefined in C, but it hangs whatever \
                 value that gives";
    let stack = "the run needs an unbounded stack: a compiled program overflows its stack";
    let heap = "the run needs unbounded memory, which a compiled program runs out of; after its first \
                turns, each allocation is taken to succeed, and each access to the block that grows to be valid";
    let hidden = |what| format!("the run depends on {what}, which no harness can supply");
    let caveats = [
        run.needs_overflow.then(|| overflow.into()),
        run.may_overflow.then(|| aside.into()),
        run.is_recursion.then(|| stack.into()),
        run.grows.then(|| heap.into()),
        run.depends_on.as_ref().map(hidden),
    ];
    caveats.into_iter().flatten().collect()
}

#[cfg(test)]
mod sample {
    use crate::analysis::{
        Condition, LoopKind, LoopOutcome, LoopStatus, Obstacle, Outcome, Verdict,
    };
    use crate::program::Location;
    use crate::run::{Divergence, InitialValue, InputValue};

    /// An outcome with something in every field.
    pub fn partly_proved() -> Outcome {
        let positive_step =
            Condition { c: "step > 0".into(), smtlib: "(> step 0)".into(), requires: vec![] };
        let open = LoopOutcome {
            function: "walk".into(),
            location: Location { file: "walk.c".into(), line: 4, column: 3 },
            kind: LoopKind::Loop,
            is_vacuous: false,
            status: LoopStatus::Open,
            precondition: positive_step.clone(),
            methods: vec!["linear"],
            argument: "i need not grow".into(),
            obstacle: Obstacle::NoArgument,
            explanation: vec!["spectrum: 1".into()],
        };
        let proved = LoopOutcome {
            function: "sum".into(),
            location: Location { file: "walk.c".into(), line: 9, column: 0 },
            is_vacuous: false,
            kind: LoopKind::Recursion,
            status: LoopStatus::Terminates,
            precondition: Condition::always(),
            methods: vec![],
            argument: "n falls to 0".into(),
            obstacle: Obstacle::NoArgument,
            explanation: vec![],
        };
        Outcome {
            reaches: Vec::new(),
            wrapping: Vec::new(),
            inputs: Vec::new(),
            exact: false,
            input_exact: false,
            divergence: None,
            functions: None,
            entry: "walk".into(),
            verdict: Verdict::Unknown,
            precondition: positive_step,
            input_precondition: Some(Condition {
                requires: vec![],
                c: "step > 0 || n <= 0".into(),
                smtlib: "(or (> step 0) (<= n 0))".into(),
            }),
            loops: vec![open, proved],
            assumptions: vec!["`log` returns".into()],
            reasons: vec![super::Reason::OutOfTime],
            notes: vec![],
            claims: vec![],
        }
    }

    /// An infinite run with something in every field.
    pub fn refuted() -> Outcome {
        let at = |line| Location { file: "walk.c".into(), line, column: 3 };
        let input = |value: i32| InputValue {
            function: "__VERIFIER_nondet_int".into(),
            location: at(2),
            receiver: None,
            value: value.into(),
        };
        let mut outcome = partly_proved();
        outcome.loops.truncate(1);
        outcome.loops[0].status = LoopStatus::Diverges;
        let run = Divergence {
            function: "walk".into(),
            location: at(4),
            is_recursion: false,
            initial: vec![InitialValue { name: "step".into(), value: (-1).into(), home: None }],
            calls: vec![("walk".into(), at(12))],
            stem: (0..30).map(input).collect(),
            cycle: vec![input(7)],
            supplied: Default::default(),
            sets_globals: false,
            turn: Default::default(),
            earlier_visits: 2,
            period: 1,
            recurrent_set: "i <= 0".into(),
            needs_overflow: true,
            outside: None,
            grows: false,
            may_overflow: false,
            depends_on: Some("uninitialised storage".into()),
        };
        Outcome {
            verdict: Verdict::False,
            exact: true,
            divergence: Some(run),
            assumptions: vec![],
            reasons: vec![],
            notes: vec!["no harness was written".into()],
            ..outcome
        }
    }
}
