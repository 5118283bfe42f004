//! Infinite runs with undefined behaviour: those that C rules out, and those that overflow.

use serde_json::{Value, json};

use crate::project::Project;

const DECLARATIONS: &str = "#include <limits.h>\n#include <setjmp.h>\n#include <stdlib.h>\n\
    #include <string.h>\nint __VERIFIER_nondet_int(void);\nint *g;\njmp_buf landing;\n\
    struct pair { char tag[2], rest[4]; };\n\
    static int *same(int *p) { return p; }\nstatic int twice(int n) { return 2 * n; }\n\
    static int *local(void) { int t = 1; return same(&t); }\n";

fn report(body: &str, flags: &str) -> Value {
    let source = format!("{DECLARATIONS}int main(void) {{\n{body}\n}}\n");
    Project::of(&source).report(&format!("{flags} a.c"))
}

#[track_caller]
fn assert_no_hang(bodies: &[&str]) {
    for body in bodies {
        let report = report(body, "");
        assert_ne!(report["verdict"], "false", "{body}");
        assert!(!report.to_string().contains("internal error"), "{body}");
    }
}

/// Each hangs, and not by overflow.
#[track_caller]
fn assert_hangs(bodies: &[&str], overflows: bool) {
    for body in bodies {
        let run = &report(body, "")["infinite_run"];
        let flags = [&run["needs_overflow"], &run["rests_on_overflow"]];
        assert_eq!(flags, [&json!(overflows), &json!(false)], "{body}");
    }
}

#[test]
fn a_local_is_not_used_after_its_block() {
    assert_no_hang(&[
        "int *p; { int step = 0; p = &step; } for (int i = 0; i < 10; i += *p) {}",
        "int *p; { int t; p = &t; } *p = 1; for (;;) {}",
        "int *p; for (;;) { int t = 1; p = &t; break; } while (*p) {}",
        "int *p; { int t = 1; p = &t; goto out; } out: while (*p) {}",
        "int *p, k = 1; switch (k) { int t; case 1: t = 1; p = &t; } while (*p) {}",
        "int *p, n = 3; { int a[n]; a[0] = 1; p = a; } while (*p) {}",
        "int *p = ({ int t = 1; &t; }); while (*p) {}",
        "int *p = local(); while (*p) {}",
        "int *p, x = 1; { int t = 1; p = same(&t); } while (x > 0) x += *same(p);",
        "int **h = malloc(sizeof *h); { int t = 1; *h = &t; } while (**h) {}",
        "char *p; { char text[4] = \"ab\"; p = text; } while (strlen(p)) {}",
        "if (setjmp(landing)) while (*g) {} else { int t = 1; g = &t; longjmp(landing, 1); }",
    ]);
}

#[test]
fn each_turn_has_locals_of_its_own() {
    assert_no_hang(&[
        "int o = 1, *p = &o; for (;;) { int t = 1; if (!*p) break; p = &t; }",
        "int o = 1, *p = &o; do { int t = 1; if (!*p) break; p = &t; } while (1);",
        "int o = 1; g = &o; while (1) { int t = 1; if (*g) { g = &t; continue; } break; }",
        "int o = 1, *p = &o; again: { int t = 1; if (!*p) return 0; p = &t; goto again; }",
    ]);
}

#[test]
fn a_compound_literal_ends_with_its_block() {
    assert_no_hang(&[
        "int *p; { p = &(int){1}; } while (*p) {}",
        "int *p = 0; if (!p) p = &(int){1}; while (*p) {}",
        "int *p = 0; while (!p) p = &(int){1}; while (*p) {}",
        "int *p; do p = &(int){1}; while (0); while (*p) {}",
        "int *p; do p = &(int){1}; while (*p);",
        "int *p; do {} while (p = &(int){1}, 0); while (*p) {}",
        "int *p; while (!(p = &(int){1})) {} while (*p) {}",
        "int *p, k = 1; switch (k) default: p = k ? &(int){1} : 0; while (*p) {}",
        "int *p; switch (*(p = &(int){1})) { default: goto out; } out: while (*p) {}",
    ]);
}

#[test]
fn a_pointer_to_a_live_local_hides_no_hang() {
    let bodies = [
        "int *p; for (;;) { int t = 1; p = &t; if (!*p) break; }",
        "for (;;) { int t = 1; g = &t; { int u = *g; same(&u); } if (!*g) break; }",
        "{ int t = 1; g = &t; again: if (*g) goto again; }",
        "int k = 1, *p = k ? &(int){1} : &k; while (*p) {}",
        "for (int i = 1, *p = &i; *p;) { int n = 2, a[n]; a[0] = *p; if (!a[0]) break; }",
        "int *p; do { p = &(int){1}; while (*p) {} } while (0);",
        "do g = 0; while (0); int *p = &(int){1}; switch (*p) { case 1: while (*p) {} }",
        "while (*same(&(int){1})) {}",
        "int *p; { p = __builtin_alloca(4); *p = 1; } while (*p) {}",
    ];
    assert_hangs(&bodies, false);
    let drifts = "int x = 1, *p; while (x > 0) { int t = 1; p = &t; x += *p; }";
    assert_eq!(report(drifts, "")["verdict"], "false");
}

#[test]
fn lifetime_markers_in_llvm_input_end_a_local() {
    let project = Project::of("int main(void) { int *p; { int t = 1; p = &t; } while (*p) {} }");
    project.clang("-O1 -Xclang -disable-llvm-passes -fno-finite-loops -S -emit-llvm a.c");
    assert_eq!(project.report("a.ll")["verdict"], "unknown");
}

#[test]
fn an_unused_result_that_is_undefined_rules_the_run_out() {
    assert_no_hang(&[
        "int n = 40, y = 1 << n; for (;;) {}",
        "int n = -1; unsigned y = 8u >> n; for (;;) {}",
        "unsigned n = 0, y; for (;;) y = 1u << n++;",
        "int n = 200; __int128 y = (__int128)1 << n; for (;;) {}",
        "int y = 1 << 40; for (;;) {}",
        "(void)(1 << 40); for (;;) {}",
        "long long n = 1LL << 32; int y = 1 << n; for (;;) {}",
        "long long n = -(1LL << 32); unsigned y = 1; y >>= n; for (;;) {}",
        "int x = 1, y = x << 4294967296LL; for (;;) {}",
        "int a[2][2]; a[0][2] = 1; for (;;) {}",
        "int y = 1 / 0; for (;;) {}",
        "int y = (int)1e30; for (;;) {}",
        "int n = -1, m = INT_MIN, y = m % n; for (;;) {}",
    ]);
    let bodies = [
        "unsigned n = 0, y; for (;;) y = 1u << 8 * (n++ & 3);",
        "long long n = 1LL << 32; unsigned y = 1u << (int)n; for (;;) {}",
        "long long n = 3; unsigned y = 1u << n; for (;;) {}",
        "unsigned y = 0; if (y) y = y << 40; for (;;) {}",
        "int a[2][2], *end = &a[0][2]; end[-1] = 1; for (;;) {}",
        "\n#pragma GCC diagnostic error \"-Wunused-variable\"\nint unused; for (;;) {}",
    ];
    assert_hangs(&bodies, false);
}

#[test]
fn a_string_ends_within_its_member() {
    assert_no_hang(&["struct pair s = {\"ab\", \"c\"}; while (strlen(s.tag) == 3) {}"]);
    assert_hangs(&["struct pair s = {\"a\", \"c\"}; while (strlen(s.tag) == 1) {}"], false);
}

#[test]
fn an_overflow_that_no_test_uses_is_reported() {
    let bodies = [
        "int x = INT_MAX, y = x + 1; for (;;) {}",
        "twice(INT_MAX); for (;;) {}",
        "int count = 0; for (;;) count++;",
        "static long count; unsigned u = 0; while (u != 1) { u += 2; count++; }",
        "int x = -1, y = x << 1; for (;;) {}",
        "int x = 1, y = x << 31; for (;;) {}",
        "double d = 1e30; int y = d; for (;;) {}",
        "abs(INT_MIN); for (;;) {}",
        "(void)(INT_MAX + 1); for (;;) {}",
        "int y = 1 << 31; for (;;) {}",
        "int y = -1 << 1; for (;;) {}",
    ];
    assert_hangs(&bodies, true);
}

#[test]
fn arithmetic_that_stays_in_its_type_is_not() {
    let bodies = [
        "int x = 5, y = twice(x) + 1; for (;;) y = x - 1;",
        "int phase = 0; for (;;) phase = (phase + 1) % 10;",
        "int level = 0; for (;;) if (level < 100) level++;",
        "unsigned count = 0; char c = 0; for (;;) { count++; c = c + 1; }",
        "unsigned u = 0; while (u != 1) { u += 2; for (int i = 0; i < 3; i++) {} }",
    ];
    assert_hangs(&bodies, false);
}

#[test]
fn a_run_with_no_overflow_is_preferred() {
    let bodies = [
        "int x = __VERIFIER_nondet_int(), m = INT_MIN, y = m + x - 1; for (;;) {}",
        "int count = 0; if (__VERIFIER_nondet_int()) for (;;) {} else for (;;) count++;",
        "int count = 0; if (__VERIFIER_nondet_int()) for (;;) count++; else for (;;) {}",
    ];
    assert_hangs(&bodies, false);
}

#[test]
fn a_precondition_is_not_exact_where_a_shift_is_too_far() {
    let project = Project::of("void f(int n) { unsigned y = 1u << n; for (;;) {} }");
    let report = project.report("--entry f a.c");
    assert_eq!(report["verdict"], "false");
    assert_eq!(report["precondition"]["exact"], false);
}

#[test]
fn a_counter_in_a_stuck_loop_leaves_it_an_error() {
    let source = "int turns;\nvoid skip(const char *p) { while (*p == ' ') turns++; }";
    let run = Project::of(source).blact("check a.c");
    assert_eq!(run.code, Some(1), "{run:?}");
    run.assert_says("error");
    run.assert_lacks("hang-by-wrapping");
}

#[test]
fn a_build_that_traps_overflow_stops_such_a_counter() {
    let database = r#"[{"directory": ".", "file": "a.c", "command": "gcc -ftrapv -c a.c"}]"#;
    for (ty, verdict) in [("int", "unknown"), ("unsigned", "false")] {
        let source = format!("int main(void) {{ {ty} count = 0; for (;;) count++; }}");
        let project = Project::new(&[("a.c", &source), ("compile_commands.json", database)]);
        assert_eq!(project.report("-p .")["verdict"], verdict, "{ty}");
    }
}
