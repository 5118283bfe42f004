//! From LLVM IR, with memory and machine integers, to graphs over unbounded integer variables.
//!
//! Stack slots that are only loaded and stored, and the [cells](crate::memory) of other objects,
//! become variables. Registers are folded into expressions. The other accesses become loads and stores,
//! which are then [promoted](promote) to variables where tests depend on them. All else is forgotten,
//! and marked as such, so that the result over-approximates the program and is exact where nothing
//! is marked.

mod access;
mod arithmetic;
mod body;
mod builder;
mod call;
mod contents;
mod context;
mod cursors;
mod floats;
mod flow;
mod function_addresses;
mod guards;
mod homes;
mod instruction;
mod interference;
mod naming;
mod outside;
mod promote;
mod results;
mod runtime;
mod shapes;
mod tables;
#[cfg(test)]
mod tests;
mod text;

use std::sync::Arc;

use crate::ir::{FunctionId, Integers, Module, libc};
use crate::memory::{Assumptions, ENTRY, InstanceId, Memory, Regions};
use crate::program::{CallGraph, Entry, ProcId, Procedure, Program};
use crate::threads::Threads;
use context::{Context, procedure};
use outside::Written;
use runtime::Routine;

/// The whole program that starts in `main`, with the globals initialised. With none, the module is a
/// library, in which each function with a body is an entry and the globals are arbitrary.
pub fn lower(
    module: &Module,
    main: Option<FunctionId>,
    integers: Integers,
    assumptions: Assumptions,
    threads: &Threads,
) -> Program {
    let _stage = crate::stats::stage("lower");
    let mut program =
        translate(&Memory::analyse(module, main, assumptions, threads), integers, threads);
    Arc::get_mut(&mut program.regions).into_iter().for_each(Regions::shrink);
    program
}

fn translate(memory: &Memory, integers: Integers, threads: &Threads) -> Program {
    let (module, is_library) = (memory.module, memory.is_library());
    let mut context = Context::new(memory, integers);
    let instances = (0..memory.instances.len()).map(InstanceId);
    let mut procedures: Vec<_> = instances.map(|id| body::lower(&mut context, id)).collect();
    runtime::prepare_start(&mut context, !is_library);
    let callbacks = add_routines(&mut context, &mut procedures);
    let entries = add_starts(&mut context, &mut procedures);
    let unseen = |name| format!("only the program's own calls reach its definition of `{name}`");
    let mut program = Program {
        variables: Vec::new(),
        procedures,
        is_library,
        entries,
        callbacks,
        regions: memory.regions.clone(),
        assumptions: libc::replaced(module).map(unseen).collect(),
        homes: Default::default(),
    };
    if memory.has_loads {
        replace_accesses(&mut context, &mut program, threads);
    }
    function_addresses::hide(&mut context, &program.procedures);
    Program { homes: homes::find(&context, &program), variables: context.variables, ..program }
}

fn replace_accesses(context: &mut Context, program: &mut Program, threads: &Threads) {
    std::mem::swap(&mut program.variables, &mut context.variables);
    let calls = CallGraph::new(program);
    std::mem::swap(&mut program.variables, &mut context.variables);
    shapes::track(context, &calls, &mut program.procedures, threads);
    if let [only] = &program.entries[..]
        && !program.is_library
    {
        contents::track(context, &mut program.procedures, only.start);
    }
    promote::promote(context, calls, &mut program.procedures, threads);
}

/// Gives the procedure of [`Routine::Callbacks`], if there is one.
fn add_routines(context: &mut Context, procedures: &mut Vec<Procedure>) -> Option<ProcId> {
    let first = procedures.len();
    while let Some(&routine) = context.routines.get(procedures.len() - first) {
        procedures.push(runtime::routine(
            context,
            ProcId(procedures.len()),
            routine,
            &Written::default(),
        ));
    }
    let find =
        |wanted| Some(ProcId(first + context.routines.iter().position(|each| *each == wanted)?));
    let (callbacks, outside) = (find(Routine::Callbacks)?, find(Routine::Outside)?);
    let written = Written::by(context, procedures, callbacks);
    procedures[outside.0] = runtime::routine(context, outside, Routine::Outside, &written);
    Some(callbacks)
}

fn add_starts(context: &mut Context, procedures: &mut Vec<Procedure>) -> Vec<Entry> {
    let (memory, next) = (context.memory, ProcId(procedures.len()));
    let Some(mut entries) = memory.roots.entries.clone() else {
        procedures.push(runtime::start_process(context, next));
        return vec![Entry { procedure: procedure(ENTRY), start: next }];
    };
    procedures.push(runtime::prepare_library(context, next));
    entries.sort_by_key(|(id, _)| (&memory.module.functions[id.0].location, *id));
    let add = |(_, instance): (FunctionId, InstanceId)| {
        let start = ProcId(procedures.len());
        procedures.push(runtime::start_function(context, start, instance, next));
        Entry { procedure: procedure(instance), start }
    };
    entries.into_iter().map(add).collect()
}
