//! Hangs in a library: each open loop from its own function, and then from ever farther callers.
//!
//! A function only takes over hangs of its callees, so what is found of it does not depend on which
//! other entries are analysed.

use std::collections::{BTreeMap, BTreeSet};

use super::execution::Execution;
use crate::analysis::contracts::contract::Ledger;
use crate::analysis::outcomes::Reach;
use crate::analysis::proofs::prover::Setting;
use crate::analysis::schedule::Schedule;
use crate::analysis::shared::Analysis;
use crate::analysis::workers::Workers;
use crate::budgets::aim::{
    CARRIED_FURTHER, FARTHEST_CARRIED, LIKELY_HANG, MOST_CARRIED, MOST_TARGETS, UNSHARED_TARGETS,
};
use crate::budgets::analysis::AIM;
use crate::execute::{Aim, Hang, Target};
use crate::ir::FunctionId;
use crate::paths::LoopId;
use crate::program::{Command, ProcId};
use crate::run::Divergence;

/// One search.
pub struct Chase {
    cycle: LoopId,
    target: Target,
    /// The calls from the entry, which comes last, to the function of the target.
    chain: Vec<FunctionId>,
    /// The hang from the callee.
    hang: Option<Hang>,
}

/// A search, with the hang from its entry or else what blocked a likely one.
pub type Chased = (Chase, Result<Hang, Option<String>>);

/// What the searches share.
#[derive(Clone, Copy)]
pub struct Hunters<'a, 'e> {
    pub analysis: &'a Analysis<'a>,
    pub shared: &'a Setting<'a>,
    pub workers: &'a Workers<'a>,
    pub execution: &'a Execution<'e>,
}

impl Chase {
    fn entry(&self) -> FunctionId {
        self.chain[self.chain.len() - 1]
    }
}

impl Analysis<'_> {
    /// Where a run may stay in the loop. Of a tangle, only the functions that call themselves count.
    pub fn targets(&self, cycle: LoopId) -> Vec<Target> {
        let (structure, header) = (self.structure, self.structure.header(cycle).procedure);
        let location = (!structure.is_recursion(cycle)).then(|| structure.location(cycle).clone());
        let calls_itself = |id: &ProcId| {
            let mut commands = structure.program.procedure(*id).commands();
            commands.any(|command| matches!(command, Command::Call(call) if call.callee == *id))
        };
        let members = match structure.is_tangle(cycle) {
            true => structure
                .calls
                .component(header)
                .members
                .iter()
                .copied()
                .filter(calls_itself)
                .collect(),
            false => vec![header],
        };
        let functions =
            members.into_iter().filter_map(|id| structure.program.procedure(id).function());
        functions.map(|function| Target { function, location: location.clone() }).collect()
    }

    /// Searches for a hang of each loop from its own function. This thread does something else `first`.
    pub fn chase_loops(
        &self,
        first: impl FnOnce(),
        loops: &[LoopId],
        hunters: Hunters,
    ) -> Vec<Chased> {
        let own = |&cycle: &LoopId| {
            let chase = move |target: Target| Chase {
                cycle,
                chain: vec![target.function],
                target,
                hang: None,
            };
            self.targets(cycle).into_iter().map(chase)
        };
        let chases = loops.iter().flat_map(own).filter(|it| self.is_hunted(it.entry()));
        self.chase_all(first, "looking for hangs", chases.collect(), hunters)
    }

    fn chase_all(
        &self,
        first: impl FnOnce(),
        what: &'static str,
        chases: Vec<Chase>,
        hunters: Hunters,
    ) -> Vec<Chased> {
        let weight = |chase: &Chase| self.module.functions[chase.entry().0].blocks.len();
        let found = hunters.workers.each_after(
            first,
            |_| true,
            what,
            &chases,
            weight,
            |chase| self.chase(chase, hunters.shared.schedule, hunters.execution),
        );
        chases.into_iter().zip(found).collect()
    }

    /// But for a check, `main` is analysed as a whole program.
    fn is_hunted(&self, function: FunctionId) -> bool {
        self.settings.is_check || self.module.functions[function.0].name != "main"
    }

    /// A hang from an entry in one of these loops, by any calls.
    pub fn aim_from(
        &self,
        index: usize,
        loops: &[LoopId],
        execution: &Execution,
        effort: u64,
    ) -> Option<Divergence> {
        let (program, entry) = (&self.structure.program, self.entries[index]);
        let reached = self.structure.reachable([entry.start]);
        let through: Vec<_> = reached.filter_map(|id| program.procedure(id).function()).collect();
        let mut targets: Vec<(LoopId, Target)> = Vec::new();
        for (cycle, target) in
            loops.iter().flat_map(|it| self.targets(*it).into_iter().map(|target| (*it, target)))
        {
            let is_new = targets.iter().all(|known| known.1 != target);
            targets.extend((is_new && targets.len() < MOST_TARGETS).then_some((cycle, target)));
        }
        let parts = targets.len().div_ceil(UNSHARED_TARGETS) as u64;
        let function = program.procedure(entry.procedure).function()?;
        targets.iter().find_map(|(cycle, target)| {
            let aim = Aim { target, through: &through, trail: &[], tries_long_cycles: parts == 1 };
            let found = execution.aim(function, &aim, effort / parts);
            if let (Err(Some(what)), false) = (&found, self.settings.all_functions) {
                self.progress.blocked(*cycle, what);
            }
            found.ok().map(|hang| *hang.run)
        })
    }
}

impl Hunters<'_, '_> {
    /// One hang from each function that has any.
    pub fn hunt(&self, chased: Vec<Chased>, ledger: &Ledger) -> BTreeMap<FunctionId, Divergence> {
        let (analysis, mut hangs) = (self.analysis, BTreeMap::new());
        let is_open = |id: ProcId| ledger.contracts[id.0].blame.is_some();
        self.pursue(chased, &is_open, &mut |entry, run| {
            analysis.progress.reach(analysis.reach(entry, run.clone()), true);
            hangs.entry(entry).or_insert(run);
        });
        hangs
    }

    /// Shows each hang that these searches lead to from the functions that are open, nearest first.
    pub fn pursue(
        &self,
        mut chased: Vec<Chased>,
        is_open: &dyn Fn(ProcId) -> bool,
        show: &mut dyn FnMut(FunctionId, Divergence),
    ) {
        let Hunters { analysis, execution, .. } = *self;
        let procedures = analysis.structure.program.procedures.iter().enumerate();
        let open =
            procedures.filter(|(id, _)| analysis.scope.has(ProcId(*id)) && is_open(ProcId(*id)));
        let open: BTreeSet<FunctionId> =
            open.filter_map(|(_, it)| it.function()).filter(|it| analysis.is_hunted(*it)).collect();
        chased.retain(|(chase, _)| open.contains(&chase.entry()));
        let (mut hanging, mut tried) =
            (BTreeSet::new(), BTreeMap::<FunctionId, Vec<Target>>::new());
        for step in 0..=FARTHEST_CARRIED {
            let (mut chases, mut found) = (Vec::new(), Vec::new());
            for (chase, result) in &chased {
                match result {
                    Ok(hang) => {
                        hanging.insert(chase.entry());
                        show(chase.entry(), (*hang.run).clone());
                        found.extend((step < FARTHEST_CARRIED).then_some((chase, hang)));
                    }
                    Err(Some(what)) if step == 0 && !analysis.structure.is_tangle(chase.cycle) => {
                        analysis.progress.blocked(chase.cycle, what);
                    }
                    Err(_) => {}
                }
            }
            for (chase, hang) in found {
                let is_out = analysis.is_exported(&chase.chain);
                for caller in execution.callers(chase.entry()).filter(|it| open.contains(it)) {
                    let tried = tried.entry(caller).or_default();
                    let is_wanted = match is_out {
                        true => {
                            tried.is_empty()
                                && !hanging.contains(&caller)
                                && !analysis.settings.is_check
                        }
                        false => tried.len() < MOST_CARRIED && !tried.contains(&chase.target),
                    };
                    if is_wanted && !chase.chain.contains(&caller) {
                        tried.push(chase.target.clone());
                        chases.push(Chase {
                            chain: [&chase.chain[..], &[caller]].concat(),
                            cycle: chase.cycle,
                            target: chase.target.clone(),
                            hang: Some(hang.clone()),
                        });
                    }
                }
            }
            chased = analysis.chase_all(|| {}, "carrying hangs to callers", chases, *self);
        }
    }

    /// Adds the runs that were found for single functions, in their order.
    pub fn gather_hangs(&self) {
        let analysis = self.analysis;
        for (index, found) in
            analysis.progress.snapshot().functions.into_iter().flatten().enumerate()
        {
            if let (Some(run), Some(function)) = (found.divergence, analysis.function(index)) {
                analysis
                    .progress
                    .reach(analysis.reach(function, run), analysis.is_exported(&[function]));
            }
        }
    }
}

impl Analysis<'_> {
    pub fn reach(&self, entry: FunctionId, run: Divergence) -> Reach {
        let (name, is_exported) =
            (self.module.functions[entry.0].name.clone(), self.is_exported(&[entry]));
        let needs_state = self.settings.is_check && self.needs_state(entry, &run);
        Reach { entry: name, is_exported, needs_state, run }
    }

    pub fn is_exported(&self, chain: &[FunctionId]) -> bool {
        chain.iter().any(|function| self.module.functions[function.0].is_interface)
    }

    fn chase(
        &self,
        chase: &Chase,
        schedule: Schedule,
        execution: &Execution,
    ) -> Result<Hang, Option<String>> {
        let (structure, mut through) = (self.structure, chase.chain.clone());
        if structure.is_recursion(chase.cycle) && !structure.is_tangle(chase.cycle) {
            let members =
                &structure.calls.component(structure.header(chase.cycle).procedure).members;
            through.extend(
                members.iter().filter_map(|id| structure.program.procedure(*id).function()),
            );
        }
        let effort = match &chase.chain[..] {
            [callees @ .., _] if self.is_exported(callees) => schedule.per_search / CARRIED_FURTHER,
            [_] if structure.forgotten_in(chase.cycle).is_none() => {
                (schedule.per_aim * LIKELY_HANG).min(AIM.most)
            }
            _ => schedule.per_aim,
        };
        let trail = chase.hang.as_ref().map_or(&[][..], |hang| &hang.trail);
        let aim = Aim {
            target: &chase.target,
            through: &through,
            trail,
            tries_long_cycles: schedule.tries_long_cycles,
        };
        execution.aim(chase.entry(), &aim, effort)
    }
}
