//! Limits of the interpreter and of the search of its runs. Past one, there may be no verdict.
//!
//! *Fuel* is counted in simple instructions. The price of each other step is where it is taken.

// Preparing the code

/// The rounds, each over the whole program, that find more globals to matter. Then all are taken
/// to.
pub const LIVENESS_ROUNDS: usize = 6;
/// The slots times blocks of a function, which are the bits of its liveness table. With more, the
/// program is not run.
pub const LARGEST_LIVENESS: usize = 1 << 27;
/// The copies that are forwarded at once, each compared with every operand. Past it they are
/// forgotten.
pub const MOST_COPIES: usize = 16;
/// The operators, one inside another, whose operands' types may show that a result cannot overflow.
/// Past it, the result is checked as the program runs.
pub const DEEPEST_BOUNDED_TERM: usize = 4;

// One run

/// The slots and frames on the stack, which a runaway recursion would fill. A call past it is a
/// gap.
pub const LARGEST_STACK: usize = 1 << 20;
/// The inputs of one run, all of which are remembered. Another is a gap.
pub const MOST_INPUTS: usize = 1 << 18;
/// The cells and objects of one state, which is copied at each choice. Making more is a gap.
pub const MOST_CELLS: usize = 1 << 20;
/// The same for a native run, whose states are seldom copied. It bounds what one operation handles too.
pub const MOST_NATIVE_CELLS: usize = 1 << 28;
/// A cell is kept as bytes if it lies within this many of the start of its object, or not far past
/// others that are. Cells further out are kept in a map, so that a vast object costs little.
pub const DENSE_START: u64 = 1 << 16;
/// The most bytes of one object that are kept so, at two bytes each.
pub const LARGEST_DENSE: u64 = 1 << 26;
/// An object of at most this many bytes has its room from the start, in a native run.
pub const SMALL_OBJECT: u64 = 256;
/// The bytes that one operation handles one by one. A longer one is a gap.
pub const LONGEST_ACCESS: u64 = 1 << 20;
/// The bytes of one object. No real allocation is sure to be larger, so that is a gap.
pub const LARGEST_OBJECT: u64 = (1 << 31) - 1;
/// The inputs whose order is kept, which is quadratic. Further ones are fixed to values when they
/// are compared.
pub const MOST_RELATED_INPUTS: usize = 64;
/// When every run counts, the values of an input that are enumerated: enough for a character. One
/// with more is unknown.
pub const MOST_ENUMERATED_VALUES: i128 = 300;
/// The fuel for trying out, with wrapping arithmetic, a run that formulas found. Most never end, so
/// it is small. Past it the run was not seen to end.
pub const WRAPPING_FUEL: i64 = 300_000;
/// The fuel for showing that the cycle of an infinite run never overflows. Past it, it may.
pub const AUDIT_FUEL: i64 = 100_000;

// The search

/// The fuel of the shortest search in a tiny program, since most hangs come early. Then it starts
/// again with other choices.
pub const SHORTEST_SEARCH: i64 = 4_000;
/// What that search gets besides for each instruction, so that it can cross a large program.
pub const SEARCH_FUEL_PER_INSTRUCTION: i64 = 32;
/// The searches for an infinite run, which may each use little fuel. Then none was found.
pub const MOST_RESTARTS: u64 = 4_096;
/// The values of one input that are tried, unless every run counts. They multiply along a run, so
/// the others are left to restarts.
pub const SAMPLED_VALUES: usize = 5;
/// The states that are remembered, which bounds memory. A run that needs another is given up.
pub const MOST_STATES: usize = 1 << 20;
/// The cells in the states kept for backtracking, which bounds memory. Past it a choice is not
/// returned to, so not every run is followed.
pub const MOST_HELD_CELLS: usize = 1 << 22;
/// A search of every run that has got through this share of them late in its fuel is likely to finish, and
/// gets so many times that fuel besides.
pub const PROMISING_PROGRESS: f64 = 0.05;
pub const OVERTIME: i64 = 3;
/// The fuel between two looks at the deadline, since the clock is slow to read.
pub const FUEL_PER_POLL: i64 = 100_000;
/// On a long stretch with no choice, as few as one in this many states is remembered. That saves
/// hashing, and a cycle is seen some laps later.
pub const SPARSEST: u64 = 256;
/// The heads of a run on which cycles are still guessed, since each check runs the stem again.
/// Later, only an exact repeat is checked.
pub const LONGEST_PROBED_RUN: u64 = 1 << 14;
/// The inputs that the key of a state numbers afresh, by a linear search. Others keep their
/// numbers, so a repeat may be missed.
pub const MOST_RENUMBERED_INPUTS: usize = 64;

// Checking an infinite run

/// The rounds of forgetting what a lap changes, at a lap each. A state that still changes is not
/// confirmed.
pub const FORGETTING_ROUNDS: usize = 12;
/// The heads that are tried as the start of the lap, at all those rounds each. The others are not.
pub const MOST_LAP_STARTS: usize = 3;
/// The variables that the recurrent set names, for a reader. The others are left out.
pub const MOST_NAMED_VARIABLES: usize = 4;
/// The fuel for finding which variables matter, which changes no verdict. Past it, ones that do not
/// may be named.
pub const NAMING_FUEL: i64 = 1 << 18;
/// The fuel for finding which inputs do not matter, at one check each. Past it, some may be shown.
pub const SHRINKING_FUEL: i64 = 200_000;
/// The fuel for each head on the way, since a run that strays from the proposal must stop. Past it
/// the run is not confirmed.
pub const CHECK_FUEL_PER_HEAD: i64 = 1 << 20;
/// The laps whose heads get that fuel, a few more than the rounds of forgetting.
pub const FUELLED_LAPS: u64 = 16;
/// The same in all, however long the proposal.
pub const CHECK_FUEL: i64 = 1 << 29;

/// The lines of a turn that a reader is shown.
pub const LONGEST_SHOWN_TURN: usize = 64;

// The schedule of runs

/// The most instructions of a program whose precondition is still sought once running has shown
/// FALSE. For a larger one it is not worth the time.
pub const SMALL_PROGRAM: usize = 200;
/// With more instructions than this, formulas are slow, so the program is run for longer before the
/// deep pass.
pub const LARGE_PROGRAM: usize = 400;
/// The fuel before the deep pass for a program that is not large. It is little, since a program
/// that ends pays it too. Past it, the deep pass starts.
pub const BRIEF_FUEL: i64 = 40_000;
/// The measure of the fuel for the other early runs, and for the first of the last ones. Past it,
/// the next search gets its turn.
pub const SHORT_FUEL: i64 = if cfg!(debug_assertions) { 400_000 } else { 2_000_000 };
/// The fuel for the very last runs, after which there is no verdict. A build without optimisation
/// runs too slowly for the full amount of either.
pub const LONG_FUEL: i64 = if cfg!(debug_assertions) { 2 * SHORT_FUEL } else { 100 * SHORT_FUEL };

/// The stretches between branches on unknown values in one lap, which double at each such branch.
/// With more, the cycle is not confirmed.
pub const MOST_WAYS: usize = 64;

// What a caller supplies

/// The objects behind pointers in one run, since a walk could ask for more for ever. Past it a
/// pointer is unknown.
pub const MOST_GIVEN_OBJECTS: usize = 96;
/// The elements, times the size of a pointer, between two arrays that turn out to be one.
pub const ROOM_BETWEEN_PARTS: u64 = 16;
/// The longest copy, or argument of `main`, whose bytes are each chosen. A longer copy is unknown.
pub const LONGEST_CHOSEN_COPY: u64 = 256;
/// The most bytes of a buffer that are shown as a string. Cells beyond stand alone.
pub const LONGEST_SHOWN_STRING: i64 = 320;
/// The bytes of a stream, each of which is a question. A longer one is a gap.
pub const LONGEST_STREAM: u32 = 1024;
/// The bytes that `snprintf` may write, each of which is a cell. More are a gap.
pub const LONGEST_FORMATTED: usize = 4096;
/// The most arguments of `main`, each of which the reproducer spells out.
pub const MOST_ARGUMENTS: i128 = 16;
