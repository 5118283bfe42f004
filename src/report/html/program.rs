//! The page of one program: the verdict, the problems, and the source with a card for each loop.

use maud::{Markup, html};

use super::listing::{self, Placed, line_id};
use super::page::{Tone, badge, page};
use crate::analysis::{FunctionOutcome, LoopStatus, Outcome, Verdict};
use crate::report::annotated::{AnnotatedLoop, annotate};
use crate::report::source::{Mark, Sources, visible};
use crate::report::{Context, advice, caveats, conditions, wording};
use crate::run::Divergence;

/// The report as one web page.
pub fn program_page(outcome: &Outcome, context: &Context) -> String {
    let (loops, sources) = (annotate(outcome, context), &context.sources);
    let mut placed: Vec<Vec<Placed>> = vec![Vec::new(); sources.listings().len()];
    let mut unplaced = Vec::new();
    for (number, shown) in loops.iter().enumerate() {
        match shown.mark.as_ref().and_then(|mark| Some((file_number(sources, mark)?, mark))) {
            Some((file, mark)) => placed[file].push((number, shown, mark)),
            None => unplaced.push(card(number, shown)),
        }
    }
    let body = html! {
        (summary(outcome, &loops))
        div.panels {
            @if let Some(run) = &outcome.divergence {
                section #run { h2 { "An infinite run" } (describe_run(&outcome.entry, run)) }
            }
            (list("reasons", "Why the result is unknown", &advice::with_reasons(outcome)))
            (list("assumptions", "Assumptions", &wording::assumptions(outcome)))
            (list("notes", "Notes", &outcome.notes))
        }
        (problems(&loops))
        @if let Some(functions) = &outcome.functions { (function_table(functions, outcome, sources)) }
        @for (file, (listing, placed)) in sources.listings().iter().zip(&placed).enumerate() {
            @if listing.is_input || !placed.is_empty() { (listing::section(file, listing, placed)) }
        }
        @if !unplaced.is_empty() {
            section #unplaced {
                h2 { "Loops whose source is not at hand" }
                div.panels { @for card in &unplaced { (card) } }
            }
        }
    };
    let name = sources.first_input.as_deref().and_then(|path| path.file_name());
    let name = visible(&name.unwrap_or_default().to_string_lossy());
    let title = format!("{name}: {}", wording::result(outcome.verdict));
    page(&title, include_str!("program.css"), "", body)
}

fn file_number(sources: &Sources, mark: &Mark) -> Option<usize> {
    sources.listings().iter().position(|listing| std::ptr::eq(listing, mark.listing))
}

fn verdict_tone(verdict: Verdict) -> Tone {
    match verdict {
        Verdict::True => Tone::Good,
        Verdict::False => Tone::Bad,
        Verdict::Unknown => Tone::Open,
    }
}

pub(super) fn tone(shown: &AnnotatedLoop) -> Tone {
    match shown.found.status {
        LoopStatus::Terminates => Tone::Good,
        LoopStatus::Assuming => Tone::Assuming,
        LoopStatus::Open => Tone::Open,
        LoopStatus::Diverges => Tone::Bad,
    }
}

fn status(shown: &AnnotatedLoop) -> Markup {
    let words = match shown.found.status {
        LoopStatus::Terminates => "terminates",
        LoopStatus::Assuming => "assuming",
        LoopStatus::Open => "not proved",
        LoopStatus::Diverges => "can run for ever",
    };
    badge(tone(shown), words)
}

/// A clause, with what stands in backquotes set as code.
pub(super) fn prose(text: &str) -> Markup {
    html! {
        @for (index, part) in visible(text).split('`').enumerate() {
            @if index % 2 == 1 { code { (part) } } @else { (part) }
        }
    }
}

fn code(text: &str) -> Markup {
    html! { code { (visible(text)) } }
}

fn requirements(clauses: &[String]) -> Markup {
    html! { @for clause in clauses { p.requires { b { "Requires: " } (prose(clause)) } } }
}

fn summary(outcome: &Outcome, loops: &[AnnotatedLoop]) -> Markup {
    let tone = verdict_tone(outcome.verdict);
    html! {
        header #verdict .(tone.class()) {
            h1 { (badge(tone, wording::result(outcome.verdict))) " " (visible(&wording::verdict(outcome))) }
            @if let Some(functions) = &outcome.functions {
                p { (wording::function_totals(functions, outcome)) }
            } @else if outcome.verdict != Verdict::True {
                @let (condition, remark) = wording::precondition(outcome);
                p #precondition {
                    "Precondition: " @if !condition.is_empty() { (code(&condition)) } (remark)
                }
            }
            @if let Some(condition) = conditions::of_inputs(outcome) {
                p { (wording::on_inputs(outcome)) " " (code(&condition)) }
            }
            (requirements(wording::requires(outcome)))
            p { (wording::loop_totals(loops)) }
        }
    }
}

fn describe_run(entry: &str, run: &Divergence) -> Markup {
    html! {
        dl { @for (label, text) in wording::run_rows(entry, run) { dt { (label) } dd { (code(&text)) } } }
        @for caveat in caveats(run) { p.faint { "Note: " (prose(&caveat)) } }
    }
}

fn list(id: &str, title: &str, items: &[String]) -> Markup {
    html! {
        @if !items.is_empty() {
            section id=(id) { h2 { (title) } ul { @for item in items { li { (prose(item)) } } } }
        }
    }
}

/// The worst first.
fn problems(loops: &[AnnotatedLoop]) -> Markup {
    let mut rows: Vec<_> = loops.iter().enumerate().filter(|row| row.1.is_problem()).collect();
    rows.sort_by_key(|(_, shown)| std::cmp::Reverse(tone(shown)));
    html! {
        @if !rows.is_empty() {
            h2 { "Problems" }
            div.scroll {
                table #problems {
                    thead { tr { th { "Verdict" } th { "Where" } th { "Terminates if" } th { "Reason" } } }
                    tbody {
                        @for (number, shown) in rows {
                            @let found = &shown.found;
                            tr {
                                td { (status(shown)) }
                                td {
                                    a href={ "#loop-" (number) } {
                                        (wording::kind(found.kind)) " in " (code(&found.function))
                                    }
                                    " " span.faint { (code(shown.place().trim_end_matches(": "))) }
                                }
                                td {
                                    @if let Some(condition) = &shown.condition { (code(condition)) }
                                    (requirements(shown.requires()))
                                }
                                td { (prose(&shown.argument())) }
                            }
                        }
                    }
                }
            }
        }
    }
}

/// The worst first.
fn function_table(functions: &[FunctionOutcome], outcome: &Outcome, sources: &Sources) -> Markup {
    let mut rows: Vec<_> = functions.iter().collect();
    rows.sort_by_key(|function| std::cmp::Reverse(verdict_tone(function.verdict)));
    html! {
        h2 { "Functions" }
        div.scroll {
            table #functions {
                thead { tr { th { "Verdict" } th { "Function" } th { "Terminates if" } th { "Reason" } } }
                tbody { @for function in rows { (function_row(function, outcome, sources)) } }
            }
        }
    }
}

fn function_row(function: &FunctionOutcome, outcome: &Outcome, sources: &Sources) -> Markup {
    let FunctionOutcome { name, location, verdict, .. } = function;
    let mark = sources.mark(location, name);
    let target = mark.and_then(|mark| Some(line_id(file_number(sources, &mark)?, mark.line)));
    let reason = prose(&wording::function_reason(function).unwrap_or_default());
    html! {
        tr {
            td { (badge(verdict_tone(*verdict), wording::result(*verdict))) }
            td {
                a href=[target.map(|id| format!("#{id}"))] { (code(name)) }
                " " span.faint { (code(wording::place(location).trim_end_matches(": "))) }
            }
            td {
                @if let Some(condition) = conditions::of_function(function, outcome) {
                    (code(&condition))
                    @if function.exact { span.faint { " (exact)" } }
                }
                (requirements(wording::function_requires(function, outcome)))
            }
            td {
                @if let Some(run) = &function.divergence {
                    details { summary { (reason) } (describe_run(name, run)) }
                } @else { (reason) }
            }
        }
    }
}

/// All that is known of one loop.
pub(super) fn card(number: usize, shown: &AnnotatedLoop) -> Markup {
    let found = &shown.found;
    html! {
        article.card.(tone(shown).class()) id={ "loop-" (number) } {
            p {
                (status(shown)) " " (wording::kind(found.kind)) " in " (code(&found.function))
                span.where {
                    @if let Some(mark) = &shown.mark { "line " (mark.line) }
                    @else { (visible(shown.place().trim_end_matches(": "))) }
                }
            }
            @if let Some(condition) = &shown.condition {
                p.condition { "Terminates if " (code(condition)) }
            }
            (requirements(shown.requires()))
            p.argument {
                (prose(&shown.argument()))
                @if !found.methods.is_empty() { span.faint { " [" (found.methods.join(", ")) "]" } }
            }
            @for advice in &shown.advice { p.help { b { "Help: " } (prose(&advice.text)) } }
            @if !found.explanation.is_empty() {
                details {
                    summary { "Working" }
                    pre { @for line in shown.working() { (visible(&line)) "\n" } }
                }
            }
        }
    }
}
