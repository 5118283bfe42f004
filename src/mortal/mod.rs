//! Mortal-precondition operators: each bounds the states from which a loop may run for ever.
//!
//! To add one, implement [`Operator`] in a module of its own and list it in [`OPERATORS`].

mod bounded;
mod conditions;
pub mod edges;
pub mod linear;
mod phases;
pub mod ranking;
mod spectral;
mod unroll;

use std::str::FromStr;

use crate::logic::{Formula, MayDiverge, Relation, Sym, Term, Var, project};

/// Gives the source name of a variable.
pub type Names<'a> = &'a dyn Fn(Var) -> String;

/// A loop, as an operator sees it.
pub struct Problem<'a> {
    /// One turn, with the invariants of the header assumed.
    pub turn: &'a Relation,
    /// The same without them.
    pub bare: &'a Relation,
    /// A superset of the states in which the loop is entered, with auxiliaries.
    pub stem: &'a Formula,
    /// What the operators before this one left open.
    pub open: &'a MayDiverge,
}

/// What an operator found.
pub struct Finding {
    /// Contains every state of [`Problem::stem`] that has an infinite run.
    pub may_diverge: MayDiverge,
    pub argument: Argument,
}

pub enum Argument {
    /// No state has an infinite run, by a proof that can be checked.
    Ranking(ranking::Proof),
    Linear(linear::Analysis),
    /// No chain of calls is infinite, by these measures of the first function.
    Descent(Vec<Term>),
    /// No walk in the loop's graph passes its head for ever, by these measures in turn.
    Edges(Vec<Term>),
    /// A clause that needs no names.
    Plain(String),
}

/// When an operator is worth its price.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// A few queries.
    Quick,
    Usual,
    Thorough,
}

pub trait Operator: Sync {
    /// Its name for `--methods`.
    fn name(&self) -> &'static str;
    /// The least effort at which it runs.
    fn effort(&self) -> Effort;
    /// Whether it either ranks the loop or says nothing.
    fn ranks(&self) -> bool {
        false
    }
    /// Whether it never gives a condition.
    fn only_proves(&self) -> bool {
        self.ranks()
    }
    /// `None` if it has nothing to say.
    fn apply(&self, problem: &Problem, effort: Effort) -> Option<Finding>;
}

/// Cheapest first.
const OPERATORS: [&dyn Operator; 8] = [
    &ranking::Lexicographic,
    &spectral::Linear,
    &ranking::Piecewise,
    &bounded::Bounded,
    &spectral::Periodic,
    &unroll::Unroll,
    &conditions::Conditions,
    &phases::Phases,
];

/// The method that follows every run of the whole program to its end. It is no operator.
pub const EXPLORE: &str = "explore";

/// A selection of operators; all of them by default.
#[derive(Clone, Debug)]
pub struct Methods(Vec<&'static str>);

impl Default for Methods {
    fn default() -> Methods {
        Methods(OPERATORS.iter().map(|operator| operator.name()).chain([EXPLORE]).collect())
    }
}

impl FromStr for Methods {
    type Err = String;

    fn from_str(list: &str) -> Result<Methods, String> {
        let all = Methods::default().0;
        let find = |name: &str| {
            let known = all.iter().find(|known| **known == name.trim()).copied();
            known.ok_or_else(|| format!("no method `{name}`; the methods are {}", all.join(", ")))
        };
        list.split(',').map(find).collect::<Result<_, _>>().map(Methods)
    }
}

impl Methods {
    pub fn names(&self) -> &[&'static str] {
        &self.0
    }

    pub fn contains(&self, name: &str) -> bool {
        self.0.contains(&name)
    }

    pub fn has_every_operator(&self) -> bool {
        OPERATORS.iter().all(|operator| self.contains(operator.name()))
    }

    /// The selected operators that run at `effort`, cheapest first.
    pub fn operators(&self, effort: Effort) -> impl Iterator<Item = &'static dyn Operator> {
        let selected = OPERATORS.into_iter().filter(|operator| self.0.contains(&operator.name()));
        selected.filter(move |operator| operator.effort() <= effort)
    }
}

/// A superset of the states from which a step of `relation` leads into `states`.
pub fn preimage(relation: &Relation, states: &Formula) -> Formula {
    project(&relation.formula.and(&relation.after(states)), &|sym| matches!(sym, Sym::Pre(_)))
}
