//! From the contract of an entry's start to its verdict and a precondition for the reader.

use std::collections::BTreeSet;

use super::contract::Contract;
use crate::analysis::describe;
use crate::analysis::outcomes::{Outcome, Verdict};
use crate::analysis::proofs::requires;
use crate::budgets::analysis::{LONGEST_PRECONDITION, PROJECTION};
use crate::logic::{Formula, Sym, Term, Var, abridge, project, simplify, solver};
use crate::program::{Entry, ProcId};
use crate::summary::{Structure, in_type};

/// What follows for an entry.
#[derive(Default)]
pub struct Conclusion {
    /// With no loops and no assumptions.
    pub outcome: Outcome,
    /// The initial states outside each of the outcome's two preconditions.
    pub outside: [Option<Formula>; 2],
}

/// `start` is the contract of the entry's start, and `own` that of its function.
pub fn conclude(
    structure: &Structure,
    entry: &Entry,
    start: &Contract,
    own: &Contract,
) -> Conclusion {
    let _stage = crate::stats::stage("precondition");
    let may_diverge = &start.may_diverge;
    let condition = |formula: &Formula| {
        let mut condition = describe::condition(structure, entry.start, formula);
        if !formula.is_false() {
            let needed = if structure.program.is_library { &own.requires } else { &start.requires };
            condition.requires = requires::describe(&structure.program, entry.procedure, needed);
        }
        condition
    };
    if solver::is_unsat(&may_diverge.and(&initial_ranges(structure, may_diverge))) {
        let precondition = condition(&Formula::truth(true));
        let outcome =
            Outcome { verdict: Verdict::True, precondition, exact: true, ..Outcome::default() };
        return Conclusion { outcome, ..Conclusion::default() };
    }

    let inputs: BTreeSet<Var> = structure.inputs.values().copied().collect();
    let reads_inputs = |formula: &Formula| {
        formula.syms().iter().any(|sym| matches!(sym, Sym::Pre(var) if inputs.contains(var)))
    };
    let plain = mortal(structure, entry.start, may_diverge, |var| !inputs.contains(&var));
    let with_inputs =
        reads_inputs(may_diverge).then(|| mortal(structure, entry.start, may_diverge, |_| true));
    let with_inputs = with_inputs.filter(reads_inputs);
    let outcome = Outcome {
        precondition: condition(&plain),
        input_precondition: with_inputs.as_ref().map(condition),
        ..Outcome::default()
    };
    let outside = |mortal: Formula| mortal.not().and(&initial_ranges(structure, &mortal));
    Conclusion { outcome, outside: [Some(outside(plain)), with_inputs.map(outside)] }
}

fn initial_ranges(structure: &Structure, formula: &Formula) -> Formula {
    Formula::all(formula.syms().into_iter().filter_map(|sym| match sym {
        Sym::Pre(var) => Some(in_type(&structure.program, var, &Term::pre(var))),
        _ => None,
    }))
}

/// A precondition over those `allowed` variables that the reader can name.
fn mortal(
    structure: &Structure,
    start: ProcId,
    may_diverge: &Formula,
    allowed: impl Fn(Var) -> bool,
) -> Formula {
    if may_diverge.is_true() {
        return may_diverge.not();
    }
    let named = describe::nameable(structure, start, may_diverge, allowed);
    let keep = |sym| matches!(sym, Sym::Pre(var) if named.contains(&var));
    let ranges = initial_ranges(structure, may_diverge);
    let visible = solver::with_budget(PROJECTION, || project(&may_diverge.and(&ranges), &keep));
    let context = initial_ranges(structure, &visible);
    let whole = solver::with_budget(4 * PROJECTION, || simplify(&visible.not(), &context));
    abridge(&whole, &context, LONGEST_PRECONDITION)
}
