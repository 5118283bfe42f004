//! `mmap`, of new memory and of the run's input. A mapping is an object of whole pages.

use super::errors::{EBADF, EINVAL};
use super::files::{Channel, Inode};
use super::record::Record;
use super::{FAILURE, Glibc, NULL, PAGE, require};
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::memory::Kind;
use crate::execute::value::Value;

/// The protections, and the flags.
const READ: u64 = 1;
const WRITE: u64 = 2;
const SHARED: u64 = 1;
const PRIVATE: u64 = 2;
const ANONYMOUS: u64 = 0x20;
/// `MAP_NORESERVE`, `MAP_POPULATE` and `MAP_STACK`.
const HINTS: u64 = 0x4000 | 0x8000 | 0x2_0000;

impl<D: Domain> Glibc<'_, '_, D> {
    /// The second argument, in whole pages.
    fn mapped_size(&mut self) -> Step<u64> {
        self.number(1)?.checked_next_multiple_of(PAGE).ok_or(Stop::Gap)
    }

    pub(super) fn map(&mut self) -> Step<Value> {
        let (size, protection, offset) = (self.mapped_size()?, self.number(2)?, self.number(5)?);
        let flags = self.number(3)? & !HINTS;
        require(protection & !WRITE == READ && matches!(flags & !ANONYMOUS, SHARED | PRIVATE))?;
        if !offset.is_multiple_of(PAGE) {
            return self.fail(EINVAL, FAILURE);
        }
        let channel = if flags & ANONYMOUS == 0 { Some(self.described(4)?) } else { None };
        if channel == Some(None) || size == 0 {
            return self.fail(if channel == Some(None) { EBADF } else { EINVAL }, FAILURE);
        }
        let mapping = self.object(size)?;
        if let Some(channel) = channel.flatten() {
            let inode: Record<Inode> = Record::at(self.get(channel, Channel::Inode))?;
            require(
                !self.is(channel, Channel::Writes)? && (protection == READ || flags == PRIVATE),
            )?;
            let (from, left) = self.contents(inode, offset)?;
            // An access to a page past the end raises a signal.
            require(size <= self.size(inode)?.saturating_sub(offset).next_multiple_of(PAGE))?;
            self.put(inode, Inode::IsMapped, true)?;
            self.copy(mapping, from, left.min(size as usize))?;
        }
        if protection == READ {
            mapping.object().inspect(|object| self.machine.state.memory.freeze(*object));
        }
        Ok(mapping)
    }

    /// Only of a whole mapping.
    pub(super) fn unmap(&mut self) -> Step<Value> {
        let (Value::Pointer(object, 0), size) = (self.argument(0)?, self.mapped_size()?) else {
            return Err(Stop::Gap);
        };
        let memory = &mut self.machine.state.memory;
        let is_made = object as usize >= self.machine.code.module.globals.len();
        let shapes = [Kind::Static, Kind::Constant].map(|kind| Some((size, kind)));
        require(is_made && shapes.contains(&memory.shape(object)))?;
        memory.destroy(object);
        Ok(NULL)
    }
}
