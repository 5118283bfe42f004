//! Real code bases: `--all-functions`, compilation databases, and calls to the C library.

use serde_json::{Value, json};

use crate::project::Project;

/// Each function's name begins with its verdict: `ends`, `spins`, or `open` for any but TRUE.
#[track_caller]
pub fn check_functions(source: &str) -> Value {
    check_functions_with("", source)
}

#[track_caller]
pub fn check_functions_with(flags: &str, source: &str) -> Value {
    let report = Project::new(&[("a.c", source)]).report(&format!("--all-functions {flags} a.c"));
    let functions = report["functions"].as_array().unwrap();
    assert!(!functions.is_empty(), "{report}");
    for function in functions {
        match function["function"].as_str().unwrap().split('_').next() {
            Some("ends") => assert_eq!(function["verdict"], "true", "{function}"),
            Some("spins") => assert_eq!(function["verdict"], "false", "{function}"),
            _ => assert_ne!(function["verdict"], "true", "{function}"),
        }
    }
    report
}

fn function<'a>(report: &'a Value, name: &str) -> &'a Value {
    report["functions"].as_array().unwrap().iter().find(|f| f["function"] == name).unwrap()
}

#[test]
fn a_loop_of_main_is_not_proved_from_the_initial_globals_if_main_is_called() {
    let main = "int step = 1; int main(void) { for (int i = 0; i < 10; i += step) {} }";
    let status = |source: &str| {
        let report = Project::of(source).report("--all-functions a.c");
        assert_eq!(function(&report, "main")["verdict"], "true");
        report["loops"][0]["status"].clone()
    };
    assert_eq!(status(main), "terminates");
    assert_eq!(status(&format!("{main} void again(int n) {{ step = n; main(); }}")), "diverges");
}

const STEPS: &str = "static void spins_walk(int step) { for (int i = 0; i < 64; i += step) {} }
    void ends_by_two(void) { spins_walk(2); }
    void spins_by_less(int n) { spins_walk(n - 1); }
    struct box { int n; };
    void ends_drain(struct box *b) { while (b->n > 0) b->n--; }
    int ends_sum(int n) { return n <= 0 ? 0 : n + ends_sum(n - 1); }
    int spins_down(int n) { return n == 0 ? 0 : spins_down(n - 1); }\n";

#[test]
fn each_function_gets_its_own_verdict_and_precondition() {
    let report = check_functions(STEPS);
    assert_eq!(report["verdict"], "false");
    assert_eq!(function(&report, "spins_walk")["precondition"]["c"], "step > 0");
    assert_eq!(function(&report, "spins_down")["precondition"]["c"], "n >= 0");
    assert_eq!(function(&report, "spins_by_less")["infinite_run"]["function"], "spins_walk");
}

/// A function whose callers are too large to be analysed alone.
fn bulk() -> String {
    format!("volatile int port; void ends_bulk(void) {{ {} }}\n", "if (port) port = 1;".repeat(400))
}

#[test]
fn a_large_function_inherits_the_conditions_of_its_callees() {
    let callers = "int stride;
        void ends_large(void) { ends_bulk(); spins_walk(3); }
        void open_large(int k) { spins_walk(k); ends_bulk(); }
        void open_global(void) { spins_walk(stride); ends_bulk(); }
        int busy(void); void open_wait(void) { while (busy()) {} }
        void open_waiter(void) { open_wait(); ends_bulk(); }
        void open_hidden(int stride) { open_global(); }
        void open_descent(int k) { spins_down(k); ends_bulk(); }";
    let report = check_functions(&(bulk() + STEPS + callers));
    assert_eq!(function(&report, "open_large")["precondition"]["c"], "k > 0");
    assert_eq!(function(&report, "open_large")["infinite_run"]["function"], "spins_walk");
    assert_eq!(function(&report, "open_waiter")["reason"], "it calls `open_wait`");
    assert_eq!(function(&report, "open_global")["precondition"]["c"], "stride > 0");
    assert_eq!(function(&report, "open_hidden")["precondition"]["c"], "0");
    assert_eq!(function(&report, "open_descent")["precondition"]["c"], "k >= 0");
}

#[test]
fn no_function_relies_on_its_callers_or_on_initial_values() {
    let source = "static int step = 1; void ends_set(int n) { step = n; }
        void open_global(void) { ends_bulk(); for (int i = 0; i < 9; i += step) {} }
        static void open_alias(int *p, int *q) { ends_bulk(); while (*p > 0) { --*p; ++*q; } }
        void open_caller(int *p) { int b = 0; open_alias(p, p); open_alias(p, &b); }
        void open_loop(void) { for (;;) {} }
        void (*hook)(void) = open_loop; void open_hook(void) { hook(); }";
    check_functions(&(bulk() + source));
}

#[test]
fn a_jump_leaves_its_function_unless_something_catches_it() {
    check_functions(
        "#include <setjmp.h>
        jmp_buf where; static int flag; void protect(void (*)(void));
        void ends_throw(void) { flag = 1; longjmp(where, 1); }
        void open_catch(void) { setjmp(where); ends_throw(); }
        void open_caller(void) { open_catch(); }
        void open_caught_outside(void) { flag = 0; protect(ends_throw); while (flag) {} }",
    );
}

#[test]
fn each_member_of_a_mutual_recursion_gets_its_condition() {
    let source = "void spins_odd(int);
        void spins_even(int n) { if (n) spins_odd(n - 1); }
        void spins_odd(int n) { if (n) spins_even(n - 1); }
        void open_right(int);
        void open_left(int n) { ends_bulk(); if (n > 0) open_right(n); }
        void open_right(int n) { if (n > 5) open_left(n); }";
    let report = check_functions(&(bulk() + source));
    assert_eq!(function(&report, "spins_odd")["precondition"]["c"], "n >= 0");
    assert_eq!(function(&report, "open_left")["precondition"]["c"], "n <= 5");
}

#[test]
fn a_proof_says_that_outside_code_must_not_call_in_by_name() {
    let source = "static int n; void ends_reset(void) { n = 9; }
        void ends_drain(void (*each)(void)) { while (n > 0) { n--; each(); } }";
    let report = check_functions(source);
    assert!(report["assumptions"].to_string().contains("whose address is taken"), "{report}");
}

#[test]
fn a_very_large_recursion_spoils_only_those_who_reach_it() {
    let member =
        |i| format!("void open_{0}(int); void open_{i}(int n) {{ open_{0}(n); }}\n", (i + 1) % 20);
    let ring: String = (0..20).map(member).collect();
    let callers = "void open_caller(int n) { ends_bulk(); if (n > 0) open_7(n); }";
    let report = check_functions(&(bulk() + &ring + callers));
    assert_eq!(function(&report, "open_caller")["precondition"]["c"], "n <= 0");
}

#[test]
fn main_starts_as_a_process_does() {
    let initialised = "int step = 1; int main(void) { for (int i = 0; i < 9; i += step) {} }";
    let constructed = "__attribute__((constructor)) void c(void) { for (;;); } int main(void) {}";
    let project = Project::new(&[("a.c", initialised), ("b.c", constructed)]);
    assert_eq!(project.report("--all-functions a.c")["verdict"], "true");
    assert_eq!(function(&project.report("--all-functions b.c"), "main")["verdict"], "false");
}

#[test]
fn the_text_has_a_line_for_each_function_and_does_not_depend_on_jobs() {
    let project = Project::new(&[("a.c", STEPS)]);
    let output = project.blact("--all-functions --jobs 1 a.c");
    assert_eq!(output, project.blact("--all-functions --jobs 3 a.c"));
    let text = &output.out;
    assert!(text.contains("a.c:2: ends_by_two: TRUE\n"), "{text}");
    assert!(text.contains("Functions: 3 TRUE, 3 FALSE, 0 UNKNOWN"), "{text}");
    assert_eq!(output.result(), (Some(1), Some("RESULT: FALSE")));
    project.blact("--all-functions --entry ends_sum a.c").assert_refused("cannot be used with");
}

const KERNEL: &str = "#include <bench.h>
    static void smooth(int steps, int n, double grid[SIZE][SIZE]) {
      for (int t = 0; t < steps; t++)
        for (int i = 1; i < n - 1; i++)
          for (int j = n - 2; j >= i; j -= STRIDE)
            grid[i][j] = (grid[i - 1][j] + grid[i + 1][j] + grid[j][i]) / 3;
    }
    int main(void) { smooth(20, SIZE, bench_array(SIZE * SIZE)); }\n";
const UTILITIES: &str = "#include <stdlib.h>
    #include <bench.h>
    void *bench_array(unsigned long count) {
      void *cells;
      if (posix_memalign(&cells, 32, count * sizeof(double))) exit(1);
      for (unsigned long i = 0; i < count; i++) ((double *)cells)[i] = i;
      return cells;
    }\n";

fn benchmark(database: &Value) -> Project {
    Project::new(&[
        ("src/kernel.c", KERNEL),
        ("util/bench.c", UTILITIES),
        ("util/bench.h", "void *bench_array(unsigned long);\n"),
        ("build/flags.rsp", "-I ../util '-DSIZE=(10 * 100)'\n"),
        ("build/self.rsp", "@self.rsp"),
        ("build/compile_commands.json", &database.to_string()),
    ])
}

#[test]
fn a_kernel_in_two_files_is_proved() {
    let verdict = |stride| {
        let arguments =
            format!("-I util -D SIZE=1000 -D STRIDE={stride} src/kernel.c util/bench.c");
        benchmark(&json!([])).report(&arguments)["verdict"].take()
    };
    assert_eq!(verdict(1), "true");
    assert_ne!(verdict(0), "true");
}

#[test]
fn a_database_gives_the_files_and_their_flags() {
    let gcc = "gcc @flags.rsp -Wp,-DSTRIDE=2 -O3 -fipa-pta -MD -MF k.d -o k.o -c ../src/kernel.c";
    let project = benchmark(&json!([
        { "directory": ".", "file": "../src/kernel.c", "command": gcc },
        { "directory": "..", "file": "src/kernel.c", "command": "cc -DSTRIDE=0 src/kernel.c" },
        { "directory": "../util", "file": "bench.c", "arguments": ["cc", "-I.", "bench.c"] },
        { "directory": ".", "file": "gui.cpp", "command": "c++ -c gui.cpp" },
    ]));
    let report = project.report("-p build");
    assert_eq!(report["verdict"], "true");
    assert_eq!(report["loops"][0]["file"], "src/kernel.c");
    let notes = [
        "build/gui.cpp is not compiled as C, and was left out",
        "src/kernel.c is compiled in several ways; the first was taken",
    ];
    assert_eq!(report["notes"], json!(notes));
    assert!(!project.0.path().join("k.d").exists() && !project.0.path().join("build/k.d").exists());

    let selected = project.report("--all-functions -p build/compile_commands.json util");
    assert_eq!(selected["functions"].as_array().unwrap().len(), 1);
    project.blact("-p build util/bench.h").assert_refused("no such C file");
}

#[test]
fn a_faulty_database_is_refused() {
    let with = |command| json!([{ "directory": ".", "file": "a.c", "command": command }]);
    benchmark(&json!({})).blact("-p build").assert_refused("invalid compilation database");
    benchmark(&json!([])).blact("-p build").assert_refused("lists no C file");
    benchmark(&json!([])).blact("-p src").assert_refused("cannot read");
    benchmark(&with("cc 'a.c")).blact("-p build").assert_refused("no valid command");
    benchmark(&with("cc @self.rsp")).blact("-p build").assert_refused("names itself");
    benchmark(&with("cc -x c++ a.c")).blact("-p build").assert_refused("lists no C file");
}

pub const HEADERS: &str = "#include <ctype.h>\n#include <errno.h>\n#include <stdio.h>
    #include <stdlib.h>\n#include <string.h>\n#include <time.h>\n#include <unistd.h>\n";

#[test]
fn input_may_go_on_for_ever_or_stay_at_its_end() {
    let source = "void open_data(void) { while (getchar() != EOF) {} }
        void open_end(void) { while (getchar() != '\\n') {} }
        void open_lines(char *s) { while (fgets(s, 9, stdin)) {} }
        void open_numbers(void) { int n; while (scanf(\"%d\", &n) != EOF) {} }
        void open_short(char *s, long n) { while (n > 0) n -= read(0, s, n); }
        void open_stuck(char *s, size_t n) { while (n > 0) n -= fwrite(s, 1, n, stdout); }
        void open_again(char *s) { while (read(0, s, 1) < 0 && errno == EINTR) {} }
        void open_digits(void) { while (isdigit(getchar())) {} }";
    let report = check_functions(&format!("{HEADERS}{source}"));
    assert!(report["assumptions"].to_string().contains("`read` does not block for ever"));
}

#[test]
fn results_lie_in_their_documented_ranges() {
    let source = "void ends_read(char *s, size_t n) {
          while (n != 0) { ssize_t got = read(0, s, n); if (got <= 0) break; n -= got; } }
        void ends_fread(char *s, size_t n) {
          for (size_t got; n && (got = fread(s, 1, n, stdin)); n -= got) {} }
        void ends_rand(int n) { while (n > 0) n -= rand() + 1; }
        void open_rand(int n) { while (n > 0) n -= rand(); }
        void ends_status(int n) { while (n > 0) n += close(n) - 1; }
        void open_status(int n) { while (n > 0) n -= close(n) + 1; }
        void ends_digit(int c) { while (isdigit(c)) c++; }
        void open_digit(void) { while (isdigit('9')) {} }
        void ends_class(unsigned char c) { while (isalpha(c)) c--; }
        void open_control(unsigned char c) { while (iscntrl(c)) c /= 2; }
        void ends_length(char *s) { while (strnlen(s, 5) > 5) {} }
        void open_length(char *s) { while (strnlen(s, 5) >= 5) {} }";
    check_functions(&format!("{HEADERS}{source}"));
}

#[test]
fn library_functions_write_what_they_are_given_or_have_kept() {
    let source = "void open_token(void) { char s[4] = \"a b\"; strtok(s, \"x\"); s[1] = 1;
          strtok(0, \"\\1\"); while (s[1] != 1) {} }
        void open_pipe(void) { int fd[2] = {0, 0}; pipe(fd); while (fd[1]) {} }
        void open_time(time_t t) { struct tm m = {0}; gmtime_r(&t, &m); while (m.tm_sec) {} }
        void open_line(void) { char *s = 0; size_t n = 0; getline(&s, &n, stdin); while (n) {} }
        int count; void ends_untouched(void) { for (count = 0; count < 9; count++) getuid(); }";
    check_functions(&format!("{HEADERS}{source}"));
}

#[test]
fn a_function_that_only_shares_a_name_with_the_library_has_no_model() {
    let source = "int pending; void err(const char *); void send(int); void log(int);
        int link(const char *, const char *); void remove(void *); int poll(); int rewind();
        void open_err(int n) { while (n != 0) { if (n < 0) err(\"negative\"); else n--; } }
        void open_send(void) { while (pending > 0) { pending--; send(1); } }
        void open_log(void) { while (pending > 0) { pending--; log(1); } }
        void open_link(void) { while (pending > 0) { pending--; link(\"a\", \"b\"); } }
        void open_remove(void) { while (pending > 0) { pending--; remove(0); } }
        void open_poll(void) { while (poll(0, 0, 0) < -1) {} }
        void open_rewind(void) { while (pending > 0) { pending--; rewind(1, 2); } }
        void ends_implicit(void) { while (pending > 0) { pending--; putchar('.'); time(0); } }";
    let assumptions = check_functions(source)["assumptions"].to_string();
    assert!(assumptions.contains("`err`, which has no body, returns"), "{assumptions}");
    check_functions("void wait(void); void open_wait(void) { wait(); }");
}

#[test]
fn a_name_outside_iso_c_needs_the_header_of_the_library() {
    let main = "int main(void) { while (close(3) > 0) {} }\n";
    let is_proved = |name: &str, head: &str, flags: &str| {
        let files = [(name, &*format!("{head}\n{main}")), ("inc/unistd.h", "int close(int);")];
        Project::new(&files).report(&format!("{name} {flags}"))["verdict"] == "true"
    };
    assert!(is_proved("a.c", "#include <unistd.h>", ""));
    assert!(is_proved("a.c", "#include <unistd.h>\nvoid f(void) { *(int *)malloc(4) = 0; }", ""));
    assert!(is_proved("a.c", "#include <unistd.h>", "-- -isystem inc"));
    assert!(!is_proved("a.c", "#include <unistd.h>", "-I inc"));
    assert!(is_proved(
        "a.i",
        "# 1 \"/usr/include/unistd.h\" 1 3\nint close(int);\n# 2 \"a.c\"",
        ""
    ));
    assert!(!is_proved("a.i", "# 1 \"door.h\" 1\nextern int close(int __fd);\n# 2 \"a.c\"", ""));
    assert!(is_proved("a.i", "extern int close (int __fd);", ""));
    assert!(!is_proved("a.i", "extern int close(int door);", ""));
}

#[test]
fn lent_memory_changes_at_later_calls() {
    let source = "static int state[16]; void __VERIFIER_nondet_memory(void *, size_t);
        void open_state(void) { initstate(1, (char *)state, 64); state[2] = 0; random();
          while (state[2]) {} }
        void open_shared(void) { setstate((char *)state); state[2] = 0; srand(1); while (state[2]); }
        void ends_range(int n) { while (n > 0) n -= rand() + 1; }
        void open_block(void) { int x = 0; __VERIFIER_nondet_memory(&x, sizeof x); while (x) {} }
        void open_result(time_t t) { struct tm *m = gmtime(&t);
          while (m->tm_sec > 0) { m->tm_sec--; gmtime(&t); } }
        void open_text(time_t t) { char *s = ctime(&t); while (*s > 0) { --*s; ctime(&t); } }";
    check_functions(&format!("{HEADERS}{source}"));
}

#[test]
fn a_harness_defines_the_function_that_fills_a_block() {
    let project = Project::of(
        "void __VERIFIER_nondet_memory(void *, __SIZE_TYPE__); int block;
         int main(void) { while (!block) {} __VERIFIER_nondet_memory(&block, sizeof block); }",
    );
    project.blact("--harness h.c a.c");
    assert!(project.hangs("h.c"));
}

#[test]
fn the_step_of_a_float_may_be_a_variable() {
    check_functions(
        "void ends_fixed(void) { double step = 0.1; for (double x = 0; x < 10; x += step) {} }
        void ends_guarded(float n, float step) { if (step > 0.01f && step < 9 && n < 1000) for (float x = 0; x < n; x += step) {} }
        void ends_negative(void) { double step = -0.5; for (double x = 9; x > 0; x += step) {} }
        void open_absorbed(float step) { if (step > 1e-9f) for (float x = 1; x < 2; x += step) {} }
        void open_any_sign(double step) { for (double x = 0; x < 10; x += step) {} }",
    );
}
