//! Formulas for Z3, on a solver from this thread's pool.

use std::str::FromStr;

use rustc_hash::FxHashMap;
use z3::SatResult;
use z3::ast::{self, Bool};

use super::watchdog::Guarded;
use super::{Answer, IS_USED, Model, Operation, POOL, nonlinear};
use crate::budgets::solver::QUERY_RLIMIT;
use crate::linalg::Int;
use crate::logic::{Atom, Formula, Node, Sym, Term};

/// A growing conjunction.
pub struct Large {
    /// Present until it is dropped.
    pub inner: Option<Guarded>,
    /// Named in order of first use, since Z3's behaviour depends on names.
    constants: FxHashMap<Sym, ast::Int>,
    /// Holds each formula too, so that its id is not reused.
    translated: FxHashMap<usize, (Formula, Bool)>,
    /// Every Z3 term above, in order of creation. It is dropped last, because Z3's behaviour
    /// depends on the order in which terms are freed, and the maps' order varies between runs.
    held: Vec<ast::Dynamic>,
}

impl Large {
    pub fn new() -> Large {
        IS_USED.set(true);
        let inner = POOL.with_borrow_mut(Vec::pop).unwrap_or_else(|| Guarded::new(QUERY_RLIMIT));
        inner.push();
        let (constants, translated) = Default::default();
        Large { inner: Some(inner), constants, translated, held: Vec::new() }
    }

    /// Asserts the true meaning of the operation.
    pub fn define(&mut self, Operation { operator, left, right, result }: &Operation) {
        let terms = [left, right, result].map(|term| match term.as_int() {
            Some(constant) => numeral(constant),
            None => self.sum(term) + numeral(term.constant()),
        });
        if let Some(inner) = &self.inner {
            inner.assert(&nonlinear::meaning(*operator, terms));
        }
    }

    /// Adds the assertions for good, and checks them together with `extra`.
    pub fn check(&mut self, assertions: &[Formula], extra: &Formula, with_model: bool) -> Answer {
        let assertions = self.formulas(assertions);
        let extra = (!extra.is_true()).then(|| self.formula(extra));
        let Some(inner) = &self.inner else { return Answer::Unknown };
        assertions.iter().for_each(|assertion| inner.assert(assertion));
        if let Some(extra) = &extra {
            inner.push();
            inner.assert(extra);
        }
        let answer = match inner.check() {
            SatResult::Unsat => Answer::Unsat,
            SatResult::Sat if !with_model => Answer::Sat(Model::default()),
            SatResult::Sat => self.model(inner).map_or(Answer::Unknown, Answer::Sat),
            SatResult::Unknown => Answer::Unknown,
        };
        if extra.is_some() {
            inner.pop();
        }
        answer
    }

    /// The conjunction in SMT-LIB, which writes a shared part once.
    pub fn text(&mut self, parts: &[Formula]) -> String {
        Bool::and(&self.formulas(parts)).to_string()
    }

    fn model(&self, inner: &Guarded) -> Option<Model> {
        let model = inner.model()?;
        let mut values = Model::default();
        for (sym, constant) in &self.constants {
            if let Some(value) = model.get_const_interp(constant) {
                values.set(*sym, read_numeral(&value)?);
            }
        }
        Some(values)
    }

    fn formula(&mut self, formula: &Formula) -> Bool {
        if let Some((_, known)) = self.translated.get(&formula.id()) {
            return known.clone();
        }
        let result = match formula.node() {
            Node::Atom(atom) => self.atom(atom),
            Node::And(parts) => Bool::and(&self.formulas(parts)),
            Node::Or(parts) => Bool::or(&self.formulas(parts)),
        };
        self.held.push(ast::Dynamic::from_ast(&result));
        self.translated.insert(formula.id(), (formula.clone(), result.clone()));
        result
    }

    fn formulas(&mut self, parts: &[Formula]) -> Vec<Bool> {
        parts.iter().map(|part| self.formula(part)).collect()
    }

    fn atom(&mut self, atom: &Atom) -> Bool {
        let sum = self.sum(atom.term());
        let target = -atom.term().constant();
        let divisible = |n: &Int| {
            sum.modulo(numeral(n)).eq(numeral(&num_integer::Integer::mod_floor(&target, n)))
        };
        match atom {
            Atom::NonNegative(_) => sum.ge(numeral(&target)),
            Atom::Zero(_) => sum.eq(numeral(&target)),
            Atom::Divides(n, _) => divisible(n),
            Atom::NotDivides(n, _) => divisible(n).not(),
        }
    }

    /// `term` without its constant.
    fn sum(&mut self, term: &Term) -> ast::Int {
        let mut parts = Vec::with_capacity(term.parts().len());
        for (sym, coefficient) in term.parts() {
            let name = self.constants.len() as u32;
            let constant = self.constants.entry(*sym).or_insert_with(|| {
                let constant = ast::Int::new_const(name);
                self.held.push(ast::Dynamic::from_ast(&constant));
                constant
            });
            parts.push(if coefficient.is_one() {
                constant.clone()
            } else {
                ast::Int::mul(&[&numeral(coefficient), &*constant])
            });
        }
        match <[ast::Int; 1]>::try_from(parts) {
            Ok([only]) => only,
            Err(parts) => ast::Int::add(&parts),
        }
    }
}

impl Drop for Large {
    fn drop(&mut self) {
        if let Some(inner) = self.inner.take() {
            inner.pop();
            if inner.is_intact() {
                POOL.with_borrow_mut(|pool| pool.push(inner));
            }
        }
    }
}

pub fn numeral(value: &Int) -> ast::Int {
    match i64::try_from(value) {
        Ok(small) => ast::Int::from_i64(small),
        Err(_) => ast::Int::from_str(&value.to_string()).expect("Z3 reads any decimal numeral"),
    }
}

fn read_numeral(value: &ast::Int) -> Option<Int> {
    if let Some(small) = value.as_i64() {
        return Some(small.into());
    }
    let text = value.to_string();
    let magnitude: Int = text.trim_matches(|c: char| !c.is_ascii_digit()).parse().ok()?;
    Some(if text.contains('-') { -magnitude } else { magnitude })
}
