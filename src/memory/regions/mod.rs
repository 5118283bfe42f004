//! What each function reads and writes, over paths from its parameters and members of structs.
//!
//! Each function is analysed once, callees first, relative to its own entry. A pointer is known by
//! its [source](pointer::Source), such as "what `o->buf` held on entry", and its position in the
//! declared type. A callee's pointers are renamed to the caller's at each call.
//!
//! The state is [`Writes`]: what has been stored where since the entry. A load of a pointer gives
//! the pointer that lay there on entry, and whatever may have been stored over it. So an
//! [`Assumption`] is only ever applied to pointers that the caller supplied, and each use of one is
//! a [`Requirement`] that a call can be asked to [show](Frame::show).

mod chain;
mod flow;
mod library;
mod naming;
mod overlap;
mod pointer;
mod position;
mod requirement;
mod schedule;
mod writes;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use chain::Chain;
pub use pointer::{Place, Targets};
pub use requirement::{Clash, Requirement, Requirements, abridge};
pub use schedule::analyse;
pub use writes::Writes;

use super::{Assumption, Assumptions};
use crate::ir::libc::Model;
use crate::ir::operands::taken_addresses;
use crate::ir::{BlockId, FunctionId, GlobalId, Module, Outline, Register, Step, Ty, Types, Value};
use pointer::{Pointer, Source};
pub use position::Move;
use writes::Handover;

/// What all functions share.
#[derive(Default)]
pub struct World {
    pub types: Types,
    pub assumptions: Assumptions,
    globals: Vec<Global>,
}

struct Global {
    /// Unless it is local to a function, or has none.
    name: Option<String>,
    constant: bool,
    /// Whether no pointer can lead to it.
    hidden: bool,
    /// Whether it may be the C library's.
    elsewhere: bool,
}

/// One function's view of memory, in which places can be compared and named.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    world: &'a World,
    /// The local variables whose address goes where it is not followed.
    exposed: &'a BTreeSet<Register>,
    parameters: &'a [Option<String>],
}

/// What a function does, for its callers. It over-approximates, and names no local variable.
#[derive(Clone, Default)]
pub struct Summary {
    writes: Writes,
    result: Targets,
    /// The parameters whose pointer it may keep.
    exposes: BTreeSet<usize>,
    /// By parameter: what it is declared to point to.
    declared: Vec<Option<Ty>>,
}

/// A call, in the caller's terms.
#[derive(Debug)]
pub struct CallSite {
    pub arguments: Vec<Targets>,
    /// By argument, if it is a pointer: what the callee takes it to point to.
    declared: Vec<Option<Option<Ty>>>,
    before: Arc<Writes>,
    pub after: Arc<Writes>,
    number: usize,
    /// The places that it may write, apart from `anything`.
    pub writes: Vec<Place>,
    /// How it writes each of them.
    pub manners: Vec<Manner>,
    pub anything: bool,
    pub getter: Option<Getter>,
}

/// A call that writes nothing, and returns null or a pointer from the object that one argument points to.
#[derive(Debug)]
pub struct Getter {
    pub position: usize,
    /// Where that pointer lies.
    pub places: Vec<Place>,
    pub value: Targets,
}

/// What is true of all the writes of one call to one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Manner {
    /// They store null.
    Cleared,
    /// They store null, or go to the very object that the argument at this position points to.
    Through(usize),
    Other,
}

/// The pointers of one function, by block and position.
#[derive(Default)]
pub struct Pointers {
    parameters: Vec<Option<String>>,
    exposed: BTreeSet<Register>,
    /// The types of the objects that it stores into.
    pub stored: BTreeSet<Option<Ty>>,
    /// Of each load and store, with the writes before it.
    pub addresses: FxHashMap<(BlockId, usize), (Targets, Arc<Writes>)>,
    /// What each load of a pointer gives.
    pub loaded: FxHashMap<(BlockId, usize), Targets>,
    /// By parameter.
    pub received: Vec<Targets>,
    pub calls: FxHashMap<(BlockId, usize), Arc<CallSite>>,
}

/// What the analysis starts from.
pub struct Inputs<'a, 'm> {
    pub module: &'m Module,
    pub world: &'a World,
    pub models: &'a [Option<Model>],
    /// By function, if it has a body and can run.
    pub outlines: Vec<Option<&'a Outline<'m>>>,
    /// What each call may run; `None` is code outside the module.
    pub callees: BTreeMap<(FunctionId, BlockId, usize), BTreeSet<Option<FunctionId>>>,
}

/// The result for a module.
#[derive(Default)]
pub struct Regions {
    pub world: World,
    /// By function. Empty if no load needs it.
    pub functions: Vec<Pointers>,
}

impl World {
    /// `is_closed` if no caller outside the module can hold the address of a global.
    pub fn new(module: &Module, types: Types, assumptions: Assumptions, is_closed: bool) -> World {
        let mut taken = vec![false; module.globals.len()];
        let mut pending = taken_addresses(module);
        while let Some(value) = pending.pop() {
            match value {
                Value::Global { id, .. } => taken[id.0] = true,
                Value::Unknown { mentions, .. } => pending.extend(mentions),
                _ => {}
            }
        }
        let global = |(global, taken): (&crate::ir::Global, bool)| Global {
            name: global
                .declaration
                .as_ref()
                .map(|d| d.name.clone())
                .filter(|n| *n == global.symbol),
            constant: global.constant,
            hidden: !(taken || global.is_foreign() || global.findable)
                && (is_closed || !global.external),
            elsewhere: global.is_foreign(),
        };
        World {
            types,
            assumptions,
            globals: module.globals.iter().zip(taken).map(global).collect(),
        }
    }

    /// The pointer to a byte of a global.
    pub fn address(&self, module: &Module, id: GlobalId, offset: i64) -> Targets {
        let declared =
            module.globals[id.0].declaration.as_ref().and_then(|declaration| declaration.ty);
        let (whole, types) =
            (Pointer::variable(Source::Global(id), declared, &self.types), &self.types);
        let size = whole.view.map_or(1, |ty| types.bytes(ty)).cast_signed();
        let within = if whole.indexed { offset.rem_euclid(size) } else { offset };
        let step = if whole.is_in_struct(types) { Step::Member } else { Step::Mixed };
        whole.moved(Move { step, ..Move::member(within) }, types).into()
    }
}

impl CallSite {
    pub fn handover(&self) -> Handover<'_> {
        Handover { arguments: &self.arguments, writes: &self.before, number: self.number }
    }
}

impl Summary {
    /// If a call is a [`Getter`]: the position of the argument, and the slots that the result is read from.
    fn gets(&self) -> Option<(usize, Vec<&Pointer>)> {
        let position = self.result.iter().next()?.source.parameter()?;
        let is_own =
            |slot: &&Pointer| slot.source == Source::Parameter(position) && slot.is_in_own_object();
        let slots = self.result.iter().map(|result| result.holder().filter(is_own));
        (!self.writes.anything && self.writes.places.is_empty()).then_some(())?;
        Some((position, slots.collect::<Option<_>>()?))
    }

    /// Tells whether it grew.
    fn absorb(&mut self, mut other: Summary) -> bool {
        if self.writes.anything || other.writes.anything {
            // A variable whose address it keeps is among the anything that it may write.
            let kept = &self.exposes | &other.exposes;
            for writes in [&mut self.writes, &mut other.writes] {
                writes.places.retain(|place, _| matches!(&place.pointer.source, Source::Parameter(at) if !kept.contains(at)));
            }
        }
        let grew = !self.writes.includes(&other.writes)
            | self.result.absorb(&other.result)
            | !other.exposes.is_subset(&self.exposes)
            | (self.declared != other.declared);
        self.writes.absorb(&other.writes);
        self.exposes.extend(other.exposes);
        self.declared = other.declared;
        grew
    }
}

impl Regions {
    /// Frees what is known of single instructions, which only lowering needs.
    pub fn shrink(&mut self) {
        for own in &mut self.functions {
            (own.addresses, own.loaded, own.calls) = Default::default();
        }
    }

    /// Of a function, or of code that has no variables.
    pub fn frame(&self, function: Option<FunctionId>) -> Frame<'_> {
        static NONE: BTreeSet<Register> = BTreeSet::new();
        match function.and_then(|id| self.functions.get(id.0)) {
            Some(own) => {
                Frame { world: &self.world, exposed: &own.exposed, parameters: &own.parameters }
            }
            None => Frame { world: &self.world, exposed: &NONE, parameters: &[] },
        }
    }
}
