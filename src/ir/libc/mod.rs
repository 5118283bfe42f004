//! What well-known functions without a body do. To add one, give it a row in [`table`].
//!
//! Each model over-approximates the manual page: it may list a write that does not happen, and a
//! wider result than is possible.

pub mod cursor;
mod feedback;
mod format;
mod host;
pub mod native;
mod routine;
mod select;
mod signature;
mod table;
mod variable;

pub use feedback::{Feedback, is_standard_output};
pub use format::{conversions, printing, prints_pointers};
pub use host::is_in_library;
pub use routine::{Bits, Math, Output, Reading, Routine, Text, natives, routines, standard_stream};
pub use select::{LOCKS, models};
pub use signature::mark_own;
pub use table::is_mathematical;
use table::{Extent, JUMPS, Row, find};
pub use variable::Variable;

use super::IntType;
use crate::ir::{Module, Value, initializer, operands};

/// The effect of a call. Numbers are positions of arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    /// Returns any value of the type that its name gives.
    Input(InputType),
    /// Ends the run unless its argument is true.
    Assume,
    /// Ends the run at once.
    Abort,
    /// Runs the exit handlers and ends the run.
    Exit,
    /// `longjmp`, where it may lead out of the entry function and so end the run.
    Jump,
    /// Registers its first argument as an exit handler.
    AtExit,
    /// Returns a new object, whose size is the product of the arguments listed, if any.
    Allocate {
        size: &'static [usize],
        contents: Contents,
    },
    /// `realloc`.
    Reallocate,
    /// `posix_memalign`.
    AllocateInto,
    Free,
    /// `memcpy`.
    Copy,
    /// `memset`.
    Fill,
    /// Returns the absolute value of its argument.
    Absolute,
    /// Returns and calls nothing back.
    Plain(Plain),
    /// Like `printf`; the text goes to the first argument if `to_buffer`.
    Print {
        format: usize,
        to_buffer: bool,
    },
    /// Returns and calls nothing back, but may keep its arguments and write all that has escaped.
    Retains(Returns),
    /// Returns after calling functions handed to it, and may write all that it is handed.
    CallsBack,
    /// May keep the program running in a way that no graph shows, for the reason given.
    Unsupported(&'static str),
    /// Unknown, but declared not to return: assumed to end the run as `exit` does.
    NoReturn,
    /// Assumed to return.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputType {
    Int(IntType),
    /// Any bits, of the declared result type.
    Declared,
}

/// What a new object holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contents {
    Uninitialised,
    Zero,
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plain {
    pub returns: Returns,
    pub writes: Writes,
    /// Whether the bytes behind its arguments, which may be those of pointers, can turn up elsewhere.
    pub copies: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Returns {
    /// Any value; as a pointer, one to the library's own memory.
    Any,
    /// A pointer into the library's own memory that the program cannot have lent it.
    Own,
    NonNegative,
    /// An unsigned number of this many bits.
    Bits(u32),
    /// 0, or -1 for failure.
    Status,
    /// Not negative, or -1 for failure.
    OrFailure,
    /// From 0 up to this argument.
    UpTo(usize),
    /// The same, or -1 for failure.
    Transferred(usize),
    /// Not zero exactly for `'0'` to `'9'`.
    Digit,
    /// Zero for the null character and for `EOF`; otherwise the locale decides.
    Class,
    /// An `unsigned char`, or `EOF`.
    Character,
    /// Its first argument.
    First,
    /// Null, or a pointer into its first argument, at or after where that points.
    Inside,
    /// The same, and less than this argument further on.
    Within(usize),
    /// The length of a prefix of its first argument.
    Span,
    /// A number of bits of its argument.
    Count,
}

/// The arguments that it writes through, from the address onwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Writes {
    Nothing,
    Only(usize),
    /// This one and all that follow.
    From(usize),
    /// Sets the pointer behind the second argument to a place in the first, as `strtol` does.
    EndPointer,
}

impl Writes {
    pub fn includes(self, position: usize) -> bool {
        match self {
            Writes::Nothing => false,
            Writes::Only(only) => position == only,
            Writes::From(first) => position >= first,
            Writes::EndPointer => position == 1,
        }
    }
}

const fn reads(returns: Returns) -> Model {
    Model::Plain(Plain { returns, writes: Writes::Nothing, copies: false })
}

const fn copies(returns: Returns, writes: Writes) -> Model {
    Model::Plain(Plain { returns, writes, copies: true })
}

const fn fills(returns: Returns, writes: Writes) -> Model {
    Model::Plain(Plain { returns, writes, copies: false })
}

/// The most bytes that a function with a model writes behind an argument, if constants fix that.
pub fn most_written(module: &Module, symbol: &str, arguments: &[Value]) -> Option<u64> {
    let size = |at: usize| operands::constant(arguments.get(at)?);
    let bytes = match find(symbol)?.most_written? {
        Extent::String => initializer::string(module, arguments.get(1)?)?.len() as u64 + 1,
        Extent::Argument(position) => size(position)?,
        Extent::Product => size(1)?.checked_mul(size(2)?)?,
        Extent::Pointer => (module.pointer_bits / 8).into(),
    };
    (bytes > 0).then_some(bytes)
}

/// Whether all that a function with a model copies from behind its arguments is strings.
pub fn copies_strings(symbol: &str, model: Model) -> bool {
    matches!(model, Model::Print { .. }) || find(symbol).is_some_and(|row| row.is_of_strings)
}

/// Whether an allocator may refuse the alignment that it is asked for.
pub fn may_refuse(name: &str, arguments: &[Value], pointer_bits: u32) -> bool {
    let (position, least) = match name {
        "aligned_alloc" | "memalign" => (0, 1),
        "posix_memalign" => (1, u64::from(pointer_bits / 8)),
        _ => return false,
    };
    let alignment = arguments.get(position).and_then(operands::constant);
    !alignment.is_some_and(|bytes| bytes.is_power_of_two() && (least..=1 << 30).contains(&bytes))
}

/// Whether a function with no body may write the library's own memory: `errno`, a static buffer or
/// a stream. It errs towards true, and goes by the name alone, so it says nothing of a function that
/// is the program's [`own`](Function::own).
pub fn has_state(name: &str) -> bool {
    if name.starts_with("llvm.") || name.starts_with("__VERIFIER_") {
        return matches!(model(name, 64, false), Model::Unknown | Model::Unsupported(_));
    }
    !find(name).is_some_and(|row| row.is_stateless)
}

/// The program's own functions that replace those which the library, or code that the compiler
/// generates, calls unseen.
pub fn replaced(module: &Module) -> impl Iterator<Item = &str> {
    let own = module.functions.iter().filter(|f| f.external && !f.blocks.is_empty());
    own.map(|function| function.name.as_str())
        .filter(|name| listed("malloc calloc realloc free memcpy memmove memset", name))
}

fn model(symbol: &str, pointer_bits: u32, hooked: bool) -> Model {
    if let Some(name) = symbol.strip_prefix("llvm.") {
        return intrinsic(name).0;
    }
    match symbol.strip_prefix("__VERIFIER_nondet_") {
        Some("memory") => return fills(Returns::Any, Writes::Only(0)),
        Some(suffix) => return Model::Input(input_type(suffix, pointer_bits)),
        None => {}
    }
    let row = find(symbol).filter(|row| !(hooked && row.is_on_stream));
    row.map_or(Model::Unknown, |row| row.model)
}

/// The function of `math.h` that an intrinsic stands for.
fn mathematical(stem: &str) -> Option<Row> {
    let name = match stem {
        "minnum" => "fmin",
        "maxnum" => "fmax",
        _ => stem,
    };
    find(name).filter(|_| is_mathematical(name))
}

/// Without the prefix by which glibc tells editions of the standard apart.
fn standard_name(symbol: &str) -> &str {
    let prefixes = ["__isoc99_", "__isoc23_"];
    prefixes.iter().find_map(|prefix| symbol.strip_prefix(prefix)).unwrap_or(symbol)
}

/// What must be assumed for a modelled function to return.
pub fn assumption(symbol: &str) -> Option<String> {
    let name = standard_name(symbol);
    find(name)?.is_blocking.then(|| format!("`{name}` does not block for ever"))
}

pub fn listed(names: &str, name: &str) -> bool {
    names.split_ascii_whitespace().any(|listed| listed == name)
}

fn intrinsic(name: &str) -> (Model, Routine) {
    const HARMLESS: &str = "objectsize is powi \
        roundeven bitreverse fshl fshr smin smax umin umax sadd uadd ssub usub smul umul \
        returnaddress readcyclecounter";
    match name.split('.').next().unwrap_or(name) {
        // The compiler copies a struct onto itself with `memcpy`.
        "memcpy" | "memmove" => (Model::Copy, Routine::Copy { may_overlap: true }),
        "memset" => (Model::Fill, Routine::Fill),
        "abs" => (Model::Absolute, Routine::Absolute),
        "trap" | "ubsantrap" => (Model::Abort, Routine::Abort),
        "stacksave" => (reads(Returns::Any), Routine::SaveStack),
        "stackrestore" => (reads(Returns::Any), Routine::RestoreStack),
        "assume" => (reads(Returns::Any), Routine::Assume),
        "lifetime" | "va_end" | "prefetch" | "donothing" => {
            (reads(Returns::Any), Routine::Harmless)
        }
        "ctpop" => (reads(Returns::Count), Routine::Bits(Bits::Ones)),
        "ctlz" => (reads(Returns::Count), Routine::Bits(Bits::LeadingZeros)),
        "cttz" => (reads(Returns::Count), Routine::Bits(Bits::TrailingZeros)),
        "bswap" => (reads(Returns::Any), Routine::Bits(Bits::Swap)),
        "va_start" => (fills(Returns::Any, Writes::Only(0)), Routine::StartArguments),
        "va_copy" => (copies(Returns::Any, Writes::Only(0)), Routine::CopyArguments),
        "eh" => (Model::Unsupported(JUMPS), Routine::Gap),
        "fmuladd" => (reads(Returns::Any), Routine::Harmless),
        stem if let Some(row) = mathematical(stem) => (row.model, row.routine),
        stem if listed(HARMLESS, stem) => (reads(Returns::Any), Routine::Gap),
        _ => (Model::Unknown, Routine::Gap),
    }
}

fn input_type(suffix: &str, pointer_bits: u32) -> InputType {
    let (bits, signed) = match suffix {
        "bool" | "_Bool" => (1, false),
        "char" | "schar" => (8, true),
        "uchar" | "u8" | "unsigned_char" => (8, false),
        "short" => (16, true),
        "ushort" | "u16" | "unsigned_short" => (16, false),
        "int" => (32, true),
        "uint" | "u32" | "unsigned" | "unsigned_int" => (32, false),
        "long" => (pointer_bits, true),
        "ulong" | "size_t" | "unsigned_long" => (pointer_bits, false),
        "longlong" | "loff_t" => (64, true),
        "ulonglong" | "u64" => (64, false),
        "int128" => (128, true),
        "uint128" => (128, false),
        _ => return InputType::Declared,
    };
    InputType::Int(IntType { bits, signed })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_function_has_state_unless_it_is_known_to_have_none() {
        for name in ["strlen", "llvm.memcpy.p0.p0.i64", "__VERIFIER_nondet_int"] {
            assert!(!has_state(name), "{name}");
        }
        for name in ["free", "strtol", "sqrt", "rand", "llvm.eh.sjlj.setjmp", "unheard_of"] {
            assert!(has_state(name), "{name}");
        }
    }
}
