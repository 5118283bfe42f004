//! Turning loads and stores into commands on variables, so that loops are plain arithmetic.
//!
//! A *path* is a scalar that is known by an expression for its address, such as `o->used`, `*p`,
//! `a[k]` or `z->state->left`. The paths that tests depend on each get a *ghost* variable, with one
//! rule: wherever the ghost is live, a run of the program can give it the value that memory has at
//! that address.
//!
//! | Command | The ghost |
//! |---|---|
//! | A load of the path | is read |
//! | A store to the path | is set |
//! | A store that is of the same bytes or of others | is set if the addresses are equal |
//! | A write that misses it by an assumption | is forgotten, [unless](Command::Unless) that is granted |
//! | Any other write that may touch it, or a change of its address | is forgotten |
//!
//! Paths over a procedure's parameters are its *ports*: more parameters and more results, which a
//! call renames to paths of the caller. So procedures are done callees first.

mod change;
mod emit;
mod label;
mod path;
mod plan;
mod ports;
mod reads;
mod select;
mod survey;

use std::collections::{BTreeMap, BTreeSet};

use super::context::Context;
use super::flow::through_calls;
use crate::budgets::promotion::{LARGEST_RELAY, MOST_OBJECTS, PLANNED_TOGETHER};
use crate::memory::{Frame, Memory, ObjectId, Reach, Region, Span};
use crate::program::{CallGraph, Command, Component, Event, ProcId, Procedure, Writer};
use crate::threads::Threads;
use path::PathId;
pub use path::difference;
use plan::Plan;
use ports::{Interface, Port};
use reads::Reads;
use survey::Survey;

struct Pass<'a, 'm> {
    context: &'a mut Context<'m>,
    calls: CallGraph,
    /// The rest are by procedure.
    interfaces: Vec<Interface>,
    objects: Vec<Objects>,
    writers: Vec<Writer>,
}

/// All that is needed to write a procedure again.
struct Prepared<'p> {
    survey: Survey<'p>,
    plan: Plan,
    /// Unless they were settled before.
    ports: Option<Vec<Port>>,
    /// The path of each port.
    paths: Vec<PathId>,
}

/// Leaves no [`Command::Load`], [`Command::Store`] or [`Command::Event`].
pub fn promote(
    context: &mut Context,
    calls: CallGraph,
    procedures: &mut [Procedure],
    threads: &Threads,
) {
    let _stage = crate::stats::stage("promote");
    let writer = |procedure: &Procedure| match procedure.function() {
        Some(_) => Writer::Call(procedure.name.as_str().into()),
        None => Writer::Outside,
    };
    let own = procedures.iter().map(|procedure| Objects::of(context.memory, procedure)).collect();
    let mut pass = Pass {
        context,
        calls,
        interfaces: procedures.iter().map(Interface::of).collect(),
        objects: through_calls(procedures, own, Objects::absorb),
        writers: procedures.iter().map(writer).collect(),
    };
    for layer in pass.calls.layers() {
        let components = || layer.iter().map(|index| &pass.calls.components[*index]);
        let members: Vec<ProcId> = components().flat_map(|it| it.members.clone()).collect();
        for wave in waves(components(), procedures) {
            let found = threads.map(&wave, |id| pass.settle(*id, &procedures[id.0]));
            wave.iter().zip(found).for_each(|(id, ports)| pass.interfaces[id.0].ports = ports);
        }
        for batch in members.chunks(PLANNED_TOGETHER) {
            let size = |id: &ProcId| procedures[id.0].vertices.len();
            let prepared =
                threads.map_heaviest_first(batch, size, |id| pass.prepare(*id, &procedures[id.0]));
            let done: Vec<Procedure> = prepared.into_iter().map(|it| pass.finish(it)).collect();
            batch.iter().zip(done).for_each(|(id, procedure)| procedures[id.0] = procedure);
        }
    }
}

/// The order in which the ports of recursions are settled. The members of a wave go side by side, each
/// after the earlier members that it calls. A second round lets members relay their ports.
fn waves<'c>(
    components: impl Iterator<Item = &'c Component>,
    procedures: &[Procedure],
) -> Vec<Vec<ProcId>> {
    let mut waves: Vec<Vec<ProcId>> = Vec::new();
    for members in components.filter(|it| it.recursive).map(|it| &it.members) {
        let rounds = 1 + usize::from((2..=LARGEST_RELAY).contains(&members.len()));
        // By member: the waves that must pass before its ports are there, and before they may change.
        let (mut ready, mut free) = (BTreeMap::new(), BTreeMap::new());
        for &id in members.iter().cycle().take(rounds * members.len()) {
            let callees = || {
                procedures[id.0].commands().filter_map(|command| match command {
                    Command::Call(call) => Some(call.callee),
                    _ => None,
                })
            };
            let after = callees().chain([id]).filter_map(|it| ready.get(&it)).chain(free.get(&id));
            let wave: usize = after.copied().max().unwrap_or(0);
            waves.resize(waves.len().max(wave + 1), Vec::new());
            waves[wave].push(id);
            ready.insert(id, wave + 1);
            for callee in callees() {
                free.entry(callee).and_modify(|it| *it = wave.max(*it)).or_insert(wave);
            }
        }
    }
    waves
}

impl<'m> Pass<'_, 'm> {
    fn frame(&self, id: ProcId) -> Frame<'m> {
        let memory = self.context.memory;
        memory.regions.frame(memory.instances.get(id.0).map(|instance| instance.function))
    }

    /// The ports of a member of a recursion, as far as those of the others are known.
    fn settle(&self, id: ProcId, procedure: &Procedure) -> Vec<Port> {
        let mut survey = self.survey(id, procedure);
        let selection = self.select(&mut survey, &[]);
        let plan = self.plan(&survey, selection);
        self.ports(&survey, &plan).0
    }

    fn prepare<'p>(&self, id: ProcId, procedure: &'p Procedure) -> Prepared<'p> {
        let has_ports = self.calls.component(id).recursive;
        let mut survey = self.survey(id, procedure);
        let settled = self.reads_of_ports(&mut survey);
        let mut selection = self.select(&mut survey, &settled);
        if has_ports {
            let outputs =
                self.interfaces[id.0].ports.iter().zip(&settled).filter(|p| p.0.is_output);
            selection.outputs = outputs.filter_map(|(_, read)| selection.position(read)).collect();
        }
        let mut plan = self.plan(&survey, selection);
        let (new, paths) = (!has_ports).then(|| self.ports(&survey, &plan)).unzip();
        let paths = paths.unwrap_or_else(|| settled.iter().map(|read| read.path).collect());
        let ports = new.as_ref().unwrap_or(&self.interfaces[id.0].ports).iter().zip(&paths);
        let inputs = ports
            .clone()
            .filter(|p| p.0.is_input)
            .fold(Reads::NONE, |all, p| all | plan.all_of(*p.1));
        plan.selection.outputs &=
            ports.filter(|p| p.0.is_output).fold(Reads::NONE, |all, p| all | plan.all_of(*p.1));
        plan.find_known(&survey, inputs);
        plan.find_live(&survey);
        Prepared { survey, plan, ports: new, paths }
    }

    fn finish(&mut self, Prepared { survey, plan, ports, paths }: Prepared) -> Procedure {
        if let Some(ports) = ports {
            self.interfaces[survey.id.0].ports = ports;
        }
        self.emit(&survey, &plan, &paths)
    }
}

/// The objects that a call may write, as points-to knows them.
#[derive(Clone, Default, PartialEq)]
struct Objects {
    /// `None` for all.
    known: Option<BTreeSet<ObjectId>>,
    wild: bool,
    library: bool,
}

impl Objects {
    fn of(memory: &Memory, procedure: &Procedure) -> Objects {
        let mut all = Objects { known: Some(BTreeSet::new()), ..Objects::default() };
        for command in procedure.commands() {
            let region = match command {
                Command::Store(store) => &store.access.region,
                Command::Event(event) if let Event::Overwrite { region, .. } = &**event => region,
                _ => continue,
            };
            let known = Some(
                region
                    .reach
                    .spans
                    .iter()
                    .map(|span| span.0)
                    .filter(|id| memory.owner(*id).is_none())
                    .collect(),
            );
            all.absorb(&Objects { known, wild: region.reach.wild, library: region.library });
        }
        all
    }

    /// Tells whether it grew.
    fn absorb(&mut self, other: &Objects) -> bool {
        let state =
            |this: &Objects| (this.known.as_ref().map(BTreeSet::len), this.wild, this.library);
        let before = state(self);
        match (&mut self.known, &other.known) {
            (Some(own), Some(more)) => own.extend(more),
            _ => self.known = None,
        }
        self.known.take_if(|known| known.len() > MOST_OBJECTS);
        self.wild |= other.wild;
        self.library |= other.library;
        before != state(self)
    }

    fn may_touch(&self, memory: &Memory, read: &Region) -> bool {
        self.known.as_ref().is_none_or(|known| {
            let spans = known.iter().map(|object| (*object, Span::WHOLE)).collect();
            let reach = Reach { spans, wild: self.wild, invalid: false };
            memory.may_touch(&Region { reach, places: Vec::new(), library: self.library }, read)
        })
    }
}
