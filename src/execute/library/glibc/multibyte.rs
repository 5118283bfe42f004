//! Between wide characters and the bytes of the locale.
//!
//! An `mbstate_t` holds the bytes of a character that is not complete yet, none of which is zero.

use super::encodings::{Decoded, Encoding};
use super::errors::EILSEQ;
use super::record::Root;
use super::{FAILURE, Glibc, INT, LONG, NULL, advance, count, require};
use crate::execute::domain::Domain;
use crate::execute::machine::Step;
use crate::execute::value::Value;
use crate::ir::Type;
use crate::ir::libc::native::Multibyte;

const INCOMPLETE: Value = Value::Bits(u64::MAX - 1);

impl<D: Domain> Glibc<'_, '_, D> {
    pub(super) fn multibyte(&mut self, function: Multibyte) -> Step<Value> {
        let (first, encoding) = (self.argument(0)?, self.encoding()?);
        match function {
            Multibyte::Read(is_restartable) => self.read_character(first, 1, is_restartable),
            Multibyte::Length(is_restartable) => self.read_character(NULL, 0, is_restartable),
            Multibyte::Write(is_restartable) => {
                self.require_initial(2)?;
                if first == NULL {
                    return Ok(count(is_restartable.into()));
                }
                match encoding.encode(self.number(1)? as u32)? {
                    Some(bytes) => self.write(first, &bytes).map(|()| count(bytes.len())),
                    None => self.fail(EILSEQ, FAILURE),
                }
            }
            Multibyte::Single => {
                Ok(Some(self.number(0)?).filter(|it| *it < 0x80).map_or(FAILURE, Value::Bits))
            }
            Multibyte::IsInitial => {
                Ok(count((first == NULL || self.number_at(first, 64)? == 0).into()))
            }
            Multibyte::ReadAll(is_restartable) | Multibyte::WriteAll(is_restartable) => {
                self.require_initial(3)?;
                let source = self.argument(1)?;
                let mut next = if is_restartable { self.pointer_at(source)? } else { source };
                let most = if first == NULL { usize::MAX } else { self.number(2)? as usize };
                let done = match function {
                    Multibyte::ReadAll(_) => self.widen(encoding, first, &mut next, most)?,
                    _ => self.narrow(encoding, first, &mut next, most)?,
                };
                if is_restartable && first != NULL {
                    self.store(source, Type::Pointer, next)?;
                }
                done.map_or_else(|| self.fail(EILSEQ, FAILURE), |done| Ok(count(done)))
            }
        }
    }

    /// Of the state behind this argument, if there is one.
    fn require_initial(&mut self, index: usize) -> Step<()> {
        let state = self.argument(index).unwrap_or(NULL);
        require(state == NULL || self.number_at(state, 64)? == 0)
    }

    /// Adds at most so many bytes to those of a character, and no more than it takes to tell.
    pub(super) fn decode(
        &mut self,
        encoding: Encoding,
        bytes: &mut Vec<u8>,
        from: Value,
        most: usize,
    ) -> Step<Decoded> {
        for index in 0..most {
            bytes.push(self.known_byte(advance(from, index))?);
            match encoding.decode(bytes) {
                Decoded::Incomplete => {}
                decoded => return Ok(decoded),
            }
        }
        Ok(Decoded::Incomplete)
    }

    /// The bytes, their number and the state are the arguments from this one on.
    fn read_character(&mut self, into: Value, index: usize, is_restartable: bool) -> Step<Value> {
        let own = match (is_restartable, index) {
            (true, 0) => Root::ShiftOfMbrlen,
            (true, _) => Root::ShiftOfMbrtowc,
            (false, 0) => Root::ShiftOfMblen,
            (false, _) => Root::ShiftOfMbtowc,
        };
        let state = self.argument(index + 2).ok().filter(|it| *it != NULL);
        let (state, from) = (state.unwrap_or(self.root.address(own)), self.argument(index)?);
        if !is_restartable && (from == NULL || own == Root::ShiftOfMblen) {
            self.store(state, LONG, NULL)?;
        }
        let pending = self.number_at(state, 64)?;
        if from == NULL {
            return require(pending == 0).map(|()| NULL);
        }
        let mut bytes = pending.to_le_bytes().into_iter().take_while(|it| *it != 0).collect();
        let most = self.number(index + 1)? as usize;
        // The older functions look at the first byte whatever the count.
        require(is_restartable || self.known_byte(from)? != 0 || most > 0 && pending == 0)?;
        require(self.encoding()? == Encoding::Utf8 || pending == 0)?;
        let earlier = Vec::len(&bytes);
        require(earlier < 6)?;
        match self.decode(self.encoding()?, &mut bytes, from, most)? {
            Decoded::Character(code) => {
                self.store(state, LONG, NULL)?;
                if into != NULL {
                    self.store(into, INT, Value::Bits(code.into()))?;
                }
                Ok(count(if code == 0 { 0 } else { bytes.len() - earlier }))
            }
            Decoded::Incomplete => {
                self.write(state, &bytes)?;
                Ok(if is_restartable { INCOMPLETE } else { FAILURE })
            }
            Decoded::Illegal => {
                self.store(state, LONG, if pending == 0 { NULL } else { Value::Unknown })?;
                self.fail(EILSEQ, FAILURE)
            }
        }
    }

    /// `mbsrtowcs`. Counts the characters, unless one is illegal.
    fn widen(
        &mut self,
        encoding: Encoding,
        to: Value,
        next: &mut Value,
        most: usize,
    ) -> Step<Option<usize>> {
        for done in 0..most {
            let mut bytes = Vec::new();
            let Decoded::Character(code) = self.decode(encoding, &mut bytes, *next, 6)? else {
                // Where it stops in a broken sequence depends on the room that is left.
                *next = if bytes.len() == 1 { *next } else { Value::Unknown };
                return Ok(None);
            };
            if to != NULL {
                self.store(advance(to, 4 * done), INT, Value::Bits(code.into()))?;
            }
            *next = if code == 0 { NULL } else { advance(*next, bytes.len()) };
            if code == 0 {
                return Ok(Some(done));
            }
        }
        Ok(Some(most))
    }

    /// `wcsrtombs`. Counts the bytes, unless a character has none.
    fn narrow(
        &mut self,
        encoding: Encoding,
        to: Value,
        next: &mut Value,
        most: usize,
    ) -> Step<Option<usize>> {
        let mut done = 0;
        while done < most && *next != NULL {
            let code = self.wide_at(*next, 0)?;
            let Some(bytes) = encoding.encode(code)? else { return Ok(None) };
            if bytes.len() > most - done {
                break;
            } else if to != NULL {
                self.write(advance(to, done), &bytes)?;
            }
            (*next, done) =
                if code == 0 { (NULL, done) } else { (advance(*next, 4), done + bytes.len()) };
        }
        Ok(Some(done))
    }
}
