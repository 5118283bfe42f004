//! Runs the reproducer of a FALSE under the monitor of its witness.

use std::fs;
use std::path::Path;

use libtest_mimic::Failed;
use serde_json::Value;
use tempfile::TempDir;

use crate::case::Case;
use crate::monitor;
use crate::native::{AMPLE_MILLISECONDS, Executable, Inputs};

/// A run that needs overflow is followed until then.
const TRAP_OVERFLOW: [&str; 3] =
    ["-DMAY_OVERFLOW", "-fsanitize=signed-integer-overflow", "-fsanitize-trap=all"];

/// The witness describes the reproducer's run, or the report says that there is none.
pub fn check(case: &Case, report: &Value, harness: &Path, witness: &Path) -> Result<(), Failed> {
    let (notes, run) = (report["notes"].to_string(), &report["infinite_run"]);
    let is_written = witness.exists();
    let is_unexpected =
        if is_written { case.has_no_witness() } else { case.needs_complete_witness() };
    if is_unexpected || is_written == notes.contains("no witness was") {
        return Err(format!("the header or the notes are wrong about the witness: {notes}").into());
    }
    if !is_written || notes.contains("the harness cannot") {
        return Ok(());
    }
    let mut flags = case.compiler_flags();
    flags.push(harness.to_str().ok_or("the temporary folder has no UTF-8 name")?);
    if run["rests_on_overflow"] == true {
        flags.extend(TRAP_OVERFLOW);
    }
    let witness = fs::read_to_string(witness)?;
    let executable = monitored(&witness, &flags)?;
    if !run["depends_on"].is_null() {
        return Ok(());
    }
    match result(&executable, "")?.as_str() {
        "confirmed" | "overflow" => Ok(()),
        other => Err(format!("the monitor says: {other}\n{witness}").into()),
    }
}

fn monitored(witness: &str, flags: &[&str]) -> Result<Executable, Failed> {
    let folder = TempDir::new()?;
    let arguments = monitor::write(witness, folder.path())?;
    let others = arguments[1..].iter().filter_map(|argument| argument.to_str());
    Executable::compile(&arguments[0], &others.chain(flags.iter().copied()).collect::<Vec<_>>())
}

fn result(executable: &Executable, inputs: &str) -> Result<String, Failed> {
    let output = executable.run(&Inputs::Given(inputs), AMPLE_MILLISECONDS)?.output;
    Ok(output.rsplit_once("\nmonitor: ").map_or("nothing", |found| found.1.trim()).into())
}

pub fn a_wrong_waypoint_is_caught() -> Result<(), Failed> {
    let folder = TempDir::new()?;
    let file = folder.path().join("a.c");
    let source = "int __VERIFIER_nondet_int(void);\nvoid spin(int n) {\nwhile (n > 0)\n\
                  n = __VERIFIER_nondet_int(); }\nint main(void) {\nspin(1); spin(2); }";
    fs::write(&file, source)?;
    let point = |action: &str, kind: &str, (line, column): (u32, u32), value: &str| {
        format!(
            "{{waypoint: {{action: {action}, type: {kind}, constraint: {{value: '{value}'}}, \
             location: {{file_name: {file:?}, line: {line}, column: {column}}}}}}}"
        )
    };
    let test = |action, value| point(action, "branching", (3, 1), value);
    let body = |value| point("cycle", "assumption", (4, 1), value);
    let input = |action, value| point(action, "function_return", (4, 27), value);
    let examples = [
        ("confirmed", vec![test("follow", "true"), test("follow", "false"), test("cycle", "true")]),
        ("confirmed", vec![input("follow", "\\result == 0"), body("n == 2")]),
        // Both are true of the second call only.
        ("failed", vec![test("cycle", "true")]),
        ("failed", vec![body("n == 2")]),
        ("failed", vec![input("cycle", "\\result == 0")]),
        ("passed", vec![input("avoid", "\\result != 2") + ", " + &body("1")]),
        // A statement before the loop runs twice, not for ever.
        ("never reached", vec![point("cycle", "assumption", (3, 1), "1")]),
    ];
    for (expected, segments) in examples {
        let witness = format!(
            "- {{metadata: {{task: {{input_files: [{file:?}]}}}}, content: [{{segment: [{}]}}]}}",
            segments.join("]}, {segment: [")
        );
        let found = result(&monitored(&witness, &[])?, "0 2")?;
        if !found.starts_with(expected) {
            return Err(format!("the monitor says `{found}` of {witness}").into());
        }
    }
    Ok(())
}
