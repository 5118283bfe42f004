//! Making a scenario smaller: fewer calls, numbers that are zero, and fewer bytes.

use super::mutate::{Part, parts};
use crate::budgets::outside::SHORTEST_CUT;
use crate::run::{Argument, Scenario};

/// The least that was found in so many `tries` of which `stays` holds.
pub fn shrink(
    mut least: Scenario,
    tries: usize,
    mut stays: impl FnMut(&Scenario) -> bool,
) -> Scenario {
    let mut runs = 0..tries;
    let mut offer = |least: &mut Scenario, smaller: Option<Scenario>| {
        if let Some(smaller) =
            smaller.filter(|it| it != least && runs.next().is_some() && stays(it))
        {
            *least = smaller;
        }
    };
    for call in (0..least.calls.len() - 1).rev() {
        let smaller = without_call(&least, call);
        offer(&mut least, smaller);
    }
    // Numbers come before bytes, which may take all the runs.
    for at in 0..parts(&mut least.calls).count() {
        let mut smaller = least.clone();
        if let Some(Part::Number(number)) = part(&mut smaller, at) {
            *number = 0;
        }
        offer(&mut least, Some(smaller));
    }
    // The name of the program stays.
    let has_words =
        least.calls.iter().flat_map(|it| &it.arguments).any(|it| matches!(it, Argument::Words(_)));
    for at in usize::from(has_words)..=parts(&mut least.calls).count() {
        let mut size = length(&mut least, at);
        loop {
            // From the back, so that a cut moves nothing that is still to be tried.
            for end in (0..=length(&mut least, at)).rev().step_by(size.max(1)).take(tries) {
                let mut smaller = least.clone();
                if let Some(Part::Bytes(bytes)) = part(&mut smaller, at) {
                    bytes.drain(end.saturating_sub(size)..end);
                }
                offer(&mut least, Some(smaller));
            }
            if size <= 1 {
                break;
            }
            size = size.div_ceil(2);
        }
    }
    least
}

/// The input is the last.
fn part(scenario: &mut Scenario, at: usize) -> Option<Part<'_>> {
    parts(&mut scenario.calls).chain([Part::Bytes(&mut scenario.input)]).nth(at)
}

fn length(scenario: &mut Scenario, at: usize) -> usize {
    if let Some(Part::Bytes(bytes)) = part(scenario, at) { bytes.len() } else { 0 }
}

/// `None` if a later call needs it.
fn without_call(scenario: &Scenario, removed: usize) -> Option<Scenario> {
    let mut copy = scenario.clone();
    copy.calls.remove(removed);
    for argument in copy.calls.iter_mut().flat_map(|call| &mut call.arguments) {
        if let Argument::Result { call }
        | Argument::Passed { call, .. }
        | Argument::Stored { call, .. } = argument
        {
            *call -= (*call != removed).then_some(usize::from(*call > removed))?;
        }
    }
    Some(copy)
}

/// The same with large cuts of its longest bytes alone, which is quick.
pub fn trim(
    mut least: Scenario,
    tries: usize,
    mut stays: impl FnMut(&Scenario) -> bool,
) -> Scenario {
    let count = parts(&mut least.calls).count();
    let at = (0..=count).max_by_key(|at| length(&mut least, *at)).unwrap_or(0);
    let (mut end, mut size) = (length(&mut least, at), length(&mut least, at) / 2);
    for _ in 0..tries {
        let mut smaller = least.clone();
        let Some(Part::Bytes(bytes)) = part(&mut smaller, at).filter(|_| size >= SHORTEST_CUT)
        else {
            break;
        };
        bytes.drain(end.saturating_sub(size)..end);
        if stays(&smaller) {
            least = smaller;
        }
        end = end.saturating_sub(size);
        if end < SHORTEST_CUT {
            (end, size) = (length(&mut least, at), size / 2);
        }
    }
    least
}
