//! Checksums. A test that finds a number of the input equal to one that the run has computed is a *seal*.
//! Where a mutant fails it, the input is given the number that its run computed.

use super::mutate::{Part, encode, parts};
use super::trace::Trace;
use crate::budgets::outside::MOST_SEALS;
use crate::execute::code::{Code, Op, Operand};
use crate::ir::Predicate;
use crate::run::Scenario;

#[derive(Clone, Copy)]
pub struct Seal {
    /// Of the comparison.
    position: usize,
}

impl Seal {
    /// Those that the run has passed, in its order.
    pub fn all(scenario: &Scenario, code: &Code, trace: &Trace) -> Vec<Seal> {
        let is_seal = |position: &usize| {
            let (instruction, [left, right]) =
                (&code.instructions[*position], trace.sides(*position));
            matches!(instruction.op, Op::Compare { predicate: Predicate::Eq | Predicate::Ne, .. })
                && !instruction.operands.iter().any(|it| matches!(it, Operand::Constant(_)))
                && left == right
                && left > 0xff
                && replaced(scenario, left, !left).is_some()
        };
        // The branch on a comparison follows it.
        let mut tests: Vec<usize> = trace
            .edges()
            .filter_map(|(edge, _)| (edge / 2).checked_sub(1))
            .filter(is_seal)
            .collect();
        tests.dedup();
        tests.into_iter().take(MOST_SEALS).map(|position| Seal { position }).collect()
    }

    /// `None` unless the last run, which was of this scenario, has failed it.
    pub fn mend(self, scenario: &Scenario, trace: &Trace) -> Option<Scenario> {
        let [left, right] = trace.sides(self.position);
        (left != right && trace.has_branched(self.position + 1)).then_some(())?;
        replaced(scenario, right, left).or_else(|| replaced(scenario, left, right))
    }
}

/// With the last place that holds one number, in either order of bytes, changed to another.
fn replaced(scenario: &Scenario, old: u64, new: u64) -> Option<Scenario> {
    let width = [2, 4].into_iter().find(|width| old >> (8 * width) == 0).unwrap_or(8);
    let mut copy = scenario.clone();
    let all = parts(&mut copy.calls).chain([Part::Bytes(&mut copy.input)]);
    all.filter_map(|part| if let Part::Bytes(bytes) = part { Some(bytes) } else { None })
        .find_map(|bytes| {
            [false, true].into_iter().find_map(|is_big| {
                let old = encode(old, width, is_big);
                let at = bytes.windows(width).rposition(|it| it == old)?;
                bytes[at..at + width].copy_from_slice(&encode(new, width, is_big));
                Some(())
            })
        })?;
    Some(copy)
}
