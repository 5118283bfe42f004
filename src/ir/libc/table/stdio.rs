//! `stdio.h`.

use super::{Extent, Row, iso, posix, untyped};
use crate::ir::libc::cursor::{Input, Progress};
use crate::ir::libc::native::{Native, Origin, Room, Sink, Stream};
use crate::ir::libc::{Model, Output, Reading, Returns, Routine, Writes, copies, fills, reads};

pub const ROWS: &[Row] = &[
    iso("printf", "i:p.", Model::Print { format: 0, to_buffer: false })
        .runs(Routine::Output(Output::Print { has_stream: false }))
        .natively(Native::Print(Sink::Standard, false))
        .input(Input::Writes(None))
        .on_stream(),
    iso("fprintf", "i:pp.", Model::Print { format: 1, to_buffer: false })
        .runs(Routine::Output(Output::Print { has_stream: true }))
        .natively(Native::Print(Sink::Stream, false))
        .input(Input::Writes(Some(0)))
        .on_stream(),
    posix("dprintf", "i:ip.", Model::Print { format: 1, to_buffer: false })
        .natively(Native::Print(Sink::Descriptor, false))
        .input(Input::Writes(Some(0)))
        .on_stream(),
    iso("__printf_chk", "i:ip.", Model::Print { format: 1, to_buffer: false })
        .natively(Native::Fortified(&Native::Print(Sink::Standard, false), 0, 1, Room::Unchecked))
        .input(Input::Writes(None))
        .on_stream(),
    iso("__fprintf_chk", "i:plp.", Model::Print { format: 2, to_buffer: false })
        .natively(Native::Fortified(&Native::Print(Sink::Stream, false), 1, 1, Room::Unchecked))
        .input(Input::Writes(Some(0)))
        .on_stream(),
    iso("sprintf", "i:pp.", Model::Print { format: 1, to_buffer: true })
        .runs(Routine::Output(Output::Format { is_bounded: false }))
        .natively(Native::Print(Sink::Buffer, false))
        .on_stream(),
    iso("snprintf", "i:plp.", Model::Print { format: 2, to_buffer: true })
        .runs(Routine::Output(Output::Format { is_bounded: true }))
        .natively(Native::Print(Sink::Bounded, false))
        .on_stream(),
    iso("getchar", "i:", reads(Returns::Character))
        .runs(Routine::Reading(Reading::Get { has_stream: false }))
        .natively(Native::Stream(Stream::Get(false)))
        .input(Input::Reads(Progress::Character))
        .on_stream()
        .blocking(),
    iso("getc fgetc _IO_getc", "i:p", reads(Returns::Character))
        .runs(Routine::Reading(Reading::Get { has_stream: true }))
        .natively(Native::Stream(Stream::Get(true)))
        .input(Input::Reads(Progress::Character))
        .on_stream()
        .blocking(),
    iso("putchar", "i:i", reads(Returns::Character))
        .runs(Routine::Harmless)
        .natively(Native::Stream(Stream::Put(false)))
        .input(Input::Writes(None))
        .on_stream(),
    posix("getc_unlocked fgetc_unlocked", "i:p", reads(Returns::Character))
        .runs(Routine::Reading(Reading::Get { has_stream: true }))
        .natively(Native::Stream(Stream::Get(true)))
        .input(Input::Reads(Progress::Character))
        .on_stream()
        .blocking(),
    posix("getchar_unlocked", "i:", reads(Returns::Character))
        .runs(Routine::Reading(Reading::Get { has_stream: false }))
        .natively(Native::Stream(Stream::Get(false)))
        .input(Input::Reads(Progress::Character))
        .on_stream()
        .blocking(),
    iso("ungetc", "i:ip", reads(Returns::Character))
        .runs(Routine::Reading(Reading::Unget))
        .natively(Native::Stream(Stream::Unget))
        .input(Input::PushesBack)
        .on_stream(),
    iso("putc fputc _IO_putc", "i:ip", reads(Returns::Character))
        .runs(Routine::Output(Output::PutByte))
        .natively(Native::Stream(Stream::Put(true)))
        .input(Input::Writes(Some(1)))
        .on_stream(),
    posix("putc_unlocked fputc_unlocked", "i:ip", reads(Returns::Character))
        .runs(Routine::Output(Output::PutByte))
        .natively(Native::Stream(Stream::Put(true)))
        .input(Input::Writes(Some(1)))
        .on_stream(),
    iso("__uflow", "i:p", reads(Returns::Character))
        .input(Input::Reads(Progress::Character))
        .on_stream()
        .blocking(),
    iso("__overflow", "i:pn", reads(Returns::Character)).input(Input::Writes(Some(0))).on_stream(),
    posix("putchar_unlocked", "i:l", reads(Returns::Character))
        .natively(Native::Stream(Stream::Put(false)))
        .input(Input::Writes(None))
        .on_stream(),
    iso("fopen", "p:pp", reads(Returns::Any))
        .runs(Routine::Reading(Reading::Open))
        .natively(Native::Stream(Stream::Open))
        .input(Input::Renews)
        .on_stream()
        .blocking(),
    posix("fopen64", "p:pp", reads(Returns::Any))
        .runs(Routine::Reading(Reading::Open))
        .natively(Native::Stream(Stream::Open))
        .input(Input::Renews)
        .on_stream()
        .blocking(),
    iso("feof", "i:p", reads(Returns::Any))
        .runs(Routine::Reading(Reading::AtEnd))
        .natively(Native::Stream(Stream::AtEnd))
        .on_stream(),
    iso("ferror", "i:p", reads(Returns::Any))
        .runs(Routine::Reading(Reading::Failed))
        .natively(Native::Stream(Stream::Failed))
        .on_stream(),
    iso("perror", "v:p", reads(Returns::Any))
        .runs(Routine::Output(Output::Put { has_stream: false }))
        .natively(Native::Stream(Stream::Complain))
        .input(Input::Writes(None))
        .on_stream(),
    iso("freopen", "p:ppp", reads(Returns::Any))
        .natively(Native::Stream(Stream::Reopen))
        .input(Input::Renews)
        .on_stream()
        .blocking(),
    posix("freopen64", "p:ppp", reads(Returns::Any))
        .natively(Native::Stream(Stream::Reopen))
        .input(Input::Renews)
        .on_stream()
        .blocking(),
    posix("fdopen", "p:ip", reads(Returns::Any))
        .natively(Native::Stream(Stream::Adopt))
        .input(Input::Renews)
        .on_stream(),
    iso("tmpfile", "p:", reads(Returns::Any))
        .natively(Native::Stream(Stream::Temporary))
        .input(Input::Renews)
        .on_stream(),
    posix("tmpfile64", "p:", reads(Returns::Any))
        .natively(Native::Stream(Stream::Temporary))
        .input(Input::Renews)
        .on_stream(),
    iso("clearerr", "v:p", reads(Returns::Any)).natively(Native::Stream(Stream::Clear)).on_stream(),
    iso("ftell", "l:p", reads(Returns::Any)).natively(Native::Stream(Stream::Tell)).on_stream(),
    posix("ftello ftello64", "l:p", reads(Returns::Any))
        .natively(Native::Stream(Stream::Tell))
        .on_stream(),
    iso("rewind", "v:p", reads(Returns::Any))
        .natively(Native::Stream(Stream::Rewind))
        .input(Input::Renews)
        .on_stream(),
    iso("setbuf", "v:pp", reads(Returns::Any)).natively(Native::Stream(Stream::Buffer)).on_stream(),
    iso("setvbuf", "i:ppil", reads(Returns::Any))
        .natively(Native::Stream(Stream::Buffering))
        .on_stream(),
    posix("setlinebuf funlockfile", "v:p", reads(Returns::Any))
        .natively(Native::Stream(Stream::Buffer))
        .on_stream(),
    posix("flockfile", "v:p", reads(Returns::Any))
        .natively(Native::Stream(Stream::Buffer))
        .on_stream()
        .blocking(),
    iso("fflush", "i:p", reads(Returns::Status))
        .runs(Routine::Output(Output::Flush))
        .natively(Native::Stream(Stream::Flush))
        .on_stream(),
    iso("fclose", "i:p", reads(Returns::Status))
        .runs(Routine::Reading(Reading::Close))
        .natively(Native::Stream(Stream::Close))
        .on_stream(),
    iso("fseek", "i:pli", reads(Returns::Status))
        .natively(Native::Stream(Stream::Seek))
        .input(Input::Renews)
        .on_stream(),
    posix("fseeko fseeko64", "i:pll", reads(Returns::Status))
        .natively(Native::Stream(Stream::Seek))
        .input(Input::Renews)
        .on_stream(),
    iso("fsetpos", "i:pp", reads(Returns::Status))
        .natively(Native::Stream(Stream::SetPosition))
        .input(Input::Renews)
        .on_stream(),
    iso("fgetpos", "i:pp", fills(Returns::Status, Writes::Only(1)))
        .natively(Native::Stream(Stream::GetPosition))
        .on_stream(),
    posix("fileno", "i:p", reads(Returns::OrFailure))
        .natively(Native::Stream(Stream::Descriptor))
        .on_stream(),
    iso("puts", "i:p", copies(Returns::OrFailure, Writes::Nothing))
        .runs(Routine::Output(Output::Put { has_stream: false }))
        .natively(Native::Stream(Stream::PutString(false)))
        .input(Input::Writes(None))
        .on_stream()
        .of_strings(),
    iso("fputs", "i:pp", copies(Returns::OrFailure, Writes::Nothing))
        .runs(Routine::Output(Output::Put { has_stream: true }))
        .natively(Native::Stream(Stream::PutString(true)))
        .input(Input::Writes(Some(1)))
        .on_stream()
        .of_strings(),
    posix("fputs_unlocked", "i:pp", copies(Returns::OrFailure, Writes::Nothing))
        .runs(Routine::Output(Output::Put { has_stream: true }))
        .natively(Native::Stream(Stream::PutString(true)))
        .input(Input::Writes(Some(1)))
        .on_stream()
        .of_strings(),
    iso("fwrite", "l:pllp", copies(Returns::UpTo(2), Writes::Nothing))
        .runs(Routine::Output(Output::Write))
        .natively(Native::Stream(Stream::Write))
        .input(Input::Writes(Some(3)))
        .on_stream(),
    posix("fwrite_unlocked", "l:pllp", copies(Returns::UpTo(2), Writes::Nothing))
        .runs(Routine::Output(Output::Write))
        .natively(Native::Stream(Stream::Write))
        .input(Input::Writes(Some(3)))
        .on_stream(),
    iso("vprintf", "i:pa", Model::Retains(Returns::Any))
        .natively(Native::Print(Sink::Standard, true))
        .input(Input::Writes(None))
        .on_stream(),
    iso("vfprintf", "i:ppa", Model::Retains(Returns::Any))
        .natively(Native::Print(Sink::Stream, true))
        .input(Input::Writes(Some(0)))
        .on_stream(),
    posix("vdprintf", "i:ipa", Model::Retains(Returns::Any))
        .natively(Native::Print(Sink::Descriptor, true))
        .input(Input::Writes(Some(0)))
        .on_stream(),
    iso("vsprintf", "i:ppa", Model::Retains(Returns::Any))
        .natively(Native::Print(Sink::Buffer, true))
        .on_stream(),
    iso("vsnprintf", "i:plpa", Model::Retains(Returns::Any))
        .natively(Native::Print(Sink::Bounded, true))
        .on_stream(),
    posix("asprintf", "i:pp.", Model::Retains(Returns::Any))
        .natively(Native::Print(Sink::Allocated, false))
        .on_stream(),
    posix("vasprintf", "i:ppa", Model::Retains(Returns::Any))
        .natively(Native::Print(Sink::Allocated, true))
        .on_stream(),
    posix("getline", "l:ppp", Model::Retains(Returns::OrFailure))
        .natively(Native::Stream(Stream::WholeLine))
        .input(Input::Reads(Progress::Some))
        .on_stream()
        .blocking(),
    posix("getdelim", "l:ppip", Model::Retains(Returns::OrFailure))
        .natively(Native::Stream(Stream::Delimited))
        .input(Input::Reads(Progress::Some))
        .on_stream()
        .blocking(),
    iso("__getdelim", "l:ppip", Model::Retains(Returns::OrFailure))
        .natively(Native::Stream(Stream::Delimited))
        .input(Input::Reads(Progress::Some))
        .on_stream()
        .blocking(),
    iso("vscanf", "i:pa", Model::Retains(Returns::OrFailure))
        .natively(Native::Scan(Origin::Standard, true))
        .input(Input::Reads(Progress::Some))
        .on_stream()
        .blocking(),
    iso("vfscanf", "i:ppa", Model::Retains(Returns::OrFailure))
        .natively(Native::Scan(Origin::Stream, true))
        .input(Input::Reads(Progress::Some))
        .on_stream()
        .blocking(),
    iso("vsscanf", "i:ppa", Model::Retains(Returns::OrFailure))
        .natively(Native::Scan(Origin::String, true))
        .on_stream(),
    iso("fgets", "p:pip", fills(Returns::Inside, Writes::Only(0)))
        .runs(Routine::Reading(Reading::Line))
        .natively(Native::Stream(Stream::Line))
        .input(Input::Reads(Progress::Line(1)))
        .writes_at_most(Extent::Argument(1))
        .on_stream()
        .blocking(),
    iso("gets", "p:p", fills(Returns::Inside, Writes::Only(0)))
        .input(Input::Reads(Progress::Some))
        .on_stream()
        .blocking(),
    posix("fgets_unlocked", "p:pip", fills(Returns::Inside, Writes::Only(0)))
        .natively(Native::Stream(Stream::Line))
        .input(Input::Reads(Progress::Line(1)))
        .writes_at_most(Extent::Argument(1))
        .on_stream()
        .blocking(),
    iso("fread", "l:pllp", fills(Returns::UpTo(2), Writes::Only(0)))
        .runs(Routine::Reading(Reading::Block))
        .natively(Native::Stream(Stream::Read))
        .input(Input::Reads(Progress::Some))
        .writes_at_most(Extent::Product)
        .on_stream()
        .blocking(),
    posix("fread_unlocked", "l:pllp", fills(Returns::UpTo(2), Writes::Only(0)))
        .runs(Routine::Reading(Reading::Block))
        .natively(Native::Stream(Stream::Read))
        .input(Input::Reads(Progress::Some))
        .writes_at_most(Extent::Product)
        .on_stream()
        .blocking(),
    iso("scanf", "i:p.", fills(Returns::OrFailure, Writes::From(1)))
        .runs(Routine::Reading(Reading::Scan { has_stream: false }))
        .natively(Native::Scan(Origin::Standard, false))
        .input(Input::Reads(Progress::Some))
        .on_stream()
        .blocking(),
    iso("fscanf", "i:pp.", copies(Returns::OrFailure, Writes::From(2)))
        .runs(Routine::Reading(Reading::Scan { has_stream: true }))
        .natively(Native::Scan(Origin::Stream, false))
        .input(Input::Reads(Progress::Some))
        .on_stream()
        .blocking(),
    iso("sscanf", "i:pp.", copies(Returns::OrFailure, Writes::From(2)))
        .natively(Native::Scan(Origin::String, false))
        .on_stream()
        .of_strings(),
    untyped("__vprintf_chk", Model::Unknown).natively(Native::Fortified(
        &Native::Print(Sink::Standard, true),
        0,
        1,
        Room::Unchecked,
    )),
    untyped("__vfprintf_chk", Model::Unknown).natively(Native::Fortified(
        &Native::Print(Sink::Stream, true),
        1,
        1,
        Room::Unchecked,
    )),
    untyped("__asprintf_chk", Model::Unknown).natively(Native::Fortified(
        &Native::Print(Sink::Allocated, false),
        1,
        1,
        Room::Unchecked,
    )),
    untyped("__vasprintf_chk", Model::Unknown).natively(Native::Fortified(
        &Native::Print(Sink::Allocated, true),
        1,
        1,
        Room::Unchecked,
    )),
    untyped("__sprintf_chk", Model::Unknown).natively(Native::Fortified(
        &Native::Print(Sink::Buffer, false),
        1,
        2,
        Room::Written,
    )),
    untyped("__vsprintf_chk", Model::Unknown).natively(Native::Fortified(
        &Native::Print(Sink::Buffer, true),
        1,
        2,
        Room::Written,
    )),
    untyped("__snprintf_chk", Model::Unknown).natively(Native::Fortified(
        &Native::Print(Sink::Bounded, false),
        2,
        2,
        Room::Argument(1),
    )),
    untyped("__vsnprintf_chk", Model::Unknown).natively(Native::Fortified(
        &Native::Print(Sink::Bounded, true),
        2,
        2,
        Room::Argument(1),
    )),
    untyped("__fgets_chk", Model::Unknown).natively(Native::Fortified(
        &Native::Stream(Stream::Line),
        1,
        1,
        Room::Argument(1),
    )),
    untyped("fmemopen", Model::Unknown).natively(Native::Stream(Stream::Memory)),
    untyped("open_memstream", Model::Unknown).natively(Native::Stream(Stream::Growing)),
    untyped("fflush_unlocked", Model::Unknown).natively(Native::Stream(Stream::Flush)),
    untyped("feof_unlocked", Model::Unknown).natively(Native::Stream(Stream::AtEnd)),
    untyped("ferror_unlocked", Model::Unknown).natively(Native::Stream(Stream::Failed)),
    untyped("clearerr_unlocked", Model::Unknown).natively(Native::Stream(Stream::Clear)),
    untyped("fgetpos64", Model::Unknown).natively(Native::Stream(Stream::GetPosition)),
    untyped("fsetpos64", Model::Unknown).natively(Native::Stream(Stream::SetPosition)),
    untyped("fileno_unlocked", Model::Unknown).natively(Native::Stream(Stream::Descriptor)),
];
