//! Which variables of a walk over a caller's nodes are clean, and where. It errs towards too few.
//!
//! All are clean on entry, [provided](Command::Provided) that the caller's structure ends. The nodes
//! keep the numbers that they had then.
//!
//! | A write that may touch a link | Leaves clean |
//! |---|---|
//! | With a [`Reason`] that raises no node: of null, or of a clean node further down | All |
//! | Any other to a known node, as in a reversal or by a callee to its argument | The variables below that node |
//! | To any other node, or of part of a link | None |

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::chain::{chain, fixed, links};
use super::heights::{Change, Clean, Numbering, Ring};
use super::state::{Reason, State, settle};
use super::walk::{Step, Walk, argument, relink};
use crate::memory::{
    Chain, Clash, Frame, Manner, Place, Requirement, Requirements, Targets, Writes,
};
use crate::program::lower::context::{Context, Role};
use crate::program::lower::flow::{Flow, origin, variables};
use crate::program::{Call, Command, Event, Expr, Premise, ProcId, Procedure, Store, Var};

#[derive(Clone, Default, PartialEq)]
struct Known {
    clean: BTreeSet<Var>,
    /// Whether no link has been changed for the worse, so that whatever the caller made is clean.
    is_pristine: bool,
    /// It has no private nodes.
    nodes: State,
}

/// One walk in one procedure.
struct Check<'a> {
    context: &'a Context<'a>,
    frame: Frame<'a>,
    walk: &'a Walk,
    links: Vec<Place>,
    /// Where the address of the sentinel is read from.
    sentinel: Vec<Place>,
    /// What it takes for the other writes to miss both.
    needed: Requirements,
}

/// What is found of one walk in one procedure. Commands are given by their nodes.
struct Checked {
    requirements: Requirements,
    /// The variables that are clean before each load and call.
    clean: BTreeMap<usize, BTreeSet<Var>>,
    pops: BTreeSet<usize>,
}

/// `None` unless the walk is over the caller's nodes in one of the procedures that it lies in.
pub fn number(
    context: &Context,
    procedures: &[Procedure],
    owners: &[ProcId],
    walk: &Walk,
) -> Option<Numbering> {
    let is_local = |var: &Var| context.variables[var.0 as usize].owner.is_some();
    walk.members.iter().all(is_local).then_some(())?;
    let (mut premises, mut clean, mut changes) =
        (BTreeMap::new(), BTreeSet::new(), BTreeMap::new());
    for &id in owners {
        // One height serves all the members of a recursion, so each must speak of all the links.
        let mut all = links(context, &procedures[id.0], walk);
        for other in owners.iter().filter(|other| **other != id) {
            all.absorb(&Chain::anywhere(&links(context, &procedures[other.0], walk)));
        }
        let Some(checked) = check(context, id, &procedures[id.0], walk, all) else { continue };
        premises
            .insert(id, Arc::new(Premise { procedure: id, requirements: checked.requirements }));
        for (node, vars) in checked.clean {
            clean.extend(vars.into_iter().map(|var| ((id, node), var)));
        }
        changes.extend(checked.pops.into_iter().map(|node| ((id, node), Change::Pops)));
    }
    let mut commands = owners.iter().flat_map(|id| procedures[id.0].commands());
    let recurs = commands
        .any(|command| matches!(command, Command::Call(call) if owners.contains(&call.callee)));
    (!premises.is_empty()).then(|| Numbering {
        clean: Clean::Given(premises, clean),
        changes,
        ring: walk.sentinel.clone().map(Ring::OutOf),
        // Heights in a ring count from its sentinel, and a callee may have another.
        within: owners.first().copied().filter(|_| !recurs || walk.sentinel.is_some()),
    })
}

fn check(
    context: &Context,
    id: ProcId,
    procedure: &Procedure,
    walk: &Walk,
    links: Targets,
) -> Option<Checked> {
    let end = match &walk.sentinel {
        Some(address) => Some(fixed(context, id, procedure, address)?),
        None => None,
    };
    let chain = chain(context, id, procedure, walk, links, end.as_ref().map(|end| &end.pointers))?;
    let (frame, flow) = (context.memory.regions.frame(procedure.function()), Flow::new(procedure));
    let (links, sentinel) = (frame.link_places(&chain), end.map_or(Vec::new(), |end| end.slots));
    let mut check = Check { context, frame, walk, links, sentinel, needed: Requirements::new() };
    let is_goal = |node: &usize| match flow.commands[*node] {
        Some(Command::Load(load)) => walk.steps.contains_key(&load.into),
        Some(Command::Call(call)) => {
            call.arguments.iter().filter_map(origin).any(|var| walk.members.contains(&var))
        }
        _ => false,
    };
    let goals: BTreeSet<usize> = (0..flow.commands.len()).filter(is_goal).collect();
    let is_step =
        |command: &Command| command.writes().iter().any(|var| walk.steps.contains_key(var));
    let steps = goals.iter().copied().filter(|node| {
        flow.commands[*node].is_some_and(is_step) || context.memory.is_recursive_procedure(id.0)
    });
    let (matters, is_list) = (flow.leading_to(steps), chain.is_a_list());
    let (mut clean, mut pops) = (BTreeMap::new(), BTreeSet::new());
    let step = |known: &mut Known, node: usize, command: &Command| {
        if goals.contains(&node) {
            clean.insert(node, known.clean.clone());
        }
        if matters[flow.next[node][0]] {
            match is_list && check.pops(known, procedure, command) {
                true => pops.insert(node),
                false => pops.remove(&node),
            };
            check.step(known, command);
        }
        Some(())
    };
    let received = procedure.parameters.iter().copied().filter(|var| walk.members.contains(var));
    let start = Known { clean: received.collect(), is_pristine: true, nodes: State::default() };
    settle((procedure, &flow), |node| matters[node], (start, Known::join), step)?;
    let mut requirements = check.needed;
    requirements.insert(Requirement::Ends(Box::new(chain)));
    crate::memory::abridge(&mut requirements);
    Some(Checked { requirements, clean, pops })
}

/// Whether the walk uses the slot's variable to reach nothing else.
fn is_only_slot(procedure: &Procedure, walk: &Walk, slot: &Expr) -> bool {
    let is_own = |value: &Expr| origin(value) == origin(slot);
    variables(slot).len() == 1
        && procedure.commands().all(|command| match command {
            Command::Load(load) if walk.steps.contains_key(&load.into) => {
                load.access.address.as_ref().is_none_or(|read| read == slot || !is_own(read))
            }
            Command::Assign(var, value) => {
                !(walk.members.contains(var) && is_own(value)) || value == slot
            }
            Command::Call(call) => {
                let is_step = call.results.iter().any(|var| walk.steps.contains_key(var));
                !((walk.is_recursive || is_step) && call.arguments.iter().any(is_own))
            }
            _ => true,
        })
}

impl Known {
    fn join(&self, other: &Known) -> Known {
        Known {
            clean: &self.clean & &other.clean,
            is_pristine: self.is_pristine && other.is_pristine,
            nodes: self.nodes.join(&other.nodes),
        }
    }
}

impl Check<'_> {
    /// Whether the command shortens the list behind a variable.
    fn pops(&self, known: &Known, procedure: &Procedure, command: &Command) -> bool {
        relink(command).is_some_and(|(slot, value)| {
            self.walk.sentinel.is_none()
                && known.clean.contains(&value)
                && known.nodes.below(Some(slot)).contains(&value)
                && is_only_slot(procedure, self.walk, slot)
        })
    }

    fn step(&mut self, known: &mut Known, command: &Command) {
        if known.is_pristine || !known.clean.is_empty() {
            self.write(known, command).unwrap_or_else(|| *known = Known::default());
        }
        let is_link = |step: &Step| {
            command.writes() == [step.into]
                && (self.walk.steps.contains_key(&step.into)
                    || self.frame.is_among(step.places, &self.links))
        };
        let (source, null, descends) = match command {
            Command::Assign(_, value) => (origin(value), known.nodes.null(value), false),
            _ => {
                (Step::of(self.context, command).filter(is_link).map(|step| step.from), None, true)
            }
        };
        for &var in command.writes() {
            let variable = &self.context.variables[var.0 as usize];
            let is_own = variable.owner.is_some() && self.context.role(var) != Role::Cell;
            let is_member = self.walk.members.contains(&var);
            let null = null.filter(|_| is_member || (is_own && variable.is_pointer));
            let from = source.filter(|from| known.clean.contains(from) && variable.owner.is_some());
            known.nodes.holds.remove(&var);
            known.nodes.holds.extend(null.filter(|_| is_own).map(|null| (var, null)));
            if from == Some(var) {
                continue;
            }
            known.nodes.order.forget(var);
            from.inspect(|from| known.nodes.order.derive(var, *from, descends));
            match from.is_some() || null.is_some() || (is_member && known.is_pristine) {
                true => known.clean.insert(var),
                false => known.clean.remove(&var),
            };
        }
    }

    /// `None` if nothing stays clean.
    fn write(&mut self, known: &mut Known, command: &Command) -> Option<()> {
        match command {
            Command::Store(store) => self.store(known, store),
            Command::Event(event) if let Event::Overwrite { region, past, .. } = &**event => {
                (!self.relinks(&region.places, past)?).then_some(())
            }
            Command::Call(call) => self.call(known, call),
            _ => Some(()),
        }
    }

    /// Whether a write of the places may replace a link. `None` if it may change part of one, or
    /// the address of the sentinel.
    fn relinks(&mut self, places: &[Place], past: &Writes) -> Option<bool> {
        let Clash::Misses(needed) = self.frame.clash(places, &self.sentinel, past) else {
            return None;
        };
        self.needed.extend(needed);
        let (needed, relinks) = match self.frame.clash(places, &self.links, past) {
            Clash::Misses(needed) => (needed, false),
            Clash::AllOrNone(needed) => (needed, true),
            Clash::May => return None,
        };
        self.needed.extend(needed);
        Some(relinks)
    }

    fn store(&mut self, known: &mut Known, store: &Store) -> Option<()> {
        let (places, address) = (&store.access.region.places, store.access.address.as_ref());
        if !self.relinks(places, &store.past)? {
            return Some(());
        }
        let value = store.value.as_ref().map(|value| &value.expr);
        let is_clean = matches!(value, Some(Expr::Var(var)) if known.clean.contains(var));
        match value.and_then(|value| known.nodes.judge(address, value)) {
            Some(Reason::Cut) => {}
            Some(Reason::Shortcut) if is_clean && self.is_ordered(places) => {}
            _ => self.spoil(known, address, places),
        }
        Some(())
    }

    fn call(&mut self, known: &mut Known, call: &Call) -> Option<()> {
        let Some(site) = call.site.as_ref().map(|site| &site.pointers) else {
            return self.context.only_forgets_cells(call.callee).then_some(());
        };
        if site.anything || !self.relinks(&site.writes, &site.after)? {
            return (!site.anything).then_some(());
        }
        for (place, manner) in site.writes.iter().zip(&site.manners) {
            let place = std::slice::from_ref(place);
            match *manner {
                _ if !self.relinks(place, &site.after)? => {}
                Manner::Cleared => {}
                Manner::Through(at) => self.spoil(known, argument(self.context, call, at), place),
                Manner::Other => return None,
            }
        }
        Some(())
    }

    /// Whether the order says where the written node lies. In a ring a step may lead to the top, and
    /// a neighbour in an array may lie anywhere.
    fn is_ordered(&self, places: &[Place]) -> bool {
        self.walk.sentinel.is_none() && !places.iter().any(|place| place.pointer.indexed)
    }

    /// A link of the node at the address may now lead anywhere.
    fn spoil(&self, known: &mut Known, address: Option<&Expr>, places: &[Place]) {
        let below = known.nodes.below(address.filter(|_| self.is_ordered(places)));
        known.clean.retain(|var| below.contains(var) || known.nodes.is_null(&Expr::Var(*var)));
        known.is_pristine = false;
    }
}
