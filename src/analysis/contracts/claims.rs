//! What a correctness witness may say of each loop, proved again in the form that the format needs.
//!
//! This runs after the verdict and cannot change it.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::contract::Ledger;
use super::nest::Region;
use crate::analysis::outcomes::{Claim, LoopClaim};
use crate::analysis::outcomes::{Outcome, Verdict};
use crate::analysis::proofs::loop_result::LoopResult;
use crate::analysis::shared::Analysis;
use crate::budgets::analysis::{CLAIM, CLAIM_STEP, LARGEST_CLAIMED_NEST};
use crate::logic::{Formula, Relation, Sym, Term, Var, simplify, solver};
use crate::mortal::Argument;
use crate::mortal::ranking::{Breadth, Hints, Nest, Proof};
use crate::paths::LoopId;
use crate::program::Variable;
use crate::summary::{Detail, Structure, Summaries, invariants, type_invariants};

/// Gives a proved program its claims, if a witness is asked for.
pub fn add(analysis: &Analysis, ledger: &Ledger, mut outcome: Outcome) -> Outcome {
    let _stage = crate::stats::stage("witness");
    if analysis.settings.witness && outcome.verdict == Verdict::True {
        outcome.claims = claims(analysis, &ledger.loops);
    }
    outcome
}

fn claims(analysis: &Analysis, results: &[Arc<LoopResult>]) -> Vec<LoopClaim> {
    let structure = analysis.structure;
    let author = |memory| {
        let [coarse, sharp] = [Detail::Coarse, Detail::LastTurn].map(|detail| {
            Summaries::whole(structure, memory, detail)
                .within(analysis.scope.clone(), Arc::default())
        });
        let searched = results.iter().map(|_| OnceCell::new()).collect();
        Author { structure, results, memory, coarse, sharp, searched }
    };
    // A witness may rest on memory safety only if the verdict does.
    let safe = results.iter().any(|result| result.uses_memory_safety()).then(|| author(true));
    let author = author(false);
    let mut found: BTreeMap<LoopId, Result<Claim, &'static str>> = BTreeMap::new();
    for outermost in analysis.loops(&analysis.scope) {
        if found.contains_key(&outermost) {
            continue;
        }
        let region = Region::new(structure, outermost);
        let inner = structure.inner(outermost, usize::MAX);
        for cycle in [outermost].into_iter().chain(inner) {
            let claim = |region| {
                let by =
                    |author: &Author| solver::with_budget(CLAIM, || author.claim(region, cycle));
                by(&author).or_else(|why| safe.as_ref().map_or(Err(why), by))
            };
            // The loops of a recursive function come before its recursion, and stay refused.
            found
                .entry(cycle)
                .or_insert_with(|| region.as_ref().map_err(|why| *why).and_then(claim));
        }
    }
    let describe = |(cycle, claim)| LoopClaim {
        function: structure.program.procedure(structure.header(cycle).procedure).name.clone(),
        location: structure.location(cycle).clone(),
        is_recursion: structure.is_recursion(cycle),
        claim,
    };
    found.into_iter().map(describe).collect()
}

struct Author<'a> {
    structure: &'a Structure,
    results: &'a [Arc<LoopResult>],
    /// Whether each access is taken to stay inside its object.
    memory: bool,
    coarse: Summaries<'a>,
    sharp: Summaries<'a>,
    /// By loop: the hints from a search on the sharp view.
    searched: Vec<OnceCell<Hints>>,
}

impl Author<'_> {
    /// Tries the verdict's own argument first, and then new ones with more invariants.
    fn claim(&self, region: &Region, cycle: LoopId) -> Result<Claim, &'static str> {
        let nodes = region.around(cycle);
        let facts: Vec<_> = nodes.iter().map(|node| self.assumed(*node)).collect();
        let hints: Vec<_> = nodes.iter().map(|node| self.hints(*node)).collect();
        let attempt = |view, facts: &[Vec<Formula>], hints: &[Hints]| {
            self.attempt(region.edges(view, &nodes), cycle, facts, hints)
        };
        attempt(&self.coarse, &facts, &hints)
            .or_else(|| {
                let outermost = *nodes.last()?;
                let all = [outermost].into_iter().chain(self.structure.inner(outermost, 16));
                all.for_each(|other| drop(self.established(other)));
                attempt(&self.sharp, &facts, &hints)
            })
            .or_else(|| {
                let facts: Vec<_> = nodes.iter().map(|node| self.established(*node)).collect();
                let searched: Vec<_> = nodes.iter().map(|node| self.search(*node)).collect();
                attempt(&self.sharp, &facts, &searched)
                    .or_else(|| attempt(&self.sharp, &facts, &hints))
            })
            .ok_or(if solver::exhausted() {
                "the time or the budget ran out"
            } else {
                "none over its plain variables was proved"
            })
    }

    fn attempt(
        &self,
        edges: Vec<(usize, Relation, usize)>,
        cycle: LoopId,
        facts: &[Vec<Formula>],
        hints: &[Hints],
    ) -> Option<Claim> {
        if solver::exhausted()
            || edges.iter().map(|e| e.1.formula.size()).sum::<usize>() > LARGEST_CLAIMED_NEST
        {
            return None;
        }
        let (program, visible) = (&self.structure.program, |var| self.is_visible(var, cycle));
        let invariants = facts.iter().map(|facts| Formula::all(facts.iter().cloned())).collect();
        let nest = Nest { invariants, edges };
        let shown = facts[0].iter().filter(|fact| vars(fact).into_iter().all(visible));
        let shown = Formula::all(shown.cloned());
        let written = nest.written();
        let mention =
            written.iter().filter(|var| visible(**var)).map(|var| Formula::zero(Term::pre(*var)));
        let types = type_invariants(program, &Formula::any(mention).or(&shown.not()));
        let cases = [Breadth::Narrow, Breadth::Wide].into_iter().find_map(|breadth| {
            let find = || nest.transition_invariant(hints, breadth, &visible, &shown.and(&types));
            solver::with_budget(CLAIM_STEP, find)
        })?;
        // That a pointer lies in its type goes without saying.
        let ends = Formula::all(self.addresses(cycle).into_iter().map(Formula::non_negative));
        let ends =
            ends.and(&Relation { formula: ends.clone(), written: written.clone() }.after(&ends));
        let news = |facts: &Formula| {
            let is_new = |fact: &Formula| ends.is_true() || !solver::entails(&ends, fact);
            facts.conjuncts().into_iter().filter(is_new).collect::<Vec<_>>()
        };
        let invariants = news(&solver::with_budget(CLAIM_STEP, || simplify(&shown, &types)));
        let case = |case: &Formula| with_constants(&Formula::all(news(case)), &written);
        let cases: Vec<_> = cases.iter().map(case).collect();
        let used = invariants.iter().chain(&cases).flat_map(vars);
        let variables = used.map(|var| (var, program.variable(var).clone())).collect();
        Some(Claim { invariants, cases, variables })
    }

    /// The invariants of the verdict's argument that the views here can follow.
    fn assumed(&self, cycle: LoopId) -> Vec<Formula> {
        let structure = self.structure;
        let is_followed = |var: Var| {
            (self.coarse.is_tracked(var) || self.is_input(var))
                && structure.is_live(var, structure.header(cycle))
        };
        let facts = self.results[cycle.0].invariants.iter();
        let facts = facts.filter(|fact| vars(fact).into_iter().all(is_followed)).cloned();
        facts.chain(self.addresses(cycle).into_iter().map(Formula::non_negative)).collect()
    }

    /// How far each pointer at the head is from either end of memory, which it cannot leave.
    fn addresses(&self, cycle: LoopId) -> Vec<Term> {
        let all = (0..).map(Var).take(self.structure.program.variables.len());
        let ends = |var: Var| {
            let variable = self.structure.program.variable(var);
            let ty = variable
                .initial
                .filter(|_| self.memory && variable.is_pointer && self.is_visible(var, cycle))?;
            Some([&Term::int(ty.highest()) - &Term::pre(var), Term::pre(var)])
        };
        all.filter_map(ends).flatten().collect()
    }

    /// Those, and all that the sharp view can add.
    fn established(&self, cycle: LoopId) -> Vec<Formula> {
        self.sharp.invariants(cycle).unwrap_or_else(|| {
            let mut facts = self.assumed(cycle);
            let known = Formula::all(facts.iter().cloned());
            let turn = self.sharp.turn_on(cycle, &known).restrict(&known);
            let find = || invariants(&self.sharp.stem(cycle, &turn.vars()), &turn, false);
            facts.extend(solver::with_budget(CLAIM_STEP, find));
            self.sharp.establish(cycle, facts.clone());
            facts
        })
    }

    fn hints(&self, cycle: LoopId) -> Hints {
        let result = &self.results[cycle.0];
        let (mut addresses, written) = (self.addresses(cycle), self.structure.written(cycle));
        addresses.retain(|term| written.iter().any(|var| term.syms().eq([Sym::Pre(*var)])));
        match &result.findings[..] {
            _ if !addresses.is_empty() => Hints::of(&Proof::lexicographic(&addresses)),
            [(_, Argument::Ranking(proof))] => Hints::of(proof),
            [(_, Argument::Edges(measures))] => Hints::of(&Proof::lexicographic(measures)),
            _ => self.search(cycle),
        }
    }

    fn search(&self, cycle: LoopId) -> Hints {
        let search = || {
            let facts = Formula::all(self.established(cycle));
            let turn = self.sharp.turn(cycle).restrict(&facts);
            solver::with_budget(CLAIM_STEP, || Hints::search(&turn))
        };
        self.searched[cycle.0].get_or_init(search).clone()
    }

    fn is_input(&self, var: Var) -> bool {
        self.structure.inputs.values().any(|input| *input == var)
    }

    /// Whether the model keeps the value of a plain source variable in `var`, at the loop's head.
    fn is_visible(&self, var: Var, cycle: LoopId) -> bool {
        let (variable, head) = (self.structure.program.variable(var), self.structure.header(cycle));
        let is_namesake = |(other, found): (u32, &Variable)| {
            (Var(other) != var && found.name == variable.name && found.owner == variable.owner)
                && self.structure.is_live(Var(other), head)
                && !self.is_input(Var(other))
        };
        variable.in_source
            && variable.name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
            && variable.owner.is_none_or(|owner| owner == head.procedure)
            && self.coarse.is_tracked(var)
            && self.structure.is_live(var, head)
            && !self.is_input(var)
            && !(0..).zip(&self.structure.program.variables).any(is_namesake)
    }
}

fn vars(formula: &Formula) -> BTreeSet<Var> {
    let var = |sym| match sym {
        Sym::Pre(var) | Sym::Post(var) => Some(var),
        Sym::Aux(_) => None,
    };
    formula.syms().into_iter().filter_map(var).collect()
}

/// Says that the variables outside `written` keep their values, which well-foundedness rests on.
fn with_constants(case: &Formula, written: &BTreeSet<Var>) -> Formula {
    let constants = vars(case).into_iter().filter(|var| !written.contains(var));
    let kept = constants.map(|var| Formula::equal(&Term::post(var), &Term::pre(var)));
    case.and(&Formula::all(kept))
}
