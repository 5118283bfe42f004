//! C's integer types by their names, and its operators on mathematical constants.

use crate::ir::IntType;
use crate::linalg::Int;

/// The most bits of a constant that is computed here. A larger one is left to the run.
const WIDEST: usize = 1024;

/// The type with this name, if that is a built-in integer type with no qualifier.
pub fn integer_type(name: &str, long_bits: u32) -> Option<IntType> {
    let unsigned = name.strip_prefix("unsigned ");
    let bits = match unsigned.unwrap_or(name) {
        "_Bool" => return Some(IntType { bits: 1, signed: false }),
        "char" | "signed char" => 8,
        "short" => 16,
        "int" => 32,
        "long" => long_bits,
        "long long" => 64,
        "__int128" => 128,
        _ => return None,
    };
    Some(IntType { bits, signed: unsigned.is_none() })
}

/// The size of an integer, a pointer, or an array of them.
pub fn size_of(name: &str, long_bits: u32) -> Option<Int> {
    if name.contains('(') {
        return None;
    }
    if let Some((element, length)) = name.strip_suffix(']').and_then(|it| it.rsplit_once('[')) {
        return Some(size_of(element, long_bits)? * length.parse::<u64>().ok()?);
    }
    let bits = if name.ends_with('*') { long_bits } else { integer_type(name, long_bits)?.bits };
    Some(bits.div_ceil(8).into())
}

pub fn holds(ty: IntType, value: &Int) -> bool {
    ty.lowest() <= *value && *value <= ty.highest()
}

/// Whether clang's bits for the value mean it, both in its type and when they are read as signed.
pub fn is_faithful(ty: IntType, value: &Int) -> bool {
    holds(ty, value) && holds(IntType { signed: ty.bits > 1, ..ty }, value)
}

/// Whether the type has no negative values, and yet a program may give it one.
pub fn is_unsigned(ty: IntType) -> bool {
    !ty.signed && ty.bits > 1
}

/// The result of type `ty`, if all readings agree on one.
pub fn unary(operator: &str, ty: IntType, operand: &Int) -> Option<Int> {
    match operator {
        "+" | "__extension__" => Some(operand.clone()),
        "-" => Some(-operand),
        "!" => Some((*operand == Int::ZERO).into()),
        "~" if ty.signed && holds(ty, operand) => Some(-operand - 1),
        _ => None,
    }
}

/// The result of type `ty`, if all readings agree on one.
pub fn binary(operator: &str, ty: IntType, left: &Int, right: &Int) -> Option<Int> {
    let count = || usize::try_from(right).ok().filter(|&it| it <= WIDEST && holds(ty, left));
    let are_bits = holds(ty, left) && holds(ty, right);
    let value = match operator {
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "/" if *right != Int::ZERO => left / right,
        "%" if *right != Int::ZERO => left % right,
        "<<" => left << count()?,
        ">>" => left >> count()?,
        "&" if are_bits => left & right,
        "|" if are_bits => left | right,
        "^" if are_bits => left ^ right,
        "<" => (left < right).into(),
        "<=" => (left <= right).into(),
        ">" => (left > right).into(),
        ">=" => (left >= right).into(),
        "==" => (left == right).into(),
        "!=" => (left != right).into(),
        "&&" => (*left != Int::ZERO && *right != Int::ZERO).into(),
        "||" => (*left != Int::ZERO || *right != Int::ZERO).into(),
        _ => return None,
    };
    let limit = Int::ONE << WIDEST;
    (-&value < limit && value < limit).then_some(value)
}
