//! What an analysis tries, and how much solver work each piece may take. It is chosen once, by the module
//! alone, so it does not depend on which entries were asked for.

pub mod ladder;

use std::ops::Range;

use crate::budgets::analysis::{
    AIM, CONTRACT, LARGEST_LOOKED_INTO, LARGEST_SMALL_LIBRARY, LOOP, RANKING_RUNG, RANKING_RUNGS,
    SEARCH,
};
use crate::budgets::divergence::LARGEST_LIBRARY_PATH;
use crate::summary::{Detail, Structure};
use ladder::{EVERY_OPERATOR, FOOT, RANKING_FIRST, Rung};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// The loops are proved in the states that `main` gives them, and the program is run between the passes.
    FromMain,
    /// Each function is on its own, and requirements on its caller are granted from the start.
    ByFunction,
}

#[derive(Clone, Copy)]
pub struct Schedule {
    pub order: Order,
    /// The rungs after the [`FOOT`].
    ladder: &'static [Rung],
    /// How a shared summary describes the loops of a callee when hulls are asked for, and how a contract does.
    pub for_hulls: Detail,
    pub for_contracts: Detail,
    /// Whether the weakest precondition is worth its cost: that of a function whose loops have none, the states
    /// that stay in a loop, and whether the condition of a function that hangs is exact.
    pub seeks_weakest: bool,
    /// The most commands that an open entry may reach, to be tried again with stems from its own start.
    pub largest_looked_into: usize,
    /// The most atoms in the condition of a path to a hang.
    pub largest_path: usize,
    /// Whether an open entry is run, and searched for hangs in all the open loops that it reaches.
    pub runs_entries: bool,
    /// Whether a hang may need a very long cycle.
    pub tries_long_cycles: bool,
    // Units of solver work.
    pub per_loop: u64,
    pub per_aim: u64,
    pub per_contract: u64,
    pub per_search: u64,
    pub per_second_look: u64,
}

impl Schedule {
    const WHOLE_PROGRAM: Schedule = Schedule {
        order: Order::FromMain,
        ladder: EVERY_OPERATOR,
        for_hulls: Detail::Hulls,
        for_contracts: Detail::LastTurn,
        seeks_weakest: true,
        largest_looked_into: usize::MAX,
        largest_path: usize::MAX,
        runs_entries: true,
        tries_long_cycles: true,
        per_loop: LOOP.most,
        per_aim: AIM.most,
        per_contract: CONTRACT.most,
        per_search: SEARCH.most,
        per_second_look: u64::MAX,
    };

    pub fn of(structure: &Structure) -> Schedule {
        let (program, loops) = (&structure.program, structure.paths.loop_ids().count() as u64);
        match loops {
            _ if !program.is_library => Schedule::WHOLE_PROGRAM,
            ..=LARGEST_SMALL_LIBRARY => {
                Schedule::small_library(loops, program.entries.len() as u64)
            }
            _ => Schedule::large_library(loops, program.entries.len() as u64),
        }
    }

    /// Its functions share a total, so that many of them end in time.
    fn small_library(loops: u64, entries: u64) -> Schedule {
        Schedule {
            order: Order::ByFunction,
            per_loop: LOOP.share(loops),
            per_aim: AIM.share(loops),
            per_contract: CONTRACT.share(entries),
            per_search: SEARCH.share(entries),
            ..Schedule::WHOLE_PROGRAM
        }
    }

    fn large_library(loops: u64, entries: u64) -> Schedule {
        let shared = Schedule::small_library(loops, entries);
        Schedule {
            ladder: RANKING_FIRST,
            for_hulls: Detail::Calls,
            for_contracts: Detail::Hulls,
            seeks_weakest: false,
            largest_looked_into: LARGEST_LOOKED_INTO,
            largest_path: LARGEST_LIBRARY_PATH,
            runs_entries: false,
            tries_long_cycles: false,
            per_second_look: shared.per_search,
            ..shared
        }
    }

    /// A part of its ladder.
    pub fn rungs(&self, part: &Range<usize>) -> Vec<Rung> {
        FOOT.iter().chain(self.ladder).take(part.end).skip(part.start).copied().collect()
    }

    /// For a rung that seeks only a ranking argument.
    pub fn per_rung(&self) -> u64 {
        (self.per_loop / RANKING_RUNGS).max(RANKING_RUNG)
    }

    /// With at most so many units for each contract.
    pub fn at_most(self, units: u64) -> Schedule {
        Schedule { per_contract: self.per_contract.min(units), ..self }
    }
}
