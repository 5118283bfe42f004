//! The C types of a module, with one identity for each, and what lies where in them.
//!
//! Every file describes a struct anew. Those with the same tag and members are one type, and a
//! struct that some file only declares is the one that the others define.

use rustc_hash::FxHashMap;

use super::{Field, Module, SourceType, SourceTypeId};
use crate::budgets::memory::DEEPEST_TYPE;

/// A type as [`Types`] gives it: equal ids mean equal types, and unequal ids different ones.
pub type Ty = SourceTypeId;

#[derive(Clone, Default)]
pub struct Types {
    all: Vec<SourceType>,
    /// By id: the first that describes the same type.
    first: Vec<Ty>,
    word: u64,
}

/// A part of an object, with the bytes of it that an access covers.
#[derive(Clone, Copy)]
pub struct Part {
    pub ty: Ty,
    pub bytes: (i64, i64),
    /// Whether it is an element of an array.
    pub is_element: bool,
}

#[derive(PartialEq, Eq, Hash)]
enum Identity<'m> {
    Int(u64, bool, bool),
    Float(u64),
    Pointer(Option<Ty>),
    Array(Ty, u64),
    Record(&'m str, u64, Vec<(&'m str, u64)>),
}

impl Types {
    pub fn new(module: &Module) -> Types {
        let all = &module.source_types;
        let mut first: Vec<Option<Ty>> = vec![None; all.len()];
        let (mut known, mut by_tag) = (FxHashMap::default(), FxHashMap::default());
        for (index, ty) in all.iter().enumerate() {
            if let SourceType::Record { tag, bytes, fields } = ty {
                let members = fields.iter().map(|f| (f.name.as_str(), f.offset_bits)).collect();
                let identity = Identity::Record(tag, *bytes, members);
                let id = *known.entry(identity).or_insert(SourceTypeId(index));
                first[index] = Some(id);
                let only = by_tag.entry(tag.as_str()).or_insert(Some(id));
                only.take_if(|other| *other != id);
            }
        }
        for (index, ty) in all.iter().enumerate() {
            if let SourceType::Incomplete { tag } = ty {
                first[index] = by_tag.get(tag.as_str()).copied().flatten();
            }
        }
        for index in 0..all.len() {
            identify(all, SourceTypeId(index), &mut first, &mut known, DEEPEST_TYPE);
        }
        let first = first.into_iter().enumerate().map(|(at, id)| id.unwrap_or(SourceTypeId(at)));
        Types { all: all.clone(), first: first.collect(), word: (module.pointer_bits / 8).into() }
    }

    /// The identity of a type that the module names.
    pub fn of(&self, id: SourceTypeId) -> Ty {
        self.first[id.0]
    }

    pub fn get(&self, id: SourceTypeId) -> &SourceType {
        &self.all[self.of(id).0]
    }

    /// The size of a pointer.
    pub fn word(&self) -> u64 {
        self.word
    }

    /// Zero if it is not known.
    pub fn bytes(&self, ty: Ty) -> u64 {
        match self.get(ty) {
            SourceType::Int { bytes, .. }
            | SourceType::Float { bytes }
            | SourceType::Array { bytes, .. }
            | SourceType::Record { bytes, .. } => *bytes,
            SourceType::Pointer(_) => self.word,
            _ => 0,
        }
    }

    pub fn is_record(&self, ty: Ty) -> bool {
        matches!(self.get(ty), SourceType::Record { .. })
    }

    pub fn is_character(&self, ty: Ty) -> bool {
        matches!(self.get(ty), SourceType::Int { bytes: 1, .. })
    }

    /// Whether one object may be accessed as both scalars. Signs are ignored, and all pointers are
    /// alike, which is more than C allows.
    pub fn are_compatible(&self, one: Ty, other: Ty) -> bool {
        match (self.get(one), self.get(other)) {
            (SourceType::Int { bytes: a, .. }, SourceType::Int { bytes: b, .. })
            | (SourceType::Float { bytes: a }, SourceType::Float { bytes: b }) => a == b,
            (SourceType::Pointer(_), SourceType::Pointer(_)) => true,
            (SourceType::Other, _) | (_, SourceType::Other) => true,
            _ => false,
        }
    }

    /// Whether two files give one tag different members.
    pub fn share_a_tag(&self, one: Ty, other: Ty) -> bool {
        matches!((self.get(one), self.get(other)),
            (SourceType::Record { tag: a, .. }, SourceType::Record { tag: b, .. })
                if a == b && !a.is_empty())
    }

    /// The struct or scalar that the type is, or is an array of; `None` if it has no known layout.
    pub fn element(&self, mut ty: SourceTypeId) -> Option<Ty> {
        for _ in 0..DEEPEST_TYPE {
            match self.get(ty) {
                SourceType::Array { element, .. } => ty = *element,
                _ => return Some(self.of(ty)).filter(|&ty| self.bytes(ty) > 0),
            }
        }
        None
    }

    /// The [element](Types::element) type that a pointer of this type points to.
    pub fn pointee(&self, pointer: SourceTypeId) -> Option<Ty> {
        let SourceType::Pointer(to) = self.get(pointer) else { return None };
        self.element((*to)?)
    }

    /// Whether `test` holds of the object, or of some part of it that shares a byte with the range.
    /// With a `stride`, the range may also lie any number of strides away within its array.
    pub fn any_part(
        &self,
        ty: Ty,
        bytes: (i64, i64),
        stride: u64,
        test: &mut impl FnMut(Part) -> bool,
    ) -> bool {
        self.search(Part { ty: self.of(ty), bytes, is_element: false }, stride, test, DEEPEST_TYPE)
    }

    fn search(
        &self,
        part: Part,
        stride: u64,
        test: &mut impl FnMut(Part) -> bool,
        depth: usize,
    ) -> bool {
        let (low, high) = part.bytes;
        let Some(depth) = depth.checked_sub(1) else { return true };
        match self.get(part.ty) {
            _ if test(part) => true,
            SourceType::Array { element, element_bytes, .. } => {
                let size = (*element_bytes).max(1).cast_signed();
                let start = low.rem_euclid(size);
                let end = start.saturating_add(high.saturating_sub(low));
                let is_one = end <= size && stride.is_multiple_of(size.unsigned_abs());
                let bytes = if is_one { (start, end) } else { (0, i64::MAX) };
                let inner = Part { ty: self.of(*element), bytes, is_element: true };
                self.search(inner, if is_one { 0 } else { stride }, test, depth)
            }
            SourceType::Record { fields, .. } => self.near(fields, low, high).any(|field| {
                let (start, end) = self.extent(fields, field);
                let bytes = (low.max(start) - start, high.min(end).saturating_sub(start));
                let inner = Part { ty: self.of(field.ty), bytes, is_element: false };
                start < high && low < end && self.search(inner, stride, test, depth)
            }),
            _ => false,
        }
    }

    /// The members that may share a byte with the range. They are in the order of their offsets.
    fn near<'f>(
        &self,
        fields: &'f [Field],
        low: i64,
        high: i64,
    ) -> impl Iterator<Item = &'f Field> {
        let start = |field: &Field| (field.offset_bits / 8).cast_signed();
        let before = &fields[..fields.partition_point(|field| start(field) < high)];
        // In a union, or among bit-fields, several start at one byte.
        let last = before[..before.partition_point(|field| start(field) <= low)].last().map(start);
        before[before.partition_point(|field| Some(start(field)) < last)..].iter()
    }

    /// The first byte of a member and the one after its last. A last array may run on.
    fn extent(&self, fields: &[Field], field: &Field) -> (i64, i64) {
        let start = (field.offset_bits / 8).cast_signed();
        let is_last = fields.last().is_some_and(|last| last.offset_bits <= field.offset_bits);
        match is_last && matches!(self.get(field.ty), SourceType::Array { .. }) {
            true => (start, i64::MAX),
            false => {
                (start, field.offset_bits.saturating_add(field.size_bits).div_ceil(8).cast_signed())
            }
        }
    }

    /// Which element holds the byte at this offset from a pointer to the type, and where in it. A struct
    /// that ends in a flexible array runs on, and has no successor.
    pub fn split(&self, ty: Ty, offset: i64) -> Option<(i64, i64)> {
        let is_open_ended =
            |field: &Field| matches!(self.get(field.ty), SourceType::Array { bytes: 0, .. });
        let size = self.bytes(ty).cast_signed();
        match self.get(ty) {
            SourceType::Record { fields, .. }
                if offset >= 0 && fields.last().is_some_and(is_open_ended) =>
            {
                Some((0, offset))
            }
            _ => Some((offset.checked_div_euclid(size)?, offset.rem_euclid(size))),
        }
    }

    /// Whether an object of type `inner` starts at this offset of one of type `outer`.
    pub fn has_at(&self, outer: Ty, offset: i64, inner: Ty) -> bool {
        let is_it = &mut |part: Part| part.ty == inner && part.bytes.0 == 0;
        offset >= 0 && self.any_part(outer, (offset, offset.saturating_add(1)), 0, is_it)
    }

    /// If a pointer starts at this offset, what it points to, unless a union leaves that open.
    pub fn pointee_at(&self, ty: Ty, offset: i64) -> Option<Option<Ty>> {
        let mut found: Option<Option<Ty>> = None;
        self.any_part(ty, (offset, offset.saturating_add(1)), 0, &mut |part| {
            if matches!(self.get(part.ty), SourceType::Pointer(_)) && part.bytes.0 == 0 {
                let to = self.pointee(part.ty);
                found = Some(found.map_or(to, |earlier| to.filter(|_| earlier == to)));
            }
            false
        });
        found
    }

    /// The member that holds the byte, and its extent. Of a union's members it is the first.
    pub fn member_at(&self, ty: Ty, offset: i64) -> Option<(&Field, (i64, i64))> {
        let SourceType::Record { fields, .. } = self.get(ty) else { return None };
        let near = self.near(fields, offset, offset.saturating_add(1));
        near.map(|field| (field, self.extent(fields, field)))
            .find(|(_, (start, end))| (*start..*end).contains(&offset))
    }

    /// The extent and type of the outermost array member around the byte, unless a union holds that.
    pub fn array_at(&self, mut ty: Ty, offset: i64) -> Option<((i64, i64), Ty)> {
        let mut base = 0i64;
        for _ in 0..DEEPEST_TYPE {
            let SourceType::Record { fields, .. } = self.get(ty) else { return None };
            let members = fields.iter().map(|field| (field, self.extent(fields, field)));
            let mut holders = members.filter(|(_, at)| (at.0..at.1).contains(&(offset - base)));
            let (field, (start, end)) = holders.next().filter(|_| holders.next().is_none())?;
            if matches!(self.get(field.ty), SourceType::Array { .. }) {
                return Some(((base + start, base.saturating_add(end)), field.ty));
            }
            (ty, base) = (field.ty, base + start);
        }
        None
    }
}

/// Gives a type that is no struct its identity, after the types that it is built from.
fn identify<'m>(
    all: &'m [SourceType],
    id: SourceTypeId,
    first: &mut [Option<Ty>],
    known: &mut FxHashMap<Identity<'m>, Ty>,
    depth: usize,
) -> Ty {
    if first[id.0].is_some() || depth == 0 {
        return first[id.0].unwrap_or(id);
    }
    let mut inner = |id| identify(all, id, first, known, depth - 1);
    let identity = match &all[id.0] {
        SourceType::Int { bytes, signed, boolean } => Identity::Int(*bytes, *signed, *boolean),
        SourceType::Float { bytes } => Identity::Float(*bytes),
        SourceType::Pointer(to) => Identity::Pointer(to.map(inner)),
        SourceType::Array { element, bytes, .. } => Identity::Array(inner(*element), *bytes),
        _ => return id,
    };
    *first[id.0].insert(*known.entry(identity).or_insert(id))
}
