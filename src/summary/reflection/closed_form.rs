//! Exponential-polynomial closed forms for a matrix with integer spectrum (Section 4).
//!
//! On the generalized eigenspace of λ the matrix is λ + N with N nilpotent, so its k-th power is
//! Σ C(k, d) λ^(k-d) N^d. Binomials grow like the paper's k^d, and keep the coefficients small.

use num_traits::Zero;

use crate::linalg::{Int, Matrix, Rational, Spectrum, Vector, add_scaled};

/// A linear map of which a power, the leap, has integer spectrum.
pub struct Dynamics {
    step: Matrix,
    /// The number of steps in a leap; 1 in the paper's own algorithm.
    stride: usize,
    leap: Matrix,
    eigenspaces: Vec<Eigenspace>,
}

struct Eigenspace {
    eigenvalue: Int,
    /// Projects onto the generalized eigenspace, along the others.
    projection: Matrix,
}

/// The summand C(k, degree) · eigenvalue^(k - degree) · coefficient of a closed form.
pub struct Mode {
    pub eigenvalue: Int,
    pub degree: usize,
    /// A functional of the initial state, never zero.
    pub coefficient: Vector,
}

impl Dynamics {
    /// `None` unless `stride` steps have integer spectrum.
    pub fn new(step: &Matrix, stride: usize) -> Option<Dynamics> {
        let (leap, size) = (step.power(stride), step.width());
        let spectrum = Spectrum::of(&leap).integers();
        if spectrum.count() != size {
            return None;
        }
        let spaces: Vec<_> = spectrum
            .iter()
            .map(|(value, times)| leap.shifted(value).power(times).kernel())
            .collect();
        let eigenvectors = spaces.iter().flat_map(|space| space.basis().rows().iter().cloned());
        let dual = Matrix::new(size, eigenvectors).transpose().inverse()?;
        let mut dual = dual.rows().iter().cloned();
        let eigenspaces = spectrum.iter().zip(&spaces).map(|((value, times), space)| Eigenspace {
            eigenvalue: value.to_integer(),
            projection: &space.basis().transpose() * &Matrix::new(size, dual.by_ref().take(times)),
        });
        Some(Dynamics { eigenspaces: eigenspaces.collect(), step: step.clone(), stride, leap })
    }

    pub fn step(&self) -> &Matrix {
        &self.step
    }

    /// `functional` after each number of steps that is less than a leap.
    pub fn phases(&self, functional: Vector) -> impl Iterator<Item = Vector> {
        std::iter::successors(Some(functional), |f| Some(self.step.combine(f))).take(self.stride)
    }

    /// `functional ∘ (leap - eigenvalue)`.
    pub fn difference(&self, functional: &[Rational], eigenvalue: &Int) -> Vector {
        let mut result = self.leap.combine(functional);
        add_scaled(&mut result, &(-eigenvalue).into(), functional);
        result
    }

    /// The value of `functional` after k leaps, as a sum of modes.
    pub fn closed_form(&self, functional: &[Rational]) -> Vec<Mode> {
        let mut modes = Vec::new();
        for Eigenspace { eigenvalue, projection } in &self.eigenspaces {
            let (mut coefficient, mut degree) = (projection.combine(functional), 0);
            while !coefficient.iter().all(Zero::is_zero) {
                let next = self.difference(&coefficient, eigenvalue);
                modes.push(Mode { eigenvalue: eigenvalue.clone(), degree, coefficient });
                (coefficient, degree) = (next, degree + 1);
            }
        }
        modes
    }
}
