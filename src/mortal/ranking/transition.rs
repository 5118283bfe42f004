//! Transition invariants: what relates the state at a loop's head to every earlier state there.
//!
//! A loop ends if that relation is a finite union of well-founded ones (Podelski and Rybalchenko,
//! *Transition Invariants*, LICS 2004). An earlier state may belong to an earlier turn of an
//! enclosing loop, so the relation is computed over the heads of the whole nest, as the least fixed
//! point of an abstraction by predicates that come from the ranking arguments.

use std::collections::{BTreeSet, VecDeque};

use super::ends;
use super::proof::{Measure, Proof};
use super::search::{Search, lowers, raises, tests};
use crate::budgets::operators::{MOST_HINTED_TESTS, MOST_TRANSITION_CASES};
use crate::logic::{Answer, Formula, Relation, Solver, Sym, Term, Var, solver};
use crate::mortal::{Effort, preimage};

/// The head of a loop, which is node 0, and those of the loops around it.
pub struct Nest {
    /// For each node, what holds whenever a run is there.
    pub invariants: Vec<Formula>,
    /// A superset of the steps from one node to the next.
    pub edges: Vec<(usize, Relation, usize)>,
}

/// The parts of one loop's termination argument. They are only guesses: nothing rests on them.
#[derive(Clone, Default)]
pub struct Hints {
    measures: Vec<Measure>,
    /// Predicates on the state.
    splits: Vec<Formula>,
}

/// How many predicates are drawn from the hints.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Breadth {
    /// What a plain argument needs.
    Narrow,
    /// Also phases and distant bounds.
    Wide,
}

impl Hints {
    /// The measures and the state predicates of `proof`.
    pub fn of(proof: &Proof) -> Hints {
        let mut hints = Hints::default();
        hints.collect(proof, None);
        hints
    }

    /// Those of a new piecewise argument for `turn`, or else the terms that it tests.
    pub fn search(turn: &Relation) -> Hints {
        let mut hints = Hints::default();
        match Search::piecewise().prove(turn) {
            Some(proof) => hints.collect(&proof, Some(turn)),
            None => hints
                .measures
                .extend(tests(turn).into_iter().take(MOST_HINTED_TESTS).map(Measure::Linear)),
        }
        hints
    }

    fn collect(&mut self, proof: &Proof, turn: Option<&Relation>) {
        match proof {
            Proof::Impossible => {}
            Proof::Rank(measure, rest) => {
                if !self.measures.contains(measure) {
                    self.measures.push(measure.clone());
                }
                self.collect(rest, turn);
            }
            Proof::Split { predicate, holds, fails } => {
                if predicate.syms().iter().all(|sym| matches!(sym, Sym::Pre(_))) {
                    self.splits.push(predicate.clone());
                } else if let Some(turn) = turn {
                    self.splits.push(preimage(turn, &Formula::truth(true)));
                    self.splits.push(preimage(&turn.restrict(predicate), &Formula::truth(true)));
                }
                self.collect(holds, turn);
                self.collect(fails, turn);
            }
            Proof::Twice(rest) => self.collect(rest, turn),
        }
    }

    /// Predicates on an earlier and the current state, whose changing variables `pair` gives.
    fn predicates(&self, pair: &Relation, is_own: bool, breadth: Breadth) -> Vec<Formula> {
        let (mut found, wide) = (Vec::new(), breadth == Breadth::Wide);
        for measure in &self.measures {
            if is_own || wide {
                found.push(lowers(pair, measure));
            }
            if wide || (is_own && self.measures.len() > 1) {
                found.push(raises(pair, measure).not());
            }
            let terms = match measure {
                _ if is_own && !wide => Vec::new(),
                Measure::Linear(only) => vec![only],
                Measure::Min(left, right) | Measure::Max(left, right) => vec![left, right],
            };
            for earlier in terms {
                let now = pair.term_after(earlier);
                found.extend([Formula::lt(&now, earlier), Formula::le(&now, earlier)]);
                // An enclosing loop may have made its step, or a large one, before this head.
                let slacks: &[i64] = if wide { &[0, 1, 1 << 16] } else { &[0, 1] };
                found.extend(slacks.iter().map(|slack| Formula::non_negative(&now + *slack)));
                if wide {
                    found.push(Formula::lt(&(&now + 1), earlier));
                    let signs = [earlier.clone(), now].map(Formula::non_negative);
                    found.extend([signs[0].not(), signs[1].not(), signs[0].clone()]);
                }
            }
        }
        for side in self.splits.iter().flat_map(|split| [split.clone(), split.not()]) {
            found.extend([pair.after(&side), side]);
        }
        found
    }
}

/// Indices of predicates, read as their conjunction.
type Cube = BTreeSet<usize>;

impl Nest {
    /// The variables that some edge changes.
    pub fn written(&self) -> BTreeSet<Var> {
        self.edges.iter().flat_map(|edge| &edge.1.written).copied().collect()
    }

    /// Relations on the `visible` variables whose union holds between any two visits of node 0, and
    /// each of which is well-founded where `context` holds. There is one of `hints` for each node.
    pub fn transition_invariant(
        &self,
        hints: &[Hints],
        breadth: Breadth,
        visible: &dyn Fn(Var) -> bool,
        context: &Formula,
    ) -> Option<Vec<Formula>> {
        let pair = Relation { formula: Formula::truth(true), written: self.written() };
        let is_visible = |sym: &Sym| matches!(sym, Sym::Pre(v) | Sym::Post(v) if visible(*v));
        let mut predicates: Vec<Formula> = Vec::new();
        for (node, hints) in hints.iter().enumerate() {
            for guess in hints.predicates(&pair, node == 0, breadth) {
                let is_new = !guess.is_true() && !guess.is_false() && !predicates.contains(&guess);
                if is_new && (breadth == Breadth::Wide || guess.syms().iter().all(is_visible)) {
                    predicates.push(guess);
                }
            }
        }
        // The others still serve on the way through the enclosing loops.
        predicates.sort_by_cached_key(|guess| !guess.syms().iter().all(is_visible));
        let shown = predicates.partition_point(|guess| guess.syms().iter().all(is_visible));
        let context = context.and(&pair.after(context));
        let cubes = self.fixed_point(&pair, &predicates, shown)?;
        let case = |cube: &Cube| irredundant(cube.iter().map(|at| predicates[*at].clone()));
        let mut cases: Vec<Formula> = cubes.iter().map(case).collect();
        drop_covered(&mut cases);
        let is_well_founded = |case: &Formula| {
            let mut relation = pair.restrict(&case.and(&context));
            let occurring = relation.formula.syms();
            let occurs =
                |v: &Var| [Sym::Pre(*v), Sym::Post(*v)].iter().any(|s| occurring.contains(s));
            relation.written.retain(occurs);
            ends(&relation, Effort::Usual) || solver::is_unsat(&relation.then(&relation).formula)
        };
        cases.iter().all(is_well_founded).then_some(cases)
    }

    /// The cubes at node 0 of the least family that contains each edge out of node 0 and is closed
    /// under one more edge. They have only the first `shown` predicates. `None` if the solver fails or there are too many.
    fn fixed_point(
        &self,
        pair: &Relation,
        predicates: &[Formula],
        shown: usize,
    ) -> Option<Vec<Cube>> {
        let formula = |cube: &Cube| Formula::all(cube.iter().map(|at| predicates[*at].clone()));
        let unchanged =
            pair.written.iter().map(|v| Formula::equal(&Term::post(*v), &Term::pre(*v)));
        let unchanged = Formula::all(unchanged);
        let mut known: Vec<Vec<Cube>> = vec![Vec::new(); self.invariants.len()];
        let mut pending: VecDeque<(usize, Option<Cube>)> = VecDeque::from([(0, None)]);
        while let Some((node, cube)) = pending.pop_front() {
            let so_far = match &cube {
                Some(cube) if !known[node].contains(cube) => continue,
                Some(cube) => formula(cube),
                None => unchanged.clone(),
            };
            let so_far = pair.restrict(&so_far.and(&self.invariants[0]));
            for (_, edge, target) in self.edges.iter().filter(|edge| edge.0 == node) {
                let further = so_far.then(&edge.restrict(&self.invariants[node]));
                let arrived = further.formula.and(&further.after(&self.invariants[*target]));
                let (mut solver, known) = (Solver::of(&arrived), &mut known[*target]);
                loop {
                    let model =
                        match solver.check_with(&Formula::any(known.iter().map(formula)).not()) {
                            Answer::Unsat => break,
                            Answer::Sat(model) if known.len() < MOST_TRANSITION_CASES => model,
                            _ => return None,
                        };
                    let found: Cube = (0..if *target == 0 { shown } else { predicates.len() })
                        .filter(|at| model.satisfies(&predicates[*at]))
                        .collect();
                    known.retain(|cube| !cube.is_superset(&found));
                    known.push(found.clone());
                    pending.push_back((*target, Some(found)));
                }
            }
        }
        known.into_iter().next()
    }
}

/// The conjunction, without the parts that the others imply.
fn irredundant(parts: impl Iterator<Item = Formula>) -> Formula {
    let mut parts: Vec<Formula> = parts.flat_map(|part| part.conjuncts()).collect();
    for index in (0..parts.len()).rev() {
        let part = parts.remove(index);
        if !solver::entails(&Formula::all(parts.iter().cloned()), &part) {
            parts.insert(index, part);
        }
    }
    Formula::all(parts)
}

/// Drops each case that the others cover.
fn drop_covered(cases: &mut Vec<Formula>) {
    for index in (0..cases.len()).rev() {
        let case = cases.remove(index);
        if !solver::entails(&case, &Formula::any(cases.iter().cloned())) {
            cases.insert(index, case);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::testing::{formula, relation};

    /// The transition invariant of node 0, with hints from the given turns.
    fn invariant(edges: &[(usize, &str, usize)], turns: &[&str]) -> Option<Formula> {
        let edges = edges.iter().map(|(from, step, to)| (*from, relation(step), *to)).collect();
        let nest = Nest { invariants: vec![Formula::truth(true); turns.len()], edges };
        let hints: Vec<Hints> = turns.iter().map(|turn| Hints::search(&relation(turn))).collect();
        let anywhere = Formula::truth(true);
        nest.transition_invariant(&hints, Breadth::Narrow, &|_| true, &anywhere).map(Formula::any)
    }

    #[test]
    fn a_single_measure_falls_from_a_non_negative_value() {
        let turn = "x >= 0 && x' == x - 2";
        let (found, expected) =
            (invariant(&[(0, turn, 0)], &[turn]).unwrap(), formula("x >= 0 && x' < x"));
        assert!(solver::entails(&found, &expected) && solver::entails(&expected, &found));
    }

    #[test]
    fn phases_give_a_relation_that_is_closed_under_a_turn() {
        let text = "x > 0 && x' == x + y && y' == y - 1";
        let (found, turn) = (invariant(&[(0, text, 0)], &[text]).unwrap(), relation(text));
        let pair = Relation { formula: found.clone(), written: turn.written.clone() };
        assert!(solver::entails(&turn.formula, &found));
        assert!(solver::entails(&pair.then(&turn).formula, &found));
    }

    #[test]
    fn an_inner_loop_relates_to_the_earlier_turns_of_the_outer_one() {
        let inner = "y > 0 && y' == y - 1";
        let edges = [(0, inner, 0), (0, "y <= 0 && x' == x - 1", 1), (1, "x > 0 && y' == 9", 0)];
        let found = invariant(&edges, &[inner, "x > 0 && x' == x - 1"]).unwrap();
        assert!(solver::entails(&formula("x == 5 && x' == 4 && y == 0 && y' == 9"), &found));
    }

    #[test]
    fn a_state_that_can_recur_has_no_well_founded_relation() {
        let inner = "y > 0 && y' == y - 1";
        let edges = [(0, inner, 0), (0, "y <= 0", 1), (1, "x > 0 && y' == 9", 0)];
        assert!(invariant(&edges, &[inner, "x > 0 && x' == x - 1"]).is_none());
    }
}
