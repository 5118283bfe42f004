//! `iconv`, between the [encodings](super::encodings) that are known. Any other name is a gap.

use super::encodings::{Decoded, Encoding};
use super::errors::{E2BIG, EBADF, EILSEQ, EINVAL};
use super::record::{Record, fields};
use super::{FAILURE, Glibc, LONG, NULL, advance, count, require};
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::value::Value;
use crate::ir::Type;
use crate::ir::libc::native::Iconv;

fields! {
    Converter after 0 {
        /// [`MARK`].
        Mark,
        /// Places in [`NAMES`].
        From,
        To,
        /// Whether the next bytes are the first of a text that may have a byte order mark.
        ReadsMark,
        WritesMark,
        /// Whether such a mark has said that the high byte comes first.
        IsSwapped,
        /// Whether it is to get round what it cannot convert, which is a gap.
        IsLenient,
    }
}

const MARK: u64 = 0x1c0_4e57;
const BYTE_ORDER_MARK: u32 = 0xfeff;

/// With whether a text starts with a byte order mark.
const NAMES: [(&str, Encoding, bool); 10] = [
    ("ASCII US-ASCII ANSI_X3.4-1968", Encoding::Ascii, false),
    ("ISO-8859-1 ISO8859-1 ISO_8859-1 ISO88591 LATIN1 L1", Encoding::Latin1, false),
    ("CP1252 WINDOWS-1252", Encoding::Windows1252, false),
    ("UTF-8 UTF8", Encoding::Utf8, false),
    ("UTF-16 UTF16", Encoding::Utf16(false), true),
    ("UTF-16LE UTF16LE", Encoding::Utf16(false), false),
    ("UTF-16BE UTF16BE", Encoding::Utf16(true), false),
    ("UTF-32 UTF32", Encoding::Utf32(false), true),
    ("UTF-32LE UTF32LE", Encoding::Utf32(false), false),
    ("UTF-32BE UTF32BE", Encoding::Utf32(true), false),
];

/// What is left of a buffer.
struct Buffer {
    next: Value,
    left: usize,
}

impl Buffer {
    fn pass(&mut self, bytes: usize) {
        (self.next, self.left) = (advance(self.next, bytes), self.left - bytes);
    }
}

impl<D: Domain> Glibc<'_, '_, D> {
    pub(super) fn iconv(&mut self, function: Iconv) -> Step<Value> {
        let first = self.argument(0)?;
        match function {
            Iconv::Open => {
                let ((to, is_lenient), (from, ignores)) = (self.charset(0)?, self.charset(1)?);
                let converter = self.record(Converter::End)?;
                self.put(converter, Converter::Mark, MARK)?;
                self.put(converter, Converter::From, from)?;
                self.put(converter, Converter::To, to)?;
                self.put(converter, Converter::IsLenient, is_lenient || ignores)?;
                self.restart(converter)?;
                // It looks for files.
                self.forget_errno().map(|_| converter.pointer())
            }
            _ if first == FAILURE => self.fail(EBADF, FAILURE),
            Iconv::Close => {
                let converter = self.marked(first, Converter::Mark, MARK)?;
                self.machine.state.memory.destroy(converter.0);
                Ok(NULL)
            }
            Iconv::Convert => self.convert_buffers(self.marked(first, Converter::Mark, MARK)?),
        }
    }

    /// The place in [`NAMES`] of the name in this argument, and whether it has a suffix.
    fn charset(&mut self, index: usize) -> Step<(u64, bool)> {
        let name = self.string(self.argument(index)?)?.to_ascii_uppercase();
        let mut parts = str::from_utf8(&name).map_err(|_| Stop::Gap)?.split("//");
        let (name, own) = (parts.next().unwrap_or(""), self.encoding()?);
        let suffixes: Vec<_> = parts.filter(|part| !part.is_empty()).collect();
        require(suffixes.iter().all(|it| ["TRANSLIT", "IGNORE"].contains(it)))?;
        let place = NAMES.iter().position(|(names, encoding, _)| {
            crate::ir::libc::listed(names, name) || name.is_empty() && *encoding == own
        });
        Ok((place.ok_or(Stop::Gap)? as u64, !suffixes.is_empty()))
    }

    fn side(&self, converter: Record<Converter>, side: Converter) -> Step<(Encoding, bool)> {
        let row = NAMES.get(self.known(converter, side)? as usize).ok_or(Stop::Gap)?;
        Ok((row.1, row.2))
    }

    fn restart(&mut self, converter: Record<Converter>) -> Step<()> {
        self.put(converter, Converter::ReadsMark, self.side(converter, Converter::From)?.1)?;
        self.put(converter, Converter::WritesMark, self.side(converter, Converter::To)?.1)
    }

    /// The one whose address and size lie behind this argument and the next.
    fn buffer(&mut self, index: usize) -> Step<Buffer> {
        let next = self.pointer_at(self.argument(index)?)?;
        let left = self.number_at(self.argument(index + 1)?, 64)? as usize;
        require(next.object().is_some() && left < 1 << 40).map(|()| Buffer { next, left })
    }

    fn convert_buffers(&mut self, converter: Record<Converter>) -> Step<Value> {
        if self.argument(1)? == NULL || self.pointer_at(self.argument(1)?)? == NULL {
            return self.restart(converter).map(|()| NULL);
        }
        let (mut input, mut output) = (self.buffer(1)?, self.buffer(3)?);
        let error = self.transcode(converter, &mut input, &mut output)?;
        require(error != Some(EILSEQ) || !self.is(converter, Converter::IsLenient)?)?;
        for (index, buffer) in [(1, input), (3, output)] {
            self.store(self.argument(index)?, Type::Pointer, buffer.next)?;
            self.store(self.argument(index + 1)?, LONG, count(buffer.left))?;
        }
        error.map_or(Ok(NULL), |code| self.fail(code, FAILURE))
    }

    /// The encoding of the input, from which it takes a byte order mark if one is due.
    fn source(&mut self, converter: Record<Converter>, input: &mut Buffer) -> Step<Encoding> {
        let little = self.side(converter, Converter::From)?.0;
        let big = if little.unit() == 2 { Encoding::Utf16(true) } else { Encoding::Utf32(true) };
        if self.is(converter, Converter::ReadsMark)? && input.left >= little.unit() {
            self.put(converter, Converter::ReadsMark, false)?;
            let first = self.bytes(input.next, little.unit())?;
            let is_mark = |it: Encoding| it.decode(&first) == Decoded::Character(BYTE_ORDER_MARK);
            if is_mark(big) {
                self.put(converter, Converter::IsSwapped, true)?;
            }
            input.pass(if is_mark(little) || is_mark(big) { first.len() } else { 0 });
        }
        Ok(if self.is(converter, Converter::IsSwapped)? { big } else { little })
    }

    /// Gives the error that stops it.
    fn transcode(
        &mut self,
        converter: Record<Converter>,
        input: &mut Buffer,
        output: &mut Buffer,
    ) -> Step<Option<u64>> {
        let may_be_marked = self.is(converter, Converter::ReadsMark)?;
        let (from, to) = (self.source(converter, input)?, self.side(converter, Converter::To)?.0);
        let mut writes_mark = self.is(converter, Converter::WritesMark)?;
        while input.left > 0 {
            let mut bytes = Vec::new();
            let code = match self.decode(from, &mut bytes, input.next, input.left)? {
                Decoded::Character(code) => code,
                Decoded::Incomplete => return Ok(Some(EINVAL)),
                Decoded::Illegal => return Ok(Some(EILSEQ)),
            };
            let code = if writes_mark { BYTE_ORDER_MARK } else { code };
            let error = match to.encode(code)? {
                _ if output.left < to.unit() => E2BIG,
                None => EILSEQ,
                Some(encoded) if output.left < encoded.len() => E2BIG,
                Some(encoded) => {
                    self.write(output.next, &encoded)?;
                    output.pass(encoded.len());
                    match std::mem::take(&mut writes_mark) {
                        true => self.put(converter, Converter::WritesMark, false)?,
                        false => input.pass(bytes.len()),
                    }
                    continue;
                }
            };
            // It goes back over its input to find where it stopped, which a mark upsets.
            return require(!may_be_marked).map(|()| Some(error));
        }
        Ok(None)
    }
}
