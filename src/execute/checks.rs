//! Undefined behaviour that a run must avoid, whether or not anything uses the result.
//!
//! A check is an instruction of its own, so it stays when the operation is [stripped](super::prune).
//! It errs towards a gap.

use super::code::Operand;
use super::domain::Domain;
use super::machine::{Machine, Step, Stop, World};
use super::value::Value;
use crate::ir::{Cast, IntegerOp, Predicate, Type};

#[derive(Clone, Copy)]
pub enum Check {
    /// The count of a shift is less than the width of what is shifted.
    Count { count_bits: u32, bits: u32 },
    /// A string ends within this many bytes, the rest of the member that it starts in.
    Ends(u64),
    /// A signed result lies in its type, and no negative number is shifted left.
    Fits { op: IntegerOp, bits: u32 },
    /// A number is not the least of its type.
    Negates(u32),
    /// A float lies in the range of an integer type.
    Converts(Cast, Type, Type),
}

impl Check {
    /// Only strict code has these.
    pub fn is_of_overflow(self) -> bool {
        matches!(self, Check::Fits { .. } | Check::Negates(_) | Check::Converts(..))
    }
}

impl<D: Domain> Machine<'_, D> {
    /// When every run counts, one goes on with an unknown result.
    pub fn check(&mut self, check: Check, operands: &[Operand]) -> Step<Value> {
        let first = self.get(operands[0]);
        let result = match check {
            _ if self.world == World::Every => return Ok(Value::Unknown),
            Check::Count { count_bits, bits } => {
                let is_less =
                    self.test(Predicate::Ult, count_bits, first, Value::Bits(bits.into()))?;
                return self.insist(is_less).map(|()| Value::Unknown);
            }
            Check::Ends(room) => {
                let start = self.pinned(first, 0)?;
                let ends = (self.string(start)?.len() as u64) < room;
                return self.insist(Value::Bits(ends.into())).map(|()| Value::Unknown);
            }
            Check::Fits { bits: 65.., .. } | Check::Negates(65..) => Value::Unknown,
            Check::Fits { op, bits } => {
                if op == IntegerOp::Shl {
                    let has_no_sign = self.test(Predicate::Sle, bits, Value::Bits(0), first)?;
                    self.insist(has_no_sign)?;
                }
                self.integer(op, bits, true, first, self.get(operands[1]))?
            }
            Check::Negates(bits) => {
                self.integer(IntegerOp::Sub, bits, true, Value::Bits(0), first)?
            }
            Check::Converts(kind, from, to) => self.cast(kind, from, to, first)?,
        };
        if result == Value::Unknown { Err(Stop::Gap) } else { Ok(Value::Unknown) }
    }
}
