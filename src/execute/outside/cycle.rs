//! Looking at a run that has lasted long for a cycle. It only proposes: the [check](lasso) decides.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::runner::Runner;
use crate::budgets::outside::{LAP_FACTOR, LONGEST_PERIOD, MOST_WATCHED_VARIABLES};
use crate::execute::concrete::Concrete;
use crate::execute::lasso::{self, Variable};
use crate::execute::machine::{Machine, Stop};
use crate::execute::native::Leeway;
use crate::execute::proposal::Proposal;
use crate::execute::state::State;
use crate::execute::value::Value;
use crate::run::{Divergence, Scenario};

#[derive(Clone, Copy)]
pub struct Lasso {
    /// In heads.
    stem: u64,
    cycle: u64,
    /// Enough to run the stem and check the cycle.
    fuel: i64,
}

/// A copy of a run, which stops at each head.
struct Watch<'a> {
    machine: Machine<'a, Concrete>,
    /// How many it has come to.
    heads: u64,
    is_at_head: bool,
}

impl Watch<'_> {
    fn next_head(&mut self) -> Option<()> {
        let stop = if self.is_at_head { self.machine.resume() } else { self.machine.run() };
        self.is_at_head = stop == Stop::Head;
        self.heads += u64::from(self.is_at_head);
        self.is_at_head.then_some(())
    }

    /// Runs out of fuel, and gives the head that the run keeps coming back to: the entry of a function if
    /// the stack grows, and otherwise the outermost loop. With it, how often it came there.
    fn busy_head(&mut self) -> Option<(usize, u32)> {
        // By position: the visits, and the first and the last depth.
        let mut seen: FxHashMap<usize, (u32, usize, usize)> = FxHashMap::default();
        while self.next_head().is_some() {
            let depth = self.machine.state.frames.len();
            let entry = seen.entry(self.machine.state.position).or_insert((0, depth, depth));
            (entry.0, entry.2) = (entry.0 + 1, depth);
        }
        let rank = |(position, (visits, first, last)): (usize, (u32, usize, usize))| {
            let (is_entry, grows) = (self.machine.code.head(position)?.is_entry, last > first + 2);
            (visits > 2 && is_entry == grows).then_some((!grows, first, (position, visits)))
        };
        seen.into_iter().filter_map(rank).min().map(|rank| rank.2)
    }

    /// Likely cycles from that head, the likeliest first: the state, the heads before it, and those of a lap.
    fn cycles(&mut self, head: usize) -> Vec<(State, u64, u64)> {
        let (mut visits, mut seen) = (Vec::new(), FxHashMap::default());
        let (mut start, mut repeat, mut histories) = (None::<State>, None, Vec::new());
        while repeat.is_none() && self.next_head().is_some() {
            let Machine { code, state, inputs, fuel, first_renewed, .. } = &mut self.machine;
            if state.position == head {
                match &start {
                    None => {
                        (start, *first_renewed) = (Some(state.clone()), state.memory.next_number())
                    }
                    Some(first) if visits.len() == 1 => {
                        let changed = Variable::changed(code, first, state).into_iter();
                        histories.extend(
                            changed.take(MOST_WATCHED_VARIABLES).map(|it| (it, Vec::new())),
                        );
                    }
                    Some(_) if visits.len() <= 3 * LONGEST_PERIOD => {
                        histories.iter_mut().for_each(|(it, values)| values.push(it.get(state)));
                    }
                    Some(_) => {}
                }
                state.memory.keep_digest();
                *fuel -= 24 + (code.globals.len() / 2 + 2 * state.frames.len()) as i64;
                let key = state.key(code, inputs);
                let earlier = seen.insert(key.whole, self.heads);
                repeat = earlier.map(|from| (state.clone(), self.heads, self.heads - from));
                visits.push((self.heads, key.local));
            }
        }
        let (Some(&(first, local)), Some(start)) = (visits.first(), start) else {
            return Vec::new();
        };
        let periods = histories.iter().filter_map(|(_, values)| period(values));
        let common = periods.fold(1, |all, period| num_integer::lcm(all, period).min(visits.len()));
        let alike = visits.iter().skip(3).position(|visit| visit.1 == local).map(|at| at + 3);
        let longer = [Some(common).filter(|it| *it > 2), alike.filter(|it| *it != common)];
        let ends =
            [1, 2].into_iter().chain(longer.into_iter().flatten()).filter_map(|at| visits.get(at));
        // A short cycle that forgets what changes is quicker to check, and easier to read.
        ends.map(|end| (start.clone(), first, end.0 - first)).chain(repeat).collect()
    }
}

/// After how many the values repeat, if they do. Those of a variable that drifts never do.
fn period(values: &[Value]) -> Option<usize> {
    (1..=values.len() / 2).find(|period| values.iter().zip(&values[*period..]).all(|(a, b)| a == b))
}

impl<'a> Runner<'a> {
    /// A stem and a cycle that the check should accept, for the run that has just run out of fuel. If there is
    /// none, what blocked a likely one. Its head is sought with the first fuel, and then watched with the second.
    pub fn find_lasso(&mut self, survey: i64, fuel: i64) -> Result<Lasso, Option<String>> {
        let copy = |state: State, fuel: i64| {
            let machine =
                Machine::new(self.machine.start, Concrete::default(), self.machine.world, fuel);
            Machine { state, called: self.machine.called.clone(), ..machine }
        };
        let machine = copy(self.machine.state.clone(), survey);
        let mut watch = Watch { machine, heads: self.trace().heads, is_at_head: false };
        let head = watch.busy_head();
        let fuel = head.map_or(fuel, |(_, visits)| fuel.max(4 * survey / i64::from(visits)));
        watch.machine.fuel = fuel;
        let cycles = head.map(|(head, _)| watch.cycles(head)).unwrap_or_default();
        let (mut spent, mut obstacle) = (2 * survey + 2 * (fuel - watch.machine.fuel), None);
        let allowed = LAP_FACTOR * fuel;
        let lasso = cycles.into_iter().find_map(|(state, stem, cycle)| {
            let (found, cost) = lasso::closes(copy(state, allowed), cycle);
            spent += cost;
            obstacle = obstacle.take().or(found.clone().err().flatten());
            found.ok().map(|()| Lasso { stem, cycle, fuel: 2 * (self.used + allowed) })
        });
        self.spent += spent;
        lasso.ok_or(obstacle)
    }

    /// The infinite run, resting on as little as it can.
    pub fn confirm(
        &self,
        scenario: &Rc<Scenario>,
        Lasso { stem, cycle, fuel }: Lasso,
    ) -> Result<Divergence, Option<String>> {
        let start = self.machine.start;
        let holds = |leeway: &Leeway| {
            lasso::holds(start, &Proposal::native(scenario, *leeway, fuel), stem, cycle).0.is_ok()
        };
        let sure = Leeway::LESS
            .into_iter()
            .chain([Leeway::MOST])
            .map(|it| Leeway { guesses: false, ..it });
        let leeway = sure.chain(Leeway::LESS).find(holds).unwrap_or(Leeway::MOST);
        let run = lasso::confirm(start, &Proposal::native(scenario, leeway, fuel), stem, cycle).0?;
        // A real stack is laid out otherwise, and a guard on its depth would see that.
        if leeway.places && run.is_recursion {
            return Err(Some(
                "the recursion looks at addresses, as a guard on its depth would".into(),
            ));
        }
        let hidden = [
            (leeway.zeroes, "uninitialised storage"),
            (leeway.places, "where objects lie"),
            (leeway.guesses, "the time or random bytes"),
        ];
        let hidden: Vec<_> =
            hidden.into_iter().filter_map(|(is_used, what)| is_used.then_some(what)).collect();
        let needs_overflow = leeway.wraps || run.needs_overflow;
        Ok(Divergence {
            outside: Some(Scenario::clone(scenario).shown(start.code.module)),
            needs_overflow,
            may_overflow: run.may_overflow && !needs_overflow,
            depends_on: (!hidden.is_empty()).then(|| hidden.join(" and ")),
            ..run
        })
    }
}
