//! Puts the decoded functions, the globals and the start-up code together.

use std::sync::Arc;

use super::code::{Code, Function, Instruction, Op, Operand, integer_type};
use super::decode::{Context, constant, decode};
use super::memory::{Kind, Memory};
use super::quick::Quickened;
use super::value::{Value, extend};
use super::{ir_facts, library, prune};
use crate::ir::operands::{bytes, constant_type};
use crate::ir::{self, Integers, Module, Types, libc};

/// The code of a whole process if there is a `main`, and otherwise that of a library. `None` if the
/// module cannot be run.
pub fn link(
    module: &Module,
    main: Option<usize>,
    integers: Integers,
    is_strict: bool,
) -> Option<Code<'_>> {
    module.unsupported.is_none().then_some(())?;
    let (mut memory, mut globals, mut slots) = (Memory::default(), Vec::new(), Vec::new());
    let facts = ir_facts::global_usage(module).into_iter().zip(ir_facts::only_read(module));
    for (global, (usage, is_only_read)) in module.globals.iter().zip(facts) {
        let is_number =
            global.declaration.as_ref().and_then(|it| integer_type(module, it)).is_some();
        // In a library an integer is an input, and all else that may change is chosen when it is read.
        let is_constant = global.constant || (main.is_none() && is_only_read && !is_number);
        let object = initialise(module, global, is_constant, &mut memory)?;
        let fits = usage.scalar(module, global.bytes).is_some()
            && !is_constant
            && !library::is_shared(module, global)
            && (main.is_some() || is_number || libc::standard_stream(&global.symbol).is_some());
        slots.push(fits.then_some(globals.len() as u32));
        if fits {
            globals.push((memory.read(object, global.bytes)?, global));
        }
    }
    let context = Context {
        module,
        routines: libc::routines(module),
        globals: slots,
        recursive: ir_facts::recursive(module),
        wraps: integers == Integers::Wrap,
        is_strict,
    };
    let mut bodies: Vec<_> = (0..module.functions.len()).map(|at| decode(&context, at)).collect();
    prune::prune(&mut bodies, globals.len()).then_some(())?;

    let mut instructions = match main {
        Some(main) => start_up(module, main),
        None => {
            [Op::Begin, Op::End, Op::Finish].map(|op| Instruction::new(op, None, Vec::new())).into()
        }
    };
    let (finish, mut functions) = (instructions.len() - 1, Vec::new());
    let natives = libc::natives(module);
    for (body, &routine) in bodies.into_iter().zip(&context.routines) {
        let (first, mut blocks) = (instructions.len(), Vec::new());
        for block in body.blocks {
            blocks.push(instructions.len());
            instructions.extend(block);
        }
        for target in instructions[first..].iter_mut().flat_map(|each| &mut each.targets) {
            *target = blocks[*target];
        }
        let (range, slots, variables) = (first..instructions.len(), body.slots, body.variables);
        let starts_arguments = |it: &Instruction| {
            matches!(it.operands.first(),
            Some(Operand::Constant(Value::Function(id))) if context.routines[*id as usize] == Some(libc::Routine::StartArguments))
        };
        let is_variadic = instructions[first..].iter().any(starts_arguments);
        let native = natives[functions.len()];
        functions.push(Function { routine, native, is_variadic, blocks, range, slots, variables });
    }
    Some(Code {
        module,
        constants: constants(&instructions),
        quick: Quickened::new(module, &functions, &instructions),
        instructions,
        functions,
        globals,
        slots: context.globals,
        statics: Arc::new(memory.into_statics()),
        types: Types::new(module),
        from_main: main.is_some(),
        rebinds_input: ir_facts::rebinds(module, |it| {
            it == "stdin" || it.trim_start_matches('_') == "environ"
        }),
        rebinds_output: ir_facts::rebinds(module, |it| it == "stdout" || it == "stderr"),
        finish,
        wraps: context.wraps,
        is_strict,
        unbounded_inputs: integers == Integers::Math,
    })
}

/// Creates the object of a global, and returns its address.
fn initialise(
    module: &Module,
    global: &ir::Global,
    is_constant: bool,
    memory: &mut Memory,
) -> Option<Value> {
    let initializer = global.initializer.as_ref();
    let rest = if initializer.is_some() { Value::Bits(0) } else { Value::Unknown };
    let object = memory.create(global.bytes, Kind::Static, rest)?;
    for (offset, value) in initializer.into_iter().flatten() {
        if let ir::Value::Int { bits: 128, value } = value {
            memory
                .write_bytes(Value::Pointer(object, offset.cast_signed()), &value.to_le_bytes())?;
            continue;
        }
        if let Some(bits) = value.extended() {
            let address = Value::Pointer(object, offset.cast_signed());
            memory.write_bytes(address, &bits.to_le_bytes()[..10])?;
            continue;
        }
        let bytes = bytes(module, constant_type(value));
        memory.write(Value::Pointer(object, offset.cast_signed()), bytes, constant(value))?;
    }
    let stream = libc::standard_stream(&global.symbol);
    if let (Some(descriptor), None) = (stream, &global.initializer) {
        memory.write(Value::Pointer(object, 0), global.bytes, Value::Stream(descriptor))?;
    }
    if is_constant {
        memory.freeze(object);
    }
    Some(Value::Pointer(object, 0))
}

/// Calls the constructors and `main`, with unknown arguments, and exits.
fn start_up<'m>(module: &Module, main: usize) -> Vec<Instruction<'m>> {
    let call = |function: usize| {
        let callee = Operand::Constant(Value::Function(function as u32));
        Instruction::new(Op::Call(Box::default()), None, vec![callee])
    };
    let calls = module.constructors.iter().map(|id| id.0).chain([main]).map(call);
    calls.chain([Instruction::new(Op::Finish, None, Vec::new())]).collect()
}

fn constants(instructions: &[Instruction]) -> Vec<i64> {
    let mut constants = Vec::new();
    for instruction in instructions {
        let Op::Compare { bits, .. } = instruction.op else { continue };
        for operand in &instruction.operands {
            if let Operand::Constant(Value::Bits(value)) = operand {
                constants.push(extend(*value, bits));
            }
        }
    }
    constants.sort_unstable();
    constants.dedup();
    constants
}
