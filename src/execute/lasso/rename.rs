//! Objects that each lap makes, such as the tail of a list or the locals of a deeper call, and the ones that
//! they take the place of.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Check;
use crate::execute::state::State;
use crate::execute::value::Value;

impl Check<'_> {
    /// The end of a lap, with its new objects under the numbers of those that they take the place of.
    pub(super) fn renamed(&mut self, end: &State, start: &State) -> Option<State> {
        let names = self.drift.renames.then(|| self.forerunners(end, start))?;
        // The address of one that is renamed must be unknown.
        let has_address =
            |old: &u32| start.memory.as_number(Value::Pointer(*old, 0)).object().is_none();
        let is_fit = !names.is_empty() && !names.values().any(has_address);
        self.machine.fuel -= end.weight() as i64 / 4;
        is_fit.then(|| end.renamed(&names))
    }

    /// For objects at the end of a lap, the ones that stood in their place at its start. It is one to one,
    /// and keeps sizes and kinds, which is all that soundness needs.
    pub(super) fn forerunners(&self, end: &State, start: &State) -> FxHashMap<u32, u32> {
        let code = self.machine.code;
        let own = |state: &State| state.frames.last().map_or(0, |frame| frame.objects);
        let locals = start
            .stack_objects
            .iter()
            .skip(own(start))
            .zip(end.stack_objects.iter().skip(own(end)));
        let live = code.head(start.position).into_iter().flat_map(|head| &head.live);
        let live = live.map(|slot| (start.base + *slot as usize, end.base + *slot as usize));
        let slots = live.chain((0..code.globals.len()).map(|slot| (slot, slot)));
        let slots =
            slots.filter_map(|(old, new)| start.slots[old].object().zip(end.slots[new].object()));
        let mut pairs: Vec<(u32, u32)> =
            locals.map(|(old, new)| (*old, *new)).chain(slots).collect();
        pairs.extend(
            start
                .memory
                .changed_objects(&end.memory)
                .flat_map(|id| start.memory.pointers(id, &end.memory, id)),
        );
        let (mut names, mut displaced) = (FxHashMap::default(), FxHashSet::default());
        loop {
            let is_match = |(old, new): &(u32, u32)| {
                let is_free = start.memory.shape(*new).is_none() || displaced.contains(new);
                let is_alike =
                    start.memory.shape(*old).is_some_and(|it| Some(it) == end.memory.shape(*new));
                is_free
                    && is_alike
                    && old != new
                    && !displaced.contains(old)
                    && !names.contains_key(new)
            };
            let Some(at) = pairs.iter().position(is_match) else { return names };
            let (old, new) = pairs.remove(at);
            names.insert(new, old);
            displaced.insert(old);
            pairs.extend(start.memory.pointers(old, &end.memory, new));
        }
    }
}
