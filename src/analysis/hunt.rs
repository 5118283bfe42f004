//! Hangs in a library: each open loop from its own function, and then from ever farther callers.
//!
//! A function only takes over hangs of its callees, so what is found of it does not depend on which
//! other entries are analysed.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;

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
pub struct Chase {
    cycle: LoopId,
    target: Target,
    /// The calls from the entry, which comes last, to the function of the target.
    chain: Vec<FunctionId>,
    /// The hang from the callee.
    hang: Option<Hang>,
    /// The hang from the entry, or else what blocked a likely one.
    found: OnceLock<Result<Hang, Option<String>>>,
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

    /// The search for each loop from its own function.
    pub fn chases(&self, loops: &[LoopId]) -> Vec<Chase> {
        let own = |&cycle: &LoopId| {
            self.targets(cycle).into_iter().map(move |target| Chase {
                cycle,
                chain: vec![target.function],
                target,
                hang: None,
                found: OnceLock::new(),
            })
        };
        loops.iter().flat_map(own).collect()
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

impl Pass<'_, '_> {
    /// One hang from each function that has any.
    pub fn hunt(&self, chases: Vec<Chase>) -> BTreeMap<FunctionId, Divergence> {
        let (driver, mut hangs) = (self.driver, BTreeMap::new());
        let is_open = |id: ProcId| self.ledger.contracts[id.0].blame.is_some();
        self.pursue(&self.execution, chases, &is_open, &mut |entry, run| {
            driver.progress.reach(driver.reach(entry, run.clone()), true);
            hangs.entry(entry).or_insert(run);
        });
        hangs
    }

    /// Shows each hang that these searches lead to from the functions that are open, nearest first.
    pub fn pursue(
        &self,
        execution: &Execution,
        mut chases: Vec<Chase>,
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
        chases.retain(|chase| open.contains(&chase.entry()));
        let (mut hanging, mut tried) =
            (BTreeSet::new(), BTreeMap::<FunctionId, Vec<Target>>::new());
        for step in 0..=FARTHEST_CARRIED {
            let what = if step == 0 { "looking for hangs" } else { "carrying hangs to callers" };
            let weight = |chase: &Chase| driver.module.functions[chase.entry().0].blocks.len();
            self.workers
                .each(what, &chases, weight, |chase| driver.chase(chase, allowance, execution));
            let (done, mut found) = (std::mem::take(&mut chases), Vec::new());
            for chase in &done {
                match chase.found.get() {
                    Some(Ok(hang)) => {
                        hanging.insert(chase.entry());
                        show(chase.entry(), (*hang.run).clone());
                        found.push((chase, hang));
                    }
                    Some(Err(Some(what)))
                        if step == 0 && !driver.structure.is_tangle(chase.cycle) =>
                    {
                        driver.progress.blocked(chase.cycle, what);
                    }
                    _ => {}
                }
            }
            for (chase, hang) in found {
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
                            cycle: chase.cycle,
                            target: chase.target.clone(),
                            hang: Some(hang.clone()),
                            found: OnceLock::new(),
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

    pub fn is_exported(&self, chain: &[FunctionId]) -> bool {
        chain.iter().any(|function| self.module.functions[function.0].is_interface)
    }

    /// Makes the search, unless that has been done.
    pub fn chase(&self, chase: &Chase, allowance: Allowance, execution: &Execution) {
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
        chase.found.get_or_init(|| execution.aim(chase.entry(), &aim, effort));
    }
}
