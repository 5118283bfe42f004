//! The library's own data, as objects of the machine with a word for each field.

use std::marker::PhantomData;

use super::{Glibc, NULL};
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::value::{Exact, Value};

/// An object whose fields are the variants of `F`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Record<F>(pub u32, PhantomData<F>);

pub trait Field: Copy {
    fn offset(self) -> i64;
}

/// Declares the fields of a record, which follow so many bytes. `End` comes after the last.
macro_rules! fields {
    ($(#[$doc:meta])* $name:ident after $start:literal { $($(#[$own:meta])* $field:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub enum $name { $($(#[$own])* $field,)* End }

        impl $crate::execute::library::glibc::record::Field for $name {
            fn offset(self) -> i64 {
                self as i64 * 8 + $start
            }
        }
    };
}
pub(super) use fields;

fields! {
    /// What is made at its first use is null until then.
    Root after 0 {
        /// The standard streams.
        Input,
        Output,
        Errors,
        /// An array of channels, by descriptor.
        Descriptors,
        /// The bytes of the scenario's input.
        Contents,
        /// The first file of the folder, which is the input's.
        Folder,
        /// Whether a stream has written to memory, which a flush of all streams would reach.
        WritesMemory,
        /// Where `strtok` goes on.
        Token,
        Generator,
        /// Pointers to the tables of `ctype.h`.
        Classes,
        Lower,
        Upper,
        /// An array of strings, by error code.
        Messages,
        Locale,
        Conventions,
        /// A bit for each signal that is ignored.
        Ignored,
        /// What `getopt` keeps.
        Options,
    }
}

impl<F: Field> Record<F> {
    pub fn of(object: u32) -> Self {
        Record(object, PhantomData)
    }

    pub fn pointer(self) -> Value {
        Value::Pointer(self.0, 0)
    }

    pub fn address(self, field: F) -> Value {
        Value::Pointer(self.0, field.offset())
    }

    /// The one that a field points to.
    pub fn at(pointer: Value) -> Step<Self> {
        if let Value::Pointer(object, 0) = pointer { Ok(Self::of(object)) } else { Err(Stop::Gap) }
    }
}

impl<D: Domain> Glibc<'_, '_, D> {
    /// One with zeros up to its `end`.
    pub(super) fn record<F: Field>(&mut self, end: F) -> Step<Record<F>> {
        Record::at(self.object(end.offset().cast_unsigned())?)
    }

    pub(super) fn get<F: Field>(&self, record: Record<F>, field: F) -> Value {
        let memory = &self.machine.state.memory;
        let quick = memory.read_dense(record.0, field.offset(), 8).map(Exact::value);
        quick.or_else(|| memory.read(record.address(field), 8)).unwrap_or(Value::Unknown)
    }

    /// A field that must be a known number.
    pub(super) fn known<F: Field>(&self, record: Record<F>, field: F) -> Step<u64> {
        if let Value::Bits(bits) = self.get(record, field) { Ok(bits) } else { Err(Stop::Gap) }
    }

    pub(super) fn is<F: Field>(&self, record: Record<F>, flag: F) -> Step<bool> {
        Ok(self.known(record, flag)? != 0)
    }

    pub(super) fn set<F: Field>(&mut self, record: Record<F>, field: F, value: Value) -> Step<()> {
        self.machine.fuel -= 2;
        let memory = &mut self.machine.state.memory;
        let quick = memory.write_dense(record.0, field.offset(), (value, 8));
        quick.or_else(|| memory.write(record.address(field), 8, value)).ok_or(Stop::Gap)
    }

    pub(super) fn put<F: Field>(
        &mut self,
        record: Record<F>,
        field: F,
        number: impl Into<u64>,
    ) -> Step<()> {
        self.set(record, field, Value::Bits(number.into()))
    }

    /// A field of the root, which is made now if this is its first use.
    pub(super) fn lazily(
        &mut self,
        field: Root,
        make: impl FnOnce(&mut Self) -> Step<Value>,
    ) -> Step<Value> {
        match self.get(self.root, field) {
            NULL => {
                let made = make(self)?;
                self.set(self.root, field, made).map(|()| made)
            }
            made @ Value::Pointer(..) => Ok(made),
            _ => Err(Stop::Gap),
        }
    }
}
