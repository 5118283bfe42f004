//! That lists, trees and rings end, as a count-down.
//!
//! A variable is *clean* while the links from its node lead to no cycle. Those nodes can be numbered
//! so that each link leads downwards, and the number is their *height*. The argument has four steps:
//!
//! 1. [`walk`] finds the variables that follow links.
//! 2. Links start without a cycle: there are none yet if the program has [`built`] the nodes, and the
//!    assumption `acyclic` says so if they are [`handed`] over.
//! 3. Each store to a link is judged by the rules of [`state`]. One that may close a cycle leaves clean
//!    only what lies below it. For built nodes, which any procedure may reach, that ends the argument.
//! 4. [`heights`] adds a ghost for each variable, which a step from a clean node lowers.

mod built;
mod chain;
mod confined;
mod handed;
mod heights;
mod order;
mod state;
mod walk;

use std::collections::BTreeSet;

use super::context::Context;
use crate::budgets::lowering::LARGEST_WALKED_RECURSION;
use crate::memory::Assumption;
use crate::program::{CallGraph, Procedure, Var};
use crate::threads::Threads;
use walk::Walk;

/// Adds the heights of every walk that is shown to end. One over built nodes needs no assumption,
/// so that is tried first.
pub fn track(
    context: &mut Context,
    calls: &CallGraph,
    procedures: &mut [Procedure],
    threads: &Threads,
) {
    let mut tracked: BTreeSet<Var> = BTreeSet::new();
    // After a second return, a node that looks new may be linked already.
    if !context.memory.sharing.resumes {
        for (walk, links) in built::walks(procedures) {
            if let Some(numbering) = built::number(context, procedures, &walk, &links) {
                heights::add(context, procedures, &walk, &numbering);
                tracked.extend(walk.members);
            }
        }
    }
    if !context.memory.regions.world.assumptions.contains(Assumption::Acyclic) {
        return;
    }
    let is_new = |walk: &Walk| !walk.steps.keys().any(|var| tracked.contains(var));
    let mut in_loops = threads.map(procedures, |procedure| walk::in_loops(context, procedure));
    for component in &calls.components {
        let (members, mut walks) = (&component.members[..], Vec::new());
        for id in members {
            let own = std::mem::take(&mut in_loops[id.0]).into_iter();
            walks.extend(own.map(|walk| (std::slice::from_ref(id), walk)));
        }
        if component.recursive && members.len() <= LARGEST_WALKED_RECURSION {
            let shared = walk::in_recursion(context, procedures, members).into_iter();
            walks.extend(shared.map(|walk| (members, walk)));
        }
        for (owners, walk) in walks.iter().filter(|walk| is_new(&walk.1)) {
            if let Some(numbering) = handed::number(context, procedures, owners, walk) {
                heights::add(context, procedures, walk, &numbering);
            }
        }
    }
}
