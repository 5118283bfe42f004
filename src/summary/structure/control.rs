//! The variables that decide whether a loop goes on, by the tests that guard what it assigns.
//!
//! Any set of variables gives a sound view, so this is only a guess at a small one that is enough.

use std::collections::BTreeSet;

use petgraph::graphmap::DiGraphMap;
use rustc_hash::FxHashSet;

use super::Structure;
use crate::budgets::summary::MOST_DOUBTED;
use crate::paths::LoopId;
use crate::program::{Command, Edge, Expr, Procedure, Var};

impl Structure {
    /// What the loop's exit tests depend on, and those by which a function may end the run. Then what
    /// decides whether the loop assigns those, and whether it steps the counters among them all.
    pub fn deciding(&self, cycle: LoopId) -> FxHashSet<Var> {
        let closure = |roots: Vec<Var>| self.relevance.dependences.closure(roots);
        let ends = self.program.procedures.iter().flat_map(ending_tests);
        let mut vars = closure(self.exit_slice(cycle, false).into_iter().chain(ends).collect());

        let (own, inside) = (self.header(cycle).procedure, self.points(cycle));
        let ids: BTreeSet<_> = self.callees(cycle).take(MOST_DOUBTED).chain([own]).collect();
        let inside: BTreeSet<usize> =
            inside.iter().filter(|it| it.procedure == own).map(|it| it.vertex.0).collect();
        for only_counters in [false, true] {
            let is_wanted = |command: &Command| match command {
                Command::Assign(var, value) if vars.contains(var) => {
                    !only_counters || self.steps(*var, value)
                }
                _ => false,
            };
            let tests = ids.iter().flat_map(|id| {
                guards(
                    self.program.procedure(*id),
                    |vertex| *id != own || inside.contains(&vertex),
                    is_wanted,
                )
            });
            vars = closure(tests.chain(vars.iter().copied()).collect());
        }
        vars
    }

    /// Whether the value comes from the variable's own.
    fn steps(&self, var: Var, value: &Expr) -> bool {
        let mut sources = Vec::new();
        value.for_each_var(&mut |source| sources.push(source));
        self.relevance.dependences.closure(sources).contains(&var)
    }
}

fn tested(edge: &Edge) -> Vec<Var> {
    let mut vars = Vec::new();
    let tests = edge.commands.iter().filter(|command| matches!(command, Command::Assume(_)));
    tests.for_each(|test| test.for_each_read(&mut |var| vars.push(var)));
    vars
}

fn graph(procedure: &Procedure) -> DiGraphMap<usize, ()> {
    let vertices = procedure.vertices.iter().enumerate();
    let arcs =
        vertices.flat_map(|(source, it)| it.edges.iter().map(move |edge| (source, edge.target.0)));
    let mut graph: DiGraphMap<usize, ()> = arcs.collect();
    graph.add_node(procedure.entry.0);
    graph
}

/// The variables of the tests with one outcome that ends the run, or leads to a call that does.
fn ending_tests(procedure: &Procedure) -> Vec<Var> {
    let goes_on = |mut vertex: usize| {
        for _ in &procedure.vertices {
            match &procedure.vertices[vertex].edges[..] {
                [] => return vertex == procedure.exit.0,
                [only] => vertex = only.target.0,
                _ => break,
            }
        }
        true
    };
    let branches = procedure.vertices.iter().map(|vertex| &vertex.edges);
    let ending = branches
        .filter(|edges| edges.len() == 1 || edges.iter().any(|edge| !goes_on(edge.target.0)));
    ending.flatten().flat_map(tested).collect()
}

/// The variables of the tests, at the vertices that count, which a run must pass to reach a wanted command.
fn guards(
    procedure: &Procedure,
    counts: impl Fn(usize) -> bool,
    is_wanted: impl Fn(&Command) -> bool,
) -> Vec<Var> {
    let graph = graph(procedure);
    let dominators = petgraph::algo::dominators::simple_fast(&graph, procedure.entry.0);
    let (mut vars, mut seen) = (Vec::new(), BTreeSet::new());
    for (source, vertex) in procedure.vertices.iter().enumerate().filter(|it| counts(it.0)) {
        for edge in vertex.edges.iter().filter(|edge| edge.commands.iter().any(&is_wanted)) {
            vars.extend(tested(edge));
            let mut at = source;
            while let Some(above) =
                dominators.immediate_dominator(at).filter(|it| counts(*it) && seen.insert(at))
            {
                let ways: Vec<_> =
                    procedure.vertices[above].edges.iter().filter(|it| it.target.0 == at).collect();
                if let ([only], 1) =
                    (&ways[..], graph.neighbors_directed(at, petgraph::Incoming).count())
                {
                    vars.extend(tested(only));
                }
                at = above;
            }
        }
    }
    vars
}
