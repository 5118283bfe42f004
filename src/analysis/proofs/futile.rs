//! Cheap signs that no operator can prove more of a loop. They only save work: a wrong one costs a proof.

use std::collections::BTreeMap;

use crate::budgets::analysis::{FAR_TURN_BITS, RECURRENCE};
use crate::linalg::Int;
use crate::logic::{
    Answer, Formula, MayDiverge, Relation, Solver, Sym, Term, project_exact, solver,
};

/// Whether some turn from one of these states is found to change nothing, so that nothing can rank it.
pub fn can_stand_still(turn: &Relation, states: &Formula) -> bool {
    let same = turn.written.iter().map(|var| Formula::equal(&Term::post(*var), &Term::pre(*var)));
    let standstill = Formula::all(same).and(&turn.formula).and(states);
    matches!(Solver::of(&standstill).check(), Answer::Sat(_))
}

/// Whether it can also move along a line for ever, going by two equal turns and another very far along.
pub fn can_drift(turn: &Relation, states: &Formula) -> bool {
    can_stand_still(turn, states) || solver::unbilled(|| has_a_ray(turn, states))
}

fn has_a_ray(turn: &Relation, states: &Formula) -> bool {
    let Answer::Sat(start) = Solver::of(&turn.formula.and(states)).check() else { return false };
    let after = |turns: Int| {
        let mut own = BTreeMap::new();
        turn.formula.substitute(|sym| {
            let (var, turns) = match sym {
                Sym::Pre(var) => (var, turns.clone()),
                Sym::Post(var) => (var, &turns + Int::ONE),
                Sym::Aux(_) => return Some(own.entry(sym).or_insert_with(Term::fresh).clone()),
            };
            let first = Term::int(start.get(Sym::Pre(var)));
            let step = &turn.term_after(&Term::pre(var)) - &first;
            Some(if turn.written.contains(&var) { &first + &(&step * &turns) } else { first })
        })
    };
    let turns = Formula::all([Int::ZERO, Int::ONE, Int::ONE << FAR_TURN_BITS].map(after));
    matches!(Solver::of(&turns).check(), Answer::Sat(_))
}

/// Whether each open state has an open successor, so that no operator can narrow them further.
pub fn is_recurrent(turn: &Relation, open: &MayDiverge, facts: &[Formula]) -> bool {
    let stays = Formula::all([open.0.clone(), turn.formula.clone(), turn.after(&open.0)]);
    let stays = solver::with_budget(RECURRENCE, || {
        project_exact(&stays, &|sym| matches!(sym, Sym::Pre(_)))
    });
    stays.is_some_and(|stays| {
        solver::entails(&open.0.and(&Formula::all(facts.iter().cloned())), &stays)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::testing::relation;

    #[test]
    fn only_a_bound_that_can_run_away_drifts() {
        let drifts = |turn| can_drift(&relation(turn), &Formula::truth(true));
        assert!(drifts("i < n && i' == i + 1 && n' >= n"));
        assert!(!drifts("i < n && i' == i + 1"));
        assert!(!drifts("i < n && i' == i + 2 && n' == n + 1"));
    }
}
