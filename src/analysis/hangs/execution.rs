//! When to run the program, and for how long.
//!
//! From `main`, a short run comes before the deep pass, and is longer for a large program, on which
//! formulas are slow. A long run comes last. A library is only run last, since its preconditions are
//! wanted too.

use std::sync::OnceLock;

use crate::analysis::settings::Settings;
use crate::budgets::aim::{FUEL_PER_UNIT, UNITS_PER_QUERY_UNIT};
use crate::budgets::execution::{BRIEF_FUEL, LARGE_PROGRAM, LONG_FUEL, SHORT_FUEL, SMALL_PROGRAM};
use crate::execute::{self, Aim, Executor, Finding, Hang};
use crate::ir::{FunctionId, Integers, Module};
use crate::logic::solver;
use crate::memory::Assumption;
use crate::mortal::EXPLORE;
use crate::run::Divergence;

/// Nothing is decoded until it is needed.
pub struct Execution<'a> {
    module: &'a Module,
    settings: &'a Settings,
    /// `None` for a library.
    main: Option<FunctionId>,
    executor: OnceLock<Option<Executor<'a>>>,
}

impl<'a> Execution<'a> {
    pub fn new(module: &'a Module, main: Option<FunctionId>, settings: &'a Settings) -> Self {
        Execution { module, settings, main, executor: OnceLock::new() }
    }

    pub fn executor(&self) -> Option<&Executor<'a>> {
        let prepare = || {
            let _stage = crate::stats::stage("decode");
            let mut executor = Executor::new(self.module, self.main, self.settings.integers)?;
            executor.has_endless_input =
                !self.settings.assumptions.contains(Assumption::FiniteInput);
            executor.traps_overflow = self.settings.traps_overflow;
            Some(executor)
        };
        self.executor.get_or_init(prepare).as_ref()
    }

    /// Does now what the first search would have to.
    pub fn prepare(&self) {
        self.executor().inspect(|executor| executor.prepare());
    }

    /// Adds what running shows of a run that formulas found: an overflow that they did not notice,
    /// and the way of its turn.
    pub fn rerun(&self, entry: FunctionId, run: &mut Divergence) {
        let _stage = crate::stats::stage("execute");
        let wraps = self.settings.integers == Integers::Wrap;
        let wrapping =
            (!wraps).then(|| Executor::new(self.module, self.main, Integers::Wrap)).flatten();
        let executor = if wraps { self.executor() } else { wrapping.as_ref() };
        match executor.map(|executor| executor.rerun(entry, run)) {
            Some(execute::Rerun::Ends) => run.needs_overflow |= !wraps,
            Some(execute::Rerun::Stays(turn)) => run.turn = turn,
            None => {}
        }
        run.may_overflow = !run.needs_overflow
            && self.executor().is_none_or(|executor| executor.may_overflow(entry, run));
    }

    /// Whether the build may stop some run from the entry at an overflow.
    pub fn may_trap(&self, entry: FunctionId) -> bool {
        self.settings.traps_overflow
            && self.executor().is_none_or(|executor| executor.has_hazard(entry))
    }

    /// A run with no overflow in place of one that may have some, if that is found quickly. Among all
    /// functions, the run stays, since another might need more of its caller.
    pub fn cleanest(&self, entry: FunctionId, run: Divergence) -> Divergence {
        let is_forced = run.stem.is_empty()
            && run.cycle.is_empty()
            && self.main.is_some()
            && run.starts_anywhere();
        if !run.overflows() || is_forced || self.settings.all_functions {
            return run;
        }
        let _stage = crate::stats::stage("execute");
        let strict = self.executor().and_then(Executor::strict);
        match strict.and_then(|strict| strict.refute(entry, BRIEF_FUEL)) {
            Some(Finding::Diverges(clean)) if clean.depends_on <= run.depends_on => *clean,
            _ => run,
        }
    }

    fn improve(&self, entry: FunctionId, finding: Finding) -> Finding {
        match finding {
            Finding::Diverges(run) => Finding::Diverges(Box::new(self.cleanest(entry, *run))),
            other => other,
        }
    }

    /// Whether a precondition is worth its time once the verdict is known.
    pub fn is_small(&self) -> bool {
        self.executor().is_some_and(|executor| executor.size() <= SMALL_PROGRAM)
    }

    pub fn is_large(&self) -> bool {
        self.executor().is_some_and(|executor| executor.size() > LARGE_PROGRAM)
    }

    /// The functions that call this one by name.
    pub fn callers(&self, function: FunctionId) -> impl Iterator<Item = FunctionId> {
        self.executor().into_iter().flat_map(move |executor| executor.callers(function))
    }

    /// Before the deep pass. Unless the program is large, TRUE is left to that, for its arguments.
    pub fn early(&self) -> Option<Finding> {
        let main = self.main?;
        let found =
            if self.is_large() { self.briefly(main) } else { self.refute(main, BRIEF_FUEL) };
        found.map(|found| self.improve(main, found))
    }

    /// When the formulas have given no verdict. `aimed` is the search that is aimed at the open loops.
    pub fn late(
        &self,
        entry: FunctionId,
        aimed: impl FnOnce() -> Option<Finding>,
    ) -> Option<Finding> {
        if self.main.is_none() {
            let found = aimed().or_else(|| self.refute(entry, SHORT_FUEL));
            return found.map(|found| self.improve(entry, found));
        }
        // A large program has had its short runs.
        let short =
            (!self.is_large() && solver::effort() == 1).then(|| self.briefly(entry)).flatten();
        (short.or_else(aimed))
            .or_else(|| self.explore(entry, LONG_FUEL))
            .or_else(|| self.refute(entry, LONG_FUEL / 4))
            .map(|found| self.improve(entry, found))
    }

    fn briefly(&self, main: FunctionId) -> Option<Finding> {
        self.refute(main, SHORT_FUEL / 8)
            .or_else(|| self.explore(main, SHORT_FUEL))
            .or_else(|| self.refute(main, 4 * SHORT_FUEL))
    }

    /// With about as much work as a proof of `effort` units.
    pub fn aim(&self, entry: FunctionId, aim: &Aim, effort: u64) -> Result<Hang, Option<String>> {
        let executor = self.executor().filter(|_| !solver::is_late()).ok_or(None)?;
        let _stage = crate::stats::stage("aim");
        let fuel = effort.saturating_mul(FUEL_PER_UNIT * solver::effort()).cast_signed();
        solver::with_budget(effort / UNITS_PER_QUERY_UNIT, || executor.aim(entry, aim, fuel))
    }

    fn refute(&self, entry: FunctionId, fuel: i64) -> Option<Finding> {
        let executor = self.executor().filter(|_| !solver::exhausted())?;
        let _stage = crate::stats::stage("execute");
        executor.refute(entry, fuel * solver::effort().cast_signed())
    }

    fn explore(&self, main: FunctionId, fuel: i64) -> Option<Finding> {
        let executor = self.executor().filter(|_| !solver::exhausted())?;
        let _stage = crate::stats::stage("execute");
        let may_prove = self.settings.methods.contains(EXPLORE);
        executor
            .explore(main, fuel * solver::effort().cast_signed())
            .filter(|it| may_prove || matches!(it, Finding::Diverges(_)))
    }
}
