//! Calls: to bodies, through pointers, and to the library.

use super::access::MAY_FAULT;
use super::arithmetic::{compare, conditional};
use super::body::Body;
use super::context::{Role, procedure};
use super::instruction::retyped;
use super::runtime::Routine;
use crate::budgets::lowering::MOST_TOLD_APART;
use crate::ir::libc::{self, Contents, InputType, Model, Plain, printing};
use crate::ir::{FunctionId, Kind, Predicate, Type, Value, initializer, operands};
use crate::linalg::Int;
use crate::memory::CallSite;
use crate::memory::{
    Access, Callee, ENOUGH_MEMORY, InstanceId, ObjectId, Reach, Site, Storage, TO_THE_END,
};
use crate::program::number::{Number, binary, int, select};
use crate::program::{self, Command, Expr, IntType, Location, Op, Origin};
use crate::program::{Event, Lost, Writer};
use std::sync::Arc;

const REFUSED: &str = "an allocation whose alignment may be refused";
const BY_SIGNATURE: &str = "a function in memory is called only with its own signature";

#[derive(Clone, Copy)]
pub struct Call<'m> {
    pub site: Site,
    pub arguments: &'m [Value],
    /// Of the result.
    pub ty: Option<Type>,
    pub location: &'m Location,
}

impl<'m> Body<'_, 'm> {
    /// The result, if the model keeps it.
    pub fn call(&mut self, pointer: &Value, call: Call<'m>) -> Option<Number> {
        self.guard_jump(call.site);
        let callees = self.out.context.memory.callees.get(&call.site);
        let callees: Vec<_> = callees.into_iter().flatten().copied().collect();
        if let (Value::Function(_), &[callee]) = (pointer, callees.as_slice()) {
            return self.call_one(callee, call);
        }
        if self.out.context.memory.by_signature.contains(&call.site) {
            self.out.assume_that(BY_SIGNATURE);
        }
        self.out.protect(|_, _| true);
        let (module, pointer) = (self.out.context.module, self.number(pointer));
        let result = call.ty.and_then(|ty| {
            let kind = Kind::of(module, ty, None)?;
            let var = self.out.context.variable(Some(self.out.id), None, kind, Role::Fixed);
            Some((var, kind, operands::bits(module, ty)?))
        });
        let (fork, join) = (self.out.fork(), self.out.vertex(Location::default()));
        let is_told_apart = callees.len() <= MOST_TOLD_APART || !callees.contains(&Callee::Foreign);
        for &callee in &callees {
            self.out.at = fork;
            for &other in callees.iter().filter(|_| is_told_apart) {
                if let Callee::Body(id, _) | Callee::Library(id) = other
                    && (other == callee || callee == Callee::Foreign)
                {
                    let predicate = if other == callee { Predicate::Eq } else { Predicate::Ne };
                    let address = self.number(&Value::Function(id));
                    self.out.assume(compare(predicate, &pointer, &address).expr);
                }
            }
            if !is_told_apart {
                self.out.inexact("a call through a pointer that may hold many functions");
            }
            let number = self.call_one(callee, call);
            if let Some((var, kind, bits)) = result {
                let number = number.unwrap_or_else(|| {
                    self.out.forgotten(
                        kind,
                        bits,
                        Lost::Result { function: None, is_modelled: false },
                    )
                });
                self.out.push(Command::Assign(var, self.out.context.convert(&number, kind)));
            }
            self.out.goto(join);
        }
        self.out.at = join;
        result.map(|(var, kind, bits)| self.out.context.number(var, kind, bits))
    }

    fn call_one(&mut self, callee: Callee, call: Call<'m>) -> Option<Number> {
        let number = match callee {
            Callee::Body(_, instance) => self.call_body(instance, call),
            Callee::Library(id) if let Some(result) = self.set_jump(id, call) => {
                return Some(result);
            }
            Callee::Library(id) => {
                let name = self.out.context.module.functions[id.0].name.as_str();
                self.out.library = self.pointers(call.site).map(|pointers| (name, pointers));
                self.out.note_library_write(Reach::default(), true, Contents::Unknown);
                let model = self.out.context.memory.models[id.0].unwrap_or(Model::Unknown);
                if matches!(model, Model::Plain(_)) {
                    self.follow_lock(name, call);
                }
                let scan = self.scan_start(name, model, call);
                let mut result = self.call_library(id, call);
                if let Some(scan) = scan {
                    result = self.scan_end(name, scan, result);
                }
                self.move_cursors(id, call, result)
            }
            Callee::Foreign => {
                self.out.call_unknown(None);
                None
            }
        };
        let keeps_locale = |id: FunctionId| {
            let context = &self.out.context;
            let (name, model) = (&context.module.functions[id.0].name, context.memory.models[id.0]);
            matches!(model, Some(Model::Plain(_) | Model::Print { .. } | Model::Copy | Model::Fill))
                && name != "setlocale"
        };
        if !matches!(callee, Callee::Library(id) if keeps_locale(id)) {
            self.forget_classes();
        }
        if let Callee::Body(id, _) | Callee::Library(id) = callee {
            self.regain_control(id);
        }
        let bits = operands::bits(self.out.context.module, call.ty?);
        Some(retyped(number.filter(|number| Some(number.bits) == bits)?, call.ty?))
    }

    pub fn pointers(&self, site: Site) -> Option<Arc<CallSite>> {
        let memory = self.out.context.memory;
        let own = memory.regions.functions.get(memory.instances[self.instance.0].function.0)?;
        own.calls.get(&(site.block, site.position)).cloned()
    }

    fn call_body(&mut self, callee: InstanceId, call: Call<'m>) -> Option<Number> {
        let signature = self.out.context.signatures[callee.0].clone();
        let parameters = signature.parameters.iter().enumerate();
        let arguments = parameters
            .filter_map(|(position, parameter)| Some((call.arguments.get(position), (*parameter)?)))
            .map(|(argument, parameter)| self.passed(argument, parameter))
            .collect();
        let function = self.out.context.memory.instances[callee.0].outline.function;
        for &(parameter, bytes) in &function.by_value {
            call.arguments.get(parameter.0).map(|from| self.bytes(from, Some(bytes), false));
        }
        let result = signature.result.map(|result| super::context::Scalar {
            var: self.out.context.variable(Some(self.out.id), None, result.kind, Role::Fixed),
            ..result
        });
        self.out.expire(call.site.position);
        let results = result.iter().map(|result| result.var).collect();
        let spot = |(position, _): (usize, _)| {
            let access = Access::bytes(self.outline, call.arguments.get(position)?, 1);
            self.out.context.memory.reach(self.instance, access).exact()
        };
        let site = self.pointers(call.site).map(|pointers| {
            let kept =
                signature.parameters.iter().enumerate().filter(|parameter| parameter.1.is_some());
            Box::new(program::Site { pointers, spots: kept.map(spot).collect() })
        });
        let plain = program::Call::new(procedure(callee), arguments, call.location.clone());
        self.out.call(program::Call { results, site, ..plain });
        Some(self.out.context.read(result?))
    }

    fn call_library(&mut self, id: FunctionId, call: Call<'m>) -> Option<Number> {
        let module = self.out.context.module;
        let name = module.functions[id.0].name.as_str();
        let is_own = module.functions[id.0].own;
        libc::assumption(name)
            .filter(|_| !is_own)
            .into_iter()
            .for_each(|it| self.out.assume_that(it));
        self.lend(id, call);
        self.assume_enough_memory(id, call.site);
        let may_refuse = libc::may_refuse(name, call.arguments, module.pointer_bits);
        let model = self.out.context.memory.models[id.0]?;
        match (if name == "llvm.assume" { Model::Assume } else { model }, call.arguments) {
            (Model::Input(ty), _) => return self.input(name, ty, call),
            (Model::Absolute, [value, ..]) => return Some(self.absolute(value)),
            (Model::Allocate { size, contents }, _) => {
                let address = self.allocate(call, size, contents)?;
                return Some(if may_refuse { self.or_null(&address) } else { address });
            }
            (Model::Reallocate, [_, size]) => return self.reallocate(call, size),
            (Model::AllocateInto, [into, _, _]) => {
                return self.allocate_into(call, into, may_refuse);
            }
            // The flag of the intrinsic says that the copy is volatile.
            (Model::Copy, [to, from, length, Value::Int { bits: 1, value: 1 }]) => {
                self.bytes(from, operands::constant(length), false);
                return Some(self.overwrite(to, (length, Contents::Unknown), |_, _, _| None));
            }
            (Model::Copy, [to, from, length, ..]) => return Some(self.copy(to, from, length)),
            (Model::Fill, [to, byte, length, ..]) => return Some(self.fill(to, byte, length)),
            (Model::Plain(plain), _) => return self.plain(name, plain, call),
            (Model::Retains(returns), _) => {
                self.out.inexact(MAY_FAULT);
                self.out.forget_escaped(Writer::Call(name.into()));
                if let Some(place) =
                    libc::cursor::place_of_scan(name).and_then(|at| call.arguments.get(at))
                {
                    let reach = self.bytes(place, Some((module.pointer_bits / 8).into()), true);
                    self.out.write(&reach, Vec::new(), Contents::Unknown);
                }
                return self.result(name, returns, call);
            }
            (Model::Print { format, to_buffer }, _) => {
                let text =
                    call.arguments.get(format).and_then(|text| initializer::string(module, text));
                let letters = text.map_or(vec![b's'], |text| libc::conversions(&text));
                let strings = call.arguments.iter().filter(|a| self.type_of(a) == Type::Pointer);
                if letters.iter().filter(|&&letter| letter == b's').count() >= strings.count() {
                    self.out.inexact(MAY_FAULT);
                }
                return self.plain(name, printing(module, call.arguments, format, to_buffer), call);
            }
            (Model::AtExit, [_, ..]) => {
                let handlers = self.out.context.handlers?;
                self.out
                    .push(Command::Assign(handlers, binary(Op::Add, Expr::Var(handlers), int(1))));
                return Some(Number::constant(0, 32));
            }
            (Model::Assume, [condition, ..]) => {
                let condition = self.number(condition);
                let zero = Number::constant(0, condition.bits);
                self.out.assume(compare(Predicate::Ne, &condition, &zero).expr);
            }
            (Model::Assume | Model::Absolute, _) => self.out.inexact("a call with no argument"),
            (Model::Free, _) => self.out.inexact("a call to free, which may be invalid"),
            (Model::Abort, _) => self.out.stop(),
            (Model::Exit, _) => self.out.exit(),
            (Model::Jump, _) => self.out.jump(),
            (Model::CallsBack, _) => {
                self.out.inexact(MAY_FAULT);
                let is_own = |value: &Value| matches!(value, Value::Function(id) if !module.functions[id.0].blocks.is_empty());
                let comparator = call.arguments.get(if name.starts_with("qsort") { 3 } else { 4 });
                if !comparator.is_some_and(is_own) {
                    self.out.assume_that(format!(
                        "a function from outside that `{name}` is given returns"
                    ));
                }
                self.out.run(if self.out.context.cuts_callbacks() {
                    Routine::Compare
                } else {
                    Routine::Foreign
                });
            }
            _ => self.out.call_unknown(Some(id)),
        }
        None
    }

    /// Lists that an allocation succeeds, if the program would go another way without that.
    fn assume_enough_memory(&mut self, id: FunctionId, site: Site) {
        let memory = self.out.context.memory;
        let is_tested = |block: ObjectId| match memory.models[id.0] {
            Some(Model::Allocate { .. } | Model::Reallocate) => memory.objects[block.0].is_tested,
            model => model == Some(Model::AllocateInto),
        };
        if memory.object_of(Storage::Heap(site)).is_some_and(is_tested) {
            let name = &memory.module.functions[id.0].name;
            self.out.assume_that(format!("`{name}` {ENOUGH_MEMORY}"));
        }
    }

    /// Notes the pointers from which the library may derive its result or an end pointer.
    fn lend(&mut self, id: FunctionId, call: Call<'m>) {
        let instruction =
            &self.outline.function.blocks[call.site.block.0].instructions[call.site.position];
        let is_used =
            instruction.result.is_some_and(|result| self.outline.registers[result.0].uses > 0);
        let writes_end = matches!(self.out.context.memory.models[id.0],
            Some(Model::Plain(plain)) if plain.writes == libc::Writes::EndPointer);
        if writes_end || (is_used && call.ty == Some(Type::Pointer)) {
            for argument in call.arguments {
                if let Some(number) = self.in_register(argument) {
                    self.out.note(Event::Lend(number.expr));
                }
            }
        }
    }

    fn input(&mut self, name: &str, ty: InputType, call: Call) -> Option<Number> {
        let bits = operands::bits(self.out.context.module, call.ty?)?;
        let ty = match ty {
            InputType::Int(ty) => ty,
            InputType::Declared => IntType { bits, signed: false },
        };
        let origin = Origin::Input { function: name.into(), location: call.location.clone() };
        Some(self.out.arbitrary(ty, bits, origin))
    }

    fn absolute(&mut self, value: &Value) -> Number {
        let value = self.number(value).signed();
        let negated = binary(Op::Sub, int(0), value.expr.clone());
        self.out.may_overflow(&Number::new(negated.clone(), value.bits, value.reading, None));
        let expr = select(binary(Op::Lt, value.expr.clone(), int(0)), negated, value.expr);
        Number::new(expr, value.bits, self.out.signed_reading(), None)
    }

    fn allocate(&mut self, call: Call, factors: &[usize], contents: Contents) -> Option<Number> {
        let object = self.out.context.memory.object_of(Storage::Heap(call.site))?;
        let factors =
            factors.iter().map(|&at| Some(self.number(call.arguments.get(at)?).unsigned().expr));
        let factors: Vec<_> = factors.collect::<Option<_>>().unwrap_or_default();
        if contents == Contents::Unknown {
            self.out.inexact(MAY_FAULT);
        }
        let size = factors.into_iter().reduce(|a, b| binary(Op::Mul, a, b));
        Some(self.out.allocate(object, size, contents))
    }

    /// A size of zero may give null.
    fn reallocate(&mut self, call: Call, size: &Value) -> Option<Number> {
        let address = self.allocate(call, &[1], Contents::Unknown)?;
        let size = self.number(size);
        let empty = compare(Predicate::Eq, &size, &Number::constant(0, size.bits));
        let null = self.out.forgotten(Kind::unsigned(1), 1, "the result of realloc with size zero");
        let is_null = select(empty.expr, null.expr, int(0));
        Some(conditional(is_null, &Number::pointer(int(0), address.bits), &address))
    }

    fn or_null(&mut self, address: &Number) -> Number {
        self.out.inexact(REFUSED);
        let is_null = self.out.forgotten(Kind::unsigned(1), 1, REFUSED);
        conditional(is_null.expr, &Number::pointer(int(0), address.bits), address)
    }

    fn allocate_into(&mut self, call: Call, into: &'m Value, may_refuse: bool) -> Option<Number> {
        let address = self.allocate(call, &[2], Contents::Uninitialised)?;
        let reach = self.bytes(into, Some((address.bits / 8).into()), true);
        if may_refuse {
            self.out.inexact(REFUSED);
            self.out.write(&reach, Vec::new(), Contents::Unknown);
            return None;
        }
        let memory = self.out.context.memory;
        let cell =
            reach.exact().and_then(|(object, offset)| memory.cell_at(object, offset, address.bits));
        self.out.write(
            &reach,
            cell.map(|cell| (cell, address)).into_iter().collect(),
            Contents::Unknown,
        );
        Some(Number::constant(0, 32))
    }

    /// The memory from a pointer onwards, or `length` bytes of it.
    fn bytes(&mut self, pointer: &'m Value, length: Option<u64>, write: bool) -> Reach {
        let (memory, width) =
            (self.out.context.memory, length.map_or(TO_THE_END, |n| n.min(TO_THE_END)));
        let reach = memory.reach(self.instance, Access::bytes(self.outline, pointer, width));
        if !memory.is_valid(&reach, width, write) {
            self.out.inexact(MAY_FAULT);
        }
        reach
    }

    /// Writes `length` bytes. Each cell that they certainly cover gets the value that `value` gives
    /// for its distance from the start and its width.
    fn overwrite(
        &mut self,
        to: &'m Value,
        (length, contents): (&Value, Contents),
        mut value: impl FnMut(&mut Self, i64, u32) -> Option<Number>,
    ) -> Number {
        let (memory, length) = (self.out.context.memory, operands::constant(length));
        let reach = self.bytes(to, length, true);
        let mut known = Vec::new();
        if let (Some((object, start)), Some(length)) = (reach.exact(), length) {
            for &id in &memory.objects[object.0].cells {
                let cell = &memory.cells[id.0];
                let covered = |at: &i64| *at >= 0 && at.unsigned_abs() + cell.bytes() <= length;
                let at = cell.offset.checked_sub(start).filter(covered);
                known.extend(at.and_then(|at| Some((id, value(self, at, cell.bits)?))));
            }
        }
        self.out.write(&reach, known, contents);
        self.number(to)
    }

    fn copy(&mut self, to: &'m Value, from: &'m Value, length: &Value) -> Number {
        let source = self.bytes(from, operands::constant(length), false).exact();
        self.overwrite(to, (length, Contents::Unknown), |this, at, bits| {
            let (object, start) = source?;
            let number = this.out.read(object, start.checked_add(at)?, bits)?;
            Some(this.out.spill(number))
        })
    }

    fn fill(&mut self, to: &'m Value, byte: &Value, length: &Value) -> Number {
        let byte = operands::constant(byte).map(|byte| byte % 256);
        let is_clear = byte == Some(0) && operands::constant(length).is_some();
        let contents = if is_clear { Contents::Zero } else { Contents::Unknown };
        self.overwrite(to, (length, contents), |_, _, bits| {
            let ones = (Int::ONE << bits.next_multiple_of(8) as usize) / 255u8;
            Some(Number::constant(ones * byte?, bits))
        })
    }

    fn plain(&mut self, name: &str, plain: Plain, call: Call<'m>) -> Option<Number> {
        let module = self.out.context.module;
        let is_doubtful = |argument: &Value| {
            self.type_of(argument) == Type::Pointer
                && initializer::string(module, argument).is_none()
        };
        if call.arguments.iter().any(is_doubtful) && !name.starts_with("llvm.") {
            self.out.inexact(MAY_FAULT);
        }
        for (position, argument) in call.arguments.iter().enumerate() {
            if plain.writes.includes(position) {
                let reach =
                    self.bytes(argument, libc::most_written(module, name, call.arguments), true);
                self.out.write(&reach, Vec::new(), Contents::Unknown);
            }
        }
        self.result(name, plain.returns, call)
    }
}
