//! The text of `blact check`: the gravest findings in the manner of a compiler, and then counts.

use annotate_snippets::{Group, Level as Tone};

use super::diagnostic::{place, render, snippet};
use super::{ASSUMING, BAD, BOLD, GOOD, Layout, OPEN};
use crate::report::check::{Check, Finding, Level};
use crate::report::source::visible;

pub fn check_text(check: &Check, layout: Layout) -> String {
    let is_shown = |it: &&Finding| check.is_listed(it) && (it.is_new() || layout.verbose);
    let shown = check.findings.iter().filter(is_shown);
    let mut paragraphs: Vec<Vec<String>> = shown.map(|it| describe(check, it, layout)).collect();
    let hides = paragraphs.len() < check.findings.len();
    let gap = |text: &String| {
        let lines = text.lines().map(visible).enumerate();
        lines
            .map(
                |(at, line)| {
                    if at == 0 { format!("{} {line}", layout.paint(BAD, "error:")) } else { line }
                },
            )
            .collect()
    };
    let gaps = check.gaps();
    paragraphs.extend(gaps.iter().map(gap));
    let warn = |text: &String| format!("{} {}", layout.paint(OPEN, "warning:"), visible(text));
    let warnings: Vec<String> = check.warnings().iter().map(warn).collect();
    paragraphs.extend((!warnings.is_empty()).then_some(warnings));
    let notes = check.outcome.notes.iter().map(|note| format!("note: {}", visible(note)));
    let mut last: Vec<String> = notes.chain(check.totals()).collect();
    last.extend(hides.then(|| "-v lists them.".into()));
    let has_hang =
        check.findings.iter().any(|it| is_shown(&it) && it.hang.is_some() && it.harness.is_none());
    last.extend(has_hang.then(|| "--harness DIR writes a reproducer for each hang.".into()));
    let style = match () {
        () if check.fails() || !gaps.is_empty() => BAD,
        () if !check.doubts.is_empty() => OPEN,
        () => GOOD,
    };
    paragraphs.extend([last, vec![layout.paint(style, &check.verdict())]]);
    paragraphs.iter().map(|lines| lines.join("\n") + "\n").collect::<Vec<_>>().join("\n")
}

fn describe(check: &Check, finding: &Finding, layout: Layout) -> Vec<String> {
    let level = finding.kind.level();
    let (tone, style) = match level {
        Level::Error => (Tone::ERROR, BAD),
        Level::Warning => (Tone::WARNING, OPEN),
        Level::Note => (Tone::NOTE, ASSUMING),
    };
    let title = format!(
        "{}{} {}{}",
        layout.paint(BOLD, &place(&finding.location, finding.mark.as_ref())),
        layout.paint(style, &format!("{}:", level.word())),
        layout.paint(BOLD, &finding.headline),
        if finding.is_in_baseline { " (in the baseline)" } else { "" },
    );
    let stall = finding.hang.and_then(|hang| hang.run.turn.stall.as_ref());
    let stall = stall.and_then(|it| Some((check.places.sources.mark(&it.location, "")?, &it.what)));
    let is_near = |mark: &crate::report::source::Mark| {
        finding
            .mark
            .as_ref()
            .is_some_and(|own| own.listing.path == mark.listing.path && own.line != mark.line)
    };
    let stall = stall.filter(|it| is_near(&it.0));
    let mut rows = check.rows(finding);
    rows.retain(|row| row.0 != "no progress" || stall.is_none());
    let messages =
        rows.into_iter().map(|(name, text)| Tone::NOTE.with_name(name).message(visible(&text)));
    let stall = stall.as_ref().map(|(mark, what)| (mark, visible(what)));
    let group = Group::with_level(tone)
        .elements(finding.mark.as_ref().map(|mark| snippet(mark, stall)))
        .elements(messages);
    std::iter::once(title).chain(render(group, layout)).collect()
}
