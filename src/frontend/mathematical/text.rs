//! The pieces of C that are put into a program. Each is a primary expression on one line.

use std::ops::Range;

use super::{INPUT, OPAQUE, UNCLEAR};
use crate::ir::IntType;
use crate::linalg::Int;

/// The type that the pieces compute in. Its width does not bound its values.
pub const WIDE: IntType = IntType { bits: 64, signed: true };

/// A range of the source, and what takes its place.
pub type Edit = (Range<usize>, String);

/// That part of `source` after the edits, with as many lines. Of edits that overlap, the first wins.
pub fn edited(source: &str, part: Range<usize>, mut edits: Vec<Edit>) -> String {
    edits.sort_by_key(|(range, _)| range.start);
    let (mut text, mut done) = (String::new(), part.start);
    for (range, new) in edits {
        let Some(kept) = source.get(done..range.start) else { continue };
        let lost = source[range.clone()].matches('\n').skip(new.matches('\n').count());
        text.extend([kept, &new].into_iter().chain(lost));
        done = range.end;
    }
    text + source.get(done..part.end).unwrap_or_default()
}

/// Declares what the pieces call.
pub fn prelude() -> String {
    format!("long long {OPAQUE}(long long), {UNCLEAR}(void), {INPUT}(int, int);\n")
}

pub fn cast(ty: IntType, value: &str) -> String {
    let sign = if ty.signed { "signed" } else { "unsigned" };
    let name = match ty.bits {
        1 => return format!("((_Bool)({value}))"),
        8 => "char",
        16 => "short",
        32 => "int",
        64 => "long long",
        _ => "__int128",
    };
    format!("(({sign} {name})({value}))")
}

/// The value, in a form that clang cannot fold.
pub fn opaque(value: &str) -> String {
    format!("{OPAQUE}({value})")
}

/// The same for a floating-point value.
pub fn opaque_float(value: &str) -> String {
    format!("({} ? ({value}) : 0)", opaque("1"))
}

/// A number of any size. It is a constant expression if its magnitude fits [`WIDE`].
pub fn number(value: &Int) -> String {
    if -value <= WIDE.highest() && *value <= WIDE.highest() {
        return format!("({value}LL)");
    }
    let base = Int::ONE << 32;
    format!("({} * {base}LL + {}LL)", opaque(&number(&(value / &base))), value % &base)
}

pub fn input(ty: IntType) -> String {
    format!("{INPUT}({}, {})", ty.bits, u8::from(ty.signed))
}

/// The value, unless it is negative: one reading keeps that in an unsigned variable, and another
/// wraps it.
pub fn natural(value: &str) -> String {
    format!("({{ long long __value = ({value}); __value < 0 ? {UNCLEAR}() : __value; }})")
}

/// An unsigned result from outside the program. It is negative only if it is large and read as signed.
pub fn natural_result(value: &str) -> String {
    let other = format!("({{ long long __large = {UNCLEAR}(); __large < 0 ? 0 : __large; }})");
    format!("({{ long long __value = ({value}); __value < 0 ? {other} : __value; }})")
}

/// An operand or the result of a bit operation in `ty`. Outside that type, one reading keeps it and others bring
/// it into the type.
pub fn bits(ty: IntType, value: &str) -> String {
    let fits = |name| between(name, &ty.lowest(), &ty.highest());
    let other =
        format!("({{ long long __cut = {UNCLEAR}(); {} ? __cut : __value; }})", fits("__cut"));
    format!("({{ long long __value = ({value}); {} ? __value : {other}; }})", fits("__value"))
}

/// A shift, whose result is unclear if the count is negative or too large for [`WIDE`].
pub fn shift(value: &str, operator: &str, count: &str) -> String {
    format!(
        "({{ long long __shifted = {value}, __count = ({count}); \
         {} ? __shifted {operator} __count : {UNCLEAR}(); }})",
        between("__count", &Int::ZERO, &Int::from(WIDE.bits - 1))
    )
}

/// The position of the first of the ranges that holds the value, or else -1.
pub fn position(value: &str, ranges: &[(Int, Int)]) -> String {
    let test = |(index, (low, high)): (usize, &(Int, Int))| {
        format!("{} ? {index} : ", between("__value", low, high))
    };
    let tests: String = ranges.iter().enumerate().map(test).collect();
    format!("({{ long long __value = ({value}); {tests}-1; }})")
}

fn between(name: &str, low: &Int, high: &Int) -> String {
    format!("{} <= {name} && {name} <= {}", number(low), number(high))
}

/// Runs the assignments before `main` and the program's own constructors.
pub fn constructor(assignments: &str) -> String {
    format!("\n__attribute__((constructor(0))) static void __blact_start(void) {{ {assignments} }}")
}
