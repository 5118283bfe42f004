//! `stdlib.h`, `assert.h`, `errno.h`, `err.h` and `getopt.h`.

use super::{Extent, Row, iso, posix, untyped};
use crate::ir::libc::native::{Callback, Heap, Integer, Native, Number, Options, Process, Random};
use crate::ir::libc::{Contents, Model, Reading, Returns, Routine, Text, Writes, fills, reads};

pub const ROWS: &[Row] = &[
    untyped("__VERIFIER_assume", Model::Assume).runs(Routine::Assume),
    iso("abort __stack_chk_fail", "v:", Model::Abort).runs(Routine::Abort),
    iso("_exit _Exit", "v:i", Model::Abort).runs(Routine::Abort),
    iso("__assert_fail __assert_rtn", "v:ppip", Model::Abort).runs(Routine::Abort),
    iso("__assert_perror_fail", "v:ipip", Model::Abort).runs(Routine::Abort),
    iso("__assert", "v:ppi v:pip", Model::Abort).runs(Routine::Abort),
    iso("__assert_func", "v:pipp", Model::Abort).runs(Routine::Abort),
    untyped("__VERIFIER_error", Model::Abort).runs(Routine::Abort),
    iso("exit", "v:i", Model::Exit).runs(Routine::Exit),
    posix("err errx", "v:ip.", Model::Exit).natively(Native::Process(Process::Fail)),
    posix("verr verrx", "v:ipa", Model::Exit).natively(Native::Process(Process::Fail)),
    iso("atexit", "i:p", Model::AtExit).runs(Routine::AtExit),
    posix("on_exit", "i:pp", Model::AtExit),
    iso("__cxa_atexit", "i:ppp", Model::AtExit),
    iso("malloc", "p:l", Model::Allocate { size: &[0], contents: Contents::Uninitialised })
        .runs(Routine::Malloc),
    posix("valloc", "p:l", Model::Allocate { size: &[0], contents: Contents::Uninitialised })
        .natively(Native::Like(Routine::Malloc)),
    iso("aligned_alloc", "p:ll", Model::Allocate { size: &[1], contents: Contents::Uninitialised })
        .natively(Native::Heap(Heap::Aligned)),
    posix("memalign", "p:ll", Model::Allocate { size: &[1], contents: Contents::Uninitialised })
        .natively(Native::Heap(Heap::Aligned)),
    iso("calloc", "p:ll", Model::Allocate { size: &[0, 1], contents: Contents::Zero })
        .runs(Routine::Calloc),
    iso("realloc", "p:pn", Model::Reallocate).runs(Routine::Realloc),
    posix("posix_memalign", "i:pll", Model::AllocateInto).natively(Native::Heap(Heap::AlignedInto)),
    iso("free", "v:p", Model::Free).runs(Routine::Free),
    iso("abs", "i:i", Model::Absolute).runs(Routine::Absolute).stateless(),
    iso("labs llabs", "l:l", Model::Absolute).runs(Routine::Absolute).stateless(),
    iso("imaxabs", "l:l", Model::Absolute).natively(Native::Like(Routine::Absolute)).stateless(),
    iso("rand", "i:", reads(Returns::Bits(31)))
        .runs(Routine::Random)
        .natively(Native::Random(Random::Next)),
    posix("random", "l:", reads(Returns::Bits(31)))
        .runs(Routine::Random)
        .natively(Native::Random(Random::Next)),
    posix("lrand48", "l:", reads(Returns::Bits(31))).natively(Native::Random(Random::Natural48)),
    posix("rand_r", "i:p", fills(Returns::Bits(31), Writes::Only(0)))
        .natively(Native::Random(Random::NextAt)),
    posix("nrand48", "l:p", fills(Returns::Bits(31), Writes::Only(0))),
    posix("setenv", "i:ppl", Model::Retains(Returns::Status))
        .natively(Native::Process(Process::SetVariable)),
    posix("unsetenv", "i:p", Model::Retains(Returns::Status))
        .natively(Native::Process(Process::RemoveVariable)),
    posix("reallocarray", "p:pll", Model::Retains(Returns::Any))
        .natively(Native::Heap(Heap::Array)),
    posix("putenv", "i:p", Model::Retains(Returns::Any)),
    posix("getopt", "i:ipp", Model::Retains(Returns::Any))
        .natively(Native::Options(Options::Short)),
    posix("__posix_getopt", "i:ipp", Model::Retains(Returns::Any))
        .natively(Native::Options(Options::Posix)),
    posix("getopt_long", "i:ipppp", Model::Retains(Returns::Any))
        .natively(Native::Options(Options::Long)),
    posix("getopt_long_only", "i:ipppp", Model::Retains(Returns::Any))
        .natively(Native::Options(Options::LongOnly)),
    iso("srand", "v:i", reads(Returns::Any))
        .runs(Routine::Harmless)
        .natively(Native::Random(Random::Seed)),
    posix("srandom", "v:l", reads(Returns::Any))
        .runs(Routine::Harmless)
        .natively(Native::Random(Random::Seed)),
    iso("atoi", "i:p", reads(Returns::Any))
        .runs(Routine::Text(Text::Number { has_end: false, bits: 32 }))
        .natively(Native::Number(Number::Decimal)),
    iso("atol", "l:p", reads(Returns::Any))
        .runs(Routine::Text(Text::Number { has_end: false, bits: 0 }))
        .natively(Native::Number(Number::Decimal)),
    iso("atoll", "l:p", reads(Returns::Any))
        .runs(Routine::Text(Text::Number { has_end: false, bits: 64 }))
        .natively(Native::Number(Number::Decimal)),
    iso("getenv", "p:p", reads(Returns::Any))
        .runs(Routine::Reading(Reading::Environment))
        .natively(Native::Process(Process::Variable)),
    posix("srand48", "v:l", reads(Returns::Any))
        .runs(Routine::Harmless)
        .natively(Native::Random(Random::Seed48)),
    posix("drand48", "f:", reads(Returns::Any))
        .runs(Routine::Harmless)
        .natively(Native::Random(Random::Fraction48)),
    posix("mrand48", "l:", reads(Returns::Any))
        .runs(Routine::Harmless)
        .natively(Native::Random(Random::Signed48)),
    iso("atof", "f:p", reads(Returns::Any)).natively(Native::Number(Number::Float)),
    posix("secure_getenv", "p:p", reads(Returns::Any)).natively(Native::Process(Process::Variable)),
    iso("__errno_location", "p:", reads(Returns::Own)).runs(Routine::Errno).stateless(),
    iso("strtol", "l:ppl", fills(Returns::Any, Writes::EndPointer))
        .runs(Routine::Text(Text::Number { has_end: true, bits: 0 }))
        .natively(Native::Number(Number::Signed))
        .writes_at_most(Extent::Pointer),
    iso("strtoul", "l:ppl", fills(Returns::Any, Writes::EndPointer))
        .runs(Routine::Text(Text::Number { has_end: true, bits: 0 }))
        .natively(Native::Number(Number::Unsigned))
        .writes_at_most(Extent::Pointer),
    iso("strtoll", "l:ppl", fills(Returns::Any, Writes::EndPointer))
        .runs(Routine::Text(Text::Number { has_end: true, bits: 64 }))
        .natively(Native::Number(Number::Signed))
        .writes_at_most(Extent::Pointer),
    iso("strtoull", "l:ppl", fills(Returns::Any, Writes::EndPointer))
        .runs(Routine::Text(Text::Number { has_end: true, bits: 64 }))
        .natively(Native::Number(Number::Unsigned))
        .writes_at_most(Extent::Pointer),
    iso("strtod strtof strtold", "f:pp", fills(Returns::Any, Writes::EndPointer))
        .natively(Native::Number(Number::FloatWithEnd))
        .writes_at_most(Extent::Pointer),
    iso("strtoimax", "l:ppl", fills(Returns::Any, Writes::EndPointer))
        .natively(Native::Number(Number::Signed)),
    iso("strtoumax", "l:ppl", fills(Returns::Any, Writes::EndPointer))
        .natively(Native::Number(Number::Unsigned)),
    posix("erand48", "f:p", fills(Returns::Any, Writes::Only(0))),
    posix("jrand48", "l:p", fills(Returns::Any, Writes::Only(0))),
    iso("qsort", "v:pllp", Model::CallsBack)
        .runs(Routine::Sort)
        .natively(Native::Callback(Callback::Sort)),
    posix("qsort_r", "v:pllpp", Model::CallsBack).natively(Native::Callback(Callback::Sort)),
    iso("bsearch", "p:ppllp", Model::CallsBack).natively(Native::Callback(Callback::Search)),
    posix("lfind lsearch", "p:ppplp", Model::CallsBack),
    posix("warn warnx", "v:p.", Model::Unknown).natively(Native::Process(Process::Warn)),
    posix("vwarn vwarnx", "v:pa", Model::Unknown).natively(Native::Process(Process::Warn)),
    posix("error", "v:iip.", Model::Unknown).natively(Native::Process(Process::Report)),
    posix("getentropy", "i:pl", Model::Unknown).natively(Native::Random(Random::Bytes(false))),
    posix("arc4random_buf", "v:pl", Model::Unknown).natively(Native::Random(Random::Bytes(false))),
    posix("arc4random", "i:", Model::Unknown).natively(Native::Random(Random::Word)),
    posix("arc4random_uniform", "i:i", Model::Unknown).natively(Native::Random(Random::Below)),
    posix("strtod_l strtof_l", "f:ppp", Model::Unknown)
        .natively(Native::Number(Number::FloatWithEnd)),
    iso("div ldiv lldiv imaxdiv", "a:ll", Model::Unknown)
        .natively(Native::Integer(Integer::Divide)),
];
