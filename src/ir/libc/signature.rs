//! The types of the functions that have a model, which tell them from others of the same name.
//!
//! A signature is `RESULT:PARAMETERS`, with a letter for each type. Types are as coarse as in LLVM,
//! and coarser where old C is careless, as it is with the width of a size.
//!
//! | Letter | Type |
//! |---|---|
//! | `v` | `void` |
//! | `i` | `int`; as a parameter, also a wider integer |
//! | `l` | An integer at least as wide as `int` |
//! | `n` | Any integer |
//! | `f` | Any floating type |
//! | `p` | A pointer |
//! | `a` | Anything, as a `va_list` or a transparent union may be |
//! | `.` | Any further arguments |

use super::find;
use crate::ir::operands::type_of;
use crate::ir::{Function, Module, Operation, Type, Value};

/// Marks as [`own`](Function::own) each function that only shares its name with the library's.
///
/// To be the library's, its declaration and all its calls must fit the signature. Unless ISO C
/// reserves the name, it must also be `in_library_header`. In doubt it is the program's, since
/// less is assumed of an unknown function than of any with a model.
pub fn mark_own(module: &mut Module, in_library_header: impl FnMut(&Function) -> bool) {
    let misfits = misfits(module, in_library_header);
    for (function, is_misfit) in module.functions.iter_mut().zip(misfits) {
        function.own = is_misfit;
    }
}

/// For each function, whether it has a library's name, but not its type or its declaration.
pub(super) fn misfits(
    module: &Module,
    mut in_library_header: impl FnMut(&Function) -> bool,
) -> Vec<bool> {
    let int_bits = module.pointer_bits.clamp(16, 32);
    // By function, the signatures that it may still have; `None` if there is nothing to check.
    let mut candidates = Vec::new();
    for function in &module.functions {
        let row = find(&function.name)
            .filter(|row| function.blocks.is_empty() && !row.signatures.is_empty());
        candidates.push(row.map(|row| {
            let is_declared = row.is_reserved || in_library_header(function);
            let fits =
                |signature: &&str| is_declared && fits_declaration(signature, function, int_bits);
            row.signatures.split(' ').filter(fits).collect::<Vec<_>>()
        }));
    }
    for caller in &module.functions {
        for instruction in caller.blocks.iter().flat_map(|block| &block.instructions) {
            if let Operation::Call { callee: Value::Function(id), arguments } =
                &instruction.operation
                && let Some(possible) = &mut candidates[id.0]
            {
                possible.retain(|signature| {
                    fits_parameters(signature, arguments, |letter, argument| {
                        fits(letter, type_of(caller, argument), int_bits)
                            || letter == b'p' && matches!(argument, Value::Int { value: 0, .. })
                    })
                });
            }
        }
    }
    let is_misfit = |possible: Option<Vec<_>>| possible.is_some_and(|possible| possible.is_empty());
    candidates.into_iter().map(is_misfit).collect()
}

/// An old-style declaration says nothing of the parameters, and its `int` may be implicit.
fn fits_declaration(signature: &str, function: &Function, int_bits: u32) -> bool {
    let is_old_style = function.variadic && function.parameters == 0;
    let returns_int = function.result == Some(Type::Int(int_bits));
    let result_fits = match (signature.as_bytes()[0], function.result) {
        (b'i', _) => returns_int,
        (letter, Some(ty)) => fits(letter, ty, int_bits),
        (letter, None) => letter == b'v',
    };
    if is_old_style {
        return result_fits || returns_int;
    }
    let parameters = &function.registers[..function.parameters];
    result_fits
        && function.by_value.is_empty()
        && fits_parameters(signature, parameters, |letter, &ty| fits(letter, ty, int_bits))
}

fn fits_parameters<T>(signature: &str, given: &[T], fits: impl Fn(u8, &T) -> bool) -> bool {
    let letters = signature[2..].trim_end_matches('.');
    (given.len() == letters.len() || given.len() > letters.len() && signature.ends_with('.'))
        && letters.bytes().zip(given).all(|(letter, given)| fits(letter, given))
}

fn fits(letter: u8, ty: Type, int_bits: u32) -> bool {
    match (letter, ty) {
        (b'i' | b'l', Type::Int(bits)) => bits >= int_bits,
        (b'n', Type::Int(_)) | (b'p', Type::Pointer) | (b'a', _) => true,
        (b'f', Type::F32 | Type::F64 | Type::Other(_)) => true,
        _ => false,
    }
}
