//! `ctype.h`.

use super::{Row, iso, posix};
use crate::ir::libc::native::{Native, Strings};
use crate::ir::libc::{Returns, Routine, Text, reads};

const fn class(ranges: &'static [(u8, u8)]) -> Routine {
    Routine::Text(Text::Class(ranges))
}

pub const ROWS: &[Row] = &[
    iso("isdigit", "i:i", reads(Returns::Digit)).runs(class(&[(b'0', b'9')])).stateless(),
    iso("isalnum", "i:i", reads(Returns::Class))
        .runs(class(&[(b'0', b'9'), (b'A', b'Z'), (b'a', b'z')]))
        .stateless(),
    iso("isalpha", "i:i", reads(Returns::Class))
        .runs(class(&[(b'A', b'Z'), (b'a', b'z')]))
        .stateless(),
    iso("isblank", "i:i", reads(Returns::Class))
        .runs(class(&[(b'\t', b'\t'), (b' ', b' ')]))
        .stateless(),
    iso("isgraph", "i:i", reads(Returns::Class)).runs(class(&[(b'!', b'~')])).stateless(),
    iso("islower", "i:i", reads(Returns::Class)).runs(class(&[(b'a', b'z')])).stateless(),
    iso("isprint", "i:i", reads(Returns::Class)).runs(class(&[(b' ', b'~')])).stateless(),
    iso("ispunct", "i:i", reads(Returns::Class))
        .runs(class(&[(b'!', b'/'), (b':', b'@'), (b'[', b'`'), (b'{', b'~')]))
        .stateless(),
    iso("isspace", "i:i", reads(Returns::Class))
        .runs(class(&[(b'\t', b'\r'), (b' ', b' ')]))
        .stateless(),
    iso("isupper", "i:i", reads(Returns::Class)).runs(class(&[(b'A', b'Z')])).stateless(),
    iso("isxdigit", "i:i", reads(Returns::Class))
        .runs(class(&[(b'0', b'9'), (b'A', b'F'), (b'a', b'f')]))
        .stateless(),
    iso("tolower", "i:i", reads(Returns::Any))
        .runs(Routine::Text(Text::Case { is_upper: false }))
        .stateless(),
    iso("toupper", "i:i", reads(Returns::Any))
        .runs(Routine::Text(Text::Case { is_upper: true }))
        .stateless(),
    iso("iscntrl", "i:i", reads(Returns::Any)).runs(class(&[(0, 31), (127, 127)])).stateless(),
    posix("isascii", "i:l", reads(Returns::Any))
        .natively(Native::Strings(Strings::IsAscii))
        .stateless(),
    posix("toascii", "i:l", reads(Returns::Any))
        .natively(Native::Strings(Strings::ToAscii))
        .stateless(),
    iso("__ctype_b_loc", "p:", reads(Returns::Own))
        .natively(Native::Strings(Strings::Classes))
        .stateless(),
    iso("__ctype_tolower_loc", "p:", reads(Returns::Own))
        .natively(Native::Strings(Strings::Lower))
        .stateless(),
    iso("__ctype_toupper_loc", "p:", reads(Returns::Own))
        .natively(Native::Strings(Strings::Upper))
        .stateless(),
];
