//! How a harness gets at the program's functions and variables.
//!
//! It is linked with the program where it can be. To reach something `static`, it includes that file
//! instead. Whatever it declares has a name of its own and an assembler label, so nothing can clash.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::globals::storage_class;
use super::locals;
use crate::frontend::file::{has_extension, is_same};
use crate::frontend::single_header::is_header;
use crate::ir::operands::operands;
use crate::ir::{Function, FunctionId, GlobalId, Location, Module, Value, source_name};

pub struct Linkage<'a> {
    module: &'a Module,
    /// Those of the program.
    files: &'a [PathBuf],
    pub included: Vec<&'a Path>,
    /// Whether it names a `static` local by the symbol that clang gives it.
    pub needs_clang: bool,
    pub declarations: Vec<String>,
    /// The functions that give the address of something `static`, which must follow the included files.
    pub accessors: Vec<String>,
}

/// The head of a function, after the declaration that gives it its symbol.
pub fn labelled(result: &str, symbol: &str, parameters: &str) -> String {
    let head = format!("{result} __blact_own_{symbol}({parameters})");
    format!("{head} __asm__(\"{symbol}\");\n{head}")
}

impl<'a> Linkage<'a> {
    pub fn new(module: &'a Module, files: &'a [PathBuf]) -> Self {
        let (included, declarations, accessors) = Default::default();
        Linkage { module, files, included, needs_clang: false, declarations, accessors }
    }

    pub fn declare(&mut self, declaration: String) {
        if !self.declarations.contains(&declaration) {
            self.declarations.push(declaration);
        }
    }

    /// Includes the file that defines something `static`, which has this address.
    fn open(&mut self, name: &str, at: &Location, address: Value) -> Result<(), String> {
        let file = match self.files {
            [only] => Some(only.as_path()),
            _ => self.input_at(at).or_else(|| self.user_of(address)),
        };
        let file = file.filter(|file| {
            has_extension(file, &["c", "i", "h"]) && !file.to_string_lossy().contains(['"', '\n'])
        });
        let file = file
            .ok_or_else(|| format!("`{name}` is static, and no C file of the input defines it"))?;
        if self.included.contains(&file) {
            return Ok(());
        }
        for other in &self.included {
            if let Some(both) = self.defined_in(file).intersection(&self.defined_in(other)).next() {
                return Err(format!(
                    "`{name}` is static, as is something else that it needs in another file, and \
                     both files define `{both}`"
                ));
            }
        }
        self.included.push(file);
        Ok(())
    }

    fn input_at(&self, at: &Location) -> Option<&'a Path> {
        let mut files = self.files.iter().map(PathBuf::as_path);
        files.find(|file| lies_in(at, file))
    }

    /// The input file whose code reaches something `static` of a header, and so holds that copy of it.
    fn user_of(&self, address: Value) -> Option<&'a Path> {
        let (mut reached, mut done) = (vec![address], 0);
        while let Some(wanted) = reached.get(done).cloned() {
            done += 1;
            let is_wanted = |value: &Value| match value {
                Value::Global { id, .. } => wanted == Value::Global { id: *id, offset: 0 },
                other => *other == wanted,
            };
            for (index, function) in self.module.functions.iter().enumerate() {
                let instructions = function.blocks.iter().flat_map(|block| &block.instructions);
                let user = Value::Function(FunctionId(index));
                if !instructions.flat_map(|it| operands(&it.operation)).any(is_wanted) {
                    continue;
                }
                match self.input_at(&function.location) {
                    Some(file) => return Some(file),
                    None if function.external || reached.contains(&user) => {}
                    None => reached.push(user),
                }
            }
        }
        None
    }

    /// The names that the file defines outside its functions.
    fn defined_in(&self, file: &Path) -> BTreeSet<&'a str> {
        let functions = self.module.functions.iter().filter(|it| !it.blocks.is_empty());
        let functions = functions.map(|it| (source_name(&it.name), &it.location));
        let variables = self.module.globals.iter().filter(|it| locals::stem(it).is_none());
        let variables = variables.filter_map(|it| it.declaration.as_ref());
        let all = functions.chain(variables.map(|it| (it.name.as_str(), &it.location)));
        all.filter(|(name, at)| !name.is_empty() && lies_in(at, file)).map(|it| it.0).collect()
    }

    pub fn includes(&self, at: &Location) -> bool {
        self.included.iter().any(|file| is_same(file, Path::new(&*at.file)))
    }

    /// A C expression for the function.
    pub fn function(&mut self, function: &Function) -> Result<String, String> {
        let is_in_header = self
            .files
            .iter()
            .any(|it| is_header(it) && is_same(it, Path::new(&*function.location.file)));
        let label = format!(
            "__blact_call_{}",
            function.name.replace(|c: char| !c.is_ascii_alphanumeric(), "_")
        );
        if function.external && !function.name.contains('.') && !is_in_header {
            self.declare(format!("void {label}(void) __asm__(\"{}\");\n", function.name));
            return Ok(label);
        }
        let name = source_name(&function.name);
        let id = self.module.functions.iter().position(|it| it.name == function.name);
        let address = id.map_or(Value::Null, |id| Value::Function(FunctionId(id)));
        self.open(name, &function.location, address)?;
        Ok(self.access(&label, name))
    }

    /// A C expression for the address of what has this name at the end of the included files.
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
            self.open(&variable.name, &variable.location, Value::Global { id, offset: 0 })?;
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

fn lies_in(at: &Location, file: &Path) -> bool {
    let place = Path::new(&*at.file);
    !at.file.is_empty() && (file.ends_with(place) || is_same(file, place))
}
