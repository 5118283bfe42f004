//! A state that stands for two. It only ever grows: what it stood for, it stands for afterwards.

use super::Check;
use crate::budgets::outside::LARGEST_SIZE;
use crate::execute::drifting::bounds;
use crate::execute::memory::Kind;
use crate::execute::state::State;
use crate::execute::value::Value;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Join {
    /// Of two ways that meet. Numbers keep their bounds.
    Merge,
    /// Of two visits of a head. A number can change only a few times.
    Widen,
}

impl Check<'_> {
    /// Makes `own` stand for `other` too, in memory, the globals and the last few `frames`. Returns whether
    /// it had to change.
    pub(super) fn join(
        &mut self,
        own: &mut State,
        other: &State,
        frames: usize,
        how: Join,
    ) -> bool {
        let (globals, grows) = (self.machine.code.globals.len(), self.machine.drifting.growth);
        self.machine.fuel -=
            (own.memory.changed_weight(&other.memory) + own.memory.objects() / 4) as i64;
        let (mut other, mut changed) = (std::borrow::Cow::Borrowed(other), false);
        while let Some([ours, theirs]) =
            grows.and_then(|_| growing(own, &other, globals, frames, how))
        {
            self.machine.fuel -= own.weight() as i64 / 4;
            ours.inspect(|block| own.replace_object(*block, Value::Growing));
            theirs.inspect(|block| other.to_mut().replace_object(*block, Value::Growing));
            changed |= ours.is_some();
        }
        let tops = match (self.drift.keeps_ranges, grows) {
            (false, _) => [0; 2],
            (true, None) => [i32::MAX as u64, i64::MAX as u64],
            (true, Some(_)) => [i32::MAX as u64, LARGEST_SIZE],
        };
        let join = |old: Value, new: Value| {
            let ((least, most), (low, high)) = bounds(old).zip(bounds(new))?;
            let (low, high) = match how {
                _ if least <= low && high <= most => return Some(old),
                Join::Merge => (least.min(low), most.max(high)),
                Join::Widen => (least, tops.into_iter().find(|top| least <= low && high <= *top)?),
            };
            Some(Value::Range(low.try_into().ok()?, high))
        };
        own.join(&other, globals, frames, |old, new| join(old, new).unwrap_or(Value::Unknown))
            | changed
    }
}

/// A block of either state that must become a growing one, for a place to keep a pointer: the other state has a
/// growing one there, or has replaced it by a larger one, or is a later one with another offset.
fn growing(
    own: &State,
    other: &State,
    globals: usize,
    frames: usize,
    how: Join,
) -> Option<[Option<u32>; 2]> {
    let block = |state: &State, value: Value| {
        let (size, kind) = state.memory.shape(value.object()?)?;
        value.object().zip((kind == Kind::Heap).then_some(size))
    };
    let slots = own.slots_beside(other, globals, frames);
    let slots = slots.map(|(ours, theirs)| (own.slots[ours], other.slots[theirs]));
    let cells = own.memory.changed_cells(&other.memory).filter(|cell| cell.1 == 8);
    let cells =
        cells.filter_map(|(at, size)| own.memory.read(at, size).zip(other.memory.read(at, size)));
    slots.chain(cells).filter(|(old, new)| old != new).find_map(|(old, new)| {
        let blocks = [block(own, old), block(other, new)];
        let is_growing = match blocks {
            [Some(ours), Some(theirs)] if ours.0 == theirs.0 => how == Join::Widen,
            [Some(ours), Some(theirs)] if ours.1 < theirs.1 => block(other, old).is_none(),
            [Some(ours), Some(theirs)] => ours.1 > theirs.1 && block(own, new).is_none(),
            [Some(_), None] => new == Value::Growing,
            [None, Some(_)] => old == Value::Growing,
            [None, None] => false,
        };
        is_growing.then(|| blocks.map(|block| Some(block?.0)))
    })
}
