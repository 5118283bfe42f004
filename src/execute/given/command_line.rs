//! The arguments of `main`: arrays whose size is known only as far as they have been read.

use crate::budgets::execution::LONGEST_CHOSEN_COPY;
use crate::execute::domain::Domain;
use crate::execute::inputs::Source;
use crate::execute::machine::{Machine, Step, Stop, World};
use crate::execute::memory::Kind;
use crate::execute::value::Value;
use crate::ir::{Predicate, Type};
use crate::run::Place;

impl<D: Domain> Machine<'_, D> {
    /// Gives them to `main`, which has just been entered.
    pub fn pass_command_line(&mut self) -> Step<()> {
        let Some(count) = self.start.initials.first().filter(|_| self.world != World::Every) else {
            return Ok(());
        };
        let count = self.input(Source::Initial(0), count.range, 32)?;
        if let Value::Input(id, _) = count {
            self.inputs.pin(id);
        }
        self.given().count = Some(count);
        let arguments = self.supply(Place::Parameter(1), Type::Pointer, Kind::Arguments)?;
        self.state.slots[self.state.base..][..2].copy_from_slice(&[count, arguments]);
        Ok(())
    }

    /// An element of `argv`, or a character of one. No terminator may come before it.
    pub(super) fn choose_argument(&mut self, place: Place, kind: Kind, ty: Type) -> Step<Value> {
        let (Place::Memory(object, offset), word) = (place, self.code.types.word().cast_signed())
        else {
            return Err(Stop::Gap);
        };
        let is_within = match (kind, ty) {
            (Kind::Arguments, Type::Pointer) if offset % word == 0 => {
                let index = Value::Bits((offset / word).cast_unsigned());
                let count = self.state.given.count.ok_or(Stop::Gap)?;
                if offset > 0 && self.compare(Predicate::Eq, 32, index, count)? == Some(true) {
                    return Ok(Value::Bits(0));
                }
                offset == 0 || self.compare(Predicate::Slt, 32, index, count)? == Some(true)
            }
            (Kind::Word, Type::Int(8))
                if (1..=LONGEST_CHOSEN_COPY.cast_signed()).contains(&offset) =>
            {
                let before = self.load(Value::Pointer(object, offset - 1), Type::Int(8), false)?;
                self.is_true(before, 8)? == Some(true)
            }
            (Kind::Word, Type::Int(8)) => offset == 0,
            _ => false,
        };
        if is_within { self.supply(place, ty, Kind::Word) } else { Err(Stop::Gap) }
    }

    /// A store may replace an argument of `main` or one of its characters, but no terminator.
    pub fn check_command_line(&mut self, address: Value, ty: Type) -> Step<()> {
        let Value::Pointer(object, _) = address else { return Ok(()) };
        let is_valid = match self.state.memory.shape(object) {
            Some((_, Kind::Arguments)) => {
                ty == Type::Pointer && self.load(address, ty, false)? != Value::Unknown
            }
            Some((_, Kind::Word)) => {
                let old = self.load(address, Type::Int(8), false)?;
                ty == Type::Int(8) && self.is_true(old, 8)? == Some(true)
            }
            _ => true,
        };
        if is_valid { Ok(()) } else { Err(Stop::Gap) }
    }
}
