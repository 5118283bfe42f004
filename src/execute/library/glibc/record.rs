//! The library's own data, as objects of the machine with a word for each field.

use std::marker::PhantomData;

use super::{Glibc, NULL, require};
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::value::{Exact, Value};
use crate::ir::Type;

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
        /// A list of the strings that the library has handed out.
        Texts,
        /// A list of the variables of the environment.
        Environment,
        /// A bit for each category of the global locale that is in "C.UTF-8".
        Unicode,
        /// The one that `uselocale` has chosen.
        Locale,
        Conventions,
        /// The functions' own `mbstate_t`s.
        ShiftOfMblen,
        ShiftOfMbrlen,
        ShiftOfMbtowc,
        ShiftOfMbrtowc,
        /// The buffers of `gmtime` and of `asctime`.
        Date,
        DateText,
        /// The nanoseconds for which the run has worked, and has waited.
        Busy,
        Idle,
        /// How often random bytes were drawn.
        Draws,
        /// The state of `drand48`.
        Congruential,
        /// An array of what the thread keeps, by key, and a bit for each key that exists.
        Specific,
        Keys,
        /// The bits in which the mask of `umask` differs from its first.
        Mask,
        /// The `struct passwd` of the user.
        User,
        /// An array of handlers, by signal.
        Actions,
        /// What `getopt` keeps.
        Options,
    }
}

fields! {
    /// An element of a list of strings.
    Node after 0 {
        Text,
        Next,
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

    /// The record that the program hands back, which must have this number in this field.
    pub(super) fn marked<F: Field>(&self, pointer: Value, field: F, mark: u64) -> Step<Record<F>> {
        let record = Record::at(pointer)?;
        require(self.known(record, field)? == mark).map(|()| record)
    }

    /// The address of the link to the first node of a list whose string passes the test, or else to its end.
    pub(super) fn link(&mut self, list: Root, test: impl Fn(&[u8]) -> bool) -> Step<Value> {
        let mut link = self.root.address(list);
        loop {
            let node = match self.pointer_at(link)? {
                NULL => return Ok(link),
                node => Record::at(node)?,
            };
            if test(&self.string(self.get(node, Node::Text))?) {
                return Ok(link);
            }
            link = node.address(Node::Next);
        }
    }

    /// The node that a link leads to, which is made now if the list ends there.
    pub(super) fn node(&mut self, link: Value) -> Step<Record<Node>> {
        if self.pointer_at(link)? == NULL {
            let node = self.record(Node::End)?;
            self.store(link, Type::Pointer, node.pointer())?;
        }
        Record::at(self.pointer_at(link)?)
    }

    /// A string of the library's, which has the same address each time.
    pub(super) fn interned(&mut self, text: &[u8]) -> Step<Value> {
        let link = self.link(Root::Texts, |own| own == text)?;
        let node = self.node(link)?;
        if self.get(node, Node::Text) == NULL {
            let made = self.constant(text)?;
            self.set(node, Node::Text, made)?;
        }
        Ok(self.get(node, Node::Text))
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
