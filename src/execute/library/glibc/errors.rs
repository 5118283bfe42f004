//! The codes of `errno` on Linux, and their messages.

use super::Glibc;
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::value::Value;

pub const ENOENT: u64 = 2;
pub const E2BIG: u64 = 7;
pub const EBADF: u64 = 9;
pub const ENOMEM: u64 = 12;
pub const EBUSY: u64 = 16;
pub const EEXIST: u64 = 17;
pub const ENOTDIR: u64 = 20;
pub const EINVAL: u64 = 22;
pub const ENOTTY: u64 = 25;
pub const EDOM: u64 = 33;
pub const ERANGE: u64 = 34;
pub const ENAMETOOLONG: u64 = 36;
pub const EOVERFLOW: u64 = 75;
pub const EILSEQ: u64 = 84;

/// The greatest code that has a message.
const LAST: u64 = 133;

/// From 0 on.
const MESSAGES: &str = "Success|Operation not permitted|No such file or directory|No such process|\
    Interrupted system call|Input/output error|No such device or address|Argument list too long|\
    Exec format error|Bad file descriptor|No child processes|Resource temporarily unavailable|\
    Cannot allocate memory|Permission denied|Bad address|Block device required|\
    Device or resource busy|File exists|Invalid cross-device link|No such device|Not a directory|\
    Is a directory|Invalid argument|Too many open files in system|Too many open files|\
    Inappropriate ioctl for device|Text file busy|File too large|No space left on device|\
    Illegal seek|Read-only file system|Too many links|Broken pipe|Numerical argument out of domain|\
    Numerical result out of range|Resource deadlock avoided|File name too long|No locks available|\
    Function not implemented|Directory not empty|Too many levels of symbolic links";

/// A code that Linux has and this table lacks is a gap.
pub fn message(code: i32) -> Step<String> {
    Ok(match code {
        ..0 | 134.. => format!("Unknown error {code}"),
        61 => "No data available".into(),
        71 => "Protocol error".into(),
        74 => "Bad message".into(),
        75 => "Value too large for defined data type".into(),
        84 => "Invalid or incomplete multibyte or wide character".into(),
        95 => "Operation not supported".into(),
        _ => MESSAGES.split('|').nth(code as usize).ok_or(Stop::Gap)?.into(),
    })
}

impl<D: Domain> Glibc<'_, '_, D> {
    pub(super) fn errno(&mut self) -> Step<Value> {
        let errno = Value::Pointer(self.machine.state.errno.ok_or(Stop::Gap)?, 0);
        self.machine.load(errno, super::INT, false)
    }

    /// `strerror`. A code that has a message has the same string each time.
    pub(super) fn error_string(&mut self, code: i32) -> Step<Value> {
        let text = message(code)?;
        if u64::from(code.cast_unsigned()) > LAST {
            return self.constant(text.as_bytes());
        }
        self.interned(text.as_bytes())
    }
}
