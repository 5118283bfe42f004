//! One object: its size and kind, its cells, and what the bytes in no cell hold.

use super::cells::{Cell, Cells};
use crate::execute::value::{Value, digest};
use crate::run::ORIGIN;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Constant,
    Static,
    Stack,
    Heap,
    /// The rest are [given](crate::execute::given).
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
pub struct Object {
    pub id: u32,
    pub size: u64,
    pub kind: Kind,
    pub cells: Cells,
    /// Each byte that is in no cell.
    pub rest: Value,
}

fn place(first: u64, second: u64) -> [u8; 16] {
    (u128::from(first) << 64 | u128::from(second)).to_le_bytes()
}

pub fn cell_digest(id: u32, offset: u64, (value, size): Cell) -> u128 {
    digest(&[place(u64::from(id) << 8 | size, offset), value.item()])
}

/// Which pointers are numbers too: none, or those to functions and to the objects below some number.
#[derive(Clone, Copy, Debug, Default)]
pub struct Layout(pub Option<u32>);

impl Layout {
    /// The value, with its address in place of a pointer that has one.
    pub fn number(self, value: Value) -> Value {
        let is_placed = self.0.is_some_and(|end| value.object().is_none_or(|object| object < end));
        value.address().filter(|_| is_placed).map_or(value, Value::Bits)
    }

    fn byte(self, (value, size): Cell, index: u64) -> Value {
        if size == 8 { self.number(value) } else { value }.byte(index)
    }
}

impl Object {
    /// The offset, if all these bytes lie in it.
    #[inline]
    pub fn locate(&self, offset: i64, size: u64) -> Option<u64> {
        let offset = u64::try_from(offset).ok()?;
        let has_bytes = !matches!(self.kind, Kind::Callback | Kind::Stream)
            && (size <= 8 || !self.kind.is_of_command_line());
        (has_bytes && offset.checked_add(size)? <= self.size).then_some(offset)
    }

    /// How many of its bytes may be kept dense. A given object is vast and nearly empty.
    pub fn room(&self) -> u64 {
        match self.kind {
            Kind::Constant | Kind::Static | Kind::Stack | Kind::Heap => self.size,
            _ => 0,
        }
    }

    pub fn byte(&self, offset: u64, layout: Layout) -> Value {
        let found = self.cells.overlap(offset, 1);
        found.map_or(self.rest, |(start, cell)| layout.byte(cell, offset - start))
    }

    pub fn read(&self, offset: u64, size: u64, layout: Layout) -> Value {
        match self.cells.overlap(offset, size) {
            None => self.rest,
            Some((start, (value, length))) if (start, length) == (offset, size) => value,
            Some(_) => (offset..offset + size)
                .rev()
                .try_fold(0, |high: u64, offset| match self.byte(offset, layout) {
                    Value::Bits(low) => Some(high << 8 | low),
                    _ => None,
                })
                .map_or(Value::Unknown, Value::Bits),
        }
    }

    /// Empties the bytes. What is left of a cell that they split stays as single bytes. Each cell that
    /// comes or goes is shown to `note`.
    pub fn clear(
        &mut self,
        offset: u64,
        size: u64,
        layout: Layout,
        mut note: impl FnMut(u64, Cell),
    ) {
        let (room, cleared) = (self.room(), offset..offset + size);
        while let Some((start, old)) = self.cells.overlap(offset, size) {
            self.cells.remove(start, old.1);
            note(start, old);
            for kept in (start..start + old.1).filter(|at| !cleared.contains(at)) {
                let byte = (layout.byte(old, kept - start), 1);
                note(kept, byte);
                self.cells.insert(kept, byte, room);
            }
        }
    }

    /// Replaces each value by its image.
    pub fn map(&mut self, image: impl Fn(Value) -> Value) {
        let changed = self.cells.iter().filter(|(_, cell)| image(cell.0) != cell.0);
        for (offset, (value, size)) in changed.collect::<Vec<_>>() {
            self.cells.remove(offset, size);
            self.cells.insert(offset, (image(value), size), self.room());
        }
    }

    pub fn digest(&self) -> u128 {
        let shape = digest(&[
            place(u64::from(self.id) << 8 | 16 | self.kind as u64, self.size),
            self.rest.item(),
        ]);
        self.cells
            .iter()
            .fold(shape, |sum, (offset, cell)| sum ^ cell_digest(self.id, offset, cell))
    }

    /// The offsets and sizes at which it claims something that `other` does not.
    pub fn differences(&self, other: &Object, layout: Layout) -> Vec<(u64, u64)> {
        let cells = self.cells.iter().filter(|(offset, (value, size))| {
            *value != Value::Unknown && other.read(*offset, *size, layout) != *value
        });
        let bytes = other.cells.iter().flat_map(|(offset, cell)| offset..offset + cell.1);
        let bytes = bytes.filter(|at| {
            self.rest != Value::Unknown
                && self.cells.overlap(*at, 1).is_none()
                && other.byte(*at, layout) != self.rest
        });
        cells.map(|(offset, cell)| (offset, cell.1)).chain(bytes.map(|at| (at, 1))).collect()
    }
}
