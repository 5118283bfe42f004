//! `time.h`, and the other clocks.

use super::{Extent, Row, iso, posix};
use crate::ir::libc::native::{Calendar, Clock, Native, Zone};
use crate::ir::libc::{Model, Returns, Routine, Writes, copies, fills, reads};

pub const ROWS: &[Row] = &[
    iso("time", "l:p", fills(Returns::Any, Writes::Only(0)))
        .runs(Routine::Clock)
        .natively(Native::Clock(Clock::Seconds)),
    iso("clock", "l:", reads(Returns::Any))
        .runs(Routine::Harmless)
        .natively(Native::Clock(Clock::Processor)),
    posix("gettimeofday", "i:pp", fills(Returns::Status, Writes::From(0)))
        .runs(Routine::Time { into: 0 })
        .natively(Native::Clock(Clock::OfDay)),
    posix("clock_gettime", "i:ip", fills(Returns::Status, Writes::Only(1)))
        .runs(Routine::Time { into: 1 })
        .natively(Native::Clock(Clock::Chosen)),
    posix("sleep", "i:l", reads(Returns::UpTo(0)))
        .runs(Routine::Harmless)
        .natively(Native::Clock(Clock::Sleep(1_000_000_000))),
    posix("usleep", "i:l", reads(Returns::Status))
        .runs(Routine::Harmless)
        .natively(Native::Clock(Clock::Sleep(1000))),
    posix("nanosleep", "i:pp", fills(Returns::Status, Writes::Only(1)))
        .natively(Native::Clock(Clock::SleepExactly)),
    iso("gmtime", "p:p", reads(Returns::Any))
        .natively(Native::Calendar(Calendar::Split(Zone::Universal))),
    posix("gmtime_r", "p:pp", Model::Retains(Returns::Any))
        .natively(Native::Calendar(Calendar::Split(Zone::Universal))),
    iso("localtime", "p:p", reads(Returns::Any))
        .natively(Native::Calendar(Calendar::Split(Zone::Local))),
    posix("localtime_r", "p:pp", Model::Retains(Returns::Any))
        .natively(Native::Calendar(Calendar::Split(Zone::Local))),
    posix("timegm", "l:p", fills(Returns::Any, Writes::Only(0)))
        .natively(Native::Calendar(Calendar::Join(Zone::Universal))),
    iso("mktime", "l:p", fills(Returns::Any, Writes::Only(0)))
        .natively(Native::Calendar(Calendar::Join(Zone::Local))),
    iso("strftime", "l:plpp", copies(Returns::UpTo(1), Writes::Only(0)))
        .writes_at_most(Extent::Argument(1))
        .natively(Native::Calendar(Calendar::Format)),
    iso("asctime", "p:p", reads(Returns::Any)).natively(Native::Calendar(Calendar::Describe(true))),
    posix("asctime_r", "p:pp", Model::Retains(Returns::Any))
        .natively(Native::Calendar(Calendar::Describe(true))),
    iso("ctime", "p:p", reads(Returns::Any)).natively(Native::Calendar(Calendar::Describe(false))),
    iso("difftime", "f:ll", reads(Returns::Any))
        .runs(Routine::Harmless)
        .natively(Native::Calendar(Calendar::Difference)),
    posix("tzset", "v:", reads(Returns::Any)).natively(Native::Constant(0)),
    posix("times", "l:p", fills(Returns::Any, Writes::Only(0))),
    posix("ctime_r", "p:pp", Model::Retains(Returns::Any)),
];
