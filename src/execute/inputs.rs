//! The inputs of the current run, each fixed only as far as the run has looked at it.
//!
//! An input lies in an interval, and may be known to be less than or equal to others. Bounds are
//! propagated along that order, after which every value in an interval is part of a solution.

use std::cmp::Ordering;
use std::rc::Rc;

use super::value::digest;
use crate::budgets::execution::MOST_RELATED_INPUTS;
use crate::run::Place;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// A call of this `__VERIFIER_nondet_*` function.
    Call(u32),
    /// One of [`Start::initials`](super::entry::Start::initials).
    Initial(u32),
    Storage,
    StandardInput,
    /// A number that is [given](super::given).
    Given {
        place: Place,
        bytes: u64,
    },
    /// In a search, something that decides where a given pointer leads.
    Choice,
    /// In a replay, such a pointer: an object and an offset, or null.
    Pointer(Place, Option<(u32, i64)>),
    /// A part of a global that holds its initial value.
    Initialiser(Place),
}

#[derive(Clone, Copy, Debug)]
pub struct Input {
    pub source: Source,
    /// The instruction that read it.
    pub position: usize,
    pub low: i128,
    pub high: i128,
    /// Whether the run depends on its value.
    pub examined: bool,
    /// Whether memory or the order may refer to it.
    pub pinned: bool,
}

impl Input {
    /// Whether a run must give it a value even if it does not depend on that.
    pub fn is_always_listed(&self) -> bool {
        self.examined || matches!(self.source, Source::Call(_) | Source::StandardInput)
    }

    /// The number in its range that is congruent to the value.
    pub fn wrap(&self, value: i128) -> i128 {
        self.low + (value - self.low).rem_euclid(self.high - self.low + 1)
    }
}

/// A transitively closed order. Bit `j` of a row relates the row's member to member `j`.
#[derive(Clone, Debug, Default)]
struct Order {
    members: Vec<u32>,
    at_most: Vec<u64>,
    below: Vec<u64>,
}

#[derive(Clone, Debug, Default)]
pub struct Inputs {
    all: Vec<Input>,
    order: Rc<Order>,
    /// The earlier forms of inputs, for undoing.
    trail: Vec<(u32, Input)>,
    /// Of the pinned inputs.
    digest: u128,
}

/// A moment that [`Inputs`] can go back to.
pub struct Mark {
    count: usize,
    trail: usize,
    order: Rc<Order>,
    digest: u128,
}

impl Order {
    fn index(&self, id: u32) -> Option<usize> {
        self.members.iter().position(|member| *member == id)
    }

    fn enrol(&mut self, id: u32) -> usize {
        self.index(id).unwrap_or_else(|| {
            self.at_most.push(1 << self.members.len());
            self.below.push(0);
            self.members.push(id);
            self.members.len() - 1
        })
    }

    fn add(&mut self, lesser: u32, greater: u32, strict: bool) {
        let (lesser, greater) = (self.enrol(lesser), self.enrol(greater));
        let (at_most, below) = (self.at_most[greater], self.below[greater]);
        for row in 0..self.members.len() {
            if self.at_most[row] >> lesser & 1 == 1 {
                let strict = strict || self.below[row] >> lesser & 1 == 1;
                self.at_most[row] |= at_most;
                self.below[row] |= if strict { at_most } else { below };
            }
        }
    }
}

impl Inputs {
    pub fn all(&self) -> &[Input] {
        &self.all
    }

    pub fn get(&self, id: u32) -> &Input {
        &self.all[id as usize]
    }

    pub fn add(&mut self, input: Input) -> u32 {
        self.all.push(input);
        self.all.len() as u32 - 1
    }

    pub fn mark(&self) -> Mark {
        Mark {
            count: self.all.len(),
            trail: self.trail.len(),
            order: Rc::clone(&self.order),
            digest: self.digest,
        }
    }

    pub fn undo(&mut self, mark: &Mark) {
        for (id, input) in self.trail.drain(mark.trail..).rev() {
            self.all[id as usize] = input;
        }
        self.all.truncate(mark.count);
        (self.order, self.digest) = (Rc::clone(&mark.order), mark.digest);
    }

    fn set(&mut self, id: u32, new: Input) {
        let old = std::mem::replace(&mut self.all[id as usize], new);
        self.trail.push((id, old));
        let [old, new] = [old, new].map(|it| it.pinned.then_some([id.into(), it.low, it.high]));
        for known in [old, new].into_iter().flatten().filter(|_| old != new) {
            self.digest ^= digest(&known.map(|it: i128| it.cast_unsigned().to_le_bytes()));
        }
    }

    pub fn pin(&mut self, id: u32) {
        if !self.get(id).pinned {
            self.set(id, Input { pinned: true, ..*self.get(id) });
        }
    }

    /// Covers all that is known of the pinned inputs.
    pub fn digest(&self) -> u128 {
        let Order { members, at_most, below } = &*self.order;
        let rows =
            members.iter().map(|id| u64::from(*id)).chain(at_most.iter().chain(below).copied());
        let items = rows.map(u128::from).chain([self.digest]);
        digest(&items.map(u128::to_le_bytes).collect::<Vec<_>>())
    }

    /// Confines an input, and returns whether a solution remains. If none does, undo it.
    pub fn narrow(&mut self, id: u32, low: i128, high: i128) -> bool {
        self.clip(id, low, high) && (self.order.index(id).is_none() || self.propagate())
    }

    fn clip(&mut self, id: u32, low: i128, high: i128) -> bool {
        let old = *self.get(id);
        let (low, high) = (low.max(old.low), high.min(old.high));
        self.set(id, Input { low, high, examined: true, ..old });
        low <= high
    }

    pub fn can_relate(&self) -> bool {
        self.order.members.len() + 2 <= MOST_RELATED_INPUTS
    }

    /// Orders two inputs that [`Inputs::compare`] cannot, and returns whether a solution remains.
    pub fn relate(&mut self, left: u32, right: u32, ordering: Ordering) -> bool {
        for id in [left, right] {
            self.set(id, Input { pinned: true, examined: true, ..*self.get(id) });
        }
        let order = Rc::make_mut(&mut self.order);
        if ordering.is_le() {
            order.add(left, right, ordering.is_lt());
        }
        if ordering.is_ge() {
            order.add(right, left, ordering.is_gt());
        }
        self.propagate()
    }

    fn propagate(&mut self) -> bool {
        let (order, mut changed) = (Rc::clone(&self.order), true);
        while std::mem::take(&mut changed) {
            for (row, &lesser) in order.members.iter().enumerate() {
                let mut columns = order.at_most[row] & !(1 << row);
                while columns != 0 {
                    let column = columns.trailing_zeros() as usize;
                    columns &= columns - 1;
                    let (greater, gap) = (order.members[column], order.below[row] >> column & 1);
                    let low = self.get(lesser).low + i128::from(gap);
                    let high = self.get(greater).high - i128::from(gap);
                    if self.get(greater).low < low || self.get(lesser).high > high {
                        changed = true;
                        if !self.clip(greater, low, i128::MAX)
                            || !self.clip(lesser, i128::MIN, high)
                        {
                            return false;
                        }
                    }
                }
            }
        }
        true
    }

    /// How two inputs compare, if the order says.
    pub fn compare(&self, left: u32, right: u32) -> Option<Ordering> {
        if left == right {
            return Some(Ordering::Equal);
        }
        let (left, right) = (self.order.index(left)?, self.order.index(right)?);
        let holds = |rows: &[u64], row: usize, column: usize| rows[row] >> column & 1 == 1;
        if holds(&self.order.below, left, right) {
            Some(Ordering::Less)
        } else if holds(&self.order.below, right, left) {
            Some(Ordering::Greater)
        } else {
            // Inputs are only ever made equal or strictly ordered.
            holds(&self.order.at_most, left, right).then_some(Ordering::Equal)
        }
    }

    /// A small value for each input. Where it can, the second of a pair gets that of the first.
    pub fn solve(&mut self, alike: &[(u32, u32)]) -> Vec<i128> {
        let mark = self.mark();
        let mut values: Vec<i128> = Vec::new();
        for id in 0..self.all.len() as u32 {
            let model =
                alike.iter().find(|pair| pair.1 == id).and_then(|pair| values.get(pair.0 as usize));
            let Input { low, high, .. } = *self.get(id);
            let value = model.copied().unwrap_or(0).max(low).min(high);
            self.narrow(id, value, value);
            values.push(value);
        }
        self.undo(&mark);
        values
    }
}
