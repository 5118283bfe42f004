//! A loop that is assuming, is open or diverges, in the manner of a compiler's note, warning or error.

use std::collections::BTreeSet;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::{ASSUMING, BAD, BOLD, Layout, OPEN};
use crate::analysis::LoopStatus;
use crate::frontend::file::characters;
use crate::ir::Location;
use crate::report::annotated::AnnotatedLoop;
use crate::report::source::{Mark, clipped, visible};
use crate::report::wording;

/// A line of more characters than this is cut down to the mark, with [`MARGIN`] on each side.
const LONGEST_LINE: usize = 140;
const MARGIN: usize = 24;

/// `said` holds the general advice that has been given, which is not given again.
pub fn lines<'a>(
    shown: &'a AnnotatedLoop,
    layout: Layout,
    said: &mut BTreeSet<&'a str>,
) -> Vec<String> {
    let AnnotatedLoop { found, mark, advice, .. } = shown;
    let (level, style, word) = match found.status {
        LoopStatus::Diverges => (Level::ERROR, BAD, "error:"),
        LoopStatus::Assuming => (Level::NOTE, ASSUMING, "note:"),
        _ => (Level::WARNING, OPEN, "warning:"),
    };
    let title = format!(
        "{}{} {}",
        layout.paint(BOLD, &place(&found.location, mark.as_ref())),
        layout.paint(style, word),
        layout.paint(BOLD, &wording::headline(shown))
    );
    let advice = advice.iter().filter(|advice| !advice.is_general || said.insert(&advice.text));
    let mut messages = vec![(Level::NOTE, wording::argument(shown))];
    if let Some(reach) = shown.reach {
        let rows = [
            ("note", wording::reach(reach)),
            ("each turn", wording::turn(&reach.run)),
            ("no progress", wording::stall(&reach.run)),
        ];
        let rows = rows.into_iter().filter(|row| !row.1.is_empty());
        messages.extend(rows.map(|(name, text)| (Level::NOTE.with_name(name), text)));
    }
    let requires = Level::NOTE.with_name("requires");
    messages.extend(shown.requires().iter().map(|clause| (requires.clone(), clause.clone())));
    messages.extend(shown.working().map(|line| (Level::NOTE.no_name(), line)));
    messages.extend(advice.map(|advice| (Level::HELP, advice.text.clone())));
    let messages = messages.into_iter().map(|(level, text)| level.message(visible(&text)));
    let group = Group::with_level(level)
        .elements(mark.as_ref().map(|mark| snippet(mark, None)))
        .elements(messages);
    std::iter::once(title).chain(render(group, layout)).collect()
}

pub(super) fn render(group: Group, layout: Layout) -> Vec<String> {
    let renderer = if layout.color {
        Renderer::styled().error(BAD).warning(OPEN).note(ASSUMING)
    } else {
        Renderer::plain()
    };
    // The line is already cut, and no character is drawn wider than a tab.
    let renderer = renderer.term_width(8 * LONGEST_LINE);
    renderer.render(&[group]).lines().map(String::from).collect()
}

/// `file:line:column: `, of the text that is shown. Columns count bytes, as a compiler's do.
pub(super) fn place(at: &Location, mark: Option<&Mark>) -> String {
    match mark {
        Some(mark) => format!("{}:{}:{}: ", mark.listing.name, mark.line, mark.bytes.start + 1),
        None if at.line > 0 && at.column > 0 => format!("{}:{}:{}: ", at.file, at.line, at.column),
        None => wording::place(at),
    }
}

/// The marked line, and perhaps another of the same file with a label.
pub(super) fn snippet<'a>(
    mark: &Mark,
    other: Option<(&Mark, String)>,
) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
    let mut marks = Vec::from_iter(other.map(|(mark, label)| (mark, Some(label))));
    marks.push((mark, None));
    marks.sort_by_key(|it| it.0.line);
    let (first, mut source, mut annotations) = (marks[0].0.line, String::new(), Vec::new());
    let mut next = first;
    for (mark, label) in marks {
        // Of several lines between the two, none is shown.
        if next + 1 == mark.line {
            let between = characters(mark.listing.line(next).unwrap_or_default());
            source += clipped(&visible(&between), LONGEST_LINE).trim_end();
        }
        source += &"\n".repeat(mark.line.saturating_sub(next) as usize);
        let [before, marked, after] = cut(mark);
        let start = source.len() + before.len();
        annotations.push(match label {
            Some(label) => AnnotationKind::Context.span(start..start + marked.len()).label(label),
            None => AnnotationKind::Primary.span(start..start + marked.len()),
        });
        source += &format!("{before}{marked}{after}\n");
        next = mark.line + 1;
    }
    source.pop();
    Snippet::source(source).line_start(first as usize).annotations(annotations)
}

/// What is shown of the line before the mark, in it and after it.
fn cut(mark: &Mark) -> [String; 3] {
    let [mut before, mut marked, mut after] = mark.parts().map(|part| visible(&part));
    after.truncate(after.trim_end().len());
    if [&before, &marked, &after].iter().flat_map(|part| part.chars()).count() > LONGEST_LINE {
        if let Some((start, _)) = before.char_indices().nth_back(MARGIN) {
            before = format!("...{}", &before[start..]);
        }
        let short = clipped(&marked, LONGEST_LINE - 2 * MARGIN);
        after = if short == marked { clipped(&after, MARGIN) } else { String::new() };
        marked = short;
    }
    [before, marked, after]
}
