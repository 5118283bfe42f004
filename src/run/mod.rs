//! The one description of an infinite run, which the searches give and the reports show.

mod scenario;
mod supplied;

pub use scenario::{Argument, Call, FromOutside, INPUT_FILE, Member, PROGRAM, Sample, Scenario};
pub use supplied::{Content, OBJECT_BYTES, ORIGIN, Place, Role, Supplied, Supplier, stream_bytes};

use std::sync::Arc;

use crate::linalg::Int;
use crate::program::{Home, Location};

/// An infinite run: a stem, and then a cycle for ever.
#[derive(Clone, Debug)]
pub struct Divergence {
    /// The function of the loop or recursion that the run stays in.
    pub function: String,
    /// The loop statement, or the head of the recursive function.
    pub location: Location,
    pub is_recursion: bool,
    /// The entry's parameters and the globals that the run depends on.
    pub initial: Vec<InitialValue>,
    pub supplied: Supplied,
    /// For a run from outside, the calls that it makes. It then starts from the initial globals.
    pub outside: Option<FromOutside>,
    /// Whether some global does not start with its initial value.
    pub sets_globals: bool,
    pub turn: Turn,
    /// The calls that lead from the entry to the loop: each callee, and where it is called.
    pub calls: Vec<(String, Location)>,
    /// Every integer input read before the cycle starts.
    pub stem: Vec<InputValue>,
    /// Every integer input read after that is the next of these, over and over. If the list is
    /// empty, none is read.
    pub cycle: Vec<InputValue>,
    /// How many times the run is at the head, in any call, after the last input of the stem and
    /// before the cycle starts there.
    pub earlier_visits: usize,
    /// How many times the cycle passes the head, in any call.
    pub period: usize,
    /// A C condition over source names that holds at the head whenever the cycle starts.
    pub recurrent_set: String,
    /// Whether the run takes a signed variable that it depends on out of its type.
    pub needs_overflow: bool,
    /// Whether it may overflow in some other value, so that it hangs whatever that becomes. It errs
    /// towards true.
    pub may_overflow: bool,
    /// Whether a block of the heap grows for ever. Accesses to it were checked only for a time.
    pub grows: bool,
    /// What else the run depends on that no harness can supply, as a noun phrase.
    pub depends_on: Option<String>,
}

/// The way of a cycle through the source. It is empty for a run that was found with formulas.
#[derive(Clone, Debug, Default)]
pub struct Turn {
    /// In the function of the loop, in the order in which they run.
    pub lines: Vec<Location>,
    pub stall: Option<Stall>,
    /// Whether it would end if hardware or another thread changed what it reads.
    pub waits: bool,
}

/// The likeliest place at which a turn loses its progress.
#[derive(Clone, Debug)]
pub struct Stall {
    pub location: Location,
    /// A clause.
    pub what: String,
}

/// An argument this far from zero is near the limit of an `int`, or is the size of a huge object.
const FAR_BITS: usize = 30;

impl Divergence {
    pub fn is_in_same_loop(&self, other: &Divergence) -> bool {
        (&self.function, &self.location) == (&other.function, &other.location)
    }

    /// Whether it starts with a number that few callers would pass.
    pub fn is_at_limit(&self) -> bool {
        self.initial.iter().any(|it| num_traits::Signed::abs(&it.value) >= Int::ONE << FAR_BITS)
            || self.outside.as_ref().is_some_and(|it| it.is_at_limit)
    }

    /// False only if no signed arithmetic of the run, and no conversion of a float, leaves its type.
    pub fn overflows(&self) -> bool {
        self.needs_overflow || self.may_overflow
    }

    /// Whether it needs nothing of the initial state, and so starts in every one.
    pub fn starts_anywhere(&self) -> bool {
        self.initial.is_empty()
            && self.outside.is_none()
            && self.supplied.shown.is_empty()
            && self.supplied.cells.is_empty()
            && self.depends_on.is_none()
    }
}

/// A number that a run starts with.
#[derive(Clone, Debug)]
pub struct InitialValue {
    /// As in the source, where two variables may share one.
    pub name: String,
    pub value: Int,
    /// `None` for what lies behind a pointer.
    pub home: Option<Home>,
}

impl From<Home> for Place {
    fn from(home: Home) -> Place {
        match home {
            Home::Parameter(position) => Place::Parameter(position),
            Home::Global { id, offset, .. } => Place::Global(id, offset),
        }
    }
}

/// The result of one call of a `__VERIFIER_nondet_*` function.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputValue {
    pub function: Arc<str>,
    pub location: Location,
    /// The source variable that receives it, if there is one.
    pub receiver: Option<String>,
    pub value: Int,
}
