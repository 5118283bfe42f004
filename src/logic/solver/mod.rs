//! Satisfiability through Z3, under counted budgets.
//!
//! Each thread has one Z3 context and a pool of solvers that it reuses. Z3's answers depend on a
//! context's history, so work that may be scheduled in any order runs in [`isolated`].

mod nonlinear;
mod watchdog;
mod words;

pub use nonlinear::{Operation, Operator};
pub use words::solve_words;

use std::cell::{Cell, RefCell};
use std::str::FromStr;
use std::time::Instant;

use rustc_hash::FxHashMap;
use z3::SatResult;
use z3::ast::{self, Bool};

use crate::budgets::solver::{ATOMS_PER_UNIT, QUERY_RLIMIT, UNKNOWN_COST};
use crate::linalg::Int;
use crate::logic::{Atom, Formula, Node, Sym, Term};
use watchdog::Guarded;
pub use watchdog::interrupt_overdue;

thread_local! {
    static POOL: RefCell<Vec<Guarded>> = const { RefCell::new(Vec::new()) };
    static DEADLINE: Cell<Option<Instant>> = const { Cell::new(None) };
    static SPENT: Cell<u64> = const { Cell::new(0) };
    static IS_USED: Cell<bool> = const { Cell::new(false) };
    static EFFORT: Cell<u64> = const { Cell::new(1) };
    static ALLOWED: Cell<u64> = const { Cell::new(u64::MAX) };
}

/// The version of the Z3 that is loaded.
pub fn version() -> String {
    z3::full_version().trim_start_matches("Z3 ").to_owned()
}

/// Makes this thread's context and first solver, so that a caller can do it while it waits.
pub fn warm_up() {
    drop(Solver::new());
}

/// After `deadline`, every query on this thread answers [`Answer::Unknown`].
pub fn set_deadline(deadline: Option<Instant>) {
    DEADLINE.set(deadline);
}

/// Runs `work` with a Z3 context and a budget of its own, so that its result does not depend on
/// what the thread did before. `work` must not hand control to other rayon jobs.
pub fn isolated<R: Send + Sync>(
    deadline: Option<Instant>,
    work: impl FnOnce() -> R + Send + Sync,
) -> R {
    let saved = (POOL.take(), DEADLINE.replace(deadline), ALLOWED.replace(u64::MAX));
    let (spent, was_used) = (SPENT.get(), IS_USED.replace(false));
    let result = z3::with_z3_config(&z3::Config::new(), work);
    SPENT.set(spent);
    IS_USED.set(was_used);
    POOL.set(saved.0);
    DEADLINE.set(saved.1);
    ALLOWED.set(saved.2);
    result
}

/// Whether the [isolated] context is still as good as a new one.
pub fn is_untouched() -> bool {
    !IS_USED.get()
}

/// Runs `work` within the budget, but does not charge it.
pub fn unbilled<R>(work: impl FnOnce() -> R) -> R {
    let spent = SPENT.get();
    let result = work();
    SPENT.set(spent);
    result
}

/// Runs `work`, whose queries answer [`Answer::Unknown`] once they have cost `units` or used up
/// an enclosing budget. A small query costs one unit.
pub fn with_budget<R>(units: u64, work: impl FnOnce() -> R) -> R {
    let outer = ALLOWED.get();
    ALLOWED.set(outer.min(SPENT.get().saturating_add(units.saturating_mul(effort()))));
    let result = work();
    ALLOWED.set(outer);
    result
}

/// Runs `work` with every budget on this thread multiplied by `factor`.
pub fn with_effort<R>(factor: u64, work: impl FnOnce() -> R) -> R {
    let outer = EFFORT.replace(factor);
    let result = work();
    EFFORT.set(outer);
    result
}

/// That factor, which is 1 at first.
pub fn effort() -> u64 {
    EFFORT.get()
}

/// Charges work done without the solver to the budget.
pub fn spend(units: u64) {
    SPENT.set(SPENT.get().saturating_add(units));
}

fn units_left() -> u64 {
    ALLOWED.get().saturating_sub(SPENT.get())
}

/// Whether the budget or the time is used up. Long computations poll it.
pub fn exhausted() -> bool {
    SPENT.get() >= ALLOWED.get() || is_late()
}

/// Whether this thread's deadline has passed.
pub fn is_late() -> bool {
    DEADLINE.get().is_some_and(|at| Instant::now() >= at)
}

/// Whether `formula` is proved unsatisfiable.
pub fn is_unsat(formula: &Formula) -> bool {
    formula.is_false() || (!formula.is_true() && Solver::new().refutes(formula))
}

/// Whether every model of `premise` is proved to satisfy `conclusion`.
pub fn entails(premise: &Formula, conclusion: &Formula) -> bool {
    is_unsat(&premise.and(&conclusion.not()))
}

/// Values of symbols; those that it leaves out are zero.
#[derive(Clone, Debug, Default)]
pub struct Model(FxHashMap<Sym, Int>);

impl Model {
    pub fn get(&self, sym: Sym) -> Int {
        self.0.get(&sym).cloned().unwrap_or_default()
    }

    pub fn set(&mut self, sym: Sym, value: Int) {
        self.0.insert(sym, value);
    }

    pub fn value(&self, term: &Term) -> Int {
        term.evaluate(&|sym| self.get(sym))
    }

    pub fn satisfies(&self, formula: &Formula) -> bool {
        formula.holds(&|sym| self.get(sym))
    }
}

#[derive(Clone, Debug)]
pub enum Answer {
    Sat(Model),
    Unsat,
    /// Z3 gave up, or a budget ran out.
    Unknown,
}

/// A growing conjunction. Making one is cheap, and several may be alive at once.
pub struct Solver {
    /// Present until it is dropped.
    inner: Option<Guarded>,
    /// Named in order of first use, since Z3's behaviour depends on names.
    constants: FxHashMap<Sym, ast::Int>,
    /// Holds each formula too, so that its id is not reused.
    translated: FxHashMap<usize, (Formula, Bool)>,
    atoms: usize,
    /// Every Z3 term above, in order of creation. It is dropped last, because Z3's behaviour
    /// depends on the order in which terms are freed, and the maps' order varies between runs.
    held: Vec<ast::Dynamic>,
}

impl Solver {
    pub fn new() -> Solver {
        IS_USED.set(true);
        let inner = POOL.with_borrow_mut(Vec::pop).unwrap_or_else(|| Guarded::new(QUERY_RLIMIT));
        inner.push();
        let (constants, translated) = Default::default();
        Solver { inner: Some(inner), constants, translated, atoms: 0, held: Vec::new() }
    }

    /// A solver that knows the true meaning of `operations`. Its queries are dear, and often undecided.
    pub fn exact(operations: &[Operation]) -> Solver {
        let mut solver = Solver::new();
        for Operation { operator, left, right, result } in operations {
            let terms = [left, right, result].map(|term| match term.as_int() {
                Some(constant) => numeral(constant),
                None => solver.sum(term) + numeral(term.constant()),
            });
            if let Some(inner) = &solver.inner {
                inner.assert(&nonlinear::meaning(*operator, terms));
            }
        }
        solver
    }

    /// A solver that holds `formula`.
    pub fn of(formula: &Formula) -> Solver {
        let mut solver = Solver::new();
        solver.assert(formula);
        solver
    }

    pub fn assert(&mut self, formula: &Formula) {
        let assertion = self.formula(formula);
        if let Some(inner) = &self.inner {
            inner.assert(&assertion);
        }
    }

    pub fn check(&mut self) -> Answer {
        self.query(&Formula::truth(true), true)
    }

    /// Checks the assertions together with `extra`, which is not kept.
    pub fn check_with(&mut self, extra: &Formula) -> Answer {
        self.query(extra, true)
    }

    /// Whether the assertions are proved to contradict `extra`.
    pub fn refutes(&mut self, extra: &Formula) -> bool {
        matches!(self.query(extra, false), Answer::Unsat)
    }

    /// Whether the assertions are proved to entail `conclusion`.
    pub fn entails(&mut self, conclusion: &Formula) -> bool {
        self.refutes(&conclusion.not())
    }

    fn query(&mut self, extra: &Formula, with_model: bool) -> Answer {
        if extra.is_false() {
            return Answer::Unsat;
        }
        if exhausted() {
            return Answer::Unknown;
        }
        let kept = self.atoms;
        let assertion = (!extra.is_true()).then(|| self.formula(extra));
        spend(1 + (std::mem::replace(&mut self.atoms, kept) / ATOMS_PER_UNIT) as u64);
        let Some(inner) = &self.inner else { return Answer::Unknown };
        if let Some(assertion) = &assertion {
            inner.push();
            inner.assert(assertion);
        }
        let answer = match inner.check() {
            SatResult::Unsat => Answer::Unsat,
            SatResult::Sat if !with_model => Answer::Sat(Model::default()),
            SatResult::Sat => self.model(inner).map_or(Answer::Unknown, Answer::Sat),
            SatResult::Unknown => {
                spend(UNKNOWN_COST);
                Answer::Unknown
            }
        };
        if assertion.is_some() {
            inner.pop();
        }
        answer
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
        self.atoms += 1;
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

impl Drop for Solver {
    fn drop(&mut self) {
        if let Some(inner) = self.inner.take() {
            inner.pop();
            if inner.is_intact() {
                POOL.with_borrow_mut(|pool| pool.push(inner));
            }
        }
    }
}

fn numeral(value: &Int) -> ast::Int {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::Var;

    #[test]
    fn models_carry_numbers_past_a_machine_word() {
        let (x, large) = (Term::pre(Var(0)), Term::int(Int::NEG_ONE << 200));
        let Answer::Sat(model) = Solver::of(&Formula::equal(&x, &large)).check() else {
            panic!("an equation is satisfiable")
        };
        assert_eq!(model.value(&x), *large.constant());
    }

    #[test]
    fn a_spent_budget_proves_nothing() {
        let x = Term::pre(Var(0));
        let absurd = Formula::lt(&x, &Term::int(0)).and(&Formula::non_negative(x));
        assert!(!with_budget(0, || is_unsat(&absurd)));
        assert!(is_unsat(&absurd));
    }
}
