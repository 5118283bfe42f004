//! The names of files. A run works in one folder, and has `/tmp` beside it.

use super::errors::{EINVAL, ENAMETOOLONG, ENOENT, ENOTDIR, ERANGE};
use super::files::{Inode, Outcome};
use super::record::{Record, Root};
use super::{BYTE, FAILURE, Glibc, NULL, advance, require};
use crate::execute::domain::Domain;
use crate::execute::machine::Step;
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

    /// The file of this name if there is one, and the last of the folder.
    pub(super) fn look_up(
        &mut self,
        name: Value,
    ) -> Outcome<(Option<Record<Inode>>, Record<Inode>)> {
        let name = self.file_name(name)?;
        let last = name.strip_prefix(b"/tmp/").filter(|it| !it.is_empty()).unwrap_or(&name);
        require(!last.contains(&b'/') && last != b"." && last != b"..")?;
        if name.is_empty() || name.len() > 255 {
            return Ok(Err(if name.is_empty() { ENOENT } else { ENAMETOOLONG }));
        }
        let mut inode = Record::at(self.lazily(Root::Folder, |it| {
            let (inode, name) = (it.record(Inode::End)?, it.constant(INPUT_FILE.as_bytes())?);
            it.set(inode, Inode::Name, name).map(|()| inode.pointer())
        })?)?;
        loop {
            let own = self.get(inode, Inode::Name);
            if own != NULL && self.string(own)? == name {
                return Ok(Ok((Some(inode), inode)));
            }
            self.machine.fuel -= 4;
            match self.get(inode, Inode::Next) {
                NULL => return Ok(Ok((None, inode))),
                next => inode = Record::at(next)?,
            }
        }
    }

    fn existing(&mut self, name: Value) -> Outcome<Record<Inode>> {
        Ok(self.look_up(name)?.and_then(|found| found.0.ok_or(ENOENT)))
    }

    pub(super) fn named(&mut self, function: Named) -> Step<Value> {
        let code = match (self.existing(self.argument(0)?)?, function) {
            (Err(code), _) => code,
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
                require(old.starts_with(b"/") == name.starts_with(b"/") && !name.is_empty())?;
                match self.existing(new)? {
                    Ok(other) => self.set(other, Inode::Name, NULL)?,
                    Err(code) => require(code == ENOENT)?,
                }
                let name = self.constant(&name)?;
                self.set(inode, Inode::Name, name)
            }
            // The times of a file are unknown.
            Named::Touch | Named::List | Named::ReadLink => Ok(()),
        }
    }
}
