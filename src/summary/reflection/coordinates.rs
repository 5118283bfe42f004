//! The bridge between vectors and terms: what each dimension of a space means in the program.

use std::collections::BTreeSet;

use crate::linalg::{Int, Rational, Vector, whole};
use crate::logic::{Sym, Term, Var};

/// A term for each dimension. The first is the constant 1, which homogenizes affine maps.
///
/// Terms have integer coefficients, so every coordinate of an integer state is an integer.
#[derive(Clone, Debug)]
pub struct Coordinates(pub Vec<Term>);

impl Coordinates {
    /// The constant, and then each variable.
    pub fn of_state(vars: &BTreeSet<Var>) -> Coordinates {
        let vars = vars.iter().copied().map(Term::pre);
        Coordinates(std::iter::once(Term::int(1)).chain(vars).collect())
    }

    /// `functional` as a term, scaled by the least positive integer that clears its denominators.
    pub fn term(&self, functional: &[Rational]) -> Term {
        let weights = whole(functional);
        let used = self.0.iter().zip(&weights).filter(|(_, weight)| !weight.numer().is_zero());
        used.fold(Term::default(), |sum, (term, weight)| &sum + &(term * weight.numer()))
    }
}

/// The constant of `term`, and then its coefficient for each of `syms`.
pub fn functional(term: &Term, syms: &[Sym]) -> Vector {
    let coefficients = syms.iter().map(|sym| term.coefficient(*sym));
    std::iter::once::<Int>(term.constant().clone()).chain(coefficients).map(Into::into).collect()
}
