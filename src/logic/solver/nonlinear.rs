//! Non-linear and bit operations with their true meaning, for Z3's non-linear and bit-vector solvers.

use z3::ast::{self, BV, Bool};

use super::large::numeral;
use crate::linalg::Int;
use crate::logic::Term;

/// Bit operations are defined for operands that fit this many bits with their sign.
const NARROW_BITS: u32 = 33;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Product,
    /// Truncating.
    Quotient,
    Remainder,
    /// On two's complement.
    And,
}

/// The fact that `result` is the operator applied to the operands.
#[derive(Clone, Debug)]
pub struct Operation {
    pub operator: Operator,
    pub left: Term,
    pub right: Term,
    pub result: Term,
}

/// A consequence of the fact, which says nothing if the divisor is zero or an operand too wide.
pub(super) fn meaning(operator: Operator, [a, b, result]: [ast::Int; 3]) -> Bool {
    let zero = ast::Int::from_i64(0);
    // Z3's division keeps the remainder non-negative, which truncates a non-negative dividend.
    let quotient = || a.ge(&zero).ite(&a.div(&b), &a.unary_minus().div(&b).unary_minus());
    match operator {
        Operator::Product => result.eq(&a * &b),
        Operator::Quotient => b.eq(&zero) | result.eq(quotient()),
        Operator::Remainder => b.eq(&zero) | result.eq(&a - &b * quotient()),
        Operator::And => {
            let limit = numeral(&(Int::ONE << (NARROW_BITS as usize - 1)));
            let fits = |value: &ast::Int| value.lt(&limit) & value.ge(limit.unary_minus());
            let bits = BV::from_int(&a, NARROW_BITS).bvand(BV::from_int(&b, NARROW_BITS));
            (fits(&a) & fits(&b)).implies(result.eq(bits.to_int(true)))
        }
    }
}
