//! Memory as separate objects, each with its own [cells].
//!
//! Copies share their objects until one is written, so going back to an earlier state is cheap. Every
//! access returns `None` on a memory error. No object's number is used twice.

mod cells;
mod object;
mod widen;

use std::rc::Rc;
use std::sync::Arc;

pub use object::Kind;

use super::value::{Exact, Value, truncate};
use crate::budgets::execution::{
    LARGEST_OBJECT, LONGEST_ACCESS, MOST_CELLS, MOST_NATIVE_CELLS, SMALL_OBJECT,
};
use cells::{Cell, Cells, Run};
use object::{Layout, Object, cell_digest};

/// The globals as their initialisers leave them, which all runs share. Each has its global's number.
#[derive(Debug, Default)]
pub struct Statics {
    objects: Vec<Object>,
    /// By object: its place among those that are not constant; for a constant, past any table.
    ranks: Vec<usize>,
}

impl Statics {
    pub fn read(&self, address: Value, size: u64) -> Option<Value> {
        let Value::Pointer(id, offset) = address else { return None };
        let object = self.objects.get(id as usize)?;
        object
            .locate(offset, size)
            .filter(|_| size <= 8)
            .map(|at| object.read(at, size, Layout(None)))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Memory {
    statics: Arc<Statics>,
    /// The `globals` that are not constant, and then each other live object at the low bits of its
    /// number. A number whose place is taken is passed over.
    table: Rc<Vec<Option<Rc<Object>>>>,
    globals: usize,
    /// Those low bits.
    mask: usize,
    live: usize,
    created: u32,
    /// The number of cells and objects.
    weight: usize,
    /// Kept up to date by each write, unless it is `None`.
    digest: Option<u128>,
    /// Whether it is that of a [native](super::machine::World::Native) run.
    is_native: bool,
    /// The bytes that one operation may then handle.
    pub longest_access: u64,
    layout: Layout,
}

impl Memory {
    /// At the start of a process, or else at a call from outside, when what may change is unread.
    pub fn new(statics: &Arc<Statics>, is_initialised: bool) -> Memory {
        let start = |object: &Object| {
            let is_stream = matches!(object.cells.get(0), Some((Value::Stream(_), _)));
            Some(Rc::new(match is_initialised || is_stream {
                true => object.clone(),
                false => Object { cells: Cells::default(), rest: Value::Unread, ..*object },
            }))
        };
        let changing = statics.objects.iter().filter(|object| object.kind != Kind::Constant);
        let table: Vec<_> = changing.map(start).collect();
        let mut memory = Memory {
            statics: Arc::clone(statics),
            created: statics.objects.len() as u32,
            weight: table.iter().flatten().map(|object| 1 + object.cells.len()).sum(),
            globals: table.len(),
            live: table.len(),
            table: Rc::new(table),
            ..Memory::default()
        };
        memory.keep_digest();
        memory
    }

    /// Its objects must be the globals, in order.
    pub fn into_statics(self) -> Statics {
        let objects = Rc::unwrap_or_clone(self.table).into_iter().flatten();
        let (objects, mut changing): (Vec<Object>, _) =
            (objects.map(Rc::unwrap_or_clone).collect(), 0..);
        let rank = |object: &Object| (object.kind != Kind::Constant).then(|| changing.next())?;
        let ranks = objects.iter().map(rank).map(|rank| rank.unwrap_or(usize::MAX)).collect();
        Statics { objects, ranks }
    }

    /// Lets the digest go, and gives objects addresses if pointers are wide enough for those.
    pub fn make_native(&mut self, pointer_bits: u32) {
        (self.is_native, self.digest, self.longest_access) = (true, None, MOST_NATIVE_CELLS as u64);
        self.layout = Layout((pointer_bits == 64).then_some(u32::MAX));
    }

    /// Leaves the addresses of all later objects unknown, as they must be in a lap that stands for
    /// every lap.
    pub fn close_layout(&mut self) {
        self.close_layout_from(self.created);
    }

    pub fn close_layout_from(&mut self, first: u32) {
        self.layout = Layout(self.layout.0.map(|end| end.min(first)));
    }

    /// The value, with its address in place of a pointer that has one.
    pub fn as_number(&self, value: Value) -> Value {
        self.layout.number(value)
    }

    /// The pointer into a live object, or to one of so many functions, that has this address.
    pub fn as_pointer(&self, address: u64, functions: usize) -> Option<Value> {
        let pointer = Value::at_address(address);
        let exists = match pointer {
            Value::Function(number) => (number as usize) < functions,
            _ => self.shape(pointer.object()?).is_some(),
        };
        (exists && self.as_number(pointer) == Value::Bits(address)).then_some(pointer)
    }

    pub fn has_digest(&self) -> bool {
        self.digest.is_some()
    }

    /// From now on. It makes writes several times as slow.
    pub fn keep_digest(&mut self) {
        self.digest = self.digest.or_else(|| Some(self.all().fold(0, |sum, it| sum ^ it.digest())));
    }

    /// What the initialiser of a global puts there.
    pub fn initial(&self, address: Value, size: u64) -> Option<Value> {
        self.statics.read(address, size)
    }

    pub fn weight(&self) -> usize {
        self.weight
    }

    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.weight < if self.is_native { MOST_NATIVE_CELLS } else { MOST_CELLS }
    }

    /// How many a copy has to list once it is written.
    pub fn objects(&self) -> usize {
        self.live
    }

    /// The least number that no object has had.
    pub fn next_number(&self) -> u32 {
        self.created
    }

    /// The number and the size of each block of the heap.
    pub fn blocks(&self) -> impl Iterator<Item = (u32, u64)> {
        self.all().filter(|it| it.kind == Kind::Heap).map(|it| (it.id, it.size))
    }

    /// It says nothing unless it is [kept](Memory::keep_digest).
    pub fn digest(&self) -> u128 {
        self.digest.unwrap_or(0)
    }

    /// The live objects but the constants of `statics`.
    fn all(&self) -> impl Iterator<Item = &Rc<Object>> {
        self.table.iter().flatten()
    }

    /// Where the object is in the table, if it is there.
    #[inline(always)]
    fn index(&self, id: u32) -> usize {
        let rank = self.statics.ranks.get(id as usize).copied();
        rank.unwrap_or(self.globals + (id as usize & self.mask))
    }

    /// A live object that is no constant.
    #[inline(always)]
    fn changing(&self, id: u32) -> Option<&Rc<Object>> {
        self.table.get(self.index(id))?.as_ref().filter(|object| object.id == id)
    }

    #[inline(always)]
    fn changing_mut(&mut self, id: u32) -> Option<&mut Object> {
        let index = self.index(id);
        let object = Rc::make_mut(&mut self.table).get_mut(index)?.as_mut();
        object.filter(|object| object.id == id).map(Rc::make_mut)
    }

    #[inline(always)]
    fn object(&self, id: u32) -> Option<&Object> {
        match self.changing(id) {
            Some(object) => Some(object),
            None => self.statics.objects.get(id as usize).filter(|it| it.kind == Kind::Constant),
        }
    }

    /// The size and the kind of a live object.
    #[inline(always)]
    pub fn shape(&self, id: u32) -> Option<(u64, Kind)> {
        self.object(id).map(|object| (object.size, object.kind))
    }

    /// The object that holds all these bytes, and their offset.
    fn view(&self, address: Value, size: u64) -> Option<(&Object, u64)> {
        let Value::Pointer(id, offset) = address else { return None };
        let object = self.object(id)?;
        Some((object, object.locate(offset, size)?))
    }

    /// The same for writing.
    fn locate(&self, address: Value, size: u64) -> Option<(&Object, u64)> {
        let Value::Pointer(id, offset) = address else { return None };
        let object = self.changing(id).filter(|object| object.kind != Kind::Constant)?;
        Some((object, object.locate(offset, size)?))
    }

    pub fn create(&mut self, size: u64, kind: Kind, rest: Value) -> Option<u32> {
        (size <= LARGEST_OBJECT && self.has_room()).then_some(())?;
        if 2 * (self.live - self.globals) >= self.mask {
            self.double_table();
        }
        let id = (self.created..u32::MAX).find(|id| self.table[self.index(*id)].is_none())?;
        let (index, mut object) =
            (self.index(id), Object { id, size, kind, cells: Cells::default(), rest });
        if self.is_native && size <= SMALL_OBJECT {
            object.cells.reserve(0, size, size);
        }
        self.digest.iter_mut().for_each(|digest| *digest ^= object.digest());
        (self.created, self.live, self.weight) = (id + 1, self.live + 1, self.weight + 1);
        Rc::make_mut(&mut self.table)[index] = Some(Rc::new(object));
        Some(id)
    }

    /// Numbers that differ in their low bits still differ in more of them.
    fn double_table(&mut self) {
        self.mask = (2 * self.mask + 1).max(7);
        let table = Rc::make_mut(&mut self.table);
        let others = table.split_off(self.globals);
        table.resize(self.globals + self.mask + 1, None);
        for object in others.into_iter().flatten() {
            let index = self.globals + (object.id as usize & self.mask);
            table[index] = Some(object);
        }
    }

    /// One that is no global.
    pub fn destroy(&mut self, id: u32) {
        let index = self.index(id);
        if index >= self.globals
            && self.changing(id).is_some()
            && let Some(object) = Rc::make_mut(&mut self.table)[index].take()
        {
            self.digest.iter_mut().for_each(|digest| *digest ^= object.digest());
            (self.live, self.weight) = (self.live - 1, self.weight - 1 - object.cells.len());
        }
    }

    /// Moves the cells of an object into a new one that is at least as large, and ends the old.
    pub fn enlarge(&mut self, old: u32, size: u64) -> Option<u32> {
        let &Object { rest, kind, .. } = &**self.changing(old)?;
        let new = self.create(size, kind, rest)?;
        let mut cells = Cells::default();
        self.alter(old, |object| std::mem::swap(&mut object.cells, &mut cells));
        self.alter(new, |object| object.cells = cells);
        self.destroy(old);
        Some(new)
    }

    fn alter(&mut self, id: u32, change: impl FnOnce(&mut Object)) {
        let mut digest = self.digest;
        let Some(object) = self.changing_mut(id) else { return };
        digest.iter_mut().for_each(|digest| *digest ^= object.digest());
        let before = object.cells.len();
        change(object);
        digest.iter_mut().for_each(|digest| *digest ^= object.digest());
        let after = object.cells.len();
        (self.digest, self.weight) = (digest, self.weight - before + after);
    }

    pub fn freeze(&mut self, id: u32) {
        self.alter(id, |object| object.kind = Kind::Constant);
    }

    /// Makes a given object that is untouched one of this kind. Tells whether it is one now.
    pub fn dedicate(&mut self, id: u32, kind: Kind) -> bool {
        let is_untouched =
            |object: &Rc<Object>| object.cells.len() == 0 && object.rest == Value::Unread;
        if self
            .changing(id)
            .is_some_and(|object| object.kind == Kind::Given && is_untouched(object))
        {
            self.alter(id, |object| object.kind = kind);
        }
        self.shape(id).is_some_and(|shape| shape.1 == kind)
    }

    /// Which byte of its cell the one at the address is, and the cell's value and size.
    pub fn cell(&self, address: Value) -> Option<(u64, Value, u64)> {
        let (object, offset) = self.view(address, 1)?;
        let found = object.cells.overlap(offset, 1);
        Some(found.map_or((0, object.rest, 1), |(start, cell)| (offset - start, cell.0, cell.1)))
    }

    /// Where the cells of an object start and end, if it has any.
    pub fn extent(&self, id: u32) -> Option<(u64, u64)> {
        let cells = &self.object(id)?.cells;
        let (last, cell) = cells.iter().next_back()?;
        Some((cells.iter().next()?.0, last + cell.1))
    }

    /// Copies the cells of one object into another, further on by `shift`.
    pub fn absorb(&mut self, whole: u32, part: u32, shift: u64) -> Option<()> {
        self.object(part)?.cells.clone().iter().try_for_each(|(offset, (value, size))| {
            self.write(Value::Pointer(whole, (offset + shift).cast_signed()), size, value)
        })
    }

    /// Makes every byte of an object zero, unknown or uninitialised.
    pub fn reset(&mut self, id: u32, rest: Value) {
        if self.changing(id).is_some_and(|object| object.cells.len() > 0 || object.rest != rest) {
            self.alter(id, |object| (object.cells, object.rest) = (Cells::default(), rest));
        }
    }

    /// What [`Memory::read`] gives, where that is quick to find.
    #[inline(always)]
    pub fn read_dense(&self, id: u32, offset: i64, size: u64) -> Option<Exact> {
        let object = self.object(id)?;
        if let Some(value) = object.cells.dense_value(offset.cast_unsigned(), size) {
            return Exact::of(&value);
        }
        let is_zero = matches!(object.rest, Value::Bits(0))
            && object.cells.are_empty(object.locate(offset, size)?, size);
        is_zero.then_some(Exact::bits(0))
    }

    /// Does what [`Memory::write`] does, where that is quick.
    #[inline(always)]
    pub fn write_dense(&mut self, id: u32, offset: i64, cell: Cell) -> Option<()> {
        (self.digest.is_none() && self.has_room()).then_some(())?;
        let index = self.index(id);
        let object = Rc::get_mut(Rc::get_mut(&mut self.table)?.get_mut(index)?.as_mut()?)?;
        (object.id == id && object.kind != Kind::Constant).then_some(())?;
        let change = object.cells.overwrite(offset.cast_unsigned(), cell)?;
        self.weight = self.weight.wrapping_add_signed(change);
        Some(())
    }

    pub fn read(&self, address: Value, size: u64) -> Option<Value> {
        let (object, offset) = self.view(address, size)?;
        Some(if size > 8 { Value::Unknown } else { object.read(offset, size, self.layout) })
    }

    /// Some of the bytes from the address on, all of them known: at most `most`, and none that is `until`.
    pub fn known_bytes(&self, address: Value, most: usize, until: Option<u8>) -> &[u8] {
        self.view(address, 0)
            .map_or(&[], |(object, offset)| object.cells.known_bytes(offset, most, until))
    }

    /// A value of more than eight bytes is unknown.
    pub fn write(&mut self, address: Value, size: u64, value: Value) -> Option<()> {
        if !(1..=8).contains(&size) {
            return self.fill(address, size, Value::Unknown);
        }
        let (object, offset) = self.locate(address, size).filter(|_| self.has_room())?;
        let value = match value {
            Value::Bits(bits) => Value::Bits(truncate(bits, size as u32 * 8)),
            _ => value,
        };
        self.put(object.id, offset, (value, size));
        Some(())
    }

    fn put(&mut self, id: u32, offset: u64, cell: Cell) {
        let (mut digest, layout) = (self.digest, self.layout);
        let mut note =
            |at, cell| digest.iter_mut().for_each(|sum| *sum ^= cell_digest(id, at, cell));
        let Some(object) = self.changing_mut(id) else { return };
        let before = object.cells.len();
        match object.cells.get(offset).filter(|old| old.1 == cell.1) {
            Some(old) if old == cell => return,
            Some(old) if object.cells.overwrite(offset, cell).is_some() => note(offset, old),
            _ => {
                object.clear(offset, cell.1, layout, &mut note);
                object.cells.insert(offset, cell, object.room());
            }
        }
        note(offset, cell);
        let after = object.cells.len();
        (self.digest, self.weight) = (digest, self.weight - before + after);
    }

    /// Writes many cells at once, if no digest is kept and they lie near the start of their object.
    fn paste(&mut self, id: u32, offset: u64, run: &Run) -> Option<()> {
        let (size, layout) = (run.len(), self.layout);
        (self.digest.is_none() && self.has_room() && size > 0).then_some(())?;
        let object = self.changing_mut(id)?;
        let before = object.cells.len();
        object.cells.reserve(offset, size, object.room()).then_some(())?;
        for end in [offset, offset + size - 1] {
            object.clear(end, 1, layout, |_, _| {});
        }
        object.cells.paste(offset, run);
        let after = object.cells.len();
        self.weight = self.weight - before + after;
        Some(())
    }

    pub fn write_bytes(&mut self, address: Value, bytes: &[u8]) -> Option<()> {
        let (&Object { id, .. }, offset) = self.locate(address, bytes.len() as u64)?;
        self.paste(id, offset, &Run::of_bytes(bytes.into())).or_else(|| {
            let mut places = (offset.cast_signed()..).zip(bytes);
            places.try_for_each(|(at, byte)| {
                self.write(Value::Pointer(id, at), 1, Value::Bits((*byte).into()))
            })
        })
    }

    /// Whether one operation may handle so many bytes.
    fn is_short(&self, size: u64) -> bool {
        size <= if self.is_native { self.longest_access } else { LONGEST_ACCESS }
    }

    /// Sets each of `size` bytes to `byte`, which is known or unknown.
    pub fn fill(&mut self, address: Value, size: u64, byte: Value) -> Option<()> {
        let (object, offset) = self.locate(address, size)?;
        let id = (!object.kind.is_of_command_line()).then_some(object.id)?;
        match byte {
            Value::Bits(0) | Value::Unknown if size == object.size => {
                self.reset(id, byte);
                Some(())
            }
            _ if !self.is_short(size) => None,
            Value::Bits(byte) => self.write_bytes(address, &vec![byte as u8; size as usize]),
            _ => (offset..offset + size)
                .try_for_each(|at| self.write(Value::Pointer(id, at as i64), 1, byte)),
        }
    }

    /// A copy of an uninitialised byte is unknown, so that the two are never chosen apart.
    pub fn copy(&mut self, to: Value, from: Value, size: u64) -> Option<()> {
        let ((source, start), (target, base)) = (self.view(from, size)?, self.locate(to, size)?);
        let id = (self.is_short(size) && !target.kind.is_of_command_line()).then_some(target.id)?;
        let run = self
            .digest
            .is_none()
            .then(|| source.cells.run(start, size, source.rest == Value::Bits(0)));
        if run.flatten().is_some_and(|run| self.paste(id, base, &run).is_some()) {
            return Some(());
        }
        let (source, mut cells, mut done) = (self.view(from, size)?.0, Vec::new(), 0);
        while done < size {
            let (value, length) = match source.cells.get(start + done) {
                Some(cell) if done + cell.1 <= size && !matches!(cell.0, Value::Text(_)) => cell,
                _ => (source.byte(start + done, self.layout).byte(0), 1),
            };
            cells.push((Value::Pointer(id, (base + done) as i64), length, value));
            done += length;
        }
        cells.into_iter().try_for_each(|(address, size, value)| self.write(address, size, value))
    }
}
