//! Following the pointers of one function, given what its callees do.
//!
//! The sets of the variables, and what has been written to memory, are kept for each point. So a call
//! on an error path, or a new use of a variable after a loop, takes nothing from that loop.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::pointer::{Place, Pointer, Source, Targets};
use super::position::Move;
use super::writes::{Handover, Writes};
use super::{CallSite, Frame, Getter, Inputs, Manner, Pointers, Summary};
use crate::ir::control::Control;
use crate::ir::operands::{self, constant};
use crate::ir::{
    BlockId, Cast, FunctionId, Instruction, Operation, Outline, Register, Terminator, Ty, Type,
    Value,
};
use crate::memory::TO_THE_END;

type Variables = Arc<Vec<Arc<Targets>>>;

pub struct Flow<'a, 'm> {
    pub inputs: &'a Inputs<'a, 'm>,
    pub summaries: &'a [Summary],
    pub id: FunctionId,
    pub outline: &'a Outline<'m>,
    /// By register. That of a slot which is a plain variable is its contents, unless it is `varying`.
    registers: Vec<Targets>,
    /// For each pointer variable that is assigned more than once, its position in `variables`.
    varying: FxHashMap<Register, usize>,
    /// At the instruction being read.
    variables: Variables,
    exposed: BTreeSet<Register>,
    summary: Summary,
    /// At the instruction being read.
    pub writes: Arc<Writes>,
    /// Its number in the function.
    pub number: usize,
    /// The places that it writes, and whether it may write anything.
    written: (Vec<(Place, Manner)>, bool),
    changed: bool,
    /// Whether the head of some loop has a phi of pointers.
    feeds_back: bool,
    found: Pointers,
}

/// What the function does to memory, and the pointers of each access.
pub fn analyse(inputs: &Inputs, summaries: &[Summary], id: FunctionId) -> (Summary, Pointers) {
    let Some(outline) = inputs.outlines[id.0] else { return Default::default() };
    let function = outline.function;
    let varying = varying(outline);
    let mut flow = Flow {
        variables: Arc::new(vec![Arc::default(); varying.len()]),
        varying,
        inputs,
        summaries,
        id,
        outline,
        registers: vec![Targets::default(); function.registers.len()],
        exposed: BTreeSet::new(),
        summary: Summary::default(),
        writes: Arc::default(),
        number: 0,
        written: Default::default(),
        changed: true,
        feeds_back: function.blocks.iter().zip(&outline.head).any(|(block, &is_head)| {
            is_head && block.phis.iter().any(|phi| function.registers[phi.0.0] == Type::Pointer)
        }),
        found: Pointers::default(),
    };
    flow.receive();
    let mut starts: Vec<Option<(Arc<Writes>, Variables)>> = vec![None; function.blocks.len()];
    starts[0] = Some((flow.writes.clone(), flow.variables.clone()));
    let mut arrivals = vec![0; function.blocks.len()];
    let targets = function.blocks.iter().flat_map(|block| operands::successors(&block.terminator));
    targets.for_each(|next| arrivals[next.0] += 1);
    while std::mem::take(&mut flow.changed) {
        flow.number = function.parameters;
        for &block in &outline.order {
            let Some(start) = starts[block.0].clone() else { continue };
            (flow.writes, flow.variables) = start;
            flow.block(block);
            for next in operands::successors(&function.blocks[block.0].terminator) {
                let is_only = arrivals[next.0] == 1;
                let grew = match &mut starts[next.0] {
                    Some((writes, variables)) if !is_only => {
                        join(writes, &flow.writes) | join_variables(variables, &flow.variables)
                    }
                    start => start.replace((flow.writes.clone(), flow.variables.clone())).is_none(),
                };
                flow.changed |= grew && outline.head[next.0];
            }
        }
    }
    flow.finish()
}

/// After a second return a variable may hold any of its values, so none then counts as varying.
fn varying(outline: &Outline) -> FxHashMap<Register, usize> {
    let (mut stored, mut found) = (BTreeSet::new(), FxHashMap::default());
    let instructions = outline.function.blocks.iter().flat_map(|block| &block.instructions);
    for instruction in instructions.filter(|_| !outline.resumes) {
        if let Operation::Store { address, .. } = &instruction.operation
            && let Some((slot, Type::Pointer)) = outline.promoted(address)
            && !stored.insert(slot)
        {
            let next = found.len();
            found.entry(slot).or_insert(next);
        }
    }
    found
}

/// Each place once, with a manner that is true of all its writes.
fn distinct(mut written: Vec<(Place, Manner)>) -> Vec<(Place, Manner)> {
    written.sort();
    written.dedup_by(|later, kept| {
        let is_same = later.0 == kept.0;
        if is_same && kept.1 != later.1 {
            kept.1 = if kept.1 == Manner::Cleared { later.1 } else { Manner::Other };
        }
        is_same
    });
    // A pointer that is stepped later on covers its first element, however that is written.
    let is_covered = |place: &Place| {
        let stepped =
            Place { pointer: Pointer { indexed: true, ..place.pointer.clone() }, ..*place };
        !place.pointer.indexed && written.binary_search_by(|each| each.0.cmp(&stepped)).is_ok()
    };
    let kept = written.iter().filter(|each| !is_covered(&each.0)).cloned();
    kept.map(
        |(place, manner)| {
            if place.pointer.indexed { (place, Manner::Other) } else { (place, manner) }
        },
    )
    .collect()
}

/// Tells whether `old` grew.
fn join(old: &mut Arc<Writes>, new: &Arc<Writes>) -> bool {
    if Arc::ptr_eq(old, new) || old.includes(new) {
        return false;
    }
    if new.includes(old) {
        *old = new.clone()
    } else {
        Arc::make_mut(old).absorb(new)
    }
    true
}

fn join_variables(old: &mut Variables, new: &Variables) -> bool {
    let mut grew = false;
    for (at, targets) in new.iter().enumerate() {
        if !Arc::ptr_eq(&old[at], targets) && !targets.iter().all(|pointer| old[at].covers(pointer))
        {
            grew |= Arc::make_mut(&mut Arc::make_mut(old)[at]).absorb(targets);
        }
    }
    grew
}

impl<'m> Flow<'_, 'm> {
    pub fn frame(&self) -> Frame<'_> {
        Frame { world: self.inputs.world, exposed: &self.exposed, parameters: &[] }
    }

    /// What the variable in a slot is declared to point to.
    fn pointee(&self, slot: Register) -> Option<Ty> {
        let Some(Operation::Alloca { declaration, .. }) = self.outline.registers[slot.0].definition
        else {
            return None;
        };
        self.inputs.world.types.pointee(declaration.as_ref()?.ty?)
    }

    fn receive(&mut self) {
        let function = self.outline.function;
        for register in (0..function.parameters).map(Register) {
            let home = self.outline.home(register);
            self.found.parameters.push(home.map(|(_, declaration)| declaration.name.clone()));
            let declared = home.and_then(|(slot, _)| self.pointee(slot));
            self.summary.declared.push(declared);
            if function.by_value.iter().any(|&(other, _)| other == register) {
                let copy: Targets = Pointer::new(Source::Local(register), None).into();
                self.store(&copy.map(Pointer::astray), TO_THE_END, &Targets::unknown());
                self.registers[register.0] = copy;
            } else if function.registers[register.0] == Type::Pointer {
                let source = Source::Parameter(register.0);
                self.registers[register.0] = Pointer::new(source, declared).into();
            }
            self.found.received.push(self.registers[register.0].clone());
        }
    }

    fn finish(mut self) -> (Summary, Pointers) {
        let outward = |targets: &Targets| {
            targets.map(|pointer| match pointer.source {
                Source::Local(_) => Pointer::unknown(),
                Source::Fresh(_) => Pointer { source: Source::Fresh(0), ..pointer.clone() },
                _ => pointer.clone(),
            })
        };
        let own = std::mem::take(&mut self.summary.writes);
        for (place, stored) in &own.places {
            if !matches!(place.pointer.source, Source::Local(_)) {
                let stored = outward(stored);
                for place in outward(&place.pointer.clone().into()).places(place.width) {
                    self.summary.writes.add(&place, &stored);
                }
            }
        }
        self.summary.writes.anything |= own.anything;
        self.summary.result = outward(&self.summary.result);
        (self.summary, Pointers { exposed: self.exposed, ..self.found })
    }

    /// The pointers that an operand may be. Any other data may be taken for any pointer.
    pub fn value(&self, value: &Value) -> Targets {
        let function = self.outline.function;
        match value {
            Value::Register(register) if function.registers[register.0] == Type::Pointer => {
                self.registers[register.0].clone()
            }
            Value::Null | Value::Int { value: 0, .. } | Value::Function(_) => Targets::default(),
            Value::Global { id, offset } => {
                self.inputs.world.address(self.inputs.module, *id, *offset)
            }
            _ => Targets::unknown(),
        }
    }

    pub fn define(&mut self, register: Option<Register>, targets: Targets) {
        if let Some(register) = register {
            // A phi further up may read it.
            self.changed |= self.feeds_back && self.registers[register.0] != targets;
            self.registers[register.0] = targets;
        }
    }

    /// For a register that has several definitions.
    fn merge(&mut self, register: Register, targets: &Targets) {
        // A variable that is never read before it is set has not been read yet in this pass.
        let is_read = self.outline.resumes
            || self.outline.slots.get(&register).is_some_and(|slot| slot.uninitialised);
        self.changed |= self.registers[register.0].absorb(targets) && is_read;
    }

    /// Notes that the pointers go where they are not followed.
    pub fn expose(&mut self, targets: &Targets) {
        for pointer in targets.iter() {
            match pointer.source {
                Source::Local(slot) => self.changed |= self.exposed.insert(slot),
                Source::Parameter(position) => _ = self.summary.exposes.insert(position),
                _ => {}
            }
        }
    }

    pub fn store(&mut self, address: &Targets, width: u64, stored: &Targets) -> bool {
        self.store_as(Manner::Other, address, width, stored)
    }

    fn store_as(
        &mut self,
        manner: Manner,
        address: &Targets,
        width: u64,
        stored: &Targets,
    ) -> bool {
        self.expose(stored);
        let mut grew = false;
        let (word, data) = (self.inputs.world.types.word(), Targets::unknown());
        for place in address.places(width) {
            // Zeros make a null pointer only if they cover all of it.
            let is_partial = stored.is_empty() && !place.is_aligned(word, &self.inputs.world.types);
            let stored = if is_partial { &data } else { stored };
            if !self.writes.covers(&place, stored) {
                Arc::make_mut(&mut self.writes).add(&place, stored);
                grew = true;
            }
            if !self.summary.writes.covers(&place, stored) {
                self.summary.writes.add(&place, stored);
            }
            self.written.0.push((place, if stored.is_empty() { Manner::Cleared } else { manner }));
        }
        grew
    }

    /// Code runs that is not followed, and is handed these values.
    pub fn run_unknown(&mut self, arguments: &[Value]) {
        arguments.iter().for_each(|argument| self.expose(&self.value(argument)));
        self.write_anything();
    }

    fn write_anything(&mut self) {
        if !self.writes.anything {
            Arc::make_mut(&mut self.writes).anything = true;
        }
        (self.summary.writes.anything, self.written.1) = (true, true);
    }

    fn block(&mut self, id: BlockId) {
        let block = &self.outline.function.blocks[id.0];
        for (phi, incoming) in &block.phis {
            if self.outline.function.registers[phi.0] == Type::Pointer {
                incoming.iter().for_each(|(_, value)| self.merge(*phi, &self.value(value)));
            }
        }
        for (position, instruction) in block.instructions.iter().enumerate() {
            self.number += 1;
            self.instruction((id, position), instruction);
        }
        if let Terminator::Return(Some(value)) = &block.terminator {
            let result = self.value(value);
            self.summary.result.absorb(&result);
        }
    }

    fn instruction(&mut self, at: (BlockId, usize), instruction: &'m Instruction) {
        let (module, types) = (self.inputs.module, &self.inputs.world.types);
        let (function, result) = (self.outline.function, instruction.result);
        let is_pointer = result.is_some_and(|result| function.registers[result.0] == Type::Pointer);
        let targets = match &instruction.operation {
            Operation::Alloca { declaration, count, .. } => {
                let Some(slot) = result else { return };
                if self.outline.promoted(&Value::Register(slot)).is_some() {
                    return;
                }
                // A second return may find what is stored in it later.
                self.exposed.extend(self.outline.resumes.then_some(slot));
                let declared = declaration.as_ref().and_then(|declaration| declaration.ty);
                let address = Pointer::variable(Source::Local(slot), declared, types);
                let is_untyped = declared.is_none() && constant(count).is_some();
                Pointer { indexed: address.indexed && !is_untyped, ..address }.into()
            }
            Operation::Load { address, .. }
                if let Some((slot, _)) = self.outline.promoted(address) =>
            {
                match self.varying.get(&slot) {
                    Some(at) => Targets::clone(&self.variables[*at]),
                    None => self.registers[slot.0].clone(),
                }
            }
            Operation::Store { address, value, .. }
                if let Some((slot, ty)) = self.outline.promoted(address) =>
            {
                if ty == Type::Pointer {
                    let declared = self.pointee(slot);
                    let targets = self.value(value).map(|p| p.taken_as(declared, types));
                    match self.varying.get(&slot) {
                        Some(at) => Arc::make_mut(&mut self.variables)[*at] = Arc::new(targets),
                        None => self.merge(slot, &targets),
                    }
                }
                return;
            }
            Operation::Load { address, .. } => {
                let address = self.value(address);
                let mut loaded = Targets::default();
                for pointer in address.iter().filter(|_| is_pointer) {
                    loaded.absorb(&self.frame().load(pointer, &self.writes));
                }
                self.found.addresses.insert(at, (address, self.writes.clone()));
                self.found.loaded.extend(is_pointer.then(|| (at, loaded.clone())));
                loaded
            }
            Operation::Store { address, value, .. } => {
                let width = operands::bytes(module, operands::type_of(function, value));
                let address = self.value(address);
                self.found.stored.extend(address.iter().map(|pointer| pointer.view));
                self.found.addresses.insert(at, (address.clone(), self.writes.clone()));
                self.store(&address, width, &self.value(value));
                return;
            }
            Operation::Address { base: Value::Null, .. } => Targets::unknown(),
            Operation::Address { base, .. } => {
                let by = result.and_then(|it| Move::of(module, self.outline, at.0, it));
                self.value(base).map(|from| by.map_or(from.astray(), |by| from.moved(by, types)))
            }
            Operation::Cast { kind: Cast::Bits, value } if is_pointer => self.value(value),
            Operation::Select { then, otherwise, .. } if is_pointer => {
                self.value(then).iter().chain(self.value(otherwise).iter()).cloned().collect()
            }
            Operation::Call { arguments, .. } => return self.call(at, arguments, result),
            Operation::Synchronise => return self.write_anything(),
            Operation::Compare { .. } | Operation::Declare(_) | Operation::Require { .. } => return,
            other => {
                let used = operands::operands(other).into_iter();
                used.filter(|value| matches!(value, Value::Register(_)))
                    .filter(|value| operands::type_of(function, value) == Type::Pointer)
                    .for_each(|value| self.expose(&self.value(value)));
                if matches!(other, Operation::Opaque { writes: true, .. }) {
                    self.write_anything();
                }
                if !is_pointer {
                    return;
                }
                Targets::unknown()
            }
        };
        self.define(result.filter(|_| is_pointer), targets);
    }

    fn call(&mut self, at: (BlockId, usize), arguments: &'m [Value], result: Option<Register>) {
        let function = self.outline.function;
        let is_pointer = |value| operands::type_of(function, value) == Type::Pointer;
        let values = arguments.iter().map(|value| match value {
            _ if is_pointer(value) => self.value(value),
            _ => Targets::unknown(),
        });
        let (values, before): (Vec<Targets>, _) = (values.collect(), self.writes.clone());
        let (mut returned, mut declared) = (Targets::default(), Vec::new());
        self.written = Default::default();
        let callees = self.inputs.callees.get(&(self.id, at.0, at.1));
        for callee in callees.into_iter().flatten() {
            if callee.is_some_and(|id| Control::of(&self.inputs.module.functions[id.0]).is_some()) {
                self.run_unknown(arguments);
            }
            returned.absorb(&match callee {
                Some(id) if self.inputs.outlines[id.0].is_some() => {
                    declared.clone_from(&self.summaries[id.0].declared);
                    self.call_body(*id, &values)
                }
                Some(id) => self.call_library(*id, arguments),
                None => {
                    self.run_unknown(arguments);
                    Targets::unknown()
                }
            });
        }
        let (written, anything) = std::mem::take(&mut self.written);
        let (writes, manners) = distinct(written).into_iter().unzip();
        let declared = arguments.iter().zip(declared);
        let declared = declared.map(|(value, ty)| is_pointer(value).then_some(ty)).collect();
        let only = callees.filter(|all| all.len() == 1).and_then(|all| *all.first()?);
        let getter = only.and_then(|id| self.summaries[id.0].gets()).map(|(position, slots)| {
            let call = Handover { arguments: &values, writes: &before, number: self.number };
            let word = self.inputs.world.types.word();
            let places = |slot| self.frame().rename(slot, call).places(word).collect::<Vec<_>>();
            Getter {
                position,
                places: slots.into_iter().flat_map(places).collect(),
                value: returned.clone(),
            }
        });
        let site = CallSite {
            getter,
            arguments: values,
            declared,
            before,
            after: self.writes.clone(),
            number: self.number,
            writes,
            manners,
            anything,
        };
        self.found.calls.insert(at, Arc::new(site));
        self.define(result, returned);
    }

    /// Applies the callee's writes until nothing changes, since in this function's terms one of
    /// them may redirect another.
    fn call_body(&mut self, id: FunctionId, arguments: &[Targets]) -> Targets {
        let (summary, function) = (&self.summaries[id.0], &self.inputs.module.functions[id.0]);
        for (position, argument) in arguments.iter().enumerate() {
            if position >= function.parameters || summary.exposes.contains(&position) {
                self.expose(argument);
            }
        }
        if summary.writes.anything {
            self.write_anything();
        }
        loop {
            let (writes, mut grew) = (self.writes.clone(), false);
            let call = Handover { arguments, writes: &writes, number: self.number };
            let mut renamed: FxHashMap<&Pointer, Targets> = FxHashMap::default();
            for (place, stored) in &summary.writes.places {
                if summary.writes.anything && !place.pointer.source.may_be_private() {
                    continue;
                }
                let mut values = Targets::default();
                for value in stored.iter() {
                    values.absorb(
                        renamed.entry(value).or_insert_with(|| self.frame().rename(value, call)),
                    );
                }
                let manner = match place.pointer.source {
                    Source::Parameter(position) if place.pointer.is_in_own_object() => {
                        Manner::Through(position)
                    }
                    _ => Manner::Other,
                };
                let address = self.frame().rename(&place.pointer, call);
                grew |= self.store_as(manner, &address, place.width, &values);
            }
            if !grew {
                let results = summary.result.iter().map(|value| self.frame().rename(value, call));
                return results.flat_map(|all| all.iter().cloned().collect::<Vec<_>>()).collect();
            }
        }
    }
}
