//! Compiles one C file to bitcode that still says everything the source says.
//!
//! An optimiser may delete an infinite loop, so none runs. Yet at `-O0` clang drops the bodies of
//! `inline` definitions. We therefore ask for `-O1` and switch off all that comes with it: the
//! passes, the lifetime markers, and the macros that headers test.

mod implicit;
mod leash;
mod mathematical;
mod process;
mod source;

use std::ffi::OsString;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::Output;

pub use leash::deepen_compiler_stack;
pub use process::{children, kill_children};
use source::Source;
pub use source::{ignored, ignores_line_markers};

use super::folded::Folded;
use super::mathematical::Refusal;
use super::{DataModel, Error, Input, file, single_header};
use crate::ir;
use crate::ir::Integers;

/// Flags that come before the user's, who may override them. `__NO_CTYPE` makes glibc's `isdigit`
/// and its kin calls, which have models, instead of look-ups in `__ctype_b_loc`.
const DEFAULTS: &[&str] = &[
    "-D__NO_CTYPE",
    "-fcommon",
    "-ffp-contract=off",
    "-U__OPTIMIZE__",
    "-D__NO_INLINE__",
    "-fbracket-depth=2048",
];

/// Flags that come after the user's, and win.
const REQUIRED: &[&str] = &[
    "-O1",
    "-Xclang",
    "-disable-llvm-passes",
    "-Xclang",
    "-disable-lifetime-markers",
    "-fno-finite-loops",
    "-fno-strict-aliasing",
    "-fno-sanitize=all",
    "-g",
    // File names stay as they were given.
    "-fdebug-compilation-dir=/",
    // Only their names tell the blocks of a statement, and the conversion of a shift's count.
    "-fno-discard-value-names",
    // Old C is full of what clang now makes errors by default.
    "-Wno-everything",
    // One process, so that killing it leaves nothing behind.
    "-fintegrated-cc1",
    "-fno-crash-diagnostics",
    "-c",
    "-emit-llvm",
    "-o",
    "-",
];

/// What clang says of C++ that it reads as C.
const SIGNS_OF_CPP: &[&str] = &[
    "unknown type name 'class'",
    "unknown type name 'namespace'",
    "unknown type name 'template'",
    "unknown type name 'using'",
    "'iostream' file not found",
    "'string' file not found",
    "'vector' file not found",
    "'cstdio' file not found",
];

/// The library functions that clang may know by name.
///
/// It folds and expands calls to those it knows, even when the program has its own definition.
pub enum Builtins {
    None,
    AllExcept(Vec<String>),
}

impl Builtins {
    /// What a program needs, given its module as compiled with none.
    ///
    /// Old C calls `malloc` without declaring it, and relies on the compiler to know its type.
    pub fn needed_by(module: &ir::Module) -> Self {
        let (declared, defined): (Vec<_>, Vec<_>) =
            module.functions.iter().partition(|function| function.blocks.is_empty());
        let garbled = |function: &&ir::Function| {
            function.variadic
                && function.result == Some(ir::Type::Int(32))
                && implicit::result_type(&function.name).is_some()
        };
        if !declared.iter().any(garbled) {
            return Self::None;
        }
        let own = defined.iter().filter(|function| function.external);
        Self::AllExcept(own.map(|function| function.name.clone()).collect())
    }

    fn flags(&self) -> Vec<String> {
        match self {
            Self::None => vec!["-fno-builtin".into()],
            Self::AllExcept(own) => own.iter().map(|name| format!("-fno-builtin-{name}")).collect(),
        }
    }
}

pub struct Compiled {
    pub bitcode: Vec<u8>,
    /// Why its integers are not mathematical, if they should be.
    pub refusal: Option<Refusal>,
    pub folded: Vec<Folded>,
}

/// Compiles the C file at `path`, whose contents are `text`.
pub fn compile(
    path: &Path,
    text: Vec<u8>,
    input: &Input,
    builtins: &Builtins,
) -> Result<Compiled, Error> {
    let _stage = crate::stats::stage("clang");
    let mut extra: Vec<OsString> = Vec::new();
    if single_header::is_header(path) {
        let text = file::text(&text);
        extra.extend(
            single_header::switches(&text).into_iter().map(|name| format!("-D{name}").into()),
        );
        extra.push("-femit-all-decls".into());
    } else if path.ends_with(file::STANDARD_INPUT[0]) {
        extra.extend([
            "-iquote.".into(),
            format!("-fdebug-prefix-map={}={}", path.display(), file::shown(path)).into(),
        ]);
    }
    let mut source = Source::new(path, text, input);
    // Mathematical integers do not overflow.
    let mut warns = !input.is_termcomp;
    let mut folded = Vec::new();
    loop {
        let flags = [&extra[..], &flags(path, &source, input, builtins, warns)].concat();
        let arguments = [&flags[..], &operands(path, &source)].concat();
        let output = process::run(&arguments, source.replacement().as_deref(), input.deadline)?;
        if let Some(reason) = passed_limit(&output) {
            return Err(Error::Unsupported { path: path.into(), reason });
        }
        let mut diagnostics = String::from_utf8_lossy(&output.stderr).trim_end().to_owned();
        if warns {
            folded = diagnostics.lines().filter_map(Folded::parse).collect();
            folded.retain(|it| !it.is_overflow || input.integers != Integers::Wrap);
        }
        if output.status.success() && !output.stdout.is_empty() {
            let edited = match input.is_termcomp {
                true => mathematical::compile(&flags, &arguments, &source, input),
                false => Ok(None),
            };
            let refusal = edited.as_ref().err().copied();
            let bitcode = edited.ok().flatten().unwrap_or(output.stdout);
            return Ok(Compiled { bitcode, refusal, folded });
        }
        // A pragma may turn a warning on, and make it an error.
        let is_warning = |line: &str| line.contains("error: ") && line.contains("[-W");
        if warns && diagnostics.lines().any(is_warning) {
            warns = false;
            continue;
        }
        let has_large_literal = input.is_termcomp && diagnostics.contains("literal is too large");
        if !(source.repair(&diagnostics)
            || has_large_literal && source.edit(mathematical::split_literals))
        {
            if diagnostics.is_empty() {
                diagnostics = format!("it gave no output ({})", output.status);
            } else if SIGNS_OF_CPP.iter().any(|sign| diagnostics.contains(sign)) {
                diagnostics += "\nThis looks like C++, and only C is supported.";
            } else if diagnostics.contains("function definition is not allowed here") {
                diagnostics += "\nClang does not have gcc's nested functions.";
            } else if diagnostics.contains("file not found")
                && input.arguments_for(path).any(|word| word == "-target")
            {
                diagnostics += "\nIf that is a header of the target's C library, name its root \
                    with `-- --sysroot=FOLDER`.";
            }
            return Err(Error::Compile { path: path.into(), diagnostics });
        }
    }
}

/// The limit that stopped clang, if one did.
fn passed_limit(output: &Output) -> Option<String> {
    let says =
        |text| !output.status.success() && String::from_utf8_lossy(&output.stderr).contains(text);
    if output.stdout.len() as u64 > file::LARGEST_FILE {
        Some(format!("its bitcode is past the size limit of {} MiB", file::LARGEST_FILE >> 20))
    } else if output.status.signal() == Some(libc::SIGXCPU) {
        Some("clang reached its limit on CPU time".into())
    } else if says("LLVM ERROR: out of memory") || says("std::bad_alloc") {
        Some("clang reached the system's memory limit".into())
    } else if output.status.signal() == Some(libc::SIGSEGV) || says("exit code 139") {
        Some("clang crashed, as it does on code past its limit on nesting".into())
    } else {
        None
    }
}

/// Has clang read a bitcode file first, since damaged bitcode can crash LLVM's reader.
///
/// Returns whether it failed. Without a clang, the file is taken on trust.
pub fn rejects_bitcode(path: &Path) -> bool {
    let flags = "-cc1 -emit-llvm-only -disable-llvm-passes -disable-llvm-verifier -w \
        -mllvm -disable-auto-upgrade-debug-info -x ir";
    let arguments: Vec<_> =
        flags.split(' ').map(OsString::from).chain([operand(path).into()]).collect();
    process::run(&arguments, None, None).is_ok_and(|output| !output.status.success())
}

fn flags(
    path: &Path,
    source: &Source,
    input: &Input,
    builtins: &Builtins,
    warns: bool,
) -> Vec<OsString> {
    let mut arguments: Vec<OsString> = DEFAULTS.iter().map(OsString::from).collect();
    arguments.extend(source.flags().iter().map(OsString::from));
    arguments.extend(input.arguments_for(path).cloned());
    arguments.extend(REQUIRED.iter().map(OsString::from));
    match warns {
        true => arguments.extend(Folded::flags().map(OsString::from)),
        false => arguments.push("-w".into()),
    }
    arguments.extend(builtins.flags().into_iter().map(OsString::from));
    arguments.extend(input.data_model.map(|model| match model {
        DataModel::Ilp32 => "-m32".into(),
        DataModel::Lp64 => "-m64".into(),
    }));
    if input.integers == Integers::Wrap {
        arguments.push("-fwrapv".into());
    }
    arguments
}

/// The arguments that name the file, and what stands in for it.
fn operands(path: &Path, source: &Source) -> Vec<OsString> {
    let (name, mut arguments) = (operand(path), Vec::new());
    if source.replacement().is_some() {
        let mut mapping = name.as_os_str().to_owned();
        mapping.push(";/dev/stdin");
        arguments.extend(["-Xclang".into(), "-remap-file".into(), "-Xclang".into(), mapping]);
    }
    arguments.extend(["-x".into(), "c".into(), name.into()]);
    arguments
}

/// The path in a form that clang cannot take for an option or a response file.
fn operand(path: &Path) -> PathBuf {
    match path.as_os_str().as_encoded_bytes() {
        [b'-' | b'@', ..] => Path::new(".").join(path),
        _ => path.into(),
    }
}
