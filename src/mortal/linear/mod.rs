//! The operator of Zhu and Kincaid, *Reflections on Termination of Linear Loops* (CAV 2021).
//!
//! The values of the loop's [reflection](crate::summary::reflection) after k steps
//! have a closed form, whose dominant term decides whether the loop's guard
//! can hold for all large k. Where it cannot, the loop ends.

mod characteristic;
mod divisibility;
mod dominant;
mod explain;
mod periodic;
#[cfg(test)]
mod properties;
mod residues;
mod restriction;
mod sequence;
#[cfg(test)]
mod tests;

use crate::summary::reflection::{Coordinates, Dynamics, Reflection, System, rational_reflection};
use characteristic::characteristic_sequences;
use explain::{Evidence, Model};
use restriction::Restriction;

use crate::budgets::operators::MOST_LINEAR_VARIABLES;
use crate::logic::{Formula, MayDiverge, Relation, solver};

/// What the operator found out about one loop.
#[derive(Clone, Debug)]
pub struct Analysis {
    /// The complement of the mortal precondition. It does not include the loop's own guard.
    pub may_diverge: MayDiverge,
    evidence: Evidence,
}

/// Algorithm 2 of the paper. Within its limits it is monotone: fewer steps, fewer states left open.
pub fn analyse(relation: &Relation) -> Analysis {
    let analysis = deterministic_reflection(relation)
        .and_then(|(state, reflection)| asymptotics(relation, &state, reflection, 1));
    analysis.unwrap_or_else(Analysis::from)
}

/// Algorithm 2 for dynamics of which some power has rational spectrum, such as a quarter turn or
/// a cyclic swap. `None` if no power has more rational eigenvalues than the dynamics itself.
pub fn analyse_periodic(relation: &Relation) -> Option<Analysis> {
    let (state, reflection) = deterministic_reflection(relation).ok()?;
    let stride = periodic::best_stride(&reflection.system.omega().map)?;
    Some(asymptotics(relation, &state, reflection, stride).unwrap_or_else(Analysis::from))
}

/// Why the algorithm stopped before it had a characteristic sequence.
#[derive(Clone, Copy, Debug)]
enum Stop {
    /// The relation is empty.
    NoStep,
    /// The linear model has no infinite run through integer states.
    NoIntegerRun,
    /// A limit or the budget was reached.
    Limit,
}

impl From<Stop> for Analysis {
    fn from(stop: Stop) -> Analysis {
        let may_diverge = MayDiverge(Formula::truth(matches!(stop, Stop::Limit)));
        Analysis { may_diverge, evidence: Evidence::Stopped(stop) }
    }
}

/// The best deterministic linear model of `relation`: affine hull, homogenization, determinization.
fn deterministic_reflection(relation: &Relation) -> Result<(Coordinates, Reflection), Stop> {
    let vars = relation.vars();
    if vars.len() > MOST_LINEAR_VARIABLES {
        crate::limits::reach("the limit on the variables of a linear model");
        return Err(Stop::Limit);
    }
    if solver::exhausted() {
        return Err(Stop::Limit);
    }
    let hull = System::homogenized_hull(relation, &vars).ok_or(Stop::NoStep)?;
    Ok((Coordinates::of_state(&vars), Reflection::identity(hull).determinize()))
}

/// The rest of Algorithm 2, with eigenvalues taken of `stride` steps at a time.
fn asymptotics(
    relation: &Relation,
    state: &Coordinates,
    deterministic: Reflection,
    stride: usize,
) -> Result<Analysis, Stop> {
    let reflection = rational_reflection(deterministic, stride).ok_or(Stop::Limit)?;
    let restriction = Restriction::of(&reflection, state, stride).ok_or(Stop::NoIntegerRun)?;
    let dynamics = Dynamics::new(&restriction.map, stride).ok_or(Stop::Limit)?;
    let guard = restriction.guard(relation);
    let sequences = characteristic_sequences(&guard, &dynamics, &restriction.coordinates);
    let always = Formula::all(sequences.iter().map(sequence::Sequence::always));
    Ok(Analysis {
        may_diverge: MayDiverge(restriction.domain.and(&always)),
        evidence: Evidence::Model(Box::new(Model { restriction, guard, sequences, stride })),
    })
}
