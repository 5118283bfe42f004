//! The tables behind `ctype.h`, which have an entry for each code from -128 to 255.

use super::record::Root;
use super::{Glibc, NULL, advance, require};
use crate::execute::domain::Domain;
use crate::execute::machine::{Machine, Step};
use crate::execute::value::Value;
use crate::ir::{IntegerOp, Predicate, Type};

pub fn is_space(byte: u8) -> bool {
    matches!(byte, b'\t'..=b'\r' | b' ')
}

/// A name, its bit, and a test.
type Class = (&'static str, u16, fn(&u8) -> bool);

const CLASSES: [Class; 12] = [
    ("upper", 0x100, u8::is_ascii_uppercase),
    ("lower", 0x200, u8::is_ascii_lowercase),
    ("alpha", 0x400, u8::is_ascii_alphabetic),
    ("digit", 0x800, u8::is_ascii_digit),
    ("xdigit", 0x1000, u8::is_ascii_hexdigit),
    ("space", 0x2000, |byte| is_space(*byte)),
    ("print", 0x4000, |byte| (b' '..=b'~').contains(byte)),
    ("graph", 0x8000, u8::is_ascii_graphic),
    ("blank", 1, |byte| b" \t".contains(byte)),
    ("cntrl", 2, u8::is_ascii_control),
    ("punct", 4, u8::is_ascii_punctuation),
    ("alnum", 8, u8::is_ascii_alphanumeric),
];

/// A bit for each class that the character is in.
pub fn classes(byte: u8) -> u16 {
    CLASSES.iter().filter(|class| class.2(&byte)).map(|class| class.1).sum()
}

/// Its bit, or 0.
pub fn named_class(name: &[u8]) -> u16 {
    CLASSES.iter().find(|class| class.0.as_bytes() == name).map_or(0, |class| class.1)
}

/// The bit of the class that has just these ranges: it is set at their ends, and not next to them.
fn bit(ranges: &[(u8, u8)]) -> u16 {
    let own = |&(low, high): &(u8, u8)| {
        classes(low) & classes(high) & !classes(low.wrapping_sub(1)) & !classes(high + 1)
    };
    let bits = ranges.iter().map(own).fold(u16::MAX, |all, own| all & own);
    // The ends of these classes are those of others too.
    [0x100, 0x200, 0x800, 0x400, 0x8000].into_iter().find(|bit| bits & bit != 0).unwrap_or(bits)
}

impl<D: Domain> Machine<'_, D> {
    /// `isalpha` and its kin, which give the bit of their class.
    pub(in crate::execute::library) fn class_mask(
        &mut self,
        code: Value,
        ranges: &[(u8, u8)],
    ) -> Step<Value> {
        if !(matches!(code, Value::Bits(_)) || code.is_open()) {
            return require(matches!(code, Value::UpTo(..256))).map(|()| Value::Unknown);
        }
        for (low, high) in ranges {
            if self.is_between(code, 32, *low, *high)? {
                return Ok(Value::Bits(bit(ranges).into()));
            }
        }
        let index = self.integer(IntegerOp::Add, 32, false, code, Value::Bits(128))?;
        require(self.holds(Predicate::Ult, 32, index, Value::Bits(384))?).map(|()| NULL)
    }

    /// `toupper` and `tolower`, which take a negative `char` other than `EOF` to its unsigned value.
    pub(in crate::execute::library) fn mapped_case(
        &mut self,
        code: Value,
        is_upper: bool,
    ) -> Step<Value> {
        if !(matches!(code, Value::Bits(_)) || code.is_open()) {
            return Ok(Value::Unknown);
        }
        let index = self.integer(IntegerOp::Add, 32, false, code, Value::Bits(128))?;
        match self.holds(Predicate::Ult, 32, index, Value::Bits(127))? {
            true => self.integer(IntegerOp::And, 32, false, code, Value::Bits(0xff)),
            false => self.with_case(code, 32, is_upper),
        }
    }
}

impl<D: Domain> Glibc<'_, '_, D> {
    /// The address of a pointer to the entry for 0.
    pub(super) fn table(&mut self, table: Root) -> Step<Value> {
        self.lazily(table, |it| {
            let size = if table == Root::Classes { 2 } else { 4 };
            let (entries, pointer) = (it.object(384 * size)?, it.object(8)?);
            for code in -128..256_i64 {
                let entry = match table {
                    Root::Classes => classes(code as u8).into(),
                    _ if code == -1 => u64::MAX,
                    Root::Lower => (code as u8).to_ascii_lowercase().into(),
                    _ => (code as u8).to_ascii_uppercase().into(),
                };
                let address = advance(entries, (code + 128) as usize * size as usize);
                it.machine.state.memory.write(address, size, Value::Bits(entry));
            }
            it.machine.fuel -= 384;
            // So a term can select an entry.
            entries.object().inspect(|object| it.machine.state.memory.freeze(*object));
            it.store(pointer, Type::Pointer, advance(entries, 128 * size as usize))
                .map(|()| pointer)
        })
    }
}
