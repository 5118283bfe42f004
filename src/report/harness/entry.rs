//! Starting a run in a state of our choice: a constructor sets the globals and calls the entry.

use super::linkage::Linkage;
use super::{c_type, literal, supplied};
use crate::diverge::{Content, Divergence, OBJECT_BYTES, Place, Role};
use crate::ir::{Function, Global, GlobalId, Module, Outline, SourceType, Type, source_name};
use crate::linalg::Int;
use crate::program::IntType;

/// C that starts the run, or why there is none. What the run leaves out does not matter to it.
pub fn start(
    module: &Module,
    linkage: &mut Linkage,
    entry: &str,
    run: &Divergence,
) -> Result<String, String> {
    let (initial, at) = (&run.initial, |position| run.supplied.at(Place::Parameter(position)));
    let is_main = source_name(entry) == "main";
    if entry == "main" && initial.is_empty() && at(1).is_none() {
        return Ok(String::new());
    }
    let defined = |name: &str| {
        module.functions.iter().find(|found| found.name == name && !found.blocks.is_empty())
    };
    let function = defined(entry).ok_or_else(|| format!("`{entry}` has no body"))?;
    let callee = linkage.function(function)?;
    if !function.by_value.is_empty() {
        return Err(format!("`{entry}` takes an aggregate"));
    }
    let names: Vec<_> =
        Outline::parameters(function).into_iter().map(|it| Some(&it?.name)).collect();
    let (mut declarations, mut body) = (String::new(), String::new());
    for (name, value) in initial.iter().filter(|(name, _)| !names.contains(&Some(name))) {
        let id = global_named(module, name).ok_or_else(|| format!("it cannot set `{name}`"))?;
        let (address, bytes) = (linkage.global(id)?, module.globals[id.0].bytes);
        let value = fitting(name, value, bytes as u32 * 8)?;
        body += &supplied::assignment(&address, "unsigned long long", &value, &bytes.to_string());
    }
    let (mut types, mut arguments) = (Vec::new(), Vec::<String>::new());
    for (position, (name, ty)) in names.iter().zip(&function.registers).enumerate() {
        let given = initial.iter().find(|(given, _)| Some(given) == *name);
        let (ty, argument) = match (*ty, given) {
            (Type::Int(bits), Some((name, value))) => {
                (c_type(IntType { bits, signed: *value < Int::ZERO }), fitting(name, value, bits)?)
            }
            (Type::Int(bits), None) => {
                (c_type(IntType { bits, signed: true }), u8::from(is_main).to_string())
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
    let priority = if is_main { "" } else { "(102)" };
    let is_included =
        |it: &Function| source_name(&it.name) == "main" && linkage.includes(&it.location);
    let main = if defined("main").is_some() || module.functions.iter().any(is_included) {
        ""
    } else {
        "\n__attribute__((weak)) int main(void) {}\n"
    };
    Ok(format!(
        "{declarations}\n\
         __attribute__((constructor{priority})) static void blact_start(void) {{\n{body}  \
         ((void (*)({})){callee})({});\n  __builtin_trap();\n}}\n{main}",
        if types.is_empty() { "void".into() } else { types.join(", ") },
        arguments.join(", ")
    ))
}

/// The constant, if some type of this width holds it.
fn fitting(name: &str, value: &Int, bits: u32) -> Result<String, String> {
    let fits = [true, false].iter().any(|&signed| IntType { bits, signed }.wrap(value) == *value);
    fits.then(|| literal(value)).ok_or_else(|| format!("`{name}` cannot hold {value}"))
}

/// The integer global that goes by the name in a run, if only one does.
fn global_named(module: &Module, name: &str) -> Option<GlobalId> {
    let symbol = name.strip_prefix("::").unwrap_or(name).replace("::", ".");
    // Linking renames a `static` variable of the same name in another file, which may be meant.
    let is_namesake = |global: &Global| {
        let suffix = global.symbol.strip_prefix(&symbol);
        suffix.is_some_and(|rest| {
            rest.is_empty() || rest.strip_prefix('.').is_some_and(|it| it.parse::<u32>().is_ok())
        })
    };
    let mut found = module.globals.iter().enumerate().filter(|it| is_namesake(it.1));
    let (index, global) = found.next().filter(|_| found.next().is_none())?;
    let ty = &module.source_types[global.declaration.as_ref()?.ty?.0];
    (matches!(ty, SourceType::Int { bytes: ..=8, .. }) && !global.constant)
        .then_some(GlobalId(index))
}
