//! A depth-first search of the runs, which remembers the states at heads.
//!
//! A state that is already on the path suggests a cycle. One that was left earlier has nothing new
//! after it. A cycle along which something keeps changing repeats no state, so each time the path
//! doubles in length its last few turns are proposed too.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::Finding;
use super::answers::{Answer, answers};
use super::domain::Intervals;
use super::entry::Start;
use super::inputs::Mark;
use super::lasso;
use super::machine::{Machine, Stop, World};
use super::state::{Key, State};
use crate::budgets::execution::{
    FUEL_PER_POLL, LONGEST_PROBED_RUN, MOST_HELD_CELLS, MOST_STATES, OVERTIME, PROMISING_PROGRESS,
    SPARSEST,
};
use crate::logic::solver;

/// Marks a state that is no longer on the path.
const LEFT: usize = usize::MAX;

/// A remembered state on the path.
struct Visit {
    key: Key,
    position: usize,
    /// How many heads and inputs came before it.
    heads: u64,
    inputs: usize,
}

/// A question with answers that are still to be tried.
struct Fork {
    /// The last answer takes it.
    state: Option<State>,
    weight: usize,
    mark: Mark,
    answers: Vec<Answer>,
    /// How many there were.
    width: usize,
    heads: u64,
    visits: usize,
}

pub enum Ending {
    Found(Finding),
    /// More fuel or other random choices would find nothing more.
    Spent,
    Unfinished,
}

pub struct Search<'a> {
    machine: Machine<'a, Intervals>,
    random: Option<Rng>,
    /// The index of each state in `path`, or [`LEFT`].
    seen: FxHashMap<u128, usize>,
    path: Vec<Visit>,
    forks: Vec<Fork>,
    held: usize,
    /// The heads passed on this path, and when it last forked.
    heads: u64,
    forked_at: u64,
    next_probe: u64,
    /// The fuel that it may use after its first choice, and what was set aside then.
    share: Option<i64>,
    spare: i64,
    /// Whether some answer was passed over.
    sampled: bool,
}

impl<'a> Search<'a> {
    /// With no seed, it tries small values first.
    pub fn new(start: &'a Start<'a>, world: World, seed: Option<u64>, share: i64) -> Self {
        Search {
            machine: Machine::new(start, Intervals, world, 0),
            random: seed.map(Rng::with_seed),
            seen: FxHashMap::default(),
            path: Vec::new(),
            forks: Vec::new(),
            held: 0,
            heads: 0,
            forked_at: 0,
            next_probe: 4,
            share: Some(share),
            spare: 0,
            sampled: false,
        }
    }

    pub fn run(mut self, fuel: &mut i64) -> Ending {
        self.machine.fuel = *fuel;
        let ending = self.explore();
        *fuel = self.machine.fuel + self.spare;
        ending
    }

    fn explore(&mut self) -> Ending {
        let is_proof = self.machine.world == World::Every;
        let mut stop = self.machine.run();
        let (granted, mut polled_at) = (self.machine.fuel, self.machine.fuel);
        let (mut halfway, mut may_extend) = (None, is_proof);
        loop {
            if polled_at - self.machine.fuel >= FUEL_PER_POLL {
                if may_extend && self.machine.fuel < granted / 2 {
                    let before = *halfway.get_or_insert_with(|| self.progress());
                    may_extend = self.machine.fuel >= granted / 8;
                    if !may_extend && self.progress() - before >= PROMISING_PROGRESS {
                        self.machine.fuel += OVERTIME * granted;
                    }
                }
                polled_at = self.machine.fuel;
                if solver::is_late() {
                    (self.machine.fuel, self.spare) = (0, 0);
                    return Ending::Unfinished;
                }
            }
            // Whether the run is accounted for: it ends, or others stand for it.
            let is_covered = match stop {
                Stop::Head => match self.visit() {
                    Ok(()) => {
                        stop = self.machine.resume();
                        continue;
                    }
                    Err(Visited::Before) => true,
                    Err(Visited::InVain) => false,
                    Err(Visited::Cycle(finding)) => return Ending::Found(finding),
                },
                Stop::Asks => self.fork(),
                Stop::Ended => true,
                Stop::Gap => false,
                Stop::OutOfFuel => return Ending::Unfinished,
            };
            if is_proof && !is_covered {
                return Ending::Spent;
            }
            if !self.backtrack() {
                return match (is_proof, self.sampled) {
                    (true, _) => Ending::Found(Finding::Terminates { states: self.seen.len() }),
                    (false, true) => Ending::Unfinished,
                    (false, false) => Ending::Spent,
                };
            }
            stop = self.machine.run();
        }
    }

    /// The share of the runs that has been followed, if the answers to each question lead to as many.
    fn progress(&self) -> f64 {
        let step = |(done, share): (f64, f64), fork: &Fork| {
            let share = share / fork.width.max(1) as f64;
            (done + share * fork.width.saturating_sub(fork.answers.len() + 1) as f64, share)
        };
        self.forks.iter().fold((0.0, 1.0), step).0
    }

    /// Returns whether there was room.
    fn fork(&mut self) -> bool {
        if let Some(share) = self.share.take() {
            self.spare = (self.machine.fuel - share).max(0);
            self.machine.fuel -= self.spare;
        }
        let weight = self.machine.state.weight() + 32;
        let (answers, is_complete) = answers(&self.machine, self.random.as_mut());
        self.sampled |= !is_complete || self.held + weight > MOST_HELD_CELLS;
        if self.held + weight > MOST_HELD_CELLS {
            return false;
        }
        self.held += weight;
        let (state, mark) = (Some(self.machine.state.clone()), self.machine.inputs.mark());
        let (width, heads, visits) = (answers.len(), self.heads, self.path.len());
        self.forks.push(Fork { state, weight, mark, answers, width, heads, visits });
        true
    }

    /// Takes up the latest answer that was not tried, if there is one.
    fn backtrack(&mut self) -> bool {
        while let Some(fork) = self.forks.last_mut() {
            let weight = fork.weight;
            let Some(answer) = fork.answers.pop() else {
                self.held -= weight;
                self.forks.pop();
                continue;
            };
            for visit in self.path.drain(fork.visits..) {
                self.seen.insert(visit.key.whole, LEFT);
            }
            (self.heads, self.forked_at) = (fork.heads, fork.heads);
            self.machine.fuel -= 16 + weight as i64 / 16;
            self.machine.inputs.undo(&fork.mark);
            let state =
                if fork.answers.is_empty() { fork.state.take() } else { fork.state.clone() };
            let Some(state) = state else { continue };
            self.machine.state = state;
            if answer.give(&mut self.machine) {
                return true;
            }
        }
        false
    }

    /// `Ok` if the run should go on.
    fn visit(&mut self) -> Result<(), Visited> {
        self.heads += 1;
        let Machine { code, state, inputs, .. } = &self.machine;
        let stretch = self.heads - self.forked_at;
        let stride = (stretch >> 10).min(SPARSEST).max(state.frames.len() as u64 / 32);
        if stretch & (stride.next_power_of_two() - 1) != 0 {
            return Ok(());
        }
        let key = state.key(code, inputs);
        let now =
            Visit { key, position: state.position, heads: self.heads, inputs: inputs.all().len() };
        self.machine.fuel -= 24 + (code.globals.len() + 4 * state.frames.len()) as i64 / 2;
        match self.seen.get(&now.key.whole) {
            Some(&LEFT) => return Err(Visited::Before),
            Some(&earlier) => {
                return Err(self.propose(earlier, &now).map_or(Visited::InVain, Visited::Cycle));
            }
            None if self.seen.len() >= MOST_STATES => return Err(Visited::InVain),
            None => {}
        }
        if self.heads >= self.next_probe {
            self.next_probe = 2 * self.heads + 1;
            if let Some(finding) = self.probe(&now) {
                return Err(Visited::Cycle(finding));
            }
        }
        self.seen.insert(now.key.whole, self.path.len());
        self.path.push(now);
        Ok(())
    }

    fn probe(&mut self, now: &Visit) -> Option<Finding> {
        // A check runs the stem again, which a long run cannot afford.
        if self.heads > LONGEST_PROBED_RUN {
            return None;
        }
        let earlier = || {
            self.path.iter().enumerate().rev().filter(|(_, visit)| visit.position == now.position)
        };
        let alike = earlier().skip(2).find(|(_, visit)| visit.key.local == now.key.local);
        let starts: Vec<usize> = earlier().take(2).chain(alike).map(|(index, _)| index).collect();
        starts.into_iter().find_map(|start| self.propose(start, now))
    }

    /// Checks whether the path from an earlier visit can be repeated for ever.
    fn propose(&mut self, start: usize, now: &Visit) -> Option<Finding> {
        let (from, machine) = (&self.path[start], &mut self.machine);
        // An input that is pending now will be used as the one that was pending then.
        let alike: Vec<_> =
            from.key.loose.iter().copied().zip(now.key.loose.iter().copied()).collect();
        let values = machine.inputs.solve(&alike);
        let inputs = (0..).zip(machine.inputs.all()).zip(values);
        let values = inputs.map(|((id, input), value)| {
            let is_pending = now.key.loose.contains(&id) && value != 0;
            (input.is_always_listed() || is_pending).then_some(value)
        });
        let proposal = machine.proposal(&values.collect::<Vec<_>>(), from.inputs);
        let (run, cost) =
            lasso::confirm(machine.start, &proposal, from.heads, now.heads - from.heads);
        machine.fuel -= cost + 4 * now.inputs as i64;
        run.ok().map(|run| Finding::Diverges(Box::new(run)))
    }
}

/// Why a run is not followed past a head.
enum Visited {
    /// All that follows was explored.
    Before,
    Cycle(Finding),
    /// It may be infinite, but that was not shown.
    InVain,
}
