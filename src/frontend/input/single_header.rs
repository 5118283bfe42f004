//! A header as an input: a library in one file.

use std::collections::BTreeSet;
use std::path::Path;

use crate::frontend::file;
use crate::ir::{Function, Module};

pub fn is_header(path: &Path) -> bool {
    file::has_extension(path, &["h"])
}

/// The macros that it tests before it defines its functions. By custom their names end alike.
pub fn switches(text: &str) -> BTreeSet<&str> {
    let is_test = |line: &&str| {
        let directive = line.trim_start().strip_prefix('#').map(str::trim_start);
        directive.is_some_and(|it| {
            it.starts_with("ifdef") || (it.starts_with("if ") && !it.contains('!'))
        })
    };
    let words = text
        .lines()
        .filter(is_test)
        .flat_map(|line| line.split(|c: char| !c.is_ascii_alphanumeric() && c != '_'));
    words.filter(|word| word.ends_with("_IMPLEMENTATION") || word.ends_with("_IMPL")).collect()
}

/// If all its functions are `static`, they are what its users call.
pub fn mark_interface(path: &Path, module: &mut Module) {
    let is_own = |function: &Function| {
        !function.blocks.is_empty() && file::is_same(Path::new(&*function.location.file), path)
    };
    if !module.functions.iter().any(|function| function.external && is_own(function)) {
        module.functions.iter_mut().filter(|it| is_own(it)).for_each(|it| it.is_interface = true);
    }
}
