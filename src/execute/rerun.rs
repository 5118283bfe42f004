//! Trying out a run that formulas found, as a compiled program would take it.

use super::concrete::{Concrete, Script};
use super::entry::Start;
use super::machine::{Machine, Stop, World};
use super::proposal::Proposal;
use super::{Executor, audit, turn};
use crate::budgets::execution::WRAPPING_FUEL;
use crate::ir::FunctionId;
use crate::linalg::Int;
use crate::program::IntType;
use crate::run::{Divergence, InitialValue, InputValue, Turn};

pub enum Rerun {
    /// If signed arithmetic wraps here, the run overflows, perhaps only within an expression.
    Ends,
    /// It was not seen to end. The turn is empty if its cycle was not reached.
    Stays(Turn),
}

/// Tells when a machine that replays a run comes to the start of its cycle.
pub struct Arrival<'r> {
    run: &'r Divergence,
    visits: usize,
}

impl<'r> Arrival<'r> {
    pub fn new(run: &'r Divergence) -> Self {
        Arrival { run, visits: 0 }
    }

    /// To be asked at every head. It holds once.
    pub fn is_now(&mut self, machine: &Machine<Concrete>) -> bool {
        let (run, head) = (self.run, machine.code.head(machine.state.position));
        let is_visit = machine.domain.scripts[0].read >= run.stem.len()
            && head
                .is_some_and(|it| it.location == run.location && it.is_entry == run.is_recursion);
        self.visits += usize::from(is_visit);
        is_visit && self.visits == run.earlier_visits + 1
    }
}

impl Executor<'_> {
    pub fn rerun(&self, entry: FunctionId, run: &Divergence) -> Rerun {
        let start = self.replay_start(entry);
        let Some(proposal) = proposal(&start, run) else { return Rerun::Stays(Turn::default()) };
        let mut machine = proposal.machine(&start, WRAPPING_FUEL);
        let (mut stop, mut arrival, mut way) = (machine.run(), Arrival::new(run), Turn::default());
        while stop == Stop::Head {
            if arrival.is_now(&machine) {
                let mut copy = proposal.machine(&start, WRAPPING_FUEL);
                (copy.state, copy.domain) = (machine.state.clone(), machine.domain.clone());
                way = turn::describe(&mut copy);
            }
            stop = machine.resume();
        }
        if stop == Stop::Ended { Rerun::Ends } else { Rerun::Stays(way) }
    }

    /// See [`Divergence::may_overflow`].
    pub fn may_overflow(&self, entry: FunctionId, run: &Divergence) -> bool {
        self.strict().is_none_or(|strict| {
            let start = strict.replay_start(entry);
            audit::may_overflow(&start, proposal(&start, run).as_ref(), run, WRAPPING_FUEL)
        })
    }

    fn replay_start(&self, entry: FunctionId) -> Start<'_> {
        let mut start = Start::new(&self.code, entry.0);
        // Any count of arguments will do, since none is read.
        let counts = start.initials.iter_mut().filter(|_| start.is_process);
        counts.for_each(|count| count.range = (0, i32::MAX.into()));
        start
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
        given.map_or(Some(initial.unlisted(start)), |it| bits(&it.value))
    });
    let scripts = [
        Script { values: calls.collect(), stem: run.stem.len(), read: 0 },
        Script { values: initial.collect(), stem: start.initials.len(), read: 0 },
    ];
    let world = World::Real { storage: false, data: false };
    Some(Proposal { world, scripts, image: Default::default(), fuel: 0, scenario: None })
}
