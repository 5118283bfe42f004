//! A reproducer: C that supplies the inputs of an infinite run, and is compiled with the program.
//!
//! It includes no header, and defines only what the program leaves undefined. Each name in it starts
//! with two underscores, which C reserves, so that none is one of the program's or of its build's.

mod entry;
mod globals;
mod library;
mod linkage;
mod locals;
mod scenario;
mod streams;
mod supplied;

use std::path::PathBuf;

use crate::frontend::file;
use crate::frontend::single_header::{is_header, switches};
use crate::ir::libc::{InputType, Model, is_in_library, models};
use crate::ir::{Function, FunctionId, Module, Type};
use crate::linalg::Int;
use crate::program::IntType;
use crate::run::{Divergence, InputValue, Supplier};

use super::Document;
use linkage::{Linkage, labelled};

const VALUES_PER_LINE: usize = 12;

/// The harness for a run from `entry` of the module of these files. Its notes say why it may not hang.
pub fn harness(module: &Module, files: &[PathBuf], entry: &str, run: &Divergence) -> Document {
    let undefined: Vec<(&Function, Model)> = (module.functions.iter().zip(models(module, false)))
        .filter_map(|(function, model)| Some((function, model?)))
        .filter(|(function, _)| is_identifier(&function.name))
        .collect();
    let mut obstacles = Vec::from_iter(unfit_input(module, run));
    let mut linkage = Linkage::new(module, files);
    let start = entry::start(module, &mut linkage, entry, run).unwrap_or_else(|obstacle| {
        obstacles.push(obstacle);
        String::new()
    });
    let (given, missing) = supplied::definitions(&mut linkage, &run.supplied);
    obstacles.extend(missing);
    obstacles.dedup();
    let mut notes: Vec<String> =
        obstacles.iter().map(|why| format!("the harness cannot start the run: {why}")).collect();

    let (mut included, mut text) = (String::new(), String::new());
    for &file in &linkage.included {
        let compiler = if linkage.needs_clang { " with clang," } else { "" };
        notes.push(format!(
            "the harness includes {}, so compile it{compiler} in place of that file",
            file.display()
        ));
        let own = file::read_text(file, file::LARGEST_FILE).unwrap_or_default();
        if is_header(file) {
            included.extend(switches(&own).iter().map(|name| format!("#define {name}\n")));
        }
        let path = std::path::absolute(file).unwrap_or(file.into());
        included += &format!("#include \"{}\"\n", path.display());
        text += &own;
    }

    let mut parts = vec![linkage.declarations.concat()];
    if undefined.iter().any(|(function, model)| input_type(module, function, *model).is_some()) {
        parts.push(supply(run));
    }
    parts.push(given);
    let define = |(function, model): &(&Function, Model)| match &function.name {
        name if run.supplied.stubs.contains(name) => {
            let id = FunctionId(module.functions.iter().position(|it| it.name == *name)?);
            let body = supplied::returning(&run.supplied, Supplier::Stub(id));
            Some(format!("{} {body}\n", labelled("long long", name, "void")))
        }
        _ => define(module, function, *model),
    };
    parts.extend(undefined.iter().filter_map(define));
    parts.push(globals::undefined(module));
    parts.push(start);
    let library = library::declarations(module, &text, &parts.concat());
    parts.splice(..0, [introduction(run, &notes), library]);
    // Last, so that their macros and pragmas reach nothing of the above.
    parts.push(included + &linkage.accessors.concat());
    parts.retain(|part| !part.is_empty());
    Document { text: parts.join("\n"), notes }
}

fn introduction(run: &Divergence, notes: &[String]) -> String {
    let mut lines = vec![
        format!("Written by blact: the inputs of a run that stays in {} for ever.", run.function),
        "Compile it with the program at -O0, since an optimiser may delete an infinite loop."
            .into(),
    ];
    lines.extend(super::caveats(run).iter().chain(notes).map(|note| format!("Note: {note}.")));
    lines.iter().map(|line| format!("// {}\n", line.replace(['\n', '\r'], " "))).collect()
}

/// An input that is outside its type, which only `--integers math` allows, as a clause.
pub fn unfit_input(module: &Module, run: &Divergence) -> Option<String> {
    let functions: Vec<_> = module.functions.iter().zip(models(module, false)).collect();
    let fits = |input: &&InputValue| {
        let found = functions.iter().find(|(function, _)| *function.name == *input.function);
        match found {
            Some((_, Some(Model::Input(InputType::Int(ty))))) if ty.signed && ty.bits >= 32 => {
                ty.wrap(&input.value) == input.value
            }
            _ => true,
        }
    };
    let unfit = run.stem.iter().chain(&run.cycle).find(|input| !fits(input))?;
    Some(format!("{} cannot return {}", unfit.function, unfit.value))
}

/// The function that gives the next input.
fn supply(run: &Divergence) -> String {
    let inputs = run.stem.iter().chain(&run.cycle).map(|input| &input.value);
    // With no cycle nothing is read after the stem, but C has no empty array.
    let padding = run.cycle.is_empty().then_some(Int::ZERO);
    let values: Vec<&Int> = inputs.chain(&padding).collect();
    let fits = |signed, value: &Int| IntType { bits: 64, signed }.wrap(value) == *value;
    let is_wide = values.iter().any(|value| !fits(true, value) && !fits(false, value));
    let ty = match is_wide {
        true => "__int128",
        false => "long long",
    };
    let rows = |values: &[&Int]| -> String {
        let row =
            |row: &[&Int]| row.iter().map(|v| format!(" {},", literal(v))).collect::<String>();
        values.chunks(VALUES_PER_LINE).map(|values| format!("   {}\n", row(values))).collect()
    };
    let (stem, cycle) = values.split_at(run.stem.len());
    format!(
        "static const {ty} __blact_inputs[] = {{\n    // Once:\n{}    // Then over and over:\n{}}};\n\n\
         static {ty} __blact_input(void) {{\n  static unsigned long __next;\n  \
         if (__next == sizeof __blact_inputs / sizeof *__blact_inputs) __next = {};\n  return __blact_inputs[__next++];\n}}\n",
        rows(stem),
        rows(cycle),
        stem.len()
    )
}

/// A C constant that is congruent to `value` in any type that it is converted to.
fn literal(value: &Int) -> String {
    match (i64::try_from(value), u64::try_from(value)) {
        (Ok(i64::MIN), _) => format!("-{}LL - 1", i64::MAX),
        (Ok(small), _) => small.to_string(),
        (_, Ok(large)) => format!("{large}ULL"),
        _ => {
            let bits = IntType { bits: 128, signed: false }.wrap(value);
            let low = &bits & Int::from(u64::MAX);
            format!("((unsigned __int128){}ULL << 64 | {low}ULL)", bits >> 64)
        }
    }
}

/// The type of the values that the function reads, if it is an input whose values are listed.
fn input_type(module: &Module, function: &Function, model: Model) -> Option<IntType> {
    let bits = width(module, function.result?)?;
    match model {
        Model::Input(InputType::Int(ty)) => Some(ty),
        Model::Input(InputType::Declared) => Some(IntType { bits, signed: false }),
        _ => None,
    }
}

fn define(module: &Module, function: &Function, model: Model) -> Option<String> {
    let name = &function.name;
    let head = |result: &str, parameters: &str| labelled(result, name, parameters);
    if let Some(ty) = input_type(module, function, model) {
        // Old C may declare it with another width than its name gives.
        let result = c_type(IntType { bits: width(module, function.result?)?, ..ty });
        let value = match ty.bits {
            1 => "__blact_input() & 1".into(),
            _ => format!("({})__blact_input()", c_type(ty)),
        };
        return Some(format!("{} {{ return {value}; }}\n", head(&result, "void")));
    }
    Some(match (model, function.result) {
        (Model::Input(_), Some(Type::F32)) => head("float", "void") + " { return 0; }\n",
        (Model::Input(_), Some(Type::F64)) => head("double", "void") + " { return 0; }\n",
        (Model::Input(_), _) => head("void", "void") + " {}\n",
        (Model::Assume, _) => {
            let parameter = function.registers.first().and_then(|ty| width(module, *ty));
            let ty = c_type(IntType { bits: parameter.unwrap_or(32), signed: true });
            head("void", &format!("{ty} __holds")) + " {\n  if (!__holds) __builtin_trap();\n}\n"
        }
        // The run does not depend on what it leaves in the block.
        (Model::Plain(_), _) if name == "__VERIFIER_nondet_memory" => {
            head("void", "void *__start, __SIZE_TYPE__ __size") + " {}\n"
        }
        // The run calls none of these, but the program must link.
        (Model::Abort, _) if !name.starts_with("__VERIFIER_") => return None,
        (Model::Unknown, _) if is_in_library(name) => return None,
        (Model::Abort | Model::Unknown | Model::NoReturn, _) => {
            head("__attribute__((__weak__)) void", "void") + " { __builtin_trap(); }\n"
        }
        _ => return None,
    })
}

fn width(module: &Module, ty: Type) -> Option<u32> {
    match ty {
        Type::Int(bits) => Some(bits),
        Type::Pointer => Some(module.pointer_bits),
        _ => None,
    }
}

/// The narrowest standard type that holds `ty`.
fn c_type(ty: IntType) -> String {
    let base = match ty.bits {
        1 => return "_Bool".into(),
        ..=8 if ty.signed => "signed char",
        ..=8 => "char",
        9..=16 => "short",
        17..=32 => "int",
        33..=64 => "long long",
        _ => "__int128",
    };
    if ty.signed { base.into() } else { format!("unsigned {base}") }
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
}
