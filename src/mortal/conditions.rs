//! Conditions under which a loop can be ranked, where it cannot be ranked outright.
//!
//! Two ideas give them. A run that is infinite must now and then fail to lower a bounded term, so
//! it must be able to reach such a turn. And a set of states that no turn leaves is mortal if the
//! loop can be ranked inside it.

use std::collections::BTreeSet;

use super::phases::is_stable;
use super::{Argument, Effort, Finding, Operator, Problem, preimage, ranking};
use crate::budgets::operators::{
    LARGEST_STALLS, MOST_CONDITION_TESTS, MOST_RESIDUE_BITS, MOST_SAMPLES, REGION_BUDGET,
    STALLS_BUDGET,
};
use crate::linalg::Int;
use crate::logic::{
    Answer, Atom, Formula, MayDiverge, Relation, Solver, Sym, Term, simplify, solver, tidy,
};
use crate::summary::{closure, inductive_subset};

pub struct Conditions;

impl Operator for Conditions {
    fn name(&self) -> &'static str {
        "conditions"
    }

    fn effort(&self) -> Effort {
        Effort::Usual
    }

    fn apply(&self, problem: &Problem, effort: Effort) -> Option<Finding> {
        let open = if effort == Effort::Thorough {
            let stalls = stalls(problem.turn);
            stalls.and(&mortal_regions(problem.turn, &problem.open.0.and(&stalls)).not())
        } else {
            solver::with_budget(STALLS_BUDGET, || short_stalls(problem.turn))?
        };
        let clause = "under a condition that it preserves, it can be ranked";
        Some(Finding { may_diverge: MayDiverge(open), argument: Argument::Plain(clause.into()) })
    }
}

/// The states that may reach, for each of the loop's tests, a turn that does not bring it nearer.
fn stalls(turn: &Relation) -> Formula {
    let star = closure(turn, true);
    let tests = ranking::tests(turn);
    Formula::all(tests.iter().take(MOST_CONDITION_TESTS).map(|test| stalls_of(turn, &star, test)))
}

fn stalls_of(turn: &Relation, star: &Relation, test: &Term) -> Formula {
    let progress =
        Formula::non_negative(test.clone()).and(&Formula::lt(&turn.term_after(test), test));
    let stalled = preimage(&turn.restrict(&progress.not()), &Formula::truth(true));
    tidy(&preimage(star, &stalled))
}

/// A short superset of those [`stalls`] that have a turn, if one is found. It is what bounds a
/// counter that may wrap, so it comes early: a small budget does not last to the thorough effort.
fn short_stalls(turn: &Relation) -> Option<Formula> {
    let is_test = |part: &Formula| part.syms().iter().all(|sym| matches!(sym, Sym::Pre(_)));
    let guard = Formula::all(turn.formula.conjuncts().into_iter().filter(is_test));
    let mut tests = ranking::tests(turn);
    tests.truncate(MOST_CONDITION_TESTS);
    // Only a test that some turn brings nearer can end the loop.
    tests.retain(|test| {
        !solver::entails(&turn.formula, &Formula::non_negative(&turn.term_after(test) - test))
    });
    let star = (!tests.is_empty()).then(|| closure(turn, true))?;
    let short = tests.iter().take_while(|_| !solver::exhausted()).filter_map(|test| {
        let stalls = simplify(&stalls_of(turn, &star, test), &guard);
        (stalls.size() <= LARGEST_STALLS).then_some(stalls)
    });
    Some(Formula::all(short)).filter(|stalls| !stalls.is_true())
}

/// A union of mortal sets, each grown from a state of `open`.
fn mortal_regions(turn: &Relation, open: &Formula) -> Formula {
    let signs = turn.vars().into_iter().map(Term::pre).chain(ranking::tests(turn));
    let atoms: Vec<Formula> = signs
        .flat_map(|term| [&term + -1, term.clone(), -&term, &-&term + -1])
        .map(Formula::non_negative)
        .collect();
    let residues = residues(turn);
    let atoms: Vec<Formula> = residues.iter().cloned().chain(atoms).collect();
    // A stride meets its target from one class of many, which samples would find only by luck.
    let is_narrow = |class: &&Formula| matches!(class.as_atom(), Some(Atom::Divides(n, _)) if *n > Int::from(2));
    // Samples also cling to zero, and so come late to the states that a loop is most often meant for.
    let positive = Formula::all(
        turn.vars().into_iter().map(|var| Formula::non_negative(&Term::pre(var) + -1)),
    );
    let mut narrow = residues.iter().filter(is_narrow).chain([&positive]);
    let (mut solver, mut regions) = (Solver::of(&open.and(&turn.formula)), Vec::new());
    for _ in 0..MOST_SAMPLES {
        let aimed = narrow
            .by_ref()
            .map(|class| solver.check_with(class))
            .find(|answer| matches!(answer, Answer::Sat(_)));
        let Answer::Sat(state) = aimed.unwrap_or_else(|| solver.check()) else { break };
        let cell: Vec<Formula> =
            atoms.iter().filter(|atom| state.satisfies(atom)).cloned().collect();
        let closed = inductive_subset(cell.clone(), turn);
        let covered = if is_mortal(turn, &closed) {
            regions.push(generalise(turn, closed));
            regions[regions.len() - 1].clone()
        } else {
            // Nearby states are likely to fail in the same way.
            Formula::all(
                cell.into_iter().filter(|atom| single_variable(atom) || closed.contains(atom)),
            )
        };
        solver.assert(&covered.not());
    }
    Formula::any(regions)
}

/// Stable residue classes: parities, and each test modulo the power of two in one of its strides.
fn residues(turn: &Relation) -> Vec<Formula> {
    let two = Int::from(2);
    let mut classes: Vec<Formula> =
        turn.written.iter().map(|v| Formula::divides(&two, &Term::pre(*v))).collect();
    if let Answer::Sat(step) = Solver::of(&turn.formula).check() {
        for test in ranking::tests(turn).iter().take(MOST_CONDITION_TESTS) {
            let stride = step.value(&(&turn.term_after(test) - test));
            let modulus = Int::ONE << stride.trailing_zeros().unwrap_or(0).min(MOST_RESIDUE_BITS);
            // A test for inequality reaches us as two bounds, each off by one.
            classes.extend([test.clone(), test + 1].map(|term| Formula::divides(&modulus, &term)));
        }
    }
    let classes: BTreeSet<Formula> =
        classes.into_iter().filter(|c| c.as_atom().is_some()).collect();
    classes.into_iter().flat_map(|c| [c.not(), c]).filter(|class| is_stable(turn, class)).collect()
}

fn single_variable(atom: &Formula) -> bool {
    matches!(atom.syms().iter().collect::<Vec<_>>()[..], [Sym::Pre(_)])
}

fn is_mortal(turn: &Relation, closed: &[Formula]) -> bool {
    let inside = turn.restrict(&Formula::all(closed.iter().cloned()));
    // A residue class helps where a counter wraps around, which takes a case split to rank.
    let has_residue =
        closed.iter().any(|fact| !matches!(fact.as_atom(), Some(Atom::NonNegative(_))));
    let effort = if has_residue { Effort::Thorough } else { Effort::Usual };
    !closed.is_empty() && solver::with_budget(REGION_BUDGET, || ranking::ends(&inside, effort))
}

/// Drops what the closed, mortal set does not need.
fn generalise(turn: &Relation, mut closed: Vec<Formula>) -> Formula {
    for fact in closed.clone() {
        if closed.contains(&fact) {
            let fewer = closed.iter().filter(|other| **other != fact).cloned().collect();
            let fewer = inductive_subset(fewer, turn);
            if is_mortal(turn, &fewer) {
                closed = fewer;
            }
        }
    }
    tidy(&Formula::all(closed))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::testing::{assert_equivalent, formula, relation};

    #[test]
    fn subtraction_finds_a_divisor_of_positive_numbers() {
        let turn =
            relation("(a > b && a' == a - b && b' == b) || (a < b && b' == b - a && a' == a)");
        assert_equivalent(&mortal_regions(&turn, &formula("a != b")), "a > 0 && b > 0");
    }

    #[test]
    fn the_usual_effort_bounds_a_counter_that_may_wrap() {
        for (test, step, open) in [("c < n", 1, 256), ("c <= n", 1, 255), ("c < n", 4, 253)] {
            let turn = relation(&format!(
                "0 <= c && c <= 255 && {test} && \
                 ((c + {step} <= 255 && c' == c + {step}) || (c + {step} > 255 && c' == c + {step} - 256))"
            ));
            let (stem, anything) = (formula("c == 0"), MayDiverge(Formula::truth(true)));
            let problem = Problem { turn: &turn, bare: &turn, stem: &stem, open: &anything };
            let found = Conditions.apply(&problem, Effort::Usual).expect("the stalls are short");
            assert_equivalent(&found.may_diverge.0.and(&stem), &format!("c == 0 && n >= {open}"));
        }
    }

    #[test]
    fn a_counter_wraps_only_under_a_large_bound() {
        let turn =
            relation("0 <= c && c < n && ((c < 255 && c' == c + 1) || (c == 255 && c' == 0))");
        assert_equivalent(&stalls(&turn).and(&formula("c == 0")), "c == 0 && n > 255");
    }
}
