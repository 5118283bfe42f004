//! Limits of the points-to analysis of the module. Past one, pointers may point to more.

/// The most objects in the set of one pointer, since each is passed along every constraint. A
/// further one escapes, and the pointer may point to any escaped object.
pub const LARGEST_SET: usize = 48;
/// The most spans of one object that are read, or written, apart. Each is compared with all of the
/// other kind. A further one counts as the whole object.
pub const MOST_SLOTS: usize = 128;
/// The pairs of sets that flow into one another. Past it, a load from an escaped object gives only a
/// wild pointer, where it would also list what the module has stored there. Those lists take most of the time.
pub const MOST_EXACT_FLOWS: usize = 10_000;

/// The most words that a copy of memory keeps apart, at a constraint each. A longer one mixes the
/// pointers that it copies.
pub const LONGEST_WORDWISE_COPY: u64 = 32;

/// The most instructions of a function that gets a copy for each call, with the copies that it
/// brings along. The calls of a larger one share their sets.
pub const LARGEST_COPIED_FUNCTION: usize = 600;
/// The instructions of all such copies together, which every later stage works through. Past it,
/// further calls share one instance.
pub const COPIED_INSTRUCTIONS: usize = 12_000;
