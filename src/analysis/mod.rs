//! The analysis of a module: loops, then contracts, then a verdict for each entry.
//!
//! Each part uses only those above it.
//!
//! | Part | Job |
//! |---|---|
//! | `settings`, `schedule` | What is asked for, and what is tried with how much work |
//! | `outcomes` | What has been found so far |
//! | `shared`, `workers` | What every step reads, and its threads |
//! | `proofs` | Proving one loop |
//! | `describe` | Putting a proof or an open loop into source terms |
//! | `contracts` | What holds of a function |
//! | `hangs` | The searches for infinite runs |
//! | `entry`, `pass` | The order of the steps: for one entry, and in rounds for all |

mod contracts;
mod describe;
mod entry;
mod hangs;
mod outcomes;
mod pass;
mod proofs;
mod schedule;
mod settings;
mod shared;
mod workers;

pub use outcomes::{
    Blame, Claim, Condition, FunctionOutcome, Judged, LoopClaim, LoopKind, LoopOutcome, LoopStatus,
    Obstacle, Outcome, Progress, Reach, Step, Verdict, reason,
};
pub use settings::Settings;

use crate::frontend::Error;
use crate::ir::{FunctionId, Module};
use crate::logic::solver;
use crate::program::Entry;
use crate::program::lower::lower;
use crate::summary::{Horizon, Structure};
use crate::threads::Threads;
use hangs::execution::Execution;
use hangs::inputs;
use shared::Analysis;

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
        Analysis { module, structure, settings, progress, entries, scope }.run(execution, threads);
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
