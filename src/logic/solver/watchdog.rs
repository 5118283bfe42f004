//! Watches Z3 for the two things that its answers do not show: errors, and queries that run on.
//!
//! The `z3` crate turns Z3's error handler off and never reads its error code, so a `push` or an
//! `assert` that failed would pass unseen, and later answers would be about the wrong formula.
//! And some of Z3's arithmetic is charged almost nothing against the resource limit.

use std::cell::Cell;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};

use z3::ast::Bool;
use z3::{SatResult, StatisticsValue};
use z3_sys::{ErrorCode, Z3_context};

use crate::budgets::solver::LONGEST_QUERY;
use crate::{limits, stats};

/// A call of `check` that has not returned.
struct Query {
    context: Z3_context,
    started: Instant,
    /// That of the thread that asked.
    deadline: Option<Instant>,
    interrupted: bool,
}

// SAFETY: another thread only passes the context to `Z3_interrupt`, which is meant for that.
unsafe impl Send for Query {}

type Slot = Mutex<Option<Query>>;

static SLOTS: Mutex<Vec<Weak<Slot>>> = Mutex::new(Vec::new());

thread_local! {
    static ERRORS: Cell<u64> = const { Cell::new(0) };
    static SLOT: Arc<Slot> = {
        let slot = Arc::default();
        lock(&SLOTS).push(Arc::downgrade(&slot));
        slot
    };
}

/// A Z3 solver of this thread's current context, which answers "unknown" once a call has failed.
pub struct Guarded {
    solver: z3::Solver,
    intact: Cell<bool>,
}

impl Guarded {
    /// `rlimit` holds for each query afresh; 0 is no limit.
    pub fn new(rlimit: u32) -> Guarded {
        let context = z3::Context::thread_local();
        // SAFETY: the context is live, and the handler neither unwinds nor calls Z3.
        unsafe { z3_sys::Z3_set_error_handler(context.get_z3_context(), Some(on_error)) };
        let guarded = Guarded { solver: z3::Solver::new(), intact: Cell::new(true) };
        let mut params = z3::Params::new();
        params.set_u32("rlimit", rlimit);
        // Z3 would otherwise take over SIGINT for the length of each query.
        params.set_bool("ctrl_c", false);
        // These cuts are slow on the coefficients of wrap-around, and the limit does not count them.
        params.set_bool("arith.enable_hnf", false);
        guarded.call(|solver| solver.set_params(&params));
        guarded
    }

    pub fn set_limit(&self, rlimit: u32) {
        let mut params = z3::Params::new();
        params.set_u32("rlimit", rlimit);
        self.call(|solver| solver.set_params(&params));
    }

    /// What its context has counted against such limits so far.
    pub fn work(&self) -> u64 {
        match self.call(|solver| solver.get_statistics().value("rlimit count")).flatten() {
            Some(StatisticsValue::UInt(count)) => count.into(),
            Some(StatisticsValue::Double(count)) => count as u64,
            None => 0,
        }
    }

    pub fn is_intact(&self) -> bool {
        self.intact.get()
    }

    pub fn push(&self) {
        self.call(z3::Solver::push);
    }

    pub fn pop(&self) {
        self.call(|solver| solver.pop(1));
    }

    pub fn assert(&self, assertion: &Bool) {
        self.call(|solver| solver.assert(assertion));
    }

    pub fn check(&self) -> SatResult {
        stats::solver_call(|| self.call(check)).unwrap_or(SatResult::Unknown)
    }

    pub fn model(&self) -> Option<z3::Model> {
        self.call(z3::Solver::get_model)?
    }

    /// `None` if this call or an earlier one failed.
    fn call<R>(&self, call: impl FnOnce(&z3::Solver) -> R) -> Option<R> {
        let before = ERRORS.get();
        let result = self.is_intact().then(|| call(&self.solver))?;
        self.intact.set(ERRORS.get() == before);
        self.is_intact().then_some(result)
    }
}

extern "C" fn on_error(_: Z3_context, code: ErrorCode) {
    if code == ErrorCode::MemoutFail {
        // As for any failed allocation. Z3 does not promise that its tables survive one.
        std::process::abort();
    }
    ERRORS.set(ERRORS.get() + 1);
}

/// Checks `solver`, which belongs to this thread's current context, within reach of an interrupt.
fn check(solver: &z3::Solver) -> SatResult {
    let context = z3::Context::thread_local();
    let query = Query {
        context: context.get_z3_context(),
        started: Instant::now(),
        deadline: super::DEADLINE.get(),
        interrupted: false,
    };
    SLOT.with(|slot| *lock(slot) = Some(query));
    let result = solver.check();
    if SLOT.with(|slot| lock(slot).take()).is_some_and(|query| query.interrupted) {
        // An interrupt that came late stays pending, and would fail a `push`. A check clears it.
        Guarded::new(0).solver.check();
        if !super::is_late() {
            limits::reach("the time limit of one solver query");
        }
        return SatResult::Unknown;
    }
    result
}

/// Makes each query that has run far too long, or past its thread's deadline, answer "unknown".
/// Some thread should call it often.
pub fn interrupt_overdue() {
    interrupt_after(LONGEST_QUERY, |_| true);
}

fn interrupt_after(allowed: Duration, chosen: impl Fn(&Arc<Slot>) -> bool) {
    let now = Instant::now();
    let is_due = |query: &Query| {
        now - query.started >= allowed || query.deadline.is_some_and(|at| now >= at)
    };
    let mut slots = lock(&SLOTS);
    slots.retain(|slot| slot.strong_count() > 0);
    for slot in slots.iter().filter_map(Weak::upgrade).filter(chosen) {
        if let Some(query) = lock(&slot).as_mut().filter(|query| is_due(query)) {
            query.interrupted = true;
            // SAFETY: `check` holds the context until it has emptied the slot, which is locked.
            unsafe { z3_sys::Z3_interrupt(query.context) };
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;

    #[test]
    fn after_a_failed_call_nothing_is_proved() {
        let solver = Guarded::new(0);
        solver.assert(&Bool::from_bool(false));
        assert_eq!(solver.check(), SatResult::Unsat);
        solver.pop();
        assert_eq!(solver.check(), SatResult::Unknown);
    }

    /// That there is a hole for each pigeon, with one hole too few.
    fn assert_pigeons(solver: &Guarded, holes: u32) {
        let sits = |pigeon: u32, hole: u32| Bool::new_const(pigeon * holes + hole);
        for pigeon in 0..=holes {
            solver
                .assert(&Bool::or(&(0..holes).map(|hole| sits(pigeon, hole)).collect::<Vec<_>>()));
            for (other, hole) in (0..pigeon).flat_map(|p| (0..holes).map(move |h| (p, h))) {
                solver.assert(&Bool::and(&[sits(pigeon, hole), sits(other, hole)]).not());
            }
        }
    }

    #[test]
    fn the_resource_limit_holds_for_each_query_afresh() {
        let solver = Guarded::new(20_000);
        for (holes, expected) in [(14, SatResult::Unknown), (2, SatResult::Unsat)].repeat(2) {
            solver.push();
            assert_pigeons(&solver, holes);
            assert_eq!(solver.check(), expected);
            solver.pop();
        }
    }

    /// Checks while another thread interrupts this one's queries, once they have run for `allowed`.
    fn check_watched(solver: &Guarded, allowed: Duration) -> SatResult {
        let (mine, done) = (SLOT.with(Arc::clone), Mutex::new(false));
        thread::scope(|scope| {
            scope.spawn(|| {
                while !*lock(&done) {
                    interrupt_after(allowed, |slot| Arc::ptr_eq(slot, &mine));
                    thread::sleep(Duration::from_millis(5));
                }
            });
            let result = solver.check();
            *lock(&done) = true;
            result
        })
    }

    #[test]
    fn a_query_is_interrupted_at_the_deadline_of_its_thread() {
        let solver = Guarded::new(0);
        assert_pigeons(&solver, 20);
        super::super::set_deadline(Some(Instant::now()));
        assert_eq!(check_watched(&solver, Duration::MAX), SatResult::Unknown);
    }

    #[test]
    fn a_query_with_no_limit_is_interrupted_and_the_context_lives_on() {
        let solver = Guarded::new(0);
        solver.push();
        assert_pigeons(&solver, 20);
        assert_eq!(check_watched(&solver, Duration::ZERO), SatResult::Unknown);
        let next = Guarded::new(0);
        next.push();
        assert_eq!(next.check(), SatResult::Sat);
    }
}
