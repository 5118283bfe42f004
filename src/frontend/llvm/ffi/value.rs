//! LLVM values: constants, symbols, instructions, and the blocks that hold them.

use std::ffi::CStr;
use std::iter;
use std::marker::PhantomData;

use inkwell::llvm_sys::prelude::{LLVMAttributeRef, LLVMBasicBlockRef, LLVMValueRef};
use inkwell::llvm_sys::{LLVMAtomicOrdering, LLVMAttributeFunctionIndex, core};

use super::{IntPredicate, Linkage, Opcode, Shape, Type, take_message, text};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Value<'m>(pub(super) LLVMValueRef, PhantomData<&'m ()>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Block<'m>(LLVMBasicBlockRef, PhantomData<&'m ()>);

/// Classes of LLVM's hierarchy of values. They overlap.
#[derive(Clone, Copy)]
pub enum Class {
    Alias,
    Assembly,
    Constant,
    Expression,
    Float,
    Function,
    Instruction,
    Int,
    Label,
    Poison,
    Symbol,
    Undefined,
    User,
    Variable,
}

impl<'m> Value<'m> {
    pub(super) fn new(raw: LLVMValueRef) -> Option<Self> {
        (!raw.is_null()).then_some(Self(raw, PhantomData))
    }

    pub fn is(self, class: Class) -> bool {
        let test = match class {
            Class::Alias => core::LLVMIsAGlobalAlias,
            Class::Assembly => core::LLVMIsAInlineAsm,
            Class::Constant => core::LLVMIsAConstant,
            Class::Expression => core::LLVMIsAConstantExpr,
            Class::Float => core::LLVMIsAConstantFP,
            Class::Function => core::LLVMIsAFunction,
            Class::Instruction => core::LLVMIsAInstruction,
            Class::Int => core::LLVMIsAConstantInt,
            Class::Label => core::LLVMIsABlockAddress,
            Class::Poison => core::LLVMIsAPoisonValue,
            Class::Symbol => core::LLVMIsAGlobalValue,
            Class::Undefined => core::LLVMIsAUndefValue,
            Class::User => core::LLVMIsAUser,
            Class::Variable => core::LLVMIsAGlobalVariable,
        };
        // SAFETY: these tests accept any value.
        !unsafe { test(self.0) }.is_null()
    }

    /// The raw handle, if the value is of the class.
    pub(super) fn of(self, class: Class) -> Option<LLVMValueRef> {
        self.is(class).then_some(self.0)
    }

    /// The raw handle, if the value is an instruction with one of the opcodes.
    fn with(self, opcodes: &[Opcode]) -> Option<LLVMValueRef> {
        self.of(Class::Instruction)
            .filter(|_| self.opcode().is_some_and(|opcode| opcodes.contains(&opcode)))
    }

    pub fn name(self) -> String {
        // SAFETY: any value has a name, perhaps empty.
        unsafe { text(|length| core::LLVMGetValueName2(self.0, length)) }
    }

    /// Gives a symbol another name, to which LLVM adds a number if it is taken.
    pub fn rename(self, name: &str) {
        // SAFETY: the class is checked, and LLVM copies that many bytes.
        self.of(Class::Symbol).inspect(|raw| unsafe {
            core::LLVMSetValueName2(*raw, name.as_ptr().cast(), name.len())
        });
    }

    pub fn ty(self) -> Type<'m> {
        // SAFETY: any value has a type.
        Type::new(unsafe { core::LLVMTypeOf(self.0) })
    }

    /// Of an instruction or a constant expression.
    pub fn opcode(self) -> Option<Opcode> {
        // SAFETY: the class is checked.
        unsafe {
            let instruction =
                self.of(Class::Instruction).map(|raw| core::LLVMGetInstructionOpcode(raw));
            instruction
                .or_else(|| self.of(Class::Expression).map(|raw| core::LLVMGetConstOpcode(raw)))
        }
    }

    fn operand_count(self) -> u32 {
        // SAFETY: the class is checked.
        self.of(Class::User)
            .map_or(0, |raw| unsafe { core::LLVMGetNumOperands(raw) }.cast_unsigned())
    }

    /// Operand 0 of a variable is its initialiser, and of an alias its target.
    pub fn operand(self, index: u32) -> Option<Self> {
        // SAFETY: the operand exists.
        (index < self.operand_count())
            .then(|| unsafe { core::LLVMGetOperand(self.0, index) })
            .and_then(Self::new)
    }

    pub fn operands(self) -> impl Iterator<Item = Self> {
        (0..self.operand_count()).filter_map(move |index| self.operand(index))
    }

    pub fn as_block(self) -> Option<Block<'m>> {
        // SAFETY: the class is checked.
        unsafe {
            (core::LLVMValueIsBasicBlock(self.0) != 0)
                .then(|| Block(core::LLVMValueAsBasicBlock(self.0), PhantomData))
        }
    }
}

/// Constants.
impl Value<'_> {
    /// Whether it is a constant whose bits are all zero.
    pub fn is_zero(self) -> bool {
        // SAFETY: this test accepts any value.
        unsafe { core::LLVMIsNull(self.0) != 0 }
    }

    /// The width and the zero-extended bits of an integer of at most 128 bits.
    pub fn int(self) -> Option<(u32, u128)> {
        let raw = self.of(Class::Int)?;
        match self.ty().shape() {
            // SAFETY: it is an integer that fits the result.
            Shape::Int(bits @ ..=64) => {
                Some((bits, unsafe { core::LLVMConstIntGetZExtValue(raw) }.into()))
            }
            Shape::Int(bits @ ..=128) => {
                // SAFETY: the message is ours to free. The C API has no other way to the high bits.
                let printed = unsafe { take_message(core::LLVMPrintValueToString(raw)) };
                let value: i128 = printed.rsplit(' ').next()?.parse().ok()?;
                Some((bits, value.cast_unsigned() & (u128::MAX >> (128 - bits))))
            }
            _ => None,
        }
    }

    /// Exact for `float` and `double`, but for the payload of a NaN.
    pub fn float(self) -> Option<f64> {
        // SAFETY: the class is checked.
        self.of(Class::Float).map(|raw| unsafe { core::LLVMConstRealGetDouble(raw, &mut 0) })
    }

    /// The bits of a `long double` of x86.
    pub fn extended(self) -> Option<u128> {
        let raw = self.of(Class::Float).filter(|_| matches!(self.ty().shape(), Shape::F80))?;
        // SAFETY: the message is ours to free. The C API has no other way to the bits.
        let printed = unsafe { take_message(core::LLVMPrintValueToString(raw)) };
        u128::from_str_radix(printed.split_once("0xK")?.1, 16).ok()
    }

    /// A field or an element of a constant aggregate.
    pub fn element(self, index: u32) -> Option<Self> {
        // SAFETY: the class is checked; the result is null if there is no such element.
        Self::new(unsafe { core::LLVMGetAggregateElement(self.of(Class::Constant)?, index) })
    }
}

/// Functions and global variables.
impl<'m> Value<'m> {
    /// The type of what a symbol names.
    pub fn content_type(self) -> Option<Type<'m>> {
        // SAFETY: the class is checked.
        self.of(Class::Symbol).map(|raw| Type::new(unsafe { core::LLVMGlobalGetValueType(raw) }))
    }

    pub fn linkage(self) -> Option<Linkage> {
        // SAFETY: the class is checked.
        self.of(Class::Symbol).map(|raw| unsafe { core::LLVMGetLinkage(raw) })
    }

    pub fn is_declaration(self) -> bool {
        // SAFETY: the class is checked.
        self.of(Class::Symbol).is_some_and(|raw| unsafe { core::LLVMIsDeclaration(raw) } != 0)
    }

    pub fn section(self) -> Option<String> {
        // SAFETY: the class is checked; the result is null or a C string.
        unsafe {
            let section = core::LLVMGetSection(self.of(Class::Symbol)?);
            (!section.is_null()).then(|| CStr::from_ptr(section).to_string_lossy().into())
        }
    }

    pub fn is_read_only(self) -> bool {
        // SAFETY: the class is checked.
        self.of(Class::Variable).is_some_and(|raw| unsafe { core::LLVMIsGlobalConstant(raw) } != 0)
    }

    /// What a variable is known to hold when the program starts.
    pub fn initializer(self) -> Option<Self> {
        let raw = self.of(Class::Variable)?;
        // SAFETY: the class is checked.
        unsafe {
            Self::new(core::LLVMGetInitializer(raw))
                .filter(|_| core::LLVMIsExternallyInitialized(raw) == 0)
        }
    }

    pub fn parameters(self) -> impl Iterator<Item = Self> {
        // SAFETY: the class is checked, and the list ends in null.
        let first = self
            .of(Class::Function)
            .and_then(|raw| Self::new(unsafe { core::LLVMGetFirstParam(raw) }));
        // SAFETY: it is a parameter.
        iter::successors(first, |parameter| {
            Self::new(unsafe { core::LLVMGetNextParam(parameter.0) })
        })
    }

    pub fn blocks(self) -> impl Iterator<Item = Block<'m>> {
        // SAFETY: the class is checked, and the list ends in null.
        let first = self
            .of(Class::Function)
            .and_then(|raw| Block::new(unsafe { core::LLVMGetFirstBasicBlock(raw) }));
        // SAFETY: the block is in a function.
        iter::successors(first, |block| Block::new(unsafe { core::LLVMGetNextBasicBlock(block.0) }))
    }

    pub fn has_attribute(self, name: &str) -> bool {
        self.attribute(LLVMAttributeFunctionIndex, name).is_some()
    }

    /// Position 0 is the result, and the parameters follow.
    pub fn has_attribute_at(self, position: u32, name: &str) -> bool {
        self.attribute(position, name).is_some()
    }

    /// The number that an attribute such as `dereferenceable` carries.
    pub fn number_at(self, position: u32, name: &str) -> Option<u64> {
        let attribute = self.attribute(position, name)?;
        // SAFETY: it is an enum attribute; one that carries no number gives 0.
        Some(unsafe { core::LLVMGetEnumAttributeValue(attribute) })
    }

    /// The type of the copy that a `byval` parameter points to.
    pub fn by_value(self, parameter: u32) -> Option<Type<'m>> {
        let attribute = self.attribute(parameter + 1, "byval")?;
        // SAFETY: `byval` carries a type.
        Some(Type::new(unsafe { core::LLVMGetTypeAttributeValue(attribute) }))
    }

    fn attribute(self, position: u32, name: &str) -> Option<LLVMAttributeRef> {
        // SAFETY: the class is checked; the result is null if there is no such attribute.
        let attribute = unsafe {
            let kind = core::LLVMGetEnumAttributeKindForName(name.as_ptr().cast(), name.len());
            core::LLVMGetEnumAttributeAtIndex(self.of(Class::Function)?, position, kind)
        };
        (!attribute.is_null()).then_some(attribute)
    }
}

/// Instructions.
impl<'m> Value<'m> {
    /// The member that an `extractvalue` selects, if it goes down one level only.
    pub fn extracted(self) -> Option<u32> {
        (self.opcode()? == Opcode::LLVMExtractValue && self.is(Class::Instruction)).then_some(())?;
        // SAFETY: the class is checked, and the array has as many indices as are reported.
        unsafe { (core::LLVMGetNumIndices(self.0) == 1).then(|| *core::LLVMGetIndices(self.0)) }
    }

    /// Whether one of the variable arguments of a call is a copy of what its operand points to.
    pub fn copies_a_variable_argument(self) -> bool {
        const NAME: &str = "byval";
        // SAFETY: it is a call, and has these arguments. The attribute is null if there is none.
        self.call().is_some()
            && unsafe {
                let kind = core::LLVMGetEnumAttributeKindForName(NAME.as_ptr().cast(), NAME.len());
                let fixed = core::LLVMCountParamTypes(core::LLVMGetCalledFunctionType(self.0));
                (fixed..core::LLVMGetNumArgOperands(self.0))
                    .any(|at| !core::LLVMGetCallSiteEnumAttribute(self.0, at + 1, kind).is_null())
            }
    }

    pub fn has_no_signed_wrap(self) -> bool {
        let raw = self.with(&[Opcode::LLVMAdd, Opcode::LLVMSub, Opcode::LLVMMul, Opcode::LLVMShl]);
        // SAFETY: the opcode is checked.
        raw.is_some_and(|raw| unsafe { core::LLVMGetNSW(raw) } != 0)
    }

    /// Clang marks only the products in the size of an array of variable length so.
    pub fn is_product_of_lengths(self) -> bool {
        // SAFETY: the opcode is checked.
        self.with(&[Opcode::LLVMMul]).is_some_and(|raw| unsafe { core::LLVMGetNUW(raw) } != 0)
    }

    pub fn is_volatile_or_atomic(self) -> bool {
        let access = self.with(&[Opcode::LLVMLoad, Opcode::LLVMStore]);
        // SAFETY: the opcode is checked.
        access.is_some_and(|raw| unsafe { core::LLVMGetVolatile(raw) } != 0) || self.is_atomic()
    }

    /// Whether it is an atomic load or store.
    pub fn is_atomic(self) -> bool {
        // SAFETY: the opcode is checked.
        self.with(&[Opcode::LLVMLoad, Opcode::LLVMStore]).is_some_and(|raw| unsafe {
            core::LLVMGetOrdering(raw) != LLVMAtomicOrdering::LLVMAtomicOrderingNotAtomic
        })
    }

    pub fn atomic_op(self) -> Option<super::AtomicOp> {
        // SAFETY: the opcode is checked.
        self.with(&[Opcode::LLVMAtomicRMW]).map(|raw| unsafe { core::LLVMGetAtomicRMWBinOp(raw) })
    }

    pub fn int_predicate(self) -> Option<IntPredicate> {
        // SAFETY: the opcode is checked.
        self.with(&[Opcode::LLVMICmp]).map(|raw| unsafe { core::LLVMGetICmpPredicate(raw) })
    }

    /// From the lowest bit: true if equal, if greater, if less, if unordered.
    pub fn float_predicate(self) -> Option<u32> {
        // SAFETY: the opcode is checked.
        self.with(&[Opcode::LLVMFCmp]).map(|raw| unsafe { core::LLVMGetFCmpPredicate(raw) } as u32)
    }

    pub fn allocated_type(self) -> Option<Type<'m>> {
        // SAFETY: the opcode is checked.
        self.with(&[Opcode::LLVMAlloca])
            .map(|raw| Type::new(unsafe { core::LLVMGetAllocatedType(raw) }))
    }

    /// The type that the first index of a `getelementptr` steps over.
    pub fn indexed_type(self) -> Option<Type<'m>> {
        // SAFETY: the opcode is checked, and constant expressions are accepted too.
        (self.opcode()? == Opcode::LLVMGetElementPtr)
            .then(|| Type::new(unsafe { core::LLVMGetGEPSourceElementType(self.0) }))
    }

    /// The callee and the arguments of any kind of call.
    pub fn call(self) -> Option<(Self, impl Iterator<Item = Self>)> {
        let raw = self.with(&[Opcode::LLVMCall, Opcode::LLVMInvoke, Opcode::LLVMCallBr])?;
        // SAFETY: the opcode is checked.
        let (callee, count) =
            unsafe { (core::LLVMGetCalledValue(raw), core::LLVMGetNumArgOperands(raw)) };
        Some((Self::new(callee)?, self.operands().take(count as usize)))
    }

    /// The text of inline assembly, and its constraints.
    pub fn assembly(self) -> Option<(String, String)> {
        let raw = self.of(Class::Assembly)?;
        // SAFETY: the class is checked.
        Some(unsafe {
            (
                text(|length| core::LLVMGetInlineAsmAsmString(raw, length)),
                text(|length| core::LLVMGetInlineAsmConstraintString(raw, length)),
            )
        })
    }

    /// The predecessors of a phi, each with its value.
    pub fn incoming(self) -> impl Iterator<Item = (Block<'m>, Self)> {
        let count = self.with(&[Opcode::LLVMPHI]).map_or(0, |_| self.operand_count());
        (0..count).filter_map(move |index| {
            // SAFETY: it is a phi, which has a block for each operand.
            Some((
                Block::new(unsafe { core::LLVMGetIncomingBlock(self.0, index) })?,
                self.operand(index)?,
            ))
        })
    }
}

impl<'m> Block<'m> {
    fn new(raw: LLVMBasicBlockRef) -> Option<Self> {
        (!raw.is_null()).then_some(Self(raw, PhantomData))
    }

    pub fn instructions(self) -> impl Iterator<Item = Value<'m>> {
        // SAFETY: the block is live, and the list ends in null.
        let first = Value::new(unsafe { core::LLVMGetFirstInstruction(self.0) });
        // SAFETY: it is an instruction.
        iter::successors(first, |instruction| {
            Value::new(unsafe { core::LLVMGetNextInstruction(instruction.0) })
        })
    }

    /// Empty if names were discarded.
    pub fn name(self) -> String {
        // SAFETY: the block is live.
        Value::new(unsafe { core::LLVMBasicBlockAsValue(self.0) })
            .map(Value::name)
            .unwrap_or_default()
    }

    pub fn terminator(self) -> Option<Value<'m>> {
        // SAFETY: the block is live.
        Value::new(unsafe { core::LLVMGetBasicBlockTerminator(self.0) })
    }
}
