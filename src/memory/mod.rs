//! Where pointers point, and which parts of memory can be treated as variables.
//!
//! Two analyses answer that, and an access is kept apart from another if either shows it.
//!
//! - [`points_to`] divides the whole module's memory into *objects*: one for each global, and one
//!   for each allocating instruction in each *instance* of a function. In a whole program, small
//!   functions that handle pointers get an instance for each call.
//! - [`regions`] looks at one function at a time, and knows memory by paths from its entry.
//!
//! Both over-approximate, given that the program has no memory error.
//!
//! A *cell* is a scalar at a fixed place in an object of which only one copy is alive at a time.
//! It is a cache of those bytes: every write that may touch them updates it or forgets it.

mod assumptions;
mod cells;
mod hooks;
mod points_to;
mod regions;
mod sharing;
mod span;
mod view;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

pub(crate) use assumptions::ENOUGH_MEMORY;
pub use assumptions::{Assumption, Assumptions};
pub use cells::{Cell, CellId};
pub use points_to::calls::Party;
pub use points_to::solver::ObjectId;
pub use regions::{
    CallSite, Chain, Clash, Frame, Manner, Move, Place, Regions, Requirement, Requirements,
    Targets, Writes, abridge,
};
pub use span::{Span, TO_THE_END};
pub use view::{Access, View};

use crate::ir::libc::{self, Model};
use crate::ir::{
    BlockId, Declaration, FunctionId, GlobalId, Module, Outline, Register, Types, Value,
};
use crate::threads::Threads;
use points_to::calls::Activations;
use points_to::constraints;
use points_to::solver::{ESCAPED, FOREIGN, INVALID, NULL, Node, Solver, WILD};
use sharing::Sharing;

/// An index into [`Memory::instances`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct InstanceId(pub usize);

/// A copy of a function that can be called.
pub struct Instance<'m> {
    pub function: FunctionId,
    pub outline: Arc<Outline<'m>>,
    /// The set of its first register; the others follow. That of a promoted slot is its contents.
    registers: Node,
    result: Node,
}

/// An instruction of an instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Site {
    pub instance: InstanceId,
    pub block: BlockId,
    pub position: usize,
}

/// What brings an object into being.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Storage {
    /// Not an object of the program.
    None,
    Function(FunctionId),
    Global(GlobalId),
    /// An `alloca`, or a parameter passed by value.
    Stack(InstanceId, Register),
    Heap(Site),
}

pub struct Object<'m> {
    pub storage: Storage,
    pub declaration: Option<&'m Declaration>,
    pub bytes: Option<u64>,
    /// Whether its allocation lies in a loop.
    repeated: bool,
    /// Whether some access reaches it other than by its own name.
    aliased: bool,
    /// Whether a pointer to it may outlive it.
    may_dangle: bool,
    /// Whether a test for null may see its address, and the run would not simply end if that were null.
    pub is_tested: bool,
    pub cells: Vec<CellId>,
}

/// What a call may run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Callee {
    Body(FunctionId, InstanceId),
    Library(FunctionId),
    /// Any function whose address has escaped, or one that the module does not know.
    Foreign,
}

pub struct Memory<'m> {
    pub module: &'m Module,
    /// By function; `None` for one with a body.
    pub models: Vec<Option<Model>>,
    pub instances: Vec<Instance<'m>>,
    pub objects: Vec<Object<'m>>,
    pub cells: Vec<Cell>,
    pub callees: BTreeMap<Site, BTreeSet<Callee>>,
    /// The calls whose `callees` leave out some function because it is of another type.
    pub by_signature: BTreeSet<Site>,
    pub roots: Roots,
    pub sharing: Sharing,
    /// The cells that a write through a wild pointer may touch.
    pub escaped_cells: Vec<CellId>,
    /// Whether some load reads what no cell holds. If not, `regions` is empty.
    pub has_loads: bool,
    pub input_is_finite: bool,
    pub regions: Arc<Regions>,
    solver: Solver,
    by_storage: BTreeMap<Storage, ObjectId>,
    /// The set of each constant address.
    constants: BTreeMap<(Storage, i64), Node>,
    activations: Activations,
}

/// The calls that no instruction makes.
#[derive(Default)]
pub struct Roots {
    /// Where any function may be the entry: each, with the instance that is entered.
    pub entries: Option<Vec<(FunctionId, InstanceId)>>,
    pub constructors: Vec<InstanceId>,
    pub destructors: Vec<InstanceId>,
    /// The functions that may be registered with `atexit`.
    pub handlers: BTreeSet<Callee>,
    /// The functions that foreign code may call.
    pub callbacks: BTreeSet<Callee>,
    /// Whether code runs that has no model. It can name globals, and act again at exit.
    pub unknown_runs: bool,
}

/// The entry function's instance.
pub const ENTRY: InstanceId = InstanceId(0);

/// The memory that an access may touch.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Reach {
    pub spans: Vec<(ObjectId, Span)>,
    /// Whether it may also touch any escaped object, or memory outside the program.
    pub wild: bool,
    /// Whether the pointer may be null or uninitialised.
    pub invalid: bool,
}

/// The memory that an access may touch, as each of the two analyses knows it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Region {
    pub reach: Reach,
    /// Members of structs and elements of arrays, by their paths from the function's entry.
    pub places: Vec<Place>,
    /// Whether it is written by the C library as its own, whatever the `reach`.
    pub library: bool,
}

impl Reach {
    /// The one object that it can touch.
    pub fn only(&self) -> Option<(ObjectId, Span)> {
        match self.spans.as_slice() {
            &[only] if !self.wild => Some(only),
            _ => None,
        }
    }

    /// The one place at which it can start.
    pub fn exact(&self) -> Option<(ObjectId, i64)> {
        let (object, span) = self.only()?;
        Some((object, span.start.exact()?))
    }
}

impl<'m> Memory<'m> {
    /// Analyses all that can run from `main`, which must have a body. With none, the module is a
    /// library: any function may be called, and its arguments and the mutable globals may point anywhere.
    pub fn analyse(
        module: &'m Module,
        main: Option<FunctionId>,
        assumptions: Assumptions,
        threads: &Threads,
    ) -> Self {
        let at_start = main.is_some();
        let empty = Self {
            module,
            models: libc::models(module, at_start),
            input_is_finite: assumptions.contains(Assumption::FiniteInput),
            instances: Vec::new(),
            objects: [(); 2].map(|()| Object::new(Storage::None)).into(),
            cells: Vec::new(),
            callees: BTreeMap::new(),
            by_signature: BTreeSet::new(),
            roots: Roots::default(),
            sharing: Sharing::default(),
            escaped_cells: Vec::new(),
            has_loads: false,
            regions: Arc::default(),
            solver: Solver::new((module.pointer_bits / 8).into()),
            by_storage: BTreeMap::new(),
            constants: BTreeMap::new(),
            activations: Activations::default(),
        };
        let mut memory = constraints::solve(empty, main, threads);
        memory.sharing = memory.find_sharing(at_start);
        memory.find_cells();
        // Requirements are passed from call to call along with the paths.
        memory.has_loads |= memory.input_is_finite;
        if memory.has_loads {
            memory.regions = Arc::new(memory.find_regions(assumptions, threads));
        }
        memory
    }

    fn find_regions(&self, assumptions: Assumptions, threads: &Threads) -> Regions {
        let types = Types::new(self.module);
        let world = regions::World::new(self.module, types, assumptions, !self.is_library());
        let mut outlines = vec![None; self.module.functions.len()];
        self.instances.iter().for_each(|each| outlines[each.function.0] = Some(&*each.outline));
        let mut callees: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for (site, found) in &self.callees {
            let function = |callee: &Callee| match callee {
                Callee::Body(id, _) | Callee::Library(id) => Some(*id),
                Callee::Foreign => None,
            };
            let place = (self.instances[site.instance.0].function, site.block, site.position);
            callees.entry(place).or_default().extend(found.iter().map(function));
        }
        let (module, models) = (self.module, &self.models[..]);
        let functions = regions::analyse(
            &regions::Inputs { module, world: &world, models, outlines, callees },
            threads,
        );
        Regions { world, functions }
    }

    /// Whether the procedure of this number is an instance that may call itself.
    pub fn is_recursive_procedure(&self, number: usize) -> bool {
        number < self.instances.len() && self.is_recursive(Party::Instance(InstanceId(number)))
    }

    pub fn is_library(&self) -> bool {
        self.roots.entries.is_some()
    }

    pub fn object_of(&self, storage: Storage) -> Option<ObjectId> {
        self.by_storage.get(&storage).copied()
    }

    pub fn has_escaped(&self, object: ObjectId) -> bool {
        self.solver.has(ESCAPED, object)
    }

    pub fn is_recursive(&self, party: Party) -> bool {
        self.activations.is_recursive(party)
    }

    pub fn reach(&self, instance: InstanceId, access: Access) -> Reach {
        let node = self.known_node(instance, access.root);
        let real = self
            .solver
            .members(node)
            .iter()
            .filter(|(object, _)| ![WILD, INVALID].contains(object));
        Reach {
            spans: real.map(|&(object, offset)| (object, access.span.moved(offset))).collect(),
            wild: self.solver.has(node, WILD),
            invalid: self.solver.has(node, INVALID),
        }
    }

    /// Whether the access certainly lies within an object that is alive.
    pub fn is_valid(&self, reach: &Reach, width: u64, write: bool) -> bool {
        let Some((id, offset)) = reach.exact().filter(|_| !reach.invalid) else { return false };
        let object = &self.objects[id.0];
        let end = u64::try_from(offset).ok().and_then(|offset| offset.checked_add(width));
        let within = end.zip(object.bytes).is_some_and(|(end, bytes)| end <= bytes);
        within && !object.may_dangle && !(write && self.is_constant(id))
    }

    pub fn is_constant(&self, object: ObjectId) -> bool {
        matches!(self.objects[object.0].storage, Storage::Global(id) if self.module.globals[id.0].constant)
    }

    /// The set of a pointer whose instruction has been analysed.
    fn known_node(&self, instance: InstanceId, value: &Value) -> Node {
        let constant = |key| self.constants.get(&key).copied().unwrap_or(FOREIGN);
        match value {
            Value::Register(register) => {
                let instance = &self.instances[instance.0];
                match constraints::holds_pointers(instance.outline.function.registers[register.0]) {
                    true => Node(instance.registers.0 + register.0),
                    false => FOREIGN,
                }
            }
            Value::Global { id, offset } => constant((Storage::Global(*id), *offset)),
            Value::Function(id) => constant((Storage::Function(*id), 0)),
            Value::Null | Value::Int { value: 0, .. } => NULL,
            _ => FOREIGN,
        }
    }
}

impl Object<'_> {
    fn new(storage: Storage) -> Self {
        Self {
            storage,
            declaration: None,
            bytes: None,
            repeated: false,
            aliased: false,
            may_dangle: false,
            is_tested: false,
            cells: Vec::new(),
        }
    }
}
