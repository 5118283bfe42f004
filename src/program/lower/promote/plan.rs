//! Where each ghost is needed, and where it is known.
//!
//! A read is *live* where its value may be used before it is set or lost. A path is *known* where it
//! may have been read or set since it was last lost. A ghost is only kept up to date where it is
//! both; elsewhere a read simply gives it a new value. So a path that a loop reads once in a turn
//! and then leaves is no part of the loop's state.

use std::collections::BTreeMap;

use super::Pass;
use super::change::{Change, Kind};
use super::path::PathId;
use super::reads::Reads;
use super::select::Selection;
use super::survey::{Read, Step, Survey};
use crate::memory::abridge;
use crate::program::{Command, Writer};

pub struct Plan {
    pub selection: Selection,
    /// By node: what it does to each path that may be live after it.
    pub changes: Vec<BTreeMap<PathId, Change>>,
    /// By node: the reads that may be used after it.
    pub live: Vec<Reads>,
    /// By node: all the reads of the paths that are known before it.
    pub known: Vec<Reads>,
    /// By node: its reads.
    pub reads: Vec<Reads>,
    /// By node and read: what it does, leaving aside the paths in the address.
    own: Vec<BTreeMap<usize, Change>>,
    /// By read: all the reads of each path in its address.
    inner: Vec<Vec<Reads>>,
}

impl Pass<'_, '_> {
    /// As far as it can be made before the inputs are chosen.
    pub fn plan(&self, survey: &Survey, selection: Selection) -> Plan {
        let count = survey.steps.len();
        let of_node = |(node, step)| {
            self.reads(survey, node, step)
                .filter_map(|read| selection.position(read))
                .collect::<Reads>()
        };
        let reads = survey.steps.iter().enumerate().map(of_node).collect();
        let own = vec![BTreeMap::new(); count];
        let (changes, live, known) = (Vec::new(), Vec::new(), vec![Reads::ALL; count]);
        let inner = |read: &Read| {
            let paths = survey.table.inner(read.path).into_iter();
            paths.filter_map(|path| selection.of_path.get(&path).copied()).collect()
        };
        let inner = selection.reads.iter().map(inner).collect();
        let mut plan = Plan { selection, changes, live, known, reads, own, inner };
        // What a node does to a read is worked out when the read is first found to be live there.
        let mut asked = vec![Reads::NONE; count];
        plan.find_live_with(survey, |plan, node| {
            let wanted = plan.relevant(node) & !asked[node];
            asked[node] |= wanted;
            let found = self.own_changes(survey, &plan.selection, node, wanted);
            plan.own[node].extend(found);
        });
        plan.changes = (0..count).map(|node| plan.combine(survey, node)).collect();
        plan
    }

    fn own_changes(
        &self,
        survey: &Survey,
        selection: &Selection,
        node: usize,
        wanted: Reads,
    ) -> BTreeMap<usize, Change> {
        let is_idle = matches!(
            survey.flow.commands[node],
            None | Some(
                Command::Assume(_)
                    | Command::MemorySafe(_)
                    | Command::Inexact(_)
                    | Command::Known(..)
                    | Command::Provided(..)
            )
        );
        let reads = if is_idle { Reads::NONE } else { wanted }
            .members()
            .map(|at| (at, &selection.reads[at]));
        let is_write = matches!(
            survey.flow.commands[node],
            Some(Command::Store(_) | Command::Event(_) | Command::Call(_))
        );
        let change = |(at, read): (usize, &Read)| {
            if is_write && selection.adrift.has(at) {
                return Some((at, Kind::Elsewhere.into()));
            }
            let change = self.change(survey, node, read)?;
            Some((
                at,
                selection.moves.get(&(node, at)).map_or(change, |from| Kind::Moved(*from).into()),
            ))
        };
        reads.filter_map(change).collect()
    }
}

impl Plan {
    pub fn all_of(&self, path: PathId) -> Reads {
        self.selection.of_path.get(&path).copied().unwrap_or_default()
    }

    /// With all the other reads of the same paths.
    fn widened(&self, reads: Reads) -> Reads {
        reads
            .members()
            .fold(Reads::NONE, |all, at| all | self.all_of(self.selection.reads[at].path))
    }

    /// The reads that are live after the node, and all those of the paths in their addresses that have
    /// no live read.
    fn relevant(&self, node: usize) -> Reads {
        let live = self.live[node];
        let needed = (live & self.selection.nested).members().flat_map(|at| &self.inner[at]);
        needed.filter(|reads| !reads.meets(live)).fold(live, |all, reads| all | *reads)
    }

    /// What the node does to each path, taking the worst over its live reads and over the paths in
    /// its address.
    fn combine(&self, survey: &Survey, node: usize) -> BTreeMap<PathId, Change> {
        let mut changes: BTreeMap<PathId, Change> = BTreeMap::new();
        if self.own[node].is_empty() {
            return changes;
        }
        let relevant = self.relevant(node);
        for (&at, change) in self.own[node].iter().filter(|own| relevant.has(*own.0)) {
            let worst =
                changes.entry(self.selection.reads[at].path).or_insert_with(|| change.clone());
            worst.unless.extend(change.unless.iter().cloned());
            if severity(&change.kind) > severity(&worst.kind) {
                worst.kind = change.kind.clone();
            }
        }
        if changes.is_empty() {
            return changes;
        }
        for &path in self.selection.paths.iter().filter(|path| self.all_of(**path).meets(relevant))
        {
            for inner in &survey.table[path].through {
                let Some(cause) = changes.get(inner).cloned() else { continue };
                let own = changes.entry(path).or_insert(Kind::Kept.into());
                match (&cause.kind, &own.kind) {
                    (Kind::Kept, _) => own.unless.extend(cause.unless),
                    (Kind::Moved(_) | Kind::Elsewhere, Kind::Moved(_)) => {}
                    (Kind::Overwritten(_), _) => *own = cause.kind.into(),
                    _ => *own = Kind::Elsewhere.into(),
                }
            }
        }
        changes.values_mut().for_each(|change| abridge(&mut change.unless));
        changes
    }

    /// The reads that are live just before the node.
    pub fn live_before(&self, node: usize) -> Reads {
        let mut live = self.live[node];
        let mut moved = Reads::NONE;
        for (&at, change) in &self.own[node] {
            if let (Kind::Moved(from), true) = (&change.kind, self.live[node].has(at)) {
                moved |= Reads::only(*from) & self.known[node];
            }
            if change.is_definite() {
                live &= !Reads::only(at);
            }
        }
        let renewed = self.widened(self.reads[node] & !self.known[node]) | self.begun(node);
        (live | moved | self.reads[node]) & !renewed
    }

    /// The reads of the paths that are not known before the node, and that it may set.
    pub fn begun(&self, node: usize) -> Reads {
        let changes = self.changes.get(node).into_iter().flatten();
        let splits = changes.filter(|(_, change)| matches!(change.kind, Kind::Split { .. }));
        splits.fold(Reads::NONE, |all, (path, _)| all | self.all_of(*path)) & !self.known[node]
    }

    pub fn find_live(&mut self, survey: &Survey) {
        self.find_live_with(survey, |_, _| {});
    }

    /// `prepare` is called before each look at a node.
    fn find_live_with(&mut self, survey: &Survey, mut prepare: impl FnMut(&mut Plan, usize)) {
        let flow = &survey.flow;
        self.live = vec![Reads::NONE; flow.commands.len()];
        self.live[survey.procedure.exit.0] = self.selection.outputs;
        let mut pending: Vec<usize> = (0..flow.commands.len()).collect();
        while let Some(node) = pending.pop() {
            prepare(self, node);
            let live = self.live_before(node);
            for &before in &flow.previous[node] {
                if live.meets(!self.live[before]) {
                    self.live[before] |= live;
                    pending.push(before);
                }
            }
        }
    }

    /// `inputs` are known on entry. A read in a loop counts on what was known before the loop only
    /// if a turn can keep it.
    pub fn find_known(&mut self, survey: &Survey, inputs: Reads) {
        let carried = self.spread(survey, Reads::NONE, false);
        self.known = self.spread(survey, inputs, true);
        for node in (0..carried.len()).filter(|node| survey.flow.is_cyclic(*node)) {
            let kept = carried[node] | !self.widened(self.reads[node]);
            self.known[node] &= kept;
        }
    }

    fn spread(&self, survey: &Survey, inputs: Reads, into_loops: bool) -> Vec<Reads> {
        let flow = &survey.flow;
        let mut known = vec![Reads::NONE; flow.commands.len()];
        known[survey.procedure.entry.0] = inputs;
        let mut pending: Vec<usize> = (0..flow.commands.len()).rev().collect();
        while let Some(node) = pending.pop() {
            let before = known[node] | self.widened(self.reads[node]);
            let mut after = before;
            for (path, change) in &self.changes[node] {
                let is_known = match change.kind {
                    Kind::Kept => continue,
                    Kind::Split { .. } if flow.is_cyclic(node) => continue,
                    Kind::Elsewhere | Kind::Overwritten(_) => false,
                    Kind::Moved(from) => before.has(from),
                    Kind::Set(_) | Kind::Split { .. } | Kind::Returned(_) => true,
                };
                after =
                    if is_known { after | self.all_of(*path) } else { after & !self.all_of(*path) };
            }
            for &next in &flow.next[node] {
                if after.meets(!known[next]) && (into_loops || !flow.enters_a_loop(node, next)) {
                    known[next] |= after;
                    pending.push(next);
                }
            }
        }
        known
    }

    /// What last changes the path on some way to the node within its loops.
    pub fn writer(&self, survey: &Survey, node: usize, path: PathId) -> Option<Writer> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending = std::collections::VecDeque::from([node]);
        while let Some(node) = pending.pop_front() {
            for &before in survey.flow.previous[node]
                .iter()
                .filter(|at| survey.flow.is_cyclic(**at) && seen.insert(**at))
            {
                match self.changes[before].get(&path).map(|change| &change.kind) {
                    Some(Kind::Overwritten(writer)) => return Some(writer.clone()),
                    Some(Kind::Elsewhere | Kind::Moved(_)) => {}
                    _ if matches!(&survey.steps[before], Step::Load(read) if read.path == path) => {
                    }
                    _ => pending.push_back(before),
                }
            }
        }
        None
    }
}

fn severity(kind: &Kind) -> u8 {
    match kind {
        Kind::Kept => 0,
        Kind::Split { .. } => 1,
        Kind::Set(_) | Kind::Moved(_) | Kind::Returned(_) => 2,
        Kind::Elsewhere | Kind::Overwritten(_) => 3,
    }
}
