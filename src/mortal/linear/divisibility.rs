//! Characteristic sequences of divisibility atoms (Section 4).
//!
//! The values of a term along a run obey a linear recurrence with integer coefficients. Modulo n
//! that recurrence has finitely many states, so after a transient it goes round a cycle.

use num_integer::Integer;
use rustc_hash::FxHashMap;

use super::sequence::{PERIOD_LIMIT_NAME, Sequence};
use crate::budgets::operators::{LONGEST_PERIOD, LONGEST_TRANSIENT};
use crate::linalg::{Int, Rational, common_denominator, scaled};
use crate::logic::{Formula, Term};
use crate::summary::reflection::{Coordinates, Dynamics};

/// χ(modulus | functional), leap by leap. `None` if the period is too long.
pub fn divides(
    modulus: &Int,
    functional: &[Rational],
    dynamics: &Dynamics,
    coordinates: &Coordinates,
) -> Option<Sequence> {
    // With one eigenvalue λᵢ per mode, let s₀ be the functional and sᵢ₊₁ = sᵢ ∘ (leap - λᵢ).
    // The last of these is zero, and a leap turns each sᵢ into λᵢ sᵢ + sᵢ₊₁.
    let eigenvalues: Vec<Int> =
        dynamics.closed_form(functional).into_iter().map(|mode| mode.eigenvalue).collect();
    let mut chain = vec![functional.to_vec()];
    for (at, eigenvalue) in eigenvalues.iter().enumerate() {
        chain.push(dynamics.difference(&chain[at], eigenvalue));
    }
    let scale = common_denominator(chain.iter().flatten());
    let modulus = modulus * &scale;
    let scale = Rational::from(scale);
    let mut state: Vec<Term> = chain
        .iter()
        .map(|link| reduce(&coordinates.term(&scaled(&scale, link)), &modulus))
        .collect();

    let (mut seen, mut values) = (FxHashMap::default(), Vec::new());
    while values.len() <= LONGEST_PERIOD + LONGEST_TRANSIENT {
        if let Some(transient) = seen.insert(state.clone(), values.len()) {
            let mut cycle: Vec<Term> = values.split_off(transient);
            // Position i must stand for the k that are congruent to i, not for transient + i.
            let period = cycle.len();
            cycle.rotate_right(transient % period);
            return Some(Sequence::new(cycle.iter().map(|term| Formula::divides(&modulus, term))));
        }
        values.push(state[0].clone());
        for (at, eigenvalue) in eigenvalues.iter().enumerate() {
            state[at] = reduce(&(&(&state[at] * eigenvalue) + &state[at + 1]), &modulus);
        }
    }
    crate::limits::reach(PERIOD_LIMIT_NAME);
    None
}

fn reduce(term: &Term, modulus: &Int) -> Term {
    let parts = term.parts().iter().map(|(sym, c)| (*sym, c.mod_floor(modulus)));
    Term::new(parts, term.constant().mod_floor(modulus))
}
