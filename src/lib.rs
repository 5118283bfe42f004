//! Whole-program conditional termination analysis for C.
//!
//! [`analyse_files`] and [`analyse_source`] take a program and [`Options`]. The [`Report`] says
//! whether every run is finite, and gives a condition on the inputs under which it is.
//!
//! ```no_run
//! use std::time::Duration;
//! use blact::{Options, Verdict};
//!
//! let source = "void walk(int step) { for (int i = 0; i < 64; i += step) {} }";
//! let options = Options::new().entry("walk").timeout(Duration::from_secs(60));
//! let report = blact::analyse_source(source, &options)?;
//!
//! assert_eq!(report.verdict(), Verdict::False);
//! assert_eq!(report.precondition().c(), "step > 0");
//! assert_eq!(report.loops()[0].line(), Some(1));
//! # Ok::<(), blact::Error>(())
//! ```
//!
//! A call runs clang 19 as a child process, and analyses on one thread of its own. Both have ended
//! when it returns. Calls share nothing, so any number of threads may make them at once. A panic
//! in the analysis gives [`Verdict::Unknown`]. There is no limit on memory: to bound it, or to
//! survive a crash in Z3, run the `blact` command instead.
//!
//! # Linking
//!
//! Z3 is a shared library, which Cargo does not help a dependent crate to load. This `build.rs` does:
//!
//! ```no_run
//! fn main() {
//!     let z3 = std::env::var("DEP_BLACT_Z3_DIR").expect("blact is a dependency");
//!     println!("cargo::rustc-link-search=native={z3}");
//!     println!("cargo::rustc-link-arg=-Wl,-rpath,{z3}");
//! }
//! ```

#![warn(missing_docs)]
#![allow(clippy::needless_doctest_main, reason = "the build script above is a whole file")]

mod analysis;
mod api;
mod budgets;
mod cli;
mod diverge;
mod execute;
mod frontend;
mod ir;
mod limits;
mod linalg;
mod logic;
mod memory;
mod mortal;
#[cfg(test)]
mod mutation;
mod paths;
mod program;
mod report;
mod run;
mod stats;
mod summary;
mod threads;

pub use api::{
    Condition, Error, ErrorKind, Loop, LoopStatus, Options, Report, Verdict, analyse_files,
    analyse_source,
};
#[doc(hidden)]
pub use cli::main;
pub use frontend::DataModel;
pub use ir::Integers;
pub use memory::Assumption;
