//! One analysis: inputs, flags, output and exit codes.

mod edges;

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::json;

use crate::project::{COUNTS, Finished, Project, SPINS, STEPS};

const STEP_IS_A_MACRO: &str = "int main(void) { for (int i = 0; i < 10; i += STEP) {} }\n";
const NEEDS_NARROW_LONG: &str = "int main(void) { while (sizeof(long) != 4) {} }\n";

#[test]
fn version_names_the_libraries_that_are_loaded() {
    let run = Project::new(&[]).blact("--version");
    let lines: Vec<_> = run.out.lines().collect();
    assert_eq!((run.code, lines[0]), (Some(0), concat!("blact ", env!("CARGO_PKG_VERSION"))));
    assert!(lines[1].starts_with("LLVM 19."), "{run:?}");
    let z3 = lines[2].strip_prefix("Z3 ").unwrap().split(['.', ' ']).take(3);
    let z3: Vec<u32> = z3.map(|part| part.parse().unwrap()).collect();
    assert!(z3 >= vec![4, 13, 3], "the system's old Z3 was linked: {run:?}");
}

#[test]
fn every_flag_is_documented() {
    let help = Project::new(&[]).blact("--help").out;
    let flags: Vec<_> =
        help.split([' ', '\n', ',']).filter(|word| word.starts_with("--")).collect();
    assert!(flags.contains(&"--entry"), "{help}");
    for flag in flags {
        assert!(include_str!("../../docs/usage.md").contains(&format!("`{flag}")), "{flag}");
    }
}

#[test]
fn a_proof_names_each_loop_and_exits_with_0() {
    let run = Project::of(COUNTS).blact("a.c");
    run.assert_proved();
    assert!(run.out.contains("Precondition: 1\n"), "{run:?}");
    assert!(run.out.contains("a.c:2: loop in main terminates\n"), "{run:?}");
    assert_eq!(run.err, "");
}

#[test]
fn an_infinite_run_is_shown_and_exits_with_1() {
    let run = Project::of(SPINS).blact("a.c");
    assert_eq!(run.result(), (Some(1), Some("RESULT: FALSE")), "{run:?}");
    assert!(run.out.contains("a.c:1:18: error: loop in main can run for ever\n"), "{run:?}");
}

#[test]
fn json_gives_the_verdict_and_the_loops() {
    let run = Project::of(COUNTS).blact("--format json a.c");
    let report = run.json();
    assert_eq!(run.code, Some(0));
    assert_eq!((&report["schema_version"], &report["verdict"]), (&json!(1), &json!("true")));
    assert_eq!(
        report["precondition"],
        json!({ "c": "1", "smtlib": "true", "requires": [], "exact": true })
    );
    assert_eq!(report["assumptions"], json!([]));
    let [only] = report["loops"].as_array().unwrap().as_slice() else { panic!("{report}") };
    assert_eq!((&only["line"], &only["status"]), (&json!(2), &json!("terminates")));
}

#[test]
fn another_entry_gets_a_precondition_over_its_parameters() {
    let report = Project::of(STEPS).blact("--entry walk --format json a.c").json();
    assert_eq!(report["entry"], "walk");
    assert_eq!(report["precondition"]["c"], "step > 0");
}

#[test]
fn explain_adds_the_working() {
    let project = Project::of(STEPS);
    let explanation = |flag| {
        let run = project.blact(&format!("--entry walk --methods linear --format json a.c {flag}"));
        run.json()["loops"][0]["explanation"].as_array().unwrap().len()
    };
    assert_eq!(explanation(""), 0);
    assert!(explanation("--explain") > 0);
}

#[test]
fn explain_relates_the_variables_by_closed_forms() {
    let project = Project::of("void sum(int x, int y, int n) { for (; x < n; y++) x += y; }");
    let report = project.blact("--entry sum --explain --format json a.c").json();
    let lines = report["loops"][0]["explanation"].as_array().unwrap();
    for form in ["x == choose(k, 2) + old(y) * k + old(x)", "y == k + old(y)"] {
        assert!(lines.contains(&format!("after k turns: {form}").into()), "{lines:?}");
    }
}

#[test]
fn a_function_without_a_body_is_listed_as_an_assumption() {
    let project = Project::of("void flush_cache(void);\nint main(void) { flush_cache(); }\n");
    let report = project.blact("--format json a.c").json();
    assert!(report["assumptions"].to_string().contains("flush_cache"), "{report}");
}

#[test]
fn the_output_does_not_depend_on_the_number_of_jobs() {
    let source = format!(
        "{STEPS}void down(int n) {{ while (n != 0) n--; }}
         void both(int a, int b) {{ walk(a); down(b); }}"
    );
    let project = Project::of(&source);
    let one = project.blact("--entry both --jobs 1 a.c");
    one.assert_not_proved();
    assert_eq!(one.out, project.blact("--entry both --jobs 4 a.c").out);
}

#[test]
fn several_files_are_linked() {
    let project = Project::new(&[
        ("main.c", "int next(int);\nint main(void) { for (int i = 0; i < 9; i = next(i)) {} }"),
        ("grows.c", "int next(int i) { return i + 1; }"),
        ("stays.c", "int next(int i) { return i; }"),
    ]);
    project.blact("main.c grows.c").assert_proved();
    project.blact("main.c stays.c").assert_not_proved();
    project.blact("main.c grows.c stays.c").assert_refused("next");
}

#[test]
fn preprocessed_c_and_llvm_ir_are_read() {
    let project = Project::new(&[("counts.c", COUNTS), ("spins.c", SPINS)]);
    for (flags, extension) in [("-E", "i"), ("-S -emit-llvm", "ll"), ("-c -emit-llvm", "bc")] {
        for name in ["counts", "spins"] {
            project.clang(&format!("-O0 -g {flags} {name}.c -o {name}.{extension}"));
        }
        project.blact(&format!("counts.{extension}")).assert_proved();
        project.blact(&format!("spins.{extension}")).assert_not_proved();
    }
}

#[test]
fn a_task_names_its_source_and_its_data_model() {
    let task = |model| {
        format!(
            "format_version: '2.0'\ninput_files: 'a.c'\n\
             properties:\n  - property_file: termination.prp\n\
             options:\n  language: C\n  data_model: {model}\n"
        )
    };
    let project = Project::new(&[
        ("tasks/a.c", NEEDS_NARROW_LONG),
        ("tasks/termination.prp", "CHECK( init(main()), LTL(F end) )\n"),
        ("tasks/narrow.yml", &task("ILP32")),
        ("tasks/wide.yml", &task("LP64")),
    ]);
    project.blact("tasks/narrow.yml").assert_proved();
    project.blact("tasks/wide.yml").assert_not_proved();
}

#[test]
fn the_data_model_sets_the_size_of_long() {
    let project = Project::of(NEEDS_NARROW_LONG);
    project.blact("--data-model ILP32 a.c").assert_proved();
    project.blact("--data-model LP64 a.c").assert_not_proved();
}

#[test]
fn the_integer_mode_sets_the_meaning_of_signed_values() {
    let wraps = Project::of("int main(void) { int x = 2147483647; x++; while (x > 0) {} }");
    wraps.blact("--integers wrap a.c").assert_proved();
    wraps.blact("--integers c a.c").assert_not_proved();
    let in_range = Project::of(
        "int __VERIFIER_nondet_int(void);
         int main(void) { int x = __VERIFIER_nondet_int(); while (x > 2147483647) {} }",
    );
    in_range.blact("a.c").assert_proved();
    in_range.blact("--integers math a.c").assert_not_proved();
}

#[test]
fn macros_folders_and_further_arguments_reach_clang() {
    let project = Project::new(&[
        ("a.c", STEP_IS_A_MACRO),
        ("b.c", &format!("#include <step.h>\n{STEP_IS_A_MACRO}")),
        ("include/step.h", "#define STEP 2\n"),
    ]);
    project.blact("-DSTEP=1 a.c").assert_proved();
    project.blact("-D STEP=0 a.c").assert_not_proved();
    project.blact("-I include b.c").assert_proved();
    project.blact("a.c -- -include include/step.h").assert_proved();
}

#[test]
fn the_time_limit_holds_even_while_clang_hangs() {
    let project = Project::of(COUNTS);
    let clang = project.0.path().join("stuck");
    // A copy made by another process cannot be open for writing in one of our own forks.
    fs::write(project.0.path().join("script"), "#!/bin/sh\nexec sleep 60\n").unwrap();
    let copy = Command::new("cp").args(["script", "stuck"]).current_dir(&project.0).status();
    assert!(copy.unwrap().success());
    fs::set_permissions(&clang, fs::Permissions::from_mode(0o755)).unwrap();

    let mut command = project.command("--timeout 0.2 a.c");
    let run = Finished::from(command.env("BLACT_CLANG", clang).output().unwrap());
    assert_eq!(run.result(), (Some(3), Some("RESULT: UNKNOWN")), "{run:?}");
    assert!(run.out.contains("the time limit was reached"), "{run:?}");
}

#[test]
fn a_time_limit_beyond_the_clock_is_no_limit() {
    Project::of(COUNTS).blact("--timeout 1e30 a.c").assert_proved();
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let project = Project::new(&[
        ("broken.c", "int main(void) { return missing; }\n"),
        ("library.c", STEPS),
        ("broken.ll", "this is not IR\n"),
        ("broken.yml", "input_files: [\n"),
    ]);
    project.blact("absent.c").assert_refused("absent.c");
    project.blact("broken.c").assert_refused("broken.c:1:25: error: use of undeclared identifier");
    project.blact("library.c").assert_refused("main");
    project.blact("--entry stroll library.c").assert_refused("stroll");
    project.blact("broken.ll").assert_refused("broken.ll");
    project.blact("--format json broken.yml").assert_refused("broken.yml");
}

#[test]
fn bad_usage_is_refused_with_what_was_expected() {
    let project = Project::of(COUNTS);
    project.blact("").assert_refused("FILE");
    project.blact("--methods guessing a.c").assert_refused("linear");
    project.blact("--integers roman a.c").assert_refused("c, wrap, math");
    project.blact("--data-model LLP64 a.c").assert_refused("ILP32, LP64");
    project.blact("--jobs 0 a.c").assert_refused("--jobs");
    for seconds in ["0", "-1", "NaN", "soon"] {
        project.blact(&format!("--timeout {seconds} a.c")).assert_refused("positive number");
    }
}

#[test]
fn a_missing_clang_is_named() {
    let project = Project::of(COUNTS);
    let mut command = project.command("a.c");
    command.env("BLACT_CLANG", project.0.path().join("absent"));
    Finished::from(command.output().unwrap()).assert_refused("install clang-19");
}

#[test]
fn a_closed_pipe_leaves_the_exit_code_alone() {
    let (reader, writer) = io::pipe().unwrap();
    drop(reader);
    let project = Project::of(COUNTS);
    let run = Finished::from(project.command("a.c").stdout(writer).output().unwrap());
    assert_eq!((run.code, run.err.as_str()), (Some(0), ""));
}

#[test]
fn a_report_that_cannot_be_written_is_an_error() {
    let full = Stdio::from(File::options().write(true).open("/dev/full").unwrap());
    let project = Project::of(COUNTS);
    let run = Finished::from(project.command("a.c").stdout(full).output().unwrap());
    run.assert_refused("cannot write the report");
}

#[test]
fn the_readme_shows_real_output() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let readme = include_str!("../../README.md");
    assert_eq!(readme.matches("```console\n$ target/release/blact ").count(), 2);
    for example in readme.split("```console\n$ target/release/blact ").skip(1) {
        let (arguments, rest) = example.split_once('\n').unwrap();
        let project = Project::new(&[]);
        let run = Finished::from(project.command(arguments).current_dir(root).output().unwrap());
        assert_eq!(run.out, rest.split("```").next().unwrap());
    }
}

#[test]
fn a_name_is_printed_only_where_it_denotes_its_variable() {
    let cases = [
        ("void g(void) { static int n; while (n > 0); } void f(int n) { g(); }", "n <= 0"),
        ("int n; void g(void) { while (n > 0); } void f(int n) { g(); }", "n <= 0"),
        ("int n; int get(void) { return n; } void f(int n) { while (get() > 0); }", "::n <= 0"),
    ];
    for (source, of_loop) in cases {
        let report = Project::of(source).report("a.c --entry f");
        assert_eq!(report["loops"][0]["precondition"]["c"], of_loop, "{report}");
        assert!(!report["precondition"]["c"].as_str().unwrap().starts_with('n'), "{report}");
    }
    let cases = [
        ("void g(int *p, int x) { while (*p > 0); } void f(int x) { g(&x, 0); }", "*p <= 0"),
        ("void g(int *q, int *p) { while (*q > 0); } void f(int *p) { g(p, 0); }", "*q <= 0"),
    ];
    for (source, of_loop) in cases {
        let report = Project::of(source).report("a.c --entry f");
        assert_eq!(report["loops"][0]["precondition"]["c"], of_loop, "{report}");
    }
}

#[test]
fn no_condition_gives_a_function_an_address() {
    let project = Project::of(
        "int __VERIFIER_nondet_int(void); int up(int x) { return x + 1; } int id(int x) { return x; }
        int main(void) {
          int (*step)(int) = id, a = __VERIFIER_nondet_int();
          if (a == 9) step = up;
          while (a < 10) a = step(a);
        }",
    );
    let report = project.report("a.c");
    assert_eq!(report["infinite_run"]["recurrent_set"], "a <= 9");
    assert_eq!(report["loops"][0]["precondition"]["c"], "a >= 10");
}

#[test]
fn a_condition_casts_the_pointers_that_it_computes_with() {
    let project = Project::of(
        "void next(long *p, long *q) { while (p + 1 != q) {} }
         void same(long *p, long *q) { while (p != q) {} }",
    );
    assert_eq!(project.report("--entry next a.c")["precondition"]["c"], "(long)p == (long)q - 8");
    assert_eq!(project.report("--entry same a.c")["precondition"]["c"], "p == q");
}

#[test]
fn overflow_is_listed_if_it_decides_whether_a_loop_is_reached() {
    for source in [
        "void spin(void) { for (;;); } void f(int n) { if (n > 0) { int m = n + 1; if (m < 0) spin(); } }",
        "void spin(int k) { while (k); } void f(int n) { if (n > 0) { int m = n + 1; if (m < 0) spin(1); else spin(0); } }",
        "void exit(int); void check(int n) { if (n <= 0) exit(0); int m = n + 1; if (m > 0) exit(0); }
         void f(int n) { check(n); for (;;); }",
    ] {
        let report = Project::of(source).report("--entry f a.c");
        assert!(report["assumptions"].to_string().contains("does not overflow"), "{source}");
    }
}
