//! Best abstractions of a linear system (Sections 3.2 to 3.4).
//!
//! To abstract is to observe the state through a space of functionals only. Each reflection is
//! the largest such space under which the system has the property wanted.

use super::system::System;
use crate::linalg::{Matrix, Spectrum, common_denominator, scaled};
use crate::logic::solver;

/// A system together with the simulation that leads to it from the original one.
#[derive(Clone, Debug)]
pub struct Reflection {
    pub system: System,
    /// Has whole entries. Its rows are the echelon basis of their span, scaled, so the constant
    /// dimension, which every reflection keeps, stays first and occurs in no other row.
    pub simulation: Matrix,
}

impl Reflection {
    pub fn identity(system: System) -> Reflection {
        Reflection { simulation: Matrix::identity(system.dimension()), system }
    }

    /// α_Λ: what can be seen through the span of `functionals`, which are independent.
    fn observe(self, functionals: &Matrix) -> Reflection {
        if functionals.height() == self.system.dimension() {
            return self;
        }
        // Reduce the functionals over the original space, and carry along how each was combined.
        let (width, size) = (self.simulation.width(), self.system.dimension());
        let beside =
            functionals.rows().iter().map(|f| [&self.simulation.combine(f)[..], f].concat());
        let reduced = Matrix::new(width + size, beside).row_space();
        let whole = reduced
            .basis()
            .rows()
            .iter()
            .map(|row| scaled(&common_denominator(&row[..width]).into(), row));
        let both = Matrix::new(width + size, whole);
        Reflection {
            system: self.system.image(&both.columns(&Vec::from_iter(width..width + size))),
            simulation: both.columns(&Vec::from_iter(0..width)),
        }
    }

    /// The best deterministic abstraction.
    pub fn determinize(self) -> Reflection {
        let functionals = self.system.deterministic_functionals();
        self.observe(&functionals)
    }
}

/// Algorithm 1: the best abstraction of a deterministic system in which `stride` steps have
/// rational spectrum. `None` if the budget runs out.
pub fn rational_reflection(mut best: Reflection, stride: usize) -> Option<Reflection> {
    while !solver::exhausted() {
        let eigenspace = rational_eigenspace(&best.system, stride);
        if eigenspace.height() == best.system.dimension() {
            return Some(best);
        }
        best = best.observe(&eigenspace).determinize();
    }
    None
}

/// E_ℚ(T): the functionals that vanish on the part of the ω-domain with irrational eigenvalues.
fn rational_eigenspace(system: &System, stride: usize) -> Matrix {
    let omega = system.omega();
    let map = omega.map.power(stride);
    let spectrum = Spectrum::of(&map);
    if spectrum.count() == map.width() {
        return Matrix::identity(system.dimension());
    }
    (&spectrum.annihilator(&map).transpose() * omega.domain.basis()).row_space().equations()
}
