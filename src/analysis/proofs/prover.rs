//! Proving one loop: the [ladder](crate::analysis::schedule::ladder), with the fewest requirements that will do.

use std::ops::Range;
use std::sync::Arc;

use super::loop_result::LoopResult;
use super::requires;
use crate::analysis::schedule::ladder::{BY_MEMORY_SAFETY, Goal, Rung, Variables, WHOLE, When};
use crate::analysis::schedule::{Order, Schedule};
use crate::analysis::settings::Settings;
use crate::budgets::analysis::{
    LARGEST_SIMPLE_FUNCTION, LONG_LOOP, LONGEST_COUNTING_LOOP, MOST_TRIED_SINGLY,
};
use crate::ir::Location;
use crate::logic::{Formula, MayDiverge, solver};
use crate::paths::LoopId;
use crate::program::{Command, Grants};
use crate::summary::{Basis, Detail, Effects, Horizon, Structure, Summaries};

/// What provers on all threads have in common.
#[derive(Clone)]
pub struct Setting<'a> {
    pub structure: &'a Structure,
    pub settings: &'a Settings,
    pub schedule: Schedule,
    pub horizon: Horizon,
    /// With `None`, a prover looks into each callee itself, and knows the invariants of its loops.
    pub effects: Option<&'a Effects>,
    /// Of a loop that is known to hang, which only gets what may give a condition.
    pub hanging: Option<Location>,
}

/// One thread's summaries, without and with the assumption of memory safety.
pub struct Prover<'a> {
    pub setting: Setting<'a>,
    pub(super) grants: Arc<Grants>,
    /// Knows no invariants.
    pub(super) plain: Summaries<'a>,
    pub(super) usual: [Summaries<'a>; 2],
    pub thorough: [Summaries<'a>; 2],
}

impl<'a> std::ops::Deref for Prover<'a> {
    type Target = Setting<'a>;

    fn deref(&self) -> &Setting<'a> {
        &self.setting
    }
}

impl<'a> Setting<'a> {
    pub fn prover(&self) -> Prover<'a> {
        self.granting(Grants::default())
    }

    pub fn granting(&self, grants: Grants) -> Prover<'a> {
        let grants = Arc::new(grants);
        let view = |memory, detail| {
            let view = Summaries::whole(self.structure, memory, detail).sharing(self.effects);
            view.within(self.horizon.clone(), grants.clone())
        };
        Prover {
            setting: self.clone(),
            plain: view(false, Detail::Calls),
            usual: [false, true].map(|memory| view(memory, Detail::Hulls)),
            thorough: [false, true].map(|memory| view(memory, Detail::LastTurn)),
            grants,
        }
    }
}

impl<'a> Prover<'a> {
    pub fn for_contracts(&self) -> &Summaries<'a> {
        match self.schedule.for_contracts {
            Detail::LastTurn => &self.thorough[0],
            _ => &self.usual[0],
        }
    }

    /// Climbs these rungs of the ladder.
    ///
    /// In a library a requirement costs little, so the first try has all that may help. In a whole
    /// program it is seldom met, so the first try has none.
    pub fn prove(&self, cycle: LoopId, rungs: &Range<usize>) -> LoopResult {
        let _stage = crate::stats::stage(if rungs.start == 0 { "quick pass" } else { "deep pass" });
        let [within, anywhere, all] = requires::candidates(self.structure, cycle);
        if all.is_empty() {
            return self.climb(cycle, rungs);
        }
        let assuming = |rungs: &Range<usize>| {
            let result = self.granting(all.clone()).climb(cycle, rungs);
            let result = self.with_fewer(
                cycle,
                result,
                [Grants::default(), within.clone(), anywhere.clone()],
            );
            if requires::are_kept(self.structure, cycle, &result.requires) {
                result
            } else {
                self.climb(cycle, rungs)
            }
        };
        if self.schedule.order == Order::ByFunction {
            let result = assuming(rungs);
            if result.is_proved()
                && !requires::are_always_met(self.structure, &result.requires)
                && let plain = self.try_rungs(cycle, &[BY_MEMORY_SAFETY])
                && plain.is_proved()
            {
                return plain;
            }
            let is_useful = result.is_proved() || result.is_narrowed;
            let (may_diverge, requires, findings, invariants) =
                (MayDiverge(Formula::truth(true)), Grants::default(), vec![], vec![]);
            return match is_useful {
                true => result,
                false => LoopResult { may_diverge, requires, findings, invariants, ..result },
            };
        }
        let plain = self.climb(cycle, rungs);
        if plain.is_proved() || rungs.start == 0 {
            return plain;
        }
        match Some(assuming(&(0..rungs.end))).filter(LoopResult::is_proved) {
            Some(proof) if requires::are_met(self.structure, &self.horizon, &proof.requires) => {
                proof
            }
            proof => LoopResult { assuming: proof.map(Box::new), ..plain },
        }
    }

    /// Repeats a proof at its rung with less granted: first one of the `smaller` sets, and then
    /// without each assumption and each requirement.
    fn with_fewer(&self, cycle: LoopId, mut best: LoopResult, smaller: [Grants; 3]) -> LoopResult {
        let Some(rung) = best.proved_at else { return best };
        let mut failed: Vec<Grants> = Vec::new();
        let mut improve = |best: &mut LoopResult, grants: Grants| {
            let is_hopeless = failed.iter().any(|more| more.includes(&grants));
            if is_hopeless || grants.includes(&best.requires) {
                return;
            }
            match self.granting(grants.clone()).try_rungs(cycle, &[rung]) {
                result if result.is_proved() => *best = result,
                _ => failed.push(grants),
            }
        };
        solver::with_budget(self.schedule.per_loop, || {
            smaller.into_iter().for_each(|grants| improve(&mut best, grants));
            for assumption in crate::memory::Assumption::ALL {
                let fewer = best.requires.without(|each| each.assumption() == assumption);
                improve(&mut best, fewer);
            }
            let singles: Vec<_> = best.requires.iter().map(|each| each.1.clone()).collect();
            for single in singles.iter().filter(|_| singles.len() <= MOST_TRIED_SINGLY) {
                let fewer = best.requires.without(|each| each == single);
                improve(&mut best, fewer);
            }
        });
        best
    }

    fn climb(&self, cycle: LoopId, rungs: &Range<usize>) -> LoopResult {
        let result = self.try_rungs(cycle, &self.schedule.rungs(rungs));
        let is_final = rungs.end == WHOLE.end && (result.too_large || !solver::exhausted());
        LoopResult { is_final, ..result }
    }

    /// A single one is tried whatever the loop is like. An open result never rests on memory safety.
    fn try_rungs(&self, cycle: LoopId, rungs: &[Rung]) -> LoopResult {
        let hangs = self.hanging.as_ref().is_some_and(|at| at == self.structure.location(cycle));
        let mut result = LoopResult { hangs, ..LoopResult::open() };
        let shape = self.shape(cycle);
        solver::with_budget(self.schedule.per_loop, || {
            for rung in rungs {
                let accumulates = rung.variables == Variables::All && !rung.memory_safety;
                let is_due = match rung.when {
                    _ if hangs && !accumulates => false,
                    _ if rung.memory_safety && !shape.accesses_memory => false,
                    _ if rungs.len() == 1 => true,
                    When::Always => true,
                    When::Long => shape.edges > LONG_LOOP,
                    When::LongLoop => {
                        shape.edges > LONG_LOOP && !self.structure.is_recursion(cycle)
                    }
                    When::TooLarge => shape.edges <= LONG_LOOP && result.too_large,
                    When::Counting => {
                        shape.edges <= LONGEST_COUNTING_LOOP
                            && self.structure.has_a_counter(cycle, rung.memory_safety)
                    }
                    When::Simple => {
                        shape.edges <= LONG_LOOP
                            && shape.vertices_around <= LARGEST_SIMPLE_FUNCTION
                            && self.structure.forgotten_in(cycle).is_none()
                    }
                };
                let mut scratch = LoopResult::open();
                let own = if accumulates { &mut result } else { &mut scratch };
                let budget =
                    if rung.goal == Goal::Ranking { self.schedule.per_rung() } else { u64::MAX };
                if is_due
                    && !solver::exhausted()
                    && solver::with_budget(budget, || self.attempt(cycle, rung, own))
                {
                    result = LoopResult {
                        proved_at: Some(*rung),
                        ..std::mem::replace(own, LoopResult::open())
                    };
                    return;
                }
            }
            result.out_of_budget = solver::exhausted() && !solver::is_late();
        });
        if result.basis == Basis::Context && matches!(self.horizon, Horizon::Function) {
            result.basis = Basis::Function;
        }
        LoopResult { requires: Grants::clone(&self.grants), ..result }
    }

    fn shape(&self, cycle: LoopId) -> Shape {
        let is_access = |command: &Command| matches!(command, Command::MemorySafe(_));
        let (program, mut shape) = (&self.structure.program, Shape::default());
        shape.vertices_around =
            program.procedure(self.structure.header(cycle).procedure).vertices.len();
        self.structure.for_each_step(self.structure.paths.cycle(cycle).body, |_, edge| {
            let callee = edge.call().map(|call| program.procedure(call.callee));
            shape.edges += 1;
            shape.accesses_memory = shape.accesses_memory
                || edge.commands.iter().any(is_access)
                || callee.is_some_and(|callee| callee.commands().any(is_access));
        });
        shape
    }
}

/// What decides which rungs a loop gets.
#[derive(Default)]
struct Shape {
    edges: usize,
    /// Of its procedure.
    vertices_around: usize,
    accesses_memory: bool,
}
