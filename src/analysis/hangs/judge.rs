//! What `blact check` adds to the analysis of every function.

use std::collections::BTreeSet;

use super::execution::Execution;
use super::hunt::Hunters;
use crate::analysis::describe;
use crate::analysis::outcomes::{LoopStatus, Reach};
use crate::analysis::proofs::prover::Setting;
use crate::analysis::schedule::ladder::WHOLE;
use crate::analysis::settings::Settings;
use crate::analysis::shared::Analysis;
use crate::ir::operands::taken_addresses;
use crate::ir::{FunctionId, Integers, Operation, Ty, Value};
use crate::paths::LoopId;
use crate::program::{Entry, ProcId};
use crate::run::{Content, Divergence, Place, Supplier};
use crate::summary::{Basis, Horizon};

impl Hunters<'_, '_> {
    /// Proves the loops of `static` functions in the states in which the others may call them.
    pub fn judge_by_callers(&self) {
        let (analysis, structure) = (self.analysis, self.analysis.structure);
        let (mut taken, mut pending) = (BTreeSet::new(), taken_addresses(analysis.module));
        while let Some(value) = pending.pop() {
            match value {
                Value::Function(id) => _ = taken.insert(id),
                Value::Unknown { mentions, .. } => pending.extend(mentions),
                _ => {}
            }
        }
        let hooks = [&analysis.module.constructors[..], &analysis.module.destructors].concat();
        let is_root = |id: ProcId| {
            structure.program.procedure(id).function().is_none_or(|function| {
                analysis.is_exported(&[function])
                    || taken.contains(&function)
                    || hooks.contains(&function)
            })
        };
        let roots = analysis.entries.iter().filter(|entry| is_root(entry.procedure));
        let horizon = Horizon::from(structure, roots.map(|entry: &&Entry| entry.start));
        let mut loops = analysis.loops(&horizon);
        loops.retain(|cycle| {
            let is_promising = match analysis.progress.status(*cycle) {
                Some(LoopStatus::Open) => structure.forgotten_in(*cycle).is_none(),
                status => status == Some(LoopStatus::Diverges),
            };
            is_promising
                && !is_root(structure.header(*cycle).procedure)
                && !structure.is_tangle(*cycle)
        });
        let setting = Setting { horizon, ..self.shared.clone() };
        self.workers.each(
            "looking at callers",
            &loops,
            |cycle| analysis.weight(&[*cycle]),
            |&cycle| {
                let result = setting.prover().prove(cycle, &WHOLE);
                if result.is_proved() {
                    analysis
                        .progress
                        .acquit(cycle, describe::outcome(analysis, cycle, &result, None));
                }
            },
        );
    }

    /// Looks for hangs, with wrapping arithmetic, in the loops whose proof takes it not to overflow.
    /// Only one that reaches an exported function counts.
    pub fn hunt_overflows(&self) {
        let (analysis, structure) = (self.analysis, self.analysis.structure);
        if analysis.settings.integers == Integers::Wrap || analysis.settings.traps_overflow {
            return;
        }
        let is_doubtful = |cycle: &LoopId| {
            analysis.progress.status(*cycle) == Some(LoopStatus::Terminates)
                && structure.overflow(*cycle, Basis::Exits { memory: false }).is_some()
        };
        let loops: Vec<LoopId> =
            analysis.loops(&analysis.scope).into_iter().filter(is_doubtful).collect();
        let settings = Settings { integers: Integers::Wrap, ..analysis.settings.clone() };
        let (execution, mut found) =
            (Execution::new(analysis.module, None, &settings), Vec::<Reach>::new());
        let hunters = Hunters { execution: &execution, ..*self };
        hunters.pursue(
            analysis.chase_loops(|| {}, &loops, hunters),
            &|_| true,
            &mut |entry, run| {
                if analysis.is_exported(&[entry])
                    && found.iter().all(|known| known.run.location != run.location)
                {
                    found.push(analysis.reach(
                        entry,
                        Divergence { needs_overflow: true, may_overflow: false, ..run },
                    ));
                }
            },
        );
        analysis.progress.edit(|outcome| outcome.wrapping = found);
    }
}

impl Analysis<'_> {
    /// Whether the run needs what only the library's other functions could have left behind: a global
    /// that has changed, a number in a struct that they write, or a result from a file that is not there.
    pub fn needs_state(&self, entry: FunctionId, run: &Divergence) -> bool {
        let is_answer = |cell: &(Place, Content)| {
            matches!(cell, (Place::Result(Supplier::Stub(_), _), Content::Number { bits: 1.., .. }))
        };
        let records = &run.supplied.records;
        run.sets_globals
            || records.contains(&None)
            || run.supplied.cells.iter().any(is_answer)
            || (!records.is_empty() && self.is_kept_elsewhere(entry, records))
    }

    /// Whether a function that the entry does not call writes one of these structs.
    pub fn is_kept_elsewhere(&self, entry: FunctionId, records: &[Option<Ty>]) -> bool {
        // A table of callbacks may lead to every function, so only calls by name count.
        let (mut called, mut pending) = (BTreeSet::new(), vec![entry]);
        while let Some(id) = pending.pop() {
            if called.insert(id) {
                let instructions =
                    self.module.functions[id.0].blocks.iter().flat_map(|it| &it.instructions);
                pending.extend(instructions.filter_map(|it| match it.operation {
                    Operation::Call { callee: Value::Function(callee), .. } => Some(callee),
                    _ => None,
                }));
            }
        }
        let mut others = (0..).map(FunctionId).zip(&self.structure.program.regions.functions);
        others.any(|(id, own)| {
            !called.contains(&id) && records.iter().any(|it| own.stored.contains(it))
        })
    }
}
