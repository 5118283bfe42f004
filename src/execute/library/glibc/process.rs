//! The environment, the locale, random numbers, mutexes, and the rarer allocators.

use super::errors::{EBUSY, EINVAL};
use super::record::Root;
use super::{Glibc, INT, NULL, advance, count, require};
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::value::Value;
use crate::ir::Type;
use crate::ir::libc::native::{Heap, Process};

/// `rand` is an additive generator: each word is the sum of those 31 and 3 places before it. Its object
/// holds the last 31 in a ring, and then the index of the one that is 3 places back.
const DEGREE: usize = 31;
const SEPARATION: usize = 3;
const ANY_RANDOM: Value = Value::UpTo(i32::MAX.cast_unsigned());

/// Every object of a native run starts at a multiple of it.
const PAGE: u64 = 4096;
/// `PTHREAD_MUTEX_RECURSIVE`.
const RECURSIVE: u64 = 1;

impl<D: Domain> Glibc<'_, '_, D> {
    pub(super) fn allocation(&mut self, function: Heap) -> Step<Value> {
        let fresh = self.machine.world.fresh();
        match function {
            Heap::Array => {
                let size = self.number(1)?.saturating_mul(self.number(2)?);
                self.machine.reallocate(self.argument(0)?, size)
            }
            Heap::Aligned => {
                let (alignment, size) = (self.number(0)?, self.number(1)?);
                require(alignment.is_power_of_two() && alignment <= PAGE)?;
                self.machine.malloc(size, fresh)
            }
            Heap::AlignedInto => {
                let (alignment, size) = (self.number(1)?, self.number(2)?);
                if !alignment.is_power_of_two() || alignment < 8 {
                    return Ok(Value::Bits(EINVAL));
                }
                require(alignment <= PAGE)?;
                match self.machine.malloc(size, fresh)? {
                    NULL => Ok(Value::Bits(super::ENOMEM)),
                    block => self.store(self.argument(0)?, Type::Pointer, block).map(|()| NULL),
                }
            }
        }
    }

    pub(super) fn process(&mut self, function: Process) -> Step<Value> {
        match function {
            Process::Environment => {
                require(!self.machine.code.rebinds_input)?;
                self.length(self.argument(0)?).map(|_| NULL)
            }
            Process::SetLocale => {
                let name = match self.argument(1)? {
                    NULL => Vec::new(),
                    name => self.string(name)?,
                };
                require(self.number(0)? <= 12 && [&b""[..], b"C", b"POSIX"].contains(&&name[..]))?;
                self.lazily(Root::Locale, |it| it.constant(b"C"))
            }
            Process::Conventions => self.lazily(Root::Conventions, Self::conventions),
            Process::Random => self.random(),
            Process::Seed => {
                let seed = self.machine.fixed(self.argument(0)?, 32)?;
                self.seed(seed).map(|()| NULL)
            }
            Process::RandomAt => self.random_at(self.argument(0)?),
            Process::NewAttributes => self.store(self.argument(0)?, INT, NULL).map(|()| NULL),
            Process::SetKind => {
                let kind = self.number(1)?;
                require(kind <= RECURSIVE)?;
                self.store(self.argument(0)?, INT, Value::Bits(kind)).map(|()| NULL)
            }
            Process::NewMutex => {
                let (mutex, attributes) = (self.argument(0)?, self.argument(1)?);
                let kind = if attributes == NULL { 0 } else { self.number_at(attributes, 32)? };
                self.machine.fill(mutex, 40, NULL)?;
                self.store(advance(mutex, 16), INT, Value::Bits(kind)).map(|()| NULL)
            }
            Process::Lock | Process::TryLock | Process::Unlock => self.lock(function),
            Process::Signal => {
                let (signal, action) = (self.number(0)?, self.number(1)?);
                // Nothing may be done about `SIGKILL` and `SIGSTOP`.
                require((1..32).contains(&signal) && signal != 9 && signal != 19 && action <= 1)?;
                let ignored = self.known(self.root, Root::Ignored)?;
                self.put(self.root, Root::Ignored, ignored & !(1 << signal) | action << signal)?;
                Ok(Value::Bits(ignored >> signal & 1))
            }
            Process::Fail => Err(Stop::Gap),
        }
    }

    /// The first word of a mutex counts how often it is held. With one thread, a wait is a gap.
    fn lock(&mut self, function: Process) -> Step<Value> {
        let mutex = self.argument(0)?;
        let (held, kind) = (self.number_at(mutex, 32)?, self.number_at(advance(mutex, 16), 32)?);
        require(kind <= RECURSIVE)?;
        let held = match function {
            Process::Unlock => held.checked_sub(1).ok_or(Stop::Gap)?,
            _ if held == 0 || kind == RECURSIVE && held < 1 << 30 => held + 1,
            Process::TryLock if kind != RECURSIVE => return Ok(Value::Bits(EBUSY)),
            _ => return Err(Stop::Gap),
        };
        self.store(mutex, INT, Value::Bits(held)).map(|()| NULL)
    }

    /// A `struct lconv`: ten strings, of which only the decimal point is not empty, and 14 `CHAR_MAX`.
    fn conventions(&mut self) -> Step<Value> {
        let (conventions, point) = (self.object(96)?, self.constant(b".")?);
        for index in 0..10 {
            self.store(
                advance(conventions, 8 * index),
                Type::Pointer,
                advance(point, index.min(1)),
            )?;
        }
        self.write(advance(conventions, 80), &[127; 14]).map(|()| conventions)
    }

    fn seed(&mut self, seed: Value) -> Step<()> {
        let Value::Bits(seed) = seed else {
            return self.set(self.root, Root::Generator, Value::Unknown);
        };
        let mut words = [(seed as u32).max(1); DEGREE];
        for index in 1..DEGREE {
            words[index] = (i64::from(words[index - 1].cast_signed()) * 16807)
                .rem_euclid(i32::MAX.into()) as u32;
        }
        for turn in 0..10 * DEGREE {
            let next = (turn + SEPARATION) % DEGREE;
            words[next] = words[next].wrapping_add(words[turn % DEGREE]);
        }
        let ring = match self.get(self.root, Root::Generator) {
            ring @ Value::Pointer(..) => ring,
            _ => self.object(4 * DEGREE as u64 + 4)?,
        };
        for (index, word) in words.into_iter().chain([0]).enumerate() {
            self.store(advance(ring, 4 * index), INT, Value::Bits(word.into()))?;
        }
        self.set(self.root, Root::Generator, ring)
    }

    fn random(&mut self) -> Step<Value> {
        if self.get(self.root, Root::Generator) == NULL {
            self.seed(Value::Bits(1))?;
        }
        let ring = self.get(self.root, Root::Generator);
        let place = |index: usize| advance(ring, 4 * index);
        let word = |it: &Self, index: usize| match it.machine.state.memory.read(place(index), 4) {
            Some(Value::Bits(word)) => Some(word as u32),
            _ => None,
        };
        let step = word(self, DEGREE).and_then(|rear| {
            let front = (rear as usize + SEPARATION) % DEGREE;
            Some((
                rear as usize,
                front,
                word(self, front)?.wrapping_add(word(self, rear as usize)?),
            ))
        });
        let Some((rear, front, sum)) = step else {
            return self.seed(Value::Unknown).map(|()| ANY_RANDOM);
        };
        self.store(place(front), INT, Value::Bits(sum.into()))?;
        self.store(place(DEGREE), INT, count((rear + 1) % DEGREE))?;
        Ok(Value::Bits((sum >> 1).into()))
    }

    /// Three steps of a linear congruential generator give 11, 10 and 10 bits.
    fn random_at(&mut self, state: Value) -> Step<Value> {
        let seed = self.machine.load(state, INT, false)?;
        let Value::Bits(mut seed) = self.machine.fixed(seed, 32)? else {
            return self.store(state, INT, Value::Unknown).map(|()| ANY_RANDOM);
        };
        let mut result = 0;
        for bits in [11, 10, 10] {
            seed = (seed * 1_103_515_245 + 12345) & 0xffff_ffff;
            result = result << 10 ^ seed >> 16 & ((1 << bits) - 1);
        }
        self.store(state, INT, Value::Bits(seed)).map(|()| Value::Bits(result))
    }
}
