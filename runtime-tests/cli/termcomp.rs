//! `--format termcomp` answers by the rules of the Termination Competition.

use crate::project::Project;

const HEADER: &str = "void *malloc(unsigned long), *realloc(void *, unsigned long), free(void *);
    void *memset(void *, int, unsigned long); char *strcpy(char *, const char *); int abs(int);
    int __VERIFIER_nondet_int(void); unsigned __VERIFIER_nondet_uint(void);
    char __VERIFIER_nondet_char(void); unsigned char __VERIFIER_nondet_uchar(void);
    #define ANY __VERIFIER_nondet_int()\n";

/// Each case is the body of `main`, with any declarations before an `@`.
#[track_caller]
fn check(cases: &[(&str, &str)]) {
    let wrong = cases.iter().filter_map(|(answer, case)| {
        let (globals, body) = case.split_once('@').unwrap_or(("", case));
        let project = Project::of(&format!("{HEADER}{globals}\nint main(void) {{ {body} }}\n"));
        let run = project.blact("--format termcomp a.c");
        (run.out.lines().next() != Some(answer)).then(|| format!("{answer}: {case}\n{}", run.out))
    });
    let wrong: Vec<_> = wrong.collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn constants_do_not_wrap() {
    check(&[
        ("NO", "int x = 65536 * 65536; while (x > 0) {}"),
        ("YES", "int x = 2147483647 + 1; while (x < 0) {}"),
        ("NO", "int x = 4294967296; while (x > 0) {}"),
        ("NO", "int x = 1; while (x > 0) x = x + 3000000000;"),
        ("YES", "int x = 1 << 40; while (x != 1099511627776) {}"),
        ("YES", "int x = -2147483648; x = -x; while (x < 0) {}"),
        ("NO", "long x = 4294967296 * 4294967296 * 4294967296; while (x > 0) {}"),
        ("NO", "int x = 18446744073709551615u; while (x > 0) {}"),
        ("YES", "int x = 100000000000000000001; while (x - 10000000000 * 10000000000 != 1) {}"),
        ("NO", "while (65536 * 65536) {}"),
        ("YES", "if (2147483647 + 1 < 0) for (;;) {}"),
        ("YES", "while (-1 > 0u) {}"),
        ("NO", "#define SQUARE(n) ((n) * (n))\n@ while (SQUARE(65536) > 0) {}"),
        ("NO", "const int k = 65536; while (k * k > 0) {}"),
        ("NO", "int x; while ((x = 65536) * 65536 > 0) {}"),
        ("NO", "const int t[] = {65536}; @ if (t[0] * t[0] > 0) for (;;) {}"),
        ("YES", "struct s { int a; }; @ while (sizeof(struct s) - 5 > 0) {}"),
        ("YES", "while (sizeof(int) != 4 || '\\377' != -1) {}"),
    ]);
}

#[test]
fn nor_do_those_that_c_needs_at_compile_time() {
    check(&[
        ("NO", "int g = 65536 * 65536; @ while (g > 0) {}"),
        ("YES", "unsigned char g = 200; @ while (g != 200) {}"),
        ("NO", "const int g = 65536 * 65536; @ while (g > 0) {}"),
        ("NO", "enum { A = 65536 * 65536, B }; @ while (B > 1) {}"),
        ("NO", "enum { A = 65536 * 65536 / 65536, B }; int t[] = {B}; @ while (t[0] == 65537) {}"),
        ("YES", "typedef enum { A, B } e; @ e x = A; x--; while (x > 0) {}"),
        ("YES", "switch (0) { case 65536 * 65536: for (;;) {} }"),
        ("NO", "int x = 65536; switch (x * x) { case 1: break; case 65536 * 65536: for (;;) {} }"),
        ("YES", "int x = ANY; switch (x) { case 1 ... 900: while (x < 1 || x > 900) {} }"),
        ("MAYBE", "int t[] = {65536 * 65536}; @ while (t[0] > 0) {}"),
        ("MAYBE", "static int s = 65536 * 65536; while (s > 0) {}"),
        ("MAYBE", "const int g = 65536 * 65536; @ const int *p = &g; while (*p > 0) {}"),
    ]);
}

#[test]
fn conversions_and_narrow_types_keep_the_value() {
    check(&[
        ("NO", "char c = 1; while (c > 0) c++;"),
        ("YES", "for (unsigned char c = 0; c < 300; c++) {}"),
        ("YES", "short s = 0; while (s < 100000) s += 1000;"),
        ("NO", "int x = 256; while ((char)x) {}"),
        ("NO", "while ((unsigned char)256) {}"),
        ("YES", "long n = ANY; int i = n; while (i != n) {}"),
        ("NO", "char f(short s) { return s; } @ while (f(65536) == 65536) {}"),
        ("NO", "struct { char c; } s = {127}; s.c++; while (s.c > 0) {}"),
        ("YES", "_Bool b = 256; while (b != 1) {}"),
        ("YES", "int x = 2.5; while (x != 2) {}"),
        ("MAYBE", "int x = 1e10; while (x > 2147483647) {}"),
        ("MAYBE", "struct { unsigned b : 2; } s = {1}; while (s.b) s.b++;"),
    ]);
}

#[test]
fn unsigned_integers_do_not_wrap() {
    check(&[
        ("NO", "unsigned x = 1; while (x > 0) x = x + 1;"),
        ("YES", "unsigned n = __VERIFIER_nondet_uint(); for (unsigned i = 0; i <= n; i++) {}"),
        ("YES", "unsigned n = __VERIFIER_nondet_uint(); while (n != 0) n--;"),
        ("YES", "unsigned n = __VERIFIER_nondet_uint(); while (n-- > 0) {}"),
        ("YES", "unsigned get(void); @ unsigned n = get(); while (n != 0) n--;"),
        ("YES", "unsigned n; while (n != 0) n /= 2;"),
        ("NO", "unsigned n = __VERIFIER_nondet_uint(); while (n > 4294967295u) {}"),
        ("NO", "int i = -1; unsigned u = 1; while (i < u) {}"),
        ("YES", "int i = -6; unsigned u = 2; while (i / u != -3) {}"),
        ("NO", "unsigned a[2] = {1, 1}; int i = 0; a[i++] += 4; while (a[0] == 5 && i == 1) {}"),
        ("YES", "unsigned char c = __VERIFIER_nondet_uchar(); while (c != 0) --c;"),
        ("NO", "unsigned char c = __VERIFIER_nondet_uchar(); while (c == 100) {}"),
    ]);
}

#[test]
fn what_is_unclear_gets_an_answer_only_if_all_readings_agree() {
    check(&[
        ("MAYBE", "unsigned x = 0; x--; while (x > 0) {}"),
        ("MAYBE", "unsigned x = 5; while (x >= 0) x--;"),
        ("MAYBE", "unsigned g = -1; @ while (g > 0) {}"),
        ("MAYBE", "while ((unsigned)-1 > 0) {}"),
        ("MAYBE", "while (~0u > 0) {}"),
        ("MAYBE", "unsigned a[1]; while (a[0] < 0) {}"),
        ("MAYBE", "int x = 65536 * 65536; while (x | 0) {}"),
        ("MAYBE", "unsigned x = 1; while (x) x <<= 1;"),
        ("MAYBE", "char c = __VERIFIER_nondet_char(); while (c > 127) {}"),
        ("YES", "unsigned x = -1; for (int i = 0; i < 9; i++) x--;"),
        ("YES", "int x = ANY; while (x > 0) x >>= 1;"),
        ("YES", "int x = ANY; while (x > 0) x &= x - 1;"),
        ("YES", "int x = 65536 * 65536; while (x & 1) {}"),
        ("NO", "int x = ANY; while ((x | 1) == 7) {}"),
    ]);
}

#[test]
fn a_memory_error_gets_neither_answer() {
    check(&[
        ("MAYBE", "int a[2]; for (int i = 0; i <= 2; i++) a[i] = 0;"),
        ("MAYBE", "int a[2]; a[-3] = 0; for (;;) {}"),
        ("MAYBE", "int a[2]; if (ANY == 12345) return a[7]; for (;;) {}"),
        ("MAYBE", "int a[100], n = ANY; if (n <= 101) for (int i = 0; i < n; i++) a[i] = 0;"),
        ("MAYBE", "int n = ANY; if (n > 0) { char *p = malloc(n); p[n] = 0; }"),
        ("MAYBE", "int a[2]; unsigned i = 0; i--; a[i] = 0;"),
        ("MAYBE", "void outside(void); @ int a[2]; outside(); a[5] = 0;"),
        ("MAYBE", "int *p = 0; return *p;"),
        ("MAYBE", "int *p; *p = 1;"),
        ("MAYBE", "int *p; { int x = 1; p = &x; } return *p;"),
        ("MAYBE", "int *p = malloc(4); free(p); *p = 1;"),
        ("MAYBE", "int *p = malloc(4); free(p); if (ANY) free(p);"),
        ("MAYBE", "int x; realloc(&x, 8);"),
        ("MAYBE", "int *f(void) { int x = 0; return &x; } @ return *f();"),
        ("MAYBE", "char a[4]; memset(a, 0, 5);"),
        ("MAYBE", "char a[4]; strcpy(a, \"four\");"),
        ("MAYBE", "int sprintf(char *, const char *, ...); @ char a[3]; sprintf(a, \"abc\");"),
        ("MAYBE", "int sprintf(char *, const char *, ...); @ char a[3]; sprintf(a, \"%d\", 100);"),
        ("YES", "int sprintf(char *, const char *, ...); @ char a[3]; sprintf(a, \"%d\", 99);"),
        ("MAYBE", "int a[2][2]; a[0][2] = 1;"),
        ("MAYBE", "int a[2][2]; @ a[0][2] = 1;"),
        ("MAYBE", "int *p, a[2]; if (p == 0) a[0] = 0; else a[ANY ? 2 : 3] = 0;"),
        ("MAYBE", "char *s = \"text\"; s[0] = 0;"),
        ("MAYBE", "void (*f)(void) = 0; f();"),
        ("YES", "int a[100], n = ANY; if (n <= 100) for (int i = 0; i < n; i++) a[i] = 0;"),
        (
            "YES",
            "int n = ANY; if (n > 0) { int *p = malloc(n * sizeof *p); p[n - 1] = 0; free(p); }",
        ),
        ("YES", "int *get(void); @ *get() = 1;"),
        ("NO", "char a[5]; strcpy(a, \"four\"); while (a[0]) {}"),
    ]);
    let run = Project::of("int a[1];\nint main(void) {\n  return a[1];\n}\n")
        .blact("--format termcomp a.c");
    assert_eq!(run.code, Some(3));
    run.assert_says("memory error at line 3");
}

#[test]
fn only_this_format_has_these_rules() {
    let project = Project::of("int main(void) { unsigned x = 1; while (x > 0) x++; }\n");
    project.blact("--integers math a.c").assert_proved();
    for mode in ["c", "math", "wrap"] {
        let run = project.blact(&format!("--format termcomp --integers {mode} a.c"));
        assert_eq!((run.out.lines().next(), run.code), (Some("NO"), Some(1)));
    }
    project.clang("-S -emit-llvm a.c");
    project.blact("--format termcomp a.ll").assert_says("need the C source");
}
