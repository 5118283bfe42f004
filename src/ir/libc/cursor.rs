//! The functions that move a position which the library keeps from one call to the next.

use super::find;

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

pub const OPTIONS: &str = "getopt __posix_getopt getopt_long getopt_long_only";
/// A store to one of these starts `getopt` afresh.
pub const OPTION_GLOBALS: &str = "optind optreset";

pub fn input(symbol: &str) -> Input {
    find(symbol).map_or(Input::Other, |row| row.input)
}

/// The argument that points to the caller's variable in which a scan keeps its place. The function reads
/// and sets that variable, and does not keep its address.
pub fn place_of_scan(symbol: &str) -> Option<usize> {
    find(symbol)?.place_of_scan
}
