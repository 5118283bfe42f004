//! TRUE as an `invariant_set`: for each loop, a transition invariant and the invariants under it.

use std::collections::BTreeMap;

use num_traits::Signed;
use yaml_rust2::Yaml;

use super::site::{Reading, Site, Storage};
use super::turns::Turns;
use super::{Subject, map, text};
use crate::analysis::{Claim, LoopClaim, LoopKind, LoopOutcome, Outcome};
use crate::linalg::Int;
use crate::logic::{Formula, Sym, Term, Var, print};

/// The entries, and a note on each loop that has none.
pub fn content(subject: &Subject, outcome: &Outcome) -> (Vec<Yaml>, Vec<String>) {
    let (mut entries, mut notes) = (Vec::new(), Vec::new());
    for found in crate::report::shown_loops(outcome) {
        match loop_entries(subject, outcome, found) {
            Ok(more) => entries.extend(more),
            Err(why) => notes.push(format!(
                "the witness has no transition invariant for {}:{} in {}: {why}",
                found.location.file, found.location.line, found.function
            )),
        }
    }
    (entries, notes)
}

fn loop_entries(
    subject: &Subject,
    outcome: &Outcome,
    found: &LoopOutcome,
) -> Result<Vec<Yaml>, String> {
    let is_recursion = found.kind == LoopKind::Recursion;
    let is_about = |claim: &&LoopClaim| {
        (&claim.location, &claim.function, claim.is_recursion)
            == (&found.location, &found.function, is_recursion)
    };
    let claim = match outcome.claims.iter().filter(is_about).collect::<Vec<_>>()[..] {
        [] => return Err("the time limit was reached".into()),
        [only] => only.claim.as_ref().map_err(|why| *why)?,
        _ => return Err("it runs in several contexts, so one state may occur twice".into()),
    };
    let unplaced = "its head cannot be found in the input files";
    let site =
        Site::find(subject, &found.function, &found.location, is_recursion).ok_or(unplaced)?;
    let speller = Speller::new(&site, claim, subject.module.pointer_bits)?;
    let test = Test::of_do(subject, &site, found);
    let place = if site.condition.is_some() || test.is_some() { "loop" } else { "location" };
    let position = test.as_ref().map_or(site.position, |test| test.keyword);
    let entry = |kind: &str, value: String, format: &str| {
        let fields = [
            ("type", text(format!("{place}_{kind}"))),
            ("location", site.location(position).ok_or(unplaced)?),
            ("value", text(value)),
            ("format", text(format)),
        ];
        Ok(map([("invariant", map(fields))]))
    };
    let invariants = claim.invariants.iter().filter(|fact| !fact.is_true());
    let mut invariants: Vec<_> =
        invariants.map(|fact| speller.state(fact)).collect::<Result<_, _>>()?;
    let mut cases: Vec<_> =
        claim.cases.iter().map(|case| speller.spell(case)).collect::<Result<_, _>>()?;
    if let Some(Test { now, before, .. }) = &test {
        invariants.iter_mut().for_each(|fact| *fact = format!("!({now}) || ({fact})"));
        cases.iter_mut().for_each(|case| *case = format!("({now}) && ({case})"));
        cases.push(format!("({before}) && !({now})"));
    }
    // The cases stay apart, since a validator checks each for well-foundedness.
    let relation = match &cases[..] {
        [] => "0".into(),
        [only] => only.clone(),
        _ => format!("({})", cases.join(") || (")),
    };
    let invariants = invariants.into_iter().map(|fact| entry("invariant", fact, "c_expression"));
    invariants.chain([entry("transition_invariant", relation, "ext_c_expression")]).collect()
}

/// The controlling expression of a `do`, before which the format evaluates a loop's invariants.
///
/// A state that passes the test is the next one at the head, so the claim holds of it. If the loop
/// starts once, only the last state fails the test, and that is one more well-founded case.
struct Test {
    keyword: usize,
    /// The expression in the current state, and in any earlier one.
    now: String,
    before: String,
}

impl Test {
    /// `None` unless the loop is an outermost `do` that tests plain integers and changes nothing.
    fn of_do(subject: &Subject, site: &Site, found: &LoopOutcome) -> Option<Test> {
        let (source, at) = (site.source, &found.location);
        let keyword = source.at(at.line, at.column).filter(|at| source.word(*at) == "do")?;
        let open = source.statement(keyword + 1)?.end + 1;
        let tokens = open + 1..source.closing(open).filter(|_| source.word(open - 1) == "while")?;
        let turns = Turns::find(subject.module, &found.function, at, false)?;
        if !turns.are_outermost() || !site.is_pure(&tokens) {
            return None;
        }
        let (mut now, mut before) = (String::new(), String::new());
        for token in tokens.clone() {
            let word = source.word(token);
            let gap = if token > tokens.start && source.is_spaced(token) { " " } else { "" };
            let is_name = word.starts_with(|first: char| {
                !first.is_ascii_punctuation() && !first.is_ascii_digit() || first == '_'
            });
            let takes_address =
                word == "&" && source.word(token - 1).ends_with(['(', '!', '=', '<', '>', '|']);
            if is_name {
                site.sole_reading(word).filter(|reading| !reading.is_pointer)?;
                before += &format!("{gap}\\at({word}, AnyPrev)");
            } else if takes_address || word.starts_with(['#', '"', '{', '[']) {
                return None;
            } else {
                before += &format!("{gap}{word}");
            }
            now += &format!("{gap}{word}");
        }
        Some(Test { keyword, now, before })
    }
}

/// Writes formulas as C that cannot overflow or wrap.
struct Speller<'a> {
    variables: BTreeMap<Var, (&'a str, Reading)>,
    pointer_bits: u32,
}

impl<'a> Speller<'a> {
    fn new(site: &Site, claim: &'a Claim, pointer_bits: u32) -> Result<Speller<'a>, String> {
        let mut variables = BTreeMap::new();
        for (var, variable) in &claim.variables {
            let storage = if variable.owner.is_some() { Storage::Local } else { Storage::Any };
            // An old-style parameter is passed in a wider type than its own.
            let reading = (site.reading(&variable.name, storage))
                .filter(|reading| variable.initial.is_none_or(|ty| ty == reading.ty))
                .ok_or_else(|| format!("`{}` cannot be read there for certain", variable.name))?;
            variables.insert(*var, (variable.name.as_str(), reading));
        }
        Ok(Speller { variables, pointer_bits })
    }

    fn state(&self, fact: &Formula) -> Result<String, String> {
        self.spell(&fact.substitute(|sym| match sym {
            Sym::Pre(var) => Some(Term::post(var)),
            _ => None,
        }))
    }

    /// [`Sym::Post`] is the current state, and [`Sym::Pre`] any earlier one.
    fn spell(&self, formula: &Formula) -> Result<String, String> {
        let wide = self.wide_type(formula).ok_or("its arithmetic needs too many bits")?;
        let syms: Vec<Sym> = formula.syms().into_iter().rev().collect();
        let operand = |sym: &Sym| {
            let (Sym::Pre(var) | Sym::Post(var)) = sym else { return None };
            let (name, reading) = self.variables.get(var)?;
            let address = if reading.is_pointer { "(unsigned long)" } else { "" };
            Some(match sym {
                Sym::Pre(_) => format!("({wide}){address}\\at({name}, AnyPrev)"),
                _ => format!("({wide}){address}{name}"),
            })
        };
        let operands: Vec<String> =
            syms.iter().map(operand).collect::<Option<_>>().ok_or("it has an unnamed variable")?;
        let numbered = formula.substitute(|sym| {
            let index = syms.iter().position(|other| *other == sym)?;
            Some(Term::pre(Var(u32::try_from(index).ok()?)))
        });
        let text = print::c(&numbered, &|var| operands[var.0 as usize].clone());
        Ok(text.split_inclusive([' ', '(', ')', '-']).map(in_halves).collect())
    }

    /// A type that holds every partial sum in the formula.
    fn wide_type(&self, formula: &Formula) -> Option<&'static str> {
        let mut largest = Int::ZERO;
        formula.for_each_atom(|atom| {
            let term = atom.term();
            let mut sum = term.constant().abs() + Int::ONE;
            for (sym, coefficient) in term.parts() {
                let (Sym::Pre(var) | Sym::Post(var)) = sym else { continue };
                let bits = self.variables.get(var).map_or(128, |found| found.1.ty.bits);
                sum += coefficient.abs() << bits as usize;
            }
            largest = sum.max(largest.clone());
        });
        match (i64::try_from(&largest), i128::try_from(&largest)) {
            (Ok(_), _) => Some("long long"),
            (_, Ok(_)) if self.pointer_bits == 64 => Some("__int128"),
            _ => None,
        }
    }
}

/// A piece of an expression. If it starts with a number too large for a literal, that is built from two.
fn in_halves(piece: &str) -> String {
    let (digits, rest) =
        piece.split_at(piece.find(|it: char| !it.is_ascii_digit()).unwrap_or(piece.len()));
    match digits.parse::<u128>() {
        Ok(number) if number >> 63 > 0 => {
            let (high, low) = (number >> 62, number & ((1 << 62) - 1));
            format!("(((__int128){} << 62) + {low}){rest}", in_halves(&high.to_string()))
        }
        _ => piece.into(),
    }
}
