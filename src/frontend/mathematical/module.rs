//! Reads every integer of a module as signed and unbounded.

use super::{INPUT, OPAQUE, Refusal, UNCLEAR};
use crate::ir::libc::{self, Routine};
use crate::ir::operands::{constant, taken_addresses, type_of};
use crate::ir::{
    Cast, Function, FunctionId, Instruction, IntType, IntegerOp, Module, Operation, Predicate,
    Register, SourceType, Type, Value,
};

/// The source of every input that is replaced.
const ANY_INTEGER: &str = "__VERIFIER_nondet_longlong";
const WIDE: Type = Type::Int(64);
const INDIRECT_INPUT: Refusal = "it takes the address of a function that gives bounded inputs";

/// The module must come from sources that were [rewritten](super::rewrite).
pub fn reinterpret(module: &mut Module) {
    module.is_mathematical = true;
    for ty in &mut module.source_types {
        if let SourceType::Int { signed, boolean: false, .. } = ty {
            *signed = true;
        }
    }
    let routines = libc::routines(module);
    let callees: Vec<_> = module.functions.iter().zip(routines).map(Callee::of).collect();
    let is_input = |callee: &Value| matches!(callee, Value::Function(id) if matches!(callees[id.0], Callee::Bounded(_)));
    if taken_addresses(module).iter().any(is_input) {
        module.unsupported.get_or_insert(INDIRECT_INPUT.into());
    }
    let source = source_of_inputs(module);
    for function in &mut module.functions {
        for block in 0..function.blocks.len() {
            let old = std::mem::take(&mut function.blocks[block].instructions);
            let mut writer = Writer { function, source, written: Vec::new() };
            old.into_iter().for_each(|instruction| writer.translate(instruction, &callees));
            function.blocks[block].instructions = writer.written;
        }
    }
}

/// Declares [`ANY_INTEGER`], unless the program does.
fn source_of_inputs(module: &mut Module) -> FunctionId {
    let is_it = |function: &Function| {
        function.name == ANY_INTEGER && function.blocks.is_empty() && function.result == Some(WIDE)
    };
    FunctionId(module.functions.iter().position(is_it).unwrap_or_else(|| {
        let name = ANY_INTEGER.into();
        module.functions.push(Function { name, result: Some(WIDE), ..Function::default() });
        module.functions.len() - 1
    }))
}

#[derive(Clone, Copy)]
enum Callee {
    Opaque,
    Unclear,
    Input,
    /// An input function whose results the analysis would keep within this type.
    Bounded(IntType),
    Other,
}

impl Callee {
    fn of((function, routine): (&Function, Option<Routine>)) -> Callee {
        match (function.name.as_str(), routine) {
            (OPAQUE, _) => Callee::Opaque,
            (UNCLEAR, _) => Callee::Unclear,
            (INPUT, _) => Callee::Input,
            (_, Some(Routine::Input(ty))) if super::is_bounded(ty) => Callee::Bounded(ty),
            _ => Callee::Other,
        }
    }
}

/// Writes the new instructions of one block.
struct Writer<'f> {
    function: &'f mut Function,
    /// [`ANY_INTEGER`].
    source: FunctionId,
    written: Vec<Instruction>,
}

impl Writer<'_> {
    fn translate(&mut self, mut instruction: Instruction, callees: &[Callee]) {
        let is_number = |value: &Value| matches!(type_of(self.function, value), Type::Int(2..));
        match &mut instruction.operation {
            Operation::Integer { op, left, signed, .. } if is_number(left) => {
                *op = match *op {
                    IntegerOp::UDiv => IntegerOp::SDiv,
                    IntegerOp::URem => IntegerOp::SRem,
                    IntegerOp::LShr => IntegerOp::AShr,
                    op => op,
                };
                *signed |=
                    matches!(op, IntegerOp::Add | IntegerOp::Sub | IntegerOp::Mul | IntegerOp::Shl);
            }
            Operation::Compare { predicate, left, .. } if is_number(left) => {
                *predicate = match *predicate {
                    Predicate::Ult => Predicate::Slt,
                    Predicate::Ule => Predicate::Sle,
                    predicate => predicate,
                };
            }
            Operation::Cast { kind, value } => {
                *kind = match *kind {
                    Cast::ZeroExtend if is_number(value) => Cast::SignExtend,
                    Cast::UnsignedToFloat if is_number(value) => Cast::SignedToFloat,
                    Cast::FloatToUnsigned => Cast::FloatToSigned,
                    kind => kind,
                };
            }
            Operation::Call { callee: Value::Function(id), .. } => {
                let (callee, first) = (callees[id.0], self.written.len());
                instruction.operation =
                    self.call(callee, &instruction).unwrap_or(instruction.operation);
                for added in &mut self.written[first..] {
                    added.location = instruction.location.clone();
                }
            }
            _ => {}
        }
        self.written.push(instruction);
    }

    /// What takes the place of the call, if anything does.
    fn call(&mut self, callee: Callee, call: &Instruction) -> Option<Operation> {
        let Operation::Call { arguments, .. } = &call.operation else { return None };
        let Type::Int(width) = self.function.registers[call.result?.0] else { return None };
        let value = match (callee, &arguments[..]) {
            (Callee::Opaque, [value]) => value.clone(),
            (Callee::Unclear, []) => {
                let what = "an integer that the rules of the competition leave unclear".into();
                return Some(Operation::Opaque {
                    what,
                    operands: Vec::new(),
                    writes: false,
                    update: None,
                    extended: None,
                });
            }
            (Callee::Input, [bits, signed]) => {
                let bits = u32::try_from(constant(bits)?).ok().filter(|bits| *bits > 1)?;
                self.input(IntType { bits, signed: constant(signed)? != 0 })
            }
            (Callee::Bounded(ty), _) => self.input(ty),
            _ => return None,
        };
        let kind = match width {
            ..64 => Cast::Truncate,
            64 => Cast::Bits,
            _ => Cast::SignExtend,
        };
        Some(Operation::Cast { kind, value })
    }

    /// Any integer, or any natural number. Whether a character or a `short` may lie outside its type
    /// is unclear, so a proof allows for that, and an infinite run does without.
    fn input(&mut self, ty: IntType) -> Value {
        let number = |value: i64| Value::Int { bits: 64, value: value.cast_unsigned().into() };
        let at_most = |left, right| Operation::Compare { predicate: Predicate::Sle, left, right };
        let callee = Value::Function(self.source);
        let mut value = self.add(WIDE, Operation::Call { callee, arguments: Vec::new() });
        if !ty.signed {
            let condition = self.add(Type::Int(1), at_most(number(0), value.clone()));
            value =
                self.add(WIDE, Operation::Select { condition, then: value, otherwise: number(0) });
        }
        if ty.bits < 32 {
            let end = 1 << (ty.bits - u32::from(ty.signed));
            for test in
                [at_most(number(-end), value.clone()), at_most(value.clone(), number(end - 1))]
            {
                let condition = self.add(Type::Int(1), test);
                let operation = Operation::Require { condition, what: "an input outside its type" };
                self.written.push(Instruction {
                    result: None,
                    operation,
                    location: Default::default(),
                });
            }
        }
        value
    }

    fn add(&mut self, ty: Type, operation: Operation) -> Value {
        let result = Register(self.function.registers.len());
        self.function.registers.push(ty);
        self.written.push(Instruction {
            result: Some(result),
            operation,
            location: Default::default(),
        });
        Value::Register(result)
    }
}
