//! The findings of `blact check`: what each format shows, and whether the check fails.

mod baseline;
mod directives;
mod kind;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub use baseline::Baseline;
pub use directives::Answer;
pub use kind::{Kind, Level};

use super::sarif::{Fingerprints, Places};
use super::source::Mark;
use super::{Context, advice, wording};
use crate::analysis::{LoopKind, LoopOutcome, LoopStatus, Outcome, Reach};
use crate::frontend::Doubt;
use crate::ir::{Location, source_name};
use crate::logic::print::with_limit_names;
use crate::memory::ENOUGH_MEMORY;
use directives::Directive;

/// The lines by which a directive may stand above the name of a recursive function.
const LONGEST_HEAD: u32 = 2;

pub struct Policy {
    /// Findings of this level or a graver one fail the check.
    pub denied: Level,
    pub baseline: Option<Baseline>,
    pub is_verbose: bool,
}

pub struct Finding<'a> {
    pub kind: Kind,
    /// A clause.
    pub headline: String,
    pub location: Location,
    pub mark: Option<Mark<'a>>,
    /// `None` for a directive.
    pub found: Option<&'a LoopOutcome>,
    pub hang: Option<&'a Reach>,
    /// It does not change when lines move.
    pub fingerprint: String,
    pub answer: Option<Answer>,
    pub is_in_baseline: bool,
    pub harness: Option<PathBuf>,
}

pub struct Check<'a> {
    pub outcome: &'a Outcome,
    pub places: Places<'a>,
    /// Why each file that is not checked was left out.
    pub left_out: &'a [String],
    /// What the build does that was not followed. Each finding and each proof may be wrong for it.
    pub doubts: Vec<Doubt>,
    pub policy: Policy,
    /// The gravest first, and then in source order.
    pub findings: Vec<Finding<'a>>,
}

impl Finding<'_> {
    pub fn function(&self) -> &str {
        self.found.map_or("", |found| source_name(&found.function))
    }

    /// Whether nobody has seen to it.
    pub fn is_new(&self) -> bool {
        self.answer.is_none() && !self.is_in_baseline
    }

    fn rows(&self) -> Vec<(&'static str, String)> {
        let mut rows = match (self.hang, self.found) {
            (Some(Reach { entry, run, .. }), _) => {
                let mut rows = wording::run_rows(source_name(entry), run);
                rows.retain(|row| !["stays in", "starts with", "recurrent set"].contains(&row.0));
                let input = wording::initial_values(run);
                let with = if input.is_empty() { String::new() } else { format!(" with {input}") };
                if run.outside.is_none() {
                    rows.insert(0, ("input", format!("a call of `{}`{with}", source_name(entry))));
                }
                let stubs = run.supplied.stubs.iter();
                rows.extend(stubs.map(|name| {
                    ("note", format!("`{name}`, which has no body, is taken to return"))
                }));
                rows.extend(
                    run.is_recursion
                        .then(|| ("note", "a compiled program overflows its stack".into())),
                );
                rows.extend(
                    run.grows.then(|| ("note", "a compiled program runs out of memory".into())),
                );
                rows.extend(
                    run.depends_on.as_ref().map(|what| ("note", format!("it depends on {what}"))),
                );
                rows
            }
            (None, Some(found)) if self.kind == Kind::Requirement => {
                found.precondition.requires.iter().map(|it| ("requires", it.clone())).collect()
            }
            (None, Some(found)) => vec![("note", with_limit_names(&found.argument))],
            (None, None) => Vec::new(),
        };
        rows.extend(self.harness.as_ref().map(|path| ("reproducer", path.display().to_string())));
        rows.extend(self.answer.as_ref().map(|answer| ("answered", answer.reason().to_owned())));
        rows
    }
}

impl Answer {
    pub fn reason(&self) -> &str {
        match self {
            Answer::Endless => "it is meant to run for ever",
            Answer::Accept(reason) => reason,
        }
    }
}

impl<'a> Check<'a> {
    /// Files under `root` are known by their path from there.
    pub fn new(
        outcome: &'a Outcome,
        context: &'a Context,
        root: &'a Path,
        left_out: &'a [String],
        policy: Policy,
    ) -> Self {
        let places = Places { sources: &context.sources, root };
        let (doubts, findings) = Default::default();
        let mut check = Check { outcome, places, left_out, doubts, policy, findings };
        let mut prints = Fingerprints::default();
        for found in super::shown_loops(outcome) {
            let (name, noun) = (source_name(&found.function), wording::kind(found.kind));
            let mark = context.sources.mark(&found.location, name);
            let fingerprint = prints.of_loop(&check.places, found, mark.as_ref());
            let hangs = if found.status == LoopStatus::Diverges {
                &outcome.reaches
            } else {
                &outcome.wrapping
            };
            let hang = hangs.iter().find(|it| it.stays_in(found));
            check.findings.extend(Kind::of(found, hang).map(|kind| Finding {
                found: Some(found),
                hang,
                ..finding(
                    kind,
                    format!("{noun} in {name} {}", kind.predicate()),
                    found.location.clone(),
                    mark,
                    fingerprint,
                )
            }));
        }
        check.add_recursions(&mut prints);
        for directive in context.sources.listings().iter().flat_map(directives::scan) {
            check.obey(directive, &mut prints);
        }
        for finding in &mut check.findings {
            let baseline = check.policy.baseline.as_ref();
            finding.is_in_baseline =
                baseline.is_some_and(|it| it.has(&finding.fingerprint, finding.kind.level()));
        }
        check.findings.sort_by(|a, b| (a.kind, &a.location).cmp(&(b.kind, &b.location)));
        check
    }

    /// Adds the hangs that have no loop of their own: those in one function of a large recursion.
    fn add_recursions(&mut self, prints: &mut Fingerprints) {
        let outcome = self.outcome;
        for hang in outcome.reaches.iter().filter(|it| it.run.is_recursion) {
            let (run, name) = (&hang.run, source_name(&hang.run.function));
            let is_listed = outcome
                .loops
                .iter()
                .any(|it| (&it.location, it.kind) == (&run.location, LoopKind::Recursion));
            let Some(kind) =
                Kind::of(&super::annotated::loop_of(run), Some(hang)).filter(|_| !is_listed)
            else {
                continue;
            };
            let mark = self.places.sources.mark(&run.location, name);
            let print = prints.next(
                &self.places.location(&run.location, name, name),
                ["recursion".into(), name.into()],
            );
            let new = finding(
                kind,
                format!("recursion in {name} {}", kind.predicate()),
                run.location.clone(),
                mark,
                print,
            );
            self.findings.push(Finding { hang: Some(hang), ..new });
        }
    }

    /// Gives the first finding at its line the answer, or else makes the directive a finding.
    fn obey(
        &mut self,
        Directive { mark, about, answer }: Directive<'a>,
        prints: &mut Fingerprints,
    ) {
        let is_meant = |finding: &&mut Finding| {
            let is_function = finding.hang.is_some_and(|it| it.run.is_recursion)
                || finding.found.is_some_and(|it| it.kind == LoopKind::Recursion);
            let lines = about..=about + if is_function { LONGEST_HEAD } else { 0 };
            finding.kind != Kind::BadDirective
                && finding.mark.as_ref().is_some_and(|it| {
                    it.listing.path == mark.listing.path && lines.contains(&it.line)
                })
        };
        let mut meant: Vec<&mut Finding> = self.findings.iter_mut().filter(is_meant).collect();
        // A header's loop may be compiled several times, but another on its line is still checked.
        let first = meant.first().map(|finding| finding.location.clone());
        meant.retain(|finding| Some(&finding.location) == first.as_ref());
        let headline = match answer {
            Ok(answer) if !meant.is_empty() => {
                return meant.into_iter().for_each(|finding| finding.answer = Some(answer.clone()));
            }
            // What was not reached may yet need it.
            Ok(_)
                if !self.outcome.reasons.is_empty()
                    || self.left_out.iter().any(|it| it.contains(&mark.listing.name)) =>
            {
                return;
            }
            Ok(_) => "this directive is unused, since no loop there has a finding".into(),
            Err(why) => why,
        };
        let location = Location {
            file: mark.listing.name.as_str().into(),
            line: mark.line,
            column: mark.bytes.start as u32 + 1,
        };
        let print = prints
            .next(&self.places.location(&location, "", ""), ["directive".into(), headline.clone()]);
        self.findings.push(finding(Kind::BadDirective, headline, location, Some(mark), print));
    }

    /// What there is to say of the finding, each part with a label.
    pub fn rows(&self, finding: &Finding) -> Vec<(&'static str, String)> {
        let mut rows = finding.rows();
        if finding.hang.is_some() && !self.doubts.is_empty() {
            let causes: Vec<_> = self.doubts.iter().map(|it| format!("`{}`", it.cause())).collect();
            rows.push(("in doubt", format!("it was found without {}", causes.join(", "))));
        }
        rows
    }

    pub fn is_denied(&self, finding: &Finding) -> bool {
        finding.is_new()
            && finding.kind.level() <= self.policy.denied
            && finding.kind != Kind::Requirement
    }

    pub fn fails(&self) -> bool {
        self.findings.iter().any(|finding| self.is_denied(finding))
    }

    /// Whether its level is one that is listed.
    pub fn is_listed(&self, finding: &Finding) -> bool {
        let level = finding.kind.level();
        self.policy.is_verbose
            || level < Level::Note
            || (level <= self.policy.denied && finding.kind != Kind::Requirement)
    }

    fn wants_harness(&self, finding: &Finding) -> bool {
        finding.hang.is_some()
            && self.is_listed(finding)
            && (finding.answer.is_none() || self.policy.is_verbose)
    }

    /// Those that should have a reproducer.
    pub fn hangs(&self) -> impl Iterator<Item = &'a Reach> {
        self.findings
            .iter()
            .filter(|finding| self.wants_harness(finding))
            .filter_map(|finding| finding.hang)
    }

    /// Takes the path of the reproducer of each.
    pub fn attach(&mut self, paths: Vec<PathBuf>) {
        let wanting: Vec<usize> =
            (0..self.findings.len()).filter(|at| self.wants_harness(&self.findings[*at])).collect();
        wanting
            .into_iter()
            .zip(paths)
            .for_each(|(at, path)| self.findings[at].harness = Some(path));
    }

    /// How many new findings have the level.
    pub fn count(&self, level: Level) -> usize {
        self.findings.iter().filter(|it| it.is_new() && it.kind.level() == level).count()
    }

    /// Sentences on all that is only counted.
    pub fn totals(&self) -> Vec<String> {
        let loops = super::shown_loops(self.outcome);
        let is_proved =
            |it: &&LoopOutcome| matches!(it.status, LoopStatus::Terminates | LoopStatus::Assuming);
        let (proved, all) =
            loops.fold((0, 0), |sum, it| (sum.0 + usize::from(is_proved(&it)), sum.1 + 1));
        let new = |kind| self.findings.iter().filter(move |it| it.kind == kind && it.is_new());
        let mut causes: BTreeMap<&str, usize> = BTreeMap::new();
        new(Kind::Unproved)
            .filter_map(|it| it.found)
            .for_each(|it| *causes.entry(kind::cause(it)).or_default() += 1);
        let mut causes = Vec::from_iter(causes);
        causes.sort_by_key(|cause| std::cmp::Reverse(cause.1));
        let causes: Vec<String> =
            causes.iter().map(|(cause, count)| format!("{cause} ({count})")).collect();
        let counted = [
            (new(Kind::Unproved).count(), format!("Not proved, because of {}", causes.join(", "))),
            (
                new(Kind::HangAtLimit).count(),
                "Hang only on a huge object or an argument near its type's limit".into(),
            ),
            (new(Kind::Wait).count(), "Wait for hardware or another thread".into()),
            (new(Kind::Requirement).count(), "End only if callers meet requirements".into()),
            (
                self.findings.iter().filter(|it| it.answer.is_some()).count(),
                "Answered by a directive".into(),
            ),
            (
                self.findings.iter().filter(|it| it.answer.is_none() && it.is_in_baseline).count(),
                "In the baseline".into(),
            ),
        ];
        let counted = counted
            .into_iter()
            .filter(|it| it.0 > 0)
            .map(|(count, what)| format!("{what}: {count}"));
        let assumed =
            self.outcome.assumptions.iter().filter(|it| proved > 0 && it.ends_with(ENOUGH_MEMORY));
        std::iter::once(format!("Loops and recursions that are proved to end: {proved} of {all}"))
            .chain(assumed.map(|it| format!("Assumed: {it}")))
            .chain(counted)
            .collect()
    }

    /// Why the check is not whole, as clauses.
    pub fn gaps(&self) -> Vec<String> {
        let reasons = self.outcome.reasons.iter().map(|reason| match advice::for_reason(reason) {
            Some(advice) if !advice.contains("--entry") => {
                format!("the check is incomplete: {reason}; {advice}")
            }
            _ => format!("the check is incomplete: {reason}"),
        });
        self.left_out.iter().cloned().chain(reasons).collect()
    }

    /// What is in doubt, as clauses.
    pub fn warnings(&self) -> Vec<String> {
        let clause = |doubt: &Doubt| match doubt {
            Doubt::Compiler(name) => format!(
                "`{name}` is not a known compiler, so the findings and proofs are in doubt: they \
                 hold only if it gives types the widths and signs that clang gave them here"
            ),
            other => format!(
                "`{}` was not followed, so the findings and proofs are in doubt: they hold only if \
                 it leaves the meaning of the code alone",
                other.cause()
            ),
        };
        self.doubts.iter().map(clause).collect()
    }

    /// Whether a check that does not fail cannot be said to pass. Few flags change what a loop does,
    /// but the width of `int` often does, and `--deny unproved` asks for certainty.
    pub fn is_incomplete(&self) -> bool {
        let is_grave = |it| matches!(it, &Doubt::Compiler(_)) || self.policy.denied == Level::Note;
        !self.outcome.reasons.is_empty() || self.doubts.iter().any(is_grave)
    }

    /// Such as "1 error, 2 warnings".
    pub fn verdict(&self) -> String {
        let number = |count: usize, noun: &str| {
            format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
        };
        let new = if self.policy.baseline.is_some() { "new " } else { "" };
        let mut parts = [Level::Error, Level::Warning]
            .map(|it| number(self.count(it), &format!("{new}{}", it.word())))
            .to_vec();
        let notes = self
            .findings
            .iter()
            .filter(|it| it.kind.level() == Level::Note && self.is_denied(it))
            .count();
        parts.extend((notes > 0).then(|| number(notes, &format!("{new}unproved loop"))));
        parts.extend(
            (!self.left_out.is_empty()).then(|| number(self.left_out.len(), "file") + " left out"),
        );
        let doubts = self.doubts.len();
        parts.extend((doubts > 0).then(|| number(doubts, "doubt") + " about the build"));
        parts.extend(self.is_incomplete().then(|| "incomplete".into()));
        parts.join(", ")
    }
}

fn finding<'a>(
    kind: Kind,
    headline: String,
    location: Location,
    mark: Option<Mark<'a>>,
    fingerprint: String,
) -> Finding<'a> {
    let (found, hang, answer, harness) = Default::default();
    Finding {
        kind,
        headline,
        location,
        mark,
        found,
        hang,
        fingerprint,
        answer,
        is_in_baseline: false,
        harness,
    }
}
