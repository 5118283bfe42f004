//! Tests of the oracle itself: it refutes wrong claims, and lets their true neighbours stand.

use libtest_mimic::{Failed, Trial};
use serde_json::{Value, json};

use crate::claims::Claims;
use crate::program::Program;
use crate::{oracle, reproducer};

/// Ends exactly when `a <= 0 || b != 0`.
const STRIDE: &str = "while (a > 0) { /*{ HEAD }*/ a -= b * b; }";
/// The state repeats only after the counter has wrapped.
const WRAPS: &str = "for (c = 0; c <= a; c++) { /*{ HEAD }*/ }";
const RECURS: &str = "if (a != 0) entry(a >> 1, b, c);";
/// The two calls have one state, but the first has returned.
const CALLS_TWICE: &str = "if (a > 0 && a < 5) { entry(a - 1, b, c); entry(a - 1, b, c); }";
/// Finite over unbounded integers. With wrap-around `a` would stay at 0.
const OVERFLOWS: &str = "for (a = 1; a / 65536 / 65536 == 0; a *= 2) { /*{ HEAD }*/ }";
/// The inner loop is on line 3.
const NESTED: &str = "while (a) { /*{ HEAD }*/\n for (c = 0; c < 9; c++) { /*{ HEAD }*/ } }";

pub fn trials() -> Vec<Trial> {
    vec![
        Trial::test("oracle::tells_wrong_claims_from_right_ones", tells_wrong_from_right),
        Trial::test("oracle::refutes_true_for_many_generated_programs", refutes_generated),
        Trial::test("oracle::tells_wrong_harnesses_from_right_ones", judges_harnesses),
    ]
}

fn tells_wrong_from_right() -> Result<(), Failed> {
    let exactly = |c: &str| json!({ "precondition": { "c": c, "exact": true } });
    let clears = |line: u64| json!({ "loops": [{ "line": line, "status": "terminates" }] });
    let cases = [
        (STRIDE, ends_if("1"), true),
        (STRIDE, ends_if("a <= 1 || b != 0"), true),
        (STRIDE, json!({ "input_precondition": { "c": "b >= 0" } }), true),
        (STRIDE, ends_if("b > 0"), false),
        (STRIDE, exactly("b != 0"), true),
        (STRIDE, exactly("a <= 0 || b != 0"), false),
        (STRIDE, ends_if("a < -9223372036854775808"), false),
        (WRAPS, ends_if("a <= 255"), true),
        (WRAPS, exactly("a < 255"), false),
        (RECURS, ends_if("a >= -1"), true),
        (RECURS, exactly("a >= 0"), false),
        (CALLS_TWICE, ends_if("1"), false),
        (OVERFLOWS, ends_if("1"), false),
        (NESTED, clears(2), true),
        (NESTED, clears(3), false),
    ];
    let claimed = cases.iter().map(|(body, report, _)| (around(body), Claims::new(report.clone())));
    for ((body, report, is_wrong), found) in cases.iter().zip(refuted(claimed.collect())?) {
        if found != *is_wrong {
            return Err(format!("refuted is {found} for {report} about `{body}`").into());
        }
    }
    Ok(())
}

/// Guards the generator's bias too: it must give both programs that hang and programs that do not.
fn refutes_generated() -> Result<(), Failed> {
    let programs = (0..).map(Program::generate).filter(|program| !program.wraps).take(80);
    let found = refuted(programs.map(|program| (program, Claims::new(ends_if("1")))).collect())?;
    match found.iter().filter(|&&refuted| refuted).count() {
        12..=60 => Ok(()),
        count => Err(format!("TRUE was refuted for {count} of 80 programs").into()),
    }
}

fn judges_harnesses() -> Result<(), Failed> {
    for (body, arguments, needs_overflow, is_right) in [
        (STRIDE, "1, 0", false, true),
        (STRIDE, "1, 1", false, false),
        (STRIDE, "1, 1", true, false),
        ("while (a > 0) a += b;", "1, 1000000", true, true),
        ("while (a > 0) a += b;", "1, 1000000", false, false),
        ("while (a > 0) b *= 3;", "1, 1", true, true),
        ("while (a > 0) b *= 3;", "1, 1", false, false),
        ("while (a > 0) c = 1 << b;", "1, 32", false, false),
        ("int *p; { int k = 1; p = &k; } while (*p) {}", "0, 0", false, false),
        ("int *p; { static int k = 1; p = &k; } while (*p) {}", "0, 0", false, true),
    ] {
        let mut claims =
            Claims::new(json!({ "infinite_run": { "needs_overflow": needs_overflow } }));
        claims.harness = Some(format!(
            "void entry(int, int, unsigned char); int main(void) {{ entry({arguments}, 0); }}"
        ));
        let result = reproducer::check(&around(body), &claims);
        if result.is_ok() != is_right {
            return Err(format!("{result:?} for `{body}` on {arguments}").into());
        }
    }
    Ok(())
}

fn ends_if(condition: &str) -> Value {
    json!({ "precondition": { "c": condition } })
}

fn refuted(claimed: Vec<(Program, Claims)>) -> Result<Vec<bool>, Failed> {
    let batch: Vec<_> = claimed.iter().map(|(program, claims)| (program, claims)).collect();
    let runs = batch.iter().zip(oracle::sample(&batch)?);
    Ok(runs
        .map(|((program, claims), runs)| {
            runs.iter().any(|run| claims.refuted_by(program, run).is_some())
        })
        .collect())
}

fn around(body: &str) -> Program {
    let source = format!(
        "void entry(int a, int b, unsigned char c) {{ /*{{ \
         if (!depth) {{ ARBITRARY(a) ARBITRARY(b) ARBITRARY(c) READY(a, b, c) }} \
         FRAME WATCH(a) WATCH(b) WATCH(c) RECURSION }}*/\n{body} }}"
    );
    Program { source, entry: "entry", names: vec!["a", "b", "c"], ..Program::default() }
}
