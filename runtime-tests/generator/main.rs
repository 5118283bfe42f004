//! Generates small C programs, and checks what blact says about them by running them.
//!
//! `docs/testing.md` lists the checks, and the environment variables for a long run.

mod body;
mod campaign;
mod claims;
mod grammar;
mod idioms;
mod memory;
#[path = "../harness/native.rs"]
mod native;
mod oracle;
mod program;
mod reproducer;
mod wrong_claims;

use std::env;
use std::ops::Range;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use libtest_mimic::{Arguments, Failed, Trial};

use campaign::Campaign;

const SECONDS: u64 = 2;
/// A long run looks at the clock after this many seeds.
const SEEDS_AT_A_TIME: u64 = 8;

struct Generator {
    name: &'static str,
    /// Takes these seeds, with this time limit for each analysis.
    run: fn(&mut Campaign, Range<u64>, u64) -> Result<(), Failed>,
    /// How many seeds it takes by default.
    short_run: u64,
}

const GENERATORS: [Generator; 3] = [
    Generator { name: "integers", run: Campaign::run, short_run: 40 },
    Generator {
        name: "memory",
        run: |campaign, seeds, seconds| memory::run(campaign, seeds.map(memory::generate), seconds),
        short_run: 12,
    },
    Generator {
        name: "idioms",
        run: |campaign, seeds, seconds| {
            memory::run(campaign, seeds.map(idioms::program::generate), seconds)
        },
        short_run: 52,
    },
];

fn main() -> ExitCode {
    let mut arguments = Arguments::from_args();
    let mut trials = Vec::new();
    let is_long = env::var_os("BLACT_MINUTES").is_some();
    if is_long {
        // So that all of them end together.
        arguments.test_threads = Some(GENERATORS.len());
    } else {
        trials.extend(wrong_claims::trials());
        trials.extend(memory::wrong_claims::trials());
        trials.extend(idioms::wrong_claims::trials());
    }
    let first = if is_long { fastrand::u64(..1 << 40) } else { 0 };
    for generator in &GENERATORS {
        let name = format!("{}::no_run_contradicts_blact", generator.name);
        trials.push(Trial::test(name, move || check(generator, first)));
    }
    libtest_mimic::run(&arguments, trials).exit_code()
}

fn check(generator: &Generator, first: u64) -> Result<(), Failed> {
    let Generator { name, run, short_run } = *generator;
    let first = setting("BLACT_SEED")?.unwrap_or(first);
    let seconds = setting("BLACT_SECONDS")?.unwrap_or(SECONDS);
    let (mut campaign, mut next) = (Campaign::default(), first);
    if let Some(minutes) = setting("BLACT_MINUTES")? {
        println!("{name}: from the seed {first}, for {minutes} minutes");
        let (start, allowed) = (Instant::now(), Duration::from_secs(minutes.saturating_mul(60)));
        while start.elapsed() < allowed {
            let seeds = next..next.saturating_add(SEEDS_AT_A_TIME);
            next = seeds.end;
            run(&mut campaign, seeds, seconds)?;
        }
    } else {
        next = first.saturating_add(setting("BLACT_PROGRAMS")?.unwrap_or(short_run));
        run(&mut campaign, first..next, seconds)?;
    }
    let Campaign { counts, faults } = campaign;
    let rows: String = counts.iter().map(|(what, count)| format!("{count:6} {what}\n")).collect();
    print!("\n{name}: the seeds {first}..{next}\n{rows}");
    if let Some(seed) = faults.first() {
        return Err(format!(
            "blact is at fault on the seeds {faults:?}. To repeat one:\n\
             BLACT_SEED={seed} BLACT_PROGRAMS=1 BLACT_SECONDS={seconds} \
             scripts/test --test generator {name}::no_run"
        )
        .into());
    }
    if next - first >= short_run && !counts.contains_key("true") {
        return Err("no program was proved, so little was checked".into());
    }
    Ok(())
}

fn setting(name: &str) -> Result<Option<u64>, Failed> {
    let parse = |text: String| text.parse().map_err(|_| format!("{name} must be a natural number"));
    Ok(env::var(name).ok().map(parse).transpose()?)
}
