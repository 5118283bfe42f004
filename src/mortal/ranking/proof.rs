//! What a ranking argument is, and how it reads.

use crate::logic::{Formula, Term, print};
use crate::mortal::Names;

/// An integer function of the state.
#[derive(Clone, Debug, PartialEq)]
pub enum Measure {
    Linear(Term),
    Min(Term, Term),
    Max(Term, Term),
}

/// A proof that a set of turns allows no infinite run.
#[derive(Clone, Debug)]
pub enum Proof {
    /// There is no turn.
    Impossible,
    /// No turn raises the measure to a non-negative value, so only finitely many lower it from
    /// one. The rest of the proof is about the other turns.
    Rank(Measure, Box<Proof>),
    /// A turn that meets the predicate is followed only by such turns, so a run ends up always
    /// meeting it or never. A predicate on the state then holds, or fails, on both sides of a turn.
    Split { predicate: Formula, holds: Box<Proof>, fails: Box<Proof> },
    /// The rest of the proof is about two turns in a row.
    Twice(Box<Proof>),
}

impl Measure {
    fn describe(&self, name: Names) -> String {
        let term = |term| print::term(term, name);
        match self {
            Measure::Linear(only) => term(only),
            Measure::Min(left, right) => format!("min({}, {})", term(left), term(right)),
            Measure::Max(left, right) => format!("max({}, {})", term(left), term(right)),
        }
    }

    /// A lone measure reads best without its constant.
    fn describe_alone(&self, name: Names) -> String {
        let Measure::Linear(term) = self else {
            return format!("`{}` decreases and stays non-negative", self.describe(name));
        };
        let has_positive = term.parts().iter().any(|part| part.1 > 0.into());
        let bare = term.with_constant(0.into());
        let (shown, bound) = match i64::try_from(term.constant()) {
            Ok(0) if has_positive => (bare, "non-negative".into()),
            Ok(-1) if has_positive => (bare, "positive".into()),
            _ if has_positive => (bare, format!("at least {}", -term.constant())),
            _ => (term + 1, "positive".into()),
        };
        format!("`{}` decreases and stays {bound}", print::term(&shown, name))
    }
}

impl Proof {
    /// By these measures in turn.
    pub fn lexicographic(measures: &[Term]) -> Proof {
        let rank = |rest, term: &Term| Proof::Rank(Measure::Linear(term.clone()), Box::new(rest));
        measures.iter().rev().fold(Proof::Impossible, rank)
    }

    /// A clause for the report.
    pub fn describe(&self, name: Names) -> String {
        let (mut measures, mut rest) = (Vec::new(), self);
        while let Proof::Rank(measure, next) = rest {
            measures.push(measure);
            rest = next;
        }
        let list = measures.iter().map(|m| m.describe(name)).collect::<Vec<_>>().join(", ");
        match (&measures[..], rest) {
            ([], Proof::Split { predicate, holds, fails }) => {
                let (when, otherwise) =
                    (print::c(predicate, name), print::c(&predicate.not(), name));
                match (&**holds, &**fails) {
                    (Proof::Impossible, Proof::Impossible) => {
                        "it cannot turn twice in a row".into()
                    }
                    (only, Proof::Impossible) => {
                        format!("from turn to turn `{when}`, so {}", only.describe(name))
                    }
                    (Proof::Impossible, only) => {
                        format!("from turn to turn `{otherwise}`, so {}", only.describe(name))
                    }
                    _ => format!(
                        "while `{otherwise}`, ({}); once `{when}`, ({})",
                        fails.describe(name),
                        holds.describe(name)
                    ),
                }
            }
            ([], Proof::Twice(pairs)) => format!("over two turns, {}", pairs.describe(name)),
            ([], _) => "it cannot repeat".into(),
            ([only], Proof::Impossible) => only.describe_alone(name),
            (_, Proof::Impossible) => {
                format!("`({list})` decreases lexicographically, bounded below")
            }
            _ => format!(
                "`({list})` can decrease only finitely often, and then {}",
                rest.describe(name)
            ),
        }
    }
}
