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
