//! Why the model does not keep a value.

use std::fmt;
use std::sync::Arc;

/// It is shown as a noun phrase.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Lost {
    /// The contents of memory, at a place as the source writes it, and what may have changed them.
    Memory {
        place: Option<Arc<str>>,
        by: Option<Writer>,
    },
    /// The same, in a function that reads more places than are followed.
    TooManyPaths {
        place: Option<Arc<str>>,
    },
    Float,
    Volatile {
        place: Option<Arc<str>>,
    },
    /// What another thread or a signal handler may change.
    Shared,
    /// Of a function with no body, or of a call through a pointer.
    Result {
        function: Option<Arc<str>>,
        is_modelled: bool,
    },
    /// The result of this function, which has a body. The model keeps it, but a summary may not.
    Returned(Arc<str>),
    /// A global that another module defines.
    SetElsewhere,
    Height,
    /// What the C library remembers between calls.
    Cursor,
    /// Where something lies.
    Address(&'static str),
    Other(Arc<str>),
}

/// What may write memory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Writer {
    Store(Option<Arc<str>>),
    Call(Arc<str>),
    /// Code that the module does not hold, or another thread.
    Outside,
    /// Another thread or a signal handler, at any time.
    Concurrent,
    Unknown,
}

impl From<&str> for Lost {
    fn from(what: &str) -> Lost {
        Lost::Other(what.into())
    }
}

impl Lost {
    /// Where it is read from, as the source writes that.
    pub fn place(&self) -> Option<&str> {
        match self {
            Lost::Memory { place, .. }
            | Lost::TooManyPaths { place }
            | Lost::Volatile { place } => place.as_deref(),
            _ => None,
        }
    }

    /// What follows the name of its place: nothing, or a clause after a comma.
    pub fn remark(&self) -> String {
        match self {
            Lost::Memory { by: Some(writer), .. } => format!(", which {writer} may change"),
            Lost::TooManyPaths { .. } => ", past the limit on paths in one function".into(),
            Lost::Volatile { .. } => ", which is volatile".into(),
            _ => String::new(),
        }
    }
}

impl fmt::Display for Lost {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Lost::Memory { place: Some(place), by: None } => write!(f, "the contents of `{place}`"),
            Lost::Memory { .. } | Lost::TooManyPaths { .. } | Lost::Volatile { .. } => {
                match self.place() {
                    Some(place) => write!(f, "`{place}`{}", self.remark()),
                    None => write!(f, "a value in memory{}", self.remark()),
                }
            }
            Lost::Cursor => f.write_str("the state of the C library"),
            Lost::Float => f.write_str("a floating-point value"),
            Lost::Shared => {
                f.write_str("memory that another thread or a signal handler may change")
            }
            Lost::Result { function: Some(name), .. } | Lost::Returned(name) => {
                write!(f, "the result of {name}")
            }
            Lost::Result { function: None, .. } => {
                f.write_str("the result of a call through a pointer")
            }
            Lost::SetElsewhere => f.write_str("a global that is set elsewhere"),
            Lost::Height => f.write_str("the height of a linked structure"),
            Lost::Address(what) => write!(f, "the address of {what}"),
            Lost::Other(what) => f.write_str(what),
        }
    }
}

impl fmt::Display for Writer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Writer::Store(Some(place)) => write!(f, "the store to `{place}`"),
            Writer::Store(None) => f.write_str("a store through a pointer"),
            Writer::Call(name) => write!(f, "the call of `{name}`"),
            Writer::Outside => f.write_str("code outside the program"),
            Writer::Concurrent => f.write_str("another thread or a signal handler"),
            Writer::Unknown => f.write_str("a call or a store through a pointer"),
        }
    }
}
