//! Choosing the runs that are followed.
//!
//! A run is followed to its end, and takes the way that looks shortest at each question. The other
//! ways wait in a queue, from which the one that has been tried least starts the next run. A way
//! after which a run came to nothing looks longer from then on.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::distance::{Distances, FAR};
use super::stall::{Stalls, Visit};
use super::{Aim, Hang, Way};
use crate::budgets::aim::{
    DEAD_END, MOST_TURNS, OFF_TRAIL, REPEATED, RUNS_PER_SEARCH, TRIED, UNUSUAL, WORK_PER_FUEL,
};
use crate::execute::code::Op;
use crate::execute::entry::Start;
use crate::execute::inputs::Inputs;
use crate::execute::machine::{Machine, Question, Stop, World};
use crate::execute::obstacle;
use crate::execute::state::State;
use crate::logic::solver;
use crate::logic::words::{self, Found, Path, Word};

/// Of a waiting answer: how often it was tried, how far from the first turn it is, and from the target.
type Rank = (u32, usize, u32);

/// What a run has been through.
#[derive(Clone, Default)]
struct History {
    ways: Vec<Way>,
    /// To the target.
    visits: Vec<Rc<Visit>>,
}

/// A run that stands at a question.
struct Fork {
    state: State,
    inputs: Inputs,
    path: Path,
    history: History,
}

#[derive(Clone, Copy)]
struct Answer {
    way: Way,
    fact: Word,
    /// Where the run goes on.
    position: usize,
    distance: u32,
    is_unusual: bool,
    /// Whether a small change of the inputs was not enough.
    is_hard: bool,
}

pub struct Search<'a> {
    machine: Machine<'a>,
    aim: &'a Aim<'a>,
    heads: &'a [usize],
    distances: &'a Distances<'a>,
    history: History,
    waiting: Vec<Option<(Rc<Fork>, Answer)>>,
    /// The rank of each that waits, and its index.
    queue: BinaryHeap<Reverse<(Rank, usize)>>,
    /// How often each way was taken, and how often a run came to nothing after it.
    counts: FxHashMap<Way, (u32, u32)>,
    stalls: Stalls,
    /// Until some run reaches the target: the nearest to it that met a gap, and what that was.
    nearest: (u32, Option<String>),
}

impl<'a> Search<'a> {
    pub fn new(
        start: &'a Start<'a>,
        aim: &'a Aim,
        heads: &'a [usize],
        distances: &'a Distances,
        fuel: i64,
    ) -> Self {
        let world = World::Real { storage: false, data: false };
        let machine = Machine { symbols: Some(Box::default()), ..Machine::new(start, world, fuel) };
        let (history, waiting, queue, counts) = Default::default();
        let stalls = Stalls::new(aim.is_ample);
        Search {
            machine,
            aim,
            heads,
            distances,
            history,
            waiting,
            queue,
            counts,
            stalls,
            nearest: (FAR, None),
        }
    }

    pub fn run(mut self) -> Result<Hang, Option<String>> {
        let longest = self.machine.fuel / RUNS_PER_SEARCH;
        loop {
            if let Some(hang) = self.follow(longest) {
                return Ok(hang);
            }
            if !self.take_up() {
                let unconfirmed = |what| {
                    format!("a turn may make no progress, but no hang is confirmed past {what}")
                };
                let unreached =
                    self.nearest.1.map(|what| format!("no run to it was found past {what}"));
                return Err(self.stalls.obstacle.map(unconfirmed).or(unreached));
            }
        }
    }

    /// Follows the run until it cannot help, or has gone `longest` with no question.
    fn follow(&mut self, longest: i64) -> Option<Hang> {
        let mut chosen = self.history.ways.last().copied();
        let mut asked_at = self.machine.fuel;
        let mut stop = self.machine.run();
        while self.charge() && asked_at - self.machine.fuel < longest {
            let position = self.machine.state.position;
            match stop {
                Stop::Head if self.heads.contains(&position) => {
                    self.nearest = (0, None);
                    let (visits, machine) = (&mut self.history.visits, &mut self.machine);
                    if let Some(run) = self.stalls.visit(machine, visits) {
                        return Some(Hang {
                            run: Box::new(run),
                            trail: self.history.ways[..].into(),
                        });
                    } else if visits.len() > MOST_TURNS {
                        return None;
                    }
                    (chosen, asked_at) = (None, self.machine.fuel);
                    stop = self.machine.resume();
                }
                Stop::Head if self.distance(position) != FAR => stop = self.machine.resume(),
                Stop::Asks if let Some(was_free) = self.answer() => {
                    chosen = self.history.ways.last().copied().filter(|_| was_free).or(chosen);
                    asked_at = self.machine.fuel;
                    stop = self.machine.run();
                }
                Stop::Gap if self.distance(position) < self.nearest.0 => {
                    let what =
                        obstacle::describe(self.machine.code, position, &self.machine.called);
                    self.nearest = (self.distance(position), Some(what));
                    break;
                }
                _ => break,
            }
        }
        chosen.into_iter().for_each(|way| self.counts.entry(way).or_default().1 += 1);
        None
    }

    /// Pays for the work on terms, and tells whether the search may go on.
    fn charge(&mut self) -> bool {
        let work = self.machine.symbols.as_ref().map_or(0, |symbols| symbols.words.take_work());
        self.machine.fuel -= (work / WORK_PER_FUEL).cast_signed();
        self.machine.fuel > 0
    }

    fn distance(&self, position: usize) -> u32 {
        self.distances.from(&self.machine.state, position)
    }

    /// The answers after which the target can still be reached.
    fn answers(&mut self) -> Option<Vec<Answer>> {
        let (position, question) = (self.machine.state.position, self.machine.question);
        let instruction = &self.machine.code.instructions[position];
        let words = &mut self.machine.symbols.as_mut()?.words;
        let (facts, usual) = match (question, &instruction.op) {
            (Question::Holds(fact, usual), _) => (vec![fact, words.not(fact)], usual),
            (Question::Way(word), Op::Switch(_, cases)) => {
                let tests = cases.iter().map(|case| words.with(words::Op::Eq, word, *case));
                let (mut facts, never) = (tests.collect::<Vec<_>>(), words.constant(0, 1));
                let any = facts.iter().fold(never, |any, it| words.binary(words::Op::Or, any, *it));
                facts.push(words.not(any));
                (facts, None)
            }
            (Question::Way(fact), _) => (vec![fact, words.not(fact)], None),
            _ => return None,
        };
        let answers = (0..).zip(facts).map(|(index, fact)| {
            let next = match question {
                Question::Way(_) => instruction.targets[index as usize],
                _ => position,
            };
            Answer {
                way: (position as u32, index),
                fact,
                position: next,
                distance: self.distance(next),
                is_unusual: usual == Some(index == 1),
                is_hard: false,
            }
        });
        Some(answers.filter(|answer| answer.distance != FAR).collect())
    }

    /// How long the way looks to this run.
    fn length(&self, answer: &Answer) -> u32 {
        let (tries, failures) = self.counts.get(&answer.way).copied().unwrap_or_default();
        let repeats = self.history.ways.iter().filter(|way| **way == answer.way).count() as u32;
        let trail = self.aim.trail;
        let strays = trail.iter().any(|way| way.0 == answer.way.0) && !trail.contains(&answer.way);
        // In the loop, a turn that was of no use should not be taken again, but one that is should.
        let habit = match self.history.visits.len() {
            0 => REPEATED * repeats,
            1 => TRIED * tries.min(16) + REPEATED * repeats,
            turns => {
                REPEATED * repeats.saturating_sub(turns as u32 - 1)
                    + REPEATED * u32::from(repeats == 0)
            }
        };
        let extra = DEAD_END * failures.min(64)
            + OFF_TRAIL * u32::from(strays)
            + UNUSUAL * u32::from(answer.is_unusual);
        answer.distance.saturating_add(habit + extra)
    }

    /// Gives the best answer that some inputs allow, and tells whether there were others.
    fn answer(&mut self) -> Option<bool> {
        let mut answers = self.answers()?;
        self.machine.fuel -= 8 + 4 * answers.len() as i64 + self.history.ways.len() as i64 / 16;
        let symbols = self.machine.symbols.as_mut()?;
        let known: Vec<_> =
            answers.iter().map(|it| symbols.path.knows(&mut symbols.words, it.fact)).collect();
        if let Some(sure) = known.iter().position(|known| *known == Some(true)) {
            self.machine.state.position = answers[sure].position;
            return Some(false);
        }
        let mut known = known.into_iter();
        answers.retain(|_| known.next().flatten().is_none());
        answers.sort_by_cached_key(|answer| Reverse((self.length(answer), answer.way)));
        let fork = (answers.len() > 1).then(|| self.fork()).flatten();
        let mut is_given = false;
        while let Some(answer) = answers.pop() {
            let found = if is_given { None } else { Some(self.give(&answer, fork.is_none())) };
            is_given |= found == Some(Found::Yes);
            if let (Some(fork), None | Some(Found::NotYet)) = (&fork, found) {
                self.waiting
                    .push(Some((Rc::clone(fork), Answer { is_hard: found.is_some(), ..answer })));
                self.enqueue(self.waiting.len() - 1);
            }
        }
        is_given.then_some(fork.is_some())
    }

    fn fork(&mut self) -> Option<Rc<Fork>> {
        let Machine { state, inputs, symbols, fuel, .. } = &mut self.machine;
        let path = symbols.as_ref()?.path.clone();
        *fuel -= 32 + (state.slots.len() + state.memory.objects() + path.size()) as i64 / 4;
        let history = self.history.clone();
        Some(Rc::new(Fork { state: state.clone(), inputs: inputs.clone(), path, history }))
    }

    fn give(&mut self, answer: &Answer, asks_solver: bool) -> Found {
        let Some(symbols) = self.machine.symbols.as_mut() else { return Found::No };
        let found = symbols.path.add(&symbols.words, answer.fact, asks_solver);
        if found == Found::Yes {
            self.machine.state.position = answer.position;
            self.history.ways.push(answer.way);
            self.counts.entry(answer.way).or_default().0 += 1;
        }
        found
    }

    fn rank(&self, index: usize) -> Option<Rank> {
        let (fork, answer) = self.waiting[index].as_ref()?;
        let tries = self.counts.get(&answer.way).map_or(0, |counts| counts.0);
        let handicap = 2 * u32::from(answer.is_unusual) + 2 * u32::from(answer.is_hard);
        // First turns come before the ways to the loop, and those before later turns.
        let turns = fork.history.visits.len().abs_diff(1);
        Some((tries + handicap, turns, answer.distance))
    }

    fn enqueue(&mut self, index: usize) {
        self.queue.extend(self.rank(index).map(|rank| Reverse((rank, index))));
    }

    /// Starts the next run, if there is one.
    fn take_up(&mut self) -> bool {
        while self.charge()
            && !solver::is_late()
            && let Some(Reverse((rank, index))) = self.queue.pop()
        {
            self.machine.fuel -= 2;
            if self.rank(index) != Some(rank) {
                self.enqueue(index);
                continue;
            }
            let Some((fork, answer)) = self.waiting[index].take() else { continue };
            if answer.is_hard && solver::exhausted() {
                continue;
            }
            self.machine.fuel -= 32 + (fork.state.slots.len() + fork.path.size()) as i64 / 4;
            self.machine.symbols.iter_mut().for_each(|symbols| symbols.path.clone_from(&fork.path));
            self.machine.state.clone_from(&fork.state);
            self.machine.inputs.clone_from(&fork.inputs);
            self.history.clone_from(&fork.history);
            match self.give(&answer, answer.is_hard) {
                Found::Yes => return true,
                Found::No => {
                    self.counts.entry(answer.way).or_default().0 += u32::from(answer.is_hard)
                }
                Found::NotYet => {
                    self.waiting[index] = Some((fork, Answer { is_hard: true, ..answer }));
                    self.enqueue(index);
                }
            }
        }
        false
    }
}
