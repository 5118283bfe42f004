//! From expressions and commands to effects.

use rustc_hash::FxHashSet;

use super::Effect;
use super::arithmetic::{Arithmetic, Value, within};
use crate::budgets::arithmetic::MOST_BOUNDED_PRODUCTS;
use crate::linalg::Int;
use crate::logic::{Formula, Operation, Sym, Term, Var};
use crate::program::{Command, Expr, Grants, Op, Premise, Program};

/// Encodes commands on the `tracked` variables, and forgets the others.
pub struct Encoder<'a> {
    program: &'a Program,
    tracked: &'a FxHashSet<Var>,
    /// Whether [`Command::MemorySafe`] is assumed.
    memory: bool,
    /// With `None`, not even a premise that requires nothing is granted.
    grants: Option<&'a Grants>,
    arithmetic: Arithmetic,
}

/// That `value` lies in the type of `var`.
pub fn in_type(program: &Program, var: Var, value: &Term) -> Formula {
    program.variable(var).initial.map_or(Formula::truth(true), |ty| within(ty, value))
}

/// What always holds of `var`, said of `value`.
pub fn type_invariant(program: &Program, var: Var, value: &Term) -> Formula {
    if program.variable(var).bounded { in_type(program, var, value) } else { Formula::truth(true) }
}

/// What always holds of the variables in `formula`.
pub fn type_invariants(program: &Program, formula: &Formula) -> Formula {
    Formula::all(formula.syms().into_iter().filter_map(|sym| match sym {
        Sym::Pre(var) => Some(type_invariant(program, var, &Term::sym(sym))),
        _ => None,
    }))
}

impl<'a> Encoder<'a> {
    pub fn new(program: &'a Program, tracked: &'a FxHashSet<Var>, memory: bool) -> Self {
        Encoder { program, tracked, memory, grants: None, arithmetic: Arithmetic::default() }
    }

    pub fn granting(self, grants: &'a Grants) -> Self {
        Encoder { grants: Some(grants), ..self }
    }

    pub fn is_granted(&self, premise: &Premise) -> bool {
        self.grants.is_some_and(|grants| grants.grants(premise))
    }

    /// The definitions of the auxiliaries in the terms made since the last call.
    pub fn take_definitions(&mut self) -> Formula {
        Formula::all(std::mem::take(&mut self.arithmetic.definitions))
    }

    /// What the auxiliaries of the non-linear operators met so far stand for.
    pub fn into_operations(self) -> Vec<Operation> {
        self.arithmetic.operations
    }

    /// Applies a command other than a call to the values of `state`, and gives what it assumes.
    pub fn command(&mut self, command: &Command, state: &mut Effect) -> Formula {
        self.arithmetic.is_polynomial = matches!(command, Command::Assign(_, expr) | Command::Assume(expr)
            if products(expr) > MOST_BOUNDED_PRODUCTS);
        let assumed = match command {
            Command::Assign(var, value) if self.tracked.contains(var) => {
                state.set(*var, self.term(value, state));
                Formula::truth(true)
            }
            Command::Unless(premise, _) if self.is_granted(premise) => return Formula::truth(true),
            Command::Provided(premise, test)
                if self.is_granted(premise) && self.is_tracked(test) =>
            {
                self.test(test, state)
            }
            Command::Havoc(var, _) | Command::Unless(_, var) if self.tracked.contains(var) => {
                state.set(*var, Term::fresh());
                in_type(self.program, *var, &state.value(*var))
            }
            Command::Assume(test) | Command::Known(_, test) if self.is_tracked(test) => {
                self.test(test, state)
            }
            Command::MemorySafe(test) if self.memory && self.is_tracked(test) => {
                self.test(test, state)
            }
            _ => return Formula::truth(true),
        };
        self.take_definitions().and(&assumed)
    }

    fn is_tracked(&self, expr: &Expr) -> bool {
        let mut all = true;
        expr.for_each_var(&mut |var| all &= self.tracked.contains(&var));
        all
    }

    pub fn term(&mut self, expr: &Expr, state: &Effect) -> Term {
        self.value(expr, state).term
    }

    fn value(&mut self, expr: &Expr, state: &Effect) -> Value {
        match expr {
            Expr::Const(constant) => Value::int(constant.clone()),
            Expr::Var(var) if !self.tracked.contains(var) => Value::new(Term::fresh(), None),
            Expr::Var(var) => {
                let variable = self.program.variable(*var);
                let ty = variable.initial.filter(|_| variable.bounded);
                Value::new(state.value(*var), ty.map(|ty| (ty.lowest(), ty.highest())))
            }
            Expr::Binary(op, left, right) => {
                let (left, right) = (self.value(left, state), self.value(right, state));
                self.arithmetic.binary(*op, &left, &right)
            }
            Expr::Wrap(ty, operand) => {
                let operand = self.value(operand, state);
                self.arithmetic.wrap(*ty, &operand)
            }
            Expr::Select(test, then, otherwise) => {
                let test = self.test(test, state);
                let (then, otherwise) = (self.value(then, state), self.value(otherwise, state));
                self.arithmetic.select(&test, &then, &otherwise)
            }
        }
    }

    /// That `expr` is not zero.
    pub fn test(&mut self, expr: &Expr, state: &Effect) -> Formula {
        match expr {
            Expr::Binary(Op::Eq, left, right) => self.equal(left, right, state),
            Expr::Binary(Op::Ne, left, right) => self.equal(left, right, state).not(),
            Expr::Binary(Op::Lt, left, right) => {
                Formula::lt(&self.term(left, state), &self.term(right, state))
            }
            Expr::Binary(Op::Le, left, right) => {
                Formula::le(&self.term(left, state), &self.term(right, state))
            }
            Expr::Binary(Op::And, left, right) if left.is_test() && right.is_test() => {
                self.test(left, state).and(&self.test(right, state))
            }
            Expr::Binary(Op::Or, left, right) => {
                self.test(left, state).or(&self.test(right, state))
            }
            Expr::Select(test, then, otherwise) => {
                let test = self.test(test, state);
                test.and(&self.test(then, state)).or(&test.not().and(&self.test(otherwise, state)))
            }
            _ => self.equal(expr, &Expr::Const(Int::ZERO), state).not(),
        }
    }

    /// A remainder compared with a constant is a divisibility atom, with no auxiliary.
    fn equal(&mut self, left: &Expr, right: &Expr, state: &Effect) -> Formula {
        match (left, right) {
            (Expr::Const(_), Expr::Binary(..)) => return self.equal(right, left, state),
            (_, Expr::Const(zero)) if zero.is_zero() && left.is_test() => {
                return self.test(left, state).not();
            }
            (Expr::Binary(op @ (Op::Rem | Op::And), operand, constant), Expr::Const(rest)) => {
                if let Expr::Const(constant) = &**constant
                    && *constant > Int::ZERO
                    && (*op == Op::Rem || (constant & (constant + Int::ONE)).is_zero())
                {
                    let operand = self.term(operand, state);
                    return has_remainder(*op, &operand, constant, rest);
                }
            }
            _ => {}
        }
        Formula::equal(&self.term(left, state), &self.term(right, state))
    }
}

/// How many products of two unknowns it has.
fn products(expr: &Expr) -> usize {
    match expr {
        Expr::Const(_) | Expr::Var(_) => 0,
        Expr::Binary(op, left, right) => {
            let is_scaled = [left, right].iter().any(|side| matches!(***side, Expr::Const(_)));
            usize::from(*op == Op::Mul && !is_scaled) + products(left) + products(right)
        }
        _ => expr.operands().into_iter().map(products).sum(),
    }
}

/// `operand % constant == rest`, or `(operand & constant) == rest` for a mask of low bits.
fn has_remainder(op: Op, operand: &Term, constant: &Int, rest: &Int) -> Formula {
    let modulus = if op == Op::And { constant + 1 } else { constant.clone() };
    let sign = match (op, rest.cmp(&Int::ZERO)) {
        (Op::And, order) => Formula::truth(order.is_ge()),
        (_, std::cmp::Ordering::Equal) => Formula::truth(true),
        _ => Formula::lt(&Term::int(0), &(operand * &rest.signum())),
    };
    let congruent = Formula::divides(&modulus, &(operand - &Term::int(rest.clone())));
    Formula::all([Formula::truth(num_traits::Signed::abs(rest) < modulus), sign, congruent])
}
