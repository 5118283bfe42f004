//! The threads that `--jobs` allows: the caller's, and helpers that start when they are first needed.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::limits;

/// By default, the caller's alone.
#[derive(Default)]
pub struct Threads {
    helpers: usize,
    /// Those that have been asked for help, and have not finished. Only the caller's thread asks.
    busy: AtomicUsize,
    /// `None` if the system gives no threads.
    pool: OnceLock<Option<ThreadPool>>,
}

impl Threads {
    pub fn new(jobs: usize) -> Threads {
        Threads { helpers: jobs.saturating_sub(1), ..Threads::default() }
    }

    /// Runs `work` here, and meanwhile `help` on up to `most` helpers that have nothing else to do.
    pub fn helped<R>(&self, most: usize, help: impl Fn() + Sync, work: impl FnOnce() -> R) -> R {
        let count = most.min(self.helpers - self.busy.load(Ordering::Relaxed));
        let start = || {
            let builder = ThreadPoolBuilder::new().num_threads(self.helpers);
            builder.stack_size(limits::stack_bytes()).build().ok()
        };
        let Some(Some(pool)) = (count > 0).then(|| self.pool.get_or_init(start)) else {
            return work();
        };
        self.busy.fetch_add(count, Ordering::Relaxed);
        let help = || {
            help();
            self.busy.fetch_sub(1, Ordering::Relaxed);
        };
        pool.in_place_scope(|scope| {
            (0..count).for_each(|_| scope.spawn(|_| help()));
            work()
        })
    }

    /// The result of `work` on each item, in order. It must not use the solver.
    pub fn map<'i, T: Sync, R: Send + Sync>(
        &self,
        items: &'i [T],
        work: impl Fn(&'i T) -> R + Sync,
    ) -> Vec<R> {
        self.map_heaviest_first(items, |_| 0, work)
    }

    /// The same, where `weight` guesses how long an item takes.
    pub fn map_heaviest_first<'i, T: Sync, R: Send + Sync>(
        &self,
        items: &'i [T],
        weight: impl Fn(&T) -> usize,
        work: impl Fn(&'i T) -> R + Sync,
    ) -> Vec<R> {
        self.share_after(|| {}, items, weight, |queue| while queue.take(&work) {})
    }

    /// Has each thread `serve` one queue of the items, and gives their results in order. The
    /// heaviest are taken first, so that no thread is left alone with one at the end. This thread
    /// does something else `first`.
    pub fn share_after<'i, T: Sync, R: Send + Sync>(
        &self,
        first: impl FnOnce(),
        items: &'i [T],
        weight: impl Fn(&T) -> usize,
        serve: impl Fn(&Queue<'i, T, R>) + Sync,
    ) -> Vec<R> {
        let mut order: Vec<usize> = (0..items.len()).collect();
        if self.helpers > 0 {
            order.sort_by_cached_key(|index| std::cmp::Reverse(weight(&items[*index])));
        }
        let results = items.iter().map(|_| OnceLock::new()).collect();
        let queue = Queue { items, left: Mutex::new(order.into()), results };
        self.helped(
            items.len().saturating_sub(1),
            || serve(&queue),
            || {
                first();
                serve(&queue)
            },
        );
        queue.results.into_iter().filter_map(OnceLock::into_inner).collect()
    }
}

pub struct Queue<'i, T, R> {
    items: &'i [T],
    left: Mutex<VecDeque<usize>>,
    results: Vec<OnceLock<R>>,
}

impl<'i, T, R> Queue<'i, T, R> {
    fn left(&self) -> MutexGuard<'_, VecDeque<usize>> {
        self.left.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_empty(&self) -> bool {
        self.left().is_empty()
    }

    /// Does the next item, and tells whether there was one.
    pub fn take(&self, work: impl FnOnce(&'i T) -> R) -> bool {
        self.take_ready(|_| true, work)
    }

    /// The same, but one that would have to wait is passed over while there are others.
    pub fn take_ready(&self, is_ready: impl Fn(&T) -> bool, work: impl FnOnce(&'i T) -> R) -> bool {
        let mut left = self.left();
        let at = left.iter().position(|index| is_ready(&self.items[*index]));
        let next = left.remove(at.unwrap_or(0));
        drop(left);
        next.map(|index| self.results[index].get_or_init(|| work(&self.items[index]))).is_some()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::thread;

    use super::*;

    #[test]
    fn results_keep_the_order_of_the_items_whatever_their_weight() {
        let items: Vec<usize> = (0..100).collect();
        for jobs in 0..4 {
            assert_eq!(
                Threads::new(jobs).map_heaviest_first(&items, |item| item % 7, |item| *item),
                items
            );
        }
    }

    #[test]
    fn one_job_stays_on_the_callers_thread_and_two_work_at_once() {
        let own = thread::current().id();
        assert_eq!(Threads::new(1).map(&[(); 9], |()| thread::current().id()), [own; 9]);
        let barrier = Barrier::new(2);
        let leaders = Threads::new(2).map(&[(); 2], |()| barrier.wait().is_leader());
        assert_ne!(leaders[0], leaders[1]);
    }

    #[test]
    fn what_comes_first_does_not_wait_for_a_helper_that_is_busy() {
        let (threads, barrier) = (Threads::new(2), Barrier::new(2));
        let first = || {
            barrier.wait();
            assert_eq!(threads.map(&[1, 2], |item| 2 * item), [2, 4]);
            barrier.wait();
        };
        let work = |waits: &usize| {
            (0..*waits).for_each(|_| _ = barrier.wait());
            *waits
        };
        let done = threads.share_after(first, &[2, 0], |_| 0, |queue| while queue.take(work) {});
        assert_eq!(done, [2, 0]);
    }
}
