//! The meaning of one instruction or constant expression.

use super::assembly::{self, Flow};
use super::ffi::{AtomicOp, IntPredicate, Opcode, Shape, Value};
use super::function::Body;
use crate::ir::{self, Cast, Extended, FloatOp, IntegerOp, Operation, Predicate, Update};

/// The most subscripts and members of one access that are looked at.
const DEEPEST_SUBSCRIPT: usize = 16;

impl<'m> Body<'_, 'm> {
    pub(super) fn operation(&mut self, value: Value<'m>) -> Operation {
        match value.opcode() {
            Some(Opcode::LLVMShl | Opcode::LLVMLShr | Opcode::LLVMAShr) => {
                self.require_count(value)
            }
            Some(Opcode::LLVMLoad) => self.require_subscripts(value.operand(0)),
            Some(Opcode::LLVMStore) => self.require_subscripts(value.operand(1)),
            _ => None,
        };
        self.exact(value).unwrap_or_else(|| self.opaque(value))
    }

    /// Clang truncates a count to the type of what is shifted, whereas C limits the whole count.
    fn require_count(&mut self, shift: Value<'m>) -> Option<()> {
        let count = shift.operand(1).filter(|it| it.opcode() == Some(Opcode::LLVMTrunc))?;
        let name = count.name();
        (name.starts_with("sh_prom")
            || name.is_empty() && count.debug_node() == shift.debug_node())
        .then_some(())?;
        let (Shape::Int(width), Shape::Int(bits @ ..=128)) =
            (shift.ty().shape(), count.operand(0)?.ty().shape())
        else {
            return None;
        };
        let (left, right) = (self.operand(count, 0)?, ir::Value::Int { bits, value: width.into() });
        let condition = self.test(Operation::Compare { predicate: Predicate::Ult, left, right });
        let what = "a shift by a count outside the width of its type";
        self.push(None, Operation::Require { condition, what });
        Some(())
    }

    /// A constant subscript becomes part of an offset, which may well lie in the object.
    fn require_subscripts(&mut self, address: Option<Value<'m>>) -> Option<()> {
        let steps = std::iter::successors(address, |step| step.operand(0));
        let steps = steps.take_while(|step| step.opcode() == Some(Opcode::LLVMGetElementPtr));
        for step in steps.take(DEEPEST_SUBSCRIPT) {
            let displacement = self.reader.displacement(step)?;
            // Arithmetic may lead back from the end of an array.
            (!matches!(displacement.step, ir::Step::Arithmetic(_))).then_some(())?;
            if displacement.is_outside {
                let condition = ir::Value::Int { bits: 1, value: 0 };
                let what = "a constant subscript outside its array";
                self.push(None, Operation::Require { condition, what });
                break;
            }
        }
        Some(())
    }

    fn exact(&mut self, value: Value<'m>) -> Option<Operation> {
        Some(match value.opcode()? {
            Opcode::LLVMAlloca => Operation::Alloca {
                bytes: self.reader.layout.bytes(value.allocated_type()?)?,
                count: self.operand(value, 0)?,
                declaration: self.declarations.remove(&value),
            },
            Opcode::LLVMLoad => Operation::Load {
                address: self.operand(value, 0)?,
                volatile: value.is_volatile_or_atomic(),
            },
            Opcode::LLVMStore => Operation::Store {
                address: self.operand(value, 1)?,
                value: self.operand(value, 0)?,
                volatile: value.is_volatile_or_atomic(),
            },
            Opcode::LLVMCall | Opcode::LLVMInvoke | Opcode::LLVMCallBr => self.call(value)?,
            Opcode::LLVMExtractValue => {
                let part = self
                    .reader
                    .layout
                    .part(value.operand(0)?.ty(), value.extracted().unwrap_or(u32::MAX));
                Operation::Extract {
                    aggregate: self.operand(value, 0)?,
                    offset: part.map(|part| part.0),
                }
            }
            Opcode::LLVMSelect if is_scalar(value.operand(0)?) => Operation::Select {
                condition: self.operand(value, 0)?,
                then: self.operand(value, 1)?,
                otherwise: self.operand(value, 2)?,
            },
            _ if !is_scalar(value) || !value.operands().all(is_scalar) => return None,
            Opcode::LLVMGetElementPtr => self.address(value)?,
            Opcode::LLVMICmp => self.compare(value)?,
            Opcode::LLVMFCmp => self.float_compare(value)?,
            Opcode::LLVMFNeg => self.negate(value)?,
            opcode => self.arithmetic(opcode, value)?,
        })
    }

    fn arithmetic(&mut self, opcode: Opcode, value: Value<'m>) -> Option<Operation> {
        Some(if let Some(op) = integer_op(opcode) {
            let signed = value.has_no_signed_wrap();
            Operation::Integer {
                op,
                left: self.operand(value, 0)?,
                right: self.operand(value, 1)?,
                signed,
            }
        } else if let Some(op) = float_op(opcode) {
            Operation::Float { op, left: self.operand(value, 0)?, right: self.operand(value, 1)? }
        } else {
            Operation::Cast { kind: cast(opcode)?, value: self.operand(value, 0)? }
        })
    }

    /// `-x` is `-0.0 - x`, zeros included.
    fn negate(&mut self, value: Value<'m>) -> Option<Operation> {
        let left = match value.ty().shape() {
            Shape::F32 => ir::Value::F32(-0.0),
            _ => ir::Value::F64(-0.0),
        };
        Some(Operation::Float { op: FloatOp::Sub, left, right: self.operand(value, 0)? })
    }

    fn compare(&mut self, value: Value<'m>) -> Option<Operation> {
        let (predicate, left, right) = match value.int_predicate()? {
            IntPredicate::LLVMIntEQ => (Predicate::Eq, 0, 1),
            IntPredicate::LLVMIntNE => (Predicate::Ne, 0, 1),
            IntPredicate::LLVMIntSLT => (Predicate::Slt, 0, 1),
            IntPredicate::LLVMIntSLE => (Predicate::Sle, 0, 1),
            IntPredicate::LLVMIntULT => (Predicate::Ult, 0, 1),
            IntPredicate::LLVMIntULE => (Predicate::Ule, 0, 1),
            IntPredicate::LLVMIntSGT => (Predicate::Slt, 1, 0),
            IntPredicate::LLVMIntSGE => (Predicate::Sle, 1, 0),
            IntPredicate::LLVMIntUGT => (Predicate::Ult, 1, 0),
            IntPredicate::LLVMIntUGE => (Predicate::Ule, 1, 0),
        };
        Some(Operation::Compare {
            predicate,
            left: self.operand(value, left)?,
            right: self.operand(value, right)?,
        })
    }

    fn float_compare(&mut self, value: Value<'m>) -> Option<Operation> {
        let orders = value.float_predicate()?;
        Some(Operation::FloatCompare {
            equal: orders & 1 != 0,
            greater: orders & 2 != 0,
            less: orders & 4 != 0,
            unordered: orders & 8 != 0,
            left: self.operand(value, 0)?,
            right: self.operand(value, 1)?,
        })
    }

    fn address(&mut self, value: Value<'m>) -> Option<Operation> {
        let step = self.reader.displacement(value)?;
        let base = self.operand(value, 0)?;
        let index =
            |(index, stride, length)| ir::Index { value: self.value(index), stride, length };
        Some(Operation::Address {
            base,
            offset: step.offset,
            step: step.step,
            indices: step.indices.into_iter().map(index).collect(),
        })
    }

    /// Assembly has the symbols that it names among its operands.
    fn assembly(
        &mut self,
        text: &str,
        constraints: &str,
        mut operands: Vec<ir::Value>,
    ) -> Operation {
        let flow = assembly::flow(text);
        operands.extend(self.reader.named_in(text));
        if flow == Flow::Jumps {
            self.reader.give_up("inline assembly that may jump");
        }
        if flow == Flow::Calls || operands.iter().any(|v| matches!(v, ir::Value::Function(_))) {
            self.reader.assembly_calls = true;
            let callee = ir::Value::Function(ir::FunctionId(self.reader.functions.len()));
            return Operation::Call { callee, arguments: operands };
        }
        if flow != Flow::Empty {
            self.require_unknown(ir::ASSEMBLY);
        }
        let has_address = operands.iter().any(|operand| self.type_of(operand) == ir::Type::Pointer);
        Operation::Opaque {
            what: if flow == Flow::Empty { "a compiler barrier" } else { ir::ASSEMBLY }.into(),
            writes: has_address || assembly::may_write(text, constraints),
            operands,
            update: None,
            extended: None,
        }
    }

    /// Makes what follows inexact.
    pub(super) fn require_unknown(&mut self, what: &'static str) {
        let condition = ir::Value::Unknown { ty: ir::Type::Int(1), mentions: Vec::new() };
        self.push(None, Operation::Require { condition, what });
    }

    fn call(&mut self, value: Value<'m>) -> Option<Operation> {
        let (callee, arguments) = value.call()?;
        let arguments: Vec<_> = arguments.map(|argument| self.value(argument)).collect();
        if let Some((text, constraints)) = callee.assembly() {
            return Some(self.assembly(&text, &constraints, arguments));
        }
        if callee.is_declaration() {
            match (callee.name().as_str(), arguments.as_slice()) {
                ("alloca", [count]) if matches!(value.ty().shape(), Shape::Pointer) => {
                    return Some(Operation::Alloca {
                        bytes: 1,
                        count: count.clone(),
                        declaration: None,
                    });
                }
                (name, [first, ..])
                    if name.starts_with("llvm.expect.")
                        || name.starts_with("llvm.threadlocal.address") =>
                {
                    return Some(Operation::Cast { kind: Cast::Bits, value: first.clone() });
                }
                // Its operand bundles follow the condition, and precede the callee.
                ("llvm.assume", [_]) if value.operands().count() > 2 => {
                    self.require_unknown("an alignment that is assumed");
                }
                (name, [number, ir::Value::Int { value: 1, .. }])
                    if name.starts_with("llvm.ctlz.") || name.starts_with("llvm.cttz.") =>
                {
                    if let ir::Type::Int(bits) = self.type_of(number) {
                        let (left, right) = (number.clone(), ir::Value::Int { bits, value: 0 });
                        let condition =
                            self.test(Operation::Compare { predicate: Predicate::Ne, left, right });
                        let what = "a count of the zero bits of 0";
                        self.push(None, Operation::Require { condition, what });
                    }
                }
                _ => {}
            }
        }
        // The machine takes a variable argument to be what the operand is.
        if value.copies_a_variable_argument() {
            self.require_unknown("a struct among variable arguments");
        }
        // A weak function that is called is not null.
        let callee = self.reader.named(callee).unwrap_or_else(|| self.value(callee));
        Some(Operation::Call { callee, arguments })
    }

    fn opaque(&mut self, value: Value<'m>) -> Operation {
        let (what, writes) = match value.opcode() {
            Some(Opcode::LLVMAtomicRMW | Opcode::LLVMAtomicCmpXchg) => ("an atomic update", true),
            Some(Opcode::LLVMVAArg) => ("a variadic argument", true),
            // It may trap, which the model must not step over.
            Some(Opcode::LLVMSDiv | Opcode::LLVMUDiv | Opcode::LLVMSRem | Opcode::LLVMURem) => {
                ("a division of vectors", true)
            }
            Some(Opcode::LLVMFence) => ("a memory fence", false),
            Some(Opcode::LLVMInsertValue) => ("an aggregate value", false),
            Some(Opcode::LLVMAddrSpaceCast) => ("a pointer into another address space", false),
            Some(Opcode::LLVMAlloca) => {
                self.reader.give_up("a variable of scalable vector type");
                ("a scalable vector", false)
            }
            _ => ("an operation on a vector or an extended type", false),
        };
        let data = value.operands().filter(|operand| operand.as_block().is_none());
        Operation::Opaque {
            what: what.into(),
            operands: data.map(|operand| self.value(operand)).collect(),
            writes,
            update: update(value),
            extended: extended(value),
        }
    }
}

fn extended(instruction: Value) -> Option<Extended> {
    let is_extended = |value: Value| matches!(value.ty().shape(), Shape::F80);
    let (opcode, takes) = (instruction.opcode()?, is_extended(instruction.operand(0)?));
    (takes || is_extended(instruction)).then_some(())?;
    Some(match (opcode, instruction.float_predicate(), float_op(opcode)) {
        (Opcode::LLVMFNeg, ..) => Extended::Negate,
        (_, Some(orders), _) => Extended::Compare {
            equal: orders & 1 != 0,
            greater: orders & 2 != 0,
            less: orders & 4 != 0,
        },
        (_, _, Some(op)) => Extended::Float(op),
        _ if takes => Extended::To(cast(opcode)?),
        _ => Extended::From(cast(opcode)?),
    })
}

fn update(instruction: Value) -> Option<Update> {
    if instruction.opcode()? == Opcode::LLVMAtomicCmpXchg {
        return Some(Update::CompareExchange);
    }
    Some(Update::Integer(match instruction.atomic_op()? {
        AtomicOp::LLVMAtomicRMWBinOpXchg => return Some(Update::Exchange),
        AtomicOp::LLVMAtomicRMWBinOpAdd => IntegerOp::Add,
        AtomicOp::LLVMAtomicRMWBinOpSub => IntegerOp::Sub,
        AtomicOp::LLVMAtomicRMWBinOpAnd => IntegerOp::And,
        AtomicOp::LLVMAtomicRMWBinOpOr => IntegerOp::Or,
        AtomicOp::LLVMAtomicRMWBinOpXor => IntegerOp::Xor,
        _ => return None,
    }))
}

/// Whether the instruction may make the writes of other threads visible.
pub fn synchronises(instruction: Value) -> bool {
    let assembly = instruction.call().and_then(|(callee, _)| callee.assembly());
    instruction.is_atomic()
        || assembly.is_some_and(|(_, constraints)| assembly::is_barrier(&constraints))
        || matches!(
            instruction.opcode(),
            Some(Opcode::LLVMAtomicRMW | Opcode::LLVMAtomicCmpXchg | Opcode::LLVMFence)
        )
}

fn is_scalar(value: Value) -> bool {
    matches!(value.ty().shape(), Shape::Int(..=128) | Shape::Pointer | Shape::F32 | Shape::F64)
}

fn integer_op(opcode: Opcode) -> Option<IntegerOp> {
    Some(match opcode {
        Opcode::LLVMAdd => IntegerOp::Add,
        Opcode::LLVMSub => IntegerOp::Sub,
        Opcode::LLVMMul => IntegerOp::Mul,
        Opcode::LLVMUDiv => IntegerOp::UDiv,
        Opcode::LLVMSDiv => IntegerOp::SDiv,
        Opcode::LLVMURem => IntegerOp::URem,
        Opcode::LLVMSRem => IntegerOp::SRem,
        Opcode::LLVMShl => IntegerOp::Shl,
        Opcode::LLVMLShr => IntegerOp::LShr,
        Opcode::LLVMAShr => IntegerOp::AShr,
        Opcode::LLVMAnd => IntegerOp::And,
        Opcode::LLVMOr => IntegerOp::Or,
        Opcode::LLVMXor => IntegerOp::Xor,
        _ => return None,
    })
}

fn float_op(opcode: Opcode) -> Option<FloatOp> {
    Some(match opcode {
        Opcode::LLVMFAdd => FloatOp::Add,
        Opcode::LLVMFSub => FloatOp::Sub,
        Opcode::LLVMFMul => FloatOp::Mul,
        Opcode::LLVMFDiv => FloatOp::Div,
        Opcode::LLVMFRem => FloatOp::Rem,
        _ => return None,
    })
}

fn cast(opcode: Opcode) -> Option<Cast> {
    Some(match opcode {
        Opcode::LLVMTrunc => Cast::Truncate,
        Opcode::LLVMZExt => Cast::ZeroExtend,
        Opcode::LLVMSExt => Cast::SignExtend,
        Opcode::LLVMPtrToInt => Cast::PointerToInt,
        Opcode::LLVMIntToPtr => Cast::IntToPointer,
        Opcode::LLVMSIToFP => Cast::SignedToFloat,
        Opcode::LLVMUIToFP => Cast::UnsignedToFloat,
        Opcode::LLVMFPToSI => Cast::FloatToSigned,
        Opcode::LLVMFPToUI => Cast::FloatToUnsigned,
        Opcode::LLVMFPTrunc | Opcode::LLVMFPExt => Cast::FloatToFloat,
        Opcode::LLVMBitCast | Opcode::LLVMFreeze => Cast::Bits,
        _ => return None,
    })
}
