//! The names of files. A run works in one folder, and has `/tmp` beside it.

use super::errors::{EEXIST, EINVAL, ENAMETOOLONG, ENOENT, ENOTDIR, ERANGE};
use super::files::{Inode, Outcome};
use super::record::{Record, Root};
use super::{BYTE, FAILURE, Glibc, NULL, advance, require};
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::value::Value;
use crate::ir::libc::native::{Named, Path};
use crate::run::INPUT_FILE;

/// It is the user's home too.
pub const WORKING: &[u8] = b"/home/user";

/// The length of a path without the bytes at its end that are, or are not, slashes.
fn trimmed(path: &[u8], of_slashes: bool) -> usize {
    path.iter().rposition(|byte| (*byte == b'/') != of_slashes).map_or(0, |last| last + 1)
}

/// The length of what `dirname` keeps. A root of just two slashes stays so.
fn parent(path: &[u8]) -> usize {
    let end = match trimmed(path, true) {
        0 => path.len(),
        end => trimmed(&path[..end], false),
    };
    match trimmed(&path[..end], true) {
        0 if end > 2 => 1,
        0 => end,
        kept => kept,
    }
}

impl<D: Domain> Glibc<'_, '_, D> {
    pub(super) fn path(&mut self, function: Path) -> Step<Value> {
        let first = self.argument(0)?;
        let is_given = first != NULL || matches!(function, Path::Last);
        let path = match function {
            Path::Working => return self.working(first),
            Path::Resolve => return self.resolve(first),
            _ if is_given => self.string(first)?,
            _ => Vec::new(),
        };
        let end = trimmed(&path, true);
        let (start, end) = match function {
            Path::Parent => (0, parent(&path)),
            Path::Last => return Ok(advance(first, trimmed(&path, false))),
            _ if end == 0 => (path.len().saturating_sub(1), path.len()),
            _ => (trimmed(&path[..end], false), end),
        };
        if end == 0 {
            return self.interned(b".");
        } else if end < path.len() {
            self.store(advance(first, end), BYTE, NULL)?;
        }
        Ok(advance(first, start))
    }

    /// `getcwd`.
    fn working(&mut self, buffer: Value) -> Step<Value> {
        match self.number(1)? {
            0 if buffer != NULL => self.fail(EINVAL, NULL),
            size @ 1.. if size <= WORKING.len() as u64 => self.fail(ERANGE, NULL),
            size => self.hand_over(buffer, size, WORKING),
        }
    }

    /// Puts a string in the buffer, or if that is null, in a new block of at least this size.
    fn hand_over(&mut self, mut buffer: Value, size: u64, text: &[u8]) -> Step<Value> {
        if buffer == NULL {
            let size = size.max(text.len() as u64 + 1);
            buffer = self.machine.heap(size, self.machine.world.fresh())?;
        }
        self.write_bounded(buffer, usize::MAX, text).map(|()| buffer)
    }

    /// `realpath`, which may set `errno` even if it succeeds.
    fn resolve(&mut self, name: Value) -> Step<Value> {
        require(name != NULL)?;
        let (own, buffer) = (self.file_name(name)?, self.argument(1)?);
        let path = match &own[..] {
            b"." | WORKING => WORKING.into(),
            _ => match self.existing(name)? {
                Err(code) => {
                    let size = (WORKING.len() + own.len() + 2) as u64;
                    if buffer != NULL {
                        require(self.machine.state.memory.read(buffer, size).is_some())?;
                        self.machine.fill(buffer, size, Value::Unknown)?;
                    }
                    return self.fail(code, NULL);
                }
                Ok(_) if own.starts_with(b"/") => own,
                Ok(_) => [WORKING, b"/", &own].concat(),
            },
        };
        self.forget_errno()?;
        self.hand_over(buffer, 0, &path)
    }

    /// The shortest form of the name.
    pub(super) fn file_name(&mut self, name: Value) -> Step<Vec<u8>> {
        let mut name = self.string(name)?;
        for prefix in [&[WORKING, b"/"].concat()[..], b"./"] {
            if name.len() > prefix.len() && name.starts_with(prefix) && name[prefix.len()] != b'/' {
                name.drain(..prefix.len());
            }
        }
        Ok(name)
    }

    /// The file of this name if there is one, and otherwise the last of all files.
    pub(super) fn look_up(
        &mut self,
        name: Value,
    ) -> Outcome<(Option<Record<Inode>>, Record<Inode>)> {
        let name = self.file_name(name)?;
        let inner = name.strip_prefix(b"/tmp/").unwrap_or(&name);
        let is_plain = |part: &[u8]| ![&b""[..], b".", b".."].contains(&part) && part.len() <= 255;
        if name.is_empty() || name.len() > 255 && !name.contains(&b'/') {
            return Ok(Err(if name.is_empty() { ENOENT } else { ENAMETOOLONG }));
        }
        require(name.len() < 2048 && inner.split(|byte| *byte == b'/').all(is_plain))?;
        for end in (name.len() - inner.len()..name.len()).filter(|at| name[*at] == b'/') {
            match self.entry(&name[..end])?.0 {
                None => return Ok(Err(ENOENT)),
                Some(inode) if !self.is(inode, Inode::IsFolder)? => return Ok(Err(ENOTDIR)),
                _ => {}
            }
        }
        self.entry(&name).map(Ok)
    }

    /// The same, with no look at the folders on the way.
    fn entry(&mut self, name: &[u8]) -> Step<(Option<Record<Inode>>, Record<Inode>)> {
        let mut inode = Record::at(self.lazily(Root::Folder, |it| {
            let (inode, name) = (it.record(Inode::End)?, it.constant(INPUT_FILE.as_bytes())?);
            it.set(inode, Inode::Name, name).map(|()| inode.pointer())
        })?)?;
        loop {
            let own = self.get(inode, Inode::Name);
            if own != NULL && self.string(own)? == name {
                return Ok((Some(inode), inode));
            }
            self.machine.fuel -= 4;
            match self.get(inode, Inode::Next) {
                NULL => return Ok((None, inode)),
                next => inode = Record::at(next)?,
            }
        }
    }

    /// An empty file, which follows the last.
    pub(super) fn create(&mut self, name: Value, last: Record<Inode>) -> Step<Record<Inode>> {
        let name = self.file_name(name)?;
        let (inode, name) = (self.new_file()?, self.constant(&name)?);
        self.set(inode, Inode::Name, name)?;
        self.set(last, Inode::Next, inode.pointer()).map(|()| inode)
    }

    /// `mkdir`.
    fn make_folder(&mut self, name: Value) -> Step<Value> {
        require(self.number(1)? & 0o7700 == 0o700)?;
        match self.look_up(name)? {
            Err(code) => self.fail(code, FAILURE),
            Ok((Some(_), _)) => self.fail(EEXIST, FAILURE),
            Ok((None, last)) => {
                let folder = self.create(name, last)?;
                self.put(folder, Inode::IsFolder, true).map(|()| NULL)
            }
        }
    }

    fn existing(&mut self, name: Value) -> Outcome<Record<Inode>> {
        Ok(self.look_up(name)?.and_then(|found| found.0.ok_or(ENOENT)))
    }

    pub(super) fn named(&mut self, function: Named) -> Step<Value> {
        if let Named::MakeFolder = function {
            return self.make_folder(self.argument(0)?);
        }
        let code = match (self.existing(self.argument(0)?)?, function) {
            (Err(code), _) => code,
            (Ok(inode), Named::List | Named::Remove | Named::Rename)
                if self.is(inode, Inode::IsFolder)? =>
            {
                return Err(Stop::Gap);
            }
            (_, Named::List) => ENOTDIR,
            (_, Named::ReadLink) => EINVAL,
            (Ok(inode), _) => return self.on_file(function, inode).map(|()| NULL),
        };
        self.fail(code, if matches!(function, Named::List) { NULL } else { FAILURE })
    }

    fn on_file(&mut self, function: Named, inode: Record<Inode>) -> Step<()> {
        match function {
            Named::Access => require(self.number(1)? & !6 == 0),
            Named::Remove => self.set(inode, Inode::Name, NULL),
            Named::Status => {
                require(!self.is(inode, Inode::IsWritten)?)?;
                self.status(inode)
            }
            Named::Permit => self.permit(inode),
            Named::Rename => {
                let new = self.argument(1)?;
                let (old, name) = (self.file_name(self.argument(0)?)?, self.file_name(new)?);
                // `/tmp` may be on another file system.
                require(old.starts_with(b"/") == name.starts_with(b"/"))?;
                if let Some(other) = self.look_up(new)?.map_err(|_| Stop::Gap)?.0 {
                    require(!self.is(other, Inode::IsFolder)?)?;
                    self.set(other, Inode::Name, NULL)?;
                }
                let name = self.constant(&name)?;
                self.set(inode, Inode::Name, name)
            }
            // The times of a file are unknown.
            Named::Touch | Named::MakeFolder | Named::List | Named::ReadLink => Ok(()),
        }
    }
}
