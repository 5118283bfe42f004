//! One native run after another, each from the same initial state.

use std::rc::Rc;

use super::trace::{Log, Trace};
use crate::execute::concrete::Concrete;
use crate::execute::entry::Start;
use crate::execute::inputs::Inputs;
use crate::execute::machine::{Machine, Stop, World};
use crate::execute::native::Leeway;
use crate::execute::state::State;
use crate::run::Scenario;

pub struct Runner<'a> {
    /// It stands where the last run has stopped.
    pub machine: Machine<'a, Concrete>,
    initial: State,
    pub leeway: Leeway,
    /// The fuel that the last run has used, and that all have.
    pub used: i64,
    pub spent: i64,
}

impl<'a> Runner<'a> {
    pub fn new(start: &'a Start<'a>) -> Self {
        let domain =
            Concrete { trace: Trace::new(start.code.instructions.len()), ..Concrete::default() };
        let machine = Machine::new(start, domain, World::Native(Leeway::MOST), 0);
        Runner { initial: machine.state.clone(), leeway: Leeway::MOST, machine, used: 0, spent: 0 }
    }

    /// Makes an operation on more bytes than this a gap, since it would take as long as many runs.
    pub fn limit_accesses(&mut self, bytes: u64) {
        self.initial.memory.longest_access = bytes;
    }

    pub fn trace(&self) -> &Trace {
        &self.machine.domain.trace
    }

    /// Starts a run, which does not stop at heads.
    pub fn run(&mut self, scenario: &Rc<Scenario>, fuel: i64) -> Stop {
        let machine = &mut self.machine;
        machine.state.clone_from(&self.initial);
        machine.allow(self.leeway);
        machine.follow_scenario(scenario);
        machine.domain.trace.clear();
        machine.has_made_up = false;
        (machine.inputs, machine.called, machine.fault, machine.stray) =
            (Inputs::default(), Default::default(), None, None);
        self.spent +=
            self.initial.slots.len() as i64 / 8 + self.initial.memory.objects() as i64 / 2;
        self.used = 0;
        self.go_on(fuel)
    }

    /// Takes a run, and gives what it has compared.
    pub fn log(&mut self, scenario: &Rc<Scenario>, fuel: i64) -> Log {
        self.machine.domain.trace.log = Some(Box::default());
        self.run(scenario, fuel);
        self.machine.domain.trace.log.take().map_or_else(Log::default, |log| *log)
    }

    /// With a run that is out of fuel.
    pub fn go_on(&mut self, fuel: i64) -> Stop {
        self.machine.fuel = fuel;
        let stop = self.machine.run();
        self.used += fuel - self.machine.fuel;
        self.spent += fuel - self.machine.fuel;
        stop
    }
}
