//! Starting a run in a state of our choice: a constructor sets the globals and calls the entry.

use super::linkage::{Linkage, labelled};
use super::{c_type, literal, scenario, supplied};
use crate::ir::{Function, Module, Type, Value, initializer, source_name};
use crate::linalg::Int;
use crate::program::{Home, IntType};
use crate::run::{Content, Divergence, InitialValue, OBJECT_BYTES, Place, Role};

/// C that starts the run, or why there is none. What the run leaves out does not matter to it.
pub fn start(
    module: &Module,
    linkage: &mut Linkage,
    entry: &str,
    run: &Divergence,
) -> Result<String, String> {
    if let Some(outside) = &run.outside {
        let body = scenario::statements(module, linkage, &outside.scenario)?;
        return Ok(constructor(module, linkage, "", &body));
    }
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
    let (mut declarations, mut body) = (String::new(), String::new());
    for given in initial {
        body += &set_global(module, linkage, given)?;
    }
    let (mut types, mut arguments) = (Vec::new(), Vec::<String>::new());
    for (position, ty) in function.registers[..function.parameters].iter().enumerate() {
        let given = initial.iter().find(|it| it.home == Some(Home::Parameter(position)));
        let (ty, argument) = match (*ty, given) {
            (Type::Int(bits), Some(given)) => {
                (c_type(IntType { bits, signed: given.value < Int::ZERO }), fitting(given, bits)?)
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
                        "  for (int __at = 0; __at < {count}; __at++)\n    if (!{words}[__at]) {words}[__at] = \"\";\n"
                    );
                }
                ("void *".into(), supplied::value(Some(content)))
            }
            (Type::Pointer, None) => {
                declarations += &format!(
                    "static _Alignas(64) char __blact_object{position}[{OBJECT_BYTES}];\n"
                );
                ("void *".into(), format!("__blact_object{position}"))
            }
            (Type::Pointer, Some(given)) => {
                let address = fitting(given, module.pointer_bits)?;
                ("void *".into(), format!("(void *)(__UINTPTR_TYPE__){address}"))
            }
            (Type::F32, _) => ("float".into(), "0".into()),
            (Type::F64, _) => ("double".into(), "0".into()),
            (Type::Other(_), _) => return Err(format!("`{entry}` takes an aggregate")),
        };
        types.push(ty);
        arguments.push(argument);
    }
    // Before `main` the program's constructors run; before any other entry they do not.
    let priority = if is_main { "" } else { "(102)" };
    let types = if types.is_empty() { "void".into() } else { types.join(", ") };
    body += &format!("  ((void (*)({types})){callee})({});\n", arguments.join(", "));
    Ok(format!("{declarations}\n{}", constructor(module, linkage, priority, &body)))
}

/// It comes with a `main` if the program has none. The run never comes back, so a return is a trap.
fn constructor(module: &Module, linkage: &Linkage, priority: &str, body: &str) -> String {
    let is_main = |it: &Function| {
        (it.name == "main" && !it.blocks.is_empty())
            || (source_name(&it.name) == "main" && linkage.includes(&it.location))
    };
    let main = if module.functions.iter().any(is_main) {
        String::new()
    } else {
        format!("\n{} {{ return 0; }}\n", labelled("__attribute__((__weak__)) int", "main", "void"))
    };
    format!(
        "__attribute__((__constructor__{priority})) static void __blact_start(void) {{\n{body}  \
         __builtin_trap();\n}}\n{main}"
    )
}

/// The statement that gives a part of a global its value, if it does not have that anyway.
fn set_global(
    module: &Module,
    linkage: &mut Linkage,
    given: &InitialValue,
) -> Result<String, String> {
    let home = given.home.ok_or_else(|| format!("it cannot set `{}`", given.name))?;
    let Home::Global { id, offset, bytes } = home else { return Ok(String::new()) };
    let bits = bytes as u32 * 8;
    let constant = fitting(given, bits)?;
    let is_usual = matches!(initializer::read(module, &module.globals[id.0], offset, bytes),
        Some(Value::Int { value, .. })
            if Int::from(value) == IntType { bits, signed: false }.wrap(&given.value));
    if is_usual && module.constructors.is_empty() {
        return Ok(String::new());
    }
    let (address, ty) = (linkage.global(id)?, c_type(IntType { bits, signed: false }));
    let address = format!("{address} + {offset}");
    Ok(supplied::assignment(&address, &ty, &constant, &bytes.to_string()))
}

/// The constant, if some type of this width holds it.
fn fitting(InitialValue { name, value, .. }: &InitialValue, bits: u32) -> Result<String, String> {
    let fits = [true, false].iter().any(|&signed| IntType { bits, signed }.wrap(value) == *value);
    fits.then(|| literal(value)).ok_or_else(|| format!("`{name}` cannot hold {value}"))
}
