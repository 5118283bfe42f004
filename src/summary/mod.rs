//! What paths do: transition formulas for loops and procedures, and invariants at loop headers.
//!
//! Everything here over-approximates: a formula holds of every real run that it describes.

mod arithmetic;
mod closure;
mod condense;
mod effect;
mod encode;
mod horizon;
mod invariant;
mod linearise;
mod nonlinear;
mod overflow;
mod ranges;
mod reach;
mod recursion;
pub mod reflection;
mod segments;
mod shared;
mod sharpen;
mod structure;
mod summaries;

pub use closure::{Drift, closure};
pub use effect::Effect;
pub use encode::{Encoder, in_type, type_invariant, type_invariants};
pub use horizon::Horizon;
pub use invariant::{entry_facts, image, inductive_subset, invariants};
pub use overflow::Basis;
pub use segments::Segments;
pub use shared::Effects;
pub use structure::{EdgeId, Point, Step, Structure};
pub use summaries::{Detail, Summaries};
