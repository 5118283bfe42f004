//! From the proofs of loops to what holds of a function.
//!
//! | File | Job |
//! |---|---|
//! | `contract`, `layers` | Carrying conditions back to a function's entry, callees first |
//! | `precondition` | The condition of an entry, for the reader |
//! | `claims`, `nest` | What a correctness witness may say of each loop, through the loops around it too |

pub mod claims;
pub mod contract;
mod layers;
mod nest;
pub mod precondition;
