//! Looking for an infinite run, once the proof of termination has failed.

use super::precondition::Conclusion;
use super::prover::Prover;
use super::{Execution, Verdict};
use crate::budgets::analysis::EXACTNESS;
use crate::budgets::divergence::LARGEST_THRIFTY_PATH;
use crate::diverge::{self, Suspect};
use crate::logic::solver;
use crate::program::Entry;

/// Turns the conclusion into FALSE if it can.
pub fn refute(
    prover: &Prover,
    execution: &Execution,
    entry: &Entry,
    suspects: &[Suspect],
    conclusion: &mut Conclusion,
) {
    let _stage = crate::stats::stage("refute");
    let (summaries, outcome) = (&prover.thorough[0], &mut conclusion.outcome);
    let (start, function) =
        (entry.start, prover.structure.program.procedure(entry.procedure).function());
    let full = prover.allowance.per_search;
    let budget = match &outcome.divergence {
        // A run that is known already is kept, unless one with a more general set is found quickly.
        Some(_) => full / 20,
        // A loop that only some operators have left open most often ends.
        None if !prover.settings.methods.has_every_operator() => full / 12,
        None => full,
    };
    let largest = if prover.allowance.is_ample() { usize::MAX } else { LARGEST_THRIFTY_PATH };
    // Only running shows the memory that a run needs, and has a harness build it.
    let is_final = outcome.divergence.as_ref().is_some_and(|run| !run.supplied.cells.is_empty());
    let search = || diverge::search(summaries, start, suspects, largest);
    let mut found = if is_final { None } else { solver::with_budget(budget, search) };
    if let (Some(run), Some(function)) = (&mut found, function) {
        execution.rerun(function, run);
    }
    // A run that a compiled program takes is the better evidence.
    let may_overflow = outcome.divergence.is_none() && !prover.settings.traps_overflow;
    let found = found.filter(|run| !run.needs_overflow || may_overflow);
    outcome.divergence = found.or(outcome.divergence.take());
    let Some(run) = &outcome.divergence else { return };
    outcome.verdict = Verdict::False;
    outcome.reasons.clear();
    let is_exact = |named_inputs: bool| {
        conclusion.outside[usize::from(named_inputs)].as_ref().is_some_and(|states| {
            let check =
                || diverge::always_diverges(summaries, start, suspects, states, named_inputs);
            solver::with_budget(EXACTNESS, check)
        })
    };
    outcome.exact = run.starts_anywhere() || is_exact(false);
    outcome.input_exact = is_exact(true);
}
