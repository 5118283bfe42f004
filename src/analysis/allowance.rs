//! How much solver work each piece of an analysis may take.
//!
//! A whole program gets the full budgets. The functions of a library share a total, so that a large
//! one ends in time. Shares depend on the module alone, never on which entries were asked for.

use crate::budgets::analysis::{AIM, CONTRACT, LOOP, SEARCH, THRIFTY_RUNG, THRIFTY_RUNGS};
use crate::summary::Structure;

#[derive(Clone, Copy)]
pub struct Allowance {
    pub per_loop: u64,
    pub per_aim: u64,
    pub per_contract: u64,
    pub per_search: u64,
}

impl Allowance {
    pub fn new(structure: &Structure) -> Allowance {
        let is_shared = structure.program.is_library;
        let count = |all: usize| if is_shared { all.max(1) as u64 } else { 1 };
        let (loops, entries) =
            (structure.paths.loop_ids().count(), structure.program.entries.len());
        Allowance {
            per_loop: LOOP.share(count(loops)),
            per_aim: AIM.share(count(loops)),
            per_contract: CONTRACT.share(count(entries)),
            per_search: SEARCH.share(count(entries)),
        }
    }

    /// Whether nothing has to be saved on a loop.
    pub fn is_ample(self) -> bool {
        self.per_aim == AIM.most
    }

    /// For a thrifty rung.
    pub fn per_rung(self) -> u64 {
        (self.per_loop / THRIFTY_RUNGS).max(THRIFTY_RUNG)
    }

    pub fn at_most(self, units: u64) -> Allowance {
        Allowance { per_contract: self.per_contract.min(units), ..self }
    }
}
