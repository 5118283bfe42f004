//! The functions of the C library that a harness calls, whose names the program may have taken.

use crate::ir::{Module, source_name};

/// Each with its result and its parameters.
const FUNCTIONS: &[(&str, &str, &str)] = &[
    ("_exit", "void", "int"),
    ("calloc", "void *", "__SIZE_TYPE__, __SIZE_TYPE__"),
    ("chdir", "int", "const char *"),
    ("clearenv", "int", "void"),
    ("close", "int", "int"),
    ("creat", "int", "const char *, unsigned"),
    ("dup2", "int", "int, int"),
    ("fdopen", "void *", "int, const char *"),
    ("fileno", "int", "void *"),
    ("fork", "int", "void"),
    ("fputc", "int", "int, void *"),
    ("mkdtemp", "char *", "char *"),
    ("open", "int", "const char *, int, ..."),
    ("pipe", "int", "int *"),
    ("rewind", "void", "void *"),
    ("tmpfile", "void *", "void"),
    ("write", "__PTRDIFF_TYPE__", "int, const void *, __SIZE_TYPE__"),
];

const LOOK_UP: &str = "// The program has its own use for these names, so the library's are looked up.\n\
    void *__blact_dlsym(void *, const char *) __asm__(\"dlsym\");\n";

/// Declares `__blact_NAME` for each that the harness calls. `included` is the text that it includes.
pub fn declarations(module: &Module, included: &str, harness: &str) -> String {
    let is_taken = |name: &str| {
        let mut functions = module.functions.iter().filter(|it| source_name(&it.name) == name);
        let mut words = included.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        // The module lacks a `static` definition that nothing uses.
        (functions.clone().next().is_none() && words.any(|word| word == name))
            || functions.any(|it| it.own || !it.blocks.is_empty())
            || module.globals.iter().any(|it| it.symbol == name)
    };
    let (mut linked, mut looked_up) = (String::new(), String::new());
    for (name, result, parameters) in FUNCTIONS {
        if !harness.contains(&format!("__blact_{name}(")) {
            continue;
        }
        if is_taken(name) {
            // The handle is `RTLD_NEXT`.
            looked_up += &format!(
                "#define __blact_{name} \
                 (({result} (*)({parameters}))__blact_dlsym((void *)-1, \"{name}\"))\n"
            );
        } else {
            linked += &format!("{result} __blact_{name}({parameters}) __asm__(\"{name}\");\n");
        }
    }
    if looked_up.is_empty() { linked } else { linked + LOOK_UP + &looked_up }
}
