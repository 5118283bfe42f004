//! Writing a procedure again, with commands on ghosts in place of its accesses.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Pass;
use super::change::{Change, Kind};
use super::path::{Address, PathId, are_equal};
use super::plan::Plan;
use super::ports::stays;
use super::survey::{Bound, Read, Step, Survey};
use crate::budgets::promotion::MOST_PEERS;
use crate::ir::Kind as Scalar;
use crate::memory::{Clash, Reach, Region, Requirements, abridge};
use crate::program::lower::context::Role;
use crate::program::lower::flow::rewrite;
use crate::program::lower::homes;
use crate::program::lower::naming::is_plain;
use crate::program::number::{binary, int, not, select};
use crate::program::{
    Call, Command, Expr, Load, Lost, Op, Origin, Premise, Procedure, Purpose, Scope, Var,
};

struct Emitter<'e, 'a, 'm> {
    pass: &'e mut Pass<'a, 'm>,
    survey: &'e Survey<'e>,
    plan: &'e Plan,
    /// The path of each port.
    ports: &'e [PathId],
    ghosts: BTreeMap<PathId, Var>,
    /// The parameters that a start needs for the ports of its entry.
    mirrors: Vec<Var>,
    requirements: Requirements,
    out: Vec<Command>,
}

impl Pass<'_, '_> {
    pub fn emit(&mut self, survey: &Survey, plan: &Plan, ports: &[PathId]) -> Procedure {
        let (ghosts, mirrors, requirements, out) = Default::default();
        let mut emitter =
            Emitter { pass: self, survey, plan, ports, ghosts, mirrors, requirements, out };
        let mut procedure = survey.procedure.clone();
        rewrite(&mut procedure, |node, command, out| {
            emitter.command(node, command);
            out.append(&mut emitter.out);
        });
        emitter.surround(&mut procedure);
        let mut requirements = emitter.requirements;
        abridge(&mut requirements);
        procedure.effect_requires = requirements.clone();
        self.interfaces[survey.id.0].requirements = requirements;
        procedure
    }
}

impl Emitter<'_, '_, '_> {
    fn name(&self, path: PathId) -> Option<Arc<str>> {
        let port = self.ports.iter().position(|port| *port == path);
        let on_entry =
            port.and_then(|at| self.pass.interfaces[self.survey.id.0].ports[at].name.as_deref());
        on_entry.map(Arc::from).or_else(|| self.survey.table[path].name.clone())
    }

    fn ghost(&mut self, path: PathId) -> Var {
        if let Some(var) = self.ghosts.get(&path) {
            return *var;
        }
        let (context, name) = (&*self.pass.context, self.name(path));
        let is_named =
            |var: &Var| context.variables[var.0 as usize].in_source || context.is_base(*var);
        let in_source = name.as_ref().is_some_and(|name| is_plain(name))
            && self.survey.table[path].reads.iter().all(is_named);
        let is_global =
            self.survey.table[path].reads.iter().all(|var| context.is_file_scope_base(*var));
        let var = self.variable(name.as_deref(), self.survey.table[path].kind);
        let variable = &mut self.pass.context.variables[var.0 as usize];
        variable.in_source = in_source;
        if is_global {
            variable.scope = Scope::File;
        }
        *self.ghosts.entry(path).or_insert(var)
    }

    /// Signed arithmetic may have left any number in memory.
    fn variable(&mut self, name: Option<&str>, kind: Scalar) -> Var {
        let context = &mut *self.pass.context;
        let var = context.variable(Some(self.survey.id), name, kind, Role::Slot);
        if context.is_unbounded(kind) {
            let variable = &mut context.variables[var.0 as usize];
            variable.machine = variable.initial.take();
        }
        var
    }

    fn address(&mut self, path: PathId) -> Expr {
        let inner = self.survey.table[path].through.iter();
        let ghosts: BTreeMap<Var, Var> = inner.map(|id| (id.value(), self.ghost(*id))).collect();
        let address = self.survey.table[path].address.expr();
        address.substitute(&|var| ghosts.get(&var).copied().map(Expr::Var))
    }

    fn forget(&mut self, path: PathId, by: Option<crate::program::Writer>) {
        let place = self.name(path).or_else(|| self.survey.table[path].label.clone());
        let lost = Lost::Memory { place, by };
        let ghost = self.ghost(path);
        self.out.push(Command::Havoc(ghost, Origin::Forgotten(lost)));
    }

    fn premise(&mut self, mut requirements: Requirements) -> Arc<Premise> {
        abridge(&mut requirements);
        self.requirements.extend(requirements.iter().cloned());
        Arc::new(Premise { procedure: self.survey.id, requirements })
    }

    fn unless(&mut self, path: PathId, requirements: Requirements) {
        if !requirements.is_empty() {
            let command = Command::Unless(self.premise(requirements), self.ghost(path));
            self.out.push(command);
        }
    }

    fn is_known(&self, node: usize, path: PathId) -> bool {
        self.plan.all_of(path).meets(self.plan.known[node])
    }

    fn command(&mut self, node: usize, command: Command) {
        let survey = self.survey;
        match (command, &survey.steps[node]) {
            (Command::Load(load), step) => self.load(node, &load, step),
            (Command::Store(_) | Command::Event(_), _) => {}
            (Command::Call(call), Step::Call(bound)) => self.call(node, call, bound),
            (command, _) => {
                if let Command::Provided(premise, _) = &command {
                    self.requirements.extend(premise.requirements.iter().cloned());
                }
                self.out.push(command);
            }
        }
        let changes = self.plan.changes[node].iter();
        let live: Vec<_> =
            changes.filter(|c| self.plan.all_of(*c.0).meets(self.plan.live[node])).collect();
        // All take their new values from the old ones.
        let mut moved = BTreeMap::new();
        for (path, change) in &live {
            if let Kind::Moved(from) = change.kind
                && let from = self.plan.selection.reads[from].path
                && self.is_known(node, from)
            {
                let (copy, ghost) =
                    (self.variable(None, survey.table[from].kind), self.ghost(from));
                self.out.push(Command::Assign(copy, Expr::Var(ghost)));
                moved.insert(**path, copy);
            }
        }
        // A path goes before those in its address.
        for (&path, change) in live.into_iter().rev() {
            match moved.get(&path) {
                Some(copy) => self.assign(path, Expr::Var(*copy)),
                None => self.change(node, path, change),
            }
        }
    }

    fn assign(&mut self, path: PathId, value: Expr) {
        let ghost = self.ghost(path);
        self.out.push(Command::Assign(ghost, value));
    }

    fn change(&mut self, node: usize, path: PathId, change: &Change) {
        let (is_known, table) = (self.is_known(node, path), &self.survey.table);
        let is_kept = |inner: &PathId| self.plan.all_of(*inner).meets(self.plan.live_before(node));
        match &change.kind {
            Kind::Kept if is_known => {}
            Kind::Returned(_) => {}
            Kind::Set(value) => self.assign(path, value.clone()),
            Kind::Split { address, value }
                if (is_known || !self.survey.flow.is_cyclic(node))
                    && table[path].through.iter().all(is_kept) =>
            {
                if !is_known {
                    self.forget(path, None);
                }
                let (is_there, ghost) = (are_equal(address, &self.address(path)), self.ghost(path));
                self.assign(path, select(is_there, value.clone(), Expr::Var(ghost)));
                if let Step::Store { read: Some(stored), .. } = &self.survey.steps[node] {
                    self.note_compared(path, stored.path);
                }
            }
            Kind::Overwritten(writer) => return self.forget(path, Some(writer.clone())),
            _ => return self.forget(path, None),
        }
        self.unless(path, change.unless.clone());
    }

    fn note_compared(&mut self, one: PathId, other: PathId) {
        let port = |path| self.ports.iter().position(|port| *port == path);
        if let Some((a, b)) = port(one).zip(port(other)) {
            self.pass.interfaces[self.survey.id.0].compared.insert((a.min(b), a.max(b)));
        }
    }

    /// The ghost, with a new value if it is not known; `None` if the read is not followed.
    fn read(&mut self, node: usize, read: &Read) -> Option<Var> {
        self.plan.selection.position(read)?;
        if !self.is_known(node, read.path) {
            let is_repeated = self.survey.flow.is_cyclic(node);
            let writer = is_repeated.then(|| self.plan.writer(self.survey, node, read.path));
            self.forget(read.path, writer.flatten());
        }
        Some(self.ghost(read.path))
    }

    fn load(&mut self, node: usize, load: &Load, step: &Step) {
        let read = if let Step::Load(read) = step { Some(read) } else { None };
        let ghost = read.and_then(|read| self.read(node, read));
        let holder = ghost.unwrap_or_else(|| {
            let is_crowded = self.plan.selection.tested.contains(&load.into);
            let (place, into) = (load.access.name.clone(), load.into);
            let lost = if is_crowded {
                Lost::TooManyPaths { place }
            } else {
                Lost::Memory { place, by: None }
            };
            self.out.push(Command::Havoc(into, Origin::Forgotten(lost)));
            into
        });
        let mut value = Expr::Var(holder);
        if let (Some(read), Some(address)) = (read, &load.access.address)
            && (ghost.is_none() || !self.is_known(node, read.path))
        {
            for (other, known) in self.peers(node, load, read) {
                value = select(are_equal(address, &other), Expr::Var(known), value);
            }
        }
        let is_pointer = load.access.scalar.is_some_and(|scalar| scalar.0 == Scalar::Pointer);
        let assignments = [(holder, value), (load.into, Expr::Var(holder))];
        for (var, value) in assignments.into_iter().filter(|(var, value)| *value != Expr::Var(*var))
        {
            self.pass.context.variables[var.0 as usize].bounded &= !is_pointer;
            self.out.push(Command::Assign(var, value));
        }
    }

    /// Addresses that a new read may be equal to, with the variables that hold their contents. A
    /// read that a loop tests gets none, so that the loop's formula stays small.
    fn peers(&mut self, node: usize, load: &Load, read: &Read) -> Vec<(Expr, Var)> {
        let (plan, table) = (self.plan, &self.survey.table);
        let (own, is_repeated) = (&table[read.path], self.survey.flow.is_cyclic(node));
        if is_repeated && plan.selection.tested.contains(&load.into) {
            return Vec::new();
        }
        let current = (plan.live[node] & plan.live_before(node) & plan.known[node]).members();
        let is_like = |other: &&Read| {
            let path = &table[other.path];
            (path.kind, path.bits) == (own.kind, own.bits)
                && path.through.is_empty()
                && path.address.above(&own.address).is_none()
                && other.region == read.region
        };
        let like = current.map(|at| &plan.selection.reads[at]).filter(is_like);
        let mut found: Vec<_> = like
            .take(MOST_PEERS)
            .map(|other| (self.address(other.path), self.ghost(other.path)))
            .collect();
        let (context, memory) = (&*self.pass.context, self.pass.context.memory);
        let only =
            read.region.reach.only().filter(|only| !is_repeated && memory.is_singleton(only.0));
        for &id in only.iter().flat_map(|only| &memory.objects[only.0.0].cells) {
            let cell = &memory.cells[id.0];
            let reach =
                Reach { spans: vec![(cell.object, cell.span())], wild: false, invalid: false };
            let region = Region { reach, places: Vec::new(), library: false };
            if (cell.kind, cell.bits) == (own.kind, own.bits)
                && memory.may_touch(&region, &read.region)
            {
                let address = context.known_address(cell.object, cell.offset);
                found.extend(address.map(|address| (address, context.cells[id.0].var)));
            }
        }
        found.truncate(MOST_PEERS);
        found
    }

    fn call(&mut self, node: usize, mut call: Call, bound: &[Bound]) {
        self.tell_apart(&call, bound);
        let has_results = call.site.is_some();
        let mut renewed = BTreeMap::new();
        for (index, bound) in bound.iter().enumerate() {
            let port = &self.pass.interfaces[call.callee.0].ports[index];
            let (kind, is_output, place) = (
                port.kind,
                port.is_output,
                match bound {
                    Bound::Path(read) => self.survey.table[read.path].shown().cloned(),
                    _ => port.name.as_deref().map(Arc::from).or_else(|| port.label.clone()),
                },
            );
            if port.is_input {
                let var = match bound {
                    Bound::Cell(var) => Some(*var),
                    Bound::Path(read) if self.plan.selection.position(read).is_none() => None,
                    Bound::Path(read) => {
                        *renewed.entry(read.path).or_insert_with(|| self.read(node, read))
                    }
                    Bound::Unknown => self.mirror(&call, index),
                };
                let var = var.unwrap_or_else(|| {
                    let any = self.variable(None, kind);
                    self.out.push(Command::Havoc(
                        any,
                        Origin::Forgotten(Lost::Memory { place, by: None }),
                    ));
                    any
                });
                call.arguments.push(Expr::Var(var));
            }
            if is_output && has_results {
                let change = |read: &Read| {
                    self.plan.changes[node].get(&read.path).map(|change| &change.kind)
                };
                call.results.push(match bound {
                    Bound::Cell(var) => *var,
                    Bound::Path(read) if matches!(change(read), Some(Kind::Returned(at)) if *at == index) => {
                        self.ghost(read.path)
                    }
                    _ => self.variable(None, kind),
                });
            }
        }
        let needed = &self.pass.interfaces[call.callee.0].requirements;
        if let Some(site) = call.site.as_ref().filter(|_| !needed.is_empty())
            && !self.pass.calls.component(call.callee).recursive
        {
            let frame = self.pass.frame(self.survey.id);
            let shown: Option<Vec<_>> =
                needed.iter().map(|each| frame.show(each, &site.pointers)).collect();
            call.premise = shown.map(|shown| self.premise(shown.into_iter().flatten().collect()));
        }
        self.out.push(Command::Call(call));
    }

    /// At a start, a parameter for what the entry finds at one of its ports.
    fn mirror(&mut self, call: &Call, index: usize) -> Option<Var> {
        (self.survey.procedure.purpose == Purpose::Start { from_outside: true }).then_some(())?;
        let (ports, frame) =
            (&self.pass.interfaces[call.callee.0].ports, self.pass.frame(call.callee));
        let port = &ports[index];
        // Parts of one global that overlap are not independent.
        let overlaps = |other: &super::Port| {
            port.address.above(&other.address).is_some()
                && !matches!(
                    frame.clash(&port.region.places, &other.region.places, &Default::default()),
                    Clash::Misses(_)
                )
        };
        let others = ports.iter().enumerate().filter(|other| other.0 != index && other.1.is_input);
        let name = port.name.clone().filter(|_| !others.map(|other| other.1).any(overlaps))?;
        let (kind, context) = (port.kind, &mut *self.pass.context);
        let home = (port.address.root())
            .and_then(|base| homes::at(context, base, &port.address.constant, port.bits));
        let var = context.variable(Some(self.survey.id), Some(&name), kind, Role::Slot);
        context.homes.extend(home.map(|home| (var, home)));
        self.mirrors.push(var);
        Some(var)
    }

    /// Says that two addresses differ, where the callee compares them and they lie in other places.
    fn tell_apart(&mut self, call: &Call, bound: &[Bound]) {
        let Some(site) = &call.site else { return };
        let frame = self.pass.frame(self.survey.id);
        for pair in self.pass.interfaces[call.callee.0].compared.clone() {
            let interface = &self.pass.interfaces[call.callee.0];
            let at_call = |index: usize| {
                let port = &interface.ports[index];
                let position = interface
                    .parameters
                    .iter()
                    .position(|own| Some(*own) == port.address.root())?;
                let argument = call.arguments.get(position)?.clone();
                let places = port.region.places.iter();
                let places =
                    places.flat_map(|place| frame.rename_place(place, site.pointers.handover()));
                let address = binary(Op::Add, argument.clone(), int(port.address.constant.clone()));
                Some((argument, address, places.collect::<Vec<_>>()))
            };
            let Some((one, other)) = at_call(pair.0).zip(at_call(pair.1)) else { continue };
            match (
                frame.clash(&one.2, &other.2, &site.pointers.after),
                &bound[pair.0],
                &bound[pair.1],
            ) {
                _ if one.2.is_empty() || other.2.is_empty() => {}
                (Clash::Misses(needed), ..) => {
                    let is_object = |argument| {
                        Address::new(argument)
                            .root()
                            .is_some_and(|var| self.pass.context.is_base(var))
                    };
                    let differ = not(are_equal(&one.1, &other.1));
                    let test = match is_object(&one.0) || is_object(&other.0) {
                        true => differ,
                        false => binary(Op::Or, differ, binary(Op::Eq, one.0, int(0))),
                    };
                    let command = Command::Provided(self.premise(needed), test);
                    self.out.push(command);
                }
                (_, Bound::Path(one), Bound::Path(other)) => {
                    self.note_compared(one.path, other.path)
                }
                _ => {}
            }
        }
    }

    /// Adds the ports, and what happens on entry and on return.
    fn surround(&mut self, procedure: &mut Procedure) {
        let (entry, exit) = (procedure.entry, procedure.exit);
        let roles = self.pass.interfaces[self.survey.id.0].ports.iter();
        let roles: Vec<_> =
            roles.map(|port| (port.is_input, port.is_output)).zip(self.ports).collect();
        procedure.parameters.append(&mut self.mirrors);
        for &((is_input, is_output), &path) in &roles {
            let ghost = self.ghost(path);
            procedure.parameters.extend(is_input.then_some(ghost));
            procedure.results.extend(is_output.then_some(ghost));
            let selection = &self.plan.selection;
            let is_followed = self.plan.all_of(path).meets(selection.outputs & !selection.adrift);
            match stays(self.survey, self.plan, path).filter(|_| is_followed) {
                _ if !is_output => {}
                Some(needed) => self.unless(path, needed),
                None => self.forget(path, None),
            }
        }
        let on_return = std::mem::take(&mut self.out);
        for &path in &self.plan.selection.paths {
            let is_input = roles.iter().any(|role| role.0.0 && *role.1 == path);
            if !is_input && self.plan.all_of(path).meets(self.plan.live[entry.0]) {
                self.forget(path, None);
            }
        }
        for edge in &mut procedure.vertices[entry.0].edges {
            edge.commands.splice(..0, self.out.iter().cloned());
        }
        let edges = procedure.vertices.iter_mut().flat_map(|vertex| &mut vertex.edges);
        edges
            .filter(|edge| edge.target == exit)
            .for_each(|edge| edge.commands.extend(on_return.clone()));
    }
}
