//! Whether the run of one scenario ends.

use std::cmp::Reverse;
use std::rc::Rc;

use super::runner::Runner;
use crate::budgets::outside::{
    FIRST_LOOK, GLANCE_DISTANCE, GLANCE_PER_CELL, LONGEST_PROFILE, LONGEST_WATCH, SAMPLE_FUEL,
    WATCH_SHARE,
};
use crate::execute::code::Op;
use crate::execute::concrete::Concrete;
use crate::execute::machine::{Machine, Stop};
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
    /// A run that comes to a gap is taken again with more leeway. Before each look for a cycle, which the
    /// time limit may cut short, `note` is told how far it has come.
    pub fn judge(&self, scenario: Scenario, fuel: i64, note: &dyn Fn(Judgement)) -> Judgement {
        let (start, scenario) = (self.start_outside(&scenario), Rc::new(scenario));
        let mut runner = Runner::new(&start);
        let mut with = |leeway| runner.judge(&scenario, leeway, fuel, note);
        let is_sure = |it: &Judgement| {
            !matches!(it, Judgement::Lost(..) | Judgement::Crashes(Crash { is_defined: false, .. }))
        };
        Leeway::LESS.into_iter().map(&mut with).find(is_sure).unwrap_or_else(|| with(Leeway::MOST))
    }
}

impl Runner<'_> {
    fn judge(
        &mut self,
        scenario: &Rc<Scenario>,
        leeway: Leeway,
        fuel: i64,
        note: &dyn Fn(Judgement),
    ) -> Judgement {
        self.leeway = leeway;
        let (mut stop, mut look, mut obstacle) = (self.run(scenario, 0), FIRST_LOOK, None);
        let (mut samples, mut looked) = (vec![0u64; self.machine.code.functions.len()], 0);
        for round in 1u64.. {
            if stop != Stop::OutOfFuel
                || self.used >= fuel
                || (round % 1024 == 0 && solver::is_late())
            {
                break;
            }
            stop = self.go_on(SAMPLE_FUEL);
            self.machine.state.frames.last().inspect(|frame| samples[frame.function] += 1);
            let glance = (GLANCE_PER_CELL * self.machine.state.weight() as i64).max(FIRST_LOOK);
            if stop == Stop::OutOfFuel && self.used >= look.min(looked + GLANCE_DISTANCE * glance) {
                let (is_due, share) = (self.used >= look, self.used / WATCH_SHARE);
                (look, looked) = (if is_due { 4 * self.used } else { look }, self.used);
                note(Judgement::Unfinished(profile(self, &samples), obstacle));
                let watch = if is_due { share.clamp(FIRST_LOOK, LONGEST_WATCH) } else { glance };
                let lasso = self.find_lasso(2 * watch, watch);
                match lasso.and_then(|it| self.confirm(scenario, it)) {
                    Ok(run) => return Judgement::Hangs(Box::new(run)),
                    Err(what) => obstacle = what,
                }
            }
        }
        let premises = [
            (leeway.wraps, "signed arithmetic wraps around"),
            (leeway.zeroes, "uninitialised storage holds zeros"),
            (leeway.places, "the addresses of objects, which blact has made up, do not matter"),
            (
                self.machine.has_made_up,
                "the times and random bytes, which blact has made up, do not matter",
            ),
        ];
        let premises =
            premises.into_iter().filter_map(|(is_used, clause)| is_used.then_some(clause));
        match (stop, crash(&self.machine, stop)) {
            (_, Some(crash)) => Judgement::Crashes(crash),
            (Stop::Ended, _) => Judgement::Ends(profile(self, &samples), premises.collect()),
            (Stop::OutOfFuel, _) => Judgement::Unfinished(profile(self, &samples), obstacle),
            _ => {
                let Machine { code, state, called, .. } = &self.machine;
                let location = code.instructions[state.position].location.cloned();
                Judgement::Lost(
                    location.unwrap_or_default(),
                    obstacle::describe(code, state.position, called),
                )
            }
        }
    }
}

fn profile(runner: &Runner, samples: &[u64]) -> Profile {
    let (code, total) = (runner.machine.code, samples.iter().sum::<u64>());
    let name = |function: usize| source_name(&code.module.functions[function].name).to_owned();
    let sampled = samples.iter().enumerate().filter(|it| *it.1 > 0);
    let mut functions: Vec<_> =
        sampled.map(|(id, count)| (name(id), 100 * count / total)).collect();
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
    Profile { steps: runner.used.unsigned_abs(), functions, loops }
}

fn crash(machine: &Machine<Concrete>, stop: Stop) -> Option<Crash> {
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
            machine.stray?.into()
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
