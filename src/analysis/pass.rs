//! One round of the analysis. Each later round takes up what is still open, with larger budgets.

use std::ops::Range;
use std::sync::{Mutex, OnceLock, PoisonError};

use super::contract::{Draft, Ledger};
use super::driver::Driver;
use super::hunt::Hunters;
use super::ladder::{BY_CONSTANTS, DEEP, QUICK};
use super::loop_result::LoopResults;
use super::prover::{Prover, Setting};
use super::workers::Workers;
use super::{Execution, LoopStatus};
use crate::budgets::analysis::ONCE_DECIDED;
use crate::execute::Finding;
use crate::logic::solver;
use crate::paths::LoopId;

/// What lasts from round to round.
pub struct Pass<'a, 'e> {
    pub driver: &'a Driver<'a>,
    pub shared: Setting<'a>,
    pub execution: Execution<'e>,
    pub workers: Workers<'a>,
    pub ledger: Ledger,
    pub is_first: bool,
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

impl<'a> Pass<'a, '_> {
    /// Those that are neither proved nor known to hang.
    pub fn open_loops(&self) -> Vec<LoopId> {
        let mut loops = self.driver.loops(&self.driver.scope);
        loops.retain(|cycle| {
            let is_open = || self.driver.progress.status(*cycle) == Some(LoopStatus::Open);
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
        let (driver, open, shared) = (self.driver, self.open_loops(), &self.shared);
        let what = if rungs == QUICK { "proving loops" } else { "proving harder loops" };
        driver.progress.begin_step(what, 0);
        let results = match &driver.batches(&open, &rungs)[..] {
            [] | [_] => vec![driver.prove_all(local, &open, &rungs)],
            batches => {
                let each = |batch: &&[LoopId]| driver.prove_all(&shared.prover(), batch, &rungs);
                self.workers.each(what, batches, |batch| driver.weight(batch), each)
            }
        };
        results.iter().for_each(|found| self.ledger.enter(found));
    }

    /// Both passes over a library. In the deep one each function is alone, and waits only for its own
    /// batch of the quick one.
    fn climb_library(&mut self) {
        let (driver, open, shared) = (self.driver, self.open_loops(), &self.shared);
        driver.progress.begin_step("proving loops", 0);
        let batches = driver.batches(if self.is_first { &open } else { &[] }, &QUICK);
        let results: Vec<OnceLock<LoopResults>> = batches.iter().map(|_| OnceLock::new()).collect();
        if let [only] = batches[..] {
            results[0].get_or_init(|| driver.prove_all(&self.local(), only, &QUICK));
        }
        let quick = |at: usize| {
            let prove = || driver.prove_all(&shared.prover(), batches[at], &QUICK);
            results[at].get_or_init(|| solver::isolated(driver.settings.deadline, prove))
        };
        let batch =
            |cycle: &LoopId| batches.iter().position(|batch| batch.binary_search(cycle).is_ok());
        let is_left = |cycle: &LoopId| batch(cycle).is_none_or(|at| !quick(at)[cycle].is_proved());
        let functions = driver
            .by_function(&open)
            .filter(|loops| batches.len() > 1 || loops.iter().any(is_left));
        let mut tasks: Vec<Task> =
            functions.map(|loops| Task::Deep(loops, batch(&loops[0]))).collect();

        let ledger = Mutex::new(&mut self.ledger);
        let show = || {
            let ledger = &mut *ledger.lock().unwrap_or_else(PoisonError::into_inner);
            (0..batches.len()).for_each(|at| ledger.enter(quick(at)));
            driver.contracts(ledger, &driver.scope, &|_, drafts| drafts);
            driver.settle(ledger);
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
            Task::Quick(at) => usize::MAX / 2 + driver.weight(batches[*at]),
            Task::Show => usize::MAX / 2,
            Task::Deep(loops, _) => driver.weight(loops),
        };
        let work = |task: &Task| {
            match task {
                Task::Quick(at) => _ = quick(*at),
                Task::Show => show(),
                Task::Deep(loops, _) => {
                    let left: Vec<LoopId> = loops.iter().copied().filter(is_left).collect();
                    return driver.prove_all(&shared.prover(), &left, &DEEP);
                }
            }
            LoopResults::new()
        };
        let found = self.workers.each_after(|| {}, is_ready, "proving loops", &tasks, weight, work);
        found.iter().for_each(|found| self.ledger.enter(found));
    }

    pub fn library(&mut self) {
        self.climb_library();
        let driver = self.driver;
        let (shared, workers) = (&self.shared, &self.workers);
        let sharpen = |ledger: &Ledger, drafts: Vec<(usize, Draft)>| {
            let sharpen = |(index, draft): &(usize, Draft)| {
                let component = &driver.structure.calls.components[*index];
                (*index, ledger.sharpen(&shared.prover(), component, draft.clone()))
            };
            let weight = |(index, _): &(usize, Draft)| {
                let members = driver.structure.calls.components[*index].members.iter();
                members.map(|id| driver.size(*id)).sum()
            };
            workers.each("finding preconditions", &drafts, weight, sharpen)
        };
        let (loops, mut open) = (self.open_loops(), Vec::new());
        let contracts = || {
            driver.contracts(&mut self.ledger, &driver.scope, &sharpen);
            open = driver.settle(&self.ledger);
        };
        let hunters = Hunters { workers, execution: &self.execution, schedule: shared.schedule };
        let chased = driver.chase_loops(contracts, &loops, hunters);
        let hangs = self.hunt(chased);
        let (ledger, execution) = (&self.ledger, &self.execution);
        let weight = |index: &usize| driver.size(driver.entries[*index].procedure);
        workers.each("concluding", &open, weight, |index| {
            let hang = driver.function(*index).and_then(|function| hangs.get(&function));
            driver.finish_function(*index, shared, ledger, execution, hang);
        });
        self.gather_hangs();
    }

    pub fn program(&mut self) {
        let (driver, mut local) = (self.driver, self.local());
        if self.is_first {
            self.climb(&local, QUICK);
            if !self.open_loops().is_empty() && self.execution.is_large() {
                self.climb(&local, BY_CONSTANTS);
            }
        }
        let early = (self.is_first && !self.open_loops().is_empty())
            .then(|| self.execution.early())
            .flatten();
        early.iter().for_each(|finding| driver.show_finding(0, finding, &mut Default::default()));
        if early.is_some() && !self.execution.is_small() {
            return;
        }
        if let Some(Finding::Diverges(run)) = &early {
            local.setting.hanging = Some(run.location.clone()).filter(|at| at.line != 0);
        }
        let budget = if early.is_some() { ONCE_DECIDED } else { u64::MAX };
        solver::with_budget(budget, || self.climb(&local, DEEP));
        local.setting.schedule = local.schedule.at_most(budget);
        driver.progress.begin_step("concluding", 0);
        solver::with_budget(budget.saturating_mul(2), || {
            driver.contracts_alone(&mut self.ledger, &local, &driver.scope)
        });
        driver.finish(0, &local, &self.ledger, &self.execution, early.as_ref());
    }
}
