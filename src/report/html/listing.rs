//! One source file, with the card of each loop beside its line.
//!
//! The file is cut into rows. A row starts at a line with a loop, so that its cards start there too.

use std::collections::BTreeMap;
use std::ops::Range;

use maud::{Markup, html};

use super::page::Tone;
use super::program::{card, tone};
use crate::frontend::file::characters;
use crate::report::annotated::AnnotatedLoop;
use crate::report::source::{Highlighter, Listing, Mark, clipped, visible};

/// Loops at most this many lines apart share a row.
const CLOSE: u32 = 3;
/// The lines that stay in view after a loop's head and before it, where those between are folded.
const AFTER: u32 = 30;
const BEFORE: u32 = 12;
/// Fewer lines than the first are not worth folding; more than the second are left out.
const FOLDS: Range<u32> = 20..2000;
/// The characters that are kept of a line.
const LONGEST_LINE: usize = 1000;

/// A loop in this file, with its number on the page.
pub type Placed<'a> = (usize, &'a AnnotatedLoop<'a>, &'a Mark<'a>);

/// `file` is the number of the listing on the page.
pub fn section(file: usize, listing: &Listing, placed: &[Placed]) -> Markup {
    let mut loops: BTreeMap<u32, Vec<Placed>> = BTreeMap::new();
    for each in placed {
        loops.entry(each.2.line).or_default().push(*each);
    }
    let mut starts = vec![1];
    let heads: Vec<u32> = loops.keys().copied().collect();
    starts.extend(heads.chunk_by(|above, below| below - above <= CLOSE).map(|close| close[0]));
    starts.push(listing.length().saturating_add(1));
    starts.dedup();
    let mut lines = Lines { file, listing, loops: &loops, highlighter: Highlighter::default() };
    html! {
        section.file {
            h2 { code { (visible(&listing.name)) } }
            div.listing {
                @for row in starts.windows(2).map(|pair| pair[0]..pair[1]) {
                    div.row {
                        div.code { (lines.row(row.clone())) }
                        div.cards {
                            @for (number, shown, _) in loops.range(row).flat_map(|line| line.1) {
                                (card(*number, shown))
                            }
                        }
                    }
                }
            }
        }
    }
}

pub fn line_id(file: usize, line: u32) -> String {
    format!("f{file}-{line}")
}

/// Writes the lines of a file, in order.
struct Lines<'a> {
    file: usize,
    listing: &'a Listing,
    loops: &'a BTreeMap<u32, Vec<Placed<'a>>>,
    highlighter: Highlighter,
}

impl Lines<'_> {
    fn row(&mut self, row: Range<u32>) -> Markup {
        let last_head = self.loops.range(row.clone()).next_back().map(|(line, _)| *line);
        let start = last_head.map_or(row.start + BEFORE, |line| line.saturating_add(AFTER));
        let fold = start..row.end.saturating_sub(BEFORE);
        let length = fold.end.saturating_sub(fold.start);
        if length < FOLDS.start {
            return self.lines(row);
        }
        html! {
            (self.lines(row.start..fold.start))
            @if length < FOLDS.end {
                details { summary { (length) " more lines" } (self.lines(fold.clone())) }
            } @else {
                p.gap { (length) " lines are left out" }
                @for number in fold.clone() { @let _ = self.highlighter.line(&self.text(number)); }
            }
            (self.lines(fold.end..row.end))
        }
    }

    fn lines(&mut self, numbers: Range<u32>) -> Markup {
        html! { @for number in numbers { (self.line(number)) } }
    }

    fn text(&self, number: u32) -> String {
        visible(&characters(self.listing.line(number).unwrap_or_default()))
    }

    fn line(&mut self, number: u32) -> Markup {
        let text = self.text(number);
        let stretches = self.highlighter.line(&text);
        let end = text.char_indices().nth(LONGEST_LINE).map_or(text.len(), |(end, _)| end);
        let here = self.loops.get(&number).map_or(&[][..], Vec::as_slice);
        let marks: Vec<(Range<usize>, Tone)> = (here.iter())
            .filter(|(_, _, mark)| mark.bytes.start < 4 * LONGEST_LINE)
            .map(|(_, shown, mark)| {
                let [before, marked, _] = mark.parts().map(|part| visible(&part).len());
                (before..before + marked, tone(shown))
            })
            .collect();
        let mut cuts: Vec<usize> = stretches.iter().map(|(bytes, _)| bytes.start).collect();
        cuts.extend(marks.iter().flat_map(|(bytes, _)| [bytes.start, bytes.end]));
        cuts.retain(|cut| *cut < end && text.is_char_boundary(*cut));
        cuts.push(end);
        cuts.sort_unstable();
        cuts.dedup();
        let piece = |bytes: Range<usize>| {
            let class = stretches.iter().find(|each| each.0.contains(&bytes.start));
            let covering = marks.iter().filter(|each| each.0.contains(&bytes.start));
            let text = &text[bytes.clone()];
            let text = html! {
                @if let Some((_, Some(class))) = class { span.(class) { (text) } } @else { (text) }
            };
            match covering.map(|each| each.1).max() {
                Some(tone) => html! { mark.(tone.class()) { (text) } },
                None => text,
            }
        };
        let worst = here.iter().map(|(_, shown, _)| tone(shown)).max();
        let class = worst.map_or("line".into(), |tone| format!("line head {}", tone.class()));
        html! {
            div class=(class) id=(line_id(self.file, number)) data-n=(number) {
                @for pair in cuts.windows(2) { (piece(pair[0]..pair[1])) }
                @if end < text.len() { span.c { (clipped(&text[end..], 0)) } }
            }
        }
    }
}
