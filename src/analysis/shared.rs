//! What every step of an analysis reads, for `main`, for another entry and for every function.
//!
//! In a library, what is found of a function depends on it and its callees alone. So an entry gets
//! the same answer whichever others are analysed with it.

use super::outcomes::Progress;
use super::settings::Settings;
use crate::ir::{FunctionId, Module};
use crate::paths::LoopId;
use crate::program::{Entry, ProcId};
use crate::summary::{Horizon, Structure};

/// What the threads of one analysis share.
pub struct Analysis<'a> {
    pub module: &'a Module,
    pub structure: &'a Structure,
    pub settings: &'a Settings,
    pub progress: &'a Progress,
    /// In the order of [`Outcome::functions`](super::Outcome::functions).
    pub entries: &'a [&'a Entry],
    /// What they can call.
    pub scope: Horizon,
}

impl Analysis<'_> {
    /// That of the entry at this position.
    pub fn function(&self, index: usize) -> Option<FunctionId> {
        self.structure.program.procedure(self.entries[index].procedure).function()
    }

    pub fn loops(&self, horizon: &Horizon) -> Vec<LoopId> {
        let is_reached = |cycle: &LoopId| horizon.has(self.structure.header(*cycle).procedure);
        self.structure.paths.loop_ids().filter(is_reached).collect()
    }

    /// A guess at the work that the loops take.
    pub fn weight(&self, loops: &[LoopId]) -> usize {
        loops.iter().map(|cycle| self.size(self.structure.header(*cycle).procedure)).sum()
    }

    pub fn size(&self, id: ProcId) -> usize {
        self.structure.program.procedure(id).vertices.len()
    }

    pub fn by_function<'l>(&self, loops: &'l [LoopId]) -> impl Iterator<Item = &'l [LoopId]> {
        let function = |cycle: &LoopId| self.structure.header(*cycle).procedure;
        loops.chunk_by(move |one, other| function(one) == function(other))
    }
}
