//! FALSE as a `violation_sequence`: the inputs of the stem, then what recurs for ever.
//!
//! A segment ends at the first time that the run meets its last waypoint, which must hold then.
//! So each waypoint is written only where the order of the run settles that. Leaving out all the
//! waypoints of one place only admits more runs.

use yaml_rust2::Yaml;

use super::inputs::Inputs;
use super::site::Site;
use super::turns::Turns;
use super::{Subject, map, text};
use crate::linalg::Int;
use crate::program::Location;
use crate::report::harness::unfit_input;
use crate::run::{Divergence, InputValue};

/// The segments and notes on what they lack, or why no true ones can be written.
pub fn content(
    subject: &Subject,
    entry: &str,
    run: &Divergence,
) -> Result<(Vec<Yaml>, Vec<String>), String> {
    if let Some(why) = unfit_input(subject.module, run) {
        return Err(why);
    }
    if !run.supplied.cells.is_empty() || run.outside.is_some() {
        return Err(
            "the run needs memory or results from outside, which a witness cannot state".into()
        );
    }
    let lasso = Lasso {
        subject,
        entry,
        run,
        inputs: Inputs::new(subject, run),
        site: Site::find(subject, &run.function, &run.location, run.is_recursion),
        turns: Turns::find(subject.module, &run.function, &run.location, run.is_recursion),
    };
    let mut notes = Vec::new();
    if !lasso.inputs.are_complete() {
        notes.push("the witness leaves out inputs that it cannot place or spell".into());
    }
    let stem = run.stem.iter().filter_map(|input| Some(vec![lasso.input(input, "follow")?]));
    let cycle = lasso.cycle(&mut notes).ok_or_else(|| {
        let Location { file, line, .. } = &run.location;
        format!("no place in the input files is certain to recur in the cycle at {file}:{line}")
    })?;
    let segment = |waypoints| map([("segment", Yaml::Array(waypoints))]);
    Ok((stem.chain(cycle).map(segment).collect(), notes))
}

/// An infinite run, with what the program shows of its loop.
struct Lasso<'a> {
    subject: &'a Subject<'a>,
    entry: &'a str,
    run: &'a Divergence,
    inputs: Inputs<'a>,
    site: Option<Site<'a>>,
    turns: Option<Turns<'a>>,
}

impl Lasso<'_> {
    /// The call returns its value; what is to be avoided is any other.
    fn input(&self, input: &InputValue, action: &str) -> Option<Yaml> {
        let (at, value) = self.inputs.get(input)?;
        let operator = if action == "avoid" { "!=" } else { "==" };
        let constraint = [
            ("value", text(format!("\\result {operator} {value}"))),
            ("format", text("ext_c_expression")),
        ];
        Some(waypoint("function_return", action, map(constraint), at))
    }

    fn cycle(&self, notes: &mut Vec<String>) -> Option<Vec<Vec<Yaml>>> {
        // A lone input may stand for a constant that is read on some turns only, or never.
        let (followed, optional) = match &self.run.cycle[..] {
            [only] if !self.turns(|turns| turns.always_pass(|at| *at == only.location)) => {
                (&[][..], Some(only))
            }
            all => (all, None),
        };
        let inputs: Vec<_> =
            followed.iter().filter_map(|input| self.input(input, "cycle")).collect();
        let head = self.site.iter().flat_map(|site| {
            self.branching(site, !inputs.is_empty()).into_iter().chain(self.recurrence(site))
        });
        let mut waypoints: Vec<Yaml> = head.collect();
        waypoints.extend(inputs);
        if waypoints.is_empty() {
            waypoints.push(self.landmark(notes)?);
        }
        let avoid = optional.and_then(|input| self.input(input, "avoid"));
        Some(
            waypoints
                .into_iter()
                .map(|last| avoid.iter().cloned().chain([last]).collect())
                .collect(),
        )
    }

    fn turns(&self, fact: impl FnOnce(&Turns) -> bool) -> bool {
        self.turns.as_ref().is_some_and(fact)
    }

    /// Whether the cycle starts at the first visit of the head after the waypoints of the stem.
    fn starts_at_once(&self) -> bool {
        let last = self.run.stem.last();
        self.run.earlier_visits == 0 && last.is_none_or(|last| self.inputs.get(last).is_some())
    }

    /// Whether each turn gets as far as the first statement.
    fn enters_body(&self, site: &Site) -> bool {
        is_endless(site) || self.turns.as_ref().is_some_and(Turns::stay_inside)
    }

    /// The loop's condition, if it is true at every test after the stem.
    fn branching(&self, site: &Site, has_inputs: bool) -> Option<Yaml> {
        let condition = site.condition.as_ref()?;
        if condition.is_empty() && !is_empty_body(site, site.first_statement()?) {
            return None;
        }
        // A condition that reads inputs branches after them, so even after the stem's last one.
        let is_pure = site.is_pure(condition);
        let is_prompt = self.starts_at_once() && (is_pure || self.run.stem.is_empty());
        let holds = is_endless(site)
            || self.turns(|turns| {
                turns.stay_inside()
                    && (self.run.period == 1 || !turns.may_recurse())
                    && (is_prompt || turns.start_once(self.entry))
            });
        let (constraint, at) = (map([("value", text("true"))]), site.location(site.position)?);
        (holds && (is_pure || !has_inputs)).then(|| waypoint("branching", "cycle", constraint, at))
    }

    /// The recurrent set, if it holds whenever the body starts after the stem.
    fn recurrence(&self, site: &Site) -> Option<Yaml> {
        let first = site.first_statement()?;
        let holds = self.starts_at_once()
            && self.run.period == 1
            && self.enters_body(site)
            && site.condition.as_ref().is_none_or(|condition| site.is_pure(condition));
        // A jump may lead to a label with other values.
        if !holds || is_empty_body(site, first) || site.source.word(first + 1) == ":" {
            return None;
        }
        Some(assumption(recurrent_set(site, self.run)?, site.location(first)?))
    }

    /// A waypoint that says only that some statement runs again and again.
    fn landmark(&self, notes: &mut Vec<String>) -> Option<Yaml> {
        let by_macro = || Site::after_macro(self.subject, self.turns.as_ref()?, &self.run.location);
        let by_macro = if self.site.is_none() { by_macro() } else { None };
        let site =
            self.site.as_ref().or(by_macro.as_ref()).filter(|site| self.enters_body(site))?;
        let first = site.first_statement()?;
        if is_empty_body(site, first) {
            notes.push("the witness has a waypoint on an empty body, which Witch misreads".into());
        }
        Some(assumption("1".into(), site.location(first)?))
    }
}

/// Whether no test comes before the first statement, or only one of the constant 1.
fn is_endless(site: &Site) -> bool {
    site.condition.clone().is_none_or(|mut tokens| tokens.all(|at| site.source.word(at) == "1"))
}

/// Whether the statement is a `;` that is the whole body of a loop.
fn is_empty_body(site: &Site, statement: usize) -> bool {
    site.source.word(statement) == ";" && !["{", ":"].contains(&site.source.word(statement - 1))
}

/// The recurrent set as C that does not overflow, if all its names can be read at the loop.
fn recurrent_set(site: &Site, run: &Divergence) -> Option<String> {
    let (mut written, mut largest) = (String::new(), Int::ONE);
    let is_word = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
    let set = &run.recurrent_set;
    let names_memory =
        set.contains(['.', '[']) || set.contains("->") || set.replace(" * ", "").contains('*');
    if run.needs_overflow || names_memory {
        return None;
    }
    for piece in set.split_inclusive(|letter| !is_word(letter)) {
        let word = piece.trim_end_matches(|letter| !is_word(letter));
        if let Ok(number) = word.parse::<Int>() {
            largest = largest.max(number);
        } else if !word.is_empty() {
            site.sole_reading(word).filter(|found| !found.is_pointer && found.ty.bits <= 32)?;
            written += "(long long)";
        }
        written += piece;
    }
    let multiplies = set.contains('*');
    (largest < Int::ONE << if multiplies { 24 } else { 62 }).then_some(written)
}

fn assumption(value: String, at: Yaml) -> Yaml {
    waypoint(
        "assumption",
        "cycle",
        map([("value", text(value)), ("format", text("c_expression"))]),
        at,
    )
}

fn waypoint(kind: &str, action: &str, constraint: Yaml, at: Yaml) -> Yaml {
    let fields = [
        ("type", text(kind)),
        ("action", text(action)),
        ("constraint", constraint),
        ("location", at),
    ];
    map([("waypoint", map(fields))])
}
