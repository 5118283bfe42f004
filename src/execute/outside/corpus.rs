//! The scenarios that a search keeps, and the edges that they take.

use std::rc::Rc;

use fastrand::Rng;

use super::seal::Seal;
use super::trace::Trace;
use crate::budgets::outside::RUN_OVERHEAD;
use crate::run::Scenario;

pub struct Entry {
    pub scenario: Rc<Scenario>,
    /// The fuel of its run.
    pub cost: i64,
    pub is_solved: bool,
    pub seals: Vec<Seal>,
}

#[derive(Clone, Copy, Default)]
struct Edge {
    /// A bit for each power of two of times that some run has taken it.
    counts: u16,
    /// Whether the solver has looked for a run that takes it.
    is_tried: bool,
    /// How many runs have taken it, and the entry that is about the cheapest of them.
    runs: u32,
    cheapest: u32,
}

/// What a run has over the earlier ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Merit {
    /// It takes some edge for much less fuel.
    Cheaper,
    /// It is the first to take one, or to take it so often.
    New,
}

pub struct Corpus {
    pub entries: Vec<Entry>,
    edges: Vec<Edge>,
    /// Those that some entry takes.
    covered: Vec<usize>,
}

impl Corpus {
    /// For code of this size.
    pub fn new(size: usize) -> Corpus {
        Corpus { entries: Vec::new(), edges: vec![Edge::default(); 2 * size], covered: Vec::new() }
    }

    /// Counts the edges of a run. One that has some merit must be the next to be added to the entries.
    pub fn judge(&mut self, trace: &Trace, cost: i64) -> Option<Merit> {
        let (next, mut merit) =
            (self.entries.len() as u32, self.entries.is_empty().then_some(Merit::New));
        for (index, count) in trace.edges() {
            let (edge, bit) = (&mut self.edges[index], 1 << count.ilog2().min(15));
            if edge.counts == 0 {
                self.covered.push(index);
                edge.cheapest = next;
            } else if 3 * (cost + RUN_OVERHEAD) < 2 * self.entries[edge.cheapest as usize].cost {
                (edge.cheapest, merit) = (next, merit.max(Some(Merit::Cheaper)));
            }
            merit = merit.max((edge.counts & bit == 0).then_some(Merit::New));
            (edge.counts, edge.runs) = (edge.counts | bit, edge.runs.saturating_add(1));
        }
        merit
    }

    /// The cheapest entry with an edge that few runs have taken.
    pub fn rare(&self, random: &mut Rng) -> usize {
        let drawn = (0..1 << random.u8(..5))
            .filter_map(|_| self.covered.get(random.usize(..self.covered.len().max(1))));
        drawn
            .map(|index| self.edges[*index])
            .min_by_key(|edge| edge.runs)
            .map_or(0, |edge| edge.cheapest as usize)
    }

    /// The scenarios, and the edges that they take.
    pub fn into_parts(self) -> (Vec<Scenario>, Vec<usize>) {
        (
            self.entries.into_iter().map(|it| Rc::unwrap_or_clone(it.scenario)).collect(),
            self.covered,
        )
    }

    /// True just once for each edge, and only while no run has taken it.
    pub fn is_to_be_tried(&mut self, edge: usize) -> bool {
        self.edges[edge].counts == 0 && !std::mem::replace(&mut self.edges[edge].is_tried, true)
    }
}
