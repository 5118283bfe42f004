//! `strtol`, `strtod` and their kin.

use super::ctype::is_space;
use super::errors::{EINVAL, ERANGE};
use super::floats::{self, Parsed};
use super::{Glibc, NULL, advance, require};
use crate::budgets::library::LONGEST_LONG_DOUBLE;
use crate::execute::decode::EXTENDED;
use crate::execute::domain::Domain;
use crate::execute::extended;
use crate::execute::machine::Step;
use crate::execute::value::{Value, truncate};
use crate::ir::Type;
use crate::ir::libc::native::Number;

/// Gives the byte at an index. It is asked for none beyond a zero.
pub type Peek<'p> = &'p mut dyn FnMut(usize) -> Step<u8>;

/// The index after the spaces and the sign, and whether that is a minus.
pub fn after_sign(peek: Peek) -> Step<(usize, bool)> {
    let mut start = 0;
    while is_space(peek(start)?) {
        start += 1;
    }
    let sign = peek(start)?;
    Ok((start + usize::from(sign == b'-' || sign == b'+'), sign == b'-'))
}

/// The bytes that it takes, the `long` or `unsigned long`, and whether that is out of range.
pub fn integer(peek: Peek, base: u32, is_signed: bool, is_c23: bool) -> Step<(usize, u64, bool)> {
    let (mut start, is_negative) = after_sign(peek)?;
    let mut radix = if base == 0 { 10 } else { base };
    if peek(start)? == b'0' {
        let named = match peek(start + 1)?.to_ascii_lowercase() {
            b'x' => 16,
            b'b' if is_c23 => 2,
            _ => 0,
        };
        if named != 0
            && (base == 0 || base == named)
            && char::from(peek(start + 2)?).is_digit(named)
        {
            (start, radix) = (start + 2, named);
        } else if base == 0 {
            radix = 8;
        }
    }
    let (mut end, mut size) = (start, 0_u128);
    while let Some(digit) = char::from(peek(end)?).to_digit(radix) {
        (end, size) = (end + 1, (size * u128::from(radix) + u128::from(digit)).min(1 << 64));
    }
    let most = if is_signed { i64::MAX.cast_unsigned() + u64::from(is_negative) } else { u64::MAX };
    Ok(match u64::try_from(size).ok().filter(|size| *size <= most) {
        _ if end == start => (0, 0, false),
        Some(size) => (end, if is_negative { size.wrapping_neg() } else { size }, false),
        None => (end, most, true),
    })
}

impl<D: Domain> Glibc<'_, '_, D> {
    pub(super) fn conversion(&mut self, function: Number) -> Step<Value> {
        let (text, is_c23) = (self.argument(0)?, self.is_c23);
        let (length, value) = if matches!(function, Number::Float | Number::FloatWithEnd) {
            let is_single = self.result == Some(Type::F32);
            let parsed = floats::parse(&mut |at| self.known_byte(advance(text, at)), is_single)?;
            match self.result {
                Some(EXTENDED) => (parsed.length, self.long_double(text, parsed.length)?),
                _ => (parsed.length, self.parsed(&parsed, self.result)?),
            }
        } else {
            let base =
                if matches!(function, Number::Decimal) { 10 } else { self.number(2)? as u32 };
            if base == 1 || base > 36 {
                return self.fail(EINVAL, NULL);
            }
            let is_signed = !matches!(function, Number::Unsigned);
            let (length, bits, is_out_of_range) =
                integer(&mut |at| self.known_byte(advance(text, at)), base, is_signed, is_c23)?;
            if is_out_of_range {
                self.fail(ERANGE, NULL)?;
            }
            match self.result {
                Some(Type::Int(width @ 1..=64)) => (length, Value::Bits(truncate(bits, width))),
                _ => (length, Value::Unknown),
            }
        };
        if !matches!(function, Number::Decimal | Number::Float) && self.argument(1)? != NULL {
            require(self.argument(1)? != Value::Unknown)?;
            self.store(self.argument(1)?, Type::Pointer, advance(text, length))?;
        }
        Ok(value)
    }

    /// The number that so many bytes spell. Sets `errno` and the high half.
    fn long_double(&mut self, text: Value, length: usize) -> Step<Value> {
        require(length <= LONGEST_LONG_DOUBLE)?;
        let text = String::from_utf8_lossy(&self.bytes(text, length)?).to_ascii_lowercase();
        let ([low, high], is_out_of_range) =
            extended::parse(if length == 0 { "0" } else { text.trim() });
        (self.machine.high, self.machine.fuel) = (high, self.machine.fuel - 256);
        match is_out_of_range {
            Some(false) => Ok(low),
            Some(true) => self.fail(ERANGE, low),
            None => self.forget_errno().map(|_| low),
        }
    }

    /// Sets `errno`, and gives the value in this type. A `long double` is unknown.
    pub(super) fn parsed(&mut self, parsed: &Parsed, ty: Option<Type>) -> Step<Value> {
        let is_modelled = matches!(ty, Some(Type::F32 | Type::F64));
        self.machine.fuel -= 32;
        match parsed.is_out_of_range {
            Some(false) if parsed.number.is_some() => {}
            Some(true) if is_modelled => self.machine.set_errno(Value::Bits(ERANGE))?,
            _ => self.machine.set_errno(Value::Unknown)?,
        }
        Ok(match (parsed.number, ty) {
            (Some(number), Some(Type::F32)) => Value::Bits((number as f32).to_bits().into()),
            (Some(number), Some(Type::F64)) => Value::Bits(number.to_bits()),
            _ if is_modelled => Value::NotANumber,
            _ => Value::Unknown,
        })
    }
}
