//! The characteristic sequence χ(G, A) of a guard (Section 4).
//!
//! For all large k, the guard holds after k steps exactly if the initial state satisfies position
//! k of its sequence. Atoms have sequences of their own, which combine pointwise. A guard is in
//! negation normal form, so an atom that is too dear may count as true: positions only get weaker.

use num_integer::Integer;
use rustc_hash::FxHashMap;

use super::restriction::Guard;
use super::sequence::Sequence;
use super::{divisibility, dominant};
use crate::budgets::operators::{LARGEST_SEQUENCE, LONGEST_PERIOD};
use crate::linalg::{Int, Matrix, Vector, common_denominator};
use crate::logic::{Atom, Formula, Term, solver};
use crate::summary::reflection::{Coordinates, Dynamics, functional};

/// Sequences whose pointwise conjunction is χ(guard), over the terms in `coordinates`.
///
/// Conjuncts are kept apart, since the period of the whole may be the product of theirs.
pub fn characteristic_sequences(
    guard: &Guard,
    dynamics: &Dynamics,
    coordinates: &Coordinates,
) -> Vec<Sequence> {
    let mut atoms: FxHashMap<Atom, Option<Sequence>> = FxHashMap::default();
    let undecided = guard.formula.map_atoms(|atom| {
        let sequence = atoms.entry(atom.clone()).or_insert_with(|| {
            of_atom(atom, functional(atom.term(), &guard.syms), dynamics, coordinates)
        });
        let Some(sequence) = sequence else { return Some(Formula::truth(true)) };
        let first = sequence.at(0);
        (sequence.period() == 1 && (first.is_true() || first.is_false())).then(|| first.clone())
    });
    let conjuncts = undecided.conjuncts();
    let sequences = conjuncts.iter().map(|conjunct| pointwise(conjunct, &atoms));
    sequences.chain(integrality(dynamics, coordinates)).collect()
}

/// χ of `atom` with `functional` for its term. `None` if it is too dear.
fn of_atom(
    atom: &Atom,
    functional: Vector,
    dynamics: &Dynamics,
    coordinates: &Coordinates,
) -> Option<Sequence> {
    if solver::exhausted() {
        return None;
    }
    let phases = dynamics.phases(functional).map(|f| match atom {
        Atom::NonNegative(_) => {
            Some(dominant::non_negative(&dynamics.closed_form(&f), coordinates))
        }
        Atom::Zero(_) => Some(dominant::zero(&dynamics.closed_form(&f), coordinates)),
        Atom::Divides(n, _) => divisibility::divides(n, &f, dynamics, coordinates),
        Atom::NotDivides(n, _) => Some(divisibility::divides(n, &f, dynamics, coordinates)?.not()),
    });
    Sequence::interleave(&phases.collect::<Option<Vec<_>>>()?)
}

/// χ of `formula` from those of its atoms. Short periods get the first claim on the limits.
fn pointwise(formula: &Formula, atoms: &FxHashMap<Atom, Option<Sequence>>) -> Sequence {
    let of = |atom: &Atom| atoms.get(atom).and_then(Option::as_ref);
    let mut periods = Vec::new();
    formula.for_each_atom(|atom| periods.extend(of(atom).map(Sequence::period)));
    periods.sort_unstable();
    let limit = (LARGEST_SEQUENCE / periods.len().max(1)).clamp(2, LONGEST_PERIOD);
    let period = periods.iter().fold(1, |period: usize, next| {
        Some(period.lcm(next)).filter(|lcm| *lcm <= limit).unwrap_or(period)
    });
    Sequence::new((0..period).map(|k| {
        formula.map_atoms(|atom| {
            let fitting = of(atom).filter(|sequence| period.is_multiple_of(sequence.period()));
            Some(fitting.map_or_else(|| Formula::truth(true), |sequence| sequence.at(k).clone()))
        })
    }))
}

/// That the coordinates stay integers, which a guard takes for granted but fractions can break.
fn integrality(dynamics: &Dynamics, coordinates: &Coordinates) -> Vec<Sequence> {
    let step = dynamics.step();
    if common_denominator(step.rows().iter().flatten()).is_one() {
        return Vec::new();
    }
    let whole = Atom::Divides(Int::ONE, Term::default());
    let units = Matrix::identity(step.width());
    units
        .rows()
        .iter()
        .filter_map(|unit| of_atom(&whole, unit.clone(), dynamics, coordinates))
        .collect()
}
