//! Peeling: follow the first turns from the stem, until the loop must have ended or must have
//! reached states that the other operators know to be mortal.

use super::{Argument, Effort, Finding, Operator, Problem};
use crate::budgets::operators::{LARGEST_PEELED_STATE, MOST_PEELED_TURNS, UNROLL_BUDGET};
use crate::logic::{Formula, MayDiverge, Sym, project, solver, tidy};
use crate::summary::image;

pub struct Unroll;

impl Operator for Unroll {
    fn name(&self) -> &'static str {
        "unroll"
    }

    fn only_proves(&self) -> bool {
        true
    }

    fn effort(&self) -> Effort {
        Effort::Thorough
    }

    fn apply(&self, problem: &Problem, _: Effort) -> Option<Finding> {
        let turns = solver::with_budget(UNROLL_BUDGET, || turns_needed(problem))?;
        let clause = format!("the states in which it starts are settled within {turns} turns");
        let may_diverge = MayDiverge(Formula::truth(false));
        Some(Finding { may_diverge, argument: Argument::Plain(clause) })
    }
}

fn turns_needed(problem: &Problem) -> Option<usize> {
    let mut states = problem.stem.and(&problem.open.0);
    for turns in 1..=MOST_PEELED_TURNS {
        let next = image(&states, problem.turn).and(&problem.open.0);
        let next = tidy(&project(&next, &|sym| matches!(sym, Sym::Pre(_))));
        if solver::is_unsat(&next) {
            return Some(turns);
        }
        if next.size() > LARGEST_PEELED_STATE || next == states || solver::exhausted() {
            break;
        }
        states = next;
    }
    None
}
