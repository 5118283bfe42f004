//! Compiles a test program and runs it, so that its header meets a real execution.

use std::env;
use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Stdio};

use libtest_mimic::Failed;
use tempfile::TempDir;

/// CPU time after which a run that should diverge is taken to do so.
pub const BRIEF_MILLISECONDS: u32 = 100;
/// CPU time after which a run that should end is taken not to.
pub const AMPLE_MILLISECONDS: u32 = 20_000;

const SUPPORT: &str = include_str!("support.c");
/// Optimisation would delete the infinite loops.
const FLAGS: [&str; 5] = ["-O0", "-fno-finite-loops", "-w", "-pthread", "-lm"];

/// The values of successive `__VERIFIER_nondet_*` calls.
#[derive(Debug)]
pub enum Inputs<'a> {
    /// As in an `// inputs:` line.
    Given(&'a str),
    /// Small values from this seed.
    Seeded(u64),
}

pub struct Run {
    /// False if it was still running at the bound, or overflowed its stack.
    pub ended: bool,
    pub output: String,
}

pub struct Executable {
    folder: TempDir,
}

impl Executable {
    /// The flags may name further sources, whose definitions win over those of the support file.
    pub fn compile(source: &Path, flags: &[&str]) -> Result<Executable, Failed> {
        let folder = TempDir::new()?;
        let support = folder.path().join("support.c");
        fs::write(&support, SUPPORT)?;
        let clang = env::var_os("BLACT_CLANG").unwrap_or_else(|| "clang-19".into());
        let built = Command::new(clang)
            .args([&support, source, Path::new("-o"), &folder.path().join("program")])
            .args(FLAGS)
            .args(flags)
            .output()?;
        if !built.status.success() {
            return Err(String::from_utf8_lossy(&built.stderr).into());
        }
        Ok(Executable { folder })
    }

    /// A harness that includes the source takes its place.
    pub fn with_harness(
        source: &Path,
        harness: &Path,
        flags: &[&str],
    ) -> Result<Executable, Failed> {
        if fs::read_to_string(harness)?.contains("\n#include ") {
            return Executable::compile(harness, flags);
        }
        let name = harness.to_str().ok_or("the temporary folder has no UTF-8 name")?;
        Executable::compile(source, &[flags, &[name]].concat())
    }

    /// Fails if the program crashes. `abort` is one of the ways to end.
    pub fn run(&self, inputs: &Inputs, milliseconds: u32) -> Result<Run, Failed> {
        let mut command = Command::new(self.folder.path().join("program"));
        match *inputs {
            Inputs::Given(values) => command.env("INPUTS", checked(values)?),
            Inputs::Seeded(seed) => command.env("INPUTS", seeded(seed)).env("SMALL_INPUTS", "1"),
        };
        command.env("MILLISECONDS", milliseconds.to_string());
        let run = command.current_dir(&self.folder).stdin(Stdio::null()).output()?;
        let ended = match run.status.signal() {
            None | Some(libc::SIGABRT) => true,
            Some(libc::SIGPROF) => false,
            Some(_) => return Err(format!("crashed on {inputs:?}: {}", run.status).into()),
        };
        Ok(Run { ended, output: String::from_utf8_lossy(&run.stdout).into() })
    }
}

fn checked(values: &str) -> Result<&str, Failed> {
    match values.split(' ').find(|value| !value.is_empty() && value.parse::<i128>().is_err()) {
        Some(value) => Err(format!("the input `{value}` is not a decimal integer").into()),
        None => Ok(values),
    }
}

/// Later seeds draw from wider ranges.
fn seeded(seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let bound = 2 + 3 * seed as i64;
    (0..256).map(|_| format!("{} ", random.i64(-bound..=bound))).collect()
}
