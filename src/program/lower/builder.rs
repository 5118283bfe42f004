//! Growing the graph of one procedure, command by command.
//!
//! A register stays an expression over the variables for as long as possible. Before one of those
//! variables is written, the registers that read it and are still needed move to temporaries.

use std::collections::BTreeSet;
use std::mem;
use std::sync::Arc;

use super::context::{Context, Role};
use crate::budgets::lowering::LARGEST_TREE;
use crate::ir::{Integers, Kind, Register};
use crate::linalg::Int;
use crate::memory::CallSite;
use crate::program::number::{Number, Reading};
use crate::program::{
    Call, Command, Edge, Event, Expr, IntType, Location, Lost, Origin, ProcId, Procedure, Purpose,
    Var, Vertex, VertexId,
};

pub const ENTRY: VertexId = VertexId(0);
pub const EXIT: VertexId = VertexId(1);

pub struct Builder<'c, 'm> {
    pub context: &'c mut Context<'m>,
    pub id: ProcId,
    vertices: Vec<Vertex>,
    /// The edge under construction leaves this vertex, with these commands.
    pub at: VertexId,
    pub commands: Vec<Command>,
    /// By register; `None` for one that is not an integer or a pointer.
    pub values: Vec<Option<Number>>,
    /// The registers that read variables which may change, each with the position of its last use.
    fragile: Vec<(Register, usize)>,
    pub unsupported: Option<String>,
    pub calls_back: bool,
    assumptions: BTreeSet<String>,
    /// During a call of a function with no body: its name, and the pointers there.
    pub library: Option<(&'m str, Arc<CallSite>)>,
    /// See [`Procedure::signed`].
    signed: Vec<(Expr, Option<IntType>)>,
}

impl<'c, 'm> Builder<'c, 'm> {
    pub fn new(context: &'c mut Context<'m>, id: ProcId, registers: usize) -> Self {
        Self {
            context,
            id,
            vertices: vec![Vertex::default(); 2],
            at: ENTRY,
            commands: Vec::new(),
            values: vec![None; registers],
            fragile: Vec::new(),
            unsupported: None,
            calls_back: false,
            assumptions: BTreeSet::new(),
            library: None,
            signed: Vec::new(),
        }
    }

    pub fn vertex(&mut self, location: Location) -> VertexId {
        self.vertices.push(Vertex { location, edges: Vec::new() });
        VertexId(self.vertices.len() - 1)
    }

    /// Ends the edge under construction. The next one leaves the same vertex.
    pub fn goto(&mut self, target: VertexId) {
        let commands = mem::take(&mut self.commands);
        self.vertices[self.at.0].edges.push(Edge { commands, target });
    }

    /// A vertex after all commands so far, from which several edges may leave.
    pub fn fork(&mut self) -> VertexId {
        if !self.commands.is_empty() {
            let next = self.vertex(Location::default());
            self.goto(next);
            self.at = next;
        }
        self.at
    }

    /// Runs any one of the sequences.
    pub fn choose(&mut self, alternatives: Vec<Vec<Command>>) {
        self.fork();
        let join = self.vertex(Location::default());
        for commands in alternatives {
            self.commands = commands;
            self.goto(join);
        }
        self.at = join;
    }

    /// Ends the run. What is added next is unreachable.
    pub fn stop(&mut self) {
        self.choose(Vec::new());
    }

    pub fn push(&mut self, command: Command) {
        self.commands.push(command);
    }

    pub fn note(&mut self, event: Event) {
        if self.context.memory.has_loads {
            self.push(Command::Event(Box::new(event)));
        }
    }

    /// Lists a sentence among the assumptions of every entry that can get here.
    pub fn assume_that(&mut self, sentence: impl Into<String>) {
        self.assumptions.insert(sentence.into());
    }

    pub fn assume(&mut self, condition: Expr) {
        if !matches!(&condition, Expr::Const(value) if *value != Int::ZERO) {
            self.push(Command::Assume(condition));
        }
    }

    pub fn inexact(&mut self, reason: &str) {
        self.push(Command::Inexact(reason.into()));
    }

    pub fn call(&mut self, call: Call) {
        self.protect(|context, var| context.role(var) == Role::Cell);
        self.push(Command::Call(call));
    }

    /// A variable that is assigned in one place.
    pub fn temporary(&mut self, range: Option<IntType>) -> Var {
        self.context.ghost(Some(self.id), "t", range)
    }

    /// A value of the kind that the model does not keep. A signed one may have overflowed.
    pub fn forgotten(&mut self, kind: Kind, bits: u32, what: impl Into<Lost>) -> Number {
        let range = self.context.range(kind).filter(|_| !self.context.is_unbounded(kind));
        let var = self.temporary(range);
        if let (None, Kind::Int(ty)) = (range, kind) {
            self.context.variables[var.0 as usize].machine = Some(ty);
        }
        self.push(Command::Havoc(var, Origin::Forgotten(what.into())));
        self.context.number(var, kind, bits)
    }

    /// Records the result of a signed operation, unless it evidently lies in its type.
    pub fn may_overflow(&mut self, result: &Number) {
        if self.context.integers == Integers::C && !result.fits(result.ty(true)) {
            self.signed.push((result.expr.clone(), Some(result.ty(true))));
        }
    }

    /// A value that comes from outside the program, and so lies in its type.
    pub fn arbitrary(&mut self, ty: IntType, bits: u32, origin: Origin) -> Number {
        let range = self.context.range(Kind::Int(ty));
        let var = self.temporary(range);
        self.push(Command::Havoc(var, origin));
        let reading = if ty.signed && ty.bits <= bits { Reading::Signed } else { Reading::Modular };
        Number::new(Expr::Var(var), bits, reading, range.map(|ty| (ty.lowest(), ty.highest())))
    }

    pub fn assign(&mut self, var: Var, value: Expr) {
        if value != Expr::Var(var) {
            self.protect(|_, other| other == var);
            self.push(Command::Assign(var, value));
        }
    }

    pub fn havoc(&mut self, var: Var, origin: Origin) {
        self.protect(|_, other| other == var);
        self.push(Command::Havoc(var, origin));
    }

    /// Gives the variable any value that the program could have stored in it.
    pub fn forget(&mut self, var: Var, kind: Kind, what: impl Into<Lost>) {
        match kind {
            Kind::Int(ty) if self.context.is_unbounded(kind) => {
                let value = self.forgotten(kind, ty.bits, what);
                self.assign(var, value.expr);
            }
            _ => self.havoc(var, Origin::Forgotten(what.into())),
        }
    }

    /// The same value, in a temporary unless it is a constant.
    pub fn spill(&mut self, number: Number) -> Number {
        if number.value().is_some() {
            return number;
        }
        let var = self.temporary(None);
        self.push(Command::Assign(var, number.expr));
        Number { expr: Expr::Var(var), ..number }
    }

    pub fn define(&mut self, register: Register, mut number: Number, last_use: usize) {
        if number.expr.size() > LARGEST_TREE {
            number = self.spill(number);
        }
        let mut fragile = false;
        number.expr.for_each_var(&mut |var| fragile |= self.context.role(var) != Role::Fixed);
        if fragile {
            self.fragile.push((register, last_use));
        }
        self.values[register.0] = Some(number);
    }

    /// Drops the care of the registers that are not used after this position in the block.
    pub fn expire(&mut self, position: usize) {
        self.fragile.retain(|&(_, last_use)| last_use > position);
    }

    /// Spills the registers that read a variable which is about to change.
    pub fn protect(&mut self, changes: impl Fn(&Context, Var) -> bool) {
        for (register, last_use) in mem::take(&mut self.fragile) {
            let mut stale = false;
            if let Some(number) = &self.values[register.0] {
                number.expr.for_each_var(&mut |var| stale |= changes(self.context, var));
            }
            match stale {
                true => self.spill_register(register),
                false => self.fragile.push((register, last_use)),
            }
        }
    }

    /// Spills the registers that other blocks use.
    pub fn end_block(&mut self, used_elsewhere: impl Fn(Register) -> bool) {
        for (register, _) in mem::take(&mut self.fragile) {
            if used_elsewhere(register) {
                self.spill_register(register);
            }
        }
    }

    fn spill_register(&mut self, register: Register) {
        self.values[register.0] = self.values[register.0].take().map(|number| self.spill(number));
    }

    /// The procedure, without its unreachable vertices, and with no parameters or results yet.
    pub fn finish(self, purpose: Purpose, name: &str, location: &Location) -> Procedure {
        let mut numbers = vec![None; self.vertices.len()];
        (numbers[ENTRY.0], numbers[EXIT.0]) = (Some(ENTRY), Some(EXIT));
        let mut pending = vec![ENTRY];
        while let Some(vertex) = pending.pop() {
            for edge in &self.vertices[vertex.0].edges {
                if numbers[edge.target.0].replace(edge.target).is_none() {
                    pending.push(edge.target);
                }
            }
        }
        numbers.iter_mut().flatten().enumerate().for_each(|(new, id)| *id = VertexId(new));
        let kept = self.vertices.into_iter().zip(&numbers).filter(|(_, number)| number.is_some());
        let mut vertices: Vec<_> = kept.map(|(vertex, _)| vertex).collect();
        for edge in vertices.iter_mut().flat_map(|vertex| &mut vertex.edges) {
            edge.target = numbers[edge.target.0].unwrap_or(EXIT);
            edge.commands.shrink_to_fit();
        }
        vertices.iter_mut().for_each(|vertex| vertex.edges.shrink_to_fit());
        vertices.shrink_to_fit();
        Procedure {
            purpose,
            calls_back: self.calls_back,
            assumptions: self.assumptions,
            effect_requires: Default::default(),
            name: name.to_string(),
            location: location.clone(),
            locals: Vec::new(),
            parameters: Vec::new(),
            results: Vec::new(),
            vertices,
            entry: ENTRY,
            exit: EXIT,
            signed: self.signed,
            unsupported: self.unsupported,
        }
    }
}
