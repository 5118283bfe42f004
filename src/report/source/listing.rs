//! One file in lines, as clang counts them, and the extent of a loop's head on a line.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::is_word;
use super::markers::{self, Marker};
use crate::frontend::file;

pub struct Listing {
    pub path: PathBuf,
    /// The path, for showing.
    pub name: String,
    /// Whether this very text was compiled.
    pub is_input: bool,
    /// Columns count its bytes.
    text: Vec<u8>,
    /// Without their endings.
    lines: Vec<Range<usize>>,
    markers: Vec<Marker>,
}

impl Listing {
    /// `obeys_markers` says whether clang followed the file's `#line` directives.
    pub fn new(path: &Path, stored: &[u8], is_input: bool, obeys_markers: bool) -> Listing {
        let text = file::decode(stored).into_owned();
        let (mut lines, mut start) = (Vec::new(), 0);
        while start < text.len() {
            let rest = &text[start..];
            let length = rest.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(rest.len());
            lines.push(start..start + length);
            start += length + if rest[length..].starts_with(b"\r\n") { 2 } else { 1 };
        }
        let name = file::shown(path);
        let markers = match obeys_markers {
            true => markers::scan(&name, lines.iter().map(|line| &text[line.clone()])),
            false => Vec::new(),
        };
        Listing { path: path.into(), name, is_input, text, lines, markers }
    }

    /// Counted from 1.
    pub fn line(&self, number: u32) -> Option<&[u8]> {
        Some(&self.text[self.lines.get(number.checked_sub(1)? as usize)?.clone()])
    }

    pub fn text(&self) -> &[u8] {
        &self.text
    }

    pub fn length(&self) -> u32 {
        self.lines.len().try_into().unwrap_or(u32::MAX)
    }

    /// Whether no directive has surely renumbered this line.
    pub(super) fn keeps_number(&self, line: u32) -> bool {
        let first = self.markers.iter().find(|marker| marker.is_sure);
        first.is_none_or(|marker| line < marker.lines.start)
    }

    /// The lines that directives make out to be this line of that file.
    pub(super) fn lines_called(&self, file: &str, line: u32) -> impl Iterator<Item = u32> {
        let matching = self.markers.iter().filter(move |marker| super::plain(&marker.file) == file);
        matching.filter_map(move |marker| marker.stored_line(line))
    }

    pub(super) fn find(&self, line: u32, wanted: &[u8]) -> Option<Range<usize>> {
        let start = self.line(line)?.windows(wanted.len().max(1)).position(|at| at == wanted)?;
        Some(start..start + wanted.len())
    }

    /// The word at `column` with the parentheses that follow it, as in `while (x > 0)`. With no
    /// column it is the word `name`, or else the whole line. Never empty.
    pub(super) fn span(&self, line: u32, column: u32, name: &str) -> Option<Range<usize>> {
        let text = self.line(line)?;
        let whole = text.len() - text.trim_ascii_start().len()..text.trim_ascii_end().len();
        let starts_word = |at: usize| at == 0 || !is_word(text[at - 1]);
        let word_end = |at| (at..text.len()).find(|at| !is_word(text[*at])).unwrap_or(text.len());
        let is_name = |at: &usize| starts_word(*at) && text[*at..word_end(*at)] == *name.as_bytes();
        let start = match column.checked_sub(1) {
            Some(start) => start as usize,
            None => match whole.clone().find(|at| !name.is_empty() && is_name(at)) {
                Some(start) => start,
                None => return Some(whole).filter(|whole| self.is_input && !whole.is_empty()),
            },
        };
        // A column that starts no token shows that the file has changed since it was compiled.
        let first = *text.get(start)?;
        if first.is_ascii_whitespace() || is_word(first) && !starts_word(start) {
            return None;
        }
        let end = word_end(start).max(start + 1);
        let open = text.len() - text[end..].trim_ascii_start().len();
        Some(match text.get(open) {
            Some(b'(') => start..closed(&text[open..]).map_or(whole.end, |length| open + length),
            _ => start..end,
        })
    }
}

/// The length of the parenthesis that `text` opens with, if it closes.
fn closed(text: &[u8]) -> Option<usize> {
    let (mut depth, mut quote) = (0usize, None);
    let mut bytes = text.iter().enumerate();
    while let Some((at, &byte)) = bytes.next() {
        match (quote, byte) {
            (Some(_), b'\\') => _ = bytes.next(),
            (Some(open), _) if open == byte => quote = None,
            (None, b'"' | b'\'') => quote = Some(byte),
            (None, b'(') => depth += 1,
            (None, b')') if depth <= 1 => return Some(at + 1),
            (None, b')') => depth -= 1,
            _ => {}
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn marked(line: &str, column: u32) -> Option<&str> {
        let listing = Listing::new(Path::new("a.c"), line.as_bytes(), true, true);
        listing.span(1, column, "sum").map(|bytes| &line[bytes])
    }

    #[test]
    fn a_mark_covers_the_head_of_the_statement() {
        assert_eq!(marked("x; while (c != ')' && f(c)) g();", 4), Some("while (c != ')' && f(c))"));
        assert_eq!(marked("  for (i = 0;  ", 3), Some("for (i = 0;"));
        assert_eq!(marked("do { f(); }", 1), Some("do"));
        assert_eq!(marked("sums sum(int n) {", 0), Some("sum(int n)"));
        assert_eq!(marked("  DEFINE(other) ", 0), Some("DEFINE(other)"));
    }

    #[test]
    fn a_column_that_starts_no_token_is_not_marked() {
        for column in [2, 6, 40] {
            assert_eq!(marked("while (x) {}", column), None);
        }
    }
}
