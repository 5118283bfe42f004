//! Constants, initialisers, and the arithmetic of addresses.

use rustc_hash::FxHashSet;

use super::Reader;
use super::ffi::{Class, Linkage, Opcode, Shape, Value};
use crate::ir;

/// The most operators, one inside another, of an offset that is worked out. Operands may be shared.
const DEEPEST_OFFSET: usize = 8;

/// The displacement that a `getelementptr` adds to its base.
pub struct Displacement<'m> {
    pub offset: i64,
    /// Each index that is not constant, with its stride and the length of its array.
    pub indices: Vec<(Value<'m>, i64, Option<u64>)>,
    pub step: ir::Step,
    /// Whether a constant index selects no element of its array.
    pub is_outside: bool,
}

impl<'m> Reader<'m> {
    /// The constant, or an unknown value if it has no exact form.
    pub(super) fn constant(&self, value: Value<'m>) -> ir::Value {
        self.exact(value).unwrap_or_else(|| ir::Value::Unknown {
            ty: self.ty(value.ty()),
            mentions: match value.extended() {
                Some(value) => vec![ir::Value::Int { bits: 80, value }],
                None => self.mentions(value),
            },
        })
    }

    pub(super) fn exact(&self, value: Value<'m>) -> Option<ir::Value> {
        if let Some((bits, value)) = value.int() {
            return Some(ir::Value::Int { bits, value });
        }
        match value.ty().shape() {
            Shape::F32 => value.float().map(|float| ir::Value::F32(float as f32)),
            Shape::F64 => value.float().map(ir::Value::F64),
            Shape::Pointer => self.address(value),
            Shape::Int(bits @ 1..=64) => {
                let value = self.offset(value, 0)?.cast_unsigned() & (u64::MAX >> (64 - bits));
                Some(ir::Value::Int { bits, value: value.into() })
            }
            _ => None,
        }
    }

    /// The low bits of `offsetof` as old C writes it, `(size_t)&((T *)0)->member`, and of sums of such.
    fn offset(&self, value: Value<'m>, depth: usize) -> Option<i64> {
        if value.is_zero() || value.int().is_some() {
            return Some(value.int().map_or(0, |(_, value)| value as i64));
        }
        (value.is(Class::Expression) && depth < DEEPEST_OFFSET).then_some(())?;
        let operand = |at| self.offset(value.operand(at)?, depth + 1);
        match value.opcode()? {
            Opcode::LLVMGetElementPtr => {
                let step = self.displacement(value).filter(|step| step.indices.is_empty())?;
                Some(self.wrap(operand(0)?.wrapping_add(step.offset))).filter(|offset| *offset >= 0)
            }
            Opcode::LLVMPtrToInt => operand(0),
            Opcode::LLVMAdd => Some(operand(0)?.wrapping_add(operand(1)?)),
            Opcode::LLVMSub => Some(operand(0)?.wrapping_sub(operand(1)?)),
            _ => None,
        }
    }

    fn address(&self, value: Value<'m>) -> Option<ir::Value> {
        if value.is_zero() {
            Some(ir::Value::Null)
        } else if value.is(Class::Alias) {
            self.address(value.operand(0)?)
        } else if value.linkage() == Some(Linkage::LLVMExternalWeakLinkage) {
            // It is null unless a library defines it.
            None
        } else if value.is(Class::Expression) && value.opcode()? == Opcode::LLVMGetElementPtr {
            let step = self.displacement(value).filter(|step| step.indices.is_empty())?;
            match self.address(value.operand(0)?)? {
                ir::Value::Global { id, offset } => {
                    let offset = self.wrap(offset.wrapping_add(step.offset));
                    self.may_hold(value, offset).then_some(ir::Value::Global { id, offset })
                }
                _ => None,
            }
        } else {
            self.named(value)
        }
    }

    /// Whether C allows the offset in the variable from which a constant address is computed.
    fn may_hold(&self, address: Value<'m>, offset: i64) -> bool {
        let mut bases = std::iter::successors(Some(address), |value| value.operand(0));
        let defined = bases.find(|base| base.is(Class::Variable)).and_then(Value::initializer);
        let bytes = defined.and_then(|contents| self.layout.bytes(contents.ty()));
        bytes.is_none_or(|bytes| u64::try_from(offset).is_ok_and(|offset| offset <= bytes))
    }

    /// The address of a function, a global or a label.
    pub(super) fn named(&self, value: Value<'m>) -> Option<ir::Value> {
        if value.is(Class::Label) {
            let function = self.functions.get(&value.operand(0)?)?;
            return Some(ir::Value::Label(
                *function,
                *self.blocks.get(&value.operand(1)?.as_block()?)?,
            ));
        }
        let function = self.functions.get(&value).map(|&id| ir::Value::Function(id));
        function.or_else(|| self.globals.get(&value).map(|&id| ir::Value::Global { id, offset: 0 }))
    }

    /// The addresses that occur in a constant.
    pub(super) fn mentions(&self, value: Value<'m>) -> Vec<ir::Value> {
        let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![value]);
        while let Some(value) = pending.pop() {
            match self.named(value) {
                Some(address) => found.push(address),
                None => pending.extend(value.operands().filter(|&operand| seen.insert(operand))),
            }
        }
        found
    }

    /// The parts of an initialiser that are not zero, by ascending byte offset.
    pub(super) fn scalars(&self, value: Value<'m>) -> Vec<(u64, ir::Value)> {
        let mut scalars = Vec::new();
        self.flatten(value, 0, &mut scalars);
        scalars
    }

    fn flatten(&self, value: Value<'m>, start: u64, scalars: &mut Vec<(u64, ir::Value)>) {
        if value.is_zero() {
            return;
        }
        let ty = value.ty();
        if value.is(Class::Undefined)
            || !matches!(ty.shape(), Shape::Array { .. } | Shape::Struct { .. })
        {
            scalars.push((start, self.constant(value)));
            return;
        }
        let parts = (0..=u32::MAX)
            .map_while(|index| Some((value.element(index)?, self.layout.part(ty, index)?.0)));
        for (part, offset) in parts {
            self.flatten(part, start.saturating_add(offset), scalars);
        }
    }

    /// `None` if it involves vectors.
    pub(super) fn displacement(&self, address: Value<'m>) -> Option<Displacement<'m>> {
        let mut ty = address.indexed_type()?;
        let mut sum = Displacement {
            offset: 0,
            indices: Vec::new(),
            step: self.step(address)?,
            is_outside: false,
        };
        for (position, index) in address.operands().skip(1).enumerate() {
            if !matches!(index.ty().shape(), Shape::Int(..=128)) {
                return None;
            }
            let mut length = None;
            match ty.shape() {
                _ if position == 0 => {}
                Shape::Array { element, length: declared } => {
                    // `a[0]` and `a[1]` are the old ways to write a flexible array member.
                    (ty, length) = (element, Some(declared).filter(|&declared| declared > 1));
                }
                _ => {
                    let (offset, field) = self.layout.part(ty, index.int()?.1.try_into().ok()?)?;
                    (sum.offset, ty) = (sum.offset.wrapping_add_unsigned(offset), field);
                    continue;
                }
            }
            let stride = self.layout.bytes(ty)?.cast_signed();
            match index.int() {
                Some((bits, value)) => {
                    sum.is_outside |= length.is_some_and(|length| value >= length.into());
                    sum.offset = sum
                        .offset
                        .wrapping_add(sign_extend(value as i64, bits).wrapping_mul(stride));
                }
                None => sum.indices.push((index, stride, length)),
            }
        }
        Some(Displacement { offset: self.wrap(sum.offset), ..sum })
    }

    fn step(&self, address: Value<'m>) -> Option<ir::Step> {
        let (ty, first) = (address.indexed_type()?, address.operand(1));
        let stays = first.is_some_and(|index| index.is_zero());
        Some(match (address.operands().count(), ty.shape()) {
            (2, _) => ir::Step::Arithmetic(self.layout.bytes(ty)?),
            (3, Shape::Array { .. }) if stays => ir::Step::Element,
            (3, Shape::Struct { .. }) if stays => ir::Step::Member,
            _ => ir::Step::Mixed,
        })
    }

    /// Offsets wrap at the width of a pointer.
    fn wrap(&self, offset: i64) -> i64 {
        sign_extend(offset, self.layout.pointer_bits())
    }
}

fn sign_extend(value: i64, bits: u32) -> i64 {
    let unused = 64 - bits.clamp(1, 64);
    (value << unused) >> unused
}
