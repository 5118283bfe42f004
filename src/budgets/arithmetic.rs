//! Limits on the reasoning about non-linear operators and overflow.

// Operators in linear arithmetic

/// The longest shift by a constant that is read as a power of two, which bounds the size of
/// coefficients. A longer one is not exact.
pub const LONGEST_SHIFT: usize = 256;
/// The most runs of ones in a mask that is encoded exactly, since each needs divisions. With more,
/// the operation is only bounded.
pub const MASK_RUNS: usize = 4;

/// The most values of a factor that is split into exact cases, one for each. With more, the product
/// only gets linear lemmas.
pub const FEW_FACTOR_VALUES: i32 = 8;

/// The most products in one expression that each get those lemmas, of some forty atoms. With more, a
/// product is only zero when a factor is.
pub const MOST_BOUNDED_PRODUCTS: usize = 3;

// Lemmas from non-linear arithmetic

/// The most non-linear operations in a turn that Z3 is given with their true meaning, on which it
/// is slow. With more, no lemma is sought.
pub const MOST_SHARPENED_OPERATIONS: usize = 8;
/// For the lemmas of one turn. Two queries that Z3 gives up on use it up, and the remaining lemmas
/// are not found.
pub const SHARPEN_BUDGET: u64 = 800;

// Polynomials that equal a linear term

/// The most vertices of a procedure in which identities are sought, since a claim may be pushed
/// through all. A larger one keeps its tests.
pub const LARGEST_LINEARISED: usize = 300;
/// The most tests of one procedure that are tried, at a search each. The others stay as they are.
pub const MOST_LINEARISED_TESTS: usize = 24;
/// How many commands before a test are searched for the values of its temporaries. Each may enlarge
/// it. Earlier ones stay variables.
pub const MOST_UNFOLDED_COMMANDS: usize = 4;
/// The most claims that are pushed back for one polynomial, since products may yield new ones for
/// ever. Past it, no identity is found.
pub const MOST_PUSHED_CLAIMS: usize = 1500;
/// The most terms of a polynomial, which each substitution may multiply. Past it, no identity is
/// found.
pub const MOST_POLYNOMIAL_TERMS: usize = 400;
/// The highest degree of a claim, which each trip round a loop may raise. Past it, no identity is
/// found.
pub const HIGHEST_DEGREE: usize = 9;

// Intervals that rule out overflow

/// The work on one procedure, in commands and intervals, which grows with its vertices times its
/// variables. Past it nothing is known at any vertex, so more operations may be listed.
pub const INTERVAL_WORK: usize = 1_000_000;
/// The most constants that one variable's interval is widened to on the way to its type. Each may
/// cost a pass. Further ones are skipped.
pub const MOST_THRESHOLDS: usize = 12;
