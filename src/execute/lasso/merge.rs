//! A lap whose ways part and meet again, as those of a routine that makes room in a buffer do.
//!
//! The way that is least far through the code always runs first, so that ways meet where their blocks do. There
//! they are joined. An inner loop whose turns part is widened until a turn brings nothing new.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::join::Join;
use super::{Check, Lap, Moment};
use crate::budgets::outside::EXACT_TURNS;
use crate::execute::code::{Code, Op, Operand};
use crate::execute::machine::{Question, Stop};
use crate::execute::state::State;
use crate::execute::turn;
use crate::execute::value::Value;

/// How far a way has come. Two with the same one differ only in values.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Progress {
    /// How often it has come back to the first head.
    returns: usize,
    /// Of each call since the first frame, and then its own.
    positions: Vec<usize>,
    serials: Vec<u32>,
    stack_objects: Vec<u32>,
    handlers: (Vec<u32>, bool),
}

/// What is known of an inner head.
#[derive(Default)]
struct Inner {
    /// How often ways had parted at its last visit, and after how many visits they have parted again.
    forks: usize,
    turns: usize,
    /// One that some way has gone on from.
    state: Option<State>,
}

struct Ways {
    /// The frames at the start, and the stack objects.
    depth: usize,
    objects: usize,
    /// Of those with the same progress, no two [may be merged](may_merge).
    pending: BTreeMap<Progress, Vec<State>>,
    inner: BTreeMap<Progress, Inner>,
    forks: usize,
    /// By position and slot.
    live: FxHashMap<(usize, u32), bool>,
}

impl Ways {
    /// `None` if it has left the first frame.
    fn progress(&self, state: &State, returns: usize) -> Option<Progress> {
        let frames = state.frames.get(self.depth - 1..).filter(|it| !it.is_empty())?;
        let calls = frames[1..].iter().map(|frame| frame.caller);
        Some(Progress {
            returns,
            positions: calls.chain([state.position]).collect(),
            serials: frames.iter().map(|frame| frame.serial).collect(),
            stack_objects: state.stack_objects.get(self.objects..)?.into(),
            handlers: (state.handlers.clone(), state.exiting),
        })
    }
}

impl Check<'_> {
    /// Its ends stand for every way that comes back to the first head so many times. Any other way stays in an
    /// inner loop for ever.
    pub(super) fn merged_ways(&mut self, start: &Moment, period: usize) -> Option<Lap> {
        let (code, before) = (self.machine.code, &start.state);
        let mut ways = Ways {
            depth: before.frames.len(),
            objects: before.frames.last()?.objects,
            pending: BTreeMap::new(),
            inner: BTreeMap::new(),
            forks: 0,
            live: FxHashMap::default(),
        };
        let body =
            (!code.head(before.position)?.is_entry).then(|| turn::body(code, before.position));
        let (mut returns, mut ends) = (0, Vec::new());
        self.restore(start);
        self.machine.state.position += 1;
        loop {
            let stop = self.run_ahead(&ways, returns)?;
            let (position, depth) = (self.machine.state.position, self.machine.state.frames.len());
            match stop {
                None => self.set_aside(&mut ways, returns)?,
                Some(Stop::Asks) if matches!(self.machine.question, Question::Target) => {
                    (ways.forks, self.machine.first_renewed) = (ways.forks + 1, u32::MAX);
                    for target in &code.instructions[position].targets {
                        self.machine.state.position = *target;
                        self.set_aside(&mut ways, returns)?;
                    }
                }
                Some(Stop::Head) if position == before.position && returns + 1 == period => {
                    self.is_back(start)?.then(|| ends.push(self.machine.state.clone()))?;
                }
                Some(Stop::Head) => {
                    let has_left = body.as_ref().is_some_and(|body| !body.contains(&position));
                    (depth > ways.depth || (depth == ways.depth && !has_left)).then_some(())?;
                    returns += usize::from(position == before.position);
                    if ways.forks == 0 || self.is_new(&mut ways, returns)? {
                        self.machine.state.position += 1;
                        continue;
                    }
                }
                Some(_) => return None,
            }
            let Some(mut first) = ways.pending.first_entry() else {
                return (!ends.is_empty()).then_some(Lap { period, outermost: 0, ends });
            };
            (self.machine.state, returns) = (first.get_mut().pop()?, first.key().returns);
            if first.get().is_empty() {
                first.remove();
            }
        }
    }

    /// Runs the way until it stops, or has jumped as far as another has come.
    fn run_ahead(&mut self, ways: &Ways, returns: usize) -> Option<Option<Stop>> {
        let Some((next, _)) = ways.pending.first_key_value() else {
            return Some(Some(self.machine.run()));
        };
        loop {
            let jumps =
                !self.machine.code.instructions[self.machine.state.position].targets.is_empty();
            if let Err(stop) = self.machine.step_once() {
                return Some(Some(stop));
            } else if jumps {
                let progress = ways.progress(&self.machine.state, returns)?;
                self.machine.fuel -= 8 + progress.positions.len() as i64;
                if progress >= *next {
                    return Some(None);
                }
            }
        }
    }

    /// Leaves the way at which the machine stands for later.
    fn set_aside(&mut self, ways: &mut Ways, returns: usize) -> Option<()> {
        let mut state = self.machine.state.clone();
        let progress = ways.progress(&state, returns)?;
        // A slot may serve several temporaries, and what is left in it must not keep ways apart.
        for (slot, value) in (0..).zip(&mut state.slots[state.base..]) {
            let is_live =
                || is_live(self.machine.code, state.position, slot, &mut self.machine.fuel);
            if is_pointer(*value)
                && !*ways.live.entry((state.position, slot)).or_insert_with(is_live)
            {
                *value = Value::Unknown;
            }
        }
        self.machine.fuel -= (state.slots.len() + state.memory.objects()) as i64 / 2;
        let (frames, others) = (progress.serials.len(), ways.pending.entry(progress).or_default());
        match others.iter_mut().find(|other| may_merge(other, &state)) {
            Some(other) => _ = self.join(other, &state, frames, Join::Merge),
            None => others.push(state),
        }
        Some(())
    }

    /// At an inner head, whether the way has to go on. It may then stand for more.
    fn is_new(&mut self, ways: &mut Ways, returns: usize) -> Option<bool> {
        let progress = ways.progress(&self.machine.state, returns)?;
        let (frames, forks) = (progress.serials.len(), ways.forks);
        let inner = ways.inner.entry(progress).or_insert(Inner { forks, ..Inner::default() });
        self.machine.fuel -= 16;
        if std::mem::replace(&mut inner.forks, forks) == forks {
            return Some(true);
        }
        inner.turns += 1;
        self.machine.state.forget_dead_slots(self.machine.code);
        if let Some(mut both) = inner.state.clone() {
            let state = self.machine.state.clone();
            if !self.join(&mut both, &state, frames, Join::Widen) {
                return Some(false);
            } else if inner.turns > EXACT_TURNS {
                self.machine.state = both;
            }
        }
        inner.state = Some(self.machine.state.clone());
        Some(true)
    }
}

/// No value stands for both a pointer and null, so ways stay apart while their last frames differ in that.
fn may_merge(one: &State, other: &State) -> bool {
    let is_lost = |a: Value, b: Value| is_pointer(a) && b == Value::Bits(0);
    let mut slots = one.slots_beside(other, 0, 1).map(|(a, b)| (one.slots[a], other.slots[b]));
    !slots.any(|(a, b)| is_lost(a, b) || is_lost(b, a))
}

fn is_pointer(value: Value) -> bool {
    value == Value::Growing || value.object().is_some()
}

/// Whether the function may read the slot, from this position on, before it sets it.
fn is_live(code: &Code, position: usize, slot: u32, fuel: &mut i64) -> bool {
    let (mut pending, mut seen, slot) =
        (vec![position], FxHashSet::default(), Operand::Local(slot));
    while let Some(at) = pending.pop() {
        let Some(instruction) = code.instructions.get(at) else { continue };
        *fuel -= 1;
        if instruction.operands.contains(&slot) {
            return true;
        }
        match instruction.op {
            _ if instruction.result == Some(slot) => {}
            Op::Return | Op::Gap | Op::End => {}
            _ if instruction.targets.is_empty() => pending.push(at + 1),
            _ => pending.extend(instruction.targets.iter().filter(|target| seen.insert(**target))),
        }
    }
    false
}
