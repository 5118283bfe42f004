//! The module in the form that the machine runs: one array of instructions over numbered slots.
//!
//! A variable whose address is never taken lives in a slot, like a register. All else is in memory.

use std::sync::Arc;

use super::checks::Check;
use super::memory::Statics;
use super::quick::Quickened;
use super::value::Value;
use super::wide::Wide;
use crate::ir::libc::Routine;
use crate::ir::libc::native::Native;
use crate::ir::{self, Cast, FloatOp, IntegerOp, Predicate, Type, Types};
use crate::program::Location;

pub struct Code<'m> {
    pub module: &'m ir::Module,
    pub types: Types,
    /// A run starts at the first.
    pub instructions: Vec<Instruction<'m>>,
    pub quick: Quickened,
    /// Indexed like [`ir::Module::functions`].
    pub functions: Vec<Function<'m>>,
    /// The initial value of each global slot, and the global that it holds.
    pub globals: Vec<(Value, &'m ir::Global)>,
    /// By global: its slot, if it has one.
    pub slots: Vec<Option<u32>>,
    pub statics: Arc<Statics>,
    /// Whether a run is a whole process.
    pub from_main: bool,
    /// Whether the program may assign `stdin` or `environ`, which the library reads behind its back.
    pub rebinds_input: bool,
    /// The same for `stdout` and `stderr`.
    pub rebinds_output: bool,
    /// Where a run goes to exit.
    pub finish: usize,
    /// The constants that the program compares with, ascending.
    pub constants: Vec<i64>,
    /// Whether signed arithmetic wraps.
    pub wraps: bool,
    /// Whether a real run has a gap wherever it may overflow.
    pub is_strict: bool,
    /// Whether signed inputs may lie outside their type.
    pub unbounded_inputs: bool,
}

pub struct Function<'m> {
    /// What it does if it has no body.
    pub routine: Option<Routine>,
    /// What it does instead in a native run.
    pub native: Option<Native>,
    /// The position of each block.
    pub blocks: Vec<usize>,
    /// The positions of its instructions.
    pub range: std::ops::Range<usize>,
    /// Whether it reads its variable arguments.
    pub is_variadic: bool,
    /// The size of its frame, which starts with the parameters.
    pub slots: usize,
    /// The source variables among its slots.
    pub variables: Vec<(u32, &'m ir::Declaration)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Local(u32),
    Global(u32),
    Constant(Value),
}

pub struct Instruction<'m> {
    pub op: Op<'m>,
    /// A slot.
    pub result: Option<Operand>,
    pub operands: Vec<Operand>,
    /// Blocks at first, and positions once the code is linked.
    pub targets: Vec<usize>,
    pub location: Option<&'m Location>,
}

pub enum Op<'m> {
    Move,
    /// The contents of an integer variable of this many bits, when it is declared.
    Indeterminate(u32),
    /// Its operand times this many bytes on the stack.
    Allocate(u64),
    /// Makes the object that its operand points to uninitialised or unknown.
    Reset(Value),
    /// Makes every other pointer into the stack object of its operand unknown.
    Expire,
    Load {
        ty: Type,
        volatile: bool,
    },
    /// Its second operand at its first.
    Store(Type),
    /// Its first operand plus the offset, plus each further operand as a subscript.
    Address(i64, Vec<Subscript>),
    Integer {
        op: IntegerOp,
        bits: u32,
        /// Whether a result outside the signed type is unknown, instead of wrapped.
        unbounded: bool,
    },
    Compare {
        predicate: Predicate,
        bits: u32,
        of_pointers: bool,
    },
    Float(FloatOp, Type),
    /// The outcomes for less, equal, greater and unordered.
    FloatCompare([bool; 4], Type),
    Cast(Cast, Type, Type),
    Select,
    /// One half of an operation on two numbers of 128 bits, whose operands are their halves, low first.
    Wide(Wide),
    /// An atomic update of a cell of this type. Only a native run is known to have one thread.
    Update(ir::Update, Type),
    /// The high half of what the last call or update has returned.
    High,
    /// Of its first operand, on the rest. The high halves of wide arguments come last.
    Call(Box<Call<'m>>),
    /// Every infinite run passes one of these again and again.
    Head(Box<Head>),
    Jump,
    Branch,
    /// The width and the cases. The last target is the default.
    Switch(u32, Vec<u64>),
    Indirect,
    Return,
    /// Calls the next exit handler, or ends the run.
    Finish,
    /// Calls an entry other than `main`.
    Begin,
    /// Ends the run, with no handlers.
    End,
    /// A real run goes on only if its operand holds.
    Require,
    /// A real run goes on only if its operands surely pass.
    Check(Check),
    /// Not modelled.
    Gap,
}

pub struct Subscript {
    pub bits: u32,
    pub stride: i64,
    /// The greatest value allowed, if it selects from an array.
    pub last: Option<u64>,
}

#[derive(Default)]
pub struct Call<'m> {
    pub arguments: Vec<Type>,
    pub result: Option<Type>,
    pub location: Location,
    /// The variable that the result is stored in.
    pub receiver: Option<&'m str>,
    /// The slots that matter after the call.
    pub live: Vec<u32>,
}

pub struct Head {
    pub function: usize,
    pub location: Location,
    /// The entry of a function that may be recursive, as opposed to the head of a loop.
    pub is_entry: bool,
    pub live: Vec<u32>,
}

impl<'m> Instruction<'m> {
    pub fn new(op: Op<'m>, result: Option<Operand>, operands: Vec<Operand>) -> Self {
        Instruction { op, result, operands, targets: Vec::new(), location: None }
    }

    /// Whether it cannot fault, and does nothing but set its result.
    pub fn is_pure(&self) -> bool {
        use IntegerOp::{SDiv, SRem, UDiv, URem};
        match self.op {
            Op::Integer { op, .. } => !matches!(op, SDiv | SRem | UDiv | URem),
            Op::Move | Op::Indeterminate(_) | Op::Address(..) | Op::Compare { .. } => true,
            Op::Float(..) | Op::FloatCompare(..) | Op::Cast(..) | Op::Select | Op::High => true,
            Op::Wide(wide) => !wide.may_trap(),
            _ => false,
        }
    }
}

impl<'m> Code<'m> {
    pub fn head(&self, position: usize) -> Option<&Head> {
        match &self.instructions[position].op {
            Op::Head(head) => Some(head),
            _ => None,
        }
    }

    /// The function that holds the instruction, unless it is start-up code.
    pub fn function_at(&self, position: usize) -> Option<usize> {
        let index = self.functions.partition_point(|function| function.range.end <= position);
        self.functions.get(index)?.range.contains(&position).then_some(index)
    }

    /// The function that the instruction calls by name.
    pub fn callee(&self, position: usize) -> Option<usize> {
        let instruction = &self.instructions[position];
        match (&instruction.op, instruction.operands.first()?) {
            (Op::Call(_), Operand::Constant(Value::Function(callee))) => Some(*callee as usize),
            _ => None,
        }
    }

    pub fn call(&self, position: usize) -> Option<&Call<'m>> {
        match &self.instructions[position].op {
            Op::Call(call) => Some(call),
            _ => None,
        }
    }
}

/// The width of a type whose values a slot can hold.
pub fn width(module: &ir::Module, ty: Type) -> Option<u32> {
    match ty {
        Type::Int(bits @ 1..=64) => Some(bits),
        Type::Pointer => Some(module.pointer_bits),
        Type::F32 => Some(32),
        Type::F64 => Some(64),
        Type::Int(_) | Type::Other(_) => None,
    }
}

/// The width and the sign of a source variable, if it is an integer.
pub fn integer_type(module: &ir::Module, variable: &ir::Declaration) -> Option<(u32, bool)> {
    match module.source_types.get(variable.ty?.0)? {
        &ir::SourceType::Int { bytes: bytes @ 1..=8, signed, .. } => {
            Some((bytes as u32 * 8, signed))
        }
        _ => None,
    }
}
