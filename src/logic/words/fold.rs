//! Making terms. Each is simplified as it is made, so that a repeated test is the same term.

use super::{Node, Op, Word, Words, extend, ones};

/// The bits up to the highest that is set.
fn up_to(most: u64) -> u64 {
    u64::MAX.checked_shr(most.leading_zeros()).unwrap_or(0)
}

impl Words {
    pub fn constant(&mut self, value: u64, bits: u32) -> Word {
        self.make(Node::Constant(value & ones(bits)), bits, value)
    }

    pub fn variable(&mut self, number: u32, bits: u32) -> Word {
        self.make(Node::Variable(number), bits, u64::MAX)
    }

    pub fn entry(&mut self, table: u32, index: Word, bits: u32) -> Word {
        let mask = self.table(table).iter().fold(0, |mask, entry| mask | entry);
        self.make(Node::Entry(table, index), bits, mask)
    }

    pub fn not(&mut self, condition: Word) -> Word {
        self.with(Op::Xor, condition, 1)
    }

    /// With a constant on the right.
    pub fn with(&mut self, op: Op, left: Word, right: u64) -> Word {
        let right = self.constant(right, self.bits(left));
        self.binary(op, left, right)
    }

    /// Extends or truncates.
    pub fn resize(&mut self, word: Word, bits: u32, signed: bool) -> Word {
        let (from, mask) = (self.bits(word), self.mask(word));
        let signed = signed && bits > from && mask >> (from - 1) != 0;
        match self.node(word) {
            _ if bits == from => word,
            Node::Constant(value) if signed => {
                self.constant(extend(value, from).cast_unsigned(), bits)
            }
            Node::Constant(value) => self.constant(value, bits),
            Node::Extend(inner, narrow) if bits < from || inner == signed => {
                self.resize(narrow, bits, inner)
            }
            _ if bits < from => self.make(Node::Truncate(word), bits, mask),
            _ => {
                let high = if signed { !ones(from) } else { 0 };
                self.make(Node::Extend(signed, word), bits, mask | high)
            }
        }
    }

    /// The condition that the signed operation does not overflow.
    pub fn fits(&mut self, op: Op, left: Word, right: Word) -> Word {
        let (bits, most) = (self.bits(left), [left, right].map(|word| self.mask(word)));
        let is_natural = most.iter().all(|most| most >> (bits - 1) == 0);
        match is_natural && (op == Op::Sub || op.fits(bits, most[0], most[1])) {
            true => self.constant(1, 1),
            false => self.make(Node::Fits(op, left, right), 1, 1),
        }
    }

    /// The term as another plus a constant.
    fn as_sum(&self, word: Word) -> (Word, u64) {
        match self.node(word) {
            Node::Binary(Op::Add, left, right) if let Some(right) = self.as_constant(right) => {
                (left, right)
            }
            _ => (word, 0),
        }
    }

    /// The operands have one width.
    pub fn binary(&mut self, op: Op, left: Word, right: Word) -> Word {
        let from = self.bits(left);
        let bits = if matches!(op, Op::Eq | Op::Ult | Op::Slt) { 1 } else { from };
        let commutes = matches!(op, Op::Add | Op::Mul | Op::And | Op::Or | Op::Xor | Op::Eq);
        let simpler = match (self.as_constant(left), self.as_constant(right)) {
            (Some(left), Some(right)) => Some(self.constant(op.apply(from, left, right), bits)),
            (Some(_), None) if commutes => Some(self.binary(op, right, left)),
            (Some(low), None) if op == Op::Ult && self.mask(right) <= low => {
                Some(self.constant(0, 1))
            }
            (None, Some(right)) => self.fold_constant(op, left, right),
            _ => self.fold_alike(op, left, right),
        };
        simpler.unwrap_or_else(|| {
            let is_natural = [left, right].iter().all(|word| self.mask(*word) >> (from - 1) == 0);
            match op {
                Op::Slt if is_natural => self.binary(Op::Ult, left, right),
                Op::AShr if is_natural => self.binary(Op::LShr, left, right),
                _ => self.make(Node::Binary(op, left, right), bits, self.mask_of(op, left, right)),
            }
        })
    }

    fn fold_constant(&mut self, op: Op, left: Word, right: u64) -> Option<Word> {
        let (bits, mask) = (self.bits(left), self.mask(left));
        let (inner, shift) = self.as_sum(left);
        Some(match (op, right, self.node(left)) {
            (Op::Add | Op::Or | Op::Xor | Op::Shl | Op::LShr | Op::AShr, 0, _) => left,
            (Op::Mul | Op::UDiv | Op::SDiv, 1, _) => left,
            (Op::And, ..) if mask & !right == 0 => left,
            (Op::Sub, ..) => self.with(Op::Add, left, right.wrapping_neg()),
            (Op::Add, ..) if shift != 0 => self.with(op, inner, shift.wrapping_add(right)),
            (Op::Xor, _, Node::Binary(Op::Xor, inner, first)) => {
                self.with(op, inner, self.as_constant(first)? ^ right)
            }
            (Op::Eq, ..) if right & !mask != 0 => self.constant(0, 1),
            (Op::Eq, ..) if bits == 1 => self.with(Op::Xor, left, right ^ 1),
            (Op::Eq, ..) if shift != 0 => self.with(op, inner, right.wrapping_sub(shift)),
            (Op::Eq, _, Node::Extend(signed, narrow)) => {
                let low = self.constant(right, self.bits(narrow));
                let back = self.resize(low, bits, signed);
                match self.as_constant(back) == Some(right) {
                    true => self.binary(op, narrow, low),
                    false => self.constant(0, 1),
                }
            }
            (Op::Ult, 0, _) => self.constant(0, 1),
            (Op::Ult, ..) if mask < right => self.constant(1, 1),
            _ => return None,
        })
    }

    /// For two terms that differ by a constant.
    fn fold_alike(&mut self, op: Op, left: Word, right: Word) -> Option<Word> {
        let ((one, first), (other, second)) = (self.as_sum(left), self.as_sum(right));
        (one == other).then_some(())?;
        match op {
            Op::Sub => Some(self.constant(first.wrapping_sub(second), self.bits(left))),
            Op::Eq => Some(self.constant((first == second).into(), 1)),
            Op::Ult | Op::Slt if first == second => Some(self.constant(0, 1)),
            _ => None,
        }
    }

    /// A superset of the bits that the result may have.
    fn mask_of(&self, op: Op, left: Word, right: Word) -> u64 {
        let (a, b, bits) = (self.mask(left), self.mask(right), self.bits(left));
        let aligned = |zeros: u32| u64::MAX.checked_shl(zeros).unwrap_or(0);
        match (op, self.as_constant(right)) {
            (Op::And, _) => a & b,
            (Op::Or | Op::Xor, _) => a | b,
            (Op::Add, _) if a & b == 0 => a | b,
            (Op::Add, _) => up_to(a.saturating_add(b)) & aligned((a | b).trailing_zeros()),
            (Op::Mul, _) => {
                up_to(a.saturating_mul(b)) & aligned(a.trailing_zeros() + b.trailing_zeros())
            }
            (Op::Shl | Op::LShr, Some(count)) => op.apply(bits, a, count),
            (Op::UDiv, Some(divisor @ 1..)) => up_to(a / divisor),
            (Op::URem, Some(divisor @ 1..)) => up_to(a.min(divisor - 1)),
            (Op::LShr | Op::URem, _) => up_to(a),
            _ => u64::MAX,
        }
    }
}
