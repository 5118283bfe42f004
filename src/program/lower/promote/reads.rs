//! Sets of reads, by their position in a selection.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, Not};

use crate::budgets::promotion::MOST_READS_WITH_LOOPS;

const WORDS: usize = MOST_READS_WITH_LOOPS.div_ceil(64);

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Reads([u64; WORDS]);

impl Reads {
    pub const NONE: Reads = Reads([0; WORDS]);
    pub const ALL: Reads = Reads([u64::MAX; WORDS]);

    pub fn only(at: usize) -> Reads {
        Reads(std::array::from_fn(|word| u64::from(word == at / 64) << (at % 64)))
    }

    pub fn has(self, at: usize) -> bool {
        self.0.get(at / 64).is_some_and(|word| word >> (at % 64) & 1 == 1)
    }

    pub fn is_empty(self) -> bool {
        self.0.iter().fold(0, |all, word| all | word) == 0
    }

    pub fn meets(self, other: Reads) -> bool {
        !(self & other).is_empty()
    }

    /// In ascending order.
    pub fn members(mut self) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let (index, word) = self.0.iter_mut().enumerate().find(|word| *word.1 != 0)?;
            let bit = word.trailing_zeros() as usize;
            *word &= *word - 1;
            Some(64 * index + bit)
        })
    }
}

impl FromIterator<usize> for Reads {
    fn from_iter<I: IntoIterator<Item = usize>>(positions: I) -> Reads {
        positions.into_iter().map(Reads::only).fold(Reads::NONE, Reads::bitor)
    }
}

impl BitAnd for Reads {
    type Output = Reads;

    fn bitand(self, other: Reads) -> Reads {
        Reads(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl BitOr for Reads {
    type Output = Reads;

    fn bitor(self, other: Reads) -> Reads {
        Reads(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

impl Not for Reads {
    type Output = Reads;

    fn not(self) -> Reads {
        Reads(std::array::from_fn(|word| !self.0[word]))
    }
}

impl BitAndAssign for Reads {
    fn bitand_assign(&mut self, other: Reads) {
        *self = *self & other;
    }
}

impl BitOrAssign for Reads {
    fn bitor_assign(&mut self, other: Reads) {
        *self = *self | other;
    }
}
