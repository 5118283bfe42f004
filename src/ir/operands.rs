//! The operands, successors and sizes of the pieces of the IR.

use super::{BlockId, Function, Module, Operation, Terminator, Type, Value};

/// In the order in which the interpreter takes them.
pub fn operands(operation: &Operation) -> Vec<&Value> {
    match operation {
        Operation::Declare(_) | Operation::Expire(_) | Operation::Synchronise => Vec::new(),
        Operation::Alloca { count: value, .. }
        | Operation::Load { address: value, .. }
        | Operation::Require { condition: value, .. }
        | Operation::Cast { value, .. }
        | Operation::Extract { aggregate: value, .. } => vec![value],
        Operation::Store { address: left, value: right, .. }
        | Operation::Integer { left, right, .. }
        | Operation::Compare { left, right, .. }
        | Operation::Float { left, right, .. }
        | Operation::FloatCompare { left, right, .. } => vec![left, right],
        Operation::Address { base, indices, .. } => {
            std::iter::once(base).chain(indices.iter().map(|index| &index.value)).collect()
        }
        Operation::Select { condition, then, otherwise } => vec![condition, then, otherwise],
        Operation::Call { callee, arguments } => std::iter::once(callee).chain(arguments).collect(),
        Operation::Opaque { operands, .. } => operands.iter().collect(),
    }
}

pub fn terminator_operand(terminator: &Terminator) -> Option<&Value> {
    match terminator {
        Terminator::Return(value) => value.as_ref(),
        Terminator::Branch { condition: value, .. }
        | Terminator::Switch { value, .. }
        | Terminator::Indirect { address: value, .. } => Some(value),
        Terminator::Jump(_) | Terminator::Unreachable => None,
    }
}

/// The default of a switch comes last.
pub fn successors(terminator: &Terminator) -> Vec<BlockId> {
    match terminator {
        Terminator::Return(_) | Terminator::Unreachable => Vec::new(),
        Terminator::Jump(target) => vec![*target],
        Terminator::Branch { then, otherwise, .. } => vec![*then, *otherwise],
        Terminator::Switch { cases, default, .. } => {
            cases.iter().map(|case| case.1).chain([*default]).collect()
        }
        Terminator::Indirect { targets, .. } => targets.clone(),
    }
}

pub fn type_of(function: &Function, value: &Value) -> Type {
    match value {
        Value::Register(register) => function.registers[register.0],
        constant => constant_type(constant),
    }
}

/// The type of a value that is not a register.
pub fn constant_type(value: &Value) -> Type {
    match value {
        Value::Int { bits, .. } => Type::Int(*bits),
        Value::F32(_) => Type::F32,
        Value::F64(_) => Type::F64,
        Value::Unknown { ty, .. } => *ty,
        _ => Type::Pointer,
    }
}

/// The number of bytes that a load or a store of the type touches.
pub fn bytes(module: &Module, ty: Type) -> u64 {
    match ty {
        Type::Int(bits) => bits.div_ceil(8).into(),
        Type::Pointer => (module.pointer_bits / 8).into(),
        Type::F32 => 4,
        Type::F64 => 8,
        Type::Other(bytes) => bytes,
    }
}

/// The width of an integer or a pointer.
pub fn bits(module: &Module, ty: Type) -> Option<u32> {
    match ty {
        Type::Int(bits) => Some(bits),
        Type::Pointer => Some(module.pointer_bits),
        _ => None,
    }
}

/// The value of an integer constant, read as unsigned.
pub fn constant(value: &Value) -> Option<u64> {
    match value {
        Value::Int { value, .. } => u64::try_from(*value).ok(),
        _ => None,
    }
}

/// The functions and globals whose address is put to any use but a direct call or access.
pub fn taken_addresses(module: &Module) -> Vec<Value> {
    let scalars = module.globals.iter().flat_map(|global| global.initializer.iter().flatten());
    let mut taken: Vec<_> = scalars.map(|(_, value)| value).collect();
    for block in module.functions.iter().flat_map(|function| &function.blocks) {
        for instruction in &block.instructions {
            let direct = matches!(
                instruction.operation,
                Operation::Load { .. } | Operation::Store { .. } | Operation::Call { .. }
            );
            let mut used = operands(&instruction.operation).into_iter().enumerate();
            let is_taken = |(position, value): &(usize, &Value)| {
                !direct || *position > 0 || matches!(value, Value::Unknown { .. })
            };
            taken.extend(used.by_ref().filter(is_taken).map(|(_, value)| value));
        }
        taken.extend(block.phis.iter().flat_map(|phi| &phi.1).map(|(_, value)| value));
        taken.extend(terminator_operand(&block.terminator));
    }
    let is_address = |value: &&Value| {
        matches!(value, Value::Global { .. } | Value::Function(_) | Value::Unknown { .. })
    };
    taken.into_iter().filter(is_address).cloned().collect()
}
