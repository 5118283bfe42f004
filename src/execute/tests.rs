//! C programs, and what running them may and may not conclude.

use super::*;
use crate::frontend::{DataModel, Input, load};

const PRELUDE: &str = "typedef __SIZE_TYPE__ size_t;
    void *malloc(size_t), *realloc(void *, size_t), free(void *), exit(int), abort(void);
    void *memcpy(void *, const void *, size_t), *memset(void *, int, size_t);
    size_t strlen(const char *); int getchar(void), printf(const char *, ...);
    int atexit(void (*)(void)), unknown(void);
    int __VERIFIER_nondet_int(void); char __VERIFIER_nondet_char(void);
    unsigned __VERIFIER_nondet_uint(void);
    #define any __VERIFIER_nondet_int\n";

/// What each of the two searches finds. Text with no `main` or `entry` is the body of `main`.
fn findings(text: &str, input: Input) -> [Option<Finding>; 2] {
    let folder = tempfile::TempDir::new().unwrap();
    let path = folder.path().join("a.c");
    let text = if text.contains("main(") || text.contains("entry(") {
        text.into()
    } else {
        format!("int main() {{ {text} }}")
    };
    std::fs::write(&path, format!("{PRELUDE}{text}")).unwrap();
    let input = Input { files: vec![path], ..input };
    let module = load(&input).unwrap_or_else(|error| panic!("{error}"));
    let name = if text.contains("entry(") { "entry" } else { "main" };
    let (executor, entry) = prepare(&module, name, input.integers);
    [executor.explore(entry, 300_000), executor.refute(entry, 100_000)]
}

fn prepare<'m>(module: &'m Module, name: &str, integers: Integers) -> (Executor<'m>, FunctionId) {
    let entry = FunctionId(module.functions.iter().position(|it| it.name == name).unwrap());
    (Executor::new(module, (name == "main").then_some(entry), integers).unwrap(), entry)
}

#[track_caller]
fn infinite_run(text: &str) -> Divergence {
    match findings(text, Input::default()) {
        [None | Some(Finding::Diverges(_)), Some(Finding::Diverges(run))] => *run,
        other => panic!("{other:?} for {text}"),
    }
}

#[track_caller]
fn assert_ends(text: &str) {
    let found = findings(text, Input::default());
    assert!(matches!(found, [Some(Finding::Terminates { .. }), None]), "{found:?} for {text}");
}

#[track_caller]
fn assert_silent_on(text: &str, input: Input) {
    let found = findings(text, input);
    assert!(matches!(found, [None, None]), "{found:?} for {text}");
}

#[track_caller]
fn assert_silent(text: &str) {
    assert_silent_on(text, Input::default());
}

fn values(inputs: &[crate::run::InputValue]) -> Vec<String> {
    inputs.iter().map(|input| input.value.to_string()).collect()
}

#[test]
fn comparisons_lead_to_the_one_input_that_hangs() {
    let run = infinite_run("int x = any(); if (x > 123455 && x < 123457) while (x) {}");
    assert_eq!(values(&run.stem), ["123456"]);
    assert_eq!(run.stem[0].receiver.as_deref(), Some("x"));
    assert_eq!(run.recurrent_set, "x == 123456");
}

#[test]
fn inputs_are_ordered_among_themselves() {
    let inputs = "int a = any(), b = any(), c = any();";
    let run = infinite_run(&format!("{inputs} while (a > 5 && a < b && b < c && c < 9) {{}}"));
    assert_eq!(values(&run.stem), ["6", "7", "8"]);
    assert_ends(&format!("{inputs} while (a > 5 && a < b && b < c && c < 8) {{}}"));
    assert_ends(&format!("{inputs} while (a <= b && b == c && c < a) {{}}"));
}

#[test]
fn casts_of_open_inputs_wrap() {
    let run = infinite_run("char c = __VERIFIER_nondet_char(); while ((unsigned char)c == 200) {}");
    assert_eq!(values(&run.stem), ["-56"]);
    let run = infinite_run("unsigned u = __VERIFIER_nondet_uint(); while ((int)u == -2) {}");
    assert_eq!(values(&run.stem), ["4294967294"]);
    assert_ends("int x = any(); while (x < 0 && (unsigned)x < 7) {}");
}

#[test]
fn the_cycle_lists_its_inputs_in_order() {
    let run = infinite_run("while (any() == 3 && any() == -4) {}");
    assert_eq!((values(&run.cycle), run.period), (vec!["3".into(), "-4".into()], 1));
}

#[test]
fn an_input_read_for_the_next_turn_is_repeated() {
    assert_eq!(values(&infinite_run("int x = any(); while (x == 9) x = any();").cycle), ["9"]);
}

#[test]
fn counters_and_leaks_hide_no_cycle() {
    infinite_run("long n[1] = {0}; char *p; for (;;) { n[0]++; p = malloc(4); *p = 1; }");
    infinite_run(r#"for (int i = 0;; i++) printf("%d %s", i, "turns");"#);
}

#[test]
fn the_outermost_loop_of_the_cycle_is_reported() {
    let run =
        infinite_run("void f() { for (int i = 0; i < 3; i++) {} }\nint main() { for (;;) f(); }");
    assert_eq!((run.function.as_str(), run.period), ("main", 1));
}

#[test]
fn recursion_diverges_only_if_the_frame_stays() {
    let run =
        infinite_run("int f(int n) { return n ? 1 + f(n % 5 + 1) : 0; } int main() { f(1); }");
    assert!(run.is_recursion && run.period.is_multiple_of(5), "{run:?}");
    assert_ends("int f(int n) { return n < 2 ? 1 : f(n - 1) + f(n - 1); } int main() { f(7); }");
}

#[test]
fn progress_in_memory_is_not_a_cycle() {
    assert_ends("int a[1] = {0}; while (a[0] < 200) a[0]++;");
    assert_ends("char a[40] = {0}; while (!a[39]) { char *p = a; while (*p) p++; *p = 1; }");
    assert_ends("union { int i; char c[4]; } u = {0}; while (u.i < 5 << 16) u.c[2]++;");
    assert_ends(
        "struct n { struct n *next; } *list = 0, *p;
         for (int i = 0; i < 50; i++) { p = malloc(sizeof *p); p->next = list; list = p; }
         while (list) { p = list->next; free(list); list = p; }",
    );
}

#[test]
fn a_faulty_run_is_no_evidence() {
    for fault in [
        "int a[2], i = 2; a[i] = 0;",
        "struct { int a[2], b; } s; int i = 2; s.a[i] = 0;",
        "int *p = malloc(4); free(p); *p = 0;",
        "int *p = malloc(4); free(p); free(p);",
        "int *p = malloc(4), *q = realloc(p, 8); *p = 0;",
        "int z = 0; z = 1 / z;",
        "int m = -2147483647 - 1, n = -1; m = m % n;",
        r#"char *s = "text"; *s = 0;"#,
        r#"char *s = 0; printf("%s", s);"#,
        "int get_nprocs(void); get_nprocs();",
    ] {
        assert_silent(&format!("{fault} for (;;) {{}}"));
    }
}

#[test]
fn a_fault_in_a_later_turn_is_not_overlooked() {
    assert_silent("char a[3000]; for (int i = 0;; i++) a[i] = 0;");
    assert_silent("for (int i = 3000;; i--) { int unused = 1 / i; }");
}

#[test]
fn signed_overflow_decides_nothing() {
    let text = "for (int x = 2147483640; x > 0;) x++;";
    assert_silent(text);
    assert_silent("for (int x = 1; x > 0;) x <<= 1;");
    assert_ends("for (unsigned x = 1; x > 0;) x <<= 1;");
    let wrapping = findings(text, Input { integers: Integers::Wrap, ..Input::default() });
    assert!(matches!(wrapping, [Some(Finding::Terminates { .. }), None]));
}

#[test]
fn unbounded_inputs_may_exceed_their_type() {
    let text = "long long x = any(); while (x > 3000000000) {}";
    assert_ends(text);
    assert_silent_on(text, Input { integers: Integers::Math, ..Input::default() });
}

#[test]
fn addresses_decide_nothing() {
    assert_silent("int a, b; while (&a < &b) {}");
    assert_silent("int a[1], b[1]; while (a + 1 == b) {}");
    assert_silent("int *p = malloc(4); free(p); int *q = malloc(4); while (p != q) {}");
}

#[test]
fn rounding_is_exact_except_with_excess_precision() {
    let text = "for (float f = 16777210; f < 16777220; f += 1) {}";
    infinite_run(text);
    assert_silent_on(text, Input { data_model: Some(DataModel::Ilp32), ..Input::default() });
}

#[test]
fn storage_is_chosen_once() {
    let run = infinite_run("int *p = malloc(4); while (*p == 7) {}");
    assert_eq!(run.depends_on.as_deref(), Some("uninitialised storage"));
    assert_ends("int x, y = x; while (x != y) {}");
    assert_silent("int x, y; memcpy(&y, &x, sizeof x); while (x != y) {}");
}

#[test]
fn a_returned_variable_leaves_its_neighbours_alone() {
    let found = findings(
        "struct big { long a[5]; };
         struct big make(int n) { if (n) n--; struct big b; b.a[0] = n; return b; }
         int main() { struct { int flag; struct big b; } s = {0, make(1)}; while (s.flag) {} }",
        Input::default(),
    );
    assert!(!found.iter().any(|finding| matches!(finding, Some(Finding::Diverges(_)))));
}

#[test]
fn volatile_objects_may_change() {
    let copy = "volatile struct s { int a, b; } v = {0}; struct s c = v; while (c.a) {}";
    assert_silent(copy);
    assert_silent("volatile int v = 0; while (v) {}");
}

#[test]
fn standard_input_ends_for_good() {
    let run = infinite_run("while (getchar() != 10) {}");
    assert_eq!((&*run.supplied.shown[0].0, run.depends_on), ("stdin", None));
    assert_silent("while (getchar() == -1 && getchar() == 10) {}");
}

#[test]
fn handlers_run_at_exit_but_not_on_abort() {
    let handler = "void spin(void) { for (;;) {} } int main() { atexit(spin);";
    assert_eq!(infinite_run(&format!("{handler} exit(0); }}")).function, "spin");
    assert_ends(&format!("{handler} abort(); }}"));
    infinite_run("__attribute__((destructor)) void spin(void) { for (;;) {} } int main() {}");
}

#[test]
fn a_struct_argument_is_a_copy() {
    assert_ends(
        "struct big { long a[5]; }; void reset(struct big b) { b.a[0] = 0; }
         int main() { struct big b = {0}; while (b.a[0]++ < 5) reset(b); }",
    );
}

#[test]
fn strings_have_their_lengths() {
    assert_ends(r#"char s[] = "abcdef"; while (strlen(s)) s[strlen(s) - 1] = 0;"#);
}

#[test]
fn states_that_differ_only_in_a_caller_are_kept_apart() {
    infinite_run(
        "void wait(void) { for (int i = 0; i < 2; i++) {} }
         int main() { int x = any(); if (x == 0) x = 1; wait(); while (x < 0) {} }",
    );
}

#[test]
fn a_computed_nan_has_no_known_bits() {
    let nans = "union { double d; long long bits; } a, b; double z = 0; a.d = z / z; b.d = -a.d;";
    assert_silent(&format!("{nans} while (a.bits == b.bits) {{}}"));
    assert_silent(&format!("{nans} while (a.bits != b.bits) {{}}"));
    infinite_run(&format!("{nans} while (b.d != b.d) {{}}"));
}

#[test]
fn arrays_of_variable_length_may_share_an_address() {
    let two = "int n = 2; size_t p, q; { char a[n]; p = (size_t)a; } { char a[n]; q = (size_t)a; }";
    assert_silent(&format!("{two} while (p == q) {{}}"));
    assert_silent(&format!("{two} while (p != q) {{}}"));
    infinite_run("for (int n = 2;;) { char a[n]; a[1] = 0; }");
    assert_ends("int n = 2; char a[n]; a[0] = 3; while (a[0]) { char b[n]; b[0] = a[0]--; }");
}

#[test]
fn a_run_from_an_entry_lists_the_initial_values_that_it_needs() {
    let run = infinite_run(
        "int unused, mode = 1;
         void entry(int i, _Bool b, int spare) {
           static unsigned char n; int a[9] = {1, 2};
           if (i > 2 && i < 4) { a[i] = 5; while (a[3] && b && mode == -7 && n > 254) {} }
         }",
    );
    let initial: Vec<_> =
        run.initial.iter().map(|it| format!("{}={}", it.name, it.value)).collect();
    assert_eq!(initial, ["i=3", "b=1", "mode=-7", "entry::n=255"]);
}

#[test]
fn an_entry_may_find_globals_changed_and_runs_no_handler() {
    assert!(infinite_run("int a[2]; void entry(void) { while (a[1]) {} }").sets_globals);
    assert_silent("static int a[2]; void entry(void) { while (a[1]) {} }");
    infinite_run("void entry(int *p) { *p = 1; for (;;) {} }");
    assert_silent("void spin(void) { for (;;) {} } void entry(void) { atexit(spin); }");
    infinite_run("const int a[2] = {1, 1}; void entry(void) { while (a[1]) {} }");
}

#[test]
fn a_variable_whose_declaration_is_jumped_over_is_new_in_each_turn() {
    assert_silent("for (int i = 0; i < 2; i++) { if (i) goto use; int u = 0; use: while (u) {} }");
    assert_silent(
        "for (int i = 0; i < 2; i++) switch (i) { int u; case 0: u = 0; break; case 1: while (u) {} }",
    );
}

#[test]
fn a_rehearsal_ends_only_if_the_values_of_the_run_overflow() {
    let folder = tempfile::TempDir::new().unwrap();
    let path = folder.path().join("a.c");
    let text = "int g, *p = &g; void entry(int x) { while (x + g > 0) {} }
                int main(int argc, char **argv) { while (argc + argc > 0) {} }";
    std::fs::write(&path, text).unwrap();
    let module = load(&Input { files: vec![path], ..Input::default() }).unwrap();
    let any_run = infinite_run("for (;;) {}");
    let ends = |entry, initial: &[(&str, i32)]| {
        let (executor, entry) = prepare(&module, entry, Integers::Wrap);
        let known = super::Start::new(&executor.code, entry.0).initials;
        let given = |&(name, value): &(&str, i32)| crate::run::InitialValue {
            name: name.into(),
            value: value.into(),
            home: known.iter().find(|it| it.name == name).map(|it| it.home),
        };
        let initial = initial.iter().map(given).collect();
        matches!(executor.rerun(entry, &Divergence { initial, ..any_run.clone() }), Rerun::Ends)
    };
    assert!(ends("entry", &[("x", i32::MAX), ("g", 1)]));
    assert!(!ends("entry", &[("x", i32::MAX - 1), ("g", 1)]));
    assert!(ends("main", &[("argc", 1 << 30)]));
    assert!(!ends("main", &[("argc", 1)]));
}

#[test]
fn the_quick_form_does_what_the_instructions_do_for_the_same_fuel() {
    use machine::{Machine, Stop};
    let kernels = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("benchmarks/kernels");
    for kernel in ["checksum.c", "parser.c", "sort.c", "table.c"] {
        let (files, clang_args) = (vec![kernels.join(kernel)], vec!["-DROUNDS=1".into()]);
        let module = load(&Input { files, clang_args, ..Input::default() }).unwrap();
        let (executor, entry) = prepare(&module, "main", Integers::C);
        let start = executor.start(entry);
        for world in [World::Every, World::Real { storage: false, data: false }] {
            let [mut quick, mut slow] = [(); 2]
                .map(|()| Machine::new(&start, concrete::Concrete::default(), world, 1 << 40));
            assert_eq!(quick.run(), Stop::Head);
            for _ in 0..5000 {
                let stop = std::iter::repeat_with(|| slow.step_once()).find_map(Result::err);
                assert_eq!(stop, Some(Stop::Head), "{kernel}");
                let seen = |it: &Machine<_>| (it.fuel, it.state.key(it.code, &it.inputs).whole);
                assert_eq!(seen(&quick), seen(&slow), "{kernel}");
                slow.state.position += 1;
                quick.resume();
            }
        }
    }
}
