//! What the rules of the Termination Competition ask beyond mathematical integers.

use crate::analysis::reason::Reason;
use crate::analysis::{Outcome, Settings};
use crate::execute::Executor;
use crate::ir::{FunctionId, Module};
use crate::logic::solver;

/// The outcome of a program in which some run from `main` is seen to meet a memory error: neither
/// answer is right for it. This comes before the analysis, whose verdict a limit may print at any time.
pub fn unsafe_outcome(module: &Module, settings: &Settings) -> Option<Outcome> {
    let _stage = crate::stats::stage("execute");
    solver::set_deadline(settings.deadline);
    let main = module.functions.iter().position(|function| function.name == "main");
    let main = FunctionId(main.filter(|_| settings.entry == "main")?);
    let place = Executor::new(module, Some(main), settings.integers)?.memory_error(main)?;
    let at = if place.line == 0 { String::new() } else { format!(" at line {}", place.line) };
    let reason = Reason::UnsupportedModule(format!("a run seems to meet a memory error{at}"));
    Some(Outcome { reasons: vec![reason], ..Outcome::default() })
}
