//! The control flow of one instance of a function.
//!
//! First each block becomes a run of commands. Then the edges between blocks are drawn, once the
//! value of every phi's operand is known.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use super::arithmetic::compare;
use super::builder::{Builder, EXIT};
use super::context::{Context, Role, Scalar, procedure};
use super::floats::Floats;
use super::naming;
use crate::ir::{
    Block, BlockId, IntegerOp, Kind, Operation, Outline, Predicate, Register, Terminator, Type,
    Value, lifetime, operands,
};
use crate::linalg::Int;
use crate::memory::{Access, InstanceId, Memory, Site, Storage};
use crate::program::number::{Number, hull, not, prefer_signed};
use crate::program::{Command, Expr, IntType, Procedure, Purpose, Var, VertexId};

pub struct Body<'c, 'm> {
    pub out: Builder<'c, 'm>,
    pub instance: InstanceId,
    pub outline: &'m Outline<'m>,
    /// The variable of each promoted slot and of each phi.
    pub scalars: BTreeMap<Register, Scalar>,
    pub floats: Floats,
    /// Whether a `setjmp` of this call has returned a second time.
    pub resumed: Option<Var>,
    /// The last character whose class was asked for, and that class.
    pub classes: Option<[Var; 2]>,
    /// The loads of a plain variable that may give a pointer to an object whose block has ended.
    pub dangling: BTreeSet<(BlockId, usize)>,
    /// By block.
    starts: Vec<VertexId>,
}

pub fn lower(context: &mut Context, instance: InstanceId) -> Procedure {
    let outline = &*context.memory.instances[instance.0].outline;
    let (id, function) = (context.memory.instances[instance.0].function, outline.function);
    let signature = context.signatures[instance.0].clone();
    let mut out = Builder::new(context, procedure(instance), function.registers.len());
    let starts = function.blocks.iter().map(|block| out.vertex(location(block))).collect();
    let floats =
        if outline.resumes { Floats::default() } else { Floats::new(out.context.module, outline) };
    let (scalars, resumed, classes) = Default::default();
    let dangling = dangling_loads(out.context.memory, instance, outline);
    let mut body =
        Body { floats, out, instance, outline, scalars, resumed, classes, dangling, starts };
    body.prepare_jumps();
    body.prepare_classes();
    body.receive(&signature.parameters);
    body.out.goto(body.starts[0]);
    let mut ends = Vec::new();
    for &block in &outline.order {
        if !body.only_relays_a_condition(block) {
            body.block(block);
            ends.push((block, body.out.at, mem::take(&mut body.out.commands)));
        }
    }
    for (block, at, commands) in ends {
        (body.out.at, body.out.commands) = (at, commands);
        body.terminator(block);
    }
    Procedure {
        locals: naming::locals(body.out.context.module, function),
        parameters: signature.parameters.iter().flatten().map(|scalar| scalar.var).collect(),
        results: signature.result.iter().map(|scalar| scalar.var).collect(),
        ..body.out.finish(Purpose::Function(id), &function.name, &function.location)
    }
}

/// No access is [valid](Memory::is_valid) anyway through a pointer with several targets, or to a local
/// whose address is kept in memory.
fn dangling_loads<'m>(
    memory: &Memory<'m>,
    instance: InstanceId,
    outline: &Outline<'m>,
) -> BTreeSet<(BlockId, usize)> {
    lifetime::dangling_loads(outline, |variable, slot| {
        let target = memory.reach(instance, Access::bytes(outline, variable, 0)).only();
        target.is_some_and(|it| memory.objects[it.0.0].storage == Storage::Stack(instance, slot))
    })
}

fn location(block: &Block) -> crate::program::Location {
    let mut own = block.instructions.iter().map(|instruction| &instruction.location);
    let first = own.find(|location| location.line != 0).unwrap_or(&block.terminator_location);
    block.loop_location.as_ref().unwrap_or(first).clone()
}

impl<'m> Body<'_, 'm> {
    /// A parameter that is stored in a plain variable of its own type is that variable.
    fn receive(&mut self, parameters: &[Option<Scalar>]) {
        for (position, parameter) in parameters.iter().enumerate() {
            let Some(parameter) = *parameter else { continue };
            self.define(Register(position), self.out.context.read(parameter));
            let Some((slot, declaration)) = self.outline.home(Register(position)) else { continue };
            let module = self.out.context.module;
            if let Some((_, ty)) = self.outline.promoted(&Value::Register(slot))
                && Kind::of_variable(module, ty, declaration.ty) == Some(parameter.kind)
                && let Some(bits) = operands::bits(module, ty)
            {
                self.scalars.insert(slot, Scalar { bits, ..parameter });
            }
        }
        for &(register, _) in &self.outline.function.by_value {
            self.receive_by_value(register);
        }
    }

    pub fn define(&mut self, register: Register, number: Number) {
        let usage = self.outline.registers[register.0];
        let last_use = if usage.used_elsewhere { usize::MAX } else { usage.last_use };
        self.out.define(register, number, last_use);
    }

    fn block(&mut self, id: BlockId) {
        let outline = self.outline;
        let block = &outline.function.blocks[id.0];
        self.out.at = self.starts[id.0];
        block.phis.iter().for_each(|(phi, incoming)| self.phi(*phi, incoming));
        if outline.head[id.0] {
            self.forget_bypassed();
        }
        for (position, instruction) in block.instructions.iter().enumerate() {
            self.instruction(Site { instance: self.instance, block: id, position }, instruction);
            self.out.expire(position);
        }
        self.out.end_block(|register| outline.registers[register.0].used_elsewhere);
    }

    /// Gives the phi a variable, of the signedness that suits the operands seen so far.
    fn phi(&mut self, register: Register, incoming: &[(BlockId, Value)]) {
        let ty = self.outline.function.registers[register.0];
        let Some(bits) = operands::bits(self.out.context.module, ty) else { return };
        let known: Vec<_> = incoming.iter().filter_map(|(_, value)| self.known(value)).collect();
        let signed = bits > 1 && prefer_signed(&known.iter().collect::<Vec<_>>());
        let kind =
            if ty == Type::Pointer { Kind::Pointer } else { Kind::Int(IntType { bits, signed }) };
        let var = self.out.context.variable(Some(self.out.id), None, kind, Role::Fixed);
        self.scalars.insert(register, Scalar { var, kind, bits });
        let mut number = self.out.context.number(var, kind, bits);
        if known.len() == incoming.len() {
            let operands: Vec<_> = known.iter().map(|operand| operand.read(signed)).collect();
            let exact = self.out.context.is_unbounded(kind);
            number.range = hull(&operands).filter(|_| exact).or(number.range);
        }
        self.define(register, number);
    }

    /// Whether the block is the join of `&&` or `||`, which only passes on or negates a truth value.
    /// Edges go straight through such a block.
    fn only_relays_a_condition(&self, id: BlockId) -> bool {
        let (outline, block) = (self.outline, &self.outline.function.blocks[id.0]);
        let is_local_truth = |register: Register| {
            outline.function.registers[register.0] == Type::Int(1)
                && !outline.registers[register.0].used_elsewhere
        };
        matches!(block.phis.as_slice(), [(phi, _)] if is_local_truth(*phi))
            && matches!(block.terminator, Terminator::Jump(_) | Terminator::Branch { .. })
            && !outline.head[id.0]
            && block.instructions.iter().all(|instruction| match instruction.operation {
                Operation::Integer { op: IntegerOp::Xor, .. } => {
                    instruction.result.is_some_and(is_local_truth)
                }
                ref other => matches!(other, Operation::Expire(_)),
            })
    }

    fn terminator(&mut self, id: BlockId) {
        match &self.outline.function.blocks[id.0].terminator {
            Terminator::Return(value) => {
                let result = self.out.context.signatures[self.instance.0].result;
                if let (Some(result), Some(value)) = (result, value) {
                    let value = self.passed(Some(value), result);
                    self.out.push(Command::Assign(result.var, value));
                }
                self.out.goto(EXIT);
            }
            Terminator::Jump(target) => self.follow(id, *target),
            Terminator::Branch { condition, then, otherwise } => {
                let condition = self.number(condition).unsigned().expr;
                self.branch(
                    id,
                    vec![(vec![condition.clone()], *then), (vec![not(condition)], *otherwise)],
                );
            }
            Terminator::Switch { value, cases, default } => self.switch(id, value, cases, *default),
            Terminator::Indirect { targets, .. } => {
                self.out.inexact("the target of a computed goto");
                self.branch(id, targets.iter().map(|&target| (Vec::new(), target)).collect());
            }
            Terminator::Unreachable => self.out.stop(),
        }
    }

    fn switch(&mut self, id: BlockId, value: &Value, cases: &[(u128, BlockId)], default: BlockId) {
        let mut value = self.number(value);
        if value.expr.size() > 1 {
            value = self.out.spill(value.read(prefer_signed(&[&value])));
        }
        let is = |case| compare(Predicate::Eq, &value, &Number::constant(case, value.bits)).expr;
        let mut arms: Vec<_> =
            cases.iter().map(|&(case, target)| (vec![is(case)], target)).collect();
        arms.push((cases.iter().map(|&(case, _)| not(is(case))).collect(), default));
        self.branch(id, arms);
    }

    /// Goes to each target under its conditions.
    fn branch(&mut self, from: BlockId, mut arms: Vec<(Vec<Expr>, BlockId)>) {
        arms.retain(|(conditions, _)| !conditions.contains(&Expr::Const(Int::ZERO)));
        let fork = if arms.len() == 1 { self.out.at } else { self.out.fork() };
        for (conditions, target) in arms {
            self.out.at = fork;
            conditions.into_iter().for_each(|condition| self.out.assume(condition));
            self.follow(from, target);
        }
    }

    /// Completes the edge under construction, which leads from one block to another.
    fn follow(&mut self, from: BlockId, to: BlockId) {
        let block = &self.outline.function.blocks[to.0];
        let operand = |incoming: &'m [(BlockId, Value)]| {
            incoming.iter().find(|(block, _)| *block == from).map(|(_, value)| value)
        };
        if self.only_relays_a_condition(to) {
            let (phi, incoming) = &block.phis[0];
            self.out.values[phi.0] = operand(incoming).map(|value| self.number(value));
            for (position, instruction) in block.instructions.iter().enumerate() {
                self.instruction(
                    Site { instance: self.instance, block: to, position },
                    instruction,
                );
            }
            return self.terminator(to);
        }
        let mut assignments = Vec::new();
        for (phi, incoming) in &block.phis {
            let Some(&scalar) = self.scalars.get(phi) else { continue };
            let mut value = self.passed(operand(incoming), scalar);
            if block.phis.len() > 1 {
                let copy = self.out.temporary(None);
                self.out.push(Command::Assign(copy, mem::replace(&mut value, Expr::Var(copy))));
            }
            assignments.push(Command::Assign(scalar.var, value));
        }
        self.out.commands.append(&mut assignments);
        self.out.goto(self.starts[to.0]);
    }
}
