//! The C library of a native run: glibc on x86-64 Linux, which starts in the "C" locale and an empty
//! environment.
//!
//! All that one call leaves for a later one lies in [records](record) in the machine's own memory, so
//! the check compares and widens it like the program's data. Where a value is unknown, a routine gives
//! an unknown result or a gap.

mod calendar;
mod callbacks;
mod clock;
mod ctype;
mod encodings;
mod endpoints;
mod errors;
mod files;
mod floats;
mod folder;
mod iconv;
mod locale;
mod mappings;
mod math;
mod multibyte;
mod numbers;
mod options;
mod patterns;
mod print;
mod process;
mod random;
mod record;
mod scan;
mod streams;
mod strings;
mod threads;
mod wide;

pub use errors::ENOMEM;
pub use options::is_shared;

use super::{Arguments, advance, require};
use crate::execute::call::take_register;
use crate::execute::code::{Call, Instruction};
use crate::execute::domain::Domain;
use crate::execute::machine::{Machine, Step, Stop};
use crate::execute::memory::Kind;
use crate::execute::value::{Exact, Value, extend};
use crate::ir::libc::native::{Calendar, Native, Process, Random, Room};
use crate::ir::{Cast, Type, VaList};
use record::{Record, Root};

const NULL: Value = Value::Bits(0);
/// -1, which is `EOF` too.
const FAILURE: Value = Value::Bits(u64::MAX);
const BYTE: Type = Type::Int(8);
const INT: Type = Type::Int(32);
const LONG: Type = Type::Int(64);
/// Every object of a native run starts at a multiple of it.
const PAGE: u64 = 4096;

/// One call of the library.
struct Glibc<'m, 'a, D> {
    machine: &'m mut Machine<'a, D>,
    root: Record<Root>,
    arguments: Arguments,
    /// Those of the last arguments, and of the result.
    types: &'m [Type],
    result: Option<Type>,
    /// Whether it is the function of C23, which reads `0b` as a prefix.
    is_c23: bool,
}

/// The variable arguments that are still to be read.
#[derive(Clone, Copy)]
enum Rest {
    /// From this one of the call on.
    Passed(usize),
    /// Those of a `va_list`: the saved registers, the offsets of the next of each kind, and the stack.
    Listed { saved: Value, offsets: [u64; 2], stack: Value },
}

fn count(number: usize) -> Value {
    Value::Bits(number as u64)
}

impl<'a, D: Domain> Machine<'a, D> {
    pub fn has_glibc(&self) -> bool {
        self.state.library.is_some()
    }

    /// Before the run. The root exists from the start, since the check does not compare an object that a
    /// lap creates.
    pub fn start_library(&mut self) {
        let module = self.code.module;
        let is_x86_64 = module.va_list == Some(VaList::Registers);
        if !(self.world.is_native() && module.pointer_bits == 64 && is_x86_64) {
            return;
        }
        let fuel = self.fuel;
        self.state.errno = self.state.memory.create(4, Kind::Static, NULL);
        self.state.library = self.state.memory.create(8 * Root::End as u64, Kind::Static, NULL);
        let started = self.glibc(Arguments(Vec::new()), &[], None).and_then(|mut it| {
            it.open_standard_streams()?;
            it.start_options()
        });
        self.state.library = self.state.library.filter(|_| started.is_ok());
        self.fuel = fuel;
    }

    fn glibc<'m>(
        &'m mut self,
        arguments: Arguments,
        types: &'m [Type],
        result: Option<Type>,
    ) -> Step<Glibc<'m, 'a, D>> {
        let root = Record::of(self.state.library.ok_or(Stop::Gap)?);
        Ok(Glibc { machine: self, root, arguments, types, result, is_c23: false })
    }

    pub(super) fn call_glibc(
        &mut self,
        native: Native,
        function: u32,
        arguments: Arguments,
        instruction: &Instruction,
        call: &Call,
    ) -> Step<()> {
        let is_c23 = self.code.module.functions[function as usize].name.starts_with("__isoc23_");
        let mut glibc = Glibc { is_c23, ..self.glibc(arguments, &call.arguments, call.result)? };
        let result = match native {
            Native::Callback(callback) => match glibc.start_callback(callback)? {
                Some(result) => result,
                None => return Ok(()),
            },
            Native::Process(Process::Fail) => return self.exit(),
            Native::Process(Process::Report) if glibc.number(0)? != 0 => return self.exit(),
            _ => glibc.run(native)?,
        };
        match native {
            // These give what the type of the result asks for.
            Native::Real(_)
            | Native::Integer(_)
            | Native::Number(_)
            | Native::Calendar(Calendar::Difference)
            | Native::Random(Random::Fraction48) => self.complete(instruction, result),
            _ => self.give_result(result, instruction, call)?,
        }
        Ok(())
    }

    /// Goes on with the call that the machine stands at, whose callback has returned.
    pub fn return_to_library(&mut self, callback: usize, result: Value) -> Step<()> {
        let code = self.code;
        let is_int = code.module.functions[callback].result == Some(INT);
        let result = if is_int { result } else { Value::Unknown };
        let Some(result) = self.glibc(Arguments(Vec::new()), &[], None)?.resume_callback(result)?
        else {
            return Ok(());
        };
        let position = self.state.position;
        self.give_result(
            result,
            &code.instructions[position],
            code.call(position).ok_or(Stop::Gap)?,
        )
    }

    pub(super) fn set_errno(&mut self, code: Value) -> Step<()> {
        let errno = Value::Pointer(self.state.errno.ok_or(Stop::Gap)?, 0);
        self.state.memory.write(errno, 4, code).ok_or(Stop::Gap)
    }
}

impl<D: Domain> Glibc<'_, '_, D> {
    fn run(&mut self, native: Native) -> Step<Value> {
        match native {
            Native::Like(routine) => self.machine.returning(routine, &self.arguments),
            Native::Fortified(plain, first, extra, room) => {
                self.unfortify(first, extra, room)?;
                self.run(*plain)
            }
            Native::Constant(result) => Ok(Value::Bits(result.cast_unsigned())),
            Native::Wide(function) => self.wide(function),
            Native::WideClass(function) => self.wide_class(function),
            Native::Multibyte(function) => self.multibyte(function),
            Native::Iconv(function) => self.iconv(function),
            Native::Locale(function) => self.locale(function),
            Native::Calendar(function) => self.calendar(function),
            Native::Clock(function) => self.clock(function),
            Native::Random(function) => self.draw(function),
            Native::Thread(function) => self.thread(function),
            Native::Path(function) => self.path(function),
            Native::Named(function) => self.named(function),
            Native::Strings(function) => self.strings(function),
            Native::Heap(function) => self.allocation(function),
            Native::Number(function) => self.conversion(function),
            Native::Stream(function) => self.stream(function),
            Native::File(function) => self.file(function),
            Native::Endpoint(function) => self.endpoint(function),
            Native::MatchName => self.match_name(),
            Native::Print(sink, is_listed) => self.print(sink, is_listed),
            Native::Scan(origin, is_listed) => self.scan(origin, is_listed),
            Native::Options(kind) => self.next_option(kind),
            Native::Process(function) => self.process(function),
            Native::Real(function) => self.real(function),
            Native::Integer(function) => self.integer(function),
            Native::Callback(_) => Err(Stop::Gap),
        }
    }

    /// Drops the arguments of a check that surely passes, unless the plain function fails too.
    fn unfortify(&mut self, first: usize, extra: usize, room: Room) -> Step<()> {
        let size = self.number(first + extra - 1)?;
        self.arguments.0.drain(first..first + extra);
        require(match room {
            Room::Unchecked => true,
            Room::Argument(at) => self.number(at)? <= size,
            Room::Written => {
                self.machine.state.memory.read(self.argument(0)?, size.saturating_add(1)).is_none()
            }
        })
    }

    fn argument(&self, index: usize) -> Step<Value> {
        self.arguments.get(index)
    }

    /// An argument that must be known.
    fn number(&mut self, index: usize) -> Step<u64> {
        self.machine.argument(&self.arguments, index)
    }

    fn signed(&mut self, index: usize) -> Step<i64> {
        Ok(extend(self.number(index)?, self.arguments.bits(index)))
    }

    /// An argument as an `unsigned char`.
    fn character(&mut self, index: usize) -> Step<Value> {
        let (ty, value) = (Type::Int(self.arguments.bits(index)), self.argument(index)?);
        self.machine.cast(Cast::Truncate, ty, BYTE, value)
    }

    /// The variable arguments, which start at this one or are listed in it.
    fn rest(&mut self, index: usize, is_listed: bool) -> Step<Rest> {
        if !is_listed {
            return Ok(Rest::Passed(index));
        }
        let list = self.argument(index)?;
        Ok(Rest::Listed {
            offsets: [self.number_at(list, 32)?, self.number_at(advance(list, 4), 32)?],
            stack: self.pointer_at(advance(list, 8))?,
            saved: self.pointer_at(advance(list, 16))?,
        })
    }

    /// The next of them. One of another kind would come from another register.
    fn next(&mut self, rest: &mut Rest, ty: Type) -> Step<Value> {
        match *rest {
            Rest::Passed(index) => {
                *rest = Rest::Passed(index + 1);
                let value = self.argument(index)?;
                match (self.types[self.types.len() - self.arguments.0.len() + index], ty) {
                    (passed, _) if passed == ty => Ok(value),
                    (LONG | Type::Pointer, LONG | Type::Pointer) => Ok(value),
                    (LONG | Type::Pointer, INT) => {
                        self.machine.cast(Cast::Truncate, LONG, INT, value)
                    }
                    (INT, LONG) => Ok(Value::Unknown),
                    _ => Err(Stop::Gap),
                }
            }
            Rest::Listed { saved, ref mut offsets, ref mut stack } => {
                let address = match take_register(offsets, ty) {
                    Some(offset) => advance(saved, offset as usize),
                    None => std::mem::replace(stack, advance(*stack, 8)),
                };
                self.machine.state.memory.cell(address).ok_or(Stop::Gap)?;
                self.machine.load(address, ty, false)
            }
        }
    }

    /// Sets `errno`, and gives the result.
    fn fail(&mut self, code: u64, result: Value) -> Step<Value> {
        self.machine.set_errno(Value::Bits(code)).map(|()| result)
    }

    /// Makes `errno` unknown, and gives an unknown result.
    fn forget_errno(&mut self) -> Step<Value> {
        self.machine.set_errno(Value::Unknown).map(|()| Value::Unknown)
    }

    fn pointer_at(&mut self, address: Value) -> Step<Value> {
        let pointer = self.machine.load(address, Type::Pointer, false)?;
        self.machine.fixed(self.machine.as_pointer(pointer), 64)
    }

    /// A number in the program's memory that must be known.
    fn number_at(&mut self, address: Value, bits: u32) -> Step<u64> {
        let value = self.machine.load(address, Type::Int(bits), false)?;
        self.machine.known(value, bits)
    }

    fn store(&mut self, address: Value, ty: Type, value: Value) -> Step<()> {
        self.machine.store(address, ty, value).map(drop)
    }

    fn known_byte(&mut self, address: Value) -> Step<u8> {
        if let Value::Pointer(object, offset) = address
            && let Some(Value::Bits(byte)) =
                self.machine.state.memory.read_dense(object, offset, 1).map(Exact::value)
        {
            self.machine.fuel -= 1;
            return Ok(byte as u8);
        }
        let byte = self.machine.byte(address)?;
        self.machine.known(byte, 8).map(|byte| byte as u8)
    }

    /// So many bytes, which must be known.
    fn bytes(&mut self, address: Value, size: usize) -> Step<Vec<u8>> {
        let mut bytes = Vec::new();
        while bytes.len() < size {
            let (at, left) = (advance(address, bytes.len()), size - bytes.len());
            match self.machine.state.memory.known_bytes(at, left, None) {
                [] => bytes.push(self.known_byte(at)?),
                known => bytes.extend(known),
            }
        }
        self.machine.fuel -= size as i64 / 8;
        Ok(bytes)
    }

    fn length(&mut self, address: Value) -> Step<usize> {
        self.machine.string_length(address, usize::MAX)
    }

    /// The bytes of a string, which must be known.
    fn string(&mut self, address: Value) -> Step<Vec<u8>> {
        let length = self.length(address)?;
        self.bytes(address, length)
    }

    fn write(&mut self, address: Value, bytes: &[u8]) -> Step<()> {
        if bytes.is_empty() {
            return Ok(());
        }
        self.machine.charge_bytes(bytes.len() as u64);
        self.machine
            .state
            .memory
            .write_bytes(address, bytes)
            .ok_or_else(|| self.machine.fail_at(address))
    }

    fn copy(&mut self, to: Value, from: Value, size: usize) -> Step<()> {
        self.machine.copy(to, from, size as u64, false).map(drop)
    }

    /// A new object of the library's own, which holds zeros.
    fn object(&mut self, size: u64) -> Step<Value> {
        self.machine.fuel -= 16;
        let object = self.machine.state.memory.create(size, Kind::Static, NULL);
        Ok(Value::Pointer(object.ok_or(Stop::Gap)?, 0))
    }

    /// One that holds a string.
    fn constant(&mut self, text: &[u8]) -> Step<Value> {
        let object = self.object(text.len() as u64 + 1)?;
        self.write(object, text).map(|()| object)
    }
}
