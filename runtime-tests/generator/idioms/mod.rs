//! Programs that reach memory, callbacks and symbols by another route than their names.
//!
//! They run under the oracle for memory, with the same checks.

mod grammar;
mod library;
pub mod program;
pub mod wrong_claims;
