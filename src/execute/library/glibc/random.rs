//! Random numbers: glibc's generators, and the system's bytes.
//!
//! The system may give any bytes. Before a cycle a run takes fixed ones, and in a lap they are unknown.

use super::record::Root;
use super::{Glibc, INT, NULL, advance, count, require};
use crate::budgets::library::RANDOM_BYTES;
use crate::execute::domain::Domain;
use crate::execute::machine::Step;
use crate::execute::value::{Value, digest, truncate};
use crate::ir::Type;
use crate::ir::libc::native::Random;

/// `rand` is an additive generator: each word is the sum of those 31 and 3 places before it. Its object
/// holds the last 31 in a ring, and then the index of the one that is 3 places back.
const DEGREE: usize = 31;
const SEPARATION: usize = 3;
const ANY_RANDOM: Value = Value::UpTo(i32::MAX.cast_unsigned());

impl<D: Domain> Glibc<'_, '_, D> {
    pub(super) fn draw(&mut self, function: Random) -> Step<Value> {
        match function {
            Random::Next => self.random(),
            Random::Seed => {
                let seed = self.machine.fixed(self.argument(0)?, 32)?;
                self.seed(seed).map(|()| NULL)
            }
            Random::NextAt => self.random_at(self.argument(0)?),
            Random::Seed48 => {
                let state = match self.machine.fixed(self.argument(0)?, 64)? {
                    Value::Bits(seed) => Value::Bits(truncate(seed, 32) << 16 | 0x330e),
                    _ => Value::Unknown,
                };
                self.set(self.root, Root::Congruential, state).map(|()| NULL)
            }
            Random::Fraction48 | Random::Natural48 | Random::Signed48 => {
                self.congruential(function)
            }
            Random::Bytes(is_counted) => {
                let size = self.number(1)?;
                // `GRND_NONBLOCK` and `GRND_RANDOM`.
                require(size <= RANDOM_BYTES && (!is_counted || self.number(2)? < 4))?;
                self.fill_at_random(self.argument(0)?, size)?;
                Ok(if is_counted { Value::Bits(size) } else { NULL })
            }
            Random::Word | Random::Below => {
                let bound = if let Random::Below = function { self.number(0)? } else { 1 << 32 };
                Ok(self
                    .entropy()?
                    .map_or(Value::Unknown, |it| Value::Bits(it as u64 % bound.max(1))))
            }
        }
    }

    fn entropy(&mut self) -> Step<Option<u128>> {
        if self.machine.is_in_cycle || !self.machine.world.guesses() {
            return Ok(None);
        }
        self.machine.has_made_up = true;
        let draws = self.known(self.root, Root::Draws)?;
        self.put(self.root, Root::Draws, draws + 1)?;
        Ok(Some(digest(&[Value::Bits(draws).item()])))
    }

    pub(super) fn fill_at_random(&mut self, buffer: Value, size: u64) -> Step<()> {
        for start in (0..size as usize).step_by(16) {
            let (at, length) = (advance(buffer, start), 16.min(size as usize - start));
            match self.entropy()? {
                Some(bits) => self.write(at, &bits.to_le_bytes()[..length])?,
                None => _ = self.machine.fill(at, length as u64, Value::Unknown)?,
            }
        }
        Ok(())
    }

    /// `drand48` and its kin.
    fn congruential(&mut self, function: Random) -> Step<Value> {
        let Ok(state) = self.known(self.root, Root::Congruential) else {
            return Ok(if let Random::Natural48 = function { ANY_RANDOM } else { Value::Unknown });
        };
        let state = truncate(state.wrapping_mul(0x5_deec_e66d).wrapping_add(11), 48);
        self.put(self.root, Root::Congruential, state)?;
        Ok(Value::Bits(match function {
            Random::Fraction48 => require(self.result == Some(Type::F64))
                .map(|()| (state as f64 / (1_u64 << 48) as f64).to_bits())?,
            Random::Natural48 => state >> 17,
            _ => i64::from((state >> 16) as i32).cast_unsigned(),
        }))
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
