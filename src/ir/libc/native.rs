//! What a function without a body does on x86-64 Linux with glibc.

use super::Routine;

/// The number of the user and of the group, and that of the process.
pub const USER: i64 = 1000;
pub const PROCESS: i64 = 4321;

/// It takes the place of the [`Routine`] in a native run.
#[derive(Clone, Copy, Debug)]
pub enum Native {
    /// What this routine does, which other libraries need not.
    Like(Routine),
    /// A `_chk` form: the plain function, with so many further arguments from this position on.
    /// If there is `Room`, the last of them is the size of the first argument.
    Fortified(&'static Native, usize, usize, Room),
    /// Returns this, and does nothing else.
    Constant(i64),
    Wide(Wide),
    WideClass(WideClass),
    Multibyte(Multibyte),
    Iconv(Iconv),
    Locale(Locale),
    Calendar(Calendar),
    Clock(Clock),
    Random(Random),
    Thread(Thread),
    Path(Path),
    Named(Named),
    Strings(Strings),
    Heap(Heap),
    Number(Number),
    Stream(Stream),
    File(File),
    Endpoint(Endpoint),
    /// `fnmatch`.
    MatchName,
    /// With whether the values come in a `va_list`.
    Print(Sink, bool),
    Scan(Origin, bool),
    Options(Options),
    Callback(Callback),
    Process(Process),
    Real(Real),
    Integer(Integer),
}

/// What a `_chk` form compares the size of its buffer with.
#[derive(Clone, Copy, Debug)]
pub enum Room {
    Unchecked,
    /// What it comes to write.
    Written,
    /// This argument of the plain function.
    Argument(usize),
}

#[derive(Clone, Copy, Debug)]
pub enum Strings {
    /// `strchr`, `strchrnul` and `strrchr`.
    First,
    FirstOrEnd,
    Last,
    /// `memchr`, `rawmemchr` and `memrchr`.
    FirstByte,
    SureByte,
    LastByte,
    /// With whether the bytes are in the set.
    Span(bool),
    /// `strpbrk`.
    Any,
    /// `strstr`, `strcasestr` and `memmem`.
    Search,
    SearchAnyCase,
    SearchBytes,
    /// `stpcpy`, `stpncpy`, `mempcpy` and `memccpy`.
    CopyToEnd,
    PadToEnd,
    BytesToEnd,
    BytesUntil,
    /// `strlcpy`, or if it appends, `strlcat`.
    CopyWithin(bool),
    /// `strxfrm`.
    Transform,
    /// `bcopy` and `bzero`.
    Move,
    Zero,
    /// `strsep`, `strtok` and `strtok_r`.
    Separate,
    Token,
    TokenAt,
    /// `strerror`, and the `strerror_r` of POSIX and of GNU.
    Error,
    ErrorInto,
    ErrorAnywhere,
    /// `__ctype_b_loc`, `__ctype_tolower_loc` and `__ctype_toupper_loc`.
    Classes,
    Lower,
    Upper,
    IsAscii,
    ToAscii,
}

#[derive(Clone, Copy, Debug)]
pub enum Heap {
    /// `aligned_alloc`, `posix_memalign` and `reallocarray`.
    Aligned,
    AlignedInto,
    Array,
    /// `mmap` and `munmap`.
    Map,
    Unmap,
}

/// The functions that read a number from a string.
#[derive(Clone, Copy, Debug)]
pub enum Number {
    /// `atoi`, `strtol` and `strtoul`.
    Decimal,
    Signed,
    Unsigned,
    /// `atof`, and `strtod` with its kin.
    Float,
    FloatWithEnd,
}

/// The functions on a `FILE`. One with a flag may use a standard stream, and does if it is false.
#[derive(Clone, Copy, Debug)]
pub enum Stream {
    Open,
    Reopen,
    /// `fdopen`, `tmpfile`, `fmemopen` and `open_memstream`.
    Adopt,
    Temporary,
    Memory,
    Growing,
    Close,
    Flush,
    Get(bool),
    Unget,
    /// `fgets`, `getline` and `getdelim`.
    Line,
    WholeLine,
    Delimited,
    Read,
    Put(bool),
    PutString(bool),
    Write,
    /// `perror`.
    Complain,
    AtEnd,
    Failed,
    Clear,
    Seek,
    Tell,
    Rewind,
    GetPosition,
    SetPosition,
    Descriptor,
    /// `setvbuf`, and `setbuf` with its kin.
    Buffering,
    Buffer,
}

/// The functions on descriptors.
#[derive(Clone, Copy, Debug)]
pub enum File {
    Open,
    /// `mkstemp`.
    OpenNew,
    Close,
    Read,
    ReadAt,
    Write,
    Seek,
    /// `fstat`, `fchmod` and `fsync`.
    Status,
    Permit,
    Synchronise,
    /// `isatty`, and `tcgetattr` with its kin.
    IsTerminal,
    Terminal,
    /// `ioctl` and `fcntl`.
    Device,
    Control,
}

/// The functions that set up descriptors which are not those of files.
#[derive(Clone, Copy, Debug)]
pub enum Endpoint {
    /// With whether it takes flags.
    Pipe(bool),
    /// `epoll_create`, `epoll_create1` and `epoll_ctl`.
    SizedPoll,
    Poll,
    Watch,
    /// `timerfd_create` and `eventfd`.
    Timer,
    Counter,
}

/// The functions on the file that their first argument names.
#[derive(Clone, Copy, Debug)]
pub enum Named {
    Access,
    Remove,
    Rename,
    MakeFolder,
    /// `stat`, `chmod`, `utime`, `opendir` and `readlink`.
    Status,
    Permit,
    Touch,
    List,
    ReadLink,
}

/// The functions that give a path.
#[derive(Clone, Copy, Debug)]
pub enum Path {
    /// `dirname`, and the `basename` of GNU and of POSIX.
    Parent,
    Last,
    LastTrimmed,
    /// `getcwd` and `realpath`.
    Working,
    Resolve,
}

/// The functions on wide strings and arrays. One that has a further argument is bounded by it.
#[derive(Clone, Copy, Debug)]
pub enum Wide {
    Length,
    /// With whether it stops at a terminator.
    Compare(bool),
    Find(bool),
    /// `wcsrchr`, `wcspbrk` and `wcsstr`.
    Last,
    Any,
    Search,
    /// With whether the characters are in the set.
    Span(bool),
    /// With whether it appends.
    Copy(bool),
    Duplicate,
    /// With whether the arrays may overlap.
    Move(bool),
    Fill,
}

#[derive(Clone, Copy, Debug)]
pub enum WideClass {
    /// With the name of the class.
    Is(&'static str),
    /// `wctype` and `iswctype`.
    Named,
    IsIn,
    /// With whether it is to upper case.
    Case(bool),
    Width,
}

/// A flag tells whether it is the restartable form, which takes an `mbstate_t`.
#[derive(Clone, Copy, Debug)]
pub enum Multibyte {
    /// `mblen`, `mbtowc`, `wctomb`, `mbstowcs` and `wcstombs`.
    Length(bool),
    Read(bool),
    Write(bool),
    ReadAll(bool),
    WriteAll(bool),
    /// `btowc` and `wctob`.
    Single,
    IsInitial,
}

#[derive(Clone, Copy, Debug)]
pub enum Iconv {
    Open,
    Convert,
    Close,
}

#[derive(Clone, Copy, Debug)]
pub enum Locale {
    Set,
    New,
    Copy,
    Use,
    Free,
    /// `localeconv`, `nl_langinfo` and `MB_CUR_MAX`.
    Conventions,
    Item,
    LongestCharacter,
    /// `gettext` and its kin, which give this argument.
    Translate(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Zone {
    Universal,
    Local,
}

/// One that has a further argument puts its result there.
#[derive(Clone, Copy, Debug)]
pub enum Calendar {
    /// `gmtime` and `timegm`, or their local forms.
    Split(Zone),
    Join(Zone),
    /// `strftime`.
    Format,
    /// `asctime` if it is given a date that is split already, and otherwise `ctime`.
    Describe(bool),
    Difference,
}

#[derive(Clone, Copy, Debug)]
pub enum Clock {
    /// `time`, `clock`, `gettimeofday` and `clock_gettime`.
    Seconds,
    Processor,
    OfDay,
    Chosen,
    /// With its unit in nanoseconds.
    Sleep(u64),
    /// `nanosleep`.
    SleepExactly,
}

#[derive(Clone, Copy, Debug)]
pub enum Random {
    /// `rand`, `srand` and `rand_r`.
    Next,
    Seed,
    NextAt,
    /// `srand48`, `drand48`, `lrand48` and `mrand48`.
    Seed48,
    Fraction48,
    Natural48,
    Signed48,
    /// `getrandom` if it gives their count, and otherwise `getentropy`.
    Bytes(bool),
    /// `arc4random` and `arc4random_uniform`.
    Word,
    Below,
}

#[derive(Clone, Copy, Debug)]
pub enum Thread {
    /// The functions on a `pthread_mutex_t` and its attributes.
    NewMutex,
    Lock,
    TryLock,
    Unlock,
    NewAttributes,
    SetKind,
    /// Those on a `pthread_attr_t`.
    NewThreadAttributes,
    SetDetached,
    SetStackSize,
    /// Those on a `pthread_rwlock_t`.
    NewSharedLock,
    Share,
    Exclude,
    Leave,
    /// Those on a `pthread_key_t`.
    NewKey,
    DeleteKey,
    Get,
    Set,
}

/// Where a `printf` puts its text.
#[derive(Clone, Copy, Debug)]
pub enum Sink {
    Standard,
    Stream,
    Descriptor,
    Buffer,
    Bounded,
    Allocated,
}

/// Where a `scanf` gets its text.
#[derive(Clone, Copy, Debug)]
pub enum Origin {
    Standard,
    Stream,
    String,
}

/// The kinds of `getopt`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Options {
    Short,
    Posix,
    Long,
    LongOnly,
}

/// The functions that call the program's.
#[derive(Clone, Copy, Debug)]
pub enum Callback {
    /// `qsort`, and `qsort_r` too.
    Sort,
    Search,
    Once,
}

#[derive(Clone, Copy, Debug)]
pub enum Process {
    /// `getenv`, `setenv` and `unsetenv`.
    Variable,
    SetVariable,
    RemoveVariable,
    /// `signal` and `sigaction`.
    Signal,
    Action,
    /// `sigemptyset` and `sigaddset`.
    NoSignals,
    AddSignal,
    /// `umask`, `sysconf`, `pathconf` and `getpwuid`.
    Mask,
    Setting,
    PathSetting,
    User,
    /// `warn`, `err` and `error`.
    Warn,
    Fail,
    Report,
}

/// The functions of `math.h`, for `double` and for `float`. Those that IEEE 754 does not fix are the
/// host's own.
#[derive(Clone, Copy, Debug)]
pub enum Real {
    Unary(fn(f64) -> f64, fn(f32) -> f32),
    Binary(fn(f64, f64) -> f64, fn(f32, f32) -> f32),
    /// One of a single operand that may underflow to zero.
    Exponential(fn(f64) -> f64, fn(f32) -> f32),
    /// `fmin` or `fmax`, `copysign` and `fmod`.
    Extreme(fn(f64, f64) -> f64),
    Sign,
    Remainder,
    /// Rounds to an integer type.
    Whole(fn(f64) -> f64),
    /// `fma`, and a product and a sum that are rounded each.
    Fused,
    Unfused,
    /// `ldexp`, `frexp` and `modf`.
    Scale,
    Exponent,
    Fraction,
    /// Whether it is in one of these classes of `llvm.is.fpclass`, or else of its second argument.
    Class(Option<u64>),
    /// Gives an `int` for the number, and the least normal one of its type.
    Classify(fn(f64, f64) -> i32),
}

/// Intrinsics, `ffs` and `div`. A flag tells whether the operands are signed.
#[derive(Clone, Copy, Debug)]
pub enum Integer {
    Overflowing(crate::ir::IntegerOp, bool),
    Saturating(crate::ir::IntegerOp, bool),
    Least(bool),
    Greatest(bool),
    FunnelLeft,
    FunnelRight,
    Reverse,
    FirstSet,
    ObjectSize,
    Divide,
}

/// Of an intrinsic, by its name without `llvm.`.
pub(super) fn intrinsic(name: &str) -> Option<Native> {
    use crate::ir::IntegerOp::{Add, Mul, Sub};
    let mut parts = name.split('.');
    let (stem, next) = (parts.next()?, parts.next().unwrap_or(""));
    let signed = stem.starts_with('s');
    let op = [("add", Add), ("sub", Sub), ("mul", Mul)].into_iter();
    let op = op.filter(|op| stem.get(1..) == Some(op.0)).map(|op| op.1).next();
    Some(match (stem, next, op) {
        (_, "with", Some(op)) => Native::Integer(Integer::Overflowing(op, signed)),
        (_, "sat", Some(op)) => Native::Integer(Integer::Saturating(op, signed)),
        ("smin" | "umin", ..) => Native::Integer(Integer::Least(signed)),
        ("smax" | "umax", ..) => Native::Integer(Integer::Greatest(signed)),
        ("fshl", ..) => Native::Integer(Integer::FunnelLeft),
        ("fshr", ..) => Native::Integer(Integer::FunnelRight),
        ("bitreverse", ..) => Native::Integer(Integer::Reverse),
        ("objectsize", ..) => Native::Integer(Integer::ObjectSize),
        // To nearest, since no function that would change it is run.
        ("get", "rounding", _) => Native::Constant(1),
        ("is", "fpclass", _) => Native::Real(Real::Class(None)),
        ("is", "constant", _) | ("lifetime" | "va_end" | "prefetch" | "donothing", ..) => {
            Native::Constant(0)
        }
        ("fmuladd", ..) => Native::Real(Real::Unfused),
        ("roundeven", ..) => return super::mathematical("rint")?.native,
        _ => return super::mathematical(stem)?.native,
    })
}
