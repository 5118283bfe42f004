//! Mutants that put what a test wants where the input holds what it has seen.
//!
//! This is the correspondence of input and state, of Aschermann and others (2019). It gets past most magic
//! numbers and keywords in a few runs, however late in a run they are tested.

use fastrand::Rng;

use super::corpus::Corpus;
use super::mutate::{Part, encode, is_ordinary, parts};
use super::trace::Log;
use crate::budgets::outside::{MOST_OCCURRENCES, MOST_REPLACEMENTS};
use crate::execute::code::{Code, Op, Operand};
use crate::ir::Predicate;
use crate::run::Scenario;

/// For the tests in the log of the scenario's run that have a way which no run has taken.
pub fn replacements(
    code: &Code,
    scenario: &Scenario,
    mut log: Log,
    corpus: &mut Corpus,
    random: &mut Rng,
) -> Vec<Scenario> {
    let mut found = Vec::new();
    random.shuffle(&mut log.numbers);
    random.shuffle(&mut log.texts);
    for [seen, wanted] in log.texts.iter().flat_map(|[a, b]| [[a, b], [b, a]]) {
        if found.len() < MOST_REPLACEMENTS / 2 && !wanted.is_empty() && corpus.wants_text(wanted) {
            let new = with_bytes(scenario, seen, wanted, random);
            corpus.note_text(wanted, !new.is_empty());
            found.extend(new);
        }
    }
    for (position, sides) in log.numbers {
        for (edge, seen, wanted) in wishes(code, position, sides) {
            if found.len() < MOST_REPLACEMENTS && corpus.wants_edge(edge) {
                let new = with_number(scenario, seen, wanted, random);
                corpus.note_edge(edge, !new.is_empty());
                found.extend(new);
            }
        }
    }
    found
}

/// For each edge out of a test: a number that it has seen, and one that may take the edge in its place.
fn wishes(code: &Code, position: usize, [left, right]: [u64; 2]) -> Vec<(usize, u64, u64)> {
    let instruction = &code.instructions[position];
    let predicate = match &instruction.op {
        Op::Switch(_, cases) => {
            let edges = instruction.targets.iter().map(|target| 2 * target + 1);
            return edges.zip(cases).map(|(edge, case)| (edge, left, *case)).collect();
        }
        Op::Compare { predicate, .. } => *predicate,
        _ => return Vec::new(),
    };
    // By how much the left side is to exceed the right, for the test to fail and to hold.
    let excess: [i64; 2] = match predicate {
        Predicate::Eq => [1, 0],
        Predicate::Ne => [0, 1],
        Predicate::Slt | Predicate::Ult => [0, -1],
        Predicate::Sle | Predicate::Ule => [1, 0],
    };
    let is_free = |side: &usize| !matches!(instruction.operands[*side], Operand::Constant(_));
    // The branch on a comparison follows it.
    let ways = (2 * (position + 1)..).zip(excess);
    let wish = |(edge, by): (usize, i64)| {
        [(edge, left, right.wrapping_add_signed(by)), (edge, right, left.wrapping_add_signed(-by))]
    };
    ways.map(wish).flat_map(|both| (0..2).filter(is_free).map(move |side| both[side])).collect()
}

fn with_number(scenario: &Scenario, seen: u64, wanted: u64, random: &mut Rng) -> Vec<Scenario> {
    let width =
        [1, 2, 4].into_iter().find(|width| (seen | wanted) >> (8 * width) == 0).unwrap_or(8);
    let orders = [false, true].into_iter().take(width.min(2));
    let mut found: Vec<Scenario> = orders
        .flat_map(|is_big| {
            with_bytes(
                scenario,
                &encode(seen, width, is_big),
                &encode(wanted, width, is_big),
                random,
            )
        })
        .collect();
    let mut copy = scenario.clone();
    let numbers = parts(&mut copy.calls)
        .filter_map(|it| if let Part::Number(it) = it { Some(it) } else { None });
    if let Some(number) = numbers.filter(|it| **it == seen && is_ordinary(wanted)).last() {
        *number = wanted;
        found.push(copy);
    }
    found
}

/// Each with one occurrence replaced. A terminator, or an empty string, is found at the end of the bytes too.
fn with_bytes(scenario: &Scenario, seen: &[u8], wanted: &[u8], random: &mut Rng) -> Vec<Scenario> {
    let mut places = Vec::new();
    for (part, bytes) in buffers(&mut scenario.clone()).enumerate() {
        let windows = bytes.windows(seen.len().max(1)).enumerate();
        places.extend(windows.filter(|it| it.1 == seen).map(|it| (part, it.0, seen.len())));
        places.extend(matches!(seen, [] | [0]).then_some((part, bytes.len(), 0)));
    }
    random.shuffle(&mut places);
    let replaced = |(part, at, length): (usize, usize, usize)| {
        let mut copy = scenario.clone();
        buffers(&mut copy).nth(part)?.splice(at..at + length, wanted.iter().copied());
        Some(copy)
    };
    places.into_iter().take(MOST_OCCURRENCES).filter_map(replaced).collect()
}

/// The input is left out while it is empty.
fn buffers(scenario: &mut Scenario) -> impl Iterator<Item = &mut Vec<u8>> {
    let given = parts(&mut scenario.calls);
    let given = given.filter_map(|it| if let Part::Bytes(it) = it { Some(it) } else { None });
    given.chain(Some(&mut scenario.input).filter(|it| !it.is_empty()))
}
