//! `qsort`, `bsearch` and `pthread_once`, which call the program.
//!
//! Each keeps its progress in a stack object of its caller, which is the last one again when the callback
//! has returned. A step gives the result of the whole call, or `None` once it has entered the callback.

use super::record::{Field, Record, fields};
use super::{Glibc, INT, NULL, advance, require};
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::state::Link;
use crate::execute::value::{Value, extend};
use crate::ir::Type;
use crate::ir::libc::native::Callback;

fields! {
    /// For a sort, the room in which runs are merged follows.
    Task after 0 {
        Kind,
        Function,
        /// The key of a search, or the last argument of `qsort_r`.
        Context,
        Base,
        Count,
        Size,
        /// The elements that are being merged, or among which the key may be.
        Low,
        High,
        /// The next element of each half.
        Left,
        Right,
    }
}

/// The range that a top-down merge sort of `low..high` merges after the one that is `done`, or first.
/// It merges each range of two elements or more after its halves, of which the left is never the longer.
fn next_merge(low: u64, high: u64, done: Option<(u64, u64)>) -> Option<(u64, u64)> {
    if high - low < 2 || done == Some((low, high)) {
        return None;
    }
    let middle = low + (high - low) / 2;
    let inner = match done {
        Some((start, _)) if start >= middle => next_merge(middle, high, done),
        _ => next_merge(low, middle, done).or_else(|| next_merge(middle, high, None)),
    };
    inner.or(Some((low, high)))
}

impl<D: Domain> Glibc<'_, '_, D> {
    pub(super) fn start_callback(&mut self, callback: Callback) -> Step<Option<Value>> {
        let (first, context) = match callback {
            Callback::Sort => (0, self.argument(4).unwrap_or(Value::Unknown)),
            Callback::Search => (1, self.argument(0)?),
            Callback::Once => return self.start_once(),
        };
        let (base, count, size) =
            (self.argument(first)?, self.number(first + 1)?, self.number(first + 2)?);
        let is_sort = matches!(callback, Callback::Sort);
        if count <= is_sort.into() {
            return Ok(Some(NULL));
        }
        let bytes = count
            .checked_mul(size)
            .filter(|bytes| (1..1 << 31).contains(bytes))
            .ok_or(Stop::Gap)?;
        if is_sort && self.machine.state.memory.read(base, bytes).is_none() {
            return Err(self.machine.fail_at(base));
        }
        let task =
            self.task(callback, self.argument(first + 3)?, base, if is_sort { bytes } else { 0 })?;
        self.set(task, Task::Context, context)?;
        self.put(task, Task::Count, count)?;
        self.put(task, Task::Size, size)?;
        if is_sort { self.start_merge(task, None) } else { self.probe(task, 0, count) }
    }

    fn task(
        &mut self,
        callback: Callback,
        function: Value,
        base: Value,
        room: u64,
    ) -> Step<Record<Task>> {
        let task = Record::at(
            self.machine.allocate(Value::Bits(1), Task::End.offset().cast_unsigned() + room)?,
        )?;
        self.put(task, Task::Kind, callback as u64)?;
        self.set(task, Task::Function, function)?;
        self.set(task, Task::Base, base).map(|()| task)
    }

    /// The control is 1 while its function runs, and then 2.
    fn start_once(&mut self) -> Step<Option<Value>> {
        let control = self.argument(0)?;
        match self.number_at(control, 32)? {
            2 => return Ok(Some(NULL)),
            state => require(state == 0)?,
        }
        self.store(control, INT, Value::Bits(1))?;
        let task = self.task(Callback::Once, self.argument(1)?, control, 0)?;
        self.call(task, &[])
    }

    pub(super) fn resume_callback(&mut self, result: Value) -> Step<Option<Value>> {
        let task = Record::of(*self.machine.state.stack_objects.last().ok_or(Stop::Gap)?);
        let kind = self.known(task, Task::Kind)?;
        if kind == Callback::Once as u64 {
            self.store(self.get(task, Task::Base), INT, Value::Bits(2))?;
            return Ok(self.finish(NULL));
        }
        let order = extend(self.machine.known(result, 32)?, 32);
        let (low, high) = (self.known(task, Task::Low)?, self.known(task, Task::High)?);
        let middle = low + (high - low) / 2;
        match order {
            _ if kind == Callback::Sort as u64 => self.merge(task, [low, middle, high], order <= 0),
            ..0 => self.probe(task, low, middle),
            0 => Ok(self.finish(self.element(task, middle)?)),
            _ => self.probe(task, middle + 1, high),
        }
    }

    fn finish(&mut self, result: Value) -> Option<Value> {
        let state = &mut self.machine.state;
        state.release(state.stack_objects.len().saturating_sub(1));
        Some(result)
    }

    fn call(&mut self, task: Record<Task>, arguments: &[Value]) -> Step<Option<Value>> {
        let Value::Function(number) = self.get(task, Task::Function) else { return Err(Stop::Gap) };
        let callee = &self.machine.code.module.functions[number as usize];
        require(callee.by_value.is_empty())?;
        self.machine.enter(number, Link::Library)?;
        let state = &mut self.machine.state;
        for (index, argument) in arguments.iter().enumerate().take(callee.parameters) {
            if callee.registers[index] == Type::Pointer {
                state.slots[state.base + index] = *argument;
            }
        }
        Ok(None)
    }

    fn element(&self, task: Record<Task>, index: u64) -> Step<Value> {
        Ok(advance(self.get(task, Task::Base), (index * self.known(task, Task::Size)?) as usize))
    }

    fn probe(&mut self, task: Record<Task>, low: u64, high: u64) -> Step<Option<Value>> {
        if low == high {
            return Ok(self.finish(NULL));
        }
        self.put(task, Task::Low, low)?;
        self.put(task, Task::High, high)?;
        self.call(
            task,
            &[self.get(task, Task::Context), self.element(task, low + (high - low) / 2)?],
        )
    }

    fn start_merge(&mut self, task: Record<Task>, done: Option<(u64, u64)>) -> Step<Option<Value>> {
        let Some((low, high)) = next_merge(0, self.known(task, Task::Count)?, done) else {
            return Ok(self.finish(NULL));
        };
        self.put(task, Task::Low, low)?;
        self.put(task, Task::High, high)?;
        self.compare(task, low, low + (high - low) / 2)
    }

    fn compare(&mut self, task: Record<Task>, left: u64, right: u64) -> Step<Option<Value>> {
        self.put(task, Task::Left, left)?;
        self.put(task, Task::Right, right)?;
        self.call(
            task,
            &[self.element(task, left)?, self.element(task, right)?, self.get(task, Task::Context)],
        )
    }

    /// Takes one element. When a half is used up, what is left of the right one is in its place already.
    fn merge(
        &mut self,
        task: Record<Task>,
        [low, middle, high]: [u64; 3],
        takes_left: bool,
    ) -> Step<Option<Value>> {
        let (left, right) = (self.known(task, Task::Left)?, self.known(task, Task::Right)?);
        let size = self.known(task, Task::Size)?;
        let bytes = |count: u64| (count * size) as usize;
        let (room, merged) = (task.address(Task::End), left - low + right - middle);
        let taken = self.element(task, if takes_left { left } else { right })?;
        self.copy(advance(room, bytes(merged)), taken, bytes(1))?;
        let (left, right) = (left + u64::from(takes_left), right + u64::from(!takes_left));
        if left < middle && right < high {
            return self.compare(task, left, right);
        }
        self.copy(
            advance(room, bytes(merged + 1)),
            self.element(task, left)?,
            bytes(middle - left),
        )?;
        self.copy(self.element(task, low)?, room, bytes(right - low))?;
        self.start_merge(task, Some((low, high)))
    }
}
