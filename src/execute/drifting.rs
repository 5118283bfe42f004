//! Operations on the values that only the laps of a [drifting cycle](super::lasso) have. Any that is not
//! here takes them for unknown.

use super::arithmetic::compare_bits;
use super::code::{Call, Instruction, Op, Operand, width};
use super::domain::Domain;
use super::machine::{Machine, Step, Stop};
use super::memory::Kind;
use super::value::{Value, extend, truncate};
use crate::budgets::execution::{LARGEST_OBJECT, LONGEST_ACCESS};
use crate::budgets::outside::{LARGEST_ELEMENT, LARGEST_SIZE};
use crate::ir::libc::native::{Native, Sink};
use crate::ir::libc::{Routine, Text};
use crate::ir::{Cast, IntegerOp, Predicate};

/// What the laps of a cycle may take for granted, and what they have.
#[derive(Clone, Copy, Default)]
pub struct Drifting {
    /// If blocks of the heap may [grow](Value::Growing), the number of the first object that a lap makes.
    pub growth: Option<u32>,
    /// Whether a block of unknown size has been allocated.
    pub has_enlarged: bool,
    /// Whether a range has been cut off at the end of a signed type, and whether one has at [`LARGEST_SIZE`].
    pub has_overflowed: bool,
    pub has_cut_size: bool,
}

impl<D: Domain> Machine<'_, D> {
    /// The result of an instruction that has such an operand.
    pub fn drift(&mut self, instruction: &Instruction) -> Step<Option<Value>> {
        let at = |index: usize| {
            instruction.operands.get(index).map_or(Value::Unknown, |it| self.get(*it))
        };
        Ok(Some(match (&instruction.op, at(0), at(1)) {
            (&Op::Integer { op, bits, unbounded }, left, right)
                if let Some(result) = self.in_ranges(op, bits, unbounded, [left, right]) =>
            {
                result
            }
            (&Op::Compare { predicate, bits, .. }, left, right)
                if let Some(sides) = ranges([left, right]) =>
            {
                compared(predicate, bits, sides)
                    .map_or(Value::Unknown, |holds| Value::Bits(holds.into()))
            }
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
            (Op::Address(..), Value::Pointer(block, _), _)
                if self.may_leave(block, instruction) =>
            {
                self.let_grow(block)
            }
            (Op::Load { .. } | Op::Store(_), Value::Growing, _) => Value::Unknown,
            (
                &Op::Compare { predicate: predicate @ (Predicate::Eq | Predicate::Ne), .. },
                left,
                right,
            ) if self.is_apart(left, right) || self.is_apart(right, left) => {
                Value::Bits((predicate == Predicate::Ne).into())
            }
            (Op::Call(call), Value::Function(callee), _) if self.drifting.growth.is_some() => {
                return self.call_on_growing(callee, instruction, call);
            }
            _ => return Ok(None),
        }))
    }

    /// Whether the first is in a growing block, and the second is surely not.
    fn is_apart(&self, growing: Value, other: Value) -> bool {
        let is_live = |object| self.state.memory.shape(object).is_some();
        growing == Value::Growing
            && (other == Value::Bits(0) || other.object().is_some_and(is_live))
    }

    /// The size of a block of the heap that is older than the lap, if such may grow.
    fn growable(&self, block: u32) -> Option<u64> {
        let (size, kind) = self.state.memory.shape(block)?;
        (kind == Kind::Heap && block < self.drifting.growth?).then_some(size)
    }

    fn let_grow(&mut self, block: u32) -> Value {
        self.fuel -= self.state.weight() as i64 / 8;
        self.state.replace_object(block, Value::Growing);
        Value::Growing
    }

    /// Whether a block that may grow is subscripted by a number that its size does not bound.
    fn may_leave(&self, block: u32, address: &Instruction) -> bool {
        let Some(size) = self.growable(block) else { return false };
        let is_unbounded = |index| match self.get(index) {
            Value::UpTo(high) => u64::from(high) >= size,
            Value::Range(..) | Value::Unknown => true,
            _ => false,
        };
        address.operands[1..].iter().copied().any(is_unbounded)
    }

    /// A call of the C library that makes a growing block, or is given one.
    fn call_on_growing(
        &mut self,
        callee: u32,
        instruction: &Instruction,
        call: &Call,
    ) -> Step<Option<Value>> {
        let function = &self.code.functions[callee as usize];
        let at = |index: usize| {
            instruction.operands.get(index + 1).map_or(Value::Bits(0), |it| self.get(*it))
        };
        let [first, second, third] = [0, 1, 2].map(at);
        // A size that is bounded by less than its type will come round to 0, or is no growth.
        let is_open =
            |size| matches!(size, Value::Unknown | Value::UpTo(u32::MAX) | Value::Range(1.., _));
        if let (Some(Native::Print(sink @ (Sink::Buffer | Sink::Bounded), _)), Value::Growing) =
            (function.native, first)
        {
            return self.print_to_growing(callee, sink, instruction, call).map(Some);
        }
        let Some(routine) = function.routine else { return Ok(None) };
        let enlarges = match routine {
            Routine::Malloc => is_open(first),
            Routine::Calloc => is_open(first) || is_open(second),
            Routine::Realloc => is_open(second),
            _ => false,
        };
        if enlarges {
            if routine == Routine::Realloc && first != Value::Growing {
                self.free(first)?;
            }
            self.drifting.has_enlarged = true;
            return Ok(Some(Value::Growing));
        }
        Ok(Some(match (routine, first, second, third) {
            (Routine::Realloc, Value::Growing, Value::Bits(1..=LARGEST_OBJECT), _)
            | (Routine::Fill | Routine::Free, Value::Growing, ..)
            | (Routine::Copy { .. }, Value::Growing, Value::Growing, _) => Value::Growing,
            (Routine::Copy { .. }, Value::Growing, Value::Pointer(source, _), size)
                if is_open(size) && self.growable(source).is_some() =>
            {
                self.let_grow(source)
            }
            (Routine::Copy { .. }, Value::Growing, source, Value::Bits(size)) => {
                self.state.memory.read(source, size).map(|_| Value::Growing).ok_or(Stop::Gap)?
            }
            (Routine::Copy { .. }, target, Value::Growing, Value::Bits(size)) => {
                self.state.memory.fill(target, size, Value::Unknown).ok_or(Stop::Gap)?;
                target
            }
            (Routine::Text(Text::Length { .. }), Value::Growing, ..) => Value::Unknown,
            (Routine::Text(Text::Copy { .. }), Value::Growing, Value::Pointer(source, _), _) => {
                self.state.memory.shape(source).map(|_| Value::Growing).ok_or(Stop::Gap)?
            }
            _ => return Ok(None),
        }))
    }

    /// The result of `sprintf` or `snprintf` does not depend on where the text goes, so it goes to a block
    /// that is large enough.
    fn print_to_growing(
        &mut self,
        callee: u32,
        sink: Sink,
        instruction: &Instruction,
        call: &Call,
    ) -> Step<Value> {
        let routine = self.code.functions[callee as usize].routine.unwrap_or(Routine::Harmless);
        let block = self.heap(LONGEST_ACCESS, Value::Unknown)?;
        let given = [block, Value::Bits(LONGEST_ACCESS)];
        let mut operands = instruction.operands.clone();
        let replaced =
            operands.iter_mut().skip(1).take(1 + usize::from(matches!(sink, Sink::Bounded)));
        replaced.zip(given).for_each(|(it, value)| *it = Operand::Constant(value));
        let position = self.state.position;
        self.routine(
            routine,
            callee,
            &Instruction::new(Op::Gap, instruction.result, operands),
            call,
        )?;
        self.state.position = position;
        self.free(block)?;
        Ok(instruction.result.map_or(Value::Unknown, |result| self.get(result)))
    }

    /// `None` unless a side is a range. Where signed arithmetic would leave its type the run has overflowed,
    /// and where a size would pass [`LARGEST_SIZE`] it is out of memory. No more is said of either.
    fn in_ranges(
        &mut self,
        op: IntegerOp,
        bits: u32,
        is_signed: bool,
        sides: [Value; 2],
    ) -> Option<Value> {
        let [left, right] = ranges(sides)?;
        let most = truncate(u64::MAX, bits) >> u32::from(is_signed);
        // A constant that is added may be negative.
        let signed = |(low, high): (u64, u64)| match low == high {
            true => Some([i128::from(extend(low, bits)); 2]),
            false => (high <= most).then_some([low.into(), high.into()]),
        };
        let ([a, b], [c, d]) = (signed(left)?, signed(right)?);
        let is_natural = a >= 0 && c >= 0;
        let is_positive = is_natural && [b, d].iter().all(|it| fits(*it as u64, bits - 1));
        let (first, last) = match op {
            IntegerOp::Add => (a + c, b + d),
            IntegerOp::Sub => (a - d, b - c),
            IntegerOp::Mul if is_natural => (a * c, b.checked_mul(d)?),
            IntegerOp::Shl if is_natural && d < 32.min(bits.into()) => (a << c, b << d),
            IntegerOp::LShr | IntegerOp::AShr if is_positive && d < bits.into() => (a >> d, b >> c),
            IntegerOp::UDiv | IntegerOp::SDiv if is_positive && c > 0 => (a / d, b / c),
            // Rounding down to a power of two.
            IntegerOp::And if a >= 0 && c == d && c < 0 && c.unsigned_abs().is_power_of_two() => {
                (a & c, b)
            }
            _ => return None,
        };
        let size = i128::from(LARGEST_SIZE);
        let is_size = self.drifting.growth.is_some()
            && b.max(d) == size
            && last <= size * i128::from(LARGEST_ELEMENT);
        let end = if is_size { size } else { most.into() };
        match last > end {
            true if is_size => self.drifting.has_cut_size = true,
            true if is_signed => self.drifting.has_overflowed = true,
            true => return None,
            false => {}
        }
        let (first, last) = (u32::try_from(first).ok()?, u64::try_from(last.min(end)).ok()?);
        (u64::from(first) <= last).then_some(Value::Range(first, last))
    }
}

/// The least and the greatest number that a value may be, read without a sign.
pub fn bounds(value: Value) -> Option<(u64, u64)> {
    match value {
        Value::Range(low, high) => Some((low.into(), high)),
        Value::Bits(number) => Some((number, number)),
        _ => None,
    }
}

/// The bounds of both sides, if one is a range.
fn ranges([left, right]: [Value; 2]) -> Option<[(u64, u64); 2]> {
    let has_range = matches!(left, Value::Range(..)) || matches!(right, Value::Range(..));
    Some([bounds(left).filter(|_| has_range)?, bounds(right)?])
}

fn fits(number: u64, bits: u32) -> bool {
    number.checked_shr(bits).is_none_or(|rest| rest == 0)
}

/// `None` unless it comes out the same for the whole of both ranges.
fn compared(predicate: Predicate, bits: u32, [(a, b), (c, d)]: [(u64, u64); 2]) -> Option<bool> {
    let is_signed = matches!(predicate, Predicate::Slt | Predicate::Sle);
    let is_whole = |low: u64, high: u64| low == high || fits(high, bits - u32::from(is_signed));
    (is_whole(a, b) && is_whole(c, d)).then_some(())?;
    if matches!(predicate, Predicate::Eq | Predicate::Ne) {
        return (b < c || d < a).then_some(predicate == Predicate::Ne);
    }
    let holds = compare_bits(predicate, bits, a, d);
    (holds == compare_bits(predicate, bits, b, c)).then_some(holds)
}
