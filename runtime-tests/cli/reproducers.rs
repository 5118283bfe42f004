//! A reproducer builds and hangs, whatever the program calls things and wherever it keeps them.

use serde_json::{Value, json};

use crate::project::Project;

/// The run from `f`, whose reproducer has been seen to hang.
#[track_caller]
fn reproduced(source: &str) -> Value {
    let project = Project::of(source);
    let report = project.report("--entry f --harness h.c a.c");
    assert_eq!(report["verdict"], "false", "{source}\n{report}");
    assert!(project.hangs("h.c"), "{source}\n{report}");
    report["infinite_run"].clone()
}

#[test]
fn members_and_elements_of_globals_are_set() {
    for source in [
        "static struct { int step; } cfg = {2};
         void f(int n) { for (int i = 0; i < n; i += cfg.step) {} }",
        "static struct { int a; struct { char c; short step[3]; } in[2]; } cfg;
         void f(void) { while (cfg.in[1].step[2] == -7 && cfg.in[0].c == 1) {} }",
        "struct { int a, b; } table[4]; void f(long n) { while (table[2].b == 9 && n > 0) n++; }",
        "struct { unsigned a : 3; int b : 5; } s; void f(void) { while (s.b == -3 && s.a == 5) {} }",
        "_Thread_local struct { int a, b; } t; static _Thread_local int u; static __int128 w;
         void f(void) { while (t.b == 2 && u == 3 && w == -5) {} }",
    ] {
        reproduced(source);
    }
}

#[test]
fn static_locals_of_one_name_are_told_apart() {
    for source in [
        "#define SETTLE(at) do { static int level; if (level != at) return; } while (0)
         void f(void) { SETTLE(1); SETTLE(2); SETTLE(3); for (;;) {} }",
        "static int a(void) { static int n; return n; } static int b(void) { static int n; return n; }
         int n; void f(void) { static int f; while (a() == 1 && b() == 2 && n == 3 && f == 4) {} }",
        "void f(void) { { static struct { int a, b; } s; if (s.b != 2) return; }
                        { static struct { int a, b; } s; while (s.a == 4) {} } }",
        // The strings of the harness come before these locals, and shift their numbers.
        "int getchar(void);
         static void wait(void) { { static int n; if (n != 1) return; }
                                  { static int n; while (n == 2 && getchar() != 10) {} } }
         void f(void) { wait(); }",
    ] {
        reproduced(source);
    }
}

#[test]
fn an_address_is_an_object_where_one_will_do() {
    let run = reproduced("void f(void *a, void *b) { while (a && a == b) {} }");
    let objects = json!([{ "place": "a", "value": "any object" }, { "place": "b", "value": "a" }]);
    assert_eq!((&run["initial"], &run["supplied"]), (&json!([]), &objects));
    for source in [
        "void *head, *tail; void f(void) { while (head && head == tail) {} }",
        "static struct { void *owner; } lock; void f(void *me) { while (me && lock.owner == me) {} }",
        "void f(void *a) { while ((unsigned long)a & 1) {} }",
    ] {
        assert_eq!(reproduced(source)["initial"], json!([]), "{source}");
    }
    let run = reproduced("void f(void *a, void *b) { while (a == (void *)16 && b) {} }");
    assert_eq!(run["initial"], json!([{ "variable": "a", "value": "16" }]));
}

#[test]
fn no_name_of_the_program_reaches_the_harness() {
    for source in [
        "#include <stdio.h>
         #define size 16
         #define file 1
         static char line[size];
         static void f(void) { while ((line[0] = getchar()) != '\\n') {} }
         void prompt(void) { f(); }",
        "static int blact_start; typedef int blact_input; int blact_entry, __VERIFIER_nondet_int(void);
         void f(void) { while (blact_start == 2 && __VERIFIER_nondet_int() == 3) {} }
         #define blact_start other
         #define next 1
         #define constructor 2
         #define static
         #define void int
         #pragma GCC poison unsigned",
        "int getchar(void), pipe, dup2; int close(int x) { return x; } int fork(void) { return 1; }
         void f(void) { while (getchar() != -1) {} }",
        "int getchar(void); static int on, rewind; static void fputc(void) {} static void dup2(void) {}
         void f(void) { dup2(); if (on == 1 && getchar() == 'x') while (getchar() != 10) rewind = 0; }",
    ] {
        reproduced(source);
    }
}

#[test]
fn a_static_that_keeps_its_initial_value_needs_no_include() {
    let project = Project::new(&[
        (
            "a.c",
            "static int on = 1; int level(void); void f(void) { while (on == 1 && level() == 7) {} }",
        ),
        ("b.c", "static struct { int a, b; } s; int level(void) { return s.b; }"),
    ]);
    project.blact("--entry f --harness h.c a.c b.c").assert_says("includes b.c");
    assert!(project.runs_on("a.c h.c"));
}

#[test]
fn statics_of_several_files_and_of_their_headers_are_set() {
    let run = |more: &str| {
        let first =
            "static int on; int level(void); void f(void) { while (on == 1 && level() == 7) {} }";
        let project = Project::new(&[
            ("a.c", first),
            ("b.c", &format!("#include \"b.h\"\nint level(void) {{ return get(){more}; }}")),
            ("b.h", "static struct { int a, b; } s; static int get(void) { return s.b; }"),
        ]);
        let finished = project.blact("--entry f --harness h.c a.c b.c");
        (project, finished)
    };
    assert!(run("").0.runs_on("h.c"));
    run("; } static int on; int other(void) { return on").1.assert_says("both files define `on`");
}

#[test]
fn what_the_harness_defines_may_be_declared_by_the_included_file() {
    for body in [
        "for (;;) tick(1, 0);",
        "FILE *in = fopen(\"x\", \"r\"); if (in) while (fgetc(in) != 10) {}",
        "while (!getenv(\"NAME\")) {}",
    ] {
        reproduced(&format!(
            "#include <stdio.h>\n#include <stdlib.h>\nvoid tick(int, char *); extern int outside;
             static void f(void) {{ {body} }} void g(void) {{ f(); outside = 1; }}"
        ));
    }
}
