//! Putting results into source terms.

mod exit;
pub mod overflow;
mod stall;

use std::collections::{BTreeMap, BTreeSet};

use crate::analysis::outcomes::{Condition, LoopKind, LoopOutcome, LoopStatus, Obstacle};
use crate::analysis::proofs::loop_result::LoopResult;
use crate::analysis::proofs::requires;
use crate::analysis::shared::Analysis;
use crate::budgets::analysis::{LONGEST_LOOP_CONDITION, MOST_SHOWN_MEASURES, READABLE_CONDITION};
use crate::budgets::summary::GUESS_BUDGET;
use crate::logic::{Formula, Sym, Term, Var, abridge, print, project, simplify, solver, tidy};
use crate::mortal::{Argument, Names};
use crate::paths::LoopId;
use crate::program::ProcId;
use crate::summary::reflection::Orbit;
use crate::summary::{Detail, Structure, Summaries, type_invariant};

pub fn condition(structure: &Structure, reader: ProcId, formula: &Formula) -> Condition {
    let name = |var| structure.program.name_in(reader, var);
    Condition {
        c: structure.program.condition_text(formula, &name),
        smtlib: print::smtlib(formula, &name),
        requires: Vec::new(),
    }
}

/// The `allowed` variables of `formula` that have a source name which no other of them has, for
/// a `reader` in that procedure. At the start, the name must need no qualifier.
pub fn nameable(
    structure: &Structure,
    reader: ProcId,
    formula: &Formula,
    allowed: impl Fn(Var) -> bool,
) -> BTreeSet<Var> {
    let program = &structure.program;
    let mut by_name: BTreeMap<String, Vec<Var>> = BTreeMap::new();
    for sym in formula.syms() {
        if let Sym::Pre(var) = sym
            && program.variable(var).in_source
            && (!program.procedure(reader).is_start() || program.is_visible(reader, var))
            && !program.has_namesake(var)
            && allowed(var)
        {
            by_name.entry(program.name_in(reader, var)).or_default().push(var);
        }
    }
    by_name.into_values().filter(|vars| vars.len() == 1).flatten().collect()
}

/// A loop that no operator has looked at.
pub fn pending(structure: &Structure, cycle: LoopId) -> LoopOutcome {
    LoopOutcome {
        function: structure.program.procedure(structure.header(cycle).procedure).name.clone(),
        location: structure.location(cycle).clone(),
        kind: if structure.is_recursion(cycle) { LoopKind::Recursion } else { LoopKind::Loop },
        status: LoopStatus::Open,
        precondition: Condition::default(),
        methods: Vec::new(),
        argument: "the analysis did not get to the end of it".into(),
        obstacle: Obstacle::Unfinished,
        is_vacuous: false,
        explanation: Vec::new(),
    }
}

/// Marks a loop of a module that may not mean what it shows.
pub fn unmodelled(outcome: &mut LoopOutcome, reason: &str) {
    outcome.obstacle = Obstacle::Unmodelled;
    outcome.argument = untrusted(reason);
}

pub fn untrusted(reason: &str) -> String {
    format!("the model may not show all that it does: {reason}")
}

/// `reached` is a limit that some operator met.
pub fn outcome(
    analysis: &Analysis,
    cycle: LoopId,
    result: &LoopResult,
    reached: Option<&str>,
) -> LoopOutcome {
    let _stage = crate::stats::stage("describe");
    let (structure, settings) = (analysis.structure, analysis.settings);
    let result = result.assuming.as_deref().unwrap_or(result);
    let reader = structure.header(cycle).procedure;
    let name = |var| structure.program.name_in(reader, var);
    let mut outcome = pending(structure, cycle);
    outcome.methods = result.findings.iter().map(|finding| finding.0).collect();
    let precondition = precondition(structure, reader, result);
    if result.is_proved() {
        let are_met = requires::are_met(structure, &analysis.scope, &result.requires);
        outcome.status = if are_met { LoopStatus::Terminates } else { LoopStatus::Assuming };
        outcome.argument = argument(result, &name);
        overflow::qualify(structure, cycle, result, &mut outcome, analysis.progress);
    } else if result.is_final || !result.findings.is_empty() {
        let exit::Exit { lost, phrase } = exit::of(structure, cycle);
        let depends = phrase.map(|phrase| format!("its exit depends on {phrase}"));
        match (structure.forgotten_in(cycle), depends) {
            (Some(any), depends) => {
                let lost = lost.unwrap_or_else(|| any.clone());
                outcome.argument = depends.unwrap_or_else(|| format!("its exit depends on {lost}"));
                outcome.obstacle = Obstacle::Forgotten(lost);
            }
            (None, depends) => {
                (outcome.obstacle, outcome.argument) = obstacle(structure, cycle, result);
                // Of a loop with a precondition, a report gives that or names its variables.
                if let Some(depends) = depends {
                    outcome.argument += &format!("; {depends}");
                }
            }
        }
        let budget = (result.out_of_budget && !matches!(outcome.obstacle, Obstacle::Forgotten(_)))
            .then_some("the solver's budget for one loop");
        if let Some(limit) = reached.or(budget).filter(|_| outcome.obstacle != Obstacle::Budget) {
            outcome.argument += &format!("; {limit} was reached");
        }
    }
    outcome.is_vacuous = !result.is_proved()
        && !precondition.is_false()
        && result
            .enabled
            .as_ref()
            .is_none_or(|enabled| solver::is_unsat(&enabled.and(&precondition)));
    outcome.precondition = condition(structure, reader, &precondition);
    for (id, requirements) in result.requires.by_procedure().filter(|_| !precondition.is_false()) {
        let place = if id == reader {
            String::new()
        } else {
            format!("in `{}`, ", structure.program.procedure(id).name)
        };
        let clauses = requires::describe(&structure.program, id, requirements).into_iter();
        outcome.precondition.requires.extend(clauses.map(|clause| format!("{place}{clause}")));
    }
    if settings.explain {
        for (_, argument) in &result.findings {
            if let Argument::Linear(analysis) = argument {
                outcome.explanation.extend(analysis.explain(&name));
            }
        }
        if !result.invariants.is_empty() {
            let facts = print::c(&Formula::all(result.invariants.iter().cloned()), &name);
            outcome.explanation.push(format!("invariants: {facts}"));
        }
        let view = Summaries::whole(structure, false, Detail::Calls);
        let orbit = || (!structure.is_tangle(cycle)).then(|| Orbit::of(&view.whole_turn(cycle)))?;
        let orbit = solver::unbilled(|| solver::with_budget(GUESS_BUDGET, orbit));
        outcome.explanation.extend(orbit.iter().flat_map(|orbit| orbit.explain(&name)));
    }
    outcome
}

fn precondition(structure: &Structure, reader: ProcId, result: &LoopResult) -> Formula {
    let may_diverge = &result.may_diverge.0;
    if may_diverge.is_false() || may_diverge.is_true() {
        return may_diverge.not();
    }
    let named = nameable(structure, reader, may_diverge, |_| true);
    let types = named.iter().map(|var| type_invariant(&structure.program, *var, &Term::pre(*var)));
    let context = Formula::all(types.chain(result.invariants.iter().cloned()));
    let whole = solver::with_budget(READABLE_CONDITION, || {
        let visible =
            project(may_diverge, &|sym| matches!(sym, Sym::Pre(var) if named.contains(&var)));
        simplify(&visible.not(), &context)
    });
    abridge(&whole, &context, LONGEST_LOOP_CONDITION)
}

fn argument(result: &LoopResult, name: Names) -> String {
    let clauses = result.findings.iter().map(|(_, argument)| match argument {
        Argument::Ranking(proof) if result.invariants.is_empty() => proof.describe(name),
        Argument::Ranking(_) if result.invariants.iter().any(Formula::is_false) => {
            "no run reaches it".into()
        }
        Argument::Ranking(proof) => {
            let facts = print::c(&tidy(&Formula::all(result.invariants.iter().cloned())), name);
            format!("{}, given `{facts}`", proof.describe(name))
        }
        Argument::Linear(analysis) => analysis.summary(name),
        Argument::Descent(measures) => {
            let each = measures.iter().map(|measure| format!("`{}`", print::term(measure, name)));
            format!(
                "every cycle of calls lowers {}, which is bounded",
                each.collect::<Vec<_>>().join(" or ")
            )
        }
        Argument::Edges(measures) => {
            let facts = print::c(&tidy(&Formula::all(result.invariants.iter().cloned())), name);
            let given = if result.invariants.is_empty() {
                String::new()
            } else {
                format!(", given `{facts}`")
            };
            let each = measures
                .iter()
                .take(MOST_SHOWN_MEASURES)
                .map(|it| format!("`{}`", print::term(it, name)));
            let list = each.collect::<Vec<_>>().join(" or ");
            match measures.len().saturating_sub(MOST_SHOWN_MEASURES) {
                _ if measures.is_empty() => "it cannot repeat".into(),
                0 => format!("every turn lowers {list}, which is bounded{given}"),
                more => format!(
                    "every turn lowers {list} or one of {more} more, which is bounded{given}"
                ),
            }
        }
        Argument::Plain(clause) => clause.clone(),
    });
    let mut clauses: Vec<String> = clauses.collect();
    if clauses.is_empty() {
        clauses.push("no run reaches it".into());
    }
    if result.uses_memory_safety() {
        clauses.push("this assumes memory safety: an access must stay inside its object".into());
    }
    clauses.join("; ")
}

/// The likeliest reason why a loop with nothing forgotten is open, and that as a clause.
fn obstacle(structure: &Structure, cycle: LoopId, result: &LoopResult) -> (Obstacle, String) {
    if result.too_large {
        (Obstacle::TooLarge, "its body is past the limit on formula size".into())
    } else if structure.is_tangle(cycle) {
        let members = structure.calls.component(structure.header(cycle).procedure).members.len();
        (
            Obstacle::NoArgument,
            format!("no measure falls on every cycle of calls among its {members} functions"),
        )
    } else if result.out_of_budget {
        (
            Obstacle::Budget,
            "the solver's budget for one loop ran out before an argument was found".into(),
        )
    } else {
        (
            Obstacle::NoArgument,
            "no termination argument covers every state in which it may start".into(),
        )
    }
}
