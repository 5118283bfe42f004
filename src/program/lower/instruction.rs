//! Operands, and the instructions that neither touch memory nor call.

use super::access::MAY_FAULT;
use super::arithmetic::{compare, conditional};
use super::body::Body;
use super::builder::Builder;
use super::context::Scalar;
use super::runtime::Routine;
use crate::ir::{
    ASSEMBLY, Cast, Index, Instruction, IntegerOp, Kind, Operation, Predicate, Type, Value,
    operands,
};
use crate::memory::{Access, Reach, Site, Storage};
use crate::program::number::{Number, Reading, binary, int, not};
use crate::program::{Command, Expr, IntType, Lost, Op, Writer};

const STRAY: &str = "pointer arithmetic that may leave its object";
const CODE_ADDRESS: Lost = Lost::Address("a function");

impl Builder<'_, '_> {
    /// The value of a constant, if it is an integer or an address that the model keeps.
    pub fn constant(&mut self, value: &Value) -> Option<Number> {
        let bits = self.context.module.pointer_bits;
        let (storage, offset) = match value {
            Value::Int { bits, value } => return Some(Number::constant(*value, *bits)),
            Value::Null => return Some(Number::pointer(int(0), bits)),
            Value::Global { id, offset } => (Storage::Global(*id), *offset),
            Value::Function(id) => (Storage::Function(*id), 0),
            _ => return None,
        };
        let address = self.context.address(self.context.memory.object_of(storage)?);
        Some(Number::pointer(binary(Op::Add, address, int(offset)), bits))
    }

    /// Any value of the type; `None` unless that is an integer or a pointer.
    pub fn forgotten_of(&mut self, ty: Type, what: impl Into<Lost>) -> Option<Number> {
        let module = self.context.module;
        Some(self.forgotten(Kind::of(module, ty, None)?, operands::bits(module, ty)?, what))
    }
}

/// The same bits, in a register of this type.
pub fn retyped(number: Number, ty: Type) -> Number {
    match (ty, number.reading) {
        (Type::Pointer, _) => number.unsigned().read_as(Reading::Pointer),
        (_, Reading::Pointer) => number.read_as(Reading::Modular),
        _ => number,
    }
}

impl<'m> Body<'_, 'm> {
    pub fn type_of(&self, value: &Value) -> Type {
        operands::type_of(self.outline.function, value)
    }

    /// The operand, if the model keeps it.
    pub fn known(&mut self, value: &Value) -> Option<Number> {
        match value {
            Value::Register(register) => self.out.values[register.0].clone(),
            constant => self.out.constant(constant),
        }
    }

    /// An operand that should be an integer or a pointer.
    pub fn number(&mut self, value: &Value) -> Number {
        const WHAT: &str = "an undefined value, or the address of a label or a weak symbol";
        let ty = self.type_of(value);
        let number = self.known(value).or_else(|| self.out.forgotten_of(ty, WHAT));
        number.unwrap_or_else(|| self.out.forgotten(Kind::unsigned(64), 64, Lost::Float))
    }

    /// The value that `to` receives. Old C may pass one of another width, or none.
    pub fn passed(&mut self, value: Option<&Value>, to: Scalar) -> Expr {
        let module = self.out.context.module;
        let number = match value {
            Some(value) if operands::bits(module, self.type_of(value)) == Some(to.bits) => {
                self.number(value)
            }
            _ => {
                self.out.forgotten(to.kind, to.bits, "an argument that is not of its declared type")
            }
        };
        self.out.context.convert(&number, to.kind)
    }

    pub fn instruction(&mut self, site: Site, instruction: &'m Instruction) {
        let ty = instruction.result.map(|result| self.outline.function.registers[result.0]);
        self.count(instruction);
        let (number, what) = self.operation(site, instruction, ty);
        let (Some(result), Some(ty)) = (instruction.result, ty) else { return };
        let is_variable = self.outline.promoted(&Value::Register(result)).is_some();
        if self.outline.registers[result.0].uses > 0
            && !is_variable
            && let Some(number) = number.or_else(|| self.out.forgotten_of(ty, what))
        {
            self.define(result, number);
        }
    }

    /// The result, or else what it is that the model does not keep.
    fn operation(
        &mut self,
        site: Site,
        instruction: &'m Instruction,
        ty: Option<Type>,
    ) -> (Option<Number>, Lost) {
        let is_number = matches!(ty, Some(Type::Int(_) | Type::Pointer));
        let number = match &instruction.operation {
            Operation::Alloca { bytes, count, declaration } => instruction
                .result
                .and_then(|slot| self.alloca(slot, *bytes, count, declaration.as_ref())),
            Operation::Declare(slot) => {
                self.declare(site, *slot);
                None
            }
            Operation::Expire(_) => None,
            Operation::Load { address, volatile } => {
                if self.dangling.contains(&(site.block, site.position)) {
                    self.out.inexact("a pointer to a local whose block may have ended");
                }
                ty.and_then(|ty| self.load(site, address, ty, *volatile))
            }
            Operation::Store { address, value, .. } => {
                self.store(site, address, value);
                None
            }
            Operation::Address { base, offset, indices, .. } => {
                if *offset != 0 || !indices.is_empty() {
                    self.mark_stray(site, instruction);
                }
                Some(self.address(base, *offset, indices))
            }
            Operation::Integer { op, left, right, signed } => {
                let may_wrap = *op == IntegerOp::Sub && self.may_lie_far_apart(left, right);
                let (left, right) = (self.number(left), self.number(right));
                let left = if may_wrap { left.read_as(Reading::Modular) } else { left };
                let result = self.out.integer(*op, &left, &right, *signed);
                if *signed {
                    self.out.may_overflow(&result);
                }
                Some(result)
            }
            Operation::Compare { predicate, left, right }
                if self.compares_stand_ins(*predicate, left, right) =>
            {
                return (None, CODE_ADDRESS);
            }
            Operation::Cast { kind: Cast::PointerToInt, value } if self.may_be_stand_in(value) => {
                return (None, CODE_ADDRESS);
            }
            Operation::Compare { predicate, left, right } => {
                Some(compare(*predicate, &self.number(left), &self.number(right)))
            }
            Operation::Cast { kind, value } => ty.and_then(|ty| self.cast(*kind, value, ty)),
            Operation::Select { condition, then, otherwise } if is_number => {
                let condition = self.number(condition).unsigned().expr;
                Some(conditional(condition, &self.number(then), &self.number(otherwise)))
            }
            Operation::FloatCompare { less, equal, greater, unordered, left, right } => {
                self.compare_floats([*less, *equal, *greater, *unordered], left, right)
            }
            Operation::Select { .. } | Operation::Float { .. } => None,
            Operation::Call { callee, arguments } => {
                let call =
                    super::call::Call { site, arguments, ty, location: &instruction.location };
                let module = self.out.context.module;
                let function = match callee {
                    Value::Function(id) => Some(module.functions[id.0].name.as_str().into()),
                    _ => None,
                };
                return (self.call(callee, call), Lost::Result { function, is_modelled: false });
            }
            Operation::Extract { .. } => return (None, "a part of an aggregate value".into()),
            Operation::Synchronise => {
                self.out.run(Routine::Synchronise);
                None
            }
            Operation::Require { condition, what } => {
                self.require(condition, what);
                None
            }
            Operation::Opaque { what, writes, .. } => {
                if **what == *ASSEMBLY {
                    self.out.assume_assembly_finishes();
                }
                if *writes {
                    self.out.inexact(what);
                    self.out.forget_escaped(Writer::Unknown);
                }
                return (None, Lost::Other(what.clone()));
            }
        };
        (number, Lost::Float)
    }

    /// Goes on in any case, but exactly only if the condition holds.
    fn require(&mut self, condition: &Value, what: &str) {
        match self.known(condition).map(|number| number.unsigned().expr) {
            Some(holds) if holds == int(1) => {}
            Some(holds) => self.out.choose(vec![
                vec![Command::Assume(holds.clone())],
                vec![Command::Assume(not(holds)), Command::Inexact(what.into())],
            ]),
            None => self.out.inexact(what),
        }
    }

    fn targets(&self, pointer: &'m Value) -> Reach {
        self.out.context.memory.reach(self.instance, Access::bytes(self.outline, pointer, 0))
    }

    /// Whether the pointer may hold a number that only stands in for the address of a function.
    fn may_be_stand_in(&self, pointer: &'m Value) -> bool {
        let memory = self.out.context.memory;
        self.targets(pointer).spans.iter().any(|&(id, _)| {
            matches!(memory.objects[id.0].storage, Storage::Function(_)) && !memory.has_escaped(id)
        })
    }

    /// Whether the outcome may depend on which stand-ins were chosen. They differ from null and
    /// from each other, and promise nothing else.
    fn compares_stand_ins(&self, predicate: Predicate, left: &'m Value, right: &'m Value) -> bool {
        let is_function = |pointer| {
            let reach = self.targets(pointer);
            !reach.wild && reach.spans.iter().all(|(_, span)| span.start.exact() == Some(0))
        };
        let is_exact = matches!(predicate, Predicate::Eq | Predicate::Ne)
            && ([left, right].iter().any(|side| matches!(side, Value::Null))
                || (is_function(left) && is_function(right)));
        !is_exact && (self.may_be_stand_in(left) || self.may_be_stand_in(right))
    }

    /// Whether both are addresses, and may be more than half the address space apart. With 64 bits,
    /// all objects lie in the lower half.
    fn may_lie_far_apart(&self, left: &Value, right: &Value) -> bool {
        let memory = self.out.context.memory;
        let object = |integer| match self.outline.definition(integer)? {
            Operation::Cast { kind: Cast::PointerToInt, value } => Some(
                self.targets(value).only().map(|only| only.0).filter(|&id| memory.is_singleton(id)),
            ),
            _ => None,
        };
        memory.module.pointer_bits < 64
            && object(left).zip(object(right)).is_some_and(|(a, b)| a.is_none() || a != b)
    }

    /// Pointer arithmetic is exact only within an object, or just past its end. An address that
    /// only serves one access, or one more step, is left to that.
    fn mark_stray(&mut self, site: Site, instruction: &'m Instruction) {
        let (Some(result), Operation::Address { base, offset, indices, .. }) =
            (instruction.result, &instruction.operation)
        else {
            return;
        };
        let (memory, usage) = (self.out.context.memory, self.outline.registers[result.0]);
        let user = self.outline.function.blocks[site.block.0].instructions.get(usage.last_use);
        let is_passed_on = usage.uses == 1
            && !usage.used_elsewhere
            && match user.map(|user| &user.operation) {
                Some(Operation::Load { address, .. } | Operation::Store { address, .. }) => {
                    *address == Value::Register(result)
                }
                Some(Operation::Address { offset, indices, .. }) => {
                    *offset != 0 || !indices.is_empty()
                }
                _ => false,
            };
        let is_mark = |command: &Command| matches!(command, Command::Inexact(why) if **why == *STRAY || **why == *MAY_FAULT);
        if is_passed_on || self.out.commands.iter().rev().take(64).any(is_mark) {
            return;
        }
        let reach = self.targets(base);
        let place = reach.exact().filter(|_| indices.is_empty() && !reach.invalid);
        let is_within = place.is_some_and(|(object, start)| {
            let end = start.checked_add(*offset).and_then(|end| u64::try_from(end).ok());
            end.zip(memory.objects[object.0].bytes).is_some_and(|(end, bytes)| end <= bytes)
        });
        if !is_within {
            self.out.inexact(STRAY);
        }
    }

    fn address(&mut self, base: &Value, offset: i64, indices: &[Index]) -> Number {
        let base = self.number(base).unsigned();
        let mut sum = base.expr;
        for index in indices {
            let index_value = self.number(&index.value);
            let index_value = match index_value.bits > base.bits {
                true => index_value.wrapped(IntType { bits: base.bits, signed: true }),
                false => index_value.signed(),
            };
            sum = binary(Op::Add, sum, binary(Op::Mul, index_value.expr, int(index.stride)));
        }
        Number::pointer(binary(Op::Add, sum, int(offset)), base.bits)
    }

    fn cast(&mut self, kind: Cast, value: &'m Value, ty: Type) -> Option<Number> {
        let module = self.out.context.module;
        let bits = operands::bits(module, ty)?;
        if let Cast::FloatToSigned | Cast::FloatToUnsigned = kind {
            let ty = IntType { bits, signed: kind == Cast::FloatToSigned };
            return Some(self.out.forgotten(Kind::Int(ty), bits, Lost::Float));
        }
        operands::bits(module, self.type_of(value))?;
        let number = self.number(value);
        let resized = match kind {
            _ if bits == number.bits => number,
            Cast::Truncate if module.is_mathematical && bits > 1 => number.signed(),
            _ if bits < number.bits => number.read_as(Reading::Modular),
            Cast::SignExtend => number.signed(),
            _ => number.wrapped(number.ty(false)),
        };
        let resized = Number { bits, ..resized };
        // Only the difference of two addresses of objects is sure not to wrap.
        let is_address = kind == Cast::PointerToInt && !self.targets(value).wild;
        Some(if is_address { resized } else { retyped(resized, ty) })
    }
}
