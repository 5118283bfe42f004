//! Whether two places may share a byte.
//!
//! Places with one source are compared by their offsets. What a function has made itself is apart
//! from what it was handed. Only two pointers from the caller need an assumption to be told apart:
//!
//! | One | The other | Apart by |
//! |---|---|---|
//! | A struct or a scalar | One of an unrelated type, or another member of the same | `types` |
//! | A buffer | A struct or a variable, unless in an array member of the buffer's type | `separate` |
//! | A struct that the program casts | A buffer | `separate` |
//!
//! A *buffer* is what a pointer to characters or to `void` points to, or any that is stepped.
//! Nothing is assumed of what lies before it, or of a struct that the program takes it for.

use super::pointer::{Place, Pointer, Source};
use super::{Assumption, Frame};
use crate::ir::{GlobalId, Part, SourceType, Ty};
use crate::memory::span::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overlap {
    Never,
    /// Never, if the assumption held on entry.
    Unless(Assumption),
    /// They are the same bytes or share none, if the assumption held on entry.
    InStep(Option<Assumption>),
    May,
}

impl Frame<'_> {
    pub fn overlap(&self, one: &Place, other: &Place) -> Overlap {
        let (a, b) = (&one.pointer.source, &other.pointer.source);
        let found = match (a, b) {
            _ if self.is_constant(a) || self.is_constant(b) => Overlap::Never,
            (Source::Unknown, source) | (source, Source::Unknown) => {
                if self.is_hidden(source) {
                    Overlap::Never
                } else {
                    Overlap::May
                }
            }
            (Source::Library, source) | (source, Source::Library) => self.with_library(source),
            _ if a == b && one.pointer.has_one_source() => self.within(one, other),
            _ if a.is_outer() && b.is_outer() => self.handed(one, other),
            (Source::Global(id), source) if source.is_outer() => self.global(*id, one, other),
            (source, Source::Global(id)) if source.is_outer() => self.global(*id, other, one),
            _ => Overlap::Never,
        };
        match found {
            Overlap::May if (one.width, other.width) == (1, 1) => Overlap::InStep(None),
            _ => found,
        }
    }

    /// Whether only the function's own stores, and those of its callees through pointers that it
    /// passes, can change the place.
    pub fn is_private(&self, place: &Place) -> bool {
        let source = &place.pointer.source;
        self.is_constant(source) || (matches!(source, Source::Local(_)) && self.is_hidden(source))
    }

    fn is_constant(&self, source: &Source) -> bool {
        matches!(source, Source::Global(id) if self.world.globals[id.0].constant)
    }

    /// Whether only its own name, and pointers that are followed from there, lead to it.
    pub(super) fn is_hidden(&self, source: &Source) -> bool {
        match source {
            Source::Local(slot) => !self.exposed.contains(slot),
            Source::Global(id) => self.world.globals[id.0].hidden,
            _ => false,
        }
    }

    /// The first of the assumptions that is in force.
    fn by(&self, assumptions: &[Assumption]) -> Overlap {
        let found = assumptions.iter().find(|each| self.world.assumptions.contains(**each));
        found.map_or(Overlap::May, |assumption| Overlap::Unless(*assumption))
    }

    fn with_library(&self, source: &Source) -> Overlap {
        match source {
            Source::Library => Overlap::May,
            Source::Global(id) if self.world.globals[id.0].elsewhere => Overlap::May,
            _ if source.is_outer() => self.by(&[Assumption::Separate]),
            _ => Overlap::Never,
        }
    }

    /// Both are computed from one address.
    fn within(&self, one: &Place, other: &Place) -> Overlap {
        let (a, b, types) = (&one.pointer, &other.pointer, &self.world.types);
        let is_aligned = !(a.indexed || b.indexed) || (a.view == b.view && !a.cast && !b.cast);
        match (one.span(types), other.span(types)) {
            (Some(x), Some(y))
                if a.is_in_struct(types) && self.may_run_into_neighbour((one, x), (other, y)) =>
            {
                Overlap::May
            }
            (Some(x), Some(y)) if is_aligned && a.is_in_struct(types) && b.is_in_struct(types) => {
                match (x.overlaps(y), x.in_step(y)) {
                    (false, _) => Overlap::Never,
                    (true, true) => Overlap::InStep(None),
                    (true, false) => Overlap::May,
                }
            }
            _ if a.view == b.view && self.is_whole_scalar(one) && self.is_whole_scalar(other) => {
                Overlap::InStep(None)
            }
            _ => Overlap::May,
        }
    }

    fn is_whole_scalar(&self, place: &Place) -> bool {
        let (pointer, types) = (&place.pointer, &self.world.types);
        !pointer.is_in_struct(types)
            && pointer.at.is_some()
            && pointer.view.is_some_and(|ty| types.bytes(ty) == place.width)
    }

    /// Objects of one type do not overlap in part.
    fn in_step(&self, one: &Place, other: &Place) -> Overlap {
        match self.by(&[Assumption::Types]) {
            Overlap::Unless(types) if one.width == other.width && one.width > 1 => {
                Overlap::InStep(Some(types))
            }
            _ => Overlap::May,
        }
    }

    /// Whether it is the bytes behind a pointer to scalars that may be many.
    fn is_buffer(&self, place: &Place) -> bool {
        let (pointer, types) = (&place.pointer, &self.world.types);
        let is_one = |ty| !types.is_character(ty) && place.width <= types.bytes(ty);
        !pointer.is_in_struct(types) && (pointer.indexed || !pointer.view.is_some_and(is_one))
    }

    /// The element type of a pointer to scalars, unless it may point to anything.
    fn scalar(&self, pointer: &Pointer) -> Option<Ty> {
        pointer.view.filter(|&ty| !self.world.types.is_character(ty))
    }

    /// The caller has supplied both.
    fn handed(&self, one: &Place, other: &Place) -> Overlap {
        let types = &self.world.types;
        let span = |place: &Place| match place.pointer.is_in_struct(types) {
            true => place.span(types).map(Some),
            false if place.pointer.before || place.pointer.recast => None,
            false => place.pointer.at.map(|_| None),
        };
        match (span(one), span(other)) {
            (None, _) | (_, None) => Overlap::May,
            (Some(Some(x)), Some(Some(y))) => self.structs((one, x), (other, y)),
            (Some(Some(span)), Some(None)) => self.struct_and_scalars(one, span, other),
            (Some(None), Some(Some(span))) => self.struct_and_scalars(other, span, one),
            (Some(None), Some(None)) => self.scalars(one, other),
        }
    }

    fn structs(&self, (one, x): (&Place, Span), (other, y): (&Place, Span)) -> Overlap {
        let (a, b, types) = (&one.pointer, &other.pointer, &self.world.types);
        let (Some(s), Some(t), true) = (a.view, b.view, a.is_typed() && b.is_typed()) else {
            return Overlap::May;
        };
        if s == t {
            return match (x.overlaps(y), x.in_step(y)) {
                _ if self.may_run_into_neighbour((one, x), (other, y)) => Overlap::May,
                (false, _) => self.by(&[Assumption::Types]),
                (true, true) => self.in_step(one, other),
                (true, false) => Overlap::May,
            };
        }
        if types.share_a_tag(s, t)
            || self.holds(one, t, y)
            || self.holds(other, s, x)
            || self.may_run_into((one, x), t)
            || self.may_run_into((other, y), s)
            || (a.before && self.has_part(t, s))
            || (b.before && self.has_part(s, t))
        {
            return Overlap::May;
        }
        match a.indexed != b.indexed {
            true => self.by(&[Assumption::Types, Assumption::Separate]),
            false => self.by(&[Assumption::Types]),
        }
    }

    /// Whether the places may lie in different elements of an array, and one may run on into the other.
    fn may_run_into_neighbour(&self, (one, x): (&Place, Span), (other, y): (&Place, Span)) -> bool {
        let types = &self.world.types;
        (one.pointer.indexed || other.pointer.indexed)
            && (one.may_leave(x, types) || other.may_leave(y, types))
    }

    /// Whether the place may run on into a struct of type `outer` that has its own as a member.
    fn may_run_into(&self, (place, span): (&Place, Span), outer: Ty) -> bool {
        place.may_leave(span, &self.world.types)
            && place.pointer.view.is_some_and(|inner| self.has_part(outer, inner))
    }

    fn has_part(&self, outer: Ty, inner: Ty) -> bool {
        self.world.types.any_part(outer, (0, i64::MAX), 0, &mut |part| part.ty == inner)
    }

    /// Whether the place may touch the bytes `span` of a member of type `inner`.
    fn holds(&self, place: &Place, inner: Ty, span: Span) -> bool {
        place.any_part(&self.world.types, |part| {
            (part.ty == inner || self.world.types.share_a_tag(part.ty, inner))
                && part.bytes.0 < span.fence.1
                && span.fence.0 < part.bytes.1
        })
    }

    fn struct_and_scalars(&self, whole: &Place, span: Span, scalars: &Place) -> Overlap {
        let (types, is_buffer) = (&self.world.types, self.is_buffer(scalars));
        let may_be_one = whole.pointer.declared == scalars.pointer.declared;
        if whole.pointer.cast && (may_be_one || !whole.pointer.is_typed()) {
            let separate = self.by(&[Assumption::Separate]);
            return if is_buffer && !may_be_one { separate } else { Overlap::May };
        }
        let ty = self.scalar(&scalars.pointer);
        let is_like = |part: Part| match ty {
            Some(ty) => types.are_compatible(part.ty, ty),
            None if scalars.pointer.view.is_some() => types.is_character(part.ty),
            None => !types.is_record(part.ty),
        };
        let is_array = |part: Part| matches!(types.get(part.ty), SourceType::Array { .. });
        if !is_buffer && whole.any_part(types, is_like) {
            let is_member = whole.any_part(types, |part| {
                is_like(part) && part.bytes == (0, scalars.width.cast_signed())
            });
            let is_one = is_member && span.width == scalars.width;
            return if is_one { self.in_step(whole, scalars) } else { Overlap::May };
        }
        if whole.any_part(types, |part| part.is_element && !is_array(part) && is_like(part)) {
            return Overlap::May;
        }
        match (ty.is_some() && !whole.any_part(types, is_like), is_buffer) {
            (true, true) => self.by(&[Assumption::Types, Assumption::Separate]),
            (true, false) => self.by(&[Assumption::Types]),
            (false, _) => self.by(&[Assumption::Separate]),
        }
    }

    fn scalars(&self, one: &Place, other: &Place) -> Overlap {
        let types = &self.world.types;
        let has_one_buffer = self.is_buffer(one) != self.is_buffer(other);
        match (self.scalar(&one.pointer), self.scalar(&other.pointer)) {
            (Some(s), Some(t)) if types.are_compatible(s, t) => {
                let are_whole = self.is_whole_scalar(one) && self.is_whole_scalar(other);
                if are_whole { self.in_step(one, other) } else { Overlap::May }
            }
            (Some(_), Some(_)) if has_one_buffer => {
                self.by(&[Assumption::Types, Assumption::Separate])
            }
            (Some(_), Some(_)) => self.by(&[Assumption::Types]),
            _ if has_one_buffer => self.by(&[Assumption::Separate]),
            _ => Overlap::May,
        }
    }

    /// A global is part of no other object, so the caller's pointer must fit inside it.
    fn global(&self, id: GlobalId, own: &Place, handed: &Place) -> Overlap {
        let (types, global) = (&self.world.types, &self.world.globals[id.0]);
        if global.hidden {
            return Overlap::Never;
        }
        let (pointer, is_known) = (&own.pointer, !own.pointer.cast && own.pointer.view.is_some());
        match (pointer.is_in_struct(types), handed.pointer.is_in_struct(types)) {
            _ if !is_known || pointer.at.is_none() || handed.pointer.at.is_none() => Overlap::May,
            (true, _) => self.handed(own, handed),
            (false, true) if !handed.pointer.is_typed() => Overlap::May,
            (false, true) => self.by(&[Assumption::Types]),
            (false, false) => match self.scalars(own, handed) {
                Overlap::May | Overlap::InStep(_) if !pointer.indexed && self.is_buffer(handed) => {
                    self.by(&[Assumption::Separate])
                }
                found => found,
            },
        }
    }
}
