//! The C library of a run on one input: against the real one, and in loops that do or do not end.

use std::fs::{self, File};
use std::process::{Command, Stdio};

use crate::project::{Finished, Project};

const INPUT: &str = "first line\n12 apples, 7 pears\n\nno end";

const HEADERS: &str = "#define _GNU_SOURCE
    #include <ctype.h>
    #include <fcntl.h>
    #include <fnmatch.h>
    #include <iconv.h>
    #include <locale.h>
    #include <stdarg.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include <string.h>
    #include <sys/random.h>
    #include <time.h>
    #include <unistd.h>
    static int order(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }
    static int stuck(const void *a, const void *b) { while (*(const int *)a != 9) {} return 0; }\n";

/// Runs the cases of `glibc/cases.h` on the real library, and then has blact run them.
/// `BLACT_GLIBC_SEED` and `BLACT_GLIBC_ROUNDS` choose others, and more.
fn assert_agrees(source: &str) {
    let setting = |name, usual: &str| std::env::var(name).unwrap_or_else(|_| usual.into());
    let (seed, rounds) = (setting("BLACT_GLIBC_SEED", "1"), setting("BLACT_GLIBC_ROUNDS", "100"));
    let source = format!("#define SEED {seed}\n#define ROUNDS {rounds}\n{source}");
    let cases = include_str!("glibc/cases.h");
    let project =
        Project::new(&[("a.c", &source), ("cases.h", cases), ("given", INPUT), ("input", INPUT)]);
    let path = |name| project.0.path().join(name);
    project.clang("-w -O0 -fno-builtin -ffp-contract=off -DRECORD a.c -lm -o record");
    let mut record = Command::new(path("record"));
    record
        .current_dir(&project.0)
        .env_clear()
        .env("TZ", "UTC0")
        .stdin(File::open(path("given")).unwrap());
    assert!(record.stderr(Stdio::null()).status().unwrap().success());

    let (run, expected) =
        (project.blact("a.c --input given"), fs::read_to_string(path("expected.h")).unwrap());
    let line = run.out.split("expected.h:").nth(1).and_then(|rest| {
        let digits = rest.split(|it: char| !it.is_ascii_digit()).next()?;
        expected.lines().nth(digits.parse::<usize>().ok()? - 1)
    });
    assert!(line.is_none() && run.out.contains(" ends"), "{line:?}\n{}{}", run.out, run.err);
    run.assert_lacks("abort");
    run.assert_proved();
}

#[test]
fn strings_and_characters_agree_with_the_real_library() {
    assert_agrees(include_str!("glibc/strings.c"));
}

#[test]
fn numbers_agree_with_the_real_library() {
    assert_agrees(include_str!("glibc/numbers.c"));
}

#[test]
fn printf_and_scanf_agree_with_the_real_library() {
    assert_agrees(include_str!("glibc/formats.c"));
}

#[test]
fn files_agree_with_the_real_library() {
    assert_agrees(include_str!("glibc/files.c"));
}

#[test]
fn options_sorting_and_random_numbers_agree_with_the_real_library() {
    assert_agrees(include_str!("glibc/process.c"));
}

#[test]
fn wide_characters_locales_and_iconv_agree_with_the_real_library() {
    assert_agrees(include_str!("glibc/wide.c"));
}

#[test]
fn dates_agree_with_the_real_library() {
    assert_agrees(include_str!("glibc/dates.c"));
}

#[test]
fn paths_mappings_keys_and_calls_agree_with_the_real_library() {
    assert_agrees(include_str!("glibc/system.c"));
}

#[test]
fn fnmatch_agrees_with_the_real_library() {
    assert_agrees(include_str!("glibc/patterns.c"));
}

#[test]
fn endpoints_and_thread_attributes_agree_with_the_real_library() {
    assert_agrees(include_str!("glibc/endpoints.c"));
}

#[test]
fn traffic_on_endpoints_and_odd_uses_of_fnmatch_are_gaps() {
    for (call, name) in [
        ("read(ends[0], s, 1)", "read"),
        ("write(ends[1], s, 1)", "write"),
        ("lseek(ends[0], 0, SEEK_SET)", "lseek"),
        (r#"dprintf(ends[1], "a")"#, "dprintf"),
        (r#"fdopen(ends[1], "w")"#, "fdopen"),
        (r#"fnmatch("[[:alpha:]]", "a", 0)"#, "fnmatch"),
        (r#"fnmatch("[a", "a", 0)"#, "fnmatch"),
        (r#"fnmatch("a", "a/b", FNM_LEADING_DIR)"#, "fnmatch"),
    ] {
        let run = run(&format!("int ends[2]; pipe(ends); fflush(0); {call}; for (;;) {{}}"), INPUT);
        run.assert_says(&format!("cannot get past the call of `{name}`"));
    }
}

#[test]
fn long_doubles_agree_with_the_processor() {
    assert_agrees(include_str!("glibc/extended.c"));
}

#[test]
fn a_run_gets_past_a_signal_handler_only_if_that_ends_the_process() {
    for (handler, result) in [("_exit(1);", "RESULT: FALSE"), ("stop = 1;", "RESULT: UNKNOWN")] {
        let source = format!(
            "#include <signal.h>
            #include <unistd.h>
            static volatile int stop;
            static void handle(int number) {{ {handler} }}
            int main(void) {{ signal(SIGINT, handle); while (!stop) {{}} }}"
        );
        let run = Project::new(&[("a.c", &source), ("given", "")]).blact("a.c --input given");
        assert_eq!(run.result().1, Some(result), "{}", run.out);
    }
}

fn run(body: &str, input: &str) -> Finished {
    let main =
        "int main(int argc, char **argv) { char s[64] = \"\", *p = 0; size_t z = 0; int n = 0;";
    let source = format!("{HEADERS}{main}\n{body}\n}}\n");
    Project::new(&[("a.c", &source), ("given", input)]).blact("a.c --input given")
}

#[test]
fn a_reader_that_is_stuck_or_goes_round_hangs() {
    for body in [
        r#"while (getchar() != '#') printf("%d %s\n", n++, s);"#,
        r#"FILE *f = fopen("input", "r"); while (*s != '#') fgets(s, sizeof s, f);"#,
        r#"while (getline(&p, &z, stdin) != 0) {}"#,
        r#"while (scanf("%d", &n) != EOF) {}"#,
        r#"int fd = open("input", O_RDONLY); while (read(fd, s, 5) >= 0) {}"#,
        r#"while ((n = getchar()) != EOF) if (isdigit(n)) ungetc(n, stdin);"#,
        r#"for (;;) if (getchar() == EOF) rewind(stdin);"#,
        r#"for (;;) { FILE *f = fopen("input", "r"); if (getc(f) == '#') break; fclose(f); }"#,
        r#"while (getchar() != '#') { snprintf(s, sizeof s, "line %d", n++); puts(s); }"#,
        r#"FILE *out = fopen("out", "w"); while ((n = getchar()) != '#') putc(n, out);"#,
        r#"while (getchar() != '#') n = rand();"#,
        r#"for (p = fgets(s, sizeof s, stdin); *p;) strtol(p, &p, 10);"#,
        r#"int a[] = {3, 1, 2}; do qsort(a, 3, sizeof *a, order); while (a[0] < a[1]);"#,
        r#"int a[] = {3, 1, 2}; qsort(a, 3, sizeof *a, stuck);"#,
    ] {
        let run = run(body, INPUT);
        assert_eq!(run.result().1, Some("RESULT: FALSE"), "{body}\n{}", run.out);
    }
}

/// Each lasts past the first looks for a cycle, and changes nothing but the library's state.
#[test]
fn a_loop_that_only_the_library_counts_ends() {
    let input = "a ".repeat(20_000) + "#";
    for body in [
        r#"while (getchar() != EOF) {}"#,
        r#"while (!feof(stdin)) fgets(s, 3, stdin);"#,
        r#"while (scanf("%*s") != EOF) {}"#,
        r#"while (read(0, s, 2) > 0) {}"#,
        r#"while (lseek(0, 1, SEEK_CUR) < 30000) {}"#,
        r#"while (rand() % 30011) {}"#,
        r#"getline(&p, &z, stdin); strtok(p, " "); while (strtok(0, " ")) {}"#,
        r#"FILE *f = tmpfile(); while (ftell(f) < 30000) putc('a', f);"#,
        r#"for (;;) { FILE *f = fopen("log", "a"); putc('a', f); if (ftell(f) > 3000) break; fclose(f); }"#,
        r#"p = calloc(30000, 1); *(char *)memset(p, 'a', 29999) = '-';
           char *words[] = {"tool", p, 0}; while (getopt(2, words, "a") != -1) {}"#,
    ] {
        let run = run(body, &input);
        assert_eq!(run.result().1, Some("RESULT: TRUE"), "{body}\n{}", run.out);
    }
}

#[test]
fn a_loop_that_waits_for_a_clock_or_for_luck_ends() {
    for body in [
        r#"time_t end = time(0) + 9000; while (time(0) < end) {}"#,
        r#"while (clock() < 20 * CLOCKS_PER_SEC) {}"#,
        r#"struct timespec t; do clock_gettime(CLOCK_MONOTONIC, &t); while (t.tv_sec < 1020);"#,
        r#"time_t start = time(0); sleep(60); time_t end = time(0); while (end - start < 60) {}"#,
        r#"time_t start = time(0), end = time(0); while (start == end) {}"#,
        r#"srand(time(0) ^ getpid()); while (rand() % 1000) {}"#,
        r#"do getrandom(&n, sizeof n, 0); while (n % 20011);"#,
        r#"do { int fd = open("/dev/urandom", O_RDONLY); read(fd, &n, 4); close(fd); } while (n % 3001);"#,
    ] {
        let run = run(body, INPUT);
        assert_eq!(run.result().1, Some("RESULT: TRUE"), "{body}\n{}", run.out);
    }
}

#[test]
fn a_hang_may_follow_a_seed_or_read_a_clock_that_decides_nothing() {
    for body in [
        r#"n = time(0) ^ getpid(); s[n & 63] = 1; while (getchar() != '#') {}"#,
        r#"fread(&n, 4, 1, fopen("/dev/urandom", "rb")); s[n & 63] = 1; while (getchar() != '#') {}"#,
        r#"while (getchar() != '#') if (time(0) % 60 == 0) puts("busy");"#,
    ] {
        let run = run(body, INPUT);
        assert_eq!(run.result().1, Some("RESULT: FALSE"), "{body}\n{}", run.out);
    }
}

#[test]
fn a_function_that_the_program_declares_itself_is_the_librarys_if_its_type_fits() {
    let result = |start: &str, header: &str| {
        let source = format!("{start}\nint main(void) {{ while (!isatty(0)) {{}} }}\n");
        let project = Project::new(&[("a.c", &source), ("own.h", header), ("given", "")]);
        project.blact("a.c --input given").result().1.map(String::from)
    };
    for start in ["", "int isatty();", "extern int isatty(int);"] {
        assert_eq!(result(start, "").as_deref(), Some("RESULT: FALSE"), "{start}");
    }
    assert_eq!(result("int isatty(double);", "").as_deref(), Some("RESULT: UNKNOWN"));
    assert_eq!(
        result("#include \"own.h\"", "int isatty(int);").as_deref(),
        Some("RESULT: UNKNOWN")
    );
}

/// Older versions of glibc lack them.
#[test]
fn strlcpy_and_strlcat_cut_the_text_and_give_its_whole_length() {
    let source = r#"# 1 "/usr/include/string.h"
        unsigned long strlcpy(char *, const char *, unsigned long), strlcat(char *, const char *, unsigned long);
        int strcmp(const char *, const char *);
        # 1 "a.c"
        int main(void) {
          char s[6];
          while (strlcpy(s, "abcdefg", 4) != 7 || strcmp(s, "abc")) {}
          while (strlcat(s, "xyz", 6) != 6 || strlcat(s, "q", 2) != 3 || strcmp(s, "abcxy")) {}
        }"#;
    Project::new(&[("a.c", source), ("given", "")]).blact("a.c --input given").assert_proved();
}

#[test]
fn a_variable_argument_of_the_wrong_type_is_unknown() {
    for (ty, passed) in [("double", "0L"), ("long", "0.0")] {
        let source = format!(
            "#include <stdarg.h>
            void f(int n, ...) {{ va_list l; va_start(l, n); {ty} x = va_arg(l, {ty}); while (x == 0) {{}} }}
            int main(void) {{ f(1, {passed}); }}"
        );
        let run = Project::new(&[("a.c", &source), ("given", "")]).blact("a.c --input given");
        assert_eq!(run.result().1, Some("RESULT: UNKNOWN"), "{ty}\n{}", run.out);
    }
}

#[test]
fn what_differs_between_systems_decides_nothing() {
    for body in [
        r#"while (iconv_open("UTF-8", "KOI8-R") == (iconv_t)-1) {}"#,
        r#"while (!setlocale(LC_ALL, "en_US.UTF-8")) {}"#,
        r#"while (sysconf(_SC_OPEN_MAX) != 77) {}"#,
        r#"while (fopen("input", "r")) {}"#,
        r#"while (!fopen("/etc/passwd", "r")) {}"#,
        r#"while (!malloc(1ul << 33)) {}"#,
    ] {
        let run = run(body, INPUT);
        assert_eq!(run.result().1, Some("RESULT: UNKNOWN"), "{body}\n{}", run.out);
    }
}

#[test]
fn a_bad_pointer_in_the_library_is_a_crash() {
    for (body, what) in [
        (r#"getc(fopen("missing", "r"));"#, "a null pointer"),
        (r#"FILE *f = fopen("input", "r"); fclose(f); getc(f);"#, "whose life has ended"),
        (r#"fgets(malloc(4), 64, stdin);"#, "outside an object"),
        (r#"sprintf(s, "%99d", 1);"#, "outside an object"),
        (r#"strchr(memset(s, 'a', sizeof s), 'b');"#, "outside an object"),
    ] {
        run(body, INPUT).assert_says(what);
    }
}
