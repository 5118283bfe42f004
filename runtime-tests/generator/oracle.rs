//! Compiles a batch of programs with their probes and blact's conditions, and runs them all.

use std::fs;

use libtest_mimic::Failed;

use crate::claims::Claims;
use crate::native::{AMPLE_MILLISECONDS, Executable, Inputs};
use crate::program::{FILE_SCOPE, Program};

pub const RUNTIME: &str = include_str!("oracle.c");
/// As in `oracle.c`.
const SAMPLES: usize = 250;
/// A run that overflows leaves the unbounded semantics of signed arithmetic.
pub const TRAPS: [&str; 2] =
    ["-fsanitize=signed-integer-overflow,integer-divide-by-zero,shift", "-fsanitize-trap=all"];

/// Turns the probes on, and sends the reads of inputs to the runtime.
const REWRITES: [(&str, &str); 5] = [
    ("/*{", ""),
    ("}*/", ""),
    ("__VERIFIER_nondet_int()", "INPUT(int)"),
    ("__VERIFIER_nondet_uint()", "INPUT(unsigned)"),
    ("__VERIFIER_nondet_uchar()", "INPUT(unsigned char)"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Ends,
    /// Certainly infinite. The outermost loop that keeps turning starts on this line.
    Repeats(u64),
    /// Certainly infinite, by recursion.
    Recurs,
    /// It overflowed, divided by zero or left its memory, so it shows nothing.
    Undefined,
    /// Cut off early, so it shows nothing.
    Stopped,
    /// Still running after ample fuel, which only runs that should end are given.
    Exhausted,
}

pub struct Run {
    /// Whether it starts within each of [`Claims::conditions`].
    pub within: [bool; 2],
    pub ending: Ending,
    /// Which assumptions on memory it breaks, as `memory/oracle.c` encodes them.
    pub broken: u8,
    /// The named inputs in order, then those that all later reads cycle through.
    pub inputs: String,
}

/// The runs of each program. All must agree on whether signed arithmetic wraps.
pub fn sample(batch: &[(&Program, &Claims)]) -> Result<Vec<Vec<Run>>, Failed> {
    let Some((first, _)) = batch.first() else { return Ok(Vec::new()) };
    let mut source = RUNTIME.to_owned();
    for (index, (program, claims)) in batch.iter().enumerate() {
        source += &instrumented(index, program, claims);
    }
    execute(&source, batch.len(), if first.wraps { &["-fwrapv"] } else { &TRAPS })
}

/// Samples the `count` functions `run_0`, `run_1` and so on of a source that holds the runtime.
pub fn execute(source: &str, count: usize, flags: &[&str]) -> Result<Vec<Vec<Run>>, Failed> {
    let calls: String = (0..count).map(|at| format!("sample_runs({at}, run_{at});\n")).collect();
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("batch.c");
    fs::write(&path, format!("{source}int main(void) {{\n{calls}}}\n"))?;
    let finished =
        Executable::compile(&path, flags)?.run(&Inputs::Seeded(0), AMPLE_MILLISECONDS)?;
    if !finished.ended {
        return Err("a run escaped its probes".into());
    }
    let mut runs: Vec<Vec<Run>> = (0..count).map(|_| Vec::new()).collect();
    for line in finished.output.lines() {
        let (index, run) = parse(line).ok_or_else(|| format!("cannot read the run `{line}`"))?;
        runs[index].push(run);
    }
    if runs.iter().any(|runs| runs.len() != SAMPLES) {
        return Err("the oracle was stopped, as when a run leaves an object".into());
    }
    Ok(runs)
}

fn instrumented(index: usize, program: &Program, claims: &Claims) -> String {
    let each = |show: &dyn Fn(&str) -> String| FILE_SCOPE.map(show).concat();
    let rename = each(&|name| format!("#define {name} {name}_{index}\n"));
    let restore = each(&|name| format!("#undef {name}\n"));
    let parameters = program.names.join(", wide ");
    let [plain, with_inputs] = claims.conditions.each_ref().map(|claim| unbounded(&claim.text));
    let source = with_probes(&program.source);
    let (seed, entry) = (program.seed, program.entry);
    let arguments = if entry == "main" { "" } else { "0, 0, 0" };
    format!(
        "{rename}#define COVERING covering_{index}\n#line 1 \"conditions of seed {seed}\"\n\
         static int COVERING(wide {parameters}) {{ return !!({plain}) + 2 * !!({with_inputs}); }}\n\
         #line 1 \"seed {seed}\"\n{source}\n\
         static void run_{index}(void) {{ {entry}({arguments}); }}\n{restore}#undef COVERING\n"
    )
}

pub fn with_probes(source: &str) -> String {
    REWRITES.iter().fold(source.into(), |text, (from, to)| text.replace(from, to))
}

/// The condition over the runtime's `wide` integers, which do not overflow.
pub fn unbounded(condition: &str) -> String {
    let widen = |token: &str| {
        let (word, rest) = token.split_at(token.trim_end_matches(is_separator).len());
        match word.strip_prefix("input_at_") {
            Some(line) => format!("input_at[{line}]{rest}"),
            None if word.starts_with(char::is_numeric) => format!("(wide){word}wb{rest}"),
            None => token.into(),
        }
    };
    condition.split_inclusive(is_separator).map(widen).collect()
}

pub fn is_separator(letter: char) -> bool {
    !letter.is_alphanumeric() && letter != '_'
}

fn parse(line: &str) -> Option<(usize, Run)> {
    let mut fields = line.splitn(6, ' ');
    let mut number = || fields.next()?.parse::<usize>().ok();
    let (index, claims, ending, culprit) = (number()?, number()?, number()?, number()?);
    let broken = u8::try_from(number()?).ok()?;
    let ending = match ending {
        1 => Ending::Ends,
        2 => Ending::Repeats(culprit as u64),
        3 => Ending::Recurs,
        4 => Ending::Undefined,
        5 => Ending::Stopped,
        6 => Ending::Exhausted,
        _ => return None,
    };
    let within = [claims & 1 != 0, claims & 2 != 0];
    Some((index, Run { within, ending, broken, inputs: fields.next()?.into() }))
}
