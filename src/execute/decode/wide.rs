//! Values of up to 16 bytes that fit no slot: wide integers, `long double`s, and the small structs that calls return.
//!
//! Each has a second slot for its high half. That stays unknown unless an instruction here sets it.

use super::{Decoder, UNKNOWN};
use crate::execute::code::{Instruction, Op, Operand, width};
use crate::execute::value::Value;
use crate::execute::wide::Wide;
use crate::ir::{self, Cast, Extended, FloatOp, IntegerOp, Operation, Type, VaList};

const HALF: Type = Type::Int(64);
/// A `long double`.
pub const EXTENDED: Type = Type::Other(10);

pub fn is_wide(ty: Type) -> bool {
    matches!(ty, Type::Int(128) | Type::Other(16) | EXTENDED)
}

fn high_type(ty: Type) -> Type {
    if ty == EXTENDED { Type::Int(16) } else { HALF }
}

impl<'m> Decoder<'_, 'm> {
    /// The type as which a value is moved. x86-64 passes a struct of two `float`s as a vector, which fits a slot.
    pub(super) fn carrier(&self, ty: Type) -> Type {
        if ty == Type::Other(8) && self.context.module.pointer_bits == 64 { HALF } else { ty }
    }

    /// The low and the high half.
    pub(super) fn halves(&self, value: &ir::Value) -> [Operand; 2] {
        let constant =
            |bits: u128| [bits, bits >> 64].map(|it| Operand::Constant(Value::Bits(it as u64)));
        match *value {
            ir::Value::Int { bits: 128, value } => constant(value),
            _ if let Some(bits) = value.extended() => constant(bits),
            ir::Value::Register(register) => [
                self.slot(register),
                self.highs.get(&register).map_or(UNKNOWN, |slot| Operand::Local(*slot)),
            ],
            _ => [self.operand(value), UNKNOWN],
        }
    }

    /// The code of an instruction that gives or takes such a value, unless it calls a function.
    pub(super) fn split(&self, instruction: &ir::Instruction) -> Option<Vec<Instruction<'m>>> {
        let result = instruction.result.map(ir::Value::Register);
        let (ty, [low, high]) = (
            result.as_ref().map(|it| self.ty(it)),
            result.map_or([UNKNOWN; 2], |it| self.halves(&it)),
        );
        let new =
            |op, to: Operand, operands: &[Operand]| Instruction::new(op, Some(to), operands.into());
        let number = |bits: u64| Operand::Constant(Value::Bits(bits));
        let shift = |op| Op::Integer { op, bits: 64, unbounded: false };
        let all = |left, right| [self.halves(left), self.halves(right)].concat();
        let (next, spare) = (|| Op::Address(8, Vec::new()), Operand::Local(self.spare));
        Some(match instruction.operation {
            Operation::Load { ref address, volatile } if is_wide(ty?) => {
                let (load, address) = (|ty| Op::Load { ty, volatile }, self.operand(address));
                vec![
                    new(next(), high, &[address]),
                    new(load(high_type(ty?)), high, &[high]),
                    new(load(HALF), low, &[address]),
                ]
            }
            Operation::Store { ref address, ref value, .. } if is_wide(self.ty(value)) => {
                let (address, [low, high]) = (self.operand(address), self.halves(value));
                let store = |ty, operands| Instruction::new(Op::Store(ty), None, operands);
                vec![
                    store(HALF, vec![address, low]),
                    new(next(), spare, &[address]),
                    store(high_type(self.ty(value)), vec![spare, high]),
                ]
            }
            Operation::Integer { op, ref left, ref right, signed } if ty? == Type::Int(128) => {
                let signed = signed || (op == IntegerOp::Shl && !self.is_unsigned(left));
                let half = |is_high| {
                    Op::Wide(Wide::Integer {
                        op,
                        unbounded: signed && !self.context.wraps,
                        is_high,
                    })
                };
                vec![
                    new(half(true), high, &all(left, right)),
                    new(half(false), low, &all(left, right)),
                ]
            }
            Operation::Compare { predicate, ref left, ref right }
                if self.ty(left) == Type::Int(128) =>
            {
                vec![new(Op::Wide(Wide::Compare(predicate)), low, &all(left, right))]
            }
            Operation::Cast { kind: kind @ (Cast::ZeroExtend | Cast::SignExtend), ref value }
                if ty? == Type::Int(128) && self.bits(value).is_some() =>
            {
                let rest = match kind {
                    Cast::SignExtend => new(shift(IntegerOp::AShr), high, &[low, number(63)]),
                    _ => new(Op::Move, high, &[number(0)]),
                };
                vec![new(Op::Cast(kind, self.ty(value), HALF), low, &[self.operand(value)]), rest]
            }
            Operation::Cast { kind: Cast::Truncate, ref value }
                if self.ty(value) == Type::Int(128) =>
            {
                vec![new(Op::Cast(Cast::Truncate, HALF, ty?), low, &self.halves(value)[..1])]
            }
            Operation::Extract { ref aggregate, offset: Some(offset @ ..16) } => {
                let ty = self.carrier(ty?);
                width(self.context.module, ty)?;
                let half = self.halves(aggregate)[offset as usize / 8];
                let part = |from| new(Op::Cast(Cast::Truncate, HALF, ty), low, &[from]);
                match offset % 8 {
                    0 => vec![part(half)],
                    byte => {
                        vec![new(shift(IntegerOp::LShr), low, &[half, number(8 * byte)]), part(low)]
                    }
                }
            }
            _ => return self.extended(&instruction.operation, ty?, [low, high]),
        })
    }

    /// The code of an operation on a `long double`. On a 32-bit target, where a `double` may keep excess
    /// precision too, the result is left unknown.
    fn extended(
        &self,
        operation: &Operation,
        ty: Type,
        [low, high]: [Operand; 2],
    ) -> Option<Vec<Instruction<'m>>> {
        (self.context.module.va_list == Some(VaList::Registers)).then_some(())?;
        let spare = Operand::Local(self.spare);
        // The operands may be the halves of the result.
        let code = |operation, other, sides: [[Operand; 2]; 2]| {
            let half = |to, is_high| {
                let op = Op::Wide(Wide::Extended { operation, other, is_high });
                Instruction::new(op, Some(to), sides.concat())
            };
            match ty {
                EXTENDED => vec![
                    half(spare, true),
                    half(low, false),
                    Instruction::new(Op::Move, Some(high), vec![spare]),
                ],
                _ => vec![half(low, false)],
            }
        };
        let side = |values: &[ir::Value], at: usize| {
            values.get(at).map_or([UNKNOWN; 2], |it| self.halves(it))
        };
        match operation {
            &Operation::Opaque { extended: Some(operation), ref operands, .. } => {
                let other = if ty == EXTENDED { self.ty(operands.first()?) } else { ty };
                Some(code(operation, other, [0, 1].map(|at| side(operands, at))))
            }
            Operation::Call { callee: ir::Value::Function(id), arguments } => {
                let [first, second, third] = [0, 1, 2].map(|at| side(arguments, at));
                match self.context.module.functions[id.0].name.as_str() {
                    "llvm.fabs.f80" => Some(code(Extended::Absolute, ty, [first, second])),
                    "llvm.fmuladd.f80" => {
                        let mut both = code(Extended::Float(FloatOp::Mul), ty, [first, second]);
                        both.extend(code(Extended::Float(FloatOp::Add), ty, [[low, high], third]));
                        Some(both)
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }
}
