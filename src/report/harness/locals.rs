//! Reaching a `static` local, which C cannot name from outside its block.
//!
//! Clang gives it the symbol `function.variable`. To later ones of that name it adds a number from a
//! counter that string literals share, so the number depends on the flags and on the harness itself.
//! Only their order is certain.

use crate::ir::{Global, GlobalId, Module};

/// How far the counter may run past the number of the module's globals.
const SPARE_NUMBERS: usize = 1000;

/// The macro that adds one address to a table, or null if there is no such symbol, and the search.
const SEARCH: &str = r#"// Clang numbers the static locals of one name in a function, in their order.
__asm__(".macro __blact_try symbol, number\n"
        ".weakref __blact_weak.\\symbol\\().\\number, \\symbol\\().\\number\n"
        ".dc.a __blact_weak.\\symbol\\().\\number\n"
        ".endm");
static char *__blact_nth(char **__table, int __rank) {
  while (!*__table || --__rank) __table++;
  return *__table;
}
"#;

/// `function.variable`, if it is a `static` local.
pub fn stem(global: &Global) -> Option<&str> {
    let (function, rest) = global.symbol.split_once('.')?;
    let name = &global.declaration.as_ref()?.name;
    (rest.split('.').next()? == name).then(|| &global.symbol[..function.len() + 1 + name.len()])
}

/// The locals of that name in its function, in their order.
pub fn namesakes(module: &Module, global: &Global) -> Vec<GlobalId> {
    let location = |it: &Global| it.declaration.as_ref().map(|it| it.location.clone());
    let file = |it: &Global| location(it).map(|at| at.file);
    let mut all: Vec<GlobalId> = (0..module.globals.len()).map(GlobalId).collect();
    all.retain(|id| {
        let other = &module.globals[id.0];
        stem(other) == stem(global) && file(other) == file(global)
    });
    all.sort_by_cached_key(|id| {
        let other = &module.globals[id.0];
        let numbers = other.symbol.split('.').filter_map(|part| part.parse::<u64>().ok());
        (location(other).map(|at| at.line), numbers.collect::<Vec<_>>())
    });
    all
}

/// Declarations, and an expression for the namesake of this rank, which is not 0. They share the
/// table of the `first`.
pub fn later(module: &Module, stem: &str, first: GlobalId, rank: usize) -> ([String; 2], String) {
    let (name, count) = (format!("__blact_namesakes{}", first.0), module.globals.len());
    let table = format!(
        "extern char *{name}[];\n\
         __asm__(\".pushsection .data\\n.balign 8\\n{name}:\\n.altmacro\\n.set .Lnumber, 0\\n\"\n        \
         \".rept {}\\n.set .Lnumber, .Lnumber + 1\\n__blact_try {stem}, %.Lnumber\\n.endr\\n\"\n        \
         \".noaltmacro\\n.popsection\");\n",
        count + SPARE_NUMBERS
    );
    ([SEARCH.into(), table], format!("__blact_nth({name}, {rank})"))
}
