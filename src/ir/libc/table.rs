//! The names of the C and POSIX functions that have a model, grouped by what they do.
//!
//! An entry follows the RETURN VALUE section of the function's manual page, failures included. Where
//! standards differ, it covers them all.

use super::{
    Bits, Contents, Model, Output, Reading, Returns, Routine, Text, Writes, copies, fills, listed,
    reads,
};

pub const JUMPS: &str = "setjmp and longjmp are not modelled";

/// Functions that behave alike. No name is in two rows.
pub struct Row {
    pub names: &'static str,
    /// All that a call may do, for proofs.
    pub model: Model,
    /// Just what it does, for runs.
    pub routine: Routine,
}

/// Functions that a run cannot pass.
const fn row(names: &'static str, model: Model) -> Row {
    exact(names, model, Routine::Gap)
}

const fn exact(names: &'static str, model: Model, routine: Routine) -> Row {
    Row { names, model, routine }
}

const fn class(name: &'static str, ranges: &'static [(u8, u8)]) -> Row {
    exact(name, reads(Returns::Class), Routine::Text(Text::Class(ranges)))
}

const fn comparison(names: &'static str, is_bounded: bool, is_string: bool) -> Row {
    exact(
        names,
        reads(Returns::Any),
        Routine::Text(Text::Compare { is_bounded, is_string, ignores_case: false }),
    )
}

/// A new one.
const STRING: Model = Model::Allocate { size: &[], contents: Contents::Unknown };

pub const GENERAL: &[Row] = &[
    exact("__VERIFIER_assume", Model::Assume, Routine::Assume),
    exact(
        "abort _exit _Exit __assert_fail __assert_perror_fail __assert __assert_rtn \
         __assert_func __stack_chk_fail __VERIFIER_error",
        Model::Abort,
        Routine::Abort,
    ),
    exact("exit", Model::Exit, Routine::Exit),
    row("err errx verr verrx", Model::Exit),
    exact("atexit", Model::AtExit, Routine::AtExit),
    row("on_exit __cxa_atexit", Model::AtExit),
    exact(
        "malloc",
        Model::Allocate { size: &[0], contents: Contents::Uninitialised },
        Routine::Malloc,
    ),
    row("valloc", Model::Allocate { size: &[0], contents: Contents::Uninitialised }),
    row(
        "aligned_alloc memalign",
        Model::Allocate { size: &[1], contents: Contents::Uninitialised },
    ),
    exact("calloc", Model::Allocate { size: &[0, 1], contents: Contents::Zero }, Routine::Calloc),
    exact("strdup", STRING, Routine::Text(Text::Duplicate { is_bounded: false })),
    exact("strndup", STRING, Routine::Text(Text::Duplicate { is_bounded: true })),
    exact("realloc", Model::Reallocate, Routine::Realloc),
    row("posix_memalign", Model::AllocateInto),
    exact("free", Model::Free, Routine::Free),
    exact("memcpy", Model::Copy, Routine::Copy { may_overlap: false }),
    exact("memmove", Model::Copy, Routine::Copy { may_overlap: true }),
    row("__memcpy_chk __memmove_chk", Model::Copy),
    exact("memset", Model::Fill, Routine::Fill),
    row("__memset_chk", Model::Fill),
    exact("abs labs llabs", Model::Absolute, Routine::Absolute),
    row("imaxabs", Model::Absolute),
    exact("strlen", reads(Returns::Span), Routine::Text(Text::Length { is_bounded: false })),
    exact("strspn", reads(Returns::Span), Routine::Text(Text::Span(true))),
    exact("strcspn", reads(Returns::Span), Routine::Text(Text::Span(false))),
    exact("memchr", reads(Returns::Within(2)), Routine::Text(Text::FindByte)),
    row("memrchr", reads(Returns::Within(2))),
    exact("strstr", reads(Returns::Inside), Routine::Text(Text::Search)),
    exact("getpid", reads(Returns::NonNegative), Routine::Harmless),
    row("wcslen wcsspn wcscspn getppid getpagesize", reads(Returns::NonNegative)),
    exact("rand random", reads(Returns::Bits(31)), Routine::Random),
    row("lrand48", reads(Returns::Bits(31))),
    row("rand_r nrand48", fills(Returns::Bits(31), Writes::Only(0))),
    row("ffs ffsl ffsll", reads(Returns::Bits(7))),
    row("isatty", reads(Returns::Bits(1))),
    exact("strnlen", reads(Returns::UpTo(1)), Routine::Text(Text::Length { is_bounded: true })),
    row("wcsnlen", reads(Returns::UpTo(1))),
    exact("sleep", reads(Returns::UpTo(0)), Routine::Harmless),
    exact("isdigit", reads(Returns::Digit), Routine::Text(Text::Class(&[(b'0', b'9')]))),
    class("isalnum", &[(b'0', b'9'), (b'A', b'Z'), (b'a', b'z')]),
    class("isalpha", &[(b'A', b'Z'), (b'a', b'z')]),
    class("isblank", &[(b'\t', b'\t'), (b' ', b' ')]),
    class("isgraph", &[(b'!', b'~')]),
    class("islower", &[(b'a', b'z')]),
    class("isprint", &[(b' ', b'~')]),
    class("ispunct", &[(b'!', b'/'), (b':', b'@'), (b'[', b'`'), (b'{', b'~')]),
    class("isspace", &[(b'\t', b'\r'), (b' ', b' ')]),
    class("isupper", &[(b'A', b'Z')]),
    class("isxdigit", &[(b'0', b'9'), (b'A', b'F'), (b'a', b'f')]),
    exact("strchr", reads(Returns::Inside), Routine::Text(Text::Find { is_last: false })),
    exact("strrchr", reads(Returns::Inside), Routine::Text(Text::Find { is_last: true })),
    exact("strpbrk", reads(Returns::Inside), Routine::Text(Text::FindAny)),
    row(
        "index rindex strchrnul strcasestr memmem rawmemchr wcschr wcsrchr wcsstr wcspbrk \
         wmemchr",
        reads(Returns::Inside),
    ),
    exact("usleep", reads(Returns::Status), Routine::Harmless),
    row(
        "close remove rename unlink access chdir fchdir rmdir mkdir chmod fchmod chown fchown \
         link symlink truncate ftruncate ftruncate64 fsync fdatasync utime flock closedir \
         listen shutdown",
        reads(Returns::Status),
    ),
    row("bind connect setsockopt", copies(Returns::Status, Writes::Nothing)),
    row("setenv unsetenv", Model::Retains(Returns::Status)),
    row("fcntl fcntl64", Model::Retains(Returns::Any)),
    row("open open64 openat creat dup dup2 socket mblen", reads(Returns::OrFailure)),
    row("mkstemp mkstemp64 poll", fills(Returns::OrFailure, Writes::Only(0))),
    row("mbtowc wctomb", copies(Returns::OrFailure, Writes::Only(0))),
    row("select accept", fills(Returns::OrFailure, Writes::From(1))),
    // With MSG_TRUNC it reports more than fits.
    row("recv", fills(Returns::OrFailure, Writes::Only(1))),
    exact("read", fills(Returns::Transferred(2), Writes::Only(1)), Routine::Reading(Reading::Raw)),
    row("pread pread64 readlink", fills(Returns::Transferred(2), Writes::Only(1))),
    row("getrandom", fills(Returns::Transferred(1), Writes::Only(0))),
    exact(
        "write",
        copies(Returns::Transferred(2), Writes::Nothing),
        Routine::Output(Output::WriteRaw),
    ),
    row("pwrite pwrite64 send", copies(Returns::Transferred(2), Writes::Nothing)),
    row("pipe pipe2 gethostname uname", fills(Returns::Status, Writes::Only(0))),
    exact("clock_gettime", fills(Returns::Status, Writes::Only(1)), Routine::Time { into: 1 }),
    row(
        "stat stat64 lstat lstat64 fstat fstat64 clock_getres nanosleep getrusage getrlimit",
        fills(Returns::Status, Writes::Only(1)),
    ),
    row(
        "strtok strtok_r strsep strerror_r __xpg_strerror_r getcwd realpath tmpnam localtime_r \
         gmtime_r asctime_r ctime_r reallocarray putenv getopt __posix_getopt getopt_long \
         getopt_long_only",
        Model::Retains(Returns::Any),
    ),
    comparison("strcmp", false, true),
    comparison("strncmp", true, true),
    comparison("memcmp bcmp", true, false),
    exact("time", fills(Returns::Any, Writes::Only(0)), Routine::Clock),
    exact("clock srand srandom", reads(Returns::Any), Routine::Harmless),
    exact(
        "strcasecmp",
        reads(Returns::Any),
        Routine::Text(Text::Compare { is_bounded: false, is_string: true, ignores_case: true }),
    ),
    exact(
        "strncasecmp",
        reads(Returns::Any),
        Routine::Text(Text::Compare { is_bounded: true, is_string: true, ignores_case: true }),
    ),
    exact("tolower", reads(Returns::Any), Routine::Text(Text::Case { is_upper: false })),
    exact("toupper", reads(Returns::Any), Routine::Text(Text::Case { is_upper: true })),
    exact("iscntrl", reads(Returns::Any), Routine::Text(Text::Class(&[(0, 31), (127, 127)]))),
    exact("atoi", reads(Returns::Any), Routine::Text(Text::Number { has_end: false, bits: 32 })),
    exact("atol", reads(Returns::Any), Routine::Text(Text::Number { has_end: false, bits: 0 })),
    exact("atoll", reads(Returns::Any), Routine::Text(Text::Number { has_end: false, bits: 64 })),
    exact("htons ntohs", reads(Returns::Any), Routine::Bits(Bits::Network(16))),
    exact("htonl ntohl", reads(Returns::Any), Routine::Bits(Bits::Network(32))),
    exact("getenv", reads(Returns::Any), Routine::Reading(Reading::Environment)),
    exact(
        "difftime srand48 drand48 mrand48 getuid geteuid getgid getegid",
        reads(Returns::Any),
        Routine::Harmless,
    ),
    row(
        "strcoll wcscmp wcsncmp wmemcmp atof isascii toascii iswalnum iswalpha iswdigit \
         iswlower iswprint iswpunct iswspace iswupper towlower towupper __ctype_get_mb_cur_max \
         secure_getenv strerror strsignal setlocale localeconv nl_langinfo localtime gmtime \
         asctime ctime tzset lseek lseek64 umask sysconf opendir readdir readdir64 __fpclassify \
         __fpclassifyf __isnan __isnanf __isinf __isinff __finite __signbit",
        reads(Returns::Any),
    ),
    exact("__errno_location", reads(Returns::Own), Routine::Errno),
    row("__ctype_b_loc __ctype_tolower_loc __ctype_toupper_loc", reads(Returns::Own)),
    exact(
        "strcpy",
        copies(Returns::First, Writes::Only(0)),
        Routine::Text(Text::Copy { is_bounded: false, appends: false }),
    ),
    exact(
        "strncpy",
        copies(Returns::First, Writes::Only(0)),
        Routine::Text(Text::Copy { is_bounded: true, appends: false }),
    ),
    exact(
        "strcat",
        copies(Returns::First, Writes::Only(0)),
        Routine::Text(Text::Copy { is_bounded: false, appends: true }),
    ),
    exact(
        "strncat",
        copies(Returns::First, Writes::Only(0)),
        Routine::Text(Text::Copy { is_bounded: true, appends: true }),
    ),
    row(
        "__strcpy_chk __strncpy_chk __strcat_chk __strncat_chk wcscpy wcsncpy wcscat wcsncat \
         wmemcpy wmemmove wmemset",
        copies(Returns::First, Writes::Only(0)),
    ),
    row("stpcpy stpncpy mempcpy memccpy", copies(Returns::Inside, Writes::Only(0))),
    row("strxfrm strlcpy strlcat mbstowcs wcstombs", copies(Returns::Any, Writes::Only(0))),
    row("bcopy", copies(Returns::Any, Writes::Only(1))),
    exact(
        "strtol strtoul",
        fills(Returns::Any, Writes::EndPointer),
        Routine::Text(Text::Number { has_end: true, bits: 0 }),
    ),
    exact(
        "strtoll strtoull",
        fills(Returns::Any, Writes::EndPointer),
        Routine::Text(Text::Number { has_end: true, bits: 64 }),
    ),
    row("strtod strtof strtold strtoimax strtoumax", fills(Returns::Any, Writes::EndPointer)),
    row(
        "bzero explicit_bzero times mktime timegm erand48 jrand48",
        fills(Returns::Any, Writes::Only(0)),
    ),
    row("strftime", copies(Returns::UpTo(1), Writes::Only(0))),
    row("frexp frexpf frexpl modf modff modfl", fills(Returns::Any, Writes::Only(1))),
    row("sincos sincosf remquo remquof", fills(Returns::Any, Writes::From(1))),
    exact("gettimeofday", fills(Returns::Status, Writes::From(0)), Routine::Time { into: 0 }),
    exact("qsort", Model::CallsBack, Routine::Sort),
    row("qsort_r bsearch lfind lsearch", Model::CallsBack),
    exact("setjmp _setjmp", Model::Unsupported(JUMPS), Routine::SetJump),
    exact("longjmp _longjmp", Model::Unsupported(JUMPS), Routine::LongJump),
    row(
        "sigsetjmp __sigsetjmp siglongjmp __longjmp_chk getcontext setcontext swapcontext \
         makecontext",
        Model::Unsupported(JUMPS),
    ),
    row(
        "pthread_create pthread_exit pthread_join pthread_cond_wait pthread_barrier_wait \
         pthread_mutex_lock pthread_spin_lock pthread_rwlock_rdlock pthread_rwlock_wrlock \
         thrd_create thrd_exit thrd_join mtx_lock cnd_wait sem_wait clone timer_create \
         __kmpc_fork_call",
        Model::Unsupported("threads and locks are not modelled"),
    ),
    row(
        "signal __sysv_signal sysv_signal bsd_signal sigset sigaction raise kill pause \
         sigsuspend sigwait sigwaitinfo",
        Model::Unsupported("signals are not modelled"),
    ),
    row(
        "fork vfork daemon execl execle execlp execv execve execvp execvpe fexecve system popen \
         posix_spawn posix_spawnp wait waitpid waitid syscall",
        Model::Unsupported("other processes are not modelled"),
    ),
    row(
        "aio_read aio_read64 aio_write aio_write64 aio_fsync aio_fsync64 lio_listio lio_listio64 \
         getaddrinfo_a mq_notify io_submit io_uring_submit",
        Model::Unsupported("work that goes on after a call returns is not modelled"),
    ),
    row("quick_exit", Model::Unsupported("the handlers that quick_exit runs are not modelled")),
];

/// The functions on `FILE`s, and those that format.
pub const STREAMS: &[Row] = &[
    exact(
        "printf",
        Model::Print { format: 0, to_buffer: false },
        Routine::Output(Output::Print { has_stream: false }),
    ),
    exact(
        "fprintf",
        Model::Print { format: 1, to_buffer: false },
        Routine::Output(Output::Print { has_stream: true }),
    ),
    row("dprintf __printf_chk", Model::Print { format: 1, to_buffer: false }),
    row("__fprintf_chk", Model::Print { format: 2, to_buffer: false }),
    exact(
        "sprintf",
        Model::Print { format: 1, to_buffer: true },
        Routine::Output(Output::Format { is_bounded: false }),
    ),
    exact(
        "snprintf",
        Model::Print { format: 2, to_buffer: true },
        Routine::Output(Output::Format { is_bounded: true }),
    ),
    exact(
        "getchar",
        reads(Returns::Character),
        Routine::Reading(Reading::Get { has_stream: false }),
    ),
    exact(
        "getc fgetc _IO_getc",
        reads(Returns::Character),
        Routine::Reading(Reading::Get { has_stream: true }),
    ),
    exact("putchar", reads(Returns::Character), Routine::Harmless),
    exact(
        "getc_unlocked fgetc_unlocked",
        reads(Returns::Character),
        Routine::Reading(Reading::Get { has_stream: true }),
    ),
    exact(
        "getchar_unlocked",
        reads(Returns::Character),
        Routine::Reading(Reading::Get { has_stream: false }),
    ),
    exact("ungetc", reads(Returns::Character), Routine::Reading(Reading::Unget)),
    exact(
        "putc fputc _IO_putc putc_unlocked fputc_unlocked",
        reads(Returns::Character),
        Routine::Output(Output::PutByte),
    ),
    row("__uflow __overflow putchar_unlocked", reads(Returns::Character)),
    exact("fopen fopen64", reads(Returns::Any), Routine::Reading(Reading::Open)),
    exact("feof", reads(Returns::Any), Routine::Reading(Reading::AtEnd)),
    exact("ferror", reads(Returns::Any), Routine::Reading(Reading::Failed)),
    exact("perror", reads(Returns::Any), Routine::Output(Output::Put { has_stream: false })),
    row(
        "freopen freopen64 fdopen tmpfile tmpfile64 clearerr ftell ftello ftello64 rewind \
         setbuf setvbuf setlinebuf flockfile funlockfile",
        reads(Returns::Any),
    ),
    exact("fflush", reads(Returns::Status), Routine::Output(Output::Flush)),
    exact("fclose", reads(Returns::Status), Routine::Reading(Reading::Close)),
    row("fseek fseeko fseeko64 fsetpos", reads(Returns::Status)),
    row("fgetpos", fills(Returns::Status, Writes::Only(1))),
    row("fileno", reads(Returns::OrFailure)),
    exact(
        "puts",
        copies(Returns::OrFailure, Writes::Nothing),
        Routine::Output(Output::Put { has_stream: false }),
    ),
    exact(
        "fputs fputs_unlocked",
        copies(Returns::OrFailure, Writes::Nothing),
        Routine::Output(Output::Put { has_stream: true }),
    ),
    exact(
        "fwrite fwrite_unlocked",
        copies(Returns::UpTo(2), Writes::Nothing),
        Routine::Output(Output::Write),
    ),
    row(
        "vprintf vfprintf vdprintf vsprintf vsnprintf asprintf vasprintf",
        Model::Retains(Returns::Any),
    ),
    row("getline getdelim __getdelim vscanf vfscanf vsscanf", Model::Retains(Returns::OrFailure)),
    exact("fgets", fills(Returns::Inside, Writes::Only(0)), Routine::Reading(Reading::Line)),
    row("gets fgets_unlocked", fills(Returns::Inside, Writes::Only(0))),
    exact(
        "fread fread_unlocked",
        fills(Returns::UpTo(2), Writes::Only(0)),
        Routine::Reading(Reading::Block),
    ),
    exact(
        "scanf",
        fills(Returns::OrFailure, Writes::From(1)),
        Routine::Reading(Reading::Scan { has_stream: false }),
    ),
    exact(
        "fscanf",
        copies(Returns::OrFailure, Writes::From(2)),
        Routine::Reading(Reading::Scan { has_stream: true }),
    ),
    row("sscanf", copies(Returns::OrFailure, Writes::From(2))),
];

/// Functions from numbers to numbers.
pub const MATHEMATICAL: &str = "acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh \
    erf erfc exp exp2 expm1 fabs fdim floor fma fmax fmin fmod hypot ilogb ldexp llrint llround \
    log log10 log1p log2 logb lrint lround nearbyint nextafter pow remainder rint round scalbn \
    sin sinh sqrt tan tanh tgamma trunc exp10 j0 j1 jn y0 y1 yn nan nexttoward scalbln";

/// Whether it is one of [`MATHEMATICAL`], or its `f` or `l` variant.
pub fn is_mathematical(name: &str) -> bool {
    listed(MATHEMATICAL, name)
        || name.strip_suffix(['f', 'l']).is_some_and(|stem| listed(MATHEMATICAL, stem))
}

/// Those that wait for another party, which may never act.
pub const BLOCKING: &str = "read pread pread64 write pwrite pwrite64 recv send accept connect poll \
    select flock getrandom open open64 openat creat fopen fopen64 freopen freopen64 getchar getc \
    fgetc _IO_getc getc_unlocked getchar_unlocked fgetc_unlocked __uflow fgets gets fgets_unlocked \
    fread fread_unlocked getline getdelim __getdelim scanf fscanf vscanf vfscanf flockfile fcntl fcntl64";

/// Those that write none of the library's own memory: no `errno`, no static buffer and no stream.
pub const STATELESS: &str = "memcpy memmove memset mempcpy memccpy memcmp memchr memrchr memmem \
    rawmemchr bcopy bcmp bzero explicit_bzero __memcpy_chk __memmove_chk __memset_chk \
    strlen strnlen strspn strcspn strchr strrchr strchrnul strstr strcasestr strpbrk index rindex \
    strcmp strncmp strcasecmp strncasecmp strcpy strncpy stpcpy stpncpy strcat strncat strlcpy \
    strlcat __strcpy_chk __strncpy_chk __strcat_chk __strncat_chk \
    wcslen wcsnlen wcsspn wcscspn wcschr wcsrchr wcsstr wcspbrk wcscmp wcsncmp wcscpy wcsncpy \
    wcscat wcsncat wmemchr wmemcmp wmemcpy wmemmove wmemset \
    isalnum isalpha isascii isblank iscntrl isdigit isgraph islower isprint ispunct isspace \
    isupper isxdigit toascii tolower toupper iswalnum iswalpha iswdigit iswlower iswprint iswpunct \
    iswspace iswupper towlower towupper __ctype_b_loc __ctype_tolower_loc __ctype_toupper_loc \
    __ctype_get_mb_cur_max __errno_location abs labs llabs imaxabs ffs ffsl ffsll \
    htonl htons ntohl ntohs getpid getppid getuid geteuid getgid getegid \
    fabs fabsf fabsl copysign copysignf copysignl floor floorf floorl ceil ceilf ceill \
    trunc truncf truncl __fpclassify __fpclassifyf __isnan __isnanf __isinf __isinff __finite \
    __signbit";
