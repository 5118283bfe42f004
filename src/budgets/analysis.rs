//! Budgets of the schedule: for loops, contracts and entries.

use std::time::Duration;

use crate::mortal::Effort;

/// Each further round multiplies every budget by this, so it costs more than all before it.
pub const EFFORT_PER_ROUND: u64 = 4;

/// The rounds after the first. There is one from a minute on, since the first may take half of that,
/// and one more each time that the limit is as much longer as a round is.
pub fn rounds(limit: Option<Duration>) -> u32 {
    let minutes = limit.map_or(0, |limit| limit.as_secs() / 60);
    minutes.checked_ilog(EFFORT_PER_ROUND).map_or(0, |more| (more + 1).min(3))
}

/// A total that the parts of a library share equally.
pub struct Shared {
    total: u64,
    least: u64,
    /// What a whole program gets.
    pub most: u64,
}

impl Shared {
    pub fn share(&self, parts: u64) -> u64 {
        (self.total / parts.max(1)).clamp(self.least, self.most)
    }
}

/// For all rungs on one loop. Nearly all proofs of real loops take less than the least; the
/// hardest competition tasks take most of the most. Past it the loop is open.
pub const LOOP: Shared = Shared { total: 225_000, least: 900, most: 15_000 };
/// The most loops of a library that gets the schedule of a whole program, but for its shares.
pub const LARGEST_SMALL_LIBRARY: u64 = 10;
/// For the search that is aimed at one open loop. Past it, a hang may be missed.
pub const AIM: Shared = Shared { total: 150_000, least: 600, most: 15_000 };
/// For carrying conditions back to the entry of one function. Past it, any state may diverge.
pub const CONTRACT: Shared = Shared { total: 200_000, least: 300, most: 20_000 };
/// For the search for an infinite run from one entry, and for the look into its callees.
pub const SEARCH: Shared = Shared { total: 120_000, least: 300, most: 12_000 };

/// For one rung that seeks only a ranking argument, so that the next gets its turn: at least the first, and else one part in the
/// second of what the loop has.
pub const RANKING_RUNG: u64 = 300;
pub const RANKING_RUNGS: u64 = 5;
/// The most exit tests of a loop that are each tried alone.
pub const MOST_EXITS: usize = 4;

/// For each later stage, once running has shown FALSE and only a precondition is sought.
pub const ONCE_DECIDED: u64 = 400;
/// For one operator on one view, so that the next gets its turn.
pub const OPERATOR: u64 = 1500;
/// For the invariants of one head. Past it, it has fewer.
pub const INVARIANTS: u64 = 1000;
/// For finding that no operator can narrow a loop's condition, which only saves work.
pub const RECURRENCE: u64 = 60;
/// A turn that is still possible after 2 to this many is taken to be so for ever: no type is as wide.
pub const FAR_TURN_BITS: usize = 80;
/// For one projection of a condition. Past it, the condition is stronger.
pub const PROJECTION: u64 = 600;

/// The largest turn, in atoms, that each effort is spent on. Polyhedra grow exponentially with it.
pub fn largest_turn(effort: Effort) -> usize {
    match effort {
        Effort::Quick => 3000,
        Effort::Usual => 500,
        Effort::Thorough => 250,
    }
}

/// A loop of more edges is tried on its exit tests before it is tried whole, which seldom fits.
pub const LONG_LOOP: usize = 60;
/// In a large library: the most edges of a loop that gets invariants, and the most vertices of a
/// function whose loops get preconditions. The formulas of larger ones are dear, and seldom fit.
pub const LONGEST_COUNTING_LOOP: usize = 150;
pub const LARGEST_SIMPLE_FUNCTION: usize = 150;
/// How many of the loops around, before and inside a loop get invariants for its sake.
pub const NEIGHBOURS: usize = 8;
/// The most requirements of a proof that are each left out in turn, at the price of a proof each.
pub const MOST_TRIED_SINGLY: usize = 6;
/// The most requirements that a function takes over from its callees. Past it, a call is not shown to
/// meet them.
pub const MOST_REQUIRED: usize = 40;
/// The most calls at which the requirements of one loop are shown. Past it, it stays `assuming`.
pub const MOST_SHOWN: usize = 400;

/// The most measures that are tried on a large recursion, and the most that one argument stacks.
pub const MOST_MEASURES: usize = 24;
pub const DEEPEST_DESCENT: usize = 4;
/// The most functions of an open recursion that each get a precondition. In a larger one it would
/// only say how to make no call.
pub const LARGEST_TANGLE_FOLLOWED: usize = 64;
/// The most functions behind the callbacks of outside code whose conditions are carried back, which
/// may have to be done twice. With more, one open loop among them leaves that code open.
pub const LARGEST_CALLBACK_CONE: usize = 64;
/// The most commands in a function of a large library and all that it calls, for it to be looked
/// into and searched with formulas for an infinite run. Such a search seldom gets through more.
pub const LARGEST_LOOKED_INTO: usize = 1000;

/// A condition is projected when it has more atoms, and given up if it still has.
pub const LARGE_CONDITION: usize = 120;
/// How many turns back a loop's condition is refined. More only make it longer.
pub const REFINEMENTS: usize = 3;
/// The most comparisons that a reader is given in an entry's precondition. It is strengthened to fit.
pub const LONGEST_PRECONDITION: usize = 32;

/// With no more loops than this, the quick pass is not worth a second thread.
pub const ONE_QUICK_BATCH: usize = 64;
/// The fewest loops that share a solver context, which costs as much as twenty quick proofs.
pub const QUICK_BATCH: usize = 20;
pub const DEEP_BATCH: usize = 12;
/// Each batch works out the contexts of its loops afresh, so their number is bounded.
pub const MOST_BATCHES: usize = 32;

// Results for the reader

/// For showing a precondition exact, which changes no verdict. Past it, it is not called exact.
pub const EXACTNESS: u64 = 600;

/// For making one loop's precondition readable, which changes no verdict. Past it, it is stronger
/// or less simplified.
pub const READABLE_CONDITION: u64 = 800;
/// The most comparisons that a reader is given in a loop's precondition. It is strengthened to fit.
pub const LONGEST_LOOP_CONDITION: usize = 12;

/// The measures of one argument that a reader is given.
pub const MOST_SHOWN_MEASURES: usize = 4;

// Claims of a correctness witness

/// For one search or fixed point, so that the next gets its turn.
pub const CLAIM_STEP: u64 = 1500;
/// For all the work on the claim of one loop, which comes after the verdict. Past it, the loop has
/// no claim.
pub const CLAIM: u64 = 6000;
/// The most atoms in the edges of one nest, which each query of the search carries. A larger one
/// has no claim.
pub const LARGEST_CLAIMED_NEST: usize = 6000;
