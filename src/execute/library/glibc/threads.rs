//! Locks and thread-specific data, with one thread. A wait is a gap.

use super::errors::{EBUSY, EINVAL};
use super::record::Root;
use super::{Glibc, INT, LONG, NULL, PAGE, advance, require};
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::value::Value;
use crate::ir::Type;
use crate::ir::libc::native::Thread;

/// `PTHREAD_MUTEX_RECURSIVE`.
const RECURSIVE: u64 = 1;
/// The first word of a lock for readers and writers counts the readers, or else is this.
const WRITER: u64 = 1 << 30;
/// `PTHREAD_STACK_MIN`.
const LEAST_STACK: u64 = 16384;
/// How many keys may exist at once.
const KEYS: u64 = u64::BITS as u64;

impl<D: Domain> Glibc<'_, '_, D> {
    pub(super) fn thread(&mut self, function: Thread) -> Step<Value> {
        match function {
            Thread::NewAttributes => self.store(self.argument(0)?, INT, NULL).map(|()| NULL),
            Thread::SetKind => {
                let kind = self.number(1)?;
                require(kind <= RECURSIVE)?;
                self.store(self.argument(0)?, INT, Value::Bits(kind)).map(|()| NULL)
            }
            Thread::NewThreadAttributes => {
                let attributes = self.argument(0)?;
                self.machine.fill(attributes, 56, NULL)?;
                // The size of the stack's guard.
                self.store(advance(attributes, 16), LONG, Value::Bits(PAGE)).map(|()| NULL)
            }
            Thread::SetDetached => match self.number(1)? {
                state @ (0 | 1) => self
                    .store(advance(self.argument(0)?, 8), INT, Value::Bits(state))
                    .map(|()| NULL),
                _ => Ok(Value::Bits(EINVAL)),
            },
            Thread::SetStackSize => match self.number(1)? {
                size @ LEAST_STACK.. => self
                    .store(advance(self.argument(0)?, 32), LONG, Value::Bits(size))
                    .map(|()| NULL),
                _ => Ok(Value::Bits(EINVAL)),
            },
            Thread::NewMutex => {
                let (mutex, attributes) = (self.argument(0)?, self.argument(1)?);
                let kind = if attributes == NULL { 0 } else { self.number_at(attributes, 32)? };
                self.machine.fill(mutex, 40, NULL)?;
                self.store(advance(mutex, 16), INT, Value::Bits(kind)).map(|()| NULL)
            }
            Thread::Lock | Thread::TryLock | Thread::Unlock => self.lock(function),
            Thread::NewSharedLock => self.machine.fill(self.argument(0)?, 56, NULL).map(|_| NULL),
            Thread::Share | Thread::Exclude | Thread::Leave => {
                let lock = self.argument(0)?;
                let held = match (function, self.number_at(lock, 32)?) {
                    (Thread::Exclude, 0) => WRITER,
                    (Thread::Leave, WRITER) => 0,
                    (Thread::Leave, readers @ 1..) => readers - 1,
                    (Thread::Share, readers) if readers + 1 < WRITER => readers + 1,
                    _ => return Err(Stop::Gap),
                };
                self.store(lock, INT, Value::Bits(held)).map(|()| NULL)
            }
            Thread::NewKey => {
                let keys = self.known(self.root, Root::Keys)?;
                let key = u64::from(keys.trailing_ones());
                let place = self.specific(key)?;
                self.put(self.root, Root::Keys, keys | 1 << key)?;
                self.store(place, Type::Pointer, NULL)?;
                self.store(self.argument(0)?, INT, Value::Bits(key)).map(|()| NULL)
            }
            Thread::DeleteKey | Thread::Get | Thread::Set => {
                let (keys, key) = (self.known(self.root, Root::Keys)?, self.number(0)?);
                let place = self.specific(key)?;
                match (function, keys >> key & 1 == 1) {
                    (Thread::Get, true) => self.machine.load(place, Type::Pointer, false),
                    (Thread::Get, false) => Ok(NULL),
                    (_, false) => Ok(Value::Bits(EINVAL)),
                    (Thread::Set, _) => {
                        self.store(place, Type::Pointer, self.argument(1)?).map(|()| NULL)
                    }
                    _ => self.put(self.root, Root::Keys, keys ^ 1 << key).map(|()| NULL),
                }
            }
        }
    }

    /// Where the value of a key lies. No destructor runs for the main thread.
    fn specific(&mut self, key: u64) -> Step<Value> {
        require(key < KEYS)?;
        Ok(advance(self.lazily(Root::Specific, |it| it.object(8 * KEYS))?, 8 * key as usize))
    }

    /// The first word of a mutex counts how often it is held.
    fn lock(&mut self, function: Thread) -> Step<Value> {
        let mutex = self.argument(0)?;
        let (held, kind) = (self.number_at(mutex, 32)?, self.number_at(advance(mutex, 16), 32)?);
        require(kind <= RECURSIVE)?;
        let held = match function {
            Thread::Unlock => held.checked_sub(1).ok_or(Stop::Gap)?,
            _ if held == 0 || kind == RECURSIVE && held < 1 << 30 => held + 1,
            Thread::TryLock if kind != RECURSIVE => return Ok(Value::Bits(EBUSY)),
            _ => return Err(Stop::Gap),
        };
        self.store(mutex, INT, Value::Bits(held)).map(|()| NULL)
    }
}
