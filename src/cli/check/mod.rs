//! `blact check`: the hangs of a project, with an exit code for CI.

mod args;
mod project;

use std::error::Error;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

pub use args::CheckArgs;

use super::evidence::write_harnesses;
use super::memory::MemoryLimit;
use super::output::has_color;
use super::supervisor::{self, Limits, TimeLimit};
use super::{REFUSED, print, refuse, samples};
use crate::analysis::Settings;
use crate::frontend::{self, file};
use crate::report::{self, Baseline, Check, Context, Layout, Sources};
use args::Format;

/// Gives the exit code.
pub fn run(args: &CheckArgs) -> u8 {
    let result = check(args);
    frontend::kill_children();
    result.map_or_else(refuse, |(text, code)| print(&text, code))
}

fn check(args: &CheckArgs) -> Result<(String, u8), Box<dyn Error>> {
    let limits = Limits {
        time: args.timeout.and_then(TimeLimit::starting_now),
        memory: args.memory_limit.unwrap_or_else(MemoryLimit::usual),
    };
    let read = |path: &PathBuf| -> Result<Baseline, Box<dyn Error>> {
        let text = file::read_text(path, file::LARGEST_FILE)?;
        Ok(Baseline::read(&text)
            .map_err(|why| format!("invalid baseline {}: {why}", path.display()))?)
    };
    let baseline = args.baseline.as_ref().map(read).transpose()?;
    let (mut input, notes) = project::find(args)?;
    let settings = Settings { seeds: samples::read(&args.seeds)?, ..args.settings(&input, limits) };
    let module = Arc::new(OnceLock::new());
    input.jobs = settings.jobs;
    let mut outcome = supervisor::analyse(input.clone(), Arc::clone(&module), settings, limits)?;
    outcome.notes.extend(notes);
    outcome.notes.extend(input.doubts().iter().map(ToString::to_string));

    let context = Context {
        sources: Sources::read(&input, &outcome),
        has_harness: true,
        ..Context::default()
    };
    let root = std::env::current_dir().unwrap_or_else(|_| PathBuf::from("/"));
    let left_out = module.get().map_or(&[][..], |module| &module.left_out);
    let mut check = Check::new(&outcome, &context, &root, left_out, args.policy(baseline));
    check.doubts = input.doubts_set_aside();
    if let (Some(folder), Some(module)) = (&args.harness, module.get()) {
        let paths = write_harnesses(folder, module, &input.files, check.hangs())?;
        check.attach(paths);
    }
    let text = match args.format {
        Format::Text => report::check_text(
            &check,
            Layout { color: has_color(args.color), verbose: args.verbose },
        ),
        Format::Sarif => report::check_sarif(&check),
        Format::Html => report::check_page(&check),
    };
    let code = match () {
        () if check.fails() => 1,
        () if !left_out.is_empty() => REFUSED,
        () if check.is_incomplete() => 3,
        () => 0,
    };
    Ok((text, code))
}
