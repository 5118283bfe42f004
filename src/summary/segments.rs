//! A loop as a small graph, in which each arc is one stretch of code between two joins.
//!
//! No formula describes more than one stretch, so the work is about linear in the size of the loop.
//! Each arc over-approximates, and so does the graph: every turn is a walk from the head to itself.

use std::collections::{BTreeMap, BTreeSet};

use super::reach::connected;
use super::structure::{EdgeId, Point, Step};
use super::{Effect, Summaries, type_invariants};
use crate::budgets::summary::{LONGEST_SEGMENT, MOST_CARRIED_TESTS, MOST_STEPS};
use crate::logic::{Formula, Sym, Term, Var};
use crate::paths::LoopId;
use crate::program::Program;

pub struct Segments<'p> {
    program: &'p Program,
    /// The head is the join 0.
    pub joins: usize,
    pub arcs: Vec<Segment>,
    /// The variables that some arc changes.
    pub written: BTreeSet<Var>,
}

pub struct Segment {
    pub from: usize,
    pub to: usize,
    /// Its guard includes the earlier tests that still hold at its start on every way there.
    pub effect: Effect,
}

impl Segments<'_> {
    /// That the arc is taken where the `facts` and the `condition` hold, less what no symbol ties to
    /// the condition.
    pub fn taken(&self, arc: usize, facts: &Formula, condition: &Formula) -> Formula {
        let guard = self.arcs[arc].effect.guard.and(facts);
        let near = connected(&guard, condition.syms().into_iter().collect()).and(condition);
        near.and(&type_invariants(self.program, &near))
    }

    /// Whether the types of its variables bound the term.
    pub fn is_typed(&self, term: &Term) -> bool {
        term.syms().all(|sym| matches!(sym, Sym::Pre(var) if self.program.variable(var).bounded))
    }

    /// The first few variables that never change, and that a change depends on.
    pub fn steps(&self) -> BTreeSet<Var> {
        let mut steps = BTreeSet::new();
        for Segment { effect, .. } in &self.arcs {
            let changes = effect.values().iter().filter(|it| {
                it.1.parts().len() > 1 || it.1.syms().any(|sym| matches!(sym, Sym::Aux(_)))
            });
            let direct: Vec<Sym> = changes.flat_map(|it| it.1.syms()).collect();
            let defined = direct.iter().copied().filter(|sym| matches!(sym, Sym::Aux(_))).collect();
            for sym in connected(&effect.guard, defined).syms().into_iter().chain(direct) {
                if let Sym::Pre(var) = sym
                    && !self.written.contains(&var)
                    && steps.len() < MOST_STEPS
                {
                    steps.insert(var);
                }
            }
        }
        steps
    }

    /// Adds to each guard the tests that are available at its start, as in the classical analysis of
    /// available expressions.
    fn carry_tests(&mut self) {
        let mut leaving = vec![Vec::new(); self.joins];
        self.arcs.iter().enumerate().for_each(|(index, arc)| leaving[arc.from].push(index));
        let mut available: Vec<Option<Vec<Formula>>> = vec![None; self.joins];
        available[0] = Some(Vec::new());
        let mut pending = BTreeSet::from([0]);
        while let Some(join) = pending.pop_first() {
            for arc in leaving[join].iter().map(|index| &self.arcs[*index]) {
                let lasts = |test: &Formula| {
                    let is_kept = |sym| matches!(sym, Sym::Pre(var) if arc.effect.value(var) == Term::pre(var));
                    test.size() <= 2 && test.syms().into_iter().all(is_kept)
                };
                let tests =
                    available[join].iter().flatten().cloned().chain(arc.effect.guard.conjuncts());
                let mut tests: Vec<_> = tests.filter(lasts).take(MOST_CARRIED_TESTS).collect();
                if let Some(known) = &available[arc.to] {
                    tests = known.iter().filter(|test| tests.contains(test)).cloned().collect();
                }
                if available[arc.to].as_ref() != Some(&tests) {
                    available[arc.to] = Some(tests);
                    pending.insert(arc.to);
                }
            }
        }
        for arc in &mut self.arcs {
            let tests = Formula::all(available[arc.from].iter().flatten().cloned());
            arc.effect.guard = arc.effect.guard.and(&tests);
        }
    }
}

impl<'a> Summaries<'a> {
    /// For a loop that is no recursion.
    pub fn segments(&self, cycle: LoopId) -> Segments<'a> {
        let (structure, header) = (self.structure, self.structure.header(cycle));
        let mut edges = BTreeSet::new();
        structure.for_each_step(structure.paths.cycle(cycle).body, |step, _| {
            edges.insert(step.edge());
        });
        let target = |edge: EdgeId| Point { vertex: structure.edge(edge).target, ..header };
        let (mut seen, mut joins) = (BTreeSet::new(), BTreeMap::from([(header, 0)]));
        for point in edges.iter().map(|edge| target(*edge)).filter(|point| !seen.insert(*point)) {
            let number = joins.len();
            joins.entry(point).or_insert(number);
        }
        let (mut step, mut arcs, mut written) = (self.stepper(), Vec::new(), BTreeSet::new());
        let mut pending: Vec<_> =
            joins.iter().map(|(point, join)| (*join, *point, Effect::identity(), 0)).collect();
        while let Some((from, source, before, length)) = pending.pop() {
            for &edge in
                edges.range(EdgeId { source, index: 0 }..EdgeId { source, index: usize::MAX })
            {
                let mut effect = step(Step::Along(edge), &before);
                // Writes to dead variables stay, since a measure or a test may mention them.
                effect.guard = before.guard.and(&effect.guard);
                if length >= LONGEST_SEGMENT && !joins.contains_key(&target(edge)) {
                    pending.push((joins.len(), target(edge), Effect::identity(), 0));
                    joins.insert(target(edge), joins.len());
                }
                match joins.get(&target(edge)) {
                    _ if effect.guard.is_false() => {}
                    Some(&to) => {
                        let changed = effect.values().iter().filter(|it| *it.1 != Term::pre(*it.0));
                        written.extend(changed.map(|it| *it.0));
                        arcs.push(Segment { from, to, effect });
                    }
                    None => pending.push((from, target(edge), effect, length + 1)),
                }
            }
        }
        let mut segments =
            Segments { program: &structure.program, joins: joins.len(), arcs, written };
        segments.carry_tests();
        segments
    }
}
