//! Whether a loop's proof rests on signed arithmetic that is not shown to stay in range.
//!
//! Proofs read signed arithmetic as unbounded. One holds of the machine too if none of the
//! operations that it depends on overflows. No solver is asked, so an operation that is reported
//! may be safe.

mod intervals;

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::{EdgeId, Point, Structure};
use crate::linalg::Int;
use crate::paths::LoopId;
use crate::program::{Command, Expr, Op, ProcId, Var, VertexId};
pub use intervals::Doubts;

/// What a proof has looked at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Basis {
    /// The loop's own commands on the variables of its [exit tests](Structure::exit_slice).
    Exits { memory: bool },
    /// Also what it calls, and what runs before it in its own function.
    Function,
    /// Also what it calls, and all that runs before it.
    Context,
}

impl Structure {
    /// An operation that the proof of the loop may depend on, and that may overflow.
    pub fn overflow(&self, cycle: LoopId, basis: Basis) -> Option<&Expr> {
        let mut edges = BTreeSet::new();
        self.for_each_step(self.paths.cycle(cycle).body, |step, _| _ = edges.insert(step.edge()));
        let members = &self.calls.component(self.header(cycle).procedure).members;
        let descents =
            members.iter().filter(|_| self.is_tangle(cycle)).flat_map(|id| &self.descents[id.0]);
        descents.for_each(|(path, _)| {
            self.for_each_step(*path, |step, _| _ = edges.insert(step.edge()))
        });
        if self.has_counter(cycle, &edges) {
            return None;
        }
        let Basis::Exits { memory } = basis else {
            return self.overflow_around(cycle, edges, basis == Basis::Context);
        };
        let slice = self.exit_slice(cycle, memory);
        self.doubts_on(&edges).find_map(|(command, expr)| {
            let mut is_tracked = true;
            command.for_each_read(&mut |var| is_tracked &= slice.contains(&var));
            let is_test = matches!(command, Command::Assume(_));
            (self.flows_into(command, &slice) || (is_test && is_tracked)).then_some(expr)
        })
    }

    /// Follows all the tests in and before the loop back through the program.
    fn overflow_around(
        &self,
        cycle: LoopId,
        mut edges: BTreeSet<EdgeId>,
        with_callers: bool,
    ) -> Option<&Expr> {
        let header = self.header(cycle);
        let inside = edges.clone();
        if let Some(found) = self.first_tested(self.doubts_on(&inside), &self.tested_on(&inside)) {
            return Some(found);
        }
        // A test in a caller, or in a callee that may end the run, can keep runs away from the loop.
        let (mut points, mut callers) = (vec![header], BTreeSet::new());
        while let Some(point) = points.pop() {
            edges.extend(self.edges_before(point));
            if with_callers && callers.insert(point.procedure) {
                points.extend(self.calls_of(point.procedure).iter().map(|edge| edge.source));
                edges.extend(self.calls_of(point.procedure));
            }
        }
        let callees = edges.iter().filter_map(|id| self.edge(*id).call()).map(|call| call.callee);
        let callees: Vec<ProcId> = callees.filter(|id| !callers.contains(id)).collect();
        for id in self.reachable(callees).take(crate::budgets::summary::MOST_DOUBTED) {
            let vertices = self.program.procedure(id).vertices.iter().enumerate();
            edges.extend(vertices.flat_map(|(vertex, own)| {
                let source = Point { procedure: id, vertex: VertexId(vertex) };
                (0..own.edges.len()).map(move |index| EdgeId { source, index })
            }));
        }
        let tested = self.tested_on(&edges);
        let owners: Option<BTreeSet<ProcId>> =
            tested.iter().map(|var| self.program.variable(*var).owner).collect();
        let all = || (0..self.program.procedures.len()).map(ProcId).collect();
        let is_other = |id: &ProcId| {
            *id != header.procedure || self.calls.component(header.procedure).recursive
        };
        let others = owners.unwrap_or_else(all).into_iter().filter(is_other).flat_map(|id| {
            self.doubts(id).iter().map(move |(&(vertex, index, position), expr)| {
                let edge = &self.program.procedure(id).vertices[vertex].edges[index];
                (&edge.commands[position], expr)
            })
        });
        let doubts = self.doubts_on(&inside).chain(self.doubts_on(&edges)).chain(others);
        self.first_tested(doubts, &tested)
    }

    /// The variables that the tests on these edges depend on.
    fn tested_on(&self, edges: &BTreeSet<EdgeId>) -> FxHashSet<Var> {
        let mut roots = Vec::new();
        for command in edges.iter().flat_map(|id| &self.edge(*id).commands) {
            if let Command::Assume(test) | Command::Known(_, test) = command {
                test.for_each_var(&mut |var| roots.push(var));
            }
        }
        self.relevance.dependences.closure(roots)
    }

    fn first_tested<'s>(
        &self,
        mut doubts: impl Iterator<Item = (&'s Command, &'s Expr)>,
        tested: &FxHashSet<Var>,
    ) -> Option<&'s Expr> {
        doubts.find_map(|(command, expr)| {
            let mut is_tested = false;
            if let Command::Assume(test) = command {
                test.for_each_var(&mut |var| is_tested |= tested.contains(&var));
            }
            (is_tested || self.flows_into(command, tested)).then_some(expr)
        })
    }

    fn doubts(&self, id: ProcId) -> &Doubts {
        self.doubts[id.0].get_or_init(|| intervals::doubts(self, id))
    }

    /// Each command on the edges that may overflow, with the operation that does.
    fn doubts_on<'s>(
        &'s self,
        edges: &BTreeSet<EdgeId>,
    ) -> impl Iterator<Item = (&'s Command, &'s Expr)> {
        edges.iter().flat_map(move |&id| {
            let (vertex, index) = (id.source.vertex.0, id.index);
            let own =
                self.doubts(id.source.procedure).range((vertex, index, 0)..(vertex, index + 1, 0));
            own.map(move |(place, expr)| (&self.edge(id).commands[place.2], expr))
        })
    }

    /// Whether the command may pass a value to one of `vars`.
    fn flows_into(&self, command: &Command, vars: &FxHashSet<Var>) -> bool {
        match command {
            Command::Assign(var, _) => vars.contains(var),
            Command::Call(call) => {
                let parameters = &self.program.procedure(call.callee).parameters;
                parameters.iter().any(|parameter| vars.contains(parameter))
            }
            _ => false,
        }
    }

    /// The edges of its procedure from which the point can be reached.
    fn edges_before(&self, point: Point) -> Vec<EdgeId> {
        let vertices = &self.program.procedure(point.procedure).vertices;
        let mut incoming = vec![Vec::new(); vertices.len()];
        for (vertex, edges) in vertices.iter().map(|vertex| &vertex.edges).enumerate() {
            let source = Point { vertex: VertexId(vertex), ..point };
            for (index, edge) in edges.iter().enumerate() {
                incoming[edge.target.0].push(EdgeId { source, index });
            }
        }
        let (mut found, mut pending) = (Vec::new(), std::mem::take(&mut incoming[point.vertex.0]));
        while let Some(edge) = pending.pop() {
            pending.append(&mut incoming[edge.source.vertex.0]);
            found.push(edge);
        }
        found
    }

    /// Whether each turn moves some signed variable the same way, by a step that cannot overflow.
    /// The loop then ends on the machine, whatever else overflows.
    fn has_counter(&self, cycle: LoopId, edges: &BTreeSet<EdgeId>) -> bool {
        if self.is_recursion(cycle) {
            return false;
        }
        let header = self.header(cycle);
        // For each variable, the edges that raise it and those that lower it; `None` if it is spoilt.
        let mut steps: BTreeMap<Var, Option<[BTreeSet<EdgeId>; 2]>> = BTreeMap::new();
        for &id in edges {
            for (position, command) in self.edge(id).commands.iter().enumerate() {
                let place = (id.source.vertex.0, id.index, position);
                let is_safe = |_: &bool| !self.doubts(header.procedure).contains_key(&place);
                let rises = self.direction(command).filter(is_safe);
                for var in command.writes() {
                    match (steps.entry(*var).or_insert_with(|| Some(Default::default())), rises) {
                        (Some(ways), Some(rises)) => _ = ways[usize::from(rises)].insert(id),
                        (entry, _) => *entry = None,
                    }
                }
            }
        }
        let calls = || edges.iter().filter_map(|id| self.edge(*id).call());
        steps.iter().any(|(var, ways)| {
            let Some([down, up]) = ways else { return false };
            (down.is_empty() || up.is_empty())
                && calls().all(|call| !self.calls.component(call.callee).writes.contains(var))
                && !self.can_turn(header, &(&(edges - down) - up))
        })
    }

    /// For `v = v + c` or `v = v - c` on a signed variable, whether it rises.
    fn direction(&self, command: &Command) -> Option<bool> {
        let Command::Assign(var, Expr::Binary(op @ (Op::Add | Op::Sub), left, right)) = command
        else {
            return None;
        };
        let Expr::Const(step) = &**right else { return None };
        let is_signed = self.program.variable(*var).initial.is_some_and(|ty| ty.signed);
        (is_signed && **left == Expr::Var(*var) && *step != Int::ZERO)
            .then(|| (*step > Int::ZERO) == (*op == Op::Add))
    }
}
