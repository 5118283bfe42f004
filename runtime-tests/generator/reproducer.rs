//! Checks FALSE by linking the program with blact's harness and running it.

use std::fs;

use libtest_mimic::Failed;

use crate::claims::Claims;
use crate::native::{BRIEF_MILLISECONDS, Executable, Inputs};
use crate::oracle::TRAPS;
use crate::program::Program;

/// `support.c` deals with a full stack, and symbols would take longer than a brief run lasts.
pub const SANITIZER_OPTIONS: &str = "const char *__asan_default_options(void) \
    { return \"detect_leaks=0:handle_segv=0:symbolize=0\"; }\n";
/// A run that is said to need overflow must still not end before it, so the overflow hangs it.
const HANG_ON_OVERFLOW: &str = "-ftrap-function=hang";
const HANG: &str = "void hang(void) { for (;;) {} }\n";

/// Whether the report says why no harness can supply the infinite run.
pub fn is_excused(claims: &Claims) -> bool {
    !claims.report["infinite_run"]["depends_on"].is_null()
        || claims.report["notes"].to_string().contains("the harness cannot")
}

/// Fails unless the program hangs with its harness, and does nothing undefined that the report omits.
pub fn check(program: &Program, claims: &Claims) -> Result<(), Failed> {
    let folder = tempfile::tempdir()?;
    let [source, harness] = ["generated.c", "harness.c"].map(|name| folder.path().join(name));
    fs::write(&source, format!("{}{HANG}{SANITIZER_OPTIONS}", program.source))?;
    fs::write(&harness, claims.harness.as_ref().ok_or("FALSE came with no harness")?)?;
    let run = &claims.report["infinite_run"];
    let mut flags = vec!["-fsanitize=address"];
    flags.extend(if program.wraps { &["-fwrapv"][..] } else { &TRAPS });
    if run["needs_overflow"] == true {
        flags.push(HANG_ON_OVERFLOW);
    }
    if Executable::with_harness(&source, &harness, &flags)?
        .run(&Inputs::Given(""), BRIEF_MILLISECONDS)
        .map_err(|error| {
            format!("with the harness for {run}, it {}", error.message().unwrap_or_default())
        })?
        .ended
    {
        return Err(format!(
            "the program ended, or AddressSanitizer stopped it, with the harness for {run}"
        )
        .into());
    }
    Ok(())
}
