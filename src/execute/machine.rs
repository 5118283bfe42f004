//! The interpreter. It runs until it reaches a head, ends, or needs to know more than it does.
//!
//! An instruction that asks a [`Question`] has changed nothing, and runs again after the answer.

use std::collections::BTreeSet;

use super::code::{Code, Instruction, Op, Operand, width};
use super::domain::Domain;
use super::drifting::Drifting;
use super::entry::Start;
use super::inputs::{Input, Inputs, Source};
use super::memory::Kind;
use super::native::Leeway;
use super::state::State;
use super::value::{Value, range};
use crate::budgets::execution::{LONGEST_ACCESS, MOST_INPUTS};
use crate::ir::operands::bytes;
use crate::ir::{Predicate, Type};
use crate::logic::words::Word;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// At a head, which the next run starts by passing.
    Head,
    Ended,
    /// A fault, or something that is not modelled: the run says nothing from here on.
    Gap,
    OutOfFuel,
    /// See [`Machine::question`].
    Asks,
}

pub type Step<T> = Result<T, Stop>;

#[derive(Clone, Copy, Debug)]
pub enum Question {
    /// Whether an input is below a number.
    Below(u32, i128),
    /// Whether an input is below, at or above a number.
    Around(u32, i128),
    Order(u32, u32),
    Value(u32),
    /// Which target a branch on an unknown value takes.
    Target,
    /// Whether a term is true, and which answer is the usual one.
    Holds(Word, Option<bool>),
    /// Which way a free choice goes, after any other question of the instruction.
    Coin(Word),
    /// Which target a branch on a term takes.
    Way(Word),
}

/// How the machine treats what the program does not determine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum World {
    /// Over-approximates: every real run is covered by some sequence of answers.
    Every,
    /// Under-approximates: every run is a real one.
    Real {
        /// Whether uninitialised storage is an input, instead of unknown.
        storage: bool,
        /// Whether standard input delivers data for ever, instead of end of file.
        data: bool,
    },
    /// Under-approximates too, and settles what C leaves to the platform. See [`super::native`].
    Native(Leeway),
}

pub struct Machine<'a, D> {
    pub code: &'a Code<'a>,
    pub start: &'a Start<'a>,
    pub world: World,
    pub domain: D,
    pub state: State,
    pub inputs: Inputs,
    /// How many more instructions it may run.
    pub fuel: i64,
    pub question: Question,
    /// Whether some run has been [given](super::given) anything.
    pub has_given: bool,
    /// Whether a lap is being checked, which must go on whatever outside code returns.
    pub is_in_cycle: bool,
    /// The functions with no body and no model that have been called.
    pub called: BTreeSet<u32>,
    pub drifting: Drifting,
    /// In a native run, a stack object from this number on gets a new one when its life ends. That is quick, but no
    /// state that has it is seen again.
    pub first_renewed: u32,
    /// Whether a native run has been given a time or random bytes.
    pub has_made_up: bool,
    /// The high half of a [wide](super::wide) result that has just been returned.
    pub high: Value,
    /// If the last gap was an error of the program, what it did, as a noun phrase.
    pub fault: Option<&'static str>,
    /// The same, for an access at the last address that was unknown only because it is not valid.
    pub stray: Option<&'static str>,
}

impl<'a, D: Domain> Machine<'a, D> {
    pub fn new(start: &'a Start<'a>, domain: D, world: World, fuel: i64) -> Self {
        let mut state = State::initial(start);
        if world.is_native() {
            state.memory.make_native(start.code.module.pointer_bits);
        }
        let mut machine = Machine {
            code: start.code,
            start,
            world,
            domain,
            state,
            inputs: Inputs::default(),
            fuel,
            question: Question::Target,
            has_given: false,
            is_in_cycle: false,
            called: BTreeSet::new(),
            drifting: Drifting::default(),
            first_renewed: 0,
            has_made_up: false,
            high: Value::Unknown,
            fault: None,
            stray: None,
        };
        machine.start_library();
        machine
    }

    /// Goes on from the head that the last run stopped at.
    pub fn resume(&mut self) -> Stop {
        self.state.position += 1;
        self.run()
    }

    pub fn run(&mut self) -> Stop {
        let instructions = &self.code.instructions;
        loop {
            if !D::has_open_pointers(self) {
                self.run_quickly();
            }
            if self.fuel <= 0 {
                return Stop::OutOfFuel;
            }
            self.fuel -= 1;
            if let Err(stop) = self.step(&instructions[self.state.position]) {
                return stop;
            }
        }
    }

    /// Runs one instruction.
    pub fn step_once(&mut self) -> Step<()> {
        self.fuel -= 1;
        let code = self.code;
        if self.fuel < 0 {
            Err(Stop::OutOfFuel)
        } else {
            self.step(&code.instructions[self.state.position])
        }
    }

    /// A gap that is an error of the program, which no other model would get past.
    pub fn fail(&mut self, fault: &'static str) -> Stop {
        self.fault = Some(fault);
        Stop::Gap
    }

    /// A gap at an access, which is an error if the address is known.
    pub fn fail_at(&mut self, address: Value) -> Stop {
        match address {
            _ if !self.state.memory.has_room() => Stop::Gap,
            Value::Bits(..4096) => self.fail("an access through a null pointer"),
            Value::Pointer(object, _) if self.state.memory.shape(object).is_none() => {
                self.fail("an access to an object whose life has ended")
            }
            Value::Pointer(..) | Value::Bits(_) => self.fail("an access outside an object"),
            _ => Stop::Gap,
        }
    }

    pub fn ask<T>(&mut self, question: Question) -> Step<T> {
        self.question = question;
        Err(Stop::Asks)
    }

    #[inline(always)]
    pub fn get(&self, operand: Operand) -> Value {
        match operand {
            Operand::Local(slot) => self.state.slots[self.state.base + slot as usize],
            Operand::Global(slot) => self.state.slots[slot as usize],
            Operand::Constant(value) => value,
        }
    }

    /// Completes the current instruction with its result.
    #[inline(always)]
    pub fn complete(&mut self, instruction: &Instruction, value: Value) {
        if let Some(result) = instruction.result {
            self.set(result, value);
        }
        self.state.position += 1;
    }

    #[inline(always)]
    pub fn set(&mut self, slot: Operand, value: Value) {
        match slot {
            Operand::Local(slot) => self.state.slots[self.state.base + slot as usize] = value,
            Operand::Global(slot) => self.state.slots[slot as usize] = value,
            Operand::Constant(_) => {}
        }
    }

    fn step(&mut self, instruction: &Instruction) -> Step<()> {
        if D::has_open_pointers(self) {
            self.resolve(instruction)?;
        }
        if let World::Native(leeway) = self.world
            && let Some(value) = self.settle(instruction, leeway)?
        {
            self.complete(instruction, value);
            return Ok(());
        }
        let operands = &instruction.operands[..];
        let at = |index: usize| self.get(operands[index]);
        let value = match instruction.op {
            Op::Move => at(0),
            Op::Indeterminate(bits) => self.storage(bits)?,
            Op::Allocate(bytes) => self.allocate(at(0), bytes)?,
            Op::Reset(contents) => {
                let Value::Pointer(object, _) = at(0) else { return Err(Stop::Gap) };
                self.state.memory.reset(object, contents);
                Value::Unknown
            }
            Op::Expire => self.expire(operands[0]),
            Op::Check(check) => self.check(check, operands)?,
            Op::Load { ty, volatile } => self.load(at(0), ty, volatile)?,
            Op::Store(ty) => self.store(at(0), ty, at(1))?,
            Op::Address(offset, ref subscripts) => self.address(operands, offset, subscripts)?,
            Op::Integer { op, bits, unbounded } => {
                self.integer(op, bits, unbounded, at(0), at(1))?
            }
            Op::Compare { predicate, bits, of_pointers } => {
                let (left, right) = (at(0), at(1));
                match self.test(predicate, bits, left, right)? {
                    Value::Unknown if !of_pointers => {
                        self.order_with_ends(predicate, left, right)?
                    }
                    outcome => outcome,
                }
            }
            Op::Float(op, ty) => self.float(op, ty, at(0), at(1)),
            Op::FloatCompare(outcomes, ty) => super::float::compare(outcomes, ty, at(0), at(1)),
            Op::Cast(kind, from, to) => self.cast(kind, from, to, at(0))?,
            Op::Select => {
                let (then, otherwise) = (at(1), at(2));
                let holds = self.is_true(at(0), 1)?;
                holds.map_or(Value::Unknown, |holds| if holds { then } else { otherwise })
            }
            Op::Require => self.require(operands[0])?,
            Op::Call(ref call) => return self.call(instruction, call),
            Op::Wide(wide) => wide.apply([0, 1, 2, 3].map(at))?,
            Op::High => self.high,
            Op::Return => {
                return self
                    .leave(at(0), operands.get(1).map_or(Value::Unknown, |it| self.get(*it)));
            }
            Op::Finish => return self.finish(),
            Op::Begin if self.world.is_native() => return self.call_from_outside(),
            Op::Begin => return self.begin(),
            Op::End => return Err(Stop::Ended),
            Op::Head(_) => return Err(Stop::Head),
            Op::Update(update, ty) => self.update(update, ty, operands)?,
            Op::Gap => return Err(Stop::Gap),
            Op::Jump | Op::Branch | Op::Switch(..) | Op::Indirect => {
                self.state.position = self.target(instruction, at(0))?;
                return Ok(());
            }
        };
        self.complete(instruction, value);
        Ok(())
    }

    #[inline(always)]
    pub fn is_true(&mut self, value: Value, bits: u32) -> Step<Option<bool>> {
        match value {
            Value::Bits(bits) => Ok(Some(bits != 0)),
            _ => self.compare(Predicate::Ne, bits, value, Value::Bits(0)),
        }
    }

    #[inline(always)]
    fn target(&mut self, instruction: &Instruction, value: Value) -> Step<usize> {
        let index = match &instruction.op {
            Op::Branch | Op::Switch(..) if let Value::Word(word) = value => {
                return self.ask(Question::Way(word));
            }
            Op::Branch => self.is_true(value, 1)?.map(|holds| usize::from(!holds)),
            Op::Switch(bits, cases) => self.case(value, *bits, cases)?,
            Op::Indirect => {
                let Value::Label(function, block) = value else { return Err(Stop::Gap) };
                let target = self.code.functions[function as usize].blocks.get(block as usize);
                return target
                    .filter(|at| instruction.targets.contains(at))
                    .copied()
                    .ok_or(Stop::Gap);
            }
            _ => Some(0),
        };
        match index {
            Some(index) => Ok(instruction.targets[index]),
            None if self.world == World::Every || self.is_in_cycle => self.ask(Question::Target),
            None => Err(Stop::Gap),
        }
    }

    /// The caller of an entry other than `main` is taken to pass what the entry requires of pointers
    /// that are unknown.
    fn require(&mut self, condition: Operand) -> Step<Value> {
        if let open @ Value::Word(_) = self.get(condition) {
            return self.insist(open).map(|()| Value::Unknown);
        }
        let is_given = !self.start.is_process
            && self.state.frames.len() == 1
            && !matches!(condition, Operand::Constant(_));
        let goes_on =
            self.world == World::Every || self.is_true(self.get(condition), 1)?.unwrap_or(is_given);
        if goes_on { Ok(Value::Unknown) } else { Err(Stop::Gap) }
    }

    fn case(&mut self, value: Value, bits: u32, cases: &[u64]) -> Step<Option<usize>> {
        self.fuel -= cases.len() as i64 / 4;
        for (index, case) in cases.iter().enumerate() {
            match self.compare(Predicate::Eq, bits, value, Value::Bits(*case))? {
                Some(false) => {}
                holds => return Ok(holds.map(|_| index)),
            }
        }
        Ok(Some(cases.len()))
    }

    /// A new input in a range, as a value of `bits` bits.
    pub fn input(&mut self, source: Source, range: (i128, i128), bits: u32) -> Step<Value> {
        self.input_near(source, range, bits, None)
    }

    /// Adds an input whose value is known.
    pub fn log(&mut self, source: Source, value: i128) -> Step<()> {
        (self.inputs.all().len() < MOST_INPUTS).then_some(()).ok_or(Stop::Gap)?;
        let (position, low, high) = (self.state.position, value, value);
        let id =
            self.inputs.add(Input { source, position, low, high, examined: true, pinned: false });
        self.domain.fix(id, value as u64);
        Ok(())
    }

    /// The same, for one that had better have the `usual` value.
    pub fn input_near(
        &mut self,
        source: Source,
        (low, high): (i128, i128),
        bits: u32,
        usual: Option<u64>,
    ) -> Step<Value> {
        if self.inputs.all().len() >= MOST_INPUTS {
            return Err(Stop::Gap);
        }
        let position = self.state.position;
        let input = Input { source, position, low, high, examined: false, pinned: false };
        D::input(self, input, bits, usual)
    }

    /// What uninitialised storage holds.
    fn storage(&mut self, bits: u32) -> Step<Value> {
        let is_input = match self.world {
            World::Every => !self.code.unbounded_inputs,
            World::Real { storage, .. } => storage,
            World::Native(Leeway { zeroes: true, .. }) => return Ok(Value::Bits(0)),
            World::Native(_) => false,
        };
        if is_input {
            self.input(Source::Storage, range(bits, true), bits)
        } else {
            Ok(Value::Unknown)
        }
    }

    pub fn allocate(&mut self, count: Value, bytes: u64) -> Step<Value> {
        let bytes = self.known(count, self.code.module.pointer_bits)?.checked_mul(bytes);
        let object =
            self.state.memory.create(bytes.ok_or(Stop::Gap)?, Kind::Stack, self.world.fresh());
        let object = object.ok_or(Stop::Gap)?;
        self.state.stack_objects.push(object);
        self.fuel -= 16;
        Ok(Value::Pointer(object, 0))
    }

    /// The object keeps its number for the next time that its block is entered, so that states repeat.
    /// When every run counts, memory errors are assumed absent.
    fn expire(&mut self, slot: Operand) -> Value {
        let own = self.get(slot);
        if let Some(object) = own.object().filter(|_| self.world != World::Every) {
            self.fuel -=
                self.state.forget_pointers(object, self.code.globals.len(), self.world.is_native())
                    as i64
                    / 8;
            self.set(slot, own);
        }
        Value::Unknown
    }

    pub fn load(&mut self, address: Value, ty: Type, volatile: bool) -> Step<Value> {
        let module = self.code.module;
        self.fuel -= 2;
        let address = match address {
            Value::Between(object, first, last) => {
                return self.touch((object, first, last), bytes(module, ty), false);
            }
            Value::Offset(..) => match (ty, self.entry(address, bytes(module, ty))?) {
                (Type::Int(8..), Some(entry)) => return Ok(entry),
                _ => self.pinned(address, bytes(module, ty))?,
            },
            _ => address,
        };
        let value = self.state.memory.read(address, bytes(module, ty));
        let value = value.ok_or_else(|| self.fail_at(address))?;
        let Some(bits) = width(module, ty).filter(|bits| bits % 8 == 0) else {
            return Ok(Value::Unknown);
        };
        match (value, ty) {
            _ if volatile && self.world == World::Every => Ok(Value::Unknown),
            (Value::Uninitialised, Type::Int(_)) => {
                let value = self.storage(bits)?;
                self.store(address, ty, value)
            }
            (Value::Uninitialised | Value::Text(_), _) => Ok(Value::Unknown),
            (Value::Unread, _) => self.choose(address, ty),
            (Value::Link(link), Type::Int(_)) => self.as_number(link),
            (Value::Unknown, Type::Int(_)) if self.has_given || self.domain.terms().is_some() => {
                self.assemble(address, (bits / 8).into())
            }
            _ => Ok(value),
        }
    }

    /// Returns the value stored.
    pub fn store(&mut self, address: Value, ty: Type, value: Value) -> Step<Value> {
        let address = self.pinned(address, bytes(self.code.module, ty))?;
        if self.has_given && self.start.is_process {
            self.check_command_line(address, ty)?;
        }
        self.put(address, ty, value)
    }

    /// The same, for the first value of what is given.
    pub fn put(&mut self, address: Value, ty: Type, value: Value) -> Step<Value> {
        let module = self.code.module;
        let value = if width(module, ty).is_some_and(|bits| bits % 8 == 0) {
            value
        } else {
            Value::Unknown
        };
        if let Value::Between(object, first, last) = address {
            return self.touch((object, first, last), bytes(module, ty), true);
        }
        if let Value::Input(id, _) = value {
            self.inputs.pin(id);
        }
        if !self.world.is_native() {
            self.state.note_stored(value);
        }
        let bytes = bytes(module, ty);
        self.fuel -= 4 + bytes.min(LONGEST_ACCESS) as i64 / 2;
        self.state
            .memory
            .write(address, bytes, value)
            .map(|()| value)
            .ok_or_else(|| self.fail_at(address))
    }
}
