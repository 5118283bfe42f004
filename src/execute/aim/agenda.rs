//! The ways that runs have not taken, and which of them starts the next run.
//!
//! Two orders take turns. One prefers the way that has been tried least. The other, until some run has
//! reached the target, prefers the nearest. Before both come the ways that might avoid the last dead end.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Way;
use super::stall::Visit;
use crate::budgets::aim::{DEAD_END, MOST_BACKJUMPS, TRIED, UNUSUAL};
use crate::execute::inputs::Inputs;
use crate::execute::state::State;
use crate::logic::words::{Path, Word, Words};

/// What a run has been through.
#[derive(Clone, Default)]
pub struct History {
    pub ways: Vec<Way>,
    /// Those for which there was another.
    pub choices: Vec<Choice>,
    /// How often it has had to wait.
    pub slices: u32,
    /// To the target.
    pub visits: Vec<Rc<Visit>>,
}

#[derive(Clone)]
pub struct Choice {
    pub way: Way,
    pub fact: Word,
    /// Where the other ways wait.
    pub others: Range<usize>,
}

/// A run that stands at a question.
pub struct Fork {
    pub state: State,
    pub inputs: Inputs,
    pub path: Path,
    pub history: History,
    /// Where its answers wait.
    pub answers: Range<usize>,
}

#[derive(Clone, Copy)]
pub struct Answer {
    pub way: Way,
    pub fact: Word,
    /// Where the run goes on.
    pub position: usize,
    pub distance: u32,
    pub is_unusual: bool,
    /// Whether a small change of the inputs was not enough.
    pub is_hard: bool,
    /// What a run that went another way here then lacked.
    pub wish: Option<Word>,
}

pub type Waiting = (Rc<Fork>, Answer);

/// How often a way was taken, and how often a run came to nothing after it.
#[derive(Clone, Copy, Default)]
pub struct Count {
    pub tries: u32,
    pub failures: u32,
}

type Rank = (u32, usize, u32);
const LEAST_TRIED: usize = 0;
const NEAREST: usize = 1;

#[derive(Default)]
pub struct Agenda {
    waiting: Vec<Option<Waiting>>,
    /// For each order, the rank of each that waits and its index. A rank may have grown since.
    queues: [BinaryHeap<Reverse<(Rank, usize)>>; 2],
    counts: FxHashMap<Way, Count>,
    taken: usize,
    pub has_arrived: bool,
}

impl Agenda {
    pub fn count(&self, way: Way) -> Count {
        self.counts.get(&way).copied().unwrap_or_default()
    }

    pub fn count_mut(&mut self, way: Way) -> &mut Count {
        self.counts.entry(way).or_default()
    }

    /// Where the next so many will wait.
    pub fn places(&self, count: usize) -> Range<usize> {
        self.waiting.len()..self.waiting.len() + count
    }

    /// Fills the next place, or leaves it empty.
    pub fn push(&mut self, waiting: Option<Waiting>) {
        self.waiting.push(None);
        waiting.into_iter().for_each(|waiting| self.put(self.waiting.len() - 1, waiting));
    }

    pub fn put(&mut self, index: usize, waiting: Waiting) {
        self.waiting[index] = Some(waiting);
        self.enqueue(LEAST_TRIED, index);
        if !self.has_arrived {
            self.enqueue(NEAREST, index);
        }
    }

    /// The next, with its place. Each look at one costs some fuel.
    pub fn pop(&mut self, fuel: &mut i64) -> Option<(usize, Waiting)> {
        self.taken += 1;
        while *fuel > 0 {
            let is_due = self.taken % 2 == 1 && !self.has_arrived;
            let order =
                if is_due && !self.queues[NEAREST].is_empty() { NEAREST } else { LEAST_TRIED };
            let Reverse((rank, index)) = self.queues[order].pop()?;
            *fuel -= 2;
            if self.rank(order, index) == Some(rank) {
                return Some((index, self.waiting[index].take()?));
            }
            self.enqueue(order, index);
        }
        None
    }

    /// Finds the choice that may have kept a run from a fact, and hurries its other ways.
    pub fn backjump(&mut self, history: &History, words: &Words, wish: Word) -> Option<Way> {
        let is_related = |choice: &&Choice| {
            words.variables(choice.fact).iter().any(|it| words.variables(wish).contains(it))
        };
        let is_due = |index: &usize| {
            let waiting = self.waiting[*index].as_ref();
            waiting.is_some_and(|(_, answer)| self.count(answer.way).tries < MOST_BACKJUMPS)
        };
        let mut related = history.choices.iter().rev().filter(is_related);
        let last = related.clone().next()?.way;
        let Some(choice) = related.find(|it| it.others.clone().any(|index| is_due(&index))) else {
            return Some(last);
        };
        for index in choice.others.clone().filter(is_due).collect::<Vec<_>>() {
            let (fork, answer) = self.waiting[index].take()?;
            self.put(index, (fork, Answer { wish: Some(wish), ..answer }));
        }
        Some(choice.way)
    }

    fn rank(&self, order: usize, index: usize) -> Option<Rank> {
        let (fork, answer) = self.waiting[index].as_ref()?;
        let Count { tries, failures } = self.count(answer.way);
        let handicap = u32::from(answer.is_unusual) + u32::from(answer.is_hard);
        Some(match order {
            _ if answer.wish.is_some() && !answer.is_hard => (0, 0, 0),
            // First turns come before the ways to the loop, and those before later turns.
            LEAST_TRIED => {
                (tries + 2 * handicap, fork.history.visits.len().abs_diff(1), answer.distance)
            }
            _ => {
                let extra = TRIED * tries.min(8) + DEAD_END * failures.min(64) + UNUSUAL * handicap;
                (answer.distance.saturating_add(extra), 0, 0)
            }
        })
    }

    fn enqueue(&mut self, order: usize, index: usize) {
        let rank = self.rank(order, index);
        self.queues[order].extend(rank.map(|rank| Reverse((rank, index))));
    }
}
