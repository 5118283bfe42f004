//! Cycles that never come back to a state, and that forgetting alone does not close.
//!
//! | What drifts | What stands for it |
//! |---|---|
//! | Objects that each lap makes, such as the tail of a list or the locals of a deeper call | Their forerunners, which they are renamed to |
//! | A counter that has passed the end of the data | A [`Value::Range`], and then single values as it wraps around |
//! | A block that `realloc` keeps enlarging | [`Value::Growing`]. Accesses to it are taken to be valid, which a long run must bear out |

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Check, Lap, Moment};
use crate::budgets::execution::FORGETTING_ROUNDS;
use crate::budgets::outside::{LARGEST_DRIFT, MOST_COUNTERS};
use crate::execute::state::State;
use crate::execute::value::Value;

/// What a check allows, and what its run then rests on.
#[derive(Default)]
pub struct Drift {
    renames: bool,
    pub grows: bool,
    pub overflows: bool,
}

/// Where a state keeps a number.
#[derive(Clone, Copy)]
enum Counter {
    /// A slot, which is global or else counted from the start of the last frame.
    Slot {
        index: usize,
        is_global: bool,
    },
    Cell {
        address: Value,
        size: u64,
    },
}

impl Counter {
    fn get(self, state: &State) -> Value {
        match self {
            Counter::Slot { index, is_global } => {
                state.slots[index + if is_global { 0 } else { state.base }]
            }
            Counter::Cell { address, size } => {
                state.memory.read(address, size).unwrap_or(Value::Unknown)
            }
        }
    }

    fn set(self, state: &mut State, value: Value) -> Option<()> {
        match self {
            Counter::Slot { index, is_global } => {
                let index = index + if is_global { 0 } else { state.base };
                state.slots.get_mut(index).map(|slot| *slot = value)
            }
            Counter::Cell { address, size } => state.memory.write(address, size, value),
        }
    }
}

/// The greatest values of a counter that are taken together, and whether its type has a sign. An unsigned
/// one leaves room for a step.
const TOPS: [(u64, bool); 4] = [
    (i32::MAX as u64, true),
    (u32::MAX as u64 - LARGEST_DRIFT, false),
    (u64::MAX - LARGEST_DRIFT, false),
    (i64::MAX as u64, true),
];

impl Check<'_> {
    /// Like [`Check::close`], from the state of the run itself.
    pub(super) fn close_drifting(&mut self, start: &mut Moment) -> Option<Lap> {
        let (blocked, exact) = (self.blocked, start.state.clone());
        let found = self.lap(start).and_then(|lap| {
            let end = lap.ends.first()?;
            let displaced = self.forerunners(end, &exact).into_values().min();
            displaced.inspect(|first| start.state.memory.close_layout_from(*first));
            self.drift.renames = displaced.is_some();
            let counters = self.counters(&exact, end);
            let mut growing = start.clone();
            let blocks = exact.memory.enlarged(&end.memory);
            blocks.iter().for_each(|block| growing.state.replace_object(*block, Value::Growing));
            let starts = [(!blocks.is_empty()).then_some(growing), Some(start.clone())];
            starts.into_iter().zip([true, false]).find_map(|(from, grows)| {
                let (closed, lap) = self.close_somehow(&from?, &counters, grows)?;
                (*start, self.drift.grows) = (closed, grows);
                Some(lap)
            })
        });
        if found.is_none() {
            (self.blocked, self.drift) = (blocked, Drift::default());
        }
        found
    }

    /// With no counter, or with one of these. If a block `grows`, some way must enlarge it.
    fn close_somehow(
        &mut self,
        from: &Moment,
        counters: &[(Counter, u32)],
        grows: bool,
    ) -> Option<(Moment, Lap)> {
        let plain = (grows || self.drift.renames).then_some(None);
        let counted = counters.iter().flat_map(|counter| TOPS.map(|top| Some((*counter, top))));
        plain.into_iter().chain(counted).find_map(|attempt| {
            let mut start = from.clone();
            self.machine.has_enlarged = false;
            let lap = match attempt {
                Some(((counter, least), top)) => {
                    self.close_counting(&mut start, counter, least, top)?
                }
                None => self.close(&mut start)?,
            };
            self.drift.overflows = attempt.is_some_and(|(_, top)| top.1);
            (!grows || self.machine.has_enlarged).then_some((start, lap))
        })
    }

    /// The numbers that a lap raises a little, each with its value at the start.
    fn counters(&self, start: &State, end: &State) -> Vec<(Counter, u32)> {
        let code = self.machine.code;
        let live = code.head(start.position).into_iter().flat_map(|head| &head.live);
        let own = live.map(|slot| Counter::Slot { index: *slot as usize, is_global: false });
        let globals = (0..code.globals.len()).map(|index| Counter::Slot { index, is_global: true });
        let cells = start
            .memory
            .changed_cells(&end.memory)
            .map(|(address, size)| Counter::Cell { address, size });
        let rising = |counter: Counter| match (counter.get(start), counter.get(end)) {
            (Value::Bits(old), Value::Bits(new)) if old < new && new - old <= LARGEST_DRIFT => {
                Some((counter, u32::try_from(old).ok()?))
            }
            _ => None,
        };
        own.chain(cells).chain(globals).filter_map(rising).take(MOST_COUNTERS).collect()
    }

    /// Closes the lap for each value that the counter comes to: those from `least` to the top at once, and any
    /// others one by one. A signed counter overflows at the top, so it has no others.
    fn close_counting(
        &mut self,
        start: &mut Moment,
        counter: Counter,
        least: u32,
        (top, is_signed): (u64, bool),
    ) -> Option<Lap> {
        let (range, together) = (Value::Range(least, top), u64::from(least)..=top);
        counter.set(&mut start.state, Value::Unknown)?;
        'rounds: for _ in 0..FORGETTING_ROUNDS {
            let (mut pending, mut seen, mut first) =
                (vec![range], FxHashSet::default(), None::<Lap>);
            while let Some(value) = pending.pop() {
                let mut case = start.clone();
                counter.set(&mut case.state, value)?;
                let lap = self.lap(&case)?;
                if self.widen(start, &lap) {
                    continue 'rounds;
                }
                for end in &lap.ends {
                    let renamed = self.renamed(end, &start.state);
                    let singles = match counter.get(renamed.as_ref().unwrap_or(end)) {
                        Value::Bits(next) if next.saturating_sub(top) <= LARGEST_DRIFT => {
                            next..=next
                        }
                        Value::Range(low, high)
                            if low >= least && high.saturating_sub(top) <= LARGEST_DRIFT =>
                        {
                            top..=high
                        }
                        _ => return None,
                    };
                    let new = singles.filter(|it| !together.contains(it) && seen.insert(*it));
                    pending.extend(new.map(Value::Bits));
                }
                let usual = first.get_or_insert(Lap { ends: Vec::new(), ..lap });
                let is_alike = (usual.period, usual.outermost) == (lap.period, lap.outermost);
                (is_alike && (!is_signed || pending.is_empty())).then_some(())?;
            }
            // What follows runs one more lap, and the report names no variable that is not known.
            return counter.set(&mut start.state, range).and(first);
        }
        None
    }

    /// The end of a lap, with its new objects under the numbers of those that they take the place of.
    pub(super) fn renamed(&mut self, end: &State, start: &State) -> Option<State> {
        let names = self.drift.renames.then(|| self.forerunners(end, start))?;
        // The address of one that is renamed must be unknown.
        let has_address =
            |old: &u32| start.memory.as_number(Value::Pointer(*old, 0)).object().is_none();
        let is_fit = !names.is_empty() && !names.values().any(has_address);
        self.machine.fuel -= end.weight() as i64 / 4;
        is_fit.then(|| end.renamed(&names))
    }

    /// For objects at the end of a lap, the ones that stood in their place at its start. It is one to one,
    /// and keeps sizes and kinds, which is all that soundness needs.
    fn forerunners(&self, end: &State, start: &State) -> FxHashMap<u32, u32> {
        let code = self.machine.code;
        let own = |state: &State| state.frames.last().map_or(0, |frame| frame.objects);
        let locals = start
            .stack_objects
            .iter()
            .skip(own(start))
            .zip(end.stack_objects.iter().skip(own(end)));
        let live = code.head(start.position).into_iter().flat_map(|head| &head.live);
        let live = live.map(|slot| (start.base + *slot as usize, end.base + *slot as usize));
        let slots = live.chain((0..code.globals.len()).map(|slot| (slot, slot)));
        let slots =
            slots.filter_map(|(old, new)| start.slots[old].object().zip(end.slots[new].object()));
        let mut pairs: Vec<(u32, u32)> =
            locals.map(|(old, new)| (*old, *new)).chain(slots).collect();
        pairs.extend(
            start
                .memory
                .changed_objects(&end.memory)
                .flat_map(|id| start.memory.pointers(id, &end.memory, id)),
        );
        let (mut names, mut displaced) = (FxHashMap::default(), FxHashSet::default());
        loop {
            let is_match = |(old, new): &(u32, u32)| {
                let is_free = start.memory.shape(*new).is_none() || displaced.contains(new);
                let is_alike =
                    start.memory.shape(*old).is_some_and(|it| Some(it) == end.memory.shape(*new));
                is_free
                    && is_alike
                    && old != new
                    && !displaced.contains(old)
                    && !names.contains_key(new)
            };
            let Some(at) = pairs.iter().position(is_match) else { return names };
            let (old, new) = pairs.remove(at);
            names.insert(new, old);
            displaced.insert(old);
            pairs.extend(start.memory.pointers(old, &end.memory, new));
        }
    }
}
