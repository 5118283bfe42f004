//! The page of `blact check`: findings first, each beside its source, and then an overview by file.
//!
//! Only the lines around a finding are on it, so its size does not follow that of the project.

use std::collections::{BTreeMap, BTreeSet};

use maud::{Markup, html};

use super::page::{Tone, badge, page};
use super::program::prose;
use crate::analysis::LoopStatus;
use crate::frontend::file::characters;
use crate::report::check::{Check, Finding, Kind, Level};
use crate::report::source::{Highlighter, Listing, clipped, visible};

/// The lines that are shown on each side of one that matters, and the characters of each.
const AROUND: u32 = 2;
const LONGEST_LINE: usize = 240;
const STYLE: &str = concat!(include_str!("program.css"), include_str!("check.css"));

fn tone(level: Level) -> Tone {
    match level {
        Level::Error => Tone::Bad,
        Level::Warning => Tone::Open,
        Level::Note => Tone::Assuming,
    }
}

pub fn check_page(check: &Check) -> String {
    let gaps = check.gaps();
    let whole = match () {
        () if check.fails() || !gaps.is_empty() => Tone::Bad,
        () if check.count(Level::Warning) > 0 || !check.doubts.is_empty() => Tone::Open,
        () => Tone::Good,
    };
    let count = |kind| check.findings.iter().filter(|it| it.kind == kind).count();
    let seen = check.findings.iter().filter(|it| !it.is_new()).count();
    let body = html! {
        header #verdict .(whole.class()) {
            h1 { "blact check: " (check.verdict()) }
            @for doubt in check.warnings() { p { (badge(Tone::Open, "in doubt")) " " (prose(&doubt)) } }
            @for line in check.totals() { p { (line) } }
            @for note in &check.outcome.notes { p.faint { (prose(note)) } }
        }
        @for gap in &gaps { pre.gap-note { @for line in gap.lines() { (visible(line)) "\n" } } }
        h2 { "Findings " a.faint href="#files" { "by file" } }
        form #filters {
            @for kind in Kind::ALL.into_iter().filter(|kind| count(*kind) > 0) {
                @let is_on = kind.level() < Level::Note || (kind.level() <= check.policy.denied && kind != Kind::Requirement);
                label .(tone(kind.level()).class()) title=(kind.predicate()) {
                    input type="checkbox" name="kind" value=(kind.id()) checked[is_on];
                    " " (kind.id()) " (" (count(kind)) ")"
                }
            }
            @if seen > 0 { label { input type="checkbox" name="seen"; " answered or in the baseline (" (seen) ")" } }
            input type="search" name="text" placeholder="File, function or text" aria-label="Filter by text";
            output {}
        }
        @for finding in &check.findings { (article(check, finding)) }
        (files(check))
    };
    page(&check.verdict(), STYLE, include_str!("check.js"), body)
}

fn article(check: &Check, finding: &Finding) -> Markup {
    let (level, at) = (finding.kind.level(), &finding.location);
    html! {
        article.finding.(tone(level).class()) data-kind=(finding.kind.id()) data-seen[!finding.is_new()] data-file=(visible(&at.file)) {
            h3 {
                (badge(tone(level), level.word())) " " (prose(&finding.headline))
                @if finding.is_in_baseline { " " span.badge { "in the baseline" } }
                span.where { code { (visible(&at.file)) ":" (at.line) } }
            }
            div.row {
                div.code { (source(check, finding)) }
                div.cards { dl { @for (name, text) in check.rows(finding) { dt { (name) } dd { (prose(&text)) } } } }
            }
        }
    }
}

/// The head of the loop, the lines of its turn, and those around them.
fn source(check: &Check, finding: &Finding) -> Markup {
    let Some(head) = &finding.mark else { return html! {} };
    let line = |at| {
        check
            .places
            .sources
            .mark(at, "")
            .filter(|it| it.listing.path == head.listing.path)
            .map(|it| it.line)
    };
    let turn = finding.hang.map(|hang| &hang.run.turn);
    let passed: BTreeSet<u32> = turn.iter().flat_map(|turn| &turn.lines).filter_map(line).collect();
    let stall = turn
        .and_then(|turn| turn.stall.as_ref())
        .and_then(|it| Some((line(&it.location)?, &it.what)));
    let near = passed
        .iter()
        .chain([&head.line])
        .flat_map(|it| it.saturating_sub(AROUND).max(1)..=it + AROUND);
    let shown: BTreeSet<u32> = near.filter(|number| *number <= head.listing.length()).collect();
    let shown = Vec::from_iter(shown);
    html! {
        @for (index, stretch) in shown.chunk_by(|above, below| above + 1 == *below).enumerate() {
            @if index > 0 { p.gap { "…" } }
            @let mut highlighter = Highlighter::default();
            @for &number in stretch {
                @let what = stall.filter(|it| it.0 == number).map(|it| it.1);
                div.line.head[number == head.line].passed[passed.contains(&number)].stall[what.is_some()] data-n=(number) {
                    (coloured(head.listing, number, &mut highlighter))
                    @if let Some(what) = what { span.why { (prose(what)) } }
                }
            }
        }
    }
}

fn coloured(listing: &Listing, number: u32, highlighter: &mut Highlighter) -> Markup {
    let text =
        clipped(&visible(&characters(listing.line(number).unwrap_or_default())), LONGEST_LINE);
    html! {
        @for (bytes, class) in highlighter.line(&text) {
            @if let Some(class) = class { span.(class) { (text[bytes]) } } @else { (text[bytes]) }
        }
    }
}

fn files(check: &Check) -> Markup {
    // Errors, warnings, notes, proved loops and all loops.
    let mut counts: BTreeMap<&str, [usize; 5]> = BTreeMap::new();
    for found in crate::report::shown_loops(check.outcome) {
        let row = counts.entry(&found.location.file).or_default();
        row[3] +=
            usize::from(matches!(found.status, LoopStatus::Terminates | LoopStatus::Assuming));
        row[4] += 1;
    }
    for finding in check.findings.iter().filter(|finding| finding.is_new()) {
        counts.entry(&finding.location.file).or_default()[finding.kind.level() as usize] += 1;
    }
    let mut rows = Vec::from_iter(counts);
    rows.sort_by_key(|(_, row)| std::cmp::Reverse([row[0], row[1], row[2]]));
    html! {
        h2 #files { "Files" }
        div.scroll { table {
            thead { tr { th { "File" } @for name in ["Errors", "Warnings", "Notes", "Proved", "Loops"] { th.number { (name) } } } }
            tbody {
                @for (file, row) in rows {
                    tr {
                        td { a href="#filters" data-only=(visible(file)) { code { (visible(file)) } } }
                        @for count in row { td.number.faint[count == 0] { (count) } }
                    }
                }
            }
        } }
    }
}
