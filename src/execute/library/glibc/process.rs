//! The environment, the user, signals that have no handler, and the rarer allocators.

use super::errors::EINVAL;
use super::files::Channel;
use super::folder::WORKING;
use super::record::{Node, Record, Root};
use super::{FAILURE, Glibc, INT, LONG, NULL, PAGE, advance, require};
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::value::Value;
use crate::ir::Type;
use crate::ir::libc::native::{Heap, Process, USER};

/// How the names start of the variables that change what the library itself does.
const HEEDED: [&str; 8] =
    ["TZ", "LANG", "LC_", "LOCPATH", "GCONV_PATH", "OUTPUT_CHARSET", "POSIXLY_CORRECT", "TMPDIR"];
const FIRST_MASK: u64 = 0o22;

impl<D: Domain> Glibc<'_, '_, D> {
    pub(super) fn allocation(&mut self, function: Heap) -> Step<Value> {
        let fresh = self.machine.world.fresh();
        match function {
            Heap::Map => self.map(),
            Heap::Unmap => self.unmap(),
            Heap::Array => {
                let size = self.number(1)?.saturating_mul(self.number(2)?);
                self.machine.reallocate(self.argument(0)?, size)
            }
            Heap::Aligned => {
                let (alignment, size) = (self.number(0)?, self.number(1)?);
                require(alignment.is_power_of_two() && alignment <= PAGE)?;
                self.machine.malloc(size, fresh)
            }
            Heap::AlignedInto => {
                let (alignment, size) = (self.number(1)?, self.number(2)?);
                if !alignment.is_power_of_two() || alignment < 8 {
                    return Ok(Value::Bits(EINVAL));
                }
                require(alignment <= PAGE)?;
                match self.machine.malloc(size, fresh)? {
                    NULL => Ok(Value::Bits(super::ENOMEM)),
                    block => self.store(self.argument(0)?, Type::Pointer, block).map(|()| NULL),
                }
            }
        }
    }

    pub(super) fn process(&mut self, function: Process) -> Step<Value> {
        match function {
            Process::Variable | Process::SetVariable | Process::RemoveVariable => {
                self.variable(function)
            }
            Process::Signal => {
                let action = self.number(1)?;
                self.exchange_action(Some(action)).map(Value::Bits)
            }
            Process::Action => {
                let (new, old) = (self.argument(1)?, self.argument(2)?);
                let action = (new != NULL).then(|| self.number_at(new, 64)).transpose()?;
                let earlier = self.exchange_action(action)?;
                if old != NULL {
                    self.machine.fill(old, 152, Value::Unknown)?;
                    self.store(old, LONG, Value::Bits(earlier))?;
                }
                Ok(NULL)
            }
            Process::NoSignals => self.store(self.argument(0)?, LONG, NULL).map(|()| NULL),
            Process::AddSignal => {
                let (set, signal) = (self.argument(0)?, self.number(1)?);
                require((1..32).contains(&signal))?;
                let signals = self.number_at(set, 64)? | 1 << (signal - 1);
                self.store(set, LONG, Value::Bits(signals)).map(|()| NULL)
            }
            Process::Mask => {
                let (old, new) = (self.known(self.root, Root::Mask)?, self.number(0)? & 0o777);
                require(new & 0o600 == 0)?;
                self.put(self.root, Root::Mask, new ^ FIRST_MASK)?;
                Ok(Value::Bits(old ^ FIRST_MASK))
            }
            Process::Setting => Ok(match self.number(0)? {
                // `_SC_CLK_TCK`, `_SC_PAGESIZE`, and the counts of processors.
                2 => Value::Bits(100),
                30 => Value::Bits(PAGE),
                83 | 84 => Value::Bits(1),
                _ => self.forget_errno()?,
            }),
            // `_PC_PATH_MAX`, for which it does not look at the file.
            Process::PathSetting => {
                require(self.number(1)? == 4 && self.length(self.argument(0)?)? > 0)?;
                Ok(Value::Bits(4096))
            }
            Process::User => {
                require(self.number(0)? == USER.cast_unsigned())?;
                self.lazily(Root::User, Self::user)
            }
            Process::Warn | Process::Report => {
                let errors = self.implied(2)?;
                require(self.get(errors, Channel::Inode) == NULL).map(|()| NULL)
            }
            Process::Fail => Err(Stop::Gap),
        }
    }

    /// Of the signal in the first argument: 0 for the default, and 1 if it is ignored.
    fn exchange_action(&mut self, action: Option<u64>) -> Step<u64> {
        let (signal, ignored) = (self.number(0)?, self.known(self.root, Root::Ignored)?);
        // Nothing may be done about `SIGKILL` and `SIGSTOP`.
        require((1..32).contains(&signal) && signal != 9 && signal != 19 && action <= Some(1))?;
        if let Some(action) = action {
            self.put(self.root, Root::Ignored, ignored & !(1 << signal) | action << signal)?;
        }
        Ok(ignored >> signal & 1)
    }

    fn variable(&mut self, function: Process) -> Step<Value> {
        require(!self.machine.code.rebinds_input)?;
        let first = self.argument(0)?;
        if matches!(function, Process::Variable) && self.get(self.root, Root::Environment) == NULL {
            return self.length(first).map(|_| NULL);
        }
        let name = self.string(first)?;
        let start = [&name[..], b"="].concat();
        let link = self.link(Root::Environment, |own| own.starts_with(&start))?;
        let old =
            Some(self.pointer_at(link)?).filter(|it| *it != NULL).map(Record::at).transpose()?;
        match (function, old) {
            (Process::Variable, None) => return Ok(NULL),
            (Process::Variable, Some(old)) => {
                return Ok(advance(self.get(old, Node::Text), start.len()));
            }
            _ if name.is_empty() || name.contains(&b'=') => return self.fail(EINVAL, FAILURE),
            (Process::RemoveVariable, None) => {}
            (Process::RemoveVariable, Some(old)) => {
                self.store(link, Type::Pointer, self.get(old, Node::Next))?;
            }
            (_, Some(_)) if self.number(2)? == 0 => {}
            _ => {
                require(!HEEDED.iter().any(|it| name.starts_with(it.as_bytes())))?;
                let text = [start, self.string(self.argument(1)?)?].concat();
                let (text, node) = (self.constant(&text)?, self.node(link)?);
                self.set(node, Node::Text, text)?;
            }
        }
        Ok(NULL)
    }

    /// A `struct passwd`.
    fn user(&mut self) -> Step<Value> {
        let user = self.object(48)?;
        for (offset, text) in
            [(0, &b"user"[..]), (8, b"x"), (24, b""), (32, WORKING), (40, b"/bin/sh")]
        {
            let text = self.constant(text)?;
            self.store(advance(user, offset), Type::Pointer, text)?;
        }
        for offset in [16, 20] {
            self.store(advance(user, offset), INT, Value::Bits(USER.cast_unsigned()))?;
        }
        Ok(user)
    }
}
