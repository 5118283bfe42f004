//! The facts that a run has met so far, with values that make them all true.
//!
//! A new fact seldom needs more than a small change of those values, so that is tried first. Z3 is
//! asked only when the caller finds the fact worth it.

use super::moves::{self, Move};
use super::{Node, Op, Word, Words, extend, ones};
use crate::budgets::words::REPAIR_STEPS;
use crate::logic::solver;

#[derive(Clone, Debug, Default)]
pub struct Path {
    facts: Vec<Word>,
    /// By variable.
    values: Vec<u64>,
    /// Whether a fact says just which value the variable has.
    fixed: Vec<bool>,
}

/// Whether a fact could be added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Found {
    Yes,
    No,
    /// More effort may tell.
    NotYet,
}

impl Path {
    /// Gives a new variable the value that it has unless some fact is against that.
    pub fn introduce(&mut self, variable: u32, value: u64) {
        self.values.resize(variable as usize, 0);
        self.values.push(value);
        self.fixed.resize(self.values.len(), false);
    }

    pub fn size(&self) -> usize {
        self.facts.len() + self.values.len()
    }

    pub fn facts(&self) -> &[Word] {
        &self.facts
    }

    pub fn values(&self) -> &[u64] {
        &self.values
    }

    pub fn value(&self, words: &Words, word: Word) -> u64 {
        words.evaluation(&self.values)(word)
    }

    /// The value of a term whose variables are all fixed.
    pub fn settled(&self, words: &Words, word: Word) -> Option<u64> {
        let is_fixed = |variable: &u32| self.fixed[*variable as usize];
        words.variables(word).iter().all(is_fixed).then(|| self.value(words, word))
    }

    /// Whether the condition holds, if the facts say so in as many words.
    pub fn knows(&self, words: &mut Words, condition: Word) -> Option<bool> {
        let holds = self.value(words, condition) == 1;
        let fact = if holds { condition } else { words.not(condition) };
        (self.settled(words, condition).is_some() || self.facts.contains(&fact)).then_some(holds)
    }

    /// Adds the fact, if values can be found that make it true too. If not, nothing changes.
    pub fn add(&mut self, words: &Words, fact: Word, asks_solver: bool) -> Found {
        if self.value(words, fact) != 1 {
            match self.solve(words, fact, asks_solver) {
                Ok(values) => self.values = values,
                Err(found) => return found,
            }
        }
        if words.as_constant(fact).is_none() && !self.facts.contains(&fact) {
            self.facts.push(fact);
        }
        if let Node::Binary(Op::Eq, left, right) = words.node(fact)
            && let (Node::Variable(variable), Some(_)) =
                (words.node(left), words.as_constant(right))
        {
            self.fixed[variable as usize] = true;
        }
        Found::Yes
    }

    /// Changes the values so that the condition holds too, if that is easy. It does not become a fact.
    pub fn prefer(&mut self, words: &Words, condition: Word) {
        let is_known =
            words.variables(condition).iter().all(|it| (*it as usize) < self.values.len());
        if is_known
            && self.value(words, condition) != 1
            && let Ok(values) = self.solve(words, condition, false)
        {
            self.values = values;
        }
    }

    /// Values that make the fact true and differ little from these, whatever becomes of the other facts.
    /// They are only a guess at inputs.
    pub fn force(&mut self, words: &Words, fact: Word) -> bool {
        let fixed = vec![false; self.fixed.len()];
        let free = Path { facts: Vec::new(), values: self.values.clone(), fixed };
        let Some(values) = free.repair(words, &[fact]) else { return false };
        self.values = values;
        true
    }

    fn solve(&self, words: &Words, goal: Word, asks_solver: bool) -> Result<Vec<u64>, Found> {
        if self.settled(words, goal).is_some() || self.contradicts_a_bound(words, goal) {
            return Err(Found::No);
        }
        let facts = self.related(words, goal);
        if let Some(values) = self.repair(words, &facts) {
            return Ok(values);
        }
        if !asks_solver {
            return Err(Found::NotYet);
        }
        let mut values = self.values.clone();
        let solution = solver::solve_words(words, &facts).ok_or(Found::No)?;
        apply(&mut values, &solution);
        // Z3's values are often large for no reason.
        for (variable, _) in solution {
            let plain = [self.values[variable as usize], 0, 1];
            for value in plain {
                let before = apply(&mut values, &[(variable, value)]);
                if failing(words, &values, &facts).is_empty() {
                    break;
                }
                apply(&mut values, &before);
            }
        }
        if failing(words, &values, &facts).is_empty() { Ok(values) } else { Err(Found::No) }
    }

    /// The goal, and then the facts that a chain of shared variables ties to it.
    fn related(&self, words: &Words, goal: Word) -> Vec<Word> {
        let (mut related, mut rest) = (vec![goal], self.facts.clone());
        let (mut is_tied, mut done) = (vec![false; self.values.len()], 0);
        while done < related.len() {
            let variables = related[done..].iter().flat_map(|fact| words.variables(*fact));
            variables.for_each(|variable| is_tied[*variable as usize] = true);
            done = related.len();
            words.work.set(words.work.get() + rest.len() as u64);
            let is_near =
                |fact: &mut Word| words.variables(*fact).iter().any(|v| is_tied[*v as usize]);
            related.extend(rest.extract_if(.., is_near));
        }
        related
    }

    /// Whether the goal compares a term with a constant, and no value passes all such tests of it.
    fn contradicts_a_bound(&self, words: &Words, goal: Word) -> bool {
        let Some(first) = Bound::of(words, goal) else { return false };
        let bounds = self.facts.iter().filter_map(|fact| Bound::of(words, *fact));
        let bounds: Vec<Bound> = bounds.filter(|it| it.term == first.term).chain([first]).collect();
        let bits = words.bits(first.term);
        let edges = bounds.iter().map(|bound| bound.constant).chain([0, 1 << (bits - 1)]);
        let mut values = edges.flat_map(|edge| [edge, edge.wrapping_add(1), edge.wrapping_sub(1)]);
        !values.any(|value| bounds.iter().all(|bound| bound.admits(value & ones(bits), bits)))
    }

    /// Mends one failing fact after another, each time by the move that leaves the fewest.
    fn repair(&self, words: &Words, facts: &[Word]) -> Option<Vec<u64>> {
        let (mut values, mut failed) = (self.values.clone(), vec![facts[0]]);
        let mut tried: Vec<(u32, u64)> = Vec::new();
        for step in 0..REPAIR_STEPS {
            let fact = failed[step % failed.len()];
            let mut best: Option<((usize, u32), Move)> = None;
            for candidate in candidates(words, &values, fact) {
                let is_free = |it: &(u32, u64)| !self.fixed[it.0 as usize] && !tried.contains(it);
                if !candidate.iter().all(is_free) {
                    continue;
                }
                let before = apply(&mut values, &candidate);
                let still = usize::from(words.evaluation(&values)(fact) != 1);
                let cost = (failing(words, &values, facts).len() + 2 * still, size(&candidate));
                apply(&mut values, &before);
                if best.as_ref().is_none_or(|best| cost < best.0) {
                    best = Some((cost, candidate));
                }
            }
            tried.extend(apply(&mut values, &best?.1));
            failed = failing(words, &values, facts);
            if failed.is_empty() {
                return Some(values);
            }
        }
        None
    }
}

/// Moves by inversion, moves to 0 and, for a fact that reads a table, those that try each byte.
fn candidates(words: &Words, values: &[u64], fact: Word) -> Vec<Move> {
    let mut moves = moves::towards(words, values, fact);
    let set = words.variables(fact).iter().filter(|it| values[**it as usize] != 0);
    moves.extend(set.take(3).map(|variable| vec![(*variable, 0)]));
    if words.term(fact).has_entry {
        let mut values = values.to_vec();
        for &variable in words.variables(fact).iter().rev().take(2) {
            let mut helps = |byte: &u64| {
                let before = apply(&mut values, &[(variable, *byte)]);
                let holds = words.evaluation(&values)(fact) == 1;
                apply(&mut values, &before);
                holds
            };
            let bytes: Vec<u64> = (0..256).filter(&mut helps).collect();
            let spread = bytes.iter().step_by(bytes.len() / 6 + 1);
            moves.extend(spread.map(|byte| vec![(variable, *byte)]));
        }
    }
    moves
}

/// Gives the move that undoes it.
fn apply(values: &mut [u64], change: &[(u32, u64)]) -> Move {
    let mut set =
        |&(at, value): &(u32, u64)| (at, std::mem::replace(&mut values[at as usize], value));
    let mut before: Move = change.iter().map(&mut set).collect();
    before.reverse();
    before
}

fn failing(words: &Words, values: &[u64], facts: &[Word]) -> Vec<Word> {
    let value = words.evaluation(values);
    facts.iter().copied().filter(|fact| value(*fact) != 1).collect()
}

/// The bits that its values need, as a small negative number needs few.
fn size(change: &Move) -> u32 {
    let length = |value: u64| 64 - value.leading_zeros();
    let negated = |value: u64| length(extend(value, 32).unsigned_abs()) + 4;
    change.iter().map(|(_, value)| length(*value).min(negated(*value))).sum()
}

/// A comparison of a term with a constant.
#[derive(Clone, Copy)]
struct Bound {
    term: Word,
    op: Op,
    constant: u64,
    is_swapped: bool,
    holds: bool,
}

impl Bound {
    fn of(words: &Words, fact: Word) -> Option<Bound> {
        let Node::Binary(op, left, right) = words.node(fact) else { return None };
        match (op, words.as_constant(left), words.as_constant(right)) {
            (Op::Xor, _, Some(1)) => {
                Bound::of(words, left).map(|bound| Bound { holds: !bound.holds, ..bound })
            }
            (Op::Eq | Op::Ult | Op::Slt, first, second) => {
                let (term, is_swapped) =
                    (if first.is_some() { right } else { left }, first.is_some());
                Some(Bound { term, op, constant: first.or(second)?, is_swapped, holds: true })
            }
            _ => None,
        }
    }

    fn admits(&self, value: u64, bits: u32) -> bool {
        let (left, right) =
            if self.is_swapped { (self.constant, value) } else { (value, self.constant) };
        (self.op.apply(bits, left, right) == 1) == self.holds
    }
}
