//! Starting a run in a state of our choice: a constructor sets the globals and calls the entry.

use super::globals::storage_class;
use super::{c_type, is_identifier, literal, supplied};
use crate::diverge::{Content, Divergence, OBJECT_BYTES, Place, Role};
use crate::ir::{Global, Module, Outline, Register, SourceType, Type};
use crate::linalg::Int;
use crate::program::IntType;

/// C that starts the run, or why there is none. What the run leaves out does not matter to it.
pub fn start(module: &Module, entry: &str, run: &Divergence) -> Result<String, String> {
    let (initial, at) = (&run.initial, |position| run.supplied.at(Place::Parameter(position)));
    if entry == "main" && initial.is_empty() && at(1).is_none() {
        return Ok(String::new());
    }
    let defined = |name: &str| {
        module.functions.iter().find(|found| found.name == name && !found.blocks.is_empty())
    };
    let function = defined(entry)
        .filter(|function| function.external && is_identifier(entry))
        .ok_or_else(|| format!("`{entry}` is static, so no other file can call it"))?;
    if !function.by_value.is_empty() || matches!(function.result, Some(Type::Other(_))) {
        return Err(format!("`{entry}` takes or returns an aggregate"));
    }
    let outline = Outline::new(module, function);
    let names: Vec<_> = (0..function.parameters)
        .map(|at| outline.home(Register(at)).map(|found| &found.1.name))
        .collect();
    let (mut declarations, mut body) = (String::new(), String::new());
    for (name, value) in initial.iter().filter(|(name, _)| !names.contains(&Some(name))) {
        let symbol = name.strip_prefix("::").unwrap_or(name);
        let (ty, class) =
            global_type(module, symbol).ok_or_else(|| format!("no other file can set `{name}`"))?;
        declarations += &format!("extern {class}{} {symbol};\n", c_type(ty));
        body += &format!("  {symbol} = {};\n", fitting(name, value, ty.bits)?);
    }
    let (mut types, mut arguments) = (Vec::new(), Vec::<String>::new());
    for (position, (name, ty)) in names.iter().zip(&function.registers).enumerate() {
        let given = initial.iter().find(|(given, _)| Some(given) == *name);
        let (ty, argument) = match (*ty, given) {
            (Type::Int(bits), Some((name, value))) => {
                (c_type(IntType { bits, signed: *value < Int::ZERO }), fitting(name, value, bits)?)
            }
            (Type::Int(bits), None) => {
                (c_type(IntType { bits, signed: true }), u8::from(entry == "main").to_string())
            }
            (Type::Pointer, None) if let Some(content) = at(position) => {
                if let Content::Pointer { object, role: Role::Arguments, .. } = content {
                    let (count, words) = (
                        arguments.join(""),
                        format!("((char **){})", supplied::address(object, 0)),
                    );
                    body += &format!(
                        "  for (int at = 0; at < {count}; at++)\n    if (!{words}[at]) {words}[at] = \"\";\n"
                    );
                }
                ("void *".into(), supplied::value(Some(content)))
            }
            (Type::Pointer, None) => {
                declarations +=
                    &format!("static _Alignas(64) char blact_object{position}[{OBJECT_BYTES}];\n");
                ("void *".into(), format!("blact_object{position}"))
            }
            (Type::Pointer, Some((_, value))) if *value == Int::ZERO => {
                ("void *".into(), "0".into())
            }
            (Type::Pointer, Some((name, _))) => {
                return Err(format!("it needs the address in `{name}`"));
            }
            (Type::F32, _) => ("float".into(), "0".into()),
            (Type::F64, _) => ("double".into(), "0".into()),
            (Type::Other(_), _) => return Err(format!("`{entry}` takes an aggregate")),
        };
        types.push(ty);
        arguments.push(argument);
    }
    // Before `main` the program's constructors run; before any other entry they do not.
    // The run never comes back, so a return is a trap.
    let priority = if entry == "main" { "" } else { "(102)" };
    let main = if defined("main").is_some() { "" } else { "\nint main(void) {}\n" };
    Ok(format!(
        "{declarations}int {entry}();\n\n\
         __attribute__((constructor{priority})) static void blact_start(void) {{\n{body}  \
         ((void (*)({})){entry})({});\n  __builtin_trap();\n}}\n{main}",
        if types.is_empty() { "void".into() } else { types.join(", ") },
        arguments.join(", ")
    ))
}

/// The constant, if some type of this width holds it.
fn fitting(name: &str, value: &Int, bits: u32) -> Result<String, String> {
    let fits = [true, false].iter().any(|&signed| IntType { bits, signed }.wrap(value) == *value);
    fits.then(|| literal(value)).ok_or_else(|| format!("`{name}` cannot hold {value}"))
}

/// The type of an integer global that other files can assign, and how to declare it.
fn global_type(module: &Module, name: &str) -> Option<(IntType, &'static str)> {
    let index = module.globals.iter().position(|global| global.symbol == name)?;
    let global = &module.globals[index];
    // Linking renames a `static` variable of the same name in another file, which may be meant.
    let is_namesake = |other: &Global| {
        let suffix = other.symbol.strip_prefix(name).and_then(|rest| rest.strip_prefix('.'));
        suffix.is_some_and(|suffix| suffix.parse::<u32>().is_ok())
    };
    let is_shared = global.external && !global.constant && !module.globals.iter().any(is_namesake);
    match module.source_types[global.declaration.as_ref()?.ty?.0] {
        SourceType::Int { bytes, signed, .. } if is_shared => Some((
            IntType { bits: u32::try_from(bytes * 8).ok()?, signed },
            storage_class(module, index),
        )),
        _ => None,
    }
}
