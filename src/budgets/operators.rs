//! Limits of the operators. Past one, more states are left as ones that may run for ever.

// `ranking` and `piecewise`

/// The tests of a loop that are tried as measures, at some queries each. They are chosen from four
/// times as many, and twice as many are tried as splits. The others are not tried.
pub const MOST_TESTS: usize = 16;
/// The tests over whose pairs minima and maxima are tried, which is quadratic. The others are not.
pub const MOST_PAIRED_TESTS: usize = 5;
/// The atoms of what is known between two turns, which burdens every later query. A larger fact is
/// not used.
pub const LARGEST_FACT: usize = 16;
/// The units for finding such a fact. Past them it is weaker.
pub const FACT_BUDGET: u64 = 60;
/// The measures along one branch of a proof; real loops need few. A branch that needs more, of this
/// or of the kinds of step below, fails.
pub const MOST_MEASURES: usize = 8;
/// The same at the quick effort, which every loop pays for.
pub const MOST_QUICK_MEASURES: usize = 3;
/// The minima and maxima along one branch, each a search over pairs of tests.
pub const MOST_EXTREMES: usize = 2;
/// The facts between two turns along one branch: one from before, and one from after.
pub const MOST_FACTS: usize = 2;
/// The case splits along one branch, each of which doubles the branches.
pub const MOST_SPLITS: usize = 4;
/// The falling terms with no bound along one branch, of which there may be no end.
pub const MOST_PHASES: usize = 4;
/// How often turns are taken in pairs along one branch, which doubles the formula.
pub const MOST_DOUBLINGS: usize = 2;
/// A turn of this many atoms is not doubled, since its queries would be slow.
pub const TOO_LARGE_TO_DOUBLE: usize = 80;
/// The splits that a doubled turn gets afresh: fewer, as its queries are dearer.
pub const MOST_DOUBLED_SPLITS: usize = 2;
/// The same for falling terms.
pub const MOST_DOUBLED_PHASES: usize = 2;
/// The units for a piecewise search without invariants, which must leave most for the search with
/// them that follows.
pub const BARE_BUDGET: u64 = 400;
/// The variables of a turn whose cones are computed, at a price exponential in them. With more,
/// cones propose no measure.
pub const MOST_CONE_VARIABLES: usize = 12;
/// The paths through a turn that are asked for a measure of their own, at a hull each. The others
/// are not.
pub const MOST_CONE_PATHS: usize = 6;
/// The terms of one cone that are proposed, at some queries each. The others are not.
pub const MOST_CONE_TERMS: usize = 4;
/// The cases of a transition invariant. A longer one is of no use to a reader or a validator, so
/// there is none.
pub const MOST_TRANSITION_CASES: usize = 24;
/// The tests that a transition invariant may use as measures where no proof gives any. Each adds
/// cases, so the others are left out.
pub const MOST_HINTED_TESTS: usize = 4;

// `linear` and `periodic`

/// The variables of a loop, since exact linear algebra is at least cubic in them. With more,
/// nothing is proved.
pub const MOST_LINEAR_VARIABLES: usize = 64;
/// The period of a sequence, which is written out in full. The atoms with longer ones count as
/// true.
pub const LONGEST_PERIOD: usize = 1024;
/// The steps allowed besides, before the period starts: doubling takes 64 to vanish modulo 2^64. An
/// atom that has not repeated by then counts as true.
pub const LONGEST_TRANSIENT: usize = 128;
/// The atoms of the guard, counted at every position, that one sequence expands. Past it those with
/// the longest periods count as true, but period 2 is always allowed.
pub const LARGEST_SEQUENCE: usize = 8192;
/// The highest power that is tried on one eigenvalue, at a spectrum each. An eigenvalue that needs
/// more is forgotten, as irrational ones are.
pub const HIGHEST_ORDER: usize = 12;
/// The common multiple of such powers, since the guard is copied for each turn of a stride. A power
/// that would exceed it is left out.
pub const LONGEST_STRIDE: usize = 60;
/// The irrational eigenvalues that are searched, since powers of a large dense block are dear. With
/// more, no power is tried.
pub const MOST_IRRATIONAL: usize = 12;

// `unroll`

/// The turns that are peeled, enough to shift out a 64-bit word. Past it, or the next two, nothing
/// is proved.
pub const MOST_PEELED_TURNS: usize = 70;
/// The atoms that describe the states after a peeled turn. States that grow rarely settle.
pub const LARGEST_PEELED_STATE: usize = 60;
/// The units for all peeled turns, a few for each.
pub const UNROLL_BUDGET: u64 = 350;

// `conditions`

/// The units for finding the stalls at the usual effort, which every loop that is still open pays.
/// Past them the condition is stronger.
pub const STALLS_BUDGET: u64 = 150;
/// The atoms of one test's stalls at that effort, since they burden the operators that follow.
/// Longer ones wait for the thorough effort.
pub const LARGEST_STALLS: usize = 6;
/// The tests whose stalls and residues are examined, at two projections each. The others give no
/// condition.
pub const MOST_CONDITION_TESTS: usize = 4;
/// The open states from which a mortal set is grown, at several proofs each. What these sets miss
/// stays open.
pub const MOST_SAMPLES: usize = 8;
/// The units for ranking the loop inside one set, of the many that are tried. Past them the set
/// does not count as mortal.
pub const REGION_BUDGET: u64 = 150;
/// The bits of a modulus that is taken from a stride. That is one sampled step, which may be huge
/// by chance; a larger modulus is cut to this.
pub const MOST_RESIDUE_BITS: usize = 16;

// `phases`

/// The cells of a loop, each of which is analysed like a loop and paired with the others. With
/// more, nothing is proved.
pub const MOST_CELLS: usize = 12;

// The argument over a loop's edges

/// The measures of one round for which the whole graph is searched, in linear time each.
pub const MOST_GLOBAL_MEASURES: usize = 8;
/// The claims in one query of the checker, whose cost grows faster than their number.
pub const CLAIMS_PER_QUERY: usize = 16;
