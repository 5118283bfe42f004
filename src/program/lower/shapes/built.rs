//! Showing that some pointer fields of the program's own nodes never form a cycle.
//!
//! Every store to them needs a [`Reason`], and any other write to them makes the check fail. In a
//! ring, a link to the sentinel counts as null.
//! What calls do is first taken at its best, and then lowered until every procedure bears it out.

use std::collections::{BTreeMap, BTreeSet};

use super::confined::{confined, may_point};
use super::heights::{Change, Clean, Numbering, Point, Ring};
use super::order::Order;
use super::state::{Holds, Reason, State, settle};
use super::walk::{self, Walk};
use crate::budgets::lowering::{
    MOST_BUILT_WALKS, MOST_SENTINELS, MOST_WALK_VARIABLES, SHAPE_ROUNDS,
};
use crate::ir::libc::Contents;
use crate::ir::{Kind, Value};
use crate::memory::{ObjectId, Reach, Span, Storage};
use crate::program::lower::context::{Context, Role};
use crate::program::lower::flow::{Flow, offset, origin, variables};
use crate::program::number::int;
use crate::program::{Call, Command, Event, Expr, MemoryAccess, ProcId, Procedure, Store, Var};

/// The node that a ring starts and ends in.
struct Sentinel {
    object: ObjectId,
    address: Expr,
}

/// What holds of every call of a procedure. Parameters are given by position.
#[derive(Clone, PartialEq)]
struct Habits {
    /// The parameters that receive null, or a private node that links to nothing.
    private: BTreeSet<usize>,
    /// The parameters such that the result lies below whatever they do.
    bounds: BTreeSet<usize>,
    /// The pairs of parameters that reach no common node.
    apart: BTreeSet<(usize, usize)>,
    /// Whether the numbers of the nodes that are not private still fit afterwards.
    keeps_order: bool,
}

struct Check<'a, 'm> {
    context: &'a Context<'m>,
    links: &'a Reach,
    sentinel: Option<&'a Sentinel>,
    /// The pointer variables that the procedure names.
    pointers: Vec<Var>,
    /// The next four are by procedure. In a ring none counts as confined.
    confined: &'a [bool],
    assumed: &'a [Habits],
    found: Vec<Habits>,
    /// If it returns a private node, whether that may link to another.
    constructors: Vec<Option<bool>>,
    /// For each store to a link that a run can reach.
    changes: BTreeMap<Point, Change>,
    /// The command that is being read.
    at: Point,
}

/// The walks over fields within the program, with those fields.
pub fn walks(procedures: &[Procedure]) -> Vec<(Walk, Reach)> {
    let with_links = |walk: Walk| {
        let reaches = || walk.steps.values().flatten().map(|read| &read.region.reach);
        let spans: Vec<_> = reaches().flat_map(|reach| &reach.spans).copied().collect();
        let is_own = !spans.is_empty() && reaches().all(|reach| !reach.wild);
        (is_own && walk.members.len() <= MOST_WALK_VARIABLES)
            .then_some((walk, Reach { spans, wild: false, invalid: false }))
    };
    walk::in_program(procedures).into_iter().filter_map(with_links).take(MOST_BUILT_WALKS).collect()
}

/// `None` unless the links form lists or trees, or else rings with one sentinel.
pub fn number(
    context: &Context,
    procedures: &[Procedure],
    walk: &Walk,
    links: &Reach,
) -> Option<Numbering> {
    links.spans.iter().all(|span| starts_unlinked(context, span.0)).then_some(())?;
    let rings = sentinels(context, walk, links).into_iter().map(Some);
    [None].into_iter().chain(rings).find_map(|sentinel| {
        let changes = check(context, procedures, links, sentinel.as_ref())?;
        let ring = sentinel.map(|sentinel| Ring::Into(sentinel.address));
        Some(Numbering { clean: Clean::Always, changes, ring, within: None })
    })
}

/// The variables that hold one of the links and exist once, and so may be the sentinel of a ring.
fn sentinels(context: &Context, walk: &Walk, links: &Reach) -> Vec<Sentinel> {
    let member = |read: &MemoryAccess| offset(read.address.as_ref()?);
    let members: BTreeSet<Option<i64>> = walk.steps.values().flatten().map(member).collect();
    let (Some(&Some(member)), 1) = (members.first(), members.len()) else { return Vec::new() };
    let sentinel = |own: &(ObjectId, Span)| {
        let is_only = links.spans.iter().all(|other| other.0 != own.0 || other == own);
        (is_only && context.memory.is_singleton(own.0)).then_some(())?;
        let address = context.known_address(own.0, own.1.start.exact()?.checked_sub(member)?)?;
        // The address of a private variable has no meaning in another procedure.
        let is_known = context.owner(own.0).is_none_or(|owner| {
            let is_there = |var: &Var| context.variables[var.0 as usize].owner == Some(owner);
            !context.memory.is_recursive_procedure(owner.0) && walk.steps.keys().all(is_there)
        });
        is_known.then_some(Sentinel { object: own.0, address })
    };
    links.spans.iter().filter_map(sentinel).take(MOST_SENTINELS).collect()
}

/// `None` unless no run ever has a cycle of pointers that all lie within `links`, bar those through
/// the sentinel.
fn check(
    context: &Context,
    procedures: &[Procedure],
    links: &Reach,
    sentinel: Option<&Sentinel>,
) -> Option<BTreeMap<Point, Change>> {
    let best = |procedure: &Procedure| {
        let is_pointer =
            |at: &usize| context.variables[procedure.parameters[*at].0 as usize].is_pointer;
        let pointers: BTreeSet<usize> =
            (0..procedure.parameters.len()).filter(is_pointer).collect();
        let private = if procedure.is_start() { BTreeSet::new() } else { pointers.clone() };
        let pairs =
            private.iter().flat_map(|one| private.range(one + 1..).map(|other| (*one, *other)));
        let apart = pairs.filter(|_| sentinel.is_none()).collect();
        Habits { private, bounds: pointers, apart, keeps_order: true }
    };
    let mut assumed: Vec<Habits> = procedures.iter().map(best).collect();
    let confined = &match sentinel {
        None => confined(context, procedures, |reach| is_link(links, reach)),
        Some(_) => vec![false; procedures.len()],
    };
    for round in 0..=SHAPE_ROUNDS {
        if round == SHAPE_ROUNDS {
            let (private, bounds, apart, keeps_order) = Default::default();
            assumed.fill(Habits { private, bounds, apart, keeps_order });
        }
        let (found, constructors) = (assumed.clone(), vec![None; procedures.len()]);
        let (changes, at, pointers) = (BTreeMap::new(), (ProcId(0), 0), Vec::new());
        let mut check = Check {
            context,
            links,
            sentinel,
            pointers,
            confined,
            assumed: &assumed,
            found,
            constructors,
            changes,
            at,
        };
        // Callees mostly come after their callers. One that is not yet checked is no constructor.
        procedures.iter().enumerate().rev().try_for_each(|(id, each)| check.procedure(id, each))?;
        if check.found == assumed {
            return Some(check.changes);
        }
        assumed = check.found;
    }
    None
}

fn is_link(links: &Reach, reach: &Reach) -> bool {
    !reach.wild && reach.spans.iter().all(|span| links.spans.contains(span))
}

/// Whether only the program writes the object, and no initialiser puts a pointer in it.
fn starts_unlinked(context: &Context, object: ObjectId) -> bool {
    let is_address = |(_, value): &(u64, Value)| matches!(value, Value::Global { .. });
    !context.memory.has_escaped(object)
        && match context.memory.objects[object.0].storage {
            Storage::Heap(_) | Storage::Stack(..) => true,
            Storage::Global(id) => {
                let scalars = context.module.globals[id.0].initializer.as_ref();
                scalars.is_some_and(|scalars| !scalars.iter().any(is_address))
            }
            _ => false,
        }
}

/// Stands for any node above the argument at this position. No variable has such a number.
fn above_argument(position: usize) -> Var {
    Var(u32::MAX - position as u32)
}

impl Check<'_, '_> {
    /// `None` if it may close a cycle.
    fn procedure(&mut self, id: usize, procedure: &Procedure) -> Option<()> {
        let (flow, mut start, own) = (Flow::new(procedure), State::default(), &self.assumed[id]);
        own.private.iter().for_each(|at| start.allocate(procedure.parameters[*at], false));
        for &at in own.bounds.difference(&own.private) {
            start.order.put_below(procedure.parameters[at], above_argument(at));
        }
        let parameters = &procedure.parameters;
        own.apart
            .iter()
            .for_each(|&(one, other)| start.order.set_apart(parameters[one], parameters[other]));
        let written = procedure.commands().flat_map(Command::writes).chain(parameters).copied();
        let is_named = |var: &Var| {
            let variable = &self.context.variables[var.0 as usize];
            variable.is_pointer && variable.in_source && self.is_own(*var)
        };
        self.pointers = written.filter(is_named).collect::<BTreeSet<_>>().into_iter().collect();
        let step = |state: &mut State, node, command: &Command| {
            self.at = (ProcId(id), node);
            self.step(state, command)
        };
        let states = settle((procedure, &flow), |_| true, (start, State::join), step)?;
        let end = states[procedure.exit.0].as_ref().zip(procedure.results.first());
        let node = end.and_then(|(state, result)| Some((state, state.node(*result)?)));
        // The caller may still hold a node that it has passed.
        let new = node.filter(|_| own.private.is_empty());
        self.constructors[id] = new.map(|(state, node)| state.linked.contains(&node));
        let is_bound =
            |at: &usize| end.is_some_and(|end| end.0.order.is_below(*end.1, above_argument(*at)));
        // A parameter that is taken to be private gets its turn in a later round.
        self.found[id].bounds.retain(|at| own.private.contains(at) || is_bound(at));
        Some(())
    }

    fn step(&mut self, state: &mut State, command: &Command) -> Option<()> {
        match command {
            Command::Event(event) => return self.event(state, event),
            Command::Store(store) => {
                if self.context.memory.overlap(&store.access.region.reach, self.links) {
                    self.link(state, store)?;
                }
                store.value.iter().for_each(|value| state.publish(&state.nodes(&value.expr)));
            }
            Command::Call(call) => self.call(state, call),
            _ => {
                self.compare(state, command);
                match command {
                    Command::Assign(var, value) => self.assign(state, *var, value),
                    _ => state.holds.retain(|var, _| !command.writes().contains(var)),
                }
            }
        }
        Some(())
    }

    fn call(&mut self, state: &mut State, call: &Call) {
        let (callee, assumed) = (call.callee.0, &self.assumed[call.callee.0]);
        let passed: Vec<BTreeSet<Var>> =
            call.arguments.iter().map(|value| state.nodes(value)).collect();
        self.found[callee].private.retain(|&at| {
            let Some(value) = call.arguments.get(at) else { return false };
            let is_alone =
                |node: &Var| passed.iter().filter(|nodes| nodes.contains(node)).count() == 1;
            let node = origin(value).and_then(|var| state.node(var));
            state.is_null(value)
                || node.is_some_and(|node| is_alone(&node) && !state.linked.contains(&node))
        });
        let node = |at: usize| call.arguments.get(at).and_then(origin);
        let is_null = |at: usize| call.arguments.get(at).is_some_and(|value| state.is_null(value));
        self.found[callee].apart.retain(|&(one, other)| {
            let are_apart =
                node(one).zip(node(other)).is_some_and(|it| state.order.are_apart(it.0, it.1));
            are_apart || is_null(one) || is_null(other)
        });
        // A confined callee never learns of a node that no argument reaches.
        let given: Vec<usize> = (0..call.arguments.len())
            .filter(|at| {
                variables(&call.arguments[*at]).into_iter().any(|var| may_point(self.context, var))
            })
            .collect();
        let is_unseen = |var: &Var| {
            let misses = |at: &usize| {
                is_null(*at) || node(*at).is_some_and(|from| state.order.misses(from, *var))
            };
            self.confined[callee] && !call.results.contains(var) && given.iter().all(misses)
        };
        let unseen: Vec<Var> = self.pointers.iter().copied().filter(is_unseen).collect();
        let is_aside = self.confined[callee] && given.is_empty();
        let passed: BTreeSet<Var> = passed.into_iter().flatten().collect();
        let holders = state.holders(&passed);
        self.found[self.at.0.0].keeps_order &= assumed.keeps_order;
        state
            .order
            .retain(|var| assumed.keeps_order && self.is_own(var) && !holders.contains(&var));
        if !is_aside {
            state.order.join_all();
        }
        let bounds = assumed.bounds.difference(&assumed.private);
        let bounds = bounds.filter_map(|at| origin(call.arguments.get(*at)?));
        let above: Vec<Var> = bounds.flat_map(|var| state.order.above(var)).collect();
        state.publish(&passed);
        state.holds.retain(|var, _| !call.results.contains(var));
        state.order.retain(|var| !call.results.contains(&var));
        match (call.results.first(), self.constructors[callee]) {
            (Some(&result), Some(is_linked)) => state.allocate(result, is_linked),
            (Some(&result), None) => {
                let above = above.into_iter().filter(|upper| !call.results.contains(upper));
                above.for_each(|upper| state.order.put_below(result, upper));
            }
            (None, _) => {}
        }
        for (&result, var) in call.results.first().into_iter().cycle().zip(unseen) {
            if is_aside {
                state.order.set_apart(result, var)
            } else {
                state.order.set_missing(result, var)
            }
        }
    }

    /// Whether only its procedure's own commands change it.
    fn is_own(&self, var: Var) -> bool {
        let variable = self.context.variables.get(var.0 as usize);
        variable.is_none_or(|own| own.owner.is_some() && self.context.role(var) != Role::Cell)
    }

    /// Follows copies and steps along a link. In a ring a step may lead to the top.
    fn compare(&self, state: &mut State, command: &Command) {
        let pointers = self.context.range(Kind::Pointer);
        let (var, from, descends) = match command {
            _ if self.sentinel.is_some() => return,
            Command::Assign(var, value)
                if self.context.variables[var.0 as usize].initial == pointers
                    && let Some(from) = origin(value)
                    && from != *var =>
            {
                (*var, from, false)
            }
            Command::Load(load)
                if is_link(self.links, &load.access.region.reach)
                    && let Some(from) = load.access.address.as_ref().and_then(origin) =>
            {
                (load.into, from, true)
            }
            _ => return command.writes().iter().for_each(|&var| state.order.forget(var)),
        };
        state.order.forget(var);
        state.order.derive(var, from, descends);
    }

    fn assign(&self, state: &mut State, var: Var, value: &Expr) {
        let variable = &self.context.variables[var.0 as usize];
        let may_be_pointer = variable.initial == self.context.range(Kind::Pointer);
        let mut mentioned = state.nodes(value);
        let held = match origin(value).and_then(|from| state.node(from)) {
            _ if !self.is_own(var) => None,
            Some(node) => mentioned.take(&node).map(Holds::Private),
            None => state.null(value).filter(|_| may_be_pointer),
        };
        state.publish(&mentioned);
        state.holds.remove(&var);
        state.holds.extend(held.map(|held| (var, held)));
    }

    fn event(&self, state: &mut State, event: &Event) -> Option<()> {
        let touches = |reach: &Reach| self.context.memory.overlap(reach, self.links);
        let is_unknown = |object: &ObjectId, contents: &Contents| {
            let whole = Reach { spans: vec![(*object, Span::WHOLE)], wild: false, invalid: false };
            *contents == Contents::Unknown && touches(&whole)
        };
        match event {
            Event::Overwrite { region, contents, .. } if touches(&region.reach) => {
                let word = u64::from(self.context.module.pointer_bits / 8);
                let mut spans = region.reach.spans.iter().chain(&self.links.spans);
                let is_clear = *contents == Contents::Zero
                    && !region.reach.wild
                    && spans.all(|(_, span)| span.is_aligned(word));
                (is_clear || *contents == Contents::Uninitialised).then_some(())?;
            }
            Event::Allocate { object, contents, .. } if is_unknown(object, contents) => {
                return None;
            }
            // The result of `realloc` may be the old node, so it is not private.
            Event::Allocate { base, contents, .. } if *contents != Contents::Unknown => {
                state.allocate(*base, false);
            }
            Event::Lend(pointer) => state.publish(&state.nodes(pointer)),
            _ => {}
        }
        Some(())
    }

    /// `None` if the store may close a cycle.
    fn link(&mut self, state: &mut State, store: &Store) -> Option<()> {
        let reach = &store.access.region.reach;
        let value =
            &store.value.as_ref().filter(|_| self.context.memory.in_step(reach, self.links))?.expr;
        let address = store.access.address.as_ref();
        let (from, to, below) = (address.and_then(origin), origin(value), state.below(address));
        let reason = state.judge(address, value);
        if reason == Some(Reason::Cut) || self.sentinel.is_some_and(|ring| ring.address == *value) {
            // On a later turn the variable may hold a node, and this may be a reversal.
            if let Some(x) = from.filter(|_| *value != int(0) && self.is_only_link(reach)) {
                below.into_iter().for_each(|var| state.order.set_apart(x, var));
            }
            self.changes.insert(self.at, Change::Keeps);
            return Some(());
        }
        // Without an address, only a global is sure not to be a private node.
        let is_global = |span: &(ObjectId, Span)| {
            matches!(self.context.memory.objects[span.0.0].storage, Storage::Global(_))
        };
        let sources = match address {
            Some(address) => state.nodes(address),
            None => reach.spans.iter().all(is_global).then(BTreeSet::new)?,
        };
        let [holder, target] = [from, to].map(|var| state.node(var?));
        for &node in &sources {
            let is_first = state.linked.insert(node) && holder == Some(node);
            state.order.link(node, to, is_first);
        }
        let is_end = |ring: &Sentinel| reach.only().is_some_and(|only| only.0 == ring.object);
        let change = match reason {
            _ if self.sentinel.is_some_and(is_end) => Change::RaisesAllBut(BTreeSet::new()),
            None => return None,
            Some(Reason::Cut | Reason::Shortcut) => Change::RaisesAllBut(below),
            Some(Reason::Push) => {
                state.renumber(&sources);
                Change::Raises(state.holders(&sources))
            }
            Some(Reason::Insertion) => {
                let moved = state.holders(&target.into_iter().collect());
                state.order.retain(|var| !moved.contains(&var));
                Change::RaisesAllBut(below)
            }
            Some(Reason::Join) => {
                return self.join_lists(state, (from?, to?), below, self.is_only_link(reach));
            }
        };
        state.order.join_all();
        self.changes.insert(self.at, change);
        Some(())
    }

    /// For a link from `x` to `y`, which does not reach it. Only the nodes `below` `x` keep
    /// their numbers. If the store `cuts` them all off, they are apart from `x` afterwards.
    fn join_lists(
        &mut self,
        state: &mut State,
        (x, y): (Var, Var),
        below: BTreeSet<Var>,
        cuts: bool,
    ) -> Option<()> {
        self.sentinel.is_none().then_some(())?;
        let apart: Vec<Var> =
            below.iter().copied().filter(|var| state.order.are_apart(*var, y)).collect();
        state.order = Order::default();
        apart.into_iter().filter(|_| cuts).for_each(|var| state.order.set_apart(x, var));
        self.found[self.at.0.0].keeps_order = false;
        self.changes.insert(self.at, Change::RaisesAllBut(below));
        Some(())
    }

    /// Whether the store is certainly of a link, and its node has no other.
    fn is_only_link(&self, reach: &Reach) -> bool {
        let spans = &self.links.spans;
        let is_only = |own: &(ObjectId, Span)| {
            own.1.start.exact().is_some()
                && spans.contains(own)
                && spans.iter().all(|other| other.0 != own.0 || other == own)
        };
        !reach.wild && reach.spans.iter().all(is_only)
    }
}
