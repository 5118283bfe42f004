//! Recursions through too many functions for a path expression: a measure for each function.
//!
//! If no call raises the measure, an infinite chain of calls must in the end avoid all the calls
//! that lower it, or all those at which it is bounded from below. Both smaller graphs are then tried
//! in the same way, until no cycle is left. This is the size-change principle (Lee, Jones and
//! Ben-Amram, 2001), with bounds as in Loopus (Sinn, Zuleger and Veith, 2017).

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

use petgraph::graphmap::DiGraphMap;

use crate::budgets::analysis::{DEEPEST_DESCENT, MOST_MEASURES};
use crate::linalg::Int;
use crate::logic::{Formula, Sym, Term, Var, solver};
use crate::paths::PathId;
use crate::program::ProcId;
use crate::summary::{Effect, Summaries, type_invariants};

/// The paths from a function's entry into one of its calls.
struct Descent {
    caller: ProcId,
    callee: ProcId,
    path: PathId,
    effect: OnceCell<Effect>,
}

struct Search<'a> {
    view: &'a Summaries<'a>,
    descents: Vec<Descent>,
    /// The measure of the first function, in each step of the argument.
    used: BTreeSet<Term>,
}

/// If every chain of calls among the members is finite, the measures that show it.
pub fn measures(view: &Summaries, members: &[ProcId]) -> Option<BTreeSet<Term>> {
    let of = |&caller: &ProcId| {
        let own = view.structure.descents[caller.0].iter();
        own.map(move |&(path, callee)| Descent { caller, callee, path, effect: OnceCell::new() })
    };
    let descents: Vec<Descent> = members.iter().flat_map(of).collect();
    let all: Vec<usize> = (0..descents.len()).collect();
    let mut search = Search { view, descents, used: BTreeSet::new() };
    search.is_finite(&all, DEEPEST_DESCENT).then_some(search.used)
}

impl Search<'_> {
    fn is_finite(&mut self, calls: &[usize], depth: usize) -> bool {
        let ends = |at: &usize| (self.descents[*at].caller, self.descents[*at].callee);
        let graph: DiGraphMap<ProcId, ()> = calls.iter().map(ends).collect();
        let cycles = petgraph::algo::kosaraju_scc(&graph).into_iter().map(|members| {
            let members: BTreeSet<ProcId> = members.into_iter().collect();
            let is_inside =
                |at: &usize| members.contains(&ends(at).0) && members.contains(&ends(at).1);
            calls.iter().copied().filter(is_inside).collect::<Vec<_>>()
        });
        let cycles: Vec<Vec<usize>> = cycles.filter(|calls| !calls.is_empty()).collect();
        cycles.iter().all(|calls| depth > 0 && self.is_ranked(calls, depth - 1))
    }

    /// The calls are strongly connected.
    fn is_ranked(&mut self, calls: &[usize], depth: usize) -> bool {
        let first = self.descents[calls[0]].caller;
        for measure in self.candidates(first) {
            let Some(measures) = self.spread(calls, first, &measure) else { continue };
            let fails = |goal: &dyn Fn(&Term, &Term) -> Formula| -> Vec<usize> {
                let holds = |at: &usize| {
                    let descent = &self.descents[*at];
                    let after = self.effect(descent).term_after(&measures[&descent.callee]);
                    self.entails(descent, &goal(&measures[&descent.caller], &after))
                };
                calls.iter().copied().filter(|at| !holds(at)).collect()
            };
            // Any constant will do as a bound, and no type goes below this one.
            let floor = Term::int(Int::NEG_ONE << 130);
            let level = fails(&|before, after| Formula::lt(after, before));
            let unbounded = fails(&|before, _| Formula::le(&floor, before));
            if level.len() < calls.len() && unbounded.len() < calls.len() {
                self.used.insert(measure);
                return self.is_finite(&level, depth) && self.is_finite(&unbounded, depth);
            }
        }
        false
    }

    fn variables(&self, id: ProcId) -> impl Iterator<Item = Var> {
        let structure = self.view.structure;
        let parameters = structure.program.procedure(id).parameters.iter();
        let all = parameters.chain(structure.calls.component(id).writes.iter());
        all.copied().filter(|var| structure.relevance.control.contains(var))
    }

    /// Each variable, up or down, and then the differences of two.
    fn candidates(&self, id: ProcId) -> Vec<Term> {
        let terms: Vec<Term> = self.variables(id).take(MOST_MEASURES).map(Term::pre).collect();
        let singles = terms.iter().flat_map(|term| [term.clone(), -term]);
        let pairs =
            terms.iter().flat_map(|a| terms.iter().filter(move |b| a != *b).map(move |b| a - b));
        singles.chain(pairs).take(MOST_MEASURES).collect()
    }

    /// A measure for each function, such that no call raises it.
    fn spread(
        &self,
        calls: &[usize],
        first: ProcId,
        measure: &Term,
    ) -> Option<BTreeMap<ProcId, Term>> {
        let mut by_caller: BTreeMap<ProcId, Vec<&Descent>> = BTreeMap::new();
        for descent in calls.iter().map(|at| &self.descents[*at]) {
            by_caller.entry(descent.caller).or_default().push(descent);
        }
        let (mut measures, mut pending) = (BTreeMap::from([(first, measure.clone())]), vec![first]);
        while let Some(caller) = pending.pop() {
            let before = measures[&caller].clone();
            for &descent in by_caller.get(&caller)? {
                let keeps = |measure: &Term| {
                    self.entails(
                        descent,
                        &Formula::le(&self.effect(descent).term_after(measure), &before),
                    )
                };
                match measures.get(&descent.callee) {
                    Some(known) => keeps(known).then_some(())?,
                    None => {
                        let found = self.images(descent, &before).into_iter().find(keeps)?;
                        measures.insert(descent.callee, found);
                        pending.push(descent.callee);
                    }
                }
            }
        }
        Some(measures)
    }

    /// The measures of the callee that may continue that of the caller, the likeliest first.
    fn images(&self, descent: &Descent, measure: &Term) -> Vec<Term> {
        let effect = self.effect(descent);
        let receiver = |sym: Sym| {
            let is_passed = |var: &Var| effect.value(*var).syms().eq([sym]);
            self.variables(descent.callee).find(is_passed).map(Term::pre)
        };
        let is_passed = measure.syms().all(|sym| receiver(sym).is_some());
        let passed = is_passed.then(|| measure.substitute(&mut |sym| receiver(sym)));
        let others = self.candidates(descent.callee).into_iter();
        passed
            .into_iter()
            .chain(others.filter(|other| other.parts().len() == measure.parts().len()))
            .collect()
    }

    fn effect<'d>(&self, descent: &'d Descent) -> &'d Effect {
        descent.effect.get_or_init(|| self.view.effect(descent.path))
    }

    fn entails(&self, descent: &Descent, goal: &Formula) -> bool {
        let doubt = self.effect(descent).guard.and(&goal.not());
        solver::is_unsat(&doubt.and(&type_invariants(&self.view.structure.program, &doubt)))
    }
}
