//! Following one run after another.
//!
//! A run takes the way that looks shortest at each question, and the other ways [wait](super::agenda). A way
//! after which a run came to nothing looks longer from then on. If the run ended for want of some fact, that
//! is its last choice about the same inputs.

use std::cmp::Reverse;
use std::rc::Rc;

use super::agenda::{Agenda, Answer, Choice, Count, Fork, History};
use super::distance::{Distances, FAR};
use super::stall::Stalls;
use super::{Aim, Hang, Way};
use crate::budgets::aim::{
    DEAD_END, MOST_TURNS, OFF_TRAIL, REPEATED, SHORTEST_SLICE, SLICES, TRIED, UNUSUAL,
    WORK_PER_FUEL,
};
use crate::execute::code::Op;
use crate::execute::entry::Start;
use crate::execute::machine::{Machine, Question, Stop, World};
use crate::execute::obstacle;
use crate::execute::open::Terms;
use crate::logic::solver;
use crate::logic::words::{self, Found, Word};

pub struct Search<'a> {
    machine: Machine<'a, Terms>,
    aim: &'a Aim<'a>,
    heads: &'a [usize],
    distances: &'a Distances<'a>,
    history: History,
    agenda: Agenda,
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
        let machine = Machine::new(start, Terms::default(), world, fuel);
        let (history, agenda) = Default::default();
        let stalls = Stalls::new(aim.tries_long_cycles);
        Search { machine, aim, heads, distances, history, agenda, stalls, nearest: (FAR, None) }
    }

    pub fn run(mut self) -> Result<Hang, Option<String>> {
        let slice = (self.machine.fuel / SLICES).max(SHORTEST_SLICE);
        loop {
            if let Some(hang) = self.follow(slice << self.history.slices) {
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

    /// Follows the run until it cannot help, or has had a slice of the fuel.
    fn follow(&mut self, slice: i64) -> Option<Hang> {
        let mut chosen = self.history.ways.last().copied();
        let mut floor = self.machine.fuel - slice;
        self.machine.domain.refused = None;
        let mut stop = self.machine.run();
        while self.charge() {
            let position = self.machine.state.position;
            match stop {
                Stop::Head if self.heads.contains(&position) => {
                    (self.nearest, self.agenda.has_arrived) = ((0, None), true);
                    let (visits, machine) = (&mut self.history.visits, &mut self.machine);
                    if let Some(run) = self.stalls.visit(machine, visits) {
                        return Some(Hang {
                            run: Box::new(run),
                            trail: self.history.ways[..].into(),
                        });
                    } else if visits.len() > MOST_TURNS {
                        return None;
                    }
                    if let Some(wish) = self.stalls.wish.take() {
                        self.agenda.backjump(&self.history, &machine.domain.words, wish);
                    }
                    (chosen, floor) = (None, self.machine.fuel - slice);
                    stop = self.machine.resume();
                }
                Stop::Head if self.distance(position) == FAR => break,
                Stop::Head if self.machine.fuel < floor => {
                    self.park();
                    break;
                }
                Stop::Head => stop = self.machine.resume(),
                Stop::Asks if let Some(was_free) = self.answer() => {
                    chosen = self.history.ways.last().copied().filter(|_| was_free).or(chosen);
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
        let Terms { words, refused, .. } = &self.machine.domain;
        let culprit = refused.and_then(|wish| self.agenda.backjump(&self.history, words, wish));
        self.agenda.count_mut(culprit.or(chosen)?).failures += 1;
        None
    }

    /// Lets the run wait, at a head.
    fn park(&mut self) {
        self.history.slices += 1;
        let (position, fork) = (self.machine.state.position, self.fork(1));
        let terms = &mut self.machine.domain;
        terms.refused = None;
        let (way, fact) = ((position as u32, 0), terms.words.constant(1, 1));
        let answer = Answer { is_unusual: true, ..self.plain(way, fact, position + 1) };
        self.agenda.push(Some((fork, answer)));
    }

    fn plain(&self, way: Way, fact: Word, position: usize) -> Answer {
        let distance = self.distance(position);
        Answer { way, fact, position, distance, is_unusual: false, is_hard: false, wish: None }
    }

    /// Pays for the work on terms, and tells whether the search may go on.
    fn charge(&mut self) -> bool {
        let work = self.machine.domain.words.take_work();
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
        let words = &mut self.machine.domain.words;
        let (facts, usual) = match (question, &instruction.op) {
            (Question::Holds(fact, usual), _) => (vec![fact, words.not(fact)], usual),
            (Question::Coin(bit), _) => (vec![words.not(bit), bit], None),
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
        let first = if matches!(question, Question::Coin(_)) { 2 } else { 0 };
        let answers = (first..).zip(facts).map(|(index, fact)| {
            let next = match question {
                Question::Way(_) => instruction.targets[index as usize],
                _ => position,
            };
            let is_unusual = usual == Some(index == 1);
            Answer { is_unusual, ..self.plain((position as u32, index), fact, next) }
        });
        Some(answers.filter(|answer| answer.distance != FAR).collect())
    }

    /// How long the way looks to this run.
    fn length(&self, answer: &Answer) -> u32 {
        let Count { tries, failures } = self.agenda.count(answer.way);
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
        let terms = &mut self.machine.domain;
        let known: Vec<_> =
            answers.iter().map(|it| terms.path.knows(&mut terms.words, it.fact)).collect();
        if let Some(sure) = known.iter().position(|known| *known == Some(true)) {
            if answers.len() > 1 {
                terms.refused = Some(terms.words.not(answers[sure].fact));
            }
            self.machine.state.position = answers[sure].position;
            return Some(false);
        }
        let (mut known, nearest) = (known.into_iter(), answers.iter().min_by_key(|it| it.distance));
        let wanted = nearest.map(|answer| answer.fact);
        answers.retain(|_| known.next().flatten().is_none());
        answers.sort_by_cached_key(|answer| Reverse((self.length(answer), answer.way)));
        let fork = (answers.len() > 1).then(|| self.fork(answers.len()));
        let mut is_given = false;
        while let Some(answer) = answers.pop() {
            let found = (!is_given).then(|| self.give(&answer, fork.as_deref(), fork.is_none()));
            is_given |= found == Some(Found::Yes);
            if let Some(fork) = &fork {
                let waits = matches!(found, None | Some(Found::NotYet));
                let answer = Answer { is_hard: found.is_some(), ..answer };
                self.agenda.push(waits.then(|| (Rc::clone(fork), answer)));
            }
        }
        self.machine.domain.refused = wanted.filter(|_| !is_given);
        is_given.then_some(fork.is_some())
    }

    fn fork(&mut self, count: usize) -> Rc<Fork> {
        let Machine { state, inputs, domain, fuel, .. } = &mut self.machine;
        let path = domain.path.clone();
        *fuel -= 32 + (state.slots.len() + state.memory.objects() + path.size()) as i64 / 4;
        let (history, answers) = (self.history.clone(), self.agenda.places(count));
        Rc::new(Fork { state: state.clone(), inputs: inputs.clone(), path, history, answers })
    }

    fn give(&mut self, answer: &Answer, fork: Option<&Fork>, asks_solver: bool) -> Found {
        let terms = &mut self.machine.domain;
        let found = terms.path.add(&terms.words, answer.fact, asks_solver);
        if found == Found::Yes {
            self.machine.state.position = answer.position;
            answer.wish.into_iter().for_each(|wish| terms.path.prefer(&terms.words, wish));
            let Answer { way, fact, .. } = *answer;
            self.history.ways.push(way);
            self.history.choices.extend(fork.map(|it| Choice {
                way,
                fact,
                others: it.answers.clone(),
            }));
            self.agenda.count_mut(way).tries += 1;
        }
        found
    }

    /// Starts the next run, if there is one.
    fn take_up(&mut self) -> bool {
        while self.charge()
            && !solver::is_late()
            && let Some((index, (fork, answer))) = self.agenda.pop(&mut self.machine.fuel)
        {
            if answer.is_hard && solver::exhausted() {
                continue;
            }
            self.machine.fuel -= 32 + (fork.state.slots.len() + fork.path.size()) as i64 / 4;
            self.machine.domain.path.clone_from(&fork.path);
            self.machine.state.clone_from(&fork.state);
            self.machine.inputs.clone_from(&fork.inputs);
            self.history.clone_from(&fork.history);
            match self.give(&answer, Some(&fork), answer.is_hard) {
                Found::Yes => return true,
                Found::No => self.agenda.count_mut(answer.way).tries += u32::from(answer.is_hard),
                Found::NotYet => self.agenda.put(index, (fork, Answer { is_hard: true, ..answer })),
            }
        }
        false
    }
}
