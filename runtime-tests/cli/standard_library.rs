//! Loops that the C library drives.

use crate::libraries::{HEADERS, check_functions, check_functions_with};
use crate::project::Project;

#[test]
fn a_loop_that_stops_at_the_end_of_finite_input_ends() {
    let source = "void ends_bytes(FILE *f) { while (getc(f) != EOF) {} }
        void ends_lines(FILE *f) { char s[9]; while (fgets(s, sizeof s, f)) puts(s); }
        void ends_numbers(void) { int n; while (scanf(\"%d\", &n) == 1) {} }
        static int ends_next(FILE *f) { return fgetc(f); }
        void ends_by_helper(FILE *f) { while (ends_next(f) >= 0) {} }
        void open_ignores_the_end(FILE *f) { while (getc(f) != '\\n') {} }
        void open_stuck_at_a_letter(void) { int n; while (scanf(\"%d\", &n) != EOF) {} }
        void open_no_room(FILE *f) { char s[1]; while (fgets(s, sizeof s, f)) {} }
        void open_pushes_back(FILE *f) { for (int c; (c = getc(f)) != EOF;) ungetc(c, f); }
        void open_rewinds(FILE *f) { while (getc(f) != EOF) rewind(f); }
        void open_outside(FILE *f, void (*g)(void)) { while (getc(f) != EOF) g(); }";
    check_functions_with("--assume finite-input", &format!("{HEADERS}{source}"));
}

#[test]
fn finite_input_holds_from_main_and_is_listed_only_where_it_is_used() {
    let reads = Project::of("#include <stdio.h>\nint main(void) { while (getchar() != EOF) {} }");
    assert_eq!(reads.report("a.c")["verdict"], "false");
    let report = reads.report("--assume finite-input a.c");
    assert_eq!(report["verdict"], "true");
    assert!(report["assumptions"].to_string().contains("[finite-input]"), "{report}");
    let counts = Project::of(
        "#include <stdio.h>\nint main(void) { for (int i = 0; i < 9; i++) getchar(); }",
    );
    counts.blact("--assume finite-input a.c").assert_lacks("finite-input");
}

#[test]
fn input_that_the_program_itself_feeds_is_not_finite() {
    let copies = |opens: &str, writes: &str| {
        let source = format!(
            "{HEADERS}static FILE *input(const char *name) {{ return fopen(name, \"r\"); }}
            int main(int argc, char **argv) {{ FILE *in, *out; char name[9]; {opens};
              for (int c; (c = getc(in)) != EOF; fflush(0)) {writes}; }}"
        );
        Project::of(&source).blact("--assume finite-input a.c")
    };
    let same = [
        r#"out = fopen("f", "w"); in = input("./f")"#,
        r#"out = fopen(argv[1], "a"); in = input(argv[1])"#,
        r#"out = fopen(argv[argc - 1], "a"); in = input(argv[1])"#,
        r#"out = fopen(strcpy(name, "f"), "a"); in = input("f")"#,
        r#"out = fopen("f", "w"); link("f", "g"); in = input("g")"#,
        r#"in = out = fopen(argv[1], "a+")"#,
        r#"in = out = tmpfile()"#,
    ];
    for opens in same {
        copies(opens, "putc(c, out)").assert_not_proved();
        copies(opens, "fprintf(stderr, \"%d\", putchar(c))").assert_proved();
    }
    copies(r#"freopen("f", "a", stdout); in = input("f")"#, "putchar(c)").assert_not_proved();
    let reopens = r#"int fd = 1; close(fd); out = fopen("f", "w"); in = input("f")"#;
    copies(reopens, "putchar(c)").assert_not_proved();
    let run = copies(r#"out = fopen("f", "a"); in = input(argv[1])"#, "putc(c, out)");
    run.assert_proved();
    run.assert_says("what the program writes does not become its input");
    copies(r#"out = fopen("f", "w"); in = input("g")"#, "putc(c, out)").assert_proved();
    copies(r#"out = fopen(argv[2], "w"); in = input(argv[1])"#, "putc(c, out)").assert_proved();
}

#[test]
fn a_stream_of_the_caller_that_is_read_and_written_is_not_finite() {
    let source = "#include <unistd.h>
        struct ends { int in, out; };
        void open_same(int fd) { char c; while (read(fd, &c, 1) > 0) write(fd, &c, 1); }
        void open_copy(int fd) { char c; int w = dup(fd); while (read(fd, &c, 1) > 0) write(w, &c, 1); }
        void open_number(FILE *f) { char s[9]; while (fgets(s, 9, f)) write(fileno(f), s, 1); }
        void open_member(struct ends *e) { char c; while (read(e->in, &c, 1) > 0) write(e->in, &c, 1); }
        void ends_members(struct ends *e) { char c; while (read(e->in, &c, 1) > 0) write(e->out, &c, 1); }
        void ends_two(FILE *in, FILE *out) { for (int c; (c = getc(in)) != EOF;) putc(c, out); }";
    check_functions_with("--assume finite-input", &format!("{HEADERS}{source}"));
}

#[test]
fn an_allocation_that_the_program_would_retry_is_listed() {
    let listed = |body: &str| {
        let source = format!(
            "{HEADERS}static void *get(void) {{ return malloc(8); }}
            int main(void) {{ void *p; {body} }}"
        );
        let report = Project::of(&source).report("a.c");
        assert_eq!(report["verdict"], "true");
        report["assumptions"].to_string().contains("`malloc` does not run out of memory")
    };
    assert!(listed("while (!(p = malloc(8))) {}"));
    assert!(listed("do p = get(); while (p == NULL);"));
    assert!(listed("if (!get()) for (;;) {}"));
    assert!(!listed("if (!(p = get())) abort(); for (int i = 0; i < 9; i++) {}"));
    assert!(!listed("if (get() == NULL) return 1; for (int i = 0; i < 9; i++) {}"));
}

#[test]
fn a_variable_of_the_library_is_shared_though_the_program_defines_it() {
    let programs = [
        r#"int optind = 1; int main(void) { char *v[] = {"p", "-a", 0}; getopt(2, v, "a"); while (optind == 2) {} }"#,
        r#"char *optarg; int main(void) { char *v[] = {"p", "-ab", 0}; getopt(2, v, "a:"); while (optarg) {} }"#,
        r#"char *tzname[2]; int main(void) { void tzset(void); tzset(); while (tzname[0]) {} }"#,
        r#"static int mine = 1; extern int optind __attribute__((alias("mine")));
            int main(void) { char *v[] = {"p", "-a", 0}; while (getopt(2, v, "a") != -1) mine = 1; }"#,
        "extern long timezone, __timezone;
            int main(void) { do { timezone = 0; __timezone = 1; } while (timezone); }",
        "char **environ; int main(void) { while (environ) {} }",
        r#"static char **mine; extern char **environ __attribute__((alias("mine"))); int main(void) { while (mine) {} }"#,
    ];
    for program in programs {
        Project::of(&format!("{HEADERS}#include <time.h>\n{program}"))
            .blact("a.c")
            .assert_not_proved();
    }
    let own =
        "static int daylight; int main(void) { for (; daylight < 9; daylight++) puts(\"\"); }";
    Project::of(&format!("#include <stdio.h>\n{own}")).blact("a.c").assert_proved();
}

#[test]
fn outside_code_may_write_a_static_variable_through_its_alias() {
    let program = |alias: &str| {
        Project::of(&format!(
            "static int tries; {alias} void notify(void);
            int main(void) {{ for (tries = 0; tries < 10; tries++) notify(); }}"
        ))
    };
    for flags in ["", "--all-functions"] {
        let run = |alias| program(alias).blact(&format!("{flags} a.c"));
        run("extern int count __attribute__((alias(\"tries\")));").assert_not_proved();
        run("static int count __attribute__((used, alias(\"tries\")));").assert_proved();
    }
}

#[test]
fn a_scan_of_a_string_moves_forwards() {
    let source = "void ends_strtok(char *s) { for (char *t = strtok(s, \" \"); t; t = strtok(0, \" \")) {} }
        void open_strtok(char *s) { while (strtok(s, \" \")) {} }
        void ends_strtok_r(char *s) { char *r; for (char *t = strtok_r(s, \" \", &r); t; t = strtok_r(0, \" \", &r)) {} }
        void ends_strsep(char *s) { while (strsep(&s, \",\")) {} }
        void open_strsep(char *s) { for (char *r = s; strsep(&r, \",\"); r = s) {} }
        void ends_strtol(char *s) { for (char *e; strtol(s, &e, 10), e != s; s = e) {} }
        void open_strtol(char *s) { for (char *e; *s; s = e) strtol(s, &e, 10); }
        void open_no_end(char *s, int c) { char *e = 0; do strtol(s, c ? 0 : &e, 10); while (e < s); }
        void ends_spans(char *s) { while (*s == ',') s += strspn(s, \" ,\"); }
        void open_spans(char *s) { while (*s == ',') s += strcspn(s, \" ,\"); }
        void ends_memchr(char *s, size_t n) { for (char *e; (e = memchr(s, 0, n)); s = e + 1) n -= e + 1 - s; }";
    check_functions(&format!("{HEADERS}{source}"));
}

#[test]
fn a_character_has_one_class() {
    let source = "void ends_words(unsigned char *s) {
          while (*s) { if (isalpha(*s)) { while (isalnum(*s)) s++; } else s++; } }
        void open_words(unsigned char *s) {
          while (*s) { if (isalnum(*s)) { while (isalpha(*s)) s++; } else s++; } }
        void open_locale(int c, void (*f)(void)) { while (isalpha(c)) { f(); if (isalpha(c)) break; f(); } }";
    check_functions(&format!("{HEADERS}{source}"));
}

#[test]
fn getopt_runs_out_of_arguments_unless_it_is_set_back() {
    let program = |body| {
        Project::of(&format!(
            "{HEADERS}int main(int c, char **v) {{ while (getopt(c, v, \"a\") != -1) {body} }}"
        ))
    };
    program("{}").blact("a.c").assert_proved();
    program("optind = 1;").blact("a.c").assert_not_proved();
    program("{ int *p = &optind; *p = 1; }").blact("a.c").assert_not_proved();
}

#[test]
fn a_count_of_bits_lies_within_the_width() {
    check_functions(
        "void ends_ones(unsigned x, int n) { while (x && n > 0) n -= __builtin_popcount(x); }
        void open_ones(unsigned x, int n) { while (n > 0) n -= __builtin_popcount(x); }
        void ends_zeros(unsigned x, int n) { while (x && n > 0) n -= 32 - __builtin_clz(x); }",
    );
}

#[test]
fn a_signal_that_is_ignored_starts_no_handler() {
    let program = |handler| {
        let text = format!(
            "#include <signal.h>\nvoid h(int s) {{ for (;;) {{}} }} int main(void) {{ signal(SIGINT, {handler}); }}"
        );
        Project::of(&text).blact("a.c")
    };
    program("SIG_IGN").assert_proved();
    program("SIG_DFL").assert_proved();
    program("h").assert_not_proved();
}

#[test]
fn a_comparator_from_outside_is_listed() {
    let source = "static int same(const void *a, const void *b) { return 0; }
        void own(int *a) { qsort(a, 2, 4, same); }
        void given(int *a, int (*c)(const void *, const void *)) { qsort(a, 2, 4, c); }";
    let project = Project::of(&format!("{HEADERS}{source}"));
    project.blact("--entry given a.c").assert_says("that `qsort` is given returns");
    project.blact("--entry own a.c").assert_lacks("is given");
}

#[test]
fn each_call_of_a_recursion_has_its_own_mutex() {
    let source = "#include <pthread.h>\n
        void f(int n) { pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
          if (n <= 0) { pthread_mutex_unlock(&m); return; }
          pthread_mutex_lock(&m); f(0); pthread_mutex_lock(&m); }
        int main(void) { f(1); }";
    Project::of(source).blact("a.c").assert_not_proved();
}
