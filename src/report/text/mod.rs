//! The report for a person: the answer first, then the loops, then the small print.
//!
//! Only the last line, `RESULT: …`, is meant for programs. Whatever comes from the program passes
//! through [`visible`], so that it can neither steer the terminal nor start a line.

mod check;
mod diagnostic;
mod functions;
mod inputs;

use std::collections::BTreeSet;

use anstyle::{AnsiColor, Style};

pub use check::check_text;

use super::annotated::{AnnotatedLoop, annotate};
use super::source::visible;
use super::{Context, advice, conditions, wording};
use crate::analysis::{LoopStatus, Obstacle, Outcome, Verdict};
use crate::run::Divergence;

/// More proved loops or functions than this are only counted, as are more loops that are assuming
/// or unfinished.
const MOST_PROVED: usize = 10;

const BOLD: Style = Style::new().bold();
const GOOD: Style = AnsiColor::Green.on_default().bold();
const ASSUMING: Style = AnsiColor::Cyan.on_default().bold();
const OPEN: Style = AnsiColor::Yellow.on_default().bold();
const BAD: Style = AnsiColor::Red.on_default().bold();

#[derive(Clone, Copy, Debug, Default)]
pub struct Layout {
    pub color: bool,
    /// Whether to list every loop and function, however many there are.
    pub verbose: bool,
}

impl Layout {
    fn paint(self, style: Style, text: &str) -> String {
        let text = visible(text);
        if self.color && !text.is_empty() { format!("{style}{text}{style:#}") } else { text }
    }
}

fn verdict_style(verdict: Verdict) -> Style {
    match verdict {
        Verdict::True => GOOD,
        Verdict::False => BAD,
        Verdict::Unknown => OPEN,
    }
}

/// The report as paragraphs of text.
pub fn text(outcome: &Outcome, context: &Context, layout: Layout) -> String {
    let loops = annotate(outcome, context);
    let (mut paragraphs, hidden_functions) = match &outcome.functions {
        Some(functions) => {
            let (lines, hidden) = functions::lines(functions, outcome, layout);
            (vec![lines], hidden)
        }
        None if !outcome.inputs.is_empty() => (inputs::paragraphs(outcome, layout), 0),
        None => {
            let run = outcome.divergence.iter().flat_map(|run| describe_run(&outcome.entry, run));
            (vec![answer(outcome, layout), run.collect()], 0)
        }
    };

    let (problems, mut proved): (Vec<_>, Vec<_>) = loops.iter().partition(|l| l.is_problem());
    let (mut assuming, mut problems): (Vec<_>, Vec<_>) =
        problems.into_iter().partition(|l| l.is_assuming());
    let mut unfinished = problems.iter().filter(|shown| is_unfinished(shown)).count();
    if !layout.verbose && (outcome.functions.is_some() || proved.len() > MOST_PROVED) {
        proved.clear();
    }
    if !layout.verbose && assuming.len() > MOST_PROVED {
        assuming.clear();
    }
    if layout.verbose || unfinished <= MOST_PROVED {
        unfinished = 0;
    }
    problems.retain(|shown| unfinished == 0 || !is_unfinished(shown));
    paragraphs.push(proved.iter().flat_map(|each| describe_proved(each, layout)).collect());
    let mut said = BTreeSet::new();
    let diagnosed = assuming.iter().chain(&problems);
    paragraphs.extend(diagnosed.map(|shown| diagnostic::lines(shown, layout, &mut said)));

    let hides_loops = proved.len() + assuming.len() + problems.len() < loops.len();
    let totals = [
        outcome.functions.as_ref().map(|functions| wording::function_totals(functions, outcome)),
        (hides_loops || outcome.functions.is_some()).then(|| wording::loop_totals(&loops)),
        (unfinished > 0).then(|| format!("The analysis did not get to the end of {unfinished}.")),
        (hides_loops || hidden_functions > 0).then(|| "--verbose lists them all.".into()),
    ];
    let result = format!("RESULT: {}", wording::result(outcome.verdict));
    paragraphs.extend([
        totals.into_iter().flatten().collect(),
        list("Assumptions", &wording::assumptions(outcome)),
        list(
            if outcome.verdict == Verdict::Unknown {
                "Why the result is unknown"
            } else {
                "Why it is incomplete"
            },
            &advice::with_reasons(outcome),
        ),
        list("Notes", &outcome.notes),
        // Never in colour, since programs read it.
        vec![result],
    ]);
    let present = paragraphs.iter().filter(|lines| !lines.is_empty());
    present.map(|lines| lines.join("\n") + "\n").collect::<Vec<_>>().join("\n")
}

fn is_unfinished(AnnotatedLoop { found, .. }: &AnnotatedLoop) -> bool {
    found.status == LoopStatus::Open && found.obstacle == Obstacle::Unfinished
}

fn answer(outcome: &Outcome, layout: Layout) -> Vec<String> {
    let (condition, remark) = wording::precondition(outcome);
    let mut lines = vec![
        layout.paint(verdict_style(outcome.verdict), &wording::verdict(outcome)),
        visible(&format!("Precondition: {condition}{remark}")),
    ];
    if let Some(condition) = conditions::of_inputs(outcome) {
        lines.push(visible(&format!("{} {condition}", wording::on_inputs(outcome))));
    }
    lines.extend(requirements(wording::requires(outcome)));
    lines
}

fn requirements(clauses: &[String]) -> impl Iterator<Item = String> {
    clauses.iter().map(|clause| format!("    requires: {}", visible(clause)))
}

fn row((label, text): (&str, String)) -> String {
    visible(&format!("    {:18}{text}", format!("{label}:")))
}

fn describe_run(entry: &str, run: &Divergence) -> Vec<String> {
    let mut lines = vec!["An infinite run:".to_owned()];
    lines.extend(wording::run_rows(entry, run).into_iter().map(row));
    lines.extend(super::caveats(run).iter().map(|caveat| format!("  - {caveat}")));
    lines
}

fn describe_proved(shown: &AnnotatedLoop, layout: Layout) -> Vec<String> {
    let (found, place) = (&shown.found, layout.paint(BOLD, &shown.place()));
    let mut lines = vec![place + &visible(&wording::headline(shown))];
    if !found.argument.is_empty() {
        lines.push(format!("    {}", visible(&wording::argument(shown))));
    }
    lines.extend(requirements(shown.requires()));
    lines.extend(shown.working().map(|line| format!("    | {}", visible(&line))));
    lines
}

fn list(title: &str, items: &[String]) -> Vec<String> {
    let heading = (!items.is_empty()).then(|| format!("{title}:"));
    heading.into_iter().chain(items.iter().map(|item| format!("  - {}", visible(item)))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::{Condition, LoopOutcome};
    use crate::program::Location;
    use crate::report::sample;

    fn text(outcome: &Outcome) -> String {
        super::text(outcome, &Context::default(), Layout::default())
    }

    #[test]
    fn a_partial_proof_shows_every_part() {
        let expected = "\
Every run of walk that starts in the precondition terminates.
Precondition: step > 0
It terminates if the inputs that it reads satisfy: step > 0 || n <= 0

walk.c:9: recursion in sum terminates
    n falls to 0

walk.c:4:3: warning: loop in walk terminates if step > 0
 = note: i need not grow [linear]
 = spectrum: 1
 = help: ensure `step > 0` on entering the loop, as with an `assert`
 = help: `walk` starts with any arguments and globals: an `--entry` that calls it narrows them

Assumptions:
  - `log` returns

Why the result is unknown:
  - the time limit was reached; allow more time with `--timeout`, or choose a smaller `--entry`

RESULT: UNKNOWN
";
        assert_eq!(text(&sample::partly_proved()), expected);
    }

    #[test]
    fn an_infinite_run_shows_every_part() {
        let expected = "\
Some run of walk does not terminate.
Precondition: step > 0 (exact)
It terminates if the inputs that it reads satisfy: step > 0 || n <= 0

An infinite run:
    stays in:         walk.c:4: loop in walk
    starts with:      step = -1
    path:             walk -> walk (called at walk.c:12)
    inputs:           0, 1, 2, 3, 4, 5, 6, 7, ... 20 more ..., 28, 29
    then, repeated:   7
    recurrent set:    i <= 0
  - the run needs signed overflow, which is undefined in C: a compiled program may wrap around and stop
  - the run depends on uninitialised storage, which no harness can supply

walk.c:4:3: error: loop in walk can run for ever, but terminates if step > 0
 = note: i need not grow [linear]
 = spectrum: 1
 = help: ensure `step > 0` on entering the loop, as with an `assert`
 = help: if the program is built with `-fwrapv`, use `--integers wrap`
 = help: initialise the storage that the run reads

Notes:
  - no harness was written

RESULT: FALSE
";
        assert_eq!(text(&sample::refuted()), expected);
    }

    #[test]
    fn a_loop_outside_the_program_is_shown_only_if_it_is_open() {
        let mut outcome = sample::partly_proved();
        for found in &mut outcome.loops {
            (found.function, found.location) = ("<exit>".into(), Location::default());
        }
        let report = text(&outcome);
        assert!(report.contains("loop in <exit>") && !report.contains("recursion"), "{report}");
    }

    #[test]
    fn empty_sections_are_left_out() {
        let outcome = Outcome { entry: "main".into(), ..Outcome::default() };
        assert_eq!(
            text(&outcome),
            "Termination of main is not proved.\nPrecondition: 0 (none found)\n\nRESULT: UNKNOWN\n"
        );
    }

    #[test]
    fn a_loop_without_debug_information_has_no_place() {
        let mut outcome = sample::partly_proved();
        outcome.loops[0].location = Location::default();
        outcome.loops[0].precondition = Condition::default();
        assert!(text(&outcome).contains("\nwarning: loop in walk is not proved to terminate\n"));
    }

    #[test]
    fn many_unfinished_loops_are_only_counted() {
        let mut outcome = sample::partly_proved();
        let unfinished = LoopOutcome { obstacle: Obstacle::Unfinished, ..outcome.loops[0].clone() };
        outcome.loops.extend(vec![unfinished; 40]);
        let report = text(&outcome);
        assert_eq!(report.matches("warning:").count(), 1, "{report}");
        assert!(report.contains("1 of 42 terminate\nThe analysis did not get to the end of 40."));
        let all =
            super::text(&outcome, &Context::default(), Layout { verbose: true, color: false });
        assert_eq!(all.matches("warning:").count(), 41);
        assert_eq!(all.matches("an `--entry` that calls it").count(), 1);
    }
}
