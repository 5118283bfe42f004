//! C programs, lowered and then run.

mod calls;
mod integers;
mod interpreter;
mod memory;

use std::collections::BTreeSet;

use super::*;
use crate::frontend::{Input, load};
use interpreter::{Outcome, run};

const PRELUDE: &str = "typedef __SIZE_TYPE__ size_t; typedef __UINTPTR_TYPE__ uintptr_t;
    void *malloc(size_t), *calloc(size_t, size_t), *memcpy(void *, const void *, size_t);
    void *memset(void *, int, size_t), exit(int); int __VERIFIER_nondet_int(void);\n";

fn lowered(text: &str, entry: &str, integers: Integers) -> Program {
    let folder = tempfile::TempDir::new().unwrap();
    let path = folder.path().join("a.c");
    std::fs::write(&path, format!("{PRELUDE}{text}")).unwrap();
    let input = Input { files: vec![path], integers, ..Input::default() };
    let module = load(&input).unwrap_or_else(|error| panic!("{error}"));
    let main = module.functions.iter().position(|f| f.name == "main").filter(|_| entry == "main");
    let mut program = lower(
        &module,
        main.map(crate::ir::FunctionId),
        integers,
        Default::default(),
        &Default::default(),
    );
    let chosen = program.entries.iter().find(|e| program.procedure(e.procedure).name == entry);
    program.entries = vec![chosen.unwrap().clone()];
    program
}

fn program(text: &str) -> Program {
    lowered(text, "main", Integers::C)
}

fn returning(value: i128) -> BTreeSet<Outcome> {
    [Outcome::Returns(Some(value.into()))].into()
}

/// The model knows what `main` returns.
#[track_caller]
fn assert_returns(text: &str, value: i128) {
    let program = program(text);
    assert_eq!(run(&program, &[]), returning(value), "{program}");
}

/// The model allows what `main` really returns.
#[track_caller]
fn assert_may_return(text: &str, value: i128) {
    let program = program(text);
    let outcomes = run(&program, &[]);
    let allowed =
        outcomes.is_superset(&returning(value)) || outcomes.contains(&Outcome::Returns(None));
    assert!(allowed, "{outcomes:?}\n{program}");
}

#[track_caller]
fn assert_may_continue(text: &str) {
    let program = program(text);
    assert!(run(&program, &[]).contains(&Outcome::Continues), "{program}");
}

#[track_caller]
fn assert_shows(program: &Program, parts: &[&str]) {
    let text = program.to_string();
    parts.iter().for_each(|part| assert!(text.contains(part), "no `{part}` in\n{text}"));
}

#[test]
fn a_counting_loop_reads_like_its_source() {
    let program = program(
        "int main() { int i = 0, n = __VERIFIER_nondet_int();\nwhile (i < n && !(n > 9 || i < 0)) i++; }",
    );
    assert_shows(&program, &["n = input", "assume i < n\n", "assume n <= 9\n", ": i = i + 1\n"]);
    assert!(!program.to_string().contains("assume t#"), "{program}");
    let main = &program.procedures[0];
    let is_step = |edge: &&crate::program::Edge| {
        matches!(
            edge.commands.as_slice(),
            [crate::program::Command::Assign(_, crate::program::Expr::Binary(..))]
        )
    };
    let step = main.vertices.iter().flat_map(|vertex| &vertex.edges).find(is_step).unwrap();
    let head = &main.vertices[step.target.0].location;
    assert_eq!((head.line, head.column), (5, 1));
}

#[test]
fn control_flow_and_side_effects_keep_their_order() {
    assert_returns(
        "int g; int bump() { return ++g; }
        int main() {
            int i = 3, s = 0;
            while (i-- > 0) switch (i) { case 2: s += 100; case 1: s += 10; break; default: s++; }
            s += (g + 1) * (i < 0 ? bump() : 7) * 1000;
            int t = i && (bump() || bump());
            return s + 10000 * (t + g);
        }",
        31121,
    );
}

#[test]
fn a_variable_is_uninitialised_each_time_its_scope_is_entered() {
    let looping = |body| format!("int main() {{ for (int i = 0;; i++) {{ {body} }} }}");
    let unknown = BTreeSet::from([Outcome::Returns(None)]);
    for body in [
        "int x; if (i) return x; x = 1;",
        "int x[2]; if (i) return x[1]; x[1] = 1;",
        "switch (i) { int x; case 0: x = 1; break; default: return x; }",
    ] {
        assert_eq!(run(&program(&looping(body)), &[]), unknown, "{body}");
    }
    assert_returns("int main() { int x; for (int i = 0;; i++) { if (i) return x; x = 1; } }", 1);
}
