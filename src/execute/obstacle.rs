//! Why a run cannot be followed past an instruction, in the reader's terms.

use std::collections::BTreeSet;

use super::code::{Code, Op};

/// A noun phrase. `called` are the functions with no body that the run has called.
pub fn describe(code: &Code, position: usize, called: &BTreeSet<u32>) -> String {
    let instruction = &code.instructions[position];
    let line = instruction.location.map(|location| location.line).filter(|line| *line != 0);
    let at = line.map(|line| format!(" at line {line}")).unwrap_or_default();
    let name = |function: usize| &code.module.functions[function].name;
    let value = match called.first() {
        Some(function) => {
            format!("that may depend on `{}`, which has no body", name(*function as usize))
        }
        None => "that changes, or is not followed exactly".into(),
    };
    match (&instruction.op, code.callee(position)) {
        (Op::Call(_), Some(callee)) => {
            format!("the call of `{}`{at}, which cannot be followed", name(callee))
        }
        (Op::Call(_), None) => format!("the call{at}, through a pointer {value}"),
        (Op::Load { .. } | Op::Store(_), _) => format!("the access{at}, at an address {value}"),
        (Op::Branch | Op::Switch(..), _) => {
            format!("the test{at}, of a value {value}")
        }
        _ => format!("the step{at}, which may be undefined or is not modelled"),
    }
}
