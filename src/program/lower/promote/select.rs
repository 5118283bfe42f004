//! Choosing the paths that become variables: first those that the exits of loops depend on, then
//! those of other tests, and last those of what the procedure hands on.
//!
//! Where that leaves some out, each loop then gets the few that are nearest to its own exit tests.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Pass;
use super::path::PathId;
use super::reads::Reads;
use super::survey::{Bound, Read, Step, Survey};
use crate::budgets::promotion::{
    LARGEST_WITH_OUTPUTS, MOST_OUTPUTS, MOST_PATHS, MOST_PATHS_OF_A_LOOP, MOST_READS,
    MOST_READS_WITH_LOOPS,
};
use crate::program::{Command, Var};

/// What flows directly into each variable and path.
type Sources = FxHashMap<Var, Vec<Var>>;

#[derive(Default)]
pub struct Selection {
    /// The most needed first. A path comes after those in its address.
    pub paths: Vec<PathId>,
    /// One path may be read through pointers of which more or less is known.
    pub reads: Vec<Read>,
    /// By path: its reads.
    pub of_path: FxHashMap<PathId, Reads>,
    /// For an assignment and a read: the read that has the same address just before.
    pub moves: FxHashMap<(usize, usize), usize>,
    /// The reads that a caller may want to know on return.
    pub outputs: Reads,
    /// The reads whose address is not followed past a write, for lack of room.
    pub adrift: Reads,
    /// The reads that have a path in their address.
    pub nested: Reads,
    /// The paths with a read for which there was no room.
    crowded: FxHashSet<PathId>,
    /// The temporaries that some test depends on directly.
    pub tested: FxHashSet<Var>,
    /// The most paths, and the most reads, that there is room for.
    room: (usize, usize),
}

impl Selection {
    pub fn position(&self, read: &Read) -> Option<usize> {
        self.of_path.get(&read.path)?.members().find(|at| self.reads[*at] == *read)
    }

    /// `None` if its path is not chosen, or there is no room.
    fn add(&mut self, read: &Read) -> Option<usize> {
        self.position(read).or_else(|| {
            let own = self.of_path.get_mut(&read.path)?;
            if self.reads.len() >= self.room.1 {
                self.crowded.insert(read.path);
                return None;
            }
            *own |= Reads::only(self.reads.len());
            self.reads.push(read.clone());
            Some(self.reads.len() - 1)
        })
    }

    fn choose(&mut self, survey: &Survey, path: PathId) -> bool {
        self.of_path.contains_key(&path) || {
            let fits = survey.table[path].through.iter().all(|inner| self.choose(survey, *inner))
                && self.paths.len() < self.room.0;
            if fits {
                self.paths.push(path);
                self.of_path.insert(path, Reads::NONE);
            }
            fits
        }
    }
}

impl Pass<'_, '_> {
    /// `required` are the reads that callers already count on.
    pub fn select(&self, survey: &mut Survey, required: &[Read]) -> Selection {
        let mut selection = Selection { room: (MOST_PATHS, MOST_READS), ..Selection::default() };
        let (sources, tiers) = self.dependences(survey, 0..survey.steps.len());
        let is_temporary = |var: Var| PathId::of(var).is_none();
        selection.tested = closure(tiers[..2].concat(), |var| {
            sources.get(&var).filter(|_| is_temporary(var)).cloned().unwrap_or_default()
        })
        .collect();
        let written = self.written(survey);
        let roots = required.iter().map(|read| vec![read.path.value()]);
        let outputs = written.iter().map(|read| read.path.value()).collect();
        let [exits, tests, handed] = tiers;
        for roots in roots.chain([exits, tests, outputs, handed]) {
            for path in paths_behind(survey, roots, &sources) {
                selection.choose(survey, path);
            }
        }
        required.iter().for_each(|read| _ = selection.add(read));
        self.add_reads(survey, &mut selection, |_| true);
        for read in &written {
            if let Some(at) = selection.add(read) {
                selection.outputs |= Reads::only(at);
            }
        }
        self.find_moves(survey, &mut selection, 0);
        if selection.paths.len() == MOST_PATHS || selection.reads.len() == MOST_READS {
            self.serve_loops(survey, &mut selection);
        }
        for (at, read) in selection.reads.iter().enumerate() {
            let is_followed = |path: &PathId| {
                !selection.crowded.contains(path)
                    && selection.of_path.get(path).is_some_and(|reads| !reads.is_empty())
            };
            if !survey.table[read.path].through.is_empty() {
                selection.nested |= Reads::only(at);
            }
            if !survey.table.inner(read.path).iter().all(is_followed) {
                selection.adrift |= Reads::only(at);
            }
        }
        selection
    }

    /// Adds the reads of the chosen paths that are `wanted`. Those in loops get their places first.
    fn add_reads(
        &self,
        survey: &Survey,
        selection: &mut Selection,
        wanted: impl Fn(PathId) -> bool,
    ) {
        for in_loop in [true, false] {
            for (node, step) in survey.steps.iter().enumerate() {
                if survey.flow.is_cyclic(node) == in_loop {
                    let reads = self.reads(survey, node, step).filter(|read| wanted(read.path));
                    reads.for_each(|read| _ = selection.add(read));
                }
            }
        }
    }

    /// Makes room for the paths that flow into each loop's exit tests by the loop's own commands.
    fn serve_loops(&self, survey: &mut Survey, selection: &mut Selection) {
        let (mut wanted, mut claimed) = (FxHashSet::default(), FxHashSet::default());
        selection.room = (MOST_READS_WITH_LOOPS, MOST_READS_WITH_LOOPS);
        for (_, mut nodes) in survey.flow.loops(survey.procedure) {
            // A test belongs to the innermost loop around it.
            let is_test =
                |node: usize| matches!(survey.flow.commands[node], Some(Command::Assume(_)));
            nodes.retain(|node| !is_test(*node) || claimed.insert(*node));
            let (sources, [exits, ..]) = self.dependences(survey, nodes.into_iter());
            for path in paths_behind(survey, exits, &sources).take(MOST_PATHS_OF_A_LOOP) {
                if selection.choose(survey, path) {
                    wanted.extend(survey.table.inner(path).into_iter().chain([path]));
                }
            }
        }
        let first = selection.reads.len();
        selection.crowded.retain(|path| !wanted.contains(path));
        self.add_reads(survey, selection, |path| wanted.contains(&path));
        self.find_moves(survey, selection, first);
    }

    /// What the node reads.
    pub fn reads<'s>(
        &'s self,
        survey: &Survey,
        node: usize,
        step: &'s Step,
    ) -> Box<dyn Iterator<Item = &'s Read> + 's> {
        match (step, survey.flow.commands[node]) {
            (Step::Load(read), _) => Box::new([read].into_iter()),
            (Step::Call(bound), Some(Command::Call(call))) => {
                let ports = self.interfaces[call.callee.0].ports.iter().zip(bound);
                Box::new(ports.filter_map(|(port, bound)| match bound {
                    Bound::Path(read) if port.is_input => Some(read),
                    _ => None,
                }))
            }
            _ => Box::new(std::iter::empty()),
        }
    }

    /// The paths that the procedure sets and that a caller can name.
    fn written(&self, survey: &Survey) -> Vec<Read> {
        let mut found: Vec<Read> = Vec::new();
        if survey.flow.commands.len() > LARGEST_WITH_OUTPUTS {
            return found;
        }
        for (step, command) in survey.steps.iter().zip(&survey.flow.commands) {
            let reads: Vec<&Read> = match (step, command) {
                (Step::Store { read, .. }, _) => read.iter().collect(),
                (Step::Call(bound), Some(Command::Call(call))) => {
                    let ports = self.interfaces[call.callee.0].ports.iter().zip(bound);
                    let outputs = ports.filter(|(port, _)| port.is_output);
                    outputs
                        .filter_map(
                            |(_, b)| if let Bound::Path(read) = b { Some(read) } else { None },
                        )
                        .collect()
                }
                _ => Vec::new(),
            };
            for read in reads {
                let is_named =
                    survey.table[read.path].reads.iter().all(|v| survey.is_fixed(self, *v));
                if is_named
                    && found.len() < MOST_OUTPUTS
                    && found.iter().all(|old| old.path != read.path)
                {
                    found.push(read.clone());
                }
            }
        }
        found
    }

    /// What flows where at these nodes; and the variables of the exits of loops, of other tests,
    /// and of what is passed or returned.
    fn dependences(
        &self,
        survey: &Survey,
        nodes: impl Iterator<Item = usize>,
    ) -> (Sources, [Vec<Var>; 3]) {
        let mut sources = Sources::default();
        let [mut exits, mut tests, mut handed] = [vec![], vec![], survey.procedure.results.clone()];
        for node in nodes {
            let (step, Some(command)) = (&survey.steps[node], survey.flow.commands[node]) else {
                continue;
            };
            let (mut from, mut into) = (Vec::new(), command.writes().to_vec());
            match (command, step) {
                (Command::Load(_), _) => {}
                (Command::Store(store), Step::Store { read: Some(read), .. }) => {
                    store
                        .value
                        .iter()
                        .for_each(|value| value.expr.for_each_var(&mut |v| from.push(v)));
                    into.push(read.path.value());
                }
                _ => command.for_each_read(&mut |var| from.push(var)),
            }
            from.extend(self.reads(survey, node, step).map(|read| read.path.value()));
            match (command, step) {
                (Command::Assume(_), _) if survey.flow.may_leave_a_loop(node) => {
                    exits.extend(&from)
                }
                (Command::Assume(_), _) => tests.extend(&from),
                (Command::Call(call), Step::Call(bound)) => {
                    let is_recursive = self.calls.same_component(survey.id, call.callee);
                    if is_recursive { &mut exits } else { &mut handed }.extend(&from);
                    let ports = self.interfaces[call.callee.0].ports.iter().zip(bound);
                    into.extend(ports.filter_map(|(port, bound)| match bound {
                        Bound::Path(read) if port.is_output => Some(read.path.value()),
                        Bound::Cell(var) if port.is_output => Some(*var),
                        _ => None,
                    }));
                }
                (Command::Assign(var, _), _)
                    if self.context.variables[var.0 as usize].owner.is_none() =>
                {
                    handed.push(*var);
                }
                _ => {}
            }
            into.into_iter().for_each(|var| sources.entry(var).or_default().extend(&from));
        }
        (sources, [exits, tests, handed])
    }

    /// Finds, for each assignment to a variable of an address, what the path was called before.
    /// The reads before `next` are done already.
    fn find_moves(&self, survey: &mut Survey, selection: &mut Selection, mut next: usize) {
        let mut assignments: FxHashMap<Var, Vec<usize>> = FxHashMap::default();
        for (node, step) in survey.steps.iter().enumerate() {
            if let Step::Assign(var, _) = step {
                assignments.entry(*var).or_default().push(node);
            }
        }
        while let Some(read) = selection.reads.get(next).cloned() {
            let vars = survey.table[read.path].reads.clone();
            for &node in vars.iter().filter_map(|var| assignments.get(var)).flatten() {
                let mut table = std::mem::take(&mut survey.table);
                let Step::Assign(var, value) = &survey.steps[node] else { continue };
                let is_fixed = |var| !survey.flow.is_cyclic(node) && survey.is_fixed(self, var);
                let earlier = table.before(read.path, (*var, value), &is_fixed);
                survey.table = table;
                if let Some(path) = earlier.filter(|path| selection.choose(survey, *path))
                    && let Some(at) = selection.add(&Read { path, member: None, ..read.clone() })
                {
                    selection.moves.insert((node, next), at);
                }
            }
            next += 1;
        }
    }
}

/// The paths that flow into the roots, as a value or as part of an address, nearest first.
fn paths_behind(
    survey: &Survey,
    roots: Vec<Var>,
    sources: &Sources,
) -> impl Iterator<Item = PathId> {
    let before = |var| {
        let mut from = sources.get(&var).cloned().unwrap_or_default();
        if let Some(path) = PathId::of(var) {
            survey.table[path].address.for_each_var(&mut |var| from.push(var));
        }
        from
    };
    closure(roots, before).filter_map(PathId::of)
}

/// The roots and all that flows into them, nearest first.
fn closure(roots: Vec<Var>, sources: impl Fn(Var) -> Vec<Var>) -> impl Iterator<Item = Var> {
    let (mut seen, mut pending) = (FxHashSet::default(), VecDeque::from(roots));
    std::iter::from_fn(move || {
        let var = std::iter::from_fn(|| pending.pop_front()).find(|var| seen.insert(*var))?;
        pending.extend(sources(var));
        Some(var)
    })
}
