//! What a search has chosen for the memory and the results that are given, and its replay.
//!
//! The replay does not trust the image. It still makes each object on first access and chooses each
//! byte once, and what it has read is what is reported.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::naming;
use crate::execute::code::Op;
use crate::execute::concrete::Concrete;
use crate::execute::domain::{Domain, Unread};
use crate::execute::inputs::{Input, Source};
use crate::execute::machine::{Machine, Step, Stop};
use crate::execute::memory::Kind;
use crate::execute::value::{Value, truncate};
use crate::ir::libc::{Reading, Routine};
use crate::ir::{Ty, Type};
use crate::run::{Content, Place, Role, Supplied, Supplier};

#[derive(Clone, Debug, Default)]
pub struct Image {
    cells: FxHashMap<Place, Content>,
    /// What a place that is not listed holds: as much as the same instruction read before, or else
    /// its initial value or zero. If not, it is unknown, so the run holds for every value there.
    pub is_filled: bool,
}

impl Image {
    /// What it lists, in a fixed order.
    pub fn places(&self) -> Vec<Place> {
        let mut places: Vec<Place> = self.cells.keys().copied().collect();
        places.sort_unstable();
        places
    }

    pub fn remove(&mut self, place: Place) {
        self.cells.remove(&place);
    }
}

/// Stands for an object that no other pointer leads to.
const OWN: u32 = u32::MAX;

impl<D: Domain> Machine<'_, D> {
    /// What the run so far needs, given a value for each input that matters.
    pub fn image(&mut self, values: &[Option<i128>]) -> Image {
        let mut cells = FxHashMap::default();
        for (index, value) in values.iter().enumerate() {
            let Source::Given { place, bytes } = self.inputs.get(index as u32).source else {
                continue;
            };
            // A result that is left out would end the list.
            let value = value.or(matches!(place, Place::Result(..)).then_some(0));
            let bits = value.map(|value| truncate(value as u64, bytes as u32 * 8));
            cells.extend(
                bits.map(|bits| (self.settled_place(place), Content::Number { bits, bytes })),
            );
        }
        for link in self.state.given.links.clone() {
            let pointer = |object, offset| Content::Pointer { object, offset, role: Role::Data };
            let content = match link.value.map(|value| self.chosen_address(value)) {
                Some(Value::Pointer(object, offset)) => {
                    pointer(object, offset - link.kind.origin())
                }
                Some(Value::Bits(0)) => Content::Null,
                Some(_) => continue,
                None => match self.chosen_bit(link.is_set, values) {
                    Some(false) => Content::Null,
                    None if !matches!(link.place, Place::Result(..)) => continue,
                    Some(true) if link.kind != Kind::Given => continue,
                    _ => pointer(OWN, 0),
                },
            };
            cells.entry(self.settled_place(link.place)).or_insert(content);
        }
        // Results after the last that matters may be anything.
        let is_chosen = |at: usize| values[at].is_some();
        for (index, input) in self.inputs.all().iter().enumerate().rev() {
            if let Source::Given { place: place @ Place::Result(supplier, call), .. } = input.source
                && !is_chosen(index)
                && !cells.contains_key(&Place::Result(supplier, call + 1))
            {
                cells.remove(&place);
            }
        }
        Image { cells, is_filled: false }
    }

    fn chosen_bit(&self, bit: Value, values: &[Option<i128>]) -> Option<bool> {
        let input = match bit {
            Value::Input(id, _) => id,
            Value::Word(word) => *self.domain.terms()?.words.variables(word).first()?,
            _ => return Some(true),
        };
        values[input as usize].map(|value| value != 0)
    }

    fn chosen_address(&mut self, value: Value) -> Value {
        let value = self.current(value);
        self.likely(value)
    }

    /// The place, in the object that its own has become a part of.
    fn settled_place(&mut self, place: Place) -> Place {
        let Place::Memory(object, offset) = place else { return place };
        match self.chosen_address(Value::Pointer(object, offset)) {
            Value::Pointer(object, offset) => Place::Memory(object, offset),
            _ => place,
        }
    }
}

impl Machine<'_, Concrete> {
    /// What the image has at a place of the replay.
    pub fn listed(&self, place: Place) -> Option<Content> {
        let name = |object| self.state.given.object(object)?.name;
        let place = match place {
            Place::Memory(object, offset) => Place::Memory(name(object)?, offset),
            Place::Result(Supplier::Callback(object), call) => {
                Place::Result(Supplier::Callback(name(object)?), call)
            }
            Place::Result(Supplier::File(object), call) => {
                Place::Result(Supplier::File(name(object)?), call)
            }
            other => other,
        };
        self.domain.image.cells.get(&place).copied()
    }

    /// The first value of a place in a replay, which is logged as an input.
    pub fn recall(&mut self, Unread { place, ty, bits, kind, initial }: Unread) -> Step<Value> {
        let (position, bytes) = (self.state.position, u64::from(bits.div_ceil(8)));
        let fresh = Content::Pointer { object: OWN, offset: 0, role: Role::Data };
        let is_load = matches!(self.code.instructions[position].op, Op::Load { .. });
        let repeats = initial.is_none() && (is_load || ty != Type::Pointer);
        let must_be_set = ty == Type::Pointer
            && (kind != Kind::Given || matches!(place, Place::Result(Supplier::Stub(_), _)));
        let content = match self.listed(place) {
            Some(content) => content,
            None if !self.domain.image.is_filled => {
                return Ok(Value::Unknown);
            }
            None => match self.domain.last_read.get(&position).filter(|_| repeats) {
                Some(Content::Pointer { .. }) => fresh,
                Some(last) => *last,
                None if must_be_set => fresh,
                None => Content::Number { bits: initial.unwrap_or(0), bytes },
            },
        };
        self.domain.last_read.insert(position, content);
        let number = match content {
            Content::Pointer { object, offset, .. } if ty == Type::Pointer => {
                return self.recall_pointer(place, kind, object, offset);
            }
            Content::Number { bits: number, .. } if ty != Type::Pointer => truncate(number, bits),
            // It may be a word that is copied, but no address is made up.
            Content::Number { bits: number, .. } if !is_load => truncate(number, bits),
            Content::Number { bits: 1.., .. } if !self.is_in_union(place) => return Err(Stop::Gap),
            Content::Number { bits: number, .. } => truncate(number, bits),
            _ => 0,
        };
        if must_be_set || (number > 1 && self.is_boolean(place)) {
            return Err(Stop::Gap);
        }
        let source = match (ty, number) {
            _ if initial == Some(number) => Source::Initialiser(place),
            (Type::Pointer, 0) => Source::Pointer(place, None),
            _ => Source::Given { place, bytes },
        };
        self.log(source, number.into()).map(|()| Value::Bits(number))
    }

    fn recall_pointer(&mut self, place: Place, kind: Kind, name: u32, offset: i64) -> Step<Value> {
        let name = (name != OWN).then_some(name);
        let known = self.state.given.objects.iter().find(|it| name.is_some() && it.name == name);
        let object = match known {
            Some(known) => known.id,
            None => match self.make(kind, self.pointee(place), name)? {
                Value::Pointer(object, _) => object,
                unknown => return Ok(unknown),
            },
        };
        self.log(Source::Pointer(place, Some((object, offset))), 0)?;
        Ok(Value::Pointer(object, offset + kind.origin()))
    }

    /// What a replay was given, from the log of its inputs before the cycle and in it.
    pub fn supplied(&self, inputs: &[Input], cycle: &[Input]) -> Supplied {
        let role = |object| match self.state.memory.shape(object).map(|shape| shape.1) {
            Some(Kind::Arguments) => Role::Arguments,
            Some(Kind::Callback) => Role::Callback,
            Some(Kind::Stream) => Role::Stream,
            _ => Role::Data,
        };
        let cell = |input: &Input| match input.source {
            Source::Given { place, bytes } => {
                Some((place, Content::Number { bits: input.low as u64, bytes }))
            }
            Source::Pointer(place, None) => Some((place, Content::Null)),
            Source::Pointer(place, Some((object, offset))) => {
                Some((place, Content::Pointer { object, offset, role: role(object) }))
            }
            Source::Initialiser(place) => Some((place, Content::Initial)),
            _ => None,
        };
        let cells: Vec<_> = inputs.iter().filter_map(cell).collect();
        let name = |function: &u32| self.code.module.functions[*function as usize].name.clone();
        let stubs = self.called.iter().map(name).collect();
        let endless =
            Some([inputs, cycle].map(|part| self.typed(part))).filter(|it| !it.concat().is_empty());
        let (mut shown, types) = naming::shown(self.start, &self.state, &cells);
        shown.extend(endless.as_ref().map(naming::endless));
        Supplied { shown, stubs, records: self.records(&cells, &types), cells, endless }
    }

    fn records(&self, cells: &[(Place, Content)], types: &BTreeMap<u32, Ty>) -> Vec<Option<Ty>> {
        let record = |cell: &(Place, Content)| {
            let Place::Memory(object, _) = cell.0 else { return None };
            let is_given = self.state.memory.shape(object)?.1 == Kind::Given;
            match (types.get(&object).copied(), cell.1) {
                (Some(ty), Content::Number { .. }) if self.code.types.is_record(ty) => {
                    Some(Some(ty))
                }
                (None, Content::Pointer { .. } | Content::Null) if is_given => Some(None),
                _ => None,
            }
        };
        cells.iter().filter_map(record).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// The text from which these inputs of an endless standard input are read.
    fn typed(&self, inputs: &[Input]) -> Vec<u8> {
        let text = |input: &Input| {
            let routine =
                self.code.callee(input.position).and_then(|it| self.code.functions[it].routine);
            match routine {
                Some(Routine::Reading(Reading::Scan { .. })) => {
                    format!("{} ", input.low).into_bytes()
                }
                _ => vec![input.low as u8],
            }
        };
        inputs.iter().filter(|input| input.source == Source::StandardInput).flat_map(text).collect()
    }
}
