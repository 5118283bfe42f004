//! The functions on a `FILE`, which is a [channel](super::files).

use super::errors::{EBADF, EINVAL};
use super::files::{
    APPEND, Bytes, CHANNEL_SIZE, CREATE, Channel, EXCLUSIVE, Inode, MARK, READ_WRITE, TRUNCATE,
    WRITE_ONLY,
};
use super::record::Record;
use super::{BYTE, FAILURE, Glibc, INT, LONG, NULL, advance, count, require};
use crate::budgets::library::MOST_PUSHED;
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::memory::Kind;
use crate::execute::value::Value;
use crate::ir::libc::native::Stream;
use crate::ir::{Cast, Predicate, Type};

pub type File = Record<Channel>;

/// The size of the first buffer of `getline`.
const FIRST_LINE: u64 = 120;

impl<D: Domain> Glibc<'_, '_, D> {
    pub(super) fn stream(&mut self, function: Stream) -> Step<Value> {
        let position = match function {
            Stream::Open | Stream::Adopt | Stream::Temporary | Stream::Memory | Stream::Growing => {
                return self.open_stream(function);
            }
            Stream::Flush if self.argument(0)? == NULL => return self.flush_all(),
            Stream::Complain if self.argument(0)? == NULL => return self.implied(2).map(|_| NULL),
            Stream::Get(false) => Err(0),
            Stream::Put(false) | Stream::PutString(false) => Err(1),
            Stream::Complain => Err(2),
            Stream::Unget | Stream::Put(true) | Stream::PutString(true) => Ok(1),
            Stream::Line | Stream::WholeLine | Stream::Reopen => Ok(2),
            Stream::Delimited | Stream::Read | Stream::Write => Ok(3),
            _ => Ok(0),
        };
        let file = match position {
            Ok(position) => self.stream_at(self.argument(position)?)?,
            Err(descriptor) => self.implied(descriptor)?,
        };
        match function {
            Stream::Get(_) => match self.peek(file)? {
                Some(byte) => {
                    self.skip(file, 1)?;
                    self.machine.cast(Cast::ZeroExtend, BYTE, INT, byte)
                }
                None => Ok(FAILURE),
            },
            Stream::Unget => self.unget(file),
            Stream::Line => self.line(file),
            Stream::WholeLine => self.delimited(file, b'\n'),
            Stream::Delimited => {
                let delimiter = self.number(2)? as u8;
                self.delimited(file, delimiter)
            }
            Stream::Read => {
                let size = self.number(1)?;
                let total = size.checked_mul(self.number(2)?).ok_or(Stop::Gap)?;
                let read = self.take(file, self.argument(0)?, total as usize, None)?;
                Ok(Value::Bits((read as u64).checked_div(size).unwrap_or(0)))
            }
            Stream::Put(_) | Stream::PutString(_) | Stream::Write | Stream::Complain => {
                self.put_out(function, file)
            }
            Stream::AtEnd => Ok(self.get(file, Channel::AtEnd)),
            Stream::Failed => Ok(self.get(file, Channel::Failed)),
            Stream::Clear => self.clear(file),
            Stream::Descriptor => match self.known(file, Channel::Descriptor)? {
                u64::MAX => self.fail(EBADF, FAILURE),
                descriptor => Ok(Value::Bits(descriptor)),
            },
            Stream::Flush => self.flush(file),
            Stream::Close => {
                self.put(file, Channel::Pushed, false)?;
                let result = if self.is(file, Channel::Writes)? { self.flush(file)? } else { NULL };
                self.close(file).map(|()| result)
            }
            Stream::Reopen => self.reopen(file),
            // A buffer that is lent keeps what it held, though the real one does not: nothing may read it.
            Stream::Buffering => Ok(if self.number(2)? <= 2 { NULL } else { FAILURE }),
            Stream::Buffer => Ok(NULL),
            _ => self.reposition(function, file),
        }
    }

    /// The standard stream that a function uses unasked.
    pub(super) fn implied(&mut self, descriptor: u32) -> Step<File> {
        let code = self.machine.code;
        require(!if descriptor == 0 { code.rebinds_input } else { code.rebinds_output })?;
        self.stream_at(Value::Stream(descriptor))
    }

    pub(super) fn stream_at(&mut self, pointer: Value) -> Step<File> {
        let pointer = if let Value::Stream(descriptor) = pointer {
            self.standard(descriptor)
        } else {
            pointer
        };
        let Some(shape) = pointer.object().and_then(|it| self.machine.state.memory.shape(it))
        else {
            return Err(self.machine.fail_at(pointer));
        };
        let file = Record::at(pointer)?;
        require(shape == (CHANNEL_SIZE, Kind::Static) && self.known(file, Channel::Mark)? == MARK)
            .map(|()| file)
    }

    /// The flags of `open` that the mode in this argument stands for, if it is valid.
    fn mode(&mut self, index: usize) -> Step<Option<u64>> {
        let mode = self.string(self.argument(index)?)?;
        let flags = match mode.first() {
            Some(b'r') => 0,
            Some(b'w') => WRITE_ONLY | CREATE | TRUNCATE,
            Some(b'a') => WRITE_ONLY | CREATE | APPEND,
            _ => return Ok(None),
        };
        require(mode.len() <= 5 && !mode.contains(&b','))?;
        let flags = if mode.contains(&b'+') { flags & !WRITE_ONLY | READ_WRITE } else { flags };
        Ok(Some(if mode.contains(&b'x') { flags | EXCLUSIVE } else { flags }))
    }

    fn open_stream(&mut self, function: Stream) -> Step<Value> {
        let flags = match function {
            Stream::Temporary => Some(READ_WRITE),
            Stream::Growing => Some(WRITE_ONLY),
            _ => self.mode(if matches!(function, Stream::Memory) { 2 } else { 1 })?,
        };
        let Some(flags) = flags else { return self.fail(EINVAL, NULL) };
        let file = match function {
            Stream::Open => match self.open(self.argument(0)?, flags)? {
                Ok(file) => file,
                Err(code) => return self.fail(code, NULL),
            },
            Stream::Adopt => return self.adopt(flags),
            Stream::Memory => self.open_memory(flags)?,
            _ => {
                let inode = self.new_file()?;
                let file = self.channel(Some(inode), flags)?;
                if matches!(function, Stream::Temporary) {
                    self.assign_descriptor(file)?;
                } else {
                    self.set(file, Channel::Room, self.argument(1)?)?;
                    let block = self.machine.heap(1, NULL)?;
                    self.set(file, Channel::Target, self.argument(0)?)?;
                    self.set(inode, Inode::Name, block)?;
                }
                file
            }
        };
        if flags & (APPEND | WRITE_ONLY) == APPEND | WRITE_ONLY {
            _ = self.seek(file, 0, 2)?;
        }
        Ok(file.pointer())
    }

    /// `fmemopen`, to read a buffer or to write one.
    fn open_memory(&mut self, flags: u64) -> Step<File> {
        let (buffer, size) = (self.argument(0)?, self.number(1)?);
        require(buffer.object().is_some() && flags & (APPEND | READ_WRITE) == 0)?;
        if flags & WRITE_ONLY == 0 {
            let inode = self.record(Inode::End)?;
            self.set(inode, Inode::Data, buffer)?;
            self.put(inode, Inode::Size, size)?;
            return self.channel(Some(inode), flags);
        }
        let inode = self.new_file()?;
        let file = self.channel(Some(inode), flags)?;
        self.set(file, Channel::Target, buffer)?;
        self.put(file, Channel::Room, size).map(|()| file)
    }

    /// `fdopen`. A standard stream gives up its descriptor, unless what it writes is lost.
    fn adopt(&mut self, flags: u64) -> Step<Value> {
        let Some(old) = self.described(0)? else { return self.fail(EBADF, NULL) };
        let (reads, writes) = (flags & WRITE_ONLY == 0, flags & 3 != 0);
        let is_allowed = (!reads || self.is(old, Channel::Reads)?)
            && (!writes || self.is(old, Channel::Writes)?);
        require(is_allowed && flags & APPEND == 0 && !self.is(old, Channel::IsBuffered)?)?;
        let file = self.channel(None, flags & 3)?;
        for field in [Channel::Inode, Channel::Position, Channel::Appends] {
            self.set(file, field, self.get(old, field))?;
        }
        if self.get(old, Channel::Inode) != NULL {
            self.put(old, Channel::Mark, false)?;
        }
        self.bind(file, self.known(old, Channel::Descriptor)?).map(|()| file.pointer())
    }

    /// `freopen`, which keeps the stream's address and its descriptor.
    fn reopen(&mut self, file: File) -> Step<Value> {
        let (flags, descriptor) =
            (self.mode(1)?.ok_or(Stop::Gap)?, self.known(file, Channel::Descriptor)?);
        let is_standard = (0..3).any(|descriptor| self.standard(descriptor) == file.pointer());
        require(is_standard && self.argument(0)? != NULL && flags & APPEND == 0)?;
        self.close(file)?;
        let new = match self.open(self.argument(0)?, flags)? {
            Ok(new) => new,
            Err(code) => return self.fail(code, NULL),
        };
        require(self.known(new, Channel::Descriptor)? == descriptor)?;
        self.copy(
            file.address(Channel::Mark),
            new.address(Channel::Mark),
            8 * Channel::End as usize,
        )?;
        self.machine.state.memory.destroy(new.0);
        self.bind(file, descriptor).map(|()| file.pointer())
    }

    fn flush_all(&mut self) -> Step<Value> {
        let mut result = NULL;
        self.machine.fuel -= 64;
        require(!self.is(self.root, super::Root::WritesMemory)?)?;
        for file in self.all_channels()? {
            if self.is(file, Channel::Writes)? && self.flush(file)? != NULL {
                result = Value::Unknown;
            }
        }
        Ok(result)
    }

    /// A stream in memory hands over what it has written, with a terminator.
    fn flush(&mut self, file: File) -> Step<Value> {
        require(!self.is(file, Channel::Pushed)?)?;
        self.put(file, Channel::IsBuffered, false)?;
        let target = self.get(file, Channel::Target);
        if target != NULL {
            let inode = Record::at(self.get(file, Channel::Inode))?;
            let (data, size) = self.contents(inode, 0)?;
            match self.get(file, Channel::Room) {
                Value::Bits(_) if size == 0 => {}
                Value::Bits(room) => require((size as u64) < room)
                    .and_then(|()| self.copy(target, data, size + 1))?,
                length => {
                    // The file has no name, so that field holds the block.
                    let mut block = self.get(inode, Inode::Name);
                    if self.machine.block(block)?.1 <= size as u64 {
                        block = self.machine.reallocate(block, size as u64 + 1)?;
                    }
                    self.copy(block, data, size)?;
                    self.store(advance(block, size), BYTE, NULL)?;
                    self.set(inode, Inode::Name, block)?;
                    self.store(target, Type::Pointer, block)?;
                    self.store(length, LONG, count(size))?;
                }
            }
        }
        if self.known(file, Channel::Position).is_err() {
            return self.forget_errno();
        }
        Ok(NULL)
    }

    fn clear(&mut self, file: File) -> Step<Value> {
        self.put(file, Channel::AtEnd, false)?;
        self.put(file, Channel::Failed, false).map(|()| NULL)
    }

    fn reposition(&mut self, function: Stream, file: File) -> Step<Value> {
        let pushed = self.known(file, Channel::Pushed)?;
        require(self.get(file, Channel::Inode) != NULL)?;
        let (offset, whence) = match function {
            Stream::Tell | Stream::GetPosition => {
                let position = match self.get(file, Channel::Position) {
                    Value::Bits(position) => {
                        Value::Bits(position.checked_sub(pushed).ok_or(Stop::Gap)?)
                    }
                    _ => Value::Unknown,
                };
                if matches!(function, Stream::Tell) {
                    return Ok(position);
                }
                return self.store(self.argument(1)?, LONG, position).map(|()| NULL);
            }
            Stream::SetPosition => (self.number_at(self.argument(1)?, 64)?.cast_signed(), 0),
            Stream::Seek => (self.signed(1)?, self.number(2)?),
            _ => self.clear(file).map(|_| (0, 0))?,
        };
        require(self.get(file, Channel::Target) == NULL)?;
        let offset = if whence == 1 { offset.saturating_sub(pushed.cast_signed()) } else { offset };
        if let Err(code) = self.seek(file, offset, whence)? {
            // What was pushed back may be lost even so, and a stream in memory may have moved.
            require(pushed == 0 && self.known(file, Channel::Descriptor)? != u64::MAX)?;
            return self.fail(code, FAILURE);
        }
        // It may read ahead to the new position.
        self.put(file, Channel::IsBuffered, self.is(file, Channel::Reads)?)?;
        self.put(file, Channel::Pushed, false)?;
        self.put(file, Channel::AtEnd, false).map(|()| NULL)
    }

    /// Whether the stream is open for reading or for writing. If not, that is an error.
    pub(super) fn allows(&mut self, file: File, way: Channel) -> Step<bool> {
        if !self.is(file, way)? {
            self.put(file, Channel::Failed, true)?;
            return self.fail(EBADF, NULL).map(|_| false);
        }
        if self.get(file, Channel::IsBuffered) != Value::Bits(1)
            && self.get(file, Channel::Inode) != NULL
        {
            self.put(file, Channel::IsBuffered, true)?;
        }
        Ok(true)
    }

    /// The address of some of the next bytes, and their number. With none, it has met the end or an error.
    fn ahead(&mut self, file: File) -> Step<(Value, usize)> {
        if let Some(earlier) = self.known(file, Channel::Pushed)?.checked_sub(1) {
            return Ok((Self::pushed(file, earlier), 1));
        } else if !self.allows(file, Channel::Reads)? {
            return Ok((NULL, 0));
        }
        let inode = Record::at(self.get(file, Channel::Inode))?;
        let (from, left) = self.contents(inode, self.known(file, Channel::Position)?)?;
        if left == 0 {
            self.put(file, Channel::AtEnd, true)?;
        }
        Ok((from, left))
    }

    /// Past some of the bytes that lie [ahead](Self::ahead).
    pub(super) fn skip(&mut self, file: File, bytes: usize) -> Step<()> {
        match self.known(file, Channel::Pushed)? {
            0 => self.put(
                file,
                Channel::Position,
                self.known(file, Channel::Position)? + bytes as u64,
            ),
            pushed => self.put(file, Channel::Pushed, pushed - 1),
        }
    }

    pub(super) fn peek(&mut self, file: File) -> Step<Option<Value>> {
        let (from, left) = self.ahead(file)?;
        (left > 0).then(|| self.machine.byte(from)).transpose()
    }

    /// The next bytes up to a delimiter, at most `most`: their address and number, and whether they end in it.
    fn piece(
        &mut self,
        file: File,
        most: usize,
        delimiter: Option<u8>,
    ) -> Step<(Value, usize, bool)> {
        let (from, left) = self.ahead(file)?;
        let size = left.min(most);
        let end = delimiter.map_or(Ok(size), |it| self.find(from, size, &[it], true))?;
        if size > 0 {
            self.skip(file, size.min(end + 1))?;
        }
        Ok((from, size.min(end + 1), end < size))
    }

    /// Moves them into a buffer, and counts them.
    fn take(
        &mut self,
        file: File,
        buffer: Value,
        most: usize,
        delimiter: Option<u8>,
    ) -> Step<usize> {
        let mut done = 0;
        while done < most {
            let (from, size, is_last) = self.piece(file, most - done, delimiter)?;
            self.copy(advance(buffer, done), from, size)?;
            done += size;
            if is_last || size == 0 {
                break;
            }
        }
        Ok(done)
    }

    fn unget(&mut self, file: File) -> Step<Value> {
        let end = Value::Bits(u32::MAX.into());
        if self.machine.holds(Predicate::Eq, 32, self.argument(0)?, end)? {
            return Ok(FAILURE);
        }
        let (byte, pushed) = (self.character(0)?, self.known(file, Channel::Pushed)?);
        require(pushed < MOST_PUSHED && self.is(file, Channel::Reads)?)?;
        self.store(Self::pushed(file, pushed), BYTE, byte)?;
        self.put(file, Channel::Pushed, pushed + 1)?;
        self.put(file, Channel::AtEnd, false)?;
        self.machine.cast(Cast::ZeroExtend, BYTE, INT, byte)
    }

    fn line(&mut self, file: File) -> Step<Value> {
        let buffer = self.argument(0)?;
        let Ok(room) = usize::try_from(i64::from(self.number(1)? as i32) - 1) else {
            return Ok(NULL);
        };
        let length = self.take(file, buffer, room, Some(b'\n'))?;
        if length == 0 && room > 0 {
            return Ok(NULL);
        }
        self.store(advance(buffer, length), BYTE, NULL).map(|()| buffer)
    }

    /// `getdelim`. The size of a buffer that has grown is glibc's, unless the line crosses the end of a block
    /// that it has read.
    fn delimited(&mut self, file: File, delimiter: u8) -> Step<Value> {
        let (line, capacity) = (self.argument(0)?, self.argument(1)?);
        if line == NULL || capacity == NULL {
            return self.fail(EINVAL, FAILURE);
        } else if self.is(file, Channel::Failed)? {
            return Ok(FAILURE);
        }
        let mut buffer = self.pointer_at(line)?;
        let mut room = if buffer == NULL { 0 } else { self.number_at(capacity, 64)? };
        if room == 0 {
            (buffer, room) =
                (self.machine.heap(FIRST_LINE, self.machine.world.fresh())?, FIRST_LINE);
        }
        let mut length = 0;
        loop {
            let (from, size, is_last) = self.piece(file, usize::MAX, Some(delimiter))?;
            let needed = (length + size + 1) as u64;
            if needed > room {
                room = needed.max(2 * room);
                buffer = self.machine.reallocate(buffer, room)?;
            }
            self.copy(advance(buffer, length), from, size)?;
            length += size;
            if is_last || size == 0 {
                break;
            }
        }
        self.store(line, Type::Pointer, buffer)?;
        self.store(capacity, LONG, Value::Bits(room))?;
        if length == 0 {
            return Ok(FAILURE);
        }
        self.store(advance(buffer, length), BYTE, NULL).map(|()| count(length))
    }

    /// Gives the number of bytes, or -1.
    pub(super) fn send(&mut self, file: File, bytes: Bytes) -> Step<Value> {
        if !self.allows(file, Channel::Writes)? {
            return Ok(FAILURE);
        }
        require(!self.is(file, Channel::Pushed)?)?;
        let written = self.emit(file, bytes)?;
        if self.get(file, Channel::Target) != NULL {
            self.put(self.root, super::Root::WritesMemory, true)?;
            // When a buffer overflows, the error comes at a time that depends on buffering.
            if let Value::Bits(room) = self.get(file, Channel::Room) {
                require(self.known(file, Channel::Position)? < room)?;
            }
        }
        Ok(written)
    }

    fn put_out(&mut self, function: Stream, file: File) -> Step<Value> {
        let first = self.argument(0)?;
        let is_lost = self.get(file, Channel::Inode) == NULL;
        let (bytes, success, failure) = match function {
            Stream::Put(_) => {
                let byte = self.character(0)?;
                (Bytes::One(byte), self.machine.cast(Cast::ZeroExtend, BYTE, INT, byte)?, FAILURE)
            }
            Stream::Write => {
                let mut factor = |index| self.machine.fixed(self.arguments.get(index)?, 64);
                let (Value::Bits(size), Value::Bits(items)) = (factor(1)?, factor(2)?) else {
                    return Err(Stop::Gap);
                };
                let total = size.checked_mul(items).ok_or(Stop::Gap)?;
                if total == 0 {
                    return Ok(NULL);
                }
                (Bytes::At(first, total as usize), Value::Bits(items), NULL)
            }
            _ => {
                require(is_lost || !matches!(function, Stream::Complain))?;
                let length = self.extent(first, usize::MAX)?.ok();
                let success = match function {
                    Stream::PutString(false) => {
                        length.map_or(Value::UpTo(i32::MAX.cast_unsigned()), |it| count(it + 1))
                    }
                    _ => Value::Bits(1),
                };
                require(length != Some(0) || self.is(file, Channel::Writes)?)?;
                (length.map_or(Bytes::Unknown, |length| Bytes::At(first, length)), success, FAILURE)
            }
        };
        let mut written = self.send(file, bytes)?;
        if matches!(function, Stream::PutString(false)) && written != FAILURE {
            written = self.send(file, Bytes::Text(b"\n"))?;
        }
        Ok(match written {
            FAILURE => failure,
            Value::Unknown if !is_lost => Value::Unknown,
            _ => success,
        })
    }
}
