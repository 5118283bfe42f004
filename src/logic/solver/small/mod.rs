//! Deciding small formulas without Z3, which takes longer to set a query up than most need in all.
//!
//! A formula has no negations. So the search takes on its atoms until the [values](simplex) that meet them satisfy
//! all of it, and chooses a part only of a disjunction that those values fail. It learns nothing from a
//! conflict but which choices are to blame. Both of its answers are exact. Where it gives none, Z3 is asked.

mod simplex;
#[cfg(test)]
mod tests;

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Answer, Model};
use crate::budgets::solver::{LARGEST_SMALL_QUERY, MOST_ROUNDINGS, SMALL_WORK};
use crate::linalg::Int;
use crate::logic::{Atom, Formula, Node, Sym};
use simplex::{HIGH, Halt, LOW, Simplex, Step, Sum, Why};

enum Shape {
    /// A column, with its least and its greatest value.
    Between(usize, [Option<Int>; 2]),
    /// These two have a stretch of `operands`.
    All(Range<usize>),
    Any(Range<usize>),
}

struct Part {
    shape: Shape,
    is_assumed: bool,
    /// Whether it holds, and whether it may, each with the look at which that was found.
    known: [(usize, bool); 2],
}

/// What is asked of a part.
#[derive(Clone, Copy)]
enum Test {
    /// Of the present values, rounded.
    Holds,
    /// As far as the bounds of its own columns tell.
    MayHold,
}

/// A growing conjunction. Once it has given no answer, it is of no further use.
#[derive(Default)]
pub struct Small {
    simplex: Simplex,
    unknowns: FxHashMap<Sym, usize>,
    sums: FxHashMap<Sum, usize>,
    /// By the id of a formula, which is held so that the id is not reused.
    translated: FxHashMap<usize, (Formula, usize)>,
    parts: Vec<Part>,
    operands: Vec<usize>,
    /// What must hold.
    roots: Vec<usize>,
    /// The parts that are assumed, in order, and the disjunctions among them.
    assumed: Vec<usize>,
    choices: Vec<(usize, Range<usize>, Why)>,
    is_absurd: bool,
    looks: usize,
    roundings: usize,
}

fn sides(ends: &[Option<Int>; 2]) -> impl Iterator<Item = (usize, &Int)> {
    [LOW, HIGH].into_iter().filter_map(|side| Some((side, ends[side].as_ref()?)))
}

impl Small {
    /// Adds the assertions for good, and checks them together with `extra`.
    pub fn check(
        &mut self,
        assertions: &[Formula],
        extra: &Formula,
        with_model: bool,
    ) -> Option<Answer> {
        (self.simplex.work, self.roundings) = (SMALL_WORK, 0);
        match assertions.iter().try_for_each(|formula| self.require(formula)) {
            Err(Halt::GaveUp) => return None,
            Err(Halt::Conflict(_)) => self.is_absurd = true,
            Ok(()) => {}
        }
        if self.is_absurd {
            return Some(Answer::Unsat);
        }
        let (mark, roots) = (self.mark(), self.roots.len());
        let answer = match self.require(extra).and_then(|()| self.search(0)) {
            Ok(()) => Answer::Sat(if with_model { self.model() } else { Model::default() }),
            Err(Halt::Conflict(_)) => Answer::Unsat,
            Err(Halt::GaveUp) => return None,
        };
        self.undo(mark);
        self.roots.truncate(roots);
        Some(answer)
    }

    fn model(&self) -> Model {
        Model(self.unknowns.iter().map(|(sym, at)| (*sym, self.simplex.floor(*at))).collect())
    }

    fn require(&mut self, formula: &Formula) -> Step<()> {
        let part = self.translate(formula, self.parts.len() + LARGEST_SMALL_QUERY)?;
        self.roots.push(part);
        self.assume(part, 0)
    }

    fn translate(&mut self, formula: &Formula, most_parts: usize) -> Step<usize> {
        if let Some((_, known)) = self.translated.get(&formula.id()) {
            return Ok(*known);
        }
        let mut list = |parts: &[Formula]| {
            let parts = parts.iter().map(|part| self.translate(part, most_parts));
            let (parts, first) = (parts.collect::<Step<Vec<_>>>()?, self.operands.len());
            self.operands.extend(parts);
            Ok(first..self.operands.len())
        };
        let shape = match formula.node() {
            Node::And(parts) => Shape::All(list(parts)?),
            Node::Or(parts) => Shape::Any(list(parts)?),
            Node::Atom(atom) => self.atom(atom)?,
        };
        if self.parts.len() >= most_parts {
            return Err(Halt::GaveUp);
        }
        self.translated.insert(formula.id(), (formula.clone(), self.parts.len()));
        self.parts.push(Part { shape, is_assumed: false, known: [(0, false); 2] });
        Ok(self.parts.len() - 1)
    }

    fn atom(&mut self, atom: &Atom) -> Step<Shape> {
        let mut sum = Sum::with_capacity(atom.term().parts().len() + 1);
        for (sym, factor) in atom.term().parts() {
            let unknown = *self.unknowns.entry(*sym).or_insert_with(|| self.simplex.unknown());
            sum.push((unknown, factor.clone()));
        }
        let zero = -atom.term().constant();
        let mut ends = match atom {
            Atom::NonNegative(_) => [Some(zero), None],
            Atom::Zero(_) | Atom::Divides(..) => [Some(zero.clone()), Some(zero)],
            Atom::NotDivides(modulus, _) => [Some(&zero + 1), Some(zero + modulus - 1)],
        };
        if let Atom::Divides(modulus, _) | Atom::NotDivides(modulus, _) = atom {
            sum.push((self.simplex.unknown(), -modulus));
        }
        sum.sort_unstable_by_key(|part| part.0);
        if sum.first().ok_or(Halt::GaveUp)?.1 < Int::ZERO {
            sum.iter_mut().for_each(|part| part.1 = -&part.1);
            ends.reverse();
            ends.iter_mut().flatten().for_each(|end| *end = -&*end);
        }
        let column = match &sum[..] {
            [(unknown, factor)] if factor.is_one() => *unknown,
            _ => *self.sums.entry(sum).or_insert_with_key(|sum| self.simplex.sum(sum.clone())),
        };
        Ok(Shape::Between(column, ends))
    }

    fn assume(&mut self, part: usize, why: Why) -> Step<()> {
        if std::mem::replace(&mut self.parts[part].is_assumed, true) {
            return Ok(());
        }
        self.assumed.push(part);
        self.simplex.spend(2)?;
        match &self.parts[part].shape {
            Shape::Between(column, ends) => {
                sides(ends).try_for_each(|(side, end)| self.simplex.bound(*column, side, end, why))
            }
            Shape::All(all) => all.clone().try_for_each(|at| self.assume(self.operands[at], why)),
            Shape::Any(any) => {
                self.choices.push((part, any.clone(), why));
                Ok(())
            }
        }
    }

    fn mark(&self) -> [usize; 3] {
        [self.simplex.mark(), self.assumed.len(), self.choices.len()]
    }

    fn undo(&mut self, [bounds, assumed, choices]: [usize; 3]) {
        self.simplex.undo(bounds);
        self.assumed.drain(assumed..).for_each(|part| self.parts[part].is_assumed = false);
        self.choices.truncate(choices);
    }

    fn passes(&mut self, test: Test, part: usize) -> Step<bool> {
        let (look, known) = self.parts[part].known[test as usize];
        if look == self.looks {
            return Ok(known);
        }
        self.simplex.spend(2)?;
        let passes = match (&self.parts[part].shape, test) {
            (Shape::Between(column, [low, high]), Test::Holds) => {
                let value = self.simplex.rounded(*column);
                low.iter().all(|low| *low <= value) && high.iter().all(|high| value <= *high)
            }
            (Shape::Between(column, ends), Test::MayHold) => {
                sides(ends).all(|(side, end)| self.simplex.excludes(*column, side, end).is_none())
            }
            (Shape::All(all), _) => !self.some(test, all.clone(), false)?,
            (Shape::Any(any), _) => self.some(test, any.clone(), true)?,
        };
        self.parts[part].known[test as usize] = (self.looks, passes);
        Ok(passes)
    }

    /// Whether the test has this outcome for some operand.
    fn some(&mut self, test: Test, operands: Range<usize>, outcome: bool) -> Step<bool> {
        for at in operands {
            if self.passes(test, self.operands[at])? == outcome {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// `Ok` once the values, rounded, satisfy the roots. `depth` choices have been made.
    fn search(&mut self, depth: u32) -> Step<()> {
        self.simplex.check()?;
        self.looks += 1;
        if let Some((operands, why)) = self.narrowest_failure()? {
            let assume = |this: &mut Small, at, why| this.assume(this.operands[at], why);
            return self.choose(depth, operands, why, assume);
        }
        let mut is_satisfied = true;
        for at in 0..self.roots.len() {
            is_satisfied = is_satisfied && self.passes(Test::Holds, self.roots[at])?;
        }
        if is_satisfied {
            return Ok(());
        }
        self.roundings += 1;
        let unknown = self.simplex.fractional().filter(|_| self.roundings <= MOST_ROUNDINGS);
        let unknown = unknown.ok_or(Halt::GaveUp)?;
        let floor = self.simplex.floor(unknown);
        let mut ways = [(HIGH, floor.clone()), (LOW, &floor + 1)];
        ways.rotate_left(usize::from(floor < Int::ZERO));
        self.choose(depth, 0..2, 0, |this, at, why| {
            this.simplex.bound(unknown, ways[at].0, &ways[at].1, why)
        })
    }

    /// Of the assumed disjunctions that fail and have no assumed operand, the latest of those with the fewest operands that may hold.
    fn narrowest_failure(&mut self) -> Step<Option<(Range<usize>, Why)>> {
        let (mut found, mut fewest) = (None, usize::MAX);
        for index in (0..self.choices.len()).rev() {
            let (part, operands, why) = self.choices[index].clone();
            let is_made =
                || self.operands[operands.clone()].iter().any(|it| self.parts[*it].is_assumed);
            if fewest > 1 && !is_made() && !self.passes(Test::Holds, part)? {
                let mut count = 0;
                for at in operands.clone() {
                    count += usize::from(self.passes(Test::MayHold, self.operands[at])?);
                }
                if count < fewest {
                    (found, fewest) = (Some((operands, why)), count);
                }
            }
        }
        Ok(found)
    }

    /// Tries each way in turn. That one of them must be taken rests on `why`.
    fn choose(
        &mut self,
        depth: u32,
        ways: Range<usize>,
        mut why: Why,
        take: impl Fn(&mut Small, usize, Why) -> Step<()>,
    ) -> Step<()> {
        let (own, mark) = (Why::checked_shl(1, depth).ok_or(Halt::GaveUp)?, self.mark());
        for way in ways {
            match take(self, way, own).and_then(|()| self.search(depth + 1)) {
                Err(Halt::Conflict(blamed)) if blamed & own != 0 => why |= blamed & !own,
                decided => return decided,
            }
            self.undo(mark);
        }
        Err(Halt::Conflict(why))
    }
}
