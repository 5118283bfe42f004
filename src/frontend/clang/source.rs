//! Adapts a file that gcc accepts or has preprocessed, without changing what it means.
//!
//! Once the text is decoded, edits only ever overwrite a line with spaces, or declare something
//! ahead of line 1, so every line and column stays where it is.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::ops::Range;
use std::path::Path;

use super::implicit::{self, Form};
use crate::frontend::{Input, file};
use crate::ir::Integers;

/// Floating-point types that are keywords to gcc, with clang's name for each.
const GCC_FLOATS: &[(&str, &str)] = &[
    ("_Float32", "float"),
    ("_Float32x", "double"),
    ("_Float64", "double"),
    ("_Float64x", "long double"),
    ("__float80", "long double"),
    (
        "_Float128",
        if cfg!(any(target_arch = "x86", target_arch = "x86_64")) {
            "__float128"
        } else {
            "long double"
        },
    ),
];

/// Parts of errors that gcc does not make, with the flags that stop clang making them.
const LENIENCIES: &[(&[&str], &[&str])] = &[
    (
        &["parameter of 'main'", "for 'main': must be", "'main' is not allowed to be"],
        &["-ffreestanding", "-U__STDC_HOSTED__", "-D__STDC_HOSTED__=1"],
    ),
    (&["build with -fheinous-gnu-extensions"], &["-fheinous-gnu-extensions"]),
];

/// The most lines that a prototype of a builtin is taken to span.
const LONGEST_PROTOTYPE: usize = 8;

/// A C file, with the flags and edits that clang needs to accept it.
pub struct Source {
    name: String,
    text: Vec<u8>,
    edited: bool,
    flags: Vec<String>,
    /// The declarations that go ahead of the text, by the name that they declare.
    prelude: BTreeMap<String, String>,
}

impl Source {
    pub fn new(path: &Path, stored: Vec<u8>, input: &Input) -> Self {
        let name: String = super::operand(path).to_string_lossy().into();
        let bytes = file::decode(&stored).into_owned();
        let edited = bytes != stored && is_replaceable(&name);
        let text = String::from_utf8_lossy(&bytes);
        // gcc's `malloc` attribute may name a deallocator.
        let mut flags = vec!["-D__malloc__(...)=__malloc__".to_owned()];
        if path.extension().is_some_and(|extension| extension == "i") && !has_directives(&text) {
            // `linux` and `unix` are ordinary names by now.
            flags.extend(["-Ulinux", "-Uunix", "-Ui386"].map(String::from));
        }
        if text.contains("section") {
            // A static pointer in `.init_array` matters even if nothing mentions it.
            flags.push("-fkeep-persistent-storage-variables".into());
        }
        if is_whole(&text) && text.contains("_Float") {
            let keywords = GCC_FLOATS.iter().filter(|(name, _)| !has_typedef(&text, name));
            flags.extend(keywords.map(|(name, meaning)| format!("-D{name}={meaning}")));
        }
        let renumber = may_renumber(&text, input.arguments_for(path));
        let mut source = Self { name, text: bytes, edited, flags, prelude: BTreeMap::new() };
        if renumber {
            source.drop_line_markers();
        }
        source
    }

    /// Makes an edit that keeps every line, though not every column. Returns whether anything changed.
    pub fn edit(&mut self, edit: impl FnOnce(&[u8]) -> Vec<u8>) -> bool {
        let text = edit(&self.text);
        let changed = text != self.text && is_replaceable(&self.name);
        if changed {
            (self.text, self.edited) = (text, true);
        }
        changed
    }

    pub fn flags(&self) -> &[String] {
        &self.flags
    }

    /// What clang should read in place of the file, if that differs.
    pub fn replacement(&self) -> Option<Cow<'_, [u8]>> {
        if self.prelude.is_empty() {
            return self.edited.then_some(Cow::Borrowed(&self.text));
        }
        let prelude: String = self.prelude.values().map(String::as_str).collect();
        Some([prelude.as_bytes(), b"\n#line 1\n", &self.text].concat().into())
    }

    /// Mends what `diagnostics` complain of and gcc would accept.
    ///
    /// Returns whether anything changed, which happens finitely often.
    pub fn repair(&mut self, diagnostics: &str) -> bool {
        let mut changed = self.avoid_builtins(diagnostics);
        for (errors, flags) in LENIENCIES {
            if errors.iter().any(|error| diagnostics.contains(error)) {
                flags.iter().for_each(|&flag| changed |= self.add_flag(flag.into()));
            }
        }
        changed | (is_replaceable(&self.name) && self.declare_ahead(diagnostics))
    }

    /// Removes the program's clashes with clang's `__builtin_*` functions: a prototype is dropped,
    /// and a definition is renamed along with its calls.
    fn avoid_builtins(&mut self, diagnostics: &str) -> bool {
        let mut changed = false;
        for (message, name) in diagnostics.lines().filter_map(builtin_clash) {
            changed |= if message.starts_with("definition of") {
                self.add_flag(format!("-D{name}=__own{name}"))
            } else {
                self.blank_lines(|lines| prototype_length(lines, name))
            };
        }
        changed
    }

    /// Declares gcc's floating types, and functions that are called before their declaration.
    fn declare_ahead(&mut self, diagnostics: &str) -> bool {
        let before = self.prelude.clone();
        for (name, declared) in &mut self.prelude {
            let is_blamed = |line: &str| line.contains(": error: ") && quoted(line) == Some(name);
            if *declared == implicit::declaration(name, Form::Overload)
                && diagnostics.lines().any(is_blamed)
            {
                *declared = implicit::declaration(name, Form::OldStyle);
            }
        }
        for name in implicit::contradicted(diagnostics) {
            let declaration = implicit::declaration(name, Form::Overload);
            self.prelude.entry(name.into()).or_insert(declaration);
        }
        for &(name, meaning) in GCC_FLOATS {
            let is_blamed = |line: &str| line.contains(": error: ") && quoted(line) == Some(name);
            if diagnostics.lines().any(is_blamed) {
                self.prelude.entry(name.into()).or_insert(format!("typedef {meaning} {name};"));
            }
        }
        self.prelude != before
    }

    fn add_flag(&mut self, flag: String) -> bool {
        let is_new = !self.flags.contains(&flag);
        self.flags.extend(is_new.then_some(flag));
        is_new
    }

    /// Makes locations refer to the lines of this file, not of those it was made from.
    fn drop_line_markers(&mut self) {
        self.blank_lines(|lines| is_line_marker(&String::from_utf8_lossy(lines[0])).into());
    }

    /// `unwanted` is shown the lines from each one on, and says how many of them to blank.
    fn blank_lines(&mut self, unwanted: impl Fn(&[&[u8]]) -> usize) -> bool {
        if !is_replaceable(&self.name) {
            return false;
        }
        let lines: Vec<&[u8]> = self.text.split(|&byte| byte == b'\n').collect();
        let mut ranges: Vec<Range<usize>> = Vec::new();
        let (mut start, mut continued, mut until) = (0, false, 0);
        for (number, line) in lines.iter().enumerate() {
            if !continued && number >= until {
                until = number + unwanted(&lines[number..]);
            }
            if number < until {
                ranges.push(start..start + line.len());
            }
            continued = line.trim_ascii_end().ends_with(b"\\");
            start += line.len() + 1;
        }
        for range in &ranges {
            self.text[range.clone()].fill(b' ');
        }
        self.edited |= !ranges.is_empty();
        !ranges.is_empty()
    }
}

/// What the text may ask of gcc that changes its meaning, and that clang passes over in silence.
pub fn ignored(text: &str, input: &Input) -> Option<&'static str> {
    let options = || {
        let lines = text.match_indices("optimize").filter_map(|(at, _)| text[at..].lines().next());
        lines.filter_map(|line| Some(line.split_once('"')?.1))
    };
    let asks = |names: &[&str]| options().any(|list| names.iter().any(|name| list.contains(name)));
    if text.contains("scalar_storage_order") {
        Some("gcc's `scalar_storage_order`, which clang ignores")
    } else if asks(&["fast", "unsafe-math", "finite-math", "associative-math"])
        || asks(&["wrapv", "no-strict-overflow"]) && input.integers != Integers::Wrap
    {
        Some("an `optimize` pragma or attribute that changes arithmetic, which clang ignores")
    } else {
        None
    }
}

/// Whether locations count the lines of this input as it is stored, whatever its `#line`s say.
pub fn ignores_line_markers(path: &Path, stored: &[u8], input: &Input) -> bool {
    is_replaceable(&path.to_string_lossy())
        && may_renumber(&file::text(stored), input.arguments_for(path))
}

/// Whether the program surely cannot see its own position. In doubt, it can.
fn may_renumber<'a>(text: &str, arguments: impl Iterator<Item = &'a OsString>) -> bool {
    /// With the trigraphs that could hide one.
    const POSITIONS: &[&str] = &[
        "__LINE__",
        "__FILE__",
        "__FILE_NAME__",
        "__builtin_LINE",
        "__builtin_FILE",
        "??/",
        "??=",
    ];
    /// Arguments that bring in text from elsewhere.
    const INCLUDING: &[&str] = &["-include", "-imacros", "--config", "-ivfsoverlay"];
    let sees_position = |text: &str| POSITIONS.iter().any(|name| text.contains(name));
    let pastes = |text: &str| text.contains("##") || text.contains("%:%:");
    let mut joined = String::with_capacity(text.len());
    for line in text.replace("\r\n", "\n").split_inclusive(['\n', '\r']) {
        joined += line.trim_end().strip_suffix('\\').unwrap_or(line);
    }
    let mut arguments = arguments.map(|argument| argument.to_string_lossy());
    let has = |directive| may_have_directive(&joined, directive);
    let is_doubtful = sees_position(&joined)
        || has("include")
        || has("import")
        || has("define") && pastes(&joined)
        || arguments.any(|argument| {
            sees_position(&argument)
                || pastes(&argument)
                || argument.starts_with('@')
                || INCLUDING.iter().any(|flag| argument.contains(flag))
        });
    !is_doubtful
}

/// Also sees a directive that has a digraph or a comment before its name.
fn may_have_directive(text: &str, name: &str) -> bool {
    let mut before = text.match_indices(name).map(|(at, _)| text[..at].trim_end());
    before.any(|before| ["#", "%:", "*/"].iter().any(|sign| before.ends_with(sign)))
}

fn is_whole(text: &str) -> bool {
    !directives(text).any(|directive| directive.starts_with("include"))
}

/// Clang takes a replacement as `NAME;REPLACEMENT`.
fn is_replaceable(name: &str) -> bool {
    !name.contains(';')
}

/// What follows the `#` of a preprocessor line.
fn directive(line: &str) -> Option<&str> {
    Some(line.trim_start().strip_prefix('#')?.trim())
}

fn directives(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter_map(directive)
}

/// Whether the text still has work for the preprocessor.
fn has_directives(text: &str) -> bool {
    directives(text)
        .any(|directive| ["if", "include", "define"].iter().any(|word| directive.starts_with(word)))
}

/// Whether the line is `# 12 "file" 1 3` or `#line 12 "file"` and nothing more.
fn is_line_marker(line: &str) -> bool {
    let Some(directive) = directive(line) else { return false };
    let marker = directive.strip_prefix("line").unwrap_or(directive).trim_start();
    let numbers = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit() || byte == b' ');
    marker.starts_with(|first: char| first.is_ascii_digit())
        && marker.split('"').step_by(2).all(numbers)
        && !marker.contains("*/")
        && !marker.contains('\r')
        && !marker.ends_with('\\')
}

/// Whether the text defines `name` itself, as the headers do for a compiler that lacks the type.
fn has_typedef(text: &str, name: &str) -> bool {
    text.match_indices(name).any(|(at, _)| {
        let statement = text[..at].rsplit([';', '\n']).next().unwrap_or_default();
        text[at + name.len()..].trim_start().starts_with(';') && statement.contains("typedef")
    })
}

/// The message and the function of an error about a redeclared or redefined builtin.
fn builtin_clash(diagnostic: &str) -> Option<(&str, &str)> {
    let (_, message) = diagnostic.split_once(": error: ")?;
    let name = quoted(diagnostic)?;
    let clashes = message.contains("builtin function")
        || message.starts_with("conflicting types") && name.starts_with("__builtin_");
    clashes.then_some((message, name))
}

/// The first name in quotes after `error:`.
pub fn quoted(diagnostic: &str) -> Option<&str> {
    diagnostic.split_once(": error: ")?.1.split('\'').nth(1)
}

/// How many lines a declaration of the function `name` takes that starts these; 0 if none does.
fn prototype_length(lines: &[&[u8]], name: &str) -> usize {
    if !String::from_utf8_lossy(lines[0]).contains(name) {
        return 0;
    }
    let joined = |count: usize| String::from_utf8_lossy(&lines[..count].join(&b' ')).into_owned();
    let mut counts = 1..=lines.len().min(LONGEST_PROTOTYPE);
    counts.find(|&count| is_prototype(&joined(count), name)).unwrap_or(0)
}

/// Whether the line is one declaration of the function `name`, such as `void *name(int);`.
fn is_prototype(line: &str, name: &str) -> bool {
    let Some((result, rest)) = line.split_once(name) else { return false };
    let is_type_word = |word: &str| {
        !["return", "else", "do"].contains(&word)
            && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
    };
    result.trim_start().starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && result.ends_with([' ', '\t', '*'])
        && result.split([' ', '\t', '*']).all(is_type_word)
        && rest.trim_start().starts_with('(')
        && rest
            .trim_end()
            .strip_suffix(';')
            .is_some_and(|rest| !rest.contains([';', '{', '}', '=', '/', '#']))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mutation::survive;

    #[test]
    fn edits_of_any_text_end_and_only_blank_it() {
        let sample = "# 1 \"a.c\" 3\ntypedef float _Float32;\nvoid *__builtin_x(int);\n#line 4\n\
            #define A \\\n# 2\na.i:3:7: error: conflicting types for '__builtin_x'\n\
            a.i:4:1: error: definition of builtin function '__builtin_y'\n";
        survive(&[sample], 1000, |text| {
            let mut source = Source::new(Path::new("a.i"), text.into(), &Input::default());
            assert!((0..20).any(|_| !source.repair(&String::from_utf8_lossy(text))));
            let Some(edited) = source.edited.then_some(&source.text) else { return false };
            let decoded = file::decode(text);
            assert_eq!(edited.len(), decoded.len());
            let is_kept = |(new, old): (&u8, &u8)| new == old || *new == b' ' && *old != b'\n';
            assert!(edited.iter().zip(decoded.iter()).all(is_kept));
            true
        });
    }
}
