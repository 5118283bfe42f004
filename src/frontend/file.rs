//! Reads a file that the user named: of bounded size, and as UTF-8 if it was saved in wider units.

use std::borrow::Cow;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::Read;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::Error;

/// The limit on one file, and on the bitcode that clang makes of one.
pub const LARGEST_FILE: u64 = 256 << 20;
/// The limit on a file that only describes a program, such as a task definition.
pub const LARGEST_NOTE: u64 = 4 << 20;
/// How much of a file's start tells what kind it is.
const SAMPLE: usize = 4096;

/// The contents of a regular file. A pipe or a device may never end, and cannot be read twice.
pub fn read(path: &Path) -> Result<Vec<u8>, Error> {
    read_at_most(path, LARGEST_FILE)
}

pub fn read_at_most(path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    let unreadable = |cause| Error::Read { path: path.into(), cause };
    let found = fs::metadata(path).map_err(unreadable)?;
    if !found.is_file() {
        let reason = if found.is_dir() { "it is a folder" } else { "it is not a regular file" };
        return Err(refused(path, reason));
    }
    let mut bytes = Vec::new();
    if found.len() <= limit {
        let file = File::open(path).map_err(unreadable)?;
        file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    }
    if found.len().max(bytes.len() as u64) > limit {
        return Err(refused(path, format!("it is past the size limit of {} MiB", limit >> 20)));
    }
    Ok(bytes)
}

/// The contents of a text file, through [`text`].
pub fn read_text(path: &Path, limit: u64) -> Result<String, Error> {
    let bytes = read_at_most(path, limit)?;
    expect_text(path, &bytes)?;
    Ok(text(&bytes))
}

/// Refuses the contents of a binary file.
pub fn expect_text(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    if is_binary(&decode(bytes)) { Err(refused(path, "it is a binary file")) } else { Ok(()) }
}

/// The text with no byte-order mark and no DOS end mark, and in UTF-8 if it was in UTF-16 or UTF-32.
/// If its lines all end in a lone CR, they get LF instead. Lines and columns refer to this.
///
/// Text in single bytes keeps them, whatever its code page: they are what a string literal holds.
pub fn decode(bytes: &[u8]) -> Cow<'_, [u8]> {
    fn trim(text: &[u8]) -> &[u8] {
        let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
        text.strip_suffix(b"\x1a").unwrap_or(text)
    }
    let mut text = match widened(bytes) {
        Some(text) => Cow::Owned(trim(text.as_bytes()).to_vec()),
        None => Cow::Borrowed(trim(bytes)),
    };
    if !text.contains(&b'\n') && text.contains(&b'\r') {
        text.to_mut().iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
    }
    text
}

/// The [decoded](decode) text as [`characters`].
pub fn text(bytes: &[u8]) -> String {
    characters(&decode(bytes))
}

/// A byte that is no part of UTF-8 is taken as Latin-1.
pub fn characters(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(char::from));
    }
    text
}

/// The SHA-256 of `bytes`, in hexadecimal.
pub fn sha256(bytes: impl AsRef<[u8]>) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// In upper or lower case.
pub fn has_extension(path: impl AsRef<Path>, choices: &[&str]) -> bool {
    let extension = path.as_ref().extension().unwrap_or_default();
    choices.iter().any(|choice| extension.eq_ignore_ascii_case(choice))
}

/// The file in `folder` that a [`text`] calls `name`: in UTF-8, unless it exists only in Latin-1.
pub fn named(folder: &Path, name: &str) -> PathBuf {
    let path = folder.join(name);
    if name.is_ascii() || path.exists() {
        return path;
    }
    let bytes: Option<Vec<u8>> = name.chars().map(|letter| letter.try_into().ok()).collect();
    let latin = bytes.map(|bytes| folder.join(OsString::from_vec(bytes)));
    latin.filter(|latin| latin.exists()).unwrap_or(path)
}

/// The text, if it is valid UTF-16 or UTF-32 that opens with a byte-order mark or with ASCII.
fn widened(bytes: &[u8]) -> Option<String> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=127, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=127, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => utf16(bytes, u16::from_be_bytes),
        _ => None,
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    units.iter().copied().map(unit).map(char::from_u32).collect()
}

/// Whether control characters are common. A stray one is something that compilers accept.
fn is_binary(text: &[u8]) -> bool {
    let sample = &text[..text.len().min(SAMPLE)];
    let is_control = |byte: &&u8| byte.is_ascii_control() && !matches!(byte, b'\t'..=b'\r');
    sample.iter().filter(is_control).count() > 2 + sample.len() / 20
}

fn refused(path: &Path, reason: impl Into<String>) -> Error {
    Error::Unsupported { path: path.into(), reason: reason.into() }
}

/// Whether both name one file, which exists.
pub fn is_same(left: &Path, right: &Path) -> bool {
    matches!((left.canonicalize(), right.canonicalize()), (Ok(left), Ok(right)) if left == right)
}

/// The name of the temporary file that holds C from standard input, and how it is shown.
pub const STANDARD_INPUT: [&str; 2] = ["<stdin>.c", "<stdin>"];

/// The path as a reader knows it.
pub fn shown(path: &Path) -> String {
    if path.ends_with(STANDARD_INPUT[0]) {
        STANDARD_INPUT[1].into()
    } else {
        path.to_string_lossy().into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mutation::survive;

    #[test]
    fn wide_text_becomes_utf8_and_narrow_text_keeps_its_bytes() {
        let wide: Vec<u8> =
            "\u{feff}a\u{1f600}".chars().flat_map(|c| u32::from(c).to_be_bytes()).collect();
        assert_eq!(*decode(&wide), *"a\u{1f600}".as_bytes());
        assert_eq!(*decode(b"\"\xe9\"\r\n\x1a"), *b"\"\xe9\"\r\n");
        assert_eq!(text(b"\xe9 \xc3\xa9"), "é é");
    }

    #[test]
    fn any_property_file_is_read_or_refused() {
        let property = "\u{feff}CHECK( init(main()), LTL(F end) )\r\n";
        let wide: Vec<u8> = property.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let file = tempfile::NamedTempFile::new().unwrap();
        survive(&[property.into(), wide], 500, |bytes| {
            fs::write(&file, bytes).unwrap();
            read_text(file.path(), LARGEST_NOTE).is_ok_and(|text| text.contains("CHECK"))
        });
    }
}
