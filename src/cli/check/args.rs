//! The arguments of `blact check`.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{ColorChoice, ValueEnum};

use crate::analysis::Settings;
use crate::cli::args::{clang_args, jobs, seconds};
use crate::cli::assume::AssumeOptions;
use crate::cli::memory::MemoryLimit;
use crate::cli::supervisor::{Limits, TimeLimit};
use crate::frontend::Input;
use crate::memory::Assumption;
use crate::report::{Baseline, Level, Policy};

const EXIT_CODES: &str = "\
Exit codes:
  0  no errors, and nothing else that --deny names
  1  some such finding
  2  bad usage or input, or some file was left out
  3  a limit or a signal cut the check short, or the code could not be analysed";

/// Look for hangs in a project, as a maintainer would in CI
///
/// An error is a confirmed hang that a function's input or arguments cause. A warning is one that
/// needs more: a state that the library may never make, a call of a static function, or signed
/// wrap-around. The rest is counted. A comment `blact: endless` or `blact: accept REASON` on a loop, or
/// just above it, answers its finding.
#[derive(Debug, clap::Args)]
#[command(after_help = EXIT_CODES)]
pub struct CheckArgs {
    /// Folders, C files and headers [default: the current folder]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,

    /// The compile_commands.json to use, or its folder [default: that of PATH or of a build folder]
    #[arg(short = 'p', value_name = "PATH")]
    pub database: Option<PathBuf>,

    /// Fail on these too; unproved includes warnings
    #[arg(long, value_name = "WHAT", value_delimiter = ',')]
    deny: Vec<Deny>,

    /// Fail only on what this earlier SARIF log of blact check does not have
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,

    /// Sample inputs for the search to start from: a file, or a folder of them
    #[arg(long, value_name = "PATH")]
    pub seeds: Vec<PathBuf>,

    /// Search this many times as long for runs from outside, as a nightly job may
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    effort: u32,

    /// Write a reproducer for each hang that is shown in this folder
    #[arg(long, value_name = "DIR")]
    pub harness: Option<PathBuf>,

    /// The form of the report
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,

    /// Also list what is otherwise only counted
    #[arg(short, long)]
    pub verbose: bool,

    /// When to colour the text; auto means on a terminal, unless NO_COLOR is set
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,

    /// Stop after this much wall-clock time [default: no limit]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    pub timeout: Option<Duration>,

    /// Stop at this much memory, such as 500M or 2G [default: 3/4 of the machine's]
    #[arg(long, value_name = "SIZE")]
    pub memory_limit: Option<MemoryLimit>,

    /// How many threads analyse; the output does not depend on it [default: one per core]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,

    #[command(flatten)]
    assume: AssumeOptions,

    /// Search this folder for included files
    #[arg(short = 'I', value_name = "DIR")]
    include_dirs: Vec<OsString>,

    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    macros: Vec<OsString>,

    /// Further arguments for clang
    #[arg(last = true, value_name = "CLANG_ARGS")]
    clang_args: Vec<OsString>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Deny {
    Warnings,
    /// Every loop that is not proved to end
    Unproved,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Format {
    Text,
    Sarif,
    Html,
}

impl CheckArgs {
    pub fn all_clang_args(&self) -> Vec<OsString> {
        clang_args(&self.include_dirs, &self.macros, &self.clang_args)
    }

    pub fn settings(&self, input: &Input, limits: Limits) -> Settings {
        Settings {
            entry: String::new(),
            all_functions: true,
            integers: input.integers,
            assumptions: self.assume.apply(input, &[Assumption::FiniteInput]),
            traps_overflow: input.traps_overflow,
            methods: Default::default(),
            jobs: jobs(self.jobs),
            deadline: limits.time.map(TimeLimit::deadline),
            // Further rounds would use up any limit, and a baseline must not depend on one.
            rounds: 0,
            is_check: true,
            seeds: Default::default(),
            effort: self.effort.into(),
            inputs: Default::default(),
            words: Vec::new(),
            explain: false,
            witness: false,
        }
    }

    pub fn policy(&self, baseline: Option<Baseline>) -> Policy {
        let denied = match () {
            () if self.deny.contains(&Deny::Unproved) => Level::Note,
            () if self.deny.contains(&Deny::Warnings) => Level::Warning,
            () => Level::Error,
        };
        Policy { denied, baseline, is_verbose: self.verbose }
    }
}
