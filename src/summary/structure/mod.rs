//! The path expressions of a whole program.
//!
//! A procedure's entry trail continues the trails that stand at its calls. Within a recursive
//! component the calls instead form a graph of procedure entries, in which unbounded descent is an
//! ordinary loop.

mod build;
mod slices;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::linearise::linearise;
use super::overflow::Doubts;
use crate::paths::{LoopId, Path, PathId, Paths, TrailId};
use crate::program::{
    CallGraph, Command, Edge, Location, Origin, ProcId, Program, Relevance, Var, Variable, VertexId,
};
use build::{Built, build};

/// A vertex of some procedure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point {
    pub procedure: ProcId,
    pub vertex: VertexId,
}

/// An edge, by its source and its position there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EdgeId {
    pub source: Point,
    pub index: usize,
}

#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// Runs the edge's commands; a call returns.
    Along(EdgeId),
    /// Passes the arguments of the edge's call, and stops at the callee's entry.
    Into(EdgeId),
}

impl Step {
    pub fn edge(self) -> EdgeId {
        let (Step::Along(id) | Step::Into(id)) = self;
        id
    }
}

/// Where things are, by procedure unless they say otherwise.
#[derive(Default)]
struct Index {
    loops: Vec<Vec<LoopId>>,
    /// Each call that it makes, with the trails that end at the callee's entry.
    calls_in: Vec<Vec<(Vec<TrailId>, EdgeId)>>,
    calls_of: Vec<Vec<EdgeId>>,
    tangled: Vec<bool>,
    /// By entry or door: its procedure.
    entered: FxHashMap<TrailId, ProcId>,
    /// By trail that ends at a door: the procedure that makes the call.
    callers: FxHashMap<TrailId, ProcId>,
}

/// A sliced program with its path expressions. It is shared between threads and never changes.
pub struct Structure {
    pub program: Program,
    pub calls: CallGraph,
    pub relevance: Relevance,
    pub paths: Paths<Step, Point>,
    /// For each procedure that can be called, the trail at its entry.
    pub entries: Vec<Option<TrailId>>,
    /// For each procedure that another component calls, the trail at which those calls arrive. Outside
    /// a recursion it is the entry.
    pub doors: Vec<Option<TrailId>>,
    /// For each procedure, the paths from its entry into each of its recursive calls.
    pub descents: Vec<Vec<(PathId, ProcId)>>,
    index: Index,
    /// For each procedure that can be called, the paths from its entry to its exit.
    pub bodies: Vec<Option<PathId>>,
    /// Inputs that a run reads at most once, by edge and position, with the constant global that
    /// stands for each from the start.
    pub inputs: BTreeMap<(EdgeId, usize), Var>,
    /// For each procedure, once it is asked for, where it may overflow.
    pub(super) doubts: Vec<OnceLock<Doubts>>,
    headers: FxHashMap<Point, LoopId>,
    live: Vec<Vec<Option<Vec<Var>>>>,
}

impl Structure {
    pub fn new(mut program: Program) -> Structure {
        let _stage = crate::stats::stage("structure");
        linearise(&mut program);
        let relevance = program.relevance();
        program.slice(&relevance.contents);
        let live = program.procedures.iter().map(|p| p.live_locals(&program)).collect();
        let (calls, count) = (CallGraph::new(&program), program.procedures.len());
        let Built { paths, entries, doors, bodies, descents, once, mut index } =
            build(&program, &calls);
        let headers = paths.loop_ids().map(|id| (paths.cycle(id).header, id)).collect();
        paths.loop_ids().for_each(|id| index.loops[paths.cycle(id).header.procedure.0].push(id));
        let doubts = (0..count).map(|_| OnceLock::new()).collect();
        let inputs = BTreeMap::new();
        let mut structure = Structure {
            program,
            calls,
            relevance,
            paths,
            entries,
            doors,
            descents,
            index,
            bodies,
            inputs,
            headers,
            live,
            doubts,
        };
        for (start, edges) in once {
            let mut seen = FxHashMap::default();
            edges.into_iter().for_each(|edge| structure.name_inputs(start, edge, &mut seen));
        }
        structure
    }

    /// Whether the procedure lies in a recursion that is too large for a path expression.
    pub fn is_tangled(&self, procedure: ProcId) -> bool {
        self.index.tangled[procedure.0]
    }

    /// Whether it is the one loop that stands for such a recursion. Its body says nothing of the calls.
    pub fn is_tangle(&self, cycle: LoopId) -> bool {
        self.is_recursion(cycle) && self.is_tangled(self.header(cycle).procedure)
    }

    pub fn loops_of(&self, procedure: ProcId) -> &[LoopId] {
        &self.index.loops[procedure.0]
    }

    /// The calls that it makes, each with the trails that end at the callee's entry.
    pub fn calls_in(&self, procedure: ProcId) -> &[(Vec<TrailId>, EdgeId)] {
        &self.index.calls_in[procedure.0]
    }

    pub fn calls_of(&self, procedure: ProcId) -> &[EdgeId] {
        &self.index.calls_of[procedure.0]
    }

    /// The procedure whose entry or door the trail is.
    pub fn entered_by(&self, trail: TrailId) -> Option<ProcId> {
        self.index.entered.get(&trail).copied()
    }

    pub fn is_door(&self, trail: TrailId) -> bool {
        self.entered_by(trail).is_some_and(|id| self.doors[id.0] == Some(trail))
    }

    /// The procedure that makes the call, if the trail leads to a door.
    pub fn caller_on(&self, trail: TrailId) -> Option<ProcId> {
        self.index.callers.get(&trail).copied()
    }

    /// The procedures that can run during a call of these, themselves included, as they are found.
    pub fn reachable(
        &self,
        roots: impl IntoIterator<Item = ProcId>,
    ) -> impl Iterator<Item = ProcId> {
        let (mut pending, mut seen): (Vec<ProcId>, _) =
            (roots.into_iter().collect(), FxHashSet::default());
        std::iter::from_fn(move || {
            let id = std::iter::from_fn(|| pending.pop()).find(|id| seen.insert(*id))?;
            let calls = self.calls_in(id).iter().filter_map(|(_, edge)| self.edge(*edge).call());
            pending.extend(calls.map(|call| call.callee));
            pending
                .extend(self.program.callbacks.filter(|_| self.program.procedure(id).calls_back));
            Some(id)
        })
    }

    /// `seen` counts the inputs that each name was wanted for.
    fn name_inputs(&mut self, start: ProcId, id: EdgeId, seen: &mut FxHashMap<String, usize>) {
        for (position, command) in self.edge(id).commands.clone().into_iter().enumerate() {
            if let Command::Havoc(var, Origin::Input { location, .. }) = command
                && self.relevance.control.contains(&var)
            {
                let receiver = self.program.receiver(id.source.procedure, var);
                let mut name =
                    receiver.map_or(format!("input_at_{}", location.line), |v| v.name.clone());
                let count = seen.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
                if *count > 1 {
                    name = format!("{}_{count}", name.replace(|c: char| !c.is_alphanumeric(), "_"));
                }
                let initial = self.program.variable(var).initial;
                self.inputs.insert((id, position), Var(self.program.variables.len() as u32));
                let scope = crate::program::Scope::Procedure(start);
                let input = Variable {
                    name,
                    in_source: true,
                    scope,
                    owner: None,
                    initial,
                    bounded: true,
                    machine: None,
                    is_pointer: false,
                };
                self.program.variables.push(input);
            }
        }
    }

    pub fn edge(&self, id: EdgeId) -> &Edge {
        edge_of(&self.program, id)
    }

    /// Whether `var` may be read after `at`; true where that was not computed.
    pub fn is_live(&self, var: Var, at: Point) -> bool {
        let live = self.live[at.procedure.0][at.vertex.0].as_ref();
        self.program.variable(var).owner.is_none()
            || live.is_none_or(|live| live.binary_search(&var).is_ok())
    }

    pub fn header(&self, cycle: LoopId) -> Point {
        self.paths.cycle(cycle).header
    }

    /// The loop whose header this is.
    pub fn loop_at(&self, point: Point) -> Option<LoopId> {
        self.headers.get(&point).copied()
    }

    pub fn entry_point(&self, procedure: ProcId) -> Point {
        Point { procedure, vertex: self.program.procedure(procedure).entry }
    }

    /// The vertices that a turn of the loop passes, apart from those of callees.
    pub fn points(&self, cycle: LoopId) -> FxHashSet<Point> {
        let mut points = FxHashSet::default();
        self.for_each_step(self.paths.cycle(cycle).body, |step, _| {
            points.insert(step.edge().source);
        });
        points
    }

    /// Whether the loop is a cycle of calls.
    pub fn is_recursion(&self, cycle: LoopId) -> bool {
        let header = self.header(cycle);
        header.vertex == self.program.procedure(header.procedure).entry
    }

    pub fn location(&self, cycle: LoopId) -> &Location {
        let header = self.header(cycle);
        let procedure = self.program.procedure(header.procedure);
        let own = &procedure.vertices[header.vertex.0].location;
        if self.is_recursion(cycle) || own.line == 0 { &procedure.location } else { own }
    }

    /// At most `limit` of the loops that come just before this one in its procedure.
    pub fn neighbours(&self, cycle: LoopId, limit: usize) -> Vec<LoopId> {
        let earlier = (cycle.0.saturating_sub(limit)..cycle.0).map(LoopId);
        earlier
            .filter(|other| self.header(*other).procedure == self.header(cycle).procedure)
            .collect()
    }

    /// At most `limit` of the loops inside this one, outermost first.
    pub fn inner(&self, cycle: LoopId, limit: usize) -> Vec<LoopId> {
        let mut found = BTreeSet::new();
        self.paths.walk(self.paths.cycle(cycle).body, |path| {
            if let Path::Star(inner) = path {
                found.insert(*inner);
            }
        });
        found.into_iter().take(limit).collect()
    }

    /// At most `limit` of the loops in the functions that this one calls.
    pub fn called_loops(&self, cycle: LoopId, limit: usize) -> Vec<LoopId> {
        let mut callees = Vec::new();
        self.for_each_step(self.paths.cycle(cycle).body, |_, edge| {
            callees.extend(edge.call().map(|call| call.callee))
        });
        let loops = self.reachable(callees).flat_map(|id| self.loops_of(id)).copied();
        loops.filter(|other| !self.is_tangle(*other)).take(limit).collect()
    }

    /// Calls `visit` on each step of `path`, inner loops included.
    pub fn for_each_step<'a>(&'a self, path: PathId, mut visit: impl FnMut(Step, &'a Edge)) {
        self.paths.walk(path, |path| {
            if let Path::Step(step @ (Step::Along(id) | Step::Into(id))) = path {
                visit(*step, self.edge(*id));
            }
        });
    }

    /// The variables, live at the header, that a turn of the loop may write.
    pub fn written(&self, cycle: LoopId) -> BTreeSet<Var> {
        let (mut written, mut callees) = (BTreeSet::new(), BTreeSet::new());
        self.for_each_step(self.paths.cycle(cycle).body, |step, edge| match (step, edge.call()) {
            (Step::Into(_), Some(call)) => {
                written.extend(&self.program.procedure(call.callee).parameters);
            }
            (_, call) => {
                written.extend(edge.commands.iter().flat_map(Command::writes));
                callees.extend(call.map(|call| call.callee));
            }
        });
        written.extend(callees.iter().flat_map(|c| self.calls.component(*c).writes.iter()));
        written.retain(|var| self.is_live(*var, self.header(cycle)));
        written
    }
}

fn edge_of(program: &Program, id: EdgeId) -> &Edge {
    &program.procedure(id.source.procedure).vertices[id.source.vertex.0].edges[id.index]
}
