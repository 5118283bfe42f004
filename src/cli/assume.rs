//! `--assume` and `--no-assume`, for one program, for a batch and in the header of a task.

use std::collections::BTreeMap;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::frontend::Input;
use crate::memory::{Assumption, Assumptions};

// A doc comment here would replace the description of each command that flattens it.
#[derive(Debug, Default, clap::Args)]
pub struct AssumeOptions {
    /// Also assume these of what an outside caller supplies [default: all but finite-input]
    ///
    /// separate: a buffer does not overlap the struct or variable that points to it or describes
    /// it, nor another struct.
    ///
    /// types: objects of incompatible types are distinct. Off by default with -fno-strict-aliasing.
    ///
    /// acyclic: following the named links from the named pointer reaches null, or a ring's sentinel.
    ///
    /// finite-input: every stream and file reaches its end and stays there. It alone applies under
    /// main too.
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = names())]
    assume: Vec<Assumption>,

    /// Do not assume these, whatever --assume says
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = names())]
    no_assume: Vec<Assumption>,
}

impl AssumeOptions {
    /// Each assumption that is named, and whether it is on.
    pub fn choices(&self) -> BTreeMap<Assumption, bool> {
        let on = self.assume.iter().map(|each| (*each, true));
        let mut choices = BTreeMap::from_iter(on);
        choices.extend(self.no_assume.iter().map(|each| (*each, false)));
        choices
    }

    /// Those in force for the input, when these are on by default as well as the usual ones.
    pub fn apply(&self, input: &Input, defaults: &[Assumption]) -> Assumptions {
        let mut assumptions = Assumptions::default();
        assumptions.lax_aliasing = input.has_lax_aliasing();
        let choices = defaults.iter().map(|each| (*each, true)).chain(self.choices());
        choices.for_each(|(each, is_on)| assumptions.set(each, is_on));
        assumptions
    }
}

fn names() -> impl TypedValueParser<Value = Assumption> {
    PossibleValuesParser::new(Assumption::ALL.map(Assumption::name))
        .try_map(|name| name.parse::<Assumption>())
}
