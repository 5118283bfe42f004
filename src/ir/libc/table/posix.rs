//! `time.h`, and the files, sockets and identities of POSIX.

use super::{Extent, Row, iso, posix};
use crate::ir::libc::cursor::{Input, Progress};
use crate::ir::libc::native::{File, Native};
use crate::ir::libc::{
    Bits, Model, Output, Reading, Returns, Routine, Writes, copies, fills, reads,
};

pub const ROWS: &[Row] = &[
    posix("getpid", "i:", reads(Returns::NonNegative)).runs(Routine::Harmless).stateless(),
    posix("getppid", "i:", reads(Returns::NonNegative)).stateless(),
    posix("getpagesize", "i:", reads(Returns::NonNegative)).natively(Native::Constant(4096)),
    posix("isatty", "i:l", reads(Returns::Bits(1))).natively(Native::File(File::IsTerminal)),
    posix("sleep", "i:l", reads(Returns::UpTo(0))).runs(Routine::Harmless),
    posix("usleep", "i:l", reads(Returns::Status)).runs(Routine::Harmless),
    posix("close", "i:l", reads(Returns::Status)).natively(Native::File(File::Close)),
    iso("remove", "i:p", reads(Returns::Status)).natively(Native::File(File::Remove)),
    iso("rename", "i:pp", reads(Returns::Status)).input(Input::Renews),
    posix("unlink", "i:p", reads(Returns::Status)).natively(Native::File(File::Remove)),
    posix("access", "i:pn", reads(Returns::Status)).natively(Native::File(File::Access)),
    posix("chdir rmdir closedir", "i:p", reads(Returns::Status)),
    posix("fchdir fsync fdatasync", "i:l", reads(Returns::Status)),
    posix("mkdir truncate", "i:pn", reads(Returns::Status)).input(Input::Renews),
    posix("chmod", "i:pn", reads(Returns::Status)),
    posix("fchmod listen shutdown", "i:in", reads(Returns::Status)),
    posix("chown", "i:pll", reads(Returns::Status)),
    posix("fchown", "i:iii", reads(Returns::Status)),
    posix("link symlink", "i:pp", reads(Returns::Status)).input(Input::Renews),
    posix("ftruncate ftruncate64", "i:in", reads(Returns::Status)).input(Input::Renews),
    posix("utime", "i:pp", reads(Returns::Status)),
    posix("flock", "i:in", reads(Returns::Status)).blocking(),
    posix("bind", "i:ial", copies(Returns::Status, Writes::Nothing)),
    posix("connect", "i:ial", copies(Returns::Status, Writes::Nothing))
        .input(Input::Renews)
        .blocking(),
    posix("setsockopt", "i:iiipl", copies(Returns::Status, Writes::Nothing)),
    posix("fcntl fcntl64", "i:ii.", Model::Retains(Returns::Any)).input(Input::Renews).blocking(),
    posix("open open64", "i:pi.", reads(Returns::OrFailure))
        .natively(Native::File(File::Open))
        .input(Input::Renews)
        .blocking(),
    posix("openat", "i:ipi.", reads(Returns::OrFailure)).input(Input::Renews).blocking(),
    posix("creat", "i:pn", reads(Returns::OrFailure)).input(Input::Renews).blocking(),
    posix("dup", "i:l", reads(Returns::OrFailure)).input(Input::Renews),
    posix("dup2", "i:in", reads(Returns::OrFailure)).input(Input::Renews),
    posix("socket", "i:iii", reads(Returns::OrFailure)).input(Input::Renews),
    posix("mkstemp mkstemp64", "i:p", fills(Returns::OrFailure, Writes::Only(0)))
        .input(Input::Renews)
        .natively(Native::File(File::OpenNew)),
    posix("poll", "i:pll", fills(Returns::OrFailure, Writes::Only(0))).blocking(),
    posix("select", "i:ipppp", fills(Returns::OrFailure, Writes::From(1))).blocking(),
    posix("accept", "i:iap", fills(Returns::OrFailure, Writes::From(1)))
        .input(Input::Renews)
        .blocking(),
    // With MSG_TRUNC it reports more than fits.
    posix("recv", "l:ipll", fills(Returns::OrFailure, Writes::Only(1)))
        .input(Input::Reads(Progress::Message(3)))
        .writes_at_most(Extent::Argument(2))
        .blocking(),
    posix("read", "l:ipl", fills(Returns::Transferred(2), Writes::Only(1)))
        .runs(Routine::Reading(Reading::Raw))
        .natively(Native::File(File::Read))
        .input(Input::Reads(Progress::Some))
        .writes_at_most(Extent::Argument(2))
        .blocking(),
    posix("pread pread64", "l:ipll", fills(Returns::Transferred(2), Writes::Only(1)))
        .natively(Native::File(File::ReadAt))
        .writes_at_most(Extent::Argument(2))
        .blocking(),
    posix("readlink", "l:ppl", fills(Returns::Transferred(2), Writes::Only(1))),
    posix("getrandom", "l:pli", fills(Returns::Transferred(1), Writes::Only(0)))
        .writes_at_most(Extent::Argument(1))
        .blocking(),
    posix("write", "l:ipl", copies(Returns::Transferred(2), Writes::Nothing))
        .runs(Routine::Output(Output::WriteRaw))
        .natively(Native::File(File::Write))
        .input(Input::Writes(Some(0)))
        .blocking(),
    posix("pwrite pwrite64", "l:ipll", copies(Returns::Transferred(2), Writes::Nothing))
        .input(Input::Renews)
        .blocking(),
    posix("send", "l:ipll", copies(Returns::Transferred(2), Writes::Nothing))
        .input(Input::Writes(Some(0)))
        .blocking(),
    posix("pipe uname", "i:p", fills(Returns::Status, Writes::Only(0))),
    posix("pipe2 gethostname", "i:pn", fills(Returns::Status, Writes::Only(0))),
    posix("clock_gettime", "i:ip", fills(Returns::Status, Writes::Only(1)))
        .runs(Routine::Time { into: 1 }),
    posix("stat stat64 lstat", "i:pp", fills(Returns::Status, Writes::Only(1)))
        .natively(Native::File(File::StatusOf)),
    posix("lstat64 nanosleep", "i:pp", fills(Returns::Status, Writes::Only(1))),
    posix("fstat fstat64", "i:ip", fills(Returns::Status, Writes::Only(1)))
        .natively(Native::File(File::Status)),
    posix("clock_getres getrusage getrlimit", "i:ip", fills(Returns::Status, Writes::Only(1))),
    posix("getcwd", "p:pl", Model::Retains(Returns::Any)),
    posix("realpath localtime_r gmtime_r asctime_r ctime_r", "p:pp", Model::Retains(Returns::Any)),
    iso("tmpnam", "p:p", Model::Retains(Returns::Any)),
    iso("time", "l:p", fills(Returns::Any, Writes::Only(0))).runs(Routine::Clock),
    iso("clock", "l:", reads(Returns::Any)).runs(Routine::Harmless),
    posix("htons ntohs", "n:n", reads(Returns::Any))
        .runs(Routine::Bits(Bits::Network(16)))
        .stateless(),
    posix("htonl ntohl", "n:n", reads(Returns::Any))
        .runs(Routine::Bits(Bits::Network(32)))
        .stateless(),
    iso("difftime", "f:ll", reads(Returns::Any)).runs(Routine::Harmless),
    posix("getuid geteuid getgid getegid", "i:", reads(Returns::Any))
        .runs(Routine::Harmless)
        .stateless(),
    iso("localtime gmtime asctime ctime", "p:p", reads(Returns::Any)),
    posix("tzset", "v:", reads(Returns::Any)),
    posix("lseek lseek64", "l:ili", reads(Returns::Any))
        .natively(Native::File(File::Seek))
        .input(Input::Renews),
    posix("umask", "n:n", reads(Returns::Any)),
    posix("sysconf", "l:i", reads(Returns::Any)),
    posix("opendir", "p:p", reads(Returns::Any)).input(Input::Renews),
    posix("readdir readdir64", "p:p", reads(Returns::Any)).input(Input::Reads(Progress::Some)),
    posix("times timegm", "l:p", fills(Returns::Any, Writes::Only(0))),
    iso("mktime", "l:p", fills(Returns::Any, Writes::Only(0))).natively(Native::Unknown(56)),
    iso("strftime", "l:plpp", copies(Returns::UpTo(1), Writes::Only(0)))
        .writes_at_most(Extent::Argument(1)),
    posix("gettimeofday", "i:pp", fills(Returns::Status, Writes::From(0)))
        .runs(Routine::Time { into: 0 }),
];
