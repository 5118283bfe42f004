//! Cycles that never come back to a state, and that forgetting alone does not close.
//!
//! | What drifts | What stands for it |
//! |---|---|
//! | Objects that each lap makes | Their forerunners, which they are [renamed](super::rename) to |
//! | A signed number that rises | A [`Value::Range`] up to the end of its type |
//! | An unsigned one, such as an index past the data | A range, and then single values as it wraps around |
//! | A block that is replaced by ever larger ones | [`Value::Growing`], which a long run must [bear out](super::growth) |

use rustc_hash::FxHashSet;

use super::variable::Variable;
use super::{Check, Lap, Moment};
use crate::budgets::execution::FORGETTING_ROUNDS;
use crate::budgets::outside::{LARGEST_DRIFT, MOST_COUNTERS};
use crate::execute::drifting::Drifting;
use crate::execute::state::State;
use crate::execute::value::Value;

/// What a check allows.
#[derive(Default)]
pub struct Drift {
    /// How often a lap passes its first head. If that is set, its ways may differ, and are [merged](super::merge).
    pub period: Option<usize>,
    pub renames: bool,
    /// Whether a number that rises keeps its least value.
    pub keeps_ranges: bool,
}

/// The greatest values of an unsigned counter that are taken together. They leave room for a step.
const TOPS: [u64; 2] = [u32::MAX as u64 - LARGEST_DRIFT, u64::MAX - LARGEST_DRIFT];

/// A way to close a lap.
#[derive(Clone, Copy)]
enum Attempt {
    Widening {
        keeps_ranges: bool,
        grows: bool,
    },
    /// An unsigned counter, its first value, and one of the [`TOPS`].
    Counting(Variable, u32, u64),
}

impl Check<'_> {
    /// Like [`Check::close`], from the state of the run itself. What rests on least is tried first.
    pub(super) fn close_drifting(&mut self, start: &mut Moment) -> Option<Lap> {
        let (blocked, exact) = (self.blocked, start.clone());
        let found = self.lap(start).and_then(|lap| {
            let end = lap.ends.first()?;
            let displaced = self.forerunners(end, &exact.state).into_values().min();
            displaced.inspect(|first| start.state.memory.close_layout_from(*first));
            start.state.forget_dead_slots(self.machine.code);
            (self.drift.period, self.drift.renames) = (Some(lap.period), displaced.is_some());
            let counting =
                (self.counters(&exact.state, end).into_iter()).flat_map(|(counter, least)| {
                    TOPS.map(|top| Attempt::Counting(counter, least, top))
                });
            let [plain, growing, ranged, both] =
                [(false, false), (false, true), (true, false), (true, true)]
                    .map(|(keeps_ranges, grows)| Attempt::Widening { keeps_ranges, grows });
            let mut attempts = [plain, growing].into_iter().chain(counting).chain([ranged, both]);
            attempts.find_map(|attempt| {
                let mut closed = start.clone();
                let lap = self.attempt(attempt, &mut closed)?;
                self.is_borne_out(&exact, &closed.state).then(|| *start = closed).map(|()| lap)
            })
        });
        if found.is_none() {
            (self.blocked, self.drift) = (blocked, Drift::default());
            self.machine.drifting = Drifting::default();
        }
        found
    }

    fn attempt(&mut self, attempt: Attempt, start: &mut Moment) -> Option<Lap> {
        (self.machine.drifting, self.drift.keeps_ranges) = (Drifting::default(), false);
        match attempt {
            Attempt::Counting(counter, least, top) => {
                self.close_counting(start, counter, least, top)
            }
            Attempt::Widening { keeps_ranges, grows } => {
                self.drift.keeps_ranges = keeps_ranges;
                self.machine.drifting.growth = grows.then(|| start.state.memory.next_number());
                self.close(start).filter(|_| grows == self.machine.drifting.has_enlarged)
            }
        }
    }

    /// The numbers that a lap raises a little, each with its value at the start.
    fn counters(&self, start: &State, end: &State) -> Vec<(Variable, u32)> {
        let rising = |counter: Variable| match (counter.get(start), counter.get(end)) {
            (Value::Bits(old), Value::Bits(new)) if old < new && new - old <= LARGEST_DRIFT => {
                Some((counter, u32::try_from(old).ok()?))
            }
            _ => None,
        };
        let changed = Variable::changed(self.machine.code, start, end);
        changed.into_iter().filter_map(rising).take(MOST_COUNTERS).collect()
    }

    /// Closes the lap for each value that the counter comes to: those from `least` to the top at once, and any
    /// others one by one.
    fn close_counting(
        &mut self,
        start: &mut Moment,
        counter: Variable,
        least: u32,
        top: u64,
    ) -> Option<Lap> {
        let mut goes_on_from = |least: u32| {
            let mut case = start.clone();
            counter
                .set(&mut case.state, Value::Range(least, top))
                .and_then(|()| self.lap(&case))
                .is_some()
        };
        goes_on_from(least).then_some(())?;
        // The values below it are taken one by one.
        let mut lower = (0..32).step_by(2).map(|bits| 1 << bits).take_while(|it| *it < least);
        let least = lower.find(|it| goes_on_from(*it)).unwrap_or(least);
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
                first.get_or_insert(Lap { ends: Vec::new(), ..lap });
            }
            // What follows runs one more lap, and the report names no variable that is not known.
            return counter.set(&mut start.state, range).and(first);
        }
        None
    }
}
