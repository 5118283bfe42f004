//! `--input`: the run on one input, or on each of a folder.

use std::fs;

use serde_json::{Value, json};

use crate::project::Project;

const HEADERS: &str = "#include <stdarg.h>\n#include <stdint.h>\n#include <stdio.h>\n\
    #include <stdlib.h>\n#include <string.h>\n";

/// Each record is a tag and a length, by which `j` steps and `k` spins.
const RECORDS: &str = "int LLVMFuzzerTestOneInput(const char *data, size_t size) {
  for (size_t at = 0; at + 1 < size; at += data[at] == 'j' ? data[at + 1] - '0' : 2) {
    while (data[at] == 'k') {}
    if (data[at] == 'a') abort();
    if (data[at] == 'o') return data[size];
  }
  return 0;
}";

fn with_inputs(source: &str, inputs: &[(&str, &str)]) -> Project {
    let source = format!("{HEADERS}{source}");
    Project::new(&[&[("a.c", source.as_str())], inputs].concat())
}

/// A target with this body, after some declarations, and the input `abc`.
fn target(declarations: &str, body: &str) -> Project {
    let head = "int LLVMFuzzerTestOneInput(const char *data, size_t size)";
    with_inputs(&format!("{declarations}\n{head} {{ {body} return 0; }}"), &[("in", "abc")])
}

#[track_caller]
fn judged(declarations: &str, body: &str) -> Value {
    target(declarations, body).report("a.c --input in")
}

#[test]
fn a_hang_names_its_loop_and_has_a_reproducer() {
    let project = with_inputs(RECORDS, &[("in", "xxj0")]);
    let finished = project.blact("a.c --input in --harness h.c");
    assert_eq!(finished.result(), (Some(1), Some("RESULT: FALSE")));
    finished.assert_says("hangs, in the loop in LLVMFuzzerTestOneInput at a.c:7");
    finished.assert_says("LLVMFuzzerTestOneInput(\"xxj0\", 4)");
    assert!(project.hangs("h.c"));
}

#[test]
fn a_run_that_ends_says_where_it_spent_its_time() {
    let slow = "static unsigned stir(unsigned x) { for (int i = 0; i < 30000; i++) x = x * 3 + 1; return x; }";
    let report = judged(slow, "if (stir(*data) == 1) abort();");
    let profile = &report["inputs"][0]["profile"];
    assert_eq!(report["verdict"], "true");
    assert_eq!(profile["functions"][0]["function"], "stir");
    assert_eq!(
        (&profile["loops"][0]["line"], &profile["loops"][0]["turns"]),
        (&json!(6), &json!(30001))
    );
}

#[test]
fn the_inputs_of_a_folder_are_grouped_by_loop() {
    let inputs = [
        ("in/1", "j0"),
        ("in/2", "kk"),
        ("in/deep/3", "xxj0"),
        ("in/4", "xx"),
        ("in/.hidden", "aa"),
    ];
    let project = with_inputs(RECORDS, &inputs);
    let finished = project.blact("a.c --input in --harness out --jobs 1");
    assert_eq!(finished, project.blact("a.c --input in --harness out --jobs 3"));
    finished.assert_says("on each of 2 inputs hangs, in the loop in LLVMFuzzerTestOneInput at a.c:7.\n  - in/1\n  - in/deep/3\n");
    finished.assert_says("on in/2 hangs, in the loop in LLVMFuzzerTestOneInput at a.c:8.");
    finished.assert_says("on in/4 ends.");
    finished.assert_lacks("crashes");
    assert_eq!(fs::read_dir(project.0.path().join("out")).unwrap().count(), 2);
}

#[test]
fn a_crash_is_reported_as_that() {
    let project = with_inputs(RECORDS, &[("aborts", "aa"), ("overruns", "oo")]);
    let finished = project.blact("a.c --input aborts");
    finished.assert_proved();
    finished.assert_says("crashes in LLVMFuzzerTestOneInput at a.c:9, by a call of `abort`");
    let finished = project.blact("a.c --input overruns");
    assert_eq!(finished.code, Some(3));
    finished.assert_says("at a.c:10, by an access outside an object");
    for (body, what) in [
        ("struct { int a, b; } *p = 0; while (p->b) {}", "a null pointer"),
        ("char *p = calloc(1, 1); free(p); while (!*p) {}", "whose life has ended"),
        ("while (7 / (size - 3)) {}", "a division by zero"),
    ] {
        let input = &judged("", body)["inputs"][0];
        assert_eq!((&input["outcome"], &input["verdict"]), (&json!("crashes"), &json!("unknown")));
        assert!(input["message"].as_str().unwrap().contains(what), "{input}");
    }
}

#[test]
fn a_run_that_cannot_be_followed_says_where_and_why() {
    let finished = target("int ready(void);", "while (!ready()) {}").blact("a.c --input in");
    assert_eq!(finished.code, Some(3));
    finished.assert_says("at a.c:7: it cannot get past the call of `ready`");
}

#[test]
fn without_a_target_the_bytes_are_standard_input() {
    let source = "int main(void) { while (getchar() != ';') {} }";
    let project = with_inputs(source, &[("whole", "ab;"), ("cut", "ab")]);
    project.blact("a.c --input whole").assert_proved();
    assert_eq!(project.blact("a.c --input cut --harness h.c").code, Some(1));
    assert!(project.hangs("h.c"));
}

#[test]
fn main_is_passed_the_words_and_finds_the_file() {
    let source = "int main(int count, char **words) {
      FILE *file = count == 3 && !strcmp(words[1], \"-f\") ? fopen(words[2], \"r\") : 0;
      while (file && fgetc(file) != ';') {} }";
    let project = with_inputs(source, &[("cut", "ab")]);
    project.blact("a.c --input cut --arg -f --arg other").assert_proved();
    assert_eq!(project.blact("a.c --input cut --arg -f --arg input --harness h.c").code, Some(1));
    assert!(project.hangs("h.c"));
}

#[test]
fn a_target_may_pass_its_bytes_in_a_file_which_is_not_real() {
    let body = "char path[] = \"blact-XXXXXX\"; int out = mkstemp(path); write(out, data, size); close(out);
      FILE *in = fopen(path, \"r\"), *sink = fopen(\"/dev/null\", \"w\");
      for (int c; (c = fgetc(in)) != STOP;) fputc(c, sink);";
    let project = target("#include <unistd.h>", body);
    project.blact("a.c --input in -DSTOP=EOF").assert_proved();
    assert_eq!(project.blact("a.c --input in -DSTOP=0").code, Some(1));
    assert_eq!(fs::read_dir(project.0.path()).unwrap().count(), 2);
}

#[test]
fn inputs_that_cannot_serve_are_refused() {
    let project =
        with_inputs(RECORDS, &[("none/.hidden", ""), ("b.c", "void f(void) {}"), ("in", "")]);
    fs::File::create(project.0.path().join("huge")).unwrap().set_len((16 << 20) + 1).unwrap();
    project.blact("a.c --input huge").assert_refused("past the size limit of 16 MiB");
    project.blact("a.c --input missing").assert_refused("cannot read missing");
    project.blact("a.c --input none").assert_refused("holds no file");
    project.blact("b.c --input in").assert_refused("does not define the entry function");
    project.blact("a.c --input in --harness in").assert_refused("is an input");
    project.blact("a.c --input in --all-functions").assert_refused("cannot be used with");
}

#[test]
fn what_real_code_does_is_run_exactly() {
    let declarations = "struct pair { long a, b; }; struct large { char text[40]; double d; };
        static double sum(int n, ...) { va_list a, b; va_start(a, n); va_copy(b, a); double s = va_arg(b, int);
          s += va_arg(b, double); s += *va_arg(b, char *); va_end(a); va_end(b); return s; }
        static const char *first(const char *text) { return text; }
        static struct pair swap(struct pair p) { return (struct pair){p.b, p.a}; }
        static struct large mark(struct large l) { l.text[3] = 1; return l; }
        static struct pair either(struct pair p) { if (p.a) { struct pair q = p; return q; } return p; }";
    for fact in [
        "sum(3, 1, 2.5, data) == 100.5",
        "*(char *)((long (*)(long))first)((long)data) == 'a'",
        "either((struct pair){1, size}).b == 3 && either((struct pair){0, size}).b == 3",
        "swap((struct pair){1, size}).a == 3",
        "({ struct large l = {\"\", 2}; mark(l).text[3] == 1 && l.text[3] == 0; })",
        "((unsigned __int128)size << 100) / 3 >> 99 == 2",
        "({ char *p = malloc(64); (uintptr_t)(p + 3) % 8 == 3 && (char *)((uintptr_t)(p + 9) & ~7) == p + 8; })",
        "({ char *p = calloc(1, 2); p[1] = 7; p = realloc(p, 1 << 20); p[1] == 7; })",
    ] {
        assert_eq!(
            judged(declarations, &format!("while ({fact}) {{}}"))["verdict"],
            "false",
            "{fact}"
        );
        assert_eq!(
            judged(declarations, &format!("while (!({fact})) {{}}"))["verdict"],
            "true",
            "{fact}"
        );
    }
}

const DRIFTING: &str = "#include <setjmp.h>
    struct node { struct node *next; int kind; };
    struct text { char *bytes; size_t size, room; };
    static void add(struct text *t, char c) {
      if (t->size == t->room && !(t->bytes = realloc(t->bytes, t->room = 2 * t->room + 8))) abort();
      t->bytes[t->size++] = c;
    }
    static int descend(struct node *outer) { struct node own = {outer, outer->kind}; return own.kind ? descend(&own) + 1 : 0; }";

#[test]
fn a_cycle_may_drift() {
    for (body, overflows) in [
        ("for (unsigned at = 0; (at < size ? data[at] : 0) != '#'; at++) {}", false),
        (
            "struct { size_t at; } r = {0}, *p = &r; while ((p->at < size ? data[p->at] : 0) != '#') p->at++;",
            false,
        ),
        ("for (int at = 1; (at < (int)size ? data[at] : 0) != 'a'; at++) {}", true),
        ("struct text t = {0}; while (*data) add(&t, *data);", false),
        (
            "struct node first = {0}, *last = &first; while (*data) last = last->next = calloc(1, sizeof *last);",
            false,
        ),
        (
            "int *kind = calloc(1, 4); while (!*kind) { int *next = calloc(1, 4); free(kind); kind = next; }",
            false,
        ),
        ("descend(&(struct node){0, 1});", false),
        (
            "static jmp_buf again; static struct text t; static int odd;
             if (*data) setjmp(again); if ((odd = !odd)) add(&t, 1); if (odd < 2) longjmp(again, 1);",
            false,
        ),
        ("struct text t = {0}; for (int n = 0; n >= 0; n++) add(&t, 1);", true),
        ("for (int a = 1, b = 5; a > 0 && b > 2; a += 3) b += a > 1000 ? 2 : 1;", true),
    ] {
        let report = judged(DRIFTING, body);
        assert_eq!(report["verdict"], "false", "{body}\n{report}");
        assert_eq!(report["infinite_run"]["rests_on_overflow"], overflows, "{body}");
    }
}

#[test]
fn a_buffer_may_grow_in_any_usual_way() {
    for turn in [
        // By a new block and a copy, with a loop to find the size.
        "size_t room = t.room ? t.room : 8; while (room < t.size + 3) room *= 2;
         if (room != t.room) { char *to = malloc(room); memcpy(to, t.bytes, t.size); free(t.bytes); t.bytes = to; t.room = room; }
         memcpy(t.bytes + t.size, data, 3); t.size += 3;",
        // With a guard on the size.
        "if (t.size == t.room) { if (t.room > SIZE_MAX / 2) break; t.bytes = realloc(t.bytes, t.room = 2 * t.room + 8); }
         t.bytes[t.size++] = 1;",
        // By printing.
        "if (t.room - t.size < 16) t.bytes = realloc(t.bytes, t.room = 2 * t.room + 16);
         t.size += snprintf(t.bytes + t.size, t.room - t.size, \"%d,\", *data);",
        // Beside an index that goes round.
        "add(&t, data[at]); at = at == 2 ? 0 : at + 1;",
    ] {
        let report = judged(DRIFTING, &format!("struct text t = {{0}}; int at = 0; while (*data) {{ {turn} }}"));
        assert_eq!(report["verdict"], "false", "{turn}\n{report}");
    }
}

#[test]
fn no_hang_rests_on_what_a_compiled_program_does_otherwise() {
    let declarations = "static void count(int x, ...) { va_list a; va_start(a, x); int n = va_arg(a, int);
          va_end(a); if (n) count(x, n - 1); }
        static void sink(uintptr_t top) { char here; if (top - (uintptr_t)&here < 100000 || (uintptr_t)&here > top) sink(top); }";
    for body in [
        "count(0, 20000);",
        "char top; sink((uintptr_t)&top);",
        "while (strcmp(\"a\", \"z\") != -1) {}",
    ] {
        assert_ne!(judged(declarations, body)["verdict"], "false", "{body}");
    }
    let run =
        &judged("", "char a, b; while (!(((uintptr_t)&a | (uintptr_t)&b) & 1)) {}")["infinite_run"];
    assert_eq!(run["depends_on"], "where objects lie");
    let wide = "static void f(int n, ...) { va_list l; va_start(l, n); for (long x = va_arg(l, long); !x;) {} }";
    assert_eq!(judged(wide, "f(1, 0);")["infinite_run"]["depends_on"], "uninitialised storage");
    let late = judged("#include <time.h>", "long t = time(0); if (time(0) != t) for (;;) {}");
    assert_eq!(late["infinite_run"]["depends_on"], "the time or random bytes");
}

#[test]
fn a_drift_that_ends_at_last_is_no_hang() {
    for body in [
        "for (uint64_t i = 1; i != 0; i++) {}",
        "for (unsigned at = 1; (at < size ? data[at] : 0) != 'a'; at++) {}",
        "for (size_t at = 1; (at < size ? data[at] : 0) != 'a'; at++) {}",
        "for (unsigned at = 0; at != 4000000000u; at++) {}",
        "char *p = 0; for (size_t n = 1; (p = realloc(p, n % 2000000000)); n++) {}",
        "struct text t = {0}; while (t.size < 2000000000) add(&t, 1);",
        "struct text t = {0}; for (;;) { add(&t, 1); if (t.room > 1000000000) abort(); }",
        "struct text t = {0}; char *block = malloc(2000000000); for (;;) { add(&t, 1); block[t.size] = 1; }",
        "struct text t = {0}; while (t.size < 2000000000) add(&t, 1); for (;;) {}",
        "struct text t = {0}; for (uint64_t sum = 1; sum < 1ull << 56; sum += 1u << 26) add(&t, 1);",
        "struct text t = {0}; for (size_t w = 1; w < 1ull << 60; w += t.size > 20000000 ? w : 0) add(&t, 1);",
        "char *block = malloc(2000000000); for (char *p = block;; p++) *p = 1;",
        "struct node *last = calloc(1, sizeof *last); while (last->kind < 2000000000) {
           last->next = calloc(1, sizeof *last); last->next->kind = last->kind + 1; last = last->next; }",
        "struct text t = {0}; for (unsigned short room = 0;; t.bytes[t.size++] = 1)
           if (t.size >= room) t.bytes = realloc(t.bytes, room += 1000);",
    ] {
        let report = target(DRIFTING, body).report("a.c --input in --timeout 2");
        assert_eq!(report["verdict"], "unknown", "{body}\n{report}");
    }
}
