//! The order in which functions are analysed: callees first, and those of one height side by side.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::graphmap::DiGraphMap;

use super::{Inputs, Pointers, Summary, flow};
use crate::ir::FunctionId;
use crate::threads::Threads;

type Calls = DiGraphMap<usize, ()>;

/// By function. The members of a recursion are analysed until their summaries stay as they are.
pub fn analyse(inputs: &Inputs, threads: &Threads) -> Vec<Pointers> {
    let _stage = crate::stats::stage("regions");
    let (count, graph) = (inputs.module.functions.len(), calls(inputs));
    let components = petgraph::algo::kosaraju_scc(&graph);
    let (mut component, mut height, mut rank) = (vec![0; count], vec![0; count], vec![0; count]);
    let mut layers: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (index, members) in components.iter().enumerate() {
        let callees = members.iter().flat_map(|id| graph.neighbors(*id));
        let own = 1 + callees.map(|id| height[id]).max().unwrap_or(0);
        members.iter().for_each(|&id| (component[id], height[id]) = (index, own));
        layers.entry(own).or_default().extend(members);
    }
    let order = post_order(&graph);
    order.iter().enumerate().for_each(|(position, &id)| rank[id] = position);

    let mut summaries = vec![Summary::default(); count];
    let mut found: Vec<Pointers> = (0..count).map(|_| Pointers::default()).collect();
    let mut is_wild = vec![false; components.len()];
    for layer in layers.into_values() {
        let mut pending: BTreeSet<usize> = layer.iter().map(|&id| rank[id]).collect();
        // What is due again behind the sweep waits for the next.
        let mut next = BTreeSet::new();
        while !pending.is_empty() {
            // One whose callee is due before it waits, or it would have to be done again at once.
            let waits = |at: &usize| {
                let mut callees = graph.neighbors(order[*at]).map(|callee| rank[callee]);
                callees.any(|callee| callee < *at && pending.contains(&callee))
            };
            let batch: Vec<usize> =
                pending.iter().filter(|at| !waits(at)).map(|at| order[*at]).collect();
            batch.iter().for_each(|id| _ = pending.remove(&rank[*id]));
            let results =
                threads.map(&batch, |id| flow::analyse(inputs, &summaries, FunctionId(*id)));
            for (id, (summary, pointers)) in batch.into_iter().zip(results) {
                found[id] = pointers;
                let members = &components[component[id]];
                // What one member may write, all may, and then little else about them needs following.
                if members.len() > 1
                    && summary.writes.anything
                    && !std::mem::replace(&mut is_wild[component[id]], true)
                {
                    members.iter().for_each(|member| summaries[*member].writes.anything = true);
                    let others = members.iter().map(|member| rank[*member]);
                    next.extend(others.filter(|at| !pending.contains(at)));
                }
                if summaries[id].absorb(summary) {
                    let callers = graph.neighbors_directed(id, petgraph::Incoming);
                    for caller in callers.filter(|it| component[*it] == component[id]) {
                        let is_ahead = rank[caller] > rank[id] && !next.contains(&rank[caller]);
                        if is_ahead { &mut pending } else { &mut next }.insert(rank[caller]);
                    }
                }
            }
            if pending.is_empty() {
                pending = std::mem::take(&mut next);
            }
        }
    }
    found
}

fn calls(inputs: &Inputs) -> Calls {
    let mut graph = Calls::new();
    let ids = 0..inputs.module.functions.len();
    ids.filter(|&id| inputs.outlines[id].is_some()).for_each(|id| _ = graph.add_node(id));
    for ((caller, ..), callees) in &inputs.callees {
        let bodies = callees.iter().flatten().filter(|id| inputs.outlines[id.0].is_some());
        graph.extend(bodies.map(|callee| (caller.0, callee.0)));
    }
    graph
}

fn post_order(graph: &Calls) -> Vec<usize> {
    let (mut order, mut search) = (Vec::new(), petgraph::visit::DfsPostOrder::empty(graph));
    for root in graph.nodes() {
        search.move_to(root);
        order.extend(std::iter::from_fn(|| search.next(graph)));
    }
    order
}
