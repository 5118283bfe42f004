//! From files to an [`ir::Module`](crate::ir::Module): clang, task definitions, builds and LLVM.

mod clang;
mod error;
pub mod file;
mod folded;
mod input;
mod llvm;
mod mathematical;
mod task;

pub use clang::{children, deepen_compiler_stack, ignores_line_markers, kill_children};
pub use error::Error;
pub use input::{Doubt, Input, is_input, load, single_header};
pub use llvm::{llvm_fault, llvm_hang, llvm_version};
pub use task::{Task, expected_termination};

/// The sizes of `long` and of pointers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DataModel {
    /// 32 bits.
    Ilp32,
    /// 64 bits.
    Lp64,
}
