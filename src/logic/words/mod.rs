//! Terms over machine words of at most 64 bits, and values of their variables that make facts true.
//!
//! Nothing here is trusted: it only proposes inputs, on which a program is then run.

mod fold;
mod moves;
mod path;
#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use path::{Found, Path};

/// A term. Equal terms are one, and a term of one bit is a condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Word(u32);

impl Word {
    pub fn index(self) -> u32 {
        self.0
    }
}

/// As in SMT-LIB, so each is total.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Add,
    Sub,
    Mul,
    UDiv,
    SDiv,
    URem,
    SRem,
    Shl,
    LShr,
    AShr,
    And,
    Or,
    Xor,
    /// This and the next two give one bit.
    Eq,
    Ult,
    Slt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Constant(u64),
    Variable(u32),
    Binary(Op, Word, Word),
    /// Whether a signed sum, difference, product or left shift stays in its type.
    Fits(Op, Word, Word),
    /// With whether the sign is copied.
    Extend(bool, Word),
    Truncate(Word),
    /// Of a table, by its number. Past its end it is 0.
    Entry(u32, Word),
}

struct Term {
    node: Node,
    bits: u32,
    /// The bits that may be set.
    mask: u64,
    /// Ascending.
    variables: Rc<[u32]>,
    depth: u32,
    /// Whether it reads a table.
    has_entry: bool,
    /// Its value in the evaluation of that number.
    memo: Cell<(u64, u64)>,
}

/// All the terms that have been made.
#[derive(Default)]
pub struct Words {
    terms: Vec<Term>,
    known: FxHashMap<(Node, u32), Word>,
    tables: Vec<Vec<u64>>,
    evaluations: Cell<u64>,
    work: Cell<u64>,
}

/// All `bits` bits, for `bits` from 1 to 64.
pub fn ones(bits: u32) -> u64 {
    u64::MAX >> (64 - bits)
}

/// The low `bits` bits as a signed number.
#[inline(always)]
pub fn extend(value: u64, bits: u32) -> i64 {
    (value << (64 - bits)).cast_signed() >> (64 - bits)
}

impl Op {
    /// On operands of this width. The result may have further bits set.
    fn apply(self, bits: u32, left: u64, right: u64) -> u64 {
        let (a, b) = (extend(left, bits), extend(right, bits));
        let count = u32::try_from(right).ok().filter(|count| *count < bits);
        match self {
            Op::Add => left.wrapping_add(right),
            Op::Sub => left.wrapping_sub(right),
            Op::Mul => left.wrapping_mul(right),
            Op::UDiv => left.checked_div(right).unwrap_or(u64::MAX),
            Op::URem => left.checked_rem(right).unwrap_or(left),
            Op::SDiv if b == 0 => (if a < 0 { 1 } else { -1i64 }).cast_unsigned(),
            Op::SDiv => a.wrapping_div(b).cast_unsigned(),
            Op::SRem if b == 0 => left,
            Op::SRem => a.wrapping_rem(b).cast_unsigned(),
            Op::Shl => count.map_or(0, |count| left << count),
            Op::LShr => count.map_or(0, |count| left >> count),
            Op::AShr => (a >> count.unwrap_or(63)).cast_unsigned(),
            Op::And => left & right,
            Op::Or => left | right,
            Op::Xor => left ^ right,
            Op::Eq => (left == right).into(),
            Op::Ult => (left < right).into(),
            Op::Slt => (a < b).into(),
        }
    }

    fn fits(self, bits: u32, left: u64, right: u64) -> bool {
        let (a, b) = (i128::from(extend(left, bits)), i128::from(extend(right, bits)));
        let exact = match self {
            Op::Add => a + b,
            Op::Sub => a - b,
            Op::Mul => a * b,
            _ if right < bits.into() => a << right,
            _ => return false,
        };
        i128::from(extend(exact as u64, bits)) == exact
    }
}

impl Words {
    fn term(&self, word: Word) -> &Term {
        &self.terms[word.0 as usize]
    }

    pub fn node(&self, word: Word) -> Node {
        self.term(word).node
    }

    pub fn bits(&self, word: Word) -> u32 {
        self.term(word).bits
    }

    pub fn depth(&self, word: Word) -> u32 {
        self.term(word).depth
    }

    pub fn variables(&self, word: Word) -> &[u32] {
        &self.term(word).variables
    }

    fn mask(&self, word: Word) -> u64 {
        self.term(word).mask
    }

    /// No value of the term is greater.
    pub fn highest(&self, word: Word, signed: bool) -> u64 {
        match self.node(word) {
            Node::Extend(true, narrow) => self.highest(narrow, true),
            _ => self.mask(word) & ones(self.bits(word)) >> u32::from(signed),
        }
    }

    pub fn as_constant(&self, word: Word) -> Option<u64> {
        if let Node::Constant(value) = self.node(word) { Some(value) } else { None }
    }

    pub fn table(&self, number: u32) -> &[u64] {
        &self.tables[number as usize]
    }

    pub fn add_table(&mut self, entries: Vec<u64>) -> u32 {
        self.tables.push(entries);
        self.tables.len() as u32 - 1
    }

    /// The steps of evaluation since it was last asked.
    pub fn take_work(&self) -> u64 {
        self.work.take()
    }

    /// The term as it is written, unless no bit of it can be set.
    fn make(&mut self, node: Node, bits: u32, mask: u64) -> Word {
        let mask = mask & ones(bits);
        let node = if mask == 0 { Node::Constant(0) } else { node };
        if let Some(known) = self.known.get(&(node, bits)) {
            return *known;
        }
        let operands = match node {
            Node::Constant(_) | Node::Variable(_) => vec![],
            Node::Binary(_, left, right) | Node::Fits(_, left, right) => vec![left, right],
            Node::Extend(_, only) | Node::Truncate(only) | Node::Entry(_, only) => vec![only],
        };
        let operands = || operands.iter().map(|operand| self.term(*operand));
        let mut variables: Vec<u32> =
            operands().flat_map(|operand| operand.variables.iter().copied()).collect();
        variables.extend(if let Node::Variable(number) = node { Some(number) } else { None });
        variables.sort_unstable();
        variables.dedup();
        let term = Term {
            node,
            bits,
            mask,
            variables: variables.into(),
            depth: operands().map(|operand| operand.depth + 1).max().unwrap_or(0),
            has_entry: matches!(node, Node::Entry(..)) || operands().any(|it| it.has_entry),
            memo: Cell::new((0, 0)),
        };
        self.work.set(self.work.get() + 16);
        let word = Word(self.terms.len() as u32);
        self.terms.push(term);
        self.known.insert((node, bits), word);
        word
    }

    /// Gives the value of any term, until another evaluation starts. A variable with no value is 0.
    fn evaluation<'a>(&'a self, values: &'a [u64]) -> impl Fn(Word) -> u64 + Copy + 'a {
        let number = self.evaluations.get() + 1;
        self.evaluations.set(number);
        move |word| self.evaluate(word, values, number)
    }

    fn evaluate(&self, word: Word, values: &[u64], number: u64) -> u64 {
        let term = self.term(word);
        if let (at, value) = term.memo.get()
            && at == number
        {
            return value;
        }
        self.work.set(self.work.get() + 1);
        let of = |operand| self.evaluate(operand, values, number);
        let value = match term.node {
            Node::Constant(value) => value,
            Node::Variable(variable) => values.get(variable as usize).copied().unwrap_or(0),
            Node::Binary(op, left, right) => op.apply(self.bits(left), of(left), of(right)),
            Node::Fits(op, left, right) => op.fits(self.bits(left), of(left), of(right)).into(),
            Node::Extend(true, narrow) => extend(of(narrow), self.bits(narrow)).cast_unsigned(),
            Node::Extend(false, only) | Node::Truncate(only) => of(only),
            Node::Entry(table, index) => {
                let index = usize::try_from(of(index)).ok();
                index.and_then(|index| self.table(table).get(index)).copied().unwrap_or(0)
            }
        } & ones(term.bits);
        term.memo.set((number, value));
        value
    }
}
