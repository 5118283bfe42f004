//! The search from one function: mutants that take new edges are kept, and long runs are looked at.
//!
//! Only the loops that are still open are *sought*. Half of the mutants come from runs that reach one, and
//! a long run that is in none costs nothing more.

use std::rc::Rc;

use fastrand::Rng;

use super::cycle::Lasso;
use super::mutate::{Dictionary, Mutator};
use super::roots::Roots;
use super::runner::Runner;
use super::seal::Seal;
use super::shrink::shrink;
use super::solve::solve;
use crate::budgets::outside::{
    MOST_LOOKS, PATIENCE, RUN_FUEL, RUN_OVERHEAD, SEED_FACTOR, SOLVER_PRICE, STUCK_RUNS,
};
use crate::execute::machine::Stop;
use crate::execute::{Executor, Target, aim};
use crate::ir::FunctionId;
use crate::logic::solver;
use crate::run::{Argument, Divergence, Sample, Scenario};

/// What a search is asked to do.
pub struct Campaign<'a> {
    pub root: FunctionId,
    pub sought: Vec<Target>,
    /// Further loops that a run may stay in, which the search does not steer to.
    pub watched: Vec<Target>,
    pub seeds: &'a [Sample],
    pub fuel: i64,
    /// What multiplies its patience.
    pub effort: u64,
}

/// A scenario that was the first to take some edge so often.
struct Entry {
    scenario: Rc<Scenario>,
    cost: i64,
    is_solved: bool,
    seals: Vec<Seal>,
}

struct Sought {
    head: usize,
    is_steered_to: bool,
    /// The entries whose runs reach it, if it is.
    entries: Vec<usize>,
    /// How often a long run in it has been looked at in vain.
    looks: u32,
    is_found: bool,
}

struct Search<'a> {
    runner: Runner<'a>,
    roots: &'a Roots<'a>,
    root: FunctionId,
    mutator: Mutator<'a>,
    corpus: Vec<Entry>,
    /// By edge: a bit for each power of two of times that some run has taken it, and the last if the solver has tried it.
    seen: Vec<u16>,
    sought: Vec<Sought>,
    /// The fuel of a run.
    limit: i64,
    /// How many runs there have been, and how many when the last was kept.
    runs: u64,
    fruitful: u64,
    hangs: Vec<Divergence>,
}

const TRIED: u16 = 1 << 15;

impl Executor<'_> {
    /// At most one infinite run for each loop.
    pub fn search_from_outside(&self, roots: &Roots, campaign: &Campaign) -> Vec<Divergence> {
        let Some(first) = roots.scenario(campaign.root, &[], &mut |_| 0) else { return Vec::new() };
        let (start, dictionary) = (
            self.start_outside(&first),
            self.dictionary.get_or_init(|| Dictionary::new(&self.code)),
        );
        let heads = [(&campaign.sought, true), (&campaign.watched, false)].into_iter().flat_map(
            |(targets, is_steered_to)| {
                let heads = targets.iter().flat_map(|target| aim::heads(&self.code, target));
                heads.map(move |head| Sought {
                    head,
                    is_steered_to,
                    entries: Vec::new(),
                    looks: 0,
                    is_found: false,
                })
            },
        );
        let reads_input = roots.is_main(campaign.root) || first.passes(&Argument::StandardInput);
        let random = Rng::with_seed(campaign.root.0 as u64);
        let mut search = Search {
            runner: Runner::new(&start),
            roots,
            root: campaign.root,
            mutator: Mutator { random, dictionary, reads_input, calls_stubs: false },
            corpus: Vec::new(),
            seen: vec![0; 2 * self.size()],
            sought: heads.collect(),
            limit: RUN_FUEL,
            runs: 0,
            fruitful: 0,
            hangs: Vec::new(),
        };
        search.sow(campaign);
        search.run(campaign);
        search.hangs
    }
}

impl Search<'_> {
    /// Runs the seeds, each with a share of the fuel, and some plain bytes.
    fn sow(&mut self, campaign: &Campaign) {
        let plain = [vec![], vec![0; 16], vec![1; 128]];
        for bytes in campaign.seeds.iter().map(|seed| &seed.bytes).chain(&plain) {
            for choice in 0..2 {
                let scenario = self.roots.scenario(self.root, bytes, &mut |count| choice % count);
                let (limit, kept) = (self.limit, self.corpus.len());
                self.limit = limit.max(campaign.fuel / 256);
                if self.runner.spent < campaign.fuel / 2 {
                    scenario.into_iter().for_each(|scenario| _ = self.try_out(scenario));
                }
                self.limit =
                    self.corpus.get(kept).map_or(limit, |new| limit.max(SEED_FACTOR * new.cost));
            }
        }
    }

    fn run(&mut self, campaign: &Campaign) {
        let patience =
            |fruitful: u64| (PATIENCE.0 + PATIENCE.1 * fruitful).saturating_mul(campaign.effort);
        while self.runner.spent < campaign.fuel
            && self.runs - self.fruitful < patience(self.fruitful)
            && !self.corpus.is_empty()
            && self.sought.iter().any(|it| !it.is_found)
            && !(self.runs.is_multiple_of(64) && solver::is_late())
        {
            if (self.runs - self.fruitful) % STUCK_RUNS == STUCK_RUNS - 1 {
                self.solve();
            }
            let parent = self.pick();
            let mutant = self.mutant(parent);
            let mut last = self.try_out(mutant);
            for seal in self.corpus[parent].seals.clone() {
                if let Some(mended) = seal.mend(&last, self.runner.trace()) {
                    last = self.try_out(mended);
                }
            }
        }
    }

    /// An entry that reaches some sought loop, or a late one. Of two, the cheaper.
    fn pick(&mut self) -> usize {
        let (random, count) = (&mut self.mutator.random, self.corpus.len());
        let reached = self.sought.iter().filter(|it| !it.is_found && !it.entries.is_empty());
        let near = reached.clone().nth(random.usize(..2 * reached.count() + 1));
        let mut late = |count: usize| random.usize(..count).max(random.usize(..count));
        let two = [(); 2].map(|()| match near {
            Some(near) => near.entries[late(near.entries.len())],
            None => late(count),
        });
        two[usize::from(self.corpus[two[1]].cost < self.corpus[two[0]].cost / 2)]
    }

    fn mutant(&mut self, parent: usize) -> Scenario {
        let donor = self.pick();
        let (mut scenario, random) =
            (Scenario::clone(&self.corpus[parent].scenario), &mut self.mutator.random);
        let has_objects = scenario.calls.len() > 1 && !self.roots.is_target(self.root);
        match random.u8(..32) {
            0 if has_objects => {
                let fresh = self.roots.scenario(self.root, &[], &mut |count| random.usize(..count));
                scenario = fresh.unwrap_or(scenario);
            }
            1..4 if has_objects => {
                _ = self.roots.add_call(&mut scenario, &mut |count| random.usize(..count))
            }
            _ => {}
        }
        for _ in 0..[1, 1, 1, 2, 2, 3, 4, 8][random.usize(..8)] {
            let compared = &self.runner.trace().compared;
            self.mutator.mutate(&mut scenario, &self.corpus[donor].scenario, compared);
        }
        scenario
    }

    fn solve(&mut self) {
        let picked = self.pick();
        let is_due = |at: &usize| !self.corpus[*at].is_solved;
        let Some(at) = std::iter::once(picked).chain((0..self.corpus.len()).rev()).find(is_due)
        else {
            return;
        };
        self.corpus[at].is_solved = true;
        let heads: Vec<usize> = self
            .sought
            .iter()
            .filter(|it| it.is_steered_to && !it.is_found)
            .map(|it| it.head)
            .collect();
        let wants = |edge: usize| {
            self.seen[edge] == 0 && std::mem::replace(&mut self.seen[edge], TRIED) == 0
        };
        let (scenarios, fuel) =
            solve(self.runner.machine.start, &self.corpus[at].scenario, &heads, wants);
        self.runner.spent += SOLVER_PRICE * fuel;
        scenarios.into_iter().for_each(|scenario| _ = self.try_out(scenario));
    }

    /// Gives what it has run.
    fn try_out(&mut self, scenario: Scenario) -> Rc<Scenario> {
        let scenario = Rc::new(Scenario { answer: scenario.answer.or(Some(0)), ..scenario });
        let (before, stop) = (self.runner.spent, self.runner.run(&scenario, self.limit));
        let cost = self.runner.spent - before;
        (self.runs, self.runner.spent) = (self.runs + 1, self.runner.spent + RUN_OVERHEAD);
        self.mutator.calls_stubs |= !self.runner.machine.inputs.all().is_empty();
        if stop == Stop::OutOfFuel {
            self.look_at(&scenario);
            return scenario;
        }
        let (trace, mut is_new) = (self.runner.trace(), false);
        for (edge, count) in trace.edges() {
            let bit = 1 << count.ilog2().min(14);
            is_new |= self.seen[edge] & bit == 0;
            self.seen[edge] |= bit;
        }
        if is_new || self.corpus.is_empty() {
            let reached =
                self.sought.iter_mut().filter(|it| it.is_steered_to && trace.visits(it.head) > 0);
            reached.for_each(|it| it.entries.push(self.corpus.len()));
            let seals = Seal::all(&scenario, self.runner.machine.code, trace);
            self.corpus.push(Entry {
                scenario: Rc::clone(&scenario),
                cost,
                is_solved: false,
                seals,
            });
            self.fruitful = self.runs;
        }
        scenario
    }

    /// The sought loop with the most turns, of those in the functions that are under way.
    fn suspect(&self) -> Option<usize> {
        let (machine, trace) = (&self.runner.machine, self.runner.trace());
        let is_under_way = |head: usize| {
            let function = machine.code.head(head).map(|head| head.function);
            machine.state.frames.iter().rev().take(64).any(|frame| Some(frame.function) == function)
        };
        let turns = |at: &usize| trace.visits(self.sought[*at].head);
        (0..self.sought.len())
            .filter(|at| turns(at) > 2 && is_under_way(self.sought[*at].head))
            .max_by_key(turns)
    }

    /// After a run that is out of fuel.
    fn look_at(&mut self, scenario: &Rc<Scenario>) {
        let is_due = |at: &usize| !self.sought[*at].is_found && self.sought[*at].looks < MOST_LOOKS;
        let Some(at) = self.suspect().filter(is_due) else { return };
        let fuel = self.limit << self.sought[at].looks;
        // A run that was only slow does not count against the loop.
        if self.runner.go_on(fuel - self.limit) != Stop::OutOfFuel {
            return;
        }
        self.sought[at].looks += 1;
        let Ok(lasso) = self.runner.find_lasso(fuel) else { return };
        let small = self
            .shrink(scenario, at, fuel)
            .and_then(|(small, lasso)| self.runner.confirm(&small, lasso).ok());
        let Some(run) = small.or_else(|| self.runner.confirm(scenario, lasso).ok()) else {
            return;
        };
        let code = self.runner.machine.code;
        let is_it = |head: usize| {
            code.head(head)
                .is_some_and(|it| it.location == run.location && it.is_entry == run.is_recursion)
        };
        self.sought.iter_mut().for_each(|it| it.is_found |= is_it(it.head));
        if !self.hangs.iter().any(|known| known.is_in_same_loop(&run)) {
            self.hangs.push(run);
        }
    }

    /// A smaller scenario that hangs in the same loop.
    fn shrink(
        &mut self,
        scenario: &Scenario,
        at: usize,
        fuel: i64,
    ) -> Option<(Rc<Scenario>, Lasso)> {
        let spent = self.runner.spent;
        let least = Rc::new(shrink(scenario.clone(), |smaller| {
            self.runner.run(&Rc::new(smaller.clone()), self.limit) == Stop::OutOfFuel
                && self.suspect() == Some(at)
        }));
        let lasso = (self.runner.run(&least, fuel) == Stop::OutOfFuel)
            .then(|| self.runner.find_lasso(fuel).ok());
        // Shrinking serves the reader, and takes nothing from the search.
        self.runner.spent = spent;
        Some((least, lasso.flatten()?))
    }
}
