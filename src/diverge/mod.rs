//! Proofs that some run is infinite.
//!
//! Searches only propose. A proposal counts once the program, run on its inputs with no guess about
//! a forgotten value, has reached a set of states that it provably cannot leave.

mod exact;
mod explore;
mod machine;
mod objects;
mod recurrent;
mod replay;
mod search;

pub use exact::always_diverges;
pub use search::search;

use crate::logic::Formula;
use crate::paths::LoopId;

/// A loop that is not proved to end.
#[derive(Clone)]
pub struct Suspect {
    pub cycle: LoopId,
    /// A superset of the states at its head that have an infinite run.
    pub may_diverge: Formula,
    /// Holds whenever a run is at its head.
    pub invariant: Formula,
}
