//! The `scanf` family. It looks one byte ahead, so what a failed conversion has read is lost.

use super::ctype::is_space;
use super::errors::ERANGE;
use super::files::Channel;
use super::print::{decimal, eat, modifier};
use super::streams::File;
use super::{FAILURE, Glibc, NULL, Rest, advance, count, floats, numbers, require};
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::value::Value;
use crate::ir::Type;
use crate::ir::libc::native::Origin;

/// The text, and how far it has been read.
struct Reader {
    /// A stream, or else a string.
    source: Result<File, Value>,
    read: usize,
    has_ended: bool,
    /// The bytes of the current conversion, and how many it may have.
    field: Vec<u8>,
    width: usize,
}

/// Why the format is not followed to its end.
enum Failure {
    Input,
    Matching,
}

/// Takes the members of a set, with the closing bracket.
fn set(format: &mut &[u8]) -> Step<[bool; 256]> {
    let is_inverted = eat(format, b"^");
    let end = 1 + format.iter().skip(1).position(|byte| *byte == b']').ok_or(Stop::Gap)?;
    let (listed, mut members) = (&format[..end], [is_inverted; 256]);
    for (index, byte) in listed.iter().enumerate() {
        let range = match (index.checked_sub(1), listed.get(index + 1)) {
            (Some(before), Some(high)) if *byte == b'-' && listed[before] <= *high => {
                listed[before]..=*high
            }
            _ => *byte..=*byte,
        };
        range.for_each(|member| members[usize::from(member)] = !is_inverted);
    }
    *format = &format[end + 1..];
    Ok(members)
}

impl<D: Domain> Glibc<'_, '_, D> {
    pub(super) fn scan(&mut self, origin: Origin, is_listed: bool) -> Step<Value> {
        let (at, source) = match origin {
            Origin::Standard => (0, Ok(self.implied(0)?)),
            Origin::Stream => (1, Ok(self.stream_at(self.argument(0)?)?)),
            Origin::String => (1, Err(self.argument(0)?)),
        };
        match source {
            Ok(file) => require(self.is(file, Channel::Reads)?)?,
            Err(string) => _ = self.length(string)?,
        }
        let (format, mut rest) = (self.string(self.argument(at)?)?, self.rest(at + 1, is_listed)?);
        let (mut format, mut assigned) = (&format[..], 0);
        let reader = &mut Reader { source, read: 0, has_ended: false, field: Vec::new(), width: 0 };
        while let Some(&byte) = format.split_off_first() {
            (reader.width, reader.field) = (usize::MAX, Vec::new());
            let had_ended = reader.has_ended;
            let outcome = match byte {
                b'%' => self.scan_one(reader, &mut format, &mut rest)?,
                _ if is_space(byte) => self.accept_all(reader, is_space).map(|()| Ok(0))?,
                _ => self.literal(reader, byte)?,
            };
            // Reading on at the end may put back an earlier value of `errno`, or 0.
            if (had_ended || matches!(outcome, Err(Failure::Input))) && self.errno()? != NULL {
                self.machine.set_errno(Value::Unknown)?;
            }
            match outcome {
                Ok(more) => assigned += more,
                Err(Failure::Input) if assigned == 0 => return Ok(FAILURE),
                Err(_) => break,
            }
        }
        Ok(count(assigned))
    }

    fn look(&mut self, reader: &mut Reader) -> Step<Option<u8>> {
        let byte = match reader.source {
            Ok(file) => {
                self.peek(file)?.map(|it| self.machine.known(it, 8).map(|it| it as u8)).transpose()
            }
            Err(string) => {
                Ok(Some(self.known_byte(advance(string, reader.read))?).filter(|it| *it != 0))
            }
        }?;
        reader.has_ended |= byte.is_none();
        Ok(byte)
    }

    /// Adds the next byte to the field, if there is room and it is wanted.
    fn accept(&mut self, reader: &mut Reader, is_wanted: impl Fn(u8) -> bool) -> Step<bool> {
        if reader.field.len() >= reader.width {
            return Ok(false);
        }
        let Some(byte) = self.look(reader)?.filter(|byte| is_wanted(*byte)) else {
            return Ok(false);
        };
        if let Ok(file) = reader.source {
            self.skip(file, 1)?;
        }
        reader.read += 1;
        reader.field.push(byte);
        Ok(true)
    }

    fn accept_all(&mut self, reader: &mut Reader, is_wanted: impl Fn(u8) -> bool) -> Step<()> {
        while self.accept(reader, &is_wanted)? {}
        Ok(())
    }

    /// One of these, in either case.
    fn accept_one(&mut self, reader: &mut Reader, letters: &[u8]) -> Step<bool> {
        self.accept(reader, |byte| letters.contains(&byte.to_ascii_lowercase()))
    }

    /// The rest of a word. The first byte that differs is lost.
    fn accept_word(&mut self, reader: &mut Reader, word: &[u8]) -> Step<bool> {
        for letter in word {
            if !self.accept_one(reader, &[*letter])? {
                return self.accept(reader, |_| true).map(|_| false);
            }
        }
        Ok(true)
    }

    fn literal(&mut self, reader: &mut Reader, wanted: u8) -> Step<Result<usize, Failure>> {
        Ok(match self.look(reader)? {
            None => Err(Failure::Input),
            Some(_) if self.accept(reader, |byte| byte == wanted)? => Ok(0),
            Some(_) => Err(Failure::Matching),
        })
    }

    /// One conversion. Gives the number of values that count as assigned.
    fn scan_one(
        &mut self,
        reader: &mut Reader,
        format: &mut &[u8],
        rest: &mut Rest,
    ) -> Step<Result<usize, Failure>> {
        let is_skipped = eat(format, b"*");
        let width = decimal(format)?.filter(|width| *width > 0);
        let allocates = eat(format, b"m");
        let (bits, is_extended) = modifier(format);
        let letter = *format.split_off_first().ok_or(Stop::Gap)?;
        self.machine.fuel -= 16;
        if !b"c[n".contains(&letter) {
            self.accept_all(reader, is_space)?;
            reader.field.clear();
        }
        if letter == b'%' {
            return self.literal(reader, b'%');
        } else if letter != b'n' && self.look(reader)?.is_none() {
            require(!allocates)?;
            return Ok(Err(Failure::Input));
        }
        reader.width = width.unwrap_or(if letter == b'c' { 1 } else { usize::MAX });
        let found = match letter {
            b'n' => Some((Type::Int(bits), count(reader.read))),
            b'c' | b's' | b'[' => {
                require(bits == 32)?;
                let members = if letter == b'[' { set(format)? } else { [true; 256] };
                self.accept_all(reader, |it| {
                    members[usize::from(it)] && !(letter == b's' && is_space(it))
                })?;
                if reader.field.is_empty() {
                    return require(!allocates).map(|()| Err(Failure::Matching));
                } else if !is_skipped {
                    reader.field.extend((letter != b'c').then_some(0));
                    self.assign_text(rest, &reader.field, allocates)?;
                }
                return Ok(Ok((!is_skipped).into()));
            }
            b'd' | b'i' | b'o' | b'u' | b'x' | b'X' => {
                self.scan_integer(reader, letter)?.map(|it| (Type::Int(bits), it))
            }
            b'f' | b'F' | b'e' | b'E' | b'g' | b'G' | b'a' | b'A' if !is_extended => {
                let ty = if bits == 64 { Type::F64 } else { Type::F32 };
                self.scan_float(reader, ty)?.map(|it| (ty, it))
            }
            _ => return Err(Stop::Gap),
        };
        let Some((ty, value)) = found else { return Ok(Err(Failure::Matching)) };
        if !is_skipped {
            let address = self.next(rest, Type::Pointer)?;
            self.store(address, ty, value)?;
        }
        Ok(Ok((!is_skipped && letter != b'n').into()))
    }

    fn assign_text(&mut self, rest: &mut Rest, text: &[u8], allocates: bool) -> Step<()> {
        let address = self.next(rest, Type::Pointer)?;
        let mut buffer = self.machine.fixed(self.machine.as_pointer(address), 64)?;
        if allocates {
            buffer = self.machine.heap(text.len() as u64, NULL)?;
            self.store(address, Type::Pointer, buffer)?;
        }
        self.write(buffer, text)
    }

    /// A prefix with no digit after it counts as 0.
    fn scan_integer(&mut self, reader: &mut Reader, letter: u8) -> Step<Option<Value>> {
        let mut base = match letter {
            b'i' => 0,
            b'o' => 8,
            b'x' | b'X' => 16,
            _ => 10,
        };
        self.accept_one(reader, b"+-")?;
        if self.accept_one(reader, b"0")? && (base == 0 || base == 16) {
            base = match base {
                _ if self.accept_one(reader, b"x")? => 16,
                0 if self.is_c23 && self.accept_one(reader, b"b")? => 2,
                _ => base.max(8),
            };
        }
        let base = if base == 0 { 10 } else { base };
        self.accept_all(reader, |byte| char::from(byte).is_digit(base))?;
        // It looks at the byte after a full field too.
        self.look(reader)?;
        let peek = &mut |at: usize| Ok(reader.field.get(at).copied().unwrap_or(0));
        let (length, bits, is_out_of_range) =
            numbers::integer(peek, base, b"di".contains(&letter), self.is_c23)?;
        if is_out_of_range {
            self.fail(ERANGE, NULL)?;
        }
        Ok((length > 0).then_some(Value::Bits(bits)))
    }

    /// An exponent with no digit is read, and ignored.
    fn scan_float(&mut self, reader: &mut Reader, ty: Type) -> Step<Option<Value>> {
        self.accept_one(reader, b"+-")?;
        let is_whole = if self.accept_one(reader, b"n")? {
            self.accept_word(reader, b"an")?
        } else if self.accept_one(reader, b"i")? {
            self.accept_word(reader, b"nf")?
                && (!self.accept_one(reader, b"i")? || self.accept_word(reader, b"nity")?)
        } else {
            let start = reader.field.len();
            let is_hex = self.accept_one(reader, b"0")?
                && reader.width - reader.field.len() > 1
                && self.accept_one(reader, b"x")?;
            let start = if is_hex { start + 2 } else { start };
            let is_digit = |byte: u8| char::from(byte).is_digit(if is_hex { 16 } else { 10 });
            self.accept_all(reader, is_digit)?;
            if self.accept_one(reader, b".")? {
                self.accept_all(reader, is_digit)?;
            }
            if reader.field[start..].iter().any(|byte| is_digit(*byte))
                && self.accept_one(reader, if is_hex { b"p" } else { b"e" })?
            {
                self.accept_one(reader, b"+-")?;
                self.accept_all(reader, |byte| byte.is_ascii_digit())?;
            }
            reader.field.len() > start
        };
        let peek = &mut |at: usize| Ok(reader.field.get(at).copied().unwrap_or(0));
        let parsed = floats::parse(peek, ty == Type::F32)?;
        (is_whole && parsed.length > 0).then(|| self.parsed(&parsed, Some(ty))).transpose()
    }
}
