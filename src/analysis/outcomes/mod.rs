//! What an analysis has found, in source terms. It is all that the reports read.

mod claim;
mod outcome;
mod progress;
pub mod reason;
pub mod revise;

pub use claim::{Claim, LoopClaim};
pub use outcome::{
    Blame, Condition, FunctionOutcome, Judged, LoopKind, LoopOutcome, LoopStatus, Obstacle,
    Outcome, Reach, Verdict,
};
pub use progress::{Progress, Step};
