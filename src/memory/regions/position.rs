//! Where in a struct a pointer may point, and how address computations move it.
//!
//! Each operation over-approximates the offsets. All that is taken on trust is C's rule that a
//! subscript stays within its array, as does a pointer to structs that is not seen to go backwards.
//! Other arithmetic may go on into the rest of the struct.

use num_integer::Integer;

use crate::ir::{Index, Operation, Outline, Register, Step, Ty, Types, Value};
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
        Move { step: Step::Member, offset, stride: 0, way: Way::Either }
    }

    /// By any number of elements of this size.
    pub fn elements(size: u64, way: Way) -> Move {
        Move { step: Step::Arithmetic(size), offset: 0, stride: size, way }
    }

    /// Of the [`Operation::Address`] that defines `result`. `is_accessed` tells whether a load or a
    /// store through it follows at once.
    pub fn of(outline: &Outline, result: Register, is_accessed: bool) -> Option<Move> {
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
        let way = match is_of_array {
            _ if indices.iter().any(|index| is_negated(outline, &index.value)) => Way::Backwards,
            false if *offset < 0 => Way::Backwards,
            // The address of the end of some bytes is often that of what follows them.
            true if stride == 1 && !is_accessed => Way::Forwards,
            true => Way::Subscript(indices.iter().filter_map(bytes).max().unwrap_or(0)),
            false if stride == 0 => Way::Forwards,
            false => Way::Either,
        };
        Some(Move { step: *step, offset: *offset, stride, way })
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
        let way = match by.way {
            Way::Subscript(_) if by.stride == 0 => return shifted(Position { range, ..self }),
            Way::Forwards | Way::Either
                if is_element && element.is_some_and(|ty| types.is_record(ty)) =>
            {
                Way::Subscript(0)
            }
            way => way,
        };
        let range = match (way, array) {
            // The rows of an array, and the arrays in its elements, may be run through as one.
            (Way::Subscript(bytes), Some(((start, end), _))) => {
                let is_within =
                    start <= low && high.saturating_add_unsigned(bytes.max(size)) <= end;
                match is_within && (by.step == Step::Element || is_element) {
                    true if end == i64::MAX => (start, end),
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
