//! From the IR of one function to instructions over slots.
//!
//! Registers that stay inside a block share slots, so that frames are small enough to copy and hash.

mod hazards;
mod wide;

pub use wide::{EXTENDED, is_wide};

use rustc_hash::FxHashMap;

use super::code::{Call, Head, Instruction, Op, Operand, Subscript, integer_type, width};
use super::ir_facts::{self, Usage};
use super::value::Value;
use crate::ir::libc::Routine;
use crate::ir::operands::{operands, type_of};
use crate::ir::{self, IntegerOp, Operation, Outline, Register, Terminator, Type};
use crate::program::Location;

const UNKNOWN: Operand = Operand::Constant(Value::Unknown);

/// What all functions share.
pub struct Context<'m> {
    pub module: &'m ir::Module,
    pub routines: Vec<Option<Routine>>,
    /// The slot of each global that has one.
    pub globals: Vec<Option<u32>>,
    pub recursive: Vec<bool>,
    /// Whether signed arithmetic wraps.
    pub wraps: bool,
    /// Whether what may overflow is checked, though nothing uses its result.
    pub is_strict: bool,
}

#[derive(Default)]
pub struct Body<'m> {
    pub blocks: Vec<Vec<Instruction<'m>>>,
    pub slots: usize,
    pub variables: Vec<(u32, &'m ir::Declaration)>,
}

struct Decoder<'a, 'm> {
    context: &'a Context<'m>,
    number: usize,
    function: &'m ir::Function,
    outline: Outline<'m>,
    slots: Vec<u32>,
    definitions: Vec<Option<&'m Operation>>,
    /// For each stack variable that lives in the slot of its address, its type.
    promoted: Vec<Option<Type>>,
    /// Whether a register is the address of a load or a store.
    accessed: Vec<bool>,
    /// See [`ir_facts::bypassed`].
    bypassed: Vec<Register>,
    /// The slot in which predecessors leave the value of each phi. A high half follows.
    incoming: FxHashMap<Register, u32>,
    /// The slot of the high half of each [wide] register, and one for the address of such a half.
    highs: FxHashMap<Register, u32>,
    spare: u32,
}

pub fn constant(value: &ir::Value) -> Value {
    match *value {
        ir::Value::Int { bits: ..=64, value } => Value::Bits(value as u64),
        ir::Value::F32(float) => Value::Bits(float.to_bits().into()),
        ir::Value::F64(float) => Value::Bits(float.to_bits()),
        ir::Value::Null => Value::Bits(0),
        ir::Value::Global { id, offset } => Value::Pointer(id.0 as u32, offset),
        ir::Value::Function(id) => Value::Function(id.0 as u32),
        ir::Value::Label(function, block) => Value::Label(function.0 as u32, block.0 as u32),
        _ => Value::Unknown,
    }
}

pub fn decode<'m>(context: &Context<'m>, number: usize) -> Body<'m> {
    let function = &context.module.functions[number];
    if function.blocks.is_empty() {
        return Body::default();
    }
    let (count, outline) = (function.registers.len(), Outline::new(context.module, function));
    let mut decoder = Decoder {
        context,
        number,
        function,
        slots: vec![0; count],
        definitions: vec![None; count],
        promoted: vec![None; count],
        accessed: vec![false; count],
        bypassed: ir_facts::bypassed(&outline),
        outline,
        incoming: FxHashMap::default(),
        highs: FxHashMap::default(),
        spare: 0,
    };
    let slots = decoder.assign_slots();
    let heads = ir_facts::loop_heads(function);
    let blocks =
        heads.iter().enumerate().map(|(block, head)| decoder.block(block, *head)).collect();
    Body { blocks, slots, variables: decoder.variables() }
}

impl<'m> Decoder<'_, 'm> {
    /// Returns the size of the frame.
    fn assign_slots(&mut self) -> usize {
        let (function, count) = (self.function, self.slots.len());
        // A `longjmp` follows no edge, so where it may land nothing is promoted or shared.
        let resumes = ir_facts::callees(function).any(|callee| self.is_setjmp(callee));
        let mut home = vec![None; count];
        for (number, block) in function.blocks.iter().enumerate() {
            for instruction in &block.instructions {
                let Some(result) = instruction.result else { continue };
                self.definitions[result.0] = Some(&instruction.operation);
                let is_variable = matches!(instruction.operation, Operation::Alloca { .. });
                home[result.0] = (!resumes && !is_variable).then_some(number);
            }
        }
        let mut usage = vec![Usage::Never; count];
        ir_facts::for_each_use(function, |value, block, access| {
            if let ir::Value::Register(register) = value {
                usage[register.0].note(access);
                self.accessed[register.0] |= access.is_some();
                home[register.0].take_if(|home| *home != block);
            }
        });
        for instruction in function.blocks[0].instructions.iter().filter(|_| !resumes) {
            if let Operation::Alloca { bytes, count: ir::Value::Int { value: 1, .. }, .. } =
                instruction.operation
                && let Some(result) = instruction.result
            {
                self.promoted[result.0] = usage[result.0].scalar(self.context.module, bytes);
            }
        }
        let mut shared = 0;
        for register in 0..function.parameters {
            (self.slots[register], shared) = (shared, shared + 1);
        }
        // A call finds those of the parameters right after them.
        for register in (0..count).filter(|register| is_wide(function.registers[*register])) {
            self.highs.insert(Register(register), shared);
            shared += 1;
        }
        for register in (function.parameters..count).filter(|register| home[*register].is_none()) {
            (self.slots[register], shared) = (shared, shared + 1);
        }
        for (register, _) in function.blocks.iter().flat_map(|block| &block.phis) {
            self.incoming.insert(*register, shared);
            shared += 1 + u32::from(self.highs.contains_key(register));
        }
        let stores_wide = |it: &ir::Instruction| matches!(&it.operation, Operation::Store { value, .. } if is_wide(type_of(function, value)));
        self.spare = shared;
        shared += u32::from(
            !self.highs.is_empty()
                || function.blocks.iter().flat_map(|block| &block.instructions).any(stores_wide),
        );
        let mut next = vec![shared; function.blocks.len()];
        for (register, block) in home.iter().enumerate() {
            if let Some(block) = *block {
                (self.slots[register], next[block]) = (next[block], next[block] + 1);
            }
        }
        next.into_iter().max().unwrap_or(shared) as usize
    }

    fn is_setjmp(&self, callee: &ir::Value) -> bool {
        matches!(callee, ir::Value::Function(id) if self.context.routines[id.0] == Some(Routine::SetJump))
    }

    /// The variable that `address` is the address of.
    fn declaration(&self, address: &ir::Value) -> Option<&'m ir::Declaration> {
        match address {
            ir::Value::Register(register) => match self.definitions[register.0]? {
                Operation::Alloca { declaration, .. } => declaration.as_ref(),
                _ => None,
            },
            ir::Value::Global { id, offset: 0 } => {
                self.context.module.globals[id.0].declaration.as_ref()
            }
            _ => None,
        }
    }

    /// A parameter has the name of the variable that it is stored in first.
    fn variables(&self) -> Vec<(u32, &'m ir::Declaration)> {
        let promoted = (0..self.slots.len()).filter(|register| self.promoted[*register].is_some());
        let named = promoted.filter_map(|register| {
            Some((
                self.slots[register],
                self.declaration(&ir::Value::Register(Register(register)))?,
            ))
        });
        let parameters =
            self.function.blocks[0].instructions.iter().filter_map(
                |instruction| match &instruction.operation {
                    Operation::Store { address, value: ir::Value::Register(register), .. }
                        if register.0 < self.function.parameters
                            && self.variable(address).is_some() =>
                    {
                        Some((self.slots[register.0], self.declaration(address)?))
                    }
                    _ => None,
                },
            );
        named.chain(parameters).collect()
    }

    fn slot(&self, register: Register) -> Operand {
        Operand::Local(self.slots[register.0])
    }

    fn operand(&self, value: &ir::Value) -> Operand {
        match value {
            ir::Value::Register(register) => self.slot(*register),
            _ => Operand::Constant(constant(value)),
        }
    }

    /// The slot that stands for the object at `address`.
    fn variable(&self, address: &ir::Value) -> Option<Operand> {
        match address {
            ir::Value::Register(register) => {
                self.promoted[register.0].map(|_| self.slot(*register))
            }
            ir::Value::Global { id, .. } => self.context.globals[id.0].map(Operand::Global),
            _ => None,
        }
    }

    fn ty(&self, value: &ir::Value) -> Type {
        type_of(self.function, value)
    }

    fn bits(&self, value: &ir::Value) -> Option<u32> {
        width(self.context.module, self.ty(value))
    }

    fn head(&self, location: &Location, is_entry: bool) -> Instruction<'m> {
        let location = if location.line == 0 { &self.function.location } else { location }.clone();
        let head = Head { function: self.number, location, is_entry, live: Vec::new() };
        Instruction::new(Op::Head(Box::new(head)), None, Vec::new())
    }

    fn block(&self, number: usize, is_head: bool) -> Vec<Instruction<'m>> {
        let block = &self.function.blocks[number];
        let copy = |to, from| Instruction::new(Op::Move, Some(to), vec![from]);
        let incoming = |phi: &Register| {
            let halves = 1 + u32::from(self.highs.contains_key(phi));
            (self.incoming[phi]..self.incoming[phi] + halves).map(Operand::Local)
        };
        let mut code = Vec::new();
        for (phi, _) in &block.phis {
            let own = self.halves(&ir::Value::Register(*phi));
            code.extend(own.into_iter().zip(incoming(phi)).map(|(to, from)| copy(to, from)));
        }
        if number == 0 && self.context.recursive[self.number] {
            code.push(self.head(&self.function.location, true));
        }
        if is_head {
            code.extend(self.bypassed.iter().map(|variable| match self.promoted[variable.0] {
                Some(_) => copy(self.slot(*variable), UNKNOWN),
                None => {
                    Instruction::new(Op::Reset(Value::Unknown), None, vec![self.slot(*variable)])
                }
            }));
            let first = block.instructions.first().map(|instruction| &instruction.location);
            let location = block.loop_location.as_ref().or(first);
            code.push(self.head(location.unwrap_or(&block.terminator_location), false));
        }
        for (index, instruction) in block.instructions.iter().enumerate() {
            for (check, checked) in self.checks(instruction) {
                let operands = checked.into_iter().map(|value| self.operand(value)).collect();
                let check = Instruction::new(Op::Check(check), None, operands);
                code.push(Instruction { location: Some(&instruction.location), ..check });
            }
            let located =
                |decoded| Instruction { location: Some(&instruction.location), ..decoded };
            if let Some(parts) = self.split(instruction) {
                code.extend(parts.into_iter().map(located));
                continue;
            }
            // What the entry block declares is fresh anyway, or is a parameter.
            if number != 0 || !matches!(instruction.operation, Operation::Declare(_)) {
                code.push(located(self.instruction(instruction, &block.instructions[index + 1..])));
            }
            if let Operation::Call { .. } | Operation::Opaque { update: Some(_), .. } =
                instruction.operation
                && let Some(high) = instruction.result.and_then(|result| self.highs.get(&result))
            {
                code.push(located(Instruction::new(
                    Op::High,
                    Some(Operand::Local(*high)),
                    Vec::new(),
                )));
            }
            if matches!(&instruction.operation, Operation::Call { callee, .. } if self.is_setjmp(callee))
            {
                code.push(self.head(&instruction.location, false));
            }
        }
        let (operand, targets) = ir_facts::exits(&block.terminator);
        for (phi, values) in targets.iter().flat_map(|target| &self.function.blocks[*target].phis) {
            let value = values.iter().find(|(from, _)| from.0 == number);
            let halves = value.map_or([UNKNOWN; 2], |(_, value)| self.halves(value));
            code.extend(incoming(phi).zip(halves).map(|(to, from)| copy(to, from)));
        }
        let operands = match operand {
            Some(value) if is_wide(self.ty(value)) => self.halves(value).into(),
            _ => vec![operand.map_or(UNKNOWN, |value| self.operand(value))],
        };
        code.push(Instruction {
            op: self.terminator(&block.terminator),
            result: None,
            operands,
            targets,
            location: Some(&block.terminator_location),
        });
        code
    }

    fn terminator(&self, terminator: &Terminator) -> Op<'m> {
        match terminator {
            Terminator::Return(_) => Op::Return,
            Terminator::Jump(_) => Op::Jump,
            Terminator::Branch { .. } => Op::Branch,
            Terminator::Switch { value, cases, .. } => self.bits(value).map_or(Op::Gap, |bits| {
                Op::Switch(bits, cases.iter().map(|case| case.0 as u64).collect())
            }),
            Terminator::Indirect { .. } => Op::Indirect,
            Terminator::Unreachable => Op::Gap,
        }
    }

    fn instruction(
        &self,
        instruction: &'m ir::Instruction,
        rest: &[ir::Instruction],
    ) -> Instruction<'m> {
        let result = instruction.result.map(|register| self.slot(register));
        let operands = operands(&instruction.operation);
        let is_call = matches!(instruction.operation, Operation::Call { .. });
        let highs = operands.iter().filter(|value| is_call && is_wide(self.ty(value)));
        let highs = highs.map(|value| self.halves(value)[1]);
        let operands: Vec<_> =
            operands.iter().map(|value| self.halves(value)[0]).chain(highs).collect();
        let declared = |register: Register| {
            let named = self.declaration(&ir::Value::Register(register)).is_some();
            self.promoted[register.0].map(|ty| match ty {
                Type::Int(bits) if named => {
                    Instruction::new(Op::Indeterminate(bits), Some(self.slot(register)), Vec::new())
                }
                _ => Instruction::new(Op::Move, Some(self.slot(register)), vec![UNKNOWN]),
            })
        };
        let on_slots = match &instruction.operation {
            Operation::Alloca { .. } => instruction.result.and_then(declared),
            // The variable that a function returns may be part of its caller's object.
            Operation::Declare(register) if self.definitions[register.0].is_none() => {
                Some(Instruction::new(Op::Gap, None, Vec::new()))
            }
            Operation::Declare(register) => declared(*register).or_else(|| {
                Some(Instruction::new(
                    Op::Reset(Value::Uninitialised),
                    None,
                    vec![self.slot(*register)],
                ))
            }),
            Operation::Expire(register) => {
                Some(Instruction::new(Op::Expire, None, vec![self.slot(*register)]))
            }
            Operation::Load { address, .. } => {
                self.variable(address).map(|slot| Instruction::new(Op::Move, result, vec![slot]))
            }
            Operation::Store { address, .. } => self
                .variable(address)
                .map(|slot| Instruction::new(Op::Move, Some(slot), vec![operands[1]])),
            _ => None,
        };
        on_slots.unwrap_or_else(|| match self.op(instruction, rest) {
            Some(op) => Instruction::new(op, result, operands),
            None => Instruction::new(Op::Move, result, vec![UNKNOWN]),
        })
    }

    /// `None` if it only gives an unknown result.
    fn op(&self, instruction: &'m ir::Instruction, rest: &[ir::Instruction]) -> Option<Op<'m>> {
        let result = instruction.result.map(|register| self.function.registers[register.0]);
        Some(match &instruction.operation {
            Operation::Alloca { bytes, .. } => Op::Allocate(*bytes),
            Operation::Load { volatile, .. } => {
                Op::Load { ty: self.carrier(result?), volatile: *volatile }
            }
            Operation::Store { value, .. } => Op::Store(self.carrier(self.ty(value))),
            Operation::Address { offset, indices, .. } => {
                let accessed = self.accessed[instruction.result?.0];
                let subscript = |index: &ir::Index| {
                    let last = index.length.map(|length| length.saturating_sub(accessed.into()));
                    Some(Subscript { bits: self.bits(&index.value)?, stride: index.stride, last })
                };
                Op::Address(*offset, indices.iter().map(subscript).collect::<Option<_>>()?)
            }
            &Operation::Integer { op, ref left, signed, .. } => {
                use IntegerOp::{SDiv, SRem, Shl, UDiv, URem};
                let Some(bits) = self.bits(left) else {
                    return matches!(op, SDiv | SRem | UDiv | URem).then_some(Op::Gap);
                };
                let signed = signed || (op == Shl && !self.is_unsigned(left));
                Op::Integer { op, bits, unbounded: signed && !self.context.wraps }
            }
            Operation::Compare { predicate, left, .. } => Op::Compare {
                predicate: *predicate,
                bits: self.bits(left)?,
                of_pointers: self.ty(left) == Type::Pointer,
            },
            Operation::Float { op, left, .. } => Op::Float(*op, self.ty(left)),
            &Operation::FloatCompare { less, equal, greater, unordered, ref left, .. } => {
                Op::FloatCompare([less, equal, greater, unordered], self.ty(left))
            }
            Operation::Cast { kind, value } => Op::Cast(*kind, self.ty(value), result?),
            Operation::Select { .. } => Op::Select,
            Operation::Call { arguments, .. } => Op::Call(Box::new(Call {
                arguments: arguments.iter().map(|argument| self.ty(argument)).collect(),
                result,
                location: instruction.location.clone(),
                receiver: instruction.result.and_then(|result| self.receiver(result, rest)),
                live: Vec::new(),
            })),
            Operation::Opaque { update: Some(update), operands, .. } => {
                Op::Update(*update, self.ty(operands.get(1)?))
            }
            Operation::Opaque { writes: true, .. } => Op::Gap,
            Operation::Require { .. } => Op::Require,
            Operation::Opaque { .. }
            | Operation::Extract { .. }
            | Operation::Declare(_)
            | Operation::Expire(_)
            | Operation::Synchronise => {
                return None;
            }
        })
    }

    /// Whether the source surely reads `value` as unsigned. The IR of a left shift does not say.
    fn is_unsigned(&self, value: &ir::Value) -> bool {
        use IntegerOp::{Add, LShr, Mul, Sub, UDiv, URem};
        match self.outline.definition(value) {
            Some(Operation::Load { address, .. }) => self
                .declaration(address)
                .and_then(|variable| integer_type(self.context.module, variable))
                .is_some_and(|(_, signed)| !signed),
            Some(Operation::Integer { op, signed: false, .. }) => {
                matches!(op, Add | Sub | Mul | LShr | UDiv | URem)
            }
            _ => false,
        }
    }

    /// The integer variable that the next instruction stores `result` in.
    fn receiver(&self, result: Register, rest: &[ir::Instruction]) -> Option<&'m str> {
        let Operation::Store { address, value, .. } = &rest.first()?.operation else { return None };
        let variable =
            self.declaration(address).filter(|_| *value == ir::Value::Register(result))?;
        integer_type(self.context.module, variable).map(|_| variable.name.as_str())
    }
}
