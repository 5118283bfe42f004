//! A program of idioms from a seed: a function `work`, what it mentions, and perhaps a caller.

use fastrand::Rng;

use super::grammar::{FAMILIES, Family, LOOPS, RULES};
use super::library::{DEFINITIONS, GLOBALS, LOCALS, OBJECTS, Object};
use crate::body::pick;
use crate::grammar::choose;
use crate::memory::{WORK, mentions, spelled};
use crate::oracle::is_separator;
use crate::program::{Program, probes};

const PRELUDE: &str = "#include <stddef.h>\n#include <stdint.h>\n#include <stdio.h>\n\
    #include <stdlib.h>\n#include <string.h>\nint __VERIFIER_nondet_int(void);\n";

/// Successive seeds take the families in turn.
pub fn generate(seed: u64) -> Program {
    let random = &mut Rng::with_seed(seed);
    let family = &FAMILIES[(seed % FAMILIES.len() as u64) as usize];
    let body = body(random, family);
    let objects: Vec<_> = OBJECTS.iter().filter(|it| mentions(&body, it.name)).collect();
    let names: Vec<_> = objects.iter().map(|it| it.name).chain(["n"]).collect();
    let call = format!("{WORK}({});", names.join(", "));
    let entry = pick(random, &[WORK, WORK, WORK, "wrapper", "main", "main"]);

    let mut text = work(random, &body, &objects);
    if entry != WORK {
        text += &own_caller(random, entry, &objects, &call);
    }
    for (name, definition) in DEFINITIONS.iter().rev() {
        if mentions(&text, name) {
            text = format!("{}\n{text}", choose(random, definition));
        }
    }
    let globals: Vec<_> = GLOBALS.iter().filter(|(name, _)| mentions(&text, name)).collect();
    let mut caller: String =
        globals.iter().map(|(name, _)| format!("RESET({name}) GLOBAL({name})\n")).collect();
    if entry == "main" {
        caller += "main();\n";
    } else {
        let chosen = globals.iter().filter_map(|(_, integer)| *integer).chain(["int n"]);
        caller.extend(chosen.map(|integer| format!("{integer} = small();\n")));
        if entry == WORK {
            let built: String =
                objects.iter().map(|it| build(it, "calloc(1, $size)", "idle")).collect();
            caller += &format!("{}READY() {call}\n", built.replace("$number", "small()"));
        } else {
            caller += &format!("READY() {entry}(n);\n");
        }
    }
    Program {
        seed,
        source: format!("{PRELUDE}{}", spelled(&text)),
        entry,
        names,
        reads_more: mentions(&text, "notify") || entry == WORK && mentions(&text, "fn"),
        // A write may set the high bytes of a counter.
        may_run_long: true,
        caller,
        family: Some(family.name),
        ..Program::default()
    }
}

/// A loop over a counter of the family. One in five also has steps of a second family.
fn body(random: &mut Rng, family: &Family) -> String {
    let second = (random.u8(..5) == 0).then(|| &FAMILIES[random.usize(..FAMILIES.len())]);
    let form = pick(random, LOOPS);
    let mut text = choose(random, form);
    while let Some(at) = text.find("$s ").or_else(|| text.find("$s\n")) {
        let mut steps = vec![pick(random, family.steps)];
        steps.extend(second.map(|second| pick(random, second.steps)));
        random.shuffle(&mut steps);
        text.replace_range(at..at + 2, &steps.join(" "));
    }
    let preludes = [family.prelude, second.map_or("", |second| second.prelude)].join(" ");
    let text = format!("  {preludes}\n  {text}\n").replace("$v", &expand(random, family.counters));
    expand(random, &text)
}

/// Makes every choice, and applies every rule.
fn expand(random: &mut Rng, template: &str) -> String {
    let text = choose(random, template);
    let mut pieces = text.split('$');
    let mut expanded = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (word, rest) = piece.split_at(piece.find(is_separator).unwrap_or(piece.len()));
        expanded += &match RULES.iter().find(|(name, _)| *name == word) {
            Some((_, rule)) => expand(random, rule) + rest,
            None => format!("${piece}"),
        };
    }
    expanded
}

fn work(random: &mut Rng, body: &str, objects: &[&Object]) -> String {
    let parameters: String =
        objects.iter().map(|it| format!("{} *{}, ", it.c_type, it.name)).collect();
    let (locals, declarations): (Vec<_>, Vec<_>) =
        LOCALS.iter().copied().filter(|(name, _)| mentions(body, name)).unzip();
    let blocks: String = (objects.iter())
        .map(|it| format!("BLOCK({} - {}, {}) ", it.name, it.offset, size(it)))
        .collect();
    format!(
        "void {WORK}({parameters}int n) {{\n  {} /*{{ FRAME {}{blocks}}}*/\n{body}}}\n",
        choose(random, &declarations.join(" ")),
        probes("WATCH", &locals),
    )
}

/// An entry that makes the objects itself, often in a loop.
fn own_caller(random: &mut Rng, entry: &str, objects: &[&Object], call: &str) -> String {
    const HEAP: &str = "[calloc(1, $size)~make($size)~memset(malloc($size), 0, $size)]";
    let mut text = String::new();
    for object in objects {
        let Object { name, c_type, .. } = object;
        let mut block = choose(random, HEAP);
        if object.bytes.is_none() && random.u8(..3) == 0 {
            let storage = pick(random, &["", "static "]);
            let (length, element) = pick(random, &[("", ""), ("<:2:>", "<:1:>")]);
            text += &format!("  {storage}{c_type} {name}_store{length};\n");
            block = format!("memset(&{name}_store{element}, 0, $size)");
        }
        text += &build(object, &block, "nop");
    }
    text = format!("{}  {call}\n", choose(random, &text.replace("$number", "[0~0~1~n]")));
    if random.u8(..3) != 0 {
        text = format!("  for (int lap = 0; lap < 2; lap++) {{\n{text}  }}\n");
    }
    if entry != "main" {
        return format!("void {entry}(int n) {{\n{text}}}\n");
    }
    let number = pick(random, &["__VERIFIER_nondet_int()", "5"]);
    format!("int main(void) {{\n  int n = {number}; /*{{ READY() }}*/\n{text}}}\n")
}

/// Declares the parameter, given an expression for its zeroed block.
fn build(object: &Object, block: &str, idle: &str) -> String {
    let Object { name, c_type, offset, setup, .. } = object;
    let block = block.replace("$size", &size(object));
    let value = if *offset == 0 { block } else { format!("(char *){block} + {offset}") };
    format!("  {c_type} *{name} = {value}; {}\n", setup.replace("$idle", idle))
}

fn size(object: &Object) -> String {
    object.bytes.map_or_else(|| format!("sizeof({})", object.c_type), |bytes| bytes.to_string())
}
