//! Verdicts by running the program, with memory, floats and function pointers intact.
//!
//! A run that comes back to a state that it was in is infinite. If instead every run can be
//! followed to its end, the program terminates. Inputs stay open until the program looks at them,
//! so one run stands for all the inputs that take the same branches.

mod aim;
mod answers;
mod arithmetic;
mod audit;
mod call;
mod checks;
mod code;
mod concrete;
mod decode;
mod domain;
mod drifting;
mod entry;
mod extended;
mod faults;
mod float;
mod given;
mod inputs;
mod ir_facts;
mod lasso;
mod library;
mod link;
mod machine;
mod memory;
mod native;
mod obstacle;
mod open;
mod outside;
mod proposal;
mod prune;
mod quick;
mod ranges;
mod rerun;
mod search;
mod state;
#[cfg(test)]
mod tests;
mod turn;
mod value;
mod wide;

use std::sync::OnceLock;

pub use aim::{Aim, Hang, Target};
pub use outside::{Campaign, Crash, Findings, Judgement, Profile, Roots};
pub use rerun::Rerun;

use crate::budgets::execution::{MOST_RESTARTS, SEARCH_FUEL_PER_INSTRUCTION, SHORTEST_SEARCH};
use crate::ir::libc::{Reading, Routine};
use crate::ir::{FunctionId, Integers, Module};
use crate::logic::solver;
use crate::run::{Divergence, Scenario};
use code::Code;
use entry::Start;
use machine::World;
use search::{Ending, Search};

#[derive(Clone, Debug)]
pub enum Finding {
    Diverges(Box<Divergence>),
    /// Every run was followed to its end, through this many remembered states.
    Terminates {
        states: usize,
    },
}

/// A module that is ready to be run, on any thread. Fuel is counted in simple instructions.
pub struct Executor<'m> {
    code: Code<'m>,
    map: OnceLock<aim::Map>,
    dictionary: OnceLock<outside::Dictionary>,
    main: Option<FunctionId>,
    integers: Integers,
    strict: OnceLock<Option<Box<Executor<'m>>>>,
    /// Whether standard input may deliver data for ever.
    pub has_endless_input: bool,
    /// Whether an overflow ends the run.
    pub traps_overflow: bool,
}

impl<'m> Executor<'m> {
    /// For runs from `main` if that is given, and else from any function. `None` if the module
    /// cannot be run.
    pub fn new(module: &'m Module, main: Option<FunctionId>, integers: Integers) -> Option<Self> {
        Executor::link(module, main, integers, false)
    }

    fn link(
        module: &'m Module,
        main: Option<FunctionId>,
        integers: Integers,
        is_strict: bool,
    ) -> Option<Self> {
        Some(Executor {
            code: link::link(module, main.map(|main| main.0), integers, is_strict)?,
            map: OnceLock::new(),
            dictionary: OnceLock::new(),
            main,
            integers,
            strict: OnceLock::new(),
            has_endless_input: true,
            traps_overflow: false,
        })
    }

    /// The same module, of which only runs with no overflow are followed.
    pub fn strict(&self) -> Option<&Self> {
        let link = || {
            let strict = Executor::link(self.code.module, self.main, self.integers, true)?;
            Some(Box::new(Executor { has_endless_input: self.has_endless_input, ..strict }))
        };
        self.strict.get_or_init(link).as_deref()
    }

    /// Whether some run from the function may overflow, as far as the types of its operands tell.
    pub fn has_hazard(&self, entry: FunctionId) -> bool {
        self.strict().is_none_or(|strict| audit::has_hazard(&strict.code, entry.0))
    }

    /// For a search.
    fn start(&self, entry: FunctionId) -> Start<'_> {
        Start { auditor: Some(self), ..Start::new(&self.code, entry.0) }
    }

    /// For runs from outside that end in the same call as this one.
    fn start_outside(&self, scenario: &Scenario) -> Start<'_> {
        let entry = scenario.entry().map_or(0, |entry| entry.0);
        Start { auditor: Some(self), ..Start::outside(&self.code, entry) }
    }

    /// The number of instructions that matter.
    pub fn size(&self) -> usize {
        self.code.instructions.len()
    }

    fn map(&self) -> &aim::Map {
        self.map.get_or_init(|| aim::Map::new(&self.code))
    }

    /// Does now what the first aimed search would have to.
    pub fn prepare(&self) {
        self.map();
    }

    /// The functions that call this one by name.
    pub fn callers(&self, function: FunctionId) -> impl Iterator<Item = FunctionId> {
        self.map().callers_of(&self.code, function.0).into_iter().map(FunctionId)
    }

    /// Looks for a run that stays in one loop. If there is a likely one that cannot be confirmed,
    /// the error says what blocked it.
    pub fn aim(&self, entry: FunctionId, aim: &Aim, fuel: i64) -> Result<Hang, Option<String>> {
        aim::search(&self.start(entry), self.map(), aim, fuel)
    }

    /// Tries to follow every run to its end, and stops at the first that may have none.
    /// Only runs from `main` can all be followed.
    pub fn explore(&self, entry: FunctionId, mut fuel: i64) -> Option<Finding> {
        let start = self.code.from_main.then(|| self.start(entry))?;
        match Search::new(&start, World::Every, None, fuel).run(&mut fuel) {
            Ending::Found(finding) => Some(finding),
            Ending::Spent | Ending::Unfinished => None,
        }
    }

    /// Looks for an infinite run, in many short searches and a few long ones.
    ///
    /// Runs that depend on nothing but calls of input functions get the first turn.
    pub fn refute(&self, entry: FunctionId, mut fuel: i64) -> Option<Finding> {
        let (start, mut worlds) = (self.start(entry), self.worlds());
        for restart in 1..=MOST_RESTARTS {
            let mut unfinished = Vec::new();
            for world in worlds {
                let share = (SHORTEST_SEARCH + SEARCH_FUEL_PER_INSTRUCTION * self.size() as i64)
                    << (3 * restart.trailing_zeros() / 2);
                let seed = (restart > 1).then_some(restart);
                match Search::new(&start, world, seed, share).run(&mut fuel) {
                    Ending::Found(finding) => return Some(finding),
                    _ if fuel <= 0 || solver::is_late() => return None,
                    Ending::Spent => {}
                    Ending::Unfinished => unfinished.push(world),
                }
            }
            worlds = unfinished;
        }
        None
    }

    fn worlds(&self) -> Vec<World> {
        let reads = |routine| {
            matches!(routine, Some(Routine::Reading(Reading::Get { .. } | Reading::Scan { .. })))
        };
        let reads = self.code.functions.iter().any(|function| reads(function.routine));
        let all = [(false, false), (false, true), (true, false), (true, true)].into_iter();
        all.filter(|(_, data)| (reads && self.has_endless_input) || !data)
            .map(|(storage, data)| World::Real { storage, data })
            .collect()
    }
}
