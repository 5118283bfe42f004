//! The searches for infinite runs.
//!
//! | File | Job |
//! |---|---|
//! | `refute`, `execution` | From one entry, by formulas and by running it |
//! | `hunt` | From each open loop of a library, and then from its callers |
//! | `judge` | What `blact check` adds: callers of `static` functions, wrap-around, and the state that a hang needs |
//! | `outside`, `inputs` | Runs from outside: the search of `blact check`, and `--input` |

pub mod execution;
pub mod hunt;
pub mod inputs;
mod judge;
mod outside;
pub mod refute;
