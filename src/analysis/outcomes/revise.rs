//! Joining and revising the outcomes of loops, once more is known of the runs that reach them.

use std::collections::BTreeSet;

use super::{Condition, LoopOutcome, LoopStatus};
use crate::mortal::EXPLORE;
use crate::run::Divergence;

/// The conjunction of some conditions.
pub fn all<'a>(conditions: impl Iterator<Item = &'a Condition> + Clone) -> Condition {
    let requires: BTreeSet<&String> = conditions.clone().flat_map(|each| &each.requires).collect();
    let requires = requires.into_iter().cloned().collect();
    let parts: BTreeSet<(&str, &str)> = conditions.map(|each| (&*each.c, &*each.smtlib)).collect();
    let (c, smtlib): (Vec<&str>, Vec<&str>) =
        parts.into_iter().filter(|part| part.0 != "1").unzip();
    match (&c[..], &smtlib[..]) {
        _ if c.contains(&"0") => Condition::default(),
        ([], _) => Condition { requires, ..Condition::always() },
        ([c], [smtlib]) => Condition { c: (*c).into(), smtlib: (*smtlib).into(), requires },
        _ => Condition {
            c: format!("({})", c.join(") && (")),
            smtlib: format!("(and {})", smtlib.join(" ")),
            requires,
        },
    }
}

/// Marks a loop that was left open, once its entry is proved under these requirements.
pub fn settle(outcome: &mut LoopOutcome, requires: &[String], are_met: bool) {
    outcome.status =
        if are_met || requires.is_empty() { LoopStatus::Terminates } else { LoopStatus::Assuming };
    outcome.precondition.requires.extend(requires.iter().cloned());
    outcome.precondition.requires.sort();
    outcome.precondition.requires.dedup();
    outcome.argument = "no run reaches it in a state from which it may go on for ever".into();
}

/// Marks a loop that was left open, once every run was followed to its end.
pub fn explored(outcome: &mut LoopOutcome, states: usize) {
    let unit = if states == 1 { "state" } else { "states" };
    outcome.status = LoopStatus::Terminates;
    outcome.precondition = Condition::always();
    outcome.methods = vec![EXPLORE];
    outcome.argument = format!("every run was followed to its end ({states} {unit})");
}

/// Marks the loop that an infinite run stays in.
pub fn refuted(outcome: &mut LoopOutcome, run: &Divergence) {
    outcome.status = LoopStatus::Diverges;
    outcome.argument = match run.recurrent_set.as_str() {
        "1" => "a run stays in it for ever".into(),
        set => format!("a run stays in it for ever, with `{set}`"),
    };
}
