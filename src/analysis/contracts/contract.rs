//! Each function's contract: the states from which a call may not return, and what that rests on.
//!
//! Contracts are made callees first. A function that reaches no open loop needs no solver. For any
//! other, the conditions of its open loops and of its callees are carried back to its entry, along
//! the omega-path expression of its own body.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::analysis::outcomes::Blame;
use crate::analysis::proofs::loop_result::{LoopResult, LoopResults};
use crate::analysis::proofs::prover::Prover;
use crate::analysis::proofs::requires;
use crate::budgets::analysis::{
    LARGE_CONDITION, LARGEST_TANGLE_FOLLOWED, MOST_REQUIRED, PROJECTION, REFINEMENTS,
};
use crate::diverge::Suspect;
use crate::logic::{Formula, Relation, Sym, project, simplify, solver, tidy};
use crate::memory::{Requirements, abridge};
use crate::mortal::preimage;
use crate::paths::{LoopId, Omega, OmegaAlgebra, PathId, TrailId};
use crate::program::{Component, Grants, ProcId};
use crate::summary::{EdgeId, Structure, Summaries};

#[derive(Clone)]
pub struct Contract {
    /// Contains every state on entry that meets the requirements and has an infinite run.
    pub may_diverge: Formula,
    pub requires: Requirements,
    /// What stands in the way; `None` if no state has an infinite run.
    pub blame: Option<Blame>,
}

/// What is known of the procedures and their loops.
#[derive(Clone)]
pub struct Ledger {
    /// By loop.
    pub loops: Vec<Arc<LoopResult>>,
    /// By procedure.
    pub contracts: Vec<Arc<Contract>>,
    /// By loop, once its contract is sharpened.
    pub suspects: Vec<Option<Arc<Suspect>>>,
    /// Whether the functions that outside code may call back are taken to return.
    pub callbacks_end: bool,
}

/// The contracts of a component, by member.
#[derive(Clone)]
pub struct Draft {
    pub contracts: Vec<Contract>,
    pub suspects: Vec<Arc<Suspect>>,
    /// The calls that are not shown to meet the callee's requirements.
    unmet: BTreeSet<EdgeId>,
}

impl Ledger {
    pub fn enter(&mut self, found: &LoopResults) {
        found.iter().for_each(|(cycle, result)| self.loops[cycle.0] = result.clone());
    }

    /// It claims nothing.
    pub fn new(structure: &Structure) -> Ledger {
        let (loops, procedures) =
            (structure.paths.loop_ids().count(), structure.program.procedures.len());
        let unfinished = Contract {
            may_diverge: Formula::truth(true),
            requires: Requirements::new(),
            blame: Some(Blame::Unfinished),
        };
        Ledger {
            loops: std::iter::repeat_n(Arc::new(LoopResult::open()), loops).collect(),
            contracts: std::iter::repeat_n(Arc::new(unfinished), procedures).collect(),
            suspects: vec![None; loops],
            callbacks_end: true,
        }
    }

    pub fn record(&mut self, component: &Component, draft: Draft) {
        for (id, contract) in component.members.iter().zip(draft.contracts) {
            self.contracts[id.0] = Arc::new(contract);
        }
        for suspect in draft.suspects {
            let cycle = suspect.cycle;
            self.suspects[cycle.0] = Some(suspect);
        }
    }

    /// The contracts that need no solver: each member either returns, or may diverge anywhere.
    pub fn draft(&self, structure: &Structure, component: &Component) -> Draft {
        let members = &component.members;
        let (requires, unmet) = self.requirements(structure, component);
        let own = |id: &ProcId| self.own_blame(structure, *id, &unmet);
        let mut blames: Vec<Option<Blame>> = members.iter().map(own).collect();
        // Each round blames the callers of those blamed before, so the shortest way is named.
        let mut blamed: Vec<ProcId> =
            members.iter().zip(&blames).filter(|own| own.1.is_some()).map(|own| *own.0).collect();
        while !blamed.is_empty() {
            for callee in std::mem::take(&mut blamed) {
                for edge in structure.calls_of(callee) {
                    if let Ok(at) = members.binary_search(&edge.source.procedure)
                        && blames[at].is_none()
                    {
                        blames[at] = Some(calling(structure, callee));
                        blamed.push(members[at]);
                    }
                }
            }
        }
        let contract = |(blame, requires): (Option<Blame>, _)| Contract {
            may_diverge: Formula::truth(blame.is_some()),
            requires,
            blame,
        };
        let contracts = blames.into_iter().zip(requires).map(contract).collect();
        Draft { contracts, suspects: Vec::new(), unmet }
    }

    /// What each member's loops and callees require of it, and the calls where that is not enough.
    fn requirements(
        &self,
        structure: &Structure,
        component: &Component,
    ) -> (Vec<Requirements>, BTreeSet<EdgeId>) {
        let (program, members) = (&structure.program, &component.members);
        let mut requires = vec![Requirements::new(); members.len()];
        for cycle in members.iter().flat_map(|id| structure.loops_of(*id)) {
            for (id, requirement) in self.loops[cycle.0].requires.iter() {
                members
                    .binary_search(&id)
                    .into_iter()
                    .for_each(|at| _ = requires[at].insert(requirement.clone()));
            }
        }
        let mut unmet = BTreeSet::new();
        let mut pending: BTreeSet<usize> = (0..members.len()).collect();
        let mut has_grown = vec![true; members.len()];
        while let Some(at) = pending.pop_first() {
            let mut own = requires[at].clone();
            for &(_, edge) in structure.calls_in(members[at]) {
                let Some(call) = structure.edge(edge).call().filter(|_| !unmet.contains(&edge))
                else {
                    continue;
                };
                let needed = match members.binary_search(&call.callee) {
                    Ok(callee) => &requires[callee],
                    Err(_) => &self.contracts[call.callee.0].requires,
                };
                let shown =
                    needed.iter().map(|each| requires::show(program, members[at], call, each));
                match shown.collect::<Option<Vec<_>>>() {
                    Some(shown) if own.len() < MOST_REQUIRED || needed.is_empty() => {
                        own.extend(shown.into_iter().flatten())
                    }
                    _ => _ = unmet.insert(edge),
                }
            }
            abridge(&mut own);
            if std::mem::take(&mut has_grown[at]) | (own != requires[at]) && !own.is_empty() {
                let callers = structure.calls_of(members[at]).iter();
                pending.extend(
                    callers.filter_map(|edge| members.binary_search(&edge.source.procedure).ok()),
                );
            }
            requires[at] = own;
        }
        (requires, unmet)
    }

    fn own_blame(
        &self,
        structure: &Structure,
        id: ProcId,
        unmet: &BTreeSet<EdgeId>,
    ) -> Option<Blame> {
        let (program, procedure) = (&structure.program, structure.program.procedure(id));
        if let Some(reason) = &procedure.unsupported {
            return Some(Blame::Unsupported(reason.clone()));
        }
        if procedure.calls_back && !self.callbacks_end {
            return Some(Blame::Callback);
        }
        let open = structure.loops_of(id).iter().find(|cycle| !self.loops[cycle.0].is_proved());
        if let Some(&cycle) = open {
            let line = structure.location(cycle).line;
            return Some(if structure.is_recursion(cycle) {
                Blame::Recursion
            } else {
                Blame::Loop { line }
            });
        }
        structure.calls_in(id).iter().find_map(|&(_, edge)| {
            let call = structure.edge(edge).call()?;
            let is_open = !structure.calls.same_component(id, call.callee)
                && self.contracts[call.callee.0].blame.is_some();
            if is_open {
                return Some(calling(structure, call.callee));
            }
            let callee = program.procedure(call.callee).name.clone();
            unmet.contains(&edge).then_some(Blame::Unmet { callee, line: call.location.line })
        })
    }

    /// Whether the solver may improve on the draft.
    pub fn is_worth_sharpening(
        structure: &Structure,
        component: &Component,
        draft: &Draft,
    ) -> bool {
        let is_tangled = structure.is_tangled(component.members[0]);
        draft.contracts.iter().any(|contract| contract.blame.is_some())
            && !(is_tangled && component.members.len() > LARGEST_TANGLE_FOLLOWED)
    }

    /// Gives the members that are blamed their conditions.
    pub fn sharpen(&self, prover: &Prover, component: &Component, mut draft: Draft) -> Draft {
        let _stage = crate::stats::stage("precondition");
        let (structure, members) = (prover.structure, &component.members);
        let mut grants = Grants::default();
        members.iter().zip(&draft.contracts).for_each(|(id, own)| grants.add(*id, &own.requires));
        let granted = (!grants.is_empty()).then(|| prover.granting(grants.clone()));
        let own = granted.as_ref().unwrap_or(prover);
        let loops = members.iter().flat_map(|id| structure.loops_of(*id));
        let open: Vec<LoopId> =
            loops.copied().filter(|cycle| !self.loops[cycle.0].is_proved()).collect();
        let budget = prover.schedule.per_contract;
        let suspect = |cycle: &LoopId| Arc::new(suspect(own, *cycle, &self.loops[cycle.0]));
        draft.suspects = solver::with_budget(budget + 20 * open.len() as u64, || {
            open.iter().map(suspect).collect()
        });

        let leaves = self.leaves(structure, component, &draft);
        let has_conditions = leaves.iter().any(|leaf| !leaf.1.is_true())
            || draft.suspects.iter().any(|suspect| self.loops[suspect.cycle.0].is_narrowed);
        // All that could be found is how to keep out of the loops, which is no advice.
        if !has_conditions && !prover.schedule.seeks_weakest {
            return draft;
        }
        let followed = open.iter().filter(|cycle| !structure.is_tangle(**cycle));
        let omega = Omega::new(
            &structure.paths,
            &followed.copied().collect::<Vec<_>>(),
            leaves.iter().map(|leaf| leaf.0),
            &|trail| structure.is_door(trail),
        );
        let read = |prover: &Prover, id: &ProcId| {
            let summaries = prover.for_contracts();
            let mut backwards = Backwards { summaries, suspects: &draft.suspects, leaves: &leaves };
            let Some(door) = structure.doors[id.0] else { return Formula::truth(true) };
            let interpret = || omega.interpret(&structure.paths, door, &mut backwards);
            solver::with_budget(budget + 100 * open.len() as u64, interpret)
        };
        for (id, contract) in members.iter().zip(&mut draft.contracts) {
            contract.may_diverge = read(own, id);
        }
        // What is known before a call may also last only by an assumption.
        let may_gain =
            |id: &ProcId| !grants.implies(*id, &structure.program.procedure(*id).effect_requires);
        if let ([id], [contract], false) =
            (&members[..], &mut draft.contracts[..], component.recursive)
            && has_conditions
            && may_gain(id)
            && !contract.may_diverge.is_false()
        {
            let more = &structure.program.procedure(*id).effect_requires;
            grants.add(*id, more);
            let sharper = read(&prover.granting(grants), id);
            if !solver::with_budget(PROJECTION, || solver::entails(&contract.may_diverge, &sharper))
            {
                contract.may_diverge = sharper;
                contract.requires.extend(more.iter().cloned());
                abridge(&mut contract.requires);
            }
        }
        for contract in &mut draft.contracts {
            if solver::is_unsat(&contract.may_diverge) {
                (contract.may_diverge, contract.blame) = (Formula::truth(false), None);
            }
        }
        draft
    }

    /// The points beyond which the component's own graphs do not go, with the states that may
    /// diverge from there.
    fn leaves(
        &self,
        structure: &Structure,
        component: &Component,
        draft: &Draft,
    ) -> Vec<(TrailId, Formula)> {
        let mut leaves = Vec::new();
        for &id in &component.members {
            let procedure = structure.program.procedure(id);
            if procedure.unsupported.is_some() || (procedure.calls_back && !self.callbacks_end) {
                leaves.extend(structure.entries[id.0].map(|entry| (entry, Formula::truth(true))));
            }
            for (trails, edge) in structure.calls_in(id) {
                let Some(call) = structure.edge(*edge).call() else { continue };
                let beyond = match structure.calls.same_component(id, call.callee) {
                    _ if draft.unmet.contains(edge) => Formula::truth(true),
                    true => Formula::truth(structure.is_tangled(id)),
                    false => self.contracts[call.callee.0].may_diverge.clone(),
                };
                leaves.extend(
                    trails.iter().filter(|_| !beyond.is_false()).map(|at| (*at, beyond.clone())),
                );
            }
        }
        leaves.sort_by_key(|leaf| leaf.0);
        leaves
    }
}

fn calling(structure: &Structure, callee: ProcId) -> Blame {
    let callee = structure.program.procedure(callee);
    if callee.function().is_some() { Blame::Call(callee.name.clone()) } else { Blame::Callback }
}

fn suspect(prover: &Prover, cycle: LoopId, result: &LoopResult) -> Suspect {
    let invariant = Formula::all(result.invariants.iter().cloned());
    let mut may_diverge = result.may_diverge.0.clone();
    let is_affordable = prover.schedule.seeks_weakest && !result.too_large && !solver::exhausted();
    if is_affordable && !prover.structure.is_tangle(cycle) {
        let turn = prover.for_contracts().turn_on(cycle, &may_diverge);
        may_diverge = solver::with_budget(PROJECTION, || refine(&turn, may_diverge, &invariant));
    }
    Suspect { cycle, may_diverge, invariant }
}

/// A state with an infinite run has a successor with one. If going back a few turns reaches a
/// fixed point, that is better; otherwise it would only be longer.
fn refine(turn: &Relation, original: Formula, invariant: &Formula) -> Formula {
    let mut current = original.clone();
    for _ in 0..REFINEMENTS {
        let earlier = preimage(&turn.restrict(&current), &current);
        if solver::entails(&current.and(invariant), &earlier) {
            return current;
        }
        current = tidy(&earlier);
        if current.size() > LARGE_CONDITION {
            break;
        }
    }
    original
}

/// Reads infinite paths as supersets of the states that start one, with auxiliaries.
struct Backwards<'a> {
    summaries: &'a Summaries<'a>,
    suspects: &'a [Arc<Suspect>],
    /// Sorted.
    leaves: &'a [(TrailId, Formula)],
}

impl OmegaAlgebra for Backwards<'_> {
    type Value = Formula;

    fn forever(&mut self, cycle: LoopId) -> Formula {
        let found = self.suspects.iter().find(|suspect| suspect.cycle == cycle);
        found.map_or(Formula::truth(true), |suspect| suspect.may_diverge.clone())
    }

    fn beyond(&mut self, leaf: TrailId) -> Formula {
        let found = self.leaves.binary_search_by_key(&leaf, |leaf| leaf.0);
        found.map_or(Formula::truth(true), |at| self.leaves[at].1.clone())
    }

    fn then(&mut self, path: PathId, rest: Formula) -> Formula {
        if rest.is_false() {
            return rest;
        }
        if solver::exhausted() {
            return Formula::truth(true);
        }
        let effect = self.summaries.effect(path);
        effect.guard.and(&effect.after(&rest))
    }

    fn sum(&mut self, values: Vec<Formula>, shared: bool) -> Formula {
        let sum = Formula::any(values);
        if !shared && sum.size() <= LARGE_CONDITION {
            return sum;
        }
        if sum.size() > 8 * LARGE_CONDITION {
            return Formula::truth(true);
        }
        let projected = solver::with_budget(PROJECTION, || {
            let projected = tidy(&project(&sum, &|sym| matches!(sym, Sym::Pre(_))));
            let is_long = projected.size() > LARGE_CONDITION / 4;
            if is_long { simplify(&projected, &Formula::truth(true)) } else { projected }
        });
        if projected.size() > LARGE_CONDITION { Formula::truth(true) } else { projected }
    }
}
