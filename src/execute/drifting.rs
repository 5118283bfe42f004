//! Operations on the values that only the laps of a [drifting cycle](super::lasso) have. Any that is not
//! here takes them for unknown.

use super::arithmetic::compare_bits;
use super::code::{Instruction, Op, width};
use super::domain::Domain;
use super::machine::{Machine, Step, Stop};
use super::value::{Value, extend, truncate};
use crate::budgets::execution::LARGEST_OBJECT;
use crate::ir::libc::Routine;
use crate::ir::{Cast, IntegerOp, Predicate};

impl<D: Domain> Machine<'_, D> {
    /// The result of an instruction that has such an operand.
    pub fn drift(&mut self, instruction: &Instruction) -> Step<Option<Value>> {
        let at = |index: usize| {
            instruction.operands.get(index).map_or(Value::Unknown, |it| self.get(*it))
        };
        Ok(Some(match (&instruction.op, at(0), at(1)) {
            (&Op::Integer { op, bits, unbounded }, Value::Range(low, high), Value::Bits(by))
            | (
                &Op::Integer { op: op @ IntegerOp::Add, bits, unbounded },
                Value::Bits(by),
                Value::Range(low, high),
            ) => moved((low, high), op, (by, bits), unbounded).unwrap_or(Value::Unknown),
            (
                &Op::Compare { predicate, bits, .. },
                left @ Value::Range(..),
                right @ Value::Bits(_),
            )
            | (
                &Op::Compare { predicate, bits, .. },
                left @ Value::Bits(_),
                right @ Value::Range(..),
            ) => compared(predicate, bits, [left, right])
                .map_or(Value::Unknown, |holds| Value::Bits(holds.into())),
            (&Op::Cast(kind, from, to), range @ Value::Range(_, high), _) => {
                let kept = match kind {
                    Cast::SignExtend => width(self.code.module, from).map(|bits| bits - 1),
                    Cast::ZeroExtend => width(self.code.module, from),
                    Cast::Truncate => width(self.code.module, to),
                    _ => None,
                };
                if kept.is_some_and(|bits| fits(high, bits)) { range } else { Value::Unknown }
            }
            (Op::Address(..), Value::Growing, _) => Value::Growing,
            (Op::Load { .. } | Op::Store(_), Value::Growing, _) => Value::Unknown,
            (
                &Op::Compare { predicate: predicate @ (Predicate::Eq | Predicate::Ne), .. },
                Value::Growing,
                Value::Bits(0) | Value::Pointer(_, 0..),
            ) => Value::Bits((predicate == Predicate::Ne).into()),
            (Op::Call(_), Value::Function(callee), Value::Growing) => {
                let (source, size) = (at(2), at(3));
                let is_readable = |size| self.state.memory.read(source, size).is_some();
                match (self.code.functions[callee as usize].routine, size) {
                    // A size that is known to be bounded will come round to 0, or is no growth.
                    (Some(Routine::Realloc), _) => match source {
                        Value::Bits(1..=LARGEST_OBJECT) => {}
                        Value::Unknown | Value::Range(1.., _) => self.has_enlarged = true,
                        _ => return Err(Stop::Gap),
                    },
                    (Some(Routine::Fill), _) => {}
                    (Some(Routine::Copy { .. }), _) if source == Value::Growing => {}
                    (Some(Routine::Copy { .. }), Value::Bits(size)) if is_readable(size) => {}
                    (Some(Routine::Copy { .. } | Routine::Free), _) => return Err(Stop::Gap),
                    _ => return Ok(None),
                }
                Value::Growing
            }
            _ => return Ok(None),
        }))
    }
}

fn fits(number: u64, bits: u32) -> bool {
    number.checked_shr(bits).is_none_or(|rest| rest == 0)
}

/// Where signed arithmetic would leave its type, the run has overflowed, and no more is said of it.
fn moved(
    (low, high): (u32, u64),
    op: IntegerOp,
    (by, bits): (u64, u32),
    is_signed: bool,
) -> Option<Value> {
    let by = match op {
        IntegerOp::Add => i128::from(extend(by, bits)),
        IntegerOp::Sub => -i128::from(extend(by, bits)),
        _ => return None,
    };
    let most = truncate(u64::MAX, bits) >> u32::from(is_signed);
    let last = i128::from(high) + by;
    let last = u64::try_from(if is_signed { last.min(most.into()) } else { last }).ok()?;
    let first = u32::try_from(i128::from(low) + by).ok()?;
    (high <= most && last <= most && u64::from(first) <= last).then_some(Value::Range(first, last))
}

/// `None` unless it comes out the same for the whole range.
fn compared(predicate: Predicate, bits: u32, sides: [Value; 2]) -> Option<bool> {
    let [(a, b), (c, d)] = sides.map(|side| match side {
        Value::Range(low, high) => (low.into(), high),
        Value::Bits(number) => (number, number),
        _ => (0, u64::MAX),
    });
    let is_signed = matches!(predicate, Predicate::Slt | Predicate::Sle);
    let is_whole = |low: u64, high: u64| low == high || fits(high, bits - u32::from(is_signed));
    (is_whole(a, b) && is_whole(c, d)).then_some(())?;
    if matches!(predicate, Predicate::Eq | Predicate::Ne) {
        return (b < c || d < a).then_some(predicate == Predicate::Ne);
    }
    let holds = compare_bits(predicate, bits, a, d);
    (holds == compare_bits(predicate, bits, b, c)).then_some(holds)
}
