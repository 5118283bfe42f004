//! Hangs in a library: each open loop from its own function, and then from ever farther callers.
//!
//! A function only takes over hangs of its callees, so what is found of it does not depend on which
//! other entries are analysed.

use std::collections::{BTreeMap, BTreeSet};

use super::allowance::Allowance;
use super::driver::Driver;
use super::pass::Pass;
use super::{Execution, Reach};
use crate::budgets::aim::{
    CARRIED_FURTHER, FARTHEST_CARRIED, LIKELY_HANG, MOST_CARRIED, MOST_TARGETS, UNSHARED_TARGETS,
};
use crate::budgets::analysis::AIM;
use crate::diverge::Divergence;
use crate::execute::{Aim, Hang, Target};
use crate::ir::FunctionId;
use crate::paths::LoopId;
use crate::program::{Command, ProcId};

/// One search.
#[derive(Clone)]
struct Chase {
    cycle: LoopId,
    target: Target,
    /// The calls from the entry, which comes last, to the function of the target.
    chain: Vec<FunctionId>,
    /// The hang from the callee, or after the search, from the entry.
    hang: Option<Hang>,
}

impl Chase {
    fn entry(&self) -> FunctionId {
        self.chain[self.chain.len() - 1]
    }
}

impl Driver<'_> {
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
            let aim = Aim { target, through: &through, trail: &[], is_ample: parts == 1 };
            let found = execution.aim(function, &aim, effort / parts);
            if let (Err(Some(what)), false) = (&found, self.settings.all_functions) {
                self.progress.blocked(*cycle, what);
            }
            found.ok().map(|hang| *hang.run)
        })
    }
}

impl Pass<'_> {
    /// One hang from each function that has any.
    pub fn hunt(&self) -> BTreeMap<FunctionId, Divergence> {
        let (driver, mut hangs) = (self.driver, BTreeMap::new());
        let is_open = |id: ProcId| self.ledger.contracts[id.0].blame.is_some();
        self.pursue(&self.execution, &self.open_loops(), &is_open, &mut |entry, run| {
            driver.progress.reach(driver.reach(entry, run.clone()), true);
            hangs.entry(entry).or_insert(run);
        });
        hangs
    }

    /// Shows each hang of these loops from the functions that are open, nearest first.
    pub fn pursue(
        &self,
        execution: &Execution,
        loops: &[LoopId],
        is_open: &dyn Fn(ProcId) -> bool,
        show: &mut dyn FnMut(FunctionId, Divergence),
    ) {
        let (driver, allowance) = (self.driver, self.shared.allowance);
        // But for a check, `main` is analysed as a whole program.
        let procedures = driver.structure.program.procedures.iter().enumerate();
        let open = procedures.filter(|(id, it)| {
            driver.scope.has(ProcId(*id))
                && is_open(ProcId(*id))
                && (it.name != "main" || driver.settings.is_check)
        });
        let open: BTreeSet<FunctionId> = open.filter_map(|(_, it)| it.function()).collect();
        let own = |&cycle: &LoopId| {
            let chase = move |target: Target| Chase {
                cycle,
                chain: vec![target.function],
                target,
                hang: None,
            };
            driver.targets(cycle).into_iter().map(chase)
        };
        let mut chases: Vec<Chase> =
            loops.iter().flat_map(own).filter(|it| open.contains(&it.entry())).collect();
        let (mut hanging, mut tried) =
            (BTreeSet::new(), BTreeMap::<FunctionId, Vec<Target>>::new());
        for step in 0..=FARTHEST_CARRIED {
            let what = if step == 0 { "looking for hangs" } else { "carrying hangs to callers" };
            let found =
                self.workers.each(what, &chases, |chase| driver.chase(chase, allowance, execution));
            let found: Vec<Chase> = found.into_iter().flatten().collect();
            for chase in &found {
                hanging.insert(chase.entry());
                chase.hang.iter().for_each(|hang| show(chase.entry(), (*hang.run).clone()));
            }
            chases = Vec::new();
            for chase in &found {
                let is_out = driver.is_exported(&chase.chain);
                for caller in execution.callers(chase.entry()).filter(|it| open.contains(it)) {
                    let tried = tried.entry(caller).or_default();
                    let is_wanted = match is_out {
                        true => {
                            tried.is_empty()
                                && !hanging.contains(&caller)
                                && !driver.settings.is_check
                        }
                        false => tried.len() < MOST_CARRIED && !tried.contains(&chase.target),
                    };
                    if is_wanted && !chase.chain.contains(&caller) {
                        tried.push(chase.target.clone());
                        chases.push(Chase {
                            chain: [&chase.chain[..], &[caller]].concat(),
                            ..chase.clone()
                        });
                    }
                }
            }
        }
    }

    /// Adds the runs that were found for single functions, in their order.
    pub fn gather_hangs(&self) {
        let driver = self.driver;
        for (index, found) in driver.progress.snapshot().functions.into_iter().flatten().enumerate()
        {
            if let (Some(run), Some(function)) = (found.divergence, driver.function(index)) {
                driver.progress.reach(driver.reach(function, run), driver.is_exported(&[function]));
            }
        }
    }
}

impl Driver<'_> {
    pub fn reach(&self, entry: FunctionId, run: Divergence) -> Reach {
        let (name, is_exported) =
            (self.module.functions[entry.0].name.clone(), self.is_exported(&[entry]));
        let needs_state = self.settings.is_check && self.needs_state(entry, &run);
        Reach { entry: name, is_exported, needs_state, run }
    }

    fn is_exported(&self, chain: &[FunctionId]) -> bool {
        chain.iter().any(|function| self.module.functions[function.0].is_interface)
    }

    fn chase(&self, chase: &Chase, allowance: Allowance, execution: &Execution) -> Option<Chase> {
        let (structure, mut through) = (self.structure, chase.chain.clone());
        if structure.is_recursion(chase.cycle) && !structure.is_tangle(chase.cycle) {
            let members =
                &structure.calls.component(structure.header(chase.cycle).procedure).members;
            through.extend(
                members.iter().filter_map(|id| structure.program.procedure(*id).function()),
            );
        }
        let effort = match &chase.chain[..] {
            [callees @ .., _] if self.is_exported(callees) => {
                allowance.per_search / CARRIED_FURTHER
            }
            [_] if structure.forgotten_in(chase.cycle).is_none() => {
                (allowance.per_aim * LIKELY_HANG).min(AIM.most)
            }
            _ => allowance.per_aim,
        };
        let trail = chase.hang.as_ref().map_or(&[][..], |hang| &hang.trail);
        let aim =
            Aim { target: &chase.target, through: &through, trail, is_ample: allowance.is_ample() };
        match execution.aim(chase.entry(), &aim, effort) {
            Ok(hang) => Some(Chase { hang: Some(hang), ..chase.clone() }),
            Err(obstacle) => {
                let obstacle =
                    obstacle.filter(|_| chase.hang.is_none() && !structure.is_tangle(chase.cycle));
                obstacle.inspect(|what| self.progress.blocked(chase.cycle, what));
                None
            }
        }
    }
}
