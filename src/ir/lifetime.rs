//! Pointers that a function keeps in its plain variables past the end of an object's block.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::operands::successors;
use super::{BlockId, Operation, Outline, Register, Type, Value};

/// A pointer in a register, from its load to its last use in that block.
struct Held<'m> {
    address: &'m Value,
    position: usize,
    until: usize,
}

/// The loads that may give such a pointer, by block and position. `points_into` tells whether the
/// variable at an address is one that points into a slot.
pub fn dangling_loads<'m>(
    outline: &Outline<'m>,
    points_into: impl Fn(&'m Value, Register) -> bool,
) -> BTreeSet<(BlockId, usize)> {
    let blocks = &outline.function.blocks;
    let (mut ends, mut pointers) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::new());
    let mut loads = BTreeSet::new();
    for &block in &outline.order {
        let mut held: Vec<Held> = Vec::new();
        for (position, instruction) in blocks[block.0].instructions.iter().enumerate() {
            match &instruction.operation {
                Operation::Expire(slot) => {
                    ends.entry(*slot).or_default().push((block, position));
                    // The value of a statement expression may be loaded before its block ends.
                    held.retain(|load| load.until > position);
                    let stale = held.iter().filter(|load| points_into(load.address, *slot));
                    loads.extend(stale.map(|load| (block, load.position)));
                }
                Operation::Load { address, .. } => {
                    if let Some((variable, Type::Pointer)) = outline.promoted(address) {
                        pointers.insert(variable, address);
                        held.extend(instruction.result.map(|result| {
                            let usage = outline.registers[result.0];
                            let until =
                                if usage.used_elsewhere { usize::MAX } else { usage.last_use };
                            Held { address, position, until }
                        }));
                    }
                }
                _ => {}
            }
        }
    }
    for (variable, own) in pointers {
        let ends = ends.iter().filter(|(slot, _)| points_into(own, **slot));
        let mut pending: Vec<(BlockId, usize)> = ends.flat_map(|it| it.1).copied().collect();
        let mut seen = FxHashSet::default();
        while let Some(point @ (block, position)) = pending.pop() {
            let code = &blocks[block.0];
            match code.instructions.get(position).map(|it| &it.operation) {
                _ if !seen.insert(point) => {}
                None => pending.extend(successors(&code.terminator).into_iter().map(|it| (it, 0))),
                Some(Operation::Store { address, .. }) if address == own => {}
                Some(Operation::Declare(declared)) if *declared == variable => {}
                Some(operation) => {
                    if matches!(operation, Operation::Load { address, .. } if address == own) {
                        loads.insert(point);
                    }
                    pending.push((block, position + 1));
                }
            }
        }
    }
    loads
}
