//! C's integer operators in linear arithmetic: those that have an exact linear meaning.
//!
//! An operator that is not a term becomes an auxiliary with a definition. Definitions are total:
//! whatever the operands, some value meets them, so they may be conjoined under any negation.

use num_integer::Integer;

use crate::budgets::arithmetic::{LONGEST_SHIFT, MASK_RUNS};
use crate::linalg::Int;
use crate::logic::{Formula, Operation, Term};
use crate::program::{IntType, Op};

/// A term, with bounds that hold on every run.
#[derive(Clone, Debug)]
pub struct Value {
    pub term: Term,
    pub range: Option<(Int, Int)>,
}

impl Value {
    pub fn int(value: Int) -> Value {
        Value { term: Term::int(value.clone()), range: Some((value.clone(), value)) }
    }

    pub fn new(term: Term, range: Option<(Int, Int)>) -> Value {
        match term.as_int() {
            Some(constant) => Value::int(constant.clone()),
            None => Value { term, range },
        }
    }

    pub fn is_non_negative(&self) -> bool {
        self.range.as_ref().is_some_and(|range| range.0 >= Int::ZERO)
    }

    pub fn scale(&self, factor: &Int) -> Value {
        let range = self.range.as_ref().map(|(low, high)| (low * factor, high * factor));
        Value::new(&self.term * factor, range.map(|(a, b)| if a <= b { (a, b) } else { (b, a) }))
    }

    pub fn plus(&self, other: &Value) -> Value {
        let ranges = self.range.as_ref().zip(other.range.as_ref());
        Value::new(&self.term + &other.term, ranges.map(|(a, b)| (&a.0 + &b.0, &a.1 + &b.1)))
    }

    pub fn minus(&self, other: &Value) -> Value {
        self.plus(&other.scale(&Int::NEG_ONE))
    }
}

/// `low <= term <= high`.
pub fn between(low: &Int, term: &Term, high: &Int) -> Formula {
    Formula::le(&Term::int(low.clone()), term).and(&Formula::le(term, &Term::int(high.clone())))
}

pub fn within(ty: IntType, term: &Term) -> Formula {
    between(&ty.lowest(), term, &ty.highest())
}

/// Names the operation that an auxiliary stands for, so that a repeated one gets the same.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Meaning {
    Binary(Op, Term, Term),
    Floor(Term, Int),
    Wrap(IntType, Term),
}

/// Collects the definitions of the auxiliaries that operators introduce.
#[derive(Default)]
pub struct Arithmetic {
    /// To be conjoined with whatever uses the values made since it was last taken.
    pub definitions: Vec<Formula>,
    /// The true meaning of the auxiliaries that have only lemmas.
    pub operations: Vec<Operation>,
    /// Whether the products lie in a long polynomial, and are only said to vanish with a factor.
    pub is_polynomial: bool,
    known: rustc_hash::FxHashMap<Meaning, Term>,
}

impl Arithmetic {
    /// The auxiliary for `meaning`, which `definition` constrains.
    pub fn define(&mut self, meaning: Meaning, definition: impl FnOnce(&Term) -> Formula) -> Term {
        let term = self.known.entry(meaning).or_insert_with(Term::fresh).clone();
        self.definitions.push(definition(&term));
        term
    }

    pub fn select(&mut self, test: &Formula, then: &Value, otherwise: &Value) -> Value {
        if test.is_true() || test.is_false() {
            return if test.is_true() { then.clone() } else { otherwise.clone() };
        }
        let result = Term::fresh();
        self.definitions.push(Formula::any([
            test.and(&Formula::equal(&result, &then.term)),
            test.not().and(&Formula::equal(&result, &otherwise.term)),
        ]));
        let ranges = then.range.clone().zip(otherwise.range.clone());
        Value::new(result, ranges.map(|(a, b)| (a.0.min(b.0), a.1.max(b.1))))
    }

    /// The comparison, if `op` is one.
    pub fn compare(op: Op, left: &Term, right: &Term) -> Option<Formula> {
        match op {
            Op::Eq => Some(Formula::equal(left, right)),
            Op::Ne => Some(Formula::equal(left, right).not()),
            Op::Lt => Some(Formula::lt(left, right)),
            Op::Le => Some(Formula::le(left, right)),
            _ => None,
        }
    }

    pub fn binary(&mut self, op: Op, left: &Value, right: &Value) -> Value {
        if let Some(test) = Arithmetic::compare(op, &left.term, &right.term) {
            return self.select(&test, &Value::int(Int::ONE), &Value::int(Int::ZERO));
        }
        let power = right.term.as_int().and_then(|count| usize::try_from(count).ok());
        let power = power.filter(|count| *count <= LONGEST_SHIFT).map(|count| Int::ONE << count);
        match (op, left.term.as_int(), right.term.as_int(), power) {
            (Op::Add, ..) => left.plus(right),
            (Op::Sub, ..) => left.minus(right),
            (Op::Mul, Some(factor), ..) => right.scale(factor),
            (Op::Mul, _, Some(factor), _) => left.scale(factor),
            (Op::Div, _, Some(divisor), _) if !divisor.is_zero() => self.truncate(left, divisor),
            (Op::Rem, _, Some(divisor), _) if !divisor.is_zero() => self.remainder(left, divisor),
            (Op::Shl, _, _, Some(power)) => left.scale(&power),
            (Op::Shr, _, _, Some(power)) => self.floor(left, &power),
            (Op::And, ..) => self.and(left, right),
            (Op::Or, ..) => self.combine(left, right, Int::ONE),
            (Op::Xor, ..) => self.combine(left, right, Int::from(2)),
            _ => self.nonlinear(op, left, right),
        }
    }

    /// Division by a positive constant, rounding down.
    fn floor(&mut self, value: &Value, divisor: &Int) -> Value {
        let range = value.range.as_ref().map(|r| (r.0.div_floor(divisor), r.1.div_floor(divisor)));
        match &range {
            Some((low, high)) if low == high => return Value::int(low.clone()),
            _ if (value.term.content() % divisor).is_zero() => {
                return Value::new(value.term.divide_floor(divisor), range);
            }
            _ => {}
        }
        let meaning = Meaning::Floor(value.term.clone(), divisor.clone());
        let quotient = self.define(meaning, |quotient| {
            between(&Int::ZERO, &(&value.term - &(quotient * divisor)), &(divisor - 1))
        });
        Value::new(quotient, range)
    }

    /// The non-negative remainder modulo a positive constant.
    fn modulo(&mut self, value: &Value, modulus: &Int) -> Value {
        let term = &value.term - &(&self.floor(value, modulus).term * modulus);
        Value::new(term, Some((Int::ZERO, modulus - 1)))
    }

    fn truncate(&mut self, value: &Value, divisor: &Int) -> Value {
        if *divisor < Int::ZERO {
            return self.truncate(value, &-divisor).scale(&Int::NEG_ONE);
        }
        if let Some(constant) = value.term.as_int() {
            return Value::int(constant / divisor);
        }
        if value.is_non_negative() || divisor.is_one() {
            return self.floor(value, divisor);
        }
        let meaning = Meaning::Binary(Op::Div, value.term.clone(), Term::int(divisor.clone()));
        let quotient = self.define(meaning, |quotient| {
            let rest = &value.term - &(quotient * divisor);
            let positive = Formula::non_negative(value.term.clone());
            Formula::any([
                positive.and(&between(&Int::ZERO, &rest, &(divisor - 1))),
                positive.not().and(&between(&(1 - divisor), &rest, &Int::ZERO)),
            ])
        });
        Value::new(quotient, value.range.as_ref().map(|r| (&r.0 / divisor, &r.1 / divisor)))
    }

    fn remainder(&mut self, value: &Value, divisor: &Int) -> Value {
        let term = &value.term - &(&self.truncate(value, divisor).term * divisor);
        let largest: Int = num_traits::Signed::abs(divisor) - 1;
        let least = if value.is_non_negative() { Int::ZERO } else { -&largest };
        Value::new(term, Some((least, largest)))
    }

    /// `left + right - weight * (left & right)`: their "or" with weight 1, their "xor" with 2.
    fn combine(&mut self, left: &Value, right: &Value, weight: Int) -> Value {
        let term = left.plus(right).minus(&self.and(left, right).scale(&weight)).term;
        let range = left.range.as_ref().zip(right.range.as_ref()).map(|(a, b)| {
            let magnitude = (&a.1).max(&b.1).max(&-&a.0).max(&-&b.0).clone();
            let power = Int::ONE << dashu_int::ops::BitTest::bit_len(&magnitude);
            let natural = left.is_non_negative() && right.is_non_negative();
            (if natural { Int::ZERO } else { -&power }, power - 1)
        });
        Value::new(term, range)
    }

    fn and(&mut self, left: &Value, right: &Value) -> Value {
        match (left.term.as_int(), right.term.as_int()) {
            (Some(left), Some(right)) => Value::int(left & right),
            (Some(_), None) => self.and(right, left),
            (None, Some(mask)) if *mask < Int::ZERO => {
                left.minus(&self.and(left, &Value::int(!mask)))
            }
            (None, Some(mask)) => {
                self.mask(left, mask).unwrap_or_else(|| self.nonlinear(Op::And, left, right))
            }
            (None, None) => self.nonlinear(Op::And, left, right),
        }
    }

    /// Each run of ones in a non-negative mask is the difference of two remainders.
    fn mask(&mut self, value: &Value, mask: &Int) -> Option<Value> {
        let (mut rest, mut runs) = (mask.clone(), Vec::new());
        while let Some(start) = rest.trailing_zeros() {
            let end = (&rest + (Int::ONE << start)).trailing_zeros()?;
            rest = (rest >> end) << end;
            runs.push((Int::ONE << start, Int::ONE << end));
        }
        if runs.len() > MASK_RUNS {
            return None;
        }
        let term = runs.iter().fold(Term::default(), |sum, (low, high)| {
            &sum + &(&self.modulo(value, high).term - &self.modulo(value, low).term)
        });
        Some(Value::new(term, Some((Int::ZERO, mask.clone()))))
    }

    /// Wrap-around as a case split: by at most one modulus either way, or by any more.
    pub fn wrap(&mut self, ty: IntType, value: &Value) -> Value {
        let (modulus, lowest) = (ty.modulus(), ty.lowest());
        let turns = |bound: &Int| (bound - &lowest).div_floor(&modulus);
        let span = value.range.as_ref().map(|range| (turns(&range.0), turns(&range.1)));
        if let Some((low, high)) = &span
            && low == high
        {
            return value.minus(&Value::int(low * &modulus));
        }
        let result = self.define(Meaning::Wrap(ty, value.term.clone()), |result| {
            let shifted =
                |turns: &Term| Formula::equal(result, &(&value.term - &(turns * &modulus)));
            let may =
                |turn: i32| span.as_ref().is_none_or(|s| s.0 <= turn.into() && s.1 >= turn.into());
            let near = [0, 1, -1].into_iter().filter(|turn| may(*turn));
            let mut cases: Vec<Formula> = near.map(|turn| shifted(&Term::int(turn))).collect();
            let far = Term::fresh();
            let above = span.as_ref().is_none_or(|span| span.1 > Int::ONE);
            let below = span.as_ref().is_none_or(|span| span.0 < Int::NEG_ONE);
            cases.extend(above.then(|| shifted(&far).and(&Formula::non_negative(&far + -2))));
            cases.extend(below.then(|| shifted(&far).and(&Formula::non_negative(&-&far + -2))));
            within(ty, result).and(&Formula::any(cases))
        });
        Value::new(result, Some((lowest, ty.highest())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::{Answer, Solver, Var};

    const OPS: [Op; 8] = [Op::Mul, Op::Div, Op::Rem, Op::Shl, Op::Shr, Op::And, Op::Or, Op::Xor];

    fn apply(op: Op, a: i64, b: i64) -> Option<i64> {
        match op {
            Op::Mul => Some(a * b),
            Op::Div => a.checked_div(b),
            Op::Rem => a.checked_rem(b),
            Op::Shl => (b >= 0).then(|| a << b),
            Op::Shr => (b >= 0).then(|| a >> b),
            Op::And => Some(a & b),
            Op::Or => Some(a | b),
            _ => Some(a ^ b),
        }
    }

    fn operand(random: &mut fastrand::Rng, var: u32, value: i64) -> Value {
        let range = ((value - random.i64(0..9)).into(), (value + random.i64(0..9)).into());
        Value::new(Term::pre(Var(var)), random.bool().then_some(range))
    }

    #[test]
    fn operators_admit_the_true_result_and_with_a_constant_no_other() {
        let mut random = fastrand::Rng::with_seed(3);
        for round in 0..2400 {
            let (op, constant) = (OPS[round % 8], round % 3 == 0);
            let (a, b) = (random.i64(-20..21), random.i64(-9..10));
            let Some(expected) = apply(op, a, b) else { continue };
            let left = operand(&mut random, 0, a);
            let right = if constant { Value::int(b.into()) } else { operand(&mut random, 1, b) };
            let mut arithmetic = Arithmetic::default();
            let result = arithmetic.binary(op, &left, &right);
            let mut solver = Solver::of(&Formula::all(arithmetic.definitions));
            solver.assert(&Formula::equal(&left.term, &Term::int(a)));
            solver.assert(&Formula::equal(&right.term, &Term::int(b)));
            let correct = Formula::equal(&result.term, &Term::int(expected));
            assert!(matches!(solver.check_with(&correct), Answer::Sat(_)), "{a} {op:?} {b}");
            assert!(!constant || solver.entails(&correct), "{a} {op:?} {b}");
            let expected = Int::from(expected);
            assert!(
                result.range.is_none_or(|r| r.0 <= expected && expected <= r.1),
                "{a} {op:?} {b}"
            );
        }
    }

    #[test]
    fn wrapping_is_exact_however_far_out_the_value_is() {
        let mut random = fastrand::Rng::with_seed(4);
        for value in -40..40 {
            let ty = IntType { bits: 3, signed: random.bool() };
            let (mut arithmetic, operand) = (Arithmetic::default(), operand(&mut random, 0, value));
            let result = arithmetic.wrap(ty, &operand);
            let mut solver = Solver::of(&Formula::all(arithmetic.definitions));
            solver.assert(&Formula::equal(&operand.term, &Term::int(value)));
            assert!(matches!(solver.check(), Answer::Sat(_)));
            assert!(
                solver.entails(&Formula::equal(&result.term, &Term::int(ty.wrap(&value.into()))))
            );
        }
    }
}
