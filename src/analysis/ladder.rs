//! The schedule: the attempts that are made on a loop, in order, until one proves it.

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
pub enum When {
    Always,
    /// It has many edges, and is no recursion.
    Large,
    /// The loop is one of many in a library. Such a rung only seeks a ranking argument, with a part of
    /// the budget.
    Thrifty,
    /// The same, if it is not very long and its exit depends on something that accumulates.
    Counting,
    /// It has the whole budget, as do the loops of the next two.
    Ample,
    Long,
    /// It is not long, yet its formula was too large for the rung before.
    TooLarge,
    /// It has the whole budget, or else is short, lies in a small function and tests no forgotten
    /// value.
    Promising,
}

impl Rung {
    pub fn is_thrifty(&self) -> bool {
        matches!(self.when, When::Thrifty | When::Counting)
    }
}

const fn rung(
    variables: Variables,
    detail: Detail,
    context: Context,
    effort: Effort,
    memory_safety: bool,
    when: When,
) -> Rung {
    Rung { variables, detail, context, effort, memory_safety, when }
}

use Context::{Constants, Invariants, Nothing};
use Variables::{All, Contents, Edges, Exits, OneExit};

/// Most loops end at the [first rungs](QUICK), which all loops get before any gets another.
#[rustfmt::skip]
pub const LADDER: [Rung; 17] = [
    //   variables detail    context     effort    memory when
    rung(Edges,    Coarse,   Constants,  Quick,    false, When::Large),
    rung(Exits,    Coarse,   Nothing,    Quick,    false, When::Always),
    rung(Exits,    Coarse,   Constants,  Quick,    false, When::Always),
    rung(Edges,    Coarse,   Constants,  Quick,    true,  When::Large),
    rung(Exits,    Coarse,   Nothing,    Quick,    true,  When::Thrifty),
    rung(OneExit,  Calls,    Nothing,    Usual,    false, When::Thrifty),
    rung(Exits,    Calls,    Nothing,    Usual,    true,  When::Thrifty),
    rung(Exits,    Hulls,    Invariants, Usual,    false, When::Counting),
    rung(Exits,    Hulls,    Invariants, Usual,    true,  When::Counting),
    rung(Exits,    Hulls,    Invariants, Usual,    false, When::Long),
    rung(All,      Hulls,    Invariants, Usual,    false, When::Promising),
    rung(Exits,    Hulls,    Invariants, Usual,    false, When::TooLarge),
    rung(Exits,    Coarse,   Nothing,    Quick,    true,  When::Ample),
    rung(All,      Hulls,    Invariants, Usual,    true,  When::Ample),
    rung(All,      LastTurn, Invariants, Thorough, false, When::Promising),
    rung(All,      LastTurn, Invariants, Thorough, true,  When::Ample),
    rung(Contents, LastTurn, Invariants, Thorough, true,  When::Ample),
];

pub const QUICK: Range<usize> = 0..2;
/// The next, which costs less than running a large program.
pub const BY_CONSTANTS: Range<usize> = QUICK.end..QUICK.end + 1;
pub const DEEP: Range<usize> = QUICK.end..LADDER.len();

/// The rung that is tried with nothing granted, if a proof needs what some call does not meet.
pub fn by_memory_safety() -> Range<usize> {
    let at = LADDER.iter().position(|rung| rung.memory_safety && rung.is_thrifty()).unwrap_or(0);
    at..at + 1
}
