//! Removes what cannot influence a branch, an address or a call, and records which slots can.
//!
//! A counter that only counts would make every state new. It goes, with the copies that unoptimised
//! code is full of.

use super::code::{Instruction, Op, Operand};
use super::decode::Body;
use crate::budgets::execution::{LARGEST_LIVENESS, LIVENESS_ROUNDS, MOST_COPIES};

/// Returns whether the bodies were small enough.
pub fn prune(bodies: &mut [Body], globals: usize) -> bool {
    if bodies.iter().any(|body| body.slots * body.blocks.len() > LARGEST_LIVENESS) {
        return false;
    }
    bodies.iter_mut().flat_map(|body| &mut body.blocks).for_each(|block| forward_copies(block));
    let mut needed = vec![false; globals];
    for round in 0.. {
        if round == LIVENESS_ROUNDS {
            needed.fill(true);
        }
        let before = needed.clone();
        let live: Vec<_> = bodies.iter().map(|body| liveness(body, &mut needed)).collect();
        if needed == before {
            bodies.iter_mut().zip(live).for_each(|(body, live)| sweep(body, &live, &mut needed));
            break;
        }
    }
    true
}

/// Makes the readers of a copy read its source, for as long as both are unchanged.
fn forward_copies(block: &mut [Instruction]) {
    let mut copies: Vec<(Operand, Operand)> = Vec::new();
    for instruction in block {
        for operand in &mut instruction.operands {
            *operand =
                copies.iter().find(|copy| copy.0 == *operand).map_or(*operand, |copy| copy.1);
        }
        if matches!(instruction.op, Op::Call(_) | Op::Head(_) | Op::Expire)
            || copies.len() > MOST_COPIES
        {
            copies.clear();
        }
        let Some(result) = instruction.result else { continue };
        copies.retain(|copy| copy.0 != result && copy.1 != result);
        if matches!((&instruction.op, result), (Op::Move, Operand::Local(_))) {
            copies.push((result, instruction.operands[0]));
        }
    }
}

/// A set of slots.
#[derive(Clone, PartialEq, Eq)]
struct Live(Vec<u64>);

impl Live {
    fn after(block: &[Instruction], entries: &[Live]) -> Live {
        let mut live = Live(vec![0; entries[0].0.len()]);
        for target in block.last().into_iter().flat_map(|last| &last.targets) {
            live.0.iter_mut().zip(&entries[*target].0).for_each(|(word, more)| *word |= more);
        }
        live
    }

    fn contains(&self, slot: u32) -> bool {
        self.0[slot as usize / 64] >> (slot % 64) & 1 == 1
    }

    fn slots(&self) -> Vec<u32> {
        let words = (0u32..).zip(&self.0).filter(|(_, word)| **word != 0);
        let slots = words.flat_map(|(index, _)| index * 64..index * 64 + 64);
        slots.filter(|slot| self.contains(*slot)).collect()
    }

    /// Steps back over an instruction, and returns whether it matters.
    fn before(&mut self, instruction: &Instruction, needed: &mut [bool]) -> bool {
        let is_read = match instruction.result {
            Some(Operand::Local(slot)) => {
                let is_read = self.contains(slot);
                self.0[slot as usize / 64] &= !(1 << (slot % 64));
                is_read
            }
            Some(Operand::Global(slot)) => needed[slot as usize],
            _ => false,
        };
        if !is_read && instruction.is_pure() {
            return false;
        }
        for operand in &instruction.operands {
            match *operand {
                Operand::Local(slot) => self.0[slot as usize / 64] |= 1 << (slot % 64),
                Operand::Global(slot) => needed[slot as usize] = true,
                Operand::Constant(_) => {}
            }
        }
        true
    }
}

/// The slots that matter at the start of each block.
fn liveness(body: &Body, needed: &mut [bool]) -> Vec<Live> {
    let mut entries = vec![Live(vec![0; body.slots.div_ceil(64)]); body.blocks.len()];
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (number, block) in body.blocks.iter().enumerate().rev() {
            let mut live = Live::after(block, &entries);
            for instruction in block.iter().rev() {
                live.before(instruction, needed);
            }
            changed |= live != entries[number];
            entries[number] = live;
        }
    }
    entries
}

fn sweep(body: &mut Body, entries: &[Live], needed: &mut [bool]) {
    for block in &mut body.blocks {
        let mut live = Live::after(block, entries);
        block.reverse();
        block.retain_mut(|instruction| {
            match &mut instruction.op {
                Op::Head(head) => head.live = live.slots(),
                Op::Call(call) => {
                    call.live = live.slots();
                    call.live.retain(|slot| instruction.result != Some(Operand::Local(*slot)));
                }
                _ => {}
            }
            live.before(instruction, needed)
        });
        block.reverse();
    }
}
