//! A pointer, as its function's entry sees it: where it came from, and what part of which type it
//! points to.
//!
//! Positions are byte offsets in the *declared* type of the source, whatever type the program
//! accesses them with. So casts, unions and `memcpy` need no rules of their own. Every operation
//! here over-approximates the addresses that a pointer may hold.

use std::sync::Arc;

use num_integer::Integer;

use super::position::{Move, Position, Usage, Way};
use crate::budgets::memory::{LONGEST_PATH, MOST_TARGETS};
use crate::ir::{GlobalId, Part, Register, SourceTypeId, Step, Ty, Types};
use crate::memory::span::Span;

/// The value that a pointer was computed from.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Source {
    /// Any address but that of a local variable which is never exposed.
    Unknown,
    /// Memory of the C library, such as `errno`.
    Library,
    Local(Register),
    /// An object that the instruction of this number has allocated since the entry.
    Fresh(usize),
    Global(GlobalId),
    Parameter(usize),
    /// What memory held at this place on entry.
    Held(Arc<Pointer>),
    /// What memory held on entry somewhere behind this parameter; with `None`, anywhere.
    Deep(Option<usize>),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pointer {
    pub source: Source,
    /// What the source is declared to point to; `None` for `void`.
    pub declared: Option<Ty>,
    /// The type that `at` counts in: the declared one, unless it is `cast`.
    pub view: Option<Ty>,
    /// Whether the program takes it for a struct that its declared type does not have there.
    pub cast: bool,
    /// Whether the element that `at` counts in may be another than the source points to.
    pub indexed: bool,
    /// Whether it is `indexed` by a step that is seen to go backwards.
    pub backwards: bool,
    /// Whether its first step from the source is such a one, as when a header is reached from its payload.
    pub before: bool,
    /// Whether the program has taken scalars for a struct, as `container_of` does.
    pub recast: bool,
    /// The struct that it was read from, if it lay in a union there that has a pointer to such a struct.
    pub link: Option<Ty>,
    /// `None` once arithmetic may have taken it anywhere.
    pub at: Option<Position>,
}

/// The bytes that an access may touch.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    pub pointer: Pointer,
    pub width: u64,
}

impl Source {
    /// Whether the caller has supplied it.
    pub fn is_outer(&self) -> bool {
        matches!(self, Source::Parameter(_) | Source::Held(_) | Source::Deep(_))
    }

    /// Whether it may be a variable that only some function under way can reach.
    pub fn may_be_private(&self) -> bool {
        matches!(self, Source::Local(_) | Source::Parameter(_))
    }

    /// The parameter that it is reached from.
    pub fn parameter(&self) -> Option<usize> {
        match self {
            Source::Parameter(position) => Some(*position),
            Source::Held(holder) => holder.source.parameter(),
            Source::Deep(position) => *position,
            _ => None,
        }
    }
}

impl Pointer {
    pub fn new(source: Source, declared: Option<Ty>) -> Pointer {
        let at = Some(Position::default());
        let (cast, indexed, backwards, before, recast) = Default::default();
        Pointer {
            source,
            declared,
            view: declared,
            cast,
            indexed,
            backwards,
            before,
            recast,
            link: None,
            at,
        }
    }

    /// The address of a variable. An array is any of its elements.
    pub fn variable(source: Source, declared: Option<SourceTypeId>, types: &Types) -> Pointer {
        let element = declared.and_then(|ty| types.element(ty));
        let indexed = element.is_none() || element != declared.map(|ty| types.of(ty));
        Pointer { indexed, ..Pointer::new(source, element) }
    }

    pub fn unknown() -> Pointer {
        Pointer::new(Source::Unknown, None).astray()
    }

    /// Anywhere that arithmetic can take it.
    pub fn astray(&self) -> Pointer {
        Pointer { indexed: true, at: None, ..Pointer::new(self.source.clone(), self.declared) }
    }

    /// Whether it points into a struct, and not to scalars.
    pub fn is_in_struct(&self, types: &Types) -> bool {
        self.cast || self.view.is_some_and(|ty| types.is_record(ty))
    }

    /// Whether a declaration vouches for its view. Of the ways to read a union, only that as a link
    /// to the enclosing struct counts, so two readings of one pointer never have distinct types.
    pub fn is_typed(&self) -> bool {
        !self.cast || (self.link.is_some() && self.link == self.view && !self.indexed)
    }

    /// Whether it stays within the one object that its source points to.
    pub fn is_in_own_object(&self) -> bool {
        !self.indexed && !self.recast && self.at.is_some_and(|at| at.starts().0 >= 0)
    }

    /// The struct that it points into, if a union there has a pointer to such a struct at this place,
    /// among pointers to other types.
    pub fn link_in_union(&self, types: &Types) -> Option<Ty> {
        let (ty, first) = (self.view?, self.at?.first);
        let is_link = &mut |part: Part| part.bytes.0 == 0 && types.pointee(part.ty) == Some(ty);
        (types.any_part(ty, (first, first.saturating_add(1)), 0, is_link)
            && types.pointee_at(ty, first) == Some(None))
        .then_some(ty)
    }

    /// The same address, once the program has put it in a pointer to `ty`.
    pub fn taken_as(&self, ty: Option<Ty>, types: &Types) -> Pointer {
        let (Some(ty), Some(at)) = (ty.filter(|&ty| types.is_record(ty)), self.at) else {
            return self.clone();
        };
        let is_buffer = !self.is_in_struct(types) && (self.view.is_some() || self.indexed);
        let fits = self.view.is_some_and(|view| types.has_at(view, at.first, ty));
        if is_buffer || fits {
            return Pointer { recast: self.recast || is_buffer, ..self.clone() };
        }
        if at.is_from_array() {
            return self.astray();
        }
        let indexed = self.indexed || at != Position::default();
        Pointer {
            view: Some(ty),
            cast: true,
            indexed,
            at: Some(Position::default()),
            ..self.clone()
        }
    }

    /// After an address computation.
    pub fn moved(&self, by: Move, types: &Types) -> Pointer {
        let (Some(at), Move { step, offset, stride, .. }) = (self.at, by) else {
            return self.clone();
        };
        let is_opaque = self.view.is_none() && !self.indexed && step == Step::Member;
        if self.is_misread(step, types) {
            return self.astray();
        }
        let recast =
            self.recast || (step == Step::Member && !self.is_in_struct(types) && !is_opaque);
        if (offset, stride) == (0, 0) && step != Step::Element && !is_opaque {
            return Pointer { recast, ..self.clone() };
        }
        let before = self.before || (by.way == Way::Backwards && !self.indexed);
        if !self.is_in_struct(types) && !is_opaque {
            let is_whole =
                |ty: &Ty| offset.unsigned_abs().gcd(&stride).is_multiple_of(types.bytes(*ty));
            return Pointer {
                indexed: true,
                view: self.view.filter(is_whole),
                before,
                recast,
                ..self.clone()
            };
        }
        if at == Position::default()
            && self.view.is_some_and(|ty| step == Step::Arithmetic(types.bytes(ty)))
        {
            let backwards = self.backwards || by.way == Way::Backwards;
            return Pointer { indexed: true, backwards, before, ..self.clone() };
        }
        match at.moved(by, self.view, types) {
            Some(at) => Pointer { at: Some(at), cast: self.cast || is_opaque, ..self.clone() },
            None => self.astray(),
        }
    }

    /// Whether it comes from an array member, and the step does not suit the elements of that.
    fn is_misread(&self, step: Step, types: &Types) -> bool {
        let Some((ty, at)) = self.view.zip(self.at.filter(|at| at.is_from_array())) else {
            return false;
        };
        let element = types.array_at(ty, at.first).and_then(|(_, array)| types.element(array));
        let record = element.filter(|ty| types.is_record(*ty));
        match step {
            Step::Member => record.is_none(),
            Step::Arithmetic(1) => record.is_some(),
            _ => false,
        }
    }

    /// Where `relative` points if its source is this pointer.
    pub fn then(&self, relative: &Pointer, types: &Types) -> Pointer {
        let Some(at) = relative.at.filter(|_| !(relative.cast && relative.indexed)) else {
            return self.astray();
        };
        let mut pointer = self.taken_as(relative.declared, types).taken_as(relative.view, types);
        if relative.indexed {
            let size = relative.view.map_or(1, |ty| types.bytes(ty));
            // Only a pointer to structs keeps track of its way.
            let is_ahead = relative.is_in_struct(types) && !relative.backwards;
            let way = if is_ahead { Way::Either } else { Way::Backwards };
            // An offset comes from a member, which only an element has.
            let usage = if at.first > 0 { Usage::Element } else { Usage::Address };
            let before = pointer.before || (relative.before && !pointer.indexed);
            pointer = pointer.moved(Move { usage, ..Move::elements(size, way) }, types);
            pointer.before = before && pointer.indexed && pointer.at.is_some();
        }
        if relative.recast && pointer.at.is_some_and(Position::is_from_array) {
            return self.astray();
        }
        if !relative.is_in_struct(types) {
            pointer.recast |= relative.recast && !pointer.is_in_struct(types);
            return pointer;
        }
        let mut inner = pointer.moved(Move { stride: at.stride, ..Move::member(at.first) }, types);
        if inner.is_in_struct(types) && inner.at.is_some() {
            inner.at = pointer.at.and_then(|outer| outer.plus(at));
        }
        if inner.at.is_some() { inner } else { self.astray() }
    }

    /// The pointer that lay here on entry; unknown unless the type has one here.
    pub fn held(&self, types: &Types) -> Pointer {
        let slot = self.view.zip(self.at).and_then(|(ty, at)| {
            let is_aligned = at.stride.is_multiple_of(types.word());
            types.pointee_at(ty, at.first).filter(|_| is_aligned)
        });
        let Some(declared) = slot else { return Pointer::unknown() };
        let holders = std::iter::successors(Some(self), |pointer| match &pointer.source {
            Source::Held(holder) => Some(&**holder),
            _ => None,
        });
        let is_deep = holders.enumerate().any(|(depth, holder)| {
            depth >= LONGEST_PATH
                || matches!(holder.source, Source::Deep(_))
                || (depth > 0 && declared.is_some() && holder.declared == declared)
        });
        let source = match is_deep {
            true => Source::Deep(self.source.parameter()),
            false => Source::Held(Arc::new(self.clone())),
        };
        let link = if declared.is_none() { self.link_in_union(types) } else { None };
        Pointer { link, ..Pointer::new(source, declared) }
    }

    /// The slot that held this very address on entry.
    pub fn holder(&self) -> Option<&Pointer> {
        let Source::Held(holder) = &self.source else { return None };
        (!self.indexed && self.at == Some(Position::default())).then_some(holder)
    }

    /// Whether its source is one address throughout a call.
    pub fn has_one_source(&self) -> bool {
        match &self.source {
            Source::Held(holder) => holder.is_one_address(),
            Source::Deep(_) | Source::Unknown | Source::Library => false,
            _ => true,
        }
    }

    pub fn is_one_address(&self) -> bool {
        !self.indexed && self.at.is_some_and(|at| at.stride == 0) && self.has_one_source()
    }

    /// The same, with the path that leads to it forgotten.
    pub fn pathless(&self) -> Pointer {
        match &self.source {
            Source::Held(_) => {
                Pointer { source: Source::Deep(self.source.parameter()), ..self.clone() }
            }
            _ => self.clone(),
        }
    }

    /// Whether every address of `other` is one of this pointer.
    pub fn covers(&self, other: &Pointer) -> bool {
        let has_source = match (&self.source, &other.source) {
            (Source::Unknown, source) => return !source.may_be_private(),
            (Source::Deep(root), Source::Held(_) | Source::Deep(_)) => {
                root.is_none() || *root == other.source.parameter()
            }
            (own, other) => own == other,
        };
        has_source
            && self.declared == other.declared
            && (self.at.is_none()
                || ((self.view, self.cast, self.at) == (other.view, other.cast, other.at)
                    && self.link == other.link
                    && self.indexed >= other.indexed
                    && self.backwards >= other.backwards
                    && self.before >= other.before
                    && self.recast >= other.recast))
    }
}

impl Place {
    /// Any bytes that are not private.
    pub fn anywhere() -> Place {
        Place { pointer: Pointer::unknown(), width: crate::memory::TO_THE_END }
    }

    /// All of a local variable.
    pub fn local(slot: Register) -> Place {
        Place { pointer: Pointer::new(Source::Local(slot), None).astray(), ..Place::anywhere() }
    }

    /// All of a global.
    pub fn global(id: GlobalId) -> Place {
        Place { pointer: Pointer::new(Source::Global(id), None).astray(), ..Place::anywhere() }
    }

    /// Whether it is made of whole words, counted from its source.
    pub fn is_aligned(&self, word: u64, types: &Types) -> bool {
        let (pointer, is_whole) = (&self.pointer, |bytes: u64| bytes.is_multiple_of(word));
        self.width != crate::memory::TO_THE_END
            && is_whole(self.width)
            && pointer.at.is_some_and(|at| is_whole(at.first.unsigned_abs()) && is_whole(at.stride))
            && (!pointer.indexed || pointer.view.is_some_and(|ty| is_whole(types.bytes(ty))))
    }

    pub fn is_of_library(&self) -> bool {
        self.pointer.source == Source::Library
    }

    /// The bytes, counted in the pointer's view. `None` if they lie outside that type, unless they
    /// are reached from an array member. Those may [leave](Place::may_leave) it.
    pub fn span(&self, types: &Types) -> Option<Span> {
        let at = self.pointer.at?;
        let span = at.span(self.width);
        (at.first >= 0 && (at.is_from_array() || !self.may_leave(span, types))).then_some(span)
    }

    /// Whether its [`span`](Place::span) goes beyond the type that it is counted in.
    pub fn may_leave(&self, span: Span, types: &Types) -> bool {
        let size = self.pointer.view.map_or(i64::MAX, |ty| types.bytes(ty).cast_signed());
        span.fence.0 < 0 || span.fence.1 > size
    }

    /// Whether it is at one offset, or among the elements of one array member.
    pub fn stays_in_member(&self, types: &Types) -> bool {
        let Some(at) = self.pointer.at else { return false };
        let (low, high) = at.span(self.width).fence;
        let member = || types.array_at(self.pointer.view?, at.first);
        at.stride == 0 || member().is_some_and(|((start, end), _)| start <= low && high <= end)
    }

    /// Whether `test` holds of some part of the struct that the place may touch.
    pub fn any_part(&self, types: &Types, mut test: impl FnMut(Part) -> bool) -> bool {
        let (Some(ty), Some(at)) = (self.pointer.view, self.pointer.at) else { return true };
        if self.stays_in_member(types) {
            let end = at.first.saturating_add_unsigned(self.width);
            return types.any_part(ty, (at.first, end), at.stride, &mut test);
        }
        let (low, high) = at.span(self.width).fence;
        types.any_part(ty, (low.max(0), high), 0, &mut test)
    }
}

/// The pointers that a value may be. Null is left out.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Targets(Vec<Pointer>);

impl Targets {
    pub fn unknown() -> Targets {
        Pointer::unknown().into()
    }

    pub fn iter(&self) -> std::slice::Iter<'_, Pointer> {
        self.0.iter()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn covers(&self, pointer: &Pointer) -> bool {
        self.iter().any(|own| own.covers(pointer))
    }

    /// Tells whether the set grew. A set that gets too large gets vaguer, and never shrinks.
    pub fn insert(&mut self, pointer: Pointer) -> bool {
        if !self.add(pointer) {
            return false;
        }
        let vaguer: [fn(&Pointer) -> Pointer; 3] =
            [Pointer::pathless, Pointer::astray, |pointer| {
                if pointer.source.may_be_private() { pointer.clone() } else { Pointer::unknown() }
            }];
        for widen in vaguer {
            if self.0.len() > MOST_TARGETS {
                std::mem::take(&mut self.0).iter().for_each(|old| _ = self.add(widen(old)));
            }
        }
        true
    }

    fn add(&mut self, pointer: Pointer) -> bool {
        if self.covers(&pointer) {
            return false;
        }
        self.0.retain(|own| !pointer.covers(own));
        self.0.insert(self.0.partition_point(|own| *own < pointer), pointer);
        true
    }

    pub fn absorb(&mut self, other: &Targets) -> bool {
        let news = other.iter().filter(|pointer| !self.covers(pointer));
        let news: Vec<Pointer> = news.cloned().collect();
        news.into_iter().fold(false, |grew, pointer| self.insert(pointer) | grew)
    }

    pub fn map(&self, image: impl FnMut(&Pointer) -> Pointer) -> Targets {
        self.iter().map(image).collect()
    }

    pub fn places(&self, width: u64) -> impl Iterator<Item = Place> + '_ {
        self.iter().map(move |pointer| Place { pointer: pointer.clone(), width })
    }
}

impl From<Pointer> for Targets {
    fn from(pointer: Pointer) -> Targets {
        Targets(vec![pointer])
    }
}

impl FromIterator<Pointer> for Targets {
    fn from_iter<I: IntoIterator<Item = Pointer>>(pointers: I) -> Targets {
        let mut targets = Targets::default();
        pointers.into_iter().for_each(|pointer| _ = targets.insert(pointer));
        targets
    }
}
