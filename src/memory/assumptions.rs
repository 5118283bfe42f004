//! What a proof may take for granted of the world outside the program.

use std::fmt;
use std::str::FromStr;

/// How the assumption that an allocator succeeds is worded, after its name.
pub const ENOUGH_MEMORY: &str = "does not run out of memory";

/// A property of the input, or of the memory that an outside caller hands to an entry. None is
/// assumed of memory that the program itself has built or changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Assumption {
    /// Buffers share no byte with structs and single variables.
    Separate,
    /// Two objects whose types are incompatible share no byte, and two of one type share all or none.
    Types,
    /// The lists and trees that are walked have no cycle. A ring leads back to its head.
    Acyclic,
    /// Reading gives end of file after finitely many bytes, and from then on. It holds from `main` too.
    FiniteInput,
}

impl Assumption {
    pub(crate) const ALL: [Assumption; 4] =
        [Assumption::Separate, Assumption::Types, Assumption::Acyclic, Assumption::FiniteInput];

    /// Its name for `--assume` and in reports.
    pub fn name(self) -> &'static str {
        match self {
            Assumption::Separate => "separate",
            Assumption::Types => "types",
            Assumption::Acyclic => "acyclic",
            Assumption::FiniteInput => "finite-input",
        }
    }
}

impl fmt::Display for Assumption {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Assumption {
    type Err = String;

    fn from_str(name: &str) -> Result<Assumption, String> {
        let found = Assumption::ALL.into_iter().find(|each| each.name() == name.trim());
        let names = Assumption::ALL.map(Assumption::name).join(", ");
        found.ok_or_else(|| format!("no assumption `{name}`; the assumptions are {names}"))
    }
}

/// The user's choices. Where there is none, the default holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Assumptions {
    chosen: [Option<bool>; Assumption::ALL.len()],
    /// Whether the build gives up C's rules on types, as `-fno-strict-aliasing` does.
    pub lax_aliasing: bool,
}

impl Assumptions {
    pub fn set(&mut self, assumption: Assumption, is_assumed: bool) {
        self.chosen[assumption as usize] = Some(is_assumed);
    }

    pub fn contains(self, assumption: Assumption) -> bool {
        self.chosen[assumption as usize].unwrap_or(match assumption {
            Assumption::Separate | Assumption::Acyclic => true,
            Assumption::FiniteInput => false,
            Assumption::Types => !self.lax_aliasing,
        })
    }
}
