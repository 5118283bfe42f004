//! The integer instructions, on [`Number`]s.

use super::builder::Builder;
use crate::ir::{IntegerOp, Integers, Kind, Predicate};
use crate::linalg::Int;
use crate::program::number::{
    Number, Range, Reading, binary, evaluate, hull, int, is_comparison, not, prefer_signed, select,
};
use crate::program::{Command, Expr, Op, Origin};

impl Builder<'_, '_> {
    /// `signed` says that C's type is signed, where the IR says so.
    pub fn integer(
        &mut self,
        op: IntegerOp,
        left: &Number,
        right: &Number,
        signed: bool,
    ) -> Number {
        let unbounded = signed && self.context.integers != Integers::Wrap;
        match op {
            IntegerOp::Sub if [left, right].iter().all(|n| n.reading == Reading::Pointer) => {
                combine(Op::Sub, left, right, Reading::Signed)
            }
            IntegerOp::Add => ring(Op::Add, left, right, unbounded),
            IntegerOp::Sub => ring(Op::Sub, left, right, unbounded),
            IntegerOp::Mul => ring(Op::Mul, left, right, unbounded),
            IntegerOp::UDiv => self.divide(Op::Div, left, right, false),
            IntegerOp::SDiv => self.divide(Op::Div, left, right, true),
            IntegerOp::URem => self.divide(Op::Rem, left, right, false),
            IntegerOp::SRem => self.divide(Op::Rem, left, right, true),
            IntegerOp::Shl => self.shift_left(left, right, unbounded),
            IntegerOp::LShr => self.shift(Op::Shr, &left.unsigned(), right, Reading::Modular),
            IntegerOp::AShr => self.shift(Op::Shr, &left.signed(), right, Reading::Signed),
            IntegerOp::And => bitwise(Op::And, left, right),
            IntegerOp::Or => bitwise(Op::Or, left, right),
            IntegerOp::Xor => bitwise(Op::Xor, left, right),
        }
    }

    /// How to read the result of a signed operation, which may have overflowed.
    pub fn signed_reading(&self) -> Reading {
        if self.context.integers == Integers::Wrap { Reading::Modular } else { Reading::Signed }
    }

    fn divide(&mut self, op: Op, left: &Number, right: &Number, signed: bool) -> Number {
        let (left, right) = (left.read(signed), right.read(signed));
        self.assume(compare(Predicate::Ne, &right, &Number::constant(0, right.bits)).expr);
        if right.value() == Some(&Int::ZERO) {
            return right;
        }
        if signed && self.context.integers != Integers::Math {
            self.mark_overflowing_quotient(&left, &right);
        }
        combine(op, &left, &right, if signed { self.signed_reading() } else { Reading::Modular })
    }

    /// With or without `-fwrapv`, the least value divided by -1 traps on some processors.
    fn mark_overflowing_quotient(&mut self, left: &Number, right: &Number) {
        let is = |n: &Number, value| compare(Predicate::Eq, n, &Number::constant(value, n.bits));
        let tests = [is(left, left.ty(true).lowest()).expr, is(right, Int::NEG_ONE).expr];
        if !tests.contains(&int(0)) {
            let [least, minus_one] = tests;
            let overflows = select(least, minus_one, int(0));
            let mark = Command::Inexact("a division that overflows".into());
            self.choose(vec![
                vec![Command::Assume(not(overflows.clone()))],
                vec![Command::Assume(overflows), mark],
            ]);
        }
    }

    /// The IR of `x << n` is that of `(unsigned)x << n`. The first is unbounded and the second
    /// wraps, so where they differ the result is either.
    fn shift_left(&mut self, left: &Number, count: &Number, unbounded: bool) -> Number {
        if unbounded {
            return self.shift(Op::Shl, &left.signed(), count, Reading::Signed);
        }
        let shifted = self.shift(Op::Shl, left, count, Reading::Modular);
        if left.reading != Reading::Signed || self.context.integers == Integers::Wrap {
            return shifted;
        }
        if shifted.fits(left.ty(true)) {
            return shifted.read_as(Reading::Signed);
        }
        let wraps =
            self.forgotten(Kind::unsigned(1), 1, "whether a left shift is of a signed type");
        let either = select(wraps.expr, shifted.signed().expr, shifted.expr);
        Number::new(either, left.bits, Reading::Signed, None)
    }

    /// A count outside the width of the type gives any value, and C rules the run out.
    fn shift(&mut self, op: Op, left: &Number, count: &Number, reading: Reading) -> Number {
        let count = if count.reading == Reading::Signed { count.clone() } else { count.unsigned() };
        let (zero, last) = (Int::ZERO, Int::from(left.bits - 1));
        if count.range.as_ref().is_some_and(|(low, high)| zero <= *low && *high <= last) {
            return combine(op, left, &count, reading);
        }
        let negative = binary(Op::Lt, count.expr.clone(), int(0));
        let excessive = binary(Op::Lt, int(last.clone()), count.expr.clone());
        let faults =
            if count.is_non_negative() { vec![excessive] } else { vec![negative, excessive] };
        let shifted = combine(op, left, &Number { range: Some((zero, last)), ..count }, reading);
        let ty = left.ty(reading == Reading::Signed);
        let (result, any) = (self.temporary(None), self.temporary(Some(ty)));
        let mut in_range: Vec<_> = faults.iter().cloned().map(not).map(Command::Assume).collect();
        in_range.push(Command::Assign(result, shifted.expr));
        let arbitrary = faults.into_iter().map(|fault| {
            const WHAT: &str = "a shift by more than the width of its type";
            let (origin, mark) = (Origin::Forgotten(WHAT.into()), Command::Inexact(WHAT.into()));
            let assign = Command::Assign(result, Expr::Var(any));
            vec![Command::Assume(fault), mark, Command::Havoc(any, origin), assign]
        });
        self.choose(std::iter::once(in_range).chain(arbitrary).collect());
        let range = shifted.range.map(|(low, high)| (low.min(ty.lowest()), high.max(ty.highest())));
        Number::new(Expr::Var(result), left.bits, reading, range)
    }
}

fn combine(op: Op, left: &Number, right: &Number, reading: Reading) -> Number {
    let expr = binary(op, left.expr.clone(), right.expr.clone());
    Number::new(expr, left.bits, reading, range(op, left, right))
}

/// Sums, differences and products respect congruence, so the operands need no wrapping.
fn ring(op: Op, left: &Number, right: &Number, unbounded: bool) -> Number {
    match unbounded {
        true => combine(op, &left.signed(), &right.signed(), Reading::Signed),
        false if op == Op::Add => combine(op, left, &right.small(), Reading::Modular),
        false => combine(op, left, right, Reading::Modular),
    }
}

/// These respect congruence too; only constants are adapted, to keep the result in one type.
fn bitwise(op: Op, left: &Number, right: &Number) -> Number {
    let signed = prefer_signed(&[left, right]);
    let adapt = |n: &Number| if n.value().is_some() { n.read(signed) } else { n.clone() };
    let (left, right) = (adapt(left), adapt(right));
    let is_signed = |n: &Number| n.reading == Reading::Signed || n.fits(n.ty(true));
    let stays_signed = signed && is_signed(&left) && is_signed(&right);
    let reading = if stays_signed { Reading::Signed } else { Reading::Modular };
    let all_ones = right.wrapped(right.ty(true)).value() == Some(&Int::NEG_ONE);
    match op {
        Op::Xor if all_ones && left.bits == 1 => Number::truth(not(left.unsigned().expr)),
        Op::Xor if all_ones => combine(Op::Sub, &right, &left, reading),
        _ => combine(op, &left, &right, reading),
    }
}

/// The range of `left op right`. A shift's count lies within the width of the type.
fn range(op: Op, left: &Number, right: &Number) -> Option<Range> {
    let magnitude = |(low, high): &Range| (-low).max(high.clone());
    let up_to = |most: Int| (if left.is_non_negative() { Int::ZERO } else { -&most }, most);
    let corners = || {
        let ((a, b), (c, d)) = (left.range.as_ref()?, right.range.as_ref()?);
        let values = [(a, c), (a, d), (b, c), (b, d)].map(|(x, y)| evaluate(op, x, y));
        let values: Vec<_> = values.into_iter().collect::<Option<_>>()?;
        Some((values.iter().min()?.clone(), values.iter().max()?.clone()))
    };
    match op {
        Op::Div if right.value().is_some() => corners(),
        Op::Div if right.is_non_negative() => Some(up_to(magnitude(left.range.as_ref()?))),
        Op::Div => left.range.as_ref().map(magnitude).map(|most| (-&most, most)),
        Op::Rem => Some(up_to((magnitude(right.range.as_ref()?) - 1u8).max(Int::ZERO))),
        Op::And if left.is_non_negative() || right.is_non_negative() => {
            let masks = [left, right].into_iter().filter(|number| number.is_non_negative());
            Some((Int::ZERO, masks.filter_map(|mask| Some(mask.range.clone()?.1)).min()?))
        }
        Op::And | Op::Or | Op::Xor => {
            let (low, high) = hull(&[left.clone(), right.clone()])?;
            let mut powers = (0..).map(|bits| Int::ONE << bits);
            let power = powers.find(|power| -power <= low && high < *power)?;
            Some((if low < Int::ZERO { -&power } else { Int::ZERO }, power - 1))
        }
        _ => corners(),
    }
}

pub fn compare(predicate: Predicate, left: &Number, right: &Number) -> Number {
    let (op, signed) = match predicate {
        Predicate::Eq => (Op::Eq, prefer_signed(&[left, right])),
        Predicate::Ne => (Op::Ne, prefer_signed(&[left, right])),
        Predicate::Slt => (Op::Lt, true),
        Predicate::Sle => (Op::Le, true),
        Predicate::Ult => (Op::Lt, false),
        Predicate::Ule => (Op::Le, false),
    };
    let (left, right) = (left.read(signed), right.read(signed));
    let tests_truth = is_comparison(&left.expr) && right.value() == Some(&Int::ZERO);
    Number::truth(match (op, decided(op, &left, &right)) {
        (_, Some(answer)) => int(answer),
        (Op::Ne, _) if tests_truth => left.expr,
        (Op::Eq, _) if tests_truth => not(left.expr),
        _ => binary(op, left.expr, right.expr),
    })
}

/// The outcome of a comparison, if the ranges settle it.
fn decided(op: Op, left: &Number, right: &Number) -> Option<bool> {
    let ((a, b), (c, d)) = (left.range.as_ref()?, right.range.as_ref()?);
    match op {
        Op::Eq | Op::Ne if b < c || d < a => Some(op == Op::Ne),
        Op::Lt if b < c || d <= a => Some(b < c),
        Op::Le if b <= c || d < a => Some(b <= c),
        _ => None,
    }
}

/// `condition ? then : otherwise`.
pub fn conditional(condition: Expr, then: &Number, otherwise: &Number) -> Number {
    let signed = prefer_signed(&[then, otherwise]);
    let arms = [then.read(signed), otherwise.read(signed)];
    let reading =
        if arms[0].reading == arms[1].reading { arms[0].reading } else { Reading::Modular };
    let range = hull(&arms);
    let [then, otherwise] = arms;
    Number::new(select(condition, then.expr, otherwise.expr), then.bits, reading, range)
}
