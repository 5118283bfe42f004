//! `math.h`.

use super::{Row, iso, posix};
use crate::ir::libc::native::{Native, Real};
use crate::ir::libc::{Math, Model, Returns, Routine, Writes, fills, host, reads};

/// `fpclassify`.
fn category(number: f64, least_normal: f64) -> i32 {
    match number.abs() {
        size if size.is_nan() => 0,
        f64::INFINITY => 1,
        0.0 => 2,
        size => 3 + i32::from(size >= least_normal),
    }
}

/// `isinf`, which gives the sign.
fn infinity(number: f64, _: f64) -> i32 {
    if number.is_infinite() { number.signum() as i32 } else { 0 }
}

pub const ROWS: &[Row] = &[
    iso("__signbit", "i:f", reads(Returns::Any)).stateless(),
    iso("__isinf __isinff", "i:f", reads(Returns::Any))
        .stateless()
        .natively(Native::Real(Real::Classify(infinity))),
    iso("__fpclassify __fpclassifyf", "i:f", reads(Returns::Any))
        .stateless()
        .natively(Native::Real(Real::Classify(category))),
    iso("__isnan __isnanf", "i:f", reads(Returns::Any))
        .natively(Native::Real(Real::Class(Some(0x3))))
        .stateless(),
    iso("__finite", "i:f", reads(Returns::Any))
        .natively(Native::Real(Real::Class(Some(0x1f8))))
        .stateless(),
    iso("frexp frexpf", "f:fp", fills(Returns::Any, Writes::Only(1)))
        .natively(Native::Real(Real::Exponent)),
    iso("frexpl modfl", "f:fp", fills(Returns::Any, Writes::Only(1))),
    iso("modf modff", "f:fp", fills(Returns::Any, Writes::Only(1)))
        .natively(Native::Real(Real::Fraction)),
    posix("sincos sincosf", "v:fpp", fills(Returns::Any, Writes::From(1))),
    iso("remquo remquof", "f:ffp", fills(Returns::Any, Writes::From(1))),
    iso("acos", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Unary(f64::acos, f32::acos))),
    iso("cbrt logb", "f:f", reads(Returns::Any)).with_variants().runs(Routine::Harmless),
    iso("tgamma", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Exponential(|x| host::tgamma(x), |x| host::tgammaf(x)))),
    iso("erfc", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Exponential(|x| host::erfc(x), |x| host::erfcf(x)))),
    iso("erf", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Unary(|x| host::erf(x), |x| host::erff(x)))),
    iso("atanh", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Unary(|x| host::atanh(x), |x| host::atanhf(x)))),
    iso("asinh", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Unary(|x| host::asinh(x), |x| host::asinhf(x)))),
    iso("acosh", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Unary(|x| host::acosh(x), |x| host::acoshf(x)))),
    iso("asin", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Unary(f64::asin, f32::asin))),
    iso("atan", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Unary(f64::atan, f32::atan))),
    iso("atan2", "f:ff", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Binary(f64::atan2, f32::atan2))),
    iso("ceil", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Math(Math::Ceiling))
        .natively(Native::Real(Real::Unary(f64::ceil, f32::ceil)))
        .stateless(),
    iso("copysign", "f:ff", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Sign))
        .stateless(),
    iso("cos", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Unary(f64::cos, f32::cos))),
    iso("cosh", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Unary(f64::cosh, f32::cosh))),
    iso("exp", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Exponential(f64::exp, f32::exp))),
    iso("exp2", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Exponential(f64::exp2, f32::exp2))),
    iso("expm1", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Unary(f64::exp_m1, f32::exp_m1))),
    iso("fabs", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Math(Math::Absolute))
        .natively(Native::Real(Real::Unary(f64::abs, f32::abs)))
        .stateless(),
    iso("fdim nextafter nexttoward", "f:ff", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless),
    iso("remainder", "f:ff", reads(Returns::Any)).with_variants().runs(Routine::Harmless).natively(
        Native::Real(Real::Binary(|x, y| host::remainder(x, y), |x, y| host::remainderf(x, y))),
    ),
    iso("floor", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Math(Math::Floor))
        .natively(Native::Real(Real::Unary(f64::floor, f32::floor)))
        .stateless(),
    iso("fma", "f:fff", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Fused)),
    iso("fmax", "f:ff", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Math(Math::Greatest))
        .natively(Native::Real(Real::Extreme(f64::max))),
    iso("fmin", "f:ff", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Math(Math::Least))
        .natively(Native::Real(Real::Extreme(f64::min))),
    iso("fmod", "f:ff", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Math(Math::Remainder))
        .natively(Native::Real(Real::Remainder)),
    iso("hypot", "f:ff", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Binary(f64::hypot, f32::hypot))),
    iso("ilogb", "i:f", reads(Returns::Any)).with_variants().runs(Routine::Harmless),
    iso("ldexp scalbn scalbln", "f:fl", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Scale)),
    iso("llrint lrint", "l:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Whole(f64::round_ties_even))),
    iso("llround lround", "l:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Whole(f64::round))),
    iso("log", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Unary(f64::ln, f32::ln))),
    iso("log10", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Unary(f64::log10, f32::log10))),
    iso("log1p", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Unary(f64::ln_1p, f32::ln_1p))),
    iso("log2", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Unary(f64::log2, f32::log2))),
    iso("nearbyint rint", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Unary(f64::round_ties_even, f32::round_ties_even))),
    iso("pow", "f:ff", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Binary(f64::powf, f32::powf))),
    iso("round", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Math(Math::Round))
        .natively(Native::Real(Real::Unary(f64::round, f32::round))),
    iso("sin", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Unary(f64::sin, f32::sin))),
    iso("sinh", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Unary(f64::sinh, f32::sinh))),
    iso("sqrt", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Math(Math::Root))
        .natively(Native::Real(Real::Unary(f64::sqrt, f32::sqrt))),
    iso("tan", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Unary(f64::tan, f32::tan))),
    iso("tanh", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Harmless)
        .natively(Native::Real(Real::Unary(f64::tanh, f32::tanh))),
    iso("trunc", "f:f", reads(Returns::Any))
        .with_variants()
        .runs(Routine::Math(Math::Truncate))
        .natively(Native::Real(Real::Unary(f64::trunc, f32::trunc)))
        .stateless(),
    posix("exp10 j0 j1 y0 y1", "f:f", reads(Returns::Any)).with_variants().runs(Routine::Harmless),
    posix("jn yn", "f:if", reads(Returns::Any)).with_variants().runs(Routine::Harmless),
    iso("nan", "f:p", reads(Returns::Any)).with_variants(),
    posix("isinf isinff", "i:f", Model::Unknown).natively(Native::Real(Real::Classify(infinity))),
    posix("isnan isnanf", "i:f", Model::Unknown).natively(Native::Real(Real::Class(Some(0x3)))),
    posix("finite finitef", "i:f", Model::Unknown).natively(Native::Real(Real::Class(Some(0x1f8)))),
    iso("fegetround", "i:", Model::Unknown).natively(Native::Constant(0)),
];
