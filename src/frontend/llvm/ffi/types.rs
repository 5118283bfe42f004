//! LLVM types and their layout in memory.

use std::marker::PhantomData;

use inkwell::llvm_sys::prelude::LLVMTypeRef;
use inkwell::llvm_sys::target::{self, LLVMByteOrdering, LLVMTargetDataRef};
use inkwell::llvm_sys::{LLVMTypeKind, core};

#[derive(Clone, Copy)]
pub struct Type<'m>(pub(super) LLVMTypeRef, PhantomData<&'m ()>);

pub enum Shape<'m> {
    Void,
    Int(u32),
    Pointer,
    F32,
    F64,
    /// The `long double` of x86.
    F80,
    Array {
        element: Type<'m>,
        length: u64,
    },
    Struct {
        fields: u32,
    },
    Function {
        result: Type<'m>,
        variadic: bool,
    },
    /// A type with no size known at compile time: a scalable vector, a label, a token.
    Unsized,
    Other,
}

impl<'m> Type<'m> {
    pub(super) fn new(raw: LLVMTypeRef) -> Self {
        Self(raw, PhantomData)
    }

    pub fn shape(self) -> Shape<'m> {
        // SAFETY: each accessor is applied to the kind of type that it is for.
        unsafe {
            match core::LLVMGetTypeKind(self.0) {
                LLVMTypeKind::LLVMVoidTypeKind => Shape::Void,
                LLVMTypeKind::LLVMIntegerTypeKind => Shape::Int(core::LLVMGetIntTypeWidth(self.0)),
                LLVMTypeKind::LLVMPointerTypeKind => Shape::Pointer,
                LLVMTypeKind::LLVMFloatTypeKind => Shape::F32,
                LLVMTypeKind::LLVMDoubleTypeKind => Shape::F64,
                LLVMTypeKind::LLVMX86_FP80TypeKind => Shape::F80,
                LLVMTypeKind::LLVMFunctionTypeKind => Shape::Function {
                    result: Self::new(core::LLVMGetReturnType(self.0)),
                    variadic: core::LLVMIsFunctionVarArg(self.0) != 0,
                },
                LLVMTypeKind::LLVMScalableVectorTypeKind | LLVMTypeKind::LLVMTargetExtTypeKind => {
                    Shape::Unsized
                }
                _ if core::LLVMTypeIsSized(self.0) == 0 => Shape::Unsized,
                LLVMTypeKind::LLVMArrayTypeKind => {
                    let element = Self::new(core::LLVMGetElementType(self.0));
                    match element.shape() {
                        Shape::Unsized => Shape::Unsized,
                        _ => Shape::Array { element, length: core::LLVMGetArrayLength2(self.0) },
                    }
                }
                // A sized struct is scalable in all of its fields or in none.
                LLVMTypeKind::LLVMStructTypeKind => match core::LLVMCountStructElementTypes(self.0)
                {
                    1.. if matches!(
                        Self::new(core::LLVMStructGetTypeAtIndex(self.0, 0)).shape(),
                        Shape::Unsized
                    ) =>
                    {
                        Shape::Unsized
                    }
                    fields => Shape::Struct { fields },
                },
                _ => Shape::Other,
            }
        }
    }
}

#[derive(Clone, Copy)]
pub struct Layout<'m>(pub(super) LLVMTargetDataRef, pub(super) PhantomData<&'m ()>);

impl<'m> Layout<'m> {
    pub fn pointer_bits(self) -> u32 {
        // SAFETY: the layout is live.
        8 * unsafe { target::LLVMPointerSize(self.0) }
    }

    pub fn is_big_endian(self) -> bool {
        // SAFETY: the layout is live.
        matches!(unsafe { target::LLVMByteOrder(self.0) }, LLVMByteOrdering::LLVMBigEndian)
    }

    /// The size with padding, as `sizeof` gives it.
    pub fn bytes(self, ty: Type<'m>) -> Option<u64> {
        match ty.shape() {
            Shape::Void | Shape::Function { .. } | Shape::Unsized => None,
            // SAFETY: the type has a fixed size.
            _ => Some(unsafe { target::LLVMABISizeOfType(self.0, ty.0) }),
        }
    }

    /// The bytes that a load or a store touches. An object need have no room for the padding.
    pub fn stored_bytes(self, ty: Type<'m>) -> Option<u64> {
        // SAFETY: the type has a fixed size.
        self.bytes(ty).map(|_| unsafe { target::LLVMStoreSizeOfType(self.0, ty.0) })
    }

    /// The byte offset and the type of a field of a struct or an element of an array.
    pub fn part(self, ty: Type<'m>, index: u32) -> Option<(u64, Type<'m>)> {
        match ty.shape() {
            Shape::Array { element, .. } => {
                Some((self.bytes(element)?.checked_mul(index.into())?, element))
            }
            // SAFETY: the struct has a fixed size, and the field exists.
            Shape::Struct { fields } if index < fields => Some(unsafe {
                (
                    target::LLVMOffsetOfElement(self.0, ty.0, index),
                    Type::new(core::LLVMStructGetTypeAtIndex(ty.0, index)),
                )
            }),
            _ => None,
        }
    }
}
