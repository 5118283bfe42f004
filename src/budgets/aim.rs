//! Limits of the search that is aimed at one loop. Past one, a hang may be missed.
//!
//! Fuel is [as for any run](super::execution), and solver budgets count units.

/// A search has this much fuel for each unit of its [effort](super::analysis::AIM), and one for the solver
/// for each so many, since a query over words is slow. A build without optimisation has less.
pub const FUEL_PER_UNIT: u64 = if cfg!(debug_assertions) { 80 } else { 400 };
pub const UNITS_PER_QUERY_UNIT: u64 = 10;
/// An open loop that tests no forgotten value gets this many times as much in a large library. Few are
/// open, and many of those hang.
pub const LIKELY_HANG: u64 = 10;
/// A hang that has reached a function which is not `static` gets one part in this many for each
/// further caller, of which there may be hundreds.
pub const CARRIED_FURTHER: u64 = 2;
/// The open loops of a whole program, or behind one small entry, that are aimed at, and that share
/// one search's effort if there are more than the second.
pub const MOST_TARGETS: usize = 24;
pub const UNSHARED_TARGETS: usize = 2;
/// The calls through which a hang is carried outwards, one at a time.
pub const FARTHEST_CARRIED: usize = 8;
/// The hangs that one function tries to take over from `static` callees.
pub const MOST_CARRIED: usize = 4;

// Terms

/// The depth of a term, and the inputs in it. Past either, it is given a value, since evaluation is
/// recursive and each input adds moves.
pub const DEEPEST_TERM: u32 = 200;
pub const MOST_TERM_INPUTS: usize = 48;
/// The bytes of a constant table that is read at an open index. In a larger one the index gets a value.
pub const LARGEST_TABLE: u64 = 4096;
/// How far an open index reaches either way, so that its product with a size cannot wrap.
pub const FARTHEST_INDEX: u64 = 1 << 24;
/// The bytes before a given pointer that an open address may reach with no attempt to move it.
pub const NEARBY: i64 = 256;
/// A size that has to be given a value is kept below this, if it can be.
pub const LIKELY_SIZE: u64 = 4096;
/// The steps of evaluation that cost as much as an instruction.
pub const WORK_PER_FUEL: u64 = 3;

// Steering. These lengths are in instructions.

/// Of a call through a pointer, whose callee is not known.
pub const INDIRECT_CALL: u32 = 20;
/// Added to a way for each time that this run has taken it, so that it leaves the loops on its way.
pub const REPEATED: u32 = 40;
/// Added in the first turn for each time that any run has, so that turns differ.
pub const TRIED: u32 = 10;
/// Added for each run that came to nothing after it.
pub const DEAD_END: u32 = 100;
/// Added if the run that hangs in a callee went another way there.
pub const OFF_TRAIL: u32 = 150;
/// Added to giving up the value that a term has, or to two pointers being equal.
pub const UNUSUAL: u32 = 2000;
/// A run waits for its next turn once it has had one part in this many of the fuel, in case it is in some
/// other loop that is long or never ends. Its first turn is at least the second, and each doubles.
pub const SLICES: i64 = 64;
pub const SHORTEST_SLICE: i64 = 16_000;
/// A way that might avoid a dead end goes ahead of all others, until it has been tried this often.
pub const MOST_BACKJUMPS: u32 = 6;
/// The turns of the target that one run follows with open inputs.
pub const MOST_TURNS: usize = 3;

// Trying a turn

/// The values that a turn has changed which are sought to be equal, and those for which Z3 is asked.
pub const MOST_CHANGES: usize = 32;
pub const MOST_HARD_CHANGES: usize = 2;
/// The far bounds that are tried, at up to some hundred further turns each. One that the way to the loop
/// rules out does not count.
pub const MOST_STRETCHES: usize = 12;
/// Those that are tried although the way to the loop rules them out, in case another way is taken.
pub const MOST_GUESSED_STRETCHES: usize = 3;
/// The turns on fixed inputs before a cycle is proposed, which few runs that end get to.
pub const SETTLING_TURNS: usize = 6;
/// The turns on fixed inputs in all: enough to halve or double any number to nothing.
pub const TRIED_TURNS: usize = 70;
/// The fuel for one of them. Past it, the run has most likely left the loop.
pub const LONGEST_TRIED_TURN: i64 = 20_000;
