//! The last steps for one entry: its verdict from its contract, a look into its callees where that
//! is too weak, and the search for an infinite run.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::contracts::contract::Ledger;
use super::contracts::precondition::{self, Conclusion};
use super::describe;
use super::describe::overflow;
use super::hangs::execution::Execution;
use super::hangs::refute;
use super::outcomes::reason::Reason;
use super::outcomes::revise;
use super::outcomes::{Blame, FunctionOutcome, Outcome, Verdict};
use super::proofs::prover::{Prover, Setting};
use super::schedule::Order;
use super::schedule::ladder::DEEP;
use super::shared::Analysis;
use crate::diverge::Suspect;
use crate::execute::Finding;
use crate::logic::solver;
use crate::paths::LoopId;
use crate::run::Divergence;
use crate::summary::Horizon;

impl Analysis<'_> {
    /// Shows that nothing is known yet.
    pub fn begin(&self, loops: &[LoopId]) {
        let program = &self.structure.program;
        let procedures = program.procedures.iter().enumerate();
        let reached = procedures.filter(|(id, _)| self.scope.has(crate::program::ProcId(*id)));
        let assumed =
            reached.flat_map(|(_, procedure)| &procedure.assumptions).chain(&program.assumptions);
        let untrusted = self.module.unsupported.as_deref();
        let pending = self.entries.iter().map(|entry| FunctionOutcome {
            name: program.procedure(entry.procedure).name.clone(),
            location: program.procedure(entry.procedure).location.clone(),
            blame: Some(untrusted.map_or(Blame::Unfinished, |why| Blame::Unsupported(why.into()))),
            ..FunctionOutcome::default()
        });
        let outcome = Outcome {
            entry: self.settings.entry.clone(),
            assumptions: assumed.cloned().collect::<BTreeSet<_>>().into_iter().collect(),
            functions: self.settings.all_functions.then(|| pending.collect()),
            reasons: untrusted
                .iter()
                .map(|why| Reason::UnsupportedModule(why.to_string()))
                .collect(),
            ..Outcome::default()
        };
        let pending = |&cycle: &LoopId| {
            let mut outcome = describe::pending(self.structure, cycle);
            untrusted.inspect(|why| describe::unmodelled(&mut outcome, why));
            (cycle, outcome)
        };
        self.progress.start(outcome, loops.iter().map(pending));
    }

    /// `main` starts with the globals initialised and the constructors run, so a library's
    /// contract for it is not its verdict.
    fn is_main_of_library(&self, index: usize) -> bool {
        let program = &self.structure.program;
        program.is_library && program.procedure(self.entries[index].procedure).name == "main"
    }

    /// Proves the entries of a library whose contract has no condition, and gives the others.
    pub fn settle(&self, ledger: &Ledger) -> Vec<usize> {
        let mut open = Vec::new();
        let is_due = |index| {
            !self.is_main_of_library(index) && self.progress.verdict(index) == Verdict::Unknown
        };
        for (index, entry) in self.entries.iter().enumerate().filter(|it| is_due(it.0)) {
            let own = &ledger.contracts[entry.procedure.0];
            if own.blame.is_none() {
                self.show(index, &precondition::conclude(self.structure, entry, own, own), ledger);
            } else {
                self.progress.blame(index, own.blame.clone());
                open.push(index);
            }
        }
        open
    }

    /// For an entry of a library. Only one that is small with all that it calls is looked into.
    pub fn finish_function(
        &self,
        index: usize,
        shared: &Setting,
        ledger: &Ledger,
        execution: &Execution,
        hang: Option<&Divergence>,
    ) {
        let (structure, entry) = (self.structure, self.entries[index]);
        let is_small = || {
            let mut size = 0;
            structure.reachable([entry.start]).all(|id| {
                size += structure.program.procedure(id).commands().count();
                size <= shared.schedule.largest_looked_into
            })
        };
        let mut conclusion = self.conclude(index, &shared.prover(), ledger);
        let hang = hang.zip(self.function(index));
        let hang = hang.map(|(run, function)| execution.cleanest(function, run.clone()));
        let hang = hang.map(|run| Finding::Diverges(Box::new(run)));
        self.show(index, &conclusion, ledger);
        hang.iter().for_each(|hang| self.show_finding(index, hang, &mut conclusion));
        let is_decided = match conclusion.outcome.verdict {
            Verdict::True => true,
            Verdict::False => !shared.schedule.seeks_weakest,
            Verdict::Unknown => false,
        };
        if is_decided || solver::exhausted() || !is_small() {
            return;
        }
        let horizon = Horizon::from(structure, [entry.start]);
        let prover = Setting { horizon: horizon.clone(), effects: None, ..shared.clone() }.prover();
        let mut ledger = ledger.clone();
        let has_callers = |cycle: &LoopId| {
            let id = structure.header(*cycle).procedure;
            id != entry.procedure || structure.calls.component(id).recursive
        };
        let mut again = self.loops(&horizon);
        again.retain(|cycle| !ledger.loops[cycle.0].is_proved() && has_callers(cycle));
        let mut is_better = false;
        solver::with_budget(shared.schedule.per_second_look, || {
            for &cycle in &again {
                let result = prover.prove(cycle, &DEEP);
                if result.is_proved() || (result.is_final && !result.out_of_budget) {
                    if !self.settings.all_functions {
                        self.progress.update(cycle, describe::outcome(self, cycle, &result, None));
                    } else if result.is_proved() {
                        overflow::qualify_open(structure, [cycle].into_iter(), self.progress);
                    }
                    (ledger.loops[cycle.0], is_better) = (Arc::new(result), true);
                }
            }
        });
        if is_better {
            self.contracts_alone(&mut ledger, &prover, &horizon);
        }
        let sharper = is_better.then(|| self.conclude(index, &prover, &ledger));
        let is_no_worse = |new: &Conclusion| new.outcome.precondition.c != "0";
        let mut conclusion = sharper.filter(is_no_worse).unwrap_or(conclusion);
        hang.iter().for_each(|hang| self.show_finding(index, hang, &mut conclusion));
        self.refute(index, &prover, &ledger, execution, conclusion);
    }

    /// For the entry of a whole program, of which running may have found something already.
    pub fn finish(
        &self,
        index: usize,
        prover: &Prover,
        ledger: &Ledger,
        execution: &Execution,
        early: Option<&Finding>,
    ) {
        let mut conclusion = self.conclude(index, prover, ledger);
        early.inspect(|finding| self.show_finding(index, finding, &mut conclusion));
        self.refute(index, prover, ledger, execution, conclusion);
    }

    fn conclude(&self, index: usize, prover: &Prover, ledger: &Ledger) -> Conclusion {
        let (structure, entry) = (self.structure, self.entries[index]);
        let start = structure.calls.component(entry.start);
        let mut draft = ledger.draft(structure, start);
        let own = &ledger.contracts[entry.procedure.0];
        let is_hopeless = structure.program.is_library && own.may_diverge.is_true();
        if !is_hopeless && Ledger::is_worth_sharpening(structure, start, &draft) {
            draft = ledger.sharpen(prover, start, draft);
        }
        let mut conclusion = precondition::conclude(structure, entry, &draft.contracts[0], own);
        if conclusion.outcome.verdict != Verdict::True && !self.settings.all_functions {
            let reason = |id: crate::program::ProcId| {
                let procedure = structure.program.procedure(id);
                let contract =
                    if id == entry.start { &draft.contracts[0] } else { &*ledger.contracts[id.0] };
                procedure.unsupported.clone().map(Reason::UnsupportedCall).or_else(|| {
                    match &contract.blame {
                        Some(Blame::Unmet { callee, line }) if id != entry.start => {
                            Some(Reason::Unmet {
                                caller: procedure.name.clone(),
                                callee: callee.clone(),
                                line: *line,
                            })
                        }
                        _ => None,
                    }
                })
            };
            let reasons: BTreeSet<Reason> =
                structure.reachable([entry.start]).filter_map(reason).collect();
            conclusion.outcome.reasons = reasons.into_iter().collect();
        }
        conclusion
    }

    /// Shows the conclusion, and turns it into FALSE if it can.
    fn refute(
        &self,
        index: usize,
        prover: &Prover,
        ledger: &Ledger,
        execution: &Execution,
        mut conclusion: Conclusion,
    ) {
        self.show(index, &conclusion, ledger);
        if conclusion.outcome.verdict != Verdict::True {
            let entry = self.entries[index];
            let suspects =
                self.open_loops(index, ledger).filter(|cycle| !self.structure.is_tangle(*cycle));
            let suspects: Vec<Suspect> =
                suspects.filter_map(|cycle| ledger.suspects[cycle.0].as_deref().cloned()).collect();
            refute::refute(prover, execution, entry, &suspects, &mut conclusion);
            self.show(index, &conclusion, ledger);
        }
        let aimed = || {
            let loops = self.doubtful_loops(index, ledger, prover.schedule.runs_entries);
            let run = self.aim_from(index, &loops, execution, prover.schedule.per_search)?;
            Some(Finding::Diverges(Box::new(run)))
        };
        let finding =
            match self.function(index).filter(|_| conclusion.outcome.verdict == Verdict::Unknown) {
                Some(function) if prover.schedule.runs_entries => {
                    execution.late(function, aimed).or_else(|| {
                        (prover.schedule.order == Order::FromMain).then_some(())?;
                        let run = self.run_main_from_outside(
                            function,
                            &self.doubtful_loops(index, ledger, true),
                        )?;
                        Some(Finding::Diverges(Box::new(run)))
                    })
                }
                Some(_) => aimed(),
                None => None,
            };
        finding.iter().for_each(|finding| self.show_finding(index, finding, &mut conclusion));
    }

    /// The loops that may hang in a state which only this entry makes: those whose proof requires
    /// something, and the open ones if `with_open`. In a library, its own have been tried.
    fn doubtful_loops(&self, index: usize, ledger: &Ledger, with_open: bool) -> Vec<LoopId> {
        let (structure, entry) = (self.structure, self.entries[index]);
        let others = structure.reachable([entry.start]);
        let others = others.filter(|id| !structure.program.is_library || *id != entry.procedure);
        let mut loops: Vec<LoopId> =
            others.flat_map(|id| structure.loops_of(id)).copied().collect();
        loops.retain(|cycle| match &ledger.loops[cycle.0] {
            result if result.is_proved() => !result.requires.is_empty(),
            _ => with_open,
        });
        loops.sort_by_key(|cycle| (ledger.loops[cycle.0].is_proved(), *cycle));
        loops
    }

    /// Those that the entry can reach, in order.
    fn open_loops<'l>(
        &self,
        index: usize,
        ledger: &'l Ledger,
    ) -> impl Iterator<Item = LoopId> + 'l {
        let reached = self.structure.reachable([self.entries[index].start]);
        let loops: BTreeSet<LoopId> =
            reached.flat_map(|id| self.structure.loops_of(id)).copied().collect();
        loops.into_iter().filter(|cycle| !ledger.loops[cycle.0].is_proved())
    }

    fn show(&self, index: usize, conclusion: &Conclusion, ledger: &Ledger) {
        let is_proved = conclusion.outcome.verdict == Verdict::True;
        if is_proved && self.progress.verdict(index) != Verdict::True {
            overflow::qualify_open(self.structure, self.open_loops(index, ledger), self.progress);
        }
        let entry = self.entries[index].procedure;
        let mut grants = crate::program::Grants::default();
        grants.add(entry, &ledger.contracts[entry.0].requires);
        let is_met =
            !is_proved || super::proofs::requires::are_met(self.structure, &self.scope, &grants);
        self.progress.conclude(index, &conclusion.outcome, is_met);
    }

    /// Adds what running the program has found to the conclusion, and shows that.
    pub fn show_finding(&self, index: usize, finding: &Finding, conclusion: &mut Conclusion) {
        let outcome = &mut conclusion.outcome;
        match finding {
            Finding::Diverges(run) => {
                assert!(outcome.verdict != Verdict::True, "a proved program has an infinite run");
                outcome.verdict = Verdict::False;
                outcome.reasons.clear();
                // From other arguments, the same way may overflow.
                let may_trap = self.settings.traps_overflow && self.structure.program.is_library;
                outcome.exact = run.starts_anywhere() && !may_trap;
                outcome.divergence = Some((**run).clone());
            }
            Finding::Terminates { states } => {
                let precondition = revise::all(std::iter::empty());
                *outcome = Outcome {
                    verdict: Verdict::True,
                    precondition,
                    exact: true,
                    ..Outcome::default()
                };
                self.progress.explored(*states);
            }
        }
        self.progress.conclude(index, outcome, true);
    }
}
