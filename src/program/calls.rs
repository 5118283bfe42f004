//! The call graph, and what each procedure may write.

use std::collections::BTreeSet;
use std::sync::Arc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Call, Command, Edge, ProcId, Program, Var};

/// Procedures that all call one another, or a single one that does not call itself.
pub struct Component {
    pub members: Vec<ProcId>,
    pub recursive: bool,
    /// The most components that a chain of calls from it can enter.
    pub height: usize,
    /// The globals that a call of a member may write.
    pub writes: Arc<BTreeSet<Var>>,
}

pub struct CallGraph {
    /// Callees come before their callers.
    pub components: Vec<Component>,
    /// For each procedure, the index of its component.
    index: Vec<usize>,
}

impl Edge {
    /// The call, if the edge consists of one.
    pub fn call(&self) -> Option<&Call> {
        match &self.commands[..] {
            [Command::Call(call)] => Some(call),
            _ => None,
        }
    }
}

impl CallGraph {
    pub fn new(program: &Program) -> CallGraph {
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: Vec<NodeIndex> = program.procedures.iter().map(|_| graph.add_node(())).collect();
        for (caller, procedure) in nodes.iter().zip(&program.procedures) {
            for command in procedure.commands() {
                if let Command::Call(call) = command {
                    graph.add_edge(*caller, nodes[call.callee.0], ());
                }
            }
        }
        let mut calls = CallGraph { components: Vec::new(), index: vec![0; nodes.len()] };
        for mut component in kosaraju_scc(&graph) {
            component.sort();
            calls.add(program, component.iter().map(|node| ProcId(node.index())).collect());
        }
        calls
    }

    fn add(&mut self, program: &Program, members: Vec<ProcId>) {
        let own = self.components.len();
        members.iter().for_each(|member| self.index[member.0] = own);
        let (mut callees, mut direct) = (BTreeSet::new(), BTreeSet::new());
        for command in members.iter().flat_map(|member| program.procedure(*member).commands()) {
            direct
                .extend(command.writes().iter().filter(|v| program.variable(**v).owner.is_none()));
            if let Command::Call(call) = command {
                callees.insert(self.index[call.callee.0]);
            }
        }
        let recursive = callees.remove(&own);
        // The largest callee's set is shared unless something must be added to it.
        let sets = || callees.iter().map(|callee| &self.components[*callee].writes);
        let base = sets().max_by_key(|set| set.len()).cloned().unwrap_or_default();
        let others = sets().filter(|set| !Arc::ptr_eq(set, &base)).flat_map(|set| set.iter());
        let added: Vec<Var> =
            others.chain(&direct).filter(|v| !base.contains(v)).copied().collect();
        let mut writes = base;
        if !added.is_empty() {
            Arc::make_mut(&mut writes).extend(added);
        }
        let height =
            callees.iter().map(|callee| self.components[*callee].height + 1).max().unwrap_or(0);
        self.components.push(Component { members, recursive, height, writes });
    }

    pub fn component(&self, procedure: ProcId) -> &Component {
        &self.components[self.index[procedure.0]]
    }

    /// The indices of the components, by height. A layer calls only into those before it.
    pub fn layers(&self) -> Vec<Vec<usize>> {
        let mut layers = Vec::new();
        for (index, component) in self.components.iter().enumerate() {
            layers.resize(layers.len().max(component.height + 1), Vec::new());
            layers[component.height].push(index);
        }
        layers
    }

    /// Callers rank above their callees.
    pub fn rank(&self, procedure: ProcId) -> usize {
        self.index[procedure.0]
    }

    pub fn same_component(&self, left: ProcId, right: ProcId) -> bool {
        self.index[left.0] == self.index[right.0]
    }
}
