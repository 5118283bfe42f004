//! The outside caller of a run: it runs the constructors, and then makes the calls of its scenario.

use std::rc::Rc;

use crate::execute::code::width;
use crate::execute::domain::Domain;
use crate::execute::inputs::Source;
use crate::execute::library::advance;
use crate::execute::machine::{Machine, Step, Stop};
use crate::execute::memory::Kind;
use crate::execute::state::Link;
use crate::execute::value::{Value, truncate};
use crate::ir::{FunctionId, Type, source_name};
use crate::run::{Argument, Call, INPUT_FILE, Place, Scenario, Supplier};

#[derive(Clone, Debug, Default)]
pub struct Caller {
    pub scenario: Rc<Scenario>,
    /// How many constructors have been started.
    constructed: usize,
    /// Of each call that has been made, and of each that has returned.
    arguments: Vec<Vec<Value>>,
    results: Vec<Value>,
    /// The object that stands for each callback, and what that returns.
    callbacks: Vec<(Value, bool)>,
}

impl Caller {
    /// How many calls have been started.
    pub fn made(&self) -> usize {
        self.arguments.len()
    }
}

impl<D: Domain> Machine<'_, D> {
    /// Before the run.
    pub fn follow_scenario(&mut self, scenario: &Rc<Scenario>) {
        self.state.caller = Rc::new(Caller { scenario: Rc::clone(scenario), ..Caller::default() });
    }

    /// Makes the next call, or ends the run. Exit handlers follow `main` alone.
    pub fn call_from_outside(&mut self) -> Step<()> {
        let (module, caller) = (self.code.module, Rc::make_mut(&mut self.state.caller));
        if let Some(constructor) = module.constructors.get(caller.constructed) {
            caller.constructed += 1;
            return self.enter(constructor.0 as u32, Link::Handler);
        }
        let scenario = Rc::clone(&caller.scenario);
        let Some(call) = scenario.calls.get(caller.arguments.len()) else {
            let is_main = |id: FunctionId| source_name(&module.functions[id.0].name) == "main";
            scenario.entry().filter(|id| is_main(*id)).ok_or(Stop::Ended)?;
            self.state.position = self.code.finish;
            return Ok(());
        };
        let arguments = (0..call.arguments.len())
            .map(|at| self.argument_of(call, at, call.type_of(module, at)));
        let arguments = arguments.collect::<Step<Vec<_>>>()?;
        let (passed, members) = arguments.split_at(call.parameters());
        for (member, &value) in call.members.iter().zip(members) {
            let place = advance(passed[member.position], member.offset as usize);
            let given = value
                .object()
                .and_then(|block| self.state.memory.shape(block))
                .map_or(0, |it| it.0);
            match member.ty {
                Some(ty) => self.store(place, ty, value)?,
                None => self.copy(place, value, given.min(member.bytes), false)?,
            };
        }
        self.enter(call.function.0 as u32, Link::Caller)?;
        self.state.slots[self.state.base..][..passed.len()].copy_from_slice(passed);
        Rc::make_mut(&mut self.state.caller).arguments.push(arguments);
        Ok(())
    }

    pub fn return_to_caller(&mut self, result: Value) {
        Rc::make_mut(&mut self.state.caller).results.push(result);
    }

    /// A caller gives up if the library has not made its object, or has returned a negative code or a refusal with it.
    fn argument_of(&mut self, call: &Call, position: usize, ty: Type) -> Step<Value> {
        let (caller, word) = (Rc::clone(&self.state.caller), self.code.types.word());
        let has_failed = |call: usize| {
            let (call, Some(&Value::Bits(result))) =
                (&caller.scenario.calls[call], caller.results.get(call))
            else {
                return false;
            };
            let is_int = self.code.module.functions[call.function.0].result == Some(Type::Int(32));
            (is_int && result >= 0x8000_0000) || call.refusals.contains(&result)
        };
        let passed = |call: usize, at: usize| {
            Some(*caller.arguments.get(call).filter(|_| !has_failed(call))?.get(at)?)
        };
        let made =
            |object: Option<Value>| object.filter(|it| it.object().is_some()).ok_or(Stop::Ended);
        let bits = width(self.code.module, ty).ok_or(Stop::Gap)?;
        match call.arguments[position] {
            Argument::Number(number) => D::chosen(self, truncate(number, bits), bits),
            Argument::Nothing | Argument::Length { .. } => {
                Ok(Value::Bits(truncate(call.number(position), bits)))
            }
            Argument::Bytes(ref bytes) => self.block_of(bytes, 0),
            Argument::Text(ref bytes) => self.block_of(bytes, 1),
            Argument::Room(size) => self.heap(size, Value::Bits(0)),
            Argument::Out(size) => self.heap(size, Value::Unknown),
            Argument::Path => {
                let name = self.heap(INPUT_FILE.len() as u64 + 1, Value::Bits(0))?;
                self.state
                    .memory
                    .write_bytes(name, INPUT_FILE.as_bytes())
                    .map(|()| name)
                    .ok_or(Stop::Gap)
            }
            Argument::Callback(result) => {
                let object = self.state.memory.create(1, Kind::Constant, Value::Unknown);
                let callback = Value::Pointer(object.ok_or(Stop::Gap)?, 0);
                Rc::make_mut(&mut self.state.caller).callbacks.push((callback, result));
                Ok(callback)
            }
            Argument::Words(ref words) => {
                let array = self.heap(word * (words.len() as u64 + 1), Value::Bits(0))?;
                for (at, text) in (0..).step_by(word as usize).zip(words) {
                    let text = self.block_of(text, 1)?;
                    self.store(advance(array, at), Type::Pointer, text)?;
                }
                Ok(array)
            }
            Argument::Result { call } => made(caller.results.get(call).copied()),
            Argument::Passed { call, position } => made(passed(call, position)),
            Argument::Stored { call, position } => {
                made(passed(call, position).and_then(|place| self.state.memory.read(place, word)))
            }
            Argument::StandardInput => Ok(Value::Stream(0)),
        }
    }

    /// A new block of the bytes, and then so many zeros.
    pub fn block_of(&mut self, bytes: &[u8], zeros: u64) -> Step<Value> {
        let block = self.heap(bytes.len() as u64 + zeros, Value::Bits(0))?;
        self.fuel -= bytes.len() as i64 / 8;
        self.state.memory.write_bytes(block, bytes).ok_or(Stop::Gap)?;
        let symbolic = if self.domain.terms().is_some() { bytes } else { &[] };
        for (at, byte) in symbolic.iter().enumerate() {
            let byte = D::chosen(self, (*byte).into(), 8)?;
            self.store(advance(block, at), Type::Int(8), byte)?;
        }
        Ok(block)
    }

    /// The result of a callback of the scenario. As with a [stub](Machine::call_stub), a cycle must go on whatever it is.
    pub fn answer(&self, callback: Value, result: Option<Type>) -> Step<Value> {
        let mut callbacks = self.state.caller.callbacks.iter();
        match (callbacks.find(|it| it.0 == callback).ok_or(Stop::Gap)?.1, result) {
            (_, None) => Ok(Value::Unknown),
            (_, Some(Type::Int(..=64) | Type::Pointer)) if self.is_in_cycle => Ok(Value::Unknown),
            (answer, Some(Type::Int(..=64))) | (answer @ false, Some(Type::Pointer)) => {
                Ok(Value::Bits(answer.into()))
            }
            _ => Err(Stop::Gap),
        }
    }

    /// A function with no body gives the scenario's answer each time, and writes nothing. A cycle must
    /// go on whatever it gives, since a loop that only waits for it is meant to.
    pub fn call_stub(&mut self, function: u32, result: Option<Type>) -> Step<Value> {
        let answer = self.state.caller.scenario.answer.ok_or(Stop::Gap)?;
        let (bits, answer) = match result {
            Some(Type::Int(bits @ ..=64)) => (bits, truncate(answer, bits)),
            None | Some(Type::Pointer) => (0, 0),
            Some(_) => return Err(Stop::Gap),
        };
        if !self.called.contains(&function) {
            (!self.is_in_cycle).then_some(()).ok_or(Stop::Gap)?;
            self.called.insert(function);
            let place = Place::Result(Supplier::Stub(FunctionId(function as usize)), 0);
            if bits > 0 {
                self.log(Source::Given { place, bytes: bits.div_ceil(8).into() }, answer.into())?;
            }
        }
        Ok(if self.is_in_cycle { Value::Unknown } else { Value::Bits(answer) })
    }
}
