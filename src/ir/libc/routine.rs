//! What a function without a body does in a run, as far as every C library behaves alike.

use super::native::{self, Native};
use super::select::plain_models;
use super::signature::misfits;
use super::{InputType, Model, find, host, intrinsic};
use crate::ir::control::Control;
use crate::ir::{Function, IntType, Module, Type};

/// Unlike a [`Model`], it allows nothing that cannot happen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Routine {
    Input(IntType),
    Assume,
    Abort,
    Exit,
    AtExit,
    Malloc,
    Calloc,
    Realloc,
    Free,
    /// `memcpy`, whose operands must not overlap, and `memmove`.
    Copy {
        may_overlap: bool,
    },
    Fill,
    Absolute,
    SetJump,
    LongJump,
    Sort,
    /// Around the scope of an array of variable length.
    SaveStack,
    RestoreStack,
    /// `va_start` and `va_copy`.
    StartArguments,
    CopyArguments,
    Text(Text),
    Reading(Reading),
    Output(Output),
    /// The address of `errno`.
    Errno,
    /// Fills the seconds and their parts behind this argument. Any later one must be null.
    Time {
        into: usize,
    },
    Math(Math),
    Bits(Bits),
    /// `rand`.
    Random,
    /// `time`.
    Clock,
    /// It has no model, and is assumed to return.
    Outside,
    /// Returns an unknown value, and does nothing else.
    Harmless,
    /// Not known exactly, so no run is followed past it.
    Gap,
}

/// The functions on strings. One that `is_bounded` takes a length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Text {
    Length {
        is_bounded: bool,
    },
    Copy {
        is_bounded: bool,
        appends: bool,
    },
    Duplicate {
        is_bounded: bool,
    },
    Compare {
        is_bounded: bool,
        is_string: bool,
        ignores_case: bool,
    },
    /// `strstr`.
    Search,
    /// `memchr`.
    FindByte,
    Find {
        is_last: bool,
    },
    /// `strpbrk`.
    FindAny,
    /// With whether the bytes are in the set.
    Span(bool),
    /// With the ranges of the characters of ASCII that are in it.
    Class(&'static [(u8, u8)]),
    Case {
        is_upper: bool,
    },
    /// `atoi`, or with an end pointer and a base, `strtol`. The result has this width, or that of a
    /// pointer if it is 0.
    Number {
        has_end: bool,
        bits: u32,
    },
}

/// The functions that take from the world.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    Get {
        has_stream: bool,
    },
    Unget,
    /// `fgets`, `fread` and `read`.
    Line,
    Block,
    Raw,
    Scan {
        has_stream: bool,
    },
    /// `feof` and `ferror`.
    AtEnd,
    Failed,
    Open,
    Close,
    Environment,
}

/// The functions that print.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    Put {
        has_stream: bool,
    },
    PutByte,
    Print {
        has_stream: bool,
    },
    /// Into a buffer.
    Format {
        is_bounded: bool,
    },
    /// `fwrite` and `write`.
    Write,
    WriteRaw,
    Flush,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bits {
    Swap,
    /// The same, of a number that must have this width.
    Network(u32),
    Ones,
    LeadingZeros,
    TrailingZeros,
}

/// The functions of `math.h` whose result IEEE 754 fixes to the last bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Math {
    Absolute,
    Root,
    Floor,
    Ceiling,
    Truncate,
    Round,
    Remainder,
    Least,
    Greatest,
}

/// Whether a function that has no model may do anything that returns. One of the C library may not: its
/// results are specified, and it may change the rounding or end the process later.
fn is_outside(function: &Function) -> bool {
    let name = function.name.as_str();
    let is_named = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    is_named
        && !name.starts_with("__VERIFIER_")
        && !host::defines(name)
        && Control::of(function).is_none()
        && find(name).is_none_or(|row| row.model == Model::Unknown)
}

/// The routine of each function that has no body.
pub fn routines(module: &Module) -> Vec<Option<Routine>> {
    let routine = |function: &Function, model: Model| match model {
        // A harness gives a listed value to each call for an integer or a pointer, and to no other.
        Model::Input(ty) => match (ty, function.result) {
            (_, None | Some(Type::F32 | Type::F64)) => Routine::Harmless,
            (_, Some(Type::Other(_))) => Routine::Gap,
            (InputType::Int(ty), _) if ty.bits <= 64 => Routine::Input(ty),
            (InputType::Declared, Some(Type::Int(bits @ ..=64))) => {
                Routine::Input(IntType { bits, signed: bits > 1 })
            }
            (InputType::Declared, Some(Type::Pointer)) => {
                Routine::Input(IntType { bits: module.pointer_bits, signed: false })
            }
            _ => Routine::Gap,
        },
        // A project's own function may go by the name of one in the library.
        Model::NoReturn if function.own => Routine::Gap,
        Model::Unknown if is_outside(function) => Routine::Outside,
        Model::Unknown if function.own => Routine::Gap,
        _ => match function.name.strip_prefix("llvm.") {
            Some(name) => intrinsic(name).1,
            None => find(&function.name).map_or(Routine::Gap, |row| row.routine),
        },
    };
    let pairs = module.functions.iter().zip(plain_models(module));
    pairs.map(|(function, model)| Some(routine(function, model?))).collect()
}

/// What each function does in a native run, where its routine does not say.
///
/// Old code declares the library's functions itself, or not at all. If the types fit, the linker gives
/// it the library's. One that a header of the project declares may well lie in a file that is missing.
pub fn natives(module: &Module) -> Vec<Option<Native>> {
    let is_borrowed = |function: &Function| {
        !function.location.file.ends_with(".h") && host::is_in_library(&function.name)
    };
    let native = |(function, is_misfit): (&Function, bool)| {
        (function.blocks.is_empty() && !(function.own && is_misfit)).then_some(())?;
        if let Some(name) = function.name.strip_prefix("llvm.") {
            return native::intrinsic(name);
        }
        let row = find(&function.name)?;
        row.native.or(function.own.then_some(Native::Like(row.routine)))
    };
    module.functions.iter().zip(misfits(module, is_borrowed)).map(native).collect()
}

/// The descriptor of the standard stream that the library's global of this name holds.
pub fn standard_stream(symbol: &str) -> Option<u32> {
    ["stdin", "stdout", "stderr"]
        .into_iter()
        .zip(0..)
        .find(|(name, _)| *name == symbol)
        .map(|found| found.1)
}
