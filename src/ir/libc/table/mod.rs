//! The one record of each function of C and POSIX, which every stage reads.
//!
//! A model follows the RETURN VALUE section of the function's manual page, failures included. Where
//! standards differ, it covers them all.

mod control;
mod ctype;
mod math;
mod posix;
mod stdio;
mod stdlib;
mod string;
mod time;
mod wchar;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::cursor::Input;
use super::native::Native;
use super::{Model, Routine, standard_name};

pub const JUMPS: &str = "setjmp and longjmp are not modelled";

const HEADERS: [&[Row]; 9] = [
    control::ROWS,
    ctype::ROWS,
    math::ROWS,
    posix::ROWS,
    stdio::ROWS,
    stdlib::ROWS,
    string::ROWS,
    time::ROWS,
    wchar::ROWS,
];

/// A function, or several that are alike in all of this. No name is in two rows.
#[derive(Clone, Copy)]
pub struct Row {
    names: &'static str,
    /// Its [signature](super::signature): several if C libraries differ, and none if it is not checked.
    pub signatures: &'static str,
    /// Whether ISO C keeps the name for the library. A program is free to use any other.
    pub is_reserved: bool,
    /// All that a call may do, for proofs.
    pub model: Model,
    /// Just what it does, for runs.
    pub routine: Routine,
    /// What it does instead in a native run.
    pub native: Option<Native>,
    pub input: Input,
    pub most_written: Option<Extent>,
    /// The argument that points to the caller's variable in which it keeps its place.
    pub place_of_scan: Option<usize>,
    /// Whether it works on a `FILE` or formats, so that its model holds only while streams have no hooks.
    pub is_on_stream: bool,
    /// Whether it waits for another party, which may never act.
    pub is_blocking: bool,
    /// Whether it writes none of the library's own memory: no `errno`, no static buffer and no stream.
    pub is_stateless: bool,
    /// Whether all that it copies from behind its arguments is strings.
    pub is_of_strings: bool,
    /// Whether it takes numbers to numbers, and stands for its variants with `f` and `l` too.
    has_variants: bool,
}

/// The most bytes that a function writes behind an argument.
#[derive(Clone, Copy)]
pub enum Extent {
    /// Those of its second argument, with the terminator.
    String,
    Argument(usize),
    /// Its second argument times its third.
    Product,
    Pointer,
}

/// Unless more is said, a run cannot pass it.
const fn untyped(names: &'static str, model: Model) -> Row {
    Row {
        names,
        signatures: "",
        is_reserved: false,
        model,
        routine: Routine::Gap,
        native: None,
        input: Input::Other,
        most_written: None,
        place_of_scan: None,
        is_on_stream: false,
        is_blocking: false,
        is_stateless: false,
        is_of_strings: false,
        has_variants: false,
    }
}

/// A function of POSIX, BSD or GNU.
const fn posix(names: &'static str, signatures: &'static str, model: Model) -> Row {
    Row { signatures, ..untyped(names, model) }
}

/// One of ISO C, or one whose name starts with an underscore.
const fn iso(names: &'static str, signatures: &'static str, model: Model) -> Row {
    Row { is_reserved: true, ..posix(names, signatures, model) }
}

impl Row {
    const fn runs(self, routine: Routine) -> Row {
        Row { routine, ..self }
    }

    const fn natively(self, native: Native) -> Row {
        Row { native: Some(native), ..self }
    }

    const fn input(self, input: Input) -> Row {
        Row { input, ..self }
    }

    const fn writes_at_most(self, extent: Extent) -> Row {
        Row { most_written: Some(extent), ..self }
    }

    const fn scans_at(self, position: usize) -> Row {
        Row { place_of_scan: Some(position), ..self }
    }

    const fn on_stream(self) -> Row {
        Row { is_on_stream: true, ..self }
    }

    const fn blocking(self) -> Row {
        Row { is_blocking: true, ..self }
    }

    const fn stateless(self) -> Row {
        Row { is_stateless: true, ..self }
    }

    const fn of_strings(self) -> Row {
        Row { is_of_strings: true, ..self }
    }

    const fn with_variants(self) -> Row {
        Row { has_variants: true, ..self }
    }
}

fn all() -> impl Iterator<Item = (&'static str, &'static Row)> {
    let rows = HEADERS.into_iter().flatten();
    rows.flat_map(|row| row.names.split_ascii_whitespace().map(move |name| (name, row)))
}

pub fn find(symbol: &str) -> Option<Row> {
    static BY_NAME: LazyLock<FxHashMap<&str, &Row>> = LazyLock::new(|| all().collect());
    let name = standard_name(symbol);
    BY_NAME.get(name).map(|row| **row).or_else(|| {
        let row = **BY_NAME.get(name.strip_suffix(['f', 'l'])?).filter(|row| row.has_variants)?;
        // No routine takes a `long double`.
        let is_unknown = name.ends_with('l') && matches!(row.routine, Routine::Math(_));
        Some(if is_unknown { row.runs(Routine::Harmless) } else { row })
    })
}

/// Whether it is a function from numbers to numbers.
pub fn is_mathematical(name: &str) -> bool {
    find(name).is_some_and(|row| row.has_variants)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_is_in_two_rows() {
        let mut seen = std::collections::BTreeSet::new();
        all().for_each(|(name, _)| assert!(seen.insert(name), "{name}"));
    }

    #[test]
    fn every_function_with_a_model_has_a_signature() {
        for (name, row) in all().filter(|(name, _)| !name.starts_with("__VERIFIER_")) {
            let is_modelled = !matches!(row.model, Model::Unknown | Model::Unsupported(_));
            assert!(!is_modelled || !row.signatures.is_empty(), "{name}");
        }
    }

    #[test]
    fn only_modelled_functions_are_without_state() {
        for (name, row) in all().filter(|(_, row)| row.is_stateless) {
            assert_ne!(row.model, Model::Unknown, "{name}");
        }
    }
}
