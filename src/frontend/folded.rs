//! Undefined arithmetic on constants, which clang folds and tells of only in a warning.
//!
//! A warning does not say which runs come to its place, so more runs than those may be marked.

use std::path::Path;

use crate::ir::{
    Function, Instruction, IntegerOp, Location, Module, Operation, Register, Type, Value,
};

const OVERFLOWS: &str = "integer-overflow shift-overflow shift-sign-overflow shift-negative-value";
const COUNTS: &str = "shift-count-overflow shift-count-negative";

/// What clang has warned of.
pub struct Folded {
    location: Location,
    /// Otherwise it is the count of a shift, which rules the run out.
    pub is_overflow: bool,
}

impl Folded {
    /// These turn the warnings on.
    pub fn flags() -> impl Iterator<Item = String> {
        let names = OVERFLOWS.split(' ').chain(COUNTS.split(' '));
        names.flat_map(|name| [format!("-W{name}"), format!("-Wno-error={name}")])
    }

    /// From a line of clang's diagnostics.
    pub fn parse(line: &str) -> Option<Folded> {
        let (place, message) = line.split_once(": warning: ")?;
        let name = message.strip_suffix(']')?.rsplit_once("[-W")?.1;
        let is_in = |names: &str| names.split(' ').any(|it| it == name);
        (is_in(OVERFLOWS) || is_in(COUNTS)).then_some(())?;
        let mut parts = place.rsplitn(3, ':');
        let (column, line) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
        let file = super::file::shown(Path::new(parts.next()?)).into();
        Some(Folded { location: Location { file, line, column }, is_overflow: is_in(OVERFLOWS) })
    }

    fn is_in_file(&self, other: &Location) -> bool {
        self.location.file.rsplit('/').next() == other.file.rsplit('/').next()
    }

    fn is_on_line(&self, other: &Location) -> bool {
        self.location.line == other.line && self.is_in_file(other)
    }

    /// The positions of the functions that start last before it in its file.
    fn functions(&self, module: &Module) -> Vec<usize> {
        let earlier = module.functions.iter().enumerate().filter(|(_, it)| {
            !it.blocks.is_empty()
                && it.location.line <= self.location.line
                && self.is_in_file(&it.location)
        });
        // Headers of one name may lie in several folders, and one function may end on the line on
        // which the next starts.
        let starts: Vec<_> = earlier.map(|(at, it)| (at, &it.location)).collect();
        let is_last = |start: &Location| {
            let is_between =
                |it: &Location| (start.line + 1..self.location.line).contains(&it.line);
            !starts.iter().rev().any(|(_, it)| it.file == start.file && is_between(it))
        };
        starts.iter().filter(|it| is_last(it.1)).map(|it| it.0).collect()
    }

    /// Whether the function has code at or after it.
    fn lies_in(&self, function: &Function) -> bool {
        let mut ends = function.blocks.iter().map(|block| &block.terminator_location);
        ends.any(|end| end.line >= self.location.line && self.is_in_file(end))
    }

    /// Rules out the runs that come to the shift, or if that has left no trace, to the function.
    fn rule_out(&self, function: &mut Function) {
        let what = "a shift by a constant count that C leaves undefined";
        let condition = Value::Unknown { ty: Type::Int(1), mentions: Vec::new() };
        let operation = Operation::Require { condition, what };
        let mark = Instruction { result: None, operation, location: self.location.clone() };
        let is_trace = |it: &Instruction| match &it.operation {
            Operation::Integer {
                op: IntegerOp::Shl | IntegerOp::LShr | IntegerOp::AShr, ..
            } => self.is_on_line(&it.location) && it.location.column == self.location.column,
            _ => false,
        };
        // The use of a folded shift is marked already.
        let is_marked = |it: &Instruction| {
            matches!(it.operation, Operation::Require { what: super::llvm::POISON, .. })
                && self.is_on_line(&it.location)
        };
        let mut is_placed = false;
        for block in &mut function.blocks {
            is_placed |= block.instructions.iter().any(is_marked);
            if let Some(at) = block.instructions.iter().position(is_trace) {
                block.instructions.insert(at, mark.clone());
                is_placed = true;
            }
        }
        if !is_placed {
            function.blocks[0].instructions.push(mark);
        }
    }
}

/// Puts back what was folded. An overflow becomes an unused sum at the start of its function, or if
/// it is in none, of every function that can be called from outside.
pub fn restore<'a>(module: &mut Module, all: impl Iterator<Item = &'a Folded>) {
    let mut overflows = vec![false; module.functions.len()];
    let mut is_anywhere = false;
    for folded in all {
        let functions = folded.functions(module);
        if folded.is_overflow {
            is_anywhere |= !functions.iter().any(|&at| folded.lies_in(&module.functions[at]));
            functions.iter().for_each(|&at| overflows[at] = true);
        } else {
            functions.iter().for_each(|&at| folded.rule_out(&mut module.functions[at]));
        }
    }
    for (function, overflows) in module.functions.iter_mut().zip(overflows) {
        if (overflows || is_anywhere && function.is_interface)
            && let Some(entry) = function.blocks.first_mut()
        {
            let [left, right] = [i32::MAX as u128, 1].map(|value| Value::Int { bits: 32, value });
            entry.instructions.push(Instruction {
                result: Some(Register(function.registers.len())),
                operation: Operation::Integer { op: IntegerOp::Add, left, right, signed: true },
                location: function.location.clone(),
            });
            function.registers.push(Type::Int(32));
        }
    }
}
