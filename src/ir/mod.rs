//! The linked LLVM module as plain data: exact, with memory and machine integers intact.
//!
//! Layout is already applied, so addresses are computed in bytes, and constant expressions are
//! folded or expanded into instructions.

pub mod control;
pub mod initializer;
pub mod libc;
pub mod lifetime;
pub mod operands;
mod outline;
mod scalar;
mod types;

use std::sync::Arc;

pub use outline::{Outline, on_cycle};
pub use scalar::{IntType, Integers, Kind};
pub use types::{Part, Ty, Types};

/// A place in a source file. Lines and columns count from 1; 0 is unknown.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    pub file: Arc<str>,
    pub line: u32,
    pub column: u32,
}

/// An index into [`Module::functions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FunctionId(pub usize);

/// An index into [`Module::globals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GlobalId(pub usize);

/// An index into [`Function::blocks`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BlockId(pub usize);

/// An SSA value: an index into [`Function::registers`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Register(pub usize);

/// An index into [`Module::source_types`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SourceTypeId(pub usize);

/// What an [`Operation::Opaque`] of inline assembly is called, and the name of the function with no
/// body that stands for assembly which makes a call.
pub const ASSEMBLY: &str = "inline assembly";

#[derive(Clone, Debug, Default)]
pub struct Module {
    pub pointer_bits: u32,
    pub globals: Vec<Global>,
    pub functions: Vec<Function>,
    /// In the order in which they run.
    pub constructors: Vec<FunctionId>,
    /// In the order in which they run.
    pub destructors: Vec<FunctionId>,
    pub source_types: Vec<SourceType>,
    /// `None` on a target whose form is not known.
    pub va_list: Option<VaList>,
    /// Whether some variable, member or parameter of a definition is `restrict`.
    pub has_restrict: bool,
    /// Whether signed integers of every width are unbounded, so that a truncation to one keeps the
    /// value. It goes with [`Integers::Math`].
    pub is_mathematical: bool,
    /// Why the module as a whole cannot be trusted to mean what it shows (top-level assembly, an
    /// ifunc). Nothing is then proved, not even of one loop.
    pub unsupported: Option<String>,
    /// For a project, why each file that is not in it was left out.
    pub left_out: Vec<String>,
}

/// How a target hands over variable arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VaList {
    /// As System V does on x86-64: two offsets into saved registers, and a pointer to the rest.
    Registers,
    /// As a pointer to them, each at a multiple of four bytes.
    Pointer,
}

/// The name in the source, to which linking may have added a number.
pub fn source_name(symbol: &str) -> &str {
    symbol.split('.').next().unwrap_or(symbol)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// Of at most 128 bits; wider integers are `Other`.
    Int(u32),
    Pointer,
    F32,
    F64,
    /// An aggregate, a vector or another float, of which an access touches this many bytes. It may
    /// hold pointers.
    Other(u64),
}

/// A C type from the debug information, with typedefs and qualifiers removed.
#[derive(Clone, Debug)]
pub enum SourceType {
    /// Characters, enumerations and `_Bool` too.
    Int {
        bytes: u64,
        signed: bool,
        boolean: bool,
    },
    Pointer(Option<SourceTypeId>),
    Array {
        element: SourceTypeId,
        element_bytes: u64,
        /// Zero if its length is not constant.
        bytes: u64,
    },
    /// A struct or a union, with its members in the order of their offsets. Its tag may be empty.
    Record {
        tag: String,
        bytes: u64,
        fields: Vec<Field>,
    },
    /// One that is only declared.
    Incomplete {
        tag: String,
    },
    Float {
        bytes: u64,
    },
    Function,
    Other,
}

#[derive(Clone, Debug)]
pub struct Field {
    /// Empty for an anonymous member.
    pub name: String,
    pub offset_bits: u64,
    pub size_bits: u64,
    pub ty: SourceTypeId,
}

/// The source variable that a global or a stack slot holds.
#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: String,
    pub ty: Option<SourceTypeId>,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub struct Global {
    pub symbol: String,
    pub declaration: Option<Declaration>,
    pub bytes: u64,
    pub constant: bool,
    /// Whether code outside the module could name it.
    pub external: bool,
    /// Whether code outside the module could find it otherwise: by an alias, or between the bounds
    /// of its section.
    pub findable: bool,
    /// The variable of the C library that the linker takes it for, by its name or that of an alias.
    pub library: Option<libc::Variable>,
    /// Whether it lies in a section of code.
    pub executable: bool,
    /// For a symbol that the linker defines, such as `__start_tests`, the addresses of what may lie
    /// under it. It then has no bytes of its own.
    pub overlays: Vec<Value>,
    /// Scalars by byte offset, ascending; all other bytes are zero. `None` if it is defined elsewhere.
    pub initializer: Option<Vec<(u64, Value)>>,
}

impl Global {
    /// Whether code outside the module knows it, even if the module is a whole program.
    pub fn is_foreign(&self) -> bool {
        self.initializer.is_none() || self.library.is_some()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub name: String,
    pub location: Location,
    /// The first this many registers are the parameters.
    pub parameters: usize,
    /// Parameters passed `byval`, with their size: the callee gets a private copy of the pointee.
    pub by_value: Vec<(Register, u64)>,
    pub variadic: bool,
    pub result: Option<Type>,
    pub result_source_type: Option<SourceTypeId>,
    pub no_return: bool,
    /// Whether it is declared `returns_twice`.
    pub returns_twice: bool,
    /// Whether the project declares it itself, so that it need not be the library's of that name.
    pub own: bool,
    /// Whether code outside the module could name it.
    pub external: bool,
    /// The same, or it has such an alias, or lies in a header that was given as a library of `static` functions.
    pub is_interface: bool,
    pub registers: Vec<Type>,
    /// Empty if it has no body. The first is the entry.
    pub blocks: Vec<Block>,
}

#[derive(Clone, Debug)]
pub struct Block {
    /// Evaluated together on entry: the register takes the value listed for the predecessor.
    pub phis: Vec<(Register, Vec<(BlockId, Value)>)>,
    pub instructions: Vec<Instruction>,
    pub terminator: Terminator,
    pub terminator_location: Location,
    /// The start of the loop statement whose back edges enter this block, or the label that it has.
    pub loop_location: Option<Location>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Register(Register),
    /// The bits, zero-extended.
    Int {
        bits: u32,
        value: u128,
    },
    F32(f32),
    F64(f64),
    Null,
    Global {
        id: GlobalId,
        offset: i64,
    },
    Function(FunctionId),
    /// The address of a label.
    Label(FunctionId, BlockId),
    /// `undef`, `poison`, or a constant with no other form here. Each use may differ.
    /// `mentions` lists the addresses that it was built from, or the [bits](Value::extended) of a `long double`.
    Unknown {
        ty: Type,
        mentions: Vec<Value>,
    },
}

impl Value {
    /// The 80 bits of a constant that is a `long double` of x86.
    pub fn extended(&self) -> Option<u128> {
        let Value::Unknown { mentions, .. } = self else { return None };
        if let [Value::Int { bits: 80, value }] = mentions[..] { Some(value) } else { None }
    }
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub result: Option<Register>,
    pub operation: Operation,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub enum Operation {
    /// `count` elements of `bytes` each on the stack.
    Alloca {
        bytes: u64,
        count: Value,
        declaration: Option<Declaration>,
    },
    /// The declaration of the variable in a stack slot is reached. That of a parameter comes after
    /// its value is stored; any other leaves the variable uninitialised.
    Declare(Register),
    /// The block of the object in a stack slot has ended, and every pointer into it dangles. A proof
    /// ignores this, and an infinite run must not use such a pointer.
    Expire(Register),
    /// Atomic accesses count as volatile.
    Load {
        address: Value,
        volatile: bool,
    },
    Store {
        address: Value,
        value: Value,
        volatile: bool,
    },
    /// `base + offset + Σ index·stride`, in bytes, with each index sign-extended.
    Address {
        base: Value,
        offset: i64,
        indices: Vec<Index>,
        step: Step,
    },
    /// `signed` is LLVM's `nsw`.
    Integer {
        op: IntegerOp,
        left: Value,
        right: Value,
        signed: bool,
    },
    /// On integers or pointers.
    Compare {
        predicate: Predicate,
        left: Value,
        right: Value,
    },
    Float {
        op: FloatOp,
        left: Value,
        right: Value,
    },
    /// True when the operands stand in one of the flagged orders.
    FloatCompare {
        less: bool,
        equal: bool,
        greater: bool,
        unordered: bool,
        left: Value,
        right: Value,
    },
    /// To the type of the result.
    Cast {
        kind: Cast,
        value: Value,
    },
    Select {
        condition: Value,
        then: Value,
        otherwise: Value,
    },
    /// Intrinsics are calls to bodiless functions named `llvm.*`; debug intrinsics are dropped.
    Call {
        callee: Value,
        arguments: Vec<Value>,
    },
    /// Some part of an aggregate.
    Extract {
        aggregate: Value,
        /// Where it starts, if that is known.
        offset: Option<u64>,
    },
    /// Other threads may have written shared memory: a fence, or the end of an atomic operation.
    Synchronise,
    /// The real program is sure to go on only if the condition holds. A proof ignores it, and an
    /// infinite run must meet it.
    Require {
        condition: Value,
        /// What happens otherwise.
        what: &'static str,
    },
    /// Any other instruction, inline assembly included. Its result derives from its operands in an
    /// unknown way, and if `writes`, so does whatever they point to.
    Opaque {
        what: Arc<str>,
        operands: Vec<Value>,
        writes: bool,
        /// What it does to its first operand's cell, if it is an atomic update and no other thread runs.
        update: Option<Update>,
        /// What it computes, if it works on the `long double` of x86.
        extended: Option<Extended>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extended {
    Float(FloatOp),
    Negate,
    Absolute,
    /// With its outcomes on numbers.
    Compare {
        less: bool,
        equal: bool,
        greater: bool,
    },
    /// From another type, and to one.
    From(Cast),
    To(Cast),
}

/// Each gives the value that the cell had.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Update {
    Exchange,
    Integer(IntegerOp),
    /// Stores the third operand if the cell holds the second. Whether it did follows the value, in a struct.
    CompareExchange,
}

/// What the source does in an [`Operation::Address`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// It selects a member.
    Member,
    /// It selects an element of an array, or its first as the array decays.
    Element,
    /// It adds to a pointer to elements of this size.
    Arithmetic(u64),
    /// Several of these at once.
    Mixed,
}

#[derive(Clone, Debug)]
pub struct Index {
    pub value: Value,
    pub stride: i64,
    /// The declared length of the array that it selects from; `None` for pointer arithmetic.
    pub length: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IntegerOp {
    Add,
    Sub,
    Mul,
    UDiv,
    SDiv,
    URem,
    SRem,
    Shl,
    LShr,
    AShr,
    And,
    Or,
    Xor,
}

/// Greater-than comparisons have their operands swapped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predicate {
    Eq,
    Ne,
    Slt,
    Sle,
    Ult,
    Ule,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloatOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cast {
    Truncate,
    ZeroExtend,
    SignExtend,
    PointerToInt,
    IntToPointer,
    SignedToFloat,
    UnsignedToFloat,
    FloatToSigned,
    FloatToUnsigned,
    FloatToFloat,
    /// The same bits; `freeze` too.
    Bits,
}

#[derive(Clone, Debug)]
pub enum Terminator {
    Return(Option<Value>),
    Jump(BlockId),
    Branch {
        condition: Value,
        then: BlockId,
        otherwise: BlockId,
    },
    Switch {
        value: Value,
        cases: Vec<(u128, BlockId)>,
        default: BlockId,
    },
    /// A computed goto; with an unknown address, any terminator that has no other form here.
    Indirect {
        address: Value,
        targets: Vec<BlockId>,
    },
    Unreachable,
}
