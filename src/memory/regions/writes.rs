//! What a function has written since its entry, and so what a load of a pointer may give.
//!
//! Nothing is ever taken back, so a state over-approximates every earlier one on the same path.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::overlap::Overlap;
use super::pointer::{Place, Pointer, Source, Targets};
use super::{Frame, Requirements};
use crate::budgets::memory::MOST_WRITES;
use crate::ir::Ty;
use crate::memory::TO_THE_END;

#[derive(Clone, Debug, Default)]
pub struct Writes {
    /// Whether all memory may be written, bar the local variables that are never exposed.
    pub anything: bool,
    /// Each place, with the pointers that it may have been given. Other data is an unknown pointer,
    /// and zeros are none.
    pub places: BTreeMap<Place, Targets>,
    /// Whether there were too many places to keep their paths.
    is_vague: bool,
    pub(super) premises: Premises,
}

/// For some loaded pointers, what it takes for these writes to have missed them. It is filled once
/// the writes are final, and a copy starts empty.
#[derive(Debug, Default)]
pub struct Premises(pub Mutex<FxHashMap<Source, Arc<Requirements>>>);

impl Clone for Premises {
    fn clone(&self) -> Premises {
        Premises::default()
    }
}

impl Writes {
    /// The place under which a write is listed, unless `anything` covers it.
    fn entry(&self, place: &Place) -> Option<Place> {
        let pointer = &place.pointer;
        let whole = || Place { pointer: pointer.astray(), width: TO_THE_END };
        Some(match &pointer.source {
            source if self.anything && !source.may_be_private() => return None,
            Source::Fresh(_) if self.is_vague => whole(),
            _ if self.is_vague => Place { pointer: pointer.pathless(), ..*place },
            _ => place.clone(),
        })
    }

    /// Whether the write is among these.
    pub fn covers(&self, place: &Place, stored: &Targets) -> bool {
        let Some(mut place) = self.entry(place) else { return true };
        let is_listed = |place: &Place| {
            self.places.get(place).is_some_and(|old| stored.iter().all(|new| old.covers(new)))
        };
        is_listed(&place) || {
            place.pointer.indexed = true;
            is_listed(&place)
        }
    }

    /// Adds a write that is not yet covered.
    pub fn add(&mut self, place: &Place, stored: &Targets) {
        if place.pointer.source == Source::Unknown {
            self.anything = true;
        }
        let Some(mut place) = self.entry(place) else { return };
        // A pointer that is stepped covers its first element.
        let was_indexed = std::mem::replace(&mut place.pointer.indexed, true);
        let single =
            Place { pointer: Pointer { indexed: false, ..place.pointer.clone() }, ..place };
        let mut all = stored.clone();
        if was_indexed {
            self.places.remove(&single).inspect(|old| _ = all.absorb(old));
        } else if !self.places.contains_key(&place) {
            place = single;
        }
        self.places.entry(place).or_default().absorb(&all);
        if self.places.len() > MOST_WRITES && !self.anything {
            self.anything = self.is_vague;
            self.make_vague();
        }
    }

    fn make_vague(&mut self) {
        if !std::mem::replace(&mut self.is_vague, true) {
            std::mem::take(&mut self.places)
                .iter()
                .for_each(|(place, stored)| self.add(place, stored));
        }
    }

    pub fn includes(&self, other: &Writes) -> bool {
        self.anything >= other.anything
            && other.places.iter().all(|(place, stored)| self.covers(place, stored))
    }

    pub fn absorb(&mut self, other: &Writes) {
        for (place, stored) in &other.places {
            if !self.covers(place, stored) {
                self.add(place, stored);
            }
        }
        self.anything |= other.anything;
    }
}

/// A call, as the callee's sources are read at it.
#[derive(Clone, Copy)]
pub struct Handover<'a> {
    pub arguments: &'a [Targets],
    pub writes: &'a Writes,
    /// The number of the calling instruction, which owns what the callee allocates.
    pub number: usize,
}

impl Frame<'_> {
    /// The pointers that a load from `address` may give after `writes`.
    pub fn load(&self, address: &Pointer, writes: &Writes) -> Targets {
        let types = &self.world.types;
        let is_private =
            matches!(address.source, Source::Local(_)) && self.is_hidden(&address.source);
        let mut found = match &address.source {
            _ if writes.anything && !is_private => return Targets::unknown(),
            Source::Unknown | Source::Library => return Targets::unknown(),
            Source::Global(id) if self.world.globals[id.0].constant => return Targets::unknown(),
            Source::Local(_) | Source::Fresh(_) => Targets::default(),
            _ => address.held(types).into(),
        };
        let place = Place { pointer: address.clone(), width: types.word() };
        let declared = self.slot(address).flatten();
        for (written, stored) in writes.places.iter().filter(|write| !write.1.is_empty()) {
            if matches!(self.overlap(written, &place), Overlap::May | Overlap::InStep(_)) {
                found.absorb(&stored.map(|pointer| pointer.taken_as(declared, types)));
            }
        }
        found
    }

    /// If the type has a pointer here, what it points to.
    fn slot(&self, address: &Pointer) -> Option<Option<Ty>> {
        self.world.types.pointee_at(address.view?, address.at?.first)
    }

    /// A callee's pointer in this function's terms.
    pub fn rename(&self, pointer: &Pointer, call: Handover) -> Targets {
        let types = &self.world.types;
        let sources = match &pointer.source {
            Source::Unknown | Source::Library | Source::Global(_) => return pointer.clone().into(),
            Source::Local(_) => return Targets::unknown(),
            Source::Fresh(_) => {
                return Pointer { source: Source::Fresh(call.number), ..pointer.clone() }.into();
            }
            Source::Parameter(position) => {
                call.arguments.get(*position).cloned().unwrap_or_else(Targets::unknown)
            }
            Source::Held(holder) => {
                let mut found = Targets::default();
                for holder in self.rename(holder, call).iter() {
                    found.absorb(&self.load(holder, call.writes));
                }
                found
            }
            Source::Deep(root) => self.behind(*root, pointer, call),
        };
        sources.map(|source| source.then(pointer, types))
    }

    /// The pointers declared `like` this one that lie anywhere behind an argument, or behind any.
    fn behind(&self, root: Option<usize>, like: &Pointer, call: Handover) -> Targets {
        let ty = like.declared;
        let held = |root| Pointer { link: like.link, ..Pointer::new(Source::Deep(root), ty) };
        let roots = match root {
            Some(position) => call.arguments.get(position..=position),
            None => Some(call.arguments),
        };
        let Some(roots) = roots.filter(|_| self.is_well_typed(call.writes)) else {
            return Targets::unknown();
        };
        let deep = |pointer: &Pointer| match &pointer.source {
            Source::Local(_) | Source::Fresh(_) => None,
            _ if pointer.at.is_none() || pointer.recast => Some(Pointer::unknown()),
            source => Some(held(source.parameter())),
        };
        let mut found: Targets = roots.iter().flat_map(Targets::iter).filter_map(deep).collect();
        if root.is_none() {
            found.insert(held(None));
        }
        for (place, stored) in &call.writes.places {
            let Some(declared) = self.slot(&place.pointer) else { continue };
            found.absorb(&stored.iter().filter_map(deep).collect());
            if declared == ty || declared.is_none() || ty.is_none() {
                found.absorb(stored);
            }
        }
        found
    }

    /// Whether every pointer in memory still points to what its type says.
    pub(super) fn is_well_typed(&self, writes: &Writes) -> bool {
        let types = &self.world.types;
        let keeps_types = |(place, stored): (&Place, &Targets)| {
            let pointer = &place.pointer;
            let is_pointer = |part: crate::ir::Part| {
                matches!(types.get(part.ty), crate::ir::SourceType::Pointer(_))
            };
            match (pointer.view, pointer.at, self.slot(pointer)) {
                _ if stored.is_empty() || pointer.source == Source::Library => true,
                (_, None, _) => false,
                // It may be read as a link, whichever member is written.
                (_, _, Some(None)) if pointer.link_in_union(types).is_some() => false,
                (_, _, None) if stored.iter().any(|value| value.source != Source::Unknown) => false,
                _ if pointer.cast && pointer.source.is_outer() => false,
                (_, _, Some(declared))
                    if place.width == types.word() && place.stays_in_member(types) =>
                {
                    stored.iter().all(|value| self.is_a(value, declared))
                }
                (Some(_), _, _) if pointer.is_in_struct(types) => {
                    place.span(types).is_some() && !place.any_part(types, is_pointer)
                }
                (_, _, slot) => {
                    slot.is_none() && !pointer.cast && !matches!(pointer.source, Source::Fresh(_))
                }
            }
        };
        !writes.anything && writes.places.iter().all(keeps_types)
    }

    /// Whether a pointer that is declared to point to `ty` may hold this one, with no harm to what
    /// is assumed of such pointers.
    pub(super) fn is_a(&self, pointer: &Pointer, ty: Option<Ty>) -> bool {
        let types = &self.world.types;
        let Some(at) = pointer.at else { return false };
        let is_new = matches!(pointer.source, Source::Fresh(_));
        match (ty, pointer.view) {
            (Some(ty), Some(view)) if types.is_record(ty) => {
                (!pointer.cast || is_new) && types.has_at(view, at.first, ty)
            }
            (Some(ty), _) if types.is_record(ty) => false,
            _ if pointer.is_in_struct(types) => false,
            // One scalar is no buffer.
            _ if !pointer.indexed && !is_new && !pointer.source.is_outer() => false,
            (Some(ty), Some(view)) => types.are_compatible(ty, view),
            (Some(ty), None) => types.is_character(ty),
            (None, view) => view.is_none_or(|view| types.is_character(view)),
        }
    }
}
