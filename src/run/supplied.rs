//! What a caller and the code outside the program supply to an infinite run.

use crate::ir::{FunctionId, GlobalId, Ty};

/// Objects are known by a number, and share no byte with one another. What is not listed does not
/// matter.
#[derive(Clone, Debug, Default)]
pub struct Supplied {
    /// In the order in which the run reads them, so an object comes after a pointer to it.
    pub cells: Vec<(Place, Content)>,
    /// The functions with no body that the run calls. They return and write nothing.
    pub stubs: Vec<String>,
    /// The types of the structs in which the run needs some number. `None` is one that the caller
    /// cannot see into.
    pub records: Vec<Option<Ty>>,
    /// If standard input never ends: its first bytes, and those that then repeat.
    pub endless: Option<[Vec<u8>; 2]>,
    /// The cells as a person would write them: C expressions, and their values.
    pub shown: Vec<(String, String)>,
}

/// The size of each object that a caller supplies.
pub const OBJECT_BYTES: u64 = 1 << 22;
/// How many of those bytes come before offset 0, since a pointer may be into the middle of an array.
pub const ORIGIN: i64 = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Place {
    /// Of the entry, by position.
    Parameter(usize),
    /// Of a call, counted from 0. Calls past the last that is listed give the same as that.
    Result(Supplier, u32),
    /// An object, and an offset in it.
    Memory(u32, i64),
    Global(GlobalId, i64),
}

/// What gives a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Supplier {
    /// A function with no body.
    Stub(FunctionId),
    /// An object that is called.
    Callback(u32),
    /// This and the next give the bytes of a stream, as numbers of 16 bits, and then -1.
    StandardInput,
    File(u32),
    /// `fopen`.
    Opening,
    /// `getenv`.
    Environment,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Number {
        bits: u64,
        bytes: u64,
    },
    Null,
    Pointer {
        object: u32,
        offset: i64,
        role: Role,
    },
    /// What the initialiser of the global puts there.
    Initial,
}

/// What an object is used as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Data,
    /// The array of `main`'s arguments.
    Arguments,
    /// A function that writes nothing.
    Callback,
    /// A `FILE`.
    Stream,
}

/// The bytes of a stream before its end.
pub fn stream_bytes(cells: &[(Place, Content)], supplier: Supplier) -> Vec<u8> {
    let byte = |cell: &(Place, Content)| match *cell {
        (Place::Result(from, _), Content::Number { bits, .. }) if from == supplier => {
            u8::try_from(bits).ok()
        }
        _ => None,
    };
    cells.iter().filter_map(byte).collect()
}

impl Supplied {
    pub fn at(&self, place: Place) -> Option<Content> {
        self.cells.iter().find(|cell| cell.0 == place).map(|cell| cell.1)
    }

    /// The results that are listed, in order.
    pub fn results(&self, supplier: Supplier) -> impl Iterator<Item = Content> {
        (0..).map_while(move |call| self.at(Place::Result(supplier, call)))
    }
}
