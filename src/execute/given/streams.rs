//! Standard input and files: chosen bytes, and then the end for ever.
//!
//! A function looks ahead as far as it needs, and only then consumes, since it runs again after each
//! question. A cycle must leave every stream as it was.

use crate::budgets::execution::LONGEST_STREAM;
use crate::execute::domain::Domain;
use crate::execute::inputs::Source;
use crate::execute::machine::{Machine, Step, Stop, World};
use crate::execute::value::{Value, extend, range};
use crate::ir::{Cast, Predicate, Type};
use crate::run::{Content, Place, Role, Supplier};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stream {
    supplier: Supplier,
    usage: Usage,
    /// How many items have been chosen.
    count: u32,
    /// Those that are not consumed, as numbers of 16 bits. The end is a negative one.
    ahead: Vec<Value>,
    /// What `feof` says.
    has_met_end: bool,
    /// Whether a byte has been pushed back, for which there is room only once.
    is_pushed: bool,
}

/// A stream has one for good, since buffers would come between any two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Usage {
    Buffered,
    Raw,
    Written,
    Closed,
}

impl<D: Domain> Machine<'_, D> {
    fn stream(&mut self, file: Value, usage: Usage) -> Step<usize> {
        let supplier = match file {
            _ if self.world == World::Every || self.state.given.is_disturbed => {
                return Err(Stop::Gap);
            }
            Value::Stream(0) if usage != Usage::Written => Supplier::StandardInput,
            Value::Pointer(object, _) if self.is_used_as(file, Role::Stream) => {
                Supplier::File(object)
            }
            _ => return Err(Stop::Gap),
        };
        let streams = &self.state.given.streams;
        match streams.iter().position(|stream| stream.supplier == supplier) {
            Some(index) if streams[index].usage == usage => Ok(index),
            Some(_) => Err(Stop::Gap),
            None => {
                let (streams, ahead) = (&mut self.given().streams, Vec::new());
                streams.push(Stream {
                    supplier,
                    usage,
                    count: 0,
                    ahead,
                    has_met_end: false,
                    is_pushed: false,
                });
                Ok(streams.len() - 1)
            }
        }
    }

    /// The index of the stream.
    pub fn read_from(&mut self, file: Value, is_raw: bool) -> Step<usize> {
        self.stream(file, if is_raw { Usage::Raw } else { Usage::Buffered })
    }

    pub fn write_to(&mut self, file: Value) -> Step<()> {
        if matches!(file, Value::Stream(1 | 2)) {
            Ok(())
        } else {
            self.stream(file, Usage::Written).map(drop)
        }
    }

    /// The byte that comes after this many, all of which have been seen; `None` at the end.
    pub fn peek(&mut self, stream: usize, skipped: usize) -> Step<Option<Value>> {
        let Stream { supplier, count, ahead, .. } = &self.state.given.streams[stream];
        let item = match ahead.get(skipped) {
            Some(item) => *item,
            None if *count >= LONGEST_STREAM || skipped != ahead.len() => return Err(Stop::Gap),
            None => {
                let item = self.next_item(Place::Result(*supplier, *count))?;
                let stream = &mut self.given().streams[stream];
                stream.count += 1;
                stream.ahead.push(item);
                item
            }
        };
        match self.compare(Predicate::Slt, 16, item, Value::Bits(0))?.ok_or(Stop::Gap)? {
            true => Ok(None),
            false => self.cast(Cast::Truncate, Type::Int(16), Type::Int(8), item).map(Some),
        }
    }

    fn next_item(&mut self, place: Place) -> Step<Value> {
        let source = Source::Given { place, bytes: 2 };
        let Some(listed) = D::listed(self, place) else {
            let item = self.input(source, range(9, true), 16)?;
            if let Value::Input(id, _) = item {
                self.inputs.pin(id);
            }
            return Ok(item);
        };
        let item = match listed {
            Some(Content::Number { bits, .. }) if extend(bits, 16) >= 0 => bits & 0xff,
            _ => u16::MAX.into(),
        };
        self.log(source, item.into()).map(|()| Value::Bits(item))
    }

    pub fn consume(&mut self, stream: usize, bytes: usize, meets_end: bool) {
        let stream = &mut self.given().streams[stream];
        stream.ahead.drain(..bytes);
        stream.has_met_end |= meets_end;
        stream.is_pushed &= bytes == 0;
    }

    pub fn push_back(&mut self, stream: usize, byte: Value) -> Step<()> {
        let item = self.cast(Cast::ZeroExtend, Type::Int(8), Type::Int(16), byte)?;
        let stream = &mut self.given().streams[stream];
        stream.ahead.insert(0, item);
        stream.has_met_end = false;
        if std::mem::replace(&mut stream.is_pushed, true) { Err(Stop::Gap) } else { Ok(()) }
    }

    pub fn has_met_end(&self, stream: usize) -> bool {
        self.state.given.streams[stream].has_met_end
    }

    /// Gives the result of `fclose`.
    pub fn close(&mut self, stream: usize) -> u64 {
        self.given().streams[stream].usage = Usage::Closed;
        0
    }

    /// The result of `fopen`. A second call is followed only if no file can be opened, since it may
    /// be of the same file.
    pub fn open_once(&mut self) -> Step<Value> {
        match self.last_result(Supplier::Opening) {
            _ if self.world == World::Every => Err(Stop::Gap),
            None => self.result(Supplier::Opening, Some(Type::Pointer)),
            Some(last) if self.is_null(last)? => Ok(Value::Bits(0)),
            Some(_) => Err(Stop::Gap),
        }
    }

    fn is_null(&mut self, pointer: Value) -> Step<bool> {
        let pointer = self.current(pointer);
        Ok(self.is_true(pointer, self.code.module.pointer_bits)? == Some(false))
    }
}
