//! One round of the analysis. Each later round takes up what is still open, with larger budgets.

use std::ops::Range;
use std::sync::Arc;

use super::contract::{Draft, Ledger};
use super::driver::Driver;
use super::hunt::Hunters;
use super::ladder::{BY_CONSTANTS, DEEP, QUICK};
use super::loop_result::LoopResult;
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

    fn climb(&mut self, local: &Prover, rungs: Range<usize>) {
        let (driver, open, shared) = (self.driver, self.open_loops(), &self.shared);
        let batches = driver.batches(&open, &rungs);
        let each = |prover: &Prover, loops: &[LoopId]| -> Vec<LoopResult> {
            loops.iter().map(|cycle| driver.prove(prover, *cycle, &rungs, true)).collect()
        };
        let what = if rungs == QUICK { "proving loops" } else { "proving harder loops" };
        driver.progress.begin_step(what, 0);
        let weight = |batch: &&[LoopId]| batch.iter().map(|cycle| driver.weight(*cycle)).sum();
        let results =
            match batches.len() <= 1 && (!driver.structure.program.is_library || rungs == QUICK) {
                true => vec![each(local, &open)],
                false => {
                    self.workers.each(what, &batches, weight, |batch| each(&shared.prover(), batch))
                }
            };
        for (cycle, result) in open.iter().zip(results.into_iter().flatten()) {
            self.ledger.loops[cycle.0] = Arc::new(result);
        }
    }

    pub fn library(&mut self) {
        let (driver, local) = (self.driver, self.local());
        if self.is_first {
            self.climb(&local, QUICK);
            driver.contracts(&mut self.ledger, &driver.scope, &|_, drafts| drafts);
            driver.settle(&self.ledger);
        }
        self.climb(&local, DEEP);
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
        let hunters = Hunters { workers, execution: &self.execution, allowance: shared.allowance };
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
        local.setting.allowance = local.allowance.at_most(budget);
        driver.progress.begin_step("concluding", 0);
        solver::with_budget(budget.saturating_mul(2), || {
            driver.contracts_alone(&mut self.ledger, &local, &driver.scope)
        });
        driver.finish(0, &local, &self.ledger, &self.execution, early.as_ref());
    }
}
