//! `math.h` on known floats, and the intrinsics on integers. An unknown operand gives an unknown result.

use super::errors::{EDOM, ERANGE};
use super::{Glibc, INT, LONG, floats};
use crate::execute::code::width;
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::value::{Value, number, range, truncate};
use crate::ir::libc::native::{Integer, Real};
use crate::ir::{IntegerOp, Type};

/// The mantissa and the exponent of a finite number, without its sign.
fn parts(number: f64) -> (u64, i64) {
    let (biased, fraction) = (number.to_bits() >> 52 & 0x7ff, number.to_bits() & ((1 << 52) - 1));
    (u64::from(biased != 0) << 52 | fraction, biased.max(1).cast_signed() - 1075)
}

/// The bits of `llvm.is.fpclass` for the classes that it may be in.
fn class(number: f64, is_single: bool) -> u64 {
    let least = if is_single { f32::MIN_POSITIVE.into() } else { f64::MIN_POSITIVE };
    let rank = [0.0 < number.abs(), least <= number.abs(), number.is_infinite()]
        .into_iter()
        .filter(|it| *it)
        .count();
    match number {
        _ if number.is_nan() => 3,
        _ if number.is_sign_negative() => 1 << (5 - rank),
        _ => 1 << (6 + rank),
    }
}

impl<D: Domain> Glibc<'_, '_, D> {
    fn float(&mut self, index: usize) -> Step<Option<f64>> {
        let (value, ty) = (self.argument(index)?, self.types[index]);
        Ok(match (self.machine.fixed(value, 64)?, ty) {
            (Value::Bits(bits), Type::F32) => Some(f32::from_bits(bits as u32).into()),
            (Value::Bits(bits), Type::F64) => Some(f64::from_bits(bits)),
            (Value::NotANumber, Type::F32 | Type::F64) => Some(f64::NAN),
            _ => None,
        })
    }

    fn encode(&self, number: f64) -> Value {
        match self.types.first() {
            _ if number.is_nan() => Value::NotANumber,
            Some(Type::F32) => Value::Bits((number as f32).to_bits().into()),
            _ => Value::Bits(number.to_bits()),
        }
    }

    pub(super) fn real(&mut self, function: Real) -> Step<Value> {
        let (first, ty) = (self.float(0)?, self.types[0]);
        let is_single = ty == Type::F32;
        self.machine.fuel -= 8;
        match (function, first, self.result) {
            (Real::Class(mask), Some(x), _) => {
                let (own, mask) = (class(x, is_single), mask.map_or_else(|| self.number(1), Ok)?);
                Ok(if own & mask == 0 || own & !mask == 0 {
                    Value::Bits((own & mask != 0).into())
                } else {
                    Value::Unknown
                })
            }
            (Real::Whole(round), Some(x), Some(Type::Int(64))) if round(x).abs() < 9e18 => {
                Ok(Value::Bits((round(x) as i64).cast_unsigned()))
            }
            (Real::Classify(classify), Some(x), Some(INT)) => {
                let least = if is_single { f32::MIN_POSITIVE.into() } else { f64::MIN_POSITIVE };
                Ok(Value::Bits(classify(x, least).cast_unsigned().into()))
            }
            (Real::Class(_) | Real::Classify(_) | Real::Whole(_), ..) => Ok(Value::Unknown),
            (Real::Exponent | Real::Fraction, ..) if self.result == Some(ty) => {
                self.split(function, first)
            }
            _ if self.result != Some(ty) => Err(Stop::Gap),
            (Real::Scale, Some(x), _) if x.is_finite() && self.argument(1)? != Value::Unknown => {
                let ((mantissa, exponent), by) = (parts(x), self.signed(1)?.clamp(-9999, 9999));
                let result = floats::scaled(mantissa, exponent + by, is_single).0.copysign(x);
                if x != 0.0 && (result == 0.0 || result.is_infinite()) {
                    self.machine.set_errno(Value::Bits(ERANGE))?;
                }
                Ok(self.encode(result))
            }
            _ => self.compute(function, is_single),
        }
    }

    fn compute(&mut self, function: Real, is_single: bool) -> Step<Value> {
        let operands =
            (0..self.types.len()).map(|at| self.float(at)).collect::<Step<Option<Vec<_>>>>()?;
        let operands = operands.unwrap_or_default();
        let result: f64 = match (function, &operands[..]) {
            (Real::Unary(_, single) | Real::Exponential(_, single), &[x]) if is_single => {
                single(x as f32).into()
            }
            (Real::Unary(double, _) | Real::Exponential(double, _), &[x]) => double(x),
            // Of two zeros it may give either, and the sign of a computed NaN is not known.
            (Real::Extreme(_), &[x, y]) if x == y && x.to_bits() != y.to_bits() => {
                return Ok(Value::Unknown);
            }
            (Real::Sign, &[_, y]) if y.is_nan() => return Ok(Value::Unknown),
            (Real::Extreme(choose), &[x, y]) => choose(x, y),
            (Real::Sign, &[x, y]) => x.copysign(y),
            (Real::Remainder, &[x, y]) => x % y,
            (Real::Binary(_, single), &[x, y]) if is_single => single(x as f32, y as f32).into(),
            (Real::Binary(double, _), &[x, y]) => double(x, y),
            (Real::Fused, &[x, y, z]) if is_single => (x as f32).mul_add(y as f32, z as f32).into(),
            (Real::Fused, &[x, y, z]) => x.mul_add(y, z),
            (Real::Unfused, &[x, y, z]) if is_single => (x as f32 * y as f32 + z as f32).into(),
            (Real::Unfused, &[x, y, z]) => x * y + z,
            _ => return self.forget_errno(),
        };
        let is_tiny = class(result, is_single) & 0xf0 != 0 && operands[0] != 0.0;
        let underflows = match function {
            Real::Unary(..) => result != 0.0,
            _ => matches!(function, Real::Exponential(..) | Real::Binary(..)),
        };
        match result {
            _ if matches!(function, Real::Fused | Real::Unfused)
                || operands.iter().any(|it| it.is_nan()) => {}
            _ if result.is_nan() => self.machine.set_errno(Value::Bits(EDOM))?,
            _ if result.is_infinite() && operands.iter().all(|it| it.is_finite()) => {
                self.machine.set_errno(Value::Bits(ERANGE))?;
            }
            // Functions differ in when they report an underflow.
            _ if is_tiny && underflows => self.machine.set_errno(Value::Unknown)?,
            _ => {}
        }
        Ok(self.encode(result))
    }

    /// `frexp` and `modf`, which store one part and return the other.
    fn split(&mut self, function: Real, number: Option<f64>) -> Step<Value> {
        let is_exponent = matches!(function, Real::Exponent);
        let (stored, result) = match number {
            None => (Value::Unknown, Value::Unknown),
            Some(x) if !is_exponent => {
                let fraction = if x.is_infinite() { 0.0 } else { x.fract() };
                (self.encode(x.trunc()), self.encode(fraction.copysign(x)))
            }
            Some(x) if x == 0.0 || !x.is_finite() => (Value::Bits(0), self.encode(x)),
            Some(x) => {
                let (mantissa, exponent) = parts(x);
                let digits = 64 - mantissa.leading_zeros();
                let fraction = mantissa as f64 / (1_u64 << digits) as f64;
                (
                    Value::Bits((exponent + i64::from(digits)).cast_unsigned()),
                    self.encode(fraction.copysign(x)),
                )
            }
        };
        self.store(self.argument(1)?, if is_exponent { INT } else { self.types[0] }, stored)
            .map(|()| result)
    }

    /// `div` and `ldiv`, whose structs come back in one register and in two.
    fn divide(&mut self) -> Step<Value> {
        let (left, right) = (self.signed(0)?, self.signed(1)?);
        let quotient = left.checked_div(right).ok_or(Stop::Gap)?;
        let [low, high] = [quotient, left % right].map(i64::cast_unsigned);
        match (self.types, self.result) {
            ([INT, INT], Some(LONG)) if i32::try_from(quotient).is_ok() => {
                Ok(Value::Bits(high << 32 | truncate(low, 32)))
            }
            ([LONG, LONG], Some(Type::Other(16))) => {
                self.machine.high = Value::Bits(high);
                Ok(Value::Bits(low))
            }
            _ => Err(Stop::Gap),
        }
    }

    pub(super) fn integer(&mut self, function: Integer) -> Step<Value> {
        let module = self.machine.code.module;
        if let Integer::Divide = function {
            return self.divide();
        } else if let Integer::ObjectSize = function {
            let bits = self.result.and_then(|ty| width(module, ty)).ok_or(Stop::Gap)?;
            return Ok(Value::Bits(if self.number(1)? == 0 {
                truncate(u64::MAX, bits)
            } else {
                0
            }));
        }
        let Some(&Type::Int(bits @ 1..=64)) = self.types.first() else { return Err(Stop::Gap) };
        let mut operands = [0; 3];
        for (index, operand) in operands.iter_mut().enumerate().take(self.types.len()) {
            let value = self.machine.fixed(self.argument(index)?, bits)?;
            let Value::Bits(known) = self.machine.state.memory.as_number(value) else {
                return Ok(Value::Unknown);
            };
            *operand = known;
        }
        let [a, b, c] = operands;
        let exact = |op, signed| {
            let (a, b) = (number(a, bits, signed), number(b, bits, signed));
            match op {
                IntegerOp::Add => (a + b, a + b),
                IntegerOp::Sub => (a - b, a - b),
                _ => (a.saturating_mul(b), a.wrapping_mul(b)),
            }
        };
        let (joined, shift) = (u128::from(a) << bits | u128::from(b), c % u64::from(bits));
        let result = match function {
            Integer::Overflowing(op, signed) => {
                let ((low, high), (size, wrapped)) = (range(bits, signed), exact(op, signed));
                let (wrapped, overflows) =
                    (truncate(wrapped as u64, bits), u64::from(!(low..=high).contains(&size)));
                // The flag follows the number, as in a struct.
                self.machine.high = Value::Bits(overflows);
                let offset = bits.next_power_of_two().max(8);
                return Ok(Value::Bits(wrapped | overflows.checked_shl(offset).unwrap_or(0)));
            }
            Integer::Saturating(op, signed) => {
                exact(op, signed).0.clamp(range(bits, signed).0, range(bits, signed).1) as u64
            }
            Integer::Least(signed) => number(a, bits, signed).min(number(b, bits, signed)) as u64,
            Integer::Greatest(signed) => {
                number(a, bits, signed).max(number(b, bits, signed)) as u64
            }
            Integer::FunnelLeft => (joined >> (u64::from(bits) - shift)) as u64,
            Integer::FunnelRight => (joined >> shift) as u64,
            Integer::Reverse => a.reverse_bits() >> (64 - bits),
            Integer::FirstSet | Integer::ObjectSize | Integer::Divide => {
                if a == 0 {
                    0
                } else {
                    (a.trailing_zeros() + 1).into()
                }
            }
        };
        Ok(Value::Bits(truncate(result, bits)))
    }
}
