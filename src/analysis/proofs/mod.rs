//! Proving one loop or recursion.
//!
//! | File | Job |
//! |---|---|
//! | `prover` | Climbing the ladder, with the fewest requirements that will do |
//! | `attempt`, `futile`, `loop_result` | One rung, the signs that it is of no use, and what the rungs find |
//! | `descent` | Measures for a recursion that is too large for a path expression |
//! | `requires` | The requirements on memory that a proof rests on |

mod attempt;
mod descent;
mod futile;
pub mod loop_result;
pub mod prover;
pub mod requires;
