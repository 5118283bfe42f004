//! Limits of the symbolic search for an infinite run. Past one, FALSE may be missed.

// Proposing inputs

/// How many earlier visits of a head the latest is compared with, at some queries each. A longer
/// cycle is not proposed.
pub const LONGEST_PROPOSED_PERIOD: usize = 4;
/// The visits of the heads of open loops on one path, each of which costs queries. Past it the path
/// is given up, so that others get their turn.
pub const MOST_VISITS: usize = 12;
/// The steps of one symbolic path, whose formula grows with them. Past it the path is given up.
pub const LONGEST_SYMBOLIC_PATH: usize = 600;
/// The most atoms in the condition of a path, in a large library. A chain of shifts or divisions
/// makes each query on a longer one take many times what it is charged.
pub const LARGEST_LIBRARY_PATH: usize = 60;
/// Inputs of at most this magnitude are preferred, for the reader's sake. If there are none, any
/// will do.
pub const SMALL_INPUT: i64 = 20;

// Replaying them

/// The steps of one replay, which may well never end. Past it, with no proof so far, the proposal
/// is dropped.
pub const REPLAY_STEPS: usize = 6000;

/// The turns of a loop after which a proof is tried. They are few because a proof is dear, and the
/// later ones let a drift become plain.
pub const CHECKPOINTS: [usize; 3] = [14, 60, 300];
/// The most turns in a repeating path that a proof follows. With a longer period, the proof must
/// cover all paths.
pub const LONGEST_REPLAYED_PERIOD: usize = 6;
/// The most bits of a value, which squaring doubles in each turn. Past it the run stops, after a
/// last proof if it is at an open loop.
pub const WIDEST_VALUE: usize = 500;
/// The steps of a replay that are charged as one unit, so that the solver budget bounds replays
/// too.
pub const STEPS_PER_UNIT: usize = 40;

// Recurrent sets

/// The most guesses for one recurrent set, each of which the solver must check. Later ones are
/// dropped.
pub const MOST_GUESSES: usize = 300;
/// The most variables whose sums and differences give guesses, which grow with the square. With
/// more, none does.
pub const MOST_PAIRED: usize = 5;

/// The most edges followed in one exploration of all paths, which multiply at each branch. Past it,
/// nothing is shown.
pub const MOST_MOVES: usize = 1500;
