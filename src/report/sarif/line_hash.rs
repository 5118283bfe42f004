//! `primaryLocationLineHash`, by which GitHub's code scanning knows a result again.
//!
//! It is a polynomial hash of the 100 UTF-16 units from the start of a line, without spaces and tabs.
//! After the last comes a mark, and then zeros. Lines with one hash are counted.

use std::collections::BTreeMap;
use std::path::PathBuf;

use rustc_hash::FxHashMap;
use serde_json::Value;

use crate::report::source::Mark;

const WINDOW: usize = 100;
const BASE: u64 = 37;
const END: u16 = u16::MAX;

/// By file, that of each line.
#[derive(Default)]
pub struct LineHashes(BTreeMap<PathBuf, Vec<(u64, u32)>>);

impl LineHashes {
    /// Gives the result the fingerprint, if its line is known.
    pub fn add(&mut self, result: &mut Value, mark: Option<&Mark>) {
        let Some(Mark { listing, line, .. }) = mark else { return };
        let hashes = self.0.entry(listing.path.clone()).or_insert_with(|| of_lines(listing.text()));
        if let Some((hash, count)) = hashes.get((*line as usize).wrapping_sub(1)) {
            result["partialFingerprints"]["primaryLocationLineHash"] =
                format!("{hash:x}:{count}").into();
        }
    }
}

fn of_lines(text: &[u8]) -> Vec<(u64, u32)> {
    let text = String::from_utf8_lossy(text)
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace([' ', '\t'], "");
    let units: Vec<u16> = text.encode_utf16().chain([END]).collect();
    let starts = (0..units.len()).filter(|at| *at == 0 || units[at - 1] == u16::from(b'\n'));
    let mut counts: FxHashMap<u64, u32> = FxHashMap::default();
    let hash = |start: usize| {
        let window = (start..start + WINDOW).map(|at| units.get(at).copied().unwrap_or(0));
        let hash =
            window.fold(0u64, |hash, unit| hash.wrapping_mul(BASE).wrapping_add(unit.into()));
        (hash, *counts.entry(hash).and_modify(|count| *count += 1).or_insert(1))
    };
    starts.map(hash).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hashes_are_those_of_code_scanning() {
        assert_eq!(of_lines(b""), [(0xc129_715d_7a2b_c9a3, 1)]);
        assert_eq!(of_lines(b" a\r\n\tb\r\n"), of_lines(b"a\nb\n"));
        assert_eq!(of_lines(&b"same\n".repeat(40))[1].1, 2);
    }
}
