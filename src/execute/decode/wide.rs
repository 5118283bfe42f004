//! Values of up to 16 bytes that fit no slot: wide integers, and the small structs that calls return.
//!
//! Each has a second slot for its high half. That stays unknown unless an instruction here sets it.

use super::{Decoder, UNKNOWN};
use crate::execute::code::{Instruction, Op, Operand, width};
use crate::execute::value::Value;
use crate::execute::wide::Wide;
use crate::ir::{self, Cast, IntegerOp, Operation, Type};

const HALF: Type = Type::Int(64);

pub fn is_wide(ty: Type) -> bool {
    matches!(ty, Type::Int(128) | Type::Other(16))
}

impl<'m> Decoder<'_, 'm> {
    /// The type as which a value is moved. x86-64 passes a struct of two `float`s as a vector, which fits a slot.
    pub(super) fn carrier(&self, ty: Type) -> Type {
        if ty == Type::Other(8) && self.context.module.pointer_bits == 64 { HALF } else { ty }
    }

    /// The low and the high half.
    pub(super) fn halves(&self, value: &ir::Value) -> [Operand; 2] {
        match *value {
            ir::Value::Int { bits: 128, value } => [value as u64, (value >> 64) as u64]
                .map(|half| Operand::Constant(Value::Bits(half))),
            ir::Value::Register(register) => [
                self.slot(register),
                self.highs.get(&register).map_or(UNKNOWN, |slot| Operand::Local(*slot)),
            ],
            _ => [self.operand(value), UNKNOWN],
        }
    }

    /// The code of an instruction that gives or takes such a value, unless it is a call.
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
                let (load, address) = (|| Op::Load { ty: HALF, volatile }, self.operand(address));
                vec![
                    new(next(), high, &[address]),
                    new(load(), high, &[high]),
                    new(load(), low, &[address]),
                ]
            }
            Operation::Store { ref address, ref value, .. } if is_wide(self.ty(value)) => {
                let (address, [low, high]) = (self.operand(address), self.halves(value));
                let store = |operands| Instruction::new(Op::Store(HALF), None, operands);
                vec![
                    store(vec![address, low]),
                    new(next(), spare, &[address]),
                    store(vec![spare, high]),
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
            _ => return None,
        })
    }
}
