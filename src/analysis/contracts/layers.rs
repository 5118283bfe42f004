//! The contracts of a module, callees first.

use super::contract::{Draft, Ledger};
use crate::analysis::proofs::prover::Prover;
use crate::analysis::shared::Analysis;
use crate::budgets::analysis::LARGEST_CALLBACK_CONE;
use crate::paths::LoopId;
use crate::program::ProcId;
use crate::summary::Horizon;

impl Analysis<'_> {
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
