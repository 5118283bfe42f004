//! Which runs from outside are searched, for which loops, and with how much fuel.

use rustc_hash::FxHashSet;

use super::execution::Execution;
use super::hunt::Hunters;
use crate::analysis::outcomes::{LoopOutcome, LoopStatus, Reach};
use crate::analysis::shared::Analysis;
use crate::budgets::outside::{
    BYTES_WEIGHT, EDGES_PER_LOOP, EXPORTED_FUEL, FUEL_PER_INSTRUCTION, LEAST_SHARE, MOST_SEQUELS,
    SOLVER_UNITS, SURVEY_SHARE, TARGET_FUEL,
};
use crate::execute::{Campaign, Executor, Findings, Roots};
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
    heads: Vec<usize>,
    /// If not, it has a proof with requirements, which the library's own functions may break.
    is_open: bool,
}

impl Analysis<'_> {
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
        let sought = loops.iter().flat_map(|cycle| executor.heads(&self.targets(*cycle))).collect();
        let fuel = EXPORTED_FUEL.0 * effort.cast_signed();
        let campaign = Campaign {
            root,
            sought,
            watched: Vec::new(),
            seeds: &[],
            earlier: Vec::new(),
            lent: Vec::new(),
            fuel,
            effort,
        };
        let runs = solver::with_budget(SOLVER_UNITS, || {
            executor.search_from_outside(&Roots::new(module), &campaign)
        });
        runs.hangs.into_iter().find(|run| {
            run.supplied.stubs.is_empty()
                && run.depends_on.is_none()
                && !run.needs_overflow
                && !run.grows
        })
    }
}

impl Hunters<'_, '_> {
    pub fn search_from_outside(&self) {
        let analysis = self.analysis;
        let Some(executor) = self.execution.executor().filter(|_| !solver::is_late()) else {
            return;
        };
        let (mut roots, _stage) =
            (Roots::new(analysis.module), crate::stats::stage("from outside"));
        roots.allow_structs(|entry, ty| analysis.is_kept_elsewhere(entry, &[Some(ty)]));
        let all =
            (FUEL_PER_INSTRUCTION * executor.size() as i64).clamp(EXPORTED_FUEL.0, EXPORTED_FUEL.1);
        let campaigns = self.campaigns(executor, &roots, all / SURVEY_SHARE);
        roots.finals =
            campaigns.iter().filter(|it| !it.sought.is_empty()).map(|it| it.root).collect();
        let is_written = |it: &Campaign| self.is_written(&roots, it.root);
        let search = |campaigns: &[Campaign]| {
            let weight = |campaign: &Campaign| campaign.fuel as usize;
            let found = self.workers.each("running from outside", campaigns, weight, |campaign| {
                let units = SOLVER_UNITS.saturating_mul(campaign.effort);
                solver::with_budget(units, || executor.search_from_outside(&roots, campaign))
            });
            found.iter().flat_map(|it| &it.hangs).for_each(|run| self.record(run));
            found
        };
        let found = search(&campaigns);
        let surveys = campaigns.into_iter().zip(found).filter(|it| !is_written(&it.0));
        let fuel =
            (all - all / SURVEY_SHARE).saturating_mul(analysis.settings.effort.cast_signed());
        search(&sequels(surveys.collect(), fuel));
    }

    fn record(&self, run: &Divergence) {
        let Some(entry) = run.outside.as_ref().and_then(|it| it.scenario.entry()) else { return };
        self.analysis.progress.reach_from_outside(Reach {
            entry: self.analysis.module.functions[entry.0].name.clone(),
            is_exported: true,
            // A function with no body may have done more than its stand-in does.
            needs_state: !run.supplied.stubs.is_empty(),
            run: run.clone(),
        });
    }

    /// Whether someone has prepared the function for a search.
    fn is_written(&self, roots: &Roots, id: FunctionId) -> bool {
        roots.is_target(id) || (roots.is_main(id) && !self.analysis.settings.seeds.is_empty())
    }

    /// The loops that have neither a whole proof nor a hang that counts as an error.
    fn suspects(&self, executor: &Executor) -> Vec<Suspect> {
        let (analysis, reaches) = (self.analysis, self.analysis.progress.snapshot().reaches);
        let is_settled = |found: &LoopOutcome| {
            reaches
                .iter()
                .filter(|it| it.stays_in(found))
                .any(|it| it.is_plain() || it.run.turn.waits)
        };
        let suspect = |cycle: LoopId| {
            let found = analysis.progress.found(cycle)?;
            let is_open = matches!(found.status, LoopStatus::Open | LoopStatus::Diverges);
            let may_hang = is_open || !found.precondition.requires.is_empty();
            (may_hang && !is_settled(&found)).then(|| Suspect {
                cycle,
                heads: executor.heads(&analysis.targets(cycle)),
                is_open,
            })
        };
        analysis.loops(&analysis.scope).into_iter().filter_map(suspect).collect()
    }

    /// One for each function that may lead to a suspect, as far as the fuel goes.
    fn campaigns(&self, executor: &Executor, roots: &Roots, all: i64) -> Vec<Campaign<'_>> {
        let (analysis, structure, settings) =
            (self.analysis, self.analysis.structure, self.analysis.settings);
        let suspects = self.suspects(executor);
        let effort = settings.effort.cast_signed();
        let is_written = |id| self.is_written(roots, id);
        let campaign = |entry: &&Entry| {
            let root = structure
                .program
                .procedure(entry.procedure)
                .function()
                .filter(|it| roots.can_call(*it))?;
            let horizon = Horizon::from(structure, [entry.start]);
            let is_reached = |it: &Suspect| horizon.has(structure.header(it.cycle).procedure);
            // After an exported function, a run may go on to others.
            let is_program = roots.is_target(root) || roots.is_main(root);
            let (sought, others): (Vec<_>, Vec<_>) = suspects
                .iter()
                .filter(|it| !is_program || is_reached(it))
                .partition(|it| it.is_open && is_reached(it));
            // Only what the library has made can break a requirement.
            let has_objects =
                || roots.scenario(root, &[], &mut |_| 0).is_some_and(|it| it.calls.len() > 1);
            let is_wanted = !sought.is_empty()
                || (others.iter().any(|it| is_reached(it)) && (is_written(root) || has_objects()));
            let heads =
                |suspects: &[&Suspect]| suspects.iter().flat_map(|it| it.heads.clone()).collect();
            is_wanted.then(|| Campaign {
                root,
                sought: heads(&sought),
                watched: heads(&others),
                earlier: Vec::new(),
                lent: Vec::new(),
                seeds: &settings.seeds,
                fuel: 0,
                effort: settings.effort,
            })
        };
        let (mut written, mut others): (Vec<_>, Vec<_>) =
            analysis.entries.iter().filter_map(campaign).partition(|it| is_written(it.root));
        let takes_bytes = |root| {
            roots.scenario(root, b".", &mut |_| 0).is_some_and(|it| !it.longest().is_empty())
        };
        let weight = |it: &Campaign| {
            i64::from(1 + it.sought.len().max(1).ilog2())
                * if takes_bytes(it.root) { BYTES_WEIGHT } else { 1 }
        };
        others.sort_by_cached_key(|it| std::cmp::Reverse(weight(it)));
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

/// The few searches that go on, with this fuel and what the surveys have left. Each is the one that has
/// taken the most edges which those before it have not, where an open loop that it may reach counts as several.
fn sequels<'a>(mut surveys: Vec<(Campaign<'a>, Findings)>, fuel: i64) -> Vec<Campaign<'a>> {
    let fuel = surveys.iter().fold(fuel, |sum, it| sum.saturating_add(it.1.left));
    surveys.sort_by_key(|it| std::cmp::Reverse(it.1.edges.len()));
    let deepest = surveys.iter().filter_map(|it| it.1.kept.last()).map(|it| it.longest().to_vec());
    let lent: Vec<_> = deepest.filter(|it| !it.is_empty()).take(MOST_SEQUELS).collect();
    // One that has fuel left has given up.
    surveys.retain(|it| it.1.left == 0 && !it.1.kept.is_empty());
    let (mut edges, mut loops, mut chosen) =
        (FxHashSet::default(), FxHashSet::default(), Vec::new());
    while chosen.len() < MOST_SEQUELS {
        let gain = |(campaign, found): &(Campaign, Findings)| {
            let new = found.edges.iter().filter(|edge| !edges.contains(*edge)).count();
            new + EDGES_PER_LOOP * campaign.sought.iter().filter(|it| !loops.contains(*it)).count()
        };
        let best =
            surveys.iter().map(gain).zip(0..).max_by_key(|it| (it.0, std::cmp::Reverse(it.1)));
        let Some((gain @ 1.., at)) = best else { break };
        let (campaign, found) = surveys.remove(at);
        edges.extend(found.edges);
        loops.extend(campaign.sought.iter().copied());
        chosen.push(Campaign {
            earlier: found.kept,
            lent: lent.clone(),
            fuel: gain as i64,
            ..campaign
        });
    }
    let sum: i64 = chosen.iter().map(|it| it.fuel).sum();
    chosen.iter_mut().for_each(|it| it.fuel *= fuel / sum);
    chosen
}
