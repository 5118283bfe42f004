//! Runs a [`Program`] along all its paths. An arbitrary value is unknown, and passes every test.

use std::collections::{BTreeMap, BTreeSet};

use crate::linalg::Int;
use crate::program::number::evaluate;
use crate::program::{Call, Command, Expr, Origin, ProcId, Program, Var, VertexId};

const MOST_STEPS: usize = 20_000;

/// How a run ends.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    /// `main` returns this value, or an unknown one.
    Returns(Option<Int>),
    /// The steps are used up.
    Continues,
}

type Values = BTreeMap<Var, Option<Int>>;

#[derive(Clone)]
struct Frame<'p> {
    procedure: ProcId,
    locals: Values,
    /// What is left of the current edge, and where it leads.
    commands: &'p [Command],
    target: VertexId,
    results: &'p [Var],
}

#[derive(Clone)]
struct State<'p> {
    program: &'p Program,
    globals: Values,
    frames: Vec<Frame<'p>>,
    inputs: &'p [i128],
    objects: usize,
    returned: Option<Int>,
}

/// The outcomes of the runs that do not stop on the way. Inputs past the last are unknown.
pub fn run(program: &Program, inputs: &[i128]) -> BTreeSet<Outcome> {
    let (globals, frames) = (Values::new(), Vec::new());
    let mut first = State { program, globals, frames, inputs, objects: 0, returned: None };
    first.enter(program.entries[0].start, Vec::new(), &[]);
    let mut pending = std::collections::VecDeque::from([first]);
    let mut outcomes = BTreeSet::new();
    for _ in 0..MOST_STEPS {
        let Some(state) = pending.pop_front() else { return outcomes };
        if state.frames.is_empty() {
            outcomes.insert(Outcome::Returns(state.returned));
        } else {
            pending.extend(state.step());
        }
    }
    outcomes.insert(Outcome::Continues);
    outcomes
}

impl<'p> State<'p> {
    fn frame(&mut self) -> &mut Frame<'p> {
        self.frames.last_mut().unwrap()
    }

    fn values(&mut self, var: Var) -> &mut Values {
        let Some(owner) = self.program.variable(var).owner else { return &mut self.globals };
        assert_eq!(owner, self.frame().procedure, "{var:?} is another's local");
        &mut self.frame().locals
    }

    fn set(&mut self, var: Var, value: Option<Int>) {
        let variable = self.program.variable(var);
        if let (true, Some(ty), Some(value)) = (variable.bounded, variable.initial, &value) {
            assert_eq!(ty.wrap(value), *value, "{} leaves its type", variable.name);
        }
        self.values(var).insert(var, value);
    }

    fn value(&mut self, expr: &Expr) -> Option<Int> {
        match expr {
            Expr::Const(value) => Some(value.clone()),
            Expr::Var(var) => {
                let name = &self.program.variable(*var).name;
                self.values(*var).get(var).unwrap_or_else(|| panic!("{name} is not set")).clone()
            }
            Expr::Wrap(ty, operand) => Some(ty.wrap(&self.value(operand)?)),
            Expr::Binary(op, left, right) => evaluate(*op, &self.value(left)?, &self.value(right)?),
            Expr::Select(condition, then, otherwise) => match self.value(condition) {
                Some(value) => self.value(if value == Int::ZERO { otherwise } else { then }),
                None => {
                    self.value(then).filter(|then| Some(then) == self.value(otherwise).as_ref())
                }
            },
        }
    }

    fn enter(&mut self, id: ProcId, arguments: Vec<Option<Int>>, results: &'p [Var]) {
        let procedure = self.program.procedure(id);
        let (locals, target) = (Values::new(), procedure.entry);
        self.frames.push(Frame { procedure: id, locals, commands: &[], target, results });
        assert_eq!(arguments.len(), procedure.parameters.len());
        procedure.parameters.iter().zip(arguments).for_each(|(&var, value)| self.set(var, value));
    }

    fn leave(&mut self) {
        let procedure = self.program.procedure(self.frame().procedure);
        let values: Vec<_> =
            procedure.results.iter().map(|&var| self.value(&Expr::Var(var))).collect();
        if procedure.name == "main" {
            self.returned = values[0].clone();
        }
        let results = self.frames.pop().unwrap().results;
        results.iter().zip(values).for_each(|(&var, value)| self.set(var, value));
    }

    fn step(mut self) -> Vec<Self> {
        if let Some((command, rest)) = self.frame().commands.split_first() {
            self.frame().commands = rest;
            return if self.execute(command) { vec![self] } else { Vec::new() };
        }
        let (procedure, at) = (self.program.procedure(self.frame().procedure), self.frame().target);
        if at == procedure.exit {
            self.leave();
            return vec![self];
        }
        let follow = |edge: &'p crate::program::Edge| {
            let mut next = self.clone();
            (next.frame().commands, next.frame().target) = (&edge.commands, edge.target);
            next
        };
        procedure.vertices[at.0].edges.iter().map(follow).collect()
    }

    /// Whether the run goes on.
    fn execute(&mut self, command: &'p Command) -> bool {
        match command {
            Command::Assign(var, value) => {
                let value = self.value(value);
                self.set(*var, value);
            }
            Command::Havoc(var, origin) => {
                let value = self.choose(origin);
                self.set(*var, value);
            }
            Command::Assume(condition) => return self.value(condition) != Some(Int::ZERO),
            Command::MemorySafe(condition) | Command::Known(_, condition) => {
                assert_ne!(self.value(condition), Some(Int::ZERO))
            }
            Command::Inexact(_) | Command::Provided(..) => {}
            Command::Unless(_, var) => self.set(*var, None),
            Command::Load(_) | Command::Store(_) | Command::Event(_) => panic!("{command:?}"),
            Command::Call(Call { callee, arguments, results, .. }) => {
                let arguments = arguments.iter().map(|argument| self.value(argument)).collect();
                self.enter(*callee, arguments, results);
            }
        }
        true
    }

    fn choose(&mut self, origin: &Origin) -> Option<Int> {
        match origin {
            Origin::Input { .. } => self.inputs.split_off_first().map(|&input| input.into()),
            Origin::Forgotten(crate::program::Lost::Address(_)) => {
                self.objects += 1;
                Some(Int::from((self.objects << 16) - 1))
            }
            _ => None,
        }
    }
}
