//! Changes of a few variables that may give a term the value that is wanted of it.
//!
//! The value is passed down the term, through the inverse of each operator, as in Niemetz, Preiner
//! and Biere, *Propagation Based Local Search for Bit-Precise Reasoning* (2017).

use super::{Node, Op, Word, Words, extend, ones};
use crate::budgets::words::{MOST_INVERSIONS, MOST_MOVES};

/// Variables, and their new values.
pub type Move = Vec<(u32, u64)>;

struct Inverter<'a, V> {
    words: &'a Words,
    value: V,
    /// How many more terms it may look at.
    allowed: usize,
}

/// Those that may make the condition true.
pub fn towards(words: &Words, values: &[u64], condition: Word) -> Vec<Move> {
    let mut inverter =
        Inverter { words, value: words.evaluation(values), allowed: MOST_INVERSIONS };
    inverter.moves(condition, 1)
}

/// The least number from `low` on that has only bits of the mask.
fn at_least(mask: u64, low: u64) -> u64 {
    match (low & !mask).checked_ilog2() {
        None => low,
        Some(stray) => (low | !mask | ones(stray + 1)).wrapping_add(1) & mask,
    }
}

/// The greatest number up to `high` that has only bits of the mask.
fn at_most(mask: u64, high: u64) -> u64 {
    (high & !mask).checked_ilog2().map_or(high, |stray| (high | ones(stray + 1)) & mask)
}

/// A number whose product with `factor` is `product`, if there is one.
fn quotient(product: u64, factor: u64, bits: u32) -> Option<u64> {
    let (a, b) = (extend(product, bits), extend(factor, bits));
    if a.checked_rem(b) == Some(0) {
        return Some((a / b).cast_unsigned());
    }
    let zeros = factor.trailing_zeros();
    let odd = factor.checked_shr(zeros).filter(|_| product.trailing_zeros() >= zeros)?;
    // Each step of Newton's method doubles the bits that are right.
    let inverse = (0..5).fold(odd, |x, _| x.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(x))));
    Some((product >> zeros).wrapping_mul(inverse) & ones(bits - zeros))
}

impl<V: Fn(Word) -> u64> Inverter<'_, V> {
    fn moves(&mut self, word: Word, wanted: u64) -> Vec<Move> {
        let (words, wanted) = (self.words, wanted & ones(self.words.bits(word)));
        if (self.value)(word) == wanted {
            return vec![Vec::new()];
        }
        if self.allowed == 0 || wanted & !words.mask(word) != 0 {
            return Vec::new();
        }
        self.allowed -= 1;
        let options = match words.node(word) {
            Node::Variable(variable) => return vec![vec![(variable, wanted)]],
            Node::Constant(_) | Node::Entry(..) => Vec::new(),
            Node::Extend(_, narrow) => vec![(narrow, wanted)],
            Node::Truncate(wide) => {
                vec![(wide, wanted | (self.value)(wide) & !ones(words.bits(word))), (wide, wanted)]
            }
            Node::Fits(_, left, right) => vec![(right, 0), (left, 0), (right, 1), (left, 1)],
            Node::Binary(Op::Or | Op::Add | Op::Xor, left, right)
                if words.mask(left) & words.mask(right) == 0 =>
            {
                return self.both([left, right].map(|part| (part, wanted & words.mask(part))));
            }
            Node::Binary(op, left, right) => self.options(op, left, right, wanted),
        };
        let mut moves = Vec::new();
        for (operand, wanted) in options {
            moves.extend(self.moves(operand, wanted).into_iter().filter(|it| !it.is_empty()));
        }
        moves.truncate(MOST_MOVES);
        moves
    }

    fn both(&mut self, parts: [(Word, u64); 2]) -> Vec<Move> {
        let [firsts, seconds] = parts.map(|(part, wanted)| self.moves(part, wanted));
        let pairs = firsts.iter().flat_map(|first| seconds.iter().map(move |it| [&first[..], it]));
        pairs.take(MOST_MOVES).map(|pair| pair.concat()).collect()
    }

    /// Values of one operand, each of which may give the result while the other stays.
    fn options(&self, op: Op, left: Word, right: Word, wanted: u64) -> Vec<(Word, u64)> {
        let (a, b, bits) = ((self.value)(left), (self.value)(right), self.words.bits(left));
        let above = |word, low: u64| (word, at_least(self.words.mask(word), low & ones(bits)));
        let below = |word, high: u64| (word, at_most(self.words.mask(word), high & ones(bits)));
        let count = (b as u32).min(63);
        match (op, wanted) {
            (Op::Eq, 1) => vec![(left, b), (right, a)],
            (Op::Eq, _) => {
                let (up, down) = (a.wrapping_add(1), a.wrapping_sub(1));
                vec![above(left, up), above(right, up), below(left, down), below(right, down)]
            }
            (Op::Ult | Op::Slt, 1) => {
                vec![above(right, a.wrapping_add(1)), below(left, b.wrapping_sub(1)), (left, 0)]
            }
            (Op::Ult | Op::Slt, _) => vec![above(left, b), below(right, a), (right, 0)],
            (Op::Add, _) => vec![(right, wanted.wrapping_sub(a)), (left, wanted.wrapping_sub(b))],
            (Op::Sub, _) => vec![(right, a.wrapping_sub(wanted)), (left, wanted.wrapping_add(b))],
            (Op::Xor, _) => vec![(left, wanted ^ b), (right, wanted ^ a)],
            (Op::And, _) => vec![(left, a & !b | wanted), (right, b & !a | wanted)],
            (Op::Or, _) => vec![(left, wanted & (a | !b)), (right, wanted & (b | !a))],
            (Op::Mul, _) => {
                let side = |word, other| (word, quotient(wanted, other, bits).unwrap_or(1));
                vec![side(left, b), side(right, a)]
            }
            (Op::UDiv | Op::SDiv, _) => vec![(left, wanted.wrapping_mul(b)), (right, 1)],
            (Op::URem | Op::SRem, _) => {
                let multiple = a.wrapping_sub(op.apply(bits, a, b));
                let larger = above(right, wanted.wrapping_add(1));
                vec![(left, multiple.wrapping_add(wanted)), (left, wanted), larger]
            }
            (Op::Shl, _) => {
                let distance = wanted.trailing_zeros().saturating_sub(a.trailing_zeros());
                vec![(left, wanted >> count), (right, distance.into())]
            }
            (Op::LShr | Op::AShr, _) => {
                vec![(left, wanted << count | a & !(u64::MAX << count)), (right, 0)]
            }
        }
    }
}
