//! Functions with no body, as far as every C library behaves alike. Any other is a gap.
//!
//! A native run has a definite library, [`glibc`], which settles the rest.

mod atomic;
mod glibc;
mod input;
mod output;
mod text;

pub use glibc::is_shared;

use super::code::{Call, Instruction, width};
use super::domain::Domain;
use super::inputs::Source;
use super::machine::{Machine, Step, Stop, World};
use super::memory::Kind;
use super::state::Link;
use super::value::{Value, extend, range, truncate};
use crate::budgets::execution::LONGEST_ACCESS;
use crate::ir::Type;
use crate::ir::libc::{Bits, Routine};
use crate::program::IntType;

/// The bytes that a process can address on x86-64 Linux.
const ADDRESS_SPACE: u64 = 1 << 47;

/// The arguments of a call, with their widths.
pub struct Arguments(Vec<(Value, u32)>);

impl Arguments {
    pub fn get(&self, index: usize) -> Step<Value> {
        self.0.get(index).map(|argument| argument.0).ok_or(Stop::Gap)
    }

    fn values(&self) -> impl Iterator<Item = Value> {
        self.0.iter().map(|argument| argument.0)
    }

    fn bits(&self, index: usize) -> u32 {
        self.0.get(index).map_or(64, |argument| argument.1)
    }
}

pub fn advance(address: Value, bytes: usize) -> Value {
    match address {
        Value::Pointer(object, offset) => {
            Value::Pointer(object, offset.saturating_add(bytes as i64))
        }
        _ => Value::Unknown,
    }
}

fn require(condition: bool) -> Step<()> {
    if condition { Ok(()) } else { Err(Stop::Gap) }
}

impl<D: Domain> Machine<'_, D> {
    pub fn routine(
        &mut self,
        routine: Routine,
        number: u32,
        instruction: &Instruction,
        call: &Call,
    ) -> Step<()> {
        let module = self.code.module;
        let widths = call.arguments.iter().map(|ty| width(module, *ty).unwrap_or(64));
        let values = instruction.operands[1..].iter().map(|operand| self.get(*operand));
        let arguments = Arguments(values.zip(widths).collect());
        self.fuel -= 4;
        if let Some(native) =
            self.code.functions[number as usize].native.filter(|_| self.has_glibc())
        {
            return self.call_glibc(native, number, arguments, instruction, call);
        }
        let keeps_errno = match routine {
            Routine::Errno => true,
            Routine::Harmless | Routine::Math(_) => false,
            _ => self.has_glibc(),
        };
        if let Some(errno) = self.state.errno.filter(|_| !keeps_errno) {
            self.state.memory.reset(errno, Value::Unknown);
        }
        let result = match routine {
            Routine::Input(ty) => self.nondet(number, ty, call.result)?,
            Routine::Outside if self.world.is_native() => self.call_stub(number, call.result)?,
            Routine::Outside => self.call_outside(number, call.result)?,
            Routine::Exit => return self.exit(),
            Routine::LongJump => return self.long_jump(&arguments),
            Routine::Sort => return self.sort(&arguments),
            Routine::Math(function) => {
                let is_uniform = |ty: &Type| call.arguments.iter().all(|other| other == ty);
                let values = [arguments.get(0)?, arguments.get(1).unwrap_or(Value::Unknown)];
                let result =
                    call.result.filter(is_uniform).and_then(|ty| self.math(function, ty, values));
                self.complete(instruction, result.ok_or(Stop::Gap)?);
                return Ok(());
            }
            _ => self.returning(routine, &arguments)?,
        };
        self.give_result(result, instruction, call)
    }

    /// Completes a call with an integer or a pointer. A function may be declared with the wrong type.
    fn give_result(&mut self, result: Value, instruction: &Instruction, call: &Call) -> Step<()> {
        let module = self.code.module;
        let bits = call.result.and_then(|ty| width(module, ty)).unwrap_or(64);
        let result = match (result, call.result) {
            (_, Some(Type::F32 | Type::F64 | Type::Other(_) | Type::Int(65..))) => Value::Unknown,
            (Value::Bits(value), _) => Value::Bits(truncate(value, bits)),
            (Value::Word(word), _) => self.open_cast(word, bits, bits, false)?,
            (Value::Pointer(..) | Value::Link(_), _) if bits != module.pointer_bits => {
                Value::Unknown
            }
            _ => result,
        };
        self.complete(instruction, result);
        Ok(())
    }

    /// The bits of an argument that must be known.
    pub fn argument(&mut self, arguments: &Arguments, index: usize) -> Step<u64> {
        self.known(arguments.get(index)?, arguments.bits(index))
    }

    fn nondet(&mut self, function: u32, ty: IntType, result: Option<Type>) -> Step<Value> {
        let is_unbounded = self.code.unbounded_inputs && ty.signed && ty.bits >= 32;
        if is_unbounded && self.world == World::Every {
            return Ok(Value::Unknown);
        }
        let value = self.input(Source::Call(function), range(ty.bits, ty.signed), 64)?;
        Ok(if matches!(result, Some(Type::Int(_))) { value } else { Value::Unknown })
    }

    fn returning(&mut self, routine: Routine, arguments: &Arguments) -> Step<Value> {
        match routine {
            Routine::Assume => match self.is_true(arguments.get(0)?, arguments.bits(0))? {
                Some(false) => Err(Stop::Ended),
                None if self.world != World::Every => Err(Stop::Gap),
                _ => Ok(Value::Unknown),
            },
            Routine::Abort => Err(Stop::Ended),
            Routine::AtExit => match arguments.get(0)? {
                // The standard promises room for no more.
                Value::Function(handler)
                    if self.state.handlers.len() < 32 && !self.state.exiting =>
                {
                    self.state.handlers.push(handler);
                    Ok(Value::Bits(0))
                }
                _ => Err(Stop::Gap),
            },
            Routine::Malloc => {
                let size = self.argument(arguments, 0)?;
                self.malloc(size, self.world.fresh())
            }
            Routine::Calloc => {
                let size =
                    self.argument(arguments, 0)?.saturating_mul(self.argument(arguments, 1)?);
                self.malloc(size, Value::Bits(0))
            }
            Routine::Realloc => {
                let size = self.argument(arguments, 1)?;
                self.reallocate(arguments.get(0)?, size)
            }
            Routine::Free => self.free(arguments.get(0)?),
            Routine::Copy { may_overlap } => {
                let is_volatile = arguments.get(3) == Ok(Value::Bits(1));
                if is_volatile && self.world == World::Every {
                    return Err(Stop::Gap);
                }
                let size = self.argument(arguments, 2)?;
                self.copy(arguments.get(0)?, arguments.get(1)?, size, may_overlap)
            }
            Routine::Fill => {
                let (address, size) = (arguments.get(0)?, self.argument(arguments, 2)?);
                let byte = match self.fixed(arguments.get(1)?, 8)? {
                    Value::Bits(byte) => Value::Bits(byte & 0xff),
                    _ => Value::Unknown,
                };
                self.fill(address, size, byte)
            }
            Routine::Absolute => {
                let bits = arguments.bits(0);
                Ok(match self.fixed(arguments.get(0)?, bits)? {
                    Value::Bits(value) if extend(value, bits).unsigned_abs() < 1 << 31 => {
                        Value::Bits(extend(value, bits).unsigned_abs())
                    }
                    Value::Bits(value) if self.has_glibc() && value != 1 << (bits - 1) => {
                        Value::Bits(extend(value, bits).unsigned_abs())
                    }
                    least if self.code.wraps && least == Value::Bits(1 << (bits - 1)) => least,
                    _ => Value::Unknown,
                })
            }
            Routine::SaveStack => {
                let own = self.state.frames.last().ok_or(Stop::Gap)?.objects;
                Ok(Value::Bits((self.state.stack_objects.len() - own) as u64))
            }
            Routine::RestoreStack => {
                let own = self.state.frames.last().ok_or(Stop::Gap)?.objects;
                let kept = own.saturating_add(self.argument(arguments, 0)? as usize);
                self.state.release(kept);
                Ok(Value::Unknown)
            }
            Routine::StartArguments => self.start_arguments(arguments.get(0)?),
            Routine::CopyArguments => self.copy_arguments(arguments.get(0)?, arguments.get(1)?),
            Routine::SetJump => self.set_jump(arguments.get(0)?),
            Routine::Text(text) => self.text(text, arguments),
            Routine::Reading(_) if self.world.is_native() => Err(Stop::Gap),
            Routine::Reading(reading) => self.reading(reading, arguments),
            Routine::Output(output) => self.output(output, arguments),
            Routine::Errno => {
                let known = self.state.errno;
                self.state.errno =
                    known.or_else(|| self.state.memory.create(4, Kind::Static, Value::Unknown));
                Ok(Value::Pointer(self.state.errno.ok_or(Stop::Gap)?, 0))
            }
            Routine::Time { into } => {
                require(arguments.values().skip(into + 1).all(|other| other == Value::Bits(0)))?;
                require(self.code.module.pointer_bits == 64)?;
                self.fill(arguments.get(into)?, 16, Value::Unknown).map(|_| Value::Unknown)
            }
            Routine::Bits(Bits::Network(bits)) if bits != arguments.bits(0) => Err(Stop::Gap),
            Routine::Bits(Bits::Swap | Bits::Network(_)) => {
                let (value, bits) = (arguments.get(0)?, arguments.bits(0));
                let bytes =
                    (0..u64::from(bits / 8)).rev().map(|index| self.byte_of(value, bits, index));
                let bytes = bytes.collect::<Step<Vec<_>>>()?;
                self.join_bytes(&bytes)
            }
            Routine::Harmless => Ok(Value::Unknown),
            Routine::Random if self.world == World::Every => Ok(Value::Unknown),
            Routine::Random => Ok(Value::UpTo(i32::MAX.cast_unsigned())),
            Routine::Clock => match arguments.get(0)? {
                Value::Bits(0) => Ok(Value::Unknown),
                into => self.store(into, Type::Int(64), Value::Unknown),
            },
            Routine::Bits(function) => {
                let bits = arguments.bits(0);
                let Value::Bits(value) = self.fixed(arguments.get(0)?, bits)? else {
                    return Ok(Value::Unknown);
                };
                Ok(Value::Bits(match function {
                    Bits::Ones => value.count_ones().into(),
                    _ if value == 0
                        && self.has_glibc()
                        && arguments.get(1) == Ok(Value::Bits(0)) =>
                    {
                        bits.into()
                    }
                    // C leaves the count of zero undefined.
                    _ if value == 0 => return Err(Stop::Gap),
                    Bits::LeadingZeros => (value.leading_zeros() + bits - 64).into(),
                    _ => value.trailing_zeros().into(),
                }))
            }
            _ => Err(Stop::Gap),
        }
    }

    /// It fails only where no system has room. Between that and the machine's limit lies a gap.
    fn malloc(&mut self, size: u64, contents: Value) -> Step<Value> {
        if size >= ADDRESS_SPACE && self.has_glibc() {
            return self.set_errno(Value::Bits(glibc::ENOMEM)).map(|()| Value::Bits(0));
        }
        self.heap(size, contents)
    }

    /// An empty block may or may not be null.
    pub fn heap(&mut self, size: u64, contents: Value) -> Step<Value> {
        self.fuel -= 16;
        // An empty block may be null too, so one run does not stand for all.
        require(size > 0 || self.world != World::Every)?;
        let object = self.state.memory.create(size, Kind::Heap, contents);
        object.map(|object| Value::Pointer(object, 0)).ok_or(Stop::Gap)
    }

    /// The number and the size of the heap block that starts at `address`.
    fn block(&mut self, address: Value) -> Step<(u32, u64)> {
        let Value::Pointer(object, offset) = address else { return Err(self.fail_at(address)) };
        match self.state.memory.shape(object) {
            Some((size, Kind::Heap)) if offset == 0 => Ok((object, size)),
            Some((_, Kind::Given)) => Err(Stop::Gap),
            _ => Err(self.fail("a release of what is not an allocated block")),
        }
    }

    pub fn free(&mut self, address: Value) -> Step<Value> {
        if address != Value::Bits(0) {
            let block = self.block(address)?.0;
            self.fuel -=
                if self.world.is_native() { 16 } else { self.state.memory.weight() as i64 / 64 };
            self.state.memory.destroy(block);
        }
        Ok(Value::Unknown)
    }

    /// Comparing the old address with the new one gives an unknown result, as the old block is dead.
    fn reallocate(&mut self, old: Value, size: u64) -> Step<Value> {
        match size {
            0 if self.has_glibc() && old != Value::Bits(0) => {
                return self.free(old).map(|_| Value::Bits(0));
            }
            0 | ADDRESS_SPACE.. if self.has_glibc() => {
                return self.malloc(size, self.world.fresh());
            }
            _ => require(size > 0)?,
        }
        let block = (old != Value::Bits(0)).then(|| self.block(old)).transpose()?;
        if let Some((object, _)) = block.filter(|block| block.1 <= size && self.world.is_native()) {
            self.fuel -= 32;
            return Ok(Value::Pointer(
                self.state.memory.enlarge(object, size).ok_or(Stop::Gap)?,
                0,
            ));
        }
        let new = self.heap(size, self.world.fresh())?;
        if let Some((_, kept)) = block {
            self.copy(new, old, size.min(kept), false)?;
        }
        self.free(old).map(|_| new)
    }

    fn fill(&mut self, address: Value, size: u64, byte: Value) -> Step<Value> {
        if size == 0 && self.world.is_native() {
            return Ok(address);
        }
        self.state.memory.fill(address, size, byte).ok_or_else(|| self.fail_at(address))?;
        // A whole object is cleared at once.
        let is_whole = address
            .object()
            .and_then(|it| self.state.memory.shape(it))
            .is_some_and(|it| it.0 == size);
        let is_quick = is_whole && matches!(byte, Value::Bits(0) | Value::Unknown);
        self.charge_bytes(if is_quick { size.min(LONGEST_ACCESS) } else { size });
        Ok(address)
    }

    /// Memory that keeps no digest handles many at once.
    fn charge_bytes(&mut self, size: u64) {
        self.fuel -=
            if self.state.memory.has_digest() { 4 * size } else { 8 + size / 8 }.cast_signed();
    }

    pub fn copy(&mut self, to: Value, from: Value, size: u64, may_overlap: bool) -> Step<Value> {
        if let (Value::Pointer(target, a), Value::Pointer(source, b)) = (to, from)
            && target == source
            && a.abs_diff(b) < size
            && !may_overlap
        {
            return Err(Stop::Gap);
        }
        self.choose_range(from, size)?;
        if size == 0 && self.world.is_native() {
            return Ok(to);
        }
        let wrong = if self.state.memory.read(from, size).is_none() { from } else { to };
        self.state.memory.copy(to, from, size).ok_or_else(|| self.fail_at(wrong))?;
        self.charge_bytes(size);
        Ok(to)
    }

    /// The frames stay, since handlers may use their objects.
    fn exit(&mut self) -> Step<()> {
        if self.state.exiting {
            return Err(Stop::Gap);
        }
        // A call of a library's function ends there.
        (self.code.from_main || self.world.is_native()).then_some(()).ok_or(Stop::Ended)?;
        self.state.position = self.code.finish;
        Ok(())
    }

    /// After a jump, variables keep their latest values: one of the outcomes that C allows, so this
    /// does not cover every run.
    fn set_jump(&mut self, buffer: Value) -> Step<Value> {
        let frame =
            self.state.frames.last().filter(|_| self.world != World::Every).ok_or(Stop::Gap)?;
        self.code.head(self.state.position + 1).ok_or(Stop::Gap)?;
        let saved = Value::Resume(self.state.position as u32, frame.serial);
        self.store(buffer, Type::Pointer, saved).map(|_| Value::Bits(0))
    }

    fn long_jump(&mut self, arguments: &Arguments) -> Step<()> {
        let result = self.argument(arguments, 1)?.max(1);
        let saved = self.load(arguments.get(0)?, Type::Pointer, false)?;
        let (Value::Resume(position, serial), false) = (saved, self.state.exiting) else {
            return Err(Stop::Gap);
        };
        while self.state.frames.last().ok_or(Stop::Gap)?.serial != serial {
            self.state.pop();
        }
        self.state.position = position as usize;
        self.complete(
            &self.code.instructions[position as usize],
            Value::Bits(truncate(result, 32)),
        );
        Ok(())
    }

    /// With two elements or more, `qsort` calls its comparator on some of them. No more is certain.
    fn sort(&mut self, arguments: &Arguments) -> Step<()> {
        let (count, size) = (self.argument(arguments, 1)?, self.argument(arguments, 2)?);
        self.state.memory.read(arguments.get(0)?, count.saturating_mul(size)).ok_or(Stop::Gap)?;
        match arguments.get(3)? {
            Value::Function(compare) if count > 1 && size > 0 && self.world != World::Every => {
                self.enter(compare, Link::Library)
            }
            _ => Err(Stop::Gap),
        }
    }
}
