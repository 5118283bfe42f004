//! The functions of `string.h` and `ctype.h`, and those that read numbers from strings.
//!
//! They test bytes as C code would, so a byte that is an input stays open as far as it can.

use super::{Arguments, advance, require};
use crate::budgets::library::LONGEST_ROUTINE;
use crate::budgets::outside::{LOGGED_TEXTS, LONGEST_TOKEN};
use crate::execute::code::Operand;
use crate::execute::domain::Domain;
use crate::execute::machine::{Machine, Step, Stop};
use crate::execute::value::Value;
use crate::ir::libc::Text;
use crate::ir::{Cast, IntegerOp, Predicate, Type};

const NULL: Value = Value::Bits(0);
/// A number of more may not fit an `int`.
const MOST_DIGITS: usize = 9;

impl<D: Domain> Machine<'_, D> {
    pub fn text(&mut self, text: Text, arguments: &Arguments) -> Step<Value> {
        let (first, second) = (arguments.get(0)?, arguments.get(1));
        let at = |found: Option<usize>| found.map_or(NULL, |index| advance(first, index));
        match text {
            Text::Length { is_bounded } => {
                let most = self.bound(arguments, 1, is_bounded)?;
                Ok(Value::Bits(self.string_length(first, most)? as u64))
            }
            Text::Copy { is_bounded, appends } => {
                let start = if appends { self.string_length(first, usize::MAX)? } else { 0 };
                let most = self.bound(arguments, 2, is_bounded)?;
                let length = self.string_length(second?, most)?;
                let zeros = if is_bounded && !appends { most - length } else { 1 };
                let distance = |(to, from): (i64, i64)| {
                    to.abs_diff(from) > zeros.saturating_add(start + length) as u64
                };
                if let (Value::Pointer(target, to), Value::Pointer(source, from)) = (first, second?)
                {
                    let end = to.saturating_add(start as i64);
                    let is_apart = self.has_glibc()
                        && (end.saturating_sub(from) > length as i64
                            || from.saturating_sub(end)
                                >= length.saturating_add(zeros).min(1 << 40) as i64);
                    require(target != source || is_apart || distance((to, from)))?;
                }
                self.copy(advance(first, start), second?, length as u64, false)?;
                self.fill(advance(first, start + length), zeros as u64, NULL).map(|_| first)
            }
            Text::Duplicate { is_bounded } => {
                let most = self.bound(arguments, 1, is_bounded)?;
                let length = self.string_length(first, most)? as u64;
                let block = self.heap(length + 1, NULL)?;
                self.copy(block, first, length, false)
            }
            Text::Compare { is_bounded, is_string, ignores_case } => {
                let length = self.bound(arguments, 2, is_bounded)?;
                self.note_texts([first, second?], length, is_string);
                self.compare_bytes([first, second?], length, is_string, ignores_case)
            }
            Text::Search => {
                self.note_texts([NULL, second?], usize::MAX, true);
                let (text, wanted) = (self.string(first)?, self.string(second?)?);
                for start in 0..(text.len() + 1).saturating_sub(wanted.len()) {
                    if self.starts_with(&text[start..], &wanted)? {
                        return Ok(advance(first, start));
                    }
                }
                Ok(NULL)
            }
            Text::FindByte => {
                let wanted =
                    self.cast(Cast::Truncate, Type::Int(arguments.bits(1)), Type::Int(8), second?)?;
                for index in 0..self.argument(arguments, 2)? as usize {
                    let byte = self.byte(advance(first, index))?;
                    if self.is_among(byte, &[wanted])? {
                        return Ok(advance(first, index));
                    }
                }
                Ok(NULL)
            }
            Text::Find { is_last } => {
                let wanted =
                    self.cast(Cast::Truncate, Type::Int(arguments.bits(1)), Type::Int(8), second?)?;
                let (text, mut found) = (self.string(first)?, None);
                for (index, byte) in text.into_iter().chain([NULL]).enumerate() {
                    if (is_last || found.is_none()) && self.is_among(byte, &[wanted])? {
                        found = Some(index);
                    }
                }
                Ok(at(found))
            }
            Text::FindAny => {
                let (span, length) = self.span(first, second?, false)?;
                Ok(at((span < length).then_some(span)))
            }
            Text::Span(is_in) => Ok(Value::Bits(self.span(first, second?, is_in)?.0 as u64)),
            Text::Class(ranges) if self.has_glibc() => self.class_mask(first, ranges),
            Text::Case { is_upper } if self.has_glibc() => self.mapped_case(first, is_upper),
            Text::Class(ranges) => {
                if self.is_ascii_or_end(first)?.is_none() {
                    return Ok(Value::Unknown);
                }
                for (low, high) in ranges {
                    if self.is_between(first, 32, *low, *high)? {
                        return Ok(Value::Sign(None));
                    }
                }
                Ok(Value::Bits(0))
            }
            Text::Case { is_upper } => match self.is_ascii_or_end(first)? {
                Some(()) => self.with_case(first, 32, is_upper),
                None => Ok(Value::Unknown),
            },
            Text::Number { has_end, bits } => self.parse(arguments, has_end, bits),
        }
    }

    fn bound(&mut self, arguments: &Arguments, index: usize, is_bounded: bool) -> Step<usize> {
        Ok(if is_bounded { self.argument(arguments, index)? as usize } else { usize::MAX })
    }

    /// The bytes before the terminator.
    pub fn string(&mut self, address: Value) -> Step<Vec<Value>> {
        let mut bytes = Vec::new();
        loop {
            let byte = self.byte(advance(address, bytes.len()))?;
            if self.is_among(byte, &[NULL])? {
                return Ok(bytes);
            }
            bytes.push(byte);
        }
    }

    /// Lists the first bytes of both sides of a comparison, for a search that wants them.
    fn note_texts(&mut self, sides: [Value; 2], length: usize, is_string: bool) {
        let Some(texts) = self.domain.compared_texts().filter(|it| it.len() < LOGGED_TEXTS) else {
            return;
        };
        let bytes = |start: Value| {
            let byte = |at| match self.state.memory.read(advance(start, at), 1)? {
                Value::Bits(byte) if byte != 0 || !is_string => Some(byte as u8),
                _ => None,
            };
            (0..length.min(LONGEST_TOKEN)).map_while(byte).collect::<Vec<u8>>()
        };
        let sides = sides.map(bytes);
        if sides[0] != sides[1] {
            texts.push(sides);
        }
    }

    /// The same, with each one known.
    pub(super) fn known_string(&mut self, address: Value) -> Step<Vec<u8>> {
        let bytes = self.string(address)?;
        bytes.into_iter().map(|byte| self.known(byte, 8).map(|byte| byte as u8)).collect()
    }

    /// How many those are, or `most` if that is less.
    pub(super) fn string_length(&mut self, address: Value, most: usize) -> Step<usize> {
        let mut length = 0;
        loop {
            if self.world.is_native() {
                let known =
                    self.state.memory.known_bytes(advance(address, length), most - length, Some(0));
                length += known.len();
                self.fuel -= known.len() as i64 / 8;
            }
            if length == most {
                return Ok(length);
            }
            let byte = self.byte(advance(address, length))?;
            if self.is_among(byte, &[NULL])? {
                return Ok(length);
            }
            length += 1;
        }
    }

    /// A native run may pause between any two instructions, so there a routine goes on without fuel.
    pub(super) fn byte(&mut self, address: Value) -> Step<Value> {
        require(self.fuel > if self.world.is_native() { -LONGEST_ROUTINE } else { 0 })?;
        self.load(address, Type::Int(8), false)
    }

    pub(super) fn holds(
        &mut self,
        predicate: Predicate,
        bits: u32,
        left: Value,
        right: Value,
    ) -> Step<bool> {
        self.compare(predicate, bits, left, right)?.ok_or(Stop::Gap)
    }

    pub(super) fn is_among(&mut self, byte: Value, set: &[Value]) -> Step<bool> {
        for other in set {
            if self.holds(Predicate::Eq, 8, byte, *other)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn is_between(&mut self, code: Value, bits: u32, low: u8, high: u8) -> Step<bool> {
        Ok(self.holds(Predicate::Ule, bits, Value::Bits(low.into()), code)?
            && self.holds(Predicate::Ule, bits, code, Value::Bits(high.into()))?)
    }

    /// `None` where the locale decides, or the code is unknown. One that is no character is a gap.
    fn is_ascii_or_end(&mut self, code: Value) -> Step<Option<()>> {
        let end = Value::Bits(u32::MAX.into());
        match self.compare(Predicate::Ult, 32, code, Value::Bits(128))? {
            Some(false) if self.holds(Predicate::Eq, 32, code, end)? => Ok(Some(())),
            Some(false) => require(self.is_between(code, 32, 128, 255)?).map(|()| None),
            known => Ok(known.map(drop)),
        }
    }

    pub(super) fn with_case(&mut self, code: Value, bits: u32, is_upper: bool) -> Step<Value> {
        let (low, high) = if is_upper { (b'a', b'z') } else { (b'A', b'Z') };
        match self.is_between(code, bits, low, high)? {
            true => self.integer(IntegerOp::Xor, bits, false, code, Value::Bits(0x20)),
            false => Ok(code),
        }
    }

    fn starts_with(&mut self, text: &[Value], start: &[Value]) -> Step<bool> {
        for (byte, wanted) in text.iter().zip(start) {
            if !self.is_among(*byte, &[*wanted])? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// How many bytes at the start of the string are, or are not, in the set; and its length.
    fn span(&mut self, text: Value, set: Value, is_in: bool) -> Step<(usize, usize)> {
        let (text, set, mut span) = (self.string(text)?, self.string(set)?, 0);
        while span < text.len() && self.is_among(text[span], &set)? == is_in {
            span += 1;
        }
        Ok((span, text.len()))
    }

    /// Only the sign of the result is specified, and glibc gives the difference of the bytes. `memcmp`
    /// may read all its bytes.
    fn compare_bytes(
        &mut self,
        sides: [Value; 2],
        length: usize,
        is_string: bool,
        ignores_case: bool,
    ) -> Step<Value> {
        let is_exact = self.has_glibc();
        let is_short = |it: &Value| self.state.memory.read(*it, length as u64).is_none();
        match sides.into_iter().find(is_short).filter(|_| !is_string) {
            Some(_) if is_exact && length == 0 => {}
            Some(short) if is_exact => return Err(self.fail_at(short)),
            short => require(short.is_none())?,
        }
        let mut index = 0;
        while index < length {
            if is_exact {
                index += self.common_prefix(
                    sides.map(|it| advance(it, index)),
                    length - index - 1,
                    is_string,
                );
            }
            let mut pair = [NULL; 2];
            for (byte, side) in pair.iter_mut().zip(sides) {
                *byte = self.byte(advance(side, index))?;
                if ignores_case {
                    require(is_exact || self.is_between(*byte, 8, 0, 127)?)?;
                    *byte = self.with_case(*byte, 8, false)?;
                }
            }
            if !self.is_among(pair[0], &pair[1..])? {
                if is_exact {
                    self.note_difference(
                        sides.map(|it| advance(it, index)),
                        length - index,
                        is_string,
                    );
                    // A compiler folds a comparison of two literals, to -1 or 1.
                    let call = &self.code.instructions[self.state.position];
                    if !call.operands.iter().take(3).all(|it| matches!(it, Operand::Constant(_))) {
                        return self.byte_difference(pair);
                    }
                }
                return Ok(Value::Sign(Some(self.holds(Predicate::Ult, 8, pair[1], pair[0])?)));
            } else if is_string && self.is_among(pair[0], &[NULL])? {
                break;
            }
            index += 1;
        }
        Ok(Value::Bits(0))
    }

    /// A number of bytes, at most `most`, that are known and the same on both sides.
    fn common_prefix(&mut self, sides: [Value; 2], most: usize, is_string: bool) -> usize {
        let (mut common, mut step) = (0, 8);
        loop {
            let [left, right] = sides.map(|side| {
                let (side, most) = (advance(side, common), step.min(most - common));
                self.state.memory.known_bytes(side, most, is_string.then_some(0))
            });
            let same = left.iter().zip(right).take_while(|pair| pair.0 == pair.1).count();
            common += same;
            if same < step {
                self.fuel -= common as i64 / 8;
                return common;
            }
            step *= 2;
        }
    }

    /// Shows the search up to eight bytes of each side, from the first that differ.
    fn note_difference(&mut self, sides: [Value; 2], most: usize, is_string: bool) {
        let known = |side| self.state.memory.known_bytes(side, most.min(8), is_string.then_some(0));
        let word = |side| known(side).iter().rfold(0, |high, low| high << 8 | u64::from(*low));
        self.domain.note_comparison(self.state.position, sides.map(word));
    }

    fn byte_difference(&mut self, pair: [Value; 2]) -> Step<Value> {
        let [left, right] =
            pair.map(|it| self.cast(Cast::ZeroExtend, Type::Int(8), Type::Int(32), it));
        self.integer(IntegerOp::Sub, 32, false, left?, right?)
    }

    /// `atoi` or `strtol` in base 10, with a result of this width, or of a `long` if it is 0.
    fn parse(&mut self, arguments: &Arguments, has_end: bool, bits: u32) -> Step<Value> {
        let text = arguments.get(0)?;
        require(!has_end || self.argument(arguments, 2)? == 10)?;
        let (skipped, length, value) =
            self.decimal(&mut |machine, index| machine.byte(advance(text, index)).map(Some))?;
        if has_end && arguments.get(1)? != NULL {
            let end = advance(text, if length == 0 { 0 } else { skipped + length });
            self.store(arguments.get(1)?, Type::Pointer, end)?;
        }
        let bits = if bits == 0 { self.code.module.pointer_bits } else { bits };
        self.cast(Cast::SignExtend, Type::Int(32), Type::Int(bits), value)
    }

    /// The spaces before an `int`, its length, and its value. The length is 0 if there is none.
    /// What libraries or locales may read in different ways is a gap.
    pub(super) fn decimal(
        &mut self,
        byte: &mut dyn FnMut(&mut Self, usize) -> Step<Option<Value>>,
    ) -> Step<(usize, usize, Value)> {
        let mut is_in = |machine: &mut Self, index, low, high| match byte(machine, index)? {
            Some(byte) => Ok(machine.is_between(byte, 8, low, high)?.then_some(byte)),
            None => Ok(None),
        };
        let mut start = 0;
        while is_in(self, start, b' ', b' ')?.is_some()
            || is_in(self, start, b'\t', b'\r')?.is_some()
        {
            start += 1;
        }
        require(
            is_in(self, start, 128, 255)?.is_none() && is_in(self, start, b'+', b'+')?.is_none(),
        )?;
        let sign = usize::from(is_in(self, start, b'-', b'-')?.is_some());
        let (mut digits, mut value) = (0, Value::Bits(0));
        while let Some(digit) = is_in(self, start + sign + digits, b'0', b'9')? {
            let digit = self.cast(Cast::ZeroExtend, Type::Int(8), Type::Int(32), digit)?;
            let digit = self.integer(IntegerOp::Sub, 32, false, digit, Value::Bits(b'0'.into()))?;
            let tens = self.integer(IntegerOp::Mul, 32, false, value, Value::Bits(10))?;
            let op = if sign == 1 { IntegerOp::Sub } else { IntegerOp::Add };
            (value, digits) = (self.integer(op, 32, false, tens, digit)?, digits + 1);
            require(digits <= MOST_DIGITS)?;
        }
        require(digits >= sign).map(|()| (start, sign + digits, value))
    }
}
