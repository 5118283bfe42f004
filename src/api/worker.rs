//! Runs one analysis on a thread that is joined afterwards.
//!
//! The new thread gives it a deep stack, and a fresh Z3 context and budgets, which go with the thread.
//! The caller meanwhile interrupts solver queries that run on.

use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use super::Error;
use crate::analysis::reason::panic_message;
use crate::limits;
use crate::logic::solver;

/// How often the solver's queries are looked at.
const TICK: Duration = Duration::from_millis(20);

/// The result of `work`, or the message of its panic.
pub fn run<T: Send>(work: impl FnOnce() -> T + Send) -> Result<Result<T, String>, Error> {
    let (sender, receiver) = mpsc::channel();
    thread::scope(|scope| {
        let worker = thread::Builder::new().name("blact".into()).stack_size(limits::stack_bytes());
        let worker = worker
            .spawn_scoped(scope, move || {
                let result = panic::catch_unwind(AssertUnwindSafe(work));
                sender.send(result.map_err(|payload| panic_message(&*payload).into())).ok();
            })
            .map_err(|cause| Error::system(format!("cannot start a thread: {cause}")))?;
        let result = loop {
            match receiver.recv_timeout(TICK) {
                Ok(result) => break result,
                Err(RecvTimeoutError::Timeout) => solver::interrupt_overdue(),
                Err(RecvTimeoutError::Disconnected) => break Err("the analysis vanished".into()),
            }
        };
        // Also waits for the Z3 context to be freed, which must not race with the end of the process.
        worker.join().ok();
        Ok(result)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_with_a_solver_in_use_gives_its_message_and_harms_no_later_call() {
        let failed = run(|| -> u8 {
            let _solver = solver::Solver::new();
            panic!("no rank")
        });
        assert_eq!(failed.unwrap(), Err("no rank".into()));
        let is_sat = || matches!(solver::Solver::new().check(), solver::Answer::Sat(_));
        assert_eq!(run(is_sat).unwrap(), Ok(true));
    }
}
