//! The `long double` of x86-64, held as two halves. It rounds to nearest, and a NaN is unknown.

use std::cmp::Ordering;

use rustc_apfloat::ieee::{Double, Single, X87DoubleExtended as Float};
use rustc_apfloat::{Float as _, FloatConvert, Status};

use super::value::{Value, number, truncate};
use crate::ir::{Cast, Extended, FloatOp, Type};

/// Encodings that the processor no longer makes are unknown too.
fn decode(low: Value, high: Value) -> Option<Float> {
    let (Value::Bits(low), Value::Bits(high)) = (low, high) else { return None };
    let bits = u128::from(high) << 64 | u128::from(low);
    Some(Float::from_bits(bits)).filter(|it| it.to_bits() == bits && !it.is_nan())
}

fn halves(float: Option<Float>) -> [Value; 2] {
    let bits = float.filter(|it| !it.is_nan()).map(Float::to_bits);
    [0, 64].map(|shift| bits.map_or(Value::Unknown, |bits| Value::Bits((bits >> shift) as u64)))
}

/// The halves of a number as `strtold` takes it, without spaces and in lower case, and whether that is a range
/// error, if this is known.
pub fn parse(text: &str) -> ([Value; 2], Option<bool>) {
    let exponent = if text.contains('x') && !text.contains('p') { "p0" } else { "" };
    let text = text.trim_start_matches('+').replace("infinity", "inf") + exponent;
    let Ok(parsed) = Float::from_str_r(&text, rustc_apfloat::Round::NearestTiesToEven) else {
        return (halves(None), None);
    };
    let (number, is_rounded) = (parsed.value, parsed.status != Status::OK);
    let is_clear = !is_rounded || number.is_zero() || number.abs() > Float::smallest_normalized();
    (halves(Some(number)), is_clear.then(|| is_rounded && !number.is_finite_non_zero()))
}

/// The halves of the result. `other` is the type on the other side of a conversion.
pub fn apply(operation: Extended, other: Type, [a, b, c, d]: [Value; 4]) -> [Value; 2] {
    let (left, right) = (decode(a, b), decode(c, d));
    let scalar = |bits: Option<u64>| [bits.map_or(Value::Unknown, Value::Bits), Value::Unknown];
    match operation {
        Extended::Float(op) => halves(left.zip(right).map(|(left, right)| match op {
            FloatOp::Add => (left + right).value,
            FloatOp::Sub => (left - right).value,
            FloatOp::Mul => (left * right).value,
            FloatOp::Div => (left / right).value,
            FloatOp::Rem => (left % right).value,
        })),
        Extended::Negate => halves(left.map(|it| -it)),
        Extended::Absolute => halves(left.map(Float::abs)),
        Extended::Compare { less, equal, greater } => scalar(
            left.zip(right).and_then(|(left, right)| left.partial_cmp(&right)).map(|order| {
                u64::from(match order {
                    Ordering::Less => less,
                    Ordering::Equal => equal,
                    Ordering::Greater => greater,
                })
            }),
        ),
        Extended::From(kind) => halves(widen(kind, other, a)),
        Extended::To(kind) => scalar(left.and_then(|it| narrow(kind, other, it))),
    }
}

fn widen(kind: Cast, from: Type, value: Value) -> Option<Float> {
    let Value::Bits(bits) = value else { return None };
    Some(match (kind, from) {
        (Cast::FloatToFloat, Type::F32) => Single::from_bits(bits.into()).convert(&mut false).value,
        (Cast::FloatToFloat, Type::F64) => Double::from_bits(bits.into()).convert(&mut false).value,
        (Cast::SignedToFloat | Cast::UnsignedToFloat, Type::Int(width @ 1..=64)) => {
            Float::from_i128(number(bits, width, kind == Cast::SignedToFloat)).value
        }
        _ => return None,
    })
}

fn narrow(kind: Cast, to: Type, float: Float) -> Option<u64> {
    let (whole, width) = match (kind, to) {
        (Cast::FloatToFloat, Type::F32) => {
            return Some(Single::to_bits(float.convert(&mut false).value) as u64);
        }
        (Cast::FloatToFloat, Type::F64) => {
            return Some(Double::to_bits(float.convert(&mut false).value) as u64);
        }
        (Cast::FloatToSigned, Type::Int(width @ 2..=64)) => {
            (float.to_i128(width as usize).map(|it| it as u64), width)
        }
        (Cast::FloatToUnsigned, Type::Int(width @ 1..=64)) => {
            (float.to_u128(width as usize).map(|it| it as u64), width)
        }
        _ => return None,
    };
    (!whole.status.contains(Status::INVALID_OP)).then(|| truncate(whole.value, width))
}
