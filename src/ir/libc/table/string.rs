//! `string.h` and `strings.h`.

use super::{Extent, Row, iso, posix, untyped};
use crate::ir::libc::native::{Integer, Native, Room, Strings};
use crate::ir::libc::{Contents, Model, Returns, Routine, Text, Writes, copies, fills, reads};

/// A new one.
const STRING: Model = Model::Allocate { size: &[], contents: Contents::Unknown };

const fn comparing(is_bounded: bool, is_string: bool, ignores_case: bool) -> Routine {
    Routine::Text(Text::Compare { is_bounded, is_string, ignores_case })
}

const fn copying(is_bounded: bool, appends: bool) -> Routine {
    Routine::Text(Text::Copy { is_bounded, appends })
}

pub const ROWS: &[Row] = &[
    iso("strdup", "p:p", STRING).runs(Routine::Text(Text::Duplicate { is_bounded: false })),
    iso("strndup", "p:pn", STRING).runs(Routine::Text(Text::Duplicate { is_bounded: true })),
    iso("memcpy", "p:ppl", Model::Copy).runs(Routine::Copy { may_overlap: false }).stateless(),
    iso("memmove", "p:ppl", Model::Copy).runs(Routine::Copy { may_overlap: true }).stateless(),
    iso("__memcpy_chk", "p:ppll", Model::Copy)
        .natively(Native::Fortified(
            &Native::Like(Routine::Copy { may_overlap: false }),
            3,
            1,
            Room::Argument(2),
        ))
        .stateless(),
    iso("__memmove_chk", "p:ppll", Model::Copy)
        .natively(Native::Fortified(
            &Native::Like(Routine::Copy { may_overlap: true }),
            3,
            1,
            Room::Argument(2),
        ))
        .stateless(),
    iso("memset", "p:pnl", Model::Fill).runs(Routine::Fill).stateless(),
    iso("__memset_chk", "p:pill", Model::Fill)
        .natively(Native::Fortified(&Native::Like(Routine::Fill), 3, 1, Room::Argument(2)))
        .stateless(),
    iso("strlen", "l:p", reads(Returns::Span))
        .runs(Routine::Text(Text::Length { is_bounded: false }))
        .stateless(),
    iso("strspn", "l:pp", reads(Returns::Span))
        .runs(Routine::Text(Text::Span(true)))
        .natively(Native::Strings(Strings::Span(true)))
        .stateless(),
    iso("strcspn", "l:pp", reads(Returns::Span))
        .runs(Routine::Text(Text::Span(false)))
        .natively(Native::Strings(Strings::Span(false)))
        .stateless(),
    iso("memchr", "p:pnl", reads(Returns::Within(2)))
        .runs(Routine::Text(Text::FindByte))
        .natively(Native::Strings(Strings::FirstByte))
        .stateless(),
    posix("memrchr", "p:pll", reads(Returns::Within(2)))
        .natively(Native::Strings(Strings::LastByte))
        .stateless(),
    iso("strstr", "p:pp", reads(Returns::Inside))
        .runs(Routine::Text(Text::Search))
        .natively(Native::Strings(Strings::Search))
        .stateless(),
    posix("ffs ffsl ffsll", "i:l", reads(Returns::Bits(7)))
        .natively(Native::Integer(Integer::FirstSet))
        .stateless(),
    posix("strnlen", "l:pl", reads(Returns::UpTo(1)))
        .runs(Routine::Text(Text::Length { is_bounded: true }))
        .stateless(),
    iso("strchr", "p:pn", reads(Returns::Inside))
        .runs(Routine::Text(Text::Find { is_last: false }))
        .natively(Native::Strings(Strings::First))
        .stateless(),
    iso("strrchr", "p:pn", reads(Returns::Inside))
        .runs(Routine::Text(Text::Find { is_last: true }))
        .natively(Native::Strings(Strings::Last))
        .stateless(),
    iso("strpbrk", "p:pp", reads(Returns::Inside))
        .runs(Routine::Text(Text::FindAny))
        .natively(Native::Strings(Strings::Any))
        .stateless(),
    posix("index", "p:pl", reads(Returns::Inside))
        .natively(Native::Strings(Strings::First))
        .stateless(),
    posix("rindex", "p:pl", reads(Returns::Inside))
        .natively(Native::Strings(Strings::Last))
        .stateless(),
    posix("strchrnul", "p:pl", reads(Returns::Inside))
        .natively(Native::Strings(Strings::FirstOrEnd))
        .stateless(),
    posix("strcasestr", "p:pp", reads(Returns::Inside))
        .natively(Native::Strings(Strings::SearchAnyCase))
        .stateless(),
    posix("memmem", "p:plpl", reads(Returns::Inside))
        .natively(Native::Strings(Strings::SearchBytes))
        .stateless(),
    posix("rawmemchr", "p:pl", reads(Returns::Inside))
        .natively(Native::Strings(Strings::SureByte))
        .stateless(),
    iso("strtok", "p:pp", Model::Retains(Returns::Any)).natively(Native::Strings(Strings::Token)),
    posix("strtok_r", "p:ppp", Model::Retains(Returns::Any))
        .natively(Native::Strings(Strings::TokenAt))
        .scans_at(2),
    posix("strsep", "p:pp", Model::Retains(Returns::Any))
        .natively(Native::Strings(Strings::Separate))
        .scans_at(0),
    posix("strerror_r", "i:ial p:ipl", Model::Retains(Returns::Any))
        .natively(Native::Strings(Strings::ErrorAnywhere)),
    iso("__xpg_strerror_r", "i:ipl", Model::Retains(Returns::Any))
        .natively(Native::Strings(Strings::ErrorInto)),
    iso("strcmp", "i:pp", reads(Returns::Any)).runs(comparing(false, true, false)).stateless(),
    iso("strncmp", "i:ppl", reads(Returns::Any)).runs(comparing(true, true, false)).stateless(),
    iso("memcmp", "i:ppl", reads(Returns::Any)).runs(comparing(true, false, false)).stateless(),
    posix("bcmp", "i:ppl", reads(Returns::Any)).runs(comparing(true, false, false)).stateless(),
    posix("strcasecmp", "i:pp", reads(Returns::Any)).runs(comparing(false, true, true)).stateless(),
    posix("strncasecmp", "i:ppl", reads(Returns::Any))
        .runs(comparing(true, true, true))
        .stateless(),
    iso("strcoll", "i:pp", reads(Returns::Any))
        .natively(Native::Like(comparing(false, true, false))),
    iso("strerror", "p:l", reads(Returns::Any)).natively(Native::Strings(Strings::Error)),
    posix("strsignal", "p:l", reads(Returns::Any)),
    iso("strcpy", "p:pp", copies(Returns::First, Writes::Only(0)))
        .runs(copying(false, false))
        .writes_at_most(Extent::String)
        .stateless()
        .of_strings(),
    iso("strncpy", "p:ppl", copies(Returns::First, Writes::Only(0)))
        .runs(copying(true, false))
        .writes_at_most(Extent::Argument(2))
        .stateless(),
    iso("strcat", "p:pp", copies(Returns::First, Writes::Only(0)))
        .runs(copying(false, true))
        .stateless()
        .of_strings(),
    iso("strncat", "p:ppl", copies(Returns::First, Writes::Only(0)))
        .runs(copying(true, true))
        .stateless(),
    iso("__strcpy_chk", "p:ppl", copies(Returns::First, Writes::Only(0)))
        .natively(Native::Fortified(&Native::Like(copying(false, false)), 2, 1, Room::Written))
        .stateless(),
    iso("__strncpy_chk", "p:ppll", copies(Returns::First, Writes::Only(0)))
        .natively(Native::Fortified(&Native::Like(copying(true, false)), 3, 1, Room::Argument(2)))
        .stateless(),
    iso("__strcat_chk", "p:ppl", copies(Returns::First, Writes::Only(0)))
        .natively(Native::Fortified(&Native::Like(copying(false, true)), 2, 1, Room::Written))
        .stateless(),
    iso("__strncat_chk", "p:ppll", copies(Returns::First, Writes::Only(0)))
        .natively(Native::Fortified(&Native::Like(copying(true, true)), 3, 1, Room::Written))
        .stateless(),
    posix("stpcpy", "p:pp", copies(Returns::Inside, Writes::Only(0)))
        .natively(Native::Strings(Strings::CopyToEnd))
        .writes_at_most(Extent::String)
        .stateless()
        .of_strings(),
    posix("stpncpy", "p:ppl", copies(Returns::Inside, Writes::Only(0)))
        .natively(Native::Strings(Strings::PadToEnd))
        .writes_at_most(Extent::Argument(2))
        .stateless(),
    posix("mempcpy", "p:ppl", copies(Returns::Inside, Writes::Only(0)))
        .natively(Native::Strings(Strings::BytesToEnd))
        .stateless(),
    iso("memccpy", "p:ppll", copies(Returns::Inside, Writes::Only(0)))
        .natively(Native::Strings(Strings::BytesUntil))
        .stateless(),
    iso("strxfrm", "l:ppl", copies(Returns::Any, Writes::Only(0)))
        .natively(Native::Strings(Strings::Transform)),
    posix("strlcat", "l:ppl", copies(Returns::Any, Writes::Only(0)))
        .writes_at_most(Extent::Argument(2))
        .stateless()
        .of_strings()
        .natively(Native::Strings(Strings::CopyWithin(true))),
    posix("strlcpy", "l:ppl", copies(Returns::Any, Writes::Only(0)))
        .writes_at_most(Extent::Argument(2))
        .stateless()
        .of_strings()
        .natively(Native::Strings(Strings::CopyWithin(false))),
    posix("bcopy", "v:ppl", copies(Returns::Any, Writes::Only(1)))
        .natively(Native::Strings(Strings::Move))
        .stateless(),
    posix("bzero explicit_bzero", "v:pl", fills(Returns::Any, Writes::Only(0)))
        .natively(Native::Strings(Strings::Zero))
        .writes_at_most(Extent::Argument(1))
        .stateless(),
    untyped("__mempcpy_chk", Model::Unknown).natively(Native::Fortified(
        &Native::Strings(Strings::BytesToEnd),
        3,
        1,
        Room::Argument(2),
    )),
    untyped("__stpcpy_chk", Model::Unknown).natively(Native::Fortified(
        &Native::Strings(Strings::CopyToEnd),
        2,
        1,
        Room::Written,
    )),
];
