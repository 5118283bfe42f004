//! The integer-spectrum restriction, and the loop's guard as seen from it (Section 5).
//!
//! A component with a fractional eigenvalue gains a denominator at every step. An infinite run
//! through integer states therefore stays in ℤ(T), the span of the integer eigenspaces.

use crate::linalg::{Matrix, Spectrum};
use crate::logic::{Formula, Relation, Sym, Term, project};
use crate::summary::reflection::{Coordinates, Reflection};

/// The linear dynamical system T|ℤ that every infinite run of the loop follows.
#[derive(Clone, Debug)]
pub struct Restriction {
    /// The simulation t, a term for each dimension of the reflection.
    pub simulation: Coordinates,
    /// The spectrum of `stride` steps of the reflection, before it is restricted.
    pub spectrum: Spectrum,
    /// C t(x) = 0: the states that the simulation sends into ℤ(T).
    pub domain: Formula,
    /// p ∘ t. The projection p selects entries of t, so these are integers on integer states.
    pub coordinates: Coordinates,
    /// One step on `coordinates`.
    pub map: Matrix,
}

/// G(w): a superset of the coordinates of the states in the domain that can take a step.
#[derive(Clone, Debug)]
pub struct Guard {
    pub formula: Formula,
    /// The symbol for each coordinate after the constant one.
    pub syms: Vec<Sym>,
}

impl Restriction {
    /// Restricts a reflection in which `stride` steps have rational spectrum. `None` if the
    /// constant dimension is zero throughout ℤ(T), so that no state of the program lies in it.
    pub fn of(reflection: &Reflection, state: &Coordinates, stride: usize) -> Option<Restriction> {
        let mut total = reflection.system.omega();
        let map = total.map.power(stride);
        let spectrum = Spectrum::of(&map);
        let integers = spectrum.integers();
        if integers != spectrum {
            let inside = integers.annihilator(&map).kernel();
            total = reflection.system.on((inside.basis() * total.domain.basis()).row_space());
        }
        let pivots = total.domain.pivots();
        if pivots.first() != Some(&0) {
            return None;
        }
        let rows = reflection.simulation.rows().iter();
        let simulation = Coordinates(rows.map(|row| state.term(row)).collect());
        let coordinates = Coordinates(pivots.iter().map(|at| simulation.0[*at].clone()).collect());
        let equations = total.domain.equations();
        let domain =
            Formula::all(equations.rows().iter().map(|c| Formula::zero(simulation.term(c))));
        Some(Restriction { simulation, spectrum, domain, coordinates, map: total.map })
    }

    /// ∃x, x′. F(x, x′) ∧ w = p(t(x)) ∧ C t(x) = 0, without quantifiers.
    pub fn guard(&self, relation: &Relation) -> Guard {
        let terms = &self.coordinates.0[1..];
        let symbol = |term: &Term| {
            term.syms().next().filter(|sym| *term == Term::sym(*sym)).unwrap_or_else(Sym::fresh)
        };
        let syms: Vec<Sym> = terms.iter().map(symbol).collect();
        let named =
            syms.iter().zip(terms).map(|(sym, term)| Formula::equal(&Term::sym(*sym), term));
        let steps = Formula::all(named.chain([self.domain.clone(), relation.formula.clone()]));
        Guard { formula: project(&steps, &|sym| syms.contains(&sym)), syms }
    }
}
