//! Checks every C program in the folders of `runtime-tests` against its header, twice: by
//! running it (`execute::…`) and by analysing it (`analyse::…`). The analysis includes a run of
//! the evidence for its verdict.

mod case;
mod grid;
mod instrument;
mod monitor;
mod native;
mod syntax;
mod violation;

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use libtest_mimic::{Arguments, Failed, Trial};
use serde_json::Value;
use tempfile::TempDir;

use case::{Case, Claim};
use instrument::{Invariant, instrument};
use native::{AMPLE_MILLISECONDS, BRIEF_MILLISECONDS, Executable, Inputs};

const FOLDERS: [&str; 3] = ["terminates", "diverges", "preconditions"];
const SEEDS: u64 = 6;

fn main() -> io::Result<ExitCode> {
    let mut trials = vec![
        Trial::test("a_wrong_invariant_is_caught", a_wrong_invariant_is_caught),
        Trial::test("a_wrong_waypoint_is_caught", violation::a_wrong_waypoint_is_caught),
    ];
    for folder in FOLDERS {
        for path in programs(folder)? {
            let name = format!("{folder}::{}", path.file_stem().unwrap_or_default().display());
            let case = Case::read(&path);
            if case.as_ref().is_ok_and(can_execute) {
                let path = path.clone();
                trials.push(Trial::test(format!("execute::{name}"), move || {
                    execute(&Case::read(&path)?)
                }));
            }
            trials.push(Trial::test(format!("analyse::{name}"), move || analyse(&case?)));
        }
    }
    Ok(libtest_mimic::run(&Arguments::from_args(), trials).exit_code())
}

fn programs(folder: &str) -> io::Result<Vec<PathBuf>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("runtime-tests").join(folder);
    let entries = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "c"));
    paths.sort();
    Ok(paths)
}

/// Whether running `main` can show the claim. The grid runs the entries that have preconditions.
fn can_execute(case: &Case) -> bool {
    !matches!(case.claim, Claim::Weakest(_)) && case.entry() == "main" && case.inputs() != ["none"]
}

fn execute(case: &Case) -> Result<(), Failed> {
    let should_end = matches!(case.claim, Claim::Terminates);
    let mut runs: Vec<_> = case.inputs().into_iter().map(Inputs::Given).collect();
    if runs.is_empty() {
        runs.extend((0..if should_end { SEEDS } else { 1 }).map(Inputs::Seeded));
    }
    let bound = if should_end { AMPLE_MILLISECONDS } else { BRIEF_MILLISECONDS };
    let executable = Executable::compile(&case.path, &case.compiler_flags())?;
    for inputs in &runs {
        if executable.run(inputs, bound)?.ended != should_end {
            let seen = if should_end { "did not end" } else { "ended" };
            return Err(format!("the program {seen} on {inputs:?}").into());
        }
    }
    Ok(())
}

fn analyse(case: &Case) -> Result<(), Failed> {
    let folder = TempDir::new()?;
    let (harness, witness) = (folder.path().join("harness.c"), folder.path().join("witness.yml"));
    let report = report(case, &harness, &witness)?;
    let verdict = report["verdict"].as_str().ok_or("no verdict")?;
    let printed = report["precondition"]["c"].as_str().ok_or("no precondition")?;
    let achieved = match (&case.claim, verdict) {
        (_, "true") if printed != "1" => return Err(format!("TRUE with `{printed}`").into()),
        (Claim::Weakest(weakest), _) => grid::is_exact(case, printed, weakest)?,
        (Claim::Terminates, "true") | (Claim::Diverges, "false") => true,
        (_, "unknown") if printed != "1" || matches!(case.claim, Claim::Terminates) => false,
        _ => return Err(format!("WRONG: {report:#}").into()),
    };
    if verdict == "false" {
        reproduce(case, &report, &harness)?;
        violation::check(case, &report, &harness, &witness)?;
    } else if verdict == "true" && can_execute(case) {
        run_with_witness(case, &report, &fs::read_to_string(witness)?)?;
    }
    if achieved || case.may_fall_short {
        Ok(())
    } else {
        Err(format!("short of the header's claim: {report:#}").into())
    }
}

/// The harness always compiles, and hangs the program unless the report says why it may not.
fn reproduce(case: &Case, report: &Value, harness: &Path) -> Result<(), Failed> {
    if report["notes"].to_string().contains("the harness cannot") {
        return Ok(());
    }
    let executable = Executable::with_harness(&case.path, harness, &case.compiler_flags())?;
    let run = &report["infinite_run"];
    let is_excused = run["rests_on_overflow"] == true || !run["depends_on"].is_null();
    if !is_excused && executable.run(&Inputs::Given(""), BRIEF_MILLISECONDS)?.ended {
        return Err(format!("the program ended with its harness: {report:#}").into());
    }
    Ok(())
}

/// Every loop has a transition invariant or a note, and no run breaks an invariant.
fn run_with_witness(case: &Case, report: &Value, witness: &str) -> Result<(), Failed> {
    let invariants = instrument::invariants(witness)?;
    let covered = invariants.iter().filter(|invariant| invariant.is_transition()).count();
    let left_out = report["notes"].to_string().matches("no transition invariant for").count();
    let loops = report["loops"].as_array().map_or(0, Vec::len);
    if covered + left_out != loops || (left_out > 0 && case.needs_complete_witness()) {
        return Err(format!("the witness covers {covered} loops: {report:#}").into());
    }
    if invariants.is_empty() {
        return Ok(());
    }
    let given: Vec<_> = case.inputs().into_iter().map(Inputs::Given).collect();
    let runs = if given.is_empty() { (0..SEEDS).map(Inputs::Seeded).collect() } else { given };
    run_instrumented(&case.source, &invariants, &case.compiler_flags(), &runs)
        .map_err(|failure| format!("{}\n{witness}", failure.message().unwrap_or_default()).into())
}

/// The checks are slow, so a long run is cut short.
fn run_instrumented(
    source: &str,
    invariants: &[Invariant],
    flags: &[&str],
    runs: &[Inputs],
) -> Result<(), Failed> {
    let folder = TempDir::new()?;
    let path = folder.path().join("checked.c");
    fs::write(&path, instrument(source, invariants)?)?;
    let executable = Executable::compile(&path, flags)?;
    runs.iter().try_for_each(|inputs| executable.run(inputs, BRIEF_MILLISECONDS).map(drop))
}

fn a_wrong_invariant_is_caught() -> Result<(), Failed> {
    let source = "int main(void) {\nfor (int i = 0; i < 3; i++)\nfor (int j = 0; j < 3; j++) {} }";
    let examples = [
        (true, "loop_transition_invariant", "j > \\at(j, AnyPrev) || i > \\at(i, AnyPrev)"),
        // True within one run of the inner loop only.
        (false, "loop_transition_invariant", "j > \\at(j, AnyPrev)"),
        // True of neighbouring visits only.
        (false, "loop_transition_invariant", "j == \\at(j, AnyPrev) + 1 || i > \\at(i, AnyPrev)"),
        (true, "loop_invariant", "j <= 3"),
        // False at the test that leaves the loop.
        (false, "loop_invariant", "j < 3"),
    ];
    for (is_right, kind, value) in examples {
        let invariant = instrument::at_line(3, kind, value);
        match run_instrumented(source, &[invariant], &[], &[Inputs::Given("")]) {
            Ok(()) if is_right => {}
            Err(failure)
                if !is_right && failure.message().is_some_and(|m| m.contains("crashed")) => {}
            other => return Err(format!("`{value}` gave {other:?}").into()),
        }
    }
    Ok(())
}

/// No mark excuses an error, whether blact exits with it or gives it as a reason.
fn report(case: &Case, harness: &Path, witness: &Path) -> Result<Value, Failed> {
    let output = Command::new(env!("CARGO_BIN_EXE_blact"))
        .args(["--format", "json", "--timeout", "59", "--entry", case.entry()])
        .args([Path::new("--harness"), harness, Path::new("--witness"), witness, &case.path])
        .args(case.flags())
        .output()?;
    let errors = String::from_utf8_lossy(&output.stderr);
    let report: Value = serde_json::from_slice(&output.stdout)
        .map_err(|_| format!("no report, {}: {errors}", output.status))?;
    if report["reasons"].to_string().contains("internal error") {
        return Err(format!("{}: {errors}", report["reasons"]).into());
    }
    Ok(report)
}
