//! Every budget and size limit of the analysis, each with its reason, in a file for each stage.
//!
//! Past any of them an answer only gets weaker. Solver budgets count *units*: a small query costs
//! one. Only a last resort against a runaway query is a time, so results do not depend on the
//! machine or on `--jobs`.

pub mod aim;
pub mod analysis;
pub mod arithmetic;
pub mod divergence;
pub mod execution;
pub mod faults;
pub mod library;
pub mod logic;
pub mod lowering;
pub mod memory;
pub mod operators;
pub mod outside;
pub mod points_to;
pub mod polyhedra;
pub mod process;
pub mod promotion;
pub mod solver;
pub mod summary;
pub mod words;
