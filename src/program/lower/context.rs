//! What the procedures of a program share: variables, signatures and addresses.

use std::collections::{BTreeMap, BTreeSet};

use super::cursors::Cursors;
use super::guards::Locks;
use super::naming;
use super::runtime::Routine;
use crate::ir::{Integers, Kind, Module, Outline, Register, SourceType, operands};
use crate::memory::{InstanceId, Memory, ObjectId, Storage, Targets};
use crate::program::number::{Number, Reading, binary, int};
use crate::program::{Expr, Home, IntType, Op, ProcId, Scope, Var, Variable};

/// What can change a variable while a register that reads it is in use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Nothing.
    Fixed,
    /// A store in its own procedure.
    Slot,
    /// A store or a call.
    Cell,
}

/// A variable that holds the bits of a register or of memory.
#[derive(Clone, Copy)]
pub struct Scalar {
    pub var: Var,
    pub kind: Kind,
    pub bits: u32,
}

#[derive(Clone, Default)]
pub struct Signature {
    /// By position; `None` for a float, an aggregate, or a pointer to one passed by value.
    pub parameters: Vec<Option<Scalar>>,
    pub result: Option<Scalar>,
}

pub struct Context<'m> {
    pub module: &'m Module,
    pub memory: &'m Memory<'m>,
    pub integers: Integers,
    pub variables: Vec<Variable>,
    roles: Vec<Role>,
    /// By cell.
    pub cells: Vec<Scalar>,
    /// By instance, which is also the number of its procedure.
    pub signatures: Vec<Signature>,
    /// One less than the address of a singleton object, so that any value gives an address.
    pub bases: BTreeMap<ObjectId, Var>,
    /// The size of a singleton object, if that is not constant.
    pub sizes: BTreeMap<ObjectId, Var>,
    /// The number of exit handlers that are waiting to run.
    pub handlers: Option<Var>,
    pub cursors: Cursors,
    pub locks: Locks,
    /// The procedures that follow those of the instances.
    pub routines: Vec<Routine>,
    /// The numbers that stand for the addresses of functions.
    pub stand_ins: BTreeSet<Expr>,
    /// Of the parameters that stand for parts of globals at a start.
    pub homes: BTreeMap<Var, Home>,
    /// The variables in `bases`.
    is_base: BTreeSet<Var>,
    file_scope_bases: BTreeSet<Var>,
}

impl<'m> Context<'m> {
    pub fn new(memory: &'m Memory<'m>, integers: Integers) -> Self {
        let mut context = Self {
            module: memory.module,
            memory,
            integers,
            variables: Vec::new(),
            roles: Vec::new(),
            cells: Vec::new(),
            signatures: Vec::new(),
            bases: BTreeMap::new(),
            sizes: BTreeMap::new(),
            handlers: None,
            cursors: Cursors::default(),
            locks: Locks::default(),
            routines: Vec::new(),
            stand_ins: BTreeSet::new(),
            homes: BTreeMap::new(),
            is_base: BTreeSet::new(),
            file_scope_bases: BTreeSet::new(),
        };
        for cell in &memory.cells {
            let owner = context.owner(cell.object);
            let var = context.variable(owner, cell.name.as_deref(), cell.kind, Role::Cell);
            context.variables[var.0 as usize].scope = naming::scope(memory, cell);
            context.cells.push(Scalar { var, kind: cell.kind, bits: cell.bits });
        }
        for (index, instance) in memory.instances.iter().enumerate() {
            let signature = context.signature(ProcId(index), &instance.outline);
            context.signatures.push(signature);
        }
        if !memory.roots.handlers.is_empty() {
            context.handlers = Some(context.ghost(None, "handlers", None));
        }
        context.cursors = Cursors::new(&mut context);
        context
    }

    fn signature(&mut self, id: ProcId, outline: &Outline) -> Signature {
        let (module, function) = (self.module, outline.function);
        let parameters = (0..function.parameters).map(Register).map(|register| {
            let ty = function.registers[register.0];
            let by_value = function.by_value.iter().any(|&(other, _)| other == register);
            let bits = operands::bits(module, ty).filter(|_| !by_value)?;
            let declaration = outline.home(register).map(|home| home.1).filter(|declaration| {
                let source = declaration.ty.map(|id| &module.source_types[id.0]);
                matches!(source, None | Some(SourceType::Int { .. } | SourceType::Pointer(_)))
            });
            let kind = Kind::of(module, ty, declaration.and_then(|declaration| declaration.ty))?;
            let name = declaration.map(|declaration| declaration.name.as_str());
            Some(Scalar { var: self.variable(Some(id), name, kind, Role::Slot), kind, bits })
        });
        let parameters = parameters.collect();
        let result = function.result.and_then(|ty| {
            let kind = Kind::of(module, ty, function.result_source_type)?;
            let var = self.variable(Some(id), None, kind, Role::Fixed);
            Some(Scalar { var, kind, bits: operands::bits(module, ty)? })
        });
        Signature { parameters, result }
    }

    /// Whether arithmetic in the kind can leave the range of its type.
    pub fn is_unbounded(&self, kind: Kind) -> bool {
        let narrowest = if self.module.is_mathematical { 8 } else { 32 };
        self.integers != Integers::Wrap
            && matches!(kind, Kind::Int(ty) if ty.signed && ty.bits >= narrowest)
    }

    /// The range of the kind's arbitrary values.
    pub fn range(&self, kind: Kind) -> Option<IntType> {
        match kind {
            Kind::Int(_) if self.integers == Integers::Math && self.is_unbounded(kind) => None,
            Kind::Int(ty) => Some(ty),
            Kind::Pointer => Some(IntType { bits: self.module.pointer_bits, signed: false }),
        }
    }

    pub fn variable(
        &mut self,
        owner: Option<ProcId>,
        name: Option<&str>,
        kind: Kind,
        role: Role,
    ) -> Var {
        let var = self.ghost(owner, "t", self.range(kind));
        let bounded = kind != Kind::Pointer && !self.is_unbounded(kind);
        let variable = &mut self.variables[var.0 as usize];
        (variable.bounded, variable.is_pointer) = (bounded, kind == Kind::Pointer);
        if let Some(name) = name {
            (variable.name, variable.in_source) = (name.to_string(), true);
        }
        self.roles[var.0 as usize] = role;
        var
    }

    /// A variable that is not in the source, and always lies in `range`.
    pub fn ghost(&mut self, owner: Option<ProcId>, stem: &str, range: Option<IntType>) -> Var {
        let var = Var(self.variables.len() as u32);
        let (name, bounded) = (format!("{stem}#{}", var.0), range.is_some());
        let scope = owner.map_or(Scope::File, Scope::Procedure);
        self.variables.push(Variable {
            name,
            in_source: false,
            scope,
            owner,
            initial: range,
            bounded,
            machine: None,
            is_pointer: false,
        });
        self.roles.push(Role::Fixed);
        var
    }

    /// A ghost that is shown under exactly this name.
    pub fn named_ghost(
        &mut self,
        owner: Option<ProcId>,
        name: String,
        range: Option<IntType>,
    ) -> Var {
        let var = self.ghost(owner, "", range);
        self.variables[var.0 as usize].name = name;
        var
    }

    /// A ghost for a property of a singleton object, such as `size(buf)`.
    fn measure(&mut self, object: ObjectId, property: &str, range: Option<IntType>) -> Var {
        let name = format!("{property}({})", naming::object(self.memory, object));
        self.named_ghost(self.owner(object), name, range)
    }

    /// The same for any object, as a global that may be any integer.
    pub fn property(&mut self, object: ObjectId, property: &str) -> Var {
        self.named_ghost(None, format!("{property}({})", naming::object(self.memory, object)), None)
    }

    pub fn role(&self, var: Var) -> Role {
        self.roles[var.0 as usize]
    }

    /// The value of a variable of this kind, in a register of this width.
    pub fn number(&self, var: Var, kind: Kind, bits: u32) -> Number {
        let expr = Expr::Var(var);
        match kind {
            Kind::Pointer => Number::pointer(expr, bits),
            Kind::Int(_) if self.is_unbounded(kind) => {
                Number::new(expr, bits, Reading::Signed, None)
            }
            Kind::Int(ty) => {
                Number::new(expr, bits, Reading::Modular, Some((ty.lowest(), ty.highest())))
            }
        }
    }

    pub fn read(&self, scalar: Scalar) -> Number {
        self.number(scalar.var, scalar.kind, scalar.bits)
    }

    /// The value that a variable of this kind takes when it is given these bits.
    pub fn convert(&self, number: &Number, kind: Kind) -> Expr {
        number.stored(kind, self.is_unbounded(kind))
    }

    /// The procedure whose locals the ghosts of an object are. In a library no other function has a
    /// pointer that can only point to it.
    pub fn owner(&self, object: ObjectId) -> Option<ProcId> {
        match self.memory.objects[object.0].storage {
            Storage::Stack(owner, _) if self.memory.is_library() => Some(procedure(owner)),
            Storage::Heap(site) if self.memory.is_library() => Some(procedure(site.instance)),
            _ => self.memory.owner(object).map(procedure),
        }
    }

    pub fn base(&mut self, object: ObjectId) -> Var {
        if let Some(&var) = self.bases.get(&object) {
            return var;
        }
        let var = self.measure(object, "base", self.range(Kind::Pointer));
        self.bases.insert(object, var);
        self.is_base.insert(var);
        let found = &self.memory.objects[object.0];
        if let (Storage::Global(id), Some(declaration)) = (found.storage, found.declaration)
            && self.module.globals[id.0].symbol == declaration.name
        {
            self.file_scope_bases.insert(var);
        }
        var
    }

    pub fn is_base(&self, var: Var) -> bool {
        self.is_base.contains(&var)
    }

    /// Whether it is the base of a variable that is declared outside all functions.
    pub fn is_file_scope_base(&self, var: Var) -> bool {
        self.file_scope_bases.contains(&var)
    }

    /// The address of a singleton object or of a function.
    ///
    /// A function that has not escaped gets a stand-in, a number of its own. Calls and tests for
    /// equality can use it; any other use is forgotten.
    pub fn address(&mut self, object: ObjectId) -> Expr {
        match self.memory.objects[object.0].storage {
            Storage::Function(id) if !self.memory.has_escaped(object) => {
                let number = int(4096 + 16 * id.0);
                self.stand_ins.insert(number.clone());
                number
            }
            _ => binary(Op::Add, Expr::Var(self.base(object)), int(1)),
        }
    }

    /// The address of a place in a singleton object, if the program has a ghost for that.
    pub fn known_address(&self, object: ObjectId, offset: i64) -> Option<Expr> {
        let base = self.bases.get(&object)?;
        Some(binary(Op::Add, Expr::Var(*base), int(i128::from(offset) + 1)))
    }

    /// The size of a singleton object, if the program allocates or defines it.
    pub fn size(&mut self, id: ObjectId) -> Option<Expr> {
        let object = &self.memory.objects[id.0];
        match (object.bytes, object.storage, self.sizes.get(&id)) {
            (Some(bytes), ..) => Some(int(bytes)),
            (_, _, Some(&var)) => Some(Expr::Var(var)),
            (_, Storage::Stack(..) | Storage::Heap(_), _) => {
                let var = self.measure(id, "size", None);
                self.sizes.insert(id, var);
                Some(Expr::Var(var))
            }
            _ => None,
        }
    }

    /// The pointers that a parameter holds on entry.
    pub fn pointers(&self, id: ProcId, var: Var) -> Option<Targets> {
        let parameters = &self.signatures.get(id.0)?.parameters;
        let position =
            parameters.iter().position(|each| each.is_some_and(|each| each.var == var))?;
        let function = self.memory.instances[id.0].function;
        self.memory.regions.functions.get(function.0)?.received.get(position).cloned()
    }

    /// Whether the procedure is the routine that stands for the cells of a wild store.
    pub fn only_forgets_cells(&self, id: ProcId) -> bool {
        let position = id.0.checked_sub(self.memory.instances.len());
        position.and_then(|at| self.routines.get(at)) == Some(&Routine::Overwrite)
    }

    pub fn routine(&mut self, routine: Routine) -> ProcId {
        let known = self.routines.iter().position(|&other| other == routine);
        let position = known.unwrap_or_else(|| {
            self.routines.push(routine);
            self.routines.len() - 1
        });
        ProcId(self.memory.instances.len() + position)
    }
}

pub fn procedure(instance: InstanceId) -> ProcId {
    ProcId(instance.0)
}
