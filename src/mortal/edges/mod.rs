//! Ranking a large loop edge by edge, with no formula of a whole turn.
//!
//! If no arc of its [graph](Segments) raises a measure, an infinite run cannot both lower it and find
//! it bounded from below infinitely often. So some arcs are taken only finitely often, and the rest is
//! ranked in the same way until the head lies on no cycle. These are the difference constraints of
//! Sinn, Zuleger and Veith, *Complexity and Resource Bound Analysis of Imperative Programs Using
//! Difference Constraints* (2017).
//!
//! `search` finds an argument, mostly without the solver, and `check` verifies it.

mod check;
mod search;

use crate::logic::{Formula, Term};
use crate::summary::Segments;

/// One step of an argument. No arc that is left raises the measure.
struct Stage {
    measure: Term,
    /// The arcs that lower it, and those at whose start it is bounded from below.
    lowering: Vec<usize>,
    bounded: Vec<usize>,
    drops: Drops,
}

/// Which arcs a stage shows to be taken only finitely often.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Drops {
    /// Those in both lists.
    Both,
    /// Since every cycle through the head has a bounded arc.
    Lowering,
    /// Since every one has a lowering arc.
    Bounded,
}

/// The measures of a checked argument that the loop ends. The `facts` are about variables that it
/// leaves alone, and must follow from the `stem`.
pub fn prove(segments: &Segments, stem: &Formula, facts: &Formula) -> Option<Vec<Term>> {
    let stages = search::find(segments, facts)?;
    let is_sound = check::accepts(segments, stem, facts, &stages);
    is_sound.then(|| stages.into_iter().map(|stage| stage.measure).collect())
}
