//! The kinds of finding, and how grave each is.

use crate::analysis::{LoopKind, LoopOutcome, LoopStatus, Obstacle, Reach};
use crate::program::Lost;

/// The gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Error,
    Warning,
    /// It is counted, and listed on request.
    Note,
}

impl Level {
    pub const ALL: [Level; 3] = [Level::Error, Level::Warning, Level::Note];

    pub fn word(self) -> &'static str {
        match self {
            Level::Error => "error",
            Level::Warning => "warning",
            Level::Note => "note",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Hang,
    HangInState,
    HangInStatic,
    HangByWrapping,
    BadDirective,
    HangAtLimit,
    Wait,
    Unproved,
    Requirement,
}

impl Kind {
    /// In the order of their numbers.
    pub const ALL: [Kind; 9] = {
        use Kind::*;
        [
            Hang,
            HangInState,
            HangInStatic,
            HangByWrapping,
            BadDirective,
            HangAtLimit,
            Wait,
            Unproved,
            Requirement,
        ]
    };

    /// `None` for a loop that ends with nothing required.
    pub fn of(found: &LoopOutcome, hang: Option<&Reach>) -> Option<Kind> {
        let Some(Reach { run, is_exported, needs_state, .. }) = hang else {
            let is_shared =
                matches!(found.obstacle, Obstacle::Forgotten(Lost::Volatile { .. } | Lost::Shared));
            return match found.status {
                LoopStatus::Open if is_shared => Some(Kind::Wait),
                LoopStatus::Open | LoopStatus::Diverges => Some(Kind::Unproved),
                _ => (!found.precondition.requires.is_empty()).then_some(Kind::Requirement),
            };
        };
        Some(match () {
            () if run.turn.waits => Kind::Wait,
            () if run.needs_overflow => Kind::HangByWrapping,
            () if run.is_at_limit() => Kind::HangAtLimit,
            () if !is_exported => Kind::HangInStatic,
            () if *needs_state || run.depends_on.is_some() => Kind::HangInState,
            () => Kind::Hang,
        })
    }

    pub fn level(self) -> Level {
        match self {
            Kind::Hang => Level::Error,
            Kind::HangInState | Kind::HangInStatic | Kind::HangByWrapping | Kind::BadDirective => {
                Level::Warning
            }
            Kind::HangAtLimit | Kind::Wait | Kind::Unproved | Kind::Requirement => Level::Note,
        }
    }

    /// That of its rule in SARIF, which is a promise.
    pub fn id(self) -> &'static str {
        match self {
            Kind::Hang => "hang",
            Kind::HangInState => "hang-in-state",
            Kind::HangInStatic => "hang-in-static",
            Kind::HangByWrapping => "hang-by-wrapping",
            Kind::BadDirective => "bad-directive",
            Kind::HangAtLimit => "hang-at-limit",
            Kind::Wait => "wait",
            Kind::Unproved => "unproved",
            Kind::Requirement => "requirement",
        }
    }

    /// What a loop of this kind does, after its name.
    pub fn predicate(self) -> &'static str {
        match self {
            Kind::Hang => "hangs",
            Kind::HangInState => "hangs, from a state that the code may never make",
            Kind::HangInStatic => "hangs, on input that no caller was found to pass",
            Kind::HangByWrapping => "hangs, once signed arithmetic overflows",
            Kind::BadDirective => "has a directive that is unknown or unused",
            Kind::HangAtLimit => "hangs, on a huge object or an argument near its type's limit",
            Kind::Wait => "waits for hardware or another thread",
            Kind::Unproved => "is not proved to end",
            Kind::Requirement => "ends if callers meet its requirements",
        }
    }
}

/// Why a loop is not proved, in few words, so that many can be counted together.
pub fn cause(found: &LoopOutcome) -> &'static str {
    match &found.obstacle {
        Obstacle::Forgotten(Lost::Memory { by: Some(_), .. }) => "memory that may change",
        Obstacle::Forgotten(Lost::Memory { .. } | Lost::TooManyPaths { .. } | Lost::Height) => {
            "the contents of memory"
        }
        Obstacle::Forgotten(Lost::Result { .. } | Lost::Returned(_) | Lost::Cursor) => {
            "the result of a call"
        }
        Obstacle::Forgotten(Lost::Float) => "floating point",
        Obstacle::Forgotten(_) => "a value that is not followed",
        Obstacle::TooLarge | Obstacle::Budget | Obstacle::Unfinished => "a limit",
        Obstacle::Unmodelled => "code that is not modelled",
        Obstacle::NoArgument if found.kind == LoopKind::Recursion => "recursion",
        Obstacle::NoArgument => "arithmetic",
    }
}
