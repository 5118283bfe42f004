//! The reasons for UNKNOWN that belong to no one loop.

use std::any::Any;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::Blame;

/// Why a verdict is unknown. It is shown as a clause.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    /// A call is not shown to meet what the callee requires.
    Unmet {
        caller: String,
        callee: String,
        line: u32,
    },
    /// The model does not show all that one call may do. Functions that cannot reach it are safe.
    UnsupportedCall(String),
    /// The module may not mean what it shows, so nothing in it is proved.
    UnsupportedModule(String),
    OutOfTime,
    /// That of `--memory-limit`.
    OutOfMemory {
        mebibytes: u64,
    },
    OutOfSystemMemory,
    OutOfCpuTime,
    OutOfStack {
        mebibytes: usize,
    },
    /// With the system's words.
    NoThread(String),
    Interrupted,
    Terminated,
    /// An invariant of blact is broken.
    Internal(String),
}

/// What ended an analysis early, from the mildest to the gravest. The names are those in JSON.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stop {
    Limit,
    Signal,
    Fault,
}

impl Reason {
    /// `None` if it lies in the program.
    pub fn stop(&self) -> Option<Stop> {
        match self {
            Reason::Unmet { .. } | Reason::UnsupportedCall(_) | Reason::UnsupportedModule(_) => {
                None
            }
            Reason::OutOfTime
            | Reason::OutOfMemory { .. }
            | Reason::OutOfSystemMemory
            | Reason::OutOfCpuTime
            | Reason::OutOfStack { .. }
            | Reason::NoThread(_) => Some(Stop::Limit),
            Reason::Interrupted | Reason::Terminated => Some(Stop::Signal),
            Reason::Internal(_) => Some(Stop::Fault),
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Reason::Unmet { caller, callee, line } => {
                write!(f, "in `{caller}`, {}", Blame::Unmet { callee: callee.clone(), line: *line })
            }
            Reason::UnsupportedCall(why) | Reason::UnsupportedModule(why) => f.write_str(why),
            Reason::OutOfTime => f.write_str("the time limit was reached"),
            Reason::OutOfMemory { mebibytes } => {
                write!(f, "the memory limit of {mebibytes} MiB was reached")
            }
            Reason::OutOfSystemMemory => f.write_str("the system's memory limit was reached"),
            Reason::OutOfCpuTime => f.write_str("the system's limit on CPU time was reached"),
            Reason::OutOfStack { mebibytes } => {
                write!(f, "the limit on nesting was reached: a stack of {mebibytes} MiB is full")
            }
            Reason::NoThread(why) => write!(f, "the system has no room for a thread: {why}"),
            Reason::Interrupted => f.write_str("the analysis was interrupted"),
            Reason::Terminated => f.write_str("the analysis was told to stop"),
            Reason::Internal(why) => write!(f, "internal error: {why}"),
        }
    }
}

pub fn panic_message(payload: &(dyn Any + Send)) -> &str {
    let formatted = payload.downcast_ref::<String>().map(String::as_str);
    formatted.or_else(|| payload.downcast_ref::<&str>().copied()).unwrap_or("a panic")
}
