//! The environment, the user, the actions for signals, and the rarer allocators.

use super::errors::EINVAL;
use super::files::Channel;
use super::folder::WORKING;
use super::record::{Node, Record, Root};
use super::{FAILURE, Glibc, INT, LONG, NULL, PAGE, advance, require};
use crate::execute::code::Op;
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::value::Value;
use crate::ir::Type;
use crate::ir::libc::Routine;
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
                let action = self.machine.fixed(self.argument(1)?, 64)?;
                self.exchange_action(Some(action))
            }
            Process::Action => {
                let (new, old) = (self.argument(1)?, self.argument(2)?);
                let action = (new != NULL).then(|| self.pointer_at(new)).transpose()?;
                let earlier = self.exchange_action(action)?;
                if old != NULL {
                    self.machine.fill(old, 152, Value::Unknown)?;
                    self.store(old, Type::Pointer, earlier)?;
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

    /// Of the signal in the first argument. No signal comes. A handler that may return or jump is a gap, since
    /// a loop may be meant to wait for it.
    fn exchange_action(&mut self, action: Option<Value>) -> Step<Value> {
        let (signal, code) = (self.number(0)?, self.machine.code);
        // Nothing may be done about `SIGKILL` and `SIGSTOP`.
        require((1..32).contains(&signal) && signal != 9 && signal != 19)?;
        let place =
            advance(self.lazily(Root::Actions, |it| it.object(8 * 32))?, 8 * signal as usize);
        let old = self.pointer_at(place)?;
        require(match action {
            None | Some(Value::Bits(0 | 1)) => true,
            // `abort` raises `SIGABRT`.
            Some(Value::Function(handler)) if signal != 6 => {
                let body = &code.instructions[code.functions[handler as usize].range.clone()];
                !body.is_empty()
                    && !body.iter().any(|it| matches!(it.op, Op::Return))
                    && !code.functions.iter().any(|it| it.routine == Some(Routine::LongJump))
            }
            _ => false,
        })?;
        self.store(place, Type::Pointer, action.unwrap_or(old)).map(|()| old)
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
