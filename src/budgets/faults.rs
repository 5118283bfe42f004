//! Limits of the search for a memory error. Past one, the program is answered as if it had none.

/// The fuel of all the runs together, in simple instructions.
pub const FAULT_FUEL: i64 = if cfg!(debug_assertions) { 1_000_000 } else { 40_000_000 };
/// The runs, so that a program whose runs are all short does not use all the fuel.
pub const MOST_RUNS: u64 = if cfg!(debug_assertions) { 1 << 11 } else { 1 << 14 };
