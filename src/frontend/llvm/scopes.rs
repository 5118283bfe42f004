//! Marks where the lifetime of a local ends, from the lexical blocks of the debug information.
//!
//! Clang's lifetime markers would add clean-up blocks that hide a loop's shape, and it makes none for
//! a compound literal or a variable that a jump may pass. A mark too many can only hide an infinite run.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ffi::Node;
use crate::ir::operands::{operands, successors};
use crate::ir::{Block, BlockId, Function, Instruction, Operation, Register, Terminator, Value};

/// Lexical blocks that nest deeper than this are taken for a cycle.
const DEEPEST_BLOCK: usize = 1 << 13;

/// A block, and a position in it. The terminator comes after the last instruction.
type Point = (usize, usize);

/// What is done with the address of a slot.
struct Usage {
    /// Where an object with no declaration is made.
    first: Point,
    /// Where an address in it is put to any use but an access.
    taken: Vec<Point>,
}

/// What starts in a basic block, by the name that clang gives it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// Of a `do` or a `while`. To C it lies in a block, of which debug information has no record.
    Condition,
    /// Of a `do`, a `while` or a `switch`. The same holds, unless it has braces.
    Body,
    /// Any other part of a statement, or what follows one.
    Statement,
    Label,
    /// A part of an expression, such as an operand of `?:`.
    Operand,
}

impl Part {
    pub fn named(name: &str) -> Part {
        match name.trim_end_matches(|it: char| it.is_ascii_digit()).split_once('.') {
            Some(("do" | "while", "cond")) => Part::Condition,
            Some(("do" | "while", "body")) => Part::Body,
            Some(("sw", part)) if part != "epilog" => Part::Body,
            Some(("do" | "while" | "sw" | "if" | "for", _)) => Part::Statement,
            Some(_) => Part::Operand,
            None => Part::Label,
        }
    }
}

#[derive(Default)]
pub struct Scopes<'m> {
    /// The lexical blocks that a run is in just before each point. `None` is the function's own.
    pub points: BTreeMap<Point, Vec<Option<Node<'m>>>>,
    /// That of each variable which is declared in an inner block.
    pub variables: FxHashMap<Register, Node<'m>>,
    /// The slots with no variable, such as those of compound literals.
    pub unnamed: FxHashSet<Register>,
    /// Those of them that are known to be of compound literals.
    pub literals: FxHashSet<Register>,
    /// Of each basic block, if there are such literals.
    pub parts: Vec<Part>,
    /// By the block that ends with it, the head that each back edge of a loop statement leads to.
    pub back_edges: FxHashMap<usize, BlockId>,
    /// Where a `longjmp` may land, from any block.
    pub landings: Vec<Point>,
}

impl<'m> Scopes<'m> {
    /// Adds an [`Operation::Expire`] wherever a run leaves the block of a local whose address it took.
    pub fn mark(&self, function: &mut Function) {
        if self.variables.is_empty() && self.unnamed.is_empty() {
            return;
        }
        let mut ends = BTreeSet::new();
        for (slot, usage) in self.usages(function) {
            ends.extend(self.ends(function, slot, &usage).into_iter().map(|end| (end, slot)));
        }
        for ((block, position), slot) in ends.into_iter().rev() {
            let block = &mut function.blocks[block];
            let next = block.instructions.get(position).map(|next| &next.location);
            let location = next.unwrap_or(&block.terminator_location).clone();
            let operation = Operation::Expire(slot);
            block.instructions.insert(position, Instruction { result: None, operation, location });
        }
    }

    /// Of the slots whose address is taken.
    fn usages(&self, function: &Function) -> BTreeMap<Register, Usage> {
        let slots = self.variables.keys().chain(&self.unnamed);
        let mut roots: FxHashMap<Register, Register> = slots.map(|slot| (*slot, *slot)).collect();
        let mut usages = BTreeMap::new();
        let mut note = |roots: &FxHashMap<_, _>, value: &Value, point: Point, is_taken: bool| {
            let Value::Register(register) = value else { return None };
            let slot: Register = *roots.get(register)?;
            let usage = usages.entry(slot).or_insert(Usage { first: point, taken: Vec::new() });
            usage.taken.extend(is_taken.then_some(point));
            Some(slot)
        };
        for (number, block) in function.blocks.iter().enumerate() {
            for (from, value) in block.phis.iter().flat_map(|phi| &phi.1) {
                note(&roots, value, (from.0, function.blocks[from.0].instructions.len()), true);
            }
            for (position, Instruction { operation, result, .. }) in
                block.instructions.iter().enumerate()
            {
                let is_step = matches!(operation, Operation::Address { .. });
                let is_access =
                    matches!(operation, Operation::Load { .. } | Operation::Store { .. });
                for (index, value) in operands(operation).into_iter().enumerate() {
                    let is_taken = index > 0 || !(is_step || is_access);
                    let slot = note(&roots, value, (number, position), is_taken);
                    roots.extend(result.zip(slot).filter(|_| is_step));
                }
            }
        }
        usages.retain(|_, usage| !usage.taken.is_empty());
        usages
    }

    /// If a literal that is made here may lie in a block with no record, the basic blocks of its
    /// expression, which are surely in that.
    fn unrecorded_block(&self, function: &Function, made: Point) -> Option<Range<usize>> {
        let (before, after) = self.parts.split_at_checked(made.0 + 1)?;
        let last = made.0 + after.iter().take_while(|part| **part == Part::Operand).count();
        let scope = |point: Point| self.points.range(..=point).next_back()?.1.first();
        let shares_scope =
            |at: usize| scope((at, function.blocks[at].instructions.len())) == scope(made);
        let is_in_part = || {
            let start = before.iter().rposition(|it| !matches!(it, Part::Label | Part::Operand))?;
            let enters = |block: &Block| successors(&block.terminator).contains(&BlockId(start));
            // Braces would have opened a lexical block since the statement began.
            let entry = function.blocks[..start].iter().position(enters);
            let is_bare = before[start] == Part::Body && entry.is_none_or(shares_scope);
            (is_bare || before[start] == Part::Condition).then_some(())
        };
        let is_switched_on = || {
            let Block { terminator, terminator_location: start, .. } = &function.blocks[last];
            let at = &function.blocks[made.0].instructions.get(made.1)?.location;
            let is_later = (at.line, at.column) >= (start.line, start.column);
            (matches!(terminator, Terminator::Switch { .. }) && is_later).then_some(())
        };
        is_in_part().or_else(is_switched_on).map(|()| made.0..last + 1)
    }

    /// The first points outside the slot's block, on each path from where its address is taken.
    fn ends(&self, function: &Function, slot: Register, usage: &Usage) -> Vec<Point> {
        let made = self.unnamed.contains(&slot).then_some(usage.first);
        let own = self.variables.get(&slot).copied();
        let own = own.or_else(|| *self.points.range(..=made?).next_back()?.1.last()?);
        let is_outside = |scope: &Option<Node>| {
            let around = std::iter::successors(*scope, |scope| scope.lexical_block());
            own.is_some_and(|own| !around.take(DEEPEST_BLOCK).any(|scope| scope == own))
        };
        let literal = made.filter(|_| self.literals.contains(&slot));
        let blocks = literal.and_then(|made| self.unrecorded_block(function, made));
        let leaves = |point: &Point| {
            self.points.get(point).is_some_and(|it| it.iter().any(is_outside))
                || blocks.as_ref().is_some_and(|blocks| !blocks.contains(&point.0))
        };
        // The body of a loop is a block even without braces, of which debug information has no record.
        let ends_turn = |block: usize| {
            let turn = made.zip(self.back_edges.get(&block));
            turn.is_some_and(|(made, head)| (head.0..=block).contains(&made.0))
        };
        let mut ends: Vec<Point> = self.landings.iter().copied().filter(leaves).collect();
        let mut pending: Vec<Point> = usage.taken.iter().map(|at| (at.0, at.1 + 1)).collect();
        let mut seen = FxHashSet::default();
        while let Some(point @ (block, position)) = pending.pop() {
            let last = function.blocks[block].instructions.len();
            let next = successors(&function.blocks[block].terminator);
            if !seen.insert(point) || (position >= last && next.is_empty()) {
            } else if leaves(&point) || (position == last && ends_turn(block)) {
                ends.push(point);
            } else if position < last {
                pending.push((block, position + 1));
            } else {
                pending.extend(next.into_iter().map(|next| (next.0, 0)));
            }
        }
        ends
    }
}
