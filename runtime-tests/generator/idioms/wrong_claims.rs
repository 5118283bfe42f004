//! Tests of the grammar and the oracle together: each family can refute a wrong claim.

use libtest_mimic::{Failed, Trial};
use serde_json::json;

use super::grammar::{FAMILIES, Family};
use super::program;
use crate::claims::Claims;
use crate::memory::refutation;
use crate::oracle::Ending;

/// How many programs of a family may be needed to see each outcome.
const TRIES: usize = 20;
/// The families whose near misses are runs that C rules out.
const UNDEFINED: [&str; 2] = ["dead locals", "unused overflow"];

pub fn trials() -> Vec<Trial> {
    let trial = |(index, family): (usize, &Family)| {
        let name = format!("idioms::oracle::{}", family.name.replace(' ', "_"));
        Trial::test(name, move || has_each_outcome(index))
    };
    FAMILIES.iter().enumerate().map(trial).collect()
}

fn has_each_outcome(index: usize) -> Result<(), Failed> {
    let claims = Claims::new(json!({ "precondition": { "c": "1" } }));
    let may_be_undefined = UNDEFINED.contains(&FAMILIES[index].name);
    let (mut hangs, mut ends, mut is_undefined) = (false, false, false);
    for seed in (index as u64..).step_by(FAMILIES.len()).take(TRIES) {
        let program = program::generate(seed);
        let runs = refutation::runs(&program, &claims)?;
        hangs |= refutation::first(&program, &claims, &runs).is_some();
        ends |= runs.iter().all(|run| run.ending == Ending::Ends);
        is_undefined |= runs.iter().any(|run| run.ending == Ending::Undefined);
        if hangs && ends && (is_undefined || !may_be_undefined) {
            return Ok(());
        }
    }
    Err(format!("hangs: {hangs}, always ends: {ends}, is undefined: {is_undefined}").into())
}
