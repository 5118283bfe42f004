//! `--input`: whether the program ends on each of some inputs.

use super::execution::Execution;
use crate::analysis::outcomes::{Judged, Outcome, Progress, Reach, Verdict};
use crate::analysis::settings::Settings;
use crate::analysis::workers::Workers;
use crate::budgets::outside::INPUT_FUEL;
use crate::execute::{Judgement, Roots};
use crate::frontend::Error;
use crate::ir::Module;
use crate::logic::solver;
use crate::run::Sample;
use crate::threads::Threads;

pub fn judge(module: &Module, settings: &Settings, progress: &Progress) -> Result<Outcome, Error> {
    let roots = Roots::new(module);
    let root = *roots.programs().first().ok_or_else(|| Error::NoEntry("main".into()))?;
    let (entry, execution) =
        (&module.functions[root.0].name, Execution::new(module, None, settings));
    let waiting = |it: &Sample| Judged { name: it.name.clone(), judgement: Judgement::NotRun };
    progress.edit(|outcome| {
        outcome.entry.clone_from(entry);
        outcome.inputs = settings.inputs.iter().map(waiting).collect();
        outcome.reasons.extend(
            module
                .unsupported
                .clone()
                .map(crate::analysis::outcomes::reason::Reason::UnsupportedModule),
        );
    });
    let Some(executor) = execution.executor() else { return Ok(progress.snapshot()) };
    let fuel = INPUT_FUEL << (2 * settings.rounds).min(16);
    let inputs: Vec<(usize, &Sample)> = settings.inputs.iter().enumerate().collect();
    let workers =
        Workers { threads: &Threads::new(settings.jobs), deadline: settings.deadline, progress };
    workers.each(
        "running inputs",
        &inputs,
        |it| it.1.bytes.len(),
        |(at, input)| {
            let scenario =
                roots.scenario(root, &input.bytes, &mut |_| 0).filter(|_| !solver::is_late());
            let judgement = scenario.map_or(Judgement::NotRun, |it| {
                let note = |so_far| progress.edit(|outcome| outcome.inputs[*at].judgement = so_far);
                executor.judge(it.with_words(&settings.words), fuel, &note)
            });
            progress.edit(|outcome| {
                outcome.inputs[*at].judgement = judgement;
                conclude(outcome);
            });
        },
    );
    progress.finish(solver::is_late());
    Ok(progress.snapshot())
}

/// Gives the inputs one verdict, and lists the smallest hang of each loop.
fn conclude(outcome: &mut Outcome) {
    let (mut reaches, mut premises) = (Vec::<Reach>::new(), Vec::new());
    for input in &outcome.inputs {
        match &input.judgement {
            Judgement::Hangs(run) => {
                let size = |it: &Reach| it.run.outside.as_ref().map(|it| it.scenario.size());
                let (entry, run) = (outcome.entry.clone(), (**run).clone());
                let new = Reach { entry, is_exported: true, needs_state: false, run };
                match reaches.iter_mut().find(|known| known.run.is_in_same_loop(&new.run)) {
                    Some(known) if size(known) <= size(&new) => {}
                    Some(known) => *known = new,
                    None => reaches.push(new),
                }
            }
            Judgement::Ends(_, clauses) => premises.extend(clauses.iter().map(ToString::to_string)),
            _ => {}
        }
    }
    premises.sort();
    premises.dedup();
    outcome.verdict = match () {
        () if !reaches.is_empty() => Verdict::False,
        () if outcome.inputs.iter().all(|it| it.verdict() == Verdict::True) => Verdict::True,
        () => Verdict::Unknown,
    };
    outcome.divergence = reaches.first().map(|it| it.run.clone());
    (outcome.reaches, outcome.assumptions) = (reaches, premises);
}
