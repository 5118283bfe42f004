//! Integers, pointers and comparisons. Whatever C leaves open gives an unknown value.
//!
//! An open input survives casts and comparisons. Any other operation asks for its value.

use std::cmp::Ordering;

use super::code::{Operand, Subscript, width};
use super::domain::Domain;
use super::machine::{Machine, Question, Step, Stop, World};
use super::memory::{Kind, Memory};
use super::ranges;
use super::value::{Value, extend, number, range, truncate};
use crate::budgets::execution::MOST_ENUMERATED_VALUES;
use crate::ir::{Cast, IntegerOp, Predicate, Type};
use crate::run::ORIGIN;

/// A number: an optional open input, plus a constant.
type Sum = (Option<u32>, i128);

pub fn holds(predicate: Predicate, ordering: Ordering) -> bool {
    match predicate {
        Predicate::Eq => ordering.is_eq(),
        Predicate::Ne => ordering.is_ne(),
        Predicate::Slt | Predicate::Ult => ordering.is_lt(),
        Predicate::Sle | Predicate::Ule => ordering.is_le(),
    }
}

#[inline(always)]
pub fn compare_bits(predicate: Predicate, bits: u32, left: u64, right: u64) -> bool {
    match predicate {
        Predicate::Eq => left == right,
        Predicate::Ne => left != right,
        Predicate::Ult => left < right,
        Predicate::Ule => left <= right,
        Predicate::Slt => extend(left, bits) < extend(right, bits),
        Predicate::Sle => extend(left, bits) <= extend(right, bits),
    }
}

/// `None` if the result is unknown. A divisor is not zero, and a quotient does not overflow.
#[inline(always)]
pub fn apply(op: IntegerOp, bits: u32, unbounded: bool, left: u64, right: u64) -> Option<u64> {
    let (a, b) = (extend(left, bits), extend(right, bits));
    let count = || (right < bits.into()).then_some(right);
    let fitting = |(low, overflows): (i64, bool)| {
        let fits = !overflows && extend(low.cast_unsigned(), bits) == low;
        (fits || !unbounded).then_some(low.cast_unsigned())
    };
    let result = match op {
        IntegerOp::Add => fitting(a.overflowing_add(b))?,
        IntegerOp::Sub => fitting(a.overflowing_sub(b))?,
        IntegerOp::Mul => fitting(a.overflowing_mul(b))?,
        IntegerOp::Shl => fitting((a << count()?, a << right >> right != a))?,
        IntegerOp::UDiv => left.checked_div(right)?,
        IntegerOp::URem => left.checked_rem(right)?,
        IntegerOp::SDiv => a.checked_div(b)?.cast_unsigned(),
        IntegerOp::SRem => a.checked_rem(b)?.cast_unsigned(),
        IntegerOp::LShr => left >> count()?,
        IntegerOp::AShr => (a >> count()?).cast_unsigned(),
        IntegerOp::And => left & right,
        IntegerOp::Or => left | right,
        IntegerOp::Xor => left ^ right,
    };
    Some(truncate(result, bits))
}

impl<D: Domain> Machine<'_, D> {
    /// The value, with an open input replaced by its bits or by an unknown value.
    #[inline(always)]
    pub fn fixed(&mut self, value: Value, bits: u32) -> Step<Value> {
        let (id, shift) = match value {
            Value::Input(id, shift) => (id, shift),
            Value::Word(_) | Value::Offset(..) => return self.pin(value),
            _ => return Ok(value),
        };
        let input = self.inputs.get(id);
        match input.high - input.low {
            0 => Ok(Value::Bits(truncate((input.low + i128::from(shift)) as u64, bits))),
            MOST_ENUMERATED_VALUES.. if self.world == World::Every => Ok(Value::Unknown),
            _ => self.ask(Question::Value(id)),
        }
    }

    /// The bits of a value that the run cannot do without.
    pub fn known(&mut self, value: Value, bits: u32) -> Step<u64> {
        self.prefer_small(value);
        match self.fixed(value, bits)? {
            Value::Bits(bits) => Ok(bits),
            _ => Err(Stop::Gap),
        }
    }

    #[inline(always)]
    pub fn integer(
        &mut self,
        op: IntegerOp,
        bits: u32,
        unbounded: bool,
        left: Value,
        right: Value,
    ) -> Step<Value> {
        use IntegerOp::{Add, SDiv, SRem, Sub, UDiv, URem};
        if (left.is_open() || right.is_open())
            && let Some(result) = self.open_integer(op, bits, unbounded, [left, right])?
        {
            return Ok(result);
        }
        let (left, right) = (self.fixed(left, bits)?, self.fixed(right, bits)?);
        if matches!(op, SDiv | SRem | UDiv | URem) {
            self.check_division(matches!(op, SDiv | SRem), bits, left, right)?;
        }
        let moved = |object, offset: i64, by: i64| {
            Value::Pointer(object, extend(offset.wrapping_add(by).cast_unsigned(), bits))
        };
        Ok(match (op, left, right) {
            (_, Value::Bits(left), Value::Bits(right)) => {
                apply(op, bits, unbounded, left, right).map_or(Value::Unknown, Value::Bits)
            }
            (Sub, Value::Pointer(object, left), Value::Pointer(other, right))
                if object == other =>
            {
                Value::Bits(truncate(left.wrapping_sub(right).cast_unsigned(), bits))
            }
            // A caller may choose to align what it gives.
            (IntegerOp::And, Value::Pointer(object, offset), Value::Bits(mask @ ..16))
                if self.state.memory.shape(object).is_some_and(|it| it.1 == Kind::Given) =>
            {
                Value::Bits(offset.cast_unsigned() & mask)
            }
            (IntegerOp::And | SRem | URem, ..) if self.world != World::Every => {
                ranges::apply(op, bits, left, right)
            }
            (_, Value::UpTo(_), Value::Bits(_)) | (_, Value::Bits(_), Value::UpTo(_)) => {
                ranges::apply(op, bits, left, right)
            }
            _ if unbounded => Value::Unknown,
            (Add, Value::Pointer(object, offset), Value::Bits(by)) => {
                moved(object, offset, by.cast_signed())
            }
            (Sub, Value::Pointer(object, offset), Value::Bits(by)) => {
                moved(object, offset, by.wrapping_neg().cast_signed())
            }
            _ => Value::Unknown,
        })
    }

    /// A real run must surely not trap. When every run counts, traps are assumed absent.
    fn check_division(&mut self, signed: bool, bits: u32, left: Value, right: Value) -> Step<()> {
        let is_safe = match (left, right) {
            (_, Value::Bits(0)) => false,
            (_, Value::Bits(divisor)) if !signed || extend(divisor, bits) != -1 => true,
            (Value::Bits(dividend), Value::Bits(_)) => dividend != 1 << (bits - 1),
            _ => self.world == World::Every,
        };
        match right {
            _ if is_safe => Ok(()),
            Value::Bits(0) => Err(self.fail("a division by zero")),
            _ => Err(Stop::Gap),
        }
    }

    pub fn address(
        &mut self,
        operands: &[Operand],
        offset: i64,
        subscripts: &[Subscript],
    ) -> Step<Value> {
        if self.domain.terms().is_some()
            && operands.iter().any(|operand| self.get(*operand).is_open())
        {
            return self.open_address(operands, offset, subscripts);
        }
        let (mut sum, mut spread) = (i128::from(offset), 0i128);
        for (operand, subscript) in operands[1..].iter().zip(subscripts) {
            let (index, more) = match self.fixed(self.get(*operand), subscript.bits)? {
                Value::Bits(index) => (number(index, subscript.bits, true), 0),
                Value::UpTo(high) if subscript.stride > 0 => (0, high.into()),
                _ => return Ok(Value::Unknown),
            };
            if subscript.last.is_some_and(|last| !(0..=last.into()).contains(&(index + more))) {
                self.stray = Some("an access outside an array");
                return Ok(Value::Unknown);
            }
            sum = sum.saturating_add(index * i128::from(subscript.stride));
            spread = spread.saturating_add(more * i128::from(subscript.stride));
        }
        let between = |object, first: i128, last: i128| {
            let ends = [first, last.saturating_add(spread)]
                .map(|end| u32::try_from(end.saturating_add(sum)).ok());
            ends[0]
                .zip(ends[1])
                .map_or(Value::Unknown, |(first, last)| Value::Between(object, first, last))
        };
        Ok(match self.get(operands[0]) {
            Value::Between(object, first, last) => between(object, first.into(), last.into()),
            Value::Pointer(object, offset) if spread > 0 => {
                between(object, offset.into(), offset.into())
            }
            _ if spread > 0 => Value::Unknown,
            base if sum == 0 => base,
            Value::Pointer(object, offset) => i32::try_from(sum.saturating_add(offset.into()))
                .map_or(Value::Unknown, |offset| Value::Pointer(object, offset.into())),
            Value::Bits(0) => {
                self.stray = Some("an access through a null pointer");
                Value::Unknown
            }
            _ => Value::Unknown,
        })
    }

    pub fn cast(&mut self, kind: Cast, from: Type, to: Type, value: Value) -> Step<Value> {
        let module = self.code.module;
        let (Some(narrow), Some(wide)) = (width(module, from), width(module, to)) else {
            return Ok(Value::Unknown);
        };
        let keeps_value = kind == Cast::Truncate && module.is_mathematical && wide > 1;
        if keeps_value && !self.fits(value, narrow, wide)? {
            return Ok(Value::Unknown);
        }
        let signed = match kind {
            Cast::SignExtend => true,
            Cast::Truncate
            | Cast::ZeroExtend
            | Cast::PointerToInt
            | Cast::IntToPointer
            | Cast::Bits => false,
            _ => {
                let value = self.fixed(value, narrow)?;
                return Ok(self.convert(kind, from, to, value));
            }
        };
        Ok(match value {
            Value::Bits(bits) => Value::Bits(truncate(number(bits, narrow, signed) as u64, wide)),
            _ if narrow == wide => value,
            Value::Word(word) => self.open_cast(word, narrow, wide, signed)?,
            Value::Offset(..) => Value::Unknown,
            Value::Input(..) if wide < narrow => value,
            Value::UpTo(high) => ranges::up_to(high.into(), wide),
            Value::Unknown if kind == Cast::ZeroExtend && self.world != World::Every => {
                ranges::up_to(truncate(u64::MAX, narrow), wide)
            }
            _ => match self.sum(value, narrow, signed)? {
                Some((None, number)) => Value::Bits(truncate(number as u64, wide)),
                Some((Some(id), shift)) => {
                    i64::try_from(shift).map_or(Value::Unknown, |shift| Value::Input(id, shift))
                }
                None => Value::Unknown,
            },
        })
    }

    /// Whether a signed value of `bits` bits surely lies in the signed type of `fewer`.
    fn fits(&mut self, value: Value, bits: u32, fewer: u32) -> Step<bool> {
        let [low, high] = <[i128; 2]>::from(range(fewer, true))
            .map(|end| Value::Bits(truncate(end as u64, bits)));
        Ok(self.compare(Predicate::Sle, bits, low, value)? == Some(true)
            && self.compare(Predicate::Sle, bits, value, high)? == Some(true))
    }

    /// The number that `value` is, when its `bits` bits are read with or without a sign.
    fn sum(&mut self, value: Value, bits: u32, signed: bool) -> Step<Option<Sum>> {
        if let Value::Input(id, shift) = value {
            let (input, shift, least) =
                (self.inputs.get(id), i128::from(shift), range(bits, signed).0);
            let wraps = |bound: i128| (bound + shift - least) >> bits;
            let (first, last) = (wraps(input.low), wraps(input.high));
            if first == last && input.low < input.high {
                return Ok(Some((Some(id), shift - (first << bits))));
            } else if first + 1 == last {
                return self.ask(Question::Below(id, (last << bits) + least - shift));
            }
        }
        Ok(match self.fixed(value, bits)? {
            Value::Bits(value) => Some((None, number(value, bits, signed))),
            _ => None,
        })
    }

    /// The outcome as a bit, which may be a term.
    #[inline(always)]
    pub fn test(
        &mut self,
        predicate: Predicate,
        bits: u32,
        left: Value,
        right: Value,
    ) -> Step<Value> {
        if self.domain.terms().is_some() {
            let (bits, sides) = match (left, right) {
                (Value::Link(link), Value::Bits(0)) | (Value::Bits(0), Value::Link(link)) => {
                    (1, [self.is_set(link), Value::Bits(0)])
                }
                _ => (bits, [left, right]),
            };
            if sides.iter().any(|side| side.is_open())
                && let Some(test) = self.open_compare(predicate, bits, sides)?
            {
                return self.outcome(test);
            }
        }
        let holds = self.compare(predicate, bits, left, right)?;
        Ok(holds.map_or(Value::Unknown, |holds| Value::Bits(holds.into())))
    }

    /// An address that is not null is above 0 as an unsigned number, though C does not order it with the
    /// null pointer. In a real run it also lies below the last page, whose addresses serve as error codes.
    pub fn order_with_ends(
        &mut self,
        predicate: Predicate,
        left: Value,
        right: Value,
    ) -> Step<Value> {
        let ((address, Value::Bits(end)) | (Value::Bits(end), address)) = (left, right) else {
            return Ok(Value::Unknown);
        };
        let is_top = self.world != World::Every
            && end > truncate(u64::MAX, self.code.module.pointer_bits.max(32)) - 4096;
        let is_known = matches!(predicate, Predicate::Ult | Predicate::Ule)
            && (end == 0 || is_top && matches!(address, Value::Pointer(_, 0)))
            && address.object().is_some()
            && self.is_true(address, self.code.module.pointer_bits)? == Some(true);
        Ok(if is_known {
            Value::Bits(((address == right) != is_top).into())
        } else {
            Value::Unknown
        })
    }

    /// `None` if the outcome is unknown.
    #[inline(always)]
    pub fn compare(
        &mut self,
        predicate: Predicate,
        bits: u32,
        left: Value,
        right: Value,
    ) -> Step<Option<bool>> {
        let signed = matches!(predicate, Predicate::Slt | Predicate::Sle);
        match (left, right) {
            (Value::Bits(left), Value::Bits(right)) => {
                Ok(Some(compare_bits(predicate, bits, left, right)))
            }
            (Value::Sign(sign), Value::Bits(0)) | (Value::Bits(0), Value::Sign(sign)) => {
                let is_first = matches!(left, Value::Sign(_));
                let sign = if signed { sign.filter(|_| bits == 32) } else { Some(true) };
                Ok(sign.map(|sign| {
                    holds(
                        predicate,
                        if sign == is_first { Ordering::Greater } else { Ordering::Less },
                    )
                }))
            }
            (Value::Link(link), Value::Bits(0)) | (Value::Bits(0), Value::Link(link))
                if matches!(predicate, Predicate::Eq | Predicate::Ne) =>
            {
                self.compare(predicate, 1, self.is_set(link), Value::Bits(0))
            }
            (
                Value::UpTo(_) | Value::Unknown,
                Value::Bits(_) | Value::Input(..) | Value::Word(_),
            )
            | (
                Value::Bits(_) | Value::Input(..) | Value::Word(_),
                Value::UpTo(_) | Value::Unknown,
            ) if self.world != World::Every => self.compare_bounds(predicate, bits, [left, right]),
            (Value::Input(id, _), _) | (_, Value::Input(id, _)) => {
                let is_equality = matches!(predicate, Predicate::Eq | Predicate::Ne);
                let signed = signed || (is_equality && self.inputs.get(id).low < 0);
                self.fuel -= 2;
                match (self.sum(left, bits, signed)?, self.sum(right, bits, signed)?) {
                    (Some(left), Some(right)) => self.compare_sums(predicate, left, right),
                    _ => Ok(None),
                }
            }
            _ if left.is_open() || right.is_open() => {
                if let Some(test) = self.open_compare(predicate, bits, [left, right])? {
                    return self.decide(test, None).map(Some);
                }
                let (left, right) = (self.somewhere(left)?, self.somewhere(right)?);
                Ok(compare_addresses(
                    &self.state.memory,
                    self.code.module.pointer_bits,
                    predicate,
                    left,
                    right,
                )
                .filter(|_| !signed))
            }
            _ => Ok(compare_addresses(
                &self.state.memory,
                self.code.module.pointer_bits,
                predicate,
                left,
                right,
            )
            .filter(|_| !signed)),
        }
    }

    fn compare_sums(&mut self, predicate: Predicate, left: Sum, right: Sum) -> Step<Option<bool>> {
        let bounds = |(input, shift): Sum| {
            let input = input.map(|id| self.inputs.get(id));
            input.map_or((shift, shift), |input| (input.low + shift, input.high + shift))
        };
        let (a, b) = (bounds(left), bounds(right));
        let (least, most) = (a.0.cmp(&b.1), a.1.cmp(&b.0));
        let is_equality = matches!(predicate, Predicate::Eq | Predicate::Ne);
        if least == most || (!is_equality && holds(predicate, least) == holds(predicate, most)) {
            return Ok(Some(holds(predicate, least)));
        }
        let strict = i128::from(matches!(predicate, Predicate::Slt | Predicate::Ult));
        let gap = right.1 - left.1;
        match (left.0, right.0) {
            (Some(id), None) if is_equality => self.ask(Question::Around(id, gap)),
            (None, Some(id)) if is_equality => self.ask(Question::Around(id, -gap)),
            (Some(id), None) => self.ask(Question::Below(id, gap + 1 - strict)),
            (None, Some(id)) => self.ask(Question::Below(id, strict - gap)),
            (Some(left), Some(right)) => match self.inputs.compare(left, right) {
                Some(ordering) if gap == 0 => Ok(Some(holds(predicate, ordering))),
                None if gap == 0 && self.inputs.can_relate() => {
                    self.ask(Question::Order(left, right))
                }
                _ => self.fixed(Value::Input(left, 0), 64).map(|_| None),
            },
            (None, None) => Ok(None),
        }
    }
}

/// Only what holds wherever the objects lie.
pub fn compare_addresses(
    memory: &Memory,
    pointer_bits: u32,
    predicate: Predicate,
    left: Value,
    right: Value,
) -> Option<bool> {
    // The kind of a live object that reaches at least `room` bytes past the offset.
    let inside = |object: u32, offset: i64, room: u64| {
        let (size, kind) = memory.shape(object)?;
        (u64::try_from(offset).ok()? + room <= size).then_some(kind)
    };
    let is_equal = match (left, right) {
        (Value::Pointer(object, a), Value::Pointer(other, b)) if object == other => {
            return inside(object, a, 0)
                .and(inside(object, b, 0))
                .map(|_| holds(predicate, a.cmp(&b)));
        }
        (Value::Pointer(object, a), Value::Pointer(other, b)) => {
            // Constants may share their storage.
            let kinds = [inside(object, a, 1)?, inside(other, b, 1)?];
            (kinds != [Kind::Constant; 2]).then_some(false)?
        }
        (Value::Bits(0), address) | (address, Value::Bits(0)) => match address {
            Value::Pointer(_, 0) | Value::Function(_) | Value::Label(..) | Value::Stream(_) => {
                false
            }
            Value::Pointer(object, offset) => inside(object, offset, 0).map(|_| false)?,
            _ => return None,
        },
        (Value::Function(left), Value::Function(right)) => left == right,
        // What a caller gives is none of the program's functions, and no mark such as -1.
        (Value::Pointer(object, ORIGIN), other) | (other, Value::Pointer(object, ORIGIN))
            if matches!(inside(object, ORIGIN, 1)?, Kind::Given | Kind::Callback) =>
        {
            let is_mark = |bits| extend(bits, pointer_bits).unsigned_abs() < 16;
            match other {
                Value::Function(_) => false,
                Value::Bits(bits) if is_mark(bits) => false,
                _ => return None,
            }
        }
        _ => return None,
    };
    matches!(predicate, Predicate::Eq | Predicate::Ne)
        .then_some(is_equal == (predicate == Predicate::Eq))
}
