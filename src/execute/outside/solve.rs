//! Terms along the path of one real run, and the inputs that they suggest.
//!
//! The run keeps to the way that its inputs take. At each test it asks for inputs that go another way,
//! if no run has. Back at the head of a loop that is sought, it asks for inputs on which the turn changed nothing.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::mutate::{Part, is_ordinary, parts};
use crate::budgets::aim::WORK_PER_FUEL;
use crate::budgets::outside::{MOST_SOLUTIONS, SOLVER_FUEL};
use crate::execute::aim::hold_still;
use crate::execute::code::Op;
use crate::execute::entry::Start;
use crate::execute::inputs::Source;
use crate::execute::machine::{Machine, Question, Stop, World};
use crate::execute::native::Leeway;
use crate::execute::open::Terms;
use crate::execute::state::State;
use crate::logic::solver;
use crate::logic::words::{self, Found, Path, Word};
use crate::run::Scenario;

/// The visits of one head at which a stall is sought.
const MOST_STALLS: usize = 3;

pub struct Solver<'a> {
    machine: Machine<'a, Terms>,
    scenario: Rc<Scenario>,
    found: Vec<Scenario>,
}

/// The scenarios, and the fuel that was used. `wants` tells whether an edge is still to be tried.
pub fn solve(
    start: &Start,
    scenario: &Rc<Scenario>,
    sought: &[usize],
    mut wants: impl FnMut(usize) -> bool,
) -> (Vec<Scenario>, i64) {
    let mut machine =
        Machine::new(start, Terms::default(), World::Native(Leeway::MOST), SOLVER_FUEL);
    machine.follow_scenario(scenario);
    let mut solver = Solver { machine, scenario: Rc::clone(scenario), found: Vec::new() };
    let mut visits: FxHashMap<usize, (usize, State)> = FxHashMap::default();
    let mut stop = solver.machine.run();
    while solver.found.len() < MOST_SOLUTIONS {
        let position = solver.machine.state.position;
        match (stop, solver.machine.question) {
            (Stop::Head, _) => {
                let count = visits.get(&position).map_or(0, |visit| visit.0);
                if count <= MOST_STALLS && sought.contains(&position) {
                    let earlier =
                        visits.insert(position, (count + 1, solver.machine.state.clone()));
                    earlier.inspect(|earlier| solver.stall(&earlier.1));
                }
                solver.machine.state.position += 1;
            }
            (Stop::Asks, Question::Way(word)) => solver.branch(word, &mut wants),
            _ => break,
        }
        solver.machine.fuel -=
            (solver.machine.domain.words.take_work() / WORK_PER_FUEL).cast_signed();
        stop = solver.machine.run();
    }
    (solver.found, SOLVER_FUEL - solver.machine.fuel)
}

impl Solver<'_> {
    /// Takes the way that the inputs take, after a look at the others.
    fn branch(&mut self, word: Word, wants: &mut impl FnMut(usize) -> bool) {
        let position = self.machine.state.position;
        let (instruction, Terms { words, path, .. }) =
            (&self.machine.code.instructions[position], &mut self.machine.domain);
        let ways: Vec<(Word, usize, usize)> = match (&instruction.op, &instruction.targets[..]) {
            (Op::Switch(_, cases), targets) => {
                let mut facts: Vec<_> =
                    cases.iter().map(|case| words.with(words::Op::Eq, word, *case)).collect();
                let never = words.constant(0, 1);
                let any = facts.iter().fold(never, |any, it| words.binary(words::Op::Or, any, *it));
                facts.push(words.not(any));
                facts
                    .into_iter()
                    .zip(targets)
                    .map(|(fact, target)| (fact, *target, 2 * target + 1))
                    .collect()
            }
            (_, targets) => vec![
                (word, targets[0], 2 * position + 1),
                (words.not(word), targets[1], 2 * position),
            ],
        };
        let taken = ways.iter().position(|way| path.value(words, way.0) == 1).unwrap_or(0);
        for (_, &(fact, _, edge)) in ways.iter().enumerate().filter(|way| way.0 != taken) {
            if wants(edge) {
                let Terms { words, path, .. } = &self.machine.domain;
                let mut other = path.clone();
                self.machine.fuel -= 32 + other.size() as i64 / 4;
                // The facts so far may be stronger than the way needs, as where an index was fixed.
                if other.add(words, fact, !solver::exhausted()) == Found::Yes
                    || other.force(words, fact)
                {
                    self.propose(&other);
                }
            }
        }
        let Terms { words, path, .. } = &mut self.machine.domain;
        path.add(words, ways[taken].0, false);
        self.machine.state.position = ways[taken].1;
    }

    fn stall(&mut self, earlier: &State) {
        let (path, depth) = (self.machine.domain.path.clone(), earlier.frames.len());
        if depth <= self.machine.state.frames.len()
            && hold_still(&mut self.machine, earlier).is_some()
        {
            let stalled = std::mem::replace(&mut self.machine.domain.path, path);
            self.propose(&stalled);
        }
    }

    /// Adds the scenario with the values of the path. Its parts became variables in their order,
    /// and the input at its first use.
    fn propose(&mut self, path: &Path) {
        let inputs = self.machine.inputs.all().iter().zip(path.values());
        let mut values = inputs.filter(|(input, _)| input.source == Source::Choice).map(|it| *it.1);
        let mut scenario = Scenario::clone(&self.scenario);
        for part in parts(&mut scenario.calls).chain([Part::Bytes(&mut scenario.input)]) {
            match part {
                Part::Bytes(bytes) => {
                    bytes.iter_mut().zip(&mut values).for_each(|(byte, value)| *byte = value as u8)
                }
                Part::Number(number) => {
                    *number = values.next().filter(|it| is_ordinary(*it)).unwrap_or(*number)
                }
            }
        }
        if scenario != *self.scenario && !self.found.contains(&scenario) {
            self.found.push(scenario);
        }
    }
}
