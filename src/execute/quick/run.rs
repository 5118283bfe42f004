//! The loop that runs [`Quick`] steps.

use super::{Binary, CONSTANT, Direct, GLOBAL, Quick, Slot, Sum, Test, To};
use crate::budgets::execution::LARGEST_STACK;
use crate::execute::arithmetic::{apply, compare_addresses, compare_bits};
use crate::execute::code::{Code, Op};
use crate::execute::domain::Domain;
use crate::execute::machine::Machine;
use crate::execute::memory::Memory;
use crate::execute::state::{Frame, Link};
use crate::execute::value::{Exact, Value, extend, truncate};
use crate::ir::{IntegerOp, Predicate};

/// What the steps read and write, apart from the machine so that it can stay in registers.
struct Cursor<'s> {
    frame: &'s mut [Value],
    /// The slots before it, of which the global ones come first.
    below: &'s mut [Value],
    constants: &'s [Value],
    position: usize,
    fuel: i64,
}

impl Cursor<'_> {
    #[inline(always)]
    fn slot(&self, Slot(slot): Slot) -> Option<&Value> {
        match self.frame.get(slot as usize) {
            None if slot & CONSTANT != 0 => self.constants.get((slot ^ CONSTANT) as usize),
            None => self.below.get((slot ^ GLOBAL) as usize),
            local => local,
        }
    }

    #[inline(always)]
    fn get(&self, slot: Slot) -> Option<Exact> {
        Exact::of(self.slot(slot)?)
    }

    #[inline(always)]
    fn bits(&self, slot: Slot) -> Option<u64> {
        if let Value::Bits(bits) = self.slot(slot)? { Some(*bits) } else { None }
    }

    #[inline(always)]
    fn pointer(&self, slot: Slot) -> Option<(u32, i64)> {
        let Value::Pointer(object, offset) = self.slot(slot)? else { return None };
        Some((*object, *offset))
    }

    /// Completes one instruction.
    #[inline(always)]
    fn set(&mut self, Slot(slot): Slot, value: Exact) {
        match self.frame.get_mut(slot as usize) {
            Some(local) => value.put(local),
            None => value.put(&mut self.below[(slot ^ GLOBAL) as usize]),
        }
        self.jump(self.position + 1);
    }

    #[inline(always)]
    fn give(&mut self, to: To, value: Exact) {
        self.set(to.slot, value);
        if let Some(copy) = to.copy {
            self.set(copy, value);
        }
    }

    #[inline(always)]
    fn jump(&mut self, position: usize) {
        (self.position, self.fuel) = (position, self.fuel - 1);
    }

    #[inline(always)]
    fn integer(&mut self, op: IntegerOp, step: &Binary) -> Option<()> {
        let bits = u32::from(step.bits);
        let result = match (self.slot(step.left)?, self.slot(step.right)?) {
            // Only a division of the least number by -1 can overflow.
            (Value::Bits(_), Value::Bits(right))
                if matches!(op, IntegerOp::SDiv | IntegerOp::SRem)
                    && extend(*right, bits) == -1 =>
            {
                return None;
            }
            (Value::Bits(left), Value::Bits(right)) => {
                apply(op, bits, step.unbounded, *left, *right)?
            }
            (Value::Pointer(one, left), Value::Pointer(other, right))
                if op == IntegerOp::Sub && one == other =>
            {
                truncate(left.wrapping_sub(*right).cast_unsigned(), bits)
            }
            _ => return None,
        };
        self.give(step.to, Exact::bits(result));
        Some(())
    }

    #[inline(always)]
    fn test(&mut self, test: &Test, memory: &Memory, domain: &mut impl Domain) -> Option<bool> {
        let holds = match (self.slot(test.left)?, self.slot(test.right)?) {
            (&Value::Bits(left), &Value::Bits(right)) => {
                domain.note_comparison(self.position, [left, right]);
                compare_bits(test.predicate, test.bits.into(), left, right)
            }
            _ if matches!(test.predicate, Predicate::Slt | Predicate::Sle) => return None,
            (Value::Pointer(_, 0), Value::Bits(0))
                if matches!(test.predicate, Predicate::Eq | Predicate::Ne) =>
            {
                test.predicate == Predicate::Ne
            }
            (&Value::Pointer(object, left), &Value::Pointer(other, right)) if object == other => {
                let (left, right) = (left.cast_unsigned(), right.cast_unsigned());
                (left.max(right) <= memory.shape(object)?.0).then_some(())?;
                compare_bits(test.predicate, 64, left, right)
            }
            (left @ Value::Pointer(..), right @ (Value::Pointer(..) | Value::Bits(0))) => {
                compare_addresses(memory, test.bits.into(), test.predicate, *left, *right)?
            }
            _ => return None,
        };
        self.set(test.to, Exact::bits(holds.into()));
        Some(holds)
    }

    #[inline(always)]
    fn branch(&mut self, holds: bool, targets: &[u32; 2], domain: &mut impl Domain) {
        domain.note_edge(2 * self.position + usize::from(holds));
        self.jump(targets[usize::from(!holds)] as usize);
    }

    #[inline(always)]
    fn address(&mut self, sum: &Sum) -> Option<(u32, i64)> {
        let (object, start) = self.pointer(sum.base)?;
        let mut offset = start.checked_add(sum.offset.into())?;
        if let Some(subscript) = &sum.subscript {
            let index = extend(self.bits(subscript.index)?, subscript.bits.into());
            (i64::from(subscript.range.0) <= index && index <= subscript.range.1.into())
                .then_some(())?;
            offset = offset.checked_add(index.wrapping_mul(subscript.stride.into()))?;
        }
        i32::try_from(offset).ok()?;
        self.set(sum.to, Exact::pointer(object, offset));
        Some((object, offset))
    }

    #[inline(always)]
    fn load(
        &mut self,
        (object, offset): (u32, i64),
        to: To,
        size: u8,
        memory: &Memory,
    ) -> Option<()> {
        let value = memory.read_dense(object, offset, size.into())?;
        self.fuel -= 2;
        self.give(to, value);
        Some(())
    }

    #[inline(always)]
    fn store(
        &mut self,
        (object, offset): (u32, i64),
        value: Slot,
        size: u8,
        memory: &mut Memory,
    ) -> Option<()> {
        memory.write_dense(object, offset, (self.get(value)?.value(), size.into()))?;
        self.fuel -= 4 + i64::from(size / 2);
        self.jump(self.position + 1);
        Some(())
    }

    /// `None` if it declines.
    #[inline(always)]
    fn step(
        &mut self,
        step: &Quick,
        code: &Code,
        memory: &mut Memory,
        domain: &mut impl Domain,
    ) -> Option<()> {
        match step {
            Quick::General | Quick::Call(_) | Quick::Return(_) => return None,
            Quick::Head if domain.passes_head(self.position) => self.jump(self.position + 1),
            Quick::Head => return None,
            Quick::Move { to, from } => self.set(*to, self.get(*from)?),
            Quick::Add(binary) => self.integer(IntegerOp::Add, binary)?,
            Quick::Sub(binary) => self.integer(IntegerOp::Sub, binary)?,
            Quick::And(binary) => self.integer(IntegerOp::And, binary)?,
            Quick::Integer(op, binary) => self.integer(*op, binary)?,
            Quick::Count { count, bits } => {
                (self.bits(*count)? < u64::from(*bits)).then_some(())?;
                self.jump(self.position + 1);
            }
            &Quick::Resize { to, from, narrow, wide, signed } => {
                let value = match self.bits(from) {
                    Some(bits) if signed => Exact::bits(truncate(
                        extend(bits, narrow.into()).cast_unsigned(),
                        wide.into(),
                    )),
                    Some(bits) => Exact::bits(truncate(bits, narrow.min(wide).into())),
                    None if narrow == wide => self.get(from)?,
                    None => return None,
                };
                self.give(to, value);
            }
            Quick::Compare(test) => _ = self.test(test, memory, domain)?,
            Quick::Decide(test, targets) => {
                let holds = self.test(test, memory, domain)?;
                self.branch(holds, targets, domain);
            }
            Quick::Branch(condition, targets) => {
                self.branch(self.bits(*condition)? != 0, targets, domain)
            }
            Quick::Jump(target) => self.jump(*target as usize),
            Quick::Switch(value) => {
                let (value, own) = (self.bits(*value)?, &code.instructions[self.position]);
                let Op::Switch(_, cases) = &own.op else { return None };
                let case = cases.iter().position(|case| *case == value).unwrap_or(cases.len());
                self.fuel -= cases.len() as i64 / 4;
                domain.note_comparison(self.position, [value, value]);
                domain.note_edge(2 * own.targets[case] + 1);
                self.jump(own.targets[case]);
            }
            Quick::Address(sum) => _ = self.address(sum)?,
            Quick::Load { to, address, size } => {
                self.load(self.pointer(*address)?, *to, *size, memory)?
            }
            Quick::LoadAt { sum, to, size } => {
                let address = self.address(sum)?;
                self.load(address, *to, *size, memory)?;
            }
            Quick::Store { address, value, size } => {
                self.store(self.pointer(*address)?, *value, *size, memory)?
            }
            Quick::StoreAt { sum, value, size } => {
                let address = self.address(sum)?;
                self.store(address, *value, *size, memory)?;
            }
        }
        Some(())
    }
}

impl<D: Domain> Machine<'_, D> {
    /// Runs until the fuel is spent, or an instruction has to be taken in the general way.
    pub fn run_quickly(&mut self) {
        let code = self.code;
        loop {
            self.run_in_frame();
            let has_moved = match &code.quick.steps[self.state.position] {
                _ if self.fuel <= 0 => None,
                Quick::Call(call) => self.call_quickly(call),
                Quick::Return(result) => self.return_quickly(*result),
                _ => None,
            };
            if has_moved.is_none() {
                return;
            }
        }
    }

    #[inline(always)]
    fn run_in_frame(&mut self) {
        let Machine { code, state, domain, fuel, .. } = self;
        let (steps, constants) = (&code.quick.steps[..], &code.quick.constants[..]);
        let (below, frame) = state.slots.split_at_mut(state.base);
        let mut at = Cursor { frame, below, constants, position: state.position, fuel: *fuel };
        while at.fuel > 0 && at.step(&steps[at.position], code, &mut state.memory, domain).is_some()
        {
        }
        (state.position, *fuel) = (at.position, at.fuel);
    }

    #[inline(always)]
    fn exact(&self, Slot(slot): Slot) -> Option<Exact> {
        Exact::of(match slot & (GLOBAL | CONSTANT) {
            0 => self.state.slots.get(self.state.base + slot as usize)?,
            GLOBAL => self.state.slots.get((slot ^ GLOBAL) as usize)?,
            _ => self.code.quick.constants.get((slot ^ CONSTANT) as usize)?,
        })
    }

    #[inline(always)]
    fn call_quickly(&mut self, call: &Direct) -> Option<()> {
        let (base, depth) = (self.state.slots.len(), self.state.frames.len());
        (depth > 0 && base + depth < LARGEST_STACK).then_some(())?;
        let serial = self.state.calls.checked_add(1)?;
        let arguments =
            &self.code.quick.arguments[call.arguments.0 as usize..call.arguments.1 as usize];
        self.state.slots.extend((0..call.slots).map(|_| Value::Unknown));
        for (at, argument) in arguments.iter().enumerate() {
            let Some(value) = self.exact(*argument) else {
                self.state.slots.truncate(base);
                return None;
            };
            value.put(&mut self.state.slots[base + at]);
        }
        let (state, function) = (&mut self.state, call.function as usize);
        let (caller, objects) = (state.position, state.stack_objects.len());
        state.frames.push(Frame {
            function,
            caller,
            link: Link::Call,
            base,
            objects,
            serial,
            arguments: None,
        });
        (state.position, state.base, state.calls) = (call.entry as usize, base, serial);
        self.fuel -= 3 + i64::from(call.slots / 8);
        Some(())
    }

    #[inline(always)]
    fn return_quickly(&mut self, result: Option<Slot>) -> Option<()> {
        let result = match result {
            Some(slot) => Some(self.exact(slot)?),
            None => None,
        };
        let caller = self.state.frames.last().filter(|frame| frame.link == Link::Call)?.caller;
        let receiver = self.code.instructions[caller].result;
        (result.is_some() || receiver.is_none()).then_some(())?;
        self.state.pop();
        if let Some((slot, result)) = receiver.zip(result) {
            self.set(slot, result.value());
        }
        (self.state.position, self.high, self.fuel) = (caller + 1, Value::Unknown, self.fuel - 1);
        Some(())
    }
}
