//! What a caller may choose.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use crate::analysis::Settings;
use crate::frontend::{DataModel, Input};
use crate::ir::Integers;
use crate::memory::{Assumption, Assumptions};
use crate::mortal::Methods;

/// How to read and analyse a program. One value may serve any number of calls.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    entry: Option<String>,
    timeout: Option<Duration>,
    data_model: Option<DataModel>,
    integers: Integers,
    assumptions: Assumptions,
    clang_args: Vec<OsString>,
}

impl Options {
    /// Runs start at `main`, with the host's data model, [`Integers::C`] and no time limit.
    pub fn new() -> Options {
        Options::default()
    }

    /// The function where runs start. For any other than `main`, the parameters and the mutable
    /// globals are arbitrary, and the precondition ranges over them.
    pub fn entry(self, name: impl Into<String>) -> Options {
        Options { entry: Some(name.into()), ..self }
    }

    /// The wall-clock time for each call, clang's included, after which it reports what is proved.
    ///
    /// Clang is killed and the solver interrupted. Turning clang's output into an integer program
    /// cannot be, so a call on a very large program may return late.
    pub fn timeout(self, limit: Duration) -> Options {
        Options { timeout: Some(limit), ..self }
    }

    /// The sizes of `long` and of pointers.
    pub fn data_model(self, model: DataModel) -> Options {
        Options { data_model: Some(model), ..self }
    }

    /// What signed arithmetic means.
    pub fn integers(self, integers: Integers) -> Options {
        Options { integers, ..self }
    }

    /// Turns an assumption about what an outside caller supplies on or off. Those on memory are on
    /// by default, except [`Assumption::Types`] in a program that is built with `-fno-strict-aliasing`.
    pub fn assume(mut self, assumption: Assumption, is_assumed: bool) -> Options {
        self.assumptions.set(assumption, is_assumed);
        self
    }

    /// Adds arguments for clang, such as `-Iinclude` and `-DNDEBUG`, to those given before.
    pub fn clang_args(mut self, args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Options {
        self.clang_args.extend(args.into_iter().map(|arg| arg.as_ref().into()));
        self
    }

    pub(super) fn starting_now(&self, files: Vec<PathBuf>) -> (Input, Settings) {
        let deadline = self.timeout.and_then(|limit| Instant::now().checked_add(limit));
        let input = Input {
            files,
            clang_args: self.clang_args.clone(),
            data_model: self.data_model,
            integers: self.integers,
            deadline,
            ..Input::default()
        };
        let mut assumptions = self.assumptions;
        assumptions.lax_aliasing = input.has_lax_aliasing();
        let settings = Settings {
            integers: self.integers,
            assumptions,
            traps_overflow: input.traps_overflow,
            entry: self.entry.as_deref().unwrap_or("main").into(),
            all_functions: false,
            methods: Methods::default(),
            // Any more would be threads that nobody joins.
            jobs: 1,
            deadline,
            rounds: crate::budgets::analysis::rounds(self.timeout),
            is_check: false,
            seeds: Default::default(),
            effort: 1,
            inputs: Default::default(),
            words: Vec::new(),
            explain: false,
            witness: false,
        };
        (input, settings)
    }
}
