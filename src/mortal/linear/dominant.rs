//! Dominant-term analysis: the eventual sign of a closed form (Section 4).
//!
//! The fastest-growing summand whose coefficient is not zero decides. Negative eigenvalues
//! alternate, so even and odd k are treated apart; eigenvalue 0 dies out and plays no part.

use std::collections::BTreeMap;

use num_traits::{Signed, Zero};

use super::sequence::Sequence;
use crate::linalg::{Int, Rational, Vector, add_scaled};
use crate::logic::{Formula, Term};
use crate::summary::reflection::{Coordinates, Mode};

/// χ(t ≥ 0), for the term t with closed form `modes`.
pub fn non_negative(modes: &[Mode], coordinates: &Coordinates) -> Sequence {
    by_parity(modes, coordinates, |coefficients| {
        let mut slowest_first = coefficients.into_iter();
        let last = Formula::non_negative(slowest_first.next().unwrap_or_default());
        slowest_first.fold(last, |rest, term| {
            if rest.is_true() {
                return Formula::non_negative(term);
            }
            Formula::non_negative(&term + -1).or(&Formula::zero(term).and(&rest))
        })
    })
}

/// χ(t = 0), for the term t with closed form `modes`.
pub fn zero(modes: &[Mode], coordinates: &Coordinates) -> Sequence {
    by_parity(modes, coordinates, |terms| Formula::all(terms.into_iter().map(Formula::zero)))
}

fn by_parity(
    modes: &[Mode],
    coordinates: &Coordinates,
    decide: impl Fn(Vec<Term>) -> Formula,
) -> Sequence {
    let period = if modes.iter().any(|mode| mode.eigenvalue.is_negative()) { 2 } else { 1 };
    Sequence::new((0..period).map(|parity| decide(coefficients(modes, parity, coordinates))))
}

/// For k of this parity, positive multiples of the coefficients of |λ|^k C(k, d), slowest first.
fn coefficients(modes: &[Mode], parity: usize, coordinates: &Coordinates) -> Vec<Term> {
    let mut by_growth: BTreeMap<(Int, usize), Vector> = BTreeMap::new();
    for mode in modes.iter().filter(|mode| !mode.eigenvalue.is_zero()) {
        let flipped = mode.eigenvalue.is_negative() && (parity + mode.degree) % 2 == 1;
        let sum = by_growth
            .entry((mode.eigenvalue.abs(), mode.degree))
            .or_insert_with(|| vec![Rational::zero(); mode.coefficient.len()]);
        add_scaled(sum, &Int::from(if flipped { -1 } else { 1 }).into(), &mode.coefficient);
    }
    by_growth.values().map(|sum| coordinates.term(sum)).collect()
}
