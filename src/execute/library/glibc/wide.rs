//! Wide strings, and the classes of wide characters. In "C.UTF-8", a class past ASCII is a gap.

use super::ctype::{classes, named_class};
use super::encodings::Encoding;
use super::{FAILURE, Glibc, INT, NULL, advance, count, require};
use crate::budgets::library::LONGEST_ROUTINE;
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::value::Value;
use crate::ir::libc::native::{Wide, WideClass};

impl<D: Domain> Glibc<'_, '_, D> {
    /// An element, which must be known.
    pub(super) fn wide_at(&mut self, array: Value, index: usize) -> Step<u32> {
        require(self.machine.fuel > -LONGEST_ROUTINE)?;
        self.number_at(advance(array, 4 * index), 32).map(|code| code as u32)
    }

    /// The elements before the terminator, or the first `most`.
    fn wide_string(&mut self, string: Value, most: usize) -> Step<Vec<u32>> {
        let elements = (0..most).map(|index| self.wide_at(string, index));
        elements.take_while(|code| *code != Ok(0)).collect()
    }

    /// The count of elements in this argument, if the function has it.
    fn bound(&mut self, index: usize) -> Step<usize> {
        if self.argument(index).is_ok() { Ok(self.number(index)? as usize) } else { Ok(usize::MAX) }
    }

    fn wide_size(&mut self, index: usize) -> Step<u64> {
        self.number(index)?.checked_mul(4).ok_or(Stop::Gap)
    }

    pub(super) fn wide(&mut self, function: Wide) -> Step<Value> {
        let (first, second) = (self.argument(0)?, self.argument(1).unwrap_or(NULL));
        let at = |found: Option<usize>| found.map_or(NULL, |index| advance(first, 4 * index));
        Ok(match function {
            Wide::Length => {
                let most = self.bound(1)?;
                count(self.wide_string(first, most)?.len())
            }
            Wide::Compare(is_string) => {
                for index in 0..self.bound(2)? {
                    let (left, right) = (self.wide_at(first, index)?, self.wide_at(second, index)?);
                    if left != right {
                        return Ok(Value::Sign(Some(left.cast_signed() > right.cast_signed())));
                    } else if left == 0 && is_string {
                        break;
                    }
                }
                NULL
            }
            Wide::Find(is_string) => {
                let wanted = self.number(1)? as u32;
                for index in 0..self.bound(2)? {
                    match self.wide_at(first, index)? {
                        code if code == wanted => return Ok(at(Some(index))),
                        0 if is_string => break,
                        _ => {}
                    }
                }
                NULL
            }
            Wide::Last => {
                let (wanted, text) = (self.number(1)? as u32, self.wide_string(first, usize::MAX)?);
                at([&text[..], &[0]].concat().iter().rposition(|code| *code == wanted))
            }
            Wide::Span(_) | Wide::Any => {
                let (set, mut index) = (self.wide_string(second, usize::MAX)?, 0);
                while let code @ 1.. = self.wide_at(first, index)?
                    && set.contains(&code) == matches!(function, Wide::Span(true))
                {
                    index += 1;
                    self.machine.fuel -= set.len() as i64 / 8;
                }
                match function {
                    Wide::Any => at((self.wide_at(first, index)? != 0).then_some(index)),
                    _ => count(index),
                }
            }
            Wide::Search => {
                let wanted = self.wide_string(second, usize::MAX)?;
                for index in 0.. {
                    let here = self.wide_string(advance(first, 4 * index), wanted.len())?;
                    if here == wanted || here.len() < wanted.len() {
                        return Ok(at((here == wanted).then_some(index)));
                    }
                }
                NULL
            }
            Wide::Copy(appends) => {
                let most = self.bound(2)?;
                let start = if appends { self.wide_string(first, usize::MAX)?.len() } else { 0 };
                let length = self.wide_string(second, most)?.len();
                self.copy(advance(first, 4 * start), second, 4 * length)?;
                let zeros = if appends || most == usize::MAX { 1 } else { most - length };
                let size = (zeros as u64).saturating_mul(4);
                self.machine.fill(advance(first, 4 * (start + length)), size, NULL)?;
                first
            }
            Wide::Duplicate => {
                let size = 4 * self.wide_string(first, usize::MAX)?.len() + 4;
                let block = self.machine.heap(size as u64, NULL)?;
                self.copy(block, first, size).map(|()| block)?
            }
            Wide::Move(may_overlap) => {
                let size = self.wide_size(2)?;
                self.machine.copy(first, second, size, may_overlap)?
            }
            Wide::Fill => {
                for offset in (0..self.wide_size(2)? as usize).step_by(4) {
                    require(self.machine.fuel > -LONGEST_ROUTINE)?;
                    self.store(advance(first, offset), INT, second)?;
                }
                first
            }
        })
    }

    pub(super) fn wide_class(&mut self, function: WideClass) -> Step<Value> {
        if let WideClass::Named = function {
            return Ok(Value::Bits(named_class(&self.string(self.argument(0)?)?).into()));
        }
        let code = self.number(0)? as u32;
        let ascii = u8::try_from(code).ok().filter(u8::is_ascii);
        require(ascii.is_some() || code == u32::MAX || self.encoding()? == Encoding::Ascii)?;
        let own = ascii.map_or(0, classes);
        Ok(match function {
            WideClass::Is(name) => Value::Bits((own & named_class(name.as_bytes())).into()),
            WideClass::Case(is_upper) => {
                let map = if is_upper { u8::to_ascii_uppercase } else { u8::to_ascii_lowercase };
                Value::Bits(ascii.as_ref().map(map).map_or(code, u32::from).into())
            }
            WideClass::Width if code == 0 => NULL,
            WideClass::Width if own & named_class(b"print") == 0 => FAILURE,
            WideClass::Width => count(1),
            WideClass::IsIn | WideClass::Named => {
                count((u64::from(own) & self.number(1)? != 0).into())
            }
        })
    }
}
