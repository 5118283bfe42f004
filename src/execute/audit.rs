//! Whether a run that is known to be infinite may overflow, in any value and however late.
//!
//! Slicing and stripping drop the arithmetic that no test needs. So the run is taken again in *strict*
//! code, which has a gap wherever a result may leave its type. The answer errs towards yes.

use rustc_hash::FxHashSet;

use super::Executor;
use super::code::{Code, Op};
use super::concrete::{Concrete, Script};
use super::entry::Start;
use super::machine::{Machine, Question, Stop};
use super::proposal::Proposal;
use super::rerun::Arrival;
use super::state::State;
use crate::budgets::execution::{AUDIT_FUEL, CHECK_FUEL, FORGETTING_ROUNDS, MOST_WAYS};
use crate::ir::libc::Routine;
use crate::ir::libc::native::Native;
use crate::run::Divergence;

/// What a search asks of the run that it has confirmed.
pub trait Auditor {
    /// The run, with [`Divergence::may_overflow`] set; or else why a build stops it.
    fn audit(
        &self,
        entry: usize,
        proposal: &Proposal,
        run: Divergence,
    ) -> Result<Divergence, String>;
}

impl Auditor for Executor<'_> {
    fn audit(
        &self,
        entry: usize,
        proposal: &Proposal,
        run: Divergence,
    ) -> Result<Divergence, String> {
        // The stem is known to end.
        let may_overflow = !self.code.is_strict
            && self.strict().is_none_or(|strict| {
                let start = if proposal.scenario.is_some() { Start::outside } else { Start::new };
                may_overflow(
                    &start(&strict.code, entry),
                    Some(proposal),
                    &run,
                    CHECK_FUEL + proposal.fuel,
                )
            });
        match may_overflow && self.traps_overflow {
            true => Err("signed arithmetic that may overflow, which this build traps".into()),
            false => Ok(Divergence { may_overflow, ..run }),
        }
    }
}

/// The start is in strict code, and `fuel` is for the stem.
pub fn may_overflow(
    start: &Start,
    proposal: Option<&Proposal>,
    run: &Divergence,
    fuel: i64,
) -> bool {
    let is_clean = |proposal| Audit::at_cycle(start, proposal, run, fuel)?.is_clean().then_some(());
    let has_earlier_calls = proposal.is_some_and(|proposal| proposal.scenario.is_some());
    (has_earlier_calls || has_hazard(start.code, start.entry))
        && proposal.and_then(is_clean).is_none()
}

/// Whether a run from the function may come to a check for overflow.
pub fn has_hazard(code: &Code, entry: usize) -> bool {
    let hooks = code.module.constructors.iter().chain(&code.module.destructors);
    let roots = hooks.map(|id| id.0).filter(|_| code.from_main).chain([entry]);
    leads_to_hazard(code, roots.flat_map(|root| code.functions[root].range.clone()).collect())
}

/// Whether one is among these instructions, or in what they call.
fn leads_to_hazard(code: &Code, mut pending: Vec<usize>) -> bool {
    let is_hazard = |op: &Op| matches!(op, Op::Check(check) if check.is_of_overflow());
    let mut called = FxHashSet::default();
    while let Some(position) = pending.pop() {
        let callee = code.callee(position).map(|callee| (callee, &code.functions[callee]));
        match (&code.instructions[position].op, callee) {
            (op, _) if is_hazard(op) => return true,
            (_, Some((number, function)))
                if !matches!(function.routine, Some(Routine::AtExit | Routine::Sort))
                    && !matches!(function.native, Some(Native::Callback(_))) =>
            {
                pending.extend(
                    called.insert(number).then(|| function.range.clone()).into_iter().flatten(),
                );
            }
            (Op::Call(_), _) => return code.instructions.iter().any(|it| is_hazard(&it.op)),
            _ => {}
        }
    }
    false
}

/// The instructions of the head's function that lie on a cycle with it. `None` where control may come
/// back by a call or a `longjmp`.
fn cycle_through(code: &Code, head: usize) -> Option<FxHashSet<usize>> {
    let jumps = code.functions.iter().any(|it| it.routine == Some(Routine::LongJump));
    let head_of_loop = code.head(head).filter(|head| !head.is_entry && !jumps)?;
    let mut graph = petgraph::graphmap::DiGraphMap::<usize, ()>::new();
    for position in code.functions[head_of_loop.function].range.clone() {
        let instruction = &code.instructions[position];
        let goes_on =
            instruction.targets.is_empty() && !matches!(instruction.op, Op::Return | Op::Gap);
        for next in instruction.targets.iter().copied().chain(goes_on.then_some(position + 1)) {
            graph.add_edge(position, next, ());
        }
    }
    let components = petgraph::algo::kosaraju_scc(&graph);
    components.into_iter().find(|component| component.contains(&head)).map(FxHashSet::from_iter)
}

/// A moment of the run, and how far its scripts have been read.
type Moment = (State, [usize; 2]);

struct Audit<'a> {
    machine: Machine<'a, Concrete>,
    head: usize,
    /// For a recursion, how often a cycle passes the head.
    period: Option<usize>,
    /// See [`cycle_through`]. The run never leaves it.
    body: Option<FxHashSet<usize>>,
}

impl<'a> Audit<'a> {
    /// At the start of the cycle, if the stem is clean. What the run does not need is as in a harness.
    fn at_cycle(
        start: &'a Start<'a>,
        proposal: &Proposal,
        run: &Divergence,
        fuel: i64,
    ) -> Option<Self> {
        let mut proposal = proposal.filled(true);
        for (value, initial) in proposal.scripts[1].values.iter_mut().zip(&start.initials) {
            value.get_or_insert(initial.unlisted(start));
        }
        let (mut machine, mut arrival) = (proposal.machine(start, fuel), Arrival::new(run));
        let mut stop = machine.run();
        while stop == Stop::Head && !arrival.is_now(&machine) {
            stop = machine.resume();
        }
        (stop == Stop::Head).then_some(())?;
        let (head, period) =
            (machine.state.position, run.is_recursion.then_some(run.period.max(1)));
        (machine.fuel, machine.is_in_cycle) = (AUDIT_FUEL, true);
        machine.state.memory.keep_digest();
        machine.state.memory.close_layout();
        Some(Audit { machine, head, period, body: cycle_through(start.code, head) })
    }

    /// Forgetting what changes is quick, but takes a counter that is reset for one that grows. So the
    /// laps are then run as they are, in case a state repeats or the changes cease.
    fn is_clean(&mut self) -> bool {
        let code = self.machine.code;
        if self.body.as_ref().is_some_and(|it| !leads_to_hazard(code, it.iter().copied().collect()))
        {
            return true;
        }
        let mut now = self.moment();
        let mut seen = FxHashSet::default();
        for laps in 0usize.. {
            if (laps == 0 || laps.is_power_of_two()) && self.closes(now.clone()) {
                return true;
            }
            let Some(Ok([next])) = self.lap(&now).map(<[Moment; 1]>::try_from) else { break };
            if !next.0.given.answers_alike(&now.0.given) {
                seen.clear();
            } else if !seen.insert(next.0.key(code, &self.machine.inputs).whole) {
                return true;
            }
            now = next;
        }
        false
    }

    fn moment(&self) -> Moment {
        (self.machine.state.clone(), self.machine.domain.scripts.each_ref().map(phase))
    }

    /// Whether every lap is clean, once what laps change is unknown.
    fn closes(&mut self, mut start: Moment) -> bool {
        let globals = self.machine.code.globals.len();
        for _ in 0..FORGETTING_ROUNDS {
            let Some(ends) = self.lap(&start) else { break };
            if !ends.iter().all(|end| end.0.given.answers_alike(&start.0.given)) {
                break;
            }
            if !ends.iter().fold(false, |grew, end| start.0.widen(&end.0, globals) | grew) {
                return true;
            }
        }
        false
    }

    /// Where each way round ends, if all are clean. A way on which the run would end is not its own.
    fn lap(&mut self, start: &Moment) -> Option<Vec<Moment>> {
        let (code, depth) = (self.machine.code, start.0.frames.len());
        let (mut pending, mut ends) = (vec![(start.clone(), self.head + 1, 0)], Vec::new());
        for _ in 0..MOST_WAYS {
            let Some(((state, read), position, mut visits)) = pending.pop() else { break };
            self.machine.fuel -= 16 + state.weight() as i64 / 8;
            self.machine.state = state;
            self.machine.state.position = position;
            self.machine.domain.scripts.iter_mut().zip(read).for_each(|(it, read)| it.read = read);
            let mut stop = self.machine.run();
            while stop == Stop::Head && !self.is_back(start, &mut visits) {
                stop = self.machine.resume();
            }
            let is_own = self.machine.state.frames.len() == depth;
            match (stop, self.machine.question) {
                (Stop::Head, _) => ends.push(self.moment()),
                (Stop::Ended, _) => {}
                (Stop::Asks, Question::Target) => {
                    let body = self.body.as_ref().filter(|_| is_own);
                    let targets = code.instructions[self.machine.state.position].targets.iter();
                    let targets = targets.filter(|it| body.is_none_or(|body| body.contains(it)));
                    pending.extend(targets.map(|target| (self.moment(), *target, visits)));
                }
                _ => return None,
            }
        }
        (pending.is_empty() && !ends.is_empty()).then_some(ends)
    }

    /// At a head, whether the lap ends here.
    fn is_back(&self, start: &Moment, visits: &mut usize) -> bool {
        let Machine { state, domain, .. } = &self.machine;
        *visits += usize::from(state.position == self.head);
        let (depth, before) = (state.frames.len(), start.0.frames.len());
        state.position == self.head
            && self.period.map_or(depth == before, |it| depth > before && visits.is_multiple_of(it))
            && domain.scripts.each_ref().map(phase) == start.1
    }
}

/// The first place in the script from which it reads as it does from here.
fn phase(script: &Script) -> usize {
    let past = script.read.checked_sub(script.stem);
    let within = past.and_then(|past| past.checked_rem(script.values.len() - script.stem));
    within.map_or(script.read, |within| script.stem + within)
}
