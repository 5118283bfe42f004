//! Atomic updates, which in a run of one thread are a load and a store.

use super::require;
use crate::execute::code::{Operand, width};
use crate::execute::domain::Domain;
use crate::execute::machine::{Machine, Step, Stop};
use crate::execute::value::Value;
use crate::ir::{Predicate, Type, Update};

impl<D: Domain> Machine<'_, D> {
    pub fn update(&mut self, update: Update, ty: Type, operands: &[Operand]) -> Step<Value> {
        require(self.world.is_native())?;
        let bits = width(self.code.module, ty).ok_or(Stop::Gap)?;
        let (address, operand) = (self.as_pointer(self.get(operands[0])), self.get(operands[1]));
        let old = self.load(address, ty, true)?;
        let sides = [old, operand].map(|side| self.state.memory.as_number(side));
        let new = match update {
            Update::Exchange => operand,
            Update::Integer(op) => self.integer(op, bits, false, sides[0], sides[1])?,
            Update::CompareExchange => {
                let is_equal = self.holds(Predicate::Eq, bits, sides[0], sides[1])?;
                if is_equal {
                    self.store(address, ty, self.get(*operands.get(2).ok_or(Stop::Gap)?))?;
                }
                self.high = Value::Bits(is_equal.into());
                return match bits {
                    64 => Ok(old),
                    _ => Ok(Value::Bits(self.known(old, bits)? | u64::from(is_equal) << bits)),
                };
            }
        };
        self.store(address, ty, new).map(|_| old)
    }
}
