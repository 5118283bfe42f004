//! Reproducers, witnesses and property files.

use yaml_rust2::Yaml;

use crate::project::{COUNTS, Project, SPINS, STEPS};

#[test]
fn a_harness_keeps_unused_inputs_in_order_and_leaves_definitions_alone() {
    let project = Project::of(
        "int __VERIFIER_nondet_int(void); _Bool __VERIFIER_nondet_bool(void);
         float __VERIFIER_nondet_float(void); void __VERIFIER_assume(int); void elsewhere(void);
         char __VERIFIER_nondet_char(void) { return 3; }
         int main(void) {
           __VERIFIER_nondet_bool(), __VERIFIER_nondet_float(), __VERIFIER_nondet_int();
           int x = __VERIFIER_nondet_int() + __VERIFIER_nondet_char();
           __VERIFIER_assume(x > 9);
           while (x == 77 && __VERIFIER_nondet_int() == -5) {}
           elsewhere();
         }",
    );
    let report = project.blact("--format json --harness h.c a.c").json();
    assert_eq!(report["infinite_run"]["stem"][2]["value"], "74", "{report}");
    assert!(project.hangs("h.c"));
}

#[test]
fn a_harness_calls_another_entry_or_says_why_not() {
    let project = Project::of(
        "int limit; static int hidden;
         void spin(char *unused, signed char c) { while (c == -7 && limit == 9) {} }
         void wait(void) { while (hidden == 1) {} }
         void set(void) { hidden = 1; }
         struct big { long a[9]; }; void copied(struct big b) { for (;;) {} }",
    );
    let notes = |entry| {
        let run = project.blact(&format!("--format json --harness h.c --entry {entry} a.c"));
        run.json()["notes"].to_string()
    };
    assert!(notes("wait").contains("compile it in place of that file"));
    assert!(project.hangs("h.c"));
    assert!(
        notes("copied").contains("the harness cannot start the run: `copied` takes an aggregate")
    );
    assert_eq!(notes("spin"), "[]");
    assert!(project.hangs("h.c"));
}

#[test]
fn a_harness_defines_a_reserved_name_unless_the_library_does() {
    let project = Project::of(
        "extern int __this_unit; extern char **__environ; void *used[] = {&__this_unit, &__environ};
         int main(void) { for (;;) {} }",
    );
    project.blact("--harness h.c a.c");
    let harness = std::fs::read_to_string(project.0.path().join("h.c")).unwrap();
    assert!(!harness.contains("environ") && project.hangs("h.c"), "{harness}");
}

#[test]
fn a_harness_is_written_only_for_false_and_never_over_an_input() {
    let project = Project::new(&[("counts.c", COUNTS), ("spins.c", SPINS)]);
    assert!(project.blact("--harness h.c counts.c").out.contains("no harness was written"));
    assert!(!project.0.path().join("h.c").exists());
    project.blact("--harness ./spins.c spins.c").assert_refused("is an input");
    project.blact("--harness absent/h.c spins.c").assert_refused("cannot write absent/h.c");
}

#[test]
fn only_the_termination_property_is_accepted() {
    let project = Project::new(&[
        ("a.c", COUNTS),
        ("end.prp", "CHECK(init(main()),\n  LTL(F end) )\n\n"),
        ("reach.prp", "CHECK( init(main()), LTL(G ! call(reach_error())) )\n"),
        ("other_entry.prp", "CHECK( init(start()), LTL(F end) )\n"),
    ]);
    project.blact("--property end.prp a.c").assert_proved();
    project.blact("--property reach.prp a.c").assert_refused("only termination");
    project.blact("--property other_entry.prp a.c").assert_refused("init(main())");
    project.blact("--property absent.prp a.c").assert_refused("absent.prp");
}

#[test]
fn a_witness_needs_c_source_and_a_file_of_its_own() {
    let project = Project::new(&[("a.c", COUNTS), ("a.ll", "")]);
    project.blact("--witness w.yml a.ll").assert_refused("needs C source");
    project.blact("--witness a.c a.c").assert_refused("is an input");
    project.blact("--witness w --harness w a.c").assert_refused("the same file");
}

#[test]
fn a_witness_says_which_loops_it_leaves_out() {
    let project = Project::of(&format!(
        "{STEPS}#define WAIT(n) while (n > 0) n--\nint main(int n) {{ walk(1); walk(1); WAIT(n); }}"
    ));
    let run = project.blact("--witness w.yml a.c");
    run.assert_proved();
    assert!(run.out.contains("no transition invariant for a.c:2 in walk"), "{run:?}");
    assert!(run.out.contains("no transition invariant for a.c:5 in main"), "{run:?}");
    assert_eq!(project.witness()["content"].as_vec().map(Vec::len), Some(0));
}

/// Each waypoint of the violation witness as `action type line:column constraint`.
fn waypoints(source: &str) -> Vec<String> {
    let project = Project::of(&format!("int __VERIFIER_nondet_int(void);\n{source}"));
    assert_eq!(project.blact("--witness w.yml a.c").code, Some(1));
    let describe = |item: Yaml| {
        let point = &item["waypoint"];
        let [action, kind, value] =
            [&point["action"], &point["type"], &point["constraint"]["value"]]
                .map(|field| field.as_str().unwrap());
        let [line, column] = ["line", "column"].map(|key| point["location"][key].as_i64().unwrap());
        format!("{action} {kind} {line}:{column} {value}")
    };
    let segments = project.witness()["content"].clone().into_iter();
    segments.flat_map(|item| item["segment"].clone()).map(describe).collect()
}

#[test]
fn a_violation_witness_gives_the_stem_and_then_the_cycle() {
    let source = "int main(void) {\nint x = __VERIFIER_nondet_int( );\nwhile (x == 7) {\n\
                  if (__VERIFIER_nondet_int() != -2) break; } }";
    let found = waypoints(source);
    assert_eq!(found[0], "follow function_return 3:32 \\result == 7");
    assert!(found.contains(&"cycle branching 4:1 true".into()), "{found:?}");
    assert!(found.iter().any(|w| w.starts_with("cycle assumption 5:1")), "{found:?}");
    assert!(found.last().unwrap().contains("function_return 5:27"), "{found:?}");
}

#[test]
fn a_condition_that_reads_an_input_is_given_by_that_input() {
    let found = waypoints("int main(void) {\nwhile (__VERIFIER_nondet_int() == 3) {} }");
    assert_eq!(found, ["cycle function_return 3:30 \\result == 3"]);
}

#[test]
fn a_loop_that_was_left_before_has_its_condition_only_after_a_later_input() {
    let drain = "void drain(int *n, int step) {\nwhile (*n > 0)\n*n -= step; }\n\
                 int main(void) { int a = 3, b = 3; drain(&a, 1);\ndrain(&b, ";
    assert_eq!(waypoints(&format!("{drain}0); }}")), ["cycle assumption 4:1 1"]);
    let found = waypoints(&format!("{drain}__VERIFIER_nondet_int() != 0); }}"));
    assert_eq!(
        found[..2],
        ["follow function_return 6:33 \\result == 0", "cycle branching 3:1 true"]
    );
}

#[test]
fn a_loop_in_a_macro_is_placed_by_its_body_or_has_no_witness() {
    let found =
        waypoints("#define FOREVER for (;;)\nint main(void) { int x; FOREVER {\nx = 1; } }");
    assert_eq!(found, ["cycle assumption 4:1 1"]);
    let project = Project::of("#define HANG for (;;) {}\nint main(void) { HANG return 0; }");
    let run = project.blact("--witness w.yml a.c");
    assert!(run.out.contains("no witness was written, since no place"), "{run:?}");
    assert!(run.code == Some(1) && !project.0.path().join("w.yml").exists());
}

#[test]
fn an_input_outside_its_type_has_no_witness() {
    let project = Project::of(
        "int __VERIFIER_nondet_int(void);
         int main(void) { int x = __VERIFIER_nondet_int(); while (x - 2000000000 > 2000000000) {} }",
    );
    let run = project.blact("--integers math --witness w.yml a.c");
    assert!(run.out.contains("no witness was written, since __VERIFIER_nondet_int"), "{run:?}");
}

#[test]
fn an_empty_body_gets_no_assumption() {
    for head in ["while (x > 0)", "for (;;)", "for (; x % 2; x = (x + 2) % 8)"] {
        let found = waypoints(&format!("int main(void) {{ int x = 9;\n{head}; }}"));
        assert_eq!(found, ["cycle branching 3:1 true"], "{head}");
    }
}

#[test]
fn a_result_has_no_suffix() {
    let found = waypoints(
        "unsigned __VERIFIER_nondet_uint(void);\nint main(void) {\n\
         unsigned n = __VERIFIER_nondet_uint(); for (unsigned i = 0; i <= n; i++) {} }",
    );
    assert_eq!(found[0], "follow function_return 4:37 \\result == 4294967295");
}

#[test]
fn a_do_loop_has_a_loop_invariant_at_its_keyword() {
    let project = Project::of("int main(int x) {\ndo { x--; } while (x > 0); }");
    project.blact("--witness w.yml a.c").assert_proved();
    let invariant = &project.witness()["content"].clone().into_iter().last().unwrap()["invariant"];
    assert_eq!(invariant["type"].as_str(), Some("loop_transition_invariant"));
    assert_eq!(invariant["location"]["column"].as_i64(), Some(1));
}
