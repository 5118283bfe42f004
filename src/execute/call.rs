//! Calls and returns, variable arguments, and exit handlers.

use super::code::{Call, Instruction, width};
use super::domain::Domain;
use super::library::advance;
use super::machine::{Machine, Step, Stop, World};
use super::state::{Frame, Link};
use super::value::Value;
use crate::budgets::execution::LARGEST_STACK;
use crate::ir::operands::bytes;
use crate::ir::{Type, VaList};

impl<D: Domain> Machine<'_, D> {
    pub fn call(&mut self, instruction: &Instruction, call: &Call) -> Step<()> {
        self.high = Value::Unknown;
        let number = match self.get(instruction.operands[0]) {
            Value::Function(number) => number,
            pointer => return self.call_back(pointer, instruction, call),
        };
        if let Some(routine) = self.code.functions[number as usize].routine {
            return self.routine(routine, number, instruction, call);
        }
        let (callee, caller) = (&self.code.module.functions[number as usize], self.state.base);
        self.enter(number, if callee.result == call.result { Link::Call } else { Link::Mistyped })?;
        let base = std::mem::replace(&mut self.state.base, caller);
        for (index, ty) in call.arguments.iter().enumerate().take(callee.parameters) {
            if callee.registers[index] == *ty {
                self.state.slots[base + index] = self.get(instruction.operands[index + 1]);
            }
        }
        let is_variadic =
            self.code.functions[number as usize].is_variadic && self.world != World::Every;
        let rest = call.arguments.iter().zip(&instruction.operands[1..]).skip(callee.parameters);
        let rest: Option<Vec<_>> =
            is_variadic.then(|| rest.map(|(ty, value)| (*ty, self.get(*value))).collect());
        self.state.base = base;
        rest.map_or(Ok(()), |rest| self.keep_arguments(&rest))?;
        if self.state.frames.len() == 1 && number as usize == self.start.entry {
            self.pass_command_line()?;
        }
        for (parameter, bytes) in &callee.by_value {
            let copy = self.allocate(Value::Bits(1), *bytes)?;
            let original = std::mem::replace(&mut self.state.slots[base + parameter.0], copy);
            self.copy(copy, original, *bytes, false)?;
        }
        Ok(())
    }

    /// Starts a function with a body, with unknown arguments.
    pub fn enter(&mut self, number: u32, link: Link) -> Step<()> {
        let (state, function) = (&mut self.state, &self.code.functions[number as usize]);
        let (base, objects) = (state.slots.len(), state.stack_objects.len());
        let entry = function.blocks.first().filter(|_| base + state.frames.len() < LARGEST_STACK);
        let caller = std::mem::replace(&mut state.position, *entry.ok_or(Stop::Gap)?);
        state.calls = state.calls.checked_add(1).ok_or(Stop::Gap)?;
        let serial = state.calls;
        state.frames.push(Frame {
            function: number as usize,
            caller,
            link,
            base,
            objects,
            serial,
            arguments: None,
        });
        state.slots.resize(base + function.slots, Value::Unknown);
        state.base = base;
        self.fuel -= 2 + function.slots as i64 / 8;
        Ok(())
    }

    /// Puts the variable arguments of the last frame in an object of its own, as a stack has them.
    fn keep_arguments(&mut self, arguments: &[(Type, Value)]) -> Step<()> {
        let (module, word) = (self.code.module, self.code.types.word());
        let room = |ty: Type| width(module, ty).map(|_| bytes(module, ty).next_multiple_of(word));
        // What follows one that has no slot cannot be read, since the object ends there.
        let rooms: Vec<u64> = arguments.iter().map_while(|argument| room(argument.0)).collect();
        let area = self.allocate(Value::Bits(1), rooms.iter().sum())?.object().ok_or(Stop::Gap)?;
        let mut offset = 0;
        for (&(ty, value), room) in arguments.iter().zip(rooms) {
            self.put(Value::Pointer(area, offset), ty, value)?;
            offset += room.cast_signed();
        }
        self.state.frames.last_mut().ok_or(Stop::Gap)?.arguments = Some(area);
        Ok(())
    }

    /// `va_start`. It says that the registers are used up, so that all is read from memory.
    pub fn start_arguments(&mut self, list: Value) -> Step<Value> {
        const ALL_REGISTERS: [u64; 2] = [48, 176];
        let area = self.state.frames.last().and_then(|frame| frame.arguments).ok_or(Stop::Gap)?;
        let (area, at) = (Value::Pointer(area, 0), |offset| advance(list, offset));
        if self.code.module.va_list.ok_or(Stop::Gap)? == VaList::Pointer {
            return self.store(list, Type::Pointer, area);
        }
        for (offset, used) in [0, 4].into_iter().zip(ALL_REGISTERS) {
            self.store(at(offset), Type::Int(32), Value::Bits(used))?;
        }
        self.store(at(8), Type::Pointer, area)?;
        self.store(at(16), Type::Pointer, Value::Bits(0))
    }

    /// `va_copy`.
    pub fn copy_arguments(&mut self, to: Value, from: Value) -> Step<Value> {
        let size =
            if self.code.module.va_list.ok_or(Stop::Gap)? == VaList::Pointer { 4 } else { 24 };
        self.copy(to, from, size, false)
    }

    /// With the halves of the result.
    pub fn leave(&mut self, result: Value, high: Value) -> Step<()> {
        let frame = self.state.pop().ok_or(Stop::Gap)?;
        self.high = if frame.link == Link::Call { high } else { Value::Unknown };
        self.state.position = frame.caller;
        let call = &self.code.instructions[frame.caller];
        match frame.link {
            Link::Call => self.complete(call, result),
            Link::Mistyped => self.complete(call, Value::Unknown),
            Link::Handler => {}
            Link::Caller => self.return_to_caller(result),
            Link::Library => return self.return_to_library(frame.function, result),
        }
        Ok(())
    }

    pub fn finish(&mut self) -> Step<()> {
        self.state.exiting = true;
        let handler = self.state.handlers.pop().ok_or(Stop::Ended)?;
        self.enter(handler, Link::Handler)
    }
}
