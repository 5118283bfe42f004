//! Running the program on proposed inputs, and proving that the run never ends.

use std::collections::BTreeMap;

use dashu_int::ops::BitTest;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Suspect;
use super::explore::{Explorer, Futures};
use super::machine::{Choice, Engine, Machine};
use super::recurrent::{Recurrent, Trap};
use crate::budgets::divergence::{
    CHECKPOINTS, LONGEST_REPLAYED_PERIOD, STEPS_PER_UNIT, WIDEST_VALUE,
};
use crate::linalg::Int;
use crate::logic::{Formula, Sym, Term, Var, project, simplify, solver};
use crate::paths::LoopId;
use crate::program::{Origin, ProcId};
use crate::run::{Divergence, InitialValue, InputValue};
use crate::summary::{EdgeId, Effect, Point, Structure, Summaries};

/// Values for a run: the first ones once each, then the others over and over.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stream {
    pub first: Vec<Int>,
    pub repeated: Vec<Int>,
}

impl Stream {
    fn get(&self, index: usize) -> Int {
        let again =
            || self.repeated.get((index - self.first.len()).checked_rem(self.repeated.len())?);
        self.first.get(index).or_else(again).cloned().unwrap_or_default()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Proposal {
    pub initial: BTreeMap<Var, Int>,
    pub inputs: Stream,
    /// `None` leaves uninitialised storage unknown.
    pub uninitialised: Option<Stream>,
}

/// The run at the head of a loop.
struct Visit {
    machine: Machine,
    /// How much of the trace, the inputs and the uninitialised values lie before it.
    steps: usize,
    inputs: usize,
    storage: usize,
}

/// The visits of one head since the run last entered the loop, or in the calls still in progress.
struct Watch {
    /// The vertices of the loop; `None` for a recursion.
    points: Option<FxHashSet<Point>>,
    visits: Vec<Visit>,
}

impl Watch {
    fn new(structure: &Structure, cycle: LoopId) -> Watch {
        let points = (!structure.is_recursion(cycle)).then(|| structure.points(cycle));
        Watch { points, visits: Vec::new() }
    }

    fn follow(&mut self, machine: &Machine) {
        let is_inside = self.points.as_ref().is_none_or(|points| points.contains(&machine.point));
        let is_over = |visit: &mut Visit| {
            machine.depth < visit.machine.depth
                || (machine.depth == visit.machine.depth && !is_inside)
        };
        while self.visits.pop_if(is_over).is_some() {}
    }
}

pub enum Ending {
    Diverges(Box<Divergence>),
    /// A branch depended on a value that the run does not know.
    Unknown,
    Other,
}

pub struct Replay<'a> {
    summaries: &'a Summaries<'a>,
    start: ProcId,
    proposal: &'a Proposal,
    engine: Engine<'a>,
    trace: Vec<EdgeId>,
    inputs: Vec<InputValue>,
    storage: Vec<Int>,
    /// Each visit of any head, with how much of the trace and the inputs lie before it.
    heads: Vec<(LoopId, usize, usize)>,
}

impl<'a> Replay<'a> {
    pub fn new(summaries: &'a Summaries<'a>, start: ProcId, proposal: &'a Proposal) -> Replay<'a> {
        let engine = Engine::new(summaries.structure);
        let (trace, inputs, storage, heads) = Default::default();
        Replay { summaries, start, proposal, engine, trace, inputs, storage, heads }
    }

    pub fn run(mut self, suspects: &[Suspect], steps: usize) -> Ending {
        let structure = self.summaries.structure;
        let mut machine = Machine::start(structure, self.start);
        for (var, value) in &self.proposal.initial {
            machine.store.set(*var, Term::int(value.clone()));
        }
        let mut watches: Vec<Watch> =
            suspects.iter().map(|s| Watch::new(structure, s.cycle)).collect();
        while self.trace.len() < steps && !solver::exhausted() {
            machine = match self.step(&machine) {
                Ok(next) => next,
                Err(ending) => return ending,
            };
            watches.iter_mut().for_each(|watch| watch.follow(&machine));
            let Some(cycle) = structure.loop_at(machine.point) else { continue };
            self.heads.push((cycle, self.trace.len(), self.inputs.len()));
            let widths = machine.store.values().values().map(|term| term.constant().bit_len());
            let is_huge = widths.max() > Some(WIDEST_VALUE);
            if let Some(index) = suspects.iter().position(|suspect| suspect.cycle == cycle) {
                let (steps, inputs, storage) =
                    (self.trace.len(), self.inputs.len(), self.storage.len());
                let watch = &mut watches[index];
                watch.visits.push(Visit { machine: machine.clone(), steps, inputs, storage });
                let turns = watch.visits.len() - 1;
                if (CHECKPOINTS.contains(&turns) || (is_huge && turns > 0))
                    && let Some(found) = self.prove(&suspects[index], &watch.visits)
                {
                    return Ending::Diverges(Box::new(found));
                }
            }
            if is_huge {
                break;
            }
        }
        Ending::Other
    }

    /// Takes the edge that is certainly enabled.
    fn step(&mut self, machine: &Machine) -> Result<Machine, Ending> {
        let (structure, proposal) = (self.summaries.structure, self.proposal);
        if self.trace.len().is_multiple_of(STEPS_PER_UNIT) {
            solver::spend(1);
        }
        let (inputs, storage) = (self.inputs.len(), self.storage.len());
        let mut ending = Ending::Other;
        for edge in self.engine.edges(machine) {
            self.inputs.truncate(inputs);
            self.storage.truncate(storage);
            let step = self.engine.advance(machine, edge, &mut |choice| {
                let variable = structure.program.variable(choice.var);
                let fit = |value: Int| variable.initial.map_or(value.clone(), |ty| ty.wrap(&value));
                let Origin::Input { function, location } = choice.origin else {
                    self.storage
                        .push(fit(proposal.uninitialised.as_ref()?.get(self.storage.len())));
                    return self.storage.last().cloned().map(Term::int);
                };
                let value = fit(proposal.inputs.get(self.inputs.len()));
                let receiver = structure
                    .program
                    .receiver(edge.source.procedure, choice.var)
                    .map(|v| v.name.clone());
                let (function, location) = (function.clone(), location.clone());
                self.inputs.push(InputValue { function, location, receiver, value: value.clone() });
                Some(Term::int(value))
            });
            if step.assumptions.is_true() && !step.inexact {
                self.trace.push(edge);
                return Ok(step.next);
            }
            if !step.assumptions.is_false() && !step.inexact {
                ending = Ending::Unknown;
            }
        }
        Err(ending)
    }

    /// Looks for a recurrent set among the last of `visits`.
    fn prove(&mut self, suspect: &Suspect, visits: &[Visit]) -> Option<Divergence> {
        let last = visits.len() - 1;
        let edges = |from: usize, to: usize| &self.trace[visits[from].steps..visits[to].steps];
        let repeats = |p: &usize| edges(last - p, last) == edges(last - 2 * p, last - p);
        let periods: Vec<usize> =
            (1..=LONGEST_REPLAYED_PERIOD.min(last / 2)).filter(repeats).take(3).collect();
        for period in periods.into_iter().map(Some).chain([None]) {
            let turns = period.unwrap_or(1);
            let from = &visits[last - turns];
            // A loop that is reached again in a deeper call does not turn: its recursion does.
            if !self.summaries.structure.is_recursion(suspect.cycle)
                && from.machine.depth != visits[last].machine.depth
            {
                continue;
            }
            let Some((futures, cycle)) = self.futures(suspect, from, period.is_some()) else {
                continue;
            };
            let program = &self.summaries.structure.program;
            let later = [visits[last].machine.store.clone()];
            let trap = Trap::new(program, futures, &Formula::truth(true));
            if let Some(set) =
                trap.around(program, &from.machine.store, &later, &suspect.may_diverge)
            {
                let inside = Formula::all(set.facts.iter().cloned());
                let is_inside = |visit: &Visit| visit.machine.store.after(&inside).is_true();
                let first = visits.iter().find(|visit| is_inside(visit))?;
                let passes = |_| self.passes(suspect, |steps, _| steps > from.steps);
                return Some(self.report(suspect, first, period.map_or(1, passes), cycle, &set));
            }
        }
        None
    }

    /// How often the run was at the suspect's head, in any call of any copy of its function, when
    /// the numbers of steps and inputs met `when`.
    fn passes(&self, suspect: &Suspect, when: impl Fn(usize, usize) -> bool) -> usize {
        let structure = self.summaries.structure;
        let place = |cycle| (structure.location(cycle), structure.is_recursion(cycle));
        let heads = self.heads.iter().filter(|head| place(head.0) == place(suspect.cycle));
        heads.filter(|(_, steps, inputs)| when(*steps, *inputs)).count()
    }

    /// The futures along the path taken since `from`, or along all paths with one constant input;
    /// and the inputs that they assume.
    fn futures(
        &mut self,
        suspect: &Suspect,
        from: &Visit,
        one_path: bool,
    ) -> Option<(Futures, Vec<InputValue>)> {
        let mut cycle = self.inputs[from.inputs..].to_vec();
        if one_path {
            let mut inputs = cycle.iter().map(|input| input.value.clone());
            let mut storage = self.storage[from.storage..].iter().cloned();
            let futures =
                Futures::along(&mut self.engine, &self.trace[from.steps..], &mut |choice| {
                    let is_input = matches!(choice.origin, Origin::Input { .. });
                    if is_input { inputs.next() } else { storage.next() }.map(Term::int)
                });
            return futures.map(|futures| (futures, cycle));
        }
        let (program, value) =
            (&self.summaries.structure.program, self.proposal.inputs.get(from.inputs));
        cycle.clear();
        let explorer = Explorer { summaries: self.summaries, traps: &FxHashMap::default() };
        let futures = explorer.futures(
            self.summaries.structure.header(suspect.cycle),
            &mut |choice: Choice| {
                let Origin::Input { function, location } = choice.origin else { return None };
                if cycle.is_empty() {
                    let (function, location) = (function.clone(), location.clone());
                    cycle.push(InputValue {
                        function,
                        location,
                        receiver: None,
                        value: value.clone(),
                    });
                }
                Some(Term::int(
                    program
                        .variable(choice.var)
                        .initial
                        .map_or(value.clone(), |ty| ty.wrap(&value)),
                ))
            },
        );
        futures.map(|futures| (futures, cycle))
    }

    fn report(
        &self,
        suspect: &Suspect,
        visit: &Visit,
        period: usize,
        cycle: Vec<InputValue>,
        set: &Recurrent,
    ) -> Divergence {
        let structure = self.summaries.structure;
        let program = &structure.program;
        let calls =
            visit.machine.calls().into_iter().filter(|edge| edge.source.procedure != self.start);
        let calls = calls.filter_map(|edge| structure.edge(edge).call());
        let initial = self.proposal.initial.iter();
        let (named, hidden): (Vec<_>, Vec<_>) =
            initial.partition(|(var, _)| program.variable(**var).in_source);
        let storage = self.proposal.uninitialised.as_ref().map(|_| "uninitialised storage");
        Divergence {
            function: program.procedure(visit.machine.point.procedure).name.clone(),
            location: structure.location(suspect.cycle).clone(),
            is_recursion: structure.is_recursion(suspect.cycle),
            initial: named
                .into_iter()
                .map(|(var, value)| InitialValue {
                    name: program.name_in(self.start, *var),
                    value: value.clone(),
                    home: program.homes.get(var).copied(),
                })
                .collect(),
            calls: calls
                .map(|call| (program.procedure(call.callee).name.clone(), call.location.clone()))
                .collect(),
            supplied: Default::default(),
            sets_globals: self
                .proposal
                .initial
                .keys()
                .any(|var| program.variable(*var).owner.is_none()),
            turn: Default::default(),
            stem: self.inputs[..visit.inputs].to_vec(),
            cycle,
            earlier_visits: self
                .passes(suspect, |steps, inputs| steps < visit.steps && inputs == visit.inputs),
            period,
            recurrent_set: readable(structure, &Formula::all(set.facts.iter().cloned())),
            needs_overflow: set.needs_overflow || overflows(structure, &visit.machine.store),
            outside: None,
            grows: false,
            may_overflow: true,
            depends_on: storage
                .or(hidden.first().map(|_| "the initial contents of memory"))
                .map(String::from),
        }
    }
}

/// Whether some variable is already outside its type.
fn overflows(structure: &Structure, store: &Effect) -> bool {
    let values = store.values().iter();
    values
        .into_iter()
        .any(|(var, value)| crate::summary::in_type(&structure.program, *var, value).is_false())
}

/// What `set` says of source variables, as C.
fn readable(structure: &Structure, set: &Formula) -> String {
    let program = &structure.program;
    let visible =
        project(set, &|sym| matches!(sym, Sym::Pre(var) if program.variable(var).in_source));
    program.condition_text(&simplify(&visible, &Formula::truth(true)), &|var| {
        program.variable(var).name.clone()
    })
}
