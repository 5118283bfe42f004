//! The rounds of an analysis: loops, then contracts, then entries. Each later round takes up what is still open, with larger budgets.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::contracts::claims;
use super::contracts::contract::{Draft, Ledger};
use super::describe;
use super::hangs::execution::Execution;
use super::hangs::hunt::Hunters;
use super::outcomes::{LoopStatus, Outcome, Verdict};
use super::proofs::loop_result::LoopResults;
use super::proofs::prover::{Prover, Setting};
use super::schedule::ladder::{BY_CONSTANTS, DEEP, QUICK};
use super::schedule::{Order, Schedule};
use super::shared::Analysis;
use super::workers::Workers;
use crate::budgets::analysis::{
    DEEP_BATCH, EFFORT_PER_ROUND, MOST_BATCHES, ONCE_DECIDED, ONE_QUICK_BATCH, QUICK_BATCH,
};
use crate::execute::Finding;
use crate::limits;
use crate::logic::solver;
use crate::paths::LoopId;
use crate::summary::{Effects, Horizon};
use crate::threads::Threads;

/// What lasts from round to round.
struct Pass<'a, 'e> {
    analysis: &'a Analysis<'a>,
    shared: Setting<'a>,
    execution: Execution<'e>,
    workers: Workers<'a>,
    ledger: Ledger,
    is_first: bool,
}

/// A piece of the passes over a library.
enum Task<'l> {
    /// The quick pass of the batch at this position.
    Quick(usize),
    /// Settling the entries that the quick pass has proved, in case time runs out.
    Show,
    /// The deep pass of one function, after that batch of the quick one.
    Deep(&'l [LoopId], Option<usize>),
}

impl Analysis<'_> {
    /// Cuts the loops between functions. Batches are few, since each works out the contexts of its
    /// loops afresh.
    fn batches<'l>(&self, mut loops: &'l [LoopId], rungs: &Range<usize>) -> Vec<&'l [LoopId]> {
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
    fn prove_all(&self, prover: &Prover, loops: &[LoopId], rungs: &Range<usize>) -> LoopResults {
        let prove = |&cycle: &LoopId| {
            let (result, reached) = limits::watch(|| prover.prove(cycle, rungs));
            self.progress.update(cycle, describe::outcome(self, cycle, &result, reached));
            (cycle, Arc::new(result))
        };
        loops.iter().map(prove).collect()
    }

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
        let mut pass = Pass { analysis: self, shared, execution, workers, ledger, is_first: true };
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
            let hunters = pass.hunters();
            hunters.hunt_overflows();
            hunters.judge_by_callers();
            hunters.search_from_outside();
        }
        self.progress.finish(solver::exhausted());
        claims::add(self, &pass.ledger, self.progress.snapshot())
    }
}

impl<'a, 'e> Pass<'a, 'e> {
    fn hunters(&self) -> Hunters<'_, 'e> {
        let Pass { analysis, shared, execution, workers, .. } = self;
        Hunters { analysis, shared, execution, workers }
    }

    /// Those that are neither proved nor known to hang.
    fn open_loops(&self) -> Vec<LoopId> {
        let mut loops = self.analysis.loops(&self.analysis.scope);
        loops.retain(|cycle| {
            let is_open = || self.analysis.progress.status(*cycle) == Some(LoopStatus::Open);
            !self.ledger.loops[cycle.0].is_proved() && (self.is_first || is_open())
        });
        loops
    }

    /// A prover of this thread, which looks into callees itself.
    fn local(&self) -> Prover<'a> {
        Setting { effects: None, ..self.shared.clone() }.prover()
    }

    /// For a whole program.
    fn climb(&mut self, local: &Prover, rungs: Range<usize>) {
        let (analysis, open, shared) = (self.analysis, self.open_loops(), &self.shared);
        let what = if rungs == QUICK { "proving loops" } else { "proving harder loops" };
        analysis.progress.begin_step(what, 0);
        let results = match &analysis.batches(&open, &rungs)[..] {
            [] | [_] => vec![analysis.prove_all(local, &open, &rungs)],
            batches => {
                let each = |batch: &&[LoopId]| analysis.prove_all(&shared.prover(), batch, &rungs);
                self.workers.each(what, batches, |batch| analysis.weight(batch), each)
            }
        };
        results.iter().for_each(|found| self.ledger.enter(found));
    }

    /// Both passes over a library. In the deep one each function is alone, and waits only for its own
    /// batch of the quick one.
    fn climb_library(&mut self) {
        let (analysis, open, shared) = (self.analysis, self.open_loops(), &self.shared);
        analysis.progress.begin_step("proving loops", 0);
        let batches = analysis.batches(if self.is_first { &open } else { &[] }, &QUICK);
        let results: Vec<OnceLock<LoopResults>> = batches.iter().map(|_| OnceLock::new()).collect();
        if let [only] = batches[..] {
            results[0].get_or_init(|| analysis.prove_all(&self.local(), only, &QUICK));
        }
        let quick = |at: usize| {
            let prove = || analysis.prove_all(&shared.prover(), batches[at], &QUICK);
            results[at].get_or_init(|| solver::isolated(analysis.settings.deadline, prove))
        };
        let batch =
            |cycle: &LoopId| batches.iter().position(|batch| batch.binary_search(cycle).is_ok());
        let is_left = |cycle: &LoopId| batch(cycle).is_none_or(|at| !quick(at)[cycle].is_proved());
        let functions = analysis
            .by_function(&open)
            .filter(|loops| batches.len() > 1 || loops.iter().any(is_left));
        let mut tasks: Vec<Task> =
            functions.map(|loops| Task::Deep(loops, batch(&loops[0]))).collect();

        let ledger = Mutex::new(&mut self.ledger);
        let show = || {
            let ledger = &mut *ledger.lock().unwrap_or_else(PoisonError::into_inner);
            (0..batches.len()).for_each(|at| ledger.enter(quick(at)));
            analysis.contracts(ledger, &analysis.scope, &|_, drafts| drafts);
            analysis.settle(ledger);
        };
        match batches.len() {
            _ if !self.is_first => {}
            0 | 1 => show(),
            count => _ = tasks.splice(..0, (0..count).map(Task::Quick).chain([Task::Show])),
        }
        let is_ready = |task: &Task| match task {
            Task::Quick(_) => true,
            Task::Show => results.iter().all(|batch| batch.get().is_some()),
            Task::Deep(_, batch) => batch.is_none_or(|at| results[at].get().is_some()),
        };
        let weight = |task: &Task| match task {
            Task::Quick(at) => usize::MAX / 2 + analysis.weight(batches[*at]),
            Task::Show => usize::MAX / 2,
            Task::Deep(loops, _) => analysis.weight(loops),
        };
        let work = |task: &Task| {
            match task {
                Task::Quick(at) => _ = quick(*at),
                Task::Show => show(),
                Task::Deep(loops, _) => {
                    let left: Vec<LoopId> = loops.iter().copied().filter(is_left).collect();
                    return analysis.prove_all(&shared.prover(), &left, &DEEP);
                }
            }
            LoopResults::new()
        };
        let found = self.workers.each_after(|| {}, is_ready, "proving loops", &tasks, weight, work);
        found.iter().for_each(|found| self.ledger.enter(found));
    }

    fn library(&mut self) {
        self.climb_library();
        let analysis = self.analysis;
        let (shared, workers) = (&self.shared, &self.workers);
        let sharpen = |ledger: &Ledger, drafts: Vec<(usize, Draft)>| {
            let sharpen = |(index, draft): &(usize, Draft)| {
                let component = &analysis.structure.calls.components[*index];
                (*index, ledger.sharpen(&shared.prover(), component, draft.clone()))
            };
            let weight = |(index, _): &(usize, Draft)| {
                let members = analysis.structure.calls.components[*index].members.iter();
                members.map(|id| analysis.size(*id)).sum()
            };
            workers.each("finding preconditions", &drafts, weight, sharpen)
        };
        let (loops, mut open) = (self.open_loops(), Vec::new());
        let contracts = || {
            analysis.contracts(&mut self.ledger, &analysis.scope, &sharpen);
            open = analysis.settle(&self.ledger);
        };
        let hunters = Hunters { analysis, shared, execution: &self.execution, workers };
        let chased = analysis.chase_loops(contracts, &loops, hunters);
        let hangs = hunters.hunt(chased, &self.ledger);
        let (ledger, execution) = (&self.ledger, &self.execution);
        let weight = |index: &usize| analysis.size(analysis.entries[*index].procedure);
        workers.each("concluding", &open, weight, |index| {
            let hang = analysis.function(*index).and_then(|function| hangs.get(&function));
            analysis.finish_function(*index, shared, ledger, execution, hang);
        });
        hunters.gather_hangs();
    }

    fn program(&mut self) {
        let (analysis, mut local) = (self.analysis, self.local());
        if self.is_first {
            self.climb(&local, QUICK);
            if !self.open_loops().is_empty() && self.execution.is_large() {
                self.climb(&local, BY_CONSTANTS);
            }
        }
        let early = (self.is_first && !self.open_loops().is_empty())
            .then(|| self.execution.early())
            .flatten();
        early.iter().for_each(|finding| analysis.show_finding(0, finding, &mut Default::default()));
        if early.is_some() && !self.execution.is_small() {
            return;
        }
        if let Some(Finding::Diverges(run)) = &early {
            local.setting.hanging = Some(run.location.clone()).filter(|at| at.line != 0);
        }
        let budget = if early.is_some() { ONCE_DECIDED } else { u64::MAX };
        solver::with_budget(budget, || self.climb(&local, DEEP));
        local.setting.schedule = local.schedule.at_most(budget);
        analysis.progress.begin_step("concluding", 0);
        solver::with_budget(budget.saturating_mul(2), || {
            analysis.contracts_alone(&mut self.ledger, &local, &analysis.scope)
        });
        analysis.finish(0, &local, &self.ledger, &self.execution, early.as_ref());
    }
}
