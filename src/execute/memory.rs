//! Memory as separate objects, each a sparse map from offsets to cells.
//!
//! Copies share their objects until one is written, and the digest is kept up to date by each
//! write. Every access returns `None` on a memory error. No object's number is used twice.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use super::value::{Value, digest, truncate};
use crate::budgets::execution::{LARGEST_OBJECT, LONGEST_ACCESS, MOST_CELLS};
use crate::run::ORIGIN;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Constant,
    Static,
    Stack,
    Heap,
    /// The rest are [given](super::given).
    Given,
    /// The array of `main`'s arguments, and one of them.
    Arguments,
    Word,
    /// These two have no bytes to access.
    Callback,
    Stream,
}

impl Kind {
    /// The offset at which a pointer to a new object of this kind points.
    pub fn origin(self) -> i64 {
        if matches!(self, Kind::Given | Kind::Callback | Kind::Stream) { ORIGIN } else { 0 }
    }

    /// Whether its size is known only as far as it has been read, one element at a time.
    pub fn is_of_command_line(self) -> bool {
        matches!(self, Kind::Arguments | Kind::Word)
    }
}

#[derive(Clone, Debug)]
struct Object {
    size: u64,
    kind: Kind,
    /// Values with their sizes, of at most eight bytes. They do not overlap.
    cells: BTreeMap<u64, (Value, u64)>,
    /// Each byte that is in no cell.
    rest: Value,
}

/// The globals as their initialisers leave them, which all runs share. Each has its global's number.
#[derive(Debug, Default)]
pub struct Statics {
    objects: Vec<Object>,
    /// How many constants come before each, and then how many there are.
    constants: Vec<u32>,
}

impl Statics {
    pub fn read(&self, address: Value, size: u64) -> Option<Value> {
        let Value::Pointer(id, offset) = address else { return None };
        let object = self.objects.get(id as usize)?;
        object.locate(offset, size).filter(|_| size <= 8).map(|at| object.read(at, size))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Memory {
    statics: Arc<Statics>,
    /// The live objects but the constants of `statics`, by ascending number.
    objects: Rc<Vec<(u32, Rc<Object>)>>,
    created: u32,
    /// The number of cells and objects.
    weight: usize,
    digest: u128,
}

fn place(first: u64, second: u64) -> [u8; 16] {
    (u128::from(first) << 64 | u128::from(second)).to_le_bytes()
}

fn cell_digest(id: u32, offset: u64, (value, size): (Value, u64)) -> u128 {
    digest(&[place(u64::from(id) << 8 | size, offset), value.item()])
}

impl Object {
    /// The offset, if all these bytes lie in it.
    fn locate(&self, offset: i64, size: u64) -> Option<u64> {
        let offset = u64::try_from(offset).ok()?;
        let has_bytes = !matches!(self.kind, Kind::Callback | Kind::Stream)
            && (size <= 8 || !self.kind.is_of_command_line());
        (has_bytes && offset.checked_add(size)? <= self.size).then_some(offset)
    }

    /// The start of a cell that overlaps the bytes, and the cell.
    fn overlap(&self, offset: u64, size: u64) -> Option<(u64, (Value, u64))> {
        let (start, cell) = self.cells.range(..offset + size).next_back()?;
        (start + cell.1 > offset).then_some((*start, *cell))
    }

    fn byte(&self, offset: u64) -> Value {
        self.overlap(offset, 1).map_or(self.rest, |(start, cell)| cell.0.byte(offset - start))
    }

    fn read(&self, offset: u64, size: u64) -> Value {
        match self.overlap(offset, size) {
            None => self.rest,
            Some((start, (value, length))) if (start, length) == (offset, size) => value,
            Some(_) => (offset..offset + size)
                .rev()
                .try_fold(0, |high: u64, offset| match self.byte(offset) {
                    Value::Bits(low) => Some(high << 8 | low),
                    _ => None,
                })
                .map_or(Value::Unknown, Value::Bits),
        }
    }

    fn digest(&self, id: u32) -> u128 {
        let shape = digest(&[
            place(u64::from(id) << 8 | 16 | self.kind as u64, self.size),
            self.rest.item(),
        ]);
        self.cells.iter().fold(shape, |sum, (offset, cell)| sum ^ cell_digest(id, *offset, *cell))
    }
}

impl Memory {
    /// At the start of a process, or else at a call from outside, when what may change is unread.
    pub fn new(statics: &Arc<Statics>, is_initialised: bool) -> Memory {
        let created = statics.objects.len() as u32;
        let mut memory = Memory { statics: Arc::clone(statics), created, ..Memory::default() };
        for (id, object) in (0..).zip(&statics.objects).filter(|it| it.1.kind != Kind::Constant) {
            let is_stream = matches!(object.cells.get(&0), Some((Value::Stream(_), _)));
            let object = match is_initialised || is_stream {
                true => object.clone(),
                false => Object { cells: BTreeMap::new(), rest: Value::Unread, ..*object },
            };
            memory.digest ^= object.digest(id);
            memory.weight += 1 + object.cells.len();
            Rc::make_mut(&mut memory.objects).push((id, Rc::new(object)));
        }
        memory
    }

    /// Its objects must be the globals, in order.
    pub fn into_statics(self) -> Statics {
        let objects = Rc::unwrap_or_clone(self.objects).into_iter();
        let objects: Vec<Object> = objects.map(|it| Rc::unwrap_or_clone(it.1)).collect();
        let mut constants = vec![0];
        for object in &objects {
            constants
                .push(constants[constants.len() - 1] + u32::from(object.kind == Kind::Constant));
        }
        Statics { objects, constants }
    }

    /// What the initialiser of a global puts there.
    pub fn initial(&self, address: Value, size: u64) -> Option<Value> {
        self.statics.read(address, size)
    }

    pub fn weight(&self) -> usize {
        self.weight
    }

    /// How many a copy has to list once it is written.
    pub fn objects(&self) -> usize {
        self.objects.len()
    }

    pub fn digest(&self) -> u128 {
        self.digest
    }

    /// That of a live object that is no constant.
    #[inline(always)]
    fn index(&self, id: u32) -> Option<usize> {
        let constants = &self.statics.constants;
        let skipped = constants.get(id as usize).or(constants.last()).copied().unwrap_or(0);
        let guess = (id - skipped) as usize;
        match self.objects.get(guess) {
            Some(entry) if entry.0 == id => Some(guess),
            _ => self.objects.binary_search_by_key(&id, |entry| entry.0).ok(),
        }
    }

    #[inline(always)]
    fn object(&self, id: u32) -> Option<&Object> {
        let constant = self.statics.objects.get(id as usize).filter(|it| it.kind == Kind::Constant);
        constant.or_else(|| Some(&*self.objects[self.index(id)?].1))
    }

    /// The size and the kind of a live object.
    pub fn shape(&self, id: u32) -> Option<(u64, Kind)> {
        self.object(id).map(|object| (object.size, object.kind))
    }

    /// The object that holds all these bytes, and their offset.
    #[inline(always)]
    fn view(&self, address: Value, size: u64) -> Option<(&Object, u64)> {
        let Value::Pointer(id, offset) = address else { return None };
        let object = self.object(id)?;
        Some((object, object.locate(offset, size)?))
    }

    /// The same for writing, with the index of the object.
    #[inline(always)]
    fn locate(&self, address: Value, size: u64) -> Option<(usize, u64)> {
        let Value::Pointer(id, offset) = address else { return None };
        let index = self.index(id)?;
        Some((index, self.objects[index].1.locate(offset, size)?))
    }

    pub fn create(&mut self, size: u64, kind: Kind, rest: Value) -> Option<u32> {
        (size <= LARGEST_OBJECT && self.weight < MOST_CELLS).then_some(())?;
        let (id, object) = (self.created, Object { size, kind, cells: BTreeMap::new(), rest });
        self.created = id.checked_add(1)?;
        self.digest ^= object.digest(id);
        self.weight += 1;
        Rc::make_mut(&mut self.objects).push((id, Rc::new(object)));
        Some(id)
    }

    pub fn destroy(&mut self, id: u32) {
        let Some(index) = self.index(id) else { return };
        let (_, object) = Rc::make_mut(&mut self.objects).remove(index);
        self.digest ^= object.digest(id);
        self.weight -= 1 + object.cells.len();
    }

    fn alter(&mut self, id: u32, change: impl FnOnce(&mut Object)) {
        let Some(index) = self.index(id) else { return };
        let object = Rc::make_mut(&mut Rc::make_mut(&mut self.objects)[index].1);
        self.digest ^= object.digest(id);
        self.weight -= object.cells.len();
        change(object);
        self.digest ^= object.digest(id);
        self.weight += object.cells.len();
    }

    pub fn freeze(&mut self, id: u32) {
        self.alter(id, |object| object.kind = Kind::Constant);
    }

    /// Makes a given object that is untouched one of this kind. Tells whether it is one now.
    pub fn dedicate(&mut self, id: u32, kind: Kind) -> bool {
        let object = self.index(id).map(|index| &self.objects[index].1);
        let is_untouched =
            |object: &Rc<Object>| object.cells.is_empty() && object.rest == Value::Unread;
        if object.is_some_and(|object| object.kind == Kind::Given && is_untouched(object)) {
            self.alter(id, |object| object.kind = kind);
        }
        self.shape(id).is_some_and(|shape| shape.1 == kind)
    }

    /// Forgets all that can be written, bar what is still unread. Gives the work done.
    pub fn blur(&mut self) -> usize {
        let objects = Rc::clone(&self.objects);
        for (id, object) in objects.iter() {
            let is_known = |cell: &(Value, u64)| cell.0 != Value::Unknown;
            match object.rest {
                Value::Unread | Value::Unknown if !object.cells.values().any(is_known) => {}
                Value::Unread => self.alter(*id, |it| {
                    it.cells.values_mut().for_each(|cell| cell.0 = Value::Unknown)
                }),
                _ => self.reset(*id, Value::Unknown),
            }
        }
        self.weight
    }

    /// Makes each pointer into the object unknown.
    pub fn forget_pointers(&mut self, target: u32) {
        let dangles = |cell: &(Value, u64)| cell.0.target() == Some(target);
        let holders = self.objects.iter().filter(|it| it.1.cells.values().any(dangles));
        for id in holders.map(|it| it.0).collect::<Vec<_>>() {
            self.alter(id, |object| {
                let cells = object.cells.values_mut().filter(|cell| dangles(cell));
                cells.for_each(|cell| cell.0 = Value::Unknown);
            });
        }
    }

    /// Which byte of its cell the one at the address is, and the cell's value and size.
    pub fn cell(&self, address: Value) -> Option<(u64, Value, u64)> {
        let (object, offset) = self.view(address, 1)?;
        let found = object.overlap(offset, 1).map(|(start, cell)| (offset - start, cell.0, cell.1));
        Some(found.unwrap_or((0, object.rest, 1)))
    }

    /// Where the cells of an object start and end, if it has any.
    pub fn extent(&self, id: u32) -> Option<(u64, u64)> {
        let cells = &self.object(id)?.cells;
        let (last, cell) = cells.last_key_value()?;
        Some((*cells.first_key_value()?.0, last + cell.1))
    }

    /// Copies the cells of one object into another, further on by `shift`.
    pub fn absorb(&mut self, whole: u32, part: u32, shift: u64) -> Option<()> {
        self.object(part)?.cells.clone().into_iter().try_for_each(|(offset, (value, size))| {
            self.write(Value::Pointer(whole, (offset + shift).cast_signed()), size, value)
        })
    }

    /// Makes every byte of an object zero, unknown or uninitialised.
    pub fn reset(&mut self, id: u32, rest: Value) {
        self.alter(id, |object| (object.cells, object.rest) = (BTreeMap::new(), rest));
    }

    pub fn read(&self, address: Value, size: u64) -> Option<Value> {
        let (object, offset) = self.view(address, size)?;
        Some(if size > 8 { Value::Unknown } else { object.read(offset, size) })
    }

    /// A value of more than eight bytes is unknown.
    pub fn write(&mut self, address: Value, size: u64, value: Value) -> Option<()> {
        if !(1..=8).contains(&size) {
            return self.fill(address, size, Value::Unknown);
        }
        let (index, offset) = self.locate(address, size)?;
        (self.weight < MOST_CELLS).then_some(())?;
        let value = match value {
            Value::Bits(bits) => Value::Bits(truncate(bits, size as u32 * 8)),
            _ => value,
        };
        self.put(index, offset, (value, size));
        Some(())
    }

    fn put(&mut self, index: usize, offset: u64, cell: (Value, u64)) {
        let (id, object) = &mut Rc::make_mut(&mut self.objects)[index];
        let (id, object) = (*id, Rc::make_mut(object));
        self.digest ^= cell_digest(id, offset, cell);
        if let Some(old) = object.cells.get_mut(&offset).filter(|old| old.1 == cell.1) {
            self.digest ^= cell_digest(id, offset, std::mem::replace(old, cell));
            return;
        }
        self.weight -= object.cells.len();
        while let Some((start, old)) = object.overlap(offset, cell.1) {
            object.cells.remove(&start);
            self.digest ^= cell_digest(id, start, old);
            for kept in (start..start + old.1).filter(|at| !(offset..offset + cell.1).contains(at))
            {
                let byte = (old.0.byte(kept - start), 1);
                self.digest ^= cell_digest(id, kept, byte);
                object.cells.insert(kept, byte);
            }
        }
        object.cells.insert(offset, cell);
        self.weight += object.cells.len();
    }

    /// Sets each of `size` bytes to `byte`, which is known or unknown.
    pub fn fill(&mut self, address: Value, size: u64, byte: Value) -> Option<()> {
        let (index, offset) = self.locate(address, size)?;
        let (id, object) = (self.objects[index].0, &self.objects[index].1);
        (!object.kind.is_of_command_line()).then_some(())?;
        if size == object.size && matches!(byte, Value::Bits(0) | Value::Unknown) {
            self.reset(id, byte);
            return Some(());
        }
        (size <= LONGEST_ACCESS).then_some(())?;
        (offset..offset + size)
            .try_for_each(|at| self.write(Value::Pointer(id, at as i64), 1, byte))
    }

    /// A copy of an uninitialised byte is unknown, so that the two are never chosen apart.
    pub fn copy(&mut self, to: Value, from: Value, size: u64) -> Option<()> {
        let ((source, start), (target, base)) = (self.view(from, size)?, self.locate(to, size)?);
        (size <= LONGEST_ACCESS && !self.objects[target].1.kind.is_of_command_line())
            .then_some(())?;
        let (id, mut cells, mut done) = (self.objects[target].0, Vec::new(), 0);
        while done < size {
            let (value, length) = match source.cells.get(&(start + done)) {
                Some(cell) if done + cell.1 <= size && !matches!(cell.0, Value::Text(_)) => *cell,
                _ => (source.byte(start + done).byte(0), 1),
            };
            cells.push((Value::Pointer(id, (base + done) as i64), length, value));
            done += length;
        }
        cells.into_iter().try_for_each(|(address, size, value)| self.write(address, size, value))
    }

    /// The old and the new value of each cell that differs from an `earlier` memory, unless it was
    /// unread or did not exist.
    pub fn changes(&self, earlier: &Memory) -> impl Iterator<Item = (Value, Value)> {
        let pairs = self.objects.iter().filter_map(|(id, own)| {
            let theirs = &earlier.objects[earlier.index(*id)?].1;
            (!Rc::ptr_eq(own, theirs)).then_some((own, theirs))
        });
        let cells = pairs.flat_map(|(own, theirs)| {
            own.cells.iter().map(|(offset, cell)| (theirs.read(*offset, cell.1), cell.0))
        });
        cells.filter(|(old, new)| old != new && *old != Value::Unread)
    }

    /// Forgets all that `other` does not agree with, and returns whether there was any.
    /// An object that only `other` has stays out of reach.
    pub fn widen(&mut self, other: &Memory) -> bool {
        let mut changed = false;
        for (id, own) in Rc::clone(&self.objects).iter() {
            let theirs = other.index(*id).map(|index| &other.objects[index].1);
            match (theirs, self.index(*id)) {
                (Some(theirs), _) if Rc::ptr_eq(own, theirs) => {}
                // What one way uses as a callback or a stream, no other may use as anything else.
                (Some(theirs), _) if own.kind == Kind::Given && theirs.kind != Kind::Given => {
                    self.alter(*id, |object| object.kind = theirs.kind);
                    changed = true;
                }
                (Some(theirs), Some(index))
                    if [theirs.rest, Value::Unknown].contains(&own.rest) =>
                {
                    for (offset, size) in differences(own, theirs) {
                        self.put(index, offset, (Value::Unknown, size));
                        changed = true;
                    }
                }
                (Some(_), _) => {
                    self.reset(*id, Value::Unknown);
                    changed = true;
                }
                (None, _) => {
                    self.destroy(*id);
                    changed = true;
                }
            }
        }
        changed
    }
}

/// The offsets and sizes at which `own` claims something that `theirs` does not.
fn differences(own: &Object, theirs: &Object) -> Vec<(u64, u64)> {
    let cells = own.cells.iter().filter(|(offset, (value, size))| {
        *value != Value::Unknown && theirs.read(**offset, *size) != *value
    });
    let bytes = theirs.cells.iter().flat_map(|(offset, cell)| *offset..offset + cell.1);
    let bytes = bytes.filter(|at| {
        own.rest != Value::Unknown && own.overlap(*at, 1).is_none() && theirs.byte(*at) != own.rest
    });
    cells.map(|(offset, cell)| (*offset, cell.1)).chain(bytes.map(|at| (at, 1))).collect()
}
