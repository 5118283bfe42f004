//! The source text behind the locations of an outcome.
//!
//! A location may be stale, come from a `#line` directive, or name a file that is gone. Text is
//! shown only where there is reason to believe that it is the code meant; otherwise there is none.

mod highlight;
mod listing;
mod markers;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::ptr;

pub use highlight::Highlighter;
pub use listing::Listing;

use crate::analysis::Outcome;
use crate::frontend::file::{self, characters, has_extension};
use crate::frontend::{self, Input};
use crate::program::Location;

/// Debug information may name any file. One that is no input is read only if it has one of these.
const SOURCE_EXTENSIONS: &[&str] =
    &["c", "h", "i", "in", "inc", "incl", "inl", "def", "tbl", "x", "y", "l", "re", "rl"];

/// The files of one program that could be read.
#[derive(Default)]
pub struct Sources {
    /// The inputs in C, in the order given, and then the other files that locations name.
    listings: Vec<Listing>,
    /// For each name in a location, the index of that file.
    by_name: BTreeMap<String, usize>,
    /// The first input, to which goes whatever has no place of its own.
    pub first_input: Option<PathBuf>,
}

/// A stretch of one line.
#[derive(Clone)]
pub struct Mark<'a> {
    pub listing: &'a Listing,
    /// Counted from 1, in the file as it is stored.
    pub line: u32,
    pub bytes: Range<usize>,
}

impl Mark<'_> {
    /// The line before the mark, in it and after it.
    pub fn parts(&self) -> [String; 3] {
        let line = self.listing.line(self.line).unwrap_or_default();
        let Range { start, end } = self.bytes;
        [&line[..start], &line[start..end], &line[end..]].map(characters)
    }

    fn is_directive(&self) -> bool {
        self.listing.line(self.line).is_some_and(|line| line.trim_ascii_start().starts_with(b"#"))
    }
}

impl Sources {
    /// Reads the files of `input`, and those that `outcome` points into.
    pub fn read(input: &Input, outcome: &Outcome) -> Sources {
        let inputs = input.program_files().unwrap_or_default();
        let mut sources = Sources { first_input: inputs.first().cloned(), ..Sources::default() };
        let (compiled, written): (Vec<_>, Vec<_>) =
            inputs.iter().partition(|path| has_extension(path, &["ll", "bc"]));
        for path in written {
            sources.add(&file::shown(path), path, Some(input));
        }
        // IR was made in some other folder, most often the one that it lies in.
        let mut folders: Vec<_> = compiled.iter().filter_map(|path| path.parent()).collect();
        folders.push(Path::new(""));
        let mut names: Vec<&str> = locations(outcome).map(|at| &*at.file).collect();
        names.sort_unstable();
        names.dedup();
        for name in names.into_iter().filter(|name| has_extension(name, SOURCE_EXTENSIONS)) {
            for folder in &folders {
                sources.add(name, &file::named(folder, name), None);
            }
        }
        sources
    }

    /// `input` is given for one of its own files.
    fn add(&mut self, name: &str, path: &Path, input: Option<&Input>) {
        if self.by_name.contains_key(plain(name)) {
            return;
        }
        let Ok(stored) = file::read(path) else { return };
        if file::expect_text(path, &stored).is_ok() {
            let is_renumbered =
                input.is_some_and(|input| frontend::ignores_line_markers(path, &stored, input));
            self.by_name.insert(plain(name).into(), self.listings.len());
            self.listings.push(Listing::new(path, &stored, input.is_some(), !is_renumbered));
        }
    }

    pub fn listings(&self) -> &[Listing] {
        &self.listings
    }

    /// The code at `location`. Where that has no column, the first use of `name` on its line.
    pub fn mark(&self, location: &Location, name: &str) -> Option<Mark<'_>> {
        let Location { file, line, column } = location;
        let mark = |listing, line| {
            Some(Mark { listing, line, bytes: Listing::span(listing, line, *column, name)? })
        };
        let named = self.by_name.get(plain(file)).map(|index| &self.listings[*index]);
        let mut renamed = self.listings.iter().flat_map(|listing| {
            listing.lines_called(plain(file), *line).filter_map(move |line| mark(listing, line))
        });
        let own = named.filter(|listing| listing.keeps_number(*line));
        let unmoved = own.and_then(|own| mark(own, *line)).filter(|mark| !mark.is_directive());
        match (own, renamed.next(), renamed.next()) {
            (_, None, _) => unmoved,
            // Two lines of one file may go by that number.
            (Some(own), Some(other), _)
                if unmoved.is_some() && ptr::eq(own, other.listing) && other.line != *line =>
            {
                None
            }
            // The file that the compiled one was generated from is the one that people edit.
            (own, Some(compiled), None) => {
                let original = own.and_then(|own| {
                    let text = compiled.listing.line(compiled.line)?.get(compiled.bytes.clone())?;
                    Some(Mark { listing: own, line: *line, bytes: own.find(*line, text)? })
                });
                original.or(Some(compiled))
            }
            (_, Some(_), Some(_)) => unmoved,
        }
    }
}

fn locations(outcome: &Outcome) -> impl Iterator<Item = &Location> {
    let functions = outcome.functions.iter().flatten();
    let runs = super::runs(outcome).flat_map(|(_, run)| {
        let inputs = run.stem.iter().chain(&run.cycle).map(|input| &input.location);
        let calls = run.calls.iter().map(|call| &call.1);
        inputs.chain(calls).chain(&run.turn.lines).chain([&run.location])
    });
    let runs = runs
        .chain(outcome.reaches.iter().chain(&outcome.wrapping).flat_map(|it| &it.run.turn.lines));
    let loops = outcome.loops.iter().map(|found| &found.location);
    loops.chain(functions.map(|function| &function.location)).chain(runs)
}

/// Whether the byte can be part of a name or a number.
pub fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

/// Clang keeps or drops a leading `./` as it sees fit.
fn plain(name: &str) -> &str {
    name.trim_start_matches("./")
}

/// `text` with a stand-in for each character that would steer a terminal, break a line or turn the
/// direction of writing. Tabs stay.
pub fn visible(text: &str) -> String {
    let shown = |letter: char| match letter {
        '\t' => letter,
        '\0'..='\x1f' => char::from_u32(0x2400 + u32::from(letter)).unwrap_or('?'),
        '\x7f' => '\u{2421}',
        '\u{80}'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => '\u{fffd}',
        _ => letter,
    };
    text.chars().map(shown).collect()
}

/// At most the first `most` characters, and `...` for any others.
pub fn clipped(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mutation::survive;

    #[test]
    fn any_place_in_any_text_is_marked_within_its_line_or_not_at_all() {
        let sample = "#include <a.h>\r\n\twhile (f(\")\", 'é')) x;\n#line 2 \"b\\\\.y\"\n# 1\rdo {";
        survive(&[sample], 500, |bytes| {
            let sources = Sources {
                listings: vec![Listing::new(Path::new("a.c"), bytes, true, true)],
                by_name: [("a.c".into(), 0)].into(),
                first_input: None,
            };
            let places = (0..7).flat_map(|line| (0..30).map(move |column| (line, column)));
            let marks = places.filter_map(|(line, column)| {
                sources.mark(&Location { file: "a.c".into(), line, column }, "f")
            });
            marks.inspect(|mark| assert!(!mark.parts()[1].is_empty())).count() > 0
        });
    }
}
