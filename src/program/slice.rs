//! Slicing: which variables can influence a branch.

use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Call, CallGraph, Command, Edge, Expr, ProcId, Program, Var, Variable, Vertex, VertexId,
};

/// For each variable, those that flow directly into it, anywhere in the commands added.
#[derive(Default)]
pub struct Dependences(FxHashMap<Var, Vec<Var>>);

impl Dependences {
    pub fn add(&mut self, program: &Program, command: &Command) {
        match command {
            Command::Assign(var, value) => self.flow(*var, value),
            Command::Call(call) => {
                let callee = program.procedure(call.callee);
                for (parameter, argument) in callee.parameters.iter().zip(&call.arguments) {
                    self.flow(*parameter, argument);
                }
                for (receiver, result) in call.results.iter().zip(&callee.results) {
                    self.flow(*receiver, &Expr::Var(*result));
                }
            }
            _ => {}
        }
    }

    /// Lets all that the call gives back depend on its arguments.
    pub fn add_through(&mut self, program: &Program, calls: &CallGraph, call: &Call) {
        let globals = calls.component(call.callee).writes.iter();
        let globals = globals.filter(|var| program.variable(**var).in_source);
        for written in call.results.iter().chain(globals) {
            call.arguments.iter().for_each(|argument| self.flow(*written, argument));
            let parameters = &program.procedure(call.callee).parameters;
            self.0.entry(*written).or_default().extend(parameters);
        }
    }

    fn flow(&mut self, into: Var, value: &Expr) {
        let sources = self.0.entry(into).or_default();
        value.for_each_var(&mut |var| sources.push(var));
    }

    /// Whether one of the variables flows into itself.
    pub fn has_cycle(&self, vars: &FxHashSet<Var>) -> bool {
        let flows = vars
            .iter()
            .flat_map(|to| self.0.get(to).into_iter().flatten().map(move |from| (*from, *to)));
        petgraph::algo::is_cyclic_directed(&flows.collect::<DiGraphMap<Var, ()>>())
    }

    /// `roots` and all that flows into them.
    pub fn closure(&self, mut roots: Vec<Var>) -> FxHashSet<Var> {
        let mut found = FxHashSet::default();
        while let Some(var) = roots.pop() {
            if found.insert(var) {
                roots.extend(
                    self.0.get(&var).into_iter().flatten().filter(|it| !found.contains(*it)),
                );
            }
        }
        found
    }
}

/// The variables that some condition depends on.
pub struct Relevance {
    /// Through [`Command::Assume`].
    pub control: FxHashSet<Var>,
    /// Through that or [`Command::MemorySafe`].
    pub memory: FxHashSet<Var>,
    /// Through those, or what is [known](Command::Known) of a variable in `control`.
    pub contents: FxHashSet<Var>,
    pub dependences: Dependences,
}

impl Program {
    pub fn commands(&self) -> impl Iterator<Item = &Command> {
        self.procedures.iter().flat_map(|procedure| procedure.commands())
    }

    pub fn relevance(&self) -> Relevance {
        let mut dependences = Dependences::default();
        let (mut control, mut memory) = (Vec::new(), Vec::new());
        let mut known = Vec::new();
        for command in self.commands() {
            dependences.add(self, command);
            match command {
                Command::Assume(test) => test.for_each_var(&mut |var| control.push(var)),
                Command::Provided(premise, test) if premise.gives_a_measure() => {
                    test.for_each_var(&mut |var| control.push(var))
                }
                Command::MemorySafe(test) => test.for_each_var(&mut |var| memory.push(var)),
                Command::Known(var, test) => known.push((var, test)),
                _ => {}
            }
        }
        memory.extend(&control);
        let (control, memory) = (dependences.closure(control), dependences.closure(memory));
        let mut roots = Vec::new();
        for (_, test) in known.into_iter().filter(|it| control.contains(it.0)) {
            test.for_each_var(&mut |var| roots.push(var));
        }
        let contents = &memory | &dependences.closure(roots);
        Relevance { control, memory, contents, dependences }
    }

    /// Removes assignments to variables outside `kept`, and gives each call an edge of its own.
    /// Neither changes which runs exist.
    pub fn slice(&mut self, kept: &FxHashSet<Var>) {
        for procedure in &mut self.procedures {
            let mut next = 0;
            while next < procedure.vertices.len() {
                let mut edges = std::mem::take(&mut procedure.vertices[next].edges);
                for edge in &mut edges {
                    edge.commands.retain(|command| {
                        let mut is_kept = true;
                        match command {
                            Command::Assign(var, _) => is_kept = kept.contains(var),
                            Command::Known(_, test) => {
                                test.for_each_var(&mut |var| is_kept &= kept.contains(&var))
                            }
                            _ => {}
                        }
                        is_kept
                    });
                    isolate_calls(edge, &mut procedure.vertices);
                }
                procedure.vertices[next].edges = edges;
                next += 1;
            }
        }
    }
}

fn isolate_calls(edge: &mut Edge, vertices: &mut Vec<Vertex>) {
    let is_call = |command: &Command| matches!(command, Command::Call(_));
    for cut in (1..edge.commands.len()).rev() {
        if is_call(&edge.commands[cut]) || is_call(&edge.commands[cut - 1]) {
            let rest = Edge { commands: edge.commands.split_off(cut), target: edge.target };
            edge.target = VertexId(vertices.len());
            vertices.push(Vertex { edges: vec![rest], ..Vertex::default() });
        }
    }
}

impl Program {
    /// The source variable that `var` is, or that a temporary is copied into unchanged.
    pub fn receiver(&self, procedure: ProcId, var: Var) -> Option<&Variable> {
        let own = self.variable(var);
        let copy = |command: &Command| match command {
            Command::Assign(target, value) => (*value == Expr::Var(var)).then_some(*target),
            Command::Call(call) => {
                let position =
                    call.arguments.iter().position(|argument| *argument == Expr::Var(var))?;
                self.procedure(call.callee).parameters.get(position).copied()
            }
            _ => None,
        };
        let copies =
            self.procedure(procedure).commands().filter_map(copy).map(|v| self.variable(v));
        std::iter::once(own).chain(copies).find(|variable| variable.in_source)
    }
}
