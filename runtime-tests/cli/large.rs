//! Loops that are ranked edge by edge, and budgets that follow the time limit.

use crate::project::Project;

const INPUT: &str = "int __VERIFIER_nondet_int(void);\n#define any() __VERIFIER_nondet_int()\n";

fn program(start: &str, head: &str, branch: impl Fn(usize) -> String, end: &str) -> Project {
    let branches: String = (0..120).map(branch).collect();
    Project::of(&format!("{INPUT}int main(void) {{ {start} {head} {{ {branches} {end} }} }}"))
}

fn stepping(test: &str, ty: &str, odd_one: &str, end: &str) -> Project {
    let start = format!("{ty} n = any(), s = any(); if ({test}) return 0;");
    let branch = |at| format!("if (any() > 0) {};\n", if at == 77 { odd_one } else { "n -= s" });
    program(&start, "while (n > 0)", branch, end)
}

#[test]
fn many_branches_that_only_lower_a_counter_end() {
    let run = stepping("s < 1", "int", "n -= 2", "n--;").blact("a.c");
    run.assert_proved();
    run.assert_says("every turn lowers `n`, which is bounded, given `s > 0`");
}

#[test]
fn one_branch_that_may_raise_it_is_enough() {
    let only_ranking = "--methods ranking --timeout 3 a.c";
    stepping("s < 1", "int", "n++", "n--;").blact(only_ranking).assert_not_proved();
    stepping("s < -1", "int", "n--", "n--;").blact(only_ranking).assert_not_proved();
    stepping("s < 1", "int", "continue", "n--;").blact(only_ranking).assert_not_proved();
    stepping("s < 1", "unsigned", "n--", "n--;").blact(only_ranking).assert_not_proved();
}

#[test]
fn a_struct_may_have_hundreds_of_counters() {
    let fields: String = (0..=300).map(|at| format!("int f{at}; ")).collect();
    let case = |at: usize| {
        format!(
            "case {at}: if (s->f{at} <= 0) return; s->f{at}--; s->f{} = any(); break;\n",
            at + 1
        )
    };
    let cases: String = (0..300).map(case).collect();
    let source = format!(
        "{INPUT}struct s {{ {fields} }};
        void run(struct s *s) {{ for (;;) switch (any()) {{ {cases} default: return; }} }}
        int main(void) {{ struct s s = {{ any() }}; run(&s); }}"
    );
    Project::of(&source).blact("a.c").assert_proved();
}

#[test]
fn each_case_of_a_switch_may_have_its_own_counter() {
    let machine = |last_refills: usize| {
        let case = move |at| {
            let next = if at == 119 { last_refills } else { at + 1 };
            format!("case {at}: if (v[{at}] <= 0) return 0; v[{at}]--; v[{next}] = any(); break;\n")
        };
        program("int v[121] = { any() };", "for (;;) switch (any())", case, "default: return 0;")
    };
    machine(120).blact("a.c").assert_says("or one of 116 more, which is bounded");
    machine(0).blact("--methods ranking --timeout 3 a.c").assert_not_proved();
}
