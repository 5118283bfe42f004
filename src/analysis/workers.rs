//! Running work with the solver in parallel, and reproducibly.
//!
//! Z3's answers depend on what its context did before. So each piece of work has a context of its
//! own, and its result is the same on any thread.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Instant;

use super::outcomes::Progress;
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
        self.each_after(|| {}, |_| true, what, items, weight, work)
    }

    /// The same, where this thread does something else `first`, and the items that are ready go
    /// before those that would wait for another.
    pub fn each_after<T: Sync, R: Send + Sync>(
        &self,
        first: impl FnOnce(),
        is_ready: impl Fn(&T) -> bool + Sync,
        what: &'static str,
        items: &[T],
        weight: impl Fn(&T) -> usize,
        work: impl Fn(&T) -> R + Sync,
    ) -> Vec<R> {
        let (effort, done, is_shown) =
            (solver::effort(), AtomicUsize::new(0), AtomicBool::new(false));
        let first = || {
            first();
            self.progress.begin_step(what, items.len() - done.load(Ordering::Relaxed));
            is_shown.store(true, Ordering::Relaxed);
        };
        self.threads.share_after(first, items, weight, |queue| {
            // A context is dear to make, so one that an item has not touched serves the next too.
            let until_touched = || {
                while solver::is_untouched() && queue.take_ready(&is_ready, &work) {
                    done.fetch_add(1, Ordering::Relaxed);
                    is_shown.load(Ordering::Relaxed).then(|| self.progress.advance());
                }
            };
            while !queue.is_empty() {
                solver::with_effort(effort, || solver::isolated(self.deadline, until_touched));
            }
        })
    }
}
