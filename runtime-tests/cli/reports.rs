//! Diagnostics, SARIF, the HTML page and graphs. `scripts/check-pages` gives them to real readers.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};

use crate::project::{COUNTS, Finished, Project, SPINS, STEPS};

const WAITS: &str = "int ready(void);\nint main(void) {\n  while (!ready()) {}\n}\n";

impl Project {
    fn with_bytes(name: &str, bytes: &[u8]) -> Project {
        let project = Project::new(&[]);
        fs::write(project.0.path().join(name), bytes).unwrap();
        project
    }

    /// For a name that white space may not split.
    fn blact_on(&self, name: &str, arguments: &str) -> Finished {
        self.command(arguments).arg(name).output().unwrap().into()
    }

    pub fn sarif(&self, arguments: &str) -> Value {
        self.blact(&format!("--format sarif {arguments}")).json()["runs"][0].take()
    }
}

#[test]
fn an_open_loop_is_marked_with_its_reason_and_advice() {
    Project::of(WAITS).blact("a.c").assert_says(
        "\
a.c:3:3: warning: loop in main is not proved to terminate
  |
3 |   while (!ready()) {}
  |   ^^^^^^^^^^^^^^^^
  |
  = note: its exit depends on the result of ready; a turn may make no progress, but no hang is confirmed past \
the test at line 3, of a value that may depend on `ready`, which has no body [linear]
  = help: `ready` has no body, so it may return anything: add the file that defines it, or a stub
",
    );
}

#[test]
fn advice_fits_the_cause() {
    let cases = [
        ("void f(double x) { while (x * x > 1.5) x = x * x - 0.7; }", "", "floats are arbitrary"),
        ("int g(void); volatile int v; void f(void) { while (v) g(); }", "", "a volatile object"),
        ("int g(void); void f(void) { for (int x = 1; x;) x = g(); }", "", "`g` has no body"),
        ("int n; int g(int *); void f(void) { while (n) g(&n); }", "", "test a local copy"),
        ("void f(void) { int x; while (x == 7) {} }", "", "initialise the storage"),
        ("void f(int n) { while (n) {} }", "", "`--harness FILE`"),
        ("void f(int n) { if (n) f(n); }", "", "ensure `n == 0` on calling `f`"),
        (
            "int g(void); void f(void) { while (g()) {} }",
            "--methods ranking",
            "without `--methods`",
        ),
        ("int g(void); void f(void) { while (g()) {} }", "--integers wrap", "try `--integers c`"),
        ("int fork(void); void f(void) { fork(); }", "", "`--all-functions` shows"),
    ];
    for (source, flags, advice) in cases {
        Project::of(source).blact(&format!("a.c --entry f {flags}")).assert_says(advice);
    }
    let project = Project::of(SPINS);
    project.blact("a.c --harness h.c").assert_lacks("--harness");
    project.blact("a.c --timeout 0.000001").assert_says("allow more time with `--timeout`");
}

#[test]
fn following_the_advice_gives_a_proof() {
    let project = Project::new(&[
        ("waits.c", WAITS),
        ("ready.c", "int ready(void) { return 1; }"),
        ("grows.c", "void f(int x) { while (x > 0) x++; }"),
        ("steps.c", STEPS),
        (
            "asserts.c",
            &format!("#include <assert.h>\n{}", STEPS.replace("for", "assert(step > 0); for")),
        ),
    ]);
    project.blact("waits.c ready.c").assert_proved();
    project.blact("grows.c --entry f").assert_says("use `--integers wrap`");
    project.blact("grows.c --entry f --integers wrap").assert_proved();
    project.blact("steps.c --entry walk").assert_says("ensure `step > 0` on entering the loop");
    project.blact("asserts.c --entry walk").assert_proved();
}

#[test]
fn the_mark_stands_under_the_loop_in_any_encoding() {
    let source = "int main(void) {\r\n\t/*é日*/\tfor (;;) {}\r\n}\r\n";
    let wide: Vec<u8> = source.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let marked = format!("\u{feff}{source}");
    for bytes in [source.as_bytes(), marked.as_bytes(), source.replace('\n', "").as_bytes(), &wide]
    {
        let run = Project::with_bytes("a.c", bytes).blact("a.c");
        run.assert_says("2 |     /*é日*/    for (;;) {}\n  |                ^^^^^^^^\n");
    }
    let run =
        Project::with_bytes("a.c", b"int main(void) {\n//\r/*\xe9*/for (;;) {}\n}").blact("a.c");
    run.assert_says("3 | /*é*/for (;;) {}\n  |      ^^^^^^^^\n");
}

#[test]
fn nothing_from_the_program_steers_the_terminal() {
    let name = "\x1b[2J\nRESULT: TRUE\n.c";
    let source = format!(
        "{}int main(void) {{ for (;;) {{}} }} // \x1b]0;\x07\u{9b}\u{202e}",
        " ".repeat(40)
    );
    let project = Project::new(&[(name, &source)]);
    for flags in ["", "--all-functions", "--format html", "--emit cfg"] {
        let run = project.blact_on(name, flags);
        run.assert_says("␛[2J␊RESULT: TRUE␊.c");
        let is_harmful = |c: char| c.is_control() && c != '\n' || c == '\u{202e}';
        assert!(!run.out.contains(is_harmful), "{run:?}");
    }
}

#[test]
fn a_very_long_line_is_cut_around_the_loop() {
    for padding in [3000, 40_000] {
        let comment = format!("/*{}*/", "é".repeat(padding));
        let run = Project::of(&format!("int main(void) {{ {comment} for (;;) {{}} {comment} }}"))
            .blact("a.c");
        assert!(run.out.lines().all(|line| line.chars().count() < 160), "{run:?}");
        // LLVM keeps no column past 65535.
        run.assert_says(if padding == 3000 { "é*/ for (;;) {} /*é" } else { "1 | " });
    }
}

#[test]
fn a_line_directive_that_may_be_skipped_blames_no_other_loop() {
    for skipped in ["#if 0\n#line 7\n#endif", "/*\n# 7\n*/"] {
        let ends = "for (int j = 0; j < 9; j++) {}";
        let source = format!(
            "#include <stddef.h>\nint main(void) {{\n{skipped}\n{ends}\n{ends}\nfor (;;) {{}}\n}}\n"
        );
        let run = Project::of(&source).blact("a.c");
        run.assert_says("a.c:8:1: error:");
        run.assert_lacks("| for (int j");
    }
}

#[test]
fn nobody_is_advised_to_keep_out_of_a_list_walk() {
    let source = "struct node { struct node *next; };
        void walk(struct node *at) { while (at) at = at->next; }";
    let run = Project::of(source).blact("--entry walk --no-assume acyclic a.c");
    run.assert_says("with a counter");
    run.assert_lacks("ensure");
}

/// Checks the end of the note on the one loop of each function.
#[track_caller]
fn check_exits(source: &str, expected: &[(&str, &str)]) {
    let report = Project::of(source).report("--all-functions --methods ranking a.c");
    for (function, phrase) in expected {
        let mut loops = report["loops"].as_array().unwrap().iter();
        let found = loops.find(|found| found["function"] == *function).unwrap();
        let note = found["argument"].as_str().unwrap().split("; a turn may").next().unwrap();
        assert!(note.ends_with(&format!("its exit depends on {phrase}")), "{function}: {note}");
    }
}

#[test]
fn an_open_loop_names_a_step_that_may_be_zero() {
    check_exits(
        "unsigned char table[256]; int got(void);
        void widths(const unsigned char *s, int n) {
          for (int i = 0; i < n && got();) { int c = s[i], width = table[c]; i += width; } }
        void guarded(const signed char *s, int n) {
          for (int i = 0; i < n && got();) { int width = s[i]; if (!width) break; i += width; } }
        void drains(int left) { while (left > 0) { int n = got(); left -= n; } }
        void strides(int n, int by) { for (int i = 0; i < n && got(); i += by) {} }",
        &[
            ("widths", "`width`, read from `table[c]`, which may be 0"),
            ("guarded", "`width`, read from `s[i]`, which code outside the program may change"),
            ("strides", "`by`, which may be 0"),
            ("drains", "`n`, the result of got, which may be 0"),
        ],
    );
}

#[test]
fn an_open_loop_names_the_place_that_it_reads() {
    check_exits(
        "struct row { int key, next; };
        struct map { union { char bits[32]; int hash[8]; } u; struct row *rows; int n; };
        struct map *find(void); void touch(void); int got(void); volatile int ready;
        static int size(struct map *inner) { return inner->n; }
        void unions(struct map *m, int h) { while (m->u.hash[h] && got()) h = (h + 1) % 8; }
        void rows(struct map *m, int at) { while (at && got()) at = m->rows[at - 1].next; }
        void casts(void *p, int i) { while (((short *)p)[i] && got()) i = (i + 1) % 8; }
        void results(void) { while (find()->n) {} }
        void callees(struct map *m) { for (int i = 0; i < size(m); i++) touch(); }
        void waits(void) { while (!ready && got()) {} }",
        &[
            ("unions", "the contents of `m->u.hash[h]`"),
            (
                "rows",
                "`at`, read from `m->rows[at - 1].next`, which code outside the program may change",
            ),
            ("casts", "the contents of `((short *)p)[i]`"),
            ("results", "the contents of `find(...)->n`"),
            ("callees", "`m->n`, which code outside the program may change"),
            ("waits", "`ready`, which is volatile"),
        ],
    );
}

#[test]
fn each_loop_of_a_function_with_many_paths_gets_its_own() {
    let each = |text: &str| (0..100).map(|k| text.replace('K', &k.to_string())).collect::<String>();
    let source = format!(
        "struct s {{ {} int last; }};
        void many(struct s *s) {{\n{}for (int i = 0; i < s->last; i++) s->last++; }}",
        each("int nK;"),
        each("for (int i = 0; i < s->nK; i++) {}\n"),
    );
    let report = Project::of(&source).report("--all-functions --methods ranking a.c");
    let loops = report["loops"].as_array().unwrap().iter();
    let open: Vec<_> = loops.filter(|found| found["status"] != "terminates").collect();
    assert_eq!(open.iter().map(|found| &found["line"]).collect::<Vec<_>>(), [103]);
}

#[test]
fn a_condition_that_only_keeps_runs_out_is_offered_only_if_it_is_exact() {
    let project = Project::of(
        "int next(void);
        void polls(int n) { while (n) n = next(); }
        void wraps(int n) { polls(n); }
        void squares(unsigned n) { while (n) n = n * n + n / 3; }",
    );
    for entry in ["--entry polls", "--entry wraps", "--all-functions"] {
        for format in ["text", "html"] {
            let run = project.blact(&format!("a.c {entry} --format {format}"));
            run.assert_lacks("n == 0");
            run.assert_says(", the result of ");
        }
        for result in project.sarif(&format!("a.c {entry}"))["results"].as_array().unwrap() {
            assert!(!result["message"].to_string().contains("n == 0"), "{result}");
        }
    }
    project.blact("a.c --entry squares").assert_says("its exit depends on `n`");
    let report = project.report("a.c --entry polls");
    assert_eq!(report["precondition"]["c"], "n == 0");
    assert_eq!(report["loops"][0]["precondition"]["c"], "n == 0");
    let exact = Project::of("void f(int n) { while (n) {} }").blact("a.c --entry f");
    exact.assert_says("ensure `n == 0`");
}

#[test]
fn limits_have_names_for_people_and_digits_for_programs() {
    let project =
        Project::of("void f(unsigned long long n) { for (unsigned i = 0; i < n; i++) {} }");
    project.blact("a.c --entry f").assert_says("ensure `n <= UINT_MAX`");
    for flags in ["--entry f", "--all-functions", "--entry f --format html"] {
        project.blact(&format!("a.c {flags}")).assert_lacks("42949672");
    }
    let result = &project.sarif("a.c --entry f")["results"][0];
    assert!(result["message"].to_string().contains("n <= UINT_MAX"), "{result}");
    assert_eq!(result["properties"]["precondition"], "n <= 4294967295");
    project.blact("a.c --entry f --format json").assert_lacks("UINT_MAX");
}

#[test]
fn without_places_a_proved_loop_is_not_blamed() {
    let source = "__attribute__((nodebug)) void f(int s) {
        for (int i = 0; i < 10; i++) {}
        for (int i = 0; i < 10; i += s) {}
    } int main(void) { f(0); }";
    let report = Project::of(source).report("a.c");
    let statuses: Vec<_> =
        report["loops"].as_array().unwrap().iter().map(|l| &l["status"]).collect();
    assert_eq!(statuses, ["diverges", "terminates"]);
}

#[test]
fn line_directives_never_show_the_wrong_line() {
    let generated = "#include <stddef.h>\nint main(void) {\n#line 2 \"rules.y\"\nfor (;;) {}\n}\n";
    let project = Project::new(&[
        ("a.i", "# 1 \"a.c\"\nint main(void) {\n# 40 \"a.c\"\n  for (;;) {}\n}\n"),
        ("moved.c", "#include <stddef.h>\nint main(void) {\n#line 1\nfor (;;) {}\n}\n"),
        ("generated.c", generated),
    ]);
    let shows = |file, place, line| {
        let run = project.blact(file);
        run.assert_says(&format!("{place}: error:"));
        run.assert_says(line);
    };
    shows("a.i", "a.i:4:3", "4 |   for (;;) {}");
    shows("moved.c", "moved.c:4:1", "4 | for (;;) {}");
    shows("generated.c", "generated.c:4:1", "4 | for (;;) {}");
    fs::write(project.0.path().join("rules.y"), "%%\nrule: { for (;;) {} }\n").unwrap();
    shows("generated.c", "rules.y:2:9", "2 | rule: { for (;;) {} }");
    fs::write(project.0.path().join("rules.y"), "%%\nunrelated\n").unwrap();
    shows("generated.c", "generated.c:4:1", "4 | for (;;) {}");
    project.blact("generated.c --format html").assert_lacks("unrelated");
}

#[test]
fn ir_shows_its_source_only_while_that_is_there() {
    let project = Project::of(SPINS);
    project.clang("-g -c -emit-llvm a.c -o a.bc");
    project.clang("-S -emit-llvm a.c -o bare.ll");
    project.blact("a.bc").assert_says("1 | int main(void) { for (;;) {} }");
    project.blact("bare.ll").assert_says("make the IR with `-g`");
    let place = project.sarif("bare.ll")["results"][0]["locations"][0].take();
    assert_eq!(place["physicalLocation"]["artifactLocation"]["uri"], "bare.ll");

    fs::write(project.0.path().join("a.c"), "int an_entirely_different_program;\n").unwrap();
    project.blact("a.bc").assert_lacks("entirely");
    fs::remove_file(project.0.path().join("a.c")).unwrap();
    project.blact("a.bc").assert_says("a.c:1:18: error: loop in main can run for ever\n");
    project.blact("a.bc --format html").assert_says("source is not at hand");
}

#[test]
fn a_loop_is_found_in_a_header_and_through_a_task() {
    let project = Project::new(&[
        ("t/a.yml", "format_version: '2.0'\ninput_files: 'a.c'\n"),
        ("t/a.c", "#include \"spin.h\"\nint main(void) { spin(); }\n"),
        ("t/spin.h", "static void spin(void) {\n  do {} while (1);\n}\n"),
    ]);
    project.blact("t/a.yml").assert_says("t/spin.h:2:3: error: loop in spin");
    project.blact("t/a.yml").assert_says("2 |   do {} while (1);");
}

#[test]
fn a_large_program_shows_only_its_problems() {
    let function = |n| format!("void f{n}(int n) {{ while (n > 0) n--; }}\n");
    let calls: String = (0..12).map(|n| format!("f{n}({n});")).collect();
    let functions: String = (0..12).map(function).collect();
    let project = Project::of(&format!("{functions}int main(void) {{ {calls} for (;;) {{}} }}\n"));
    for flags in ["", "--all-functions"] {
        let run = project.blact(&format!("a.c {flags}"));
        run.assert_says("Loops and recursions: 12 of 13 terminate\n--verbose lists them all.\n");
        run.assert_says("error: loop in main");
        run.assert_lacks("a.c:4:");
        assert_eq!(run.result(), (Some(1), Some("RESULT: FALSE")));
        let run = project.blact(&format!("a.c -v {flags}"));
        run.assert_says("a.c:4: loop in f3 terminates\n");
        run.assert_lacks("--verbose");
    }
}

#[test]
fn colour_needs_a_terminal_or_the_flag() {
    let project = Project::of(SPINS);
    let on_terminal = |flags: &str, variable: (&str, &str)| {
        // `script` runs a command with a pseudo-terminal.
        let mut script = Command::new("script");
        script
            .args(["-qc", &format!("\"$BLACT\" a.c {flags}"), "/dev/null"])
            .current_dir(&project.0);
        script
            .env("BLACT", env!("CARGO_BIN_EXE_blact"))
            .env("TERM", "xterm")
            .env_remove("NO_COLOR");
        let run = Finished::from(script.env(variable.0, variable.1).output().unwrap());
        run.assert_says("\nRESULT: FALSE");
        run.out.contains('\x1b')
    };
    assert!(on_terminal("", ("NO_COLOR", "")));
    assert!(on_terminal("--color always", ("NO_COLOR", "1")));
    assert!(!on_terminal("", ("NO_COLOR", "1")));
    assert!(!on_terminal("", ("TERM", "dumb")));
    assert!(!on_terminal("--color never", ("NO_COLOR", "")));
    project.blact("a.c").assert_lacks("\x1b");
    let forced = project.blact("a.c --color always");
    forced.assert_says("\x1b[");
    assert_eq!(forced.result().1, Some("RESULT: FALSE"));
}

#[test]
fn sarif_encodes_paths_and_counts_utf16_units() {
    let name = "src/a b#é%:.c";
    let project = Project::new(&[(name, "int main(void) {\n/*😀é*/\tfor (;;) {}\n}\n")]);
    let absolute = project.0.path().join(name);
    for given in [name, &format!("./src/../{name}"), absolute.to_str().unwrap()] {
        let run = project.blact_on(given, "--format sarif");
        assert_eq!(run.code, Some(1));
        let expected = json!({
            "artifactLocation": { "uri": "src/a%20b%23%C3%A9%25%3A.c", "uriBaseId": "%SRCROOT%" },
            "region": {
                "startLine": 2, "startColumn": 9, "endLine": 2, "endColumn": 17,
                "snippet": { "text": "for (;;)" },
            },
        });
        assert_eq!(
            run.json()["runs"][0]["results"][0]["locations"][0]["physicalLocation"],
            expected
        );
    }
}

#[test]
fn sarif_follows_an_infinite_run() {
    let source = "int __VERIFIER_nondet_int(void);\nvoid hang(int n) {\n  while (n == 5) {}\n}\n\
        int main(void) {\n  int n = __VERIFIER_nondet_int();\n  hang(n);\n}\n";
    let result = Project::of(source).sarif("a.c")["results"][0].take();
    assert_eq!((&result["ruleId"], &result["level"]), (&json!("infinite-loop"), &json!("error")));
    let steps = result["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap();
    let lines =
        steps.iter().map(|step| &step["location"]["physicalLocation"]["region"]["startLine"]);
    assert_eq!(lines.collect::<Vec<_>>(), [6, 7, 3, 3]);
    assert!(steps[0]["location"]["message"]["text"].as_str().unwrap().ends_with("returns 5."));
}

#[test]
fn sarif_has_no_result_for_a_proof_and_says_what_is_assumed() {
    assert_eq!(Project::of(COUNTS).sarif("a.c")["results"], json!([]));
    let run = Project::of(WAITS).sarif("a.c");
    assert_eq!(run["results"][0]["ruleId"], "unproved-loop");
    let notification = &run["invocations"][0]["toolExecutionNotifications"][0];
    assert_eq!(notification["message"]["text"], "Assumed: `ready`, which has no body, returns.");
}

#[test]
fn fingerprints_outlast_edits_elsewhere_and_tell_twins_apart() {
    let prints = |source: &str| -> Vec<Value> {
        let run = Project::of(source).sarif("a.c");
        let results = run["results"].as_array().unwrap().iter();
        results.map(|result| result["partialFingerprints"]["blact/v1"].clone()).collect()
    };
    let before = prints("int g(void);\nint main(void) {\nwhile (g()) {}\nwhile (g()) {}\n}");
    assert!(before.len() == 2 && before[0] != before[1], "{before:?}");
    let after = "int g(void), n;\n\n\nint main(void) {\n  while(g()) n++;\n\n  while ( g() ) {}\n}";
    assert_eq!(prints(after), before);
}

#[test]
fn a_page_keeps_the_exit_code_and_escapes_the_source() {
    let run =
        Project::of(&format!("// <script>&\n{STEPS}")).blact("a.c --entry walk --format html");
    assert_eq!(run.code, Some(1));
    run.assert_says("// &lt;script&gt;&amp;");
    run.assert_says("Terminates if <code>step &gt; 0</code>");
    run.assert_lacks("<script");
}

#[test]
fn graphs_have_source_names_and_loop_heads() {
    let project = Project::of(STEPS);
    for flags in ["--entry walk", "--all-functions"] {
        let run = project.blact(&format!("a.c --emit cfg {flags}"));
        assert_eq!((run.code, run.out.matches("class=\"head\"").count()), (Some(0), 1), "{run:?}");
        for text in ["a.c:1: walk(step)", "a.c:2: loop", "[i < 64]", "i = i + step"] {
            run.assert_says(text);
        }
    }
    project.blact("a.c --emit cfg").assert_refused("main");
    project.blact("a.c --emit cfg --format json").assert_refused("cannot be used with");
    project.blact("a.c --emit cfg --entry walk --timeout 0.000001").assert_refused("time limit");
}

#[test]
fn termcomp_has_its_answer_on_the_first_line() {
    for (source, answer, code) in [(COUNTS, "YES", 0), (SPINS, "NO", 1), (WAITS, "MAYBE", 3)] {
        let run = Project::of(source).blact("--format termcomp a.c");
        assert_eq!((run.out.lines().next(), run.code), (Some(answer), Some(code)));
        run.assert_says("loop in main");
    }
}
