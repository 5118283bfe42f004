//! The closed forms of a loop's rational-spectrum reflection, as relations among its variables.
//!
//! They are exact, and polynomial in the number of turns. A summary gets what linear arithmetic can
//! say of them, which over-approximates.

use std::collections::BTreeMap;

use num_traits::Signed;

use super::{Coordinates, Dynamics, Reflection, System, rational_reflection};
use crate::budgets::summary::{MOST_ORBIT_PRODUCTS, MOST_ORBIT_VARIABLES};
use crate::linalg::{Int, Matrix, Rational, common_denominator, scaled};
use crate::logic::{Formula, Relation, Sym, Term, Var, print};

/// `C(k, degree) * eigenvalue^(k - degree)`, which is zero while `k < degree`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Growth {
    degree: usize,
    eigenvalue: Int,
}

/// After `k` turns, `term` is the sum of each growth times a term of the first state.
struct Form {
    term: Term,
    summands: Vec<(Growth, Term)>,
}

pub struct Orbit {
    forms: Vec<Form>,
}

impl Orbit {
    /// `None` unless some term grows in a way that no linear relation describes, and every eigenvalue
    /// is an integer.
    pub fn of(turn: &Relation) -> Option<Orbit> {
        let vars = Some(turn.vars()).filter(|vars| vars.len() <= MOST_ORBIT_VARIABLES)?;
        let hull = Reflection::identity(System::homogenized_hull(turn, &vars)?);
        let Reflection { system, simulation } = rational_reflection(hull.determinize(), 1)?;
        // Where the system has no step, no run needs one, so any will do.
        let everything = Matrix::identity(system.dimension());
        let dynamics = Dynamics::new(&system.on(everything.row_space()).map, 1)?;
        let state = Coordinates::of_state(&vars);
        let form = |unit: &Vec<Rational>| {
            let modes = dynamics.closed_form(unit);
            let scale = common_denominator(modes.iter().flat_map(|mode| &mode.coefficient)).into();
            let term =
                |weights: &[Rational]| state.term(&simulation.combine(&scaled(&scale, weights)));
            let summands = modes.iter().map(|mode| {
                let (degree, eigenvalue) = (mode.degree, mode.eigenvalue.clone());
                (Growth { degree, eigenvalue }, term(&mode.coefficient))
            });
            Form { term: term(unit), summands: summands.collect() }
        };
        let changes = |form: &Form| turn.term_after(&form.term) != form.term;
        let forms: Vec<Form> = everything.rows().iter().map(form).filter(changes).collect();
        forms.iter().any(Form::is_curved).then_some(Orbit { forms })
    }

    /// Holds if `turns` turns, at least one, lead from [`Sym::Pre`] to the state `end`.
    pub fn after(&self, turns: &Term, end: impl Fn(Var) -> Term) -> Formula {
        let mut products = Products { turns, known: BTreeMap::new(), lemmas: Vec::new() };
        let mut equations = Vec::new();
        for form in self.forms.iter().filter(|form| form.is_curved()) {
            let summands = form.summands.iter().map(|(growth, by)| products.of(growth, by));
            let sum = summands
                .collect::<Option<Vec<_>>>()
                .map(|all| all.iter().fold(Term::int(0), |a, b| &a + b));
            let last = form.term.substitute(&mut |sym| match sym {
                Sym::Pre(var) => Some(end(var)),
                _ => None,
            });
            equations.extend(sum.map(|sum| Formula::equal(&last, &sum)));
        }
        Formula::all(equations.into_iter().chain(products.lemmas))
    }

    /// A line for each relation, in which `old(x)` is what `x` was before the first turn.
    pub fn explain(&self, name: &dyn Fn(Var) -> String) -> Vec<String> {
        let line = |form: &Form| {
            let first = |var| format!("old({})", name(var));
            let summands = form.summands.iter().rev().map(|(growth, by)| growth.times(by, &first));
            let sum = summands.collect::<Vec<_>>().join(" + ").replace("+ -", "- ");
            format!("after k turns: {} == {sum}", print::term(&form.term, name))
        };
        self.forms.iter().map(line).collect()
    }
}

impl Form {
    fn is_curved(&self) -> bool {
        self.summands.iter().any(|(Growth { degree, eigenvalue }, by)| match degree {
            _ if !eigenvalue.is_one() => eigenvalue.abs() > Int::ONE,
            0 => false,
            1 => by.as_int().is_none(),
            _ => true,
        })
    }
}

impl Growth {
    fn times(&self, by: &Term, name: &dyn Fn(Var) -> String) -> String {
        let Growth { degree, eigenvalue } = self;
        let base = if eigenvalue.is_negative() {
            format!("({eigenvalue})")
        } else {
            eigenvalue.to_string()
        };
        let mut factors = Vec::from_iter(match degree {
            0 => None,
            1 => Some("k".into()),
            _ => Some(format!("choose(k, {degree})")),
        });
        factors.extend(match degree {
            _ if eigenvalue.is_one() => None,
            0 => Some(format!("{base}^k")),
            _ => Some(format!("{base}^(k - {degree})")),
        });
        let (text, is_sum) =
            (print::term(by, name), by.parts().len() + usize::from(!by.constant().is_zero()) > 1);
        match text.as_str() {
            _ if factors.is_empty() => text,
            "1" => factors.join(" * "),
            "-1" => format!("-{}", factors.join(" * ")),
            _ if is_sum => format!("({text}) * {}", factors.join(" * ")),
            _ => format!("{text} * {}", factors.join(" * ")),
        }
    }
}

/// The auxiliaries that stand for a growth times a term, for some `turns >= 1`.
struct Products<'a> {
    turns: &'a Term,
    known: BTreeMap<(Growth, Term), Term>,
    lemmas: Vec<Formula>,
}

impl Products<'_> {
    /// `None` for one that swings or dies out, or is one too many.
    fn of(&mut self, growth: &Growth, by: &Term) -> Option<Term> {
        let Growth { degree, eigenvalue } = growth;
        let scale = match by.parts().first() {
            _ if !eigenvalue.is_positive() => return None,
            _ if *degree == 0 && eigenvalue.is_one() => return Some(by.clone()),
            None if *degree == 1 && eigenvalue.is_one() => return Some(self.turns * by.constant()),
            None => by.constant().clone(),
            Some((_, first)) => {
                num_integer::Integer::gcd(&by.content(), by.constant()) * first.signum()
            }
        };
        if scale.is_zero() {
            return Some(by.clone());
        }
        let parts = by.parts().iter().map(|(sym, weight)| (*sym, weight / &scale));
        let key = (growth.clone(), Term::new(parts, by.constant() / &scale));
        if !self.known.contains_key(&key) {
            (self.known.len() < MOST_ORBIT_PRODUCTS).then_some(())?;
            let product = Term::fresh();
            self.lemmas.push(self.bounds(growth, &key.1, &product));
            self.known.insert(key.clone(), product);
        }
        Some(&self.known[&key] * &scale)
    }

    /// Once `k` is the degree, the growth is at least 1, and it gains at least 1 in each turn. A product
    /// of two positive integers is at least their sum less 1.
    fn bounds(&self, growth: &Growth, by: &Term, product: &Term) -> Formula {
        let past = self.turns + -(growth.degree as i64);
        let beyond = |by: &Term, product: &Term| {
            Formula::non_negative(by + -1).and(&Formula::le(&(by + &past), product))
        };
        let is_begun = if growth.degree <= 1 {
            Formula::truth(true)
        } else {
            Formula::non_negative(past.clone())
        };
        let is_zero =
            Formula::zero(by.clone()).or(&is_begun.not()).and(&Formula::zero(product.clone()));
        is_zero.or(&is_begun.and(&beyond(by, product).or(&beyond(&-by, &-product))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::project;
    use crate::logic::solver::entails;
    use crate::logic::testing::{formula, relation};

    fn after(turn: &Relation, turns: i64) -> Formula {
        let end = |var| turn.term_after(&Term::pre(var));
        let all = Orbit::of(turn).unwrap().after(&Term::int(turns), end);
        project(&all, &|sym| !matches!(sym, Sym::Aux(_)))
    }

    #[test]
    fn the_closed_forms_hold_after_each_number_of_turns() {
        for text in [
            "x' == x + y",
            "x' == x - 2*y + 1 && y' == y + 3",
            "x' == 3*x + y && y' == 3*y",
            "x' == 2*x + 5 && (z' == z + 1 || z' == 0)",
            "x' == -2*x + y && y' == y + z",
            "z == 4 && x' == x + y && y' == y + z",
        ] {
            let (turn, mut power) = (relation(text), relation(text));
            for turns in 1..=5 {
                assert!(entails(&power.formula, &after(&turn, turns)), "{text}, {turns} turns");
                power = power.then(&turn);
            }
        }
    }

    #[test]
    fn a_sum_follows_the_sign_of_its_step() {
        let both = after(&relation("x' == x + y"), 3);
        assert!(entails(&both, &formula("(y >= 1 && x' >= x + 3) || (y <= 0 && x' <= x)")));
        assert!(Orbit::of(&relation("x' == x + 2")).is_none());
    }
}
