//! Proposing inputs, by symbolic execution of short paths.
//!
//! When a path comes back to the head of an open loop, the solver is asked for inputs that make
//! its last turns promising: they return to the same state, or move away from every exit, or at
//! least stay where no operator could prove termination.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::machine::{Engine, Machine};
use super::replay::{Ending, Proposal, Replay, Stream};
use super::{Suspect, objects};
use crate::budgets::divergence::{
    LONGEST_PROPOSED_PERIOD, LONGEST_SYMBOLIC_PATH, MOST_VISITS, REPLAY_STEPS, SMALL_INPUT,
};
use crate::linalg::Int;
use crate::logic::{Answer, Formula, Model, Solver, Sym, Term, Var, solver};
use crate::mortal::ranking;
use crate::program::{Origin, ProcId};
use crate::run::Divergence;
use crate::summary::{Effect, Summaries, in_type};

/// The run at the head of a suspect loop.
#[derive(Clone)]
struct Visit {
    suspect: usize,
    store: Effect,
    choices: usize,
    depth: usize,
}

/// A path from the start.
#[derive(Clone)]
struct Path {
    machine: Machine,
    condition: Formula,
    /// Whether each was an input rather than uninitialised storage, and its symbol.
    choices: Vec<(bool, Term)>,
    visits: Vec<Visit>,
    steps: usize,
}

struct Search<'a> {
    summaries: &'a Summaries<'a>,
    start: ProcId,
    suspects: &'a [Suspect],
    /// For each suspect that a path has gone round: the variables that matter to it, and the terms
    /// that it tests.
    shapes: Vec<Option<(BTreeSet<Var>, Vec<Term>)>>,
    solver: Solver,
    tried: BTreeSet<Proposal>,
    /// No replay gets past a test of one of these, so such paths are not followed.
    forgotten: FxHashSet<Sym>,
}

/// An infinite run through one of `suspects`, if one is found within the solver's budget. A path is
/// given up once its condition has more atoms than `largest`.
pub fn search(
    summaries: &Summaries,
    start: ProcId,
    suspects: &[Suspect],
    largest: usize,
) -> Option<Divergence> {
    let shapes = vec![None; suspects.len()];
    let (tried, forgotten) = Default::default();
    Search { summaries, start, suspects, shapes, solver: Solver::new(), tried, forgotten }
        .run(largest)
}

impl Search<'_> {
    fn run(&mut self, largest: usize) -> Option<Divergence> {
        let structure = self.summaries.structure;
        let mut engine = Engine::new(structure);
        let (machine, condition) = (Machine::start(structure, self.start), Formula::truth(true));
        let start = Path { machine, condition, choices: vec![], visits: vec![], steps: 0 };
        // Paths with fewer visits of heads go first; among those, the most recent.
        let mut pending = BTreeMap::from([(0, vec![start])]);
        while let Some(mut level) = pending.first_entry().filter(|_| !solver::exhausted()) {
            let rank = *level.key();
            let Some(path) = level.get_mut().pop() else {
                level.remove();
                continue;
            };
            for mut next in self.successors(&mut engine, &path).into_iter().rev() {
                next.visits.retain(|visit| visit.depth <= next.machine.depth);
                let cycle = structure.loop_at(next.machine.point);
                if let Some(suspect) = self.suspects.iter().position(|s| Some(s.cycle) == cycle) {
                    let store = next.machine.store.clone();
                    let (choices, depth) = (next.choices.len(), next.machine.depth);
                    next.visits.push(Visit { suspect, store, choices, depth });
                    if let Some(found) = self.propose(&next) {
                        return Some(found);
                    }
                }
                if next.steps < LONGEST_SYMBOLIC_PATH
                    && next.visits.len() < MOST_VISITS
                    && next.condition.size() <= largest
                {
                    pending.entry(rank + usize::from(cycle.is_some())).or_default().push(next);
                }
            }
        }
        None
    }

    fn successors(&mut self, engine: &mut Engine, path: &Path) -> Vec<Path> {
        let mut found = Vec::new();
        solver::spend(u64::from(path.steps.is_multiple_of(10)));
        for edge in engine.edges(&path.machine) {
            let mut choices = path.choices.clone();
            let step = engine.advance(&path.machine, edge, &mut |choice| {
                choices.push((matches!(choice.origin, Origin::Input { .. }), Term::fresh()));
                choices.last().map(|choice| choice.1.clone())
            });
            self.forgotten.extend(step.forgotten);
            if step.inexact || step.assumptions.syms().iter().any(|s| self.forgotten.contains(s)) {
                continue;
            }
            let condition =
                Formula::all([path.condition.clone(), step.definitions, step.assumptions.clone()]);
            if step.assumptions.is_true() || !self.solver.refutes(&condition) {
                let visits = path.visits.clone();
                found.push(Path {
                    machine: step.next,
                    condition,
                    choices,
                    visits,
                    steps: path.steps + 1,
                });
            }
        }
        found
    }

    /// Tries the last turns of `path`, for each period, as a cycle.
    fn propose(&mut self, path: &Path) -> Option<Divergence> {
        let (now, earlier) = path.visits.split_last()?;
        let same_loop = earlier.iter().rev().filter(|visit| visit.suspect == now.suspect);
        same_loop.clone().next()?;
        let suspect = &self.suspects[now.suspect];
        let shape = || {
            let turn = self.summaries.turn(suspect.cycle);
            (turn.written.clone(), ranking::tests(&turn))
        };
        let (vars, tests) = self.shapes[now.suspect].get_or_insert_with(shape).clone();
        for (age, then) in same_loop.take(LONGEST_PROPOSED_PERIOD).enumerate() {
            let open =
                then.store.after(&suspect.may_diverge).and(&now.store.after(&suspect.may_diverge));
            let returns =
                vars.iter().map(|v| Formula::equal(&then.store.value(*v), &now.store.value(*v)));
            let recedes = tests.iter().map(|test| {
                let (before, after) = (then.store.term_after(test), now.store.term_after(test));
                let rises =
                    Formula::non_negative(before.clone()).and(&Formula::le(&before, &after));
                rises.or(&Formula::lt(&before, &Term::int(0)).and(&Formula::le(&after, &before)))
            });
            let goals = [Formula::all(returns), Formula::all(recedes), Formula::truth(age == 0)];
            for goal in goals {
                let Some(model) = self.model(path, &open.and(&goal)) else { continue };
                if let Some(found) = self.replay(path, then, &model) {
                    return Some(found);
                }
            }
        }
        None
    }

    /// Values for the path that meet `goal`, small ones if possible.
    fn model(&mut self, path: &Path, goal: &Formula) -> Option<Model> {
        let program = &self.summaries.structure.program;
        let wanted = path.condition.and(goal);
        let initial = initial_vars(&wanted);
        let wanted =
            Formula::all(initial.iter().map(|v| in_type(program, *v, &Term::pre(*v)))).and(&wanted);
        let Answer::Sat(any) = self.solver.check_with(&wanted) else { return None };
        let free = path
            .choices
            .iter()
            .map(|choice| choice.1.clone())
            .chain(initial.into_iter().map(Term::pre));
        let small = Formula::all(
            free.flat_map(|term| [&term + SMALL_INPUT, &-&term + SMALL_INPUT])
                .map(Formula::non_negative),
        );
        if !any.satisfies(&small)
            && let Answer::Sat(smaller) = self.solver.check_with(&wanted.and(&small))
        {
            return Some(smaller);
        }
        Some(any)
    }

    fn replay(&mut self, path: &Path, cycle_start: &Visit, model: &Model) -> Option<Divergence> {
        let stream = |inputs: bool| {
            let values = |choices: &[(bool, Term)]| -> Vec<Int> {
                choices
                    .iter()
                    .filter(|choice| choice.0 == inputs)
                    .map(|choice| model.value(&choice.1))
                    .collect()
            };
            let (first, repeated) = path.choices.split_at(cycle_start.choices);
            Stream { first: values(first), repeated: values(repeated) }
        };
        let program = &self.summaries.structure.program;
        let live = path.machine.store.values().values().flat_map(Term::syms).map(Term::sym);
        let mut initial =
            initial_vars(&path.condition.and(&Formula::all(live.map(Formula::non_negative))));
        initial.retain(|var| program.variable(*var).owner.is_none_or(|owner| owner == self.start));
        let value = |var: Var| {
            let value = model.get(Sym::Pre(var));
            (var, program.variable(var).initial.map_or(value.clone(), |ty| ty.wrap(&value)))
        };
        let initial = initial.into_iter().map(value).collect();
        let mut proposal = Proposal { initial, inputs: stream(true), uninitialised: None };
        loop {
            let is_new = self.tried.insert(proposal.clone());
            let replay = |proposal: &Proposal| {
                Replay::new(self.summaries, self.start, proposal).run(self.suspects, REPLAY_STEPS)
            };
            match is_new.then(|| replay(&proposal)) {
                Some(Ending::Diverges(found)) => {
                    return Some(objects::supply(program, &proposal, *found, |moved| {
                        let Ending::Diverges(run) = replay(moved) else { return None };
                        Some(*run)
                    }));
                }
                Some(Ending::Unknown) | None
                    if proposal.uninitialised.is_none() && path.choices.iter().any(|c| !c.0) =>
                {
                    proposal.uninitialised = Some(stream(false));
                }
                _ => return None,
            }
        }
    }
}

fn initial_vars(formula: &Formula) -> Vec<Var> {
    formula
        .syms()
        .into_iter()
        .filter_map(|sym| if let Sym::Pre(var) = sym { Some(var) } else { None })
        .collect()
}
