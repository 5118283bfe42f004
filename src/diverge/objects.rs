//! Real objects in place of the addresses that the solver made up.
//!
//! To formulas a pointer is a number, such as 1. The run is replayed with its pointers moved into
//! objects, at two placements of those. A pointer that cannot be moved, as when it is compared with a
//! constant, stays a number.

use std::collections::{BTreeMap, BTreeSet};

use super::replay::Proposal;
use crate::linalg::Int;
use crate::program::{Program, Var};
use crate::run::{Content, Divergence, OBJECT_BYTES, Role};

/// What every supplied object is aligned to.
const ALIGNMENT: u64 = 64;

/// For some addresses, an object and an offset in it.
type Layout = BTreeMap<Int, (u32, i64)>;

/// The same run with objects, if `replay` shows that they do as well. Either run is infinite.
pub fn supply(
    program: &Program,
    proposal: &Proposal,
    run: Divergence,
    replay: impl Fn(&Proposal) -> Option<Divergence>,
) -> Divergence {
    let is_movable = |var: &Var| {
        let variable = program.variable(*var);
        let has_room = variable.initial.is_some_and(|ty| ty.bits >= 32);
        variable.is_pointer && variable.in_source && has_room && program.homes.contains_key(var)
    };
    let pointers = proposal.initial.iter().filter(|(var, _)| is_movable(var));
    let addresses: BTreeSet<&Int> = pointers.map(|it| it.1).filter(|it| !it.is_zero()).collect();
    let Some(&lowest) = addresses.first() else { return run };

    let attempt = |layout: &Layout| {
        let placed = |start: &dyn Fn(u64) -> u64| {
            let mut moved = proposal.clone();
            for (_, value) in moved.initial.iter_mut().filter(|(var, _)| is_movable(var)) {
                if let Some(&(object, offset)) = layout.get(value) {
                    *value = Int::from(start(object.into())) + offset;
                }
            }
            replay(&moved).filter(|it| {
                (&it.location, it.needs_overflow) == (&run.location, run.needs_overflow)
            })
        };
        let count = addresses.len() as u64;
        placed(&|object| (2 * count - object) * 2 * OBJECT_BYTES)?;
        let mut moved = placed(&|object| (object + 1) * 2 * OBJECT_BYTES + ALIGNMENT)?;
        for (var, value) in proposal.initial.iter().filter(|(var, _)| is_movable(var)) {
            if let Some(&(object, offset)) = layout.get(value) {
                point(&mut moved, program, *var, object, offset);
            }
        }
        Some(moved)
    };

    let apart = || (0..).zip(&addresses).map(|(object, &address)| (address.clone(), (object, 0)));
    let together = |start: Int| {
        let offset = |address: &Int| {
            i64::try_from(address - &start).ok().filter(|it| it.unsigned_abs() < OBJECT_BYTES / 2)
        };
        addresses.iter().map(|&it| Some((it.clone(), (0, offset(it)?)))).collect::<Option<_>>()
    };
    let aligned = lowest - lowest % Int::from(ALIGNMENT);
    let layouts = [Some(apart().collect()), together(lowest.clone()), together(aligned)];
    let one_by_one = || {
        let (mut layout, mut best) = (Layout::new(), None);
        for (address, place) in apart() {
            layout.insert(address.clone(), place);
            match attempt(&layout) {
                Some(moved) => best = Some(moved),
                None => _ = layout.remove(&address),
            }
        }
        best
    };
    layouts.iter().flatten().find_map(attempt).or_else(one_by_one).unwrap_or(run)
}

/// Lists the variable as a pointer into the object, and no longer as a number.
fn point(run: &mut Divergence, program: &Program, var: Var, object: u32, offset: i64) {
    let home = program.homes[&var];
    let Some(at) = run.initial.iter().position(|it| it.home == Some(home)) else { return };
    let supplied = &mut run.supplied;
    let first = supplied.cells.iter().zip(&supplied.shown).find_map(|(cell, shown)| match cell.1 {
        Content::Pointer { object: other, offset, .. } if other == object => {
            Some((&shown.0, offset))
        }
        _ => None,
    });
    let shown = match first {
        None if offset == 0 => "any object".into(),
        None => format!("byte {offset} of any object"),
        Some((name, from)) if from == offset => name.clone(),
        Some((name, from)) => {
            let sign = if offset < from { '-' } else { '+' };
            format!("(char *){name} {sign} {}", offset.abs_diff(from))
        }
    };
    supplied.shown.push((run.initial.remove(at).name, shown));
    supplied.cells.push((home.into(), Content::Pointer { object, offset, role: Role::Data }));
}
