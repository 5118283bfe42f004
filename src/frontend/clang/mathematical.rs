//! The further runs of clang that [mathematical integers](crate::frontend::mathematical) need.

use std::ffi::OsString;

use super::process;
use super::source::Source;
use crate::frontend::mathematical::{DUMP_FLAGS, Refusal, one_line, rewrite};
use crate::frontend::{Input, file};
use crate::linalg::Int;

const FAILED: Refusal = "it could not be compiled with mathematical integers";

/// The bitcode of the rewritten file, or `None` if the file needs no edit. `arguments` have compiled
/// it, and `flags` are those of them that do not name it.
pub fn compile(
    flags: &[OsString],
    arguments: &[OsString],
    source: &Source,
    input: &Input,
) -> Result<Option<Vec<u8>>, Refusal> {
    let run = |first: &[OsString], more: &[&str], text: Option<&[u8]>| {
        let all: Vec<_> = first.iter().cloned().chain(more.iter().map(OsString::from)).collect();
        let output = process::run(&all, text, input.deadline).map_err(|_| FAILED)?;
        let is_whole = output.status.success() && output.stdout.len() as u64 <= file::LARGEST_FILE;
        is_whole.then_some(output.stdout).ok_or(FAILED)
    };
    let of_text = |more: &[&str], text: &str| {
        run(flags, &[more, &["-x", "cpp-output", "-"]].concat(), Some(text.as_bytes()))
    };
    let preprocessed = run(arguments, &["-E"], source.replacement().as_deref())?;
    let text = String::from_utf8(preprocessed).map_err(|_| FAILED)?;
    let dump = of_text(DUMP_FLAGS, &one_line(&text))?;
    let edited = rewrite(&text, &String::from_utf8_lossy(&dump), input.files.len() == 1)?;
    edited.map(|text| of_text(&["-undef"], &text)).transpose()
}

/// The text with a sum of products in place of each decimal literal that is too large for clang.
/// Lines that may hold a string, or arithmetic of the preprocessor, are left alone.
pub fn split_literals(text: &[u8]) -> Vec<u8> {
    let is_in_word = |byte: &u8| byte.is_ascii_alphanumeric() || b"_.$".contains(byte);
    let sum = |word: &[u8]| {
        let digits = str::from_utf8(word).ok()?.trim_end_matches(['l', 'L']);
        let is_decimal = !digits.starts_with('0') && digits.bytes().all(|it| it.is_ascii_digit());
        digits.parse::<Int>().ok().filter(|value| is_decimal && *value > Int::from(u64::MAX))?;
        let step = |high, digit| format!("({high} * 10 + {digit})");
        Some(digits.chars().fold("0LL".to_owned(), step).into_bytes())
    };
    let mut split = Vec::new();
    for line in text.split_inclusive(|&byte| byte == b'\n') {
        let directive = line.trim_ascii_start().strip_prefix(b"#").map(<[u8]>::trim_ascii_start);
        let is_plain =
            !line.contains(&b'"') && directive.is_none_or(|it| it.starts_with(b"define"));
        for word in line.chunk_by(|a, b| is_in_word(a) == is_in_word(b)) {
            split.extend(sum(word).filter(|_| is_plain).as_deref().unwrap_or(word));
        }
    }
    split
}
