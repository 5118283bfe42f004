//! The memory, the callbacks and the stubs that a run is supplied with.

use std::collections::BTreeMap;

use super::linkage::Linkage;
use super::streams;
use crate::run::{Content, OBJECT_BYTES, ORIGIN, Place, Role, Supplied, Supplier};

/// A C expression for it. What the run does not read is zero.
pub fn value(content: Option<Content>) -> String {
    match content {
        None | Some(Content::Null | Content::Initial) => "0".into(),
        Some(Content::Number { bits, .. }) => format!("{bits}ULL"),
        Some(Content::Pointer { object, role: Role::Callback | Role::Stream, .. }) => {
            format!("(void *)__blact_given{object}")
        }
        Some(Content::Pointer { object, offset, .. }) => {
            format!("(void *){}", address(object, offset))
        }
    }
}

pub fn address(object: u32, offset: i64) -> String {
    format!("(__blact_given{object} + {})", ORIGIN + offset)
}

/// The body of a function that returns its results, as any integer or pointer.
pub fn returning(supplied: &Supplied, supplier: Supplier) -> String {
    let result = |content| format!("return (long long)(__UINTPTR_TYPE__){};", value(content));
    let result = |content| match content {
        Some(Content::Pointer { .. }) => result(content),
        _ => format!("return {};", value(content)),
    };
    let mut results: Vec<Content> = supplied.results(supplier).collect();
    let last = result(results.pop());
    if results.is_empty() {
        return format!("{{ {last} }}");
    }
    let case = |(call, it): (usize, &Content)| {
        format!("  if (__calls == {call} && ++__calls) {}\n", result(Some(*it)))
    };
    let cases: String = results.iter().enumerate().map(case).collect();
    format!("{{\n  static int __calls;\n{cases}  {last}\n}}")
}

/// The objects, and `__blact_fill`, which gives them their contents. Also why some are not given.
pub fn definitions(linkage: &mut Linkage, supplied: &Supplied) -> (String, Vec<String>) {
    let objects = supplied.cells.iter().filter_map(|cell| match cell.1 {
        Content::Pointer { object, role, .. } => Some((object, role)),
        _ => None,
    });
    let (mut callbacks, mut obstacles) = (String::new(), Vec::new());
    let mut filling = streams::standard_input(linkage, supplied).unwrap_or_default();
    for (object, role) in objects.collect::<BTreeMap<_, _>>() {
        let (name, size) = (format!("__blact_given{object}"), OBJECT_BYTES + ORIGIN.unsigned_abs());
        linkage.declare(match role {
            Role::Stream => format!("static void *{name};\n"),
            Role::Callback => format!("static long long {name}(void);\n"),
            Role::Data | Role::Arguments => format!("static _Alignas(64) char {name}[{size}];\n"),
        });
        if role == Role::Callback {
            let body = returning(supplied, Supplier::Callback(object));
            callbacks += &format!("static long long {name}(void) {body}\n");
        } else if role == Role::Stream {
            filling += &format!(
                "  {name} = {};\n",
                streams::file(linkage, supplied, Supplier::File(object))
            );
        }
    }
    for &(place, content) in supplied.cells.iter().filter(|cell| cell.1 != Content::Initial) {
        let address = match place {
            Place::Memory(object, offset) => Ok(address(object, offset)),
            Place::Global(id, offset) => {
                linkage.global(id).map(|start| format!("{start} + {offset}"))
            }
            Place::Parameter(_) | Place::Result(..) => continue,
        };
        let (ty, bytes) = match content {
            Content::Number { bytes, .. } => ("unsigned long long", bytes.to_string()),
            _ => ("void *", "sizeof(void *)".into()),
        };
        match address {
            Ok(address) => filling += &assignment(&address, ty, &value(Some(content)), &bytes),
            Err(obstacle) => obstacles.push(obstacle),
        }
    }
    let notes = supplied.shown.iter().map(|(name, value)| format!("// {name} = {value}.\n"));
    let mut text = notes.collect::<String>() + &callbacks + &streams::replacements(supplied);
    if !filling.is_empty() {
        text += &format!(
            "\n__attribute__((__constructor__(101))) static void __blact_fill(void) {{\n{filling}}}\n"
        );
    }
    (text, obstacles)
}

/// A statement that stores the low bytes of a value.
pub fn assignment(address: &str, ty: &str, value: &str, bytes: &str) -> String {
    format!("  __builtin_memcpy({address}, &({ty}){{{value}}}, {bytes});\n")
}
