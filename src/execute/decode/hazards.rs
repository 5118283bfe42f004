//! Which instructions may have undefined behaviour, and so need a [`Check`].

use super::Decoder;
use crate::budgets::execution::DEEPEST_BOUNDED_TERM;
use crate::execute::checks::Check;
use crate::ir::libc::{Routine, Text};
use crate::ir::{self, Cast, IntegerOp, Operation, Type};
use crate::memory::{Access, TO_THE_END};

impl<'m> Decoder<'_, 'm> {
    /// What a real run must pass before the instruction, with the operands of each check.
    pub(super) fn checks(
        &self,
        instruction: &'m ir::Instruction,
    ) -> Vec<(Check, Vec<&'m ir::Value>)> {
        use IntegerOp::{AShr, Add, LShr, Mul, Shl, Sub};
        let (mut checks, is_strict) = (Vec::new(), self.context.is_strict);
        let result = instruction.result.map(|register| self.function.registers[register.0]);
        match (&instruction.operation, result) {
            (Operation::Integer { op, left, right, signed }, Some(Type::Int(bits))) => {
                let is_small = ir::operands::constant(right).is_some_and(|it| it < bits.into());
                if matches!(op, Shl | LShr | AShr) && !is_small {
                    // A count is widened to the type of what is shifted, which no slot may hold.
                    let count = match self.outline.definition(right) {
                        Some(Operation::Cast { kind: Cast::ZeroExtend, value }) if bits > 64 => {
                            value
                        }
                        _ => right,
                    };
                    let count_bits = self.bits(count).unwrap_or(64);
                    checks.push((Check::Count { count_bits, bits }, vec![count]));
                }
                let is_signed = *signed || (*op == Shl && !self.is_unsigned(left));
                if is_strict
                    && is_signed
                    && !self.context.wraps
                    && matches!(op, Add | Sub | Mul | Shl)
                    && self.needed_bits(&instruction.operation, DEEPEST_BOUNDED_TERM) > bits
                {
                    checks.push((Check::Fits { op: *op, bits }, vec![left, right]));
                }
            }
            (&Operation::Cast { kind, ref value }, Some(to))
                if is_strict && matches!(kind, Cast::FloatToSigned | Cast::FloatToUnsigned) =>
            {
                checks.push((Check::Converts(kind, self.ty(value), to), vec![value]));
            }
            (
                Operation::Call { callee: ir::Value::Function(id), arguments },
                Some(Type::Int(bits)),
            ) if is_strict
                && !self.context.wraps
                && self.context.routines[id.0] == Some(Routine::Absolute) =>
            {
                checks.extend(arguments.first().map(|it| (Check::Negates(bits), vec![it])));
            }
            (Operation::Call { callee: ir::Value::Function(id), arguments }, _) => {
                let strings = whole_strings(self.context.routines[id.0]).iter();
                for string in strings.filter_map(|position| arguments.get(*position)) {
                    let room =
                        Access::string(self.context.module, &self.outline, string).span.width;
                    checks.extend((room != TO_THE_END).then(|| (Check::Ends(room), vec![string])));
                }
            }
            _ => {}
        }
        checks
    }

    /// At least the bits that the exact result takes with its sign, by the types of the operands alone.
    /// A left shift of what may be negative takes more than any type has.
    fn needed_bits(&self, operation: &Operation, depth: usize) -> u32 {
        let width = |value: &ir::Value| match self.ty(value) {
            Type::Int(bits) => bits,
            _ => u32::MAX,
        };
        let of = |value: &ir::Value| match (value, self.outline.definition(value)) {
            (&ir::Value::Int { bits, value }, _) => {
                let number = (value << (128 - bits)).cast_signed() >> (128 - bits);
                129 - (if number < 0 { !number } else { number }).leading_zeros()
            }
            (_, Some(inner)) if depth > 0 => self.needed_bits(inner, depth - 1).min(width(value)),
            _ => width(value),
        };
        let is_widened = |value| {
            matches!(
                self.outline.definition(value),
                Some(Operation::Cast { kind: Cast::ZeroExtend, .. })
            )
        };
        match operation {
            Operation::Cast { kind: Cast::SignExtend, value } => of(value),
            Operation::Cast { kind: Cast::ZeroExtend, value } => width(value).saturating_add(1),
            Operation::Integer { op, left, right, .. } => match (op, ir::operands::constant(right))
            {
                (IntegerOp::Add | IntegerOp::Sub, _) => of(left).max(of(right)).saturating_add(1),
                (IntegerOp::Mul, _) => of(left).saturating_add(of(right)),
                (IntegerOp::SRem, _) => of(right),
                (IntegerOp::Shl, Some(count @ ..128)) if is_widened(left) => {
                    of(left).saturating_add(count as u32)
                }
                _ => u32::MAX,
            },
            _ => u32::MAX,
        }
    }
}

/// The arguments that it reads up to their terminators.
fn whole_strings(routine: Option<Routine>) -> &'static [usize] {
    let Some(Routine::Text(text)) = routine else { return &[] };
    match text {
        Text::Length { is_bounded: false }
        | Text::Duplicate { is_bounded: false }
        | Text::Find { .. }
        | Text::Copy { is_bounded: true, appends: true } => &[0],
        Text::Copy { is_bounded: false, appends: false } => &[1],
        Text::Copy { is_bounded: false, appends: true }
        | Text::Search
        | Text::FindAny
        | Text::Span(_) => &[0, 1],
        _ => &[],
    }
}
