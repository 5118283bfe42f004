//! Source names for objects and ghosts, and the scopes in which names hold.

mod place;

pub use place::{is_plain, place};

use super::context::procedure;
use crate::ir::{Function, Global, Module, Operation, Outline, Register, Type, Value, operands};
use crate::memory::{Cell, ENTRY, Memory, ObjectId, Storage, View};
use crate::program::Scope;

/// The function that has the global as a `static` local: clang calls it `function.variable`.
fn host(global: &Global) -> Option<&str> {
    let mut parts = global.symbol.split('.');
    let function = parts.next()?;
    (parts.next()? == global.declaration.as_ref()?.name).then_some(function)
}

pub fn scope(memory: &Memory, cell: &Cell) -> Scope {
    match (cell.named_in, memory.objects[cell.object.0].storage) {
        (Some(instance), _) | (_, Storage::Stack(instance, _)) => {
            Scope::Procedure(procedure(instance))
        }
        (_, Storage::Global(id)) => {
            host(&memory.module.globals[id.0]).map_or(Scope::File, |f| Scope::Function(f.into()))
        }
        _ => Scope::Procedure(procedure(ENTRY)),
    }
}

/// The names that the function declares, `static` locals and parameters included.
pub fn locals(module: &Module, function: &Function) -> Vec<String> {
    let instructions = function.blocks.iter().flat_map(|block| &block.instructions);
    let automatic = instructions.filter_map(|instruction| match &instruction.operation {
        Operation::Alloca { declaration, .. } => declaration.as_ref(),
        _ => None,
    });
    let statics = module.globals.iter().filter(|global| {
        global.symbol.starts_with(&function.name) && host(global) == Some(&function.name)
    });
    let statics = statics.filter_map(|global| global.declaration.as_ref());
    automatic.chain(statics).map(|declaration| declaration.name.clone()).collect()
}

pub fn parameters(outline: &Outline) -> Vec<String> {
    let homes = (0..outline.function.parameters).filter_map(|at| outline.home(Register(at)));
    homes.map(|(_, declaration)| declaration.name.clone()).collect()
}

/// The variable that an object is, or else the pointer that first holds it.
pub fn object(memory: &Memory, id: ObjectId) -> String {
    let (module, object) = (memory.module, &memory.objects[id.0]);
    let name = match (object.declaration, object.storage) {
        (Some(declaration), _) => Some(declaration.name.clone()),
        (_, Storage::Function(id)) => Some(module.functions[id.0].name.clone()),
        (_, Storage::Global(_)) => Some("literal".into()),
        (_, Storage::Stack(instance, register)) => {
            holder(module, &memory.instances[instance.0].outline, register)
        }
        (_, Storage::Heap(site)) => {
            let outline = &memory.instances[site.instance.0].outline;
            let call = &outline.function.blocks[site.block.0].instructions[site.position];
            call.result.and_then(|result| holder(module, outline, result))
        }
        _ => None,
    };
    name.unwrap_or_else(|| format!("block{}", id.0))
}

fn holder(module: &Module, outline: &Outline, pointer: Register) -> Option<String> {
    let mut instructions = outline.function.blocks.iter().flat_map(|block| &block.instructions);
    let address = instructions.find_map(|instruction| match &instruction.operation {
        Operation::Store { address, value, .. } if *value == Value::Register(pointer) => {
            Some(address)
        }
        _ => None,
    })?;
    View::of(module, outline, address)?.place(module, operands::bytes(module, Type::Pointer)).name
}
