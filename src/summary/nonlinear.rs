//! Operators on two unknowns. Each gets linear lemmas that its true result satisfies, so the
//! auxiliary over-approximates.

use super::arithmetic::{Arithmetic, Meaning, Value, between};
use crate::budgets::arithmetic::FEW_FACTOR_VALUES;
use crate::linalg::Int;
use crate::logic::{Formula, Operation, Operator, Term};
use crate::program::Op;

fn at_least(term: &Term, bound: i64) -> Formula {
    Formula::non_negative(term + -bound)
}

fn is(term: &Term, value: i64) -> Formula {
    Formula::zero(term + -value)
}

fn twice(term: &Term) -> Term {
    term + term
}

/// The signs that `value` may have, each with its condition and the magnitude under it.
fn signs(value: &Value) -> Vec<(Int, Formula, Term)> {
    let positive = at_least(&value.term, 0);
    let negative = (Int::NEG_ONE, positive.not(), -&value.term);
    let mut cases = vec![(Int::ONE, positive, value.term.clone())];
    cases.extend((!value.is_non_negative()).then_some(negative));
    cases
}

impl Arithmetic {
    pub(super) fn nonlinear(&mut self, op: Op, left: &Value, right: &Value) -> Value {
        let (a, b) = (&left.term, &right.term);
        let commutes = matches!(op, Op::Mul | Op::And) && b < a;
        let (first, second) = if commutes { (b, a) } else { (a, b) };
        let range = range(op, left, right);
        let is_crowded = self.is_polynomial && !has_few_values(left) && !has_few_values(right);
        let term = self.define(Meaning::Binary(op, first.clone(), second.clone()), |result| {
            let bounds = range.as_ref().map(|(low, high)| between(low, result, high));
            let lemmas = match op {
                Op::Mul if is_crowded => is(a, 0).or(&is(b, 0)).not().or(&is(result, 0)),
                Op::Mul => product(left, right, result),
                Op::Div | Op::Rem => division(op, left, right, result),
                Op::Shl => shift_left(a, b, result),
                Op::Shr => shift_right(a, b, result),
                Op::And => conjunction(a, b, result),
                _ => Formula::truth(true),
            };
            Formula::all(bounds.into_iter().chain([lemmas]))
        });
        let operator = match op {
            Op::Mul => Some(Operator::Product),
            Op::Div => Some(Operator::Quotient),
            Op::Rem => Some(Operator::Remainder),
            Op::And => Some(Operator::And),
            _ => None,
        };
        if let Some(operator) = operator
            && self.operations.iter().rev().take(16).all(|known| known.result != term)
        {
            let (left, right, result) = (a.clone(), b.clone(), term.clone());
            self.operations.push(Operation { operator, left, right, result });
        }
        Value::new(term, range)
    }
}

fn range(op: Op, left: &Value, right: &Value) -> Option<(Int, Int)> {
    let natural = |value: &Value| value.range.clone().filter(|range| range.0 >= Int::ZERO);
    match op {
        Op::Mul => {
            let (a, b) = (left.range.as_ref()?, right.range.as_ref()?);
            let corners = [&a.0 * &b.0, &a.0 * &b.1, &a.1 * &b.0, &a.1 * &b.1];
            Some((corners.iter().min()?.clone(), corners.iter().max()?.clone()))
        }
        Op::And => [left, right].into_iter().filter_map(natural).map(|r| (Int::ZERO, r.1)).min(),
        Op::Div | Op::Rem | Op::Shr => natural(right).and(natural(left)).map(|r| (Int::ZERO, r.1)),
        _ => None,
    }
}

fn has_few_values(value: &Value) -> bool {
    value.range.as_ref().is_some_and(|(low, high)| high - low < FEW_FACTOR_VALUES.into())
}

fn product(left: &Value, right: &Value, result: &Term) -> Formula {
    for (few, other) in [(left, right), (right, left)] {
        if let Some((low, high)) = few.range.as_ref().filter(|_| has_few_values(few)) {
            let values =
                (0..FEW_FACTOR_VALUES).map(|step| low + step).filter(|value| value <= high);
            return Formula::any(values.map(|value| {
                let product = Formula::equal(result, &(&other.term * &value));
                Formula::equal(&few.term, &Term::int(value)).and(&product)
            }));
        }
    }
    let mut cases = Vec::new();
    for (left_sign, left_test, a) in signs(left) {
        for (right_sign, right_test, b) in signs(right) {
            let r = result * &(&left_sign * &right_sign);
            // From (a - 2)(b - 2) >= 0.
            let large = at_least(&(&r - &twice(&(&a + &b))), -4);
            let magnitudes = Formula::any([
                is(&a, 0).or(&is(&b, 0)).and(&is(&r, 0)),
                is(&a, 1).and(&Formula::equal(&r, &b)),
                is(&b, 1).and(&Formula::equal(&r, &a)),
                Formula::all([at_least(&a, 2), at_least(&b, 2), large]),
            ]);
            if left.term != right.term || left_sign == right_sign {
                cases.push(Formula::all([left_test.clone(), right_test, magnitudes]));
            }
        }
    }
    Formula::any(cases)
}

fn division(op: Op, left: &Value, right: &Value, result: &Term) -> Formula {
    let mut cases = vec![is(&right.term, 0)];
    for (left_sign, left_test, a) in signs(left) {
        for (right_sign, _, b) in signs(right) {
            let small = Formula::lt(&a, &b);
            let once = small.not().and(&Formula::lt(&a, &twice(&b)));
            let often = Formula::le(&twice(&b), &a);
            let magnitudes = if op == Op::Div {
                let q = result * &(&left_sign * &right_sign);
                // From a >= q·b and (q - 2)(b - 2) >= 0.
                let bounded = at_least(&(&a - &twice(&(&q + &b))), -4);
                Formula::any([
                    small.and(&is(&q, 0)),
                    once.and(&is(&q, 1)),
                    is(&b, 1).and(&Formula::equal(&q, &a)),
                    Formula::all([often, at_least(&b, 2), at_least(&q, 2), bounded]),
                ])
            } else {
                let r = result * &left_sign;
                let bounded = Formula::le(&r, &(&a - &twice(&b)));
                Formula::any([
                    small.and(&Formula::equal(&r, &a)),
                    once.and(&Formula::equal(&r, &(&a - &b))),
                    Formula::all([at_least(&r, 0), Formula::lt(&r, &b), bounded]),
                ])
            };
            cases.push(Formula::all([left_test.clone(), at_least(&b, 1), magnitudes]));
        }
    }
    Formula::any(cases)
}

fn shift_left(a: &Term, count: &Term, r: &Term) -> Formula {
    // 2^count >= 2·count bounds the magnitude from below, as doubling does.
    let grows = |a: &Term, r: &Term| {
        Formula::all([at_least(a, 1), Formula::le(&twice(a), r), Formula::le(&twice(count), r)])
    };
    let moved = Formula::any([is(a, 0).and(&is(r, 0)), grows(a, r), grows(&-a, &-r)]);
    Formula::any([
        at_least(count, 0).not(),
        is(count, 0).and(&Formula::equal(r, a)),
        at_least(count, 1).and(&moved),
    ])
}

fn shift_right(a: &Term, count: &Term, r: &Term) -> Formula {
    // A shift commutes with the complement, which turns a negative number into a natural one.
    let shrinks = |a: &Term, r: &Term| {
        let large = Formula::le(&twice(r), a).and(&Formula::le(&twice(count), a));
        at_least(a, 0).and(&is(r, 0).or(&at_least(r, 1).and(&large)))
    };
    Formula::any([
        at_least(count, 0).not(),
        is(count, 0).and(&Formula::equal(r, a)),
        at_least(count, 1).and(&shrinks(a, r).or(&shrinks(&(&-a + -1), &(&-r + -1)))),
    ])
}

/// Through `a | b = a + b - (a & b)`, these bound "or" and "xor" too.
fn conjunction(a: &Term, b: &Term, r: &Term) -> Formula {
    let (a_natural, b_natural) = (at_least(a, 0), at_least(b, 0));
    let (below_a, below_b) = (Formula::le(r, a), Formula::le(r, b));
    let or_is_negative = Formula::lt(&(a + b), r);
    let natural = at_least(r, 0);
    let signs = Formula::any([
        Formula::all([natural.clone(), below_a.clone(), below_b.clone()]),
        Formula::all([b_natural.not(), natural.clone(), below_a.clone(), or_is_negative.clone()]),
        Formula::all([a_natural.not(), natural, below_b.clone(), or_is_negative.clone()]),
        Formula::all([a_natural.not(), b_natural.not(), below_a, below_b, or_is_negative]),
    ]);
    // A number and its negation share their lowest set bit.
    let is_negation = (a + b).as_int().is_some_and(|sum| sum.is_zero());
    let lowest_bit = if is_negation { is(a, 0).or(&at_least(r, 1)) } else { Formula::truth(true) };
    Formula::all([signs, lowest_bit, Formula::equal(a, b).not().or(&Formula::equal(r, a))])
}
