//! Trying out a run that formulas found, as a compiled program would take it.

use super::entry::Start;
use super::machine::{Script, Stop, World};
use super::proposal::Proposal;
use super::{Executor, turn};
use crate::budgets::execution::WRAPPING_FUEL;
use crate::diverge::{Divergence, InitialValue, InputValue, Turn};
use crate::ir::FunctionId;
use crate::linalg::Int;
use crate::program::IntType;

pub enum Rerun {
    /// If signed arithmetic wraps here, the run overflows, perhaps only within an expression.
    Ends,
    /// It was not seen to end. The turn is empty if its cycle was not reached.
    Stays(Turn),
}

impl Executor<'_> {
    pub fn rerun(&self, entry: FunctionId, run: &Divergence) -> Rerun {
        let mut start = Start::new(&self.code, entry.0);
        // Any count of arguments will do, since none is read.
        let counts = start.initials.iter_mut().filter(|_| start.is_process);
        counts.for_each(|count| count.range = (0, i32::MAX.into()));
        let Some(proposal) = proposal(&start, run) else { return Rerun::Stays(Turn::default()) };
        let mut machine = proposal.machine(&start, WRAPPING_FUEL);
        let (mut stop, mut visits, mut way) = (machine.run(), 0, Turn::default());
        while stop == Stop::Head {
            let head = self.code.head(machine.state.position);
            let is_past_stem =
                machine.scripts.as_ref().is_some_and(|it| it[0].read >= run.stem.len());
            if is_past_stem && head.is_some_and(|head| head.location == run.location) {
                visits += 1;
            }
            if visits == run.earlier_visits + 1 {
                let mut copy = proposal.machine(&start, WRAPPING_FUEL);
                (copy.state, copy.scripts) = (machine.state.clone(), machine.scripts.clone());
                (way, visits) = (turn::describe(&mut copy), visits + 1);
            }
            stop = machine.resume();
        }
        if stop == Stop::Ended { Rerun::Ends } else { Rerun::Stays(way) }
    }
}

/// `None` if the run needs what cannot be set.
fn proposal(start: &Start, run: &Divergence) -> Option<Proposal> {
    let is_known = |it: &InitialValue| start.initials.iter().any(|own| Some(own.home) == it.home);
    (run.depends_on.is_none() && run.supplied.cells.is_empty() && run.initial.iter().all(is_known))
        .then_some(())?;
    let bits = |value: &Int| i128::try_from(IntType { bits: 64, signed: true }.wrap(value)).ok();
    let calls = run.stem.iter().chain(&run.cycle).map(|InputValue { value, .. }| bits(value));
    // What the run does not list does not matter to it.
    let initial = start.initials.iter().map(|initial| {
        let given = run.initial.iter().find(|it| it.home == Some(initial.home));
        given.map_or(Some(start.is_process.into()), |it| bits(&it.value))
    });
    let scripts = [
        Script { values: calls.collect(), stem: run.stem.len(), read: 0 },
        Script { values: initial.collect(), stem: start.initials.len(), read: 0 },
    ];
    let world = World::Real { storage: false, data: false };
    Some(Proposal { world, scripts, image: Default::default() })
}
