//! The property that is asked about, and the files that back a verdict.

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::args::Args;
use crate::analysis::{Outcome, Reach};
use crate::frontend::file::{self, is_same};
use crate::ir::Module;
use crate::report::{self, Document, Source, Subject};

type Fallible<T> = Result<T, Box<dyn Error>>;

pub struct Evidence<'a> {
    args: &'a Args,
    /// Empty unless a witness is asked for.
    sources: Vec<Source>,
}

impl<'a> Evidence<'a> {
    /// Fails on another property than termination, or on a file that cannot or may not be written.
    pub fn prepare(args: &'a Args) -> Fallible<Evidence<'a>> {
        if let Some(path) = &args.property {
            check_property(path, &args.analysis.entry)?;
        }
        let mut evidence = Evidence { args, sources: Vec::new() };
        if args.harness.is_none() && args.witness.is_none() {
            return Ok(evidence);
        }
        let input = args.input();
        let files = input.program_files()?;
        for output in args.harness.iter().chain(&args.witness) {
            if input
                .files
                .iter()
                .chain(&files)
                .chain(&args.property)
                .chain(&args.inputs)
                .any(|file| is_same(file, output))
            {
                return Err(
                    format!("{} is an input, and is not overwritten", output.display()).into()
                );
            }
        }
        if args.harness == args.witness {
            return Err("--harness and --witness name the same file".into());
        }
        if args.witness.is_some() {
            evidence.sources = files.iter().map(|file| source(file)).collect::<Fallible<_>>()?;
        }
        Ok(evidence)
    }

    /// Writes the files that the verdict allows, and notes in the outcome what they lack.
    pub fn write(self, outcome: &mut Outcome, module: Option<&Module>) -> Fallible<()> {
        let files = self.args.input().program_files().unwrap_or_default();
        if let (Some(folder), Some(module), true) = (
            &self.args.harness,
            module,
            self.args.all_functions || self.args.inputs.iter().any(|it| it.is_dir()),
        ) {
            let names = write_harnesses(folder, module, &files, outcome.reaches.iter())?;
            outcome.notes.push(format!(
                "{} harnesses were written in {}",
                names.len(),
                folder.display()
            ));
        } else if let Some(path) = &self.args.harness {
            let run = module.zip(outcome.divergence.as_ref());
            let harness =
                run.map(|(module, run)| report::harness(module, &files, &outcome.entry, run));
            let harness = harness.ok_or_else(|| "no infinite run was found".into());
            save(path, "harness", harness, outcome)?;
        }
        if let Some(path) = &self.args.witness {
            let subject = module.map(|module| Subject { module, sources: &self.sources });
            let witness = (subject.ok_or_else(|| "there is no verdict".into()))
                .and_then(|subject| report::witness(&subject, outcome, SystemTime::now()));
            save(path, "witness", witness, outcome)?;
        }
        Ok(())
    }
}

/// Writes one for each hang, named after its loop, and gives their paths.
pub fn write_harnesses<'r>(
    folder: &Path,
    module: &Module,
    files: &[PathBuf],
    hangs: impl Iterator<Item = &'r Reach>,
) -> Fallible<Vec<PathBuf>> {
    let failure = |path: &Path, cause| format!("cannot write {}: {cause}", path.display());
    fs::create_dir_all(folder).map_err(|cause| failure(folder, cause))?;
    let mut paths = Vec::new();
    for Reach { entry, run, .. } in hangs {
        let function = run.function.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        let (line, column) = (run.location.line, run.location.column);
        let names = [
            format!("{function}-{line}.c"),
            format!("{function}-{line}-{column}-{}.c", paths.len()),
        ];
        let is_free =
            |path: &PathBuf| !paths.contains(path) && !files.iter().any(|it| is_same(it, path));
        let path = names.iter().map(|name| folder.join(name)).find(is_free);
        let path =
            path.ok_or_else(|| format!("{} holds an input of that name", folder.display()))?;
        let text = report::harness(module, files, entry, run).text;
        fs::write(&path, text).map_err(|cause| failure(&path, cause))?;
        paths.push(path);
    }
    Ok(paths)
}

fn check_property(path: &Path, entry: &str) -> Fallible<()> {
    let squeezed = |text: &str| text.split_whitespace().collect::<String>();
    let (found, expected) = (file::read_text(path, file::LARGEST_NOTE)?, report::property(entry));
    if squeezed(&found) == squeezed(&expected) {
        return Ok(());
    }
    let path = path.display();
    Err(format!(
        "unsupported property in {path}: only termination from the entry is checked, `{expected}`"
    )
    .into())
}

fn source(path: &Path) -> Fallible<Source> {
    if !file::has_extension(path, &["c", "i"]) {
        return Err(format!(
            "a witness needs C source, and {} is not a .c or .i file",
            path.display()
        )
        .into());
    }
    Ok(Source::new(path.to_string_lossy().into(), file::read(path)?))
}

/// Writes the document, or notes why there is none.
fn save(
    path: &Path,
    kind: &str,
    document: Result<Document, String>,
    outcome: &mut Outcome,
) -> Fallible<()> {
    match document {
        Ok(Document { text, notes }) => {
            fs::write(path, text)
                .map_err(|cause| format!("cannot write {}: {cause}", path.display()))?;
            outcome.notes.extend(notes);
        }
        Err(why) => outcome.notes.push(format!("no {kind} was written, since {why}")),
    }
    Ok(())
}
