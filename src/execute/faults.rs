//! A search for a run that meets a memory error. It samples the runs, so finding none proves nothing.
//!
//! The machine stops at a gap both for an error and for what it does not model, so each gap is
//! looked at again here. In doubt it counts as an error.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::Executor;
use super::answers::answers;
use super::checks::Check;
use super::code::{Instruction, Op, Operand};
use super::domain::Intervals;
use super::entry::Start;
use super::machine::{Machine, Question, Stop, World};
use super::value::Value;
use crate::budgets::execution::{LARGEST_OBJECT, LONGEST_ACCESS, MOST_CELLS, SHORTEST_SEARCH};
use crate::budgets::faults::{FAULT_FUEL, MOST_RUNS};
use crate::ir::libc::{Output, Routine, Text};
use crate::ir::{Cast, FunctionId, Location};
use crate::logic::solver;

/// An address in no object. It is what a step from null gives, and a subscript that is not seen to
/// stay in its array.
const STRAY: Value = Value::Pointer(u32::MAX - 1, 0);

impl Executor<'_> {
    /// Where some run from `main` meets a memory error, if one is found.
    pub fn memory_error(&self, main: FunctionId) -> Option<Location> {
        let start = Start::new(&self.code, main.0);
        let uses_memory = |(position, instruction): (usize, &Instruction)| match instruction.op {
            Op::Call(_) => self.code.callee(position).is_none_or(|callee| {
                let routine = self.code.functions[callee].routine;
                !matches!(routine, None | Some(Routine::Input(_) | Routine::Assume))
            }),
            Op::Load { .. } | Op::Store(_) => true,
            _ => is_stray_subscript(instruction),
        };
        self.code.instructions.iter().enumerate().any(uses_memory).then_some(())?;
        let mut fuel = FAULT_FUEL;
        for seed in 1..=MOST_RUNS {
            // The first run may be the only one. The others are mostly short.
            let short = (SHORTEST_SEARCH + 4 * self.size() as i64) << seed.trailing_zeros();
            let share = if seed == 1 { fuel / 2 } else { short.min(fuel) };
            let mut run = Run::new(&start, seed, share);
            if run.meets_error() {
                let instruction = &self.code.instructions[run.machine.state.position];
                return Some(instruction.location.cloned().unwrap_or_default());
            }
            fuel -= share - run.machine.fuel + 64 + start.memory.weight() as i64 / 16;
            let is_only_run = run.machine.inputs.all().is_empty() && !run.has_guessed;
            if fuel <= 0 || is_only_run || solver::is_late() {
                break;
            }
        }
        None
    }
}

/// Only an access with a constant subscript outside its array requires what is plainly false.
fn is_stray_subscript(instruction: &Instruction) -> bool {
    matches!(
        (&instruction.op, &instruction.operands[..]),
        (Op::Require, [Operand::Constant(Value::Bits(0))])
    )
}

/// One run, with random answers.
struct Run<'a> {
    machine: Machine<'a, Intervals>,
    random: Rng,
    /// The last answer at each position. Giving it again is what takes a loop to the end of an array.
    habits: FxHashMap<usize, usize>,
    /// One answer in this many breaks the habit.
    patience: u32,
    /// Whether an address may be unknown only because the machine lost track of it.
    has_lost_track: bool,
    /// Whether it has chosen the outcome of a comparison.
    has_guessed: bool,
}

impl<'a> Run<'a> {
    fn new(start: &'a Start<'a>, seed: u64, fuel: i64) -> Self {
        let mut random = Rng::with_seed(seed);
        let world = World::Real { storage: true, data: random.bool() };
        let (machine, patience) =
            (Machine::new(start, Intervals, world, fuel), 1 << (3 * random.u32(..6)));
        Run {
            machine,
            random,
            habits: FxHashMap::default(),
            patience,
            has_lost_track: false,
            has_guessed: false,
        }
    }

    /// If so, the machine stands at the error.
    fn meets_error(&mut self) -> bool {
        loop {
            let instruction = &self.machine.code.instructions[self.machine.state.position];
            let first = instruction.operands.first().map(|operand| self.machine.get(*operand));
            let is_lost = first == Some(Value::Unknown);
            self.has_lost_track |=
                is_lost && matches!(instruction.op, Op::Cast(Cast::IntToPointer, ..) | Op::Select);
            match self.machine.step_once() {
                Ok(()) if matches!(instruction.op, Op::Address(..)) && !is_lost => {
                    let is_stray = |slot: &Operand| self.machine.get(*slot) == Value::Unknown;
                    if let Some(slot) = instruction.result.filter(is_stray) {
                        self.machine.set(slot, STRAY);
                    }
                }
                Ok(()) if matches!(instruction.op, Op::Compare { of_pointers: true, .. }) => {
                    // An uninitialised pointer may compare either way.
                    let is_open = |slot: &Operand| self.machine.get(*slot) == Value::Unknown;
                    if let Some(slot) = instruction.result.filter(is_open)
                        && !self.is_excused()
                    {
                        self.has_guessed = true;
                        self.machine.set(slot, Value::Bits(self.random.bool().into()));
                    }
                }
                Ok(()) => {}
                Err(Stop::Head) => self.machine.state.position += 1,
                Err(Stop::Asks) if self.answer() => {}
                Err(Stop::Gap) => return self.is_error(instruction),
                Err(_) => return false,
            }
        }
    }

    /// Returns whether the run can go on.
    fn answer(&mut self) -> bool {
        let is_value = matches!(self.machine.question, Question::Value(_));
        let (answers, _) = answers(&self.machine, is_value.then_some(&mut self.random));
        let fresh = self.random.usize(..answers.len().max(1));
        let habit = self.habits.entry(self.machine.state.position).or_insert(fresh);
        if is_value || *habit >= answers.len() || self.random.u32(..self.patience) == 0 {
            *habit = fresh;
        }
        self.machine.fuel -= 16;
        answers.get(*habit).is_some_and(|answer| answer.give(&mut self.machine))
    }

    /// An unknown address is otherwise uninitialised.
    fn is_excused(&self) -> bool {
        self.has_lost_track || !self.machine.called.is_empty()
    }

    /// Whether the gap at this instruction is a memory error.
    fn is_error(&mut self, instruction: &Instruction) -> bool {
        let operands: Vec<_> =
            instruction.operands.iter().map(|it| self.machine.get(*it)).collect();
        let is_excused = self.is_excused();
        let is_followed = |address: &Value| *address != Value::Unknown || !is_excused;
        if self.machine.state.memory.weight() >= MOST_CELLS {
            return false;
        }
        match (&instruction.op, &operands[..]) {
            (Op::Call(_), [Value::Function(callee), arguments @ ..]) => {
                let routine = self.machine.code.functions[*callee as usize].routine;
                arguments.iter().all(is_followed)
                    && routine.is_some_and(|routine| self.is_misused(routine, arguments))
            }
            (Op::Load { .. } | Op::Store(_) | Op::Call(_), [address, ..]) => is_followed(address),
            (Op::Check(Check::Ends(_)), [string]) => is_followed(string),
            _ => is_stray_subscript(instruction),
        }
    }

    /// Whether `sprintf` or `snprintf` surely writes past the end of its buffer.
    fn overruns(&mut self, arguments: &[Value], is_bounded: bool) -> Option<bool> {
        let (buffer, bits) = (*arguments.first()?, self.machine.code.module.pointer_bits);
        let room = match is_bounded {
            true => self.machine.known(*arguments.get(1)?, bits).ok()?,
            false => u64::MAX,
        };
        let size = room.min(self.shortest_output(arguments.get(1 + usize::from(is_bounded)..)?)?);
        Some(size > 0 && self.machine.state.memory.read(buffer, size).is_none())
    }

    /// At most the bytes that a format and its arguments print, with the terminator.
    fn shortest_output(&mut self, arguments: &[Value]) -> Option<u64> {
        let mut arguments = arguments.iter().copied();
        let text = self.machine.string(arguments.next()?).ok()?;
        let byte = |value| if let Value::Bits(byte) = value { Some(byte as u8) } else { None };
        let (mut bytes, mut size) = (text.into_iter().map_while(byte), 1u64);
        while let Some(first) = bytes.next() {
            let (mut flags, mut letter) = (String::new(), b'%');
            while first == b'%'
                && let Some(next) = bytes.next()
            {
                letter = next;
                if !b"0123456789#-+ .hlLjzt".contains(&next) {
                    break;
                }
                flags.push(next.into());
            }
            let argument = (letter != b'%').then(|| arguments.next()).flatten();
            let is_whole = !flags.contains(['.', 'h']);
            let digits = |number: u64, base| u64::from(number.checked_ilog(base).unwrap_or(0)) + 1;
            let length = match (letter, argument) {
                (b'*' | b'$', _) => break,
                (b's', Some(text)) if is_whole && !flags.contains('l') => {
                    self.machine.string(text).map_or(0, |text| text.len() as u64)
                }
                (b'd' | b'i', Some(Value::Bits(number))) if is_whole => {
                    let wide = flags.contains(['l', 'j', 'z', 't']) && number > u32::MAX.into();
                    let number = if wide { number as i64 } else { (number as i32).into() };
                    digits(number.unsigned_abs(), 10) + u64::from(number < 0)
                }
                (b'u' | b'o', Some(Value::Bits(number))) if is_whole => digits(number, 10),
                (b'x' | b'X', Some(Value::Bits(number))) if is_whole => digits(number, 16),
                _ => u64::from(is_whole && !b"sn".contains(&letter)),
            };
            let width = flags.trim_start_matches(['#', '-', '+', ' ']);
            let width = width.split(|it: char| !it.is_ascii_digit()).next()?.parse().unwrap_or(0);
            size = size.saturating_add(length.max(width));
        }
        Some(size)
    }

    /// Whether the routine stopped because of what its arguments point to.
    fn is_misused(&mut self, routine: Routine, arguments: &[Value]) -> bool {
        if let Routine::Output(Output::Format { is_bounded }) = routine
            && self.overruns(arguments, is_bounded) == Some(true)
        {
            return true;
        }
        let bits = self.machine.code.module.pointer_bits;
        let mut size = |index: usize| self.machine.known(*arguments.get(index)?, bits).ok();
        let size = size(if routine == Routine::Realloc { 1 } else { 2 });
        let memory = &self.machine.state.memory;
        match routine {
            Routine::Text(Text::Number { .. }) => {
                arguments.iter().take(1).any(|text| memory.read(*text, 1).is_none())
            }
            Routine::Free | Routine::Text(_) => true,
            Routine::Realloc => size.is_some_and(|size| (1..=LARGEST_OBJECT).contains(&size)),
            Routine::Copy { .. } | Routine::Fill => size.is_some_and(|size| {
                let buffers = if routine == Routine::Fill { 1 } else { 2 };
                let is_short = |buffer: &Value| memory.read(*buffer, size).is_none();
                (1..=LONGEST_ACCESS).contains(&size) || arguments.iter().take(buffers).any(is_short)
            }),
            _ => arguments.iter().any(|it| it.object().is_some() && memory.read(*it, 1).is_none()),
        }
    }
}
