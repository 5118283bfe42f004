//! The ways from the head of a loop back to it: by its own turns, and through the loops around it.

use std::collections::BTreeMap;

use petgraph::algo::toposort;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::FxHashSet;

use crate::logic::Relation;
use crate::paths::{LoopId, Path, PathId};
use crate::program::{ProcId, VertexId};
use crate::summary::{EdgeId, Effect, Point, Step, Structure, Summaries, type_invariants};

/// A loop that no other encloses, with all that is inside it.
pub struct Region<'a> {
    structure: &'a Structure,
    /// Outer before inner, each with its vertices.
    loops: Vec<(LoopId, FxHashSet<Point>)>,
    /// By source: the steps that stay in the region, and their targets.
    steps: BTreeMap<Point, Vec<(PathId, Point)>>,
    /// Every step leads forward in it, or else back to the head of a loop that it lies in.
    order: Vec<Point>,
}

impl<'a> Region<'a> {
    /// Fails, with the reason, unless every run enters the region at most once and then follows its
    /// steps from one visit of a head to the next.
    pub fn new(structure: &'a Structure, outermost: LoopId) -> Result<Region<'a>, &'static str> {
        let inner = structure.inner(outermost, usize::MAX);
        let procedure = structure.header(outermost).procedure;
        if structure.is_recursion(outermost) {
            if structure.is_tangle(outermost)
                || inner.iter().any(|cycle| structure.is_recursion(*cycle))
                || branches(structure, outermost)
            {
                return Err("the recursion branches, so one state may occur twice");
            }
        } else if structure.calls.component(procedure).recursive {
            return Err(REPEATED);
        }
        if !is_entered_once(structure, procedure) {
            return Err(REPEATED);
        }
        let loops = [outermost].into_iter().chain(inner).map(|id| (id, structure.points(id)));
        let (steps, order) = (steps(structure, outermost), Vec::new());
        let mut region = Region { structure, loops: loops.collect(), steps, order };
        region.order = region.forward_order().ok_or("a jump enters the middle of a loop")?;
        Ok(region)
    }

    /// The loop, and then those around it from the inside out.
    pub fn around(&self, cycle: LoopId) -> Vec<LoopId> {
        let head = self.structure.header(cycle);
        let mut around: Vec<_> =
            self.loops.iter().filter(|(_, inside)| inside.contains(&head)).collect();
        around.sort_by_key(|(_, inside)| inside.len());
        around.into_iter().map(|found| found.0).collect()
    }

    fn goes_back(&self, source: Point, target: Point) -> bool {
        let is_head = |cycle: &LoopId| self.structure.header(*cycle) == target;
        self.loops.iter().any(|(cycle, inside)| is_head(cycle) && inside.contains(&source))
    }

    /// `None` if a loop can be entered elsewhere than at its head.
    fn forward_order(&self) -> Option<Vec<Point>> {
        for (cycle, inside) in self.loops.iter().filter(|l| !self.structure.is_recursion(l.0)) {
            let head = self.structure.header(*cycle);
            let at = |vertex| Point { vertex, ..head };
            let vertices = self.structure.program.procedure(head.procedure).vertices.iter();
            let outside = vertices.enumerate().filter(|v| !inside.contains(&at(VertexId(v.0))));
            let mut targets = outside.flat_map(|v| &v.1.edges).map(|edge| at(edge.target));
            if targets.any(|target| target != head && inside.contains(&target)) {
                return None;
            }
        }
        let mut graph = DiGraphMap::<Point, ()>::new();
        for (source, steps) in &self.steps {
            graph.add_node(*source);
            for (_, target) in steps.iter().filter(|step| !self.goes_back(*source, step.1)) {
                graph.add_edge(*source, *target, ());
            }
        }
        toposort(&graph, None).ok()
    }

    /// The steps between the heads of `nodes`, which are a result of [`Region::around`].
    pub fn edges(&self, view: &Summaries, nodes: &[LoopId]) -> Vec<(usize, Relation, usize)> {
        let heads: Vec<Point> = nodes.iter().map(|cycle| self.structure.header(*cycle)).collect();
        let mut edges = Vec::new();
        for (source, start) in heads.iter().enumerate() {
            let mut arrivals = self.arrivals(view, *start, &heads);
            for (target, head) in heads.iter().enumerate() {
                let relation =
                    self.join(arrivals.remove(head).unwrap_or_default(), *head).relation();
                let types = type_invariants(&self.structure.program, &relation.formula);
                if !relation.formula.is_false() {
                    edges.push((source, relation.restrict(&types), target));
                }
            }
        }
        edges
    }

    /// The effects of the paths from `start` to each of `heads` that pass none of them.
    fn arrivals(
        &self,
        view: &Summaries,
        start: Point,
        heads: &[Point],
    ) -> BTreeMap<Point, Vec<Effect>> {
        let then = |before: &Effect, path| {
            let after = view.after(path, before);
            after.with_guard(before.guard.and(&after.guard))
        };
        let mut arrivals: BTreeMap<Point, Vec<Effect>> = BTreeMap::new();
        for point in self.order.iter().skip_while(|point| **point != start) {
            let state = if *point == start {
                Effect::identity()
            } else if !heads.contains(point)
                && let Some(options) = arrivals.remove(point)
            {
                let state = self.join(options, *point);
                match self.structure.loop_at(*point) {
                    Some(other) => then(&state, self.structure.paths.star(other)),
                    None => state,
                }
            } else {
                continue;
            };
            for (path, target) in self.steps.get(point).into_iter().flatten() {
                // The turns of any other loop are already in its star.
                if heads.contains(target) || !self.goes_back(*point, *target) {
                    arrivals.entry(*target).or_default().push(then(&state, *path));
                }
            }
        }
        arrivals
    }

    fn join(&self, options: Vec<Effect>, at: Point) -> Effect {
        match &options[..] {
            [only] if self.structure.loop_at(at).is_none() => only.clone(),
            _ => Effect::either(options, |var| self.structure.is_live(var, at)),
        }
    }
}

const REPEATED: &str = "its function may run more than once, so one state may occur twice";

fn steps(structure: &Structure, cycle: LoopId) -> BTreeMap<Point, Vec<(PathId, Point)>> {
    let paths = &structure.paths;
    let mut parts = vec![paths.cycle(cycle).body];
    paths.walk(paths.cycle(cycle).body, |path| match path {
        Path::Then(first, second) => parts.extend([first, second]),
        Path::Either(options, _) => parts.extend(options),
        Path::Star(inner) => parts.push(paths.cycle(*inner).body),
        Path::Identity | Path::Step(_) => {}
    });
    parts.sort();
    parts.dedup();
    let mut steps: BTreeMap<Point, Vec<(PathId, Point)>> = BTreeMap::new();
    for part in parts {
        let Path::Step(step) = paths.path(part) else { continue };
        let (source, edge) = (step.edge().source, structure.edge(step.edge()));
        let target = match (step, edge.call()) {
            (Step::Into(_), Some(call)) => structure.entry_point(call.callee),
            _ => Point { vertex: edge.target, ..source },
        };
        steps.entry(source).or_default().push((part, target));
    }
    steps
}

/// Whether a recursive call can follow the return from another.
fn branches(structure: &Structure, recursion: LoopId) -> bool {
    let mut found = false;
    structure.for_each_step(structure.paths.cycle(recursion).body, |step, edge| {
        let caller = step.edge().source.procedure;
        let recurs =
            edge.call().is_some_and(|call| structure.calls.same_component(caller, call.callee));
        found |= recurs && matches!(step, Step::Along(_));
    });
    found
}

/// Whether a run calls into the procedure's component at most once.
fn is_entered_once(structure: &Structure, procedure: ProcId) -> bool {
    let program = &structure.program;
    let callers = (0..program.procedures.len()).map(ProcId).filter(|caller| {
        structure.entries[caller.0].is_some() && !structure.calls.same_component(*caller, procedure)
    });
    let mut calls = callers.flat_map(|caller| edge_ids(structure, caller)).filter(|id| {
        let call = structure.edge(*id).call();
        call.is_some_and(|call| structure.calls.same_component(call.callee, procedure))
    });
    let (Some(EdgeId { source, .. }), None) = (calls.next(), calls.next()) else {
        return program.procedure(procedure).is_start();
    };
    let encloses = |cycle: LoopId| {
        structure.header(cycle).procedure == source.procedure
            && structure.points(cycle).contains(&source)
    };
    !structure.calls.component(source.procedure).recursive
        && !structure.paths.loop_ids().any(encloses)
        && is_entered_once(structure, source.procedure)
}

fn edge_ids(structure: &Structure, procedure: ProcId) -> impl Iterator<Item = EdgeId> {
    let vertices = structure.program.procedure(procedure).vertices.iter().enumerate();
    vertices.flat_map(move |(vertex, found)| {
        let source = Point { procedure, vertex: VertexId(vertex) };
        (0..found.edges.len()).map(move |index| EdgeId { source, index })
    })
}
