//! The domain in which every input is a number that was fixed before the run.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::domain::{Domain, Unread};
use super::given::Image;
use super::inputs::{Input, Source};
use super::machine::{Machine, Step, Stop};
use super::outside::Trace;
use super::value::{Value, truncate};
use crate::run::{Content, Place};

#[derive(Clone, Default)]
pub struct Concrete {
    /// For calls, and for all other inputs that are not given.
    pub scripts: [Script; 2],
    /// For what is given.
    pub image: Rc<Image>,
    /// What each instruction was given last.
    pub last_read: FxHashMap<usize, Content>,
    pub trace: Trace,
}

/// Values for inputs: a stem, and then a cycle for ever. Each wraps into the range of its input.
#[derive(Clone, Debug, Default)]
pub struct Script {
    /// `None` is a value that does not matter.
    pub values: Vec<Option<i128>>,
    pub stem: usize,
    pub read: usize,
}

impl Script {
    fn next(&mut self) -> Option<i128> {
        let index = match self.read.checked_sub(self.stem) {
            Some(past) => self.stem + past.checked_rem(self.values.len() - self.stem)?,
            None => self.read,
        };
        self.read += 1;
        self.values[index]
    }
}

impl Domain for Concrete {
    fn input(machine: &mut Machine<Self>, input: Input, bits: u32, _: Option<u64>) -> Step<Value> {
        let is_call = matches!(input.source, Source::Call(_));
        let Some(value) = machine.domain.scripts[usize::from(!is_call)].next() else {
            machine.inputs.add(input);
            return if is_call { Err(Stop::Gap) } else { Ok(Value::Unknown) };
        };
        let value = input.wrap(value);
        machine.inputs.add(Input { low: value, high: value, examined: true, ..input });
        Ok(Value::Bits(truncate(value as u64, bits)))
    }

    fn supply(machine: &mut Machine<Self>, unread: Unread) -> Step<Value> {
        machine.recall(unread)
    }

    fn listed(machine: &Machine<Self>, place: Place) -> Option<Option<Content>> {
        Some(machine.listed(place))
    }

    #[inline(always)]
    fn has_open_pointers(_: &Machine<Self>) -> bool {
        false
    }

    #[inline(always)]
    fn passes_head(&mut self, position: usize) -> bool {
        self.trace.pass_head(position)
    }

    #[inline(always)]
    fn note_edge(&mut self, edge: usize) {
        self.trace.take(edge);
    }

    #[inline(always)]
    fn note_comparison(&mut self, position: usize, sides: [u64; 2]) {
        self.trace.compare(position, sides);
    }

    fn compared_texts(&mut self) -> Option<&mut Vec<[Vec<u8>; 2]>> {
        self.trace.log.as_mut().map(|log| &mut log.texts)
    }
}
