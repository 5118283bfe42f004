//! How a harness gets at the program's functions and variables.
//!
//! It is linked with the program where it can be. To reach something `static`, it includes that file
//! instead. Whatever it declares has a name of its own and an assembler label, so nothing can clash.

use std::path::{Path, PathBuf};

use super::globals::storage_class;
use crate::frontend::file::{has_extension, is_same};
use crate::frontend::single_header::is_header;
use crate::ir::{Function, GlobalId, Location, Module, source_name};

pub struct Linkage<'a> {
    module: &'a Module,
    /// Those of the program.
    files: &'a [PathBuf],
    pub included: Option<&'a Path>,
    /// Whether it names a `static` local by the symbol that clang gives it.
    pub needs_clang: bool,
    pub declarations: Vec<String>,
}

/// The head of a function, after the declaration that gives it its symbol.
pub fn labelled(result: &str, symbol: &str, parameters: &str) -> String {
    let head = format!("{result} blact_own_{symbol}({parameters})");
    format!("{head} __asm__(\"{symbol}\");\n{head}")
}

impl<'a> Linkage<'a> {
    pub fn new(module: &'a Module, files: &'a [PathBuf]) -> Self {
        Linkage { module, files, included: None, needs_clang: false, declarations: Vec::new() }
    }

    pub fn declare(&mut self, declaration: String) {
        if !self.declarations.contains(&declaration) {
            self.declarations.push(declaration);
        }
    }

    /// Includes the file that defines something `static`.
    fn open(&mut self, name: &str, at: &Location) -> Result<(), String> {
        let place = Path::new(&*at.file);
        let is_it = |file: &&PathBuf| file.ends_with(place) || is_same(file, place);
        let file = match self.files {
            [only] => Some(only),
            files => files.iter().find(is_it),
        };
        let file = file.filter(|file| {
            has_extension(file, &["c", "i", "h"]) && !file.to_string_lossy().contains(['"', '\n'])
        });
        match (file, self.included) {
            (None, _) => Err(format!("`{name}` is static, and no C file of the input defines it")),
            (Some(file), Some(other)) if file != other => Err(format!(
                "`{name}` is static, as is something else that it needs in another file"
            )),
            (Some(file), _) => {
                self.included = Some(file);
                Ok(())
            }
        }
    }

    pub fn includes(&self, at: &Location) -> bool {
        self.included.is_some_and(|file| is_same(file, Path::new(&*at.file)))
    }

    /// A C expression for the function.
    pub fn function(&mut self, function: &Function) -> Result<String, String> {
        let is_in_header = self
            .files
            .iter()
            .any(|it| is_header(it) && is_same(it, Path::new(&*function.location.file)));
        if function.external && !function.name.contains('.') && !is_in_header {
            self.declare(format!("void blact_entry(void) __asm__(\"{}\");\n", function.name));
            return Ok("blact_entry".into());
        }
        let name = source_name(&function.name);
        self.open(name, &function.location).map(|()| name.into())
    }

    /// A C expression for the first byte of the global.
    pub fn global(&mut self, id: GlobalId) -> Result<String, String> {
        let global = &self.module.globals[id.0];
        let (name, class) = (format!("blact_global{}", id.0), storage_class(self.module, id.0));
        let mut label = format!(" __asm__(\"{}\")", global.symbol);
        if !global.external || global.symbol.contains('.') {
            let unnamed = || format!("`{}` has no name in the source", global.symbol);
            let variable = global.declaration.as_ref().ok_or_else(unnamed)?;
            self.open(&variable.name, &variable.location)?;
            if source_name(&global.symbol) == variable.name {
                return Ok(format!("(char *)&{}", variable.name));
            }
            // A label would take the symbol from a variable whose function clang has yet to emit.
            (self.needs_clang, label) =
                (true, format!(";\n__asm__(\".set {name}, {}\")", global.symbol));
        }
        self.declare(format!("extern {class}char {name}[]{label};\n"));
        Ok(name)
    }
}
