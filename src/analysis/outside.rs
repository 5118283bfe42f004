//! Which runs from outside are searched, for which loops, and with how much fuel.

use super::driver::Driver;
use super::pass::Pass;
use super::{Execution, LoopOutcome, LoopStatus, Reach};
use crate::budgets::outside::{
    BYTES_WEIGHT, EXPORTED_FUEL, FUEL_PER_INSTRUCTION, LEAST_SHARE, SOLVER_UNITS, TARGET_FUEL,
};
use crate::execute::{Campaign, Roots, Target};
use crate::ir::FunctionId;
use crate::ir::libc::{Model, models};
use crate::logic::solver;
use crate::paths::LoopId;
use crate::program::Entry;
use crate::run::Divergence;
use crate::summary::Horizon;

/// A loop in which a run from outside may stay.
struct Suspect {
    cycle: LoopId,
    targets: Vec<Target>,
    /// If not, it has a proof with requirements, which the library's own functions may break.
    is_open: bool,
}

impl Driver<'_> {
    /// A hang of a whole program in one of these loops, which takes the C library of a native run to find. It
    /// needs no more than any other FALSE may.
    pub fn run_main_from_outside(&self, root: FunctionId, loops: &[LoopId]) -> Option<Divergence> {
        let (module, settings) = (self.module, self.settings);
        // A native run has no values for these.
        let has_inputs =
            models(module, false).into_iter().any(|it| matches!(it, Some(Model::Input(_))));
        (!has_inputs && !module.is_mathematical && !solver::is_late()).then_some(())?;
        let (execution, _stage) =
            (Execution::new(module, None, settings), crate::stats::stage("from outside"));
        let (executor, effort) = (execution.executor()?, solver::effort());
        let sought = loops.iter().flat_map(|cycle| self.targets(*cycle)).collect();
        let fuel = EXPORTED_FUEL.0 * effort.cast_signed();
        let campaign = Campaign { root, sought, watched: Vec::new(), seeds: &[], fuel, effort };
        let runs = solver::with_budget(SOLVER_UNITS, || {
            executor.search_from_outside(&Roots::new(module), &campaign)
        });
        runs.into_iter().find(|run| {
            run.supplied.stubs.is_empty()
                && run.depends_on.is_none()
                && !run.needs_overflow
                && !run.grows
        })
    }
}

impl Pass<'_, '_> {
    pub fn search_from_outside(&self) {
        let driver = self.driver;
        let Some(executor) = self.execution.executor().filter(|_| !solver::is_late()) else {
            return;
        };
        let (mut roots, _stage) = (Roots::new(driver.module), crate::stats::stage("from outside"));
        roots.allow_structs(|entry, ty| driver.is_kept_elsewhere(entry, &[Some(ty)]));
        let campaigns = self.campaigns(&roots, executor.size());
        let weight = |campaign: &Campaign| campaign.fuel as usize;
        let found = self.workers.each("running from outside", &campaigns, weight, |campaign| {
            let units = SOLVER_UNITS.saturating_mul(campaign.effort);
            solver::with_budget(units, || executor.search_from_outside(&roots, campaign))
        });
        for (campaign, run) in campaigns
            .iter()
            .zip(found)
            .flat_map(|(it, runs)| runs.into_iter().map(move |run| (it, run)))
        {
            // A function with no body may have done more than its stand-in does.
            let needs_state = !run.supplied.stubs.is_empty();
            let entry = driver.module.functions[campaign.root.0].name.clone();
            driver.progress.reach_from_outside(Reach {
                entry,
                is_exported: true,
                needs_state,
                run,
            });
        }
    }

    /// The loops that have neither a whole proof nor a hang that counts as an error.
    fn suspects(&self) -> Vec<Suspect> {
        let (driver, reaches) = (self.driver, self.driver.progress.snapshot().reaches);
        let is_settled = |found: &LoopOutcome| {
            reaches
                .iter()
                .filter(|it| it.stays_in(found))
                .any(|it| it.is_plain() || it.run.turn.waits)
        };
        let suspect = |cycle: LoopId| {
            let found = driver.progress.found(cycle)?;
            let is_open = matches!(found.status, LoopStatus::Open | LoopStatus::Diverges);
            let may_hang = is_open || !found.precondition.requires.is_empty();
            (may_hang && !is_settled(&found)).then(|| Suspect {
                cycle,
                targets: driver.targets(cycle),
                is_open,
            })
        };
        driver.loops(&driver.scope).into_iter().filter_map(suspect).collect()
    }

    /// One for each function that may lead to a suspect, as far as the fuel goes.
    fn campaigns(&self, roots: &Roots, instructions: usize) -> Vec<Campaign<'_>> {
        let (driver, structure, settings) =
            (self.driver, self.driver.structure, self.driver.settings);
        let suspects = self.suspects();
        let effort = settings.effort.cast_signed();
        let all =
            (FUEL_PER_INSTRUCTION * instructions as i64).clamp(EXPORTED_FUEL.0, EXPORTED_FUEL.1);
        let is_written = |id: FunctionId| {
            roots.is_target(id) || (roots.is_main(id) && !settings.seeds.is_empty())
        };
        let campaign = |entry: &&Entry| {
            let root = structure
                .program
                .procedure(entry.procedure)
                .function()
                .filter(|it| roots.can_call(*it))?;
            let horizon = Horizon::from(structure, [entry.start]);
            let reached =
                suspects.iter().filter(|it| horizon.has(structure.header(it.cycle).procedure));
            let those = |is_open| {
                reached
                    .clone()
                    .filter(|it| it.is_open == is_open)
                    .flat_map(|it| it.targets.clone())
                    .collect()
            };
            let (sought, watched): (Vec<_>, Vec<_>) = (those(true), those(false));
            // Only what the library has made can break a requirement.
            let has_objects =
                || roots.scenario(root, &[], &mut |_| 0).is_some_and(|it| it.calls.len() > 1);
            let is_wanted =
                !sought.is_empty() || (!watched.is_empty() && (is_written(root) || has_objects()));
            is_wanted.then(|| Campaign {
                root,
                sought,
                watched,
                seeds: &settings.seeds,
                fuel: 0,
                effort: settings.effort,
            })
        };
        let (mut written, mut others): (Vec<_>, Vec<_>) =
            driver.entries.iter().filter_map(campaign).partition(|it| is_written(it.root));
        let weight = |it: &Campaign| {
            i64::from(1 + it.sought.len().max(1).ilog2())
                * if roots.takes_bytes(it.root) { BYTES_WEIGHT } else { 1 }
        };
        others.sort_by_key(|it| std::cmp::Reverse(weight(it)));
        others.truncate((all / LEAST_SHARE).saturating_mul(effort) as usize);
        for (group, fuel) in [(&mut written, TARGET_FUEL), (&mut others, all)] {
            let sum: i64 = group.iter().map(weight).sum();
            group
                .iter_mut()
                .for_each(|it| it.fuel = (fuel / sum * weight(it)).saturating_mul(effort));
        }
        written.into_iter().chain(others).collect()
    }
}
