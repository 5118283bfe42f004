//! Inputs on which the last turn of a run makes no progress, or never enough.

use std::rc::Rc;

use super::trial::{Failure, Trial};
use crate::budgets::aim::{
    MOST_CHANGES, MOST_GUESSED_STRETCHES, MOST_HARD_CHANGES, MOST_STRETCHES,
};
use crate::execute::machine::Machine;
use crate::execute::open::Terms;
use crate::execute::proposal::Proposal;
use crate::execute::state::State;
use crate::execute::value::Value;
use crate::logic::words::{Found, Node, Op, Path, Word, Words, ones};
use crate::run::Divergence;

/// A run at the head of the target.
pub struct Visit {
    state: State,
    /// How many of each it had by then.
    inputs: usize,
    facts: usize,
}

pub struct Stalls {
    tries_long_cycles: bool,
    stretches: usize,
    guesses: usize,
    /// What kept the first run that seemed to stand still from being confirmed.
    pub obstacle: Option<String>,
    /// A far bound that the way to the last visit ruled out.
    pub wish: Option<Word>,
}

impl Stalls {
    pub fn new(tries_long_cycles: bool) -> Stalls {
        Stalls { tries_long_cycles, stretches: 0, guesses: 0, obstacle: None, wish: None }
    }

    /// Adds a visit, and looks for a run that repeats the turn before it, or the last two.
    pub fn visit(
        &mut self,
        machine: &mut Machine<Terms>,
        visits: &mut Vec<Rc<Visit>>,
    ) -> Option<Divergence> {
        let (state, path) = (machine.state.clone(), machine.domain.path.clone());
        let is_on_stack = |visit: &&Rc<Visit>| {
            let frames = &visit.state.frames;
            let serial =
                |it: &State| it.frames.get(frames.len().wrapping_sub(1)).map(|it| it.serial);
            visit.state.position == state.position && serial(&visit.state) == serial(&state)
        };
        let turns = visits.iter().filter(|visit| visit.state.position == state.position).count();
        for (period, earlier) in (1..).zip(visits.iter().rev().filter(is_on_stack).take(2)) {
            let trial = Trial { head: state.position, turns, period, lasts: 0 };
            let found = self.try_turn(machine, earlier, trial);
            machine.domain.path.clone_from(&path);
            if found.is_some() {
                return found;
            }
        }
        let (inputs, facts) = (machine.inputs.all().len(), path.facts().len());
        visits.push(Rc::new(Visit { state, inputs, facts }));
        None
    }

    fn try_turn(
        &mut self,
        machine: &mut Machine<Terms>,
        earlier: &Visit,
        trial: Trial,
    ) -> Option<Divergence> {
        let bounds = bounds(&machine.domain.words, &machine.domain.path.facts()[earlier.facts..]);
        let is_still = hold_still(machine, &earlier.state)?;
        if !is_still && trial.period > 1 {
            return None;
        }
        match trial.run(machine.start, &proposal(machine, earlier), &mut machine.fuel) {
            Ok(run) => return Some(run),
            Err(Failure::Blocked(what)) if is_still => drop(self.obstacle.get_or_insert(what)),
            Err(_) => {}
        }
        if is_still || trial.turns > 1 || bounds.is_empty() || self.stretches >= MOST_STRETCHES {
            return None;
        }
        bounds.into_iter().take(2).find_map(|bound| self.stretch(machine, earlier, trial, bound))
    }

    /// Tries a bound that a counter may wrap round before it reaches.
    fn stretch(
        &mut self,
        machine: &mut Machine<Terms>,
        earlier: &Visit,
        trial: Trial,
        bound: (Word, bool),
    ) -> Option<Divergence> {
        let terms = &machine.domain;
        let (usual, highest) = (terms.path.clone(), terms.words.highest(bound.0, bound.1));
        let narrow = [8, 16].map(|bits| (ones(bits) + 1, 1 << bits)).into_iter();
        let narrow = narrow.filter(|it| it.0 <= highest);
        let goals = narrow.chain([(highest, if highest < 256 { 256 } else { 0 })]);
        for (value, lasts) in goals {
            let terms = &mut machine.domain;
            terms.path.clone_from(&usual);
            let fact = terms.words.with(Op::Eq, bound.0, value);
            let lasts = if lasts > 256 && !self.tries_long_cycles { 0 } else { lasts };
            if terms.path.add(&terms.words, fact, false) == Found::Yes {
                self.stretches += 1;
            } else if lasts != 256 {
                continue;
            } else {
                self.wish.get_or_insert(fact);
                // An index or an earlier loop may have settled the bound, and work with any other.
                if self.guesses >= MOST_GUESSED_STRETCHES || !terms.path.force(&terms.words, fact) {
                    continue;
                }
                self.guesses += 1;
            }
            let proposal = proposal(machine, earlier);
            if let Ok(run) =
                (Trial { lasts, ..trial }).run(machine.start, &proposal, &mut machine.fuel)
            {
                return Some(run);
            }
        }
        machine.domain.path = usual;
        None
    }
}

/// The greater side of each order among the facts, if it is open, and whether that has a sign.
fn bounds(words: &Words, facts: &[Word]) -> Vec<(Word, bool)> {
    let greater = |fact: &Word| match words.node(*fact) {
        Node::Binary(op @ (Op::Ult | Op::Slt), _, right) => Some((right, op == Op::Slt)),
        Node::Binary(Op::Xor, test, _) => match words.node(test) {
            Node::Binary(op @ (Op::Ult | Op::Slt), left, _) => Some((left, op == Op::Slt)),
            Node::Binary(Op::Eq, left, _) if words.bits(left) > 8 => Some((left, false)),
            _ => None,
        },
        _ => None,
    };
    facts.iter().filter_map(greater).filter(|it| words.as_constant(it.0).is_none()).collect()
}

/// Makes as much of the state equal to the earlier one as it can, and tells whether that was all.
pub fn hold_still(machine: &mut Machine<Terms>, earlier: &State) -> Option<bool> {
    let (code, now) = (machine.code, &machine.state);
    let live = code.head(now.position)?.live.iter().map(|slot| *slot as usize);
    let locals = live.map(|slot| (earlier.slots[earlier.base + slot], now.slots[now.base + slot]));
    let globals = (0..code.globals.len()).map(|slot| (earlier.slots[slot], now.slots[slot]));
    let changes = locals.chain(globals).filter(|(old, new)| old != new);
    let changes: Vec<_> =
        changes.chain(now.memory.changes(&earlier.memory)).take(MOST_CHANGES).collect();
    machine.fuel -= 16 + (code.globals.len() + now.memory.objects()) as i64 / 2;
    let (mut is_still, mut hard) = (changes.len() < MOST_CHANGES, 0);
    for (old, new) in changes {
        let (old, new) = (machine.current(old), machine.current(new));
        let terms = &mut machine.domain;
        let Some(fact) = terms.equality(old, new, code.module.pointer_bits) else {
            is_still &= old == new || [old, new].contains(&Value::Unknown);
            continue;
        };
        let mut found = terms.path.add(&terms.words, fact, false);
        if found == Found::NotYet && is_still && hard < MOST_HARD_CHANGES {
            (found, hard) = (terms.path.add(&terms.words, fact, true), hard + 1);
        }
        is_still &= found == Found::Yes;
    }
    Some(is_still)
}

/// The inputs that some fact is about, and those of calls, of which the last turn's are repeated.
fn proposal(machine: &mut Machine<Terms>, earlier: &Visit) -> Proposal {
    let terms = &machine.domain;
    let values = numbers(machine, &terms.words, &terms.path);
    machine.fuel -= 32 + 2 * values.len() as i64;
    machine.proposal(&values, earlier.inputs).filled(true)
}

fn numbers(machine: &Machine<Terms>, words: &Words, path: &Path) -> Vec<Option<i128>> {
    let inputs = machine.inputs.all();
    let mut matters: Vec<bool> = inputs.iter().map(|input| input.is_always_listed()).collect();
    let variables = path.facts().iter().flat_map(|fact| words.variables(*fact));
    variables.for_each(|variable| matters[*variable as usize] = true);
    let all = inputs.iter().zip(path.values()).zip(matters);
    all.map(|((input, value), matters)| matters.then(|| input.wrap(value.cast_signed().into())))
        .collect()
}
