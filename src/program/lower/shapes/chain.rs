//! The requirement of a walk over a caller's nodes: its roots, its links and its sentinel.

use std::collections::BTreeMap;

use super::walk::{self, Walk};
use crate::budgets::lowering::MOST_SENTINEL_COPIES;
use crate::memory::{Chain, Move, Place, Storage, Targets};
use crate::program::lower::context::Context;
use crate::program::lower::flow::{offset, origin};
use crate::program::number::int;
use crate::program::{Command, Expr, Op, Origin, ProcId, Procedure, Var};

/// An address that is the same throughout a call.
pub struct Fixed {
    pub pointers: Targets,
    /// Where it is read from. It is fixed only if no write touches these.
    pub slots: Vec<Place>,
}

/// `None` unless the address is a constant way from a global, or from a variable with one definition:
/// as a parameter, by a load, or as a copy of another such address.
pub fn fixed(
    context: &Context,
    id: ProcId,
    procedure: &Procedure,
    address: &Expr,
) -> Option<Fixed> {
    let (mut address, mut members) = (address, Vec::new());
    let mut fixed = loop {
        let var = origin(address).filter(|_| members.len() < MOST_SENTINEL_COPIES)?;
        if let Some(pointers) = global(context, var, offset(address)?) {
            break Fixed { pointers, slots: Vec::new() };
        }
        members.push(offset(address)?);
        context.variables[var.0 as usize].owner?;
        let defines = |command: &&Command| command.writes().contains(&var);
        let definitions: Vec<&Command> = procedure.commands().filter(defines).collect();
        match (procedure.parameters.contains(&var), &definitions[..]) {
            (true, []) => break Fixed { pointers: context.pointers(id, var)?, slots: Vec::new() },
            (false, [Command::Assign(_, value)]) => address = value,
            (false, [Command::Load(load)]) => {
                let slots = load.access.region.places.to_vec();
                break Fixed { pointers: load.value.clone(), slots };
            }
            _ => return None,
        }
    };
    let types = &context.memory.regions.world.types;
    for member in members.into_iter().rev() {
        fixed.pointers = fixed.pointers.map(|at| at.moved(Move::member(member), types));
    }
    Some(fixed)
}

/// The pointer at this distance from `base`, if that is where a global starts.
fn global(context: &Context, base: Var, distance: i64) -> Option<Targets> {
    let (object, _) = context.bases.iter().find(|each| *each.1 == base)?;
    let Storage::Global(id) = context.memory.objects[object.0].storage else { return None };
    let start = offset(&context.known_address(*object, 0)?)?;
    Some(context.memory.regions.world.address(context.module, id, distance.checked_sub(start)?))
}

/// The places of the pointers that the walk follows in the procedure.
pub fn links(context: &Context, procedure: &Procedure, walk: &Walk) -> Targets {
    let steps = procedure.commands().filter_map(|command| walk::Step::of(context, command));
    let steps = steps.filter(|step| walk.steps.contains_key(&step.into));
    steps.flat_map(|step| step.places).map(|place| place.pointer.clone()).collect()
}

/// What the walk follows in the procedure. `None` if that may be something that the caller has not
/// made.
pub fn chain(
    context: &Context,
    id: ProcId,
    procedure: &Procedure,
    walk: &Walk,
    links: Targets,
    sentinel: Option<&Targets>,
) -> Option<Chain> {
    let (mut roots, mut is_named) = (Targets::default(), true);
    let steps = procedure.commands().filter_map(|command| walk::Step::of(context, command));
    let loaded: BTreeMap<Var, &Targets> = steps.map(|step| (step.into, step.value)).collect();
    let known = |var: Var| context.pointers(id, var).or_else(|| loaded.get(&var).copied().cloned());
    let types = &context.memory.regions.world.types;
    let mut enter = |var: Option<Var>, member: i64| match var.and_then(known) {
        Some(targets) if member == 0 => _ = roots.absorb(&targets),
        Some(targets) => _ = roots.absorb(&targets.map(|at| at.moved(Move::member(member), types))),
        None => is_named = false,
    };
    procedure
        .parameters
        .iter()
        .filter(|var| walk.members.contains(var))
        .for_each(|var| enter(Some(*var), 0));
    for command in procedure.commands() {
        match (command, command.writes().iter().find(|var| walk.members.contains(var))) {
            (_, Some(var)) if walk.steps.contains_key(var) => {}
            (Command::Assign(_, value), Some(_)) => match origin(value) {
                Some(from) if walk.members.contains(&from) => {}
                _ if *value == int(0) => {}
                from => enter(from.filter(|_| offset(value).is_some()), offset(value).unwrap_or(0)),
            },
            (Command::Havoc(_, Origin::Uninitialised), _) | (_, None) => {}
            _ => enter(None, 0),
        }
    }
    (!links.is_empty()).then_some(())?;
    let named = is_named.then(|| Chain::new(&roots, links.clone(), sentinel)).flatten();
    let chain = named.or_else(|| Chain::new(&links.clone(), links, sentinel))?;
    // A pointer that is moved to a neighbour has left the structure.
    let is_astray = chain.has_links_astray();
    let is_moved = |value: &Expr| {
        matches!(value, Expr::Binary(Op::Add, _, by) if is_astray || matches!(**by, Expr::Const(_)))
            && origin(value).is_some_and(|from| walk.members.contains(&from))
    };
    // So has one that is moved by any number of bytes.
    let is_lost = |value: &Expr| {
        matches!(value, Expr::Binary(Op::Add, _, by) if is_in_bytes(by))
            && origin(value).is_some_and(|from| walk.members.contains(&from))
    };
    let has_arrays = is_astray || chain.has_arrays_of_nodes(types);
    let leaves = |value: &Expr| is_lost(value) || (has_arrays && is_moved(value));
    let moves = |command: &Command| match command {
        Command::Assign(var, value) => walk.members.contains(var) && leaves(value),
        Command::Call(call) => walk.is_recursive && call.arguments.iter().any(leaves),
        _ => false,
    };
    (!procedure.commands().any(moves)).then_some(chain)
}

/// Whether a part of the distance varies, and is not scaled as an index is.
fn is_in_bytes(distance: &Expr) -> bool {
    match distance {
        Expr::Const(_) => false,
        Expr::Binary(Op::Mul, ..) => false,
        Expr::Var(_) => true,
        other => other.operands().into_iter().any(is_in_bytes),
    }
}
