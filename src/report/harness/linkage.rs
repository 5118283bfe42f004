//! How a harness gets at the program's functions and variables.
//!
//! It is linked with the program where it can be. To reach something `static`, it includes that file
//! instead. Whatever it declares has a name of its own and an assembler label, so nothing can clash.

use std::path::{Path, PathBuf};

use super::globals::storage_class;
use super::locals;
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
    /// The functions that give the address of something `static`, which must follow the included file.
    pub accessors: Vec<String>,
}

/// The head of a function, after the declaration that gives it its symbol.
pub fn labelled(result: &str, symbol: &str, parameters: &str) -> String {
    let head = format!("{result} __blact_own_{symbol}({parameters})");
    format!("{head} __asm__(\"{symbol}\");\n{head}")
}

impl<'a> Linkage<'a> {
    pub fn new(module: &'a Module, files: &'a [PathBuf]) -> Self {
        let (declarations, accessors) = Default::default();
        Linkage { module, files, included: None, needs_clang: false, declarations, accessors }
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
            self.declare(format!("void __blact_entry(void) __asm__(\"{}\");\n", function.name));
            return Ok("__blact_entry".into());
        }
        let name = source_name(&function.name);
        self.open(name, &function.location)?;
        Ok(self.access("__blact_entry", name))
    }

    /// A C expression for the address of what has this name at the end of the included file.
    fn access(&mut self, accessor: &str, name: &str) -> String {
        self.declare(format!("static void *{accessor}(void);\n"));
        let definition = format!(
            "#undef void\n#undef {name}\nvoid *{accessor}(void) {{ return (void *)&{name}; }}\n"
        );
        if !self.accessors.contains(&definition) {
            self.accessors.push(definition);
        }
        format!("{accessor}()")
    }

    /// A C expression for the first byte of the global.
    pub fn global(&mut self, id: GlobalId) -> Result<String, String> {
        let global = &self.module.globals[id.0];
        let (name, class) = (format!("__blact_global{}", id.0), storage_class(self.module, id.0));
        let mut label = format!(" __asm__(\"{}\")", global.symbol);
        if !global.external || global.symbol.contains('.') {
            let unnamed = || format!("`{}` has no name in the source", global.symbol);
            let variable = global.declaration.as_ref().ok_or_else(unnamed)?;
            self.open(&variable.name, &variable.location)?;
            let stem = locals::stem(global);
            if stem.is_none() && source_name(&global.symbol) == variable.name {
                return Ok(format!("(char *){}", self.access(&name, &variable.name)));
            }
            self.needs_clang = true;
            let mut symbol = global.symbol.as_str();
            if let Some(stem) = stem {
                let namesakes = locals::namesakes(self.module, global);
                match namesakes.iter().position(|other| *other == id).unwrap_or_default() {
                    0 => symbol = stem,
                    // No table can hold the address of a thread's own copy.
                    _ if !class.is_empty() => {}
                    rank => {
                        let (needed, found) = locals::later(self.module, stem, namesakes[0], rank);
                        needed.into_iter().for_each(|declaration| self.declare(declaration));
                        return Ok(found);
                    }
                }
            }
            // A label would take the symbol from a variable whose function clang has yet to emit.
            label = format!(";\n__asm__(\".set {name}, {symbol}\")");
        }
        self.declare(format!("extern {class}char {name}[]{label};\n"));
        Ok(name)
    }
}
