//! Wide characters, locales and `iconv.h`.

use super::{Row, iso, posix};
use crate::ir::libc::native::{Iconv, Locale, Multibyte, Native, Wide, WideClass};
use crate::ir::libc::{Model, Returns, Writes, copies, reads};

pub const ROWS: &[Row] = &[
    iso("wcslen", "l:p", reads(Returns::NonNegative))
        .stateless()
        .natively(Native::Wide(Wide::Length)),
    posix("wcsnlen", "l:pl", reads(Returns::UpTo(1)))
        .stateless()
        .natively(Native::Wide(Wide::Length)),
    iso("wcscmp", "i:pp", reads(Returns::Any))
        .stateless()
        .natively(Native::Wide(Wide::Compare(true))),
    iso("wcsncmp", "i:ppl", reads(Returns::Any))
        .stateless()
        .natively(Native::Wide(Wide::Compare(true))),
    iso("wmemcmp", "i:ppl", reads(Returns::Any))
        .stateless()
        .natively(Native::Wide(Wide::Compare(false))),
    iso("wcschr", "p:pn", reads(Returns::Inside))
        .stateless()
        .natively(Native::Wide(Wide::Find(true))),
    iso("wmemchr", "p:pnl", reads(Returns::Inside))
        .stateless()
        .natively(Native::Wide(Wide::Find(false))),
    iso("wcsrchr", "p:pn", reads(Returns::Inside)).stateless().natively(Native::Wide(Wide::Last)),
    iso("wcspbrk", "p:pp", reads(Returns::Inside)).stateless().natively(Native::Wide(Wide::Any)),
    iso("wcsstr", "p:pp", reads(Returns::Inside)).stateless().natively(Native::Wide(Wide::Search)),
    iso("wcsspn", "l:pp", reads(Returns::NonNegative))
        .stateless()
        .natively(Native::Wide(Wide::Span(true))),
    iso("wcscspn", "l:pp", reads(Returns::NonNegative))
        .stateless()
        .natively(Native::Wide(Wide::Span(false))),
    iso("wcscpy", "p:pp", copies(Returns::First, Writes::Only(0)))
        .stateless()
        .natively(Native::Wide(Wide::Copy(false))),
    iso("wcsncpy", "p:ppl", copies(Returns::First, Writes::Only(0)))
        .stateless()
        .natively(Native::Wide(Wide::Copy(false))),
    iso("wcscat", "p:pp", copies(Returns::First, Writes::Only(0)))
        .stateless()
        .natively(Native::Wide(Wide::Copy(true))),
    iso("wcsncat", "p:ppl", copies(Returns::First, Writes::Only(0)))
        .stateless()
        .natively(Native::Wide(Wide::Copy(true))),
    iso("wmemcpy", "p:ppl", copies(Returns::First, Writes::Only(0)))
        .stateless()
        .natively(Native::Wide(Wide::Move(false))),
    iso("wmemmove", "p:ppl", copies(Returns::First, Writes::Only(0)))
        .stateless()
        .natively(Native::Wide(Wide::Move(true))),
    iso("wmemset", "p:pnl", copies(Returns::First, Writes::Only(0)))
        .stateless()
        .natively(Native::Wide(Wide::Fill)),
    posix("wcsdup", "p:p", Model::Unknown).natively(Native::Wide(Wide::Duplicate)),
    iso("iswalnum", "i:i", reads(Returns::Any))
        .stateless()
        .natively(Native::WideClass(WideClass::Is("alnum"))),
    iso("iswalpha", "i:i", reads(Returns::Any))
        .stateless()
        .natively(Native::WideClass(WideClass::Is("alpha"))),
    iso("iswdigit", "i:i", reads(Returns::Any))
        .stateless()
        .natively(Native::WideClass(WideClass::Is("digit"))),
    iso("iswlower", "i:i", reads(Returns::Any))
        .stateless()
        .natively(Native::WideClass(WideClass::Is("lower"))),
    iso("iswprint", "i:i", reads(Returns::Any))
        .stateless()
        .natively(Native::WideClass(WideClass::Is("print"))),
    iso("iswpunct", "i:i", reads(Returns::Any))
        .stateless()
        .natively(Native::WideClass(WideClass::Is("punct"))),
    iso("iswspace", "i:i", reads(Returns::Any))
        .stateless()
        .natively(Native::WideClass(WideClass::Is("space"))),
    iso("iswupper", "i:i", reads(Returns::Any))
        .stateless()
        .natively(Native::WideClass(WideClass::Is("upper"))),
    iso("iswblank", "i:i", Model::Unknown).natively(Native::WideClass(WideClass::Is("blank"))),
    iso("iswcntrl", "i:i", Model::Unknown).natively(Native::WideClass(WideClass::Is("cntrl"))),
    iso("iswgraph", "i:i", Model::Unknown).natively(Native::WideClass(WideClass::Is("graph"))),
    iso("iswxdigit", "i:i", Model::Unknown).natively(Native::WideClass(WideClass::Is("xdigit"))),
    iso("towlower", "i:i", reads(Returns::Any))
        .stateless()
        .natively(Native::WideClass(WideClass::Case(false))),
    iso("towupper", "i:i", reads(Returns::Any))
        .stateless()
        .natively(Native::WideClass(WideClass::Case(true))),
    iso("wctype", "l:p", Model::Unknown).natively(Native::WideClass(WideClass::Named)),
    iso("iswctype", "i:il", Model::Unknown).natively(Native::WideClass(WideClass::IsIn)),
    posix("wcwidth", "i:i", Model::Unknown).natively(Native::WideClass(WideClass::Width)),
    iso("mblen", "i:pn", reads(Returns::OrFailure))
        .natively(Native::Multibyte(Multibyte::Length(false))),
    iso("mbtowc", "i:ppl", copies(Returns::OrFailure, Writes::Only(0)))
        .natively(Native::Multibyte(Multibyte::Read(false))),
    iso("wctomb", "i:pn", copies(Returns::OrFailure, Writes::Only(0)))
        .natively(Native::Multibyte(Multibyte::Write(false))),
    iso("mbstowcs", "l:ppl", copies(Returns::Any, Writes::Only(0)))
        .natively(Native::Multibyte(Multibyte::ReadAll(false))),
    iso("wcstombs", "l:ppl", copies(Returns::Any, Writes::Only(0)))
        .natively(Native::Multibyte(Multibyte::WriteAll(false))),
    iso("mbrlen __mbrlen", "l:plp", Model::Unknown)
        .natively(Native::Multibyte(Multibyte::Length(true))),
    iso("mbrtowc", "l:pplp", Model::Unknown).natively(Native::Multibyte(Multibyte::Read(true))),
    iso("wcrtomb", "l:pip", Model::Unknown).natively(Native::Multibyte(Multibyte::Write(true))),
    iso("mbsrtowcs", "l:pplp", Model::Unknown)
        .natively(Native::Multibyte(Multibyte::ReadAll(true))),
    iso("wcsrtombs", "l:pplp", Model::Unknown)
        .natively(Native::Multibyte(Multibyte::WriteAll(true))),
    iso("btowc wctob", "i:i", Model::Unknown).natively(Native::Multibyte(Multibyte::Single)),
    iso("mbsinit", "i:p", Model::Unknown).natively(Native::Multibyte(Multibyte::IsInitial)),
    iso("setlocale", "p:ip", reads(Returns::Any)).natively(Native::Locale(Locale::Set)),
    iso("localeconv", "p:", reads(Returns::Any)).natively(Native::Locale(Locale::Conventions)),
    posix("nl_langinfo", "p:l", reads(Returns::Any)).natively(Native::Locale(Locale::Item)),
    iso("__ctype_get_mb_cur_max", "l:", reads(Returns::Any))
        .stateless()
        .natively(Native::Locale(Locale::LongestCharacter)),
    posix("newlocale", "p:ipp", Model::Unknown).natively(Native::Locale(Locale::New)),
    posix("duplocale", "p:p", Model::Unknown).natively(Native::Locale(Locale::Copy)),
    posix("uselocale", "p:p", Model::Unknown).natively(Native::Locale(Locale::Use)),
    posix("freelocale", "v:p", Model::Unknown).natively(Native::Locale(Locale::Free)),
    posix("gettext", "p:p", Model::Unknown).natively(Native::Locale(Locale::Translate(0))),
    posix("dgettext", "p:pp", Model::Unknown).natively(Native::Locale(Locale::Translate(1))),
    posix("dcgettext", "p:ppi", Model::Unknown).natively(Native::Locale(Locale::Translate(1))),
    posix("textdomain", "p:p", Model::Unknown).natively(Native::Locale(Locale::Translate(0))),
    posix("bindtextdomain bind_textdomain_codeset", "p:pp", Model::Unknown)
        .natively(Native::Locale(Locale::Translate(1))),
    posix("iconv_open", "p:pp", Model::Unknown).natively(Native::Iconv(Iconv::Open)),
    posix("iconv", "l:ppppp", Model::Unknown).natively(Native::Iconv(Iconv::Convert)),
    posix("iconv_close", "i:p", Model::Unknown).natively(Native::Iconv(Iconv::Close)),
];
