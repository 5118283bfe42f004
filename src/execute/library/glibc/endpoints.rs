//! Pipes, `epoll` instances, timers and event counters, which a run may only set up and close.

use super::errors::{EBADF, EEXIST, EINVAL, ENOENT};
use super::files::{Channel, Outcome, READ_WRITE, WRITE_ONLY};
use super::record::Record;
use super::{FAILURE, Glibc, INT, NULL, advance, require};
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::value::Value;
use crate::ir::libc::native::{Endpoint, File};

/// `O_NONBLOCK` and `O_CLOEXEC`, which each of the functions has under a name of its own.
const NON_BLOCKING: u64 = 0o4000;
const CLOSE_ON_EXEC: u64 = 0o2_000_000;
/// The values of [`Channel::Endpoint`].
const WATCHABLE: u64 = 1;
const EPOLL: u64 = 2;
/// The operations of `epoll_ctl`.
const ADD: u64 = 1;
const DELETE: u64 = 2;
const MODIFY: u64 = 3;
/// `EPOLLEXCLUSIVE` and `EPOLLWAKEUP`, which the kernel may refuse.
const RESTRICTED_EVENTS: u64 = 3 << 28;

impl<D: Domain> Glibc<'_, '_, D> {
    pub(super) fn endpoint(&mut self, function: Endpoint) -> Step<Value> {
        let outcome = match function {
            Endpoint::Pipe(has_flags) => {
                let (ends, flags) =
                    (self.argument(0)?, if has_flags { self.number(1)? } else { 0 });
                // The kernel reports a bad address, and does not crash.
                require(self.machine.state.memory.read(ends, 8).is_some())?;
                for (offset, mode) in [(0, 0), (4, WRITE_ONLY)] {
                    let end = self.open_endpoint(WATCHABLE, mode, flags)?;
                    self.store(advance(ends, offset), INT, end).map_err(|_| Stop::Gap)?;
                }
                Ok(NULL)
            }
            Endpoint::SizedPoll if self.signed(0)? <= 0 => Err(EINVAL),
            Endpoint::SizedPoll => Ok(self.open_endpoint(EPOLL, READ_WRITE, 0)?),
            Endpoint::Poll => match self.number(0)? {
                flags @ (0 | CLOSE_ON_EXEC) => Ok(self.open_endpoint(EPOLL, READ_WRITE, flags)?),
                _ => Err(EINVAL),
            },
            Endpoint::Timer => {
                // `CLOCK_REALTIME`, `CLOCK_MONOTONIC` and `CLOCK_BOOTTIME`.
                require(matches!(self.number(0)?, 0 | 1 | 7))?;
                let flags = self.number(1)?;
                Ok(self.open_endpoint(WATCHABLE, READ_WRITE, flags)?)
            }
            Endpoint::Counter => {
                // `EFD_SEMAPHORE` matters only to a read.
                let flags = self.number(1)? & !1;
                Ok(self.open_endpoint(WATCHABLE, READ_WRITE, flags)?)
            }
            Endpoint::Watch => self.watch()?,
        };
        outcome.or_else(|code| self.fail(code, FAILURE))
    }

    /// Gives its descriptor.
    fn open_endpoint(&mut self, kind: u64, mode: u64, flags: u64) -> Step<Value> {
        require(flags & !(NON_BLOCKING | CLOSE_ON_EXEC) == 0)?;
        let channel = self.channel(None, mode)?;
        self.put(channel, Channel::Endpoint, kind)?;
        self.put(channel, Channel::Flags, mode | flags)?;
        self.assign_descriptor(channel).map(|()| self.get(channel, Channel::Descriptor))
    }

    /// `epoll_ctl`. An endpoint may be in one instance at a time, and an instance in none.
    fn watch(&mut self) -> Outcome<Value> {
        let (operation, event) = (self.number(1)?, self.argument(3)?);
        require(matches!(operation, ADD | DELETE | MODIFY))?;
        if operation != DELETE {
            require(self.machine.state.memory.read(event, 12).is_some())?;
            require(self.number_at(event, 32)? & RESTRICTED_EVENTS == 0)?;
        }
        let (Some(poll), Some(target)) = (self.channel_of(0)?, self.channel_of(2)?) else {
            return Ok(Err(EBADF));
        };
        require(self.known(poll, Channel::Endpoint)? == EPOLL)?;
        require(self.known(target, Channel::Endpoint)? == WATCHABLE)?;
        let watcher = self.get(target, Channel::Watcher);
        require(watcher == NULL || watcher == poll.pointer())?;
        match (operation, watcher == NULL) {
            (ADD, true) => self.set(target, Channel::Watcher, poll.pointer())?,
            (ADD, false) => return Ok(Err(EEXIST)),
            (_, true) => return Ok(Err(ENOENT)),
            (DELETE, false) => self.set(target, Channel::Watcher, NULL)?,
            _ => {}
        }
        Ok(Ok(NULL))
    }

    /// Of the functions on descriptors, all but `close` and `fcntl` are gaps.
    pub(super) fn on_endpoint(&mut self, function: File, channel: Record<Channel>) -> Step<Value> {
        match function {
            File::Control => self.control_endpoint(channel),
            File::Close => {
                for other in self.all_channels()? {
                    if self.get(other, Channel::Watcher) == channel.pointer() {
                        self.set(other, Channel::Watcher, NULL)?;
                    }
                }
                self.close(channel).map(|()| NULL)
            }
            _ => Err(Stop::Gap),
        }
    }

    /// `F_GETFD`, `F_SETFD`, `F_GETFL` and `F_SETFL`.
    fn control_endpoint(&mut self, channel: Record<Channel>) -> Step<Value> {
        let flags = self.known(channel, Channel::Flags)?;
        let (flag, is_set) = match self.number(1)? {
            1 => return Ok(Value::Bits((flags & CLOSE_ON_EXEC != 0).into())),
            2 => (CLOSE_ON_EXEC, self.number(2)? & 1 != 0),
            3 => return Ok(Value::Bits(flags & !CLOSE_ON_EXEC)),
            4 => {
                let new = self.number(2)?;
                require(new & !(3 | NON_BLOCKING | CLOSE_ON_EXEC) == 0)?;
                (NON_BLOCKING, new & NON_BLOCKING != 0)
            }
            _ => return Err(Stop::Gap),
        };
        let flags = if is_set { flags | flag } else { flags & !flag };
        self.put(channel, Channel::Flags, flags).map(|()| NULL)
    }
}
