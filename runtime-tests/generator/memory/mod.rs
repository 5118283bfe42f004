//! Programs over structs, buffers, out-parameters and lists, whose arguments may overlap.

mod arguments;
mod campaign;
mod grammar;
mod oracle;
mod program;
pub mod refutation;
pub mod wrong_claims;

pub use arguments::mentions;
pub use campaign::run;
pub use program::{WORK, generate, spelled};
