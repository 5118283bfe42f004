//! A program over memory from a seed: a function `work`, its helpers, and perhaps a caller.

use fastrand::Rng;

use super::arguments::{self, DEFINITIONS, Parameter, mentions};
use super::grammar::{
    BOUNDS, COUNTERS, COUNTING, HELPERS, PLACES, PRELUDES, SPLICES, STORES, WALKS,
};
use super::oracle;
use crate::body::pick;
use crate::grammar::choose;
use crate::program::{PRELUDE, Program, probes};

/// The function whose arguments the oracle inspects.
pub const WORK: &str = "work";

const LOCALS: [(&str, &str); 5] = [
    ("i", "int i = 0;"),
    ("j", "int j = 0;"),
    ("k", "int k = 0;"),
    ("t", "struct node *t = 0;"),
    ("link", "struct node **link = 0;"),
];
/// What `main` reads.
const INPUTS: [&str; 4] = ["x0", "x1", "x2", "x3"];
const UNASSUMED: &str =
    "[~~~~~separate,types,acyclic~separate,types,acyclic~[separate~types~acyclic]]";

pub fn generate(seed: u64) -> Program {
    let random = &mut Rng::with_seed(seed);
    let body: String = (0..pick(random, &[1, 1, 1, 2])).map(|_| statement(random)).collect();
    let entry = pick(random, &[WORK, WORK, "wrapper", "main"]);
    let twists = arguments::twists(&names(&arguments::used_in(&body)));
    let count = if twists.is_empty() { 0 } else { random.usize(..=3) };
    let twists: Vec<_> = (0..count).map(|_| pick(random, &twists)).collect();
    let unassumed = choose(random, UNASSUMED);
    Program { seed, unassumed, ..around(random, &body, entry, &twists) }
}

/// The program in which `work` has this body. Any other entry applies `twists`, then calls it.
pub fn around(
    random: &mut Rng,
    body: &str,
    entry: &'static str,
    twists: &[arguments::Twist],
) -> Program {
    let parameters = arguments::used_in(body);
    let names = names(&parameters);
    let declared: Vec<_> =
        parameters.iter().map(|it| format!("{}{}", it.c_type, it.name)).collect();
    let declared = if declared.is_empty() { "void".into() } else { declared.join(", ") };
    let (locals, declarations): (Vec<_>, Vec<_>) =
        LOCALS.into_iter().filter(|(name, _)| mentions(body, name)).unzip();
    let lists: Vec<_> = names.iter().copied().filter(|name| ["l", "m"].contains(name)).collect();
    let mut text = format!(
        "void {WORK}({declared}) {{\n  {} /*{{ FRAME {}{}}}*/\n{body}}}\n",
        declarations.join(" "),
        probes("WATCH", &[&*names, &locals].concat()),
        probes("PASSED_LIST", &lists),
    );
    for (name, definition) in HELPERS.iter().rev() {
        if mentions(&text, name) {
            text = format!("{}\n{text}", choose(random, definition));
        }
    }
    let twist =
        |(text, broken): &arguments::Twist| format!("  {text} /*{{ PASSED({broken}) }}*/\n");
    let call = format!(
        "{}  {WORK}({});\n",
        twists.iter().map(twist).collect::<String>(),
        names.join(", ")
    );
    match entry {
        WORK => {}
        "main" => {
            text += &format!("int main(void) {{\n{}{call}}}\n", memory_of_main(random, &parameters))
        }
        _ => text += &format!("void {entry}({declared}) {{\n{call}}}\n"),
    }
    let source = format!("{PRELUDE}{DEFINITIONS}{}", spelled(&text));
    let caller = oracle::caller(entry, &names);
    Program { source, entry, names, caller, ..Program::default() }
}

fn names(parameters: &[&Parameter]) -> Vec<&'static str> {
    parameters.iter().map(|parameter| parameter.name).collect()
}

fn memory_of_main(random: &mut Rng, parameters: &[&Parameter]) -> String {
    let reads = INPUTS.map(|name| format!("  int {name} = __VERIFIER_nondet_int();\n")).concat();
    let values = format!("[{}~[0~1~5]]", INPUTS.join("~"));
    let objects: String =
        parameters.iter().map(|it| it.build(&mut || choose(random, &values))).collect();
    format!("{reads}  /*{{ g = 0; GLOBAL(g) READY() }}*/\n{objects}")
}

/// One loop and what precedes it, with every choice made and every place filled in.
fn statement(random: &mut Rng) -> String {
    let (prelude, loops) =
        if random.u8(..3) == 0 { (SPLICES, WALKS) } else { (PRELUDES, COUNTING) };
    let template = format!("  {prelude}\n  {}\n", pick(random, loops));
    let mut text = choose(random, &template);
    while text.contains("$s") {
        let store = pick(random, STORES);
        text = text.replacen("$s", &choose(random, store), 1);
    }
    while text.contains("$x") {
        text = text.replacen("$x", &choose(random, PLACES), 1);
    }
    let text = text.replace("$v", &choose(random, COUNTERS)).replace("$w", &choose(random, BOUNDS));
    // A constant bound has no address.
    text.replace("&4", "&g")
}

/// Writes the probes and subscripts of the grammar as C.
pub fn spelled(text: &str) -> String {
    let line = |line: &str| {
        let mut line = line.replacen("$F(", "/*{ FRAME }*/ $F(", 1);
        while let Some((before, rest)) = line.split_once("$F(") {
            line = format!("{before}/*{{ WATCH({}", rest.replacen(')', ") }*/", 1));
        }
        line + "\n"
    };
    let text: String = text.lines().filter(|line| !line.trim().is_empty()).map(line).collect();
    [
        ("$H", "/*{ HEAD }*/"),
        ("$I", "/*{ in_bounds }*/"),
        ("$A", "/*{ ALIVE }*/"),
        ("<:", "["),
        (":>", "]"),
    ]
    .iter()
    .fold(text, |text, (from, to)| text.replace(from, to))
}
