//! The scenarios that a search keeps, and the edges that they take.

use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::seal::Seal;
use super::trace::Trace;
use crate::budgets::outside::{REPLACEMENT_TRIES, RUN_OVERHEAD};
use crate::run::Scenario;

pub struct Entry {
    pub scenario: Rc<Scenario>,
    /// The fuel of its run.
    pub cost: i64,
    /// The edges that it was the first to take.
    pub firsts: Vec<usize>,
    pub is_solved: bool,
    pub seals: Vec<Seal>,
}

#[derive(Clone, Copy, Default)]
struct Edge {
    /// A bit for each power of two of times that some run has taken it.
    counts: u16,
    /// Whether the solver has looked for a run that takes it.
    is_tried: bool,
    /// How often bytes have been replaced for that.
    replaced: u8,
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
    /// How often each string that a test has wanted was put in.
    texts: FxHashMap<Vec<u8>, u8>,
}

impl Corpus {
    /// For code of this size.
    pub fn new(size: usize) -> Corpus {
        Corpus {
            entries: Vec::new(),
            edges: vec![Edge::default(); 2 * size],
            covered: Vec::new(),
            texts: FxHashMap::default(),
        }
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

    /// Those from this one on, in the order in which they were first taken.
    pub fn covered(&self, from: usize) -> &[usize] {
        &self.covered[from..]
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

    /// Whether it is worth replacing bytes to take the edge.
    pub fn wants_edge(&self, edge: usize) -> bool {
        self.edges.get(edge).is_some_and(|it| it.counts == 0 && it.replaced < REPLACEMENT_TRIES)
    }

    pub fn note_edge(&mut self, edge: usize, is_replaced: bool) {
        self.edges[edge].replaced += u8::from(is_replaced);
    }

    pub fn wants_text(&self, text: &[u8]) -> bool {
        self.texts.get(text).is_none_or(|tries| *tries < REPLACEMENT_TRIES)
    }

    pub fn note_text(&mut self, text: &[u8], is_replaced: bool) {
        *self.texts.entry(text.into()).or_default() += u8::from(is_replaced);
    }

    /// True just once for each edge, and only while no run has taken it.
    pub fn is_to_be_tried(&mut self, edge: usize) -> bool {
        self.edges[edge].counts == 0 && !std::mem::replace(&mut self.edges[edge].is_tried, true)
    }
}
