//! The way that a confirmed cycle takes through the source, and where it loses its progress.
//!
//! This is advice for a reader, and no verdict rests on it.

use super::code::{Code, Instruction, Op, Operand};
use super::concrete::Concrete;
use super::machine::{Machine, Stop};
use super::value::Value;
use crate::budgets::execution::LONGEST_SHOWN_TURN;
use crate::ir::Location;
use crate::run::{Stall, Turn};

/// The ways in which progress is lost, the most telling first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Computed,
    Stored,
    Skipped,
    Tested,
    Copied,
}

/// Runs one turn from the head at which the machine stands. Only its own function's lines are listed.
pub fn describe(machine: &mut Machine<Concrete>) -> Turn {
    let (code, head, depth) = (machine.code, machine.state.position, machine.state.frames.len());
    let (mut turn, mut best, mut was_arithmetic) = (Turn::default(), None::<Rank>, false);
    let (body, mut reads_volatile) = (body(code, head), false);
    machine.state.position += 1;
    while machine.state.position != head {
        let instruction = &code.instructions[machine.state.position];
        let is_own = machine.state.frames.len() == depth;
        let location = instruction.location.filter(|location| location.line != 0);
        let found = match instruction.op {
            Op::Move if is_own => unchanged_variable(machine, instruction, head, was_arithmetic),
            Op::Store(ty) if was_arithmetic => {
                let [address, value] = [0, 1].map(|at| machine.get(instruction.operands[at]));
                let old =
                    machine.state.memory.read(address, crate::ir::operands::bytes(code.module, ty));
                (old == Some(value) && is_known(value))
                    .then(|| (Rank::Stored, "this stores the value that was there already".into()))
            }
            Op::Branch | Op::Switch(..) if is_own => {
                Some(match instruction.targets.iter().all(|target| body.contains(target)) {
                    true => (Rank::Skipped, "this test goes the same way in every turn".into()),
                    false => (Rank::Tested, "this test never ends the loop".into()),
                })
            }
            _ => None,
        };
        if let (Some((rank, what)), Some(location)) = (found, location)
            && best.is_none_or(|best| rank < best || (rank, best) == (Rank::Skipped, Rank::Skipped))
        {
            (best, turn.stall) = (Some(rank), Some(Stall { location: location.clone(), what }));
        }
        if let Some(location) = location.filter(|_| is_own && !matches!(instruction.op, Op::Jump))
            && turn
                .lines
                .last()
                .is_none_or(|last| (&last.file, last.line) != (&location.file, location.line))
            && turn.lines.len() < LONGEST_SHOWN_TURN
        {
            turn.lines.push(Location::clone(location));
        }
        was_arithmetic = matches!(instruction.op, Op::Integer { .. } | Op::Address(..))
            || (was_arithmetic && matches!(instruction.op, Op::Cast(..)));
        reads_volatile |= matches!(instruction.op, Op::Load { volatile: true, .. });
        match (machine.step_once(), instruction.targets.first()) {
            (Ok(()), _) => {}
            (Err(Stop::Head), _) => machine.state.position += 1,
            (Err(Stop::Asks), Some(target)) => machine.state.position = *target,
            (Err(_), _) => break,
        }
    }
    let leaves = |at: usize| {
        code.instructions.get(at).is_some_and(|it| it.targets.iter().any(|to| !body.contains(to)))
    };
    Turn { waits: reads_volatile && body.clone().any(leaves), ..turn }
}

fn is_known(value: Value) -> bool {
    matches!(value, Value::Bits(_) | Value::Pointer(..))
}

/// The positions from the head to the last jump back to it.
pub fn body(code: &Code, head: usize) -> std::ops::RangeInclusive<usize> {
    let Some(function) = code.function_at(head).map(|at| &code.functions[at]) else {
        return head..=head;
    };
    let start = function.blocks.iter().copied().rfind(|block| *block <= head).unwrap_or(head);
    let last =
        (head..function.range.end).rfind(|at| code.instructions[*at].targets.contains(&start));
    start..=last.unwrap_or(function.range.end)
}

/// For an assignment that leaves a variable of the loop as it was.
fn unchanged_variable(
    machine: &Machine<Concrete>,
    instruction: &Instruction,
    head: usize,
    is_computed: bool,
) -> Option<(Rank, String)> {
    let (code, result) = (machine.code, instruction.result?);
    let (head, value) = (code.head(head)?, machine.get(instruction.operands[0]));
    (is_known(value) && machine.get(result) == value).then_some(())?;
    let variable = match result {
        Operand::Local(slot) if head.live.contains(&slot) => {
            code.functions[head.function].variables.iter().find(|it| it.0 == slot)?.1
        }
        Operand::Global(slot) => code.globals[slot as usize].1.declaration.as_ref()?,
        _ => return None,
    };
    let rank = if is_computed { Rank::Computed } else { Rank::Copied };
    Some((rank, format!("this leaves `{}` as it was", variable.name)))
}
