//! The `printf` family.
//!
//! In a lap the values may be unknown. Then so is the text, of which a bound on the length is kept.

use super::errors::{EBADF, EILSEQ, message};
use super::files::{Bytes, Channel};
use super::{FAILURE, Glibc, INT, LONG, NULL, Rest, advance, count, floats, require};
use crate::budgets::execution::LONGEST_FORMATTED;
use crate::budgets::library::{LARGEST_FILE, MOST_DECIMALS};
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::value::{Value, extend, truncate};
use crate::ir::Type;
use crate::ir::libc::native::Sink;

/// The most characters of an integer, and of a float before its point, with signs and prefixes.
const LONGEST_INTEGER: usize = 24;
const LONGEST_FLOAT: usize = 330;

/// One conversion.
#[derive(Clone, Copy, Default)]
pub struct Directive {
    is_left: bool,
    has_zeros: bool,
    pub is_alternative: bool,
    /// What stands before a number that is not negative.
    sign: &'static str,
    width: usize,
    pub precision: Option<usize>,
    /// Of an integer.
    bits: u32,
    pub letter: u8,
}

/// What has been printed so far.
#[derive(Default)]
struct Text {
    bytes: Vec<u8>,
    /// If some of it is unknown, a bound on the length of that.
    unknown: Option<usize>,
    /// Whether only its length matters, so that a term need not keep its value.
    is_lost: bool,
    /// Whether a conversion has failed.
    has_failed: bool,
}

impl Text {
    /// Zeros go between the prefix and the body.
    fn pad(&mut self, directive: Directive, prefix: &str, body: &[u8]) {
        let room = directive.width.saturating_sub(prefix.len() + body.len());
        let [before, zeros, after] = match (directive.is_left, directive.has_zeros) {
            (true, _) => [0, 0, room],
            (_, true) => [0, room, 0],
            _ => [room, 0, 0],
        };
        self.bytes.resize(self.bytes.len() + before, b' ');
        self.bytes.extend(prefix.bytes().chain(std::iter::repeat_n(b'0', zeros)));
        self.bytes.extend(body);
        self.bytes.resize(self.bytes.len() + after, b' ');
    }

    fn word(&mut self, directive: Directive, body: &[u8]) {
        self.pad(Directive { has_zeros: false, ..directive }, "", body);
    }

    fn blur(&mut self, directive: Directive, longest: usize) {
        self.unknown = Some(self.unknown.unwrap_or(0) + longest.max(directive.width));
    }

    fn integer(&mut self, directive: Directive, bits: u64) {
        let is_signed = matches!(directive.letter, b'd' | b'i');
        let number = extend(bits, directive.bits);
        let size = if is_signed { number.unsigned_abs() } else { truncate(bits, directive.bits) };
        let digits = match directive.letter {
            _ if size == 0 && directive.precision == Some(0) => String::new(),
            b'o' => format!("{size:o}"),
            b'x' | b'p' => format!("{size:x}"),
            b'X' => format!("{size:X}"),
            _ => size.to_string(),
        };
        let mut zeros = directive.precision.unwrap_or(0).saturating_sub(digits.len());
        let prefix = match directive.letter {
            _ if is_signed && number < 0 => "-",
            _ if is_signed => directive.sign,
            b'p' => "0x",
            b'x' if directive.is_alternative && size != 0 => "0x",
            b'X' if directive.is_alternative && size != 0 => "0X",
            b'o' if directive.is_alternative && !digits.starts_with('0') => {
                zeros = zeros.max(1);
                ""
            }
            _ => "",
        };
        let has_zeros = directive.has_zeros && directive.precision.is_none();
        self.pad(
            Directive { has_zeros, ..directive },
            prefix,
            ("0".repeat(zeros) + &digits).as_bytes(),
        );
    }

    fn float(&mut self, directive: Directive, number: f64) {
        let sign = if number.is_sign_negative() { "-" } else { directive.sign };
        let is_hex = directive.letter.eq_ignore_ascii_case(&b'a') && number.is_finite();
        let (mut prefix, mut body) = (
            sign.to_owned() + if is_hex { "0x" } else { "" },
            floats::show(directive, number.abs()),
        );
        if directive.letter.is_ascii_uppercase() {
            prefix.make_ascii_uppercase();
            body.make_ascii_uppercase();
        }
        let has_zeros = directive.has_zeros && number.is_finite();
        self.pad(Directive { has_zeros, ..directive }, &prefix, body.as_bytes());
    }
}

/// Takes the digits at the start.
pub fn decimal(format: &mut &[u8]) -> Step<Option<usize>> {
    let digits = format.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let (own, rest) = format.split_at(digits);
    *format = rest;
    require(digits < 10)?;
    Ok((digits > 0).then(|| own.iter().fold(0, |high, low| 10 * high + usize::from(low - b'0'))))
}

/// Takes these bytes from the start, if they are there.
pub fn eat(format: &mut &[u8], start: &[u8]) -> bool {
    format.strip_prefix(start).map(|rest| *format = rest).is_some()
}

/// Takes a length modifier. Gives the width of an integer, and whether a float is a `long double`.
pub fn modifier(format: &mut &[u8]) -> (u32, bool) {
    let all = [
        ("hh", 8),
        ("h", 16),
        ("ll", 64),
        ("L", 64),
        ("q", 64),
        ("l", 64),
        ("j", 64),
        ("z", 64),
        ("t", 64),
    ];
    let found = all.into_iter().find(|it| eat(format, it.0.as_bytes()));
    found.map_or((32, false), |(letters, bits)| (bits, matches!(letters, "ll" | "L" | "q")))
}

impl<D: Domain> Glibc<'_, '_, D> {
    pub(super) fn print(&mut self, sink: Sink, is_listed: bool) -> Step<Value> {
        let first = self.argument(0)?;
        let (at, file) = match sink {
            Sink::Standard => (0, Some(self.implied(1)?)),
            Sink::Stream => (1, Some(self.stream_at(first)?)),
            Sink::Descriptor => (1, Some(self.described(0)?.ok_or(Stop::Gap)?)),
            Sink::Buffer | Sink::Allocated => (1, None),
            Sink::Bounded => (2, None),
        };
        let is_lost = file.is_some_and(|file| self.get(file, Channel::Inode) == NULL);
        let (format, mut rest) = (self.string(self.argument(at)?)?, self.rest(at + 1, is_listed)?);
        let mut text = Text { is_lost, ..Text::default() };
        self.format(&format, &mut rest, &mut text)?;
        if text.has_failed {
            require(matches!(sink, Sink::Bounded))?;
            let written =
                self.number(1)?.min((text.bytes.len() + text.unknown.unwrap_or(0)) as u64 + 1);
            if written > 0 {
                self.machine.fill(first, written, Value::Unknown)?;
            }
            return self.fail(EILSEQ, FAILURE);
        }
        let bytes = if text.unknown.is_some() { Bytes::Unknown } else { Bytes::Text(&text.bytes) };
        let room = match (sink, file) {
            (Sink::Descriptor, Some(file)) => {
                return self.write_raw(file, bytes)?.or_else(|_| self.fail(EBADF, FAILURE));
            }
            (_, Some(file)) => return self.send(file, bytes),
            (Sink::Bounded, _) => self.number(1)? as usize,
            _ => usize::MAX,
        };
        let longest = text.bytes.len() + text.unknown.unwrap_or(0);
        let mut buffer = first;
        if matches!(sink, Sink::Allocated) {
            require(text.unknown.is_none())?;
            buffer = self.machine.heap(longest as u64 + 1, NULL)?;
            self.store(first, Type::Pointer, buffer)?;
        } else if let Rest::Passed(end) = rest {
            // What it prints onto itself depends on the order of its steps.
            require(room == 0 || (at..end).all(|index| self.argument(index) != Ok(buffer)))?;
        }
        if text.unknown.is_none() {
            return self.write_bounded(buffer, room, &text.bytes).map(|()| count(longest));
        }
        let size = room.min(longest + 1) as u64;
        let fits = size == 0 || self.machine.state.memory.read(buffer, size).is_some();
        require(size <= LONGEST_FORMATTED as u64 && fits)?;
        self.machine.fill(buffer, size, Value::Text(0))?;
        self.machine.fill(buffer, size.min(1), Value::Text(size as u32))?;
        Ok(Value::UpTo(longest as u32))
    }

    /// The length of a string that is only printed, or else a bound on it, if some of its bytes are unknown.
    pub(super) fn extent(&mut self, address: Value, most: usize) -> Step<Result<usize, usize>> {
        let cell =
            |it: &Self, index| it.machine.state.memory.cell(advance(address, index)).map(|it| it.1);
        if let Some(Value::Text(size @ 1..)) = cell(self, 0) {
            return self.machine.check_string(address).map(|_| Err(most.min(size as usize)));
        }
        let (mut length, mut is_known) = (0, true);
        while length < most {
            let known = self.machine.state.memory.known_bytes(
                advance(address, length),
                most - length,
                Some(0),
            );
            length += known.len();
            self.machine.fuel -= known.len() as i64 / 8;
            if length == most {
                break;
            }
            // An unknown byte may be the terminator, so what lies beyond it is no error.
            require(is_known || cell(self, length).is_some())?;
            let byte = self.machine.byte(advance(address, length))?;
            match self.machine.is_true(byte, 8)? {
                Some(false) => break,
                holds => (length, is_known) = (length + 1, is_known && holds.is_some()),
            }
        }
        Ok(if is_known { Ok(length) } else { Err(length) })
    }

    fn format(&mut self, mut format: &[u8], rest: &mut Rest, text: &mut Text) -> Step<()> {
        while let Some(at) = format.iter().position(|byte| *byte == b'%') {
            text.bytes.extend(&format[..at]);
            format = &format[at + 1..];
            let directive = self.directive(&mut format, rest)?;
            self.convert(directive, rest, text)?;
            self.machine.fuel -= 16;
            if text.has_failed {
                return Ok(());
            }
            require((text.bytes.len() + text.unknown.unwrap_or(0)) as u64 <= LARGEST_FILE)?;
        }
        text.bytes.extend(format);
        self.machine.fuel -= text.bytes.len() as i64 / 8;
        Ok(())
    }

    fn directive(&mut self, format: &mut &[u8], rest: &mut Rest) -> Step<Directive> {
        let mut directive = Directive::default();
        while let Some((flag, after)) = format.split_first() {
            match flag {
                b'-' => directive.is_left = true,
                b'0' => directive.has_zeros = true,
                b'#' => directive.is_alternative = true,
                b'+' => directive.sign = "+",
                b' ' if directive.sign.is_empty() => directive.sign = " ",
                b' ' | b'\'' => {}
                _ => break,
            }
            *format = after;
        }
        let mut amount = |format: &mut &[u8]| match eat(format, b"*") {
            true => self
                .next(rest, INT)
                .and_then(|it| self.machine.known(it, 32))
                .map(|it| extend(it, 32)),
            false => decimal(format).map(|it| it.unwrap_or(0) as i64),
        };
        let width = amount(format)?;
        (directive.is_left, directive.width) =
            (directive.is_left || width < 0, width.unsigned_abs() as usize);
        if eat(format, b".") {
            directive.precision = usize::try_from(amount(format)?).ok();
        }
        let (bits, is_extended) = modifier(format);
        (directive.bits, directive.letter) = (bits, *format.split_off_first().ok_or(Stop::Gap)?);
        let most = match directive.letter {
            b'c' if bits == 64 => usize::MAX,
            b's' | b'c' => require(bits == 32).map(|()| usize::MAX)?,
            b'd' | b'i' | b'o' | b'u' | b'x' | b'X' | b'n' => LARGEST_FILE as usize,
            _ => require(!is_extended).map(|()| MOST_DECIMALS)?,
        };
        require(
            directive.width as u64 <= LARGEST_FILE && directive.precision.unwrap_or(0) <= most,
        )?;
        Ok(directive)
    }

    /// The next argument, if it is known.
    fn printed(&mut self, rest: &mut Rest, ty: Type, text: &Text) -> Step<Option<u64>> {
        let value = self.next(rest, ty)?;
        let value = match value.is_open() && text.is_lost {
            true => self.machine.likely(value),
            false => self.machine.fixed(value, 64)?,
        };
        Ok(if let Value::Bits(bits) = self.machine.state.memory.as_number(value) {
            Some(bits)
        } else {
            None
        })
    }

    fn convert(&mut self, directive: Directive, rest: &mut Rest, text: &mut Text) -> Step<()> {
        let precision = directive.precision.unwrap_or(0);
        match directive.letter {
            b'%' => text.bytes.push(b'%'),
            b'd' | b'i' | b'o' | b'u' | b'x' | b'X' => {
                match self.printed(rest, if directive.bits == 64 { LONG } else { INT }, text)? {
                    Some(bits) => text.integer(directive, bits),
                    None if directive.bits < 64 => {
                        text.blur(directive, (precision + 2).max(LONGEST_INTEGER / 2))
                    }
                    None => text.blur(directive, (precision + 2).max(LONGEST_INTEGER)),
                }
            }
            b'p' => match self.printed(rest, Type::Pointer, text)? {
                Some(0) => text.word(directive, b"(nil)"),
                Some(bits) if directive.sign.is_empty() => {
                    text.integer(Directive { bits: 64, ..directive }, bits)
                }
                _ => text.blur(directive, precision + LONGEST_INTEGER),
            },
            b'c' => match self.printed(rest, INT, text)? {
                Some(code) if directive.bits == 64 => match self.encoding()?.encode(code as u32)? {
                    Some(bytes) => text.word(directive, &bytes),
                    None => text.has_failed = true,
                },
                None if directive.bits == 64 => return Err(Stop::Gap),
                Some(code) => text.word(directive, &[code as u8]),
                None if text.is_lost => text.word(directive, b"?"),
                None => text.blur(directive, 1),
            },
            b'f' | b'F' | b'e' | b'E' | b'g' | b'G' | b'a' | b'A' => {
                self.machine.fuel -= 32 + precision as i64;
                match self.printed(rest, Type::F64, text)? {
                    Some(bits) => text.float(directive, f64::from_bits(bits)),
                    None => text.blur(directive, precision + LONGEST_FLOAT),
                }
            }
            b's' => {
                let (string, most) =
                    (self.next(rest, Type::Pointer)?, directive.precision.unwrap_or(usize::MAX));
                let string = self.machine.fixed(self.machine.as_pointer(string), 64)?;
                if string == NULL {
                    text.word(directive, if most < 6 { b"" } else { b"(null)" });
                    return Ok(());
                }
                match self.extent(string, most)? {
                    Ok(length) if text.is_lost => text.word(directive, &vec![b'?'; length]),
                    Ok(length) => text.word(directive, &self.bytes(string, length)?),
                    Err(longest) => text.blur(directive, longest),
                }
            }
            b'm' if directive.precision.is_none() && !directive.is_alternative => {
                match self.errno()? {
                    Value::Bits(code) => text.word(directive, message(code as i32)?.as_bytes()),
                    _ => text.blur(directive, 64),
                }
            }
            b'n' => {
                let length = text.unknown.map_or(count(text.bytes.len()), |_| Value::Unknown);
                let address = self.next(rest, Type::Pointer)?;
                self.store(address, Type::Int(directive.bits), length)?;
            }
            _ => return Err(Stop::Gap),
        }
        Ok(())
    }
}
