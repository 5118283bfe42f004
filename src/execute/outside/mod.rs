//! Runs from outside: [native](super::native) runs of a [`Scenario`](crate::run::Scenario), from the
//! initial globals.
//!
//! | File | Job |
//! |---|---|
//! | `caller` | Making the calls of a scenario |
//! | `runner`, `trace` | One run after another, and which edges each takes |
//! | `cycle` | Looking at a long run for a cycle, and handing that to the [check](super::lasso) |
//! | `judge` | Whether the run of one input ends |
//! | `roots`, `calls` | The functions that a search starts from, and how their arguments are made |
//! | `campaign`, `corpus`, `mutate`, `shrink` | The search, which keeps the mutants that take new edges |
//! | `replace` | Mutants that give a test what it wants |
//! | `seal` | Mending the checksums that a mutation has broken |
//! | `solve` | Terms along a run, for the edges that mutation does not reach and for turns that stall |

mod caller;
mod calls;
mod campaign;
mod corpus;
mod cycle;
mod judge;
mod mutate;
mod replace;
mod roots;
mod runner;
mod seal;
mod shrink;
mod solve;
mod trace;

pub use caller::Caller;
pub use campaign::{Campaign, Findings};
pub use judge::{Crash, Judgement, Profile};
pub use mutate::Dictionary;
pub use roots::Roots;
pub use trace::Trace;
