//! What an analysis found, in source terms, ready to be printed.

use std::fmt;

use super::LoopClaim;
use super::reason::Reason;
use crate::execute::{Crash, Judgement};
use crate::program::{Location, Lost};
use crate::run::Divergence;

/// Whether the program ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Verdict {
    /// Every run from the entry is finite.
    True,
    /// Some run is infinite.
    False,
    /// Neither was shown.
    #[default]
    Unknown,
}

/// A condition on a state, read over unbounded integers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition {
    pub c: String,
    pub smtlib: String,
    /// What memory must be like as well when the function is entered, as clauses. Each ends with the
    /// name of its assumption, in brackets.
    pub requires: Vec<String>,
}

impl Condition {
    pub fn always() -> Condition {
        Condition { c: "1".into(), smtlib: "true".into(), requires: Vec::new() }
    }
}

impl Default for Condition {
    /// The condition that no state meets, which is a precondition for anything.
    fn default() -> Condition {
        Condition { c: "0".into(), smtlib: "false".into(), requires: Vec::new() }
    }
}

/// The result of an analysis. The default claims nothing.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub entry: String,
    pub verdict: Verdict,
    /// Every run that starts in a state satisfying it is finite.
    pub precondition: Condition,
    /// A weaker precondition that also ranges over the inputs that the entry reads outside loops,
    /// each named by the variable that receives it.
    pub input_precondition: Option<Condition>,
    /// Whether every state outside the precondition is proved to have an infinite run.
    pub exact: bool,
    /// The same for the precondition over inputs.
    pub input_exact: bool,
    /// The infinite run, with [`Verdict::False`].
    pub divergence: Option<Divergence>,
    /// In a library, how far the hang of each loop was carried.
    pub reaches: Vec<Reach>,
    /// In a check, the same for loops that are proved, yet hang if signed arithmetic wraps.
    pub wrapping: Vec<Reach>,
    /// With [`Verdict::True`], what a witness may say; empty unless asked for.
    pub claims: Vec<LoopClaim>,
    /// In source order, where every function was analysed as an entry. The verdict is then theirs
    /// together.
    pub functions: Option<Vec<FunctionOutcome>>,
    /// Where single runs were judged. The verdict is then theirs together.
    pub inputs: Vec<Judged>,
    /// In source order.
    pub loops: Vec<LoopOutcome>,
    /// What the verdict rests on beyond the standing semantics.
    pub assumptions: Vec<String>,
    /// Why the verdict is unknown, where no single loop is to blame.
    pub reasons: Vec<Reason>,
    /// What is missing from a harness or a witness that was asked for, and what the input left out.
    pub notes: Vec<String>,
}

/// A run that stays in a loop: from the nearest function that is not `static`, or else from the
/// farthest caller that allows one.
#[derive(Clone, Debug)]
pub struct Reach {
    pub entry: String,
    pub is_exported: bool,
    /// In a check, whether it starts in a state that the library may never make.
    pub needs_state: bool,
    pub run: Divergence,
}

impl Reach {
    /// Whether its run stays in this loop.
    pub fn stays_in(&self, found: &LoopOutcome) -> bool {
        (&self.run.function, &self.run.location) == (&found.function, &found.location)
    }

    /// Whether ordinary calls by a user of the program are all that it takes.
    pub fn is_plain(&self) -> bool {
        let run = &self.run;
        let is_qualified = run.needs_overflow || run.depends_on.is_some() || run.is_at_limit();
        self.is_exported && !self.needs_state && !is_qualified
    }
}

/// The run of one input.
#[derive(Clone, Debug)]
pub struct Judged {
    pub name: String,
    pub judgement: Judgement,
}

impl Judged {
    /// After a fault that C leaves undefined, a compiled program may do anything.
    pub fn verdict(&self) -> Verdict {
        match &self.judgement {
            Judgement::Ends(..) | Judgement::Crashes(Crash { is_defined: true, .. }) => {
                Verdict::True
            }
            Judgement::Hangs(_) => Verdict::False,
            _ => Verdict::Unknown,
        }
    }
}

/// The result for one function as the entry. The default claims nothing.
#[derive(Clone, Debug, Default)]
pub struct FunctionOutcome {
    pub name: String,
    pub location: Location,
    pub verdict: Verdict,
    /// Every call that starts in a state satisfying it is finite.
    pub precondition: Condition,
    /// Whether every state outside the precondition is proved to have an infinite run.
    pub exact: bool,
    /// The infinite run, with [`Verdict::False`].
    pub divergence: Option<Divergence>,
    /// With [`Verdict::Unknown`].
    pub blame: Option<Blame>,
}

impl FunctionOutcome {
    /// From the outcome of an analysis with it as the entry.
    pub(in crate::analysis) fn take_over(&mut self, found: &Outcome) {
        (self.verdict, self.exact) = (found.verdict, found.exact);
        (self.precondition, self.divergence) =
            (found.precondition.clone(), found.divergence.clone());
        self.blame.take_if(|_| found.verdict != Verdict::Unknown);
    }
}

/// What stands in the way of a function's proof. It is shown as a clause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Blame {
    Unfinished,
    /// The model does not show all that it may do, for this reason.
    Unsupported(String),
    /// The line is 0 if it is not known.
    Loop {
        line: u32,
    },
    Recursion,
    Call(String),
    Callback,
    /// A call is not shown to meet what the callee requires.
    Unmet {
        callee: String,
        line: u32,
    },
    /// It is `main`, whose own analysis has the details.
    WholeProgram,
}

impl fmt::Display for Blame {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Blame::Unfinished => f.write_str("the analysis did not get to the end of it"),
            Blame::Unsupported(reason) => f.write_str(reason),
            Blame::Loop { line: 0 } => f.write_str("one of its loops is open"),
            Blame::Loop { line } => write!(f, "its loop at line {line} is open"),
            Blame::Recursion => f.write_str("its recursion is open"),
            Blame::Call(callee) => write!(f, "it calls `{callee}`"),
            Blame::Callback => f.write_str(
                "it runs outside code, which may call back a function that is not proved",
            ),
            Blame::Unmet { callee, line } => {
                write!(f, "the call at line {line} is not shown to meet what `{callee}` requires")
            }
            Blame::WholeProgram => f.write_str("it is not proved as a whole program"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoopKind {
    Loop,
    Recursion,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoopStatus {
    /// It makes finitely many turns whenever the program reaches it.
    Terminates,
    /// It does so if its function's requirements hold, and some call is not shown to meet them.
    Assuming,
    /// Not proved; it ends at least when its precondition holds.
    Open,
    /// The infinite run stays in it; it ends at least when its precondition holds.
    Diverges,
}

/// The likeliest cause of an open loop.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// The analysis stopped before it was done with the loop.
    Unfinished,
    /// Its exit depends on a value that the model does not keep.
    Forgotten(Lost),
    /// Its share of the solver's budget ran out.
    Budget,
    /// Its body is past the limit on formula size.
    TooLarge,
    /// The model does not show every way round it, so no proof was tried.
    Unmodelled,
    /// No operator covers every state in which it may start.
    NoArgument,
}

#[derive(Clone, Debug)]
pub struct LoopOutcome {
    pub function: String,
    pub location: Location,
    pub kind: LoopKind,
    pub status: LoopStatus,
    /// It ends if this holds when the program reaches its head.
    pub precondition: Condition,
    /// The `--methods` names of the operators that contributed.
    pub methods: Vec<&'static str>,
    /// Why it ends, or why it is open: a clause with no final stop.
    pub argument: String,
    /// Meaningful only while it is [`LoopStatus::Open`].
    pub obstacle: Obstacle,
    /// Whether the precondition only keeps runs out of the loop.
    pub is_vacuous: bool,
    /// Lines for `--explain`; empty unless asked for.
    pub explanation: Vec<String>,
}
