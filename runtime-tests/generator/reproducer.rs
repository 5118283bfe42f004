//! Checks FALSE by linking the program with blact's harness and running it.

use std::fs;

use libtest_mimic::Failed;

use crate::claims::Claims;
use crate::native::{BRIEF_MILLISECONDS, Executable, Inputs};
use crate::program::Program;

/// A run that is said to need overflow must still not end before it, so the overflow hangs it.
const HANG_ON_OVERFLOW: [&str; 3] =
    ["-fsanitize=signed-integer-overflow", "-fsanitize-trap=all", "-ftrap-function=hang"];
const HANG: &str = "void hang(void) { for (;;) {} }\n";

/// Whether the report says why no harness can supply the infinite run.
pub fn is_excused(claims: &Claims) -> bool {
    !claims.report["infinite_run"]["depends_on"].is_null()
        || claims.report["notes"].to_string().contains("the harness cannot")
}

/// Fails unless the program hangs with its harness.
pub fn check(program: &Program, claims: &Claims) -> Result<(), Failed> {
    let folder = tempfile::tempdir()?;
    let [source, harness] = ["generated.c", "harness.c"].map(|name| folder.path().join(name));
    fs::write(&source, format!("{}{HANG}", program.source))?;
    fs::write(&harness, claims.harness.as_ref().ok_or("FALSE came with no harness")?)?;
    let run = &claims.report["infinite_run"];
    let mut flags = Vec::new();
    if program.wraps {
        flags.push("-fwrapv");
    } else if run["needs_overflow"] == true {
        flags.extend(HANG_ON_OVERFLOW);
    }
    if Executable::with_harness(&source, &harness, &flags)?
        .run(&Inputs::Given(""), BRIEF_MILLISECONDS)?
        .ended
    {
        return Err(format!("the program ended with the harness for {run}").into());
    }
    Ok(())
}
