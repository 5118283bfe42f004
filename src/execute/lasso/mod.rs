//! The check behind every FALSE, which trusts neither the search nor any digest.
//!
//! The program is run on fixed inputs to a head, and then for one lap. Whatever the lap changes is
//! made unknown, and it is run again, until every way through a lap ends in a state that
//! its start stands for. As it never leaves the frame that it started in, it can then be repeated
//! for ever, whether at the same depth or deeper each time. For a native run, [`drift`] has further ways to
//! close a lap.

mod drift;
mod growth;
mod join;
mod merge;
mod rename;
mod variable;

use rustc_hash::FxHashMap;

use crate::budgets::execution::{
    CHECK_FUEL, CHECK_FUEL_PER_HEAD, FORGETTING_ROUNDS, FUELLED_LAPS, MOST_LAP_STARTS,
    MOST_NAMED_VARIABLES, MOST_WAYS, NAMING_FUEL, SHRINKING_FUEL,
};
use crate::execute::code::{Code, integer_type};
use crate::execute::concrete::Concrete;
use crate::execute::entry::Start;
use crate::execute::inputs::{Input, Source};
use crate::execute::machine::{Machine, Question, Stop};
use crate::execute::proposal::Proposal;
use crate::execute::state::State;
use crate::execute::value::{Value, number};
use crate::execute::{obstacle, turn};
use crate::ir::{Declaration, Operation};
use crate::linalg::Int;
use crate::run::{Content, Divergence, InitialValue, InputValue, Place, Turn};
use drift::Drift;
use join::Join;
pub use variable::Variable;

/// A moment of the run, at a head.
#[derive(Clone)]
struct Moment {
    state: State,
    /// How far each script has been read, and how many inputs that makes.
    read: [usize; 2],
    inputs: usize,
}

/// By the position of a head: how many calls were answered before its latest visit, and how many
/// of its visits came after the last of those.
#[derive(Clone, Default)]
struct Visits(FxHashMap<usize, (usize, usize)>);

impl Visits {
    fn add(&mut self, machine: &Machine<Concrete>) {
        let read = machine.domain.scripts[0].read;
        let seen = self.0.entry(machine.state.position).or_default();
        *seen = (read, if seen.0 == read { seen.1 + 1 } else { 1 });
    }

    fn before(&self, now: &Moment) -> usize {
        let seen = self.0.get(&now.state.position);
        seen.filter(|seen| seen.0 == now.read[0]).map_or(0, |seen| seen.1)
    }
}

struct Lap {
    /// How often it passes the head that it starts at.
    period: usize,
    /// How many heads come before the one that stands first in the code of its own frame.
    outermost: u64,
    /// The state after each way through it.
    ends: Vec<State>,
}

/// A part of a lap.
struct Way {
    at: Moment,
    /// How many heads it has passed, and how many of those were the first.
    passed: u64,
    period: usize,
    /// The least position of those in the first frame, and how many came before that.
    least: (usize, u64),
}

struct Check<'a> {
    machine: Machine<'a, Concrete>,
    cycle: u64,
    /// The number of calls that the cycle has inputs for.
    calls: usize,
    /// The instruction at which a way last stopped, or first parted from the others.
    blocked: Option<usize>,
    is_shown: bool,
    drift: Drift,
}

/// The infinite run, if the proposal leads to one with a stem and a cycle of this many heads. If not,
/// what blocked the cycle, where that is known. Also the fuel that was used.
pub fn confirm(start: &Start, proposal: &Proposal, stem: u64, cycle: u64) -> (Checked, i64) {
    let is_bare = !proposal.image.is_filled && proposal.image.places().is_empty();
    let (run, cost) = check(start, proposal, (stem, cycle), is_bare);
    if run.is_err() || is_bare {
        return (audited(start, proposal, run), cost);
    }
    // A run that needs less of its input says more.
    let holds = |proposal: &Proposal| check(start, proposal, (stem, cycle), false).0.is_ok();
    let mut least = proposal.filled(false);
    if holds(&least) {
        for omission in least.omissions().take((SHRINKING_FUEL / cost) as usize) {
            least = Some(least.without(omission)).filter(holds).unwrap_or(least);
        }
    } else {
        least = proposal.clone();
    }
    (audited(start, &least, check(start, &least, (stem, cycle), true).0), cost)
}

/// Whether [`confirm`] would accept the run, and the fuel that this took.
pub fn holds(
    start: &Start,
    proposal: &Proposal,
    stem: u64,
    cycle: u64,
) -> (Result<(), Option<String>>, i64) {
    let (run, cost) = check(start, proposal, (stem, cycle), false);
    (run.map(drop), cost)
}

/// The same for a cycle from the head at which this machine stands. Its state is taken on trust, so this
/// only tells which cycles are worth a check.
pub fn closes(machine: Machine<Concrete>, cycle: u64) -> (Result<(), Option<String>>, i64) {
    // Comparing states takes time by their size.
    if machine.state.weight() as i64 > machine.fuel / 4 {
        return (Err(None), 0);
    }
    let (run, cost) = Check::new(machine, cycle, false).finish(1);
    (run.map(drop), cost)
}

fn audited(start: &Start, proposal: &Proposal, run: Checked) -> Checked {
    let Some(auditor) = start.auditor else { return run };
    auditor.audit(start.entry, proposal, run?).map_err(Some)
}

type Checked = Result<Divergence, Option<String>>;

/// The run has a recurrent set and a turn only if it `is_shown`.
fn check(
    start: &Start,
    proposal: &Proposal,
    (stem, cycle): (u64, u64),
    is_shown: bool,
) -> (Checked, i64) {
    let heads = (stem + FUELLED_LAPS * cycle).cast_signed();
    let fuel = heads.saturating_mul(CHECK_FUEL_PER_HEAD).min(CHECK_FUEL);
    Check::new(proposal.machine(start, fuel + proposal.fuel), cycle, is_shown).finish(stem)
}

impl<'a> Check<'a> {
    fn new(machine: Machine<'a, Concrete>, cycle: u64, is_shown: bool) -> Self {
        let script = &machine.domain.scripts[0];
        let calls = script.values.len() - script.stem;
        Check { machine, cycle, calls, blocked: None, is_shown, drift: Drift::default() }
    }

    fn finish(mut self, stem: u64) -> (Checked, i64) {
        let fuel = self.machine.fuel;
        let run = self.run(stem);
        let Machine { code, called, start, fuel: left, .. } = &self.machine;
        let run = run.ok_or_else(|| self.blocked.map(|at| obstacle::describe(code, at, called)));
        (run, fuel - left + 64 + start.memory.objects() as i64)
    }

    fn run(&mut self, stem: u64) -> Option<Divergence> {
        let mut visits = Visits::default();
        (self.machine.run() == Stop::Head).then_some(())?;
        self.advance(stem - 1, |machine| visits.add(machine))?;
        let origin = self.moment();
        let stem_inputs = self.machine.inputs.mark();
        for offset in self.starts()? {
            self.machine.inputs.undo(&stem_inputs);
            self.restore(&origin);
            let mut visits = visits.clone();
            self.advance(offset, |machine| visits.add(machine))?;
            self.machine.state.memory.close_layout();
            let (mut start, mark) = (self.moment(), self.machine.inputs.mark());
            let exact = self.machine.world.is_native().then(|| start.clone());
            let closed = self.close(&mut start).or_else(|| {
                start = exact?;
                self.close_drifting(&mut start)
            });
            let Some(mut lap) = closed else { continue };
            // The lap may close at an inner loop, but the run stays in the outermost one.
            if lap.outermost > 0 {
                self.machine.inputs.undo(&mark);
                self.restore(&start);
                self.advance(lap.outermost, |machine| visits.add(machine))?;
                start = self.moment();
                lap = self.lap(&start)?;
            }
            let earlier = visits.before(&start);
            return self.report(start, earlier, &lap);
        }
        None
    }

    fn moment(&self) -> Moment {
        let read = self.machine.domain.scripts.each_ref().map(|script| script.read);
        Moment { state: self.machine.state.clone(), read, inputs: self.machine.inputs.all().len() }
    }

    fn restore(&mut self, moment: &Moment) {
        self.machine.state.clone_from(&moment.state);
        self.machine.fuel -= moment.state.weight() as i64 / 8;
        for (script, read) in self.machine.domain.scripts.iter_mut().zip(moment.read) {
            script.read = read;
        }
    }

    /// Passes `count` heads, showing each to `observe`, and stops at the next.
    fn advance(&mut self, count: u64, mut observe: impl FnMut(&Machine<Concrete>)) -> Option<()> {
        (0..count).try_for_each(|_| {
            observe(&self.machine);
            (self.machine.resume() == Stop::Head).then_some(())
        })
    }

    /// The offsets into the cycle of its outermost heads: entries if the stack grows, else loops.
    fn starts(&mut self) -> Option<Vec<u64>> {
        let (code, depth, mut heads) =
            (self.machine.code, self.machine.state.frames.len(), Vec::new());
        self.advance(self.cycle, |Machine { state, .. }| {
            heads.push((state.frames.len(), state.position, heads.len() as u64))
        })?;
        let grows = self.machine.state.frames.len() > depth;
        heads.retain(|head| code.head(head.1).is_some_and(|head| head.is_entry == grows));
        heads.sort_unstable();
        Some(heads.into_iter().take(MOST_LAP_STARTS).map(|head| head.2).collect())
    }

    /// Widens `start` until a lap leads back into it, and leaves that lap's inputs in the machine.
    fn close(&mut self, start: &mut Moment) -> Option<Lap> {
        let mark = self.machine.inputs.mark();
        for _ in 0..FORGETTING_ROUNDS {
            self.machine.inputs.undo(&mark);
            let lap = self.lap(start)?;
            if !self.widen(start, &lap) {
                return Some(lap);
            }
        }
        None
    }

    /// Returns whether `start` had to forget anything to stand for the ends of the lap.
    fn widen(&mut self, start: &mut Moment, lap: &Lap) -> bool {
        lap.ends.iter().fold(false, |grew, end| {
            if !self.machine.world.is_native() {
                return start.state.widen(end, self.machine.code.globals.len()) | grew;
            }
            let renamed = self.renamed(end, &start.state);
            self.join(&mut start.state, renamed.as_ref().unwrap_or(end), 1, Join::Widen) | grew
        })
    }

    /// Runs a lap along every way that the unknown values leave open. Only a cycle that reads no
    /// input may have several.
    fn lap(&mut self, start: &Moment) -> Option<Lap> {
        self.machine.is_in_cycle = true;
        self.machine.first_renewed = start.state.memory.next_number();
        let lap = match self.drift.period {
            Some(period) => self.merged_ways(start, period),
            None => self.all_ways(start),
        };
        (self.machine.is_in_cycle, self.machine.first_renewed) = (false, 0);
        lap
    }

    fn all_ways(&mut self, start: &Moment) -> Option<Lap> {
        let (before, depth, code) = (&start.state, start.state.frames.len(), self.machine.code);
        let mut first =
            Way { at: start.clone(), passed: 1, period: 1, least: (before.position, 0) };
        first.at.state.position += 1;
        let (mut pending, mut lap) = (vec![first], None::<Lap>);
        self.blocked = None;
        for _ in 0..MOST_WAYS {
            let Some(mut way) = pending.pop() else { break };
            self.restore(&way.at);
            let mut stop = self.machine.run();
            while stop == Stop::Head && way.passed < self.cycle {
                let state = &self.machine.state;
                way.period += usize::from(state.position == before.position);
                if state.frames.len() == depth {
                    way.least = way.least.min((state.position, way.passed));
                }
                way.passed += 1;
                stop = self.machine.resume();
            }
            match stop {
                Stop::Gap if self.blocked.is_none() => {
                    self.blocked = Some(self.machine.state.position)
                }
                Stop::Asks => self.blocked = Some(self.machine.state.position),
                _ => {}
            }
            if stop == Stop::Asks
                && matches!(self.machine.question, Question::Target)
                && self.calls == 0
            {
                let targets = &code.instructions[self.machine.state.position].targets;
                for &target in targets {
                    let mut at = self.moment();
                    at.state.position = target;
                    pending.push(Way { at, ..way });
                }
                continue;
            }
            let is_lap = stop == Stop::Head && self.is_back(start)?;
            let lap = lap.get_or_insert(Lap {
                period: way.period,
                outermost: way.least.1,
                ends: Vec::new(),
            });
            (is_lap && (lap.period, lap.outermost) == (way.period, way.least.1)).then_some(())?;
            lap.ends.push(self.machine.state.clone());
        }
        lap.filter(|_| pending.is_empty())
    }

    /// Whether the machine stands where a lap may end, in all but its values.
    fn is_back(&self, start: &Moment) -> Option<bool> {
        let (before, after, depth) = (&start.state, &self.machine.state, start.state.frames.len());
        Some(
            after.position == before.position
                && after.frames.get(depth - 1)?.serial == before.frames[depth - 1].serial
                && (after.frames.len() > depth) == self.machine.code.head(before.position)?.is_entry
                // Variable arguments lie in an object of their own, which a deeper call would not share.
                && after.frames.last()?.arguments == before.frames[depth - 1].arguments
                && (&after.handlers, after.exiting) == (&before.handlers, before.exiting)
                && after.given.answers_alike(&before.given)
                && self.machine.domain.scripts[0].read == start.read[0] + self.calls,
        )
    }

    fn report(&mut self, start: Moment, earlier_visits: usize, lap: &Lap) -> Option<Divergence> {
        let code = self.machine.code;
        let name = |function: usize| code.module.functions[function].name.clone();
        let head = code.head(start.state.position)?;
        let (stem, cycle) = self.machine.inputs.all().split_at(start.inputs);
        // The first frame is called by the start-up code.
        let calls = start.state.frames.iter().skip(1).filter_map(|frame| {
            Some((name(frame.function), code.call(frame.caller)?.location.clone()))
        });
        let initial = |input: &Input| match input.source {
            Source::Initial(index) if input.examined => {
                let initial = &self.machine.start.initials[index as usize];
                let (name, home) = (initial.name.clone(), Some(initial.home));
                Some(InitialValue { name, value: Int::from(input.low), home })
            }
            _ => None,
        };
        // What a lap reads for the first time was forgotten when it was closed, so only the stem counts.
        let supplied = self.machine.supplied(stem, cycle);
        let is_set = |input: &Input| match input.source {
            Source::Initial(index) if input.examined => {
                let usual = self.machine.start.initials[index as usize].usual;
                usual.is_some_and(|usual| {
                    (input.low - i128::from(usual))
                        % (1 << self.machine.start.initials[index as usize].bits)
                        != 0
                })
            }
            _ => false,
        };
        let sets_globals = stem.iter().any(is_set)
            || supplied
                .cells
                .iter()
                .any(|it| matches!(it.0, Place::Global(..)) && it.1 != Content::Initial);
        Some(Divergence {
            function: name(head.function),
            location: head.location.clone(),
            is_recursion: head.is_entry,
            initial: stem.iter().filter_map(initial).collect(),
            supplied,
            sets_globals,
            calls: calls.collect(),
            stem: input_values(code, stem),
            cycle: input_values(code, cycle),
            earlier_visits,
            period: lap.period,
            needs_overflow: self.machine.drifting.has_overflowed,
            may_overflow: true,
            grows: self.machine.drifting.growth.is_some(),
            outside: None,
            depends_on: self.dependence(),
            turn: if self.is_shown { self.turn(&start) } else { Turn::default() },
            recurrent_set: if self.is_shown { self.recurrent_set(start) } else { String::new() },
        })
    }

    fn turn(&mut self, start: &Moment) -> Turn {
        let fuel = std::mem::replace(&mut self.machine.fuel, NAMING_FUEL);
        self.restore(start);
        self.machine.is_in_cycle = true;
        let turn = turn::describe(&mut self.machine);
        (self.machine.fuel, self.machine.is_in_cycle) = (fuel, false);
        turn
    }

    fn dependence(&self) -> Option<String> {
        let is_storage = |input: &Input| input.source == Source::Storage && input.examined;
        self.machine.inputs.all().iter().any(is_storage).then(|| "uninitialised storage".into())
    }

    /// The values of the first few variables without which the lap would not close.
    fn recurrent_set(&mut self, mut start: Moment) -> String {
        let (code, mut facts) = (self.machine.code, Vec::new());
        let fuel = std::mem::replace(&mut self.machine.fuel, NAMING_FUEL);
        for (slot, variable) in visible(code, &start.state) {
            let (Value::Bits(value), Some((bits, signed))) =
                (start.state.slots[slot], integer_type(code.module, variable))
            else {
                continue;
            };
            let mut without = start.clone();
            without.state.slots[slot] = Value::Unknown;
            match self.close(&mut without) {
                Some(_) => start = without,
                None if self.machine.fuel <= 0 => break,
                None => facts.push(format!("{} == {}", variable.name, number(value, bits, signed))),
            }
            if facts.len() == MOST_NAMED_VARIABLES {
                break;
            }
        }
        self.machine.fuel = fuel;
        if facts.is_empty() { "1".into() } else { facts.join(" && ") }
    }
}

fn input_values(code: &Code, inputs: &[Input]) -> Vec<InputValue> {
    let value = |input: &Input| {
        let (Source::Call(function), Some(call)) = (input.source, code.call(input.position)) else {
            return None;
        };
        Some(InputValue {
            function: code.module.functions[function as usize].name.as_str().into(),
            location: call.location.clone(),
            receiver: call.receiver.map(String::from),
            value: Int::from(input.low),
        })
    };
    inputs.iter().filter_map(value).collect()
}

/// The slots of the variables that are up to date at the head, and that their names mean there.
fn visible<'a>(code: &Code<'a>, state: &State) -> Vec<(usize, &'a Declaration)> {
    let Some(head) = code.head(state.position) else { return Vec::new() };
    let blocks = &code.module.functions[head.function].blocks;
    let locals: Vec<&str> = (blocks.iter().flat_map(|block| &block.instructions))
        .filter_map(|instruction| match &instruction.operation {
            Operation::Alloca { declaration, .. } => Some(declaration.as_ref()?.name.as_str()),
            _ => None,
        })
        .collect();
    let namesakes =
        |variable: &Declaration| locals.iter().filter(|name| **name == variable.name).count();
    let own = code.functions[head.function].variables.iter();
    let own = own.filter(|(slot, variable)| head.live.contains(slot) && namesakes(variable) == 1);
    let globals = code.globals.iter().enumerate().filter_map(|(slot, (_, global))| {
        let variable = global.declaration.as_ref()?;
        (variable.name == global.symbol && namesakes(variable) == 0).then_some((slot, variable))
    });
    let all = own.map(|(slot, variable)| (state.base + *slot as usize, *variable)).chain(globals);
    all.filter(|(_, variable)| {
        variable.location.file == head.location.file && variable.location.line <= head.location.line
    })
    .collect()
}
