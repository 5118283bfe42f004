//! Runs a program over memory. Unless it starts in `main`, a caller twists its arguments at random.

use libtest_mimic::Failed;

use super::arguments::{self, Assumptions, PARAMETERS};
use crate::claims::Claims;
use crate::oracle::{self, Run, unbounded, with_probes};
use crate::program::{Program, probes};
use crate::reproducer::SANITIZER_OPTIONS;

const RUNTIME: &str = include_str!("oracle.c");
const FLAGS: [&str; 2] = ["-fno-strict-aliasing", "-fsanitize=null"];
/// As in `oracle.c`.
const INSIDE: u8 = 3;

/// The assumptions that the outside caller may have broken.
pub fn broken_outside(run: &Run) -> Assumptions {
    run.broken & ((1 << INSIDE) - 1)
}

/// The assumptions that the arguments of `work` may break.
pub fn broken_inside(run: &Run) -> Assumptions {
    run.broken >> INSIDE
}

/// `excused` runs are not given the fuel of those that must end.
pub fn sample(
    program: &Program,
    claims: &Claims,
    excused: Assumptions,
) -> Result<Vec<Run>, Failed> {
    let [plain, with_inputs] = claims.conditions.each_ref().map(|claim| unbounded(&claim.text));
    let source = format!(
        "{}{RUNTIME}{SANITIZER_OPTIONS}#define COVERING (broken & {excused} ? 0 : !!({plain}) + 2 * !!({with_inputs}))\n\
         #define main main_0\n#line 1 \"seed {}\"\n{}\n\
         static void run_0(void) {{\n{}}}\n#undef main\n",
        oracle::RUNTIME,
        program.seed,
        with_probes(&program.source),
        with_probes(&program.caller),
    );
    let mut flags = [oracle::TRAPS, FLAGS].concat();
    // It finds dead locals, and would stop a run that the grammar let out of an object.
    flags.extend(program.family.map(|_| "-fsanitize=address"));
    Ok(oracle::execute(&source, 1, &flags)?.remove(0))
}

/// The outside caller of an entry with these parameters.
pub fn caller(entry: &str, names: &[&'static str]) -> String {
    if entry == "main" {
        return "main();\n".into();
    }
    let parameters = PARAMETERS.iter().filter(|parameter| names.contains(&parameter.name));
    let objects: String = parameters.map(|it| it.build(&mut || "small()".into())).collect();
    let twists = arguments::twists(names);
    let cases: String = (twists.iter().enumerate())
        .map(|(at, (text, breaks))| format!("case {at}: TWIST({text}, {breaks}) break;\n"))
        .collect();
    let lists: Vec<_> = names.iter().copied().filter(|name| ["l", "m"].contains(name)).collect();
    format!(
        "g = small(); GLOBAL(g)\n{objects}\
         for (int left = below(4); left; left--) switch (below({})) {{\n{cases}}}\n\
         {}READY() {entry}({});\n",
        twists.len().max(1),
        probes("LIST", &lists),
        names.join(", "),
    )
}
