//! Any number of turns of a loop, from the convex hull of what one turn adds to each variable.

use std::collections::{BTreeMap, BTreeSet};

use super::reflection::Orbit;
use crate::budgets::summary::{SMALL_PROJECTION, SMALL_TURN};
use crate::logic::{Formula, Hull, Relation, Sym, Term, Var, convex_hull, project};

/// Bounds on the change in one turn, which `k` turns multiply by `k`.
pub struct Drift {
    vars: Vec<Var>,
    hull: Hull,
}

impl Drift {
    /// `None` if the relation is empty.
    pub fn of(turn: &Relation) -> Option<Drift> {
        let syms = turn.formula.syms();
        let is_updated =
            |var: &Var| syms.contains(&Sym::Pre(*var)) && syms.contains(&Sym::Post(*var));
        let vars: Vec<Var> = turn.written.iter().copied().filter(is_updated).collect();
        let changes: Vec<Term> = vars.iter().map(|v| &Term::post(*v) - &Term::pre(*v)).collect();
        Some(Drift { hull: convex_hull(&turn.formula, &changes)?, vars })
    }

    /// Holds if `turns` turns lead from [`Sym::Pre`] to the state `end`.
    pub fn after(&self, turns: &Term, end: impl Fn(Var) -> Term) -> Formula {
        let changes: Vec<Term> = self.vars.iter().map(|v| &end(*v) - &Term::pre(*v)).collect();
        self.hull.scaled(&changes, turns)
    }
}

/// A superset of the reflexive and transitive closure of `turn`. With `last_turn`, the final turn
/// is the exact one, at the price of a formula larger than `turn`.
pub fn closure(turn: &Relation, last_turn: bool) -> Relation {
    closure_along(turn, last_turn, None)
}

/// The same, within the closed forms of the `orbit` too.
pub fn closure_along(turn: &Relation, last_turn: bool, orbit: Option<&Orbit>) -> Relation {
    let Some(drift) = Drift::of(turn).filter(|_| !turn.written.is_empty()) else {
        return Relation { formula: Formula::truth(true), written: BTreeSet::new() };
    };
    let stay = |end: &dyn Fn(Var) -> Term| {
        Formula::all(turn.written.iter().map(|var| Formula::equal(&end(*var), &Term::pre(*var))))
    };
    let turns = Term::fresh();
    let some = Formula::non_negative(&turns + -1);
    let first = states(turn, |sym| matches!(sym, Sym::Pre(_)));
    let rest = if last_turn {
        let middle: BTreeMap<Var, Term> =
            turn.written.iter().map(|v| (*v, Term::fresh())).collect();
        let at_middle = |var: Var| middle.get(&var).cloned().unwrap_or_else(|| Term::pre(var));
        let last = turn.formula.substitute(|sym| match sym {
            Sym::Pre(var) => Some(at_middle(var)),
            _ => None,
        });
        let earlier = Formula::zero(turns.clone()).and(&stay(&at_middle)).or(&some);
        Formula::all([earlier, drift.after(&turns, at_middle), last])
    } else {
        let last = states(turn, |sym| match sym {
            Sym::Pre(var) => !turn.written.contains(&var),
            _ => matches!(sym, Sym::Post(_)),
        });
        Formula::all([some, drift.after(&turns, Term::post), last])
    };
    let end = |var: Var| turn.term_after(&Term::pre(var));
    let curves = orbit.map(|orbit| orbit.after(&(&turns + i64::from(last_turn)), end));
    let rest = Formula::all([rest].into_iter().chain(curves));
    Relation { formula: stay(&Term::post).or(&first.and(&rest)), written: turn.written.clone() }
}

/// A small formula over the kept symbols that `turn` entails.
fn states(turn: &Relation, keep: impl Fn(Sym) -> bool) -> Formula {
    if turn.formula.size() <= SMALL_TURN {
        let exact = project(&turn.formula, &keep);
        if exact.size() <= SMALL_PROJECTION {
            return exact;
        }
    }
    let kept = turn.formula.syms().into_iter().filter(|sym| keep(*sym));
    let terms: Vec<Term> = kept.map(Term::sym).collect();
    convex_hull(&turn.formula, &terms).map_or(Formula::truth(false), |hull| hull.formula(&terms))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::solver::entails;
    use crate::logic::testing::{assert_equivalent, relation};

    #[test]
    fn a_counter_has_an_exact_closure() {
        let star = closure(&relation("i < n && i' == i + 2"), false);
        let closed = project(&star.formula, &|sym| !matches!(sym, Sym::Aux(_)));
        assert_equivalent(&closed, "i' == i || (i < i' && i' < n + 2 && 2 | i' - i)");
    }

    #[test]
    fn the_closure_contains_every_power() {
        let turn = relation("x > 0 && ((x' == x - y && y' == y + 1) || (x' == x - 1 && y' == 0))");
        for last_turn in [false, true] {
            let star = closure(&turn, last_turn);
            let closed = project(&star.formula, &|sym| !matches!(sym, Sym::Aux(_)));
            for power in [turn.clone(), turn.then(&turn), turn.then(&turn).then(&turn)] {
                assert!(entails(&power.formula, &closed));
            }
        }
    }
}
