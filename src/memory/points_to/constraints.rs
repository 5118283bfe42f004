//! The points-to constraints of each instruction.
//!
//! Only pointers and aggregates have sets. A pointer that becomes an integer, by a cast or by way
//! of memory, escapes; an integer that becomes a pointer is wild.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use super::calls::{self, Activations, CallEdge};
use super::linking::{Call, Watch};
use super::solver::{ESCAPED, FOREIGN, INVALID, NULL, Node, Rule, WILD};
use crate::budgets::points_to::{COPIED_INSTRUCTIONS, LONGEST_WORDWISE_COPY};
use crate::ir::operands::{bytes, constant, constant_type, operands, type_of};
use crate::ir::{
    BlockId, Cast, Declaration, FunctionId, GlobalId, Instruction, IntegerOp, Module, Operation,
    Outline, Predicate, Register, Terminator, Type, Value,
};
use crate::memory::hooks::Hooks;
use crate::memory::span::Offset;
use crate::memory::view::displacement;
use crate::memory::{Access, ENTRY, InstanceId, Memory, Object, ObjectId, Site, Span, Storage};
use crate::threads::Threads;

pub struct Constraints<'m> {
    pub memory: Memory<'m>,
    pub at_start: bool,
    pub worth_copying: Vec<bool>,
    pub copy_budget: usize,
    pub outlines: BTreeMap<FunctionId, Arc<Outline<'m>>>,
    /// The instance that the calls without a copy of their own share.
    pub shared: BTreeMap<FunctionId, InstanceId>,
    pub unvisited: VecDeque<InstanceId>,
    /// The globals whose initialiser is still to be stored.
    uninitialised: Vec<(GlobalId, ObjectId)>,
    pub watches: Vec<Watch<'m>>,
    /// The calls whose pointer may lead to an object that is not a function.
    pub into_data: Vec<(Call<'m>, ObjectId)>,
    /// The calls through a wild pointer whose targets are still to be looked up.
    pub wild_calls: Vec<Call<'m>>,
    pub hooks: Option<Hooks>,
    /// The targets of such calls that have not escaped yet.
    pub unescaped: Vec<(Call<'m>, FunctionId)>,
    pub edges: Vec<CallEdge>,
    pub foreign_runs: bool,
    /// The pointers that are accessed through, other than a variable's own address.
    indirect: Vec<Node>,
    /// The pointers that are stored in memory or freed.
    stored: Vec<Node>,
    pub freed: Vec<Node>,
    /// The pointers that are [tested](Object::is_tested).
    tested: Vec<Node>,
    /// The pairs of pointers that become integers to be subtracted. Within one object, that tells
    /// nothing of its address, so they escape only if they may lie in different ones.
    subtracted: Vec<[Node; 2]>,
}

pub fn holds_pointers(ty: Type) -> bool {
    matches!(ty, Type::Pointer | Type::Other(_))
}

pub fn solve<'m>(memory: Memory<'m>, main: Option<FunctionId>, threads: &Threads) -> Memory<'m> {
    let (at_start, module) = (main.is_some(), memory.module);
    // A library needs them all.
    let is_needed = |id: &FunctionId| !at_start && !module.functions[id.0].blocks.is_empty();
    let ids: Vec<_> = (0..module.functions.len()).map(FunctionId).filter(is_needed).collect();
    let outline = |id: &FunctionId| (*id, Arc::new(Outline::new(module, &module.functions[id.0])));
    let outlines = threads.map(&ids, outline).into_iter().collect();
    let mut this = Constraints {
        worth_copying: calls::worth_copying(memory.module, &memory.models),
        memory,
        at_start,
        copy_budget: if at_start { COPIED_INSTRUCTIONS } else { 0 },
        outlines,
        shared: BTreeMap::new(),
        unvisited: VecDeque::new(),
        uninitialised: Vec::new(),
        watches: Vec::new(),
        into_data: Vec::new(),
        wild_calls: Vec::new(),
        hooks: None,
        unescaped: Vec::new(),
        edges: Vec::new(),
        foreign_runs: false,
        indirect: Vec::new(),
        stored: Vec::new(),
        freed: Vec::new(),
        tested: Vec::new(),
        subtracted: Vec::new(),
    };
    this.begin(main);
    loop {
        if let Some((global, object)) = this.uninitialised.pop() {
            this.initialise(global, object);
        } else if let Some(instance) = this.unvisited.pop_front() {
            this.visit(instance);
        } else if let Some((watch, object, offset)) = this.memory.solver.next_report() {
            this.notice(this.watches[watch], object, offset);
        } else if !this.escape_differences() && !this.link_data() && !this.link_hooks() {
            return this.finish();
        }
    }
}

impl<'m> Constraints<'m> {
    fn finish(self) -> Memory<'m> {
        let mut memory = self.memory;
        memory.activations = Activations::new(memory.instances.len(), &self.edges);
        let (solver, objects) = (&memory.solver, &mut memory.objects);
        let members = |nodes: &[Node]| {
            let nodes = nodes.iter().chain([&ESCAPED]);
            nodes
                .flat_map(|&node| solver.members(node).iter().map(|member| member.0))
                .collect::<Vec<_>>()
        };
        members(&self.indirect).iter().for_each(|id| objects[id.0].aliased = true);
        members(&self.freed).iter().for_each(|id| {
            objects[id.0].may_dangle |= matches!(objects[id.0].storage, Storage::Heap(_));
        });
        let is_wild = self.tested.iter().any(|&node| solver.has(node, WILD));
        for &node in self.tested.iter().chain(is_wild.then_some(&ESCAPED)) {
            solver.members(node).iter().for_each(|member| objects[member.0.0].is_tested = true);
        }
        let mut kept = self.stored;
        kept.extend(memory.instances.iter().map(|instance| instance.result));
        for id in members(&kept) {
            objects[id.0].may_dangle |= matches!(objects[id.0].storage, Storage::Stack(..));
        }
        memory
    }

    pub fn flow(&mut self, from: Node, to: Node) {
        self.memory.solver.flow(from, to);
    }

    pub fn outline(&self, instance: InstanceId) -> Arc<Outline<'m>> {
        self.memory.instances[instance.0].outline.clone()
    }

    /// The object of this storage, which `describe` fills in if it is new.
    pub fn object(&mut self, storage: Storage, describe: impl FnOnce(&mut Object<'m>)) -> ObjectId {
        if let Some(id) = self.memory.object_of(storage) {
            return id;
        }
        let read_only = match storage {
            Storage::Global(id) => self.memory.module.globals[id.0].constant,
            _ => matches!(storage, Storage::Function(_)),
        };
        let (id, mut object) = (self.memory.solver.object(read_only), Object::new(storage));
        describe(&mut object);
        self.memory.objects.push(object);
        self.memory.by_storage.insert(storage, id);
        if let Storage::Global(global) = storage {
            self.uninitialised.push((global, id));
        }
        id
    }

    /// A new set that holds just this address.
    pub fn address(&mut self, object: ObjectId, offset: i64) -> Node {
        let node = self.memory.solver.nodes(1);
        self.memory.solver.insert(node, object, Offset::new(offset, 0));
        node
    }

    fn initialise(&mut self, id: GlobalId, object: ObjectId) {
        let module = self.memory.module;
        let global = &module.globals[id.0];
        let scalars = global.initializer.as_deref().unwrap_or_default();
        let numbers = scalars.iter().all(|(_, value)| matches!(value, Value::Int { .. }));
        if (numbers && !scalars.is_empty()) || !(self.at_start || global.constant) {
            self.memory.solver.initialise(object, Span::WHOLE, FOREIGN);
        }
        if global.is_foreign() {
            self.memory.solver.insert(ESCAPED, object, Offset::ANY);
            self.memory.solver.initialise(object, Span::WHOLE, FOREIGN);
        }
        for (offset, value) in scalars.iter().filter(|_| !numbers) {
            let span = Span::at(offset.cast_signed(), bytes(module, constant_type(value)));
            let from = self.constant(value);
            self.memory.solver.initialise(object, span, from);
        }
    }

    /// The set of a value that is not a register.
    pub fn constant(&mut self, value: &Value) -> Node {
        let key = match value {
            Value::Global { id, offset } => (Storage::Global(*id), *offset),
            Value::Function(id) => (Storage::Function(*id), 0),
            Value::Null | Value::Int { value: 0, .. } => return NULL,
            Value::Unknown { mentions, .. } => {
                for mention in mentions {
                    let node = self.constant(mention);
                    self.flow(node, ESCAPED);
                }
                return FOREIGN;
            }
            _ => return FOREIGN,
        };
        if let Some(&node) = self.memory.constants.get(&key) {
            return node;
        }
        let module = self.memory.module;
        let object = self.object(key.0, |object| {
            if let Storage::Global(id) = key.0 {
                let global = &module.globals[id.0];
                object.declaration = global.declaration.as_ref();
                object.bytes = global.initializer.as_ref().map(|_| global.bytes);
            }
        });
        let node = self.address(object, key.1);
        self.memory.constants.insert(key, node);
        if let Storage::Global(id) = key.0 {
            for under in &module.globals[id.0].overlays {
                let under = self.constant(under);
                self.flow(under, ESCAPED);
                self.flow(FOREIGN, node);
            }
        }
        node
    }

    /// What the value may point to.
    pub fn source(&mut self, instance: InstanceId, value: &Value) -> Node {
        match value {
            Value::Register(_) => self.memory.known_node(instance, value),
            _ => self.constant(value),
        }
    }

    /// Where pointers go that end up in the register.
    pub fn sink(&self, instance: InstanceId, register: Register) -> Node {
        match self.memory.known_node(instance, &Value::Register(register)) {
            FOREIGN => ESCAPED,
            node => node,
        }
    }

    pub fn escape(&mut self, instance: InstanceId, value: &Value) {
        let node = self.source(instance, value);
        self.flow(node, ESCAPED);
    }

    /// Returns whether there were any to let escape.
    fn escape_differences(&mut self) -> bool {
        let solver = &self.memory.solver;
        let is_apart = |pair: &mut [Node; 2]| {
            let members = pair.iter().flat_map(|node| solver.members(*node));
            let mut objects = members.map(|member| member.0).filter(|object| *object != INVALID);
            objects.next().is_some_and(|first| objects.any(|other| other != first))
        };
        let apart: Vec<Node> = self.subtracted.extract_if(.., is_apart).flatten().collect();
        apart.iter().for_each(|node| self.flow(*node, ESCAPED));
        !apart.is_empty()
    }

    fn root(&mut self, instance: InstanceId, access: Access) -> Node {
        let node = self.source(instance, access.root);
        let named = match access.root {
            Value::Register(register) => {
                self.memory.object_of(Storage::Stack(instance, *register)).is_some()
            }
            _ => true,
        };
        if !named {
            self.indirect.push(node);
        }
        node
    }

    pub fn load(&mut self, instance: InstanceId, access: Access, to: Node) {
        let root = self.root(instance, access);
        self.memory.solver.rule(root, Rule::Load(to, access.span));
    }

    pub fn store(&mut self, instance: InstanceId, access: Access, from: Node) {
        let root = self.root(instance, access);
        self.stored.push(from);
        self.memory.solver.rule(root, Rule::Store(from, access.span));
    }

    /// Copies the bytes of `from`, an access of the instance, to the same span of `to`.
    pub fn copy(&mut self, instance: InstanceId, from: Access, to: Node, start: Offset) {
        let (width, word) = (from.span.width, u64::from(self.memory.module.pointer_bits / 8));
        let step = if width <= LONGEST_WORDWISE_COPY * word { word } else { width };
        for part in 0..width.div_ceil(step) {
            let (by, width) =
                (Offset::new((part * step).cast_signed(), 0), step.min(width - part * step));
            let between = self.memory.solver.nodes(1);
            let span = Span::new(from.span.start.plus(by), width);
            self.load(instance, Access { span, ..from }, between);
            self.memory.solver.rule(to, Rule::Store(between, Span::new(start.plus(by), width)));
        }
    }

    /// `memcpy`.
    pub fn copy_between(&mut self, instance: InstanceId, from: Access, to: Access) {
        let root = self.root(instance, to);
        self.copy(instance, from, root, to.span.start);
    }

    fn visit(&mut self, instance: InstanceId) {
        let outline = self.outline(instance);
        for &block in &outline.order {
            let body = &outline.function.blocks[block.0];
            for (phi, incoming) in &body.phis {
                for (_, value) in incoming {
                    let from = self.source(instance, value);
                    self.flow(from, self.sink(instance, *phi));
                }
            }
            for (position, instruction) in body.instructions.iter().enumerate() {
                let site = Site { instance, block, position };
                self.instruction(&outline, site, instruction.result, &instruction.operation);
            }
            if let Terminator::Return(Some(value)) = &body.terminator {
                let from = self.source(instance, value);
                self.flow(from, self.memory.instances[instance.0].result);
            }
        }
    }

    fn instruction(
        &mut self,
        outline: &Outline<'m>,
        site: Site,
        result: Option<Register>,
        operation: &'m Operation,
    ) {
        let instance = site.instance;
        let to = result.map_or(ESCAPED, |result| self.sink(instance, result));
        let sources: Vec<_> =
            operands(operation).into_iter().map(|value| self.source(instance, value)).collect();
        match (operation, result) {
            (Operation::Alloca { bytes, count, declaration }, Some(slot)) => {
                let bytes = constant(count).and_then(|count| count.checked_mul(*bytes));
                self.alloca(outline, site, slot, bytes, declaration.as_ref());
            }
            (Operation::Load { address, .. }, Some(result)) => {
                self.transfer(outline, instance, address, &Value::Register(result), Some(to));
            }
            (Operation::Store { address, value, .. }, _) => {
                self.transfer(outline, instance, address, value, None);
            }
            (Operation::Address { base: Value::Null, .. }, _) => self.flow(FOREIGN, to),
            (Operation::Address { offset, indices, .. }, _) => {
                self.memory.solver.rule(sources[0], Rule::Flow(to, displacement(*offset, indices)));
            }
            (Operation::Cast { kind: Cast::PointerToInt, .. }, Some(result))
                if outline
                    .only_user(site.block, result)
                    .and_then(|it| difference(outline, it))
                    .is_some() => {}
            (Operation::Cast { .. }, _) => self.flow(sources[0], to),
            _ if let Some(pointers) = difference(outline, operation) => {
                let pair = pointers.map(|pointer| self.source(instance, pointer));
                self.subtracted.push(pair);
            }
            (Operation::Compare { predicate, left, right }, Some(result))
                if [left, right].contains(&&Value::Null) =>
            {
                let is_main = self.at_start && instance == ENTRY;
                let test = (site.block, result, *predicate);
                if !gives_up_on_null(self.memory.module, outline, test, is_main) {
                    self.tested.extend(sources);
                }
            }
            (Operation::Extract { .. }, _) => self.flow(sources[0], to),
            (Operation::Select { .. }, _) => {
                sources[1..].iter().for_each(|&from| self.flow(from, to))
            }
            (Operation::Call { arguments, .. }, _) => {
                self.call(site, sources[0], arguments, result)
            }
            (Operation::Opaque { .. }, _) => {
                sources.iter().for_each(|&from| self.flow(from, ESCAPED));
                self.flow(FOREIGN, to);
            }
            _ => {}
        }
    }

    fn alloca(
        &mut self,
        outline: &Outline,
        site: Site,
        register: Register,
        bytes: Option<u64>,
        declaration: Option<&'m Declaration>,
    ) {
        let node = self.sink(site.instance, register);
        match outline.slots.get(&register).filter(|slot| slot.promoted.is_some()) {
            Some(slot) if slot.uninitialised => self.flow(NULL, node),
            Some(_) => {}
            None => {
                let object = self.object(Storage::Stack(site.instance, register), |object| {
                    (object.bytes, object.declaration) = (bytes, declaration);
                    object.repeated = outline.cyclic[site.block.0];
                });
                self.memory.solver.insert(node, object, Offset::ZERO);
            }
        }
    }

    /// A load of `value` into the set `loaded`, or else a store of it.
    fn transfer(
        &mut self,
        outline: &Outline<'m>,
        instance: InstanceId,
        address: &'m Value,
        value: &Value,
        loaded: Option<Node>,
    ) {
        let (ty, stored) = (type_of(outline.function, value), self.source(instance, value));
        if let Some((slot, _)) = outline.promoted(address) {
            let contents = self.sink(instance, slot);
            match loaded {
                _ if !holds_pointers(ty) => {}
                Some(to) => self.flow(contents, to),
                None => self.flow(stored, contents),
            }
            return;
        }
        let module = self.memory.module;
        let access = Access::scalar(module, outline, address, bytes(module, ty));
        match loaded {
            Some(to) => {
                self.load(instance, access, to);
                self.memory.solver.insert(to, INVALID, Offset::ANY);
            }
            None => self.store(instance, access, stored),
        }
    }
}

/// The two pointers, if it is the difference of their addresses.
fn difference<'m>(outline: &Outline<'m>, operation: &'m Operation) -> Option<[&'m Value; 2]> {
    let pointer = |value| match outline.definition(value)? {
        Operation::Cast { kind: Cast::PointerToInt, value } => Some(value),
        _ => None,
    };
    let Operation::Integer { op: IntegerOp::Sub, left, right, .. } = operation else { return None };
    Some([pointer(left)?, pointer(right)?])
}

/// Whether a comparison with null decides a branch, on whose side for null the run ends at once.
fn gives_up_on_null(
    module: &Module,
    outline: &Outline,
    (block, test, predicate): (BlockId, Register, Predicate),
    is_main: bool,
) -> bool {
    let blocks = &outline.function.blocks;
    let first = match (&blocks[block.0].terminator, predicate) {
        (Terminator::Branch { condition, then: next, .. }, Predicate::Eq)
        | (Terminator::Branch { condition, otherwise: next, .. }, Predicate::Ne)
            if *condition == Value::Register(test) =>
        {
            next
        }
        _ => return false,
    };
    let is_brief = |instruction: &Instruction| match &instruction.operation {
        Operation::Call { callee: Value::Function(id), .. } => {
            module.functions[id.0].blocks.is_empty()
        }
        operation => !matches!(operation, Operation::Call { .. }),
    };
    let mut next = first;
    while !outline.cyclic[next.0] && blocks[next.0].instructions.iter().all(is_brief) {
        match &blocks[next.0].terminator {
            Terminator::Jump(target) => next = target,
            Terminator::Return(_) => return is_main,
            other => return matches!(other, Terminator::Unreachable),
        }
    }
    false
}
