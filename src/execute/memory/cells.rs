//! The cells of one object: values of at most eight bytes, which do not overlap.
//!
//! The start of an object is kept as bytes, each with a tag, so that an access is a look at one tag.
//! A map holds the cells that lie far out, and the values that have no form as bytes.

use std::collections::BTreeMap;

use crate::budgets::execution::{DENSE_START, LARGEST_DENSE};
use crate::execute::value::{Value, truncate};

/// A value and its size.
pub type Cell = (Value, u64);

/// The tag of a byte that is in no cell.
const EMPTY: u8 = 0;
/// The tag of a cell's first byte is one of these plus its size.
const BITS: u8 = 0x10;
const ADDRESS: u8 = 0x20;
const UNKNOWN: u8 = 0x30;
const MAPPED: u8 = 0x40;
/// That of a further byte is this plus its distance from the first.
const INNER: u8 = 0x80;
const FORM: u8 = 0xf0;

#[derive(Clone, Debug, Default)]
pub struct Cells {
    /// The bytes, and then their tags, and then a word of padding. No cell straddles their end.
    dense: Vec<u8>,
    /// How many bytes that is.
    length: usize,
    mapped: BTreeMap<u64, Cell>,
    count: usize,
}

/// Whole cells as bytes and tags, none of which is [`EMPTY`] or [`MAPPED`].
pub struct Run {
    bytes: Vec<u8>,
    tags: Vec<u8>,
}

/// The form and the bytes of a value.
#[inline(always)]
fn pack((value, size): Cell) -> (u8, u64) {
    match (value, size) {
        (Value::Bits(bits), _) => (BITS, bits),
        (Value::Unknown, _) => (UNKNOWN, 0),
        (Value::Pointer(object @ ..0x10_0000, offset @ 0..0x1000), 4) => {
            (ADDRESS, u64::from(object) << 12 | offset.cast_unsigned())
        }
        (_, 8) if let Some(address) = value.address() => (ADDRESS, address),
        _ => (MAPPED, 0),
    }
}

fn is_first(tag: u8) -> bool {
    tag != EMPTY && tag < INNER
}

impl Cells {
    pub fn len(&self) -> usize {
        self.count
    }

    #[inline(always)]
    fn word(&self, at: usize, size: u64) -> u64 {
        let bytes = self.dense[at..].first_chunk().map_or(0, |bytes| u64::from_le_bytes(*bytes));
        truncate(bytes, 8 * size as u32)
    }

    #[inline(always)]
    fn set_word(&mut self, at: usize, size: u64, word: u64) {
        let (to, from) = (&mut self.dense[at..], word.to_le_bytes());
        match size {
            1 => to[0] = from[0],
            4 => to[..4].copy_from_slice(&from[..4]),
            8 => to[..8].copy_from_slice(&from),
            _ => to[..size as usize].copy_from_slice(&from[..size as usize]),
        }
    }

    /// The value of these bytes, if they are one cell in dense form or all single known bytes.
    #[inline(always)]
    pub fn dense_value(&self, offset: u64, size: u64) -> Option<Value> {
        let at = offset as usize;
        (offset < self.length as u64).then_some(())?;
        let (tag, bits) = (self.dense[self.length + at], self.word(at, size));
        match tag ^ size as u8 {
            BITS => Some(Value::Bits(bits)),
            ADDRESS if size == 8 => Some(Value::at_address(bits)),
            ADDRESS => Some(Value::Pointer((bits >> 12) as u32, (bits & 0xfff).cast_signed())),
            UNKNOWN => Some(Value::Unknown),
            _ => self.are_all(at, size, BITS + 1).then_some(Value::Bits(bits)),
        }
    }

    #[inline(always)]
    fn are_all(&self, at: usize, size: u64, tag: u8) -> bool {
        at + size as usize <= self.length
            && self.word(self.length + at, size)
                == truncate(u64::from_le_bytes([tag; 8]), 8 * size as u32)
    }

    /// Whether the bytes are in no cell. It errs towards false.
    #[inline]
    pub fn are_empty(&self, offset: u64, size: u64) -> bool {
        match offset < self.length as u64 {
            true => self.are_all(offset as usize, size, EMPTY),
            false => self.mapped.is_empty(),
        }
    }

    /// Writes a cell where that splits no other and needs no room. Gives the change in their number.
    #[inline(always)]
    pub fn overwrite(&mut self, offset: u64, cell: Cell) -> Option<isize> {
        let (at, size, (form, bits)) = (offset as usize, cell.1, pack(cell));
        (offset < self.length as u64 && form != MAPPED).then_some(())?;
        let old = self.dense[self.length + at];
        let change = match old ^ size as u8 {
            BITS | ADDRESS | UNKNOWN => {
                self.dense[self.length + at] = form + size as u8;
                self.set_word(at, size, bits);
                return Some(0);
            }
            _ if self.are_all(at, size, EMPTY) => 1,
            _ if self.are_all(at, size, BITS + 1) => 1 - size as isize,
            _ => return None,
        };
        self.lay(at, size, form, bits);
        self.count = self.count.wrapping_add_signed(change);
        Some(change)
    }

    #[inline(always)]
    fn lay(&mut self, at: usize, size: u64, form: u8, bits: u64) {
        const INNERS: u64 = 0x8786_8584_8382_8100;
        self.set_word(at, size, bits);
        self.set_word(self.length + at, size, INNERS | u64::from(form + size as u8));
    }

    /// The cell that starts here.
    pub fn get(&self, offset: u64) -> Option<Cell> {
        let tag = if offset < self.length as u64 {
            self.dense[self.length + offset as usize]
        } else {
            MAPPED
        };
        let size = u64::from(tag & !FORM);
        match tag & FORM {
            MAPPED => self.mapped.get(&offset).copied(),
            BITS | ADDRESS | UNKNOWN => Some((self.dense_value(offset, size)?, size)),
            _ => None,
        }
    }

    /// The start of the last cell that overlaps the bytes, and the cell.
    pub fn overlap(&self, offset: u64, size: u64) -> Option<(u64, Cell)> {
        let (length, end) = (self.length as u64, offset + size);
        if end > length
            && let Some((start, cell)) = self.mapped.range(length..end).next_back()
        {
            return (start + cell.1 > offset).then_some((*start, *cell));
        }
        let tag = |at: u64| self.dense[self.length + at as usize];
        let last = (offset..end.min(length)).rfind(|at| tag(*at) != EMPTY)?;
        let start = last - u64::from(tag(last).saturating_sub(INNER));
        Some((start, self.get(start)?))
    }

    /// By ascending offset.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (u64, Cell)> {
        let tags = self.dense[self.length..2 * self.length].iter().enumerate();
        let starts = tags.filter(|(_, tag)| is_first(**tag)).map(|(at, _)| at as u64);
        let far = self.mapped.range(self.length as u64..).map(|(offset, cell)| (*offset, *cell));
        starts.filter_map(|offset| Some((offset, self.get(offset)?))).chain(far)
    }

    /// The values that are neither known numbers nor unknown, and perhaps some that are.
    pub fn others(&self) -> impl Iterator<Item = Value> {
        let is_address = |tag: &u8| tag & FORM == ADDRESS;
        let chunks = (0..).step_by(64).zip(self.dense[self.length..2 * self.length].chunks(64));
        // With no early exit, a whole chunk is tested at once.
        let chunks =
            chunks.filter(move |it| it.1.iter().fold(false, |any, tag| any | is_address(tag)));
        let tags = chunks.flat_map(|(start, tags)| (start..).zip(tags));
        let addresses = tags.filter(move |it| is_address(it.1)).filter_map(|it| self.get(it.0));
        addresses.chain(self.mapped.values().copied()).map(|cell| cell.0)
    }

    /// Removes the cell of this size that starts here.
    pub fn remove(&mut self, offset: u64, size: u64) {
        self.mapped.remove(&offset);
        if offset < self.length as u64 {
            self.set_word(self.length + offset as usize, size, 0);
        }
        self.count -= 1;
    }

    /// Adds a cell where there is none. At most `room` bytes of the object are kept dense.
    pub fn insert(&mut self, offset: u64, cell: Cell, room: u64) {
        self.reserve(offset, cell.1, room);
        let (form, bits) = pack(cell);
        if offset < self.length as u64 {
            self.lay(offset as usize, cell.1, form, bits);
        }
        if form == MAPPED || offset >= self.length as u64 {
            self.mapped.insert(offset, cell);
        }
        self.count += 1;
    }

    /// Makes the bytes dense, unless they lie far out. Tells whether they are.
    pub fn reserve(&mut self, offset: u64, size: u64, room: u64) -> bool {
        let (old, end) = (self.length as u64, offset + size);
        let is_near = offset < DENSE_START.max(4 * old) && end <= room.min(LARGEST_DENSE);
        if end > old && (is_near || (offset < old && size <= 8)) {
            let length = (2 * old).max(256).min(room).max(end) as usize;
            let mut dense = vec![EMPTY; 2 * length + 8];
            dense[..self.length].copy_from_slice(&self.dense[..self.length]);
            dense[length..][..self.length]
                .copy_from_slice(&self.dense[self.length..][..self.length]);
            (self.dense, self.length) = (dense, length);
            let far = self.mapped.split_off(&old);
            self.count -= far.len();
            far.into_iter().for_each(|(offset, cell)| self.insert(offset, cell, room));
        }
        end <= self.length as u64
    }

    /// The dense bytes from here on that are known, each as a cell of its own.
    pub fn known_bytes(&self, offset: u64, most: usize, until: Option<u8>) -> &[u8] {
        let Some(bytes) = self.dense[..self.length].get(offset as usize..) else { return &[] };
        let pairs = bytes.iter().zip(&self.dense[self.length + offset as usize..]).take(most);
        &bytes[..pairs.take_while(|(byte, tag)| **tag == BITS + 1 && Some(**byte) != until).count()]
    }

    /// A copy of some bytes, if they are whole cells in dense form. Those in no cell are zero if
    /// `rest_is_zero`, and otherwise unknown.
    pub fn run(&self, offset: u64, size: u64, rest_is_zero: bool) -> Option<Run> {
        let (first, size) = (usize::try_from(offset).ok()?, usize::try_from(size).ok()?);
        let (start, end) = (first.min(self.length), (first + size).min(self.length));
        let is_split = |at: usize| at < self.length && self.dense[self.length + at] > INNER;
        let is_mapped =
            self.mapped.range(offset.saturating_sub(7)..offset + size as u64).next().is_some();
        (!is_mapped && !is_split(start) && !is_split(end)).then_some(())?;
        let mut run = Run { bytes: vec![0; size], tags: vec![EMPTY; size] };
        run.bytes[..end - start].copy_from_slice(&self.dense[start..end]);
        run.tags[..end - start].copy_from_slice(&self.dense[self.length..][start..end]);
        let rest = if rest_is_zero { BITS + 1 } else { UNKNOWN + 1 };
        for (byte, tag) in run.bytes.iter_mut().zip(&mut run.tags) {
            (*byte, *tag) = if *tag == EMPTY { (0, rest) } else { (*byte, *tag) };
        }
        Some(run)
    }

    /// Writes the run over bytes that are [dense](Cells::reserve), and that no cell straddles the ends of.
    pub fn paste(&mut self, offset: u64, run: &Run) {
        let (at, size) = (offset as usize, run.bytes.len());
        while let Some((&start, _)) = self.mapped.range(offset..offset + size as u64).next() {
            self.mapped.remove(&start);
        }
        self.dense[at..][..size].copy_from_slice(&run.bytes);
        let firsts = |tags: &[u8]| tags.iter().filter(|tag| is_first(**tag)).count();
        let tags = &mut self.dense[self.length + at..][..size];
        self.count = self.count - firsts(tags) + firsts(&run.tags);
        tags.copy_from_slice(&run.tags);
    }
}

impl Run {
    pub fn of_bytes(bytes: Vec<u8>) -> Run {
        Run { tags: vec![BITS + 1; bytes.len()], bytes }
    }

    pub fn len(&self) -> u64 {
        self.bytes.len() as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_behave_as_a_map_however_they_are_kept() {
        let mut random = fastrand::Rng::with_seed(1);
        for room in [0, 40, 1 << 20] {
            let (mut cells, mut map) = (Cells::default(), BTreeMap::<u64, Cell>::new());
            for _ in 0..4000 {
                let far = [0, 0, 250, DENSE_START - 20, 3 * DENSE_START][random.usize(..5)];
                let (offset, size) =
                    (random.u64(..32) + if room == 40 { 0 } else { far }, 1 << random.u8(..4));
                let values = [
                    Value::Bits(truncate(random.u64(..), 8 * size as u32)),
                    Value::Pointer(random.u32(..9), random.i64(-9..9000)),
                    Value::Function(random.u32(..9)),
                    Value::Unknown,
                    Value::UpTo(7),
                ];
                let cell = (values[random.usize(..5)], size);
                let last = |map: &BTreeMap<u64, Cell>| {
                    let last =
                        map.range(..offset + size).next_back().map(|(at, cell)| (*at, *cell));
                    last.filter(|(start, cell)| start + cell.1 > offset)
                };
                assert_eq!(cells.overlap(offset, size), last(&map));
                let is_written = cells.overwrite(offset, cell).is_some();
                while let Some((start, old)) = last(&map) {
                    map.remove(&start);
                    (!is_written).then(|| cells.remove(start, old.1));
                }
                map.insert(offset, cell);
                (!is_written).then(|| cells.insert(offset, cell, room));
                assert_eq!(cells.len(), map.len());
            }
            assert!(cells.iter().eq(map));
        }
    }
}
