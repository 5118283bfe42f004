//! The functions that print. What they write to a stream is lost, and their results are unknown.

use super::{Arguments, advance, require};
use crate::budgets::execution::LONGEST_FORMATTED;
use crate::execute::domain::Domain;
use crate::execute::machine::{Machine, Step, Stop, World};
use crate::execute::value::Value;
use crate::ir::libc::Output;

/// The most characters of an integer or an address, with its sign or prefix.
const LONGEST_NUMBER: usize = 24;

impl<D: Domain> Machine<'_, D> {
    pub fn output(&mut self, output: Output, arguments: &Arguments) -> Step<Value> {
        let first = arguments.get(0)?;
        match output {
            Output::Put { has_stream } => {
                self.check_string(first)?;
                if has_stream {
                    self.write_to(arguments.get(1)?)?;
                }
            }
            Output::PutByte => self.write_to(arguments.get(1)?)?,
            Output::Flush => self.write_to(first)?,
            Output::Print { has_stream } => {
                self.print(arguments, has_stream.into())?;
                if has_stream {
                    self.write_to(first)?;
                }
            }
            Output::Write => {
                let size =
                    self.argument(arguments, 1)?.saturating_mul(self.argument(arguments, 2)?);
                self.state.memory.read(first, size).ok_or(Stop::Gap)?;
                self.write_to(arguments.get(3)?)?;
            }
            Output::WriteRaw => {
                require(self.is_descriptor(first, 1)? || first == Value::Bits(2))?;
                let size = self.argument(arguments, 2)?;
                self.state.memory.read(arguments.get(1)?, size).ok_or(Stop::Gap)?;
            }
            Output::Format { is_bounded } => self.format(arguments, is_bounded)?,
        }
        Ok(Value::Unknown)
    }

    /// Leaves some string in the buffer.
    fn format(&mut self, arguments: &Arguments, is_bounded: bool) -> Step<()> {
        let longest = self.print(arguments, 1 + usize::from(is_bounded))?;
        let room = if is_bounded { self.argument(arguments, 1)? as usize } else { usize::MAX };
        let (buffer, size) = (arguments.get(0)?, room.min(longest.saturating_add(1)));
        require(size <= LONGEST_FORMATTED && self.world != World::Every)?;
        require(arguments.values().skip(1).all(|other| other.object() != buffer.object()))?;
        self.fill(buffer, size as u64, Value::Text(0))?;
        self.fill(buffer, size.min(1) as u64, Value::Text(size as u32)).map(drop)
    }

    /// The length of the string at the address, or a bound on it.
    pub(super) fn check_string(&mut self, address: Value) -> Step<usize> {
        let byte = |index| self.state.memory.cell(advance(address, index)).map(|cell| cell.1);
        let Some(Value::Text(size @ 1..)) = byte(0) else { return Ok(self.string(address)?.len()) };
        require((1..size as usize).all(|index| byte(index) == Some(Value::Text(0))))?;
        self.fuel -= i64::from(size);
        Ok(size as usize)
    }

    /// Checks that printing is safe and writes no memory. Gives a bound on the length.
    fn print(&mut self, arguments: &Arguments, format: usize) -> Step<usize> {
        let text = self.known_string(arguments.get(format)?)?;
        let (mut longest, mut bytes, mut next) = (text.len(), text.into_iter(), format);
        while bytes.any(|byte| byte == b'%') {
            let mut has_width = false;
            let letter = bytes.find(|byte| {
                has_width |= byte.is_ascii_digit();
                !b"0123456789#-+ .hlLjzt".contains(byte)
            });
            next += usize::from(letter != Some(b'%'));
            let argument = arguments.get(next)?;
            let length = match letter.ok_or(Stop::Gap)? {
                b'%' => 0,
                b's' => self.check_string(argument)?,
                letter if b"diouxXcp".contains(&letter) => LONGEST_NUMBER,
                letter => require(b"fFeEgGaA".contains(&letter)).map(|()| usize::MAX)?,
            };
            longest = longest.saturating_add(if has_width { usize::MAX } else { length });
        }
        Ok(longest)
    }
}
