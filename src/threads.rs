//! The threads that `--jobs` allows: the caller's, and helpers that start when they are first needed.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::limits;

/// By default, the caller's alone.
#[derive(Default)]
pub struct Threads {
    helpers: usize,
    /// Those that are [getting ahead](Threads::meanwhile), and so cannot be asked for help.
    busy: AtomicUsize,
    /// `None` if the system gives no threads.
    pool: OnceLock<Option<ThreadPool>>,
}

impl Threads {
    pub fn new(jobs: usize) -> Threads {
        Threads { helpers: jobs.saturating_sub(1), ..Threads::default() }
    }

    /// Runs `work` here, and meanwhile `help` on up to `most` helpers.
    pub fn helped<R>(&self, most: usize, help: impl Fn() + Sync, work: impl FnOnce() -> R) -> R {
        self.beside(most.min(self.helpers - self.busy.load(Ordering::Relaxed)), help, work)
    }

    fn beside<R>(&self, count: usize, help: impl Fn() + Sync, work: impl FnOnce() -> R) -> R {
        let start = || {
            let builder = ThreadPoolBuilder::new().num_threads(self.helpers);
            builder.stack_size(limits::stack_bytes()).build().ok()
        };
        let Some(Some(pool)) = (count > 0).then(|| self.pool.get_or_init(start)) else {
            return work();
        };
        pool.in_place_scope(|scope| {
            (0..count).for_each(|_| scope.spawn(|_| help()));
            work()
        })
    }

    /// Runs `work`. Until it ends, the helpers first get ahead with `spare` on the items.
    pub fn meanwhile<T: Sync, R>(
        &self,
        items: &[T],
        spare: impl Fn(&T) + Sync,
        work: impl FnOnce() -> R,
    ) -> R {
        let (next, is_done) = (AtomicUsize::new(0), AtomicBool::new(false));
        let help = || {
            while !is_done.load(Ordering::Relaxed)
                && let Some(item) = items.get(next.fetch_add(1, Ordering::Relaxed))
            {
                spare(item);
            }
            self.busy.fetch_sub(1, Ordering::Relaxed);
        };
        let count = items.len().min(self.helpers);
        self.busy.store(count, Ordering::Relaxed);
        self.beside(count, help, || {
            let result = work();
            is_done.store(true, Ordering::Relaxed);
            result
        })
    }

    /// The result of `work` on each item, in order. It must not use the solver.
    pub fn map<'i, T: Sync, R: Send + Sync>(
        &self,
        items: &'i [T],
        work: impl Fn(&'i T) -> R + Sync,
    ) -> Vec<R> {
        self.share(items, |_| 0, |queue| while queue.take(&work) {})
    }

    /// Has each thread `serve` one queue of the items, and gives their results in order. The
    /// heaviest are taken first, so that no thread is left alone with one at the end.
    pub fn share<'i, T: Sync, R: Send + Sync>(
        &self,
        items: &'i [T],
        weight: impl Fn(&T) -> usize,
        serve: impl Fn(&Queue<'i, T, R>) + Sync,
    ) -> Vec<R> {
        let mut order: Vec<usize> = (0..items.len()).collect();
        if self.helpers > 0 {
            order.sort_by_cached_key(|index| std::cmp::Reverse(weight(&items[*index])));
        }
        let results = items.iter().map(|_| OnceLock::new()).collect();
        let queue = Queue { items, order, next: AtomicUsize::new(0), results };
        self.helped(items.len().saturating_sub(1), || serve(&queue), || serve(&queue));
        queue.results.into_iter().filter_map(OnceLock::into_inner).collect()
    }
}

pub struct Queue<'i, T, R> {
    items: &'i [T],
    order: Vec<usize>,
    next: AtomicUsize,
    results: Vec<OnceLock<R>>,
}

impl<'i, T, R> Queue<'i, T, R> {
    pub fn is_empty(&self) -> bool {
        self.next.load(Ordering::Relaxed) >= self.order.len()
    }

    /// Does the next item, and tells whether there was one.
    pub fn take(&self, work: impl FnOnce(&'i T) -> R) -> bool {
        let next = self.order.get(self.next.fetch_add(1, Ordering::Relaxed));
        next.map(|&index| self.results[index].get_or_init(|| work(&self.items[index]))).is_some()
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
            let serve = |queue: &Queue<usize, usize>| while queue.take(|item| *item) {};
            assert_eq!(Threads::new(jobs).share(&items, |item| item % 7, serve), items);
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
    fn work_does_not_wait_for_a_helper_that_is_getting_ahead() {
        let (threads, barrier) = (Threads::new(2), Barrier::new(2));
        let spare = |(): &()| (0..2).for_each(|_| _ = barrier.wait());
        let work = || {
            barrier.wait();
            let doubled = threads.map(&[1, 2], |item| 2 * item);
            barrier.wait();
            doubled
        };
        assert_eq!(threads.meanwhile(&[()], spare, work), [2, 4]);
    }
}
