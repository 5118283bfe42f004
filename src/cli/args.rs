//! The arguments, and the frontend's input and the analysis's settings that they stand for.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{env, thread};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Parser, Subcommand, ValueEnum};
use tempfile::TempDir;

use super::assume::AssumeOptions;
use super::batch::{BatchArgs, ReportArgs};
use super::check::CheckArgs;
use super::memory::MemoryLimit;
use super::output::OutputOptions;
use crate::analysis::Settings;
use crate::frontend::{self, DataModel, Doubt, Input};
use crate::ir::Integers;
use crate::mortal::Methods;
use crate::{budgets, limits};

const EXIT_CODES: &str = "\
Exit codes:
  0  TRUE: every run is finite
  1  FALSE: some run is infinite
  2  bad usage or input
  3  UNKNOWN: neither was shown, or a limit or a signal stopped the analysis";

/// Proves that a C program terminates, or finds a condition under which it does.
///
/// blact compiles the files with clang, and analyses every loop and recursion that the entry can
/// reach. The last line of its report is RESULT: TRUE if every run is finite, RESULT: FALSE if it
/// found an infinite run, and else RESULT: UNKNOWN. The precondition is a C expression over the
/// inputs: every run that starts in it is finite.
#[derive(Debug, Parser)]
#[command(name = "blact", after_help = EXIT_CODES)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(override_usage = "blact [OPTIONS] FILE... [-- CLANG_ARGS]\n       \
    blact [OPTIONS] -p PATH [FILE]... [-- CLANG_ARGS]\n       \
    blact COMMAND ...")]
pub struct Args {
    #[command(subcommand)]
    pub command: Option<Command>,

    /// One program: .c, .h, .i, .ll and .bc files, which are linked, or one SV-COMP task .yml. With -, C
    /// is read from standard input
    #[arg(value_name = "FILE", required_unless_present_any = ["version", "database"])]
    files: Vec<PathBuf>,

    /// Take the files and their flags from compile_commands.json or its folder; FILEs select from it
    #[arg(short = 'p', value_name = "PATH")]
    database: Option<PathBuf>,

    #[command(flatten)]
    pub analysis: AnalysisOptions,

    /// Give a verdict and a precondition for every function, each as if it were the entry
    #[arg(long, conflicts_with_all = ["entry", "witness", "property"])]
    pub all_functions: bool,

    /// Judge the run on this input alone, or on each file of this folder. The bytes go to
    /// LLVMFuzzerTestOneInput if the program has it, and else to main as standard input
    #[arg(long = "input", value_name = "PATH")]
    #[arg(conflicts_with_all = ["all_functions", "entry", "witness", "property", "emit"])]
    pub inputs: Vec<PathBuf>,

    /// With --input, pass this word to main. A file named input holds the bytes too
    #[arg(long = "arg", value_name = "WORD", requires = "inputs", allow_hyphen_values = true)]
    words: Vec<OsString>,

    /// Stop after this much wall-clock time, and report what is proved. A minute or more also buys
    /// more effort [default: no limit]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    pub timeout: Option<Duration>,

    /// Stop at this much memory, clang's included, such as 500M or 2G [default: 3/4 of the machine's]
    #[arg(long, value_name = "SIZE")]
    pub memory_limit: Option<MemoryLimit>,

    /// How many threads analyse; the output does not depend on it [default: one per core]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,

    /// The form of the report
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,

    #[command(flatten)]
    pub output: OutputOptions,

    /// Show the working behind each loop's result
    #[arg(long)]
    pub explain: bool,

    /// Show the time and the solver calls of each stage, on standard error
    #[arg(long)]
    pub stats: bool,

    /// With FALSE, write C that supplies the inputs: compiled with the program, it hangs. With
    /// --all-functions or a folder of inputs, a folder for one such file for each loop
    #[arg(long, value_name = "FILE")]
    pub harness: Option<PathBuf>,

    /// With TRUE or FALSE, write an SV-COMP witness, in the YAML format 2.1
    #[arg(long, value_name = "FILE")]
    pub witness: Option<PathBuf>,

    /// An SV-COMP property file; any other property than termination is refused
    #[arg(long, value_name = "FILE")]
    pub property: Option<PathBuf>,

    /// Print the versions of blact and of the LLVM and Z3 that it has loaded
    #[arg(short = 'V', long)]
    pub version: bool,

    /// What the compilation database says of each file, once it is read.
    #[arg(skip)]
    file_args: BTreeMap<PathBuf, Vec<OsString>>,

    /// What of it clang cannot follow.
    #[arg(skip)]
    build_doubts: BTreeSet<Doubt>,
    #[arg(skip)]
    traps_overflow: bool,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Look for hangs in a project, as a maintainer would in CI
    Check(Box<CheckArgs>),
    /// Analyse many programs, each in a process of its own, and score the verdicts
    Batch(Box<BatchArgs>),
    /// Merge the result files of batches, and name what is missing
    Report(ReportArgs),
    /// Print the completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page of blact or of a command, in roff
    Man {
        #[arg(value_parser = ["batch", "check", "report"])]
        command: Option<String>,
    },
}

// What the analysis of one program and a batch have in common. A doc comment here would replace
// the description of each command that flattens it.
#[derive(Debug, clap::Args)]
pub struct AnalysisOptions {
    /// The function where runs start
    #[arg(long, value_name = "NAME", default_value = "main")]
    pub entry: String,

    /// The sizes of long and of pointers [default: the task's, or else the host's]
    #[arg(long, value_name = "MODEL", value_parser = data_models(), ignore_case = true)]
    pub data_model: Option<DataModel>,

    /// What signed arithmetic means
    #[arg(long, value_name = "MODE", value_parser = integer_modes(), default_value = "c")]
    pub integers: Integers,

    #[command(flatten)]
    pub assume: AssumeOptions,

    /// Use only these comma-separated termination arguments, such as linear [default: all]
    #[arg(long, value_name = "LIST")]
    pub methods: Option<Methods>,

    /// Search this folder for included files
    #[arg(short = 'I', value_name = "DIR")]
    pub include_dirs: Vec<OsString>,

    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    pub macros: Vec<OsString>,

    /// Further arguments for clang
    #[arg(last = true, value_name = "CLANG_ARGS")]
    pub clang_args: Vec<OsString>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Sarif,
    Html,
    /// YES, NO or MAYBE, by the Termination Competition's rules, and then the text
    Termcomp,
}

impl Args {
    /// The arguments of this process. On bad usage it ends, with a message.
    pub fn of_process() -> Args {
        let mut words: Vec<OsString> = env::args_os().collect();
        free_dashed_files(&mut words);
        let mut args = Args::parse_from(words);
        if args.format == Format::Termcomp {
            args.analysis.integers = Integers::Math;
        }
        args
    }

    /// Puts a copy of standard input in place of `-`. It lasts as long as the folder that is returned.
    pub fn read_standard_input(&mut self) -> io::Result<Option<TempDir>> {
        let Some(dash) = self.files.iter_mut().find(|file| file.as_os_str() == "-") else {
            return Ok(None);
        };
        let folder = TempDir::new()?;
        *dash = folder.path().join(frontend::file::STANDARD_INPUT[0]);
        io::copy(
            &mut io::stdin().take(frontend::file::LARGEST_FILE + 1),
            &mut File::create(dash)?,
        )?;
        Ok(Some(folder))
    }

    /// Puts the files of the compilation database, if there is one, in place of the selection.
    /// Gives notes on what it left out.
    pub fn read_database(&mut self) -> Result<Vec<String>, frontend::Error> {
        let Some(path) = &self.database else { return Ok(Vec::new()) };
        let mut input = self.input();
        let notes = input.read_database(path)?;
        (self.files, self.file_args) = (input.files, input.file_args);
        (self.build_doubts, self.traps_overflow) = (input.build_doubts, input.traps_overflow);
        Ok(notes)
    }

    pub fn input(&self) -> Input {
        Input {
            files: self.files.clone(),
            clang_args: self.analysis.all_clang_args(),
            data_model: self.analysis.data_model,
            integers: self.analysis.integers,
            file_args: self.file_args.clone(),
            build_doubts: self.build_doubts.clone(),
            traps_overflow: self.traps_overflow,
            is_project: false,
            is_termcomp: self.format == Format::Termcomp,
            deadline: None,
            jobs: jobs(self.jobs),
        }
    }

    pub fn settings(&self, deadline: Option<Instant>) -> Settings {
        Settings {
            entry: if self.all_functions { String::new() } else { self.analysis.entry.clone() },
            all_functions: self.all_functions,
            integers: self.analysis.integers,
            assumptions: self.analysis.assume.apply(&self.input(), &[]),
            traps_overflow: self.traps_overflow,
            methods: self.analysis.methods.clone().unwrap_or_default(),
            jobs: jobs(self.jobs),
            deadline,
            rounds: budgets::analysis::rounds(self.timeout),
            is_check: false,
            seeds: Default::default(),
            effort: 1,
            inputs: Default::default(),
            words: self.words.iter().map(|word| word.as_encoded_bytes().into()).collect(),
            explain: self.explain,
            witness: self.witness.is_some(),
        }
    }
}

impl AnalysisOptions {
    /// `-I`, `-D` and what follows `--`, as clang takes them.
    pub fn all_clang_args(&self) -> Vec<OsString> {
        clang_args(&self.include_dirs, &self.macros, &self.clang_args)
    }
}

pub fn clang_args(folders: &[OsString], macros: &[OsString], others: &[OsString]) -> Vec<OsString> {
    let includes = folders.iter().flat_map(|dir| ["-I".into(), dir.clone()]);
    let macros = macros.iter().flat_map(|definition| ["-D".into(), definition.clone()]);
    includes.chain(macros).chain(others.iter().cloned()).collect()
}

/// By default, one for each core.
pub fn jobs(asked: Option<NonZeroUsize>) -> usize {
    let jobs = asked.or_else(|| thread::available_parallelism().ok());
    jobs.map_or(1, NonZeroUsize::get).min(limits::most_jobs())
}

/// Makes an input file such as `-a.c` an operand, whether it stands alone or straight after `--`.
fn free_dashed_files(words: &mut [OsString]) {
    let is_dashed_file = |word: &OsString| {
        let path = Path::new(word);
        word.as_encoded_bytes().starts_with(b"-") && frontend::is_input(path) && path.is_file()
    };
    for at in 1..words.len() {
        if words[at] == "--" {
            if !words.get(at + 1).is_some_and(is_dashed_file) {
                return;
            }
            words.swap(at, at + 1);
        }
        if is_dashed_file(&words[at]) {
            words[at] = Path::new(".").join(&words[at]).into();
        }
    }
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds > 0.0 => {
            Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        }
        _ => Err("expected a positive number of seconds"),
    }
}

pub fn data_models() -> impl TypedValueParser<Value = DataModel> {
    PossibleValuesParser::new(["ILP32", "LP64"]).map(|name| {
        if name.eq_ignore_ascii_case("ILP32") { DataModel::Ilp32 } else { DataModel::Lp64 }
    })
}

pub fn integer_modes() -> impl TypedValueParser<Value = Integers> {
    let modes = [
        PossibleValue::new("c").help("Unbounded, with inputs in the range of their type"),
        PossibleValue::new("wrap").help("Two's complement wrap-around, as with -fwrapv"),
        PossibleValue::new("math").help("Unbounded, signed inputs included"),
    ];
    PossibleValuesParser::new(modes).map(|name| match name.as_str() {
        "wrap" => Integers::Wrap,
        "math" => Integers::Math,
        _ => Integers::C,
    })
}
