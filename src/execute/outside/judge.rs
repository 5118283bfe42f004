//! Whether the run of one scenario ends.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::runner::Runner;
use crate::budgets::outside::{FIRST_LOOK, LONGEST_PROFILE, LONGEST_WATCH, SAMPLE_FUEL};
use crate::execute::code::Op;
use crate::execute::machine::{Machine, Stop, World};
use crate::execute::native::Leeway;
use crate::execute::value::Value;
use crate::execute::{Executor, obstacle};
use crate::ir::libc::Routine;
use crate::ir::{Location, source_name};
use crate::logic::solver;
use crate::run::{Divergence, Scenario};

#[derive(Clone, Debug)]
pub enum Judgement {
    /// With what that rests on, as clauses.
    Ends(Profile, Vec<&'static str>),
    Hangs(Box<Divergence>),
    Crashes(Crash),
    /// The run cannot be followed past this, as a noun phrase.
    Lost(Location, String),
    /// It was still going when its fuel or the time ran out. A likely cycle may have been blocked by something.
    Unfinished(Profile, Option<String>),
    NotRun,
}

impl Judgement {
    pub fn profile(&self) -> Option<&Profile> {
        let (Judgement::Ends(profile, _) | Judgement::Unfinished(profile, _)) = self else {
            return None;
        };
        Some(profile)
    }
}

#[derive(Clone, Debug)]
pub struct Crash {
    pub function: String,
    pub location: Location,
    /// A noun phrase.
    pub what: String,
    /// Whether C defines what happens, as it does for `abort`. The run then ends there.
    pub is_defined: bool,
}

/// Where a run has spent its time.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    /// About one for each instruction.
    pub steps: u64,
    /// The busiest functions, each with its own share in hundredths.
    pub functions: Vec<(String, u64)>,
    /// The busiest loops, each with its function and its turns.
    pub loops: Vec<(Location, String, u64)>,
}

impl Executor<'_> {
    pub fn judge(&self, scenario: Scenario, fuel: i64) -> Judgement {
        let (start, scenario) = (self.start_outside(&scenario), Rc::new(scenario));
        let (mut runner, mut samples) = (Runner::new(&start), BTreeMap::<usize, u64>::new());
        let (mut stop, mut used, mut look, mut obstacle) =
            (runner.run(&scenario, 0), 0, FIRST_LOOK, None);
        while stop == Stop::OutOfFuel && used < fuel {
            stop = runner.go_on(SAMPLE_FUEL);
            used += SAMPLE_FUEL - runner.machine.fuel;
            runner
                .machine
                .state
                .frames
                .last()
                .inspect(|frame| *samples.entry(frame.function).or_default() += 1);
            if stop == Stop::OutOfFuel && used >= look {
                look = 2 * used;
                match runner
                    .find_lasso((used / 2).min(LONGEST_WATCH))
                    .and_then(|it| runner.confirm(&scenario, it))
                {
                    Ok(run) => return Judgement::Hangs(Box::new(run)),
                    Err(what) => obstacle = what,
                }
            }
            if used / SAMPLE_FUEL % 1024 == 0 && solver::is_late() {
                break;
            }
        }
        let profile = profile(&runner, used, samples);
        match (stop, crash(&runner.machine, stop)) {
            (_, Some(crash)) => Judgement::Crashes(crash),
            (Stop::Ended, _) => Judgement::Ends(profile, premises(&mut runner, &scenario, used)),
            (Stop::OutOfFuel, _) => Judgement::Unfinished(profile, obstacle),
            _ => {
                let Machine { code, state, called, .. } = &runner.machine;
                let location = code.instructions[state.position].location.cloned();
                Judgement::Lost(
                    location.unwrap_or_default(),
                    obstacle::describe(code, state.position, called),
                )
            }
        }
    }
}

/// What the end of a run that took this much fuel rests on.
fn premises(runner: &mut Runner, scenario: &Rc<Scenario>, fuel: i64) -> Vec<&'static str> {
    let ends = |leeway: &Leeway| {
        runner.machine.world = World::Native(*leeway);
        runner.run(scenario, fuel.saturating_mul(2) + FIRST_LOOK) == Stop::Ended
    };
    let Leeway { wraps, zeroes } = Leeway::LESS.into_iter().find(ends).unwrap_or(Leeway::MOST);
    let all =
        [(wraps, "signed arithmetic wraps around"), (zeroes, "uninitialised storage holds zeros")];
    all.into_iter().filter_map(|(is_used, clause)| is_used.then_some(clause)).collect()
}

fn profile(runner: &Runner, fuel: i64, samples: BTreeMap<usize, u64>) -> Profile {
    let (code, total) = (runner.machine.code, samples.values().sum::<u64>());
    let name = |function: usize| source_name(&code.module.functions[function].name).to_owned();
    let mut functions: Vec<_> =
        samples.into_iter().map(|(id, count)| (name(id), 100 * count / total)).collect();
    let turns =
        runner.trace().edges().filter(|edge| edge.0 % 2 == 0).filter_map(|(edge, visits)| {
            let head = code.head(edge / 2).filter(|head| !head.is_entry)?;
            Some((head.location.clone(), name(head.function), u64::from(visits)))
        });
    let mut loops: Vec<_> = turns.collect();
    functions.sort_by_key(|it| Reverse(it.1));
    loops.sort_by_key(|it| Reverse(it.2));
    functions.truncate(LONGEST_PROFILE);
    loops.truncate(LONGEST_PROFILE);
    Profile { steps: fuel.unsigned_abs(), functions, loops }
}

fn crash<D: crate::execute::domain::Domain>(machine: &Machine<D>, stop: Stop) -> Option<Crash> {
    let (code, position) = (machine.code, machine.state.position);
    let instruction = &code.instructions[position];
    let name = |function: usize| source_name(&code.module.functions[function].name);
    let aborts = |callee: &usize| {
        code.functions[*callee].routine == Some(Routine::Abort)
            && !name(*callee).eq_ignore_ascii_case("_exit")
    };
    let first = instruction.operands.first().map(|operand| machine.get(*operand));
    let what = match (stop, machine.fault, &instruction.op) {
        (Stop::Ended, ..) => match name(code.callee(position).filter(aborts)?) {
            callee if callee.contains("assert") => "a failed assertion".into(),
            callee => format!("a call of `{callee}`"),
        },
        (Stop::Gap, Some(fault), _) => fault.into(),
        (Stop::Gap, _, Op::Call(_)) if first == Some(Value::Bits(0)) => {
            "a call through a null pointer".into()
        }
        (Stop::Gap, _, Op::Load { .. } | Op::Store(_)) if first == Some(Value::Unknown) => {
            "an access outside an array, or through a pointer that is not valid".into()
        }
        _ => return None,
    };
    Some(Crash {
        function: code.function_at(position).map_or("", name).into(),
        location: instruction.location.cloned().unwrap_or_default(),
        what,
        is_defined: stop == Stop::Ended,
    })
}
