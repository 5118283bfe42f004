//! Running on proposed inputs for some more turns, and handing likely cycles to the check.
//!
//! What the proposal does not list is filled in, so that a run which settles late is seen too.

use rustc_hash::FxHashMap;

use crate::budgets::aim::{LONGEST_TRIED_TURN, SETTLING_TURNS, TRIED_TURNS};
use crate::execute::concrete::Concrete;
use crate::execute::entry::Start;
use crate::execute::lasso;
use crate::execute::machine::{Machine, Stop};
use crate::execute::obstacle;
use crate::execute::proposal::Proposal;
use crate::run::Divergence;

#[derive(Clone, Copy)]
pub struct Trial {
    /// The position of the target.
    pub head: usize,
    /// How many turns the search has followed, and how many of the last may be a cycle.
    pub turns: usize,
    pub period: usize,
    /// The turns after which a narrow counter may come round, or 0.
    pub lasts: usize,
}

pub enum Failure {
    /// The run leaves the loop, or was not seen to repeat.
    Moves,
    /// By this, as a noun phrase.
    Blocked(String),
}

/// A run that goes from one visit of the target to the next.
struct Replay<'a> {
    machine: Machine<'a, Concrete>,
    head: usize,
    /// How many heads it has come to: in all, and by each visit.
    heads: u64,
    visits: Vec<u64>,
}

impl Replay<'_> {
    fn advance(&mut self, most: i64) -> Result<(), Stop> {
        let floor = self.machine.fuel.saturating_sub(most);
        loop {
            let stop = if self.heads == 0 { self.machine.run() } else { self.machine.resume() };
            self.heads += 1;
            if stop != Stop::Head {
                return Err(stop);
            } else if self.machine.state.position == self.head {
                self.visits.push(self.heads);
                return Ok(());
            } else if self.machine.fuel < floor {
                return Err(Stop::OutOfFuel);
            }
        }
    }
}

impl Trial {
    pub fn run(
        self,
        start: &Start,
        proposal: &Proposal,
        fuel: &mut i64,
    ) -> Result<Divergence, Failure> {
        let machine = proposal.machine(start, *fuel);
        let mut replay = Replay { machine, head: self.head, heads: 0, visits: Vec::new() };
        let found = self.watch(&mut replay, proposal);
        *fuel = replay.machine.fuel - 64;
        found
    }

    fn watch(self, replay: &mut Replay, proposal: &Proposal) -> Result<Divergence, Failure> {
        let (first, last) = (self.turns, self.turns + TRIED_TURNS.max(2 * self.lasts + 2));
        let (mut seen, mut failure) = (FxHashMap::default(), Failure::Moves);
        for visit in 0..=last {
            match replay.advance(if visit > first { LONGEST_TRIED_TURN } else { i64::MAX }) {
                Ok(()) => {}
                Err(Stop::Gap) if visit > first => {
                    let Machine { code, state, called, .. } = &replay.machine;
                    return Err(Failure::Blocked(obstacle::describe(code, state.position, called)));
                }
                Err(_) => return Err(Failure::Moves),
            }
            let Machine { code, state, inputs, fuel, .. } = &mut replay.machine;
            *fuel -= 16 + (code.globals.len() / 4 + 2 * state.frames.len()) as i64;
            let repeated = seen.insert(state.key(code, inputs).whole, visit);
            // Each is a visit and a number of turns.
            let cycles = match repeated {
                Some(earlier) if visit > first => vec![(earlier, visit - earlier)],
                _ if visit == first + SETTLING_TURNS => {
                    vec![(first, self.period), (visit - 2, 1), (visit - 2, 2)]
                }
                _ if visit == last && self.lasts > 0 => vec![(last - self.lasts, self.lasts)],
                _ if visit == last => vec![(last - 1, 1)],
                _ => continue,
            };
            for (from, turns) in cycles {
                let (stem, end) = (replay.visits[from], replay.visits[from + turns]);
                let (run, cost) = lasso::confirm(replay.machine.start, proposal, stem, end - stem);
                replay.machine.fuel -= cost;
                match run {
                    Ok(run) => return Ok(run),
                    Err(Some(what)) => failure = Failure::Blocked(what),
                    Err(None) => {}
                }
            }
            if repeated.is_some() && visit > first + SETTLING_TURNS {
                break;
            }
        }
        Err(failure)
    }
}
