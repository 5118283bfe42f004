//! What the exit of an open loop depends on, in source terms.
//!
//! The search goes back from the exit tests along the loop's own assignments, and names the nearest
//! value that the model does not keep. It only chooses words: no verdict rests on it.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::stall::Turns;
use crate::budgets::promotion::{MOST_NAMED, MOST_STEPS_TRIED};
use crate::paths::LoopId;
use crate::program::{Call, Command, Expr, Lost, Origin, ProcId, Program, Purpose, Var, Writer};
use crate::summary::{Step, Structure};

pub struct Exit {
    /// The likeliest value to blame, of those that the model does not keep or that a call gives.
    pub lost: Option<Lost>,
    /// A noun phrase for what the exit depends on; `None` if it depends on nothing with a name.
    pub phrase: Option<String>,
}

pub fn of(structure: &Structure, cycle: LoopId) -> Exit {
    let flows = Flows::new(structure, cycle);
    let trace = flows.trace(structure.exit_tests(cycle));
    let mut causes: Vec<(Var, Lost)> =
        trace.order.iter().filter_map(|var| Some((*var, flows.cause(*var)?))).collect();
    causes.sort_by_key(|(_, lost)| vagueness(lost));
    let phrase = |(var, lost): &(Var, Lost)| flows.phrase(&trace, *var, lost);
    let turns = Turns::new(structure, cycle, &trace.order);
    let forgotten = causes.iter().filter(|(_, lost)| !matches!(lost, Lost::Returned(_)));
    if let Some(step) = forgotten.take(MOST_STEPS_TRIED).find(|cause| turns.stall_at_zero(cause.0))
    {
        let link = if matches!(step.1, Lost::Memory { by: Some(_), .. }) { " and" } else { "," };
        return Exit {
            lost: Some(step.1.clone()),
            phrase: Some(format!("{}{link} which may be 0", phrase(step))),
        };
    }
    let named = || trace.order.iter().filter_map(|var| Some((*var, flows.name(*var)?)));
    let constants = named().filter(|(var, _)| flows.is_free_constant(*var));
    let step = constants.take(MOST_STEPS_TRIED).find(|(var, _)| turns.stall_at_zero(*var));
    let phrase = match (step, causes.first()) {
        (Some((_, name)), _) => Some(format!("`{name}`, which may be 0")),
        (_, Some(cause)) => Some(phrase(cause)),
        _ => list(named().map(|(_, name)| name)),
    };
    Exit { lost: causes.into_iter().next().map(|cause| cause.1), phrase }
}

/// Causes with less of it tell a reader more, however far they lie from the test.
fn vagueness(lost: &Lost) -> u8 {
    match lost {
        Lost::Returned(_) | Lost::Memory { place: None, .. } => 1,
        Lost::Address(_) | Lost::Other(_) => 2,
        _ => 0,
    }
}

/// The first few distinct names.
fn list(names: impl Iterator<Item = String>) -> Option<String> {
    let mut seen = FxHashSet::default();
    let distinct = names.filter(|name| seen.insert(name.clone())).take(MOST_NAMED);
    let mut names: Vec<String> = distinct.map(|name| format!("`{name}`")).collect();
    let last = names.pop()?;
    Some(if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) })
}

/// How the commands of one loop give each variable its values.
struct Flows<'s> {
    structure: &'s Structure,
    reader: ProcId,
    /// With whether the variable is only a copy of that one, perhaps converted.
    sources: FxHashMap<Var, Vec<(Var, bool)>>,
    lost: FxHashMap<Var, &'s Lost>,
    calls: Vec<&'s Call>,
}

/// The variables that the tests depend on.
#[derive(Default)]
struct Trace {
    /// Test by test, and for each the nearest first.
    order: Vec<Var>,
    /// The variable that each flows into on the way to its test, and whether as a copy.
    onward: FxHashMap<Var, (Var, bool)>,
}

impl<'s> Flows<'s> {
    fn new(structure: &'s Structure, cycle: LoopId) -> Flows<'s> {
        let (program, reader) = (&structure.program, structure.header(cycle).procedure);
        let (sources, lost, calls) = Default::default();
        let mut flows = Flows { structure, reader, sources, lost, calls };
        structure.for_each_step(structure.paths.cycle(cycle).body, |step, edge| {
            for command in &edge.commands {
                match (command, step) {
                    (Command::Assign(var, value), _) => flows.add(*var, value, is_copy(value)),
                    (Command::Havoc(_, Origin::Forgotten(Lost::Height | Lost::Cursor)), _) => {}
                    (Command::Havoc(var, Origin::Forgotten(what)), _) => {
                        let known = flows.lost.entry(*var).or_insert(what);
                        if matches!(known, Lost::Memory { by: None, .. }) {
                            *known = what;
                        }
                    }
                    (Command::Call(call), Step::Into(_)) => {
                        let passed =
                            program.procedure(call.callee).parameters.iter().zip(&call.arguments);
                        passed.for_each(|(var, value)| flows.add(*var, value, false));
                    }
                    (Command::Call(call), Step::Along(_)) => {
                        flows.calls.push(call);
                        // Only in a callee that calls no other is each argument likely to matter.
                        for var in call
                            .results
                            .iter()
                            .filter(|_| structure.calls_in(call.callee).is_empty())
                        {
                            call.arguments.iter().for_each(|value| flows.add(*var, value, false));
                        }
                    }
                    _ => {}
                }
            }
        });
        flows
    }

    fn add(&mut self, into: Var, value: &Expr, is_copy: bool) {
        let sources = self.sources.entry(into).or_default();
        value.for_each_var(&mut |var| sources.push((var, is_copy)));
    }

    fn trace(&self, tests: Vec<Vec<Var>>) -> Trace {
        let (mut trace, mut seen) = (Trace::default(), FxHashSet::default());
        for test in tests {
            let mut pending: VecDeque<Var> =
                test.into_iter().filter(|var| seen.insert(*var)).collect();
            while let Some(var) = pending.pop_front() {
                trace.order.push(var);
                for &(source, is_copy) in self.sources.get(&var).into_iter().flatten() {
                    if seen.insert(source) {
                        trace.onward.insert(source, (var, is_copy));
                        pending.push_back(source);
                    }
                }
            }
        }
        trace
    }

    fn name(&self, var: Var) -> Option<String> {
        let program = &self.structure.program;
        let variable = program.variable(var);
        // The ghost of a path has its name, even where no condition may use that.
        (variable.in_source || !variable.name.contains('#'))
            .then(|| program.name_in(self.reader, var))
    }

    /// Why the loop's own commands do not say what the variable holds.
    fn cause(&self, var: Var) -> Option<Lost> {
        let Structure { program, calls, .. } = self.structure;
        let by_call = |call: &&Call| {
            let callee = program.procedure(call.callee);
            let name = callee.function().map(|_| callee.name.as_str().into());
            match self.name(var) {
                _ if !call.results.contains(&var)
                    && !calls.component(call.callee).writes.contains(&var) =>
                {
                    None
                }
                Some(place) => Some(Lost::Memory {
                    place: Some(place.into()),
                    by: Some(name.map_or(Writer::Outside, Writer::Call)),
                }),
                None => name.filter(|_| call.results.first() == Some(&var)).map(Lost::Returned),
            }
        };
        self.lost
            .get(&var)
            .map(|lost| (*lost).clone())
            .or_else(|| self.calls.iter().find_map(by_call))
    }

    /// The lost value, after the variable that receives it.
    fn phrase(&self, trace: &Trace, var: Var, lost: &Lost) -> String {
        let onward = |&(var, is_copy): &(Var, bool)| {
            trace.onward.get(&var).map(|next| (next.0, is_copy && next.1))
        };
        let mut named = std::iter::successors(Some((var, true)), onward)
            .filter_map(|(var, is_copy)| Some((self.name(var)?, is_copy)));
        let is_other = |name: &str| {
            lost.place().is_none_or(|place| {
                !name.ends_with(place.trim_start_matches(['*', '(']))
                    || !(name == place || name.contains("::"))
            })
        };
        match (named.find(|(name, _)| is_other(name)), lost.place()) {
            (Some((name, true)), Some(place)) => {
                format!("`{name}`, read from `{place}`{}", lost.remark())
            }
            (Some((name, true)), _) if matches!(lost, Lost::Result { .. } | Lost::Returned(_)) => {
                format!("`{name}`, {lost}")
            }
            (Some((name, _)), None) => format!("`{name}`, which depends on {lost}"),
            _ => lost.to_string(),
        }
    }

    /// Whether the variable comes from a caller outside, or is arbitrary, and the loop leaves it
    /// alone. Nothing in its procedure may test it alone or compute it, as that may rule out zero.
    fn is_free_constant(&self, var: Var) -> bool {
        let program = &self.structure.program;
        !self.sources.contains_key(&var)
            && self.cause(var).is_none()
            && is_free(program, self.reader, var, MOST_STEPS_TRIED)
    }
}

fn is_free(program: &Program, id: ProcId, var: Var, depth: usize) -> bool {
    let (procedure, Some(depth)) = (program.procedure(id), depth.checked_sub(1)) else {
        return false;
    };
    let allows_zero = |command: &Command| match command {
        Command::Assume(test) => only_variable(test) != Some(var),
        Command::Assign(into, value) if *into == var => {
            is_copy(value)
                && !matches!(value, Expr::Select(..))
                && only_variable(value).is_some_and(|from| is_free(program, id, from, depth))
        }
        Command::Call(call) => !call.results.contains(&var),
        _ => true,
    };
    let is_own = program.variable(var).owner.is_some() && !procedure.parameters.contains(&var);
    let is_entry = || {
        program.is_library
            || program.entries.iter().any(|entry| {
                entry.procedure == id
                    && program.procedure(entry.start).purpose
                        == Purpose::Start { from_outside: true }
            })
    };
    (is_own || is_entry()) && procedure.commands().all(allows_zero)
}

fn only_variable(expr: &Expr) -> Option<Var> {
    let mut vars = Vec::new();
    expr.for_each_var(&mut |var| vars.push(var));
    vars.dedup();
    if let [var] = vars[..] { Some(var) } else { None }
}

/// Whether the value is that of one variable, converted or kept within bounds.
fn is_copy(value: &Expr) -> bool {
    match value {
        Expr::Var(_) => true,
        Expr::Wrap(_, operand) => is_copy(operand),
        Expr::Select(_, then, _) => is_copy(then) && only_variable(value).is_some(),
        Expr::Const(_) | Expr::Binary(..) => false,
    }
}
