//! Runs the frontend and the analysis on other threads, and always comes back with an answer.
//!
//! The calling thread only watches, so it keeps the limits and answers signals whatever clang or Z3
//! are doing, and it outlives a panic or a crash. It reports what was proved, with the reason.

use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use super::memory::MemoryLimit;
use super::process;
use super::progress::Bar;
use super::signals::{self, Event};
use super::termcomp;
use crate::analysis::reason::{Reason, panic_message};
use crate::analysis::{self, Outcome, Progress, Settings, Verdict};
use crate::frontend::{self, Input};
use crate::ir::Module;
use crate::limits;
use crate::logic::solver;

/// The most time that is set aside for the analysis to wind down before the limit.
const WIND_DOWN: Duration = Duration::from_millis(300);

/// How often signals and memory are looked at.
const TICK: Duration = Duration::from_millis(20);

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub time: Option<TimeLimit>,
    pub memory: MemoryLimit,
}

/// A wall-clock allowance that is running.
#[derive(Clone, Copy, Debug)]
pub struct TimeLimit {
    length: Duration,
    end: Instant,
}

impl TimeLimit {
    /// `None` if the end lies beyond what the clock can express.
    pub fn starting_now(length: Duration) -> Option<TimeLimit> {
        Some(TimeLimit { length, end: Instant::now().checked_add(length)? })
    }

    /// When the analysis should stop by itself, so that it can still assemble its result.
    pub fn deadline(self) -> Instant {
        self.end - WIND_DOWN.min(self.length / 10)
    }

    fn remaining(self) -> Duration {
        self.end.saturating_duration_since(Instant::now())
    }
}

/// Analyses `input`. The work may still be running on return, so the process should end soon.
///
/// `module` receives the program once it is compiled.
pub fn analyse(
    input: Input,
    module: Arc<OnceLock<Module>>,
    settings: Settings,
    limits: Limits,
) -> Result<Outcome, frontend::Error> {
    let (entry, none) = (settings.entry.clone(), settings.all_functions.then(Vec::new));
    let progress = Progress::default();
    let shared = progress.clone();
    let bar = Some(Bar::new(progress.clone()));
    let outcome = match supervise(limits, bar, move || work(&input, &module, &settings, &shared)) {
        Ending::Finished(result) => result?,
        Ending::Stopped(reason) => cut_short(progress.snapshot(), reason),
        Ending::Hung(fault) => return Err(fault),
        // An invariant is broken, so not even the results so far are claimed.
        Ending::Failed(why) => {
            frontend::llvm_fault().map_or(Ok(()), Err)?;
            Outcome { reasons: vec![Reason::Internal(why)], ..Outcome::default() }
        }
    };
    let entry = if outcome.inputs.is_empty() { entry } else { outcome.entry.clone() };
    Ok(Outcome { entry, functions: outcome.functions.or(none), ..outcome })
}

/// Runs work on the input that is of no use unless it ends. The error says why it did not.
pub fn finish<T: Send + 'static>(
    limits: Limits,
    work: impl FnOnce() -> Result<T, frontend::Error> + Send + 'static,
) -> Result<T, String> {
    let fault = match supervise(limits, None, work) {
        Ending::Finished(Ok(result)) => return Ok(result),
        Ending::Finished(Err(fault)) | Ending::Hung(fault) => fault,
        Ending::Stopped(reason) => return Err(reason.to_string()),
        Ending::Failed(why) => {
            frontend::llvm_fault().ok_or_else(|| Reason::Internal(why).to_string())?
        }
    };
    Err(fault.to_string())
}

/// Adds the reason, unless the analysis had just concluded or had seen its deadline pass.
fn cut_short(mut outcome: Outcome, reason: Reason) -> Outcome {
    let is_open = match outcome.functions {
        Some(_) => outcome.verdict != Verdict::True,
        None => outcome.verdict == Verdict::Unknown,
    };
    if is_open && !outcome.reasons.contains(&reason) {
        outcome.reasons.push(reason);
    }
    outcome
}

fn work(
    input: &Input,
    module: &OnceLock<Module>,
    settings: &Settings,
    progress: &Progress,
) -> Result<Outcome, frontend::Error> {
    process::prefer_huge_pages();
    let module = frontend::load(input).map(|loaded| module.get_or_init(|| loaded))?;
    if input.is_termcomp
        && let Some(outcome) = termcomp::unsafe_outcome(module, settings)
    {
        return Ok(outcome);
    }
    analysis::analyse(module, settings, progress)
}

enum Ending<T> {
    Finished(T),
    /// For this reason, which casts no doubt on what is proved so far.
    Stopped(Reason),
    Failed(String),
    /// LLVM is stuck on a file.
    Hung(frontend::Error),
}

fn supervise<T: Send + 'static>(
    limits: Limits,
    mut bar: Option<Bar>,
    work: impl FnOnce() -> T + Send + 'static,
) -> Ending<T> {
    let (sender, receiver) = mpsc::channel();
    let worker = deep_thread("analysis").spawn(move || {
        let ending = match panic::catch_unwind(AssertUnwindSafe(work)) {
            Ok(result) => Ending::Finished(result),
            Err(payload) => Ending::Failed(panic_message(&*payload).to_owned()),
        };
        // After a limit nobody listens.
        sender.send(ending).ok();
        // Ending the thread would destroy its Z3 context, in a race with the end of the process.
        loop {
            thread::park();
        }
    });
    if let Err(error) = worker {
        return Ending::Stopped(Reason::NoThread(error.to_string()));
    }
    loop {
        match receiver.recv_timeout(limits.time.map_or(TICK, |time| time.remaining().min(TICK))) {
            Ok(ending) => return ending,
            Err(RecvTimeoutError::Disconnected) => {
                return Ending::Failed("the analysis vanished".into());
            }
            Err(RecvTimeoutError::Timeout) => solver::interrupt_overdue(),
        }
        bar.iter_mut().for_each(Bar::draw);
        if let Some(ending) = early_ending(limits) {
            return ending;
        }
    }
}

/// Why the work may not go on.
fn early_ending<T>(Limits { time, memory }: Limits) -> Option<Ending<T>> {
    let reason = match signals::event() {
        Some(Event::Crashed) => return Some(Ending::Failed("the analysis crashed".into())),
        Some(Event::Interrupted) => Reason::Interrupted,
        Some(Event::Terminated) => Reason::Terminated,
        Some(Event::OutOfCpuTime) => Reason::OutOfCpuTime,
        Some(Event::OutOfMemory) => Reason::OutOfSystemMemory,
        Some(Event::OutOfStack) => Reason::OutOfStack { mebibytes: limits::stack_bytes() >> 20 },
        None if time.is_some_and(|time| time.remaining().is_zero()) => Reason::OutOfTime,
        None if memory.is_passed() => Reason::OutOfMemory { mebibytes: memory.mebibytes() },
        None => return frontend::llvm_hang(TICK).map(Ending::Hung),
    };
    Some(Ending::Stopped(reason))
}

fn deep_thread(name: &str) -> thread::Builder {
    thread::Builder::new().name(name.into()).stack_size(limits::stack_bytes())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn within(time: Option<TimeLimit>) -> Limits {
        Limits { time, memory: MemoryLimit::usual() }
    }

    #[test]
    fn finished_work_gives_its_result() {
        assert!(matches!(supervise(within(None), None, || 7), Ending::Finished(7)));
    }

    #[test]
    fn a_panic_gives_its_message() {
        let rank = 3;
        let ending: Ending<()> =
            supervise(within(None), None, move || panic!("rank {rank} is too high"));
        assert!(matches!(ending, Ending::Failed(why) if why == "rank 3 is too high"));
        let ending: Ending<()> = supervise(within(None), None, || panic!("no rank"));
        assert!(matches!(ending, Ending::Failed(why) if why == "no rank"));
    }

    #[test]
    fn work_that_never_ends_is_left_behind() {
        let (_never_sends, receiver) = mpsc::channel::<()>();
        let limit = TimeLimit::starting_now(Duration::from_millis(1));
        let ending = supervise(within(limit), None, move || receiver.recv());
        assert!(matches!(ending, Ending::Stopped(Reason::OutOfTime)));
    }
}
