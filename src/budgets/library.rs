//! The C library of a native run. A call that needs more is a gap.

/// The fuel that one call may overdraw.
pub const LONGEST_ROUTINE: i64 = 1 << 28;
/// The bytes of a file that a run writes, and of the text of one `printf`.
pub const LARGEST_FILE: u64 = 1 << 26;
/// The digits that `printf` gives after the point of a float.
pub const MOST_DECIMALS: usize = 4096;
/// The descriptors that are open at once.
pub const MOST_DESCRIPTORS: u64 = 256;
/// The bytes that are pushed back onto one stream.
pub const MOST_PUSHED: u64 = 64;
/// The bytes that are read from `/dev/urandom` each time that it is opened, or drawn by one call.
pub const RANDOM_BYTES: u64 = 256;
/// The characters of a number that `strtold` reads.
pub const LONGEST_LONG_DOUBLE: usize = 256;
