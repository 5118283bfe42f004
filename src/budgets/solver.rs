//! What a query may take, and what it costs. A query past a limit is answered "unknown".

use std::time::Duration;

/// Z3's resource limit for one query, about a quarter of a second, so that one hard query does not
/// starve the rest. Z3 gives up there.
pub const QUERY_RLIMIT: u32 = 400_000;
/// A query costs one unit, and one more for each this many atoms, since large ones are slower.
pub const ATOMS_PER_UNIT: usize = 40;
/// The part of that limit which takes about as long as a small query.
pub const RLIMIT_PER_UNIT: u64 = 1000;
/// The units for a query that Z3 gives up on.
pub const UNKNOWN_COST: u64 = QUERY_RLIMIT as u64 / RLIMIT_PER_UNIT;
/// When a query that ignores its resource limit is interrupted. It is many times what that limit
/// takes, since this alone depends on the machine.
pub const LONGEST_QUERY: Duration = Duration::from_secs(10);

// The solver for small queries. Past one of these, Z3 is asked.

/// The steps of one query, which take about as long as Z3 does on one of that size.
pub const SMALL_WORK: usize = 400_000;
/// The atoms and connectives of one formula.
pub const LARGEST_SMALL_QUERY: usize = 1500;
/// The choices of which way to round a value, of which there may be no end.
pub const MOST_ROUNDINGS: usize = 40;
/// The pivots of one check that are chosen for their price. Later ones follow a rule that cannot cycle.
pub const FREE_PIVOTS: usize = 32;
/// The bits of a row's scale. Several wrap-arounds multiply to this, and more only slow each step.
pub const WIDEST_SCALE: usize = 512;
