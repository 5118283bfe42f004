//! What the functions that a caller or another file supplies return.
//!
//! A search chooses each result anew. A replay has a list of them, whose last is repeated.

use super::Given;
use crate::execute::code::{Call, Instruction};
use crate::execute::domain::Domain;
use crate::execute::inputs::Source;
use crate::execute::machine::{Machine, Step, Stop, World};
use crate::execute::memory::Kind;
use crate::execute::value::Value;
use crate::ir::{FunctionId, Type};
use crate::run::{Place, Role, Supplier};

/// Those that one function has given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Results {
    supplier: Supplier,
    ty: Type,
    count: u32,
    last: Value,
}

impl Given {
    /// Whether every function will answer after one as it will after the other.
    pub fn answers_alike(&self, other: &Given) -> bool {
        self.results == other.results
            && self.streams == other.streams
            && self.is_disturbed == other.is_disturbed
    }
}

impl<D: Domain> Machine<'_, D> {
    /// A callback of the caller's writes nothing.
    pub fn call_back(
        &mut self,
        pointer: Value,
        instruction: &Instruction,
        call: &Call,
    ) -> Step<()> {
        if self.world.is_native() {
            return self.answer(pointer, call.result).map(|it| self.complete(instruction, it));
        }
        let (Value::Pointer(object, _), true) = (pointer, self.is_used_as(pointer, Role::Callback))
        else {
            return Err(Stop::Gap);
        };
        let result = self.result(Supplier::Callback(object), call.result)?;
        self.complete(instruction, result);
        Ok(())
    }

    /// A function with no body may write anything. Its result is chosen only before the cycle.
    pub fn call_outside(&mut self, function: u32, result: Option<Type>) -> Step<Value> {
        if self.world == World::Every {
            return Err(Stop::Gap);
        }
        let value = match result {
            Some(Type::Int(..=64) | Type::Pointer) if self.is_in_cycle => Value::Unknown,
            _ => self.result(Supplier::Stub(FunctionId(function as usize)), result)?,
        };
        self.fuel -= self.state.memory.blur() as i64 + self.code.globals.len() as i64 / 4;
        let globals = self.state.slots[..self.code.globals.len()].iter_mut();
        globals
            .filter(|value| !matches!(value, Value::Stream(_)))
            .for_each(|value| *value = Value::Unknown);
        if !self.state.given.is_disturbed {
            self.given().is_disturbed = true;
        }
        self.called.insert(function);
        Ok(value)
    }

    pub(super) fn last_result(&self, supplier: Supplier) -> Option<Value> {
        self.state.given.results.iter().find(|it| it.supplier == supplier).map(|it| it.last)
    }

    /// Null, from a supplier that never gives anything else.
    pub fn absent(&mut self, supplier: Supplier) -> Step<Value> {
        let (ty, last) = (Type::Pointer, Value::Bits(0));
        if self.world == World::Every {
            return Err(Stop::Gap);
        } else if self.last_result(supplier).is_none() {
            self.log(Source::Pointer(Place::Result(supplier, 0), None), 0)?;
            self.given().results.push(Results { supplier, ty, count: 1, last });
        }
        Ok(last)
    }

    pub(super) fn result(&mut self, supplier: Supplier, ty: Option<Type>) -> Step<Value> {
        let ty = match ty {
            None => return Ok(Value::Unknown),
            Some(ty @ (Type::Int(..=64) | Type::Pointer)) => ty,
            Some(_) => return Err(Stop::Gap),
        };
        let index = self.state.given.results.iter().position(|it| it.supplier == supplier);
        let earlier = index.map(|index| self.state.given.results[index]);
        let count = earlier.map_or(0, |earlier| earlier.count);
        let place = Place::Result(supplier, count);
        match earlier {
            Some(earlier) if earlier.ty != ty => return Err(Stop::Gap),
            // The next pointer may have to be to another object.
            Some(Results { last, .. }) if D::listed(self, place) == Some(None) => {
                return Ok(if matches!(last, Value::Bits(_)) { last } else { Value::Unknown });
            }
            _ => {}
        }
        let last = self.supply(place, ty, Kind::Given)?;
        let (new, all) =
            (Results { supplier, ty, count: count + 1, last }, &mut self.given().results);
        match index {
            Some(index) => all[index] = new,
            None => all.push(new),
        }
        Ok(last)
    }
}
