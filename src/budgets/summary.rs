//! Limits on the summaries of loops, procedures and stems.

/// The most members of a recursion that gets a path expression, if it has many entries or many
/// cycles. That of a larger one explodes, so it is a *tangle*, for which measures are sought.
pub const LARGEST_RECURSION: usize = 16;
/// The most independent cycles of calls that count as few.
pub const FEW_CYCLES: usize = 24;
/// The most vertices of a library's function whose effect is worked out for its callers. The formula
/// of a larger one is nearly always too large, which is dear to find out.
pub const LARGEST_SUMMARISED: usize = 400;

/// The most callees that are searched for an overflow that a proof may rest on. A summary reaches
/// through far fewer.
pub const MOST_DOUBTED: usize = 200;

// Loops and procedures

/// The most atoms in the summary of a procedure, or in the turn of a summarised loop. Each use
/// copies them. A larger one is known by what it writes.
pub const LARGEST_SUMMARY: usize = 400;
/// The longest chain of calls below a summarised procedure, each link of which is summarised first.
/// A taller one is known by what it writes.
pub const TALLEST_SUMMARY: usize = 24;
/// The atoms that one path takes in from summaries, since every query on it pays for them. Past it,
/// further calls and loops are known by what they write.
pub const LARGEST_EXPANSION: usize = 2500;
/// For the summary of one loop. Past it, the summary is weaker.
pub const CLOSURE_BUDGET: u64 = 300;

/// The most atoms in a turn whose first and last states are projected exactly, which may take
/// exponential work. A larger one gets their hulls.
pub const SMALL_TURN: usize = 30;
/// The most atoms in such a projection, which every use of the summary copies. A larger one gives
/// way to its hull.
pub const SMALL_PROJECTION: usize = 10;

/// The most variables of a loop whose closed forms are worked out, and the most products in them that its
/// summary bounds, at some cases each. Past either, it has only the hull.
pub const MOST_ORBIT_VARIABLES: usize = 12;
pub const MOST_ORBIT_PRODUCTS: usize = 3;

// Recursions

/// The most members of a recursion whose results are guessed, since every round checks each body. A
/// larger one is known by what it writes.
pub const MOST_SUMMARISED_MEMBERS: usize = 8;
/// The most inputs and outputs of a member, which the guesses relate to one another. With more,
/// nothing is guessed of it.
pub const MOST_RECURSION_VARIABLES: usize = 10;
/// The most cases on the arguments of a member. Each multiplies the guesses. Further tests make no
/// case.
pub const MOST_RECURSION_CASES: usize = 8;
/// For the summary of one recursion. Past it, less or nothing is known of its results.
pub const RECURSION_BUDGET: u64 = 4000;

// Stems and invariants

/// The most ways into a procedure that a stem joins, at a formula each. With more, nothing is
/// assumed of its entry. The search for enclosing loops also stops after this many entries and
/// heads.
pub const MOST_CALLERS: usize = 40;

/// The most variables whose pairs give guesses, which grow with the square. With more, no order
/// between them is guessed.
pub const MOST_PAIRED: usize = 6;
/// The most guesses at the invariants of one head, each of which the solver must check. Later ones
/// are dropped.
pub const MOST_GUESSES: usize = 240;
/// The most atoms in a guess or a fact on entry, which later queries on the loop carry along. A
/// larger one is dropped.
pub const LARGEST_GUESS: usize = 24;
/// For each projection, closure or hull that supplies guesses, so that the check gets its turn.
/// Past it, they are fewer or weaker.
pub const GUESS_BUDGET: u64 = 120;

/// The most variables that the hulls of a large procedure relate, results first. Hulls grow
/// exponentially with them.
pub const MOST_CONDENSED: usize = 6;
/// For each of those hulls. Past it, nothing is known of the calls with such a result.
pub const CONDENSING_BUDGET: u64 = 300;

/// The edges in one stretch of a loop's graph. A longer one is cut, so that a chain of tests is not
/// copied into each of its branches.
pub const LONGEST_SEGMENT: usize = 24;
/// The tests that are carried past a join, the earliest first.
pub const MOST_CARRIED_TESTS: usize = 8;
/// The constants of such a graph whose bounds are taken from the stem, by a projection.
pub const MOST_STEPS: usize = 12;
