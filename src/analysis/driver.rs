//! The one driver, for `main`, for another entry and for every function: loops, then contracts,
//! then entries.
//!
//! In a library, what is found of a function depends on it and its callees alone. So an entry gets
//! the same answer whichever others are analysed with it.

use std::ops::Range;
use std::sync::Arc;

use super::contract::{Draft, Ledger};
use super::ladder::QUICK;
use super::loop_result::LoopResults;
use super::pass::Pass;
use super::prover::{Prover, Setting};
use super::schedule::{Order, Schedule};
use super::workers::Workers;
use super::{Execution, Outcome, Progress, Settings, Verdict, claims, describe};
use crate::budgets::analysis::{
    DEEP_BATCH, EFFORT_PER_ROUND, LARGEST_CALLBACK_CONE, MOST_BATCHES, ONE_QUICK_BATCH, QUICK_BATCH,
};
use crate::ir::{FunctionId, Module};
use crate::limits;
use crate::logic::solver;
use crate::paths::LoopId;
use crate::program::{Entry, ProcId};
use crate::summary::{Effects, Horizon, Structure};
use crate::threads::Threads;

/// What the threads of one analysis share.
pub struct Driver<'a> {
    pub module: &'a Module,
    pub structure: &'a Structure,
    pub settings: &'a Settings,
    pub progress: &'a Progress,
    /// In the order of [`Outcome::functions`].
    pub entries: &'a [&'a Entry],
    /// What they can call.
    pub scope: Horizon,
}

impl<'a> Driver<'a> {
    pub fn run(&self, execution: Execution, threads: &Threads) -> Outcome {
        let structure = self.structure;
        self.begin(&self.loops(&self.scope));
        if self.module.unsupported.is_some() {
            return self.progress.snapshot();
        }
        let schedule = Schedule::of(structure);
        let effects = Effects::new(structure, self.settings.deadline, schedule.for_hulls);
        let horizon = match schedule.order {
            Order::FromMain => self.scope.clone(),
            Order::ByFunction => Horizon::Function,
        };
        let shared = Setting {
            structure,
            settings: self.settings,
            schedule,
            horizon,
            effects: Some(&effects),
            hanging: None,
        };
        let workers =
            Workers { threads, deadline: self.settings.deadline, progress: self.progress };
        let ledger = Ledger::new(structure);
        let mut pass = Pass { driver: self, shared, execution, workers, ledger, is_first: true };
        for round in 0..=self.settings.rounds {
            let work = || match schedule.order {
                Order::FromMain => pass.program(),
                Order::ByFunction => pass.library(),
            };
            solver::with_effort(EFFORT_PER_ROUND.pow(round), work);
            let is_open = |index| self.progress.verdict(index) == Verdict::Unknown;
            if solver::is_late() || !(0..self.entries.len()).any(is_open) {
                break;
            }
            pass.is_first = false;
        }
        if self.settings.is_check {
            pass.hunt_overflows();
            pass.judge_by_callers();
            pass.search_from_outside();
        }
        self.progress.finish(solver::exhausted());
        claims::add(self, &pass.ledger, self.progress.snapshot())
    }

    /// That of the entry at this position.
    pub fn function(&self, index: usize) -> Option<FunctionId> {
        self.structure.program.procedure(self.entries[index].procedure).function()
    }

    pub fn loops(&self, horizon: &Horizon) -> Vec<LoopId> {
        let is_reached = |cycle: &LoopId| horizon.has(self.structure.header(*cycle).procedure);
        self.structure.paths.loop_ids().filter(is_reached).collect()
    }

    /// A guess at the work that the loops take.
    pub fn weight(&self, loops: &[LoopId]) -> usize {
        loops.iter().map(|cycle| self.size(self.structure.header(*cycle).procedure)).sum()
    }

    pub fn size(&self, id: ProcId) -> usize {
        self.structure.program.procedure(id).vertices.len()
    }

    pub fn by_function<'l>(&self, loops: &'l [LoopId]) -> impl Iterator<Item = &'l [LoopId]> {
        let function = |cycle: &LoopId| self.structure.header(*cycle).procedure;
        loops.chunk_by(move |one, other| function(one) == function(other))
    }

    /// Cuts the loops between functions. Batches are few, since each works out the contexts of its
    /// loops afresh.
    pub fn batches<'l>(&self, mut loops: &'l [LoopId], rungs: &Range<usize>) -> Vec<&'l [LoopId]> {
        let size = match *rungs == QUICK {
            true if loops.len() <= ONE_QUICK_BATCH => loops.len(),
            true => QUICK_BATCH.max(loops.len() / MOST_BATCHES),
            false => DEEP_BATCH.max(loops.len() / MOST_BATCHES),
        };
        let function = |cycle: &LoopId| self.structure.header(*cycle).procedure;
        let mut batches = Vec::new();
        while !loops.is_empty() {
            let cut =
                (size..loops.len()).find(|at| function(&loops[at - 1]) != function(&loops[*at]));
            let (batch, rest) = loops.split_at(cut.unwrap_or(loops.len()));
            batches.push(batch);
            loops = rest;
        }
        batches
    }

    /// Shows each result as it is found.
    pub fn prove_all(
        &self,
        prover: &Prover,
        loops: &[LoopId],
        rungs: &Range<usize>,
    ) -> LoopResults {
        let prove = |&cycle: &LoopId| {
            let (result, reached) = limits::watch(|| prover.prove(cycle, rungs));
            self.progress.update(cycle, describe::outcome(self, cycle, &result, reached));
            (cycle, Arc::new(result))
        };
        loops.iter().map(prove).collect()
    }

    /// Makes the contracts on one thread.
    pub fn contracts_alone(&self, ledger: &mut Ledger, prover: &Prover, horizon: &Horizon) {
        let components = &self.structure.calls.components;
        self.contracts(ledger, horizon, &|ledger, drafts| {
            let sharpen =
                |(index, draft)| (index, ledger.sharpen(prover, &components[index], draft));
            drafts.into_iter().map(sharpen).collect()
        });
    }

    /// Makes the contracts of the functions within the horizon.
    ///
    /// Outside code is assumed to return if its callbacks do. So those are done first, as if it did.
    pub fn contracts(&self, ledger: &mut Ledger, horizon: &Horizon, sharpen: Sharpen) {
        ledger.callbacks_end = true;
        if let Some(callbacks) = self.structure.program.callbacks.filter(|id| horizon.has(*id)) {
            let cone = Horizon::from(self.structure, [callbacks]);
            let is_small =
                self.structure.reachable([callbacks]).nth(LARGEST_CALLBACK_CONE).is_none();
            let is_proved = |cycle: &LoopId| ledger.loops[cycle.0].is_proved();
            ledger.callbacks_end = (is_small || self.loops(&cone).iter().all(is_proved)) && {
                self.in_layers(ledger, &cone, if is_small { sharpen } else { &|_, drafts| drafts });
                ledger.contracts[callbacks.0].blame.is_none()
            };
        }
        self.in_layers(ledger, horizon, sharpen);
    }

    fn in_layers(&self, ledger: &mut Ledger, horizon: &Horizon, sharpen: Sharpen) {
        let (structure, components) = (self.structure, &self.structure.calls.components);
        let is_due = |id: ProcId| horizon.has(id) && !structure.program.procedure(id).is_start();
        for mut layer in structure.calls.layers() {
            layer.retain(|index| is_due(components[*index].members[0]));
            let drafts =
                layer.into_iter().map(|index| (index, ledger.draft(structure, &components[index])));
            let (dear, done): (Vec<_>, Vec<_>) = drafts.partition(|(index, draft)| {
                Ledger::is_worth_sharpening(structure, &components[*index], draft)
            });
            for (index, draft) in sharpen(ledger, dear).into_iter().chain(done) {
                ledger.record(&components[index], draft);
            }
        }
    }
}

/// Improves the drafts of some components, each given by its index.
pub type Sharpen<'s> = &'s dyn Fn(&Ledger, Vec<(usize, Draft)>) -> Vec<(usize, Draft)>;
