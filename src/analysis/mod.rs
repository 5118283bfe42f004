//! The analysis of a module: loops, then contracts, then a verdict for each entry.
//!
//! | File | Job |
//! |---|---|
//! | `driver`, `pass`, `entry` | The order of the steps: in rounds, for all functions, and then for one entry |
//! | `ladder`, `prover` | The attempts that are made on a loop, and with which requirements |
//! | `attempt`, `loop_result` | One of them, and what they find |
//! | `nest` | The ways back to a loop's head, through the loops around it too |
//! | `descent` | Measures for a recursion that is too large for a path expression |
//! | `requires` | The requirements on memory that a proof rests on |
//! | `contract`, `precondition` | Carrying conditions back to a function's entry, and to the reader |
//! | `refute`, `execution` | The search for an infinite run |
//! | `hunt` | The same for each open loop of a library, and carrying it to the callers |
//! | `judge` | What `blact check` adds: callers of `static` functions, wrap-around, and the state that a hang needs |
//! | `outside`, `inputs` | Runs from outside: the search of `blact check`, and `--input` |
//! | `schedule`, `workers` | Each piece of work's share of the budgets, and its thread |
//! | `describe`, `outcome`, `progress` | Results in source terms |
//! | `overflow`, `reason` | When a proof rests on no overflow; reasons for UNKNOWN beyond one loop |
//! | `claims` | What a correctness witness may say of each loop |

mod attempt;
mod claims;
mod contract;
mod descent;
mod describe;
mod driver;
mod entry;
mod execution;
mod hopeless;
mod hunt;
mod inputs;
mod judge;
mod ladder;
mod loop_result;
mod nest;
mod outcome;
mod outside;
mod overflow;
mod pass;
mod precondition;
mod progress;
mod prover;
pub mod reason;
mod refute;
mod requires;
mod schedule;
mod workers;

use std::sync::Arc;
use std::time::Instant;

pub use claims::{Claim, LoopClaim};
pub use outcome::{
    Blame, Condition, FunctionOutcome, Judged, LoopKind, LoopOutcome, LoopStatus, Obstacle,
    Outcome, Reach, Verdict,
};
pub use progress::{Progress, Step};

use crate::frontend::Error;
use crate::ir::{FunctionId, Integers, Module};
use crate::logic::solver;
use crate::memory::Assumptions;
use crate::mortal::Methods;
use crate::program::Entry;
use crate::program::lower::lower;
use crate::run::Sample;
use crate::summary::{Horizon, Structure};
use crate::threads::Threads;
use driver::Driver;
use execution::Execution;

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
    /// Whether to [judge](judge) each loop of a project. It goes with `all_functions`.
    pub is_check: bool,
    /// In a check: the samples that runs from outside start from, and what multiplies their fuel.
    pub seeds: Arc<[Sample]>,
    pub effort: u64,
    /// If there are any, the runs on these are judged, and nothing else is.
    pub inputs: Arc<[Sample]>,
    /// What `main` is then passed, after the name of the program.
    pub words: Vec<Vec<u8>>,
    /// Whether to fill in [`LoopOutcome::explanation`].
    pub explain: bool,
    /// Whether to fill in [`Outcome::claims`].
    pub witness: bool,
}

/// Analyses `module`, and keeps `progress` up to date meanwhile.
pub fn analyse(
    module: &Module,
    settings: &Settings,
    progress: &Progress,
) -> Result<Outcome, Error> {
    solver::set_deadline(settings.deadline);
    if !settings.inputs.is_empty() {
        return inputs::judge(module, settings, progress);
    }
    progress.begin_step("following memory", 0);
    let (main, threads) = (main(module, settings)?, &Threads::new(settings.jobs));
    let execution = Execution::new(module, main, settings);
    let program = lower(module, main, settings.integers, settings.assumptions, threads);
    // Among all functions, some loop is nearly sure to stay open.
    let helpers = usize::from(settings.all_functions);
    let structure = &threads.helped(helpers, || execution.prepare(), || Structure::new(program));
    let entries = &entries(structure, settings);
    let scope = Horizon::from(structure, entries.iter().map(|entry| entry.start));
    let outcome =
        Driver { module, structure, settings, progress, entries, scope }.run(execution, threads);
    let is_main = |entry: &&Entry| structure.program.procedure(entry.procedure).name == "main";
    let is_wanted = settings.all_functions && !settings.is_check && !solver::is_late();
    match entries.iter().position(is_main).filter(|_| is_wanted) {
        Some(index) => {
            let whole = Settings { entry: "main".into(), all_functions: false, ..settings.clone() };
            let found = analyse(module, &whole, &Progress::default())?;
            // Another caller finds other globals than the initial ones.
            let is_called = structure.calls_of(entries[index].procedure).len() > 1;
            progress.adopt_main(index, found, is_called);
            progress.finish(solver::is_late());
            Ok(progress.snapshot())
        }
        None => Ok(outcome),
    }
}

/// The graphs that the settings call for: of a whole program from `main`, or else of a library.
pub fn structure(module: &Module, settings: &Settings) -> Result<Structure, Error> {
    let (main, threads) = (main(module, settings)?, &Threads::new(settings.jobs));
    Ok(Structure::new(lower(module, main, settings.integers, settings.assumptions, threads)))
}

/// `None` for a library.
fn main(module: &Module, settings: &Settings) -> Result<Option<FunctionId>, Error> {
    let mut functions = module.functions.iter();
    match functions.position(|f| f.name == settings.entry && !f.blocks.is_empty()) {
        _ if settings.all_functions => Ok(None),
        Some(id) => Ok((settings.entry == "main").then_some(FunctionId(id))),
        None => Err(Error::NoEntry(settings.entry.clone())),
    }
}

/// Those that are asked for.
pub fn entries<'s>(structure: &'s Structure, settings: &Settings) -> Vec<&'s Entry> {
    let is_chosen = |entry: &&Entry| {
        settings.all_functions
            || structure.program.procedure(entry.procedure).name == settings.entry
    };
    structure.program.entries.iter().filter(is_chosen).collect()
}
