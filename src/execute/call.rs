//! Calls and returns, variable arguments, and exit handlers.

use super::code::{Call, Instruction, width};
use super::decode::is_wide;
use super::domain::Domain;
use super::library::advance;
use super::machine::{Machine, Step, Stop, World};
use super::state::{Frame, Link};
use super::value::Value;
use crate::budgets::execution::LARGEST_STACK;
use crate::ir::operands::bytes;
use crate::ir::{Type, VaList};

/// Where the saved registers of x86-64 end: those for integers and pointers, and then those for floats.
const REGISTER_ENDS: [u64; 2] = [48, 176];

/// The offset of the next register for a value of this type, if one is left.
pub fn take_register(offsets: &mut [u64; 2], ty: Type) -> Option<u64> {
    let kind = usize::from(matches!(ty, Type::F32 | Type::F64));
    let offset = offsets[kind];
    (offset < REGISTER_ENDS[kind]).then(|| offsets[kind] += 8 << kind).map(|()| offset)
}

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
        let returns_alike = callee
            .result
            .zip(call.result)
            .map_or(callee.result == call.result, |(own, expected)| self.passes_as(own, expected));
        self.enter(number, if returns_alike { Link::Call } else { Link::Mistyped })?;
        let base = std::mem::replace(&mut self.state.base, caller);
        for (index, ty) in call.arguments.iter().enumerate().take(callee.parameters) {
            if self.passes_as(*ty, callee.registers[index]) {
                self.state.slots[base + index] = self.get(instruction.operands[index + 1]);
            }
        }
        if call.arguments.starts_with(&callee.registers[..callee.parameters]) {
            let wide = callee.registers[..callee.parameters].iter().filter(|ty| is_wide(**ty));
            let highs =
                instruction.operands.iter().skip(1 + call.arguments.len()).take(wide.count());
            for (slot, high) in (base + callee.parameters..).zip(highs) {
                self.state.slots[slot] = self.get(*high);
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

    /// Whether a value arrives as it was sent. On x86-64 a pointer and a number of 64 bits share a register, on
    /// which old code with no prototypes relies.
    fn passes_as(&self, sent: Type, expected: Type) -> bool {
        let is_word = |ty| matches!(ty, Type::Pointer | Type::Int(64));
        sent == expected || (self.has_glibc() && is_word(sent) && is_word(expected))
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

    /// The bytes of the registers that the last frame saves, and the offsets of the first that its parameters
    /// leave free.
    fn saved_registers(&self) -> Step<(u64, [u64; 2])> {
        let module = self.code.module;
        if module.va_list != Some(VaList::Registers) {
            return Ok((0, REGISTER_ENDS));
        }
        let function = &module.functions[self.state.frames.last().ok_or(Stop::Gap)?.function];
        let mut offsets = [0, REGISTER_ENDS[0]];
        for (index, ty) in function.registers[..function.parameters].iter().enumerate() {
            width(module, *ty).ok_or(Stop::Gap)?;
            if function.by_value.iter().all(|copied| copied.0.0 != index) {
                take_register(&mut offsets, *ty);
            }
        }
        Ok((REGISTER_ENDS[1], offsets))
    }

    /// Puts the variable arguments of the last frame in an object of its own, as the target passes them: first
    /// the registers, and then the stack. So a `va_arg` of the wrong type reads what it really would, or else
    /// unknown bytes.
    fn keep_arguments(&mut self, arguments: &[(Type, Value)]) -> Step<()> {
        let (module, word) = (self.code.module, self.code.types.word());
        let (mut end, mut offsets) = self.saved_registers()?;
        // What follows one that has no slot cannot be read.
        let kept = arguments.iter().take_while(|argument| width(module, argument.0).is_some());
        let place = |&(ty, _): &(Type, Value)| {
            let next = end + bytes(module, ty).next_multiple_of(word);
            take_register(&mut offsets, ty).unwrap_or_else(|| std::mem::replace(&mut end, next))
        };
        let places: Vec<u64> = kept.map(place).collect();
        let area = self.allocate(Value::Bits(1), end)?.object().ok_or(Stop::Gap)?;
        self.state.memory.reset(area, Value::Unknown);
        for (&(ty, value), offset) in arguments.iter().zip(places) {
            let place = Value::Pointer(area, offset.cast_signed());
            // The rest of the word of an `int` is storage that nothing has written.
            if ty == Type::Int(32) && self.world.fresh() == Value::Bits(0) {
                self.state.memory.write(place, word, Value::Bits(0)).ok_or(Stop::Gap)?;
            }
            self.put(place, ty, value)?;
        }
        self.state.frames.last_mut().ok_or(Stop::Gap)?.arguments = Some(area);
        Ok(())
    }

    /// `va_start`.
    pub fn start_arguments(&mut self, list: Value) -> Step<Value> {
        let area = self.state.frames.last().and_then(|frame| frame.arguments).ok_or(Stop::Gap)?;
        let (area, at) = (Value::Pointer(area, 0), |offset| advance(list, offset));
        if self.code.module.va_list.ok_or(Stop::Gap)? == VaList::Pointer {
            return self.store(list, Type::Pointer, area);
        }
        let (saved, offsets) = self.saved_registers()?;
        for (member, offset) in [0, 4].into_iter().zip(offsets) {
            self.store(at(member), Type::Int(32), Value::Bits(offset))?;
        }
        self.store(at(8), Type::Pointer, advance(area, saved as usize))?;
        self.store(at(16), Type::Pointer, area)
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
