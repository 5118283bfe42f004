//! What is known of one loop.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::analysis::schedule::ladder::Rung;
use crate::logic::{Formula, MayDiverge};
use crate::mortal::Argument;
use crate::paths::LoopId;
use crate::program::Grants;
use crate::summary::Basis;

/// What one pass has found of some loops.
pub type LoopResults = BTreeMap<LoopId, Arc<LoopResult>>;

pub struct LoopResult {
    /// Contains every state in which the program enters the loop and stays in it for ever.
    pub may_diverge: MayDiverge,
    /// The operators that narrowed it, and how.
    pub findings: Vec<(&'static str, Argument)>,
    /// The invariants of the header that the findings assumed.
    pub invariants: Vec<Formula>,
    /// What all this rests on, of the states in which functions are entered.
    pub requires: Grants,
    /// The rung at which the program was shown never to enter the
    /// loop in a state of `may_diverge`.
    pub(super) proved_at: Option<Rung>,
    /// Whether some state outside `may_diverge` can make a turn.
    pub is_narrowed: bool,
    /// The states that can make a turn, with auxiliaries, once they are known.
    pub enabled: Option<Formula>,
    pub basis: Basis,
    /// Whether only a ranking argument is sought.
    pub(super) seeks_ranking: bool,
    /// Whether none is, since a run is known to stay in the loop.
    pub(super) hangs: bool,
    pub too_large: bool,
    pub out_of_budget: bool,
    /// No later pass will work on it, and time did not run out.
    pub is_final: bool,
    /// For an open loop of a whole program: a proof under requirements that are not met.
    pub assuming: Option<Box<LoopResult>>,
}

impl LoopResult {
    pub fn open() -> LoopResult {
        LoopResult {
            may_diverge: MayDiverge(Formula::truth(true)),
            findings: Vec::new(),
            invariants: Vec::new(),
            requires: Grants::default(),
            proved_at: None,
            is_narrowed: false,
            enabled: None,
            basis: Basis::Context,
            seeks_ranking: false,
            hangs: false,
            too_large: false,
            out_of_budget: false,
            is_final: false,
            assuming: None,
        }
    }

    pub fn is_proved(&self) -> bool {
        self.proved_at.is_some()
    }

    pub fn uses_memory_safety(&self) -> bool {
        self.proved_at.is_some_and(|rung| rung.memory_safety)
    }
}
