//! Infinite runs that need memory, callbacks or results from outside.

use crate::libraries::HEADERS;
use crate::project::Project;

/// The entry is FALSE, the report says this of its input, and the reproducer hangs.
#[track_caller]
fn assert_hangs(entry: &str, source: &str, input: &str) {
    let project = Project::of(&format!("{HEADERS}{source}"));
    let run = project.blact(&format!("--entry {entry} --harness h.c a.c"));
    assert_eq!(run.result().0, Some(1), "{}", run.out);
    run.assert_says(input);
    assert!(project.hangs("h.c"), "{}", run.out);
}

#[track_caller]
fn assert_no_hang(entry: &str, source: &str) {
    let report = Project::of(&format!("{HEADERS}{source}")).report(&format!("--entry {entry} a.c"));
    assert_ne!(report["verdict"], "false", "{report}");
}

#[test]
fn memory_behind_a_parameter_is_made_on_first_access() {
    let source = "struct in { const unsigned char *at; int left; };
        void skip(struct in *in) { while (in->left > 1 && in->at[0] == 'R') { in->left -= in->at[1]; in->at += in->at[1]; } }";
    assert_hangs("skip", source, "in->at = \"R\\x00\"");
    let report = Project::of(source).report("--all-functions a.c");
    let supplied = report["functions"][0]["infinite_run"]["supplied"].to_string();
    assert!(supplied.contains(r#"{"place":"in->left","value":"2"}"#), "{report}");
    assert_eq!(report["functions"][0]["precondition"]["exact"], false);
}

#[test]
fn no_cycle_and_no_overlap_is_made_up() {
    let node = "struct n { struct n *next; int v; };";
    assert_no_hang(
        "f",
        &format!("{node} void f(struct n *p) {{ while (p && p->v * p->v != 2) p = p->next; }}"),
    );
    assert_no_hang(
        "f",
        &format!(
            "{node} struct n *make(void);
            void f(void) {{ struct n *a = make(), *b = make(); b->next = 0; a->next = b; while (a) a = a->next; }}"
        ),
    );
}

#[test]
fn bytes_agree_at_every_width() {
    let source = |test| {
        format!(
            "void f(const unsigned char *p) {{ unsigned short both; memcpy(&both, p, 2); while ({test}) {{}} }}"
        )
    };
    assert_no_hang("f", &source("both == 0 && p[1] != 0"));
    assert_hangs("f", &source("both == 256 && p[1] != 0"), "p = \"\\x00\\x01\"");
    assert_no_hang("f", "void f(unsigned *p) { while (*p == 0 && ((char *)p)[2]) {} }");
}

#[test]
fn a_callback_returns_what_is_chosen() {
    let source = "void poll_it(int (*ready)(void)) { while (ready() != 0) {} }";
    assert_hangs("poll_it", source, "ready = a function that writes nothing, ready() = ");
}

#[test]
fn a_cycle_must_go_on_whatever_a_function_with_no_body_does() {
    assert_hangs(
        "main",
        "void tick(void); int main(void) { for (;;) tick(); }",
        "`tick`, which has no body, returns",
    );
    assert_hangs(
        "f",
        "int mode(void); void f(void) { if (mode() == 7) for (;;) {} }",
        "mode() = 7",
    );
    assert_hangs(
        "f",
        "int has(void); int f(int n) { int k = 0; while (n) if (has()) k++; return k; }",
        "n = ",
    );
    assert_no_hang("f", "int has(void); int f(int n) { while (n) if (has()) n = 0; return n; }");
    assert_no_hang(
        "f",
        "__attribute__((returns_nonnull)) char *get(void); void f(void) { if (!get()) for (;;) {} }",
    );
    assert_no_hang("main", "int flag; void tick(void); int main(void) { while (!flag) tick(); }");
    assert_no_hang("main", "int more(void); int main(void) { while (more()) {} }");
    assert_no_hang("main", "void set(int *); int main(void) { int x = 1; set(&x); while (x) {} }");
    assert_no_hang("f", "void tick(void); void f(int *p) { while (*p) tick(); }");
    assert_no_hang("main", "int main(void) { alarm(1); for (;;) {} }");
    assert_no_hang(
        "main",
        "int get_nprocs(void); int main(void) { if (get_nprocs() < 0) for (;;) {} }",
    );
}

#[test]
fn the_arguments_of_main_are_input() {
    let source = "int main(int argc, char **argv) { if (argc > 1) while (argv[1][0] == '-') {} }";
    assert_hangs("main", source, "argv[1] = \"-\"");
    assert_no_hang("main", "int main(int argc, char **argv) { while (argv[argc]) {} }");
    assert_no_hang("main", "int main(int c, char **v) { if (c == 2) { v[5] = 0; for (;;) {} } }");
    assert_no_hang(
        "main",
        "int main(int c, char **v) { if (!*v[0]) { strcpy(v[0], \"ab\"); for (;;) {} } }",
    );
    assert_no_hang(
        "main",
        "int main(int c, char **v) { if (!*v[0]) { *v[0] = 1; while (v[0][1]) {} } }",
    );
    assert_no_hang("main", "int main(int c, char **v) { while (!v[0][0] && v[0][1]) {} }");
}

#[test]
fn a_stream_from_the_caller_may_be_at_its_end() {
    assert_hangs(
        "f",
        "void f(FILE *in) { while (getc(in) != '\\n') {} }",
        "in = a stream at its end",
    );
    assert_no_hang("f", "void f(FILE *in) { while (getc(in) != EOF) {} }");
}

#[test]
fn a_counter_that_is_forgotten_keeps_its_bounds() {
    assert_hangs(
        "f",
        "void f(int *a) { for (size_t i = 3; i >= 0; i--) a[i % 4] = 0; }",
        "a = any object",
    );
    assert_hangs(
        "f",
        "void use(int); void f(void) { for (unsigned short c = 0; c <= 65535; c++) use(c); }",
        "stays in",
    );
    assert_no_hang(
        "f",
        "void use(int); void f(void) { for (unsigned short c = 0; c < 65535; c++) use(c); }",
    );
    assert_no_hang(
        "f",
        "void f(unsigned i) { char a[4] = {1, 1, 1, 1}; while (a[3]) a[++i % 4] = 0; }",
    );
}

#[test]
fn only_what_the_library_specifies_is_relied_on() {
    assert_hangs(
        "main",
        "int main(void) { char s[] = \"b\"; while (strcmp(s, \"a\") > 0 && isalpha(*s)) {} }",
        "stays in",
    );
    assert_no_hang("main", "int main(void) { char s[] = \"c\"; while (strcmp(s, \"a\") == 1) {} }");
    assert_no_hang("main", "int main(void) { char s[] = \"c\"; while (isalpha(*s) == 1) {} }");
    // A program starts in the "C" locale.
    let source = "int main(void) { char s[] = \"\\xe9\"; while (!isalpha((unsigned char)*s)) {} }";
    assert_hangs("main", source, "stays in");
}

#[test]
fn a_place_is_named_as_its_type_has_it() {
    assert_hangs("f", "void f(int (*m)[3]) { while (m[1][2] == 4) {} }", "m[1][2] = 4");
    assert_hangs(
        "f",
        "struct s { double d; }; void f(struct s *p) { while (p->d < 1) {} }",
        "p->d = 0",
    );
    let source = "union u { float f; int i; }; void f(union u *p) { while (p->i == 5) {} }";
    assert_hangs("f", source, "the 4 bytes at p + 0 = 5");
}

#[test]
fn bytes_behind_a_check_are_solved_for() {
    let source = "int f(const unsigned char *p, int n) {
          if (n < 8 || memcmp(p, \"RIFF\", 4)) return -1;
          if (((p[4] << 8 | p[5]) * 31 + p[6]) != 0x5a5a7) return -1;
          for (int at = 7; at < n; at += p[at] - 3) {}
          return 0;
        }";
    assert_hangs("f", source, "p = \"RIFF");
}

#[test]
fn the_usual_kinds_are_found() {
    for (source, says) in [
        (
            "int f(const char *s, int n) { int k = 0; for (unsigned char i = 0; i < n; i++) k |= s[i]; return k; }",
            "n = 256",
        ),
        ("void f(const short *next, int at) { while (at > 5) at = next[at - 6]; }", "next[0] = 6"),
        (
            "int f(const int *a, int low, int high) { while (low < high) { int mid = low + (high - low) / 2; if (a[mid] < 7) low = mid; else high = mid; } return low; }",
            "low = 0, high = 1",
        ),
        (
            "void f(const char *p, const char *end) { while (p < end) p += *p == 'x' ? 0 : 1; }",
            "end = p + 1",
        ),
        (
            "static const char width[256] = { [0 ... 127] = 1, [192 ... 255] = 2 }; void f(const unsigned char *s) { while (*s) s += width[*s]; }",
            "s = \"\\x80\"",
        ),
    ] {
        assert_hangs("f", source, says);
    }
    let recursion =
        "int f(const unsigned char *t, int at) { return t[at] == 9 ? f(t, t[at + 1]) + 1 : 0; }";
    Project::of(recursion).blact("--entry f a.c").assert_says("t = \"\\x09\\x00\"");
}

#[test]
fn the_report_has_the_way_of_a_turn() {
    let source = "int f(const char *s) {
          int n = 0;
          while (*s) {
            if (*s == '%')
              continue;
            n ^= *s++;
          }
          return n;
        }";
    let run = &Project::of(source).report("--entry f a.c")["infinite_run"];
    let lines: Vec<_> = run["turn"].as_array().unwrap().iter().map(|at| &at["line"]).collect();
    assert_eq!(lines, [3, 4], "{run}");
    assert_eq!(run["stall"]["line"], 4, "{run}");
}

#[test]
fn memory_behind_a_global_is_input_unless_nothing_can_change_it() {
    let walk = "void f(void) { for (int i = 0; i < 9; i += limits->step) {} }";
    assert_hangs("f", &format!("struct {{ int step; }} *limits; {walk}"), "limits->step = 0");
    assert_hangs(
        "f",
        "static int t[2] = {1, 1}; int *get(void) { return t; } void f(void) { while (t[1] == 4) {} }",
        "t[1] = 4",
    );
    assert_no_hang("f", "static int t[2] = {1, 1}; void f(int k) { while (t[k & 1] == 4) {} }");
}

#[test]
fn two_pointers_are_one_only_where_c_allows() {
    let source = |qualifier| {
        format!("void f(int *{qualifier} a, int *b) {{ while (*a > 0) {{ --*a; ++*b; }} }}")
    };
    assert_hangs("f", &source(""), "b = a");
    assert_no_hang("f", &source("restrict"));
    let node = "struct n { struct n *next; int v; };";
    assert_no_hang(
        "f",
        &format!(
            "{node} void f(struct n *p) {{ while (p && p->next <= p && p->v * p->v != 2) p = p->next; }}"
        ),
    );
    assert_no_hang(
        "f",
        &format!(
            "{node} void f(struct n *p, char *b) {{ if (b >= (char *)p) while (p->v > 0) {{ p->v--; b[8] = 1; }} }}"
        ),
    );
}

#[test]
fn a_hang_is_carried_as_far_as_the_callers_allow() {
    let project = Project::of(
        "static void skip(const unsigned char *p, int n) { for (int i = 0; i < n; i += p[i]) {} }
         static void body(const unsigned char *p) { if (p[0] == 'B') skip(p + 2, p[1]); }
         void parse(const unsigned char *p) { if (p[0] == 0x7f) body(p + 1); }
         static void by(int step, int n) { for (int i = 0; i < n; i += step) {} }
         void two(int n) { by(2, n); }",
    );
    let report = project.report("--all-functions --harness out a.c");
    let reach = |function: &str| {
        let mut hangs = report["hangs"].as_array().unwrap().iter();
        let found = hangs.find(|hang| hang["infinite_run"]["function"] == function).unwrap();
        (found["entry"].as_str().unwrap(), found["exported"] == true)
    };
    assert_eq!([reach("skip"), reach("by")], [("parse", true), ("by", false)], "{report}");
    assert!(project.hangs("out/skip-1.c") && project.hangs("out/by-4.c"));
}

#[test]
fn standard_input_and_files_hold_chosen_bytes() {
    let source = "int main(void) { char line[9];
          if (fgets(line, sizeof line, stdin) && !strcmp(line, \"go\\n\")) while (getchar() != ';') {} }";
    assert_hangs("main", source, "stdin = \"go\\x0a\" and then its end");
    assert_hangs(
        "main",
        "int main(void) { int x; while (!feof(stdin)) scanf(\"%d\", &x); }",
        "stdin = ",
    );
    assert_hangs(
        "main",
        "int main(void) { while (getchar() == 'y') {} }",
        "stdin = \"y\" for ever",
    );
    let source = "void f(const char *name) { FILE *in = fopen(name, \"rb\"); unsigned char size;
          if (in && fread(&size, 1, 1, in) == 1) for (int left = 9; left > 0; left -= size - 7) {} }";
    assert_hangs("f", source, "fopen() = \"\\x07\" and then its end");
    assert_hangs("f", "void f(int fd) { char c = 0; while (c != 'q') read(fd, &c, 1); }", "fd = 0");
    assert_no_hang(
        "f",
        "void f(FILE *in) { if (getc(in) == EOF) while (getc(in) != EOF || !feof(in)) {} }",
    );
    assert_no_hang(
        "f",
        "void f(FILE *in) { int c = getc(in); ungetc(c, in); while (getc(in) != c) {} }",
    );
}

#[test]
fn formatted_text_is_a_string_until_it_is_written() {
    let source = |edit| {
        format!(
            "int main(void) {{ char b[4]; for (;;) {{ snprintf(b, 4, \"%d\", rand()); {edit}; puts(b); }} }}"
        )
    };
    assert_hangs("main", &source(""), "stays in");
    assert_no_hang("main", &source("b[3] = 'x'"));
}

#[test]
fn an_open_loop_says_what_blocked_a_likely_hang() {
    let project = Project::of("int flag; void tick(void);\nvoid f(void) { while (!flag) tick(); }");
    project.blact("--entry f a.c").assert_says("no hang is confirmed past the test at line 2");
}

#[test]
fn input_that_other_code_may_change_is_not_followed() {
    for source in [
        "void skip(FILE *); void f(FILE *in) { while (!feof(in)) skip(in); }",
        "void load(void); void f(void) { while (!getenv(\"A\")) load(); }",
        "void make(void); void f(void) { while (!fopen(\"a\", \"r\")) make(); }",
        "void f(FILE *in) { stdin = in; while (!feof(in)) getchar(); }",
        "extern char **environ; void f(void) { char *all[] = {\"A=1\", 0}; environ = all; while (!getenv(\"A\")) {} }",
    ] {
        assert_no_hang("f", source);
    }
}

#[test]
fn an_open_loop_says_what_kept_runs_from_it() {
    let source = "void f(const char *s) { __asm__ volatile(\"nop\"); while (*s) {} }";
    let run = Project::of(&format!("{HEADERS}{source}")).blact("--entry f a.c");
    run.assert_says("no run to it was found past the step at line");
}

#[test]
fn two_pointers_that_the_program_compares_may_be_one() {
    let types = "struct s { int v; }; struct db { struct s *own, *other; };";
    let source = "void f(struct db *d) { if (d->own && d->own == d->other) while (d->own->v) {} }";
    assert_hangs("f", &format!("{types} {source}"), "d->other = d->own");
    // Not if that closes a cycle, nor if one is a buffer.
    let node = "struct n { struct n *next; };";
    assert_no_hang("f", &format!("{node} void f(struct n *p) {{ while (p->next == p) {{}} }}"));
    let round = "void f(struct n *p) { if (p->next->next == p) for (;;) {} }";
    assert_no_hang("f", &format!("{node} {round}"));
    let buffer = "struct b { struct s *s; char *bytes; };
        void f(struct b *b) { if (b->s->v == 1) while (b->bytes == (char *)b->s) {} }";
    assert_no_hang("f", &format!("{types} {buffer}"));
    let untyped = "struct b { char *bytes; };
        void f(void *v, struct s *s) { struct b *b = v; s->v = 1; while (b->bytes == (char *)s) {} }";
    assert_no_hang("f", &format!("{types} {untyped}"));
}

#[test]
fn pointers_that_are_declared_apart_stay_apart() {
    let new = "__attribute__((malloc)) struct s *make(void);
        void f(struct s *a) { struct s *p = make(); if (p) { p->v = 0; while (a == p) {} } }";
    let member = "struct two { struct s *restrict a, *restrict b; };
        void f(struct two *t) { t->a->v = 1; if (t->a == t->b) while (t->b->v) {} }";
    let callee = "static void g(struct s *restrict a, struct s *restrict b) {
            b->v = 0; a->v = 1; while (b->v) {}
        }
        void f(struct s *a, struct s *b) { g(a, b); }";
    for source in [new, member, callee] {
        assert_no_hang("f", &format!("struct s {{ int v; }}; {source}"));
    }
}

#[test]
fn an_address_is_above_zero_only_as_a_number() {
    let source = |test| format!("void f(char *p, char *q) {{ if (*p && !q) while ({test}) {{}} }}");
    assert_hangs("f", &source("(unsigned long)q < (unsigned long)p"), "q = NULL");
    assert_no_hang("f", &source("(unsigned long)p <= (unsigned long)q"));
}

#[test]
fn a_flexible_array_keeps_its_names() {
    let source = "struct item { short kind; }; struct list { int n; struct item a[]; };
        void f(struct list *l) { while (l->a[3].kind == 5) {} }";
    assert_hangs("f", source, "l->a[3].kind = 5");
    let short = "struct s { int k; _Bool d[1]; }; void f(struct s *s) { while (s[1].k == 500) {} }";
    assert_hangs("f", short, "s[1].k = 500");
}

#[test]
fn a_bound_that_was_an_index_may_still_be_out_of_reach() {
    let source = "int f(const int *code, int last) {
        int sum = code[last] & 1;
        for (unsigned char pc = 0; pc < last; pc++) sum ^= code[pc];
        return sum;
    }";
    assert_hangs("f", source, "last = 256");
}

#[test]
fn a_reproducer_sets_a_static_local_of_a_static_function() {
    for class in ["static", "static _Thread_local"] {
        let source = format!(
            "static int *cell(void) {{ {class} int kept[2]; return kept; }}
            void f(void) {{ while (cell()[1] == 9) {{}} }}"
        );
        assert_hangs("f", &source, "kept[1] = 9");
    }
}
