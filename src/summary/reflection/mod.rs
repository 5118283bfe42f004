//! Linear models of a loop, after Zhu and Kincaid, *Reflections on Termination of Linear Loops*
//! (CAV 2021). Even in a loop that branches, some linear terms of the state evolve as a linear map.
//!
//! [`crate::mortal`] asks where that map leads in the end, and [`Orbit`] where it is after `k` turns.

mod best;
mod closed_form;
mod coordinates;
mod orbit;
mod system;

pub use best::{Reflection, rational_reflection};
pub use closed_form::{Dynamics, Mode};
pub use coordinates::{Coordinates, functional};
pub use orbit::Orbit;
pub use system::System;
