//! The files of `--input` and `--seeds`, whose bytes are taken as they are.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::budgets::outside::{LARGEST_INPUT, LARGEST_INPUTS};
use crate::frontend::{Error, file};
use crate::run::Sample;

/// The files, and those in the folders and below them, by name. Hidden ones are left out, as are links
/// to folders.
pub fn read(paths: &[PathBuf]) -> Result<Arc<[Sample]>, Error> {
    let (mut samples, mut size) = (Vec::new(), 0);
    for path in paths {
        let refused = |reason: String| Error::Unsupported { path: path.clone(), reason };
        let files = if path.is_dir() { files_in(path)? } else { vec![path.clone()] };
        if files.is_empty() {
            return Err(refused("the folder holds no file".into()));
        }
        for found in files {
            let bytes = file::read_at_most(&found, LARGEST_INPUT)?;
            size += bytes.len() as u64;
            if size > LARGEST_INPUTS {
                let limit = LARGEST_INPUTS >> 20;
                return Err(refused(format!(
                    "the inputs are past the size limit of {limit} MiB in all"
                )));
            }
            samples.push(Sample { name: found.display().to_string(), bytes });
        }
    }
    Ok(samples.into())
}

fn files_in(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let (mut files, mut pending) = (Vec::new(), vec![folder.to_path_buf()]);
    while let Some(folder) = pending.pop() {
        let unreadable = |cause| Error::Read { path: folder.clone(), cause };
        for entry in fs::read_dir(&folder).map_err(unreadable)? {
            let entry = entry.map_err(unreadable)?;
            if entry.file_name().as_encoded_bytes().starts_with(b".") {
                continue;
            } else if entry.file_type().map_err(unreadable)?.is_dir() {
                pending.push(entry.path());
            } else if !entry.path().is_dir() {
                files.push(entry.path());
            }
        }
    }
    files.sort();
    Ok(files)
}
