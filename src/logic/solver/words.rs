//! Facts over machine words, for Z3's theory of bit vectors.

use rustc_hash::FxHashMap;
use z3::SatResult;
use z3::ast::{BV, Bool};

use super::{Large, exhausted, spend, units_left};
use crate::budgets::solver::{QUERY_RLIMIT, RLIMIT_PER_UNIT};
use crate::budgets::words::TERMS_PER_UNIT;
use crate::logic::words::{Node, Op, Word, Words};

struct Translation<'a> {
    words: &'a Words,
    places: FxHashMap<Word, usize>,
    /// In order of creation, which is also the order in which they are freed.
    terms: Vec<(Word, BV)>,
}

/// Values of the variables that make all the facts true, if Z3 finds some.
pub fn solve_words(words: &Words, facts: &[Word]) -> Option<Vec<(u32, u64)>> {
    let solver = (!exhausted()).then(Large::new)?;
    let inner = solver.inner.as_ref()?;
    let mut translation = Translation { words, places: FxHashMap::default(), terms: Vec::new() };
    for fact in facts {
        inner.assert(&translation.term(*fact).eq(BV::from_u64(1, 1)));
    }
    spend(1 + (translation.terms.len() / TERMS_PER_UNIT) as u64);
    // The size of such a query says little about its price, so it pays for the work that it takes.
    let (before, most) = (inner.work(), units_left().saturating_mul(RLIMIT_PER_UNIT));
    inner.set_limit(most.clamp(1, QUERY_RLIMIT.into()) as u32);
    let result = inner.check();
    spend(inner.work().saturating_sub(before) / RLIMIT_PER_UNIT);
    let model = (result == SatResult::Sat).then(|| inner.model());
    inner.set_limit(QUERY_RLIMIT);
    let model = model??;
    let value = |(word, term): &(Word, BV)| {
        let Node::Variable(variable) = words.node(*word) else { return None };
        Some((variable, model.get_const_interp(term)?.as_u64()?))
    };
    Some(translation.terms.iter().filter_map(value).collect())
}

fn bit(condition: &Bool) -> BV {
    condition.ite(&BV::from_u64(1, 1), &BV::from_u64(0, 1))
}

impl Translation<'_> {
    fn term(&mut self, word: Word) -> BV {
        if let Some(place) = self.places.get(&word) {
            return self.terms[*place].1.clone();
        }
        let (words, bits) = (self.words, self.words.bits(word));
        let term = match words.node(word) {
            Node::Constant(value) => BV::from_u64(value, bits),
            Node::Variable(_) => BV::new_const(self.terms.len() as u32, bits),
            Node::Binary(op, left, right) => binary(op, &self.term(left), &self.term(right)),
            Node::Fits(op, left, right) => bit(&fits(op, &self.term(left), &self.term(right))),
            Node::Extend(true, narrow) => self.term(narrow).sign_ext(bits - words.bits(narrow)),
            Node::Extend(false, narrow) => self.term(narrow).zero_ext(bits - words.bits(narrow)),
            Node::Truncate(wide) => self.term(wide).extract(bits - 1, 0),
            Node::Entry(table, index) => entry(words.table(table), &self.term(index), bits),
        };
        self.places.insert(word, self.terms.len());
        self.terms.push((word, term.clone()));
        term
    }
}

fn binary(op: Op, a: &BV, b: &BV) -> BV {
    match op {
        Op::Add => a.bvadd(b),
        Op::Sub => a.bvsub(b),
        Op::Mul => a.bvmul(b),
        Op::UDiv => a.bvudiv(b),
        Op::SDiv => a.bvsdiv(b),
        Op::URem => a.bvurem(b),
        Op::SRem => a.bvsrem(b),
        Op::Shl => a.bvshl(b),
        Op::LShr => a.bvlshr(b),
        Op::AShr => a.bvashr(b),
        Op::And => a.bvand(b),
        Op::Or => a.bvor(b),
        Op::Xor => a.bvxor(b),
        Op::Eq => bit(&a.eq(b)),
        Op::Ult => bit(&a.bvult(b)),
        Op::Slt => bit(&a.bvslt(b)),
    }
}

fn fits(op: Op, a: &BV, b: &BV) -> Bool {
    match op {
        Op::Add => a.bvadd_no_overflow(b, true) & a.bvadd_no_underflow(b),
        Op::Sub => a.bvsub_no_overflow(b) & a.bvsub_no_underflow(b, true),
        Op::Mul => a.bvmul_no_overflow(b, true) & a.bvmul_no_underflow(b),
        _ => a.bvshl(b).bvashr(b).eq(a),
    }
}

/// One case for each stretch of equal entries.
fn entry(table: &[u64], index: &BV, bits: u32) -> BV {
    let (mut term, mut end) = (BV::from_u64(0, bits), table.len());
    for stretch in table.chunk_by(|a, b| a == b).rev() {
        let is_before = index.bvult(BV::from_u64(end as u64, index.get_size()));
        term = is_before.ite(&BV::from_u64(stretch[0], bits), &term);
        end -= stretch.len();
        spend(u64::from(end % TERMS_PER_UNIT == 0));
    }
    term
}
