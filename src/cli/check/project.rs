//! From the paths that the user names, or none, to the files of a project and their flags.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use super::CheckArgs;
use crate::frontend::single_header::is_header;
use crate::frontend::{Error, Input, file};

const DATABASE: &str = "compile_commands.json";
/// How far below a folder its build may lie, as in `out/build/debug`.
const DEEPEST_BUILD: usize = 3;
/// What a build system leaves in its folders, whose C files are only its own probes.
const OF_A_BUILD: [&str; 3] = ["CMakeFiles", "meson-private", "node_modules"];

/// The input, and notes on how it was found.
pub fn find(args: &CheckArgs) -> Result<(Input, Vec<String>), Error> {
    let mut input =
        Input { clang_args: args.all_clang_args(), is_project: true, ..Input::default() };
    if let Some(database) = &args.database {
        input.files.clone_from(&args.paths);
        return input.read_database(database).map(|notes| (input, notes));
    }
    let (here, mut notes) = ([PathBuf::from(".")], Vec::new());
    for path in if args.paths.is_empty() { &here } else { &args.paths[..] } {
        fs::metadata(path).map_err(|cause| Error::Read { path: path.clone(), cause })?;
        let part = match built(path, &mut notes)? {
            Some(part) => part,
            None if path.is_dir() => loose(path, &mut notes)?,
            None => Input { files: vec![path.clone()], ..Input::default() },
        };
        for found in part.files {
            let is_new = !input.files.iter().any(|known| {
                known.file_name() == found.file_name() && file::is_same(known, &found)
            });
            input.files.extend(is_new.then_some(found));
        }
        input.file_args.extend(part.file_args);
        input.build_doubts.extend(part.build_doubts);
        input.traps_overflow |= part.traps_overflow;
    }
    let mut said = std::collections::BTreeSet::new();
    notes.retain(|note| said.insert(note.clone()));
    Ok((input, notes))
}

/// What the nearest build compiles of the path, if anything.
fn built(path: &Path, notes: &mut Vec<String>) -> Result<Option<Input>, Error> {
    let whole = path.canonicalize().map_err(|cause| Error::Read { path: path.into(), cause })?;
    let here = Path::new(".").canonicalize().unwrap_or_default();
    // Above the current folder, only the root of a repository has a say.
    let top = whole.ancestors().position(|it| it.join(".git").exists() || it == here).unwrap_or(0);
    for (height, folder) in whole.ancestors().enumerate().take(top + 1).filter(|it| it.1.is_dir()) {
        let mut databases = folders(folder, if height == 0 { DEEPEST_BUILD } else { 1 });
        databases.retain(|it| it.join(DATABASE).is_file());
        for database in databases {
            // All of a build is meant when its own folder is named.
            let files = if database == whole { Vec::new() } else { vec![path.into()] };
            let mut input = Input { files, ..Input::default() };
            match input.read_database(&database) {
                Ok(more) => {
                    let shown = database.strip_prefix(&here).unwrap_or(&database).join(DATABASE);
                    notes.push(format!(
                        "the files and their flags are those of {}",
                        shown.display()
                    ));
                    notes.extend(more);
                    return Ok(Some(input));
                }
                Err(Error::Unsupported { .. }) => {}
                Err(error) if height == 0 => return Err(error),
                Err(_) => {}
            }
        }
    }
    Ok(None)
}

/// The C files in a folder that has no build, or else its headers.
fn loose(folder: &Path, notes: &mut Vec<String>) -> Result<Input, Error> {
    let folders = folders(folder, usize::MAX);
    let all: Vec<PathBuf> =
        folders.iter().flat_map(|it| entries(it)).filter(|it| it.is_file()).collect();
    let (headers, mut files): (Vec<_>, Vec<_>) = all.into_iter().partition(|it| is_header(it));
    files.retain(|it| it.extension().is_some_and(|extension| extension == "c"));
    let mut flags: Vec<OsString> = Vec::new();
    for folder in folders.iter().filter(|it| headers.iter().any(|header| header.starts_with(it))) {
        // A header of the project's may have the name of one of the system's.
        let flag = if folder.ends_with("include") { "-I" } else { "-idirafter" };
        flags.extend([flag.into(), folder.into()]);
    }
    let files = if files.is_empty() { headers } else { files };
    if files.is_empty() {
        return Err(Error::Unsupported {
            path: folder.into(),
            reason: "it holds no C file".into(),
        });
    }
    notes.push(format!(
        "no {DATABASE} was found for {}, so no flags of its build are known",
        folder.display()
    ));
    let files: Vec<PathBuf> =
        files.iter().map(|it| it.strip_prefix(".").unwrap_or(it).into()).collect();
    let file_args = files.iter().map(|file| (file.clone(), flags.clone())).collect();
    Ok(Input { files, file_args, ..Input::default() })
}

/// In order.
fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> =
        fs::read_dir(folder).into_iter().flatten().flatten().map(|it| it.path()).collect();
    paths.sort();
    paths
}

/// The folder and those down to this depth in it, nearest first. Links and hidden ones are left out.
fn folders(root: &Path, depth: usize) -> Vec<PathBuf> {
    let is_plain = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        path.is_dir()
            && !path.is_symlink()
            && !name.starts_with('.')
            && !OF_A_BUILD.contains(&&*name)
    };
    let deeper = |layer: &Vec<PathBuf>| {
        Some(layer.iter().flat_map(|it| entries(it)).filter(is_plain).collect::<Vec<_>>())
            .filter(|it| !it.is_empty())
    };
    std::iter::successors(Some(vec![root.to_path_buf()]), deeper)
        .take(depth.saturating_add(1))
        .flatten()
        .collect()
}
