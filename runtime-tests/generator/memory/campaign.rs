//! Takes programs over memory through blact and the oracle.

use std::fs;

use libtest_mimic::Failed;
use serde_json::Value;

use super::refutation;
use crate::campaign::Campaign;
use crate::claims::{self, Claims};
use crate::oracle::Ending;
use crate::program::Program;

/// `seconds` is the time limit for each analysis.
pub fn run(
    campaign: &mut Campaign,
    programs: impl Iterator<Item = Program>,
    seconds: u64,
) -> Result<(), Failed> {
    for program in programs {
        if let Err(error) = judge(campaign, &program, seconds) {
            campaign.fault(&program, error.message().unwrap_or_default());
        }
    }
    Ok(())
}

fn judge(campaign: &mut Campaign, program: &Program, seconds: u64) -> Result<(), Failed> {
    let claims = Claims::of(program, seconds)?;
    let runs = refutation::runs(program, &claims)?;
    let (verdict, is_late) = (claims.verdict(), claims.gives_reason("time limit"));
    let has_condition = claims.conditions.iter().any(|condition| condition.text != "0");
    let hangs = runs.iter().any(|run| matches!(run.ending, Ending::Repeats(_) | Ending::Recurs));
    campaign.count(verdict);
    for (holds, what) in [
        (has_condition && verdict != "true", "with a precondition"),
        (refutation::required(&claims.report) != 0, "with a requirement"),
        (refutation::loops(&claims).any(|it| it["status"] == "assuming"), "with a loop `assuming`"),
        (hangs, "a sampled run is infinite"),
        (runs.iter().all(|run| run.ending == Ending::Undefined), "every sampled run is discarded"),
        (is_late, "out of time"),
    ] {
        if holds {
            campaign.count(&format!("{verdict}, {what}"));
        }
    }
    if let Some(claim) = refutation::first(program, &claims, &runs) {
        return Err(claim.into());
    }
    if let Some(run) = runs.iter().find(|run| run.ending == Ending::Exhausted) {
        campaign.suspect(program, &claims, run);
    }
    if verdict == "false" {
        if claims.report["notes"].to_string().contains("the harness cannot") {
            return Err(format!("no harness builds the memory: {}", claims.report["notes"]).into());
        }
        campaign.reproduce(program, &claims);
    }
    if program.entry != "main"
        && !is_late
        && let Some(other) = verdict_among_all(program, seconds)?
    {
        campaign.count("compared with --all-functions");
        if other != verdict {
            return Err(format!("--entry gives {verdict}, and --all-functions {other}").into());
        }
    }
    Ok(())
}

/// The verdict of `--all-functions` on the entry, unless time runs out.
fn verdict_among_all(program: &Program, seconds: u64) -> Result<Option<Value>, Failed> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("generated.c");
    fs::write(&path, &program.source)?;
    let output = claims::blact(seconds)
        .arg("--all-functions")
        .args(program.semantics())
        .arg(path)
        .output()?;
    let report: Value = serde_json::from_slice(&output.stdout)?;
    if report.to_string().contains("time limit") {
        return Ok(None);
    }
    let mut functions = report["functions"].as_array().into_iter().flatten();
    let found = functions.find(|found| found["function"] == program.entry);
    Ok(Some(found.ok_or("--all-functions omits the entry")?["verdict"].clone()))
}
