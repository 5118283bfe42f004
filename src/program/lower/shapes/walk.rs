//! Finding the walks of a loop, of a recursion and of the whole program.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use petgraph::graphmap::DiGraphMap;

use crate::budgets::lowering::MOST_HANDED_WALKS;
use crate::ir::Kind;
use crate::memory::{Place, Targets};
use crate::program::lower::context::Context;
use crate::program::lower::flow::{Flow, origin, variables};
use crate::program::number::int;
use crate::program::{Call, Command, Expr, Load, MemoryAccess, Op, ProcId, Procedure, Var};

/// Pointer variables whose values flow into one another, at least once through a [`Step`].
pub struct Walk {
    pub members: BTreeSet<Var>,
    /// The variables that receive those steps, with what each reads if it is a load.
    pub steps: BTreeMap<Var, Option<MemoryAccess>>,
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

/// A pointer is read from the node in `from`.
#[derive(Clone, Copy)]
pub struct Step<'c> {
    pub from: Var,
    pub into: Var,
    pub places: &'c [Place],
    /// The pointers that it may give.
    pub value: &'c Targets,
    /// `None` if a callee reads it, which may instead give null, even for null.
    pub access: Option<&'c MemoryAccess>,
}

impl<'c> Step<'c> {
    pub fn load(command: &'c Command) -> Option<Self> {
        let Command::Load(load) = command else { return None };
        let Load { into, access, value } = &**load;
        matches!(access.scalar, Some((Kind::Pointer, _))).then_some(())?;
        let (from, places) = (origin(access.address.as_ref()?)?, &access.region.places);
        Some(Step { from, into: *into, places, value, access: Some(access) })
    }

    /// A load, or a call of a function that only returns a pointer from its argument's node.
    pub fn of(context: &Context, command: &'c Command) -> Option<Self> {
        let Command::Call(call) = command else { return Step::load(command) };
        let getter = call.site.as_ref()?.pointers.getter.as_ref()?;
        let Expr::Var(from) = *argument(context, call, getter.position)? else { return None };
        let (into, places) = (*call.results.first()?, &getter.places);
        Some(Step { from, into, places, value: &getter.value, access: None })
    }
}

/// The argument at this position in the source.
pub fn argument<'c>(context: &Context, call: &'c Call, position: usize) -> Option<&'c Expr> {
    let parameters = &context.signatures.get(call.callee.0)?.parameters;
    parameters.get(position)?.as_ref()?;
    call.arguments.get(parameters[..position].iter().flatten().count())
}

/// The walks of the commands, where the pairs in `more` also flow into one another.
fn walks<'c>(
    commands: impl Iterator<Item = &'c Command> + Clone,
    step: impl Fn(&'c Command) -> Option<Step<'c>>,
    more: impl Iterator<Item = (Var, Var)>,
) -> Vec<Walk> {
    let steps: BTreeMap<Var, Step> =
        commands.clone().filter_map(step).map(|step| (step.into, step)).collect();
    if steps.is_empty() {
        return Vec::new();
    }
    let copy = |command: &Command| match command {
        Command::Assign(var, value) => Some((origin(value)?, *var)),
        _ => None,
    };
    let loaded = steps.values().map(|step| (step.from, step.into));
    let flows: DiGraphMap<Var, ()> = loaded.chain(commands.filter_map(copy)).chain(more).collect();
    let walk = |members: Vec<Var>| {
        let members: BTreeSet<Var> = members.into_iter().collect();
        let own = members.iter().filter_map(|var| steps.get(var));
        let own = own.filter(|step| members.contains(&step.from));
        let steps: BTreeMap<_, _> = own.map(|step| (step.into, step.access.cloned())).collect();
        (!steps.is_empty()).then_some(Walk { members, steps, sentinel: None, is_recursive: false })
    };
    petgraph::algo::kosaraju_scc(&flows).into_iter().filter_map(walk).collect()
}

/// A store to a slot that is also read moves the slot's variable along, as in `*p = (*p)->next`.
fn pops<'c>(
    commands: impl Iterator<Item = &'c Command> + Clone,
) -> impl Iterator<Item = (Var, Var)> {
    let read: BTreeSet<&Expr> = commands
        .clone()
        .filter_map(|command| Step::load(command)?.access?.address.as_ref())
        .collect();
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
    walks(commands, Step::load, crossing)
}

/// Each loop has walks of its own, so that one variable may go forwards in one and back in another.
pub fn in_loops<'c>(context: &Context, procedure: &'c Procedure) -> Vec<Walk> {
    let step = |command: &'c Command| Step::of(context, command);
    if !procedure.commands().any(|command| step(command).is_some()) {
        return Vec::new();
    }
    let (flow, mut found) = (Flow::new(procedure), Vec::new());
    for (_, nodes) in flow.loops(procedure) {
        let commands = nodes.iter().filter_map(|node| flow.commands[*node]);
        for mut walk in walks(commands.clone(), step, pops(commands.clone())) {
            // A load from a member, such as `p->next`, may be tested before it is assigned.
            let ahead: BTreeSet<Var> = commands
                .clone()
                .filter_map(step)
                .filter(|step| walk.members.contains(&step.from))
                .map(|step| step.into)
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
pub fn in_recursion(context: &Context, procedures: &[Procedure], members: &[ProcId]) -> Vec<Walk> {
    let commands = members.iter().flat_map(|id| procedures[id.0].commands());
    let inner = calls(commands.clone()).filter(|call| members.contains(&call.callee));
    let passed: Vec<(Var, Var)> = inner.flat_map(|call| passed(call, procedures)).collect();
    let more = pops(commands.clone()).chain(passed.iter().copied());
    let mut found = walks(commands, |command| Step::of(context, command), more);
    found.retain(|walk| {
        passed.iter().any(|pair| walk.members.contains(&pair.0) && walk.members.contains(&pair.1))
    });
    found.truncate(MOST_HANDED_WALKS);
    found.iter_mut().for_each(|walk| walk.is_recursive = true);
    found
}
