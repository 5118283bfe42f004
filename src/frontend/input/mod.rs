//! From the files that the user names to one linked module.

mod build;
mod headers;
pub mod single_header;

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Instant;
use std::{fs, mem};

use super::clang::{self, Builtins, Compiled};
use super::llvm::{self, Unit};
use super::task::Task;
use super::{DataModel, Error, file, mathematical};
use crate::ir;
use crate::ir::{Integers, libc};
use crate::threads::Threads;
pub use build::Doubt;
use headers::Headers;

/// How bitcode starts, bare and in the wrapper of Apple's targets.
const BITCODE_MARKS: [&[u8]; 2] = [b"BC", b"\xde\xc0\x17\x0b"];

/// One program, and how to read it.
#[derive(Clone, Debug, Default)]
pub struct Input {
    /// `.c`, `.h`, `.i`, `.ll` and `.bc` files to link, or one SV-COMP task definition (`.yml`).
    pub files: Vec<PathBuf>,
    /// Passed to clang for each C file.
    pub clang_args: Vec<OsString>,
    /// The files that a build compiles as C, each with the arguments that go before those.
    pub file_args: BTreeMap<PathBuf, Vec<OsString>>,
    /// What the commands of that build do and these arguments do not.
    pub build_doubts: BTreeSet<Doubt>,
    /// Whether that build stops a run at a signed overflow.
    pub traps_overflow: bool,
    /// `None` for that of the task definition, or else the host's.
    pub data_model: Option<DataModel>,
    /// Whether the files may belong to several programs, and one that does not compile is left out.
    pub is_project: bool,
    /// What signed arithmetic means.
    pub integers: Integers,
    /// Whether the rules of the Termination Competition hold, by which every integer is
    /// mathematical. It goes with [`Integers::Math`].
    pub is_termcomp: bool,
    /// When to kill a clang that is still compiling, which then counts as its failure.
    pub deadline: Option<Instant>,
    /// How many files may be compiled at once, if more than one.
    pub jobs: usize,
}

impl Input {
    /// The files of the program, which a task definition only names.
    pub fn program_files(&self) -> Result<Vec<PathBuf>, Error> {
        match self.files.as_slice() {
            [task] if Task::is_definition(task) => Ok(Task::read(task)?.files),
            files => Ok(files.to_vec()),
        }
    }

    /// The user's arguments for compiling the file.
    pub(super) fn arguments_for(&self, file: &Path) -> impl Iterator<Item = &OsString> {
        self.file_args.get(file).into_iter().flatten().chain(&self.clang_args)
    }
}

/// Compiles and links the program.
pub fn load(input: &Input) -> Result<ir::Module, Error> {
    match input.files.as_slice() {
        [] => Err(Error::NoInput),
        [path] if input.file_args.is_empty() && kind(path)? == Kind::Task => {
            let task = Task::read(path)?;
            let data_model = input.data_model.or(task.data_model);
            load_files(&Input { files: task.files, data_model, ..input.clone() })
        }
        _ => load_files(input),
    }
}

fn load_files(input: &Input) -> Result<ir::Module, Error> {
    let mut module = link(input, &Builtins::None)?;
    let builtins = Builtins::needed_by(&module);
    if !matches!(builtins, Builtins::None) {
        let first = mem::replace(&mut module, link(input, &builtins)?);
        // Clang does not say where a builtin is declared.
        for function in module.functions.iter_mut().filter(|f| f.blocks.is_empty()) {
            if let Some(same) = first.functions.iter().find(|f| f.name == function.name) {
                function.location = same.location.clone();
            }
        }
    }
    input
        .files
        .iter()
        .filter(|path| single_header::is_header(path))
        .for_each(|path| single_header::mark_interface(path, &mut module));
    let mut headers = Headers::new(input);
    libc::mark_own(&mut module, |function| headers.declare(function));
    input.doubts().iter().for_each(|doubt| doubt.weaken(&mut module));
    if input.is_termcomp {
        mathematical::reinterpret(&mut module);
    }
    Ok(module)
}

fn link(input: &Input, builtins: &Builtins) -> Result<ir::Module, Error> {
    let size = |path: &PathBuf| fs::metadata(path).map_or(0, |found| found.len() as usize);
    let units = Threads::new(input.jobs)
        .map_heaviest_first(&input.files, size, |path| unit(path, input, builtins));
    let (mut compiled, mut left_out) = (Vec::new(), Vec::new());
    let may_go_on = input.is_project && units.iter().any(Result::is_ok);
    for unit in units {
        match unit {
            Ok(unit) => compiled.push(unit),
            Err(error) if may_go_on => left_out.push(error.to_string()),
            Err(error) => return Err(error),
        }
    }
    let pointer_bits = input.data_model.map(|model| match model {
        DataModel::Ilp32 => 32,
        DataModel::Lp64 => 64,
    });
    let mut module = llvm::read(&compiled, pointer_bits, input.is_project)?;
    module.left_out.extend(left_out);
    Ok(module)
}

fn unit<'a>(path: &'a Path, input: &Input, builtins: &Builtins) -> Result<Unit<'a>, Error> {
    match if input.file_args.contains_key(path) { Kind::C } else { kind(path)? } {
        Kind::C => {
            let source = file::read(path)?;
            file::expect_text(path, &source)?;
            let ignored = clang::ignored(&file::text(&source), input);
            let Compiled { bitcode: bytes, refusal, folded } =
                clang::compile(path, source, input, builtins)?;
            Ok(Unit { path, bytes, verify: false, ignored: ignored.or(refusal), folded })
        }
        Kind::Llvm => {
            let mut bytes = file::read(path)?;
            if !BITCODE_MARKS.iter().any(|mark| bytes.starts_with(mark)) {
                file::expect_text(path, &bytes)?;
                bytes = file::decode(&bytes).into_owned();
            } else if clang::rejects_bitcode(path) {
                let reason = "the bitcode is damaged, or from an LLVM later than 19".into();
                return Err(Error::InvalidIr { path: path.into(), reason });
            }
            Ok(Unit {
                path,
                bytes,
                verify: true,
                ignored: input.is_termcomp.then_some(mathematical::FOLDED),
                folded: Vec::new(),
            })
        }
        Kind::Task => Err(unsupported(path, "a task definition must be the only input")),
    }
}

#[derive(PartialEq, Eq)]
enum Kind {
    C,
    Llvm,
    Task,
}

/// Whether the extension is that of a file that can be analysed.
pub fn is_input(path: &Path) -> bool {
    kind(path).is_ok()
}

fn kind(path: &Path) -> Result<Kind, Error> {
    // As for compilers, `.C` is C++; case matters nowhere else.
    let extension = path.extension().and_then(|extension| extension.to_str());
    let extension =
        extension.map(|text| if text == "C" { text.into() } else { text.to_lowercase() });
    match extension.as_deref() {
        Some("c" | "h" | "i") => Ok(Kind::C),
        Some("ll" | "bc") => Ok(Kind::Llvm),
        Some("yml" | "yaml") => Ok(Kind::Task),
        Some("C" | "cc" | "cp" | "cpp" | "cxx" | "c++" | "ii" | "hh" | "hpp") => {
            Err(unsupported(path, "it is C++, and only C is supported"))
        }
        _ => Err(match fs::metadata(path) {
            Err(cause) => Error::Read { path: path.into(), cause },
            Ok(found) if found.is_dir() => unsupported(path, "it is a folder"),
            Ok(_) => unsupported(path, "expected a .c, .h, .i, .ll, .bc or .yml file"),
        }),
    }
}

fn unsupported(path: &Path, reason: &str) -> Error {
    Error::Unsupported { path: path.into(), reason: reason.into() }
}

#[cfg(test)]
mod tests;
