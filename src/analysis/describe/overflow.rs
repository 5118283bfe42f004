//! Saying when a proof takes signed arithmetic not to overflow.

use crate::analysis::outcomes::{LoopOutcome, Progress};
use crate::analysis::proofs::loop_result::LoopResult;
use crate::paths::LoopId;
use crate::summary::{Basis, Structure};

const ASSUMPTION: &str =
    "signed arithmetic does not overflow (`--integers wrap` checks the program with wrap-around)";

/// Adds the assumption to the argument of a proved loop and to the outcome, if the proof needs it.
pub fn qualify(
    structure: &Structure,
    cycle: LoopId,
    result: &LoopResult,
    outcome: &mut LoopOutcome,
    progress: &Progress,
) {
    let _stage = crate::stats::stage("describe");
    let Some(operation) = structure.overflow(cycle, result.basis) else { return };
    let mut is_readable = !operation.is_test();
    operation.for_each_var(&mut |var| is_readable &= structure.program.variable(var).in_source);
    let what = match is_readable {
        true => format!("`{}`", structure.program.expr_text(operation, false)),
        false => "signed arithmetic".into(),
    };
    outcome.argument += &format!("; this assumes that {what} does not overflow");
    assume(progress);
}

/// Adds the assumption if it is needed to keep runs out of the states in which the loops may diverge.
pub fn qualify_open(
    structure: &Structure,
    mut open: impl Iterator<Item = LoopId>,
    progress: &Progress,
) {
    if open.any(|cycle| structure.overflow(cycle, Basis::Context).is_some()) {
        assume(progress);
    }
}

fn assume(progress: &Progress) {
    progress.edit(|outcome| {
        if let Err(place) = outcome.assumptions.binary_search_by(|known| (**known).cmp(ASSUMPTION))
        {
            outcome.assumptions.insert(place, ASSUMPTION.into());
        }
    });
}
