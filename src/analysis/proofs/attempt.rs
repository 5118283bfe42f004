//! One rung of the ladder: a view of a loop, and the operators that are applied to it.

use super::loop_result::LoopResult;
use super::prover::Prover;

use rustc_hash::FxHashSet;

use super::descent;
use super::futile::{can_drift, can_stand_still, is_recurrent};
use crate::analysis::schedule::ladder::{Context, Goal, Rung, Variables};
use crate::budgets::analysis::{INVARIANTS, MOST_EXITS, NEIGHBOURS, OPERATOR, largest_turn};
use crate::logic::{Formula, MayDiverge, Relation, Var, solver, tidy};
use crate::mortal::{Argument, Effort, Problem, edges, preimage, ranking};
use crate::paths::LoopId;
use crate::summary::{Basis, Detail, Summaries, entry_facts, invariants};

impl Prover<'_> {
    /// Narrows `result`, and tells whether that proved the loop.
    pub(super) fn attempt(&self, cycle: LoopId, rung: &Rung, result: &mut LoopResult) -> bool {
        let (structure, memory) = (self.structure, rung.memory_safety);
        if structure.is_tangle(cycle) {
            return rung.context == Context::Constants && self.by_descent(cycle, result);
        }
        if rung.variables == Variables::All {
            let views = if rung.detail == Detail::LastTurn { &self.thorough } else { &self.usual };
            return self.in_context(&views[usize::from(memory)], cycle, rung.effort, result);
        }
        if rung.variables == Variables::Edges {
            return self.by_edges(cycle, memory, result);
        }
        if rung.variables == Variables::Contents {
            return self.by_contents(cycle, rung, result);
        }
        let seeks_ranking = rung.goal == Goal::Ranking;
        if rung.variables == Variables::OneExit {
            let mut slices = structure.single_exit_slices(cycle).take(MOST_EXITS);
            return slices.any(|tracked| self.on_slice(cycle, rung, &tracked, result));
        }
        let tracked = match rung.detail {
            Detail::Coarse => structure.exit_slice(cycle, memory),
            Detail::Calls => structure.exit_slice_with_calls(cycle, memory),
            _ if seeks_ranking => {
                structure.with_sources(cycle, structure.exit_slice_with_calls(cycle, memory))
            }
            _ => {
                let roots = structure.exit_slice(cycle, memory).into_iter().collect();
                structure.relevance.dependences.closure(roots)
            }
        };
        self.on_slice(cycle, rung, &tracked, result)
    }

    fn on_slice(
        &self,
        cycle: LoopId,
        rung: &Rung,
        tracked: &FxHashSet<Var>,
        result: &mut LoopResult,
    ) -> bool {
        let (memory, seeks_ranking) = (rung.memory_safety, rung.goal == Goal::Ranking);
        let view = Summaries::new(self.structure, tracked, memory, rung.detail).rough();
        let view = view.sharing(self.effects.filter(|_| seeks_ranking));
        let view = view.within(self.horizon.clone(), self.grants.clone());
        if rung.context == Context::Invariants && !seeks_ranking {
            return self.in_context(&view, cycle, rung.effort, result);
        }
        let mut turn = view.turn(cycle);
        if turn.formula.is_true() {
            // Its tests read no variable, but may contradict each other.
            turn = view.whole_turn(cycle);
        }
        if turn.formula.size() > largest_turn(rung.effort) {
            return false;
        }
        result.seeks_ranking = seeks_ranking;
        if rung.context == Context::Invariants {
            let stem = view.stem(cycle, &turn.vars());
            if can_drift(&turn, &stem) {
                return false;
            }
            let facts = solver::with_budget(self.schedule.per_rung() / 2, || {
                invariants(&stem, &turn, false)
            });
            let assumed = turn.restrict(&Formula::all(facts.iter().cloned()));
            return !facts.is_empty()
                && !can_drift(&assumed, &Formula::truth(true))
                && self.portfolio(&turn, &stem, &facts, rung.effort, result);
        }
        let is_hopeless = if seeks_ranking { can_drift } else { can_stand_still };
        if rung.effort > Effort::Quick && is_hopeless(&turn, &Formula::truth(true)) {
            return false;
        }
        if rung.context == Context::Nothing {
            if rung.detail == Detail::Coarse {
                result.basis = Basis::Exits { memory };
            }
            return self.portfolio(&turn, &Formula::truth(true), &[], rung.effort, result);
        }
        let constants = &turn.vars() - &turn.written;
        let stem = (!constants.is_empty()).then(|| self.plain.stem(cycle, &constants));
        stem.is_some_and(|stem| {
            let facts = entry_facts(&stem);
            !facts.is_empty() && self.portfolio(&turn, &stem, &facts, rung.effort, result)
        })
    }

    fn by_edges(&self, cycle: LoopId, memory: bool, result: &mut LoopResult) -> bool {
        if !self.settings.methods.contains("ranking") {
            return false;
        }
        let _operator = crate::stats::operator("edges");
        let (tracked, anything) = (self.structure.exit_slice(cycle, memory), Formula::truth(true));
        let view = Summaries::new(self.structure, &tracked, memory, Detail::Coarse);
        let segments = view.within(self.horizon.clone(), self.grants.clone()).segments(cycle);
        let measures = edges::prove(&segments, &anything, &anything);
        if measures.is_some() {
            result.basis = Basis::Exits { memory };
        }
        let in_context = || {
            let steps = Some(segments.steps()).filter(|steps| !steps.is_empty())?;
            let stem = self.plain.stem(cycle, &steps);
            result.invariants = Some(entry_facts(&stem)).filter(|facts| !facts.is_empty())?;
            edges::prove(&segments, &stem, &Formula::all(result.invariants.iter().cloned()))
        };
        let Some(measures) = measures.or_else(in_context) else { return false };
        result.may_diverge = MayDiverge(Formula::truth(false));
        result.findings = vec![("ranking", Argument::Edges(measures))];
        true
    }

    /// What a callee finds in an array may rest on the loop's invariants. So the loops in callees get
    /// theirs after a first try, for a second.
    fn by_contents(&self, cycle: LoopId, rung: &Rung, result: &mut LoopResult) -> bool {
        let (structure, tracked) = (self.structure, &self.structure.relevance.contents);
        if tracked.len() == structure.relevance.memory.len() {
            return false;
        }
        let [first, second] = [(); 2].map(|()| {
            let view = Summaries::new(structure, tracked, rung.memory_safety, rung.detail);
            view.within(self.horizon.clone(), self.grants.clone())
        });
        if self.in_context(&first, cycle, rung.effort, result) {
            return true;
        }
        let called = structure.called_loops(cycle, NEIGHBOURS);
        for &helper in &called {
            self.establish(&first, helper, &first.whole_turn(helper), rung.effort);
            second.establish(helper, first.invariants(helper).unwrap_or_default());
        }
        *result = LoopResult::open();
        !called.is_empty() && self.in_context(&second, cycle, rung.effort, result)
    }

    fn by_descent(&self, cycle: LoopId, result: &mut LoopResult) -> bool {
        let members =
            &self.structure.calls.component(self.structure.header(cycle).procedure).members;
        let is_chosen = self.settings.methods.contains("ranking");
        let Some(measures) = is_chosen.then(|| descent::measures(&self.plain, members)).flatten()
        else {
            return false;
        };
        result.may_diverge = MayDiverge(Formula::truth(false));
        result.findings = vec![("ranking", Argument::Descent(measures.into_iter().collect()))];
        true
    }

    /// Narrows `result` with the help of invariants, and tells whether that proved the loop.
    fn in_context(
        &self,
        view: &Summaries,
        cycle: LoopId,
        effort: Effort,
        result: &mut LoopResult,
    ) -> bool {
        let mut helpers = view.enclosing(cycle, NEIGHBOURS);
        if effort == Effort::Thorough {
            let earlier = self.structure.neighbours(cycle, NEIGHBOURS);
            helpers.extend(
                earlier.into_iter().chain([cycle]).chain(self.structure.inner(cycle, NEIGHBOURS)),
            );
        }
        helpers.retain(|helper| !self.structure.is_tangle(*helper));
        for helper in helpers.into_iter().filter(|helper| view.invariants(*helper).is_none()) {
            // What a loop does not depend on may still matter to the loops after it.
            let turn = if effort == Effort::Thorough && helper != cycle {
                view.whole_turn(helper)
            } else {
                view.turn(helper)
            };
            self.establish(view, helper, &turn, effort);
        }
        let turn = view.turn(cycle);
        if turn.formula.size() > largest_turn(effort) {
            result.too_large |= effort == Effort::Usual;
            // A large loop may still be unreachable.
            return solver::is_unsat(&view.stem(cycle, &Default::default()));
        }
        // Inner loops may have gained invariants since this one got its own.
        let has_inner = effort == Effort::Thorough && !self.structure.inner(cycle, 1).is_empty();
        if has_inner || view.invariants(cycle).is_none() {
            self.establish(view, cycle, &turn, effort);
        }
        let facts = view.invariants(cycle).unwrap_or_default();
        let assumed = turn.restrict(&Formula::all(facts.iter().cloned()));
        let stem = view.stem(cycle, &assumed.vars());
        if self.portfolio(&turn, &stem, &facts, effort, result) {
            return true;
        }
        let open = &result.may_diverge.0;
        result.is_narrowed = !open.is_true() && !solver::entails(&assumed.formula, open);
        result.enabled = Some(assumed.formula.clone());
        let lemmas = || view.lemmas(cycle, &assumed, &ranking::tests(&turn));
        let lemmas = (effort == Effort::Thorough).then(lemmas).unwrap_or_default();
        let is_new = !lemmas.is_empty();
        is_new
            && self.portfolio(
                &turn.restrict(&Formula::all(lemmas)),
                &stem,
                &facts,
                Effort::Usual,
                result,
            )
    }

    fn establish(&self, view: &Summaries, cycle: LoopId, turn: &Relation, effort: Effort) {
        let fits = turn.formula.size() <= largest_turn(Effort::Usual);
        let find = || invariants(&view.stem(cycle, &turn.vars()), turn, effort == Effort::Thorough);
        view.establish(
            cycle,
            if fits { solver::with_budget(INVARIANTS, find) } else { Vec::new() },
        );
    }

    /// Applies operators until the loop is proved, and tells whether it was.
    fn portfolio(
        &self,
        turn: &Relation,
        stem: &Formula,
        facts: &[Formula],
        effort: Effort,
        result: &mut LoopResult,
    ) -> bool {
        let assumed = turn.restrict(&Formula::all(facts.iter().cloned()));
        let count = if effort == Effort::Quick { 1 } else { usize::MAX };
        let mut enabled = None;
        result.invariants = facts.to_vec();
        if !result.findings.is_empty() && is_recurrent(&assumed, &result.may_diverge, facts) {
            return solver::is_unsat(&stem.and(&result.may_diverge.0));
        }
        let seeks_ranking = result.seeks_ranking;
        let operators = self.settings.methods.operators(effort).take(count);
        let mut drifts = None;
        for operator in operators.filter(|operator| !seeks_ranking || operator.ranks()) {
            if !seeks_ranking
                && operator.only_proves()
                && (result.hangs
                    || operator.effort() > Effort::Quick
                        && *drifts.get_or_insert_with(|| can_drift(&assumed, stem)))
            {
                continue;
            }
            let _operator = crate::stats::operator(operator.name());
            let problem = Problem { turn: &assumed, bare: turn, stem, open: &result.may_diverge };
            let finding = solver::with_budget(OPERATOR, || operator.apply(&problem, effort));
            let Some(finding) = finding else { continue };
            if let Argument::Ranking(proof) = &finding.argument {
                let Some(needed) = ranking::certify(proof, stem, turn, facts) else { continue };
                result.invariants = needed;
                result.findings.clear();
            } else if !finding.may_diverge.0.is_false() {
                let enabled = enabled.get_or_insert_with(|| preimage(turn, &Formula::truth(true)));
                result.may_diverge.0 = tidy(&result.may_diverge.0.and(enabled));
                let before = result.may_diverge.0.and(&Formula::all(facts.iter().cloned()));
                let is_news = !solver::entails(&before, &finding.may_diverge.0);
                if !is_news && !result.findings.is_empty() {
                    continue;
                }
            }
            result.may_diverge.0 = tidy(&result.may_diverge.0.and(&finding.may_diverge.0));
            result.findings.retain(|earlier| earlier.0 != operator.name());
            result.findings.push((operator.name(), finding.argument));
            if solver::is_unsat(&stem.and(&result.may_diverge.0)) {
                return true;
            }
            if effort != Effort::Quick && is_recurrent(&assumed, &result.may_diverge, facts) {
                break;
            }
        }
        false
    }
}
