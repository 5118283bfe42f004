//! Running work in parallel, and reproducibly.
//!
//! Z3's answers depend on what its context did before. So each piece of work has a context of its
//! own, and its result is the same on any thread.

use std::cell::OnceCell;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use rayon::ThreadPool;

use super::{Progress, Settings};
use crate::limits;
use crate::logic::solver;

pub struct Workers {
    jobs: usize,
    deadline: Option<Instant>,
    progress: Progress,
    /// Started when it is first needed; `None` if the system gives no threads.
    pool: OnceCell<Option<ThreadPool>>,
}

impl Workers {
    pub fn new(settings: &Settings, progress: &Progress) -> Workers {
        Workers {
            jobs: settings.jobs,
            deadline: settings.deadline,
            progress: progress.clone(),
            pool: OnceCell::new(),
        }
    }

    /// The result of `work` on each item, in order. `what` names the step for a person who waits.
    pub fn each<T: Sync, R: Send + Sync>(
        &self,
        what: &'static str,
        items: &[T],
        work: impl Fn(&T) -> R + Sync,
    ) -> Vec<R> {
        let (deadline, effort, progress) = (self.deadline, solver::effort(), &self.progress);
        progress.begin_step(what, items.len());
        let results: Vec<OnceLock<R>> = items.iter().map(|_| OnceLock::new()).collect();
        let next = AtomicUsize::new(0);
        // A context is dear to make, so one that an item has not touched serves the next too.
        let until_touched = || {
            while solver::is_untouched() {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some(item) = items.get(index) else { break };
                results[index].get_or_init(|| work(item));
                progress.advance();
            }
        };
        let take_items = || {
            while next.load(Ordering::Relaxed) < items.len() {
                solver::with_effort(effort, || solver::isolated(deadline, until_touched));
            }
        };
        let start = || {
            let builder = rayon::ThreadPoolBuilder::new().num_threads(self.jobs);
            builder.stack_size(limits::stack_bytes()).build().ok()
        };
        match (self.jobs.min(items.len()) > 1).then(|| self.pool.get_or_init(start)) {
            Some(Some(pool)) => drop(pool.broadcast(|_| take_items())),
            _ => take_items(),
        }
        results.into_iter().filter_map(OnceLock::into_inner).collect()
    }
}
