//! Reading a procedure's commands as accesses to paths.
//!
//! An address is rewritten over the variables that last: a temporary stands for its definition
//! until something is written, and a variable that only ever copies a fixed value stands for that.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::path::{Address, PathId, Table};
use super::{Pass, Port};
use crate::memory::{Reach, Region, Span};
use crate::program::lower::context::Role;
use crate::program::lower::flow::Flow;
use crate::program::{Call, Command, Expr, MemoryAccess, ProcId, Procedure, Var};

/// A path, with what the pointers of one access to it may point to.
#[derive(Clone, PartialEq)]
pub struct Read {
    pub path: PathId,
    pub region: Arc<Region>,
    pub member: Option<(Address, Span)>,
}

/// What a path of the callee is at a call.
pub enum Bound {
    Path(Read),
    /// A variable of the model holds it.
    Cell(Var),
    Unknown,
}

#[derive(Default)]
pub enum Step {
    #[default]
    Other,
    Assign(Var, Expr),
    Load(Read),
    /// With the path that it sets, if it stores an integer or a pointer.
    Store {
        address: Option<Address>,
        member: Option<(Address, Span)>,
        read: Option<Read>,
    },
    /// By port of the callee.
    Call(Vec<Bound>),
}

pub struct Survey<'p> {
    pub id: ProcId,
    pub procedure: &'p Procedure,
    pub flow: Flow<'p>,
    pub table: Table,
    /// By node.
    pub steps: Vec<Step>,
    /// How often the procedure writes each variable; a write in a loop counts twice.
    writes: FxHashMap<Var, usize>,
}

impl Survey<'_> {
    /// Whether the variable has one value throughout a call, and the caller knows it.
    pub fn is_fixed(&self, pass: &Pass, var: Var) -> bool {
        !self.writes.contains_key(&var)
            && match pass.context.variables[var.0 as usize].owner {
                Some(_) => self.procedure.parameters.contains(&var),
                None => !pass.calls.component(self.id).writes.contains(&var),
            }
    }
}

impl Pass<'_, '_> {
    pub fn survey<'p>(&self, id: ProcId, procedure: &'p Procedure) -> Survey<'p> {
        let flow = Flow::new(procedure);
        let mut writes: FxHashMap<Var, usize> = FxHashMap::default();
        for (node, command) in flow.commands.iter().enumerate() {
            for var in command.map(Command::writes).unwrap_or_default() {
                *writes.entry(*var).or_default() += 1 + usize::from(flow.is_cyclic(node));
            }
        }
        let mut survey =
            Survey { id, procedure, flow, table: Table::default(), steps: vec![], writes };
        let copies = self.copies(&survey);
        let mut recent: FxHashMap<Var, Expr> = FxHashMap::default();
        for node in 0..survey.flow.commands.len() {
            let Some(command) = survey.flow.commands[node] else {
                survey.steps.push(Step::Other);
                continue;
            };
            if survey.flow.previous[node][0] + 1 != node || survey.flow.commands[node - 1].is_none()
            {
                recent.clear();
            }
            let lasting = |expr: &Expr| {
                expr.substitute(&|var| recent.get(&var).or_else(|| copies.get(&var)).cloned())
            };
            let step = self.step(id, &mut survey.table, command, &lasting);
            let table = &survey.table;
            let is_write =
                matches!(command, Command::Store(_) | Command::Event(_) | Command::Call(_));
            recent.retain(|temporary, value| {
                let is_written = |var: &Var| command.writes().contains(var);
                let mut is_stale = is_written(temporary);
                value.for_each_var(&mut |var| {
                    is_stale |= match PathId::of(var) {
                        Some(path) => is_write || table[path].reads.iter().any(is_written),
                        None => {
                            is_written(&var) || (is_write && self.context.role(var) == Role::Cell)
                        }
                    };
                });
                !is_stale
            });
            match (&step, command.writes()) {
                (Step::Load(read), [into]) => {
                    _ = recent.insert(*into, Expr::Var(read.path.value()))
                }
                (Step::Assign(var, value), _) if self.context.role(*var) == Role::Fixed => {
                    let mut is_circular = false;
                    value.for_each_var(&mut |other| is_circular |= other == *var);
                    if !is_circular && value.size() <= crate::budgets::lowering::LARGEST_TREE {
                        recent.insert(*var, value.clone());
                    }
                }
                _ => {}
            }
            survey.steps.push(step);
        }
        survey
    }

    /// The pointer variables that are assigned once, from values that never change afterwards.
    fn copies(&self, survey: &Survey) -> FxHashMap<Var, Expr> {
        let variable = |var: Var| &self.context.variables[var.0 as usize];
        let is_set_once = |var: Var| {
            survey.writes.get(&var) == Some(&1)
                && !survey.procedure.parameters.contains(&var)
                && (variable(var).owner.is_some() || self.context.role(var) == Role::Fixed)
        };
        let mut copies: FxHashMap<Var, Expr> = FxHashMap::default();
        for command in survey.flow.commands.iter().flatten() {
            if let Command::Assign(var, value) = command
                && variable(*var).is_pointer
                && variable(*var).owner.is_some()
                && is_set_once(*var)
            {
                let value = value.substitute(&|var| copies.get(&var).cloned());
                // A temporary that holds what was loaded has no name that a reader would know.
                let is_root = |root| {
                    survey.is_fixed(self, root)
                        || (is_set_once(root) && self.context.is_file_scope_base(root))
                };
                if Address::new(&value).root().is_some_and(is_root) {
                    copies.insert(*var, value);
                }
            }
        }
        copies
    }

    fn step(
        &self,
        id: ProcId,
        table: &mut Table,
        command: &Command,
        lasting: &impl Fn(&Expr) -> Expr,
    ) -> Step {
        let member = |access: &MemoryAccess| {
            access.member.as_ref().map(|(base, span)| (Address::new(&lasting(base)), *span))
        };
        let mut read = |access: &MemoryAccess, address: Address| {
            let (kind, bits) = access.scalar?;
            let path = table.intern(address, kind, bits);
            let name = &mut table.paths[path.0].name;
            *name = name.take().or_else(|| access.name.clone());
            Some(Read { path, region: access.region.clone(), member: member(access) })
        };
        match command {
            Command::Assign(var, value) => Step::Assign(*var, lasting(value)),
            Command::Load(load) => {
                let address = load.access.address.as_ref().map(|at| Address::new(&lasting(at)));
                address.and_then(|at| read(&load.access, at)).map_or(Step::Other, Step::Load)
            }
            Command::Store(store) => {
                let access = &store.access;
                let known = || {
                    let (object, offset) = access.region.reach.exact()?;
                    self.context.known_address(object, offset)
                };
                let address = access.address.as_ref().map(lasting).or_else(known);
                let address = address.as_ref().map(Address::new);
                let read = address.clone().and_then(|address| read(access, address));
                Step::Store { address, member: member(access), read }
            }
            Command::Call(call) => Step::Call(self.bind(id, table, call, lasting)),
            _ => Step::Other,
        }
    }

    /// Renames the callee's paths.
    fn bind(
        &self,
        id: ProcId,
        table: &mut Table,
        call: &Call,
        lasting: &impl Fn(&Expr) -> Expr,
    ) -> Vec<Bound> {
        let interface = &self.interfaces[call.callee.0];
        let mut bound: Vec<Bound> = Vec::new();
        for port in &interface.ports {
            let image = |var: Var| match PathId::of(var) {
                Some(inner) => match bound.get(inner.0)? {
                    Bound::Path(read) => Some(Expr::Var(read.path.value())),
                    Bound::Cell(var) => Some(Expr::Var(*var)),
                    Bound::Unknown => None,
                },
                None => match interface.parameters.iter().position(|own| *own == var) {
                    Some(position) => call.arguments.get(position).map(lasting),
                    None => Some(Expr::Var(var)),
                },
            };
            let (address, mut is_known) = (port.address.expr(), true);
            address.for_each_var(&mut |var| is_known &= image(var).is_some());
            let found = match (self.cell(port, call), &call.site) {
                (Some(var), _) => Bound::Cell(var),
                (None, Some(site)) if is_known => {
                    let address = Address::new(&address.substitute(&image));
                    let path = table.intern(address, port.kind, port.bits);
                    // A global has the same name for the caller.
                    if port.address.root().is_some_and(|root| self.context.is_file_scope_base(root))
                        && table[path].reads.len() == 1
                    {
                        let name = &mut table.paths[path.0].name;
                        *name = name.take().or_else(|| port.name.as_deref().map(Arc::from));
                    }
                    if table[path].shown().is_none() {
                        table.paths[path.0].label = self.label(table, port, call, lasting);
                    }
                    let frame = self.frame(id);
                    let rename = |place| frame.rename_place(place, site.pointers.handover());
                    let mut places: Vec<_> = port.region.places.iter().flat_map(rename).collect();
                    places.sort();
                    places.dedup();
                    let reach = Reach { invalid: false, ..port.region.reach.clone() };
                    let region = Arc::new(Region { reach, places, library: false });
                    Bound::Path(Read { path, region, member: None })
                }
                _ => Bound::Unknown,
            };
            bound.push(found);
        }
        bound
    }

    /// The cell that a port is, if its argument can point to one place only.
    fn cell(&self, port: &Port, call: &Call) -> Option<Var> {
        let (root, parameters) = (port.address.root()?, &self.interfaces[call.callee.0].parameters);
        let position = parameters.iter().position(|own| *own == root)?;
        let (object, start) = (*call.site.as_ref()?.spots.get(position)?)?;
        let offset = start.checked_add(i64::try_from(&port.address.constant).ok()?)?;
        let cell = self.context.cells[self.context.memory.cell_at(object, offset, port.bits)?.0];
        (cell.kind == port.kind).then_some(cell.var)
    }
}
