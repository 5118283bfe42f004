//! The program under analysis: control-flow graphs over integer variables.
//!
//! A [`Program`] over-approximates the C program: every run of the C program is one of its runs.
//! A run that meets no [`Origin::Forgotten`] value and no [`Command::Inexact`] is a real one.

mod access;
mod calls;
mod display;
mod expr;
mod liveness;
mod lost;
pub mod lower;
mod names;
mod number;
mod premise;
mod slice;

pub use crate::ir::{IntType, Location};
pub use crate::logic::Var;
pub use access::{Event, Load, MemoryAccess, Site, Store};
pub use calls::{CallGraph, Component};
pub use expr::{Expr, Op};
pub use lost::{Lost, Writer};
pub use names::Scope;
pub use premise::{Grants, Premise};
pub use slice::{Dependences, Relevance};

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::ir::{FunctionId, GlobalId};
use crate::memory::{Regions, Requirements};

/// An index into [`Program::procedures`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ProcId(pub usize);

/// An index into [`Procedure::vertices`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VertexId(pub usize);

#[derive(Clone, Default)]
pub struct Program {
    /// Indexed by [`Var`].
    pub variables: Vec<Variable>,
    pub procedures: Vec<Procedure>,
    /// Whether any function may be called from outside. If not, the one entry is `main`.
    pub is_library: bool,
    /// In source order.
    pub entries: Vec<Entry>,
    /// Calls the functions that outside code may call back. Nothing calls it.
    pub callbacks: Option<ProcId>,
    pub regions: Arc<Regions>,
    /// What any verdict rests on beyond the standing semantics, as sentences for the user.
    pub assumptions: Vec<String>,
    /// Of the variables that a run may start with.
    pub homes: BTreeMap<Var, Home>,
}

/// Where a variable lies in the compiled program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    /// Of the entry, by position.
    Parameter(usize),
    Global {
        id: GlobalId,
        offset: i64,
        bytes: u64,
    },
}

/// A function in which runs may begin.
#[derive(Clone, Debug)]
pub struct Entry {
    pub procedure: ProcId,
    /// Calls it, with everything that runs before and after: initialisers, constructors, exit
    /// handlers. Nothing calls this. It starts with its parameters and the globals arbitrary within
    /// their [`Variable::initial`] range, and those that it reads before writing are what the
    /// precondition ranges over.
    pub start: ProcId,
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// A C expression for the variable (`i`, `*p`, `b->used`) where it has one.
    pub name: String,
    /// False for temporaries and ghosts, whose name means nothing in the source.
    pub in_source: bool,
    pub scope: Scope,
    /// The procedure that has one copy per call; `None` for a global.
    pub owner: Option<ProcId>,
    /// The type that arbitrary values lie in; `None` for any integer.
    pub initial: Option<IntType>,
    /// Whether every value ever assigned lies in `initial` too. False for signed arithmetic,
    /// which is unbounded.
    pub bounded: bool,
    /// For a signed temporary with no `initial` range, the type in which the machine holds it.
    pub machine: Option<IntType>,
    /// Whether it is a pointer in the source. Its value is then an address in bytes.
    pub is_pointer: bool,
}

#[derive(Clone, Debug)]
pub struct Procedure {
    pub purpose: Purpose,
    /// The source name. Clones of one function share it.
    pub name: String,
    pub location: Location,
    /// The name of each variable that the function declares, whether or not the model keeps it.
    pub locals: Vec<String>,
    /// Locals that receive the arguments. Every other local is assigned or havocked before it is read.
    pub parameters: Vec<Var>,
    /// Locals that hold the returned values at `exit`.
    pub results: Vec<Var>,
    pub vertices: Vec<Vertex>,
    /// No edge enters it.
    pub entry: VertexId,
    /// No edge leaves it. At any other vertex with no enabled edge, the whole run ends.
    pub exit: VertexId,
    /// The expressions that stand for a signed operation which the machine does in this type. With
    /// none, a test was rewritten on the assumption that no such operation overflows.
    pub signed: Vec<(Expr, Option<IntType>)>,
    /// Why this procedure may run for ever in a way that its graph does not show (`longjmp`,
    /// threads). If it can be called, the program is not proved.
    pub unsupported: Option<String>,
    /// Whether it may run [`Program::callbacks`], though its graph has no such call.
    pub calls_back: bool,
    /// What its own commands rest on beyond the standing semantics, as sentences for the user.
    pub assumptions: BTreeSet<String>,
    /// All that the [premises](Premise) of its commands require.
    pub effect_requires: Requirements,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Function(FunctionId),
    /// See [`Entry::start`]. The process starts there, unless the entry is called `from_outside`.
    Start {
        from_outside: bool,
    },
    /// It stands for code that the module does not hold.
    Routine,
}

impl Procedure {
    pub fn function(&self) -> Option<FunctionId> {
        if let Purpose::Function(id) = self.purpose { Some(id) } else { None }
    }

    pub fn is_start(&self) -> bool {
        matches!(self.purpose, Purpose::Start { .. })
    }
}

#[derive(Clone, Debug, Default)]
pub struct Vertex {
    /// At the head of a loop, the `while`, `for`, `do` or label.
    pub location: Location,
    pub edges: Vec<Edge>,
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub commands: Vec<Command>,
    pub target: VertexId,
}

#[derive(Clone, Debug)]
pub enum Command {
    Assign(Var, Expr),
    /// Gives the variable any value in its [`Variable::initial`] range.
    Havoc(Var, Origin),
    /// Goes on only if the value is not zero.
    Assume(Expr),
    /// The value is not zero, or else the run has a memory error, which is assumed absent. A proof
    /// may ignore this; one that uses it must say so.
    MemorySafe(Expr),
    /// The real program may be unable to go on here, for the reason given. It changes nothing.
    Inexact(Arc<str>),
    Call(Call),
    /// The variable is forgotten, unless the premise is granted.
    Unless(Arc<Premise>, Var),
    /// The value is not zero, if the premise is granted. A proof may ignore this.
    Provided(Arc<Premise>, Expr),
    /// What every run meets of a variable that was just read from memory. A proof may ignore it.
    Known(Var, Expr),
    /// This and the next two occur only while the program is [lowered](lower).
    Load(Box<Load>),
    Store(Box<Store>),
    Event(Box<Event>),
}

#[derive(Clone, Debug)]
pub struct Call {
    pub callee: ProcId,
    /// One for each parameter.
    pub arguments: Vec<Expr>,
    /// One for each result, or none at all. They are assigned after the callee's own writes.
    pub results: Vec<Var>,
    pub location: Location,
    /// `None` where no instruction makes the call, or no load needs it.
    pub site: Option<Box<Site>>,
    /// Under it, the call meets the callee's [`Procedure::effect_requires`].
    pub premise: Option<Arc<Premise>>,
}

impl Call {
    pub fn new(callee: ProcId, arguments: Vec<Expr>, location: Location) -> Call {
        Call { callee, arguments, results: Vec::new(), location, site: None, premise: None }
    }
}

/// Where an arbitrary value comes from.
#[derive(Clone, Debug)]
pub enum Origin {
    /// The result of a `__VERIFIER_nondet_*` call: every value is possible.
    Input { function: Arc<str>, location: Location },
    /// Uninitialised storage: every value is possible.
    Uninitialised,
    /// A value that the model does not keep: some of the values are impossible.
    Forgotten(Lost),
}

impl Program {
    pub fn variable(&self, var: Var) -> &Variable {
        &self.variables[var.0 as usize]
    }

    pub fn procedure(&self, id: ProcId) -> &Procedure {
        &self.procedures[id.0]
    }
}
