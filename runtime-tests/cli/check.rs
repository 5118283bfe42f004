//! `blact check`.

use std::fs;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::project::{COUNTS, Finished, Project};

const RECORDS: &str = "int sum(const unsigned char *p, int n) {
  int total = 0;
  for (int at = 0; at + 1 < n;) {
    total ^= p[at];
    at += p[at + 1];
  }
  return total;
}
";

fn results(project: &Project, arguments: &str) -> Vec<Value> {
    let log = project.blact(&format!("check --format sarif {arguments}")).json();
    log["runs"][0]["results"].as_array().unwrap().clone()
}

/// The function and the rule of each finding.
fn kinds(source: &str) -> Vec<String> {
    let name = |result: &Value| {
        let function = &result["locations"][0]["logicalLocations"][0]["name"];
        format!("{} {}", function.as_str().unwrap_or("-"), result["ruleId"].as_str().unwrap())
    };
    results(&Project::of(source), "-v").iter().map(name).collect()
}

#[test]
fn a_hang_is_an_error_with_its_input_and_a_reproducer() {
    let project = Project::of(RECORDS);
    let run = project.blact("check --harness out");
    assert_eq!(run.result(), (Some(1), Some("1 error, 0 warnings")), "{run:?}");
    run.assert_says("a.c:3:3: error: loop in sum hangs");
    run.assert_says("this leaves `at` as it was");
    run.assert_says("input: a call of `sum` with n = 2, p = \"\\x00\\x00\"");
    assert!(project.hangs("out/sum-3.c"));
    assert_eq!(
        Project::of(COUNTS).blact("check").result(),
        (Some(0), Some("0 errors, 0 warnings"))
    );
}

#[test]
fn each_finding_has_the_level_of_what_it_needs() {
    let source = "struct codec { int step; };
        void init(struct codec *c) { c->step = 4; }
        void state(struct codec *c) { for (int i = 0; i != 8; i += c->step) {} }
        static void inner(int step, const int *n) { for (int i = 0; i < *n; i += step) {} }
        int outside(int); void outer(const int *n) { int s = outside(0); if (s * s * s == 27) inner(s - 2, n); }
        static void judged(int step) { for (int i = 0; i < 64; i += step) {} }
        void two(void) { judged(2); judged(3); }
        int digits(int n) { int k = 1; for (int power = 10; power <= n; power *= 10) k++; return k; }
        void limit(unsigned n) { for (unsigned i = 0; i <= n; i++) {} }
        void wait_for(volatile int *status) { while (!*status) {} }
        int more(void); void open_loop(void) { while (more()) {} }
        struct node { struct node *next; }; void walk(struct node *p) { while (p) p = p->next; }
        int getchar(void); void drain(void) { while (getchar() != -1) {} }";
    let expected = [
        "state hang-in-state",
        "inner hang-in-static",
        "digits hang-by-wrapping",
        "limit hang-at-limit",
        "wait_for wait",
        "open_loop unproved",
        "walk requirement",
        "drain requirement",
    ];
    assert_eq!(kinds(source), expected);
}

#[test]
fn deny_makes_more_fail() {
    let code =
        |source: &str, flags: &str| Project::of(source).blact(&format!("check {flags}")).code;
    let warned = "int step = 1; void f(void) { for (int i = 0; i != 4; i += step) {} }";
    let unproved = "int more(void); void f(void) { while (more()) {} }";
    assert_eq!([code(warned, ""), code(warned, "--deny warnings")], [Some(0), Some(1)]);
    assert_eq!(
        [code(unproved, "--deny warnings"), code(unproved, "--deny unproved")],
        [Some(0), Some(1)]
    );
}

#[test]
fn a_directive_answers_one_loop_and_changes_no_verdict() {
    let source = "void tick(void);
        void run(const char *s) {
          // blact: endless
          for (;;) {
            while (*s == '#') {}
            tick();
          }
        }
        void halt(void) { for (;;) {} } /* blact: accept the watchdog resets it */
        const char *text = \"// blact: nothing\";";
    let project = Project::of(source);
    let run = project.blact("check");
    assert_eq!(run.result(), (Some(1), Some("1 error, 0 warnings")), "{run:?}");
    run.assert_says("a.c:5:13: error");
    let reasons: Vec<_> = results(&project, "-v")
        .iter()
        .map(|it| it["suppressions"][0]["justification"].clone())
        .collect();
    assert!(
        reasons.len() == 3 && reasons.contains(&"the watchdog resets it".into()),
        "{reasons:?}"
    );
    assert_eq!(project.blact("--entry halt a.c").code, Some(1));
}

#[test]
fn a_directive_that_is_unknown_or_unused_is_reported() {
    let run =
        Project::of(&format!("// blact: forever\n// blact: accept\n// blact: endless\n{COUNTS}"))
            .blact("check");
    assert_eq!(run.result(), (Some(0), Some("0 errors, 3 warnings")), "{run:?}");
    for text in ["`forever` is no directive", "`accept` needs a reason", "is unused"] {
        run.assert_says(text);
    }
}

#[test]
fn a_baseline_leaves_only_what_is_new_across_moved_lines() {
    let project = Project::of(RECORDS);
    let write = |name, text: &str| fs::write(project.0.path().join(name), text).unwrap();
    write("old.sarif", &project.blact("check --format sarif").out);
    write("a.c", &format!("\n\nint added;\n{RECORDS}"));
    assert_eq!(
        project.blact("check --baseline old.sarif").result(),
        (Some(0), Some("0 new errors, 0 new warnings"))
    );
    write("a.c", &format!("void spin(int n) {{ while (n) {{}} }}\n{RECORDS}"));
    let found = results(&project, "--baseline old.sarif");
    assert_eq!([&found[0]["baselineState"], &found[1]["baselineState"]], ["new", "unchanged"]);
    assert!(
        found[1]["partialFingerprints"]["primaryLocationLineHash"]
            .as_str()
            .unwrap()
            .ends_with(":1")
    );
    assert!(found[1]["codeFlows"].to_string().contains("No progress"));
    assert_eq!(project.blact("check --baseline old.sarif").code, Some(1));
    project.blact("check --baseline a.c").assert_refused("invalid baseline a.c");
}

#[test]
fn a_build_is_found_and_its_programs_may_repeat_names() {
    let entry = |file| {
        format!(
            r#"{{"directory": ".", "file": "../{file}", "command": "cc -DSTEP=0 -c ../{file}"}}"#
        )
    };
    let project = Project::new(&[
        (
            "one.c",
            "int usage(void) { return 1; } int main(int c, char **v) { while (c == 2 && *v[1] == '-' + STEP) {} }",
        ),
        ("two.c", "int usage(void) { return 2; } int main(void) { while (usage() == 1) {} }"),
        ("unbuilt.c", "this is no C"),
        ("build/compile_commands.json", &format!("[{}, {}]", entry("one.c"), entry("two.c"))),
    ]);
    let run = project.blact("check --harness out");
    assert_eq!(run.result(), (Some(1), Some("1 error, 0 warnings")), "{run:?}");
    run.assert_says("a call of `main` with c = 2");
    let harness =
        fs::read_dir(project.0.path().join("out")).unwrap().next().unwrap().unwrap().path();
    assert!(project.runs_on(&format!("-DSTEP=0 {}", harness.display())));
    assert_eq!(project.blact("check two.c").code, Some(0));
}

#[test]
fn a_check_that_is_not_whole_does_not_pass() {
    let project = Project::new(&[("src/good.c", COUNTS), ("src/bad.c", "#include \"absent.h\"")]);
    let run = project.blact("check");
    assert_eq!(run.result(), (Some(2), Some("0 errors, 0 warnings, 1 file left out")), "{run:?}");
    run.assert_says("'absent.h' file not found");
    run.assert_says("proved to end: 1 of 1");
    let run = project.blact("check --timeout 0.000001 src/good.c");
    assert_eq!(run.code, Some(3), "{run:?}");
    run.assert_says("the check is incomplete: the time limit was reached");
    project.blact("check absent").assert_refused("cannot read absent");
    Project::new(&[("README", "")]).blact("check").assert_refused("it holds no C file");
}

#[test]
fn a_header_is_a_library() {
    let guarded = format!("#ifdef LIB_IMPLEMENTATION\n{RECORDS}#endif\n");
    for header in [guarded, format!("static inline {RECORDS}")] {
        let project = Project::new(&[("lib.h", &header)]);
        assert_eq!(project.blact("check --harness out").result().1, Some("1 error, 0 warnings"));
        assert_eq!(project.blact("--entry sum --harness h.c lib.h").code, Some(1));
        assert!(project.runs_on("h.c"));
    }
}

#[test]
fn c_is_read_from_standard_input() {
    let project = Project::of(RECORDS);
    let source = Stdio::from(fs::File::open(project.0.path().join("a.c")).unwrap());
    let run = Finished::from(project.command("--entry sum -").stdin(source).output().unwrap());
    run.assert_says("<stdin>:3:3: error");
    run.assert_says("for (int at = 0;");
}

/// Each `sh` block of the guide succeeds, and each `console` block shows what is printed.
#[test]
fn the_guide_works_as_it_is_written() {
    let project = Project::new(&[("options.c", include_str!("../../docs/examples/options.c"))]);
    let folder = std::path::Path::new(env!("CARGO_BIN_EXE_blact")).parent().unwrap();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    let shell = |script: &str| {
        let mut command = Command::new("sh");
        Finished::from(
            command
                .args(["-ec", script])
                .env("PATH", &path)
                .current_dir(&project.0)
                .output()
                .unwrap(),
        )
    };
    let mut blocks = 0;
    for block in include_str!("../../docs/check.md").split("```").skip(1).step_by(2) {
        if let Some(script) = block.strip_prefix("sh\n") {
            assert_eq!(shell(script).code, Some(0), "{script}");
        } else if let Some((command, shown)) =
            block.strip_prefix("console\n$ ").and_then(|it| it.split_once('\n'))
        {
            assert_eq!(shell(command).out, shown);
            blocks += 1;
        }
    }
    assert!(blocks > 0);
}

#[test]
fn a_handle_is_named_and_judged_as_the_struct_that_it_is_cast_to() {
    let source = "struct handle { int kind; }; struct codec { struct handle head; int step; };
        void init(struct handle *h) { struct codec *c = (struct codec *)h; c->step = 1; }
        void run(struct handle *h) { struct codec *c = (struct codec *)h; for (int i = 0; i != 8; i += c->step) {} }";
    assert_eq!(kinds(source), ["run hang-in-state"]);
    Project::of(source).blact("check").assert_says("((struct codec *)h)->step = 0");
}

#[test]
fn a_static_function_is_judged_by_its_callers_unless_it_has_an_alias() {
    let source = "static void walk(int step) { for (int i = 0; i < 10; i += step) {} } void one(void) { walk(1); }";
    assert_eq!(kinds(source), [""; 0]);
    assert_eq!(
        kinds(&format!("{source} void api(int) __attribute__((alias(\"walk\")));")),
        ["walk hang"]
    );
}

#[test]
fn a_constructor_in_a_table_of_callbacks_still_owns_the_state() {
    let source = "struct codec { int step; void (*hook)(struct codec *); };
        void init(struct codec *c) { c->step = 1; c->hook = init; }
        void run(struct codec *c, int again) { if (again) c->hook(c); for (int i = 0; i != 8; i += c->step) {} }";
    assert_eq!(kinds(source), ["run hang-in-state"]);
}
