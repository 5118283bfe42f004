//! The effects of procedures, computed once and shared between threads.
//!
//! An effect is computed by whichever thread first asks for it, with a solver context and budgets of
//! its own. So it does not depend on who asked.

use std::sync::OnceLock;
use std::time::Instant;

use super::{Detail, Effect, Structure, Summaries};
use crate::logic::solver;
use crate::program::ProcId;

/// What an effect may take for granted.
#[derive(Clone, Copy)]
pub struct Variant {
    pub detail: Detail,
    pub memory_safety: bool,
    /// Whether the procedure's own requirements hold.
    pub requirements: bool,
}

const VARIANTS: usize = 16;

pub struct Effects {
    deadline: Option<Instant>,
    /// How the loops of callees are described when hulls are asked for.
    for_hulls: Detail,
    /// By component and variant, then by member. `None` where only what it writes is known.
    known: Vec<[OnceLock<Vec<Option<Effect>>>; VARIANTS]>,
}

impl Effects {
    pub fn new(structure: &Structure, deadline: Option<Instant>, for_hulls: Detail) -> Effects {
        let known = structure.calls.components.iter().map(|_| Default::default());
        Effects { deadline, for_hulls, known: known.collect() }
    }

    /// Describes the calls that return.
    pub(super) fn get(
        &self,
        structure: &Structure,
        id: ProcId,
        variant: Variant,
    ) -> Option<Effect> {
        let component = structure.calls.component(id);
        let Variant { detail, memory_safety, requirements } = variant;
        let detail = if detail == Detail::Hulls { self.for_hulls } else { detail };
        let slot = 4 * detail as usize + 2 * usize::from(memory_safety) + usize::from(requirements);
        let compute = || {
            let view = Summaries::whole(structure, memory_safety, detail).sharing(Some(self));
            view.summarise(component, detail, requirements)
        };
        let has_loops = component.members.iter().any(|id| !structure.loops_of(*id).is_empty());
        let needs_solver = component.recursive || (has_loops && detail >= Detail::Hulls);
        let all = self.known[structure.calls.rank(id)][slot].get_or_init(|| {
            if needs_solver { solver::isolated(self.deadline, compute) } else { compute() }
        });
        all.get(component.members.binary_search(&id).ok()?)?.clone()
    }
}
