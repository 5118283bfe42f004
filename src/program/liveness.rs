//! Which locals may be read before they are written, at each vertex where paths meet.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::{Command, Procedure, Program, Var};

impl Command {
    pub fn for_each_read(&self, visit: &mut impl FnMut(Var)) {
        match self {
            Command::Assign(_, value)
            | Command::Assume(value)
            | Command::MemorySafe(value)
            | Command::Known(_, value)
            | Command::Provided(_, value) => {
                value.for_each_var(visit);
            }
            Command::Unless(_, var) => visit(*var),
            Command::Load(load) => load.access.address.iter().for_each(|at| at.for_each_var(visit)),
            Command::Store(store) => {
                let value = store.value.as_ref().map(|number| &number.expr);
                store.access.address.iter().chain(value).for_each(|expr| expr.for_each_var(visit));
            }
            Command::Call(call) => call.arguments.iter().for_each(|a| a.for_each_var(visit)),
            Command::Havoc(..) | Command::Inexact(_) | Command::Event(_) => {}
        }
    }

    /// The variables that it writes itself, apart from what a callee does.
    pub fn writes(&self) -> &[Var] {
        match self {
            Command::Assign(var, _) | Command::Havoc(var, _) | Command::Unless(_, var) => {
                std::slice::from_ref(var)
            }
            Command::Load(load) => std::slice::from_ref(&load.into),
            Command::Call(call) => &call.results,
            _ => &[],
        }
    }
}

impl Procedure {
    pub fn commands(&self) -> impl Iterator<Item = &Command> + Clone {
        self.vertices.iter().flat_map(|vertex| &vertex.edges).flat_map(|edge| &edge.commands)
    }

    /// The live locals, sorted, at the entry, the exit and each vertex with several predecessors.
    /// The cost is the total length of the live ranges.
    pub fn live_locals(&self, program: &Program) -> Vec<Option<Vec<Var>>> {
        let mut incoming: Vec<Vec<(usize, FxHashSet<Var>)>> = vec![Vec::new(); self.vertices.len()];
        let mut uses: BTreeMap<Var, Vec<usize>> = BTreeMap::new();
        for (source, vertex) in self.vertices.iter().enumerate() {
            for edge in &vertex.edges {
                let mut written = FxHashSet::default();
                for command in &edge.commands {
                    command.for_each_read(&mut |var| {
                        if program.variable(var).owner.is_some() && !written.contains(&var) {
                            uses.entry(var).or_default().push(source);
                        }
                    });
                    written.extend(command.writes());
                }
                incoming[edge.target.0].push((source, written));
            }
        }
        for result in &self.results {
            uses.entry(*result).or_default().push(self.exit.0);
        }

        let recorded = |vertex: usize| incoming[vertex].len() != 1 || vertex == self.exit.0;
        let mut live: Vec<_> = (0..incoming.len()).map(|v| recorded(v).then(Vec::new)).collect();
        let mut marked = vec![None; self.vertices.len()];
        for (var, mut pending) in uses {
            while let Some(vertex) = pending.pop() {
                if marked[vertex].replace(var) == Some(var) {
                    continue;
                }
                if let Some(live) = &mut live[vertex] {
                    live.push(var);
                }
                let passing = incoming[vertex].iter().filter(|edge| !edge.1.contains(&var));
                pending.extend(passing.map(|edge| edge.0));
            }
        }
        live
    }
}
