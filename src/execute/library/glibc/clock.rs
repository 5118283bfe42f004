//! The clocks, which may give any time that does not go back.
//!
//! Before a cycle a run takes one such sequence, in which no clock gives the same reading twice. In a lap
//! every reading is unknown, so no cycle rests on what the time is.

use super::errors::EINVAL;
use super::record::Root;
use super::{FAILURE, Glibc, LONG, NULL, advance, require};
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::value::Value;
use crate::ir::libc::native::Clock;

/// Times are in nanoseconds.
const MICROSECOND: u64 = 1000;
const SECOND: u64 = 1_000_000_000;
/// The time between two readings.
const TICK: u64 = SECOND / 1000;
/// When a run starts, from the epoch and from the start of the system.
const START: u64 = 1_700_000_000 * SECOND;
const UPTIME: u64 = 1000 * SECOND;

impl<D: Domain> Glibc<'_, '_, D> {
    pub(super) fn clock(&mut self, function: Clock) -> Step<Value> {
        let first = self.argument(0).unwrap_or(NULL);
        let number = |number: Option<u64>| number.map_or(Value::Unknown, Value::Bits);
        let (into, time, unit) = match function {
            Clock::Seconds => {
                self.pass(Root::Idle, Some(SECOND))?;
                let seconds = number(self.reading(Some(START))?.map(|time| time / SECOND));
                return if first == NULL {
                    Ok(seconds)
                } else {
                    self.machine.store(first, LONG, seconds)
                };
            }
            Clock::Processor => return Ok(number(self.reading(None)?.map(|it| it / MICROSECOND))),
            Clock::Sleep(unit) => {
                let length = self.number(0).ok().and_then(|count| count.checked_mul(unit));
                return self.pass(Root::Idle, length).map(|_| NULL);
            }
            Clock::SleepExactly => {
                let (seconds, part) =
                    (self.number_at(first, 64)?, self.number_at(advance(first, 8), 64)?);
                if seconds.cast_signed() < 0 || part >= SECOND {
                    return self.fail(EINVAL, FAILURE);
                }
                let length = seconds.checked_mul(SECOND).and_then(|it| it.checked_add(part));
                return self.pass(Root::Idle, length).map(|_| NULL);
            }
            Clock::OfDay => {
                if self.argument(1)? != NULL {
                    self.machine.fill(self.argument(1)?, 8, NULL)?;
                }
                require(first != NULL)?;
                (first, self.reading(Some(START))?, MICROSECOND)
            }
            Clock::Chosen => {
                let start = match self.number(0)? {
                    0 | 5 => Some(START),
                    1 | 4 | 6 | 7 => Some(UPTIME),
                    2 | 3 => None,
                    _ => return Err(Stop::Gap),
                };
                (self.argument(1)?, self.reading(start)?, 1)
            }
        };
        self.store(into, LONG, number(time.map(|time| time / SECOND)))?;
        self.store(advance(into, 8), LONG, number(time.map(|time| time % SECOND / unit)))?;
        Ok(NULL)
    }

    /// Adds to one of the two times of the run, and gives it.
    fn pass(&mut self, field: Root, length: Option<u64>) -> Step<Option<u64>> {
        if self.machine.is_in_cycle || !self.machine.world.guesses() {
            return Ok(None);
        }
        let time = self.known(self.root, field).ok().and_then(|time| time.checked_add(length?));
        self.set(self.root, field, time.map_or(Value::Unknown, Value::Bits)).map(|()| time)
    }

    /// Of a clock that showed this when the run began, or else of the processor's.
    fn reading(&mut self, start: Option<u64>) -> Step<Option<u64>> {
        self.machine.has_made_up = true;
        let (busy, idle) = (self.pass(Root::Busy, Some(TICK))?, self.known(self.root, Root::Idle));
        Ok(start.map_or(busy, |start| start.checked_add(busy?)?.checked_add(idle.ok()?)))
    }
}
