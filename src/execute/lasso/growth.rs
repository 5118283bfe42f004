//! The long run that bears out what a lap takes for granted of [growing](Value::Growing) blocks.

use super::variable::Variable;
use super::{Check, Moment};
use crate::budgets::outside::{
    GROWTH_FUEL, GROWTH_LAPS, GROWTH_ROUNDS, LARGEST_COUNT_PER_BYTE, LARGEST_ELEMENT, LARGEST_SIZE,
};
use crate::execute::machine::Stop;
use crate::execute::state::State;
use crate::execute::value::Value;

impl Check<'_> {
    /// Whether the real run goes on from `exact` for many laps with no fault, the heap grows meanwhile, and each
    /// block that the `closed` state has forgotten is replaced. If a size was cut off, each number that was taken for
    /// one must rise in step with the heap, which is then gone before the number comes to that end.
    ///
    /// It is only asked of a run that is shown.
    pub(super) fn is_borne_out(&mut self, exact: &Moment, closed: &State) -> bool {
        if self.machine.drifting.growth.is_none() || !self.is_shown {
            return true;
        }
        let heap = |state: &State| state.memory.blocks().map(|block| block.1).sum::<u64>();
        let blocks = exact.state.memory.blocks().map(|block| block.0);
        let forgotten: Vec<u32> = blocks.filter(|it| closed.memory.shape(*it).is_none()).collect();
        let fuel = self.machine.fuel;
        let has_lasted = self.run_long(exact, &forgotten).is_some();
        self.machine.fuel = fuel;
        let (code, end) = (self.machine.code, &self.machine.state);
        let grown = heap(end).saturating_sub(heap(&exact.state));
        let in_step =
            (grown / LARGEST_ELEMENT).max(1)..=grown.saturating_mul(LARGEST_COUNT_PER_BYTE);
        let is_size =
            |variable: &Variable| match [closed, &exact.state, end].map(|it| variable.get(it)) {
                [Value::Range(_, LARGEST_SIZE), Value::Bits(old), Value::Bits(new)] => {
                    in_step.contains(&new.saturating_sub(old))
                }
                [range, ..] => !matches!(range, Value::Range(_, LARGEST_SIZE)),
            };
        has_lasted
            && !forgotten.is_empty()
            && grown > 0
            && (!self.machine.drifting.has_cut_size
                || Variable::changed(code, closed, &exact.state).iter().all(is_size))
    }

    /// Until those blocks are gone too. It stops at the head that it started from.
    fn run_long(&mut self, from: &Moment, blocks: &[u32]) -> Option<()> {
        self.restore(from);
        let (machine, heads) = (&mut self.machine, GROWTH_LAPS.saturating_mul(self.cycle));
        machine.domain.trace.clear();
        let mut has_lasted = false;
        for _ in 0..GROWTH_ROUNDS {
            machine.fuel = GROWTH_FUEL;
            if machine.run() != Stop::OutOfFuel {
                break;
            }
            has_lasted = machine.domain.trace.heads >= heads
                && blocks.iter().all(|block| machine.state.memory.shape(*block).is_none());
            if has_lasted {
                break;
            }
        }
        (machine.domain.trace.passes_heads, machine.fuel) = (false, GROWTH_FUEL);
        let mut stop = has_lasted.then(|| machine.run())?;
        while stop == Stop::Head && machine.state.position != from.state.position {
            stop = machine.resume();
        }
        (stop == Stop::Head).then_some(())
    }
}
