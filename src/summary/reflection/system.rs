//! Linear transition systems: relations on ℚⁿ that are subspaces of ℚⁿ × ℚⁿ (Section 3).
//!
//! Such a system may be partial and nondeterministic. Both defects are measured by iterating
//! images of subspaces, which settle within n rounds.

use std::collections::BTreeSet;

use num_traits::Zero;

use super::coordinates::functional;
use crate::linalg::{Matrix, Subspace};
use crate::logic::{Relation, Sym, Var, affine_hull};

/// The transitions are the combinations of the pairs (row `i` of `before`, row `i` of `after`).
#[derive(Clone, Debug)]
pub struct System {
    before: Matrix,
    after: Matrix,
}

/// A deterministic system on an invariant subspace where it is total, and so a linear map.
#[derive(Clone, Debug)]
pub struct Total {
    pub domain: Subspace,
    /// Sends the coordinates of a state in the basis of `domain` to those of its successor.
    pub map: Matrix,
}

impl System {
    /// The system whose transitions are `pairs`, each a state followed by its successor.
    pub fn new(pairs: &Subspace) -> System {
        let size = pairs.basis().width() / 2;
        let half = |from: usize| pairs.basis().columns(&Vec::from_iter(from..from + size));
        System { before: half(0), after: half(size) }
    }

    /// The affine hull of `relation`, over a constant dimension and then `vars`; `None` if empty.
    pub fn homogenized_hull(relation: &Relation, vars: &BTreeSet<Var>) -> Option<System> {
        let before = vars.iter().copied().map(Sym::Pre);
        let after = relation.written.iter().copied().map(Sym::Post);
        let syms: Vec<Sym> = before.chain(after).collect();
        let equations = affine_hull(&relation.formula, &syms)?;
        let equations = equations.iter().map(|term| functional(term, &syms));
        let solutions = Subspace::span(syms.len() + 1, equations).equations();

        // The constant and the variables that are not written read the same column on both sides.
        let column = |sym| syms.iter().position(|other| *other == sym).map(|at| at + 1);
        let after = vars.iter().zip(1..).map(|(var, at)| column(Sym::Post(*var)).unwrap_or(at));
        let columns: Vec<usize> = (0..=vars.len()).chain([0]).chain(after).collect();
        Some(System::new(&solutions.columns(&columns).row_space()))
    }

    pub fn dimension(&self) -> usize {
        self.before.width()
    }

    /// The image of the transitions under `simulation`.
    pub fn image(&self, simulation: &Matrix) -> System {
        let transpose = simulation.transpose();
        let (before, after) = (&self.before * &transpose, &self.after * &transpose);
        let pairs = before.rows().iter().zip(after.rows()).map(|(x, y)| [&x[..], y].concat());
        System::new(&Subspace::span(2 * simulation.height(), pairs))
    }

    /// Det(T): the largest space of functionals whose values determine their own next values.
    ///
    /// These are the functionals that vanish on every state reachable from the origin.
    pub fn deterministic_functionals(&self) -> Matrix {
        let origin = Subspace::span(self.dimension(), []);
        settle(origin, |reached| across(&self.before, &self.after, reached)).equations()
    }

    /// T|ω: a deterministic system on its ω-domain, the states that have an infinite run.
    pub fn omega(&self) -> Total {
        let everything = Matrix::identity(self.dimension()).row_space();
        self.on(settle(everything, |alive| across(&self.after, &self.before, alive)))
    }

    /// A deterministic system on `domain`, an invariant subspace of its ω-domain.
    pub fn on(&self, domain: Subspace) -> Total {
        // The pairs are in echelon form, and by determinism none has its pivot in `after`.
        let rows = self.before.rows().iter();
        let pivots: Vec<usize> =
            rows.filter_map(|row| row.iter().position(|c| !c.is_zero())).collect();
        let successors = &domain.basis().columns(&pivots) * &self.after;
        Total { map: successors.columns(domain.pivots()).transpose(), domain }
    }
}

/// The states on side `to` of the transitions whose side `from` lies in `states`.
fn across(from: &Matrix, to: &Matrix, states: &Subspace) -> Subspace {
    let weights = (&states.equations() * &from.transpose()).row_space().equations();
    (&weights * to).row_space()
}

/// The limit of a chain of subspaces that only grows or only shrinks.
fn settle(mut space: Subspace, step: impl Fn(&Subspace) -> Subspace) -> Subspace {
    loop {
        let next = step(&space);
        if next.dimension() == space.dimension() {
            return space;
        }
        space = next;
    }
}
