//! Facts about the IR that decoding needs: which variables need no address, and where cycles close.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::code::width;
use crate::ir::operands::{self, operands, successors, terminator_operand, type_of};
use crate::ir::{Function, Global, Module, Operation, Outline, Register, Terminator, Type, Value};

/// The operand and the successors. The default of a switch comes last.
pub fn exits(terminator: &Terminator) -> (Option<&Value>, Vec<usize>) {
    let targets = successors(terminator).into_iter().map(|target| target.0);
    (terminator_operand(terminator), targets.collect())
}

/// Calls `visit` on each use of a value, with its block, and with the type accessed if it is the
/// address of a plain load or store. A phi uses its operand in the predecessor.
pub fn for_each_use(function: &Function, mut visit: impl FnMut(&Value, usize, Option<Type>)) {
    for (number, block) in function.blocks.iter().enumerate() {
        for (from, value) in block.phis.iter().flat_map(|phi| &phi.1) {
            visit(value, from.0, None);
        }
        for instruction in &block.instructions {
            let mut access = match &instruction.operation {
                Operation::Load { volatile: false, .. } => {
                    instruction.result.map(|result| function.registers[result.0])
                }
                Operation::Store { value, volatile: false, .. } => Some(type_of(function, value)),
                _ => None,
            };
            for value in operands(&instruction.operation) {
                visit(value, number, access.take());
            }
        }
        if let Some(value) = exits(&block.terminator).0 {
            visit(value, number, None);
        }
    }
}

/// How an address is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    Never,
    /// Only to load and store this type.
    As(Type),
    Otherwise,
}

impl Usage {
    pub fn note(&mut self, access: Option<Type>) {
        *self = match access {
            Some(ty) if *self == Usage::Never || *self == Usage::As(ty) => Usage::As(ty),
            _ => Usage::Otherwise,
        };
    }

    /// The type of the slot that can stand for an object of this size, if one can.
    pub fn scalar(self, module: &Module, bytes: u64) -> Option<Type> {
        let Usage::As(ty) = self else { return None };
        (width(module, ty).is_some() && operands::bytes(module, ty) == bytes).then_some(ty)
    }
}

/// How the address of each global is used.
pub fn global_usage(module: &Module) -> Vec<Usage> {
    fn note(usage: &mut [Usage], value: &Value, access: Option<Type>) {
        match value {
            Value::Global { id, offset } => usage[id.0].note(access.filter(|_| *offset == 0)),
            Value::Unknown { mentions, .. } => mentions.iter().for_each(|m| note(usage, m, None)),
            _ => {}
        }
    }
    let mut usage = vec![Usage::Never; module.globals.len()];
    for function in &module.functions {
        for_each_use(function, |value, _, access| note(&mut usage, value, access));
    }
    for (_, value) in module.globals.iter().flat_map(|global| global.initializer.iter().flatten()) {
        note(&mut usage, value, None);
    }
    usage
}

/// Whether `stdin` or the environment is assigned, or has its address taken.
pub fn rebinds(module: &Module, is_named: impl Fn(&str) -> bool) -> bool {
    let is_input = |global: &Global| is_named(&global.symbol);
    let names_it = |value: &Value| match value {
        Value::Global { id, .. } => is_input(&module.globals[id.0]),
        other => {
            matches!(other, Value::Unknown { mentions, .. } if !mentions.is_empty())
                && other.extended().is_none()
        }
    };
    let blocks = module.functions.iter().flat_map(|function| &function.blocks);
    let mut instructions = blocks.flat_map(|block| &block.instructions);
    module.globals.iter().any(is_input)
        && (crate::ir::operands::taken_addresses(module).iter().any(names_it)
            || instructions.any(
                |it| matches!(&it.operation, Operation::Store { address, .. } if names_it(address)),
            ))
}

/// For each global, whether no other file can name it and its address only serves to read it.
pub fn only_read(module: &Module) -> Vec<bool> {
    fn expose(is_read: &mut [bool], value: &Value) {
        match value {
            Value::Global { id, .. } => is_read[id.0] = false,
            Value::Unknown { mentions, .. } => mentions.iter().for_each(|it| expose(is_read, it)),
            _ => {}
        }
    }
    let is_own = |it: &Global| !it.external && !it.findable && it.initializer.is_some();
    let mut is_read: Vec<bool> = module.globals.iter().map(is_own).collect();
    for function in &module.functions {
        let mut bases: FxHashMap<Register, &Value> = FxHashMap::default();
        let mut others: Vec<&Value> = Vec::new();
        for block in &function.blocks {
            others.extend(block.phis.iter().flat_map(|phi| &phi.1).map(|from| &from.1));
            others.extend(exits(&block.terminator).0);
            for instruction in &block.instructions {
                match (&instruction.operation, instruction.result) {
                    (Operation::Load { volatile: false, .. }, _) => {}
                    (Operation::Address { base, .. }, Some(result)) => {
                        bases.insert(result, base);
                    }
                    (other, _) => others.extend(operands(other)),
                }
            }
        }
        for mut value in others {
            while let Value::Register(register) = value
                && let Some(base) = bases.remove(register)
            {
                value = base;
            }
            expose(&mut is_read, value);
        }
    }
    for (_, value) in module.globals.iter().flat_map(|global| global.initializer.iter().flatten()) {
        expose(&mut is_read, value);
    }
    is_read
}

/// The variables whose declaration a loop may jump past, so that each turn finds a new value.
pub fn bypassed(outline: &Outline) -> Vec<Register> {
    // A declaration that no run reaches leaves no trace. An array with none is a temporary.
    let is_variable = |slot: &Register| {
        let definition = outline.registers[slot.0].definition;
        outline.slots[slot].promoted.is_some()
            || matches!(definition, Some(Operation::Alloca { declaration: Some(_), .. }))
    };
    let slots = outline.slots.iter().filter(|(_, slot)| slot.bypassed);
    slots.map(|(slot, _)| *slot).filter(is_variable).collect()
}

/// The callee of each call in a function.
pub fn callees(function: &Function) -> impl Iterator<Item = &Value> {
    let instructions = function.blocks.iter().flat_map(|block| &block.instructions);
    instructions.filter_map(|instruction| match &instruction.operation {
        Operation::Call { callee, .. } => Some(callee),
        _ => None,
    })
}

/// For each function, whether it may call itself. A pointer may lead to any function.
pub fn recursive(module: &Module) -> Vec<bool> {
    let anywhere = module.functions.len();
    let mut edges: Vec<_> = (0..anywhere).map(|function| (anywhere, function)).collect();
    for (caller, function) in module.functions.iter().enumerate() {
        edges.extend(callees(function).map(|callee| match callee {
            Value::Function(callee) => (caller, callee.0),
            _ => (caller, anywhere),
        }));
    }
    let mut recursive = vec![false; anywhere + 1];
    edges.iter().filter(|edge| edge.0 == edge.1).for_each(|edge| recursive[edge.0] = true);
    let nodes = edges.iter().map(|edge| (NodeIndex::new(edge.0), NodeIndex::new(edge.1)));
    let components = kosaraju_scc(&DiGraph::<(), ()>::from_edges(nodes));
    for member in components.iter().filter(|component| component.len() > 1).flatten() {
        recursive[member.index()] = true;
    }
    recursive
}

/// For each block, whether an edge leads back to it in a depth-first search. Every cycle has one.
pub fn loop_heads(function: &Function) -> Vec<bool> {
    let count = function.blocks.len();
    let (mut heads, mut seen, mut open) =
        (vec![false; count], vec![false; count], vec![false; count]);
    let successors = |block: usize| exits(&function.blocks[block].terminator).1.into_iter();
    let mut stack = vec![(0, successors(0))];
    while let Some((block, rest)) = stack.last_mut() {
        (seen[*block], open[*block]) = (true, true);
        match rest.next() {
            Some(next) if seen[next] => heads[next] |= open[next],
            Some(next) => stack.push((next, successors(next))),
            None => {
                open[*block] = false;
                stack.pop();
            }
        }
    }
    heads
}
