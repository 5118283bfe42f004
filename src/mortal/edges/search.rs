//! Finding an argument. The measures are the terms that the loop tests.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Drops, Stage};
use crate::budgets::operators::MOST_GLOBAL_MEASURES;
use crate::linalg::Int;
use crate::logic::{Atom, Formula, Sym, Term, Var, solver};
use crate::summary::Segments;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Change {
    Lowers,
    Keeps,
    MayRaise,
}

struct Search<'a> {
    segments: &'a Segments<'a>,
    facts: &'a Formula,
    /// By arc: whether it may still be taken infinitely often.
    is_left: Vec<bool>,
    writers: BTreeMap<Var, Vec<usize>>,
    /// The arcs that test a measure against a lower bound.
    testers: FxHashMap<Term, Vec<usize>>,
    /// By join: the arcs that leave it, and those that enter it.
    arcs: [Vec<Vec<usize>>; 2],
    refuted: FxHashMap<Formula, bool>,
    /// An arc that may raise a measure, which is of no use while that is left.
    raisers: FxHashMap<Term, usize>,
}

pub(super) fn find(segments: &Segments, facts: &Formula) -> Option<Vec<Stage>> {
    let mut search = Search::new(segments, facts);
    let (mut measures, mut stages) = (search.measures(), Vec::new());
    while search.prune() {
        let (before, mut global) = (stages.len(), 0);
        measures.retain(|measure| {
            let is_over = stages.last().is_some_and(|last: &Stage| last.drops != Drops::Both);
            let stage =
                (!is_over || stages.len() == before).then(|| search.stage(measure, &mut global));
            let Some(stage) = stage.flatten() else { return true };
            search.drop_arcs(&stage);
            stages.push(stage);
            false
        });
        if stages.len() == before || solver::exhausted() {
            return None;
        }
    }
    Some(stages)
}

impl<'a> Search<'a> {
    fn new(segments: &'a Segments<'a>, facts: &'a Formula) -> Self {
        let (writers, testers, refuted, raisers) = Default::default();
        let (is_left, arcs) =
            (vec![true; segments.arcs.len()], [(); 2].map(|()| vec![Vec::new(); segments.joins]));
        let mut search =
            Search { segments, facts, is_left, writers, testers, arcs, refuted, raisers };
        for (index, arc) in segments.arcs.iter().enumerate() {
            search.arcs[0][arc.from].push(index);
            search.arcs[1][arc.to].push(index);
            for var in arc.effect.values().keys() {
                search.writers.entry(*var).or_default().push(index);
            }
            for test in arc.effect.guard.conjuncts() {
                if let Some(Atom::NonNegative(term)) = test.as_atom() {
                    search.testers.entry(term.with_constant(Int::ZERO)).or_default().push(index);
                }
            }
        }
        search
    }

    /// Those of the tests nearest to the head come first, and those that only a type bounds last.
    fn measures(&self) -> Vec<Term> {
        let mut arcs: Vec<_> = self.segments.arcs.iter().collect();
        arcs.sort_by_key(|arc| arc.from != 0);
        let (mut tested, mut typed) = (Vec::new(), Vec::new());
        for arc in arcs {
            arc.effect.guard.for_each_atom(|atom| {
                let term = atom.term().with_constant(Int::ZERO);
                let singles = term.syms().flat_map(|sym| [Term::sym(sym), -&Term::sym(sym)]);
                typed.extend(singles.filter(|single| self.segments.is_typed(single)));
                tested.extend(self.testers.contains_key(&term).then_some(term));
            });
        }
        let (mut seen, mut all) = (FxHashSet::default(), [tested, typed].concat());
        let is_written = |sym| matches!(sym, Sym::Pre(var) if self.segments.written.contains(&var));
        all.retain(|term| {
            term.syms().all(|sym| matches!(sym, Sym::Pre(_)))
                && term.syms().any(is_written)
                && seen.insert(term.clone())
        });
        all
    }

    /// The joins that arcs which are left and not `avoided` lead to from the head, or from to it.
    fn reached(&self, is_backwards: bool, avoided: &BTreeSet<usize>) -> Vec<bool> {
        let (mut seen, mut pending) = (vec![false; self.segments.joins], vec![0]);
        while let Some(join) = pending.pop() {
            let arcs = self.arcs[usize::from(is_backwards)][join].iter();
            for arc in arcs.filter(|arc| self.is_left[**arc] && !avoided.contains(arc)) {
                let arc = &self.segments.arcs[*arc];
                let next = if is_backwards { arc.from } else { arc.to };
                pending.extend(
                    (!std::mem::replace(&mut seen[next], true) && next != 0).then_some(next),
                );
            }
        }
        seen
    }

    /// Drops the arcs that lie on no cycle through the head, and tells whether any is left.
    fn prune(&mut self) -> bool {
        let [after, before] = [false, true].map(|way| self.reached(way, &BTreeSet::new()));
        for (is_left, arc) in self.is_left.iter_mut().zip(&self.segments.arcs) {
            *is_left &= after[arc.from] && before[arc.to];
        }
        after[0]
    }

    fn is_impossible(&mut self, arc: usize, condition: Formula) -> bool {
        if condition.is_true() || condition.is_false() {
            return condition.is_false();
        }
        let formula = self.segments.taken(arc, self.facts, &condition);
        *self.refuted.entry(formula).or_insert_with_key(solver::is_unsat)
    }

    fn change(&mut self, arc: usize, measure: &Term) -> Change {
        let after = self.segments.arcs[arc].effect.term_after(measure);
        if self.is_impossible(arc, Formula::le(measure, &after)) {
            Change::Lowers
        } else if self.is_impossible(arc, Formula::lt(measure, &after)) {
            Change::Keeps
        } else {
            Change::MayRaise
        }
    }

    /// `global` counts the measures for which the whole graph has been searched.
    fn stage(&mut self, measure: &Term, global: &mut usize) -> Option<Stage> {
        if self.raisers.get(measure).is_some_and(|arc| self.is_left[*arc]) {
            return None;
        }
        let vars =
            measure.syms().filter_map(|sym| if let Sym::Pre(var) = sym { Some(var) } else { None });
        let mut writers: Vec<usize> =
            vars.flat_map(|var| self.writers.get(&var)).flatten().copied().collect();
        writers.retain(|arc| self.is_left[*arc]);
        // What needs no solver comes first, since one arc that raises it is enough.
        writers.sort_by_cached_key(|arc| {
            (&self.segments.arcs[*arc].effect.term_after(measure) - measure).parts().len()
        });
        let mut lowering = BTreeSet::new();
        for arc in writers {
            match self.change(arc, measure) {
                Change::Lowers => drop(lowering.insert(arc)),
                Change::Keeps => {}
                Change::MayRaise => {
                    self.raisers.insert(measure.clone(), arc);
                    return None;
                }
            }
        }
        let bounded: BTreeSet<usize> = match self.segments.is_typed(measure) {
            true => lowering.clone(),
            false => self
                .testers
                .get(measure)?
                .iter()
                .copied()
                .filter(|arc| self.is_left[*arc])
                .collect(),
        };
        let mut cuts = |arcs| {
            *global += 1;
            *global <= 2 * MOST_GLOBAL_MEASURES && !self.reached(false, arcs)[0]
        };
        let drops = match () {
            () if lowering.is_empty() || bounded.is_empty() => return None,
            () if lowering.is_subset(&bounded) => Drops::Both,
            () if cuts(&bounded) => Drops::Lowering,
            () if cuts(&lowering) => Drops::Bounded,
            () if lowering.is_disjoint(&bounded) => return None,
            () => Drops::Both,
        };
        let bounded = bounded
            .into_iter()
            .filter(|arc| drops != Drops::Both || lowering.contains(arc))
            .collect();
        Some(Stage {
            measure: measure.clone(),
            lowering: lowering.into_iter().collect(),
            bounded,
            drops,
        })
    }

    fn drop_arcs(&mut self, stage: &Stage) {
        let arcs = if stage.drops == Drops::Lowering { &stage.lowering } else { &stage.bounded };
        arcs.iter().for_each(|arc| self.is_left[*arc] = false);
    }
}
