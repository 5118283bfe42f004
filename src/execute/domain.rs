//! What the values of a run are, which is the parameter of the [machine](super::machine).
//!
//! | Domain | An input is | Serves |
//! |---|---|---|
//! | [`Intervals`] | An interval, which each test narrows | The [search of all runs](super::search) |
//! | [`Terms`](super::open::Terms) | A variable, and what is computed from it a term | The [aimed search](super::aim) |
//! | [`Concrete`](super::concrete::Concrete) | A number that was fixed before the run | The [check](super::lasso), and [runs from outside](super::outside) |

use super::inputs::Input;
use super::machine::{Machine, Step};
use super::memory::Kind;
use super::open::Terms;
use super::value::Value;
use crate::ir::Type;
use crate::run::{Content, Place};

/// A place in [given](super::given) memory that is read for the first time.
#[derive(Clone, Copy)]
pub struct Unread {
    pub place: Place,
    pub ty: Type,
    pub bits: u32,
    /// Of the object that it leads to, if it is a pointer.
    pub kind: Kind,
    /// What the initialiser of a global puts there.
    pub initial: Option<u64>,
}

pub trait Domain: Sized {
    /// The value of a new input, in `bits` bits. A search had better give it the `usual` one.
    fn input(
        machine: &mut Machine<Self>,
        input: Input,
        bits: u32,
        usual: Option<u64>,
    ) -> Step<Value>;

    /// A number of this many bits that a [scenario](crate::run::Scenario) has chosen.
    fn chosen(_machine: &mut Machine<Self>, number: u64, _bits: u32) -> Step<Value> {
        Ok(Value::Bits(number))
    }

    /// Notes that the input of this number has just one value.
    fn fix(&mut self, _input: u32, _value: u64) {}

    /// The first value of a place.
    fn supply(machine: &mut Machine<Self>, unread: Unread) -> Step<Value> {
        machine.leave_open(unread)
    }

    /// If what is given was fixed before the run, what that lists for the place.
    fn listed(_machine: &Machine<Self>, _place: Place) -> Option<Option<Content>> {
        None
    }

    /// Whether an operand may be a pointer of which it is still open where it leads.
    fn has_open_pointers(machine: &Machine<Self>) -> bool {
        machine.has_given
    }

    /// Where values may be terms, those terms.
    fn terms(&self) -> Option<&Terms> {
        None
    }

    fn terms_mut(&mut self) -> Option<&mut Terms> {
        None
    }

    /// Whether a run goes on at the head at this position, instead of stopping there.
    fn passes_head(&mut self, _position: usize) -> bool {
        false
    }

    /// A run has taken the edge of this number, which is below twice the size of the code.
    fn note_edge(&mut self, _edge: usize) {}

    /// The instruction at this position has compared two numbers.
    fn note_comparison(&mut self, _position: usize, _sides: [u64; 2]) {}

    /// Where the strings that the C library compares are to be listed, if they are.
    fn compared_texts(&mut self) -> Option<&mut Vec<[Vec<u8>; 2]>> {
        None
    }
}

/// The intervals themselves are kept with the [inputs](super::inputs).
pub struct Intervals;

impl Domain for Intervals {
    fn input(machine: &mut Machine<Self>, input: Input, _: u32, _: Option<u64>) -> Step<Value> {
        Ok(Value::Input(machine.inputs.add(input), 0))
    }
}
