//! Files and descriptors, none of them real.
//!
//! The folder starts with one file, and standard input is another with the same bytes. `/tmp` starts empty. What goes to
//! standard output and error is lost. Buffers are not modelled: a file is written through one channel,
//! while no other has it open, and a descriptor is used only while its stream has nothing buffered.

use super::errors::{EBADF, EEXIST, EINVAL, ENOENT, ENOTTY};
use super::record::{Field, Record, Root, fields};
use super::{FAILURE, Glibc, INT, LONG, NULL, advance, count, require};
use crate::budgets::library::{LARGEST_FILE, MOST_DESCRIPTORS, MOST_PUSHED, RANDOM_BYTES};
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::memory::Kind;
use crate::execute::value::Value;
use crate::ir::Type;
use crate::ir::libc::native::File;
use crate::ir::libc::standard_stream;

fields! {
    Inode after 0 {
        /// Null for the scenario's input.
        Data,
        Size,
        /// How many channels have it open, and whether one of them writes.
        Users,
        IsWritten,
        /// Whether it was ever mapped, so that it must stay as it is.
        IsMapped,
        /// Whether it is `/dev/urandom`, whose data are only its first bytes.
        IsRandom,
        IsFolder,
        /// The permissions of the group and of others.
        Sharing,
        /// In the folder. The name of one that was removed is null.
        Name,
        Next,
    }
}

fields! {
    /// An open file, which is its `FILE` too. The bytes of glibc's own `FILE` come first, and are unknown.
    /// After the fields come the bytes that were pushed back.
    Channel after 216 {
        /// [`MARK`] while it may be used.
        Mark,
        /// Null if what is written is lost.
        Inode,
        /// Negative for a stream in memory.
        Descriptor,
        Position,
        Reads,
        Writes,
        Appends,
        /// Whether its stream may hold bytes, so that the descriptor is somewhere else.
        IsBuffered,
        AtEnd,
        Failed,
        Pushed,
        /// For a stream that writes to memory: the buffer and its size, or where to put those.
        Target,
        Room,
        /// Zero for a file. An [endpoint](super::endpoints) has its kind, its flags, and the `epoll`
        /// instance that it is in.
        Endpoint,
        Flags,
        Watcher,
    }
}

pub const MARK: u64 = 0xfbad_2088_f11e;
pub const CHANNEL_SIZE: u64 = 216 + 8 * Channel::End as u64 + MOST_PUSHED;

/// The flags of `open`.
pub const WRITE_ONLY: u64 = 1;
pub const READ_WRITE: u64 = 2;
pub const CREATE: u64 = 0o100;
pub const EXCLUSIVE: u64 = 0o200;
pub const TRUNCATE: u64 = 0o1000;
pub const APPEND: u64 = 0o2000;
/// `O_NOCTTY`, `O_NONBLOCK`, `O_LARGEFILE`, `O_NOFOLLOW` and `O_CLOEXEC`.
const IGNORED: u64 = 0o400 | 0o4000 | 0o100_000 | 0o400_000 | 0o2_000_000;

/// A result, or a code for `errno`.
pub type Outcome<T> = Step<Result<T, u64>>;

/// What is to be written.
#[derive(Clone, Copy)]
pub enum Bytes<'t> {
    Text(&'t [u8]),
    /// So many in the program's memory.
    At(Value, usize),
    One(Value),
    /// Neither they nor their number is known.
    Unknown,
}

impl<D: Domain> Glibc<'_, '_, D> {
    pub(super) fn open_standard_streams(&mut self) -> Step<()> {
        let descriptors = self.object(8 * MOST_DESCRIPTORS)?;
        self.set(self.root, Root::Descriptors, descriptors)?;
        let input = self.record(Inode::End)?;
        for (field, inode) in
            [(Root::Input, Some(input)), (Root::Output, None), (Root::Errors, None)]
        {
            let channel = self.channel(inode, if inode.is_some() { 0 } else { WRITE_ONLY })?;
            self.assign_descriptor(channel)?;
            self.set(self.root, field, channel.pointer())?;
        }
        let code = self.machine.code;
        for ((object, global), slot) in (0..).zip(&code.module.globals).zip(&code.slots) {
            let Some(descriptor) =
                standard_stream(&global.symbol).filter(|_| global.initializer.is_none())
            else {
                continue;
            };
            let stream = self.standard(descriptor);
            match slot {
                Some(slot) => self.machine.state.slots[*slot as usize] = stream,
                // One that is declared constant keeps the value that stands for it.
                None => _ = self.machine.state.memory.write(Value::Pointer(object, 0), 8, stream),
            }
        }
        Ok(())
    }

    pub(super) fn standard(&self, descriptor: u32) -> Value {
        self.get(self.root, [Root::Input, Root::Output, Root::Errors][descriptor.min(2) as usize])
    }

    pub(super) fn file(&mut self, function: File) -> Step<Value> {
        let outcome = match function {
            File::Open => {
                let flags = self.number(1)?;
                // The owner may read and write what is created.
                require(flags & CREATE == 0 || self.number(2)? & 0o600 == 0o600)?;
                self.open(self.argument(0)?, flags)?.map(|it| self.get(it, Channel::Descriptor))
            }
            File::OpenNew => {
                self.open_new(self.argument(0)?)?.map(|it| self.get(it, Channel::Descriptor))
            }
            _ => match self.channel_of(0)? {
                Some(channel) if self.is(channel, Channel::Endpoint)? => {
                    Ok(self.on_endpoint(function, channel)?)
                }
                Some(channel) => self.raw(function, channel)?,
                None => Err(EBADF),
            },
        };
        let failure = if matches!(function, File::IsTerminal) { NULL } else { FAILURE };
        outcome.or_else(|code| self.fail(code, failure))
    }

    /// `chmod`, as long as the owner's permissions stay.
    pub(super) fn permit(&mut self, inode: Record<Inode>) -> Step<()> {
        let mode = self.number(1)? & 0o7777;
        require(mode & 0o7700 == if self.is(inode, Inode::IsFolder)? { 0o700 } else { 0o600 })?;
        self.put(inode, Inode::Sharing, mode & 0o77)
    }

    fn raw(&mut self, function: File, channel: Record<Channel>) -> Outcome<Value> {
        match function {
            File::IsTerminal | File::Terminal => return Ok(Err(ENOTTY)),
            // `TCGETS` and `TIOCGWINSZ`.
            File::Device => {
                return require(matches!(self.number(1)?, 0x5401 | 0x5413)).map(|()| Err(ENOTTY));
            }
            // `F_SETFD`, whose flag matters only to another program.
            File::Control => return require(self.number(1)? == 2).map(|()| Ok(NULL)),
            File::Synchronise | File::Permit => {}
            File::Close => {
                require(
                    !self.is(channel, Channel::Writes)?
                        || !self.is(channel, Channel::IsBuffered)?,
                )?;
                return self.close(channel).map(|()| Ok(NULL));
            }
            File::Write => {
                let size = self.number(2)? as usize;
                return self.write_raw(channel, Bytes::At(self.argument(1)?, size));
            }
            File::Status if !self.is(channel, Channel::Writes)? => {}
            _ => require(!self.is(channel, Channel::IsBuffered)?)?,
        }
        let inode = Record::at(self.get(channel, Channel::Inode))?;
        Ok(match function {
            File::Status => Ok(self.status(inode).map(|()| NULL)?),
            File::Synchronise => Ok(self.size(inode).map(|_| NULL)?),
            File::Permit => Ok(self.size(inode).and_then(|_| self.permit(inode)).map(|()| NULL)?),
            File::Seek => {
                let (offset, whence) = (self.signed(1)?, self.number(2)?);
                self.seek(channel, offset, whence)?.map(Value::Bits)
            }
            _ if !self.is(channel, Channel::Reads)? => Err(EBADF),
            _ => {
                let (buffer, most) = (self.argument(1)?, self.number(2)? as usize);
                // The kernel refuses a buffer that it can tell is too long.
                require(most < 1 << 31)?;
                let start = match function {
                    File::ReadAt => u64::try_from(self.signed(3)?).map_err(|_| Stop::Gap)?,
                    _ => self.known(channel, Channel::Position)?,
                };
                let (from, left) = self.contents(inode, start)?;
                require(buffer.object().is_some())?;
                require(most <= left || !self.is(inode, Inode::IsRandom)?)?;
                self.copy(buffer, from, most.min(left))?;
                if matches!(function, File::Read) {
                    self.put(channel, Channel::Position, start + most.min(left) as u64)?;
                }
                Ok(count(most.min(left)))
            }
        })
    }

    /// Fills the `struct stat` behind the second argument. It knows the kind and the size.
    pub(super) fn status(&mut self, inode: Record<Inode>) -> Step<()> {
        let (status, size) = (self.argument(1)?, self.size(inode)?);
        self.machine.fill(status, 144, Value::Unknown)?;
        let is_folder = self.is(inode, Inode::IsFolder)?;
        let mode =
            if is_folder { 0o40_700 } else { 0o100_600 } | self.known(inode, Inode::Sharing)?;
        self.store(advance(status, 24), INT, Value::Bits(mode))?;
        self.store(
            advance(status, 48),
            LONG,
            if is_folder { Value::Unknown } else { Value::Bits(size) },
        )?;
        self.store(advance(status, 56), LONG, Value::Bits(4096))
    }

    pub(super) fn write_raw(&mut self, channel: Record<Channel>, bytes: Bytes) -> Outcome<Value> {
        require(!self.is(channel, Channel::IsBuffered)? && self.is(channel, Channel::Descriptor)?)?;
        if self.is(channel, Channel::Writes)? {
            self.emit(channel, bytes).map(Ok)
        } else {
            Ok(Err(EBADF))
        }
    }

    fn descriptor_entry(&self, descriptor: u64) -> Value {
        advance(self.get(self.root, Root::Descriptors), 8 * descriptor as usize)
    }

    /// The channel of the descriptor in this argument, if that is open. An endpoint is a gap.
    pub(super) fn described(&mut self, index: usize) -> Step<Option<Record<Channel>>> {
        match self.channel_of(index)? {
            Some(channel) if self.is(channel, Channel::Endpoint)? => Err(Stop::Gap),
            channel => Ok(channel),
        }
    }

    /// The same, of a file or an endpoint.
    pub(super) fn channel_of(&mut self, index: usize) -> Step<Option<Record<Channel>>> {
        let descriptor = self.number(index)?;
        if descriptor >= MOST_DESCRIPTORS {
            return Ok(None);
        }
        match self.pointer_at(self.descriptor_entry(descriptor))? {
            NULL => Ok(None),
            channel => Record::at(channel).map(Some),
        }
    }

    /// The channels that have a descriptor.
    pub(super) fn all_channels(&mut self) -> Step<Vec<Record<Channel>>> {
        let read =
            |descriptor| self.machine.state.memory.read(self.descriptor_entry(descriptor), 8);
        let entries = (0..MOST_DESCRIPTORS).filter_map(read).filter(|entry| *entry != NULL);
        entries.map(Record::at).collect()
    }

    /// Gives it the least that is free.
    pub(super) fn assign_descriptor(&mut self, channel: Record<Channel>) -> Step<()> {
        for descriptor in 0..MOST_DESCRIPTORS {
            match self.pointer_at(self.descriptor_entry(descriptor))? {
                NULL => return self.bind(channel, descriptor),
                other => require(other.object().is_some())?,
            }
        }
        Err(Stop::Gap)
    }

    pub(super) fn bind(&mut self, channel: Record<Channel>, descriptor: u64) -> Step<()> {
        self.put(channel, Channel::Descriptor, descriptor)?;
        self.store(self.descriptor_entry(descriptor), Type::Pointer, channel.pointer())
    }

    /// A new one, with no descriptor yet.
    pub(super) fn channel(
        &mut self,
        inode: Option<Record<Inode>>,
        flags: u64,
    ) -> Step<Record<Channel>> {
        let object = self.machine.state.memory.create(CHANNEL_SIZE, Kind::Static, Value::Unknown);
        let channel = Record::of(object.ok_or(Stop::Gap)?);
        self.write(channel.address(Channel::Mark), &[0; 8 * Channel::End as usize])?;
        self.put(channel, Channel::Mark, MARK)?;
        self.put(channel, Channel::Descriptor, u64::MAX)?;
        self.put(channel, Channel::Reads, flags & WRITE_ONLY == 0)?;
        self.put(channel, Channel::Writes, flags & 3 != 0)?;
        self.put(channel, Channel::Appends, flags & APPEND != 0)?;
        if let Some(inode) = inode {
            let users = self.known(inode, Inode::Users)?;
            require(users == 0 || flags & 3 == 0 && !self.is(inode, Inode::IsWritten)?)?;
            require(flags & 3 == 0 || !self.is(inode, Inode::IsMapped)?)?;
            self.put(inode, Inode::Users, users + 1)?;
            self.put(inode, Inode::IsWritten, flags & 3 != 0)?;
            self.set(channel, Channel::Inode, inode.pointer())?;
        }
        Ok(channel)
    }

    /// Frees its descriptor and its file. A later use of its stream is a gap.
    pub(super) fn close(&mut self, channel: Record<Channel>) -> Step<()> {
        let descriptor = self.known(channel, Channel::Descriptor)?;
        if descriptor < MOST_DESCRIPTORS {
            self.store(self.descriptor_entry(descriptor), Type::Pointer, NULL)?;
        }
        if self.get(channel, Channel::Inode) != NULL {
            let inode = Record::at(self.get(channel, Channel::Inode))?;
            self.put(inode, Inode::Users, self.known(inode, Inode::Users)?.saturating_sub(1))?;
            self.put(inode, Inode::IsWritten, false)?;
        }
        if (0..3).any(|descriptor| self.standard(descriptor) == channel.pointer()) {
            return self.put(channel, Channel::Mark, false);
        }
        self.machine.state.memory.destroy(channel.0);
        Ok(())
    }

    /// An empty one with no name.
    pub(super) fn new_file(&mut self) -> Step<Record<Inode>> {
        let (inode, data) = (self.record(Inode::End)?, self.object(LARGEST_FILE)?);
        self.set(inode, Inode::Data, data).map(|()| inode)
    }

    pub(super) fn open(&mut self, name: Value, flags: u64) -> Outcome<Record<Channel>> {
        let known = 3 | CREATE | EXCLUSIVE | TRUNCATE | APPEND | IGNORED;
        require(flags & !known == 0 && flags & 3 != 3 && flags & (3 | TRUNCATE) != TRUNCATE)?;
        if let Some(channel) = self.open_device(name, flags)? {
            return self.assign_descriptor(channel).map(|()| Ok(channel));
        }
        let inode = match self.look_up(name)? {
            Err(code) => return Ok(Err(code)),
            Ok((Some(_), _)) if flags & (CREATE | EXCLUSIVE) == CREATE | EXCLUSIVE => {
                return Ok(Err(EEXIST));
            }
            Ok((Some(inode), _)) => require(!self.is(inode, Inode::IsFolder)?).map(|()| inode)?,
            Ok((None, _)) if flags & CREATE == 0 => return Ok(Err(ENOENT)),
            Ok((None, last)) => self.create(name, last)?,
        };
        let channel = self.channel(Some(inode), flags)?;
        if flags & 3 != 0 && self.get(inode, Inode::Data) == NULL {
            let (data, (input, size)) = (self.object(LARGEST_FILE)?, self.contents(inode, 0)?);
            self.copy(data, input, size)?;
            self.set(inode, Inode::Data, data)?;
            self.set(inode, Inode::Size, count(size))?;
        }
        if flags & TRUNCATE != 0 {
            let data = self.get(inode, Inode::Data).object().ok_or(Stop::Gap)?;
            self.machine.state.memory.reset(data, NULL);
            self.set(inode, Inode::Size, NULL)?;
        }
        self.assign_descriptor(channel).map(|()| Ok(channel))
    }

    /// Standard input is a regular file, so opening it again starts at its first byte.
    fn open_device(&mut self, name: Value, flags: u64) -> Step<Option<Record<Channel>>> {
        let inode = match (&self.string(name)?[..], flags & (3 | EXCLUSIVE)) {
            (b"/dev/null", WRITE_ONLY) => None,
            (b"/dev/null", 0) => Some(self.new_file()?),
            (b"/dev/urandom" | b"/dev/random", 0) => {
                let (inode, data) = (self.record(Inode::End)?, self.object(RANDOM_BYTES)?);
                self.fill_at_random(data, RANDOM_BYTES)?;
                self.set(inode, Inode::Data, data)?;
                self.put(inode, Inode::IsRandom, true).map(|()| Some(inode))?
            }
            (b"/dev/stdin", 0) => {
                let input = Record::<Channel>::at(self.pointer_at(self.descriptor_entry(0))?)?;
                Some(Record::at(self.get(input, Channel::Inode))?)
            }
            _ => return Ok(None),
        };
        self.channel(inode, flags).map(Some)
    }

    /// Of the names that the pattern allows, it takes the first number that is free.
    fn open_new(&mut self, pattern: Value) -> Outcome<Record<Channel>> {
        let Some(start) = self.string(pattern)?.strip_suffix(b"XXXXXX").map(<[u8]>::len) else {
            return Ok(Err(EINVAL));
        };
        // A lap would rest on the name being the same each time.
        require(!self.machine.is_in_cycle)?;
        for number in 0..MOST_DESCRIPTORS {
            self.write(advance(pattern, start), format!("{number:06}").as_bytes())?;
            match self.open(pattern, READ_WRITE | CREATE | EXCLUSIVE)? {
                Err(EEXIST) => {}
                outcome => return Ok(outcome),
            }
        }
        Err(Stop::Gap)
    }

    pub(super) fn size(&self, inode: Record<Inode>) -> Step<u64> {
        match self.get(inode, Inode::Data) {
            NULL => Ok(self.machine.state.caller.scenario.input.len() as u64),
            data => require(data.object().is_some() && !self.is(inode, Inode::IsRandom)?)
                .and(self.known(inode, Inode::Size)),
        }
    }

    /// The address of the bytes from this position on, and their number.
    pub(super) fn contents(&mut self, inode: Record<Inode>, position: u64) -> Step<(Value, usize)> {
        let size = match self.is(inode, Inode::IsRandom)? {
            true => require(position < RANDOM_BYTES).map(|()| RANDOM_BYTES)?,
            false => self.size(inode)?,
        };
        let left = size.saturating_sub(position) as usize;
        let data = match self.get(inode, Inode::Data) {
            NULL => self.lazily(Root::Contents, |it| {
                let scenario = std::rc::Rc::clone(&it.machine.state.caller.scenario);
                it.machine.block_of(&scenario.input, 0)
            })?,
            data => data,
        };
        Ok((advance(data, position as usize), left))
    }

    /// Gives the new position.
    pub(super) fn seek(
        &mut self,
        channel: Record<Channel>,
        offset: i64,
        whence: u64,
    ) -> Outcome<u64> {
        let inode = Record::at(self.get(channel, Channel::Inode))?;
        require(!self.is(inode, Inode::IsRandom)?)?;
        let base = match whence {
            0 => 0,
            1 => self.known(channel, Channel::Position)?,
            2 => self.size(inode)?,
            // `SEEK_DATA` and `SEEK_HOLE`.
            3 | 4 => return Err(Stop::Gap),
            _ => return Ok(Err(EINVAL)),
        };
        let position = base.cast_signed().checked_add(offset).ok_or(Stop::Gap)?;
        let Ok(position) = u64::try_from(position) else { return Ok(Err(EINVAL)) };
        if self.known(channel, Channel::Descriptor)? == u64::MAX && position > self.size(inode)? {
            return Ok(Err(EINVAL));
        }
        // File systems differ in how far they go.
        require(position < 1 << 40)?;
        self.put(channel, Channel::Position, position).map(|()| Ok(position))
    }

    /// Writes, and gives the number of bytes. In a lap a file may grow for ever, so that writing fails
    /// some day: then all about it is unknown.
    pub(super) fn emit(&mut self, channel: Record<Channel>, bytes: Bytes) -> Step<Value> {
        let size = match bytes {
            Bytes::Text(text) => Some(text.len()),
            Bytes::At(from, size @ 1..)
                if self.machine.state.memory.read(from, size as u64).is_none() =>
            {
                return Err(self.machine.fail_at(from));
            }
            Bytes::At(_, size) => Some(size),
            Bytes::One(_) => Some(1),
            Bytes::Unknown => None,
        };
        if self.get(channel, Channel::Inode) == NULL || size == Some(0) {
            return Ok(size.map_or(Value::Unknown, count));
        }
        let inode: Record<Inode> = Record::at(self.get(channel, Channel::Inode))?;
        let (data, end) = (self.get(inode, Inode::Data), self.get(inode, Inode::Size));
        let start = if self.is(channel, Channel::Appends)? {
            end
        } else {
            self.get(channel, Channel::Position)
        };
        let (Value::Bits(start), Value::Bits(end), Some(size)) = (start, end, size) else {
            self.machine.state.memory.reset(data.object().ok_or(Stop::Gap)?, Value::Unknown);
            self.set(inode, Inode::Size, Value::Unknown)?;
            self.set(channel, Channel::Position, Value::Unknown)?;
            self.set(channel, Channel::Failed, Value::Unknown)?;
            return self.forget_errno();
        };
        let (to, next) = (advance(data, start as usize), start + size as u64);
        require(next <= LARGEST_FILE)?;
        match bytes {
            Bytes::Text(text) => self.write(to, text)?,
            Bytes::At(from, _) => self.copy(to, from, size)?,
            Bytes::One(byte) => self.store(to, super::BYTE, byte)?,
            Bytes::Unknown => {}
        }
        self.put(inode, Inode::Size, end.max(next))?;
        self.put(channel, Channel::Position, next).map(|()| count(size))
    }

    /// Where the byte lies that was pushed back after so many.
    pub(super) fn pushed(channel: Record<Channel>, earlier: u64) -> Value {
        Value::Pointer(channel.0, Channel::End.offset() + earlier.cast_signed())
    }
}
