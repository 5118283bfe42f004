//! Limits on finding values for facts over machine words. Past one, an input may be missed.

/// The terms that one inversion looks at, since a shared term is met along many ways.
pub const MOST_INVERSIONS: usize = 96;
/// The moves that are kept of one term, each of which is tried on all the facts.
pub const MOST_MOVES: usize = 10;
/// The moves that are made for one new fact. What a few do not mend, more seldom do.
pub const REPAIR_STEPS: usize = 6;
/// A query over words costs one unit, one more for each this many terms, and those for Z3's work.
pub const TERMS_PER_UNIT: usize = 8;
