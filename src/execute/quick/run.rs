//! The loop that runs [`Quick`] steps.

use super::{Binary, CONSTANT, Quick, Slot, Sum, Test, To};
use crate::execute::arithmetic::{apply, compare_addresses, compare_bits};
use crate::execute::code::Op;
use crate::execute::domain::Domain;
use crate::execute::machine::Machine;
use crate::execute::memory::Memory;
use crate::execute::value::{Value, extend, truncate};
use crate::ir::{IntegerOp, Predicate};

/// What the steps read and write, apart from the machine so that it can stay in registers.
struct Cursor<'s> {
    slots: &'s mut [Value],
    constants: &'s [Value],
    base: usize,
    position: usize,
    fuel: i64,
}

impl Cursor<'_> {
    #[inline(always)]
    fn index(&self, slot: Slot) -> usize {
        let is_global = (slot.0.cast_signed() >> 31) as usize;
        (slot.0 & (CONSTANT - 1)) as usize + (self.base & !is_global)
    }

    #[inline(always)]
    fn get(&self, slot: Slot) -> Value {
        let all = if slot.0 & CONSTANT == 0 { &*self.slots } else { self.constants };
        all[self.index(slot)]
    }

    #[inline(always)]
    fn bits(&self, slot: Slot) -> Option<u64> {
        if let Value::Bits(bits) = self.get(slot) { Some(bits) } else { None }
    }

    /// Completes one instruction.
    #[inline(always)]
    fn set(&mut self, slot: Slot, value: Value) {
        self.slots[self.index(slot)] = value;
        self.jump(self.position + 1);
    }

    #[inline(always)]
    fn give(&mut self, to: To, value: Value) {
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
        let result = match (self.get(step.left), self.get(step.right)) {
            // Only a division of the least number by -1 can overflow.
            (Value::Bits(_), Value::Bits(right))
                if matches!(op, IntegerOp::SDiv | IntegerOp::SRem) && extend(right, bits) == -1 =>
            {
                return None;
            }
            (Value::Bits(left), Value::Bits(right)) => {
                apply(op, bits, step.unbounded, left, right)?
            }
            (Value::Pointer(one, left), Value::Pointer(other, right))
                if op == IntegerOp::Sub && one == other =>
            {
                truncate(left.wrapping_sub(right).cast_unsigned(), bits)
            }
            _ => return None,
        };
        self.give(step.to, Value::Bits(result));
        Some(())
    }

    #[inline(always)]
    fn test(&mut self, test: &Test, memory: &Memory, domain: &mut impl Domain) -> Option<bool> {
        let holds = match (self.get(test.left), self.get(test.right)) {
            (Value::Bits(left), Value::Bits(right)) => {
                domain.note_comparison(self.position, [left, right]);
                compare_bits(test.predicate, test.bits.into(), left, right)
            }
            _ if matches!(test.predicate, Predicate::Slt | Predicate::Sle) => return None,
            (left @ Value::Pointer(..), right @ (Value::Pointer(..) | Value::Bits(0))) => {
                compare_addresses(memory, test.bits.into(), test.predicate, left, right)?
            }
            _ => return None,
        };
        self.set(test.to, Value::Bits(holds.into()));
        Some(holds)
    }

    #[inline(always)]
    fn branch(&mut self, holds: bool, targets: &[u32; 2], domain: &mut impl Domain) {
        domain.note_edge(2 * self.position + usize::from(holds));
        self.jump(targets[usize::from(!holds)] as usize);
    }

    #[inline(always)]
    fn address(&mut self, sum: &Sum) -> Option<(u32, i64)> {
        let Value::Pointer(object, start) = self.get(sum.base) else { return None };
        let mut offset = start.checked_add(sum.offset.into())?;
        if let Some(subscript) = &sum.subscript {
            let index = extend(self.bits(subscript.index)?, subscript.bits.into());
            (subscript.range.0.into()..=subscript.range.1.into()).contains(&index).then_some(())?;
            offset = offset.checked_add(index * i64::from(subscript.stride))?;
        }
        i32::try_from(offset).ok()?;
        self.set(sum.to, Value::Pointer(object, offset));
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
        let value =
            memory.read_dense(object, offset, size.into()).filter(|it| *it != Value::Unknown)?;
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
        let value = self.get(value);
        matches!(value, Value::Bits(_) | Value::Pointer(..)).then_some(())?;
        memory.write_dense(object, offset, (value, size.into()))?;
        self.fuel -= 4 + i64::from(size / 2);
        self.jump(self.position + 1);
        Some(())
    }

    #[inline(always)]
    fn pointer(&self, slot: Slot) -> Option<(u32, i64)> {
        if let Value::Pointer(object, offset) = self.get(slot) {
            Some((object, offset))
        } else {
            None
        }
    }
}

impl<D: Domain> Machine<'_, D> {
    /// Runs until the fuel is spent, or an instruction has to be taken in the general way.
    pub fn run_quickly(&mut self) {
        let Machine { code, state, domain, fuel, .. } = self;
        let (steps, memory) = (&code.quick.steps[..], &mut state.memory);
        let (slots, constants) = (&mut state.slots[..], &code.quick.constants[..]);
        let mut at =
            Cursor { slots, constants, base: state.base, position: state.position, fuel: *fuel };
        let mut step = |at: &mut Cursor| -> Option<()> {
            match &steps[at.position] {
                Quick::General => return None,
                Quick::Head => domain.passes_head(at.position).then(|| at.jump(at.position + 1))?,
                Quick::Move { to, from } => at.set(*to, at.get(*from)),
                Quick::Add(binary) => at.integer(IntegerOp::Add, binary)?,
                Quick::Sub(binary) => at.integer(IntegerOp::Sub, binary)?,
                Quick::And(binary) => at.integer(IntegerOp::And, binary)?,
                Quick::Integer(op, binary) => at.integer(*op, binary)?,
                Quick::Count { count, bits } => {
                    (at.bits(*count)? < u64::from(*bits)).then(|| at.jump(at.position + 1))?;
                }
                &Quick::Resize { to, from, narrow, wide, signed } => match at.get(from) {
                    Value::Bits(bits) => {
                        let bits = if signed {
                            extend(bits, narrow.into()).cast_unsigned()
                        } else {
                            truncate(bits, narrow.into())
                        };
                        at.give(to, Value::Bits(truncate(bits, wide.into())));
                    }
                    other => (narrow == wide).then(|| at.give(to, other))?,
                },
                Quick::Compare(test) => _ = at.test(test, memory, domain)?,
                Quick::Decide(test, targets) => {
                    let holds = at.test(test, memory, domain)?;
                    at.branch(holds, targets, domain);
                }
                Quick::Branch(condition, targets) => {
                    at.branch(at.bits(*condition)? != 0, targets, domain)
                }
                Quick::Jump(target) => at.jump(*target as usize),
                Quick::Switch(value) => {
                    let (value, own) = (at.bits(*value)?, &code.instructions[at.position]);
                    let Op::Switch(_, cases) = &own.op else { return None };
                    let case = cases.iter().position(|case| *case == value).unwrap_or(cases.len());
                    at.fuel -= cases.len() as i64 / 4;
                    domain.note_edge(2 * own.targets[case] + 1);
                    at.jump(own.targets[case]);
                }
                Quick::Address(sum) => _ = at.address(sum)?,
                Quick::Load { to, address, size } => {
                    at.load(at.pointer(*address)?, *to, *size, memory)?
                }
                Quick::LoadAt { sum, to, size } => {
                    let address = at.address(sum)?;
                    at.load(address, *to, *size, memory)?;
                }
                Quick::Store { address, value, size } => {
                    at.store(at.pointer(*address)?, *value, *size, memory)?
                }
                Quick::StoreAt { sum, value, size } => {
                    let address = at.address(sum)?;
                    at.store(address, *value, *size, memory)?;
                }
            }
            Some(())
        };
        while at.fuel > 0 && step(&mut at).is_some() {}
        (state.position, *fuel) = (at.position, at.fuel);
    }
}
