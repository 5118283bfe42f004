//! The functions that move a position which the library keeps from one call to the next.

use super::{listed, standard_name};

/// How a call shows that it has used up some input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// The result is not negative.
    Character,
    /// The result is positive, or a pointer that is not null.
    Some,
    /// The same, if this argument, the size of a buffer, is at least 2.
    Line(usize),
    /// The same, if this argument, which holds flags such as `MSG_PEEK`, is 0.
    Message(usize),
}

/// What a function with a model does to the input that is still to be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    Reads(Progress),
    PushesBack,
    /// There may be any amount more.
    Renews,
    /// It feeds the input, if the program [reads what it writes](super::Feedback). It writes to the
    /// stream at this position, or else to a standard one.
    Writes(Option<usize>),
    Other,
}

const INPUT: &[(&str, Input)] = &[
    (
        "getchar getc fgetc _IO_getc getc_unlocked getchar_unlocked fgetc_unlocked __uflow",
        Input::Reads(Progress::Character),
    ),
    (
        "read fread fread_unlocked gets getline getdelim __getdelim scanf fscanf vscanf vfscanf \
         readdir readdir64",
        Input::Reads(Progress::Some),
    ),
    ("fgets fgets_unlocked", Input::Reads(Progress::Line(1))),
    ("recv", Input::Reads(Progress::Message(3))),
    ("ungetc", Input::PushesBack),
    (
        "fopen fopen64 freopen freopen64 fdopen open open64 openat creat opendir dup dup2 fcntl \
         fcntl64 socket accept connect fseek fseeko fseeko64 fsetpos rewind lseek lseek64 truncate \
         ftruncate ftruncate64 pwrite pwrite64 mkdir mkstemp mkstemp64 tmpfile tmpfile64 link symlink \
         rename",
        Input::Renews,
    ),
    ("printf vprintf __printf_chk puts putchar putchar_unlocked perror", Input::Writes(None)),
    (
        "write send fprintf vfprintf __fprintf_chk dprintf vdprintf __overflow",
        Input::Writes(Some(0)),
    ),
    (
        "putc fputc _IO_putc putc_unlocked fputc_unlocked fputs fputs_unlocked",
        Input::Writes(Some(1)),
    ),
    ("fwrite fwrite_unlocked", Input::Writes(Some(3))),
];

pub const OPTIONS: &str = "getopt __posix_getopt getopt_long getopt_long_only";
/// A store to one of these starts `getopt` afresh.
pub const OPTION_GLOBALS: &str = "optind optreset";

pub fn input(symbol: &str) -> Input {
    let row = INPUT.iter().find(|row| listed(row.0, standard_name(symbol)));
    row.map_or(Input::Other, |row| row.1)
}

/// The argument that points to the caller's variable in which a scan keeps its place. The function reads
/// and sets that variable, and does not keep its address.
pub fn place_of_scan(symbol: &str) -> Option<usize> {
    match symbol {
        "strsep" => Some(0),
        "strtok_r" => Some(2),
        _ => None,
    }
}
