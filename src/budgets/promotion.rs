//! Limits on the paths in memory that become variables. Past them, a load gives any value.
//! Then limits on how a report names what was not kept.

/// In one procedure. Each is compared with every write there.
pub const MOST_PATHS: usize = 80;
/// Of those paths. One counts once for each region that it is read in.
pub const MOST_READS: usize = 128;
/// In a procedure that is past those limits, the paths nearest to the exit tests of each loop are
/// followed all the same. Few loops test more.
pub const MOST_PATHS_OF_A_LOOP: usize = 8;
/// The reads of a procedure, with those that its loops add. Each costs a few bits for every command.
pub const MOST_READS_WITH_LOOPS: usize = 512;
/// That a procedure takes from its caller. Each is one more variable in every caller's stems.
pub const MOST_INPUTS: usize = 10;
/// That a procedure hands back.
pub const MOST_OUTPUTS: usize = 8;
/// The most commands and vertices of a procedure that hands back any. A larger one has no summary
/// that would say what they are.
pub const LARGEST_WITH_OUTPUTS: usize = 1200;
/// The most members of a recursion that pass on each other's paths, which takes a second round.
pub const LARGEST_RELAY: usize = 16;
/// The most procedures that are planned side by side, since each plan is kept until all are made.
pub const PLANNED_TOGETHER: usize = 128;
/// The most variables that the address of one load is compared with, each at the price of a case.
pub const MOST_PEERS: usize = 4;
/// A procedure that writes more objects is taken to write all, to keep the sets of callers small.
pub const MOST_OBJECTS: usize = 64;

/// The most readings of one address that are kept while it is named, where unions offer several.
pub const MOST_READINGS: usize = 4;
/// The most variables that a note names for the exit of one loop.
pub const MOST_NAMED: usize = 4;
/// The most values of each kind that are tried as the step of an open loop that may be zero.
pub const MOST_STEPS_TRIED: usize = 6;
/// The most edges that are evaluated for each. It is only for a note, so it must cost next to nothing.
pub const MOST_EDGES_EVALUATED: usize = 300;
