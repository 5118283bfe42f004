//! What a register or a cell of memory holds, and digests of it.

use xxhash_rust::xxh3::xxh3_128;

use crate::logic::words::Word;
pub use crate::logic::words::extend;

/// A value of at most 64 bits. Those from `Sign` on are not exact.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Value {
    /// The bits of an integer or a float, zero-extended. Null is zero.
    Bits(u64),
    /// An object, and a byte offset from its start.
    Pointer(u32, i64),
    /// The low bits of an input that is not fixed yet, plus a constant.
    Input(u32, i64),
    Function(u32),
    /// A function and one of its blocks.
    Label(u32, u32),
    /// What `setjmp` saves: its own position, and the serial number of its frame.
    Resume(u32, u32),
    /// A standard stream, by its file descriptor.
    Stream(u32),
    /// A [term](super::open) over the inputs.
    Word(Word),
    /// An object, and a term for the offset.
    Offset(u32, Word),
    /// A pointer that a search is [given](super::given), by its number.
    Link(u32),
    /// An `int` that is not zero, with its sign if that is known.
    Sign(Option<bool>),
    /// Any number from 0 to this, which lacks the sign bit.
    UpTo(u32),
    /// An object, and the first and the last offset that it may have there.
    Between(u32, u32, u32),
    /// Any number from the first to the second, read without a sign.
    Range(u32, u64),
    /// An address in a block that [keeps growing](super::lasso), of which nothing else is known.
    Growing,
    /// A computed NaN, whose sign and payload the processor and the compiler choose.
    NotANumber,
    /// Stands for every value.
    Unknown,
    /// Unknown bytes that hold a string: the first of this many, or with 0, one of the others. No
    /// register holds it.
    Text(u32),
    /// Memory that was never written or read. No register holds it.
    Uninitialised,
    /// The same, of memory that the caller supplies.
    Unread,
}

/// A number or a pointer, in a form that stays in registers. A [`Value`] is copied through memory, which
/// stalls the processor if its fields have only just been written.
#[derive(Clone, Copy)]
pub struct Exact {
    /// [`Exact::NUMBER`] for a number.
    object: u32,
    bits: u64,
}

impl Exact {
    const NUMBER: u32 = u32::MAX;

    #[inline(always)]
    pub fn bits(bits: u64) -> Exact {
        Exact { object: Exact::NUMBER, bits }
    }

    #[inline(always)]
    pub fn pointer(object: u32, offset: i64) -> Exact {
        Exact { object, bits: offset.cast_unsigned() }
    }

    #[inline(always)]
    pub fn of(value: &Value) -> Option<Exact> {
        match *value {
            Value::Bits(bits) => Some(Exact::bits(bits)),
            Value::Pointer(object, offset) if object != Exact::NUMBER => {
                Some(Exact::pointer(object, offset))
            }
            _ => None,
        }
    }

    #[inline(always)]
    pub fn value(self) -> Value {
        let mut value = Value::Unknown;
        self.put(&mut value);
        value
    }

    #[inline(always)]
    pub fn put(self, place: &mut Value) {
        match self.object {
            Exact::NUMBER => *place = Value::Bits(self.bits),
            object => *place = Value::Pointer(object, self.bits.cast_signed()),
        }
    }
}

impl Value {
    /// The object that it points into.
    #[inline]
    pub fn object(self) -> Option<u32> {
        match self {
            Value::Pointer(object, _) | Value::Offset(object, _) => Some(object),
            _ => None,
        }
    }

    /// The same, if its offset may also be known only by bounds.
    pub fn target(self) -> Option<u32> {
        if let Value::Between(object, ..) = self { Some(object) } else { self.object() }
    }

    /// Whether it has a term in it.
    pub fn is_open(self) -> bool {
        matches!(self, Value::Word(_) | Value::Offset(..))
    }

    pub fn byte(self, index: u64) -> Value {
        match self {
            Value::Bits(bits) => Value::Bits(bits >> (8 * index) & 0xff),
            _ => Value::Unknown,
        }
    }
}

/// The low `bits` bits, for `bits` from 1 to 64.
#[inline(always)]
pub fn truncate(value: u64, bits: u32) -> u64 {
    value & (u64::MAX >> (64 - bits))
}

/// The low `bits` bits as a number.
pub fn number(value: u64, bits: u32, signed: bool) -> i128 {
    if signed { extend(value, bits).into() } else { truncate(value, bits).into() }
}

/// The least and the greatest number of a type.
pub fn range(bits: u32, signed: bool) -> (i128, i128) {
    let low = if signed { -(1 << (bits - 1)) } else { 0 };
    (low, low + (1 << bits) - 1)
}

/// The 128-bit XXH3 hash of a sequence.
pub fn digest(items: &[[u8; 16]]) -> u128 {
    xxh3_128(items.as_flattened())
}

impl Value {
    /// As an item of a [`digest`], which no other value shares.
    pub fn item(self) -> [u8; 16] {
        let (tag, small, large) = match self {
            Value::Bits(bits) => (1, 0, bits),
            Value::Pointer(object, offset) => (2, object, offset.cast_unsigned()),
            Value::Input(input, shift) => (3, input, shift.cast_unsigned()),
            Value::Function(function) => (4, function, 0),
            Value::Label(function, block) => (5, function, block.into()),
            Value::Resume(position, serial) => (6, position, serial.into()),
            Value::Stream(descriptor) => (7, descriptor, 0),
            Value::Unknown => (8, 0, 0),
            Value::Uninitialised => (9, 0, 0),
            Value::NotANumber => (10, 0, 0),
            Value::Link(link) => (11, link, 0),
            Value::Word(word) => (16, word.index(), 0),
            Value::Offset(object, word) => (17, object, word.index().into()),
            Value::Sign(is_positive) => (12, is_positive.map_or(2, u32::from), 0),
            Value::UpTo(high) => (14, high, 0),
            Value::Between(object, first, last) => {
                (15, object, u64::from(first) << 32 | u64::from(last))
            }
            Value::Text(size) => (18, size, 0),
            Value::Range(low, high) => (19, low, high),
            Value::Growing => (20, 0, 0),
            Value::Unread => (13, 0, 0),
        };
        (u128::from(u64::from(small) << 8 | tag) << 64 | u128::from(large)).to_le_bytes()
    }
}

/// Where the first function lies in a native run. Each takes [`ALIGNMENT`] bytes.
const FUNCTIONS: u64 = 0x40_0000;
/// Of every object in a native run.
pub const ALIGNMENT: u64 = 16;
/// The high half of the address of the first object.
const OBJECTS: u64 = 0x100;

/// Each object has a high half of its own. The low halves are scattered, for tables that hash them.
#[inline(always)]
fn base(object: u32) -> u64 {
    (u64::from(object) + OBJECTS) << 32
        | 1 << 30
        | u64::from(object.wrapping_mul(0x9e37) & 0x1_ffff) << 12
}

impl Value {
    /// The address that a pointer has in a native run on a target of 64 bits.
    #[inline(always)]
    pub fn address(self) -> Option<u64> {
        match self {
            Value::Pointer(object @ ..0x7fff_0000, offset @ -0x4000_0000..0x8000_0000) => {
                Some(base(object).wrapping_add_signed(offset))
            }
            Value::Function(number @ ..0x100_0000) => {
                Some(FUNCTIONS + ALIGNMENT * u64::from(number))
            }
            _ => None,
        }
    }

    /// The inverse of [`Value::address`], on the addresses that it gives.
    #[inline(always)]
    pub fn at_address(address: u64) -> Value {
        match (address >> 32).checked_sub(OBJECTS) {
            Some(object) => Value::Pointer(
                object as u32,
                address.wrapping_sub(base(object as u32)).cast_signed(),
            ),
            None => Value::Function((address.wrapping_sub(FUNCTIONS) / ALIGNMENT) as u32),
        }
    }
}
