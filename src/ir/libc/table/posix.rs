//! The files, sockets and identities of POSIX.

use super::{Extent, Row, iso, posix};
use crate::ir::libc::cursor::{Input, Progress};
use crate::ir::libc::native::{
    Endpoint, File, Heap, Named, Native, PROCESS, Path, Process, Random, USER,
};
use crate::ir::libc::{
    Bits, Model, Output, Reading, Returns, Routine, Writes, copies, fills, reads,
};

pub const ROWS: &[Row] = &[
    posix("getpid", "i:", reads(Returns::NonNegative))
        .runs(Routine::Harmless)
        .stateless()
        .natively(Native::Constant(PROCESS)),
    posix("getppid", "i:", reads(Returns::NonNegative)).stateless(),
    posix("getpagesize", "i:", reads(Returns::NonNegative)).natively(Native::Constant(4096)),
    posix("isatty", "i:l", reads(Returns::Bits(1))).natively(Native::File(File::IsTerminal)),
    posix("close", "i:l", reads(Returns::Status)).natively(Native::File(File::Close)),
    iso("remove", "i:p", reads(Returns::Status)).natively(Native::Named(Named::Remove)),
    iso("rename", "i:pp", reads(Returns::Status))
        .input(Input::Renews)
        .natively(Native::Named(Named::Rename)),
    posix("unlink", "i:p", reads(Returns::Status)).natively(Native::Named(Named::Remove)),
    posix("access", "i:pn", reads(Returns::Status)).natively(Native::Named(Named::Access)),
    posix("chdir rmdir closedir", "i:p", reads(Returns::Status)),
    posix("fchdir", "i:l", reads(Returns::Status)),
    posix("fsync fdatasync", "i:l", reads(Returns::Status))
        .natively(Native::File(File::Synchronise)),
    posix("mkdir", "i:pn", reads(Returns::Status))
        .input(Input::Renews)
        .natively(Native::Named(Named::MakeFolder)),
    posix("truncate", "i:pn", reads(Returns::Status)).input(Input::Renews),
    posix("chmod", "i:pn", reads(Returns::Status)).natively(Native::Named(Named::Permit)),
    posix("listen shutdown", "i:in", reads(Returns::Status)),
    posix("fchmod", "i:in", reads(Returns::Status)).natively(Native::File(File::Permit)),
    posix("chown", "i:pll", reads(Returns::Status)),
    posix("fchown", "i:iii", reads(Returns::Status)),
    posix("link symlink", "i:pp", reads(Returns::Status)).input(Input::Renews),
    posix("ftruncate ftruncate64", "i:in", reads(Returns::Status)).input(Input::Renews),
    posix("utime", "i:pp", reads(Returns::Status)).natively(Native::Named(Named::Touch)),
    posix("flock", "i:in", reads(Returns::Status)).blocking(),
    posix("bind", "i:ial", copies(Returns::Status, Writes::Nothing)),
    posix("connect", "i:ial", copies(Returns::Status, Writes::Nothing))
        .input(Input::Renews)
        .blocking(),
    posix("setsockopt", "i:iiipl", copies(Returns::Status, Writes::Nothing)),
    posix("fcntl fcntl64", "i:ii.", Model::Retains(Returns::Any))
        .input(Input::Renews)
        .blocking()
        .natively(Native::File(File::Control)),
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
    posix("readlink", "l:ppl", fills(Returns::Transferred(2), Writes::Only(1)))
        .natively(Native::Named(Named::ReadLink)),
    posix("getrandom", "l:pli", fills(Returns::Transferred(1), Writes::Only(0)))
        .writes_at_most(Extent::Argument(1))
        .blocking()
        .natively(Native::Random(Random::Bytes(true))),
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
    posix("pipe", "i:p", fills(Returns::Status, Writes::Only(0)))
        .natively(Native::Endpoint(Endpoint::Pipe(false))),
    posix("pipe2", "i:pn", fills(Returns::Status, Writes::Only(0)))
        .natively(Native::Endpoint(Endpoint::Pipe(true))),
    posix("uname", "i:p", fills(Returns::Status, Writes::Only(0))),
    posix("gethostname", "i:pn", fills(Returns::Status, Writes::Only(0))),
    posix("stat stat64 lstat", "i:pp", fills(Returns::Status, Writes::Only(1)))
        .natively(Native::Named(Named::Status)),
    posix("lstat64", "i:pp", fills(Returns::Status, Writes::Only(1)))
        .natively(Native::Named(Named::Status)),
    posix("fstat fstat64", "i:ip", fills(Returns::Status, Writes::Only(1)))
        .natively(Native::File(File::Status)),
    posix("clock_getres getrusage getrlimit", "i:ip", fills(Returns::Status, Writes::Only(1))),
    posix("getcwd", "p:pl", Model::Retains(Returns::Any)).natively(Native::Path(Path::Working)),
    posix("realpath", "p:pp", Model::Retains(Returns::Any)).natively(Native::Path(Path::Resolve)),
    iso("tmpnam", "p:p", Model::Retains(Returns::Any)),
    posix("htons ntohs", "n:n", reads(Returns::Any))
        .runs(Routine::Bits(Bits::Network(16)))
        .stateless(),
    posix("htonl ntohl", "n:n", reads(Returns::Any))
        .runs(Routine::Bits(Bits::Network(32)))
        .stateless(),
    posix("getuid geteuid getgid getegid", "i:", reads(Returns::Any))
        .runs(Routine::Harmless)
        .stateless()
        .natively(Native::Constant(USER)),
    posix("lseek lseek64", "l:ili", reads(Returns::Any))
        .natively(Native::File(File::Seek))
        .input(Input::Renews),
    posix("umask", "n:n", reads(Returns::Any)).natively(Native::Process(Process::Mask)),
    posix("sysconf", "l:i", reads(Returns::Any)).natively(Native::Process(Process::Setting)),
    posix("opendir", "p:p", reads(Returns::Any))
        .input(Input::Renews)
        .natively(Native::Named(Named::List)),
    posix("readdir readdir64", "p:p", reads(Returns::Any)).input(Input::Reads(Progress::Some)),
    posix("utimes", "i:pp", Model::Unknown).natively(Native::Named(Named::Touch)),
    posix("ioctl", "i:il.", Model::Unknown).natively(Native::File(File::Device)),
    posix("tcgetattr", "i:ip", Model::Unknown).natively(Native::File(File::Terminal)),
    posix("tcsetattr", "i:iip", Model::Unknown).natively(Native::File(File::Terminal)),
    posix("epoll_create", "i:i", Model::Unknown).natively(Native::Endpoint(Endpoint::SizedPoll)),
    posix("epoll_create1", "i:i", Model::Unknown).natively(Native::Endpoint(Endpoint::Poll)),
    posix("epoll_ctl", "i:iiip", Model::Unknown).natively(Native::Endpoint(Endpoint::Watch)),
    posix("timerfd_create", "i:ii", Model::Unknown).natively(Native::Endpoint(Endpoint::Timer)),
    posix("eventfd", "i:ii", Model::Unknown).natively(Native::Endpoint(Endpoint::Counter)),
    posix("fnmatch", "i:ppi", Model::Unknown).natively(Native::MatchName),
    posix("dirname", "p:p", Model::Unknown).natively(Native::Path(Path::Parent)),
    posix("basename", "p:p", Model::Unknown).natively(Native::Path(Path::Last)),
    iso("__xpg_basename", "p:p", Model::Unknown).natively(Native::Path(Path::LastTrimmed)),
    posix("mmap mmap64", "p:pliiil", Model::Unknown).natively(Native::Heap(Heap::Map)),
    posix("munmap", "i:pl", Model::Unknown).natively(Native::Heap(Heap::Unmap)),
    posix("pathconf", "l:pi", Model::Unknown).natively(Native::Process(Process::PathSetting)),
    posix("getpwuid", "p:i", Model::Unknown).natively(Native::Process(Process::User)),
];
