//! The ladders: the attempts that are made on a loop, in order, until one proves it.

use std::ops::Range;

use crate::mortal::Effort::{self, Quick, Thorough, Usual};
use crate::summary::Detail::{self, Calls, Coarse, Hulls, LastTurn};

/// One way to look at a loop.
#[derive(Clone, Copy)]
pub struct Rung {
    pub variables: Variables,
    /// Of inner loops and calls.
    pub detail: Detail,
    pub context: Context,
    /// Which operators run.
    pub effort: Effort,
    /// Whether each access is taken to stay inside its object.
    pub memory_safety: bool,
    pub goal: Goal,
    pub when: When,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Variables {
    /// Those that its exit tests depend on. Only a proof counts.
    Exits,
    /// The same, [edge by edge](crate::mortal::edges). The context is looked at only if it is needed.
    Edges,
    /// Those of each test in turn that every turn must pass.
    OneExit,
    /// Those that any test depends on. What falls short of a proof is the loop's precondition.
    All,
    /// All, with what arrays are known to hold. Only a proof counts.
    Contents,
}

/// What is known of the state at the head.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Context {
    Nothing,
    /// What the stem says of the variables that the loop leaves alone.
    Constants,
    Invariants,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Any,
    /// Only a ranking argument is sought, with a part of the budget.
    Ranking,
}

/// Which loops get a rung.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum When {
    Always,
    /// It has many edges.
    Long,
    /// The same, and it is no recursion.
    LongLoop,
    /// It is not long, yet its formula was too large for the rung before.
    TooLarge,
    /// It is not very long, and its exit depends on something that accumulates.
    Counting,
    /// It is not long, lies in a small function, and tests no forgotten value.
    Simple,
}

const fn rung(
    variables: Variables,
    detail: Detail,
    context: Context,
    effort: Effort,
    memory_safety: bool,
    goal: Goal,
    when: When,
) -> Rung {
    Rung { variables, detail, context, effort, memory_safety, goal, when }
}

use Context::{Constants, Invariants, Nothing};
use Goal::{Any, Ranking};
use Variables::{All, Contents, Edges, Exits, OneExit};

/// Every ladder starts with these. Most loops end at the [first two](QUICK), which all loops get before
/// any gets another.
#[rustfmt::skip]
pub const FOOT: &[Rung] = &[
    //   variables detail    context     effort    memory goal     when
    rung(Edges,    Coarse,   Constants,  Quick,    false, Any,     When::LongLoop),
    rung(Exits,    Coarse,   Nothing,    Quick,    false, Any,     When::Always),
    rung(Exits,    Coarse,   Constants,  Quick,    false, Any,     When::Always),
    rung(Edges,    Coarse,   Constants,  Quick,    true,  Any,     When::LongLoop),
];

/// What follows for a loop that has the whole budget.
#[rustfmt::skip]
pub const EVERY_OPERATOR: &[Rung] = &[
    rung(Exits,    Hulls,    Invariants, Usual,    false, Any,     When::Long),
    rung(All,      Hulls,    Invariants, Usual,    false, Any,     When::Always),
    rung(Exits,    Hulls,    Invariants, Usual,    false, Any,     When::TooLarge),
    rung(Exits,    Coarse,   Nothing,    Quick,    true,  Any,     When::Always),
    rung(All,      Hulls,    Invariants, Usual,    true,  Any,     When::Always),
    rung(All,      LastTurn, Invariants, Thorough, false, Any,     When::Always),
    rung(All,      LastTurn, Invariants, Thorough, true,  Any,     When::Always),
    rung(Contents, LastTurn, Invariants, Thorough, true,  Any,     When::Always),
];

/// What follows for one of many in a library.
#[rustfmt::skip]
pub const RANKING_FIRST: &[Rung] = &[
    BY_MEMORY_SAFETY,
    rung(OneExit,  Calls,    Nothing,    Usual,    false, Ranking, When::Always),
    rung(Exits,    Calls,    Nothing,    Usual,    true,  Ranking, When::Always),
    rung(Exits,    Hulls,    Invariants, Usual,    false, Ranking, When::Counting),
    rung(Exits,    Hulls,    Invariants, Usual,    true,  Ranking, When::Counting),
    rung(All,      Hulls,    Invariants, Usual,    false, Any,     When::Simple),
    rung(All,      LastTurn, Invariants, Thorough, false, Any,     When::Simple),
];

/// It is also tried with nothing granted, if a proof needs what some call does not meet.
pub const BY_MEMORY_SAFETY: Rung = rung(Exits, Coarse, Nothing, Quick, true, Ranking, When::Always);

// Parts of any ladder.
pub const QUICK: Range<usize> = 0..2;
/// The next, which costs less than running a large program.
pub const BY_CONSTANTS: Range<usize> = QUICK.end..QUICK.end + 1;
pub const DEEP: Range<usize> = QUICK.end..WHOLE.end;
pub const WHOLE: Range<usize> = 0..usize::MAX;
