//! Each loop with all that a report shows of it: its code, its infinite runs and advice.

use std::borrow::Cow;

use super::advice::{self, Advice};
use super::source::Mark;
use super::{Context, conditions};
use crate::analysis::{Condition, LoopKind, LoopOutcome, LoopStatus, Obstacle, Outcome, Reach};
use crate::logic::print::with_limit_names;
use crate::run::Divergence;

pub struct AnnotatedLoop<'a> {
    pub found: Cow<'a, LoopOutcome>,
    pub mark: Option<Mark<'a>>,
    /// The runs that stay in it, each with its entry; one from its own function comes first.
    pub runs: Vec<(&'a str, &'a Divergence)>,
    /// How far a hang of it was carried, unless the run from the entry says that.
    pub reach: Option<&'a Reach>,
    /// The precondition that is offered, if it is not proved.
    pub condition: Option<String>,
    pub advice: Vec<Advice>,
}

impl AnnotatedLoop<'_> {
    pub fn is_problem(&self) -> bool {
        self.found.status != LoopStatus::Terminates
    }

    pub fn is_assuming(&self) -> bool {
        self.found.status == LoopStatus::Assuming
    }

    /// What its proof, or the condition that is offered, requires of callers.
    pub fn requires(&self) -> &[String] {
        let is_claimed = !self.is_problem() || self.is_assuming() || self.condition.is_some();
        if is_claimed { &self.found.precondition.requires } else { &[] }
    }

    /// Why it ends or is open. In place of a condition that is withheld, what its exit depends on.
    pub fn argument(&self) -> String {
        let found = &self.found;
        let is_unsaid = found.status == LoopStatus::Diverges;
        let mut argument = with_limit_names(&found.argument);
        let names = conditions::variables(&found.precondition);
        if is_unsaid && self.condition.is_none() && !names.is_empty() {
            argument += &format!("; its exit depends on `{}`", names.join("`, `"));
        }
        argument
    }

    /// The lines of `--explain`.
    pub fn working(&self) -> impl Iterator<Item = String> {
        self.found.explanation.iter().map(|line| with_limit_names(line))
    }

    /// `file:line: `, of the text that is shown.
    pub fn place(&self) -> String {
        match &self.mark {
            Some(mark) => format!("{}:{}: ", mark.listing.name, mark.line),
            None => super::wording::place(&self.found.location),
        }
    }
}

/// In source order. Every infinite run belongs to one of them.
pub fn annotate<'a>(outcome: &'a Outcome, context: &'a Context) -> Vec<AnnotatedLoop<'a>> {
    let new = |found: Cow<'a, LoopOutcome>| {
        let mark = context.sources.mark(&found.location, &found.function);
        let is_here =
            |run: &Divergence| (&run.location, &run.function) == (&found.location, &found.function);
        let is_told = outcome.divergence.as_ref().is_some_and(is_here)
            || found.status == LoopStatus::Terminates;
        let reach = outcome.reaches.iter().find(|reach| !is_told && is_here(&reach.run));
        AnnotatedLoop { found, mark, reach, runs: Vec::new(), condition: None, advice: Vec::new() }
    };
    let mut all: Vec<_> = super::shown_loops(outcome).map(Cow::Borrowed).map(new).collect();
    for (entry, run) in super::runs(outcome) {
        let holds_it = |AnnotatedLoop { found, .. }: &AnnotatedLoop| {
            (&found.location, &found.function) == (&run.location, &run.function)
                && found.status != LoopStatus::Terminates
        };
        let index = all.iter().position(holds_it).unwrap_or_else(|| {
            all.push(new(Cow::Owned(loop_of(run))));
            all.len() - 1
        });
        let AnnotatedLoop { found, runs, .. } = &mut all[index];
        if found.status == LoopStatus::Open {
            let LoopOutcome { status, argument, .. } = loop_of(run);
            *found = Cow::Owned(LoopOutcome { status, argument, ..found.as_ref().clone() });
        }
        runs.insert(if entry == run.function { 0 } else { runs.len() }, (entry, run));
    }
    all.sort_by(|left, right| left.found.location.cmp(&right.found.location));
    for shown in &mut all {
        shown.condition = conditions::of_loop(&shown.found, outcome);
        shown.advice = advice::for_loop(shown, outcome, context);
    }
    all
}

/// For a run whose loop the outcome does not list as diverging.
pub fn loop_of(run: &Divergence) -> LoopOutcome {
    LoopOutcome {
        function: run.function.clone(),
        location: run.location.clone(),
        kind: if run.is_recursion { LoopKind::Recursion } else { LoopKind::Loop },
        status: LoopStatus::Diverges,
        precondition: Condition::default(),
        methods: Vec::new(),
        argument: "a run stays in it for ever".into(),
        obstacle: Obstacle::NoArgument,
        is_vacuous: false,
        explanation: Vec::new(),
    }
}
