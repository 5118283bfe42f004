//! A native run: one on a platform that settles what C leaves open, so that real code gets through.
//!
//! A left shift wraps, and blocks of the heap are aligned. With some [`Leeway`], other signed arithmetic
//! wraps too, new storage holds zeros, and objects have addresses, which code may hash and order. C allows
//! every such run, but a compiled program need not take one that has leeway.

use super::code::{Instruction, Op, Operand};
use super::domain::Domain;
use super::machine::{Machine, Step, World};
use super::memory::Kind;
use super::value::{ALIGNMENT, Value};
use crate::ir::{Cast, IntegerOp, Type};

/// What a run may rest on that C does not promise. Without it, such values are unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Leeway {
    pub wraps: bool,
    pub zeroes: bool,
    /// Whether objects have addresses.
    pub places: bool,
    /// Whether clocks and random bytes follow one sequence that blact has made up.
    pub guesses: bool,
}

impl Leeway {
    pub const MOST: Leeway = Leeway { wraps: true, zeroes: true, places: true, guesses: true };
    /// Others, the least first.
    pub const LESS: [Leeway; 5] = [
        Leeway { wraps: false, zeroes: false, places: false, ..Leeway::MOST },
        Leeway { wraps: false, zeroes: true, places: false, ..Leeway::MOST },
        Leeway { wraps: false, zeroes: false, places: true, ..Leeway::MOST },
        Leeway { wraps: true, zeroes: false, places: false, ..Leeway::MOST },
        Leeway { wraps: false, zeroes: true, places: true, ..Leeway::MOST },
    ];
}

impl World {
    pub fn is_native(self) -> bool {
        matches!(self, World::Native(_))
    }

    pub fn guesses(self) -> bool {
        matches!(self, World::Native(Leeway { guesses: true, .. }))
    }

    /// What new storage holds.
    pub fn fresh(self) -> Value {
        match self {
            World::Native(Leeway { zeroes: true, .. }) => Value::Bits(0),
            _ => Value::Uninitialised,
        }
    }
}

impl<D: Domain> Machine<'_, D> {
    /// Before a native run.
    pub fn allow(&mut self, leeway: Leeway) {
        self.world = World::Native(leeway);
        if !leeway.places {
            self.state.memory.close_layout_from(0);
        }
    }

    /// The result of the instruction, where the platform decides it. Otherwise its operands are made
    /// ready for the usual step.
    pub fn settle(&mut self, instruction: &Instruction, leeway: Leeway) -> Step<Option<Value>> {
        if self.is_in_cycle
            && let Some(result) = self.drift(instruction)?
        {
            return Ok(Some(result));
        }
        let operands = &instruction.operands[..];
        let at = |index: usize| self.get(operands[index]);
        let number = |index: usize| self.state.memory.as_number(at(index));
        Ok(Some(match instruction.op {
            Op::Integer { op, bits, unbounded } => {
                let unbounded = unbounded && !leeway.wraps && op != IntegerOp::Shl;
                let (left, right) = match (op, at(0), at(1)) {
                    // An object with no address yet is aligned all the same.
                    (
                        IntegerOp::And | IntegerOp::URem,
                        Value::Pointer(object, offset),
                        Value::Bits(right),
                    ) if number(0) == at(0)
                        && (leeway.places
                            || self
                                .state
                                .memory
                                .shape(object)
                                .is_some_and(|it| it.1 == Kind::Heap)) =>
                    {
                        let low = offset.cast_unsigned();
                        return Ok(Some(match op {
                            IntegerOp::And if right < ALIGNMENT => Value::Bits(low & right),
                            IntegerOp::And if !right < ALIGNMENT => {
                                Value::Pointer(object, (low & right).cast_signed())
                            }
                            IntegerOp::URem if right == 0 => return Ok(None),
                            IntegerOp::URem if ALIGNMENT.is_multiple_of(right) => {
                                Value::Bits(low % right)
                            }
                            _ => Value::Unknown,
                        }));
                    }
                    // A step keeps to its object.
                    (
                        IntegerOp::Add | IntegerOp::Sub,
                        left @ Value::Pointer(..),
                        right @ Value::Bits(..=0xffff_ffff),
                    ) => {
                        return self.integer(op, bits, false, left, right).map(Some);
                    }
                    (IntegerOp::Sub, left, right) if left.object() == right.object() => {
                        (left, right)
                    }
                    _ => (number(0), number(1)),
                };
                self.integer(op, bits, unbounded, left, right)?
            }
            Op::Compare { predicate, bits, .. } => {
                let (left, right) = (number(0), number(1));
                match self.test(predicate, bits, at(0), at(1))? {
                    Value::Unknown => self.test(predicate, bits, left, right)?,
                    outcome => outcome,
                }
            }
            Op::Cast(Cast::IntToPointer, Type::Int(64), _) => self.as_pointer(at(0)),
            Op::Cast(kind, from, to) if !matches!(to, Type::Int(64) | Type::Pointer) => {
                self.cast(kind, from, to, number(0))?
            }
            // What a variable held before is one of the things that it may hold now.
            Op::Reset(_) if leeway.zeroes => Value::Unknown,
            Op::Expire if at(0).object() >= Some(self.first_renewed) => {
                return Ok(self.renew(operands[0]));
            }
            Op::Load { .. } | Op::Store(_) | Op::Address(..) => {
                self.set(operands[0], self.as_pointer(at(0)));
                return Ok(None);
            }
            Op::Call(ref call) => {
                let types = std::iter::once(&Type::Pointer).chain(&call.arguments);
                for (pointer, _) in operands.iter().zip(types).filter(|it| *it.1 == Type::Pointer) {
                    self.set(*pointer, self.as_pointer(self.get(*pointer)));
                }
                return Ok(None);
            }
            _ => return Ok(None),
        }))
    }

    /// The value, with a pointer in place of a number that is an address.
    #[inline(always)]
    pub fn as_pointer(&self, value: Value) -> Value {
        let Value::Bits(address @ 1..) = value else { return value };
        self.state.memory.as_pointer(address, self.code.functions.len()).unwrap_or(value)
    }

    /// Ends the life of a stack object, and makes another for the next time that its block is entered.
    /// The bytes stay, since a temporary of the compiler's may be marked too soon.
    fn renew(&mut self, slot: Operand) -> Option<Value> {
        let old = self.get(slot).object()?;
        let place = self.state.stack_objects.iter().rposition(|object| *object == old)?;
        let new = self.state.memory.enlarge(old, self.state.memory.shape(old)?.0)?;
        self.state.stack_objects[place] = new;
        self.set(slot, Value::Pointer(new, 0));
        self.fuel -= 16;
        Some(Value::Unknown)
    }
}
