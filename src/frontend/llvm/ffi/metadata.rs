//! Debug information. The C API names few of its fields, so the rest are read as operands, at
//! their positions in LLVM 19's `DebugInfoMetadata.h`.

use std::marker::PhantomData;
use std::ptr;

use inkwell::llvm_sys::core;
use inkwell::llvm_sys::debuginfo::{self, LLVMMetadataKind as Kind};
use inkwell::llvm_sys::prelude::{LLVMContextRef, LLVMMetadataRef, LLVMValueRef};

use super::{Class, Value, take_message, text};

/// A piece of metadata.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Node<'m> {
    raw: LLVMMetadataRef,
    context: LLVMContextRef,
    module: PhantomData<&'m ()>,
}

pub struct Position<'m> {
    pub file: Option<Node<'m>>,
    pub line: u32,
    pub column: u32,
}

impl<'m> Value<'m> {
    fn node(self, raw: LLVMMetadataRef) -> Option<Node<'m>> {
        // SAFETY: any type has a context.
        let context = unsafe { core::LLVMGetTypeContext(self.ty().0) };
        (!raw.is_null()).then_some(Node { raw, context, module: PhantomData })
    }

    /// The metadata that an argument of a debug intrinsic wraps.
    pub fn as_node(self) -> Option<Node<'m>> {
        // SAFETY: any value converts.
        self.node(unsafe { core::LLVMValueAsMetadata(self.0) })
    }

    /// The location of an instruction, the subprogram of a function, or the variable of a global.
    pub fn debug_node(self) -> Option<Node<'m>> {
        // SAFETY: the class is checked in each case. Attachments of kind 0 are `!dbg`.
        unsafe {
            if let Some(raw) = self.of(Class::Instruction) {
                return self.node(debuginfo::LLVMInstructionGetDebugLoc(raw));
            }
            if let Some(raw) = self.of(Class::Function) {
                return self.node(debuginfo::LLVMGetSubprogram(raw));
            }
            let mut count = 0;
            let entries = core::LLVMGlobalCopyAllMetadata(self.of(Class::Variable)?, &mut count);
            let found = (0..count as u32)
                .find(|&index| core::LLVMValueMetadataEntriesGetKind(entries, index) == 0);
            let expression = found.and_then(|index| {
                self.node(core::LLVMValueMetadataEntriesGetMetadata(entries, index))
            });
            core::LLVMDisposeValueMetadataEntries(entries);
            expression?.operand(0)
        }
    }

    /// The `!llvm.loop` attachment of a back edge.
    pub fn loop_node(self) -> Option<Node<'m>> {
        let (raw, name) = (self.of(Class::Instruction)?, "llvm.loop");
        // SAFETY: the class is checked; the result is null if there is no such attachment.
        let attachment = unsafe {
            let context = core::LLVMGetTypeContext(self.ty().0);
            core::LLVMGetMetadata(
                raw,
                core::LLVMGetMDKindIDInContext(context, name.as_ptr().cast(), name.len() as u32),
            )
        };
        Value::new(attachment)?.as_node()
    }
}

impl<'m> Node<'m> {
    fn kind(self) -> Kind {
        // SAFETY: any metadata has a kind.
        unsafe { debuginfo::LLVMGetMetadataKind(self.raw) }
    }

    fn as_value(self) -> LLVMValueRef {
        // SAFETY: any metadata converts, in its own context.
        unsafe { core::LLVMMetadataAsValue(self.context, self.raw) }
    }

    fn sibling(self, raw: LLVMMetadataRef) -> Option<Self> {
        (!raw.is_null()).then_some(Self { raw, ..self })
    }

    /// The operands as values. Metadata that wraps a value has that one operand.
    pub fn values(self) -> Vec<Option<Value<'m>>> {
        let value = self.as_value();
        // SAFETY: the class is checked, and there is room for every operand.
        unsafe {
            if core::LLVMIsAMDNode(value).is_null() {
                return Vec::new();
            }
            let mut operands =
                vec![ptr::null_mut(); core::LLVMGetMDNodeNumOperands(value) as usize];
            core::LLVMGetMDNodeOperands(value, operands.as_mut_ptr());
            operands.into_iter().map(Value::new).collect()
        }
    }

    pub fn operands(self) -> impl DoubleEndedIterator<Item = Self> {
        self.values().into_iter().filter_map(|value| value?.as_node())
    }

    pub fn operand(self, index: usize) -> Option<Self> {
        (*self.values().get(index)?)?.as_node()
    }

    pub fn string(self) -> Option<String> {
        // SAFETY: the result is null unless it is a string.
        Some(unsafe { text(|length| core::LLVMGetMDString(self.as_value(), length)) })
            .filter(|text| !text.is_empty())
    }

    /// The node in LLVM's syntax, without its operands' own definitions.
    pub fn print(self) -> String {
        // SAFETY: the message is ours to free.
        unsafe { take_message(core::LLVMPrintValueToString(self.as_value())) }
    }

    /// Of a location, a subprogram or a variable.
    pub fn position(self) -> Option<Position<'m>> {
        // SAFETY: each accessor is applied to the kind of node that it is for.
        let (file, line, column) = unsafe {
            match self.kind() {
                Kind::LLVMDILocationMetadataKind => (
                    debuginfo::LLVMDIScopeGetFile(
                        self.sibling(debuginfo::LLVMDILocationGetScope(self.raw))?.raw,
                    ),
                    debuginfo::LLVMDILocationGetLine(self.raw),
                    debuginfo::LLVMDILocationGetColumn(self.raw),
                ),
                Kind::LLVMDISubprogramMetadataKind => (
                    debuginfo::LLVMDIScopeGetFile(self.raw),
                    debuginfo::LLVMDISubprogramGetLine(self.raw),
                    0,
                ),
                Kind::LLVMDILocalVariableMetadataKind | Kind::LLVMDIGlobalVariableMetadataKind => (
                    debuginfo::LLVMDIVariableGetFile(self.raw),
                    debuginfo::LLVMDIVariableGetLine(self.raw),
                    0,
                ),
                _ => return None,
            }
        };
        Some(Position { file: self.sibling(file), line, column })
    }

    /// The innermost lexical block around a location, a local variable or another block, unless that
    /// is the function's own.
    pub fn lexical_block(self) -> Option<Self> {
        let around = |node: &Self| match node.kind() {
            Kind::LLVMDILocationMetadataKind => {
                // SAFETY: the kind is checked.
                node.sibling(unsafe { debuginfo::LLVMDILocationGetScope(node.raw) })
            }
            Kind::LLVMDILocalVariableMetadataKind => node.operand(0),
            Kind::LLVMDILexicalBlockMetadataKind | Kind::LLVMDILexicalBlockFileMetadataKind => {
                node.operand(1)
            }
            _ => None,
        };
        // Each change of file inside a block adds a node.
        let mut scopes = std::iter::successors(around(&self), around).take(1 << 16);
        scopes.find(|node| matches!(node.kind(), Kind::LLVMDILexicalBlockMetadataKind))
    }

    fn is_type(self) -> bool {
        matches!(
            self.kind(),
            Kind::LLVMDIBasicTypeMetadataKind
                | Kind::LLVMDIDerivedTypeMetadataKind
                | Kind::LLVMDICompositeTypeMetadataKind
                | Kind::LLVMDISubroutineTypeMetadataKind
        )
    }

    /// The DWARF tag of a type or a member.
    pub fn tag(self) -> Option<u16> {
        // SAFETY: the kind is checked.
        self.is_type().then(|| unsafe { debuginfo::LLVMGetDINodeTag(self.raw) })
    }

    /// Of a type or a member; 0 if unknown.
    pub fn size_bits(self) -> u64 {
        // SAFETY: the kind is checked.
        if self.is_type() { unsafe { debuginfo::LLVMDITypeGetSizeInBits(self.raw) } } else { 0 }
    }

    /// Of a member.
    pub fn offset_bits(self) -> u64 {
        // SAFETY: the kind is checked.
        if self.is_type() { unsafe { debuginfo::LLVMDITypeGetOffsetInBits(self.raw) } } else { 0 }
    }

    pub fn file_name(self) -> Option<String> {
        self.operand(0)?.string()
    }

    pub fn variable_name(self) -> Option<String> {
        self.operand(1)?.string()
    }

    pub fn member_name(self) -> Option<String> {
        self.operand(2)?.string()
    }

    /// The type of a variable or a member, or the type that another is built from.
    pub fn base_type(self) -> Option<Self> {
        self.operand(3)
    }

    /// The members of a record, or the dimensions of an array.
    pub fn elements(self) -> impl DoubleEndedIterator<Item = Self> {
        self.operand(4).into_iter().flat_map(Self::operands)
    }

    /// The length of a dimension, if it is constant.
    pub fn length(self) -> Option<u64> {
        let (_, length) = (*self.values().first()?)?.int()?;
        i64::try_from(length).ok().map(i64::cast_unsigned)
    }

    /// Of a subprogram.
    pub fn result_type(self) -> Option<Self> {
        self.operand(4)?.operand(3)?.operand(0)
    }
}
