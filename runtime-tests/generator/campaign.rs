//! Takes a range of seeds through blact and the oracle, and keeps count.

use std::collections::BTreeMap;
use std::ops::Range;

use libtest_mimic::Failed;

use crate::claims::Claims;
use crate::oracle::{self, Ending, Run};
use crate::program::Program;
use crate::reproducer;

/// How many programs are analysed before they are compiled together.
const BATCH: usize = 40;

#[derive(Default)]
pub struct Campaign {
    pub counts: BTreeMap<String, usize>,
    /// The seeds on which blact is certainly at fault.
    pub faults: Vec<u64>,
}

impl Campaign {
    /// `seconds` is the time limit for each analysis, which can only weaken its claims.
    pub fn run(&mut self, seeds: Range<u64>, seconds: u64) -> Result<(), Failed> {
        for batch in seeds.collect::<Vec<_>>().chunks(BATCH) {
            let mut analysed = Vec::new();
            for program in batch.iter().copied().map(Program::generate) {
                match Claims::of(&program, seconds) {
                    Ok(claims) => analysed.push((program, claims)),
                    Err(error) => self.fault(&program, error.message().unwrap_or_default()),
                }
            }
            for wraps in [false, true] {
                let alike = analysed.iter().filter(|(program, _)| program.wraps == wraps);
                let alike: Vec<_> = alike.map(|(program, claims)| (program, claims)).collect();
                for ((program, claims), runs) in alike.iter().zip(oracle::sample(&alike)?) {
                    self.judge(program, claims, &runs);
                }
            }
        }
        Ok(())
    }

    fn judge(&mut self, program: &Program, claims: &Claims, runs: &[Run]) {
        let verdict = claims.verdict();
        self.count(verdict);
        let has_condition = claims.conditions.iter().any(|condition| condition.text != "0");
        let is_exact = claims.conditions.iter().any(|condition| condition.exact);
        let is_infinite = |run: &Run| matches!(run.ending, Ending::Repeats(_) | Ending::Recurs);
        for (holds, what) in [
            (has_condition && verdict != "true", "with a precondition"),
            (is_exact && has_condition && verdict != "true", "with an exact precondition"),
            (runs.iter().any(is_infinite), "a sampled run is infinite"),
            (runs.iter().all(|run| run.ending == Ending::Ends), "every sampled run ends"),
            (claims.gives_reason("time limit"), "out of time"),
        ] {
            if holds {
                self.count(&format!("{verdict}, {what}"));
            }
        }
        if verdict == "false" {
            self.reproduce(program, claims);
        }
        let refuted = runs.iter().find_map(|run| Some((claims.refuted_by(program, run)?, run)));
        if let Some((claim, run)) = refuted {
            self.fault(program, &format!("{claim}; inputs {}", run.inputs));
        } else if let Some(run) = runs.iter().find(|run| run.ending == Ending::Exhausted) {
            self.suspect(program, claims, run);
        }
    }

    pub fn reproduce(&mut self, program: &Program, claims: &Claims) {
        if reproducer::is_excused(claims) {
            return self.count("false, with no reproducer");
        }
        if let Err(error) = reproducer::check(program, claims) {
            self.fault(program, error.message().unwrap_or_default());
        }
    }

    /// A finite run can outlast any fuel, so this is never a failure.
    pub fn suspect(&mut self, program: &Program, claims: &Claims, run: &Run) {
        if program.may_run_long {
            println!("// long at seed {}; inputs {}", program.seed, run.inputs);
            return self.count("out of fuel, as a finite run may well be");
        }
        self.count("out of fuel, suspicious");
        let condition = &claims.conditions[usize::from(!run.within[0])].text;
        let what = format!("a run within `{condition}` is long; inputs {}", run.inputs);
        show("SUSPICIOUS", program, &what);
    }

    pub fn fault(&mut self, program: &Program, what: &str) {
        self.faults.push(program.seed);
        if let Some(family) = program.family {
            self.count(&format!("faults in {family}"));
        }
        show("FAULT", program, what);
    }

    pub fn count(&mut self, what: &str) {
        *self.counts.entry(what.into()).or_default() += 1;
    }
}

fn show(heading: &str, program: &Program, what: &str) {
    let Program { seed, source, .. } = program;
    println!("// {heading} at seed {seed}: {what}\n// {}\n{source}", program.flags().join(" "));
}
