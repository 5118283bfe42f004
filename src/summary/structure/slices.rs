//! The variables that decide whether a loop goes on.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{EdgeId, Point, Structure};
use crate::paths::LoopId;
use crate::program::{Command, Dependences, Expr, Lost, Origin, Var};

/// What a loop tests, and how its own commands pass values on.
struct Tests {
    dependences: Dependences,
    /// By the vertex at which a run may leave: the variables that are tested there.
    exits: BTreeMap<Point, Vec<Var>>,
    addresses: Vec<Var>,
    edges: BTreeSet<EdgeId>,
}

impl Structure {
    /// The variables that the loop's exit tests depend on through the loop's own assignments. With
    /// `memory`, the addresses that it accesses count as tests.
    pub fn exit_slice(&self, cycle: LoopId, memory: bool) -> FxHashSet<Var> {
        self.tests(cycle, false).slice(memory)
    }

    /// The same, where what a call gives back depends on all that it is given.
    pub fn exit_slice_with_calls(&self, cycle: LoopId, memory: bool) -> FxHashSet<Var> {
        self.tests(cycle, true).slice(memory)
    }

    /// Whether some variable of that slice gets its value from an earlier one of its own. If none
    /// does, no invariant is likely to give a measure.
    pub fn has_a_counter(&self, cycle: LoopId, memory: bool) -> bool {
        let tests = self.tests(cycle, true);
        tests.dependences.has_cycle(&tests.slice(memory))
    }

    /// The same for each test alone that every turn passes.
    pub fn single_exit_slices(&self, cycle: LoopId) -> impl Iterator<Item = FxHashSet<Var>> {
        let Tests { dependences, exits, edges, .. } = self.tests(cycle, true);
        let (header, mut seen) = (self.header(cycle), Vec::new());
        let is_passed = move |point: &Point| {
            let others = edges.iter().copied().filter(|edge| edge.source != *point);
            !self.can_turn(header, &others.collect())
        };
        let passed = exits.into_iter().filter(move |exit| !exit.1.is_empty() && is_passed(&exit.0));
        passed.map(move |exit| dependences.closure(exit.1)).filter(move |slice| {
            let is_new = !seen.contains(slice);
            seen.extend(is_new.then(|| slice.clone()));
            is_new
        })
    }

    /// The variables, with all that flows into them anywhere in the loop's own procedure.
    pub fn with_sources(&self, cycle: LoopId, vars: FxHashSet<Var>) -> FxHashSet<Var> {
        let mut dependences = Dependences::default();
        for command in self.program.procedure(self.header(cycle).procedure).commands() {
            dependences.add(&self.program, command);
            if let Command::Call(call) = command {
                dependences.add_through(&self.program, &self.calls, call);
            }
        }
        dependences.closure(vars.into_iter().collect())
    }

    /// The variables of each exit test. Those that every turn passes come first, and among them
    /// those of a counter.
    pub fn exit_tests(&self, cycle: LoopId) -> Vec<Vec<Var>> {
        let Tests { dependences, exits, edges, .. } = self.tests(cycle, false);
        let mut exits: Vec<_> = exits.into_iter().collect();
        exits.sort_by_cached_key(|(point, vars)| {
            let others = edges.iter().copied().filter(|edge| edge.source != *point);
            let is_passed = !self.can_turn(self.header(cycle), &others.collect());
            (!is_passed, !(is_passed && dependences.has_cycle(&dependences.closure(vars.clone()))))
        });
        exits.into_iter().map(|exit| exit.1).collect()
    }

    /// Some value that the model does not keep, and that the loop's exit depends on.
    pub fn forgotten_in(&self, cycle: LoopId) -> Option<&Lost> {
        let mut lost: FxHashMap<Var, &Lost> = FxHashMap::default();
        self.for_each_step(self.paths.cycle(cycle).body, |_, edge| {
            for command in &edge.commands {
                if let Command::Havoc(var, Origin::Forgotten(what)) = command
                    && !matches!(what, Lost::Height | Lost::Cursor)
                {
                    lost.entry(*var).or_insert(what);
                }
            }
        });
        let first =
            |slice: FxHashSet<Var>| slice.into_iter().filter(|var| lost.contains_key(var)).min();
        let own = self.single_exit_slices(cycle).next().and_then(first);
        own.or_else(|| first(self.exit_slice(cycle, false))).map(|var| lost[&var])
    }

    fn tests(&self, cycle: LoopId, through_calls: bool) -> Tests {
        let (dependences, exits, addresses, edges) = Default::default();
        let mut tests = Tests { dependences, exits, addresses, edges };
        self.for_each_step(self.paths.cycle(cycle).body, |step, edge| {
            tests.edges.insert(step.edge());
            edge.commands.iter().for_each(|command| tests.dependences.add(&self.program, command));
            let call = edge.call().filter(|_| through_calls);
            call.inspect(|call| tests.dependences.add_through(&self.program, &self.calls, call));
        });
        for &id in &tests.edges {
            let (source, procedure) = (id.source, self.program.procedure(id.source.procedure));
            let staying = tests
                .edges
                .range(EdgeId { source, index: 0 }..EdgeId { source, index: usize::MAX });
            let may_leave =
                staying.count() < procedure.vertices[source.vertex.0].edges.len().max(2);
            for command in &self.edge(id).commands {
                match command {
                    Command::Assume(test) if may_leave => {
                        test.for_each_var(&mut |var| {
                            tests.exits.entry(source).or_default().push(var)
                        });
                    }
                    Command::Provided(premise, test) if premise.gives_a_measure() => {
                        test.for_each_var(&mut |var| {
                            tests.exits.entry(source).or_default().push(var)
                        });
                    }
                    Command::MemorySafe(test) => {
                        test.for_each_var(&mut |var| tests.addresses.push(var))
                    }
                    _ => {}
                }
            }
        }
        // A callee may use a counter of the loop as a subscript.
        let counters = tests.slice(false);
        let calls =
            tests.edges.iter().filter_map(|id| self.edge(*id).call()).filter(|_| through_calls);
        for call in calls {
            let parameters = &self.program.procedure(call.callee).parameters;
            let is_counter = |value: &Expr| matches!(value, Expr::Var(var) if counters.contains(var) && !self.program.variable(*var).is_pointer);
            let passed = parameters.iter().zip(&call.arguments).filter(|pair| is_counter(pair.1));
            tests.addresses.extend(passed.map(|pair| *pair.0));
        }
        tests
    }

    /// Whether the edges lead from the header back to it.
    pub(in crate::summary) fn can_turn(&self, header: Point, edges: &BTreeSet<EdgeId>) -> bool {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![header]);
        while let Some(source) = pending.pop() {
            let from = EdgeId { source, index: 0 }..EdgeId { source, index: usize::MAX };
            for id in edges.range(from) {
                let target = Point { vertex: self.edge(*id).target, ..source };
                if seen.insert(target) {
                    pending.push(target);
                }
            }
        }
        seen.contains(&header)
    }
}

impl Tests {
    fn slice(&self, memory: bool) -> FxHashSet<Var> {
        let addresses = self.addresses.iter().filter(|_| memory);
        self.dependences.closure(self.exits.values().flatten().chain(addresses).copied().collect())
    }
}
