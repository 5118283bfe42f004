//! Limits of runs from outside, in the fuel of the [machine](super::execution).

/// A build without optimisation runs this many times less.
const SLOWNESS: i64 = if cfg!(debug_assertions) { 20 } else { 1 };

// One input

/// The bytes of an input or a seed. A longer one is refused.
pub const LARGEST_INPUT: u64 = 1 << 24;
/// The bytes of all of them together.
pub const LARGEST_INPUTS: u64 = 1 << 28;
/// The fuel after which a run is first looked at for a cycle. It is looked at again each time that has grown fourfold.
pub const FIRST_LOOK: i64 = 1 << 16;
/// Between those looks, a run that has lasted long gets short ones, with so much fuel for each cell of its
/// state. They are so many times that apart.
pub const GLANCE_PER_CELL: i64 = 4;
pub const GLANCE_DISTANCE: i64 = 256;
/// The fuel for one input, some seconds' worth. Past it there is no verdict.
pub const INPUT_FUEL: i64 = 4_000_000_000 / SLOWNESS;
/// The fuel between two samples of where a run is. It is prime, so that it keeps step with no loop.
pub const SAMPLE_FUEL: i64 = 1009;
/// The functions and the loops that a profile lists.
pub const LONGEST_PROFILE: usize = 3;
/// The most fuel for watching a run for a repeated state, which is several times as slow as running it.
pub const LONGEST_WATCH: i64 = 1 << 25;

/// The share of its fuel for which a long run is watched, and how many times that the laps of a cycle may take.
pub const WATCH_SHARE: i64 = 32;
pub const LAP_FACTOR: i64 = 8;
/// The most by which a lap may raise a counter that drifts, and how many such are tried.
pub const LARGEST_DRIFT: u64 = 64;
pub const MOST_COUNTERS: usize = 4;
/// The variables that a lap changes whose values are watched for a period, and the longest that is found so.
pub const MOST_WATCHED_VARIABLES: usize = 64;
pub const LONGEST_PERIOD: usize = 256;
/// The turns of an inner loop that keep their values although ways part in them.
pub const EXACT_TURNS: usize = 40;
/// No number that grows with a block gets past this before memory runs out. It may be multiplied by the size
/// of an element, and may exceed the bytes of the heap so many times.
pub const LARGEST_SIZE: u64 = 1 << 52;
pub const LARGEST_ELEMENT: u64 = 1 << 10;
pub const LARGEST_COUNT_PER_BYTE: u64 = 8;
/// The laps for which a run with a growing block must go on, so that a size of 16 bits would wrap around. They get this much
/// fuel at least, and at most so many times that.
pub const GROWTH_LAPS: u64 = 1 << 17;
pub const GROWTH_FUEL: i64 = 40_000_000 / SLOWNESS;
pub const GROWTH_ROUNDS: usize = 20;

// The search

/// The fuel for all the exported functions together, for each instruction of the code, since that is
/// what the compiler's time goes by.
pub const FUEL_PER_INSTRUCTION: i64 = 16_000 / SLOWNESS;
/// The least and the most that this comes to.
pub const EXPORTED_FUEL: (i64, i64) = (20_000_000 / SLOWNESS, 400_000_000 / SLOWNESS);
/// The part of it that goes to a survey from each function. The rest goes to a few that go on, for the choice of
/// which an open loop counts as so many edges.
pub const SURVEY_SHARE: i64 = 3;
pub const MOST_SEQUELS: usize = 6;
pub const EDGES_PER_LOOP: usize = 16;
/// The fuel for the fuzz targets together, and for `main` if it has seeds. Someone wrote those for a search.
pub const TARGET_FUEL: i64 = 1_000_000_000 / SLOWNESS;
/// The least that an exported function gets on average. If there are too many for that, some get none.
pub const LEAST_SHARE: i64 = 330_000 / SLOWNESS;
/// How many times as much goes to one that takes bytes, as a parser does.
pub const BYTES_WEIGHT: i64 = 4;
/// The fuel of one run, unless a seed takes more than a share of that. A run that needs more is looked
/// at for a cycle.
pub const RUN_FUEL: i64 = 100_000;
pub const SEED_FACTOR: i64 = 8;
/// The bytes that it may fill or copy at once, unless a seed is long.
pub const LONGEST_SEARCHED_ACCESS: u64 = 1 << 20;
/// The first runs, which try other ways to make the objects.
pub const EARLY_RUNS: u64 = 40;
/// What a run costs besides, for its mutation and its start.
pub const RUN_OVERHEAD: i64 = 300;
/// A search stops once it has found nothing new in this many runs, and in this many times as many as came before.
pub const PATIENCE: (u64, u64) = (4_000, 4);
/// The runs with nothing new after which the solver is tried, and the fuel of its run, which is slow.
pub const STUCK_RUNS: u64 = 256;
pub const SOLVER_FUEL: i64 = 30_000;
/// How many times as dear that fuel is.
pub const SOLVER_PRICE: i64 = 8;
/// The most bytes that are variables in that run, and the most inputs that it proposes.
pub const MOST_VARIABLES: usize = 1024;
pub const MOST_SOLUTIONS: usize = 32;
/// The Z3 work of one search, in the units of a proof.
pub const SOLVER_UNITS: u64 = 200;
/// The different sides of one test that are logged in a run, and the strings that it compares.
pub const LOGGED_SIDES: usize = 4;
pub const LOGGED_TEXTS: usize = 256;
/// About the most mutants that are made from a log, the places at which one number or string is replaced, and how
/// often that is tried for one edge or string.
pub const MOST_REPLACEMENTS: usize = 48;
pub const MOST_OCCURRENCES: usize = 2;
pub const REPLACEMENT_TRIES: u8 = 4;
/// The checksums of one input that are mended.
pub const MOST_SEALS: usize = 4;
/// How many times the fuel of a run is doubled for each look at a long one in a loop, over and over.
pub const LOOKS: [u32; 8] = [0, 1, 0, 3, 0, 2, 0, 5];
/// The part of a search's fuel that such looks may take.
pub const LOOKING_SHARE: i64 = 4;
/// The runs for making a hanging input smaller.
pub const SHRINKING_RUNS: usize = 200;
/// Those for making a kept one smaller, if it takes so much more fuel than the cheapest, and the fewest bytes
/// that are then cut at once.
pub const TRIMMING_RUNS: usize = 6;
pub const TRIMMED_COST: i64 = 3_000;
pub const SHORTEST_CUT: usize = 8;
/// The length to which mutation lets bytes grow, unless a seed is longer.
pub const LONGEST_MUTANT: usize = 1024;
/// The calls of one run, the depth to which makers of objects may need others, and the words of `main`.
pub const MOST_CALLS: usize = 8;
pub const DEEPEST_MAKER: usize = 2;
pub const MOST_WORDS: usize = 6;
/// The size below which a number counts as an ordinary argument.
pub const ORDINARY_NUMBER: i64 = 1 << 17;
/// The longest constant string that mutation inserts.
pub const LONGEST_TOKEN: usize = 32;
