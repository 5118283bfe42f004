//! The search from one function: mutants that take new edges are kept, and long runs are looked at.
//!
//! Only the loops that are still open are *sought*. A third of the mutants come from runs that reach one, and
//! a long run that is in none costs nothing more.

use std::rc::Rc;

use fastrand::Rng;

use super::corpus::{Corpus, Entry, Merit};
use super::cycle::Lasso;
use super::mutate::{Dictionary, Mutator};
use super::replace::replacements;
use super::roots::Roots;
use super::runner::Runner;
use super::seal::Seal;
use super::shrink::{shrink, trim};
use super::solve::solve;
use crate::budgets::outside::{
    EARLY_RUNS, LONGEST_SEARCHED_ACCESS, LOOKING_SHARE, LOOKS, PATIENCE, RUN_FUEL, RUN_OVERHEAD,
    SEED_FACTOR, SHRINKING_RUNS, SOLVER_PRICE, STUCK_RUNS, TRIMMED_COST, TRIMMING_RUNS,
};
use crate::execute::machine::Stop;
use crate::execute::{Executor, Target, aim};
use crate::ir::FunctionId;
use crate::logic::solver;
use crate::run::{Argument, Divergence, PROGRAM, Sample, Scenario};

/// What a search is asked to do.
#[derive(Clone)]
pub struct Campaign<'a> {
    pub root: FunctionId,
    /// Loops, by their [heads](Executor::heads).
    pub sought: Vec<usize>,
    /// Further loops that a run may stay in, which the search does not steer to.
    pub watched: Vec<usize>,
    pub seeds: &'a [Sample],
    /// What earlier searches have kept: from the same function, and as bytes from others.
    pub earlier: Vec<Scenario>,
    pub lent: Vec<Vec<u8>>,
    pub fuel: i64,
    /// What multiplies its patience.
    pub effort: u64,
}

#[derive(Default)]
pub struct Findings {
    /// Infinite runs, of which a few may stay in the same loop.
    pub hangs: Vec<Divergence>,
    /// The runs that were kept, and the edges that they take.
    pub kept: Vec<Scenario>,
    pub edges: Vec<usize>,
    /// The fuel that was not needed.
    pub left: i64,
}

struct Sought {
    head: usize,
    is_steered_to: bool,
    /// The entries whose runs reach it, if it is.
    entries: Vec<usize>,
    /// How often a long run in it has been looked at.
    looks: u32,
    is_found: bool,
}

struct Search<'a> {
    runner: Runner<'a>,
    roots: &'a Roots<'a>,
    root: FunctionId,
    mutator: Mutator<'a>,
    corpus: Corpus,
    sought: Vec<Sought>,
    /// The entries whose tests have not been read yet, and the mutants from the last that was, with their parent.
    unread: Vec<usize>,
    replacements: (usize, Vec<Scenario>),
    /// A sample is worth more than the edges that it takes, so none is trimmed.
    has_seeds: bool,
    /// The fuel of a run.
    limit: i64,
    /// What has gone into looking at long runs.
    looking: i64,
    /// How many runs there have been, and how many when the last was kept.
    runs: u64,
    fruitful: u64,
    hangs: Vec<Divergence>,
}

impl Executor<'_> {
    pub fn heads(&self, targets: &[Target]) -> Vec<usize> {
        targets.iter().flat_map(|target| aim::heads(&self.code, target)).collect()
    }

    pub fn search_from_outside(&self, roots: &Roots, campaign: &Campaign) -> Findings {
        let Some(first) = roots.scenario(campaign.root, &[], &mut |_| 0) else {
            return Findings { left: campaign.fuel, ..Findings::default() };
        };
        let (start, dictionary) = (
            self.start_outside(&first),
            self.dictionary.get_or_init(|| Dictionary::new(&self.code)),
        );
        let heads = [(&campaign.sought, true), (&campaign.watched, false)].into_iter().flat_map(
            |(heads, is_steered_to)| {
                heads.iter().map(move |&head| Sought {
                    head,
                    is_steered_to,
                    entries: Vec::new(),
                    looks: 0,
                    is_found: false,
                })
            },
        );
        let random = Rng::with_seed(0);
        let mut search = Search {
            runner: Runner::new(&start),
            roots,
            root: campaign.root,
            mutator: Mutator {
                random,
                dictionary,
                is_main: roots.is_main(campaign.root),
                calls_stubs: false,
                wanted: Vec::new(),
            },
            corpus: Corpus::new(self.size()),
            sought: heads.collect(),
            unread: Vec::new(),
            replacements: (0, Vec::new()),
            has_seeds: !campaign.seeds.is_empty(),
            limit: RUN_FUEL,
            looking: 0,
            runs: 0,
            fruitful: 0,
            hangs: Vec::new(),
        };
        let longest = campaign.seeds.iter().map(|seed| 16 * seed.bytes.len() as u64);
        search.runner.limit_accesses(longest.fold(LONGEST_SEARCHED_ACCESS, u64::max));
        search.sow(campaign);
        search.run(campaign);
        let (kept, edges) = search.corpus.into_parts();
        Findings {
            hangs: search.hangs,
            kept,
            edges,
            left: (campaign.fuel - search.runner.spent).max(0),
        }
    }
}

impl Search<'_> {
    /// Runs the seeds, each with a share of the fuel, and some plain bytes.
    fn sow(&mut self, campaign: &Campaign) {
        let samples = campaign.seeds.iter().map(|seed| &seed.bytes[..]).chain([&[][..]]);
        for scenario in self.scenarios(samples) {
            let (limit, kept) = (self.limit, self.corpus.entries.len());
            // The first run shows what it takes to get started.
            self.limit = limit.max(campaign.fuel / if kept == 0 { 4 } else { 256 });
            if self.runner.spent < campaign.fuel / 2 {
                self.try_out(scenario);
            }
            let cost = self.corpus.entries.get(kept).map_or(0, |new| new.cost);
            self.limit = limit.max(SEED_FACTOR * cost);
        }
        // Where the bytes all differ, a compared number tells where it came from.
        let plain = [b"a".into(), vec![0; 16], vec![1; 128], (1..=128).collect()];
        let others = self.scenarios(campaign.lent.iter().chain(&plain).map(|it| &it[..]));
        // The last have come furthest.
        for scenario in others.iter().chain(campaign.earlier.iter().rev()) {
            if self.runner.spent < campaign.fuel / 2 {
                self.try_out(scenario.clone());
            }
        }
    }

    /// A few for each of the bytes, with objects that are made in different ways.
    fn scenarios<'b>(&self, all: impl Iterator<Item = &'b [u8]>) -> Vec<Scenario> {
        let each = |bytes| {
            (0..3).filter_map(move |choice| {
                self.roots.scenario(self.root, bytes, &mut |count| choice % count)
            })
        };
        let mut scenarios: Vec<_> = all.flat_map(each).collect();
        scenarios.dedup();
        scenarios
    }

    fn run(&mut self, campaign: &Campaign) {
        let patience =
            |fruitful: u64| (PATIENCE.0 + PATIENCE.1 * fruitful).saturating_mul(campaign.effort);
        while self.runner.spent < campaign.fuel
            && self.runs - self.fruitful < patience(self.fruitful)
            && !self.corpus.entries.is_empty()
            && self.sought.iter().any(|it| !it.is_found)
            && !(self.runs.is_multiple_of(64) && solver::is_late())
        {
            if (self.runs - self.fruitful) % STUCK_RUNS == STUCK_RUNS - 1 {
                self.solve();
            }
            if let Some(mutant) = self.replacement() {
                self.try_child(self.replacements.0, mutant);
            }
            let parent = self.pick_by_cost();
            let mutant = self.mutant(parent);
            self.try_child(parent, mutant);
        }
    }

    /// The next mutant that gives some test what it wants. Late entries come first, on the whole.
    fn replacement(&mut self) -> Option<Scenario> {
        if self.replacements.1.is_empty() && !self.unread.is_empty() {
            let (random, count) = (&mut self.mutator.random, self.unread.len());
            let parent = self.unread.remove(random.usize(..count).max(random.usize(..count)));
            let parent = self.trimmed(parent);
            let scenario = Rc::clone(&self.corpus.entries[parent].scenario);
            let log = self.runner.log(&scenario, self.limit);
            log.texts.iter().flatten().for_each(|text| self.mutator.prefer(text));
            let (code, random) = (self.runner.machine.code, &mut self.mutator.random);
            self.replacements =
                (parent, replacements(code, &scenario, log, &mut self.corpus, random));
        }
        self.replacements.1.pop()
    }

    /// The entry, or one with fewer bytes that takes its new edges too. Its mutants are then cheaper.
    fn trimmed(&mut self, at: usize) -> usize {
        let (entry, runner) = (&self.corpus.entries[at], &mut self.runner);
        let cheapest = self.corpus.entries.iter().map(|it| it.cost).min().unwrap_or(0);
        if entry.firsts.is_empty() || entry.cost < cheapest + TRIMMED_COST || self.has_seeds {
            return at;
        }
        let least = trim(Scenario::clone(&entry.scenario), TRIMMING_RUNS, |smaller| {
            runner.run(&Rc::new(smaller.clone()), entry.cost) != Stop::OutOfFuel
                && entry.firsts.iter().all(|edge| runner.trace().has_taken(*edge))
        });
        let next = self.corpus.entries.len();
        if least != *entry.scenario {
            self.try_out(least);
        }
        self.unread.pop_if(|last| *last == next);
        if self.corpus.entries.len() > next { next } else { at }
    }

    /// Of three, each by how little fuel it takes, so that all get about the same.
    fn pick_by_cost(&mut self) -> usize {
        let three = [(); 3].map(|()| self.pick());
        let weights = three.map(|at| (1 << 40) / (self.corpus.entries[at].cost + RUN_OVERHEAD));
        let drawn = self.mutator.random.i64(0..=weights.iter().sum());
        three[usize::from(drawn >= weights[0]) + usize::from(drawn >= weights[0] + weights[1])]
    }

    /// An entry with a rare edge, or one that reaches some sought loop, or a late one.
    fn pick(&mut self) -> usize {
        let (random, entries) = (&mut self.mutator.random, &self.corpus.entries);
        if random.bool() {
            return self.corpus.rare(random);
        }
        let reached = self.sought.iter().filter(|it| !it.is_found && !it.entries.is_empty());
        let near = reached.clone().nth(random.usize(..=3 * reached.count() / 2));
        let mut late = |count: usize| random.usize(..count).max(random.usize(..count));
        match near {
            Some(near) => near.entries[late(near.entries.len())],
            None => late(entries.len()),
        }
    }

    fn mutant(&mut self, parent: usize) -> Scenario {
        let donor = self.pick();
        let (mut scenario, random) =
            (Scenario::clone(&self.corpus.entries[parent].scenario), &mut self.mutator.random);
        let is_exported = !self.roots.is_target(self.root) && !self.roots.is_main(self.root);
        // At first it matters most how the objects are made.
        match random.u8(..if self.runs < EARLY_RUNS { 1 } else { 32 }) {
            0 if is_exported => {
                let fresh = self
                    .roots
                    .scenario(self.root, scenario.longest(), &mut |count| random.usize(..count));
                scenario = fresh.unwrap_or(scenario);
            }
            1..4 if is_exported => {
                _ = self.roots.add_call(&mut scenario, &mut |count| random.usize(..count))
            }
            _ => {}
        }
        for _ in 0..[1, 1, 1, 2, 2, 3, 4, 8][random.usize(..8)] {
            let compared = &self.runner.trace().compared;
            self.mutator.mutate(&mut scenario, &self.corpus.entries[donor].scenario, compared);
        }
        scenario
    }

    fn solve(&mut self) {
        let picked = self.pick();
        let is_due = |at: &usize| !self.corpus.entries[*at].is_solved;
        let Some(at) =
            std::iter::once(picked).chain((0..self.corpus.entries.len()).rev()).find(is_due)
        else {
            return;
        };
        self.corpus.entries[at].is_solved = true;
        let heads: Vec<usize> = self
            .sought
            .iter()
            .filter(|it| it.is_steered_to && !it.is_found)
            .map(|it| it.head)
            .collect();
        let scenario = Rc::clone(&self.corpus.entries[at].scenario);
        let wants = |edge: usize| self.corpus.is_to_be_tried(edge);
        let (scenarios, fuel) = solve(self.runner.machine.start, &scenario, &heads, wants);
        self.runner.spent += SOLVER_PRICE * fuel;
        scenarios.into_iter().for_each(|scenario| self.try_child(at, scenario));
    }

    /// Runs it, and again for each checksum of its parent that it has broken.
    fn try_child(&mut self, parent: usize, child: Scenario) {
        let mut last = self.try_out(child);
        for seal in self.corpus.entries[parent].seals.clone() {
            if let Some(mended) = seal.mend(&last, self.runner.trace()) {
                last = self.try_out(mended);
            }
        }
    }

    /// Gives what it has run.
    fn try_out(&mut self, scenario: Scenario) -> Rc<Scenario> {
        let scenario = Rc::new(made_fit(scenario));
        let (before, stop) = (self.runner.spent, self.runner.run(&scenario, self.limit));
        let cost = self.runner.spent - before;
        (self.runs, self.runner.spent) = (self.runs + 1, self.runner.spent + RUN_OVERHEAD);
        self.mutator.calls_stubs |= !self.runner.machine.inputs.all().is_empty();
        if stop == Stop::OutOfFuel {
            let before = self.runner.spent;
            let mut begun = Scenario::clone(&scenario);
            begun.calls.truncate(self.runner.machine.state.caller.made().max(1));
            self.look_at(&Rc::new(begun));
            self.looking += self.runner.spent - before;
            return scenario;
        }
        let (trace, known) = (self.runner.trace(), self.corpus.covered(0).len());
        if let Some(merit) = self.corpus.judge(trace, cost) {
            let reached =
                self.sought.iter_mut().filter(|it| it.is_steered_to && trace.visits(it.head) > 0);
            reached.for_each(|it| it.entries.push(self.corpus.entries.len()));
            let (seals, scenario) =
                (Seal::all(&scenario, self.runner.machine.code, trace), Rc::clone(&scenario));
            let firsts = self.corpus.covered(known).into();
            self.corpus.entries.push(Entry { scenario, cost, firsts, is_solved: false, seals });
            if merit == Merit::New {
                self.fruitful = self.runs;
                self.unread.push(self.corpus.entries.len() - 1);
            }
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
        let Some(at) = self.suspect() else { return };
        // A loop is looked at again only while that leaves the search its fuel.
        let Sought { looks, is_found, .. } = self.sought[at];
        if is_found || (looks > 0 && self.looking > self.runner.spent / LOOKING_SHARE) {
            return;
        }
        let fuel = self.limit << LOOKS[looks as usize % LOOKS.len()];
        self.sought[at].looks += 1;
        if self.runner.go_on(fuel - self.limit) != Stop::OutOfFuel {
            return;
        }
        let Ok(lasso) = self.runner.find_lasso(fuel / 4, fuel) else { return };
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
        // An ordinary argument may yet do what this one does.
        self.sought.iter_mut().for_each(|it| it.is_found |= is_it(it.head) && !run.is_at_limit());
        let is_known =
            |it: &Divergence| it.is_in_same_loop(&run) && it.is_at_limit() <= run.is_at_limit();
        if !self.hangs.iter().any(is_known) {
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
        let least = Rc::new(shrink(scenario.clone(), SHRINKING_RUNS, |smaller| {
            self.runner.run(&Rc::new(smaller.clone()), self.limit) == Stop::OutOfFuel
                && self.suspect() == Some(at)
        }));
        let lasso = (self.runner.run(&least, fuel) == Stop::OutOfFuel)
            .then(|| self.runner.find_lasso(fuel / 4, fuel).ok());
        // Shrinking at the first look serves the reader, and takes nothing from the search.
        if self.sought[at].looks == 1 {
            self.runner.spent = spent;
        }
        Some((least, lasso.flatten()?))
    }
}

/// With an answer for functions that have no body, and words that a command line can hold.
fn made_fit(mut scenario: Scenario) -> Scenario {
    for argument in scenario.calls.iter_mut().flat_map(|call| &mut call.arguments) {
        if let Argument::Words(words) = argument {
            words.iter_mut().for_each(|word| word.retain(|byte| *byte != 0));
            words.iter_mut().take(1).for_each(|name| *name = PROGRAM.into());
        }
    }
    Scenario { answer: scenario.answer.or(Some(0)), ..scenario }
}
