//! Choosing the cells, and finding those that a write may touch.

use super::view::Place;
use super::{
    Access, Callee, InstanceId, Memory, ObjectId, Party, Reach, Region, Site, Span, Storage, View,
};
use crate::budgets::memory::MOST_CELLS;
use crate::ir::libc::{self, Model};
use crate::ir::operands::{bits, bytes, constant};
use crate::ir::{Kind, Operation, SourceType, Type, Value};

/// An index into [`Memory::cells`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CellId(pub usize);

#[derive(Clone)]
pub struct Cell {
    pub object: ObjectId,
    pub offset: i64,
    pub bits: u32,
    pub kind: Kind,
    /// A C expression for it.
    pub name: Option<String>,
    /// The instance through whose pointers it is named, unless its own declaration names it.
    pub named_in: Option<InstanceId>,
}

impl Cell {
    pub fn bytes(&self) -> u64 {
        self.bits.div_ceil(8).into()
    }

    pub fn span(&self) -> Span {
        Span::at(self.offset, self.bytes())
    }
}

impl<'m> Memory<'m> {
    /// Whether every pointer to the object means the same copy of it, wherever it is used.
    pub fn is_singleton(&self, id: ObjectId) -> bool {
        let object = &self.objects[id.0];
        match object.storage {
            Storage::None | Storage::Function(_) => false,
            Storage::Global(_) => true,
            _ if object.repeated => false,
            Storage::Stack(owner, _) => {
                !object.aliased || !self.is_recursive(Party::Instance(owner))
            }
            Storage::Heap(site) => self.activations.runs_once(Party::Instance(site.instance)),
        }
    }

    /// The instance that alone accesses the object, and has a copy for each of its calls.
    pub fn owner(&self, id: ObjectId) -> Option<InstanceId> {
        let object = &self.objects[id.0];
        match object.storage {
            Storage::Stack(owner, _) if !object.aliased => Some(owner),
            _ => None,
        }
    }

    pub fn cell_at(&self, object: ObjectId, offset: i64, bits: u32) -> Option<CellId> {
        let matches =
            |id: &CellId| (self.cells[id.0].offset, self.cells[id.0].bits) == (offset, bits);
        self.objects[object.0].cells.iter().copied().find(matches)
    }

    /// Whether it shares a byte with another cell, so that their values are not independent.
    pub fn is_overlapped(&self, id: CellId) -> bool {
        let cell = &self.cells[id.0];
        let others = self.objects[cell.object.0].cells.iter().filter(|&&other| other != id);
        others.into_iter().any(|other| self.cells[other.0].span().overlaps(cell.span()))
    }

    /// The cells that a write may touch, leaving aside that it may be wild.
    pub fn touched(&self, reach: &Reach) -> Vec<CellId> {
        let within = |&(id, span): &(ObjectId, Span)| {
            let cells = self.objects[id.0].cells.iter().copied();
            cells.filter(move |cell| self.cells[cell.0].span().overlaps(span))
        };
        let mut touched: Vec<CellId> = reach.spans.iter().flat_map(within).collect();
        touched.sort();
        touched.dedup();
        touched
    }

    /// Whether a write may touch a read, as far as their objects tell.
    pub fn may_touch(&self, write: &Region, read: &Region) -> bool {
        let is_foreign = |&(id, _): &(ObjectId, Span)| {
            matches!(self.objects[id.0].storage, Storage::Global(id)
                if self.module.globals[id.0].is_foreign())
        };
        self.overlap(&write.reach, &read.reach)
            || (write.library && (read.reach.wild || read.reach.spans.iter().any(is_foreign)))
    }

    pub fn overlap(&self, one: &Reach, other: &Reach) -> bool {
        let has_escaped = |reach: &Reach| reach.spans.iter().any(|span| self.has_escaped(span.0));
        let meets = |&(id, span): &(ObjectId, Span)| {
            other.spans.iter().any(|&(other, bytes)| other == id && bytes.overlaps(span))
        };
        (one.wild && (other.wild || has_escaped(other)))
            || (other.wild && has_escaped(one))
            || one.spans.iter().any(meets)
    }

    /// Whether the two accesses are of the same bytes, if they share any.
    pub fn in_step(&self, write: &Reach, read: &Reach) -> bool {
        !write.wild
            && !read.wild
            && read.spans.iter().all(|&(id, span)| {
                let same = write.spans.iter().filter(|other| other.0 == id);
                same.into_iter()
                    .all(|&(_, written)| !written.overlaps(span) || written.in_step(span))
            })
    }

    /// Makes a cell of each scalar that is loaded from one known place, or copied to such a cell.
    pub(super) fn find_cells(&mut self) {
        let mut copies = Vec::new();
        for instance in (0..self.instances.len()).map(InstanceId) {
            let outline = self.instances[instance.0].outline.clone();
            for &block in &outline.order {
                for (position, step) in
                    outline.function.blocks[block.0].instructions.iter().enumerate()
                {
                    match (&step.operation, step.result) {
                        (Operation::Load { address, volatile: false }, Some(result)) => {
                            let ty = outline.function.registers[result.0];
                            if bits(self.module, ty).is_some()
                                && outline.promoted(address).is_none()
                            {
                                self.has_loads |= self.note_load(instance, address, ty).is_none();
                            }
                        }
                        (Operation::Call { callee, arguments }, _) => {
                            if let Value::Function(id) = callee
                                && let Some(at) =
                                    libc::cursor::place_of_scan(&self.module.functions[id.0].name)
                                && let Some(place) = arguments.get(at)
                            {
                                self.note_load(instance, place, Type::Pointer);
                            }
                            copies.extend(
                                self.exact_copy(Site { instance, block, position }, arguments),
                            );
                        }
                        _ => {}
                    }
                }
            }
        }
        for &(to, from, length) in copies.iter().rev() {
            for id in self.objects[to.0.0].cells.clone() {
                let cell = self.cells[id.0].clone();
                let within = cell.offset.checked_sub(to.1).filter(|&at| at >= 0 && at < length);
                if let Some(offset) = within.and_then(|at| at.checked_add(from.1)) {
                    let name =
                        self.declared_place(from.0, offset, cell.bytes()).and_then(|p| p.name);
                    self.add_cell(Cell { object: from.0, offset, name, named_in: None, ..cell });
                }
            }
        }
        let all = (0..self.cells.len()).map(CellId);
        self.escaped_cells = all
            .filter(|id| self.has_escaped(self.cells[id.0].object))
            .filter(|id| !self.is_constant(self.cells[id.0].object))
            .collect();
    }

    /// The destination, source and length of a `memcpy`, if each is known.
    fn exact_copy(&self, site: Site, arguments: &'m [Value]) -> Option<(Spot, Spot, i64)> {
        let &Callee::Library(id) = self.callees.get(&site)?.first()? else { return None };
        let (Some(Model::Copy), [to, from, length, ..]) = (self.models[id.0], arguments) else {
            return None;
        };
        let outline = &self.instances[site.instance.0].outline;
        let spot = |pointer| self.reach(site.instance, Access::bytes(outline, pointer, 1)).exact();
        Some((spot(to)?, spot(from)?, constant(length)?.try_into().ok()?))
    }

    /// The cell that serves the load.
    fn note_load(&mut self, instance: InstanceId, address: &'m Value, ty: Type) -> Option<CellId> {
        let (module, outline) = (self.module, &self.instances[instance.0].outline);
        let bits = bits(module, ty)?;
        let width = bytes(module, ty);
        let (object, offset) =
            self.reach(instance, Access::bytes(outline, address, width)).exact()?;
        if let Some(cell) = self.cell_at(object, offset, bits) {
            return Some(cell);
        }
        let declared = self.declared_place(object, offset, width);
        let written = || View::of(module, outline, address).map(|view| view.place(module, width));
        let named_in =
            declared.as_ref().is_none_or(|place| place.name.is_none()).then_some(instance);
        let place = match declared {
            Some(place) if place.name.is_some() || place.packed => place,
            // The names of a callee's pointers mean nothing at the entry.
            _ if matches!(self.objects[object.0].storage, Storage::Global(_))
                && self.has_escaped(object) =>
            {
                Place { name: None, ..written().unwrap_or_default() }
            }
            _ => written().unwrap_or_default(),
        };
        let whole = self.objects[object.0].declaration.and_then(|declaration| declaration.ty);
        let kind = match whole.map(|id| &module.source_types[id.0]) {
            Some(SourceType::Int { boolean: true, .. }) => Kind::of_variable(module, ty, whole),
            _ => place.kind(module, ty),
        };
        self.add_cell(Cell { object, offset, bits, kind: kind?, name: place.name, named_in });
        self.cell_at(object, offset, bits)
    }

    fn add_cell(&mut self, cell: Cell) {
        let id = cell.object;
        let known = matches!(self.objects[id.0].storage, Storage::Global(global)
            if self.is_constant(id) && self.module.globals[global.0].initializer.is_some());
        let shared = matches!(self.objects[id.0].storage, Storage::Global(global)
            if self.module.globals[global.0].library == Some(libc::Variable::Unannounced));
        // In a library, any pointer may lead to what some pointer does. Paths tell them apart.
        let is_reached = self.is_library() && (self.objects[id.0].aliased || self.has_escaped(id));
        if self.is_singleton(id)
            && !is_reached
            && !known
            && !shared
            && !self.sharing.raced.contains(&id)
            && self.objects[id.0].cells.len() < MOST_CELLS
            && self.cell_at(id, cell.offset, cell.bits).is_none()
        {
            self.objects[id.0].cells.push(CellId(self.cells.len()));
            self.cells.push(cell);
        }
    }

    /// The scalar as the object's own declaration names it.
    fn declared_place(&self, id: ObjectId, offset: i64, width: u64) -> Option<Place> {
        Some(View::of_variable(self.objects[id.0].declaration?, offset).place(self.module, width))
    }
}

/// An offset in an object.
type Spot = (ObjectId, i64);
