//! Linear integer arithmetic: terms, formulas, transition formulas, and the solver behind them.
//!
//! Formulas are plain `Send + Sync` data. Only `solver` talks to Z3.

mod formulas;
pub mod print;
mod projection;
mod simplification;
pub mod solver;
#[cfg(test)]
pub mod testing;
pub mod words;

pub use formulas::formula::{Atom, Formula, Node};
pub use formulas::relation::{MayDiverge, Relation};
pub use formulas::term::{Sym, Term, Var};
pub use projection::affine::affine_hull;
pub use projection::hull::{Hull, convex_hull};
pub use projection::project::{implicant, project, project_exact, project_under};
pub use simplification::abridge::abridge;
pub use simplification::simplify::simplify;
pub use simplification::tidy::tidy;
pub use solver::{Answer, Model, Operation, Operator, Solver};
