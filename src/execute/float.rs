//! IEEE 754 arithmetic, rounding to nearest.
//!
//! On a 32-bit target the x87 unit keeps excess precision for as long as the compiler likes, so
//! there a result is known only if it needs no rounding.

use std::cmp::Ordering;

use super::domain::Domain;
use super::machine::Machine;
use super::value::{Value, number, range, truncate};
use crate::ir::libc::Math;
use crate::ir::{Cast, FloatOp, Type};

fn decode(ty: Type, value: Value) -> Option<f64> {
    match (ty, value) {
        (Type::F32, Value::Bits(bits)) => Some(f32::from_bits(bits as u32).into()),
        (Type::F64, Value::Bits(bits)) => Some(f64::from_bits(bits)),
        (Type::F32 | Type::F64, Value::NotANumber) => Some(f64::NAN),
        _ => None,
    }
}

/// Whether `result` is the real result of the operation. It may say no when it is.
fn is_exact(op: FloatOp, left: f64, right: f64, result: f64) -> bool {
    // Within this range no error term underflows.
    let is_moderate = |x: f64| (1e-100..1e100).contains(&x.abs());
    match op {
        FloatOp::Add => result - left == right && result - right == left,
        FloatOp::Sub => is_exact(FloatOp::Add, left, -right, result),
        FloatOp::Mul | FloatOp::Div if left == 0.0 => result == 0.0,
        FloatOp::Mul if right == 0.0 => result == 0.0,
        FloatOp::Mul => is_moderate(result) && left.mul_add(right, -result) == 0.0,
        FloatOp::Div => is_moderate(left) && result.mul_add(right, -left) == 0.0,
        FloatOp::Rem => result.is_finite(),
    }
}

pub fn compare(outcomes: [bool; 4], ty: Type, left: Value, right: Value) -> Value {
    let (Some(left), Some(right)) = (decode(ty, left), decode(ty, right)) else {
        return Value::Unknown;
    };
    let index = match left.partial_cmp(&right) {
        Some(Ordering::Less) => 0,
        Some(Ordering::Equal) => 1,
        Some(Ordering::Greater) => 2,
        None => 3,
    };
    Value::Bits(outcomes[index].into())
}

impl<D: Domain> Machine<'_, D> {
    fn has_excess_precision(&self) -> bool {
        self.code.module.pointer_bits < 64
    }

    fn round(&self, ty: Type, value: f64) -> Value {
        match ty {
            _ if value.is_nan() => Value::NotANumber,
            Type::F64 => Value::Bits(value.to_bits()),
            _ if self.has_excess_precision() && f64::from(value as f32) != value => Value::Unknown,
            _ => Value::Bits((value as f32).to_bits().into()),
        }
    }

    /// For these operations, rounding to `double` and then to `float` is the same as rounding once.
    pub fn float(&self, op: FloatOp, ty: Type, left: Value, right: Value) -> Value {
        let (Some(left), Some(right)) = (decode(ty, left), decode(ty, right)) else {
            return Value::Unknown;
        };
        let result = match op {
            FloatOp::Add => left + right,
            FloatOp::Sub => left - right,
            FloatOp::Mul => left * right,
            FloatOp::Div => left / right,
            FloatOp::Rem => left % right,
        };
        if self.has_excess_precision() && !is_exact(op, left, right, result) {
            return Value::Unknown;
        }
        self.round(ty, result)
    }

    /// `None` for arguments with which it may set `errno`.
    pub fn math(&self, function: Math, ty: Type, arguments: [Value; 2]) -> Option<Value> {
        let [x, y] = arguments.map(|value| decode(ty, value).filter(|value| value.is_finite()));
        let result = match (function, x, y) {
            (Math::Absolute, Some(x), _) => x.abs(),
            (Math::Floor, Some(x), _) => x.floor(),
            (Math::Ceiling, Some(x), _) => x.ceil(),
            (Math::Truncate, Some(x), _) => x.trunc(),
            (Math::Round, Some(x), _) => x.round(),
            (Math::Root, Some(x), _) if x >= 0.0 && !self.has_excess_precision() => x.sqrt(),
            (Math::Remainder, Some(x), Some(y)) if y != 0.0 => x % y,
            (Math::Root | Math::Remainder, ..) => return None,
            // Of two zeros it may give either.
            (Math::Least, Some(x), Some(y)) if x != 0.0 || y != 0.0 => x.min(y),
            (Math::Greatest, Some(x), Some(y)) if x != 0.0 || y != 0.0 => x.max(y),
            _ => return Some(Value::Unknown),
        };
        Some(self.round(ty, result))
    }

    /// A conversion from or to a float.
    pub fn convert(&self, kind: Cast, from: Type, to: Type, value: Value) -> Value {
        let signed = matches!(kind, Cast::SignedToFloat | Cast::FloatToSigned);
        match (from, to, value, decode(from, value)) {
            (Type::Int(bits), _, Value::Bits(value), _) => {
                let exact = number(value, bits, signed);
                let is_exact = exact as f64 as i128 == exact;
                match to {
                    _ if is_exact => self.round(to, exact as f64),
                    Type::F32 if self.has_glibc() => self.round(to, (exact as f32).into()),
                    Type::F64 if self.has_glibc() => self.round(to, exact as f64),
                    _ => Value::Unknown,
                }
            }
            (_, Type::Int(bits), _, Some(float)) => {
                let (low, high) = range(bits, signed);
                let fits = float.is_finite() && (low..=high).contains(&(float as i128));
                if fits {
                    Value::Bits(truncate(float as i128 as u64, bits))
                } else {
                    Value::Unknown
                }
            }
            (_, _, _, Some(float)) => self.round(to, float),
            _ => Value::Unknown,
        }
    }
}
