//! Where in a struct a pointer may point, and how address computations move it.
//!
//! Each operation over-approximates the offsets. All that is taken on trust is C's rule that a
//! subscript stays within its array, as does a pointer to structs that is not seen to go backwards.
//! Either may give the address of the array's end, unless an element is used there.
//! Other arithmetic may go on into the rest of the struct.

use num_integer::Integer;

use crate::ir::operands::{self, constant, type_of};
use crate::ir::{
    BlockId, Cast, Index, IntegerOp, Module, Operation, Outline, Register, Step, Ty, Types, Value,
};
use crate::memory::span::{NO_FENCE, Offset, Span};
use crate::memory::view::is_negated;

/// The offsets `first + k·stride` that lie within the `range`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    pub first: i64,
    pub stride: u64,
    /// For a pointer that comes from an array member, the least and the greatest offset. The ends of
    /// `i64` stand for no bound. Any other pointer is at `first`.
    pub range: Option<(i64, i64)>,
}

/// An address computation, which adds `offset` and some multiple of `stride`.
#[derive(Clone, Copy)]
pub struct Move {
    pub step: Step,
    pub offset: i64,
    pub stride: u64,
    pub way: Way,
    pub usage: Usage,
}

/// What the code is seen to do with the result of a [`Move`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    /// Anything, so it may be the address of the end of an array.
    Address,
    /// It loads or stores a scalar that is no wider than an element.
    Scalar,
    /// It takes it for an element, or selects a part of that.
    Element,
}

/// What is known of how far a [`Move`] goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    /// It selects an element of an array, as `a[i]` and `a + i` do. The array has this many bytes
    /// by the type that the code gives it, or 0 if that is not known.
    Subscript(u64),
    Forwards,
    /// By an index whose sign is not known.
    Either,
    /// By a negative constant, or an index that the source subtracts.
    Backwards,
}

impl Move {
    pub fn member(offset: i64) -> Move {
        Move { step: Step::Member, offset, stride: 0, way: Way::Either, usage: Usage::Address }
    }

    /// By any number of elements of this size.
    pub fn elements(size: u64, way: Way) -> Move {
        Move { step: Step::Arithmetic(size), offset: 0, stride: size, way, usage: Usage::Address }
    }

    /// Of the [`Operation::Address`] that defines `result` in the block.
    pub fn of(
        module: &Module,
        outline: &Outline,
        block: BlockId,
        result: Register,
    ) -> Option<Move> {
        let Operation::Address { base, offset, indices, step } =
            outline.definition(&Value::Register(result))?
        else {
            return None;
        };
        let stride = indices.iter().fold(0, |all, index| index.stride.unsigned_abs().gcd(&all));
        let bytes = |index: &Index| index.length?.checked_mul(index.stride.unsigned_abs());
        let is_of_array = *step == Step::Element
            || matches!(outline.definition(base),
                Some(Operation::Address { step: Step::Element, offset: 0, indices, .. })
                    if indices.is_empty());
        let usage = match last_use(module, outline, block, result, stride) {
            Usage::Address => Usage::Address,
            _ if *step == Step::Element => Usage::Element,
            // What is selected may be of any type that the sum is cast to.
            Usage::Element => Usage::Address,
            Usage::Scalar => Usage::Scalar,
        };
        let is_ahead = || indices.iter().all(|index| is_natural(outline, &index.value));
        let is_loose = usage == Usage::Address && stride != 0;
        let way = match is_of_array {
            _ if indices.iter().any(|index| is_negated(outline, &index.value)) => Way::Backwards,
            false if *offset < 0 => Way::Backwards,
            true if is_loose && (stride == 1 || *step != Step::Element) && !is_ahead() => {
                Way::Either
            }
            // The address of the end of some bytes is often that of what follows them.
            true if is_loose && stride == 1 => Way::Forwards,
            true => Way::Subscript(indices.iter().filter_map(bytes).max().unwrap_or(0)),
            false if stride == 0 => Way::Forwards,
            false => Way::Either,
        };
        Some(Move { step: *step, offset: *offset, stride, way, usage })
    }
}

/// What the last instruction of the block that uses an address does with it.
fn last_use(
    module: &Module,
    outline: &Outline,
    block: BlockId,
    address: Register,
    stride: u64,
) -> Usage {
    let function = outline.function;
    let user = function.blocks[block.0].instructions.get(outline.registers[address.0].last_use);
    let access = |ty| match operands::bytes(module, ty) <= stride {
        true => Usage::Scalar,
        false => Usage::Address,
    };
    let own = Value::Register(address);
    match user.map(|user| (&user.operation, user.result)) {
        Some((Operation::Load { address, .. }, Some(result))) if *address == own => {
            access(function.registers[result.0])
        }
        Some((Operation::Store { address, value, .. }, _)) if *address == own => {
            access(type_of(function, value))
        }
        Some((Operation::Address { base, step: Step::Member | Step::Element, .. }, _))
            if *base == own =>
        {
            Usage::Element
        }
        _ => Usage::Address,
    }
}

/// Whether an index is computed in a way that cannot give a negative number. One of an unsigned type
/// as wide as a pointer can.
fn is_natural<'m>(outline: &Outline<'m>, index: &'m Value) -> bool {
    let is_small = |value| constant(value).is_some_and(|it| it <= i32::MAX as u64);
    match outline.definition(index) {
        Some(Operation::Cast { kind: Cast::ZeroExtend, .. }) => true,
        Some(Operation::Cast { kind: Cast::SignExtend, value }) => {
            matches!(
                outline.definition(value),
                Some(Operation::Cast { kind: Cast::ZeroExtend, .. })
            )
        }
        Some(Operation::Integer { op: IntegerOp::And | IntegerOp::URem, right, .. }) => {
            is_small(right)
        }
        _ => false,
    }
}

impl Position {
    pub fn is_from_array(self) -> bool {
        self.range.is_some()
    }

    /// The least and the greatest offset.
    pub fn starts(self) -> (i64, i64) {
        self.range.unwrap_or((self.first, self.first))
    }

    /// The bytes that an access of this width may touch.
    pub fn span(self, width: u64) -> Span {
        let (low, high) = self.starts();
        let fence = (low, high.saturating_add_unsigned(width));
        Span { fence, ..Span::new(Offset::new(self.first, self.stride), width) }
    }

    /// Where `inner` lies, if it is counted from here.
    pub fn plus(self, inner: Position) -> Option<Position> {
        let add = |a: i64, b: i64, none: i64| {
            if a == none || b == none { none } else { a.saturating_add(b) }
        };
        let ((a, b), (c, d)) = (self.starts(), inner.starts());
        Some(Position {
            first: self.first.checked_add(inner.first)?,
            stride: self.stride.gcd(&inner.stride),
            range: self.range.or(inner.range).map(|_| (add(a, c, i64::MIN), add(b, d, i64::MAX))),
        })
    }

    /// After the move, within a struct of type `view`; `None` if it may then be anywhere.
    pub fn moved(self, by: Move, view: Option<Ty>, types: &Types) -> Option<Position> {
        let shifted =
            |from: Position| from.plus(Position { first: by.offset, ..Position::default() });
        let size = match by.step {
            Step::Member => return shifted(self),
            Step::Mixed => return None,
            Step::Element => by.stride,
            Step::Arithmetic(size) => self.range.map(|_| size)?,
        };
        let (array, (low, high)) =
            (view.and_then(|ty| types.array_at(ty, self.first)), self.starts());
        let range = self.range.or(array.map(|_| (low, high)));
        let element = array.and_then(|(_, array)| types.element(array));
        let is_element = element.is_some_and(|ty| types.bytes(ty) == size);
        let has_records = element.is_some_and(|ty| types.is_record(ty));
        let way = match by.way {
            Way::Subscript(_) if by.stride == 0 => return shifted(Position { range, ..self }),
            Way::Forwards | Way::Either if is_element && has_records => Way::Subscript(0),
            way => way,
        };
        let range = match (way, array) {
            // The rows of an array, and the arrays in its elements, may be run through as one.
            (Way::Subscript(bytes), Some(((start, end), _))) => {
                let top = high.saturating_add_unsigned(bytes.max(size));
                // It may be counted from the address of the end.
                let beyond = end.saturating_add_unsigned(element.map_or(0, |ty| types.bytes(ty)));
                let is_within = start <= low && top <= if self.stride == 0 { end } else { beyond };
                let is_used =
                    by.usage == Usage::Element || (by.usage == Usage::Scalar && !has_records);
                let end = if top > end && !is_element { beyond } else { end };
                match is_within && (by.step == Step::Element || is_element) {
                    true if end == i64::MAX || !is_used => (start, end),
                    true => (start, end.saturating_sub_unsigned(size)),
                    false => NO_FENCE,
                }
            }
            (Way::Forwards, _) => (range?.0, i64::MAX),
            _ => range.map(|_| NO_FENCE)?,
        };
        Some(Position { stride: self.stride.gcd(&size), range: Some(range), ..self })
    }
}
