//! Allocation, loads and stores, as commands on variables and cells.

use super::body::Body;
use super::builder::Builder;
use super::context::{Role, Scalar};
use super::flow::variables;
use super::instruction::retyped;
use super::naming;
use super::runtime::Routine;
use crate::budgets::lowering::MOST_FORGOTTEN_INLINE;
use crate::ir::libc::Contents;
use crate::ir::{Declaration, Kind, Operation, Register, Type, Value, initializer, operands};
use crate::memory::{
    Access, CellId, ObjectId, Place, Reach, Region, Site, Span, Storage, View, Writes,
};
use crate::program::number::{Number, binary, int};
use crate::program::{
    Command, Event, Expr, IntType, Load, Lost, MemoryAccess, Op, Origin, Store, Writer,
};
use std::sync::Arc;

pub const MAY_FAULT: &str = "a memory access that may be invalid";

impl Builder<'_, '_> {
    pub fn forget_cell(&mut self, cell: CellId) {
        let Scalar { var, kind, .. } = self.context.cells[cell.0];
        let place = self.context.memory.cells[cell.0].name.as_deref().map(Arc::from);
        self.forget(var, kind, Lost::Memory { place, by: Some(Writer::Unknown) });
    }

    /// The effect of a write through a wild pointer.
    pub fn forget_escaped(&mut self, by: Writer) {
        self.overwrite_objects([].into_iter(), by);
        self.forget_escaped_cells();
    }

    /// Notes a write of the objects, and of all that has escaped. Their cells are left alone.
    pub fn overwrite_objects(&mut self, objects: impl Iterator<Item = ObjectId>, by: Writer) {
        if by == Writer::Outside {
            self.forget_cursors();
        }
        let spans: Vec<_> = objects.map(|object| (object, Span::WHOLE)).collect();
        let places =
            spans.iter().filter_map(|span| match self.context.memory.objects[span.0.0].storage {
                Storage::Stack(_, slot) => Some(Place::local(slot)),
                Storage::Global(id) => Some(Place::global(id)),
                _ => None,
            });
        let places = places.chain([Place::anywhere()]).collect();
        let region =
            Region { reach: Reach { spans, wild: true, invalid: false }, places, library: true };
        self.note(Event::Overwrite {
            region,
            past: Arc::default(),
            by,
            contents: Contents::Unknown,
        });
    }

    fn forget_escaped_cells(&mut self) {
        let cells = &self.context.memory.escaped_cells;
        match cells.len() > MOST_FORGOTTEN_INLINE {
            true => self.run(Routine::Overwrite),
            false => cells.iter().for_each(|&cell| self.forget_cell(cell)),
        }
    }

    /// A write by the function with no body that is being called. The cells listed get their value,
    /// in order; any other that may be touched is forgotten.
    pub fn write(&mut self, reach: &Reach, known: Vec<(CellId, Number)>, contents: Contents) {
        self.note_library_write(reach.clone(), false, contents);
        self.write_cells(reach, known);
    }

    /// With `library`, the write is of the library's own memory.
    pub fn note_library_write(&mut self, reach: Reach, library: bool, contents: Contents) {
        let Some((name, site)) = &self.library else { return };
        let own = site.writes.iter().filter(|place| place.is_of_library() == library).cloned();
        let places: Vec<_> = own.chain((site.anything && !library).then(Place::anywhere)).collect();
        if !library || !places.is_empty() {
            let name =
                name.strip_prefix("llvm.").and_then(|name| name.split('.').next()).unwrap_or(name);
            let (past, by) = (site.after.clone(), Writer::Call(name.into()));
            self.note(Event::Overwrite {
                region: Region { reach, places, library },
                past,
                by,
                contents,
            });
        }
    }

    fn write_cells(&mut self, reach: &Reach, known: Vec<(CellId, Number)>) {
        self.write_cursors(reach);
        for (cell, number) in &known {
            let Scalar { var, kind, .. } = self.context.cells[cell.0];
            self.assign(var, self.context.convert(number, kind));
        }
        for cell in self.context.memory.touched(reach) {
            if known.iter().all(|(other, _)| *other != cell) {
                self.forget_cell(cell);
            }
        }
        if reach.wild {
            self.forget_escaped_cells();
        }
    }

    /// The scalar at a known place, if a cell or a constant holds it.
    pub fn read(&mut self, object: ObjectId, offset: i64, bits: u32) -> Option<Number> {
        let memory = self.context.memory;
        match memory.cell_at(object, offset, bits) {
            Some(cell) => Some(self.context.read(self.context.cells[cell.0])),
            None if memory.is_constant(object) => self.initial_value(object, offset, bits),
            None => None,
        }
    }

    /// The scalar in a global when the process starts.
    pub fn initial_value(&mut self, object: ObjectId, offset: i64, bits: u32) -> Option<Number> {
        let module = self.context.module;
        let Storage::Global(id) = self.context.memory.objects[object.0].storage else {
            return None;
        };
        let value =
            initializer::read(module, &module.globals[id.0], offset, bits.div_ceil(8).into())?;
        self.constant(&value).filter(|number| number.bits == bits)
    }

    /// Brings an object into being, at an arbitrary address.
    pub fn allocate(&mut self, object: ObjectId, size: Option<Expr>, contents: Contents) -> Number {
        let bits = self.context.module.pointer_bits;
        let origin = Origin::Forgotten(Lost::Address("an object"));
        if !self.context.memory.is_singleton(object) {
            let base = self.temporary(self.context.range(Kind::Pointer));
            self.push(Command::Havoc(base, origin));
            self.note(Event::Allocate { object, base, contents });
            return Number::pointer(binary(Op::Add, Expr::Var(base), int(1)), bits);
        }
        match (self.context.size(object), size) {
            (Some(Expr::Var(var)), Some(size)) => self.push(Command::Assign(var, size)),
            (Some(Expr::Var(var)), None) => self.push(Command::Havoc(var, origin.clone())),
            _ => {}
        }
        let base = self.context.base(object);
        self.push(Command::Havoc(base, origin));
        self.note(Event::Allocate { object, base, contents });
        self.reset_cells(object, contents);
        Number::pointer(self.context.address(object), bits)
    }

    fn reset(&mut self, object: ObjectId, contents: Contents) {
        if let Storage::Stack(_, slot) = self.context.memory.objects[object.0].storage {
            let reach = Reach { spans: vec![(object, Span::WHOLE)], ..Reach::default() };
            let region = Region { reach, places: vec![Place::local(slot)], library: false };
            self.note(Event::Overwrite {
                region,
                past: Arc::default(),
                by: Writer::Unknown,
                contents,
            });
        }
        self.reset_cells(object, contents);
    }

    fn reset_cells(&mut self, object: ObjectId, contents: Contents) {
        let memory = self.context.memory;
        for &cell in &memory.objects[object.0].cells {
            let var = self.context.cells[cell.0].var;
            match contents {
                Contents::Zero => self.assign(var, int(0)),
                Contents::Uninitialised if !memory.is_overlapped(cell) => {
                    self.havoc(var, Origin::Uninitialised);
                }
                _ => self.forget_cell(cell),
            }
        }
    }

    /// The first address that the access can touch and the one after the last, if there is just
    /// one object that it can touch.
    fn bounds(&mut self, reach: &Reach) -> Option<(Expr, Expr)> {
        let (object, span) =
            reach.only().filter(|only| self.context.memory.is_singleton(only.0))?;
        let end = match (self.context.size(object)?, span.fence.1) {
            (Expr::Const(size), fence) => int(size.min(fence.into())),
            (size, i64::MAX) => size,
            (_, fence) => int(fence),
        };
        let base = self.context.address(object);
        Some((binary(Op::Add, base.clone(), int(span.fence.0.max(0))), binary(Op::Add, base, end)))
    }
}

impl<'m> Body<'_, 'm> {
    fn stack_object(&self, register: Register) -> Option<ObjectId> {
        self.out.context.memory.object_of(Storage::Stack(self.instance, register))
    }

    pub fn alloca(
        &mut self,
        slot: Register,
        bytes: u64,
        count: &Value,
        declaration: Option<&Declaration>,
    ) -> Option<Number> {
        let Some((_, ty)) = self.outline.promoted(&Value::Register(slot)) else {
            let size = binary(Op::Mul, self.number(count).unsigned().expr, int(bytes));
            return Some(self.out.allocate(
                self.stack_object(slot)?,
                Some(size),
                Contents::Uninitialised,
            ));
        };
        if !self.scalars.contains_key(&slot) {
            let module = self.out.context.module;
            let kind = Kind::of_variable(module, ty, declaration.and_then(|found| found.ty))?;
            let name = declaration.filter(|found| {
                found.ty.is_none()
                    || View::of_variable(found, 0).place(module, bytes).name.as_ref()
                        == Some(&found.name)
            });
            let name = name.map(|found| found.name.as_str());
            let var = self.out.context.variable(Some(self.out.id), name, kind, Role::Slot);
            self.scalars.insert(slot, Scalar { var, kind, bits: operands::bits(module, ty)? });
            self.uninitialise(slot);
        }
        None
    }

    pub fn receive_by_value(&mut self, parameter: Register) {
        if let Some(copy) = self.stack_object(parameter) {
            let address = self.out.allocate(copy, None, Contents::Unknown);
            self.define(parameter, address);
        }
    }

    /// The entry block runs once, just after its slots are allocated.
    pub fn declare(&mut self, site: Site, slot: Register) {
        // Outside a loop nothing points to it yet, and other calls have copies of their own.
        let is_new_copy = !self.outline.cyclic[site.block.0]
            && self.stack_object(slot).is_some_and(|id| !self.out.context.memory.is_singleton(id));
        if site.block.0 != 0 && !is_new_copy && self.outline.slots.contains_key(&slot) {
            self.uninitialise(slot);
        }
    }

    fn uninitialise(&mut self, slot: Register) {
        if let Some(object) = self.stack_object(slot) {
            self.out.reset(object, Contents::Uninitialised);
        } else if let Some(scalar) = self.scalars.get(&slot)
            && self.outline.slots[&slot].uninitialised
        {
            self.out.havoc(scalar.var, Origin::Uninitialised);
        }
    }

    /// At the head of a loop, forgets the variables whose lifetime may begin again unseen.
    pub fn forget_bypassed(&mut self) {
        for (&slot, _) in self.outline.slots.iter().filter(|(_, slot)| slot.bypassed) {
            if let Some(object) = self.stack_object(slot) {
                self.out.reset(object, Contents::Unknown);
            } else if let Some(&Scalar { var, kind, .. }) = self.scalars.get(&slot) {
                self.out.forget(var, kind, "a variable whose declaration is jumped over");
            }
        }
    }

    /// What a load or a store may touch. Says what must hold if it is not evidently valid.
    pub fn access(&mut self, address: &'m Value, ty: Type, write: bool) -> Reach {
        let (module, memory) = (self.out.context.module, self.out.context.memory);
        let width = operands::bytes(module, ty);
        let reach =
            memory.reach(self.instance, Access::scalar(module, self.outline, address, width));
        if width > 0 && !memory.is_valid(&reach, width, write) {
            let limit = IntType { bits: module.pointer_bits, signed: false }.modulus();
            let (first, end) = self.out.bounds(&reach).unwrap_or((int(1), int(limit)));
            let start = self.number(address).expr;
            let after = binary(Op::Add, start.clone(), int(width));
            self.out.push(Command::MemorySafe(binary(Op::Le, first, start)));
            self.out.push(Command::MemorySafe(binary(Op::Le, after, end)));
            self.stay_in_member(address, width);
            self.out.inexact(MAY_FAULT);
        }
        reach
    }

    /// Says that a subscript of an array member, which is not the last, lies within that member.
    fn stay_in_member(&mut self, address: &'m Value, width: u64) {
        let Some((base, span)) =
            self.member(address, width).filter(|found| found.1.fence.1 < i64::MAX)
        else {
            return;
        };
        let offset = super::promote::difference(&self.number(address).expr, &base);
        self.out.push(Command::MemorySafe(binary(Op::Le, int(span.fence.0), offset.clone())));
        self.out.push(Command::MemorySafe(binary(
            Op::Le,
            offset,
            int(span.fence.1.saturating_sub_unsigned(width)),
        )));
    }

    /// For an element of an array member: the address of the struct, and the bytes from there.
    fn member(&mut self, address: &'m Value, width: u64) -> Option<(Expr, Span)> {
        let Access { root, span } =
            Access::scalar(self.out.context.module, self.outline, address, width);
        (span.start.exact().is_none() && span.is_fenced()).then_some(())?;
        let (base, at) = (self.in_register(root)?.expr, self.in_register(address)?.expr);
        // The register may be out of date, unless the address still reads the same variables.
        variables(&base).is_subset(&variables(&at)).then_some((base, span))
    }

    pub fn load(
        &mut self,
        site: Site,
        address: &'m Value,
        ty: Type,
        volatile: bool,
    ) -> Option<Number> {
        if let Some((slot, _)) = self.outline.promoted(address) {
            return Some(self.out.context.read(*self.scalars.get(&slot)?));
        }
        let module = self.out.context.module;
        let reach = self.access(address, ty, false);
        let bits = operands::bits(module, ty)?;
        if let Some((object, offset)) = reach.exact().filter(|_| !volatile)
            && let Some(number) = self.out.read(object, offset, bits)
        {
            return Some(retyped(number, ty));
        }
        let kind = self.kind_at(address, ty)?;
        let place = || Some(naming::place(module, self.outline, address, ty, Some(kind)).into());
        if self.out.context.memory.is_raced(self.instance, &reach) {
            let lost = Lost::Memory { place: place(), by: Some(Writer::Concurrent) };
            return Some(self.out.forgotten(kind, bits, lost));
        }
        if volatile {
            let lost = Lost::Volatile { place: place() };
            return Some(self.out.forgotten(kind, bits, lost));
        }
        let pointer = self.number(address).expr;
        let number = self.out.forgotten(kind, bits, Lost::Memory { place: None, by: None });
        let entry = self.out.within_table(&number, kind, &reach);
        if let (Expr::Var(into), Some((access, _))) =
            (&number.expr, self.describe(site, address, Some(pointer), ty, reach))
        {
            self.out.commands.pop();
            let function = self.out.context.memory.instances[self.instance.0].function;
            let loaded = &self.out.context.memory.regions.functions[function.0].loaded;
            let value = loaded.get(&(site.block, site.position)).cloned().unwrap_or_default();
            self.out.push(Command::Load(Box::new(Load { into: *into, access, value })));
        }
        entry.or(Some(number))
    }

    /// How the source reads the scalar at an address.
    pub fn kind_at(&self, address: &Value, ty: Type) -> Option<Kind> {
        let module = self.out.context.module;
        let view = View::of(module, self.outline, address);
        let place = view.map(|view| view.place(module, operands::bytes(module, ty)));
        place.unwrap_or_default().kind(module, ty)
    }

    /// The access of an instruction, and the writes before it; `None` if no load needs them.
    fn describe(
        &mut self,
        site: Site,
        address: &'m Value,
        pointer: Option<Expr>,
        ty: Type,
        reach: Reach,
    ) -> Option<(MemoryAccess, Arc<Writes>)> {
        let (module, memory) = (self.out.context.module, self.out.context.memory);
        let pointers =
            memory.regions.functions.get(memory.instances[self.instance.0].function.0)?;
        let (targets, past) = pointers.addresses.get(&(site.block, site.position))?;
        let width = operands::bytes(module, ty);
        let kind = self.kind_at(address, ty);
        let member = self.member(address, width).filter(|_| pointer.is_some());
        let access = MemoryAccess {
            member,
            address: pointer,
            region: Arc::new(Region {
                reach: Reach { invalid: false, ..reach },
                places: targets.places(width).collect(),
                library: false,
            }),
            scalar: kind.zip(operands::bits(module, ty)),
            name: Some(naming::place(module, self.outline, address, ty, kind).into()),
        };
        Some((access, past.clone()))
    }

    /// The operand, unless it is a constant address, for which a ghost would have to be made.
    pub fn in_register(&mut self, value: &Value) -> Option<Number> {
        if matches!(value, Value::Global { .. } | Value::Function(_)) {
            None
        } else {
            self.known(value)
        }
    }

    pub fn store(&mut self, site: Site, address: &'m Value, value: &'m Value) {
        let (module, memory) = (self.out.context.module, self.out.context.memory);
        let ty = self.type_of(value);
        let (target, reach) = match self.outline.promoted(address) {
            Some((slot, _)) => (self.scalars.get(&slot).copied(), None),
            None => {
                let reach = self.access(address, ty, true);
                let place = reach.exact().zip(operands::bits(module, ty));
                let cell =
                    place.and_then(|((object, offset), bits)| memory.cell_at(object, offset, bits));
                (cell.map(|cell| self.out.context.cells[cell.0]), Some((reach, cell)))
            }
        };
        let mut number = target.map(|_| self.number(value));
        let needs_address = memory.has_loads && target.is_none() && reach.is_some();
        let pointer = if needs_address { self.known(address) } else { self.in_register(address) };
        let mut pointer = pointer.map(|pointer| pointer.expr);
        self.out.expire(site.position);
        if let (Some(target), Some(stored)) = (target, &number)
            && let Some(origin) = self.take_input(value, stored, target)
        {
            self.out.havoc(target.var, origin);
            (number, pointer) = (Some(self.out.context.read(target)), None);
        }
        match (reach, target.zip(number.as_ref())) {
            (Some((reach, cell)), _) => {
                if let Some((access, past)) =
                    self.describe(site, address, pointer, ty, reach.clone())
                {
                    let value = number.clone().or_else(|| self.in_register(value));
                    let width = operands::bytes(module, ty);
                    self.out.push(Command::Store(Box::new(Store { access, width, value, past })));
                }
                self.out.write_cells(&reach, cell.zip(number).into_iter().collect())
            }
            (None, Some((target, number))) => {
                self.out.assign(target.var, self.out.context.convert(number, target.kind));
            }
            (None, None) => {}
        }
    }

    /// If the value is an input that was just read, serves only this store and has the target's
    /// type, withdraws the command that read it, so that the target can read it instead.
    fn take_input(
        &mut self,
        mut value: &'m Value,
        number: &Number,
        target: Scalar,
    ) -> Option<Origin> {
        let outline: &'m _ = self.outline;
        loop {
            let Value::Register(register) = value else { return None };
            let usage = Some(outline.registers[register.0]).filter(|usage| usage.uses == 1)?;
            match usage.definition? {
                Operation::Cast { value: operand, .. } => value = operand,
                Operation::Call { .. } => break,
                _ => return None,
            }
        }
        let context = &self.out.context;
        let Expr::Var(input) = context.convert(number, target.kind) else { return None };
        let is_note =
            |command: &Command| matches!(command, Command::MemorySafe(_) | Command::Inexact(_));
        let position = self.out.commands.iter().rposition(|command| !is_note(command))?;
        let Command::Havoc(var, origin @ Origin::Input { .. }) = &self.out.commands[position]
        else {
            return None;
        };
        let origin = origin.clone();
        (*var == input && context.variables[input.0 as usize].initial == context.range(target.kind))
            .then(|| {
                self.out.commands.remove(position);
                origin
            })
    }
}
