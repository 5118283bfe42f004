//! What an analysis is asked to do.

use std::sync::Arc;
use std::time::Instant;

use crate::ir::Integers;
use crate::memory::Assumptions;
use crate::mortal::Methods;
use crate::run::Sample;

#[derive(Clone, Debug)]
pub struct Settings {
    /// The name of the entry function.
    pub entry: String,
    /// Whether every function is an entry instead.
    pub all_functions: bool,
    pub integers: Integers,
    pub assumptions: Assumptions,
    /// Whether the build stops a run at a signed overflow.
    pub traps_overflow: bool,
    pub methods: Methods,
    /// The most threads to use. The outcome does not depend on it.
    pub jobs: usize,
    pub deadline: Option<Instant>,
    /// How often what is still open is tried again with larger budgets.
    pub rounds: u32,
    /// Whether to judge each loop of a project. It goes with `all_functions`.
    pub is_check: bool,
    /// In a check: the samples that runs from outside start from, and what multiplies their fuel.
    pub seeds: Arc<[Sample]>,
    pub effort: u64,
    /// If there are any, the runs on these are judged, and nothing else is.
    pub inputs: Arc<[Sample]>,
    /// What `main` is then passed, after the name of the program.
    pub words: Vec<Vec<u8>>,
    /// Whether to fill in [`LoopOutcome::explanation`](super::LoopOutcome::explanation).
    pub explain: bool,
    /// Whether to fill in [`Outcome::claims`](super::Outcome::claims).
    pub witness: bool,
}
