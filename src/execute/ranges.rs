//! Values of which only bounds are known, such as the remainder of an unknown number.
//!
//! Each stands for every value between its bounds. They let a cycle go on although a counter in it has
//! been forgotten.

use super::domain::Domain;
use super::machine::{Machine, Step, Stop};
use super::value::{Value, truncate};
use crate::budgets::execution::LONGEST_ACCESS;
use crate::ir::{IntegerOp, Predicate};

/// The numbers from 0 to `high`, if none has the sign bit of this width.
pub fn up_to(high: u64, bits: u32) -> Value {
    let high = u32::try_from(high).ok().filter(|high| u64::from(*high) >> (bits - 1) == 0);
    high.map_or(Value::Unknown, Value::UpTo)
}

/// The result of an operation on a number that is not known.
pub fn apply(op: IntegerOp, bits: u32, left: Value, right: Value) -> Value {
    match (op, left, right) {
        (IntegerOp::URem, _, Value::Bits(divisor @ 1..)) => up_to(divisor - 1, bits),
        (IntegerOp::SRem, Value::UpTo(_), Value::Bits(divisor @ 1..)) => up_to(divisor - 1, bits),
        (IntegerOp::And, _, Value::Bits(mask)) | (IntegerOp::And, Value::Bits(mask), _) => {
            up_to(mask, bits)
        }
        (IntegerOp::Add, Value::UpTo(high), Value::Bits(by))
        | (IntegerOp::Add, Value::Bits(by), Value::UpTo(high)) => {
            up_to(by.saturating_add(high.into()), bits)
        }
        (IntegerOp::Sub, Value::Bits(from), Value::UpTo(high)) if from >= high.into() => {
            up_to(from, bits)
        }
        (IntegerOp::Mul, Value::UpTo(high), Value::Bits(by))
        | (IntegerOp::Mul, Value::Bits(by), Value::UpTo(high)) => {
            up_to(by.saturating_mul(high.into()), bits)
        }
        (IntegerOp::Shl, Value::UpTo(high), Value::Bits(count @ ..32)) if count < bits.into() => {
            up_to(u64::from(high) << count, bits)
        }
        (IntegerOp::Shl, Value::Bits(value @ ..=0xffff_ffff), Value::UpTo(count @ ..32))
            if count < bits =>
        {
            up_to(value << count, bits)
        }
        _ => Value::Unknown,
    }
}

impl<D: Domain> Machine<'_, D> {
    /// Compares a number of which at most bounds are known with another. A signed number that is
    /// unknown may have left its type.
    pub fn compare_bounds(
        &mut self,
        predicate: Predicate,
        bits: u32,
        sides: [Value; 2],
    ) -> Step<Option<bool>> {
        let at = usize::from(!matches!(sides[0], Value::UpTo(_) | Value::Unknown));
        let high = match (sides[at], predicate) {
            (Value::UpTo(high), _) => high.into(),
            (_, Predicate::Ult | Predicate::Ule) => truncate(u64::MAX, bits),
            _ => return Ok(None),
        };
        if matches!(predicate, Predicate::Eq | Predicate::Ne) {
            let is_outside =
                self.compare(Predicate::Ult, bits, Value::Bits(high), sides[1 - at])?;
            return Ok((is_outside == Some(true)).then_some(predicate == Predicate::Ne));
        }
        let mut outcomes = [None; 2];
        for (outcome, bound) in outcomes.iter_mut().zip([0, high]) {
            let mut sides = sides;
            sides[at] = Value::Bits(bound);
            *outcome = self.compare(predicate, bits, sides[0], sides[1])?;
        }
        Ok(outcomes[0].filter(|_| outcomes[0] == outcomes[1]))
    }

    /// An access of `size` bytes at any address of a [`Value::Between`], all of which must be valid.
    pub fn touch(
        &mut self,
        (object, first, last): (u32, u32, u32),
        size: u64,
        writes: bool,
    ) -> Step<Value> {
        let (start, length) =
            (Value::Pointer(object, first.into()), u64::from(last - first) + size);
        self.fuel -= if writes { length.min(LONGEST_ACCESS).cast_signed() } else { 0 };
        let memory = &mut self.state.memory;
        let is_valid = match writes {
            _ if memory.shape(object).is_some_and(|shape| shape.1.is_of_command_line()) => false,
            true => memory.fill(start, length, Value::Unknown).is_some(),
            false => memory.read(start, length).is_some(),
        };
        if is_valid { Ok(Value::Unknown) } else { Err(Stop::Gap) }
    }
}
