//! What blact says about a program, and whether a run contradicts it.

use std::env;
use std::fs;
use std::path::Path;
use std::process::Command;

use libtest_mimic::Failed;
use serde_json::Value;

use crate::oracle::{Ending, Run};
use crate::program::Program;

pub struct Condition {
    pub text: String,
    /// Whether every state outside it is said to have an infinite run.
    pub exact: bool,
}

pub struct Claims {
    pub report: Value,
    /// The precondition, and the one over inputs, which is `0` if there is none to check.
    pub conditions: [Condition; 2],
    pub harness: Option<String>,
}

/// The command that reports in JSON within `seconds`.
pub fn blact(seconds: u64) -> Command {
    let binary = env::var_os("BLACT_BINARY").unwrap_or_else(|| env!("CARGO_BIN_EXE_blact").into());
    let mut command = Command::new(binary);
    command.args(["--format", "json", "--jobs", "1", "--timeout", &seconds.to_string()]);
    command
}

impl Claims {
    pub fn new(report: Value) -> Claims {
        let conditions = ["precondition", "input_precondition"].map(|field| Condition {
            text: report[field]["c"].as_str().unwrap_or("0").into(),
            exact: report[field]["exact"] == true,
        });
        Claims { report, conditions, harness: None }
    }

    /// Runs blact. Fails on any error, and on a report that contradicts itself.
    pub fn of(program: &Program, seconds: u64) -> Result<Claims, Failed> {
        let folder = tempfile::tempdir()?;
        let [path, harness] = ["generated.c", "harness.c"].map(|name| folder.path().join(name));
        fs::write(&path, &program.source)?;
        let output = blact(seconds)
            .args(program.flags())
            .args([Path::new("--harness"), &harness, &path])
            .output()?;
        let errors = String::from_utf8_lossy(&output.stderr);
        let mut claims = Claims::new(serde_json::from_slice(&output.stdout).unwrap_or_default());
        claims.harness = fs::read_to_string(harness).ok().map(|text| {
            // It may include the source, and is built in another folder.
            text.replace(&*path.to_string_lossy(), "generated.c")
        });
        if program.reads_more {
            // It may name inputs that are not yet read when the oracle evaluates it.
            claims.conditions[1] = Condition { text: "0".into(), exact: false };
        }
        let is_trivial = claims.conditions[0].text == "1";
        let is_consistent = match (claims.verdict(), output.status.code()) {
            ("true", Some(0)) => is_trivial,
            ("false", Some(1)) => !is_trivial,
            ("unknown", Some(3)) => true,
            _ => false,
        };
        if !is_consistent || errors.contains("panicked") || claims.gives_reason("internal error") {
            return Err(format!("{}: {errors}{}", output.status, claims.report).into());
        }
        Ok(claims)
    }

    pub fn verdict(&self) -> &str {
        self.report["verdict"].as_str().unwrap_or_default()
    }

    pub fn gives_reason(&self, words: &str) -> bool {
        self.report["reasons"].to_string().contains(words)
    }

    /// The claim that `run` certainly refutes, if any.
    pub fn refuted_by(&self, program: &Program, run: &Run) -> Option<String> {
        let mut conditions = self.conditions.iter().zip(run.within);
        match run.ending {
            Ending::Ends => {
                // A state has only one run if the condition ranges over all that the run reads.
                let is_fixed =
                    [program.entry != "main", true].map(|all| all && !program.reads_more);
                let ((claim, _), _) = (conditions.zip(is_fixed))
                    .find(|&((claim, within), is_fixed)| claim.exact && !within && is_fixed)?;
                Some(format!("a run ends outside the exact precondition `{}`", claim.text))
            }
            Ending::Repeats(_) | Ending::Recurs => match conditions.find(|&(_, within)| within) {
                Some((claim, _)) => Some(format!("a run within `{}` is infinite", claim.text)),
                None => (self.clears_culprit(program, run.ending))
                    .then(|| format!("{:?}, but that is said to terminate", run.ending)),
            },
            Ending::Undefined | Ending::Stopped | Ending::Exhausted => None,
        }
    }

    /// Whether the report says that the loop which an infinite run stays in terminates.
    fn clears_culprit(&self, program: &Program, ending: Ending) -> bool {
        // With jumps, the loops of the graph need not be those of the text.
        let has_jumps = program.source.contains("goto");
        let loops = self.report["loops"].as_array().into_iter().flatten();
        let suspects: Vec<_> = loops
            .filter(|found| match ending {
                Ending::Repeats(line) => has_jumps || found["line"] == line,
                _ => found["kind"] == "recursion",
            })
            .collect();
        !suspects.is_empty()
            && !self.gives_reason("time limit")
            && suspects.iter().all(|found| found["status"] == "terminates")
    }
}
