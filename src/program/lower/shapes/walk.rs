//! Finding the walks of a loop, of a recursion and of the whole program.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use petgraph::graphmap::DiGraphMap;

use crate::budgets::lowering::MOST_HANDED_WALKS;
use crate::ir::Kind;
use crate::program::lower::flow::{Flow, origin, variables};
use crate::program::number::int;
use crate::program::{Call, Command, Expr, Load, MemoryAccess, Op, ProcId, Procedure, Var};

/// Pointer variables whose values flow into one another, at least once through a load.
pub struct Walk {
    pub members: BTreeSet<Var>,
    /// The variables that receive those loads, with what each reads.
    pub steps: BTreeMap<Var, MemoryAccess>,
    /// What its loop compares it with, in place of null.
    pub sentinel: Option<Expr>,
    pub is_recursive: bool,
}

/// The slot and the variable of a store of a pointer.
pub fn relink(command: &Command) -> Option<(&Expr, Var)> {
    let Command::Store(store) = command else { return None };
    let Expr::Var(value) = store.value.as_ref()?.expr else { return None };
    matches!(store.access.scalar, Some((Kind::Pointer, _))).then_some(())?;
    Some((store.access.address.as_ref()?, value))
}

/// A load of a pointer, with the variable that its address comes from.
pub fn link(command: &Command) -> Option<(Var, &Load)> {
    let Command::Load(load) = command else { return None };
    matches!(load.access.scalar, Some((Kind::Pointer, _))).then_some(())?;
    Some((origin(load.access.address.as_ref()?)?, load))
}

/// The walks of the commands, where the pairs in `more` also flow into one another.
fn walks<'c>(
    commands: impl Iterator<Item = &'c Command> + Clone,
    more: impl Iterator<Item = (Var, Var)>,
) -> Vec<Walk> {
    let steps: BTreeMap<Var, (Var, &Load)> =
        commands.clone().filter_map(link).map(|step| (step.1.into, step)).collect();
    if steps.is_empty() {
        return Vec::new();
    }
    let copy = |command: &Command| match command {
        Command::Assign(var, value) => Some((origin(value)?, *var)),
        _ => None,
    };
    let loaded = steps.iter().map(|(into, step)| (step.0, *into));
    let flows: DiGraphMap<Var, ()> = loaded.chain(commands.filter_map(copy)).chain(more).collect();
    let walk = |members: Vec<Var>| {
        let members: BTreeSet<Var> = members.into_iter().collect();
        let own = members.iter().filter_map(|var| steps.get(var));
        let own = own.filter(|step| members.contains(&step.0));
        let steps: BTreeMap<_, _> = own.map(|(_, load)| (load.into, load.access.clone())).collect();
        (!steps.is_empty()).then_some(Walk { members, steps, sentinel: None, is_recursive: false })
    };
    petgraph::algo::kosaraju_scc(&flows).into_iter().filter_map(walk).collect()
}

/// A store to a slot that is also read moves the slot's variable along, as in `*p = (*p)->next`.
fn pops<'c>(
    commands: impl Iterator<Item = &'c Command> + Clone,
) -> impl Iterator<Item = (Var, Var)> {
    let read: BTreeSet<&Expr> =
        commands.clone().filter_map(|command| link(command)?.1.access.address.as_ref()).collect();
    let stores = commands.filter_map(relink).filter(move |store| read.contains(store.0));
    stores.filter_map(|(slot, value)| Some((value, origin(slot)?)))
}

fn calls<'c>(commands: impl Iterator<Item = &'c Command>) -> impl Iterator<Item = &'c Call> {
    commands.filter_map(|command| if let Command::Call(call) = command { Some(call) } else { None })
}

/// From each argument to its parameter.
fn passed(call: &Call, procedures: &[Procedure]) -> impl Iterator<Item = (Var, Var)> {
    let pairs = call.arguments.iter().zip(&procedures[call.callee.0].parameters);
    pairs.filter_map(|(value, to)| Some((origin(value)?, *to)))
}

/// The walks that may go through any calls and returns.
pub fn in_program(procedures: &[Procedure]) -> Vec<Walk> {
    let commands = procedures.iter().flat_map(Procedure::commands);
    let crossing = calls(commands.clone()).flat_map(|call| {
        let returned = procedures[call.callee.0].results.iter().zip(&call.results);
        passed(call, procedures).chain(returned.map(|(from, to)| (*from, *to)))
    });
    walks(commands, crossing)
}

/// Each loop has walks of its own, so that one variable may go forwards in one and back in another.
pub fn in_loops(procedure: &Procedure) -> Vec<Walk> {
    if !procedure.commands().any(|command| link(command).is_some()) {
        return Vec::new();
    }
    let (flow, mut found) = (Flow::new(procedure), Vec::new());
    for nodes in flow.loops(procedure) {
        let commands = nodes.iter().filter_map(|node| flow.commands[*node]);
        for mut walk in walks(commands.clone(), pops(commands.clone())) {
            // A load from a member, such as `p->next`, may be tested before it is assigned.
            let ahead: BTreeSet<Var> = commands
                .clone()
                .filter_map(link)
                .filter(|step| walk.members.contains(&step.0))
                .map(|step| step.1.into)
                .collect();
            let exits = nodes.iter().filter(|node| flow.may_leave_a_loop(**node));
            let ends = exits.filter_map(|node| match flow.commands[*node]? {
                Command::Assume(Expr::Binary(Op::Ne, left, right)) => {
                    let is_own = |side: &Expr| {
                        origin(side).filter(|var| walk.members.contains(var) || ahead.contains(var))
                    };
                    let sides = [(left, right), (right, left)].into_iter();
                    sides
                        .filter_map(|(own, end)| Some((walk.members.contains(&is_own(own)?), end)))
                        .next()
                }
                _ => None,
            });
            let ends: Vec<(bool, &Arc<Expr>)> = ends.collect();
            if ends.iter().all(|end| **end.1 != int(0)) {
                let own =
                    ends.iter().find(|end| end.0 && variables(end.1).is_disjoint(&walk.members));
                walk.sentinel = own.map(|end| Expr::clone(end.1));
            }
            if found.len() < MOST_HANDED_WALKS
                && found.iter().all(|other: &Walk| !other.steps.keys().eq(walk.steps.keys()))
            {
                found.push(walk);
            }
        }
    }
    found
}

/// The walks that go through a recursive call.
pub fn in_recursion(procedures: &[Procedure], members: &[ProcId]) -> Vec<Walk> {
    let commands = members.iter().flat_map(|id| procedures[id.0].commands());
    let inner = calls(commands.clone()).filter(|call| members.contains(&call.callee));
    let passed: Vec<(Var, Var)> = inner.flat_map(|call| passed(call, procedures)).collect();
    let mut found = walks(commands.clone(), pops(commands).chain(passed.iter().copied()));
    found.retain(|walk| {
        passed.iter().any(|pair| walk.members.contains(&pair.0) && walk.members.contains(&pair.1))
    });
    found.truncate(MOST_HANDED_WALKS);
    found.iter_mut().for_each(|walk| walk.is_recursive = true);
    found
}
