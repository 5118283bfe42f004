//! Running work with the solver in parallel, and reproducibly.
//!
//! Z3's answers depend on what its context did before. So each piece of work has a context of its
//! own, and its result is the same on any thread.

use std::time::Instant;

use super::Progress;
use crate::logic::solver;
use crate::threads::Threads;

pub struct Workers<'a> {
    pub threads: &'a Threads,
    pub deadline: Option<Instant>,
    pub progress: &'a Progress,
}

impl Workers<'_> {
    /// The result of `work` on each item, in order. `what` names the step for a person who waits,
    /// and `weight` guesses how long an item takes.
    pub fn each<T: Sync, R: Send + Sync>(
        &self,
        what: &'static str,
        items: &[T],
        weight: impl Fn(&T) -> usize,
        work: impl Fn(&T) -> R + Sync,
    ) -> Vec<R> {
        let effort = solver::effort();
        self.progress.begin_step(what, items.len());
        self.threads.share(items, weight, |queue| {
            // A context is dear to make, so one that an item has not touched serves the next too.
            let until_touched = || {
                while solver::is_untouched() && queue.take(&work) {
                    self.progress.advance();
                }
            };
            while !queue.is_empty() {
                solver::with_effort(effort, || solver::isolated(self.deadline, until_touched));
            }
        })
    }

    /// Runs `work`. Until it ends, the other threads first get ahead with `spare` on the items.
    pub fn meanwhile<T: Sync>(&self, items: &[T], spare: impl Fn(&T) + Sync, work: impl FnOnce()) {
        let effort = solver::effort();
        let apart = |item: &T| {
            solver::with_effort(effort, || solver::isolated(self.deadline, || spare(item)))
        };
        self.threads.meanwhile(items, apart, work);
    }
}
