//! Integers of 128 bits and [`long double`](super::extended)s, each held as two halves.
//! A result is unknown unless all halves are known.

use super::machine::{Step, Stop};
use super::value::Value;
use crate::ir::{Extended, IntegerOp, Predicate, Type};

#[derive(Clone, Copy)]
pub enum Wide {
    /// If it is `unbounded`, a result outside the signed type is unknown.
    Integer {
        op: IntegerOp,
        unbounded: bool,
        is_high: bool,
    },
    Compare(Predicate),
    /// With the other type of a conversion.
    Extended {
        operation: Extended,
        other: Type,
        is_high: bool,
    },
}

impl Wide {
    pub fn may_trap(self) -> bool {
        use IntegerOp::{SDiv, SRem, UDiv, URem};
        matches!(self, Wide::Integer { op: SDiv | SRem | UDiv | URem, .. })
    }

    pub fn apply(self, halves: [Value; 4]) -> Step<Value> {
        if let Wide::Extended { operation, other, is_high } = self {
            return Ok(super::extended::apply(operation, other, halves)[usize::from(is_high)]);
        }
        let [Value::Bits(a), Value::Bits(b), Value::Bits(c), Value::Bits(d)] = halves else {
            return if self.may_trap() { Err(Stop::Gap) } else { Ok(Value::Unknown) };
        };
        let [left, right] =
            [(a, b), (c, d)].map(|(low, high)| u128::from(high) << 64 | u128::from(low));
        match self {
            Wide::Extended { .. } => Ok(Value::Unknown),
            Wide::Compare(predicate) => {
                let ordering = match predicate {
                    Predicate::Slt | Predicate::Sle => left.cast_signed().cmp(&right.cast_signed()),
                    _ => left.cmp(&right),
                };
                Ok(Value::Bits(super::arithmetic::holds(predicate, ordering).into()))
            }
            Wide::Integer { op, unbounded, is_high } => match integer(op, unbounded, left, right) {
                Some(result) => Ok(Value::Bits((result >> (64 * u32::from(is_high))) as u64)),
                None if self.may_trap() => Err(Stop::Gap),
                None => Ok(Value::Unknown),
            },
        }
    }
}

fn integer(op: IntegerOp, unbounded: bool, left: u128, right: u128) -> Option<u128> {
    let (a, b, count) = (left.cast_signed(), right.cast_signed(), u32::try_from(right).ok());
    let (result, overflows) = match op {
        IntegerOp::Add => a.overflowing_add(b),
        IntegerOp::Sub => a.overflowing_sub(b),
        IntegerOp::Mul => a.overflowing_mul(b),
        IntegerOp::Shl => (a.checked_shl(count?)?, a << right >> right != a),
        IntegerOp::SDiv => (a.checked_div(b)?, false),
        IntegerOp::SRem => (a.checked_rem(b)?, false),
        IntegerOp::AShr => (a.checked_shr(count?)?, false),
        IntegerOp::UDiv => return left.checked_div(right),
        IntegerOp::URem => return left.checked_rem(right),
        IntegerOp::LShr => return left.checked_shr(count?),
        IntegerOp::And => (a & b, false),
        IntegerOp::Or => (a | b, false),
        IntegerOp::Xor => (a ^ b, false),
    };
    (!(overflows && unbounded)).then_some(result.cast_unsigned())
}
