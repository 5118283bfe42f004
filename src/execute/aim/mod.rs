//! The search for a run that stays in one given loop, with [terms](super::open) for the inputs.
//!
//! It steers towards the loop and then round it. Each time it is back at the head, it solves for
//! inputs on which the last turn changed as little as possible, and [tries them out](trial).
//!
//! | File | Job |
//! |---|---|
//! | `distance` | How far a state is from the loop |
//! | `steer` | Which way a run goes at a question |
//! | `agenda` | Which of the other ways is taken up next |
//! | `stall` | Inputs on which a turn makes no progress |
//! | `trial` | Running on them, and proposing cycles to the [check](super::lasso) |

mod agenda;
mod distance;
mod stall;
mod steer;
mod trial;

use std::sync::Arc;

pub use distance::Map;
pub use stall::hold_still;

use super::code::Code;
use super::entry::Start;
use crate::ir::{FunctionId, Location};
use crate::run::Divergence;

/// A loop, or the entry of a function that may be recursive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    pub function: FunctionId,
    /// `None` for the entry.
    pub location: Option<Location>,
}

pub struct Aim<'a> {
    pub target: &'a Target,
    /// The functions whose calls may lead to it.
    pub through: &'a [FunctionId],
    /// The ways that led to a hang from one of those.
    pub trail: &'a [Way],
    /// Whether there is time for very long cycles.
    pub tries_long_cycles: bool,
}

/// The position of a question, and the number of an answer.
pub type Way = (u32, u32);

#[derive(Clone, Debug)]
pub struct Hang {
    pub run: Box<Divergence>,
    pub trail: Arc<[Way]>,
}

/// The run, or else what stood in its way, as a clause.
pub fn search(start: &Start, map: &Map, aim: &Aim, fuel: i64) -> Result<Hang, Option<String>> {
    let (code, heads) = (start.code, heads(start.code, aim.target));
    let through = aim.through.iter().map(|function| function.0).collect();
    let distances = map.towards(code, &heads, &through, start.entry);
    steer::Search::new(start, aim, &heads, &distances, fuel).run()
}

/// A loop with two ways in may have its head elsewhere in this code.
pub fn heads(code: &Code, target: &Target) -> Vec<usize> {
    let range = code.functions[target.function.0].range.clone();
    let heads = range.filter_map(|position| Some((position, code.head(position)?)));
    let heads: Vec<_> = heads.filter(|it| it.1.is_entry == target.location.is_none()).collect();
    let same = heads.iter().filter(|it| Some(&it.1.location) == target.location.as_ref());
    match same.map(|it| it.0).collect::<Vec<_>>() {
        same if same.is_empty() => heads.iter().map(|it| it.0).collect(),
        same => same,
    }
}
