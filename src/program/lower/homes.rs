//! Where the variables that a run starts with lie in the compiled program.

use std::collections::BTreeMap;

use super::context::Context;
use crate::linalg::Int;
use crate::memory::Storage;
use crate::program::{Home, Program, Var};

/// Those of the cells of globals, and of the parameters of each start.
pub fn find(context: &Context, program: &Program) -> BTreeMap<Var, Home> {
    let memory = context.memory;
    let cells = memory.cells.iter().zip(&context.cells).filter_map(|(cell, scalar)| {
        let Storage::Global(id) = memory.objects[cell.object.0].storage else { return None };
        Some((scalar.var, Home::Global { id, offset: cell.offset, bytes: cell.bytes() }))
    });
    let parameters = program.entries.iter().flat_map(|entry| {
        let declared = context.signatures[entry.procedure.0].parameters.iter().enumerate();
        let homes = declared.filter_map(|(position, it)| it.map(|_| Home::Parameter(position)));
        program.procedure(entry.start).parameters.iter().copied().zip(homes)
    });
    cells.chain(parameters).chain(context.homes.clone()).collect()
}

/// That of the scalar at `base + distance`, if that is the [base](Context::bases) of a global.
pub fn at(context: &Context, base: Var, distance: &Int, bits: u32) -> Option<Home> {
    let (object, _) = context.bases.iter().find(|it| *it.1 == base)?;
    let Storage::Global(id) = context.memory.objects[object.0].storage else { return None };
    let offset = i64::try_from(distance - Int::ONE).ok()?;
    Some(Home::Global { id, offset, bytes: bits.div_ceil(8).into() })
}
