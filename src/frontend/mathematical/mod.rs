//! Gives a program the integers of the Termination Competition, which are all mathematical.
//!
//! Clang folds constants as the machine would, so the work has two halves. [`rewrite`] edits the
//! preprocessed source until nothing that clang folds can wrap, and makes a value unknown where the
//! rules do not say what it is. [`reinterpret`] then reads each integer of the module as signed and
//! unbounded. Under any reading of the rules, a run of the program is a run of the result; and a
//! run of the result that rests on no unknown value is one under every reading.

mod constant;
mod module;
mod source;
mod text;
mod tree;

pub use module::reinterpret;
pub use source::rewrite;
pub use tree::{DUMP_FLAGS, one_line};

use crate::ir::IntType;

/// Why a program cannot be given these integers, as a clause.
pub type Refusal = &'static str;

/// That of a file of LLVM's.
pub const FOLDED: Refusal =
    "mathematical integers need the C source, since LLVM's constants are folded";

/// Gives its argument, which clang cannot see.
const OPAQUE: &str = "__blact_opaque";
/// Gives a value that a proof must allow for, and an infinite run may not choose.
const UNCLEAR: &str = "__blact_unclear";
/// Gives an input. Its arguments are the width of the type, and whether that is signed.
const INPUT: &str = "__blact_input";

/// Whether an input of the type is neither a truth value nor just any integer.
fn is_bounded(ty: IntType) -> bool {
    ty.bits > 1 && (ty.bits < 32 || !ty.signed)
}
