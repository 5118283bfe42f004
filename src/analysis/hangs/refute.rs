//! Looking for an infinite run, once the proof of termination has failed.

use super::execution::Execution;
use crate::analysis::contracts::precondition::Conclusion;
use crate::analysis::outcomes::Verdict;
use crate::analysis::proofs::prover::Prover;
use crate::budgets::analysis::EXACTNESS;
use crate::diverge::{self, Suspect};
use crate::logic::solver;
use crate::program::Entry;
use crate::run::Divergence;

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
    let full = prover.schedule.per_search;
    let budget = match &outcome.divergence {
        // A run that is known already is kept, unless one with a more general set is found quickly.
        Some(_) => full / 20,
        // A loop that only some operators have left open most often ends.
        None if !prover.settings.methods.has_every_operator() => full / 12,
        None => full,
    };
    // Only running shows the memory that a run needs, and has a harness build it.
    let is_final = outcome.divergence.as_ref().is_some_and(|run| !run.supplied.cells.is_empty());
    let search = || diverge::search(summaries, start, suspects, prover.schedule.largest_path);
    let mut found = if is_final { None } else { solver::with_budget(budget, search) };
    if let (Some(run), Some(function)) = (&mut found, function) {
        execution.rerun(function, run);
    }
    let starts_anywhere = found.iter().chain(&outcome.divergence).any(Divergence::starts_anywhere);
    if let (None, Some(function)) = (&outcome.divergence, function) {
        found = found.map(|run| execution.cleanest(function, run));
    }
    // A run that a compiled program takes is the better evidence.
    let flaws = |run: &Divergence| (run.needs_overflow, run.may_overflow);
    let found = found.filter(|run| match &outcome.divergence {
        Some(known) => flaws(run) <= flaws(known),
        None => !(run.overflows() && prover.settings.traps_overflow),
    });
    outcome.divergence = found.or(outcome.divergence.take());
    if outcome.divergence.is_none() {
        return;
    }
    outcome.verdict = Verdict::False;
    outcome.reasons.clear();
    let is_exact = |named_inputs: bool| {
        conclusion.outside[usize::from(named_inputs)].as_ref().is_some_and(|states| {
            let check =
                || diverge::always_diverges(summaries, start, suspects, states, named_inputs);
            solver::with_budget(EXACTNESS, check)
        })
    };
    // A trap would end runs that are infinite over unbounded integers.
    let may_trap = function.is_some_and(|function| execution.may_trap(function));
    outcome.exact = !may_trap && (starts_anywhere || is_exact(false));
    outcome.input_exact = !may_trap && is_exact(true);
}
