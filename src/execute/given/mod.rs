//! What a caller or outside code supplies: memory that is made on first access, and results.
//!
//! Each byte is chosen once, when it is first read. A search leaves it open, and a replay takes it
//! from an [`Image`]. Only a [real](World::Real) run comes here.
//!
//! | File | Job |
//! |---|---|
//! | `links` | Pointers, which lead nowhere until they are used |
//! | `results` | Callbacks, and functions with no body |
//! | `streams` | Standard input and files |
//! | `command_line` | `argc` and `argv` |
//! | `image` | What a search has chosen, and its replay |
//! | `naming` | The same, as a person would write it |

mod command_line;
mod image;
mod links;
mod naming;
mod results;
mod streams;

use std::rc::Rc;

pub use image::Image;

use super::code::width;
use super::domain::{Domain, Unread};
use super::inputs::Source;
use super::machine::{Machine, Step, Stop, World};
use super::memory::Kind;
use super::value::{Value, range};
use crate::budgets::execution::{LONGEST_CHOSEN_COPY, MOST_GIVEN_OBJECTS};
use crate::ir::{GlobalId, SourceType, Ty, Type};
use crate::run::{OBJECT_BYTES, Place, Role, Supplier};

/// What a run has been given so far.
#[derive(Clone, Debug, Default)]
pub struct Given {
    objects: Vec<Object>,
    links: Vec<links::Link>,
    results: Vec<results::Results>,
    streams: Vec<streams::Stream>,
    /// Whether outside code has run, which may have read or changed any stream, file or variable of the
    /// environment.
    pub is_disturbed: bool,
    /// `argc`.
    count: Option<Value>,
    /// The bit that an instruction has made and asked about, for when it runs again.
    coin: Option<Value>,
}

#[derive(Clone, Copy, Debug)]
struct Object {
    id: u32,
    /// What it is declared to be an array of.
    ty: Option<Ty>,
    /// In a replay, its number in the image.
    name: Option<u32>,
    /// In a search, where its first byte has turned out to lie in another object.
    within: Option<Value>,
}

impl Given {
    fn object(&self, id: u32) -> Option<&Object> {
        self.objects.iter().find(|object| object.id == id)
    }
}

impl<D: Domain> Machine<'_, D> {
    fn given(&mut self) -> &mut Given {
        self.has_given = true;
        Rc::make_mut(&mut self.state.given)
    }

    /// Gives the entry, which has just been entered, its pointers.
    pub fn pass_pointers(&mut self) -> Step<()> {
        let function = &self.code.module.functions[self.start.entry];
        for position in 0..function.parameters {
            let is_copied = function.by_value.iter().any(|copied| copied.0.0 == position);
            if function.registers[position] == Type::Pointer && !is_copied {
                let pointer =
                    self.supply(Place::Parameter(position), Type::Pointer, Kind::Given)?;
                self.state.slots[self.state.base + position] = pointer;
            }
        }
        Ok(())
    }

    /// The place of an address in a given object or a global.
    fn place(&self, address: Value) -> Step<(Place, Kind)> {
        let Value::Pointer(object, offset) = address else { return Err(Stop::Gap) };
        Ok(match self.state.memory.shape(object).ok_or(Stop::Gap)?.1 {
            Kind::Static => (Place::Global(GlobalId(object as usize), offset), Kind::Static),
            kind => (Place::Memory(object, offset - kind.origin()), kind),
        })
    }

    /// The first value of bytes that are all unread.
    pub fn choose(&mut self, address: Value, ty: Type) -> Step<Value> {
        let (place, kind) = self.place(address)?;
        let value = match kind.is_of_command_line() {
            true => self.choose_argument(place, kind, ty)?,
            false => self.supply(place, ty, Kind::Given)?,
        };
        self.put(address, ty, value)
    }

    /// A value for the place. If it is a pointer, it is null or leads to an object of this kind.
    fn supply(&mut self, place: Place, ty: Type, kind: Kind) -> Step<Value> {
        let module = self.code.module;
        let Some(bits) = width(module, ty).filter(|bits| bits % 8 == 0 || *bits == 1) else {
            return Ok(Value::Unknown);
        };
        let bytes = u64::from(bits.div_ceil(8));
        self.has_given = true;
        let initial = match place {
            Place::Global(id, offset) if module.globals[id.0].initializer.is_some() => {
                self.state.memory.initial(Value::Pointer(id.0 as u32, offset), bytes)
            }
            _ => None,
        };
        // An address that the program has put there is kept.
        if let Some(address) = initial.filter(|value| !matches!(value, Value::Bits(_))) {
            return self.log(Source::Initialiser(place), 0).map(|()| address);
        }
        let initial = if let Some(Value::Bits(bits)) = initial { Some(bits) } else { None };
        D::supply(self, Unread { place, ty, bits, kind, initial })
    }

    /// The first value of a place in a search.
    pub fn leave_open(&mut self, Unread { place, ty, bits, kind, initial }: Unread) -> Step<Value> {
        let source = Source::Given { place, bytes: bits.div_ceil(8).into() };
        match ty {
            Type::Pointer => self.link(place, kind),
            Type::Int(_) if bits == 1 || self.is_boolean(place) => self.input(source, (0, 1), bits),
            Type::Int(_) => self.input_near(source, range(bits, bits > 16), bits, initial),
            _ => self
                .log(source, initial.unwrap_or(0).into())
                .map(|()| Value::Bits(initial.unwrap_or(0))),
        }
    }

    /// The declared type of the element that holds the place, and the offset in that.
    fn element_at(&self, place: Place) -> Option<(Ty, i64)> {
        let types = &self.code.types;
        let (ty, offset) = match place {
            Place::Memory(object, offset) => (self.state.given.object(object)?.ty?, offset),
            Place::Global(id, offset) => {
                (types.element(self.code.module.globals[id.0].declaration.as_ref()?.ty?)?, offset)
            }
            _ => return None,
        };
        Some((ty, types.split(ty, offset)?.1))
    }

    fn is_boolean(&self, place: Place) -> bool {
        let types = &self.code.types;
        self.element_at(place).is_some_and(|(ty, offset)| {
            types.any_part(ty, (offset, offset + 1), 0, &mut |part| {
                matches!(types.get(part.ty), SourceType::Int { boolean: true, .. })
            })
        })
    }

    /// What a pointer at the place is declared to point to.
    fn pointee(&self, place: Place) -> Option<Ty> {
        let types = &self.code.types;
        match place {
            Place::Parameter(position) => types.pointee(self.start.parameters[position]?.ty?),
            Place::Result(Supplier::Stub(id), _) => {
                types.pointee(self.code.module.functions[id.0].result_source_type?)
            }
            _ => self.element_at(place).and_then(|(ty, offset)| types.pointee_at(ty, offset)?),
        }
    }

    /// A pointer to a new object; unknown if there are too many.
    fn make(&mut self, kind: Kind, ty: Option<Ty>, name: Option<u32>) -> Step<Value> {
        if self.state.given.objects.len() >= MOST_GIVEN_OBJECTS {
            return Ok(Value::Unknown);
        }
        let id = self.state.memory.create(OBJECT_BYTES, kind, Value::Unread).ok_or(Stop::Gap)?;
        self.given().objects.push(Object { id, ty, name, within: None });
        Ok(Value::Pointer(id, kind.origin()))
    }

    /// Whether the pointer is to a given object that is used for nothing else.
    pub fn is_used_as(&mut self, pointer: Value, role: Role) -> bool {
        let kind = if role == Role::Stream { Kind::Stream } else { Kind::Callback };
        matches!(pointer, Value::Pointer(object, offset)
            if offset == kind.origin() && self.state.memory.dedicate(object, kind))
    }

    /// Chooses the unread bytes of a short range, so that a copy agrees with them. A whole word may
    /// turn out to be a pointer.
    pub fn choose_range(&mut self, address: Value, size: u64) -> Step<()> {
        let Value::Pointer(object, start) = address else { return Ok(()) };
        if size > LONGEST_CHOSEN_COPY || self.world == World::Every {
            return Ok(());
        }
        let (word, end) = (self.code.types.word(), start + size.cast_signed());
        for offset in start..end {
            let at = Value::Pointer(object, offset);
            if self.state.memory.read(at, 1) != Some(Value::Unread) {
                continue;
            }
            let (place, kind) = self.place(at)?;
            let holds_pointer = |(ty, offset)| self.code.types.pointee_at(ty, offset).is_some();
            let is_word = kind != Kind::Word
                && offset % word.cast_signed() == 0
                && offset + word.cast_signed() <= end
                && self.state.memory.read(at, word) == Some(Value::Unread)
                && self.element_at(place).is_none_or(holds_pointer);
            self.choose(at, if is_word { Type::Pointer } else { Type::Int(8) })?;
        }
        Ok(())
    }

    /// Reads a number whose bytes were chosen or stored at other widths.
    pub fn assemble(&mut self, address: Value, size: u64) -> Step<Value> {
        let Value::Pointer(object, start) = address else { return Err(Stop::Gap) };
        let mut bytes = Vec::new();
        for offset in (start..).take(size as usize) {
            let at = Value::Pointer(object, offset);
            let (index, cell, size) = self.state.memory.cell(at).ok_or(Stop::Gap)?;
            let cell = match cell {
                Value::Unread => self.choose(at, Type::Int(8))?,
                Value::Link(link) => self.as_number(link)?,
                other => other,
            };
            bytes.push(self.byte_of(cell, size as u32 * 8, index)?);
        }
        self.join_bytes(&bytes)
    }
}
