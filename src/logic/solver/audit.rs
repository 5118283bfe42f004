//! A second opinion on each "unsat" of the [small](super::small) solver, when `BLACT_AUDIT_SOLVER` is `1`.
//!
//! That solver serves both the searches for arguments and their checkers, so a fault in it would
//! pass both. The audit has a Z3 context of its own and is not charged, so it changes only the time.

use std::cell::{OnceCell, RefCell};
use std::env;
use std::sync::LazyLock;

use super::large::Large;
use super::watchdog::Guarded;
use super::{Answer, IS_USED, POOL};
use crate::limits;
use crate::logic::Formula;

static IS_ON: LazyLock<bool> =
    LazyLock::new(|| env::var_os("BLACT_AUDIT_SOLVER").is_some_and(|value| value == "1"));

thread_local! {
    static CONTEXT: OnceCell<z3::Context> = const { OnceCell::new() };
    /// The solvers of that context.
    static OWN_POOL: RefCell<Vec<Guarded>> = const { RefCell::new(Vec::new()) };
}

pub fn is_on() -> bool {
    *IS_ON
}

/// Panics if Z3 satisfies the assertions together with `extra`. Where Z3 gives up, the answer stands.
pub fn confirm_unsat(assertions: &[Formula], extra: &Formula) {
    let disputed = aside(|| {
        let mut large = Large::new();
        matches!(large.check(assertions, extra, false), Answer::Sat(_))
            .then(|| large.text(&[assertions, std::slice::from_ref(extra)].concat()))
    });
    if let Some(query) = disputed {
        panic!("the small solver answered \"unsat\", and Z3 answers \"sat\", for\n{query}");
    }
}

/// Runs `work` in the audit's context, and leaves no trace in that of the analysis.
fn aside<R: Send + Sync>(work: impl FnOnce() -> R + Send + Sync) -> R {
    // The crate makes a context only for the length of a closure, so that closure keeps it.
    let context = || CONTEXT.with(|kept| kept.get_or_init(z3::Context::thread_local).clone());
    if CONTEXT.with(|kept| kept.get().is_none()) {
        z3::with_z3_config(&z3::Config::new(), || drop(context()));
    }
    let (pool, was_used) = (POOL.replace(OWN_POOL.take()), IS_USED.get());
    let (result, _) = limits::watch(|| z3::with_z3_context(&context(), work));
    OWN_POOL.set(POOL.replace(pool));
    IS_USED.set(was_used);
    result
}

#[cfg(test)]
mod tests {
    use super::super::{Engine, SPENT, Solver, is_untouched};
    use super::*;
    use crate::logic::{Term, Var};

    fn at_least(bound: i64) -> Formula {
        Formula::lt(&Term::pre(Var(0)), &Term::int(bound)).not()
    }

    /// It holds `x >= 7`, but its engine has been told `x >= 100`.
    fn misled(is_audited: bool) -> Solver {
        let mut solver = Solver { is_audited, ..Solver::of(&at_least(7)) };
        let Engine::Small(small) = &mut solver.engine else { panic!("it starts small") };
        small.check(&[at_least(100)], &Formula::truth(true), false);
        solver
    }

    #[test]
    #[should_panic(expected = "Z3 answers \"sat\", for\n(and (>= k!0 7)")]
    fn a_wrong_unsat_is_an_internal_error_that_shows_the_query() {
        assert!(misled(false).entails(&at_least(50)));
        misled(true).entails(&at_least(50));
    }

    #[test]
    fn a_right_unsat_costs_no_more_and_leaves_the_context_new() {
        let costs = [false, true].map(|is_audited| {
            let before = SPENT.get();
            assert!(Solver { is_audited, ..Solver::of(&at_least(7)) }.entails(&at_least(3)));
            SPENT.get() - before
        });
        assert_eq!(costs, [1, 1]);
        assert!(is_untouched() && POOL.with_borrow(Vec::is_empty));
        assert_eq!(OWN_POOL.with_borrow(Vec::len), 1);
    }
}
