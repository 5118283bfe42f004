//! The command line: arguments in, a report and an exit code out.

mod args;
mod assume;
mod batch;
mod check;
mod evidence;
mod hints;
mod manual;
mod memory;
mod output;
mod process;
mod progress;
mod samples;
mod signals;
mod supervisor;
mod termcomp;

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::{Arc, OnceLock};

use crate::analysis::{Settings, Verdict};
use crate::logic::solver;
use crate::{frontend, report, stats};
use args::{Args, Command, Format};
use evidence::Evidence;
use memory::MemoryLimit;
use supervisor::{Limits, TimeLimit};

/// The exit code for bad usage or input, which clap uses too.
const REFUSED: u8 = 2;

/// Runs the `blact` command on the arguments of the process, and ends the process.
pub fn main() -> ! {
    process::keep_heap_pages();
    frontend::deepen_compiler_stack();
    let mut args = Args::of_process();
    signals::install();
    if args.stats {
        stats::enable();
    }
    let code = match args.command.take() {
        Some(Command::Check(args)) => check::run(&args),
        Some(Command::Batch(args)) => batch::run(&args),
        Some(Command::Report(args)) => batch::report(&args),
        Some(Command::Completions { shell }) => print(&manual::completions(shell), 0),
        Some(Command::Man { command }) => {
            manual::page(command.as_deref()).map_or_else(refuse, |page| print(&page, 0))
        }
        None if args.version => print(&versions(), 0),
        None => analyse(&mut args),
    };
    if let Some(rows) = stats::rows() {
        let figures = match args.format {
            Format::Json => report::stats_json(&rows),
            _ => report::stats_text(&rows),
        };
        // The verdict stands even if nobody reads these.
        io::stderr().write_all(figures.as_bytes()).ok();
    }
    process::exit_at_once(code)
}

fn versions() -> String {
    let (blact, llvm, z3) =
        (env!("CARGO_PKG_VERSION"), frontend::llvm_version(), solver::version());
    format!("blact {blact}\nLLVM {llvm}\nZ3 {z3}\n")
}

fn analyse(args: &mut Args) -> u8 {
    let limits = Limits {
        time: args.timeout.and_then(TimeLimit::starting_now),
        memory: args.memory_limit.unwrap_or_else(MemoryLimit::usual),
    };
    let _copy = match args.read_standard_input() {
        Ok(folder) => folder,
        Err(cause) => return refuse(format!("cannot read standard input: {cause}")),
    };
    let notes = match args.read_database() {
        Ok(notes) => notes,
        Err(error) => return refuse(error),
    };
    if let Some(output::Emit::Cfg) = args.output.emit {
        return output::graphs(args, limits).map_or_else(refuse, |graphs| print(&graphs, 0));
    }
    let settings = match samples::read(&args.inputs) {
        Ok(inputs) => Settings { inputs, ..args.settings(limits.time.map(TimeLimit::deadline)) },
        Err(error) => return refuse(error),
    };
    let module = Arc::new(OnceLock::new());
    let result = Evidence::prepare(args).and_then(|evidence| {
        let mut outcome = supervisor::analyse(args.input(), Arc::clone(&module), settings, limits)?;
        outcome.notes.extend(notes);
        outcome.notes.extend(args.input().doubts().iter().map(ToString::to_string));
        evidence.write(&mut outcome, module.get())?;
        Ok(outcome)
    });
    frontend::kill_children();
    let outcome = match result {
        Ok(outcome) => outcome,
        Err(error) => return refuse(hints::with_help(&*error)),
    };
    print(&output::report(&outcome, args), exit_code(outcome.verdict))
}

fn exit_code(verdict: Verdict) -> u8 {
    match verdict {
        Verdict::True => 0,
        Verdict::False => 1,
        Verdict::Unknown => 3,
    }
}

/// Writes `text`, and gives `code` unless that fails.
fn print(text: &str, code: u8) -> u8 {
    write(text).map_or_else(refuse, |_| code)
}

/// Writes to standard output. False if the reader has left, which is no failure.
fn write(text: &str) -> Result<bool, String> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(false),
        Err(error) => Err(format!("cannot write the report: {error}")),
    }
}

fn refuse(why: impl Display) -> u8 {
    // With standard error closed too, the exit code is all that can be said.
    writeln!(io::stderr(), "error: {}", why.to_string().trim_end()).ok();
    REFUSED
}
