//! The functions that read [streams](crate::execute::given), and the environment.
//!
//! Standard input is unknown when every run counts. It may also deliver data for ever, but only to
//! `getchar` and its kin or only to `scanf`.

use super::{Arguments, advance, require};
use crate::execute::domain::Domain;
use crate::execute::inputs::Source;
use crate::execute::machine::{Machine, Step, Stop, World};
use crate::execute::value::{Value, range};
use crate::ir::libc::{Reading, Routine};
use crate::ir::{Cast, Type};
use crate::run::Supplier;

const END_OF_FILE: Value = Value::Bits(u64::MAX);
const STANDARD_INPUT: Value = Value::Stream(0);

impl<D: Domain> Machine<'_, D> {
    pub fn reading(&mut self, reading: Reading, arguments: &Arguments) -> Step<Value> {
        let is_disturbed = self.state.given.is_disturbed || self.code.rebinds_input;
        require(self.world == World::Every || !is_disturbed)?;
        let first = arguments.get(0);
        let file = match reading {
            Reading::Get { has_stream: false } | Reading::Scan { has_stream: false } => {
                STANDARD_INPUT
            }
            Reading::Unget => arguments.get(1)?,
            Reading::Line => arguments.get(2)?,
            Reading::Block => arguments.get(3)?,
            Reading::Raw => require(self.is_descriptor(first?, 0)?).map(|()| STANDARD_INPUT)?,
            Reading::Open => return self.open_file(arguments),
            Reading::Environment => {
                return self.string(first?).and_then(|_| self.absent(Supplier::Environment));
            }
            _ => first?,
        };
        if file == STANDARD_INPUT && !matches!(self.world, World::Real { data: false, .. }) {
            return self.endless(reading, arguments);
        }
        let stream = self.read_from(file, reading == Reading::Raw)?;
        match reading {
            Reading::Get { .. } => {
                let byte = self.peek(stream, 0)?;
                self.consume(stream, byte.iter().count(), byte.is_none());
                byte.map_or(Ok(END_OF_FILE), |it| {
                    self.cast(Cast::ZeroExtend, Type::Int(8), Type::Int(32), it)
                })
            }
            Reading::Unget if first? == Value::Bits(u32::MAX.into()) => Ok(END_OF_FILE),
            Reading::Unget => {
                require(self.is_between(first?, 32, 0, 255)?)?;
                let byte = self.cast(Cast::Truncate, Type::Int(32), Type::Int(8), first?)?;
                self.push_back(stream, byte).and(first)
            }
            Reading::Line => {
                let room = self.argument(arguments, 1)? as i32;
                require(room > 1)?;
                let bytes = self.transfer(stream, first?, room as usize - 1, true)?;
                if bytes == 0 {
                    return Ok(Value::Bits(0));
                }
                self.fill(advance(first?, bytes), 1, Value::Bits(0)).and(first)
            }
            Reading::Block => {
                let (size, count) = (self.argument(arguments, 1)?, self.argument(arguments, 2)?);
                let bytes =
                    self.transfer(stream, first?, size.saturating_mul(count) as usize, false)?;
                Ok(Value::Bits((bytes as u64).checked_div(size).unwrap_or(0)))
            }
            Reading::Raw => {
                let most = self.argument(arguments, 2)? as usize;
                Ok(Value::Bits(self.transfer(stream, arguments.get(1)?, most, false)? as u64))
            }
            Reading::Scan { has_stream } => self.scan(stream, arguments, has_stream.into()),
            Reading::AtEnd if self.has_met_end(stream) => Ok(Value::Sign(None)),
            Reading::AtEnd | Reading::Failed => Ok(Value::Bits(0)),
            Reading::Close => Ok(Value::Bits(self.close(stream))),
            Reading::Open | Reading::Environment => Err(Stop::Gap),
        }
    }

    /// Whether a file descriptor is this one, which it is made to be if it is open.
    pub(super) fn is_descriptor(&mut self, descriptor: Value, wanted: u64) -> Step<bool> {
        let is_it = self.test(crate::ir::Predicate::Eq, 32, descriptor, Value::Bits(wanted))?;
        if is_it.is_open() {
            self.insist(is_it).map(|()| true)
        } else {
            Ok(is_it == Value::Bits(1))
        }
    }

    fn open_file(&mut self, arguments: &Arguments) -> Step<Value> {
        require(!self.string(arguments.get(0)?)?.is_empty())?;
        require([&b"r"[..], b"rb"].contains(&&self.known_string(arguments.get(1)?)?[..]))?;
        self.open_once()
    }

    /// Moves up to `most` bytes into a buffer with room for them all, and counts them.
    fn transfer(
        &mut self,
        stream: usize,
        buffer: Value,
        most: usize,
        is_line: bool,
    ) -> Step<usize> {
        self.state.memory.read(buffer, most as u64).ok_or(Stop::Gap)?;
        let (mut bytes, mut is_at_end) = (Vec::new(), false);
        while bytes.len() < most && !is_at_end {
            let byte = self.peek(stream, bytes.len())?;
            bytes.extend(byte);
            is_at_end = byte.is_none();
            if let (Some(byte), true) = (byte, is_line)
                && self.is_among(byte, &[Value::Bits(b'\n'.into())])?
            {
                break;
            }
        }
        for (index, byte) in bytes.iter().enumerate() {
            self.store(advance(buffer, index), Type::Int(8), *byte)?;
        }
        self.consume(stream, bytes.len(), is_at_end);
        Ok(bytes.len())
    }

    /// How many numbers a format asks for, which must be a list of `%d`. Then whether it ends in one.
    fn conversions(&mut self, format: Value) -> Step<(usize, bool)> {
        let format = self.known_string(format)?;
        let mut words = format.split(u8::is_ascii_whitespace).flat_map(|word| word.chunks(2));
        let count = words.clone().count();
        require(count > 0 && words.all(|word| word == b"%d"))
            .map(|()| (count, format.ends_with(b"d")))
    }

    fn scan(&mut self, stream: usize, arguments: &Arguments, format: usize) -> Step<Value> {
        let (count, is_exact) = self.conversions(arguments.get(format)?)?;
        require(is_exact)?;
        let (mut used, mut values) = (0, Vec::new());
        while values.len() < count {
            let (skipped, length, value) =
                self.decimal(&mut |it, at| it.peek(stream, used + at))?;
            used += skipped + length;
            if length == 0 {
                break;
            }
            values.push(value);
        }
        let is_at_end = self.peek(stream, used)?.is_none();
        for (index, value) in values.iter().enumerate() {
            self.store(arguments.get(format + 1 + index)?, Type::Int(32), *value)?;
        }
        self.consume(stream, used, is_at_end);
        Ok(if is_at_end && values.is_empty() {
            END_OF_FILE
        } else {
            Value::Bits(values.len() as u64)
        })
    }

    fn endless(&mut self, reading: Reading, arguments: &Arguments) -> Step<Value> {
        let is_real = self.world != World::Every;
        let next = |machine: &mut Self, range| match is_real {
            true => machine.input(Source::StandardInput, range, 32),
            false => Ok(Value::Unknown),
        };
        let Reading::Scan { has_stream } = reading else {
            require(matches!(reading, Reading::Get { .. }))?;
            return next(self, (0, 255));
        };
        // The character after a number cannot be just any, so it must not be read by itself.
        let mut routines = self.code.functions.iter().map(|function| function.routine);
        require(
            !is_real
                || !routines.any(|it| matches!(it, Some(Routine::Reading(Reading::Get { .. })))),
        )?;
        require(!is_real || self.code.callee(self.state.position).is_some())?;
        let format = usize::from(has_stream);
        let count = self.conversions(arguments.get(format)?)?.0;
        for index in 1..=count {
            let value = next(self, range(32, true))?;
            self.store(arguments.get(format + index)?, Type::Int(32), value)?;
        }
        Ok(if is_real { Value::Bits(count as u64) } else { Value::Unknown })
    }
}
