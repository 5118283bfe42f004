//! Which of the program's functions a pointer may hold, where points-to has lost track of it.
//!
//! The address of a function is followed through registers, parameters, results, and the variables
//! that only this module loads and stores, by name. Everything else is one holder, [`Holder::Memory`]: what
//! goes into any other memory, an integer or outside code may come out of any. No layout, type or offset
//! is looked at, so no cast, union or copy can lose a callee.
//!
//! Of the functions in memory, a call in a library takes those with its signature, and says so.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::operands::{self, taken_addresses, type_of};
use crate::ir::{
    Function, FunctionId, GlobalId, Instruction, Module, Operation, Outline, Register, Terminator,
    Type, Value,
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Function(FunctionId),
    /// One that is a pointer, or the slot of a plain variable.
    Register(FunctionId, Register),
    Result(FunctionId),
    /// One to which no pointer leads.
    Global(GlobalId),
    Memory,
}

/// The types of a call's arguments, and of its result if that is used.
type Signature = (Vec<Type>, Option<Type>);

pub struct Hooks {
    /// The functions that reach each holder. From [`Holder::Memory`] they are not followed further.
    holds: FxHashMap<Holder, BTreeSet<FunctionId>>,
    /// Those that may hold whatever is in memory.
    loaded: FxHashSet<Holder>,
    /// Those of the calls through pointers.
    signatures: FxHashSet<Signature>,
}

/// What a call through a pointer may run.
pub struct Targets {
    pub functions: BTreeSet<FunctionId>,
    /// Whether some function was left out for its signature alone.
    pub is_by_signature: bool,
}

struct Builder<'a> {
    module: &'a Module,
    /// The globals to which some pointer may lead.
    exposed: FxHashSet<GlobalId>,
    flows: FxHashMap<Holder, Vec<Holder>>,
    signatures: FxHashSet<Signature>,
}

impl Hooks {
    pub fn new<'a, 'm: 'a>(
        module: &Module,
        outlines: impl Iterator<Item = (FunctionId, &'a Outline<'m>)>,
    ) -> Hooks {
        let (exposed, flows, signatures) = Default::default();
        let mut builder = Builder { module, exposed, flows, signatures };
        builder.addresses();
        outlines.for_each(|(id, outline)| builder.function(id, outline));
        let reached = |from: Holder| {
            let (mut found, mut pending) = (FxHashSet::default(), vec![from]);
            while let Some(holder) = pending.pop() {
                if found.insert(holder) && (holder == from || holder != Holder::Memory) {
                    pending.extend(builder.flows.get(&holder).into_iter().flatten());
                }
            }
            found
        };
        let mut holds: FxHashMap<Holder, BTreeSet<FunctionId>> = FxHashMap::default();
        for id in (0..module.functions.len()).map(FunctionId) {
            for holder in reached(Holder::Function(id)) {
                holds.entry(holder).or_default().insert(id);
            }
        }
        Hooks { holds, loaded: reached(Holder::Memory), signatures: builder.signatures }
    }

    /// The functions that a call through a pointer may run. `by_signature` lets it leave out those in
    /// memory that are of another type, and that some other call does fit.
    pub fn targets(
        &self,
        module: &Module,
        caller: FunctionId,
        call: &Instruction,
        by_signature: bool,
    ) -> Targets {
        let mut targets = Targets { functions: BTreeSet::new(), is_by_signature: false };
        let Operation::Call { callee, arguments } = &call.operation else { return targets };
        let own = holder(module, caller, callee).unwrap_or(Holder::Memory);
        let held = |holder| self.holds.get(&holder).into_iter().flatten().copied();
        targets.functions.extend(held(own));
        let signature = signature(&module.functions[caller.0], arguments, call.result);
        for id in held(Holder::Memory).filter(|_| self.loaded.contains(&own)) {
            let function = &module.functions[id.0];
            let is_for_another = by_signature
                && !fits(function, &signature)
                && self.signatures.iter().any(|other| fits(function, other));
            match is_for_another {
                true => targets.is_by_signature |= !targets.functions.contains(&id),
                false => _ = targets.functions.insert(id),
            }
        }
        targets
    }
}

fn signature(caller: &Function, arguments: &[Value], result: Option<Register>) -> Signature {
    let passed = arguments.iter().map(|value| type_of(caller, value)).collect();
    (passed, result.map(|register| caller.registers[register.0]))
}

/// Whether the function may be called with these arguments. A result may be ignored.
fn fits(function: &Function, (passed, result): &Signature) -> bool {
    let declared = function.registers.get(..function.parameters).unwrap_or_default();
    (if function.variadic { passed.starts_with(declared) } else { passed == declared })
        && (result.is_none() || *result == function.result)
}

/// `None` for a constant that is not a function.
fn holder(module: &Module, function: FunctionId, value: &Value) -> Option<Holder> {
    match value {
        Value::Register(register) => Some(in_register(module, function, *register)),
        Value::Function(id) => Some(Holder::Function(*id)),
        Value::Unknown { .. } => Some(Holder::Memory),
        _ => None,
    }
}

fn in_register(module: &Module, function: FunctionId, register: Register) -> Holder {
    match module.functions[function.0].registers.get(register.0) {
        Some(Type::Pointer) => Holder::Register(function, register),
        _ => Holder::Memory,
    }
}

impl Builder<'_> {
    fn link(&mut self, from: Holder, to: Holder) {
        if from != to {
            self.flows.entry(from).or_default().push(to);
        }
    }

    fn flow(&mut self, function: FunctionId, from: &Value, to: Holder) {
        holder(self.module, function, from).into_iter().for_each(|from| self.link(from, to));
    }

    /// Notes what follows from an address being taken, and from the initial values.
    fn addresses(&mut self) {
        let module = self.module;
        let mut taken = taken_addresses(module);
        taken.extend(module.globals.iter().flat_map(|global| global.overlays.iter().cloned()));
        while let Some(address) = taken.pop() {
            match address {
                Value::Global { id, .. } => _ = self.exposed.insert(id),
                Value::Function(id) => self.open(id),
                Value::Unknown { mentions, .. } => {
                    mentions.iter().for_each(|each| self.flow(FunctionId(0), each, Holder::Memory));
                    taken.extend(mentions);
                }
                _ => {}
            }
        }
        for (id, global) in module.globals.iter().enumerate() {
            for (_, value) in global.initializer.iter().flatten() {
                self.flow(FunctionId(0), value, self.in_global(GlobalId(id)));
            }
        }
    }

    /// Lets the function be called unseen, with arguments and a result that go by way of memory.
    fn open(&mut self, id: FunctionId) {
        self.link(Holder::Result(id), Holder::Memory);
        for parameter in (0..self.module.functions[id.0].parameters).map(Register) {
            self.link(Holder::Memory, in_register(self.module, id, parameter));
        }
    }

    fn in_global(&self, id: GlobalId) -> Holder {
        let global = &self.module.globals[id.0];
        let is_exposed =
            self.exposed.contains(&id) || global.external || global.findable || global.is_foreign();
        if is_exposed { Holder::Memory } else { Holder::Global(id) }
    }

    fn at(&self, id: FunctionId, outline: &Outline, address: &Value) -> Holder {
        match (outline.promoted(address), address) {
            (Some((slot, Type::Pointer)), _) => Holder::Register(id, slot),
            (_, Value::Global { id, .. }) => self.in_global(*id),
            _ => Holder::Memory,
        }
    }

    fn function(&mut self, id: FunctionId, outline: &Outline) {
        if outline.function.external || outline.function.is_interface {
            self.open(id);
        }
        for block in &outline.function.blocks {
            for (phi, incoming) in &block.phis {
                let to = in_register(self.module, id, *phi);
                incoming.iter().for_each(|(_, value)| self.flow(id, value, to));
            }
            block.instructions.iter().for_each(|each| self.instruction(id, outline, each));
            if let Terminator::Return(Some(value)) = &block.terminator {
                self.flow(id, value, Holder::Result(id));
            }
        }
    }

    fn instruction(&mut self, id: FunctionId, outline: &Outline, instruction: &Instruction) {
        let (module, operation) = (self.module, &instruction.operation);
        let result = instruction.result.map_or(Holder::Memory, |it| in_register(module, id, it));
        match operation {
            Operation::Load { address, .. } => self.link(self.at(id, outline, address), result),
            Operation::Store { address, value, .. } => {
                self.flow(id, value, self.at(id, outline, address));
            }
            Operation::Call { callee: Value::Function(callee), arguments }
                if !module.functions[callee.0].blocks.is_empty() =>
            {
                let parameters = module.functions[callee.0].parameters;
                for position in 0..parameters.max(arguments.len()) {
                    let parameter = in_register(module, *callee, Register(position));
                    let to = if position < parameters { parameter } else { Holder::Memory };
                    match arguments.get(position) {
                        Some(argument) => self.flow(id, argument, to),
                        None => self.link(Holder::Memory, to),
                    }
                }
                self.link(Holder::Result(*callee), result);
            }
            Operation::Call { callee, arguments } => {
                if !matches!(callee, Value::Function(_)) {
                    let caller = outline.function;
                    self.signatures.insert(signature(caller, arguments, instruction.result));
                }
                arguments.iter().for_each(|argument| self.flow(id, argument, Holder::Memory));
                self.link(Holder::Memory, result);
            }
            Operation::Opaque { operands, .. } => {
                operands.iter().for_each(|operand| self.flow(id, operand, Holder::Memory));
                self.link(Holder::Memory, result);
            }
            Operation::Select { then, otherwise, .. } => {
                [then, otherwise].iter().for_each(|value| self.flow(id, value, result));
            }
            // The distance to any function whose address became an integer may be added.
            Operation::Address { base, .. } => {
                self.flow(id, base, result);
                self.link(Holder::Memory, result);
            }
            Operation::Alloca { .. } | Operation::Compare { .. } => {}
            _ => {
                operands::operands(operation).iter().for_each(|value| self.flow(id, value, result))
            }
        }
    }
}
