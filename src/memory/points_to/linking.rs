//! The points-to constraints of calls, which find the call graph as they go.

use std::sync::Arc;

use super::calls::{self, CallEdge};
use super::constraints::Constraints;
use super::solver::{ESCAPED, FOREIGN, Node, Rule, WILD};
use crate::ir::libc::Model;
use crate::ir::operands::taken_addresses;
use crate::ir::{FunctionId, GlobalId, Operation, Outline, Register, Value};
use crate::memory::hooks::Hooks;
use crate::memory::span::Offset;
use crate::memory::{
    Access, Callee, ENTRY, Instance, InstanceId, ObjectId, Party, Site, Span, Storage,
};

#[derive(Clone, Copy)]
pub struct Call<'m> {
    pub site: Site,
    pub arguments: &'m [Value],
    /// Where its result goes.
    pub result: Node,
}

/// Why the members of a set are of interest.
#[derive(Clone, Copy)]
pub enum Watch<'m> {
    Call(Call<'m>),
    ExitHandler,
    Callback,
}

impl<'m> Constraints<'m> {
    /// Lets the run start in any function, with wild arguments.
    fn enter_any(&mut self) {
        let mut entries = Vec::new();
        for (index, function) in self.memory.module.functions.iter().enumerate() {
            if !function.blocks.is_empty() {
                let instance = self.shared_instance(FunctionId(index));
                (0..function.parameters).for_each(|at| self.pass(instance, Register(at), FOREIGN));
                self.edge(Party::Start, Party::Instance(instance), false);
                entries.push((FunctionId(index), instance));
            }
        }
        self.memory.roots.entries = Some(entries);
    }

    fn enter(&mut self, main: FunctionId) {
        self.shared_instance(main);
        self.edge(Party::Start, Party::Instance(ENTRY), false);
        let parameters = self.memory.module.functions[main.0].parameters;
        (0..parameters).for_each(|at| self.pass(ENTRY, Register(at), FOREIGN));
    }

    /// Sets up the entry, or every function as one, and what happens around it.
    pub fn begin(&mut self, entry: Option<FunctionId>) {
        let module = self.memory.module;
        match entry {
            Some(entry) => self.enter(entry),
            None => self.enter_any(),
        }
        self.edge(Party::Start, Party::Shutdown, false);
        if self.at_start {
            for &constructor in &module.constructors {
                let instance = self.enter_from(Party::Start, constructor, false);
                self.memory.roots.constructors.extend(instance);
            }
        } else {
            for address in taken_addresses(module) {
                let node = self.constant(&address);
                self.flow(node, ESCAPED);
            }
            self.expose_globals();
            // Exit handlers may be waiting already.
            if self.memory.models.contains(&Some(Model::AtExit)) {
                self.run_foreign(true);
            }
        }
        for &destructor in &module.destructors {
            let instance = self.enter_from(Party::Shutdown, destructor, false);
            self.memory.roots.destructors.extend(instance);
        }
    }

    fn edge(&mut self, caller: Party, callee: Party, repeated: bool) {
        self.edges.push(CallEdge { caller, callee, repeated });
    }

    pub fn edge_from(&mut self, site: Site, callee: Party) {
        let repeated = self.outline(site.instance).cyclic[site.block.0];
        self.edge(Party::Instance(site.instance), callee, repeated);
    }

    pub fn watch(&mut self, node: Node, watch: Watch<'m>) {
        self.watches.push(watch);
        self.memory.solver.rule(node, Rule::Report(self.watches.len() - 1));
    }

    fn new_instance(&mut self, id: FunctionId) -> InstanceId {
        let module = self.memory.module;
        let function = &module.functions[id.0];
        let outline =
            self.outlines.entry(id).or_insert_with(|| Arc::new(Outline::new(module, function)));
        let instance = InstanceId(self.memory.instances.len());
        self.memory.instances.push(Instance {
            function: id,
            outline: outline.clone(),
            registers: self.memory.solver.nodes(function.registers.len()),
            result: self.memory.solver.nodes(1),
        });
        for &(register, bytes) in &function.by_value {
            let copy =
                self.object(Storage::Stack(instance, register), |copy| copy.bytes = Some(bytes));
            self.memory.solver.insert(self.sink(instance, register), copy, Offset::ZERO);
        }
        self.unvisited.push_back(instance);
        instance
    }

    fn shared_instance(&mut self, id: FunctionId) -> InstanceId {
        if let Some(&instance) = self.shared.get(&id) {
            return instance;
        }
        let instance = self.new_instance(id);
        self.shared.insert(id, instance);
        instance
    }

    /// Passes a value that no instruction supplies.
    fn pass(&mut self, instance: InstanceId, parameter: Register, from: Node) {
        match self.memory.object_of(Storage::Stack(instance, parameter)) {
            Some(copy) => self.memory.solver.initialise(copy, Span::WHOLE, FOREIGN),
            None => self.flow(from, self.sink(instance, parameter)),
        }
    }

    /// Calls a function, if it has a body, with wild arguments.
    fn enter_from(&mut self, caller: Party, id: FunctionId, repeated: bool) -> Option<InstanceId> {
        if self.memory.models[id.0].is_some() {
            return None;
        }
        let instance = self.shared_instance(id);
        for parameter in 0..self.memory.module.functions[id.0].parameters {
            self.pass(instance, Register(parameter), FOREIGN);
        }
        self.flow(self.memory.instances[instance.0].result, ESCAPED);
        self.edge(caller, Party::Instance(instance), repeated);
        Some(instance)
    }

    pub fn call(
        &mut self,
        site: Site,
        callee: Node,
        arguments: &'m [Value],
        result: Option<Register>,
    ) {
        let result = match result {
            Some(register) => self.sink(site.instance, register),
            None => self.memory.solver.nodes(1),
        };
        self.watch(callee, Watch::Call(Call { site, arguments, result }));
    }

    /// Acts on a member of a watched set that is new or has moved. Arithmetic on the address of a
    /// function may lead to any other that has escaped.
    pub fn notice(&mut self, watch: Watch<'m>, object: ObjectId, offset: Offset) {
        let is_moved = offset != Offset::ZERO;
        let function = match self.memory.objects[object.0].storage {
            Storage::Function(id) => Some(id),
            _ if object == WILD => None,
            _ => match watch {
                Watch::Call(call) => return self.into_data.push((call, object)),
                Watch::ExitHandler | Watch::Callback => None,
            },
        };
        match (watch, function) {
            (Watch::Call(call), _) => {
                self.wild_calls.extend((function.is_none() || is_moved).then_some(call));
                self.link(call, function);
            }
            (Watch::ExitHandler, _) => {
                let handler = self.call_back(Party::Shutdown, function);
                self.memory.roots.handlers.insert(handler);
                if function.is_some() && is_moved {
                    self.notice(watch, WILD, Offset::ANY);
                }
            }
            (Watch::Callback, Some(_)) => {
                let callback = self.call_back(Party::Foreign, function);
                self.memory.roots.callbacks.insert(callback);
            }
            (Watch::Callback, None) => {}
        }
    }

    /// Takes a call into data for one to outside code, and tells whether there was any.
    ///
    /// The sets mix data into many a pointer to a function. So the data must be all that the pointer
    /// can hold, lie in a section of code, or have been seen by code that could make it executable.
    pub fn link_data(&mut self) -> bool {
        let memory = &self.memory;
        let may_run = |(call, object): &mut (Call, ObjectId)| {
            !memory.callees.contains_key(&call.site)
                || memory.has_escaped(*object)
                || matches!(memory.objects[object.0].storage, Storage::Global(id)
                    if memory.module.globals[id.0].executable)
        };
        let calls: Vec<_> = self.into_data.extract_if(.., may_run).collect();
        calls.iter().for_each(|&(call, _)| self.link(call, None));
        !calls.is_empty()
    }

    /// Links the calls through wild pointers to the escaped functions that they may run, and tells
    /// whether there was any.
    pub fn link_hooks(&mut self) -> bool {
        let module = self.memory.module;
        for call in std::mem::take(&mut self.wild_calls) {
            let hooks = self.hooks.get_or_insert_with(|| {
                for (id, function) in
                    module.functions.iter().enumerate().filter(|f| !f.1.blocks.is_empty())
                {
                    self.outlines
                        .entry(FunctionId(id))
                        .or_insert_with(|| Arc::new(Outline::new(module, function)));
                }
                Hooks::new(module, self.outlines.iter().map(|(id, outline)| (*id, &**outline)))
            });
            let caller = self.memory.instances[call.site.instance.0].function;
            let instruction = &module.functions[caller.0].blocks[call.site.block.0].instructions
                [call.site.position];
            let targets = hooks.targets(module, caller, instruction, !self.at_start);
            self.memory.by_signature.extend(targets.is_by_signature.then_some(call.site));
            self.unescaped.extend(targets.functions.into_iter().map(|id| (call, id)));
        }
        let memory = &self.memory;
        let has_escaped = |(_, id): &mut (Call, FunctionId)| {
            memory
                .object_of(Storage::Function(*id))
                .is_some_and(|object| memory.has_escaped(object))
        };
        let calls: Vec<_> = self.unescaped.extract_if(.., has_escaped).collect();
        calls.iter().for_each(|&(call, id)| self.link(call, Some(id)));
        !calls.is_empty()
    }

    fn call_back(&mut self, caller: Party, function: Option<FunctionId>) -> Callee {
        let Some(id) = function else {
            self.run_foreign(true);
            self.edge(caller, Party::Foreign, true);
            return Callee::Foreign;
        };
        if let Some(instance) = self.enter_from(caller, id, true) {
            return Callee::Body(id, instance);
        }
        match self.memory.models[id.0] {
            Some(Model::Exit) => self.edge(caller, Party::Shutdown, true),
            Some(Model::Unknown) => self.run_foreign(true),
            Some(Model::NoReturn) => {
                self.run_foreign(true);
                self.edge(caller, Party::Shutdown, true);
            }
            _ => {}
        }
        if caller != Party::Foreign {
            self.run_foreign(false);
            self.edge(caller, Party::Foreign, true);
        }
        Callee::Library(id)
    }

    pub fn run_foreign(&mut self, unknown: bool) {
        if !std::mem::replace(&mut self.foreign_runs, true) {
            self.watch(ESCAPED, Watch::Callback);
        }
        if unknown && !std::mem::replace(&mut self.memory.roots.unknown_runs, true) {
            self.edge(Party::Shutdown, Party::Foreign, true);
            self.expose_globals();
        }
    }

    /// Lets the globals escape that other code can name and write, or can find in another way.
    fn expose_globals(&mut self) {
        for (index, global) in self.memory.module.globals.iter().enumerate() {
            if (global.external && !global.constant) || global.findable {
                let node = self.constant(&Value::Global { id: GlobalId(index), offset: 0 });
                self.flow(node, ESCAPED);
            }
        }
    }

    fn link(&mut self, call: Call<'m>, function: Option<FunctionId>) {
        let known = self.memory.callees.entry(call.site).or_default();
        let is_linked = |callee: &Callee| match callee {
            Callee::Body(id, _) | Callee::Library(id) => function == Some(*id),
            Callee::Foreign => function.is_none(),
        };
        if known.iter().any(is_linked) {
            return;
        }
        let callee = match function.map(|id| (id, self.memory.models[id.0])) {
            Some((id, None)) => Callee::Body(id, self.link_body(call, id)),
            Some((id, Some(model))) => {
                self.link_library(call, &self.memory.module.functions[id.0].name, model);
                Callee::Library(id)
            }
            None => {
                self.link_library(call, "", Model::Unknown);
                Callee::Foreign
            }
        };
        self.memory.callees.entry(call.site).or_default().insert(callee);
    }

    fn link_body(&mut self, call: Call<'m>, id: FunctionId) -> InstanceId {
        let (caller, function) = (call.site.instance, &self.memory.module.functions[id.0]);
        let outline = self.outline(caller);
        let operation =
            &outline.function.blocks[call.site.block.0].instructions[call.site.position];
        let direct =
            matches!(operation.operation, Operation::Call { callee: Value::Function(_), .. });
        let rest = (direct && self.worth_copying[id.0]).then(|| calls::size(function));
        let callee = match rest.and_then(|size| self.copy_budget.checked_sub(size)) {
            Some(rest) => {
                self.copy_budget = rest;
                self.new_instance(id)
            }
            None => self.shared_instance(id),
        };
        for (position, argument) in call.arguments.iter().enumerate() {
            let parameter = Register(position);
            if position >= function.parameters {
                self.escape(caller, argument);
            } else if let Some(&(_, bytes)) = function.by_value.iter().find(|p| p.0 == parameter) {
                let from = Access::bytes(&outline, argument, bytes);
                self.copy(caller, from, self.sink(callee, parameter), Offset::ZERO);
            } else {
                let from = self.source(caller, argument);
                self.flow(from, self.sink(callee, parameter));
            }
        }
        for missing in call.arguments.len()..function.parameters {
            self.pass(callee, Register(missing), FOREIGN);
        }
        self.flow(self.memory.instances[callee.0].result, call.result);
        self.edge_from(call.site, Party::Instance(callee));
        callee
    }
}
