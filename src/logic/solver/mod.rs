//! Satisfiability, under counted budgets. A query goes to Z3 only if the [small] solver gives no answer.
//!
//! Each thread has one Z3 context and a pool of solvers that it reuses. Z3's answers depend on a
//! context's history, so work that may be scheduled in any order runs in [`isolated`].

mod audit;
mod large;
mod nonlinear;
mod small;
mod watchdog;
mod words;

pub use nonlinear::{Operation, Operator};
pub use words::solve_words;

use std::cell::{Cell, RefCell};
use std::time::Instant;

use rustc_hash::FxHashMap;

use crate::budgets::solver::{ATOMS_PER_UNIT, UNKNOWN_COST};
use crate::linalg::Int;
use crate::logic::{Formula, Node, Sym, Term};
use crate::stats;
use large::Large;
use small::Small;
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
    assertions: Vec<Formula>,
    /// How many of them the engine has.
    given: usize,
    engine: Engine,
    /// The formulas that have been charged for, which are held so that their ids are not reused.
    counted: FxHashMap<usize, Formula>,
    /// Those of the assertions.
    atoms: usize,
    is_audited: bool,
}

enum Engine {
    Small(Box<Small>),
    Large(Large),
}

impl Solver {
    pub fn new() -> Solver {
        let (engine, counted) = (Engine::Small(Box::default()), FxHashMap::default());
        let is_audited = audit::is_on();
        Solver { assertions: Vec::new(), given: 0, engine, counted, atoms: 0, is_audited }
    }

    /// A solver that knows the true meaning of `operations`. Its queries are dear, and often undecided.
    pub fn exact(operations: &[Operation]) -> Solver {
        let mut large = Large::new();
        operations.iter().for_each(|operation| large.define(operation));
        Solver { engine: Engine::Large(large), ..Solver::new() }
    }

    /// A solver that holds `formula`.
    pub fn of(formula: &Formula) -> Solver {
        let mut solver = Solver::new();
        solver.assert(formula);
        solver
    }

    pub fn assert(&mut self, formula: &Formula) {
        self.atoms += self.new_atoms(formula);
        self.assertions.push(formula.clone());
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
        spend(1 + ((self.atoms + self.new_atoms(extra)) / ATOMS_PER_UNIT) as u64);
        let mut new = &self.assertions[std::mem::replace(&mut self.given, self.assertions.len())..];
        loop {
            match &mut self.engine {
                Engine::Small(small) => {
                    if let Some(answer) = stats::solver_call(|| small.check(new, extra, with_model))
                    {
                        if self.is_audited && matches!(answer, Answer::Unsat) {
                            audit::confirm_unsat(&self.assertions, extra);
                        }
                        return answer;
                    }
                    (self.engine, new) = (Engine::Large(Large::new()), &self.assertions);
                }
                Engine::Large(large) => {
                    let answer = large.check(new, extra, with_model);
                    spend(if matches!(answer, Answer::Unknown) { UNKNOWN_COST } else { 0 });
                    return answer;
                }
            }
        }
    }

    fn new_atoms(&mut self, formula: &Formula) -> usize {
        match formula.node() {
            _ if self.counted.insert(formula.id(), formula.clone()).is_some() => 0,
            Node::Atom(_) => 1,
            Node::And(parts) | Node::Or(parts) => {
                parts.iter().map(|part| self.new_atoms(part)).sum()
            }
        }
    }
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
