//! Addresses as the source wrote them: `b->data[i]` rather than a sum of bytes.
//!
//! Casts between pointers leave no trace in the IR, so a type found here may be the wrong one.
//! Names and signedness do not need it to be right; a fence is kept only if the IR's own array
//! agrees with it.

use super::span::{Offset, Span, TO_THE_END};
use crate::budgets::memory::DEEPEST_NAME;
use crate::ir::{
    Declaration, Field, Index, IntegerOp, Kind, Module, Operation, Outline, SourceType,
    SourceTypeId, Step, Type, Value,
};

/// An address, as a place within a variable or within what a pointer variable points to.
#[derive(Clone)]
pub struct View {
    name: String,
    /// Whether `name` is a pointer to the object, not the object.
    indirect: bool,
    ty: Option<SourceTypeId>,
    pub offset: i64,
    /// Whether a variable index was left out of `offset`.
    indexed: bool,
}

/// A scalar in memory.
#[derive(Default)]
pub struct Place {
    /// A C expression for exactly these bytes.
    pub name: Option<String>,
    pub ty: Option<SourceTypeId>,
    /// Whether it is the storage of bit-fields.
    pub packed: bool,
}

impl Place {
    pub fn kind(&self, module: &Module, ty: Type) -> Option<Kind> {
        match ty {
            Type::Int(bits) if self.packed => Some(Kind::unsigned(bits)),
            _ => Kind::of(module, ty, self.ty),
        }
    }
}

impl View {
    pub fn of_variable(declaration: &Declaration, offset: i64) -> Self {
        let name = declaration.name.clone();
        Self { name, indirect: false, ty: declaration.ty, offset, indexed: false }
    }

    /// What the pointer at `place` points to.
    pub fn behind(module: &Module, place: Place) -> Option<Self> {
        let SourceType::Pointer(ty) = module.source_types[place.ty?.0] else { return None };
        let indexed = place.name.is_none();
        Some(Self { name: place.name.unwrap_or_default(), indirect: true, ty, offset: 0, indexed })
    }

    pub fn of(module: &Module, outline: &Outline, address: &Value) -> Option<Self> {
        Self::within(module, outline, address, DEEPEST_NAME)
    }

    fn within(module: &Module, outline: &Outline, address: &Value, depth: usize) -> Option<Self> {
        let inner = |value| Self::within(module, outline, value, depth.checked_sub(1)?);
        if let Value::Global { id, offset } = address {
            return Some(Self::of_variable(module.globals[id.0].declaration.as_ref()?, *offset));
        }
        match outline.definition(address)? {
            Operation::Alloca { declaration, .. } => {
                Some(Self::of_variable(declaration.as_ref()?, 0))
            }
            Operation::Address { base, offset, indices, .. } => {
                let view = inner(base)?;
                let indexed = view.indexed || !indices.is_empty();
                Some(Self { offset: view.offset.checked_add(*offset)?, indexed, ..view })
            }
            Operation::Load { address, .. } => Self::behind(
                module,
                inner(address)?.place(module, (module.pointer_bits / 8).into()),
            ),
            _ => None,
        }
    }

    /// The scalar of `width` bytes at this address.
    pub fn place(&self, module: &Module, width: u64) -> Place {
        let place = self.descend(module, width).unwrap_or_default();
        Place { name: place.name.filter(|_| !self.indexed), ..place }
    }

    fn descend(&self, module: &Module, width: u64) -> Option<Place> {
        let (mut name, mut indirect) = (self.name.clone(), self.indirect);
        let Some(mut ty) = self.ty else {
            let name = (!indirect && self.offset == 0).then_some(name);
            return Some(Place { name, ..Place::default() });
        };
        let mut offset = u64::try_from(self.offset).ok()?;
        for _ in 0..DEEPEST_NAME {
            let size = match &module.source_types[ty.0] {
                SourceType::Int { bytes, .. } => *bytes,
                SourceType::Pointer(_) => (module.pointer_bits / 8).into(),
                SourceType::Other
                | SourceType::Function
                | SourceType::Float { .. }
                | SourceType::Incomplete { .. } => return None,
                SourceType::Array { element, element_bytes, .. } => {
                    let index = offset.checked_div(*element_bytes).or((offset == 0).then_some(0))?;
                    let array = if indirect { format!("*{name}") } else { name };
                    name = format!("{}[{index}]", postfix(&array));
                    (ty, indirect, offset) = (*element, false, offset - index * element_bytes);
                    continue;
                }
                SourceType::Record { fields, .. } => {
                    let field = field_at(fields, offset, width)?;
                    if is_bit_field(module, field) {
                        return Some(Place { packed: true, ..Place::default() });
                    }
                    if !field.name.is_empty() {
                        let arrow = if indirect { "->" } else { "." };
                        (name, indirect) =
                            (format!("{}{arrow}{}", postfix(&name), field.name), false);
                    }
                    (ty, offset) = (field.ty, offset - field.offset_bits / 8);
                    continue;
                }
            };
            let name = match (indirect, offset) {
                _ if size != width || offset.checked_rem(size)? != 0 => return None,
                (false, 0) => name,
                (false, _) => return None,
                (true, 0) => format!("*{name}"),
                (true, _) => format!("{}[{}]", postfix(&name), offset / size),
            };
            return Some(Place { name: Some(name), ty: Some(ty), packed: false });
        }
        None
    }

    /// The bytes from here to the end of a member that is an array of characters. `None` for a
    /// last member, which may be longer than declared, and in a union.
    fn rest_of_text(&self, module: &Module) -> Option<u64> {
        let (mut ty, mut offset) = (self.ty?, u64::try_from(self.offset).ok()?);
        for _ in (0..DEEPEST_NAME).filter(|_| !self.indexed) {
            let SourceType::Record { fields, .. } = &module.source_types[ty.0] else { break };
            let mut holders = fields.iter().filter(|field| holds(field, offset));
            let field = holders.next().filter(|_| holders.next().is_none())?;
            (ty, offset) = (field.ty, offset - field.offset_bits / 8);
            if let SourceType::Array { element_bytes: 1, .. } = module.source_types[ty.0] {
                let is_closed = fields.iter().any(|next| next.offset_bits > field.offset_bits);
                return (field.size_bits / 8).checked_sub(offset).filter(|_| is_closed);
            }
        }
        None
    }

    /// The extent of the outermost array member around the array that starts at this address,
    /// counted from the address. A last member may be longer than declared.
    ///
    /// `None` unless the type has just such an array here, and no union offers another reading.
    fn array_member(&self, module: &Module, length: u64, stride: u64) -> Option<(i64, i64)> {
        let (mut ty, mut offset) = (self.ty?, u64::try_from(self.offset).ok()?);
        let (mut size, mut extent) = (None, None);
        for _ in 0..DEEPEST_NAME {
            match &module.source_types[ty.0] {
                SourceType::Array { element, element_bytes, .. } => {
                    if (offset, *element_bytes, size?) == (0, stride, length.checked_mul(stride)?) {
                        return extent;
                    }
                    (ty, offset) = (*element, offset.checked_rem(*element_bytes)?);
                    size = Some(*element_bytes);
                }
                SourceType::Record { fields, .. } => {
                    let mut holders = fields.iter().filter(|field| holds(field, offset));
                    let field = holders.next().filter(|_| holders.next().is_none())?;
                    (ty, offset) = (field.ty, offset - field.offset_bits / 8);
                    size = Some(field.size_bits / 8);
                    if let (None, SourceType::Array { .. }) = (extent, &module.source_types[ty.0]) {
                        let closed = fields.iter().any(|next| next.offset_bits > field.offset_bits);
                        let rest = i64::try_from(size?.checked_sub(offset)?).ok()?;
                        let end = if closed { rest } else { i64::MAX };
                        extent = Some((-i64::try_from(offset).ok()?, end));
                    }
                }
                _ => return None,
            }
        }
        None
    }
}

/// The expression, fit to stand before a postfix operator.
fn postfix(name: &str) -> String {
    if name.starts_with('*') { format!("({name})") } else { name.to_string() }
}

/// The member that holds the byte; in a union, one of the right width if there is one.
fn field_at(fields: &[Field], offset: u64, width: u64) -> Option<&Field> {
    let holders = fields.iter().filter(|field| holds(field, offset));
    holders.min_by_key(|field| field.size_bits / 8 != width)
}

fn holds(field: &Field, offset: u64) -> bool {
    let end = field.offset_bits.saturating_add(field.size_bits).div_ceil(8);
    (field.offset_bits / 8..end).contains(&offset)
}

fn is_bit_field(module: &Module, field: &Field) -> bool {
    matches!(module.source_types[field.ty.0], SourceType::Int { bytes, .. }
        if field.size_bits != 8 * bytes || !field.offset_bits.is_multiple_of(8))
}

/// The offsets that an [`Operation::Address`] may add.
pub fn displacement(offset: i64, indices: &[Index]) -> Offset {
    let steps = indices.iter().map(|index| Offset::new(0, index.stride.unsigned_abs()));
    steps.fold(Offset::new(offset, 0), Offset::plus)
}

/// Whether the source subtracts the index, as in `p - n` and `a[-n]`.
pub fn is_negated<'m>(outline: &Outline<'m>, mut index: &'m Value) -> bool {
    while let Some(Operation::Cast { value, .. }) = outline.definition(index) {
        index = value;
    }
    matches!(
        outline.definition(index),
        Some(Operation::Integer { op: IntegerOp::Sub, left: Value::Int { value: 0, .. }, .. })
    )
}

/// The bytes that an access may touch, counted from the pointer that its address is computed from.
#[derive(Clone, Copy)]
pub struct Access<'m> {
    pub root: &'m Value,
    pub span: Span,
}

impl<'m> Access<'m> {
    /// Of `width` bytes that may run on from one member into the next, as with `memcpy`.
    pub fn bytes(outline: &Outline<'m>, address: &'m Value, width: u64) -> Self {
        let (root, steps) = chain(outline, address);
        let start = steps.iter().map(|&(offset, indices)| displacement(offset, indices));
        Self { root, span: Span::new(start.fold(Offset::ZERO, Offset::plus), width) }
    }

    /// Of a string. One that starts in an array member is taken to end within that member.
    pub fn string(module: &Module, outline: &Outline<'m>, address: &'m Value) -> Self {
        let is_element = matches!(
            outline.definition(address),
            Some(Operation::Address { step: Step::Element, .. })
        );
        let view = View::of(module, outline, address).filter(|_| is_element);
        let rest = view.and_then(|view| view.rest_of_text(module));
        Self::bytes(outline, address, rest.unwrap_or(TO_THE_END))
    }

    /// Of a load or a store. A subscript of an array member is taken to stay within that member.
    pub fn scalar(module: &Module, outline: &Outline<'m>, address: &'m Value, width: u64) -> Self {
        let mut access = Self::bytes(outline, address, width);
        if let Some(fence) = fence(module, outline, address, width) {
            access.span.fence = fence;
        }
        access
    }
}

/// The pointer that an address starts from, and the steps from there.
fn chain<'m>(
    outline: &Outline<'m>,
    mut address: &'m Value,
) -> (&'m Value, Vec<(i64, &'m [Index])>) {
    let mut steps = Vec::new();
    while steps.len() < 4 * DEEPEST_NAME
        && let Some(Operation::Address { base, offset, indices, .. }) = outline.definition(address)
    {
        steps.push((*offset, indices.as_slice()));
        address = base;
    }
    steps.reverse();
    (address, steps)
}

fn fence(module: &Module, outline: &Outline, address: &Value, width: u64) -> Option<(i64, i64)> {
    let (root, steps) = chain(outline, address);
    let indices = || steps.iter().flat_map(|step| step.1);
    let first = indices().next()?;
    let may_leave = |index: &Index| index.length.is_none() || is_negated(outline, &index.value);
    if steps.iter().any(|step| step.0 < 0) || indices().any(may_leave) {
        return None;
    }
    // The subscript must be the last thing to happen, bar the choice of a part of the element.
    let mut after = steps.iter().skip_while(|step| step.1.is_empty());
    let stride = first.stride.unsigned_abs();
    if after.try_fold(width, |end, step| end.checked_add_signed(step.0))? > stride {
        return None;
    }
    let subscript = steps.iter().position(|step| !step.1.is_empty())?;
    let offset = steps[..=subscript].iter().try_fold(0i64, |sum, step| sum.checked_add(step.0))?;
    let mut view = View::of(module, outline, root).filter(|view| view.ty.is_some())?;
    view.offset = view.offset.checked_add(offset)?;
    let (low, high) = view.array_member(module, first.length?, stride)?;
    Some((low.checked_add(offset)?, high.saturating_add(offset)))
}
