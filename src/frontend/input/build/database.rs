//! Files and flags from a build's `compile_commands.json`, with paths made independent of its folder.

use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{env, fs};

use serde::Deserialize;

use super::Doubt;
use super::command::{Command, Flag};
use super::compiler::Compiler;
use super::flags::{ANNOUNCED, FOLDERS, HARMLESS, IMPLIED, KEPT, LOOSE_FLOATS, MACHINE, RENAMED};
use crate::frontend::input::unsupported;
use crate::frontend::{Error, Input, file};

/// The extensions of precompiled headers.
const PRECOMPILED: [&str; 2] = ["gch", "pch"];

#[derive(Deserialize)]
struct Entry {
    directory: String,
    file: String,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

impl Input {
    /// Takes the files and their flags from a compilation database, or the folder of one. If there
    /// are files already, they and the folders among them select from it.
    ///
    /// Gives notes on the entries that were left out.
    pub fn read_database(&mut self, path: &Path) -> Result<Vec<String>, Error> {
        let path = &if path.is_dir() { path.join("compile_commands.json") } else { path.into() };
        let text = file::read_text(path, file::LARGEST_FILE)?;
        let invalid = |reason: String| Error::Database { path: path.into(), reason };
        let entries: Vec<Entry> =
            serde_json::from_str(&text).map_err(|error| invalid(error.to_string()))?;
        let wanted: Vec<PathBuf> = self.files.iter().map(|file| resolved(file)).collect();
        let (mut files, mut notes) = (BTreeMap::new(), Vec::new());
        let folder_of = |entry: &Entry| file::named(&path.with_file_name(""), &entry.directory);
        let precompiled: BTreeMap<PathBuf, PathBuf> =
            entries.iter().filter_map(|entry| entry.precompiles(&folder_of(entry))).collect();
        for entry in &entries {
            let folder = folder_of(entry);
            let file = resolved(&file::named(&folder, &entry.file));
            if !wanted.is_empty() && !wanted.iter().any(|wanted| file.starts_with(wanted)) {
                continue;
            }
            let command = entry.command(&folder).map_err(invalid)?;
            let name = shortened(&file).display().to_string();
            if precompiled.values().any(|header| *header == file) {
                continue;
            }
            if !is_c(&file, &command) {
                notes.push(format!("{name} is not compiled as C, and was left out"));
                continue;
            }
            let trapping = command.last("-f~trapv");
            self.traps_overflow |= trapping.is_some_and(|flag| flag.name == "-ftrapv");
            let translation =
                Compilation { command, folder, precompiled: &precompiled }.translate(&file);
            if *files.entry(file).or_insert_with(|| translation.clone()) != translation {
                notes.push(format!("{name} is compiled in several ways; the first was taken"));
            }
        }
        let is_missing = |wanted: &&PathBuf| !files.keys().any(|file| file.starts_with(wanted));
        if let Some(missing) = wanted.iter().find(is_missing) {
            return Err(unsupported(&shortened(missing), "the build compiles no such C file"));
        }
        if files.is_empty() {
            return Err(invalid("it lists no C file".into()));
        }
        self.build_doubts = files.values().flat_map(|(_, doubts)| doubts).cloned().collect();
        self.file_args =
            files.into_iter().map(|(file, (kept, _))| (shortened(&file), kept)).collect();
        self.files = self.file_args.keys().cloned().collect();
        notes.sort();
        notes.dedup();
        Ok(notes)
    }
}

impl Entry {
    fn command(&self, folder: &Path) -> Result<Command, String> {
        let words = self.arguments.clone().or_else(|| shlex::split(self.command.as_ref()?));
        let missing = || format!("the entry for {} has no valid command", self.file);
        Command::parse(words.ok_or_else(missing)?, folder)
    }

    /// The precompiled header that it writes, with its source.
    fn precompiles(&self, folder: &Path) -> Option<(PathBuf, PathBuf)> {
        let mut words = self.arguments.iter().flatten().chain(&self.command);
        words.find(|word| word.contains(".gch") || word.contains(".pch"))?;
        let output = file::named(folder, self.command(folder).ok()?.value("-o")?);
        file::has_extension(&output, &PRECOMPILED)
            .then(|| (planned(&output), resolved(&file::named(folder, &self.file))))
    }
}

/// By its extension, unless `-x` or a C++ compiler says otherwise.
fn is_c(file: &Path, command: &Command) -> bool {
    let is_cpp = |word: &String| word.rsplit('/').next().is_some_and(|name| name.contains("++"));
    match command.value("-x") {
        Some("c" | "cpp-output") => true,
        Some(other) if other.contains("c++") || other.contains("assembler") => false,
        _ => {
            file.extension().is_some_and(|extension| extension == "c" || extension == "i")
                && !command.programs.iter().any(is_cpp)
        }
    }
}

/// The command for one file, in its surroundings.
struct Compilation<'a> {
    command: Command,
    folder: PathBuf,
    /// The source of each precompiled header that the build writes.
    precompiled: &'a BTreeMap<PathBuf, PathBuf>,
}

impl Compilation<'_> {
    /// The arguments for clang, and what they leave in doubt.
    fn translate(&self, file: &Path) -> (Vec<OsString>, Vec<Doubt>) {
        let compiler = Compiler::of(&self.command);
        let mut kept: Vec<OsString> = compiler.flags().into_iter().map(OsString::from).collect();
        kept.extend(self.announcements(file));
        let mut doubts = Doubt::despite_clang(&self.command);
        doubts.extend(compiler.unknown.map(|name| Doubt::Compiler(name.into())));
        // First, since any flag of the command overrides them.
        let is_on = |flag| self.command.last(flag).is_some_and(|it| !it.name.starts_with("-fno-"));
        let implied = IMPLIED.iter().filter(|(flag, _)| is_on(flag));
        kept.extend(implied.map(|(_, implied)| implied.into()));
        let is_foreign = compiler.unknown.is_some() && compiler.target().is_none();
        for flag in &self.command.flags {
            match self.arguments(flag) {
                // Clang would refuse those of another machine.
                _ if is_foreign && MACHINE.matches(&flag.name) => {}
                Some(arguments) => kept.extend(arguments),
                None if is_foreign => {}
                None => doubts.push(Doubt::Meaning(flag.written.clone())),
            }
        }
        if self.command.last("--sysroot -isysroot -nostdinc -nostdlibinc").is_none()
            && let Some(headers) = compiler.headers(&self.folder)
        {
            kept.extend(["-nostdlibinc".into(), "-idirafter".into(), headers.into()]);
        }
        (kept, doubts)
    }

    /// Defines the macros that announce the flags, if the file itself mentions them. Otherwise the
    /// C library's headers would put inline code in place of functions that have a model.
    fn announcements(&self, file: &Path) -> Vec<OsString> {
        let defined = ANNOUNCED.iter().filter(|(_, deciding, defining)| {
            self.command.last(deciding).is_some_and(|flag| defining.matches(&flag.name))
        });
        let text = LazyCell::new(|| file::read_text(file, file::LARGEST_FILE).unwrap_or_default());
        let mentioned = defined.filter(|(name, ..)| text.contains(name));
        mentioned.map(|(name, ..)| format!("-D{name}").into()).collect()
    }

    /// What stands for the flag, which is nothing if it is harmless. `None` if that is not known.
    fn arguments(&self, flag: &Flag) -> Option<Vec<OsString>> {
        let (name, value) = (flag.name.as_str(), flag.value.as_deref().unwrap_or_default());
        if let Some((_, new)) = RENAMED.iter().find(|(old, _)| *old == name) {
            return Some(new.iter().map(OsString::from).collect());
        }
        // Past clang's driver, which would take a precompiled header that lies beside the source.
        let include = |name: &str, header: PathBuf| {
            vec!["-Xclang".into(), name.into(), "-Xclang".into(), header.into()]
        };
        Some(match name {
            "-I" if value == "-" => return None,
            _ if FOLDERS.matches(name) => {
                vec![name.into(), shortened(&resolved(&self.include_folder(value))).into()]
            }
            "-include" | "-imacros" => include(name, self.header(value)),
            "-include-pch" => {
                let output = file::named(&self.folder, value);
                let beside = resolved(&output.with_extension(""));
                let is_beside = |other: &Flag| {
                    other.name == "-include"
                        && other
                            .value
                            .as_ref()
                            .is_some_and(|h| self.header(h) == shortened(&beside))
                };
                // CMake names the header itself as well.
                if self.command.flags.iter().any(is_beside) {
                    return Some(Vec::new());
                }
                let source = self.precompiled.get(&planned(&output));
                include("-include", shortened(source.or(beside.is_file().then_some(&beside))?))
            }
            _ if KEPT.matches(name) => {
                [name].into_iter().chain(flag.value.as_deref()).map(OsString::from).collect()
            }
            _ if HARMLESS.iter().chain([&LOOSE_FLOATS]).any(|list| list.matches(name)) => {
                Vec::new()
            }
            _ => return None,
        })
    }

    /// A leading `=` or `$SYSROOT` stands for the sysroot, if there is one.
    fn include_folder(&self, name: &str) -> PathBuf {
        let root = self.command.value("-isysroot").or(self.command.value("--sysroot"));
        match (root, name.strip_prefix('=').or(name.strip_prefix("$SYSROOT"))) {
            (Some(root), Some(inner)) => file::named(&self.folder, &format!("{root}/{inner}")),
            _ => file::named(&self.folder, name),
        }
    }

    /// The file that `-include` means. Meson has only its precompiled form on the include path.
    fn header(&self, name: &str) -> PathBuf {
        let searched = self.command.flags.iter().filter(|flag| flag.name == "-I");
        let searched = searched.filter_map(|flag| Some(self.include_folder(flag.value.as_ref()?)));
        let source = |folder: PathBuf| {
            let output = |extension| planned(&file::named(&folder, &format!("{name}.{extension}")));
            PRECOMPILED.iter().find_map(|extension| self.precompiled.get(&output(extension)))
        };
        let here = file::named(&self.folder, name);
        if here.exists() {
            return shortened(&resolved(&here));
        }
        let found = [self.folder.clone()].into_iter().chain(searched).find_map(source);
        found.map_or_else(|| name.into(), |source| shortened(source))
    }
}

/// The one name of a file that the build may not have written yet, nor its folder.
fn planned(path: &Path) -> PathBuf {
    match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) if !path.exists() => planned(folder).join(name),
        _ => resolved(path),
    }
}

/// The one name of a file, if it exists.
fn resolved(path: &Path) -> PathBuf {
    fs::canonicalize(path).or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.into())
}

/// Relative to the working folder, if it lies below that.
fn shortened(path: &Path) -> PathBuf {
    let inside = env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok());
    inside.filter(|rest| !rest.as_os_str().is_empty()).unwrap_or(path).into()
}
