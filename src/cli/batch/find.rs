//! From the paths on the command line to the tasks, each once, in an order that every shard agrees on.

use std::collections::{HashMap, HashSet};
use std::ffi::OsStr;
use std::fs;
use std::path::{Component, Path, PathBuf};

use glob::{MatchOptions, Pattern};

use super::Fallible;
use super::job::Job;
use super::record;
use crate::frontend::{self, Error, Task, file};

/// As in a shell.
const MATCHING: MatchOptions = MatchOptions {
    case_sensitive: true,
    require_literal_separator: true,
    require_literal_leading_dot: true,
};
/// The limit on sets that list sets.
const DEEPEST: usize = 64;

/// The tasks that `paths` stand for, less the files of `with` and what `excluded` matches.
pub fn jobs(
    paths: &[PathBuf],
    with: &[PathBuf],
    excluded: &[Pattern],
    mut note: impl FnMut(String),
) -> Fallible<Vec<Job>> {
    for path in paths.iter().chain(with) {
        fs::metadata(path).map_err(|cause| Error::Read { path: path.clone(), cause })?;
    }
    let tidied =
        |pattern: &Pattern| Pattern::new(&tidy(Path::new(pattern.as_str())).to_string_lossy()).ok();
    let excluded: &[Pattern] = &Vec::from_iter(excluded.iter().filter_map(tidied));
    let mut found = Vec::new();
    for path in paths.iter().map(|path| tidy(path)) {
        let mut search = Search { excluded, ..Search::default() };
        search.add(&path, 0)?;
        search.notes.drain(..).for_each(&mut note);
        let is_suite = path.is_dir() || is_set(&path);
        if search.files.is_empty() && is_suite && !search.is_excluded(&path) {
            return Err(format!("there are no tasks in {}", path.display()).into());
        }
        let suite = if is_suite { path } else { tidy(folder_of(&path)) };
        found.extend(search.files.into_iter().map(|file| (file, suite.clone())));
    }

    let parts = parts(found.iter().map(|(file, _)| file.as_path()), with);
    let names = suite_names(found.iter().map(|(_, suite)| suite.as_path()).collect());
    let (mut jobs, mut positions) = (Vec::<Job>::new(), HashMap::new());
    for (file, suite) in &found {
        let identity = identity(file);
        if parts.contains(&identity) {
            continue;
        }
        let position = *positions.entry(identity).or_insert_with(|| {
            jobs.push(Job::read(file));
            jobs.len() - 1
        });
        let (suites, name) = (&mut jobs[position].about.suites, &names[suite.as_path()]);
        if !suites.contains(name) {
            suites.push(name.clone());
        }
    }
    if jobs.is_empty() { Err("there are no tasks left to run".into()) } else { Ok(jobs) }
}

/// The files that are no tasks of their own: those of `with`, those that a definition names, and
/// the `x.c` that its `x.i` was made from.
fn parts<'a>(files: impl Iterator<Item = &'a Path>, with: &[PathBuf]) -> HashSet<PathBuf> {
    let definitions = files.filter(|file| Task::is_definition(file));
    let sources = definitions.filter_map(|file| Task::read(file).ok()).flat_map(|task| task.files);
    let sources = sources.filter(|file| !Task::is_definition(file)).flat_map(|file| {
        let original = file::has_extension(&file, &["i"]).then(|| file.with_extension("c"));
        original.into_iter().chain([file])
    });
    sources.chain(with.iter().cloned()).map(|file| identity(&file)).collect()
}

/// A suite is named by the end of its path, or by all of it where two would be named alike.
fn suite_names(suites: HashSet<&Path>) -> HashMap<&Path, String> {
    fn short(suite: &Path) -> &OsStr {
        let end = if is_set(suite) { suite.file_stem() } else { suite.file_name() };
        end.unwrap_or(suite.as_os_str())
    }
    let mut uses = HashMap::<_, usize>::new();
    suites.iter().for_each(|suite| *uses.entry(short(suite)).or_default() += 1);
    let name = |suite: &Path| {
        record::name(if uses[short(suite)] > 1 { suite.as_os_str() } else { short(suite) })
    };
    suites.iter().map(|&suite| (suite, name(suite))).collect()
}

/// The files of one suite.
#[derive(Default)]
struct Search<'a> {
    excluded: &'a [Pattern],
    files: Vec<PathBuf>,
    notes: Vec<String>,
    /// The folders and sets that were entered, since links and sets can form cycles.
    entered: HashSet<PathBuf>,
}

impl Search<'_> {
    /// Adds what was named outright. If that is no program, its row will say so.
    fn add(&mut self, path: &Path, depth: usize) -> Fallible<()> {
        if self.is_excluded(path) {
            return Ok(());
        }
        if !path.is_dir() && !is_set(path) {
            self.files.push(tidy(path));
        } else if self.entered.insert(identity(path)) {
            if path.is_dir() { self.add_folder(path, depth)? } else { self.add_set(path, depth)? }
        }
        Ok(())
    }

    /// Adds what a search met, if it is a task or a folder.
    fn offer(&mut self, path: &Path, depth: usize) -> Fallible<()> {
        let is_task = || {
            frontend::is_input(path)
                && !frontend::single_header::is_header(path)
                && !is_other_yaml(path)
        };
        if path.is_dir() || is_task() { self.add(path, depth) } else { Ok(()) }
    }

    fn add_folder(&mut self, folder: &Path, depth: usize) -> Fallible<()> {
        let entries = entries(folder)?;
        entries.iter().filter(|path| !is_hidden(path)).try_for_each(|path| self.offer(path, depth))
    }

    fn add_set(&mut self, set: &Path, depth: usize) -> Fallible<()> {
        let (folder, shown) = (folder_of(set), set.display());
        if depth >= DEEPEST {
            return Err(format!("{shown} is past the nesting limit of {DEEPEST}").into());
        }
        for (number, line) in (1..).zip(file::read_text(set, file::LARGEST_NOTE)?.lines()) {
            let Some(entry) = entry(folder, line) else { continue };
            let path = file::named(folder, &entry);
            if path.exists() || !is_pattern(&entry) {
                self.add(&path, depth + 1)?;
                continue;
            }
            let matches =
                expand(folder, &entry).map_err(|why| format!("{shown}:{number}: {why}"))?;
            if matches.is_empty() {
                self.notes.push(format!("{shown}:{number}: nothing matches {entry}"));
            }
            for path in matches {
                if is_set(&path) {
                    self.add(&path, depth + 1)?;
                } else {
                    self.offer(&path, depth + 1)?;
                }
            }
        }
        Ok(())
    }

    /// Whether a pattern matches the end of the path, or of a folder on it.
    fn is_excluded(&self, path: &Path) -> bool {
        self.excluded.iter().any(|pattern| {
            tidy(path).ancestors().any(|path| {
                let text = path.to_string_lossy();
                let mut starts = text.match_indices('/').map(|(at, _)| at + 1).chain([0]);
                starts.any(|at| pattern.matches_with(&text[at..], MATCHING))
            })
        })
    }
}

/// What a line of a set names. Unless a file has just that name, a comment and quotes are taken
/// off, and a backslash separates folders.
fn entry(folder: &Path, line: &str) -> Option<String> {
    let line = line.trim();
    if line.is_empty() || line.starts_with('#') {
        return None;
    }
    if file::named(folder, line).exists() {
        return Some(line.into());
    }
    let end = [" #", "\t#"].iter().filter_map(|mark| line.find(mark)).min();
    let line = line[..end.unwrap_or(line.len())].trim_end();
    let mut bare = ['"', '\''].into_iter().filter_map(|q| line.strip_prefix(q)?.strip_suffix(q));
    Some(bare.next().unwrap_or(line).replace('\\', "/")).filter(|entry| !entry.is_empty())
}

fn is_pattern(text: &str) -> bool {
    text.contains(['*', '?', '['])
}

/// The paths that match. `glob::glob` would need the folder and all its names to be UTF-8.
fn expand(folder: &Path, pattern: &str) -> Fallible<Vec<PathBuf>> {
    let mut paths = vec![folder.to_path_buf()];
    for component in Path::new(pattern).components() {
        let part = component.as_os_str().to_string_lossy();
        let mut next = Vec::new();
        for folder in paths.iter().filter(|path| path.is_dir()) {
            if part == "**" {
                descend(folder, &mut next)?;
            } else if is_pattern(&part) {
                let part = Pattern::new(&part)?;
                next.extend(entries(folder)?.into_iter().filter(|path| {
                    let name = path.file_name().unwrap_or_default();
                    part.matches_with(&file::text(name.as_encoded_bytes()), MATCHING)
                }));
            } else {
                next.extend(Some(file::named(folder, &part)).filter(|path| path.exists()));
            }
        }
        // Without this, `*/../*/..` would multiply the paths at each step.
        let mut seen = HashSet::new();
        next.retain(|path| seen.insert(identity(path)));
        paths = next;
    }
    Ok(paths)
}

/// Adds `folder` and all folders below it, without following links.
fn descend(folder: &Path, all: &mut Vec<PathBuf>) -> Fallible<()> {
    all.push(folder.into());
    let mut below = entries(folder)?;
    below.retain(|path| path.is_dir() && !path.is_symlink() && !is_hidden(path));
    below.iter().try_for_each(|folder| descend(folder, all))
}

/// Sorted by their bytes, whatever the file system and the locale.
fn entries(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let listed = fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>());
    let mut paths = listed.map_err(|cause| Error::Read { path: folder.into(), cause })?;
    paths.sort();
    Ok(paths)
}

/// YAML that does not even try to be a task definition, such as a witness or a CI configuration.
fn is_other_yaml(path: &Path) -> bool {
    let has_key =
        |line: &str| line.starts_with("input_files") || line.starts_with("format_version");
    Task::is_definition(path)
        && Task::read(path).is_err()
        && file::read_text(path, file::LARGEST_NOTE).is_ok_and(|text| !text.lines().any(has_key))
}

fn is_set(path: &Path) -> bool {
    file::has_extension(path, &["set"]) && !path.is_dir()
}

fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Without `./` and spare slashes.
fn tidy(path: &Path) -> PathBuf {
    let tidy: PathBuf = path.components().filter(|part| *part != Component::CurDir).collect();
    if tidy.as_os_str().is_empty() { ".".into() } else { tidy }
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}
