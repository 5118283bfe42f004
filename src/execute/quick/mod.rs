//! The common instructions on known values, in a form that is quick to run.
//!
//! Each position of the code has a [`Quick`], which does just what the instructions from there do, for
//! the same fuel, or else declines one of them. The machine then takes one step in the general way.

mod run;

use super::checks::Check;
use super::code::{Call, Function, Instruction, Op, Operand, width};
use super::value::Value;
use crate::ir::operands::bytes;
use crate::ir::{Cast, IntegerOp, Module, Predicate, Type};

/// A slot of the frame, a global slot or a constant, as its two highest bits say.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Slot(u32);

const GLOBAL: u32 = 1 << 31;
const CONSTANT: u32 = 1 << 30;

/// Where a result goes, and where a copy that follows takes it.
#[derive(Clone, Copy)]
pub struct To {
    slot: Slot,
    copy: Option<Slot>,
}

#[derive(Clone, Copy)]
pub struct Binary {
    to: To,
    left: Slot,
    right: Slot,
    bits: u8,
    unbounded: bool,
}

#[derive(Clone, Copy)]
pub struct Test {
    to: Slot,
    left: Slot,
    right: Slot,
    predicate: Predicate,
    bits: u8,
}

/// `base + offset`, and `index · stride` further on if there is a subscript.
#[derive(Clone, Copy)]
pub struct Sum {
    to: Slot,
    base: Slot,
    offset: i32,
    subscript: Option<Subscript>,
}

#[derive(Clone, Copy)]
pub struct Subscript {
    index: Slot,
    stride: i32,
    /// The least and the greatest index allowed.
    range: (i32, i32),
    bits: u8,
}

/// A call by name of a function with a body, which takes just what it is passed.
#[derive(Clone, Copy)]
pub struct Direct {
    function: u32,
    entry: u32,
    slots: u32,
    /// Where they start and end in the list of all.
    arguments: (u32, u32),
}

/// The explicit tag is quicker to dispatch on than one in a niche.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Quick {
    General,
    Head,
    Call(Direct),
    Return(Option<Slot>),
    Move {
        to: Slot,
        from: Slot,
    },
    /// Those that are most common have a variant of their own.
    Add(Binary),
    Sub(Binary),
    And(Binary),
    Integer(IntegerOp, Binary),
    /// A shift's count is below this.
    Count {
        count: Slot,
        bits: u8,
    },
    Resize {
        to: To,
        from: Slot,
        narrow: u8,
        wide: u8,
        signed: bool,
    },
    Compare(Test),
    /// A comparison, and a branch on it.
    Decide(Test, [u32; 2]),
    Branch(Slot, [u32; 2]),
    Jump(u32),
    Switch(Slot),
    Address(Sum),
    Load {
        to: To,
        address: Slot,
        size: u8,
    },
    /// An address, and a load from it.
    LoadAt {
        sum: Sum,
        to: To,
        size: u8,
    },
    Store {
        address: Slot,
        value: Slot,
        size: u8,
    },
    StoreAt {
        sum: Sum,
        value: Slot,
        size: u8,
    },
}

/// The quick form of a module's code.
#[derive(Default)]
pub struct Quickened {
    /// By position.
    steps: Vec<Quick>,
    constants: Vec<Value>,
    arguments: Vec<Slot>,
}

impl Quickened {
    pub fn new(module: &Module, functions: &[Function], instructions: &[Instruction]) -> Quickened {
        let mut this = Quickened::default();
        for at in 0..instructions.len() {
            let step = match &instructions[at].op {
                Op::Call(call) => {
                    this.direct(module, functions, &instructions[at], call).map(Quick::Call)
                }
                _ => this.quicken(module, &instructions[at..]),
            };
            this.steps.push(step.unwrap_or(Quick::General));
        }
        this
    }

    fn slot(&mut self, operand: Operand) -> Option<Slot> {
        let (kind, index) = match operand {
            Operand::Local(slot) => (0, slot),
            Operand::Global(slot) => (GLOBAL, slot),
            Operand::Constant(value) => {
                self.constants.push(value);
                (CONSTANT, u32::try_from(self.constants.len() - 1).ok()?)
            }
        };
        (index < CONSTANT).then_some(Slot(kind | index))
    }

    fn operand(&mut self, instruction: &Instruction, index: usize) -> Option<Slot> {
        self.slot(*instruction.operands.get(index)?)
    }

    fn result(&mut self, instruction: &Instruction) -> Option<Slot> {
        self.slot(instruction.result.filter(|it| !matches!(it, Operand::Constant(_)))?)
    }

    fn to(&mut self, code: &[Instruction]) -> Option<To> {
        let copy = user(code).filter(|next| matches!(next.op, Op::Move));
        Some(To { slot: self.result(&code[0])?, copy: copy.and_then(|it| self.result(it)) })
    }

    /// For the first of these instructions. `None` if it has no quick form.
    fn quicken(&mut self, module: &Module, code: &[Instruction]) -> Option<Quick> {
        let own = &code[0];
        let targets = |it: &Instruction| {
            Some([it.targets[0].try_into().ok()?, it.targets[1].try_into().ok()?])
        };
        let size = |ty: Type| {
            width(module, ty).filter(|bits| bits % 8 == 0).map(|_| bytes(module, ty) as u8)
        };
        Some(match own.op {
            Op::Head(_) => Quick::Head,
            Op::Return => match own.operands[..] {
                [Operand::Constant(Value::Unknown)] => Quick::Return(None),
                [result] => Quick::Return(Some(self.slot(result)?)),
                _ => return None,
            },
            Op::Move => Quick::Move { to: self.result(own)?, from: self.operand(own, 0)? },
            Op::Integer { op, bits, unbounded } => {
                let (to, left, right) =
                    (self.to(code)?, self.operand(own, 0)?, self.operand(own, 1)?);
                let binary = Binary { to, left, right, bits: bits as u8, unbounded };
                match op {
                    IntegerOp::Add => Quick::Add(binary),
                    IntegerOp::Sub => Quick::Sub(binary),
                    IntegerOp::And => Quick::And(binary),
                    _ => Quick::Integer(op, binary),
                }
            }
            Op::Check(Check::Count { bits, .. }) => {
                Quick::Count { count: self.operand(own, 0)?, bits: bits.try_into().ok()? }
            }
            Op::Cast(kind, from, to) => {
                use Cast::{Bits, PointerToInt, SignExtend, Truncate, ZeroExtend};
                let cuts = kind == Truncate && !module.is_mathematical;
                (cuts || matches!(kind, SignExtend | ZeroExtend | PointerToInt | Bits))
                    .then_some(())?;
                let (narrow, wide) = (width(module, from)? as u8, width(module, to)? as u8);
                let (to, from) = (self.to(code)?, self.operand(own, 0)?);
                Quick::Resize { to, from, narrow, wide, signed: kind == SignExtend }
            }
            Op::Compare { predicate, bits, .. } => {
                let (to, left, right) =
                    (self.result(own)?, self.operand(own, 0)?, self.operand(own, 1)?);
                let test = Test { to, left, right, predicate, bits: bits as u8 };
                match user(code) {
                    Some(next @ Instruction { op: Op::Branch, .. }) => {
                        Quick::Decide(test, targets(next)?)
                    }
                    _ => Quick::Compare(test),
                }
            }
            Op::Branch => Quick::Branch(self.operand(own, 0)?, targets(own)?),
            Op::Jump => Quick::Jump(own.targets[0].try_into().ok()?),
            Op::Switch(..) => Quick::Switch(self.operand(own, 0)?),
            Op::Address(..) => {
                let sum = self.sum(own)?;
                match user(code).map(|next| (next, &next.op)) {
                    Some((_, &Op::Load { ty, volatile: false })) if let Some(size) = size(ty) => {
                        Quick::LoadAt { sum, to: self.to(&code[1..])?, size }
                    }
                    Some((next, &Op::Store(ty))) if let Some(size) = size(ty) => {
                        Quick::StoreAt { sum, value: self.operand(next, 1)?, size }
                    }
                    _ => Quick::Address(sum),
                }
            }
            Op::Load { ty, volatile: false } => {
                Quick::Load { to: self.to(code)?, address: self.operand(own, 0)?, size: size(ty)? }
            }
            Op::Store(ty) => Quick::Store {
                address: self.operand(own, 0)?,
                value: self.operand(own, 1)?,
                size: size(ty)?,
            },
            _ => return None,
        })
    }

    fn direct(
        &mut self,
        module: &Module,
        functions: &[Function],
        own: &Instruction,
        call: &Call,
    ) -> Option<Direct> {
        let Operand::Constant(Value::Function(function)) = own.operands[0] else { return None };
        let (callee, code) = (&module.functions[function as usize], &functions[function as usize]);
        let fits =
            callee.result == call.result && callee.registers[..callee.parameters] == call.arguments;
        (fits
            && code.routine.is_none()
            && !code.is_variadic
            && callee.by_value.is_empty()
            && own.operands.len() == 1 + callee.parameters)
            .then_some(())?;
        let start = self.arguments.len().try_into().ok()?;
        for at in 1..=callee.parameters {
            let argument = self.operand(own, at)?;
            self.arguments.push(argument);
        }
        let (entry, slots) =
            ((*code.blocks.first()?).try_into().ok()?, code.slots.try_into().ok()?);
        Some(Direct {
            function,
            entry,
            slots,
            arguments: (start, self.arguments.len().try_into().ok()?),
        })
    }

    fn sum(&mut self, address: &Instruction) -> Option<Sum> {
        let Op::Address(offset, subscripts) = &address.op else { return None };
        let subscript = match &subscripts[..] {
            [] => None,
            [only] => Some(Subscript {
                index: self.operand(address, 1)?,
                stride: only.stride.try_into().ok()?,
                range: only
                    .last
                    .map_or((i32::MIN, i32::MAX), |last| (0, last.try_into().unwrap_or(i32::MAX))),
                bits: only.bits as u8,
            }),
            _ => return None,
        };
        let (to, base) = (self.result(address)?, self.operand(address, 0)?);
        Some(Sum { to, base, offset: (*offset).try_into().ok()?, subscript })
    }
}

/// The second of the instructions, if its first operand is the result of the first.
fn user<'c, 'm>(code: &'c [Instruction<'m>]) -> Option<&'c Instruction<'m>> {
    code.get(1)
        .filter(|next| code[0].result.is_some() && next.operands.first() == code[0].result.as_ref())
}
