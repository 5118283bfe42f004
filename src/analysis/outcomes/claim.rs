//! What a correctness witness may say of a loop.

use std::collections::BTreeMap;

use crate::logic::{Formula, Var};
use crate::program::{Location, Variable};

/// The claim about one loop or recursion, or why there is none.
#[derive(Clone, Debug)]
pub struct LoopClaim {
    pub function: String,
    pub location: Location,
    pub is_recursion: bool,
    pub claim: Result<Claim, &'static str>,
}

/// Proved facts about the visits of a loop's head, over variables that are live there.
#[derive(Clone, Debug)]
pub struct Claim {
    /// Each holds at every visit.
    pub invariants: Vec<Formula>,
    /// One of them holds between any visit (`Sym::Post`) and any earlier one (`Sym::Pre`). Each
    /// is well-founded under the invariants.
    pub cases: Vec<Formula>,
    /// All that occur. A local one belongs to the loop's function.
    pub variables: BTreeMap<Var, Variable>,
}
