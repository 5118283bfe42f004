//! The locales "C" and "C.UTF-8", which differ only in their encoding. Any other is a gap.

use super::calendar::{DAYS, FORMATS, MONTHS};
use super::encodings::Encoding;
use super::record::{Record, Root, fields};
use super::{FAILURE, Glibc, NULL, advance, require};
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::value::Value;
use crate::ir::Type;
use crate::ir::libc::native::Locale;

fields! {
    /// What a `locale_t` points to. The bytes of glibc's own come first, and are unknown.
    Object after 232 {
        /// [`MARK`].
        Mark,
        /// A bit for each category that is in "C.UTF-8".
        Unicode,
    }
}

const MARK: u64 = 0x10c_a1e0;
/// `LC_ALL`, and the bits of the categories, of which `LC_CTYPE` is the first.
const ALL: u64 = 6;
const CATEGORIES: u64 = 0x1fbf;
/// `LC_GLOBAL_LOCALE`.
const GLOBAL: Value = FAILURE;

impl<D: Domain> Glibc<'_, '_, D> {
    pub(super) fn locale(&mut self, function: Locale) -> Step<Value> {
        let first = self.argument(0).unwrap_or(NULL);
        match function {
            Locale::Set => {
                let category = self.number(0)?;
                require(category <= 12)?;
                let mask = if category == ALL { CATEGORIES } else { 1 << category };
                let mut unicode = self.unicode(GLOBAL)?;
                if self.argument(1)? != NULL {
                    unicode = self.with_named(unicode, mask)?;
                    self.put(self.root, Root::Unicode, unicode)?;
                }
                require(unicode & mask == 0 || unicode & mask == mask)?;
                self.interned(if unicode & mask == 0 { b"C" } else { b"C.UTF-8" })
            }
            Locale::New => {
                let (mask, base) = (self.number(0)?, self.argument(2)?);
                let mask = if mask == 1 << ALL { CATEGORIES } else { mask };
                require(mask & !CATEGORIES == 0 && self.argument(1)? != NULL)?;
                let old = if base == NULL { 0 } else { self.release(base)? };
                let unicode = self.with_named(old, mask)?;
                self.new_locale(unicode)
            }
            Locale::Copy => self.new_locale(self.unicode(first)?),
            Locale::Free => self.release(first).map(|_| NULL),
            Locale::Use => {
                let old = self.in_use();
                if first != NULL {
                    self.unicode(first)?;
                    self.set(self.root, Root::Locale, if first == GLOBAL { NULL } else { first })?;
                }
                Ok(old)
            }
            Locale::Conventions => self.lazily(Root::Conventions, Self::conventions),
            Locale::Item => self.item(),
            Locale::LongestCharacter => {
                Ok(Value::Bits(if self.encoding()? == Encoding::Utf8 { 6 } else { 1 }))
            }
            Locale::Translate(index) => self.argument(index),
        }
    }

    fn in_use(&self) -> Value {
        Some(self.get(self.root, Root::Locale)).filter(|it| *it != NULL).unwrap_or(GLOBAL)
    }

    /// Of the locale that is in use.
    pub(super) fn encoding(&self) -> Step<Encoding> {
        Ok(if self.unicode(self.in_use())? & 1 == 1 { Encoding::Utf8 } else { Encoding::Ascii })
    }

    fn unicode(&self, locale: Value) -> Step<u64> {
        match locale {
            GLOBAL => self.known(self.root, Root::Unicode),
            _ => self.known(self.marked(locale, Object::Mark, MARK)?, Object::Unicode),
        }
    }

    /// With these categories from the locale that the second argument names.
    fn with_named(&mut self, unicode: u64, mask: u64) -> Step<u64> {
        match &self.string(self.argument(1)?)?[..] {
            b"" | b"C" | b"POSIX" => Ok(unicode & !mask),
            // It looks for files.
            b"C.UTF-8" => self.forget_errno().map(|_| unicode | mask),
            _ => Err(Stop::Gap),
        }
    }

    fn new_locale(&mut self, unicode: u64) -> Step<Value> {
        let object = self.record(Object::End)?;
        self.machine.state.memory.reset(object.0, Value::Unknown);
        self.put(object, Object::Mark, MARK)?;
        self.put(object, Object::Unicode, unicode).map(|()| object.pointer())
    }

    /// Gives what it held.
    fn release(&mut self, locale: Value) -> Step<u64> {
        let (unicode, object) = (self.unicode(locale)?, Record::<Object>::at(locale)?);
        self.machine.state.memory.destroy(object.0);
        Ok(unicode)
    }

    /// A `struct lconv`: ten strings, of which only the decimal point is not empty, and 14 `CHAR_MAX`.
    fn conventions(&mut self) -> Step<Value> {
        let (conventions, point) = (self.object(96)?, self.constant(b".")?);
        for index in 0..10 {
            let string = advance(point, index.min(1));
            self.store(advance(conventions, 8 * index), Type::Pointer, string)?;
        }
        self.write(advance(conventions, 80), &[127; 14]).map(|()| conventions)
    }

    /// `nl_langinfo`. The high half of an item is its category.
    fn item(&mut self) -> Step<Value> {
        let text = match self.number(0)? as usize {
            14 if self.encoding()? == Encoding::Utf8 => "UTF-8",
            14 => "ANSI_X3.4-1968",
            0x1_0000 => ".",
            0x1_0001 => "",
            item @ 0x2_0000..0x3_0000 => {
                let both = |all: &'static [&str]| {
                    all.iter().map(|name| &name[..3]).chain(all.iter().copied())
                };
                let mut texts = both(&DAYS).chain(both(&MONTHS)).chain(["AM", "PM"]).chain(FORMATS);
                texts.nth(item & 0xffff).ok_or(Stop::Gap)?
            }
            _ => return Err(Stop::Gap),
        };
        self.interned(text.as_bytes())
    }
}
