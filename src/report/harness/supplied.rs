//! The memory, the callbacks and the stubs that a run is supplied with.

use std::collections::BTreeMap;

use crate::diverge::{Content, OBJECT_BYTES, ORIGIN, Place, Role, Supplied, Supplier};
use crate::ir::Module;

/// A C expression for it. What the run does not read is zero.
pub fn value(content: Option<Content>) -> String {
    match content {
        None | Some(Content::Null | Content::Initial) => "0".into(),
        Some(Content::Number { bits, .. }) => format!("{bits}ULL"),
        Some(Content::Pointer { role: Role::Stream, .. }) => {
            "blact_open(\"/dev/null\", \"r\")".into()
        }
        Some(Content::Pointer { object, role: Role::Callback, .. }) => {
            format!("(void *)blact_given{object}")
        }
        Some(Content::Pointer { object, offset, .. }) => {
            format!("(void *){}", address(object, offset))
        }
    }
}

pub fn address(object: u32, offset: i64) -> String {
    format!("(blact_given{object} + {})", ORIGIN + offset)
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
        format!("  if (calls == {call} && ++calls) {}\n", result(Some(*it)))
    };
    let cases: String = results.iter().enumerate().map(case).collect();
    format!("{{\n  static int calls;\n{cases}  {last}\n}}")
}

/// The objects, and `blact_fill`, which gives them their contents.
pub fn definitions(module: &Module, supplied: &Supplied) -> String {
    if supplied.cells.is_empty() {
        return String::new();
    }
    let objects = supplied.cells.iter().filter_map(|cell| match cell.1 {
        Content::Pointer { object, role, .. } => Some((object, role)),
        _ => None,
    });
    let (mut declarations, mut callbacks, mut filling) =
        (String::new(), String::new(), String::new());
    for (object, role) in objects.collect::<BTreeMap<_, _>>() {
        let name = format!("blact_given{object}");
        declarations += &match role {
            Role::Stream => {
                "void *blact_open(const char *, const char *) __asm__(\"fopen\");\n".into()
            }
            Role::Callback => format!("static long long {name}(void);\n"),
            Role::Data | Role::Arguments => {
                format!(
                    "static _Alignas(64) char {name}[{}];\n",
                    OBJECT_BYTES + ORIGIN.unsigned_abs()
                )
            }
        };
        if role == Role::Callback {
            callbacks += &format!(
                "static long long {name}(void) {}\n",
                returning(supplied, Supplier::Callback(object))
            );
        }
    }
    for &(place, content) in supplied.cells.iter().filter(|cell| cell.1 != Content::Initial) {
        let address = match place {
            Place::Memory(object, offset) => address(object, offset),
            Place::Global(id, offset) => {
                let symbol = &module.globals[id.0].symbol;
                declarations +=
                    &format!("extern char blact_global{}[] __asm__(\"{symbol}\");\n", id.0);
                format!("blact_global{} + {offset}", id.0)
            }
            Place::Parameter(_) | Place::Result(..) => continue,
        };
        let (ty, bytes) = match content {
            Content::Number { bytes, .. } => ("unsigned long long", bytes.to_string()),
            _ => ("void *", "sizeof(void *)".into()),
        };
        filling += &format!(
            "  __builtin_memcpy({address}, &({ty}){{{}}}, {bytes});\n",
            value(Some(content))
        );
    }
    let notes: String =
        supplied.shown.iter().map(|(name, value)| format!("// {name} = {value}\n")).collect();
    format!(
        "{notes}{declarations}{callbacks}\n__attribute__((constructor(101))) static void blact_fill(void) {{\n{filling}}}\n"
    )
}
