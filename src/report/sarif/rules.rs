//! The kinds of result and of notification. Their ids are a promise.

use serde_json::{Value, json};

use crate::analysis::{LoopKind, LoopOutcome, LoopStatus};

#[derive(Clone, Copy)]
pub enum Rule {
    InfiniteLoop,
    InfiniteRecursion,
    UnprovedLoop,
    UnprovedRecursion,
    UnprovedFunction,
    AssumingLoop,
}

const FOR_INFINITE: &str = "Follow the code flow to see the inputs and calls that lead here. Rule \
    them out, for example by checking the precondition in the message, or make every turn move \
    towards the exit. `blact --harness FILE` writes C that reproduces the run.";
const FOR_UNPROVED: &str = "This is not a proof of a fault. If the message gives a precondition, \
    check that it holds, or assert it. Otherwise the message names what stands in the way, such as \
    a function with no body. A counter that bounds the turns settles the matter.";
const FOR_FUNCTION: &str = "Its callers may never pass such arguments: compare them with the \
    precondition in the message. The loop or recursion to blame has a result of its own.";
const FOR_ASSUMING: &str = "This is not a proof of a fault. The message says what memory must be \
    like when the function is entered: check that at its calls.";

impl Rule {
    /// In the order of their numbers.
    pub const ALL: [Rule; 6] = [
        Rule::InfiniteLoop,
        Rule::InfiniteRecursion,
        Rule::UnprovedLoop,
        Rule::UnprovedRecursion,
        Rule::UnprovedFunction,
        Rule::AssumingLoop,
    ];

    pub fn of(found: &LoopOutcome) -> Rule {
        match (found.status, found.kind) {
            (LoopStatus::Diverges, LoopKind::Loop) => Rule::InfiniteLoop,
            (LoopStatus::Diverges, LoopKind::Recursion) => Rule::InfiniteRecursion,
            (LoopStatus::Assuming, _) => Rule::AssumingLoop,
            (_, LoopKind::Loop) => Rule::UnprovedLoop,
            (_, LoopKind::Recursion) => Rule::UnprovedRecursion,
        }
    }

    pub fn id(self) -> &'static str {
        match self {
            Rule::InfiniteLoop => "infinite-loop",
            Rule::InfiniteRecursion => "infinite-recursion",
            Rule::UnprovedLoop => "unproved-loop",
            Rule::UnprovedRecursion => "unproved-recursion",
            Rule::UnprovedFunction => "unproved-function",
            Rule::AssumingLoop => "assuming-loop",
        }
    }

    pub fn level(self) -> &'static str {
        match self {
            Rule::InfiniteLoop | Rule::InfiniteRecursion => "error",
            Rule::UnprovedLoop | Rule::UnprovedRecursion => "warning",
            Rule::UnprovedFunction | Rule::AssumingLoop => "note",
        }
    }

    pub fn descriptor(self) -> Value {
        let (name, short, full, help, weakness) = match self {
            Rule::InfiniteLoop => (
                "InfiniteLoop",
                "A loop can run for ever.",
                "Some run from the entry reaches this loop and never leaves it.",
                FOR_INFINITE,
                Some("external/cwe/cwe-835"),
            ),
            Rule::InfiniteRecursion => (
                "InfiniteRecursion",
                "A recursion can run for ever.",
                "Some run from the entry calls this function ever deeper, until the stack is full.",
                FOR_INFINITE,
                Some("external/cwe/cwe-674"),
            ),
            Rule::UnprovedLoop => (
                "UnprovedLoop",
                "A loop is not proved to terminate.",
                "No argument shows that this loop ends in every state in which it may be reached.",
                FOR_UNPROVED,
                None,
            ),
            Rule::UnprovedRecursion => (
                "UnprovedRecursion",
                "A recursion is not proved to terminate.",
                "No argument bounds the depth of this recursion for every call that may be made.",
                FOR_UNPROVED,
                None,
            ),
            Rule::UnprovedFunction => (
                "UnprovedFunction",
                "A function may not return for some arguments.",
                "With arbitrary arguments and globals, this function is not proved to terminate.",
                FOR_FUNCTION,
                None,
            ),
            Rule::AssumingLoop => (
                "AssumingLoop",
                "A loop or recursion terminates if callers meet what it requires.",
                "It ends under its function's requirements, and some call is not shown to meet them.",
                FOR_ASSUMING,
                None,
            ),
        };
        json!({
            "id": self.id(),
            "name": name,
            "shortDescription": { "text": short },
            "fullDescription": { "text": full },
            "help": { "text": help, "markdown": help },
            "defaultConfiguration": { "level": self.level() },
            "properties": { "tags": (["termination"].into_iter().chain(weakness).collect::<Value>()) },
        })
    }
}

pub fn notifications() -> Value {
    let kinds = [
        ("incomplete", "A limit, a fault or something unmodelled left the verdict unknown."),
        ("assumption", "The verdict rests on this."),
        ("note", "Something was left out of the input, a harness or a witness."),
        (
            "doubt",
            "A flag or the compiler of the build was not followed, and may change the findings.",
        ),
    ];
    kinds
        .iter()
        .map(|(id, text)| json!({ "id": id, "shortDescription": { "text": text } }))
        .collect()
}
