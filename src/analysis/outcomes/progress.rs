//! What has been proved so far, for a caller that may have to stop waiting.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::{Blame, Condition, LoopOutcome, LoopStatus, Outcome, Reach, Verdict, revise};
use crate::paths::LoopId;
use crate::run::Divergence;

/// A handle on a running analysis. Whatever it shows at any moment is sound.
#[derive(Clone, Default)]
pub struct Progress(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    /// Copies of one source loop are still apart in it.
    outcome: Outcome,
    positions: FxHashMap<LoopId, usize>,
    step: Step,
}

/// What the analysis is busy with, for a person who waits.
#[derive(Clone, Copy, Debug, Default)]
pub struct Step {
    /// Empty before it has begun.
    pub what: &'static str,
    pub done: usize,
    /// 0 if the step has no parts.
    pub parts: usize,
}

impl Progress {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn snapshot(&self) -> Outcome {
        let mut outcome = self.state().outcome.clone();
        // Of the copies of a loop, the worst speaks for all.
        outcome.loops.sort_by_cached_key(|l| {
            let rank =
                [LoopStatus::Assuming, LoopStatus::Terminates].iter().position(|s| *s == l.status);
            (l.location.clone(), l.function.clone(), rank)
        });
        let are_copies = |a: &LoopOutcome, b: &LoopOutcome| {
            (&a.location, &a.function, a.kind) == (&b.location, &b.function, b.kind)
                && a.location.line != 0
        };
        let merge = |copies: &[LoopOutcome]| LoopOutcome {
            precondition: revise::all(copies.iter().map(|copy| &copy.precondition)),
            ..copies[0].clone()
        };
        outcome.loops = outcome.loops.chunk_by(are_copies).map(merge).collect();
        summarise(&mut outcome);
        outcome
    }

    pub(in crate::analysis) fn start(
        &self,
        outcome: Outcome,
        loops: impl Iterator<Item = (LoopId, LoopOutcome)>,
    ) {
        let (ids, loops): (Vec<LoopId>, _) = loops.unzip();
        let positions = ids.into_iter().zip(0..).collect();
        *self.state() =
            State { outcome: Outcome { loops, ..outcome }, positions, step: Step::default() };
    }

    pub fn step(&self) -> Step {
        self.state().step
    }

    pub(in crate::analysis) fn begin_step(&self, what: &'static str, parts: usize) {
        self.state().step = Step { what, done: 0, parts };
    }

    pub(in crate::analysis) fn advance(&self) {
        self.state().step.done += 1;
    }

    pub(in crate::analysis) fn status(&self, cycle: LoopId) -> Option<LoopStatus> {
        let state = self.state();
        state.positions.get(&cycle).map(|at| state.outcome.loops[*at].status)
    }

    pub(in crate::analysis) fn found(&self, cycle: LoopId) -> Option<LoopOutcome> {
        let state = self.state();
        state.positions.get(&cycle).map(|at| state.outcome.loops[*at].clone())
    }

    /// `change` must leave the outcome sound.
    pub(in crate::analysis) fn edit(&self, change: impl FnOnce(&mut Outcome)) {
        change(&mut self.state().outcome);
    }

    pub(in crate::analysis) fn update(&self, cycle: LoopId, outcome: LoopOutcome) {
        let state = &mut *self.state();
        state
            .positions
            .get(&cycle)
            .into_iter()
            .for_each(|at| state.outcome.loops[*at] = outcome.clone());
    }

    /// Settles the open loops, once every run was followed to its end.
    pub(in crate::analysis) fn explored(&self, states: usize) {
        self.edit(|outcome| {
            let open =
                outcome.loops.iter_mut().filter(|each| each.status != LoopStatus::Terminates);
            open.for_each(|each| revise::explored(each, states));
        });
    }

    /// Adds a hang. It replaces one of the same loop from a `static` function if it `is_further`.
    pub(in crate::analysis) fn reach(&self, reach: Reach, is_further: bool) {
        self.add_reach(reach, |known, _| is_further && !known.is_exported);
    }

    /// Adds a hang by a run from outside. It replaces one of the same loop that takes more.
    pub(in crate::analysis) fn reach_from_outside(&self, reach: Reach) {
        let rank = |it: &Reach| {
            (!it.is_plain(), !it.is_exported, it.run.outside.as_ref().map(|it| it.scenario.size()))
        };
        self.add_reach(reach, |known, new| rank(new) < rank(known));
    }

    fn add_reach(&self, reach: Reach, replaces: impl FnOnce(&Reach, &Reach) -> bool) {
        self.edit(|outcome| {
            if outcome.functions.is_some() {
                mark_refuted(outcome.loops.iter_mut(), &reach.run);
            }
            match outcome.reaches.iter_mut().find(|known| known.run.is_in_same_loop(&reach.run)) {
                Some(known) if replaces(known, &reach) => *known = reach,
                Some(_) => {}
                None => outcome.reaches.push(reach),
            }
        });
    }

    /// Shows a proof that holds for every call from outside, unless a hang has been carried there.
    pub(in crate::analysis) fn acquit(&self, cycle: LoopId, proved: LoopOutcome) {
        if !self.state().outcome.reaches.iter().any(|it| it.stays_in(&proved) && it.is_exported) {
            self.update(cycle, proved);
        }
    }

    /// Says what stood in the way of the search for a hang of an open loop.
    pub(in crate::analysis) fn blocked(&self, cycle: LoopId, what: &str) {
        let state = &mut *self.state();
        let found = state.positions.get(&cycle).map(|at| &mut state.outcome.loops[*at]);
        if let Some(found) =
            found.filter(|it| it.status == LoopStatus::Open && !it.argument.contains(what))
        {
            found.argument += &format!("; {what}");
        }
    }

    /// Says what stands in the way of the entry at this position.
    pub(in crate::analysis) fn blame(&self, index: usize, blame: Option<Blame>) {
        self.edit(|outcome| {
            outcome
                .functions
                .iter_mut()
                .flatten()
                .nth(index)
                .into_iter()
                .for_each(|f| f.blame = blame.clone());
        });
    }

    pub(in crate::analysis) fn verdict(&self, index: usize) -> Verdict {
        let outcome = &self.state().outcome;
        let function = outcome.functions.as_ref().and_then(|functions| functions.get(index));
        function.map_or(outcome.verdict, |function| function.verdict)
    }

    /// Takes over the verdict of the entry at this position. One of many entries speaks only for its
    /// own loops, since the others may have further callers; `is_met` tells whether all calls of it
    /// meet its requirements.
    pub(in crate::analysis) fn conclude(&self, index: usize, found: &Outcome, is_met: bool) {
        let outcome = &mut self.state().outcome;
        let function = outcome.functions.as_mut().and_then(|functions| functions.get_mut(index));
        let own = function
            .as_ref()
            .map(|function| (function.name.clone(), function.location.file.clone()));
        let is_own = |each: &&mut LoopOutcome| {
            own.as_ref()
                .is_none_or(|(name, file)| (&each.function, &each.location.file) == (name, file))
        };
        let loops = outcome.loops.iter_mut().filter(is_own);
        if let Some(run) = &found.divergence {
            mark_refuted(loops, run);
        } else if found.verdict == Verdict::True {
            let is_unsettled = |each: &&mut LoopOutcome| {
                each.status == LoopStatus::Open
                    || (own.is_none() && each.status == LoopStatus::Assuming)
            };
            let requires = own.as_ref().map_or(&[][..], |_| &found.precondition.requires);
            loops.filter(is_unsettled).for_each(|each| revise::settle(each, requires, is_met));
        }
        match function {
            Some(function) => function.take_over(found),
            None => {
                let (entry, loops) = (outcome.entry.clone(), std::mem::take(&mut outcome.loops));
                let assumptions = std::mem::take(&mut outcome.assumptions);
                let reaches = std::mem::take(&mut outcome.reaches);
                *outcome = Outcome { entry, loops, assumptions, reaches, ..found.clone() };
            }
        }
    }

    /// Takes over the analysis of `main` as a whole program, for the entry at this position.
    pub(in crate::analysis) fn adopt_main(&self, index: usize, found: Outcome, is_called: bool) {
        self.edit(|outcome| {
            let own = found
                .loops
                .iter()
                .filter(|l| !is_called && l.function == "main" && l.location.line != 0);
            for better in own.filter(|better| better.status != LoopStatus::Open) {
                let is_copy = |copy: &&mut LoopOutcome| {
                    (&copy.function, &copy.location, copy.kind)
                        == (&better.function, &better.location, better.kind)
                };
                outcome.loops.iter_mut().filter(is_copy).for_each(|copy| *copy = better.clone());
            }
            for run in found.divergence.iter().cloned() {
                mark_refuted(outcome.loops.iter_mut(), &run);
                outcome.reaches.retain(|it| !it.run.is_in_same_loop(&run));
                outcome.reaches.push(Reach {
                    entry: "main".into(),
                    is_exported: true,
                    needs_state: false,
                    run,
                });
            }
            outcome.assumptions.extend(found.assumptions.iter().cloned());
            outcome.assumptions.sort();
            outcome.assumptions.dedup();
            if let Some(main) = outcome.functions.iter_mut().flatten().nth(index) {
                main.blame = Some(Blame::WholeProgram);
                main.take_over(&found);
            }
        });
    }

    pub(in crate::analysis) fn finish(&self, out_of_time: bool) {
        let Outcome { verdict, functions, .. } = self.snapshot();
        if out_of_time
            && (verdict == Verdict::Unknown || (functions.is_some() && verdict == Verdict::False))
        {
            self.edit(|outcome| {
                let reason = super::reason::Reason::OutOfTime;
                outcome.reasons.extend((!outcome.reasons.contains(&reason)).then_some(reason));
            });
        }
    }
}

/// Lists what the entries require among the assumptions. Of many entries, the verdict is FALSE if
/// that of any is, and TRUE if those of all are.
fn summarise(outcome: &mut Outcome) {
    let Some(functions) = &outcome.functions else {
        let required = outcome.precondition.requires.iter();
        return outcome.assumptions.extend(required.map(|clause| format!("on entry, {clause}")));
    };
    let required = functions.iter().flat_map(|function| {
        let clauses = function.precondition.requires.iter();
        clauses.map(|clause| format!("on entry to `{}`, {clause}", function.name))
    });
    outcome.assumptions.extend(required);
    if functions.iter().any(|function| function.verdict == Verdict::False) {
        outcome.verdict = Verdict::False;
    } else if functions.iter().all(|function| function.verdict == Verdict::True) {
        (outcome.verdict, outcome.precondition) = (Verdict::True, Condition::always());
    }
}

/// Marks the loop that `run` stays in, unless no place tells it from others of its function.
fn mark_refuted<'l>(loops: impl Iterator<Item = &'l mut LoopOutcome>, run: &Divergence) {
    let (proved, open): (Vec<_>, Vec<_>) = loops
        .filter(|found| found.location == run.location && found.function == run.function)
        .partition(|found| found.status == LoopStatus::Terminates);
    // A real run outweighs a proof, which rests on assumptions.
    let candidates = if open.is_empty() { proved } else { open };
    if run.location.line != 0 || candidates.len() == 1 {
        candidates.into_iter().for_each(|found| revise::refuted(found, run));
    }
}
