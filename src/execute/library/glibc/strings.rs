//! The functions of `string.h` that search, split, or are glibc's own. Each reads no further than it must.

use super::errors::{EINVAL, ERANGE, message};
use super::record::Root;
use super::{BYTE, Glibc, INT, NULL, advance, count, require};
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::value::Value;
use crate::ir::libc::native::Strings;
use crate::ir::{Cast, IntegerOp, Predicate, Type};

/// The bytes that a search first looks at in one go. It doubles them up to the second number.
const STRIDE: (usize, usize) = (16, 4096);

impl<D: Domain> Glibc<'_, '_, D> {
    pub(super) fn strings(&mut self, function: Strings) -> Step<Value> {
        let first = self.argument(0).unwrap_or(NULL);
        let at = |found: Option<usize>| found.map_or(NULL, |index| advance(first, index));
        Ok(match function {
            Strings::First | Strings::FirstOrEnd => {
                let wanted = self.sought(1)?;
                let index = self.find(first, usize::MAX, &[wanted, 0], true)?;
                let is_found =
                    wanted == 0 || self.machine.string_length(advance(first, index), 1)? == 1;
                at((is_found || matches!(function, Strings::FirstOrEnd)).then_some(index))
            }
            Strings::Last => {
                let (wanted, length) = (self.sought(1)?, self.length(first)?);
                at(self.find_last(first, length + 1, wanted)?)
            }
            Strings::FirstByte => {
                let (wanted, size) = (self.sought(1)?, self.number(2)? as usize);
                at(Some(self.find(first, size, &[wanted], true)?).filter(|index| *index < size))
            }
            Strings::SureByte => {
                let wanted = self.sought(1)?;
                at(Some(self.find(first, usize::MAX, &[wanted], true)?))
            }
            Strings::LastByte => {
                let (wanted, size) = (self.sought(1)?, self.number(2)? as usize);
                at(self.find_last(first, size, wanted)?)
            }
            Strings::Span(is_in) => count(self.span(first, self.argument(1)?, is_in)?),
            Strings::Any => {
                let index = self.span(first, self.argument(1)?, false)?;
                at((self.machine.string_length(advance(first, index), 1)? == 1).then_some(index))
            }
            Strings::Search | Strings::SearchAnyCase => {
                let wanted = self.string(self.argument(1)?)?;
                at(self.search(first, None, &wanted, matches!(function, Strings::SearchAnyCase))?)
            }
            Strings::SearchBytes => {
                let (size, length) = (self.number(1)? as usize, self.number(3)? as usize);
                let wanted = self.bytes(self.argument(2)?, length)?;
                at(self.search(first, Some(size), &wanted, false)?)
            }
            Strings::CopyToEnd => {
                let length = self.length(self.argument(1)?)?;
                self.copy(first, self.argument(1)?, length + 1)?;
                advance(first, length)
            }
            Strings::PadToEnd => {
                let size = self.number(2)? as usize;
                let length = self.machine.string_length(self.argument(1)?, size)?;
                self.copy(first, self.argument(1)?, length)?;
                self.machine.fill(advance(first, length), (size - length) as u64, NULL)?
            }
            Strings::BytesToEnd => {
                let size = self.number(2)? as usize;
                self.copy(first, self.argument(1)?, size)?;
                advance(first, size)
            }
            Strings::BytesUntil => {
                let (wanted, size) = (self.sought(2)?, self.number(3)? as usize);
                let index = self.find(self.argument(1)?, size, &[wanted], true)?;
                self.copy(first, self.argument(1)?, size.min(index + 1))?;
                at((index < size).then_some(index + 1))
            }
            Strings::CopyWithin(appends) => {
                let (size, length) = (self.number(2)? as usize, self.length(self.argument(1)?)?);
                let start = if appends { self.machine.string_length(first, size)? } else { 0 };
                if start < size {
                    let kept = length.min(size - start - 1);
                    self.copy(advance(first, start), self.argument(1)?, kept)?;
                    self.store(advance(first, start + kept), BYTE, NULL)?;
                }
                count(start + length)
            }
            Strings::Transform => {
                let (size, length) = (self.number(2)? as usize, self.length(self.argument(1)?)?);
                self.copy(first, self.argument(1)?, size.min(length + 1))?;
                count(length)
            }
            Strings::Move => {
                let size = self.number(2)?;
                self.machine.copy(self.argument(1)?, first, size, true)?
            }
            Strings::Zero => {
                let size = self.number(1)?;
                self.machine.fill(first, size, NULL)?
            }
            Strings::Separate => match self.pointer_at(first)? {
                NULL => NULL,
                start => {
                    let (_, next) = self.cut(start, self.argument(1)?)?;
                    self.store(first, Type::Pointer, next.unwrap_or(NULL))?;
                    start
                }
            },
            Strings::Token => self.token(self.root.address(Root::Token))?,
            Strings::TokenAt => self.token(self.argument(2)?)?,
            Strings::Error => {
                let code = self.number(0)? as i32;
                self.error_string(code)?
            }
            Strings::ErrorAnywhere => {
                let code = self.number(0)? as i32;
                require(
                    self.result == Some(Type::Pointer) && !message(code)?.starts_with("Unknown"),
                )?;
                self.error_string(code)?
            }
            Strings::ErrorInto => {
                let (code, size) = (self.number(0)? as i32, self.number(2)? as usize);
                let text = message(code)?;
                self.write_bounded(self.argument(1)?, size, text.as_bytes())?;
                let is_short = if size <= text.len() { ERANGE } else { 0 };
                Value::Bits(if text.starts_with("Unknown") { EINVAL } else { is_short })
            }
            Strings::Classes => self.table(Root::Classes)?,
            Strings::Lower => self.table(Root::Lower)?,
            Strings::Upper => self.table(Root::Upper)?,
            Strings::IsAscii => {
                let holds = self.machine.test(Predicate::Ult, 32, first, Value::Bits(128))?;
                self.machine.cast(Cast::ZeroExtend, Type::Int(1), INT, holds)?
            }
            Strings::ToAscii => {
                self.machine.integer(IntegerOp::And, 32, false, first, Value::Bits(127))?
            }
        })
    }

    /// As much of the text as fits in so many bytes with a terminator.
    pub(super) fn write_bounded(&mut self, buffer: Value, size: usize, text: &[u8]) -> Step<()> {
        let Some(room) = size.checked_sub(1) else { return Ok(()) };
        self.write(buffer, &[&text[..text.len().min(room)], &[0]].concat())
    }

    fn sought(&mut self, index: usize) -> Step<u8> {
        self.number(index).map(|code| code as u8)
    }

    /// The index of the first byte that is, or is not, in the set; or else `most`.
    pub(super) fn find(
        &mut self,
        start: Value,
        most: usize,
        set: &[u8],
        is_in: bool,
    ) -> Step<usize> {
        let (mut index, mut stride) = (0, STRIDE.0);
        let mut members = [false; 256];
        set.iter().for_each(|byte| members[usize::from(*byte)] = true);
        while index < most {
            let (machine, at) = (&mut *self.machine, advance(start, index));
            let known = machine.state.memory.known_bytes(at, stride.min(most - index), None);
            let found = known.iter().position(|byte| members[usize::from(*byte)] == is_in);
            machine.fuel -= 1 + found.unwrap_or(known.len()) as i64 / 8;
            if let Some(found) = found {
                return Ok(index + found);
            } else if !known.is_empty() {
                (index, stride) = (index + known.len(), STRIDE.1.min(2 * stride));
                continue;
            }
            let is_member = match machine.byte(at)? {
                Value::Bits(byte) => members[byte as usize & 0xff],
                open => {
                    let set: Vec<_> = set.iter().map(|byte| Value::Bits((*byte).into())).collect();
                    machine.is_among(open, &set)?
                }
            };
            if is_member == is_in {
                break;
            }
            index += 1;
        }
        Ok(index)
    }

    fn find_last(&mut self, start: Value, size: usize, wanted: u8) -> Step<Option<usize>> {
        if size > 0 && self.machine.state.memory.read(start, size as u64).is_none() {
            return Err(self.machine.fail_at(start));
        }
        for index in (0..size).rev() {
            let byte = self.machine.byte(advance(start, index))?;
            if self.machine.is_among(byte, &[Value::Bits(wanted.into())])? {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    /// How many bytes at the start of a string are, or are not, in another.
    fn span(&mut self, text: Value, set: Value, is_in: bool) -> Step<usize> {
        let mut set = self.string(set)?;
        set.extend((!is_in).then_some(0));
        self.find(text, usize::MAX, &set, !is_in)
    }

    /// Where the bytes first occur in so many, or in a string.
    fn search(
        &mut self,
        text: Value,
        size: Option<usize>,
        wanted: &[u8],
        ignores_case: bool,
    ) -> Step<Option<usize>> {
        let Some(first) = wanted.first() else { return Ok(Some(0)) };
        let cases = |byte: &u8| match ignores_case {
            true => [byte.to_ascii_lowercase(), byte.to_ascii_uppercase()],
            false => [*byte; 2],
        };
        let stops: Vec<u8> = cases(first).into_iter().chain(size.is_none().then_some(0)).collect();
        let (starts, mut start) =
            (size.map_or(usize::MAX, |size| size.saturating_sub(wanted.len() - 1)), 0);
        'starts: loop {
            start += self.find(advance(text, start), starts - start, &stops, true)?;
            if start == starts {
                return Ok(None);
            }
            for (index, own) in wanted.iter().enumerate() {
                let byte = self.machine.byte(advance(text, start + index))?;
                if !self.machine.is_among(byte, &cases(own).map(|it| Value::Bits(it.into())))? {
                    if index == 0 {
                        return Ok(None);
                    }
                    start += 1;
                    continue 'starts;
                }
            }
            return Ok(Some(start));
        }
    }

    /// Ends the string at its first delimiter. Gives that end, and what follows unless it was the old end.
    fn cut(&mut self, start: Value, delimiters: Value) -> Step<(Value, Option<Value>)> {
        let end = advance(start, self.span(start, delimiters, false)?);
        if self.machine.string_length(end, 1)? == 0 {
            return Ok((end, None));
        }
        self.store(end, BYTE, NULL).map(|()| (end, Some(advance(end, 1))))
    }

    /// `strtok_r`, with its place at this address.
    fn token(&mut self, place: Value) -> Step<Value> {
        let (given, delimiters) = (self.argument(0)?, self.argument(1)?);
        require(given != Value::Unknown)?;
        let text = if given == NULL { self.pointer_at(place)? } else { given };
        let start = advance(text, self.span(text, delimiters, true)?);
        start.object().ok_or(Stop::Gap)?;
        let (end, next) = self.cut(start, delimiters)?;
        self.store(place, Type::Pointer, next.unwrap_or(end))?;
        Ok(if end == start { NULL } else { start })
    }
}
