//! A whole program from a seed: its types, storage, functions and inputs.
//!
//! The source is plain C. Its comments of the form `/*{ … }*/` hold the probes of `oracle.c`, which
//! blact never sees. No variable is read uninitialised, and no access is out of bounds.

use fastrand::Rng;

use crate::body::{Body, Callee, Scope, pick};
use crate::grammar::{CONSTANT, DESCENTS, choose};

/// Every name that a program may define at file scope.
pub const FILE_SCOPE: [&str; 7] = ["main", "entry", "helper", "descend", "rebound", "g", "h"];

pub const PRELUDE: &str = "int __VERIFIER_nondet_int(void); unsigned __VERIFIER_nondet_uint(void);\n\
    unsigned char __VERIFIER_nondet_uchar(void); void __VERIFIER_assume(int); void abort(void);\n";

/// The types of one program. With the first `SHORT_PALETTES`, a finite run is seldom long.
const PALETTES: [&[&str]; 8] = [
    &["int"],
    &["int"],
    &["int", "long"],
    &["unsigned char", "signed char"],
    &["int", "unsigned char", "signed char"],
    &["unsigned", "int"],
    &["unsigned", "unsigned char", "unsigned long", "int", "long"],
    &["short", "unsigned short", "unsigned char", "int"],
];
const SHORT_PALETTES: usize = 5;

#[derive(Clone, Default)]
pub struct Program {
    pub seed: u64,
    pub source: String,
    /// `main`, or `entry`, which has three parameters unless the program is over memory.
    pub entry: &'static str,
    /// What a precondition may mention, in the order of the arguments of the `READY` probe.
    pub names: Vec<&'static str>,
    /// Whether signed arithmetic wraps.
    pub wraps: bool,
    /// Whether it reads inputs besides `names`.
    pub reads_more: bool,
    /// Whether a finite run may well be long: it may count through a wide type, or its calls branch.
    pub may_run_long: bool,
    /// The list for `--no-assume`, or nothing.
    pub unassumed: String,
    /// For a program over memory, the statements with which the oracle starts a run.
    pub caller: String,
    /// The kind of idiom that it is built round, if any.
    pub family: Option<&'static str>,
}

impl Program {
    pub fn generate(seed: u64) -> Program {
        let mut random = Rng::with_seed(seed);
        let palette = random.usize(..PALETTES.len());
        let types = PALETTES[palette];
        let entry = if random.bool() { "main" } else { "entry" };
        let wraps = random.u8(..8) == 0;
        let (reads_inputs, is_terse) = (random.u8(..4) == 0, random.u8(..3) != 0);
        let scope = Scope { types, reads_inputs, is_terse, ..Scope::default() };
        let common = pick(&mut random, types);
        let mut writer = Writer {
            random,
            scope,
            common,
            globals: vec![],
            reads_more: false,
            text: PRELUDE.into(),
        };
        writer.globals();
        let is_exponential = writer.one_in(5) && writer.recursion();
        if writer.one_in(3) {
            writer.helper();
        }
        let names = writer.entry(entry);
        let (reads_more, may_run_long) =
            (writer.reads_more, is_exponential || wraps || palette >= SHORT_PALETTES);
        let source = writer.text;
        Program {
            seed,
            source,
            entry,
            names,
            wraps,
            reads_more,
            may_run_long,
            ..Program::default()
        }
    }

    /// The arguments that blact needs.
    pub fn flags(&self) -> Vec<&str> {
        [vec!["--entry", self.entry], self.semantics()].concat()
    }

    /// The arguments that do not choose the entry.
    pub fn semantics(&self) -> Vec<&str> {
        let mut flags = vec!["--integers", if self.wraps { "wrap" } else { "c" }];
        if !self.unassumed.is_empty() {
            flags.extend(["--no-assume", &self.unassumed]);
        }
        flags
    }
}

struct Writer {
    random: Rng,
    /// What every later function sees.
    scope: Scope,
    /// The type of whatever a pointer points to.
    common: &'static str,
    globals: Vec<&'static str>,
    reads_more: bool,
    text: String,
}

impl Writer {
    fn one_in(&mut self, odds: u8) -> bool {
        self.random.u8(..odds) == 0
    }

    fn some_type(&mut self) -> &'static str {
        if self.random.bool() { self.common } else { pick(&mut self.random, self.scope.types) }
    }

    /// Chooses the type of a variable, and brings it into scope.
    fn declare(&mut self, scope: &mut Scope, name: &str) -> String {
        let c_type = if name == "a" { self.common } else { self.some_type() };
        scope.places.push(name.into());
        if c_type == self.common {
            scope.addresses.push(format!("&{name}"));
        }
        format!("{c_type} {name}")
    }

    fn globals(&mut self) {
        let mut scope = self.scope.clone();
        for name in ["g", "h"] {
            if self.one_in(3) {
                let declaration = self.declare(&mut scope, name);
                let value = choose(&mut self.random, CONSTANT);
                self.text += &format!("{declaration} = {value};\n");
                self.globals.push(name);
            }
        }
        self.scope = scope;
    }

    /// Opens the definition of `callee`, and watches what it can reach.
    fn open(&mut self, callee: &Callee) -> Scope {
        let mut scope = self.scope.clone();
        let (signature, common) = (self.signature(callee, &mut scope), self.common);
        self.text += &format!("{signature} {{\n  {common} c = 0;\n");
        scope.places.push("c".into());
        let mut watched = vec!["a", "b", "c"];
        if callee.takes_pointers {
            watched.extend(["p", "q", "*p", "*q"]);
            scope.places.extend(["(*p)", "(*q)"].map(String::from));
            scope.addresses.extend(["p", "q"].map(String::from));
        }
        self.text += &format!("  /*{{ FRAME {}}}*/\n", probes("WATCH", &watched));
        scope
    }

    fn close(&mut self, statements: &str) {
        self.reads_more |= statements.contains("__VERIFIER_nondet");
        self.text += &format!("{statements}}}\n");
    }

    fn signature(&mut self, callee: &Callee, scope: &mut Scope) -> String {
        let (name, common) = (callee.name, self.common);
        scope.places.extend(["a", "b"].map(String::from));
        scope.addresses.push("&a".into());
        let pointers = format!(", {common} *p, {common} *q");
        let pointers = if callee.takes_pointers { &pointers } else { "" };
        format!("{common} {name}({common} a, {} b{pointers})", self.scope.types[0])
    }

    fn helper(&mut self) {
        let callee = Callee { name: "helper", takes_pointers: self.random.bool() };
        let scope = self.open(&callee);
        let loops = self.random.usize(..=1);
        let mut body = Body::new(&mut self.random, scope, loops);
        body.loops();
        body.write("return [$e~a [+~-] [1~b]];");
        let statements = body.finish();
        self.close(&statements);
        self.scope.callees.push(callee);
    }

    /// One function that calls itself, or two that call each other. Returns whether calls branch.
    fn recursion(&mut self) -> bool {
        let takes_pointers = self.one_in(4);
        let mut cycle = vec![Callee { name: "descend", takes_pointers }];
        if self.one_in(3) {
            cycle.push(Callee { name: "rebound", takes_pointers });
            let signature = self.signature(&cycle[1], &mut Scope::default());
            self.text += &format!("{signature};\n");
        }
        let (base, argument) = pick(&mut self.random, DESCENTS);
        let mut branches = false;
        for (callee, next) in cycle.iter().zip(cycle.iter().rev()) {
            let (scope, calls_twice) = (self.open(callee), self.one_in(4));
            let mut body = Body::new(&mut self.random, scope, 0);
            body.write(&format!("/*{{ RECURSION }}*/ if ({base}) return [$c~b~a + 1];"));
            body.write("[~~$v[++~--];]");
            body.call(next, &format!("{argument}, [b~b~a~b [+~-] 1~$e]"));
            if calls_twice {
                branches = true;
                body.call(next, &format!("[{argument}~c], [b~c]"));
            }
            body.write("return [$x~$x [+~-] 1];");
            let statements = body.finish();
            self.close(&statements);
        }
        self.scope.callees.push(cycle.swap_remove(0));
        branches
    }

    /// Returns the names that a precondition may use.
    fn entry(&mut self, entry: &str) -> Vec<&'static str> {
        let mut scope = self.scope.clone();
        let inputs = ["a", "b", "c"].map(|name| self.declare(&mut scope, name));
        let names = [&["a", "b", "c"], &*self.globals].concat();
        let start = if entry == "main" {
            self.text += "int main(void) {\n";
            inputs.iter().for_each(|declaration| self.read(declaration));
            probes("RESET", &self.globals)
        } else {
            self.text += &format!("int entry({}) {{\n", inputs.join(", "));
            probes("ARBITRARY", &names)
        };
        let globals = probes("GLOBAL", &self.globals);
        self.text += &format!("  /*{{ {start}{globals}READY({}) }}*/\n", names.join(", "));
        let watched = [vec!["a", "b", "c"], self.storage(&mut scope)].concat();
        self.text += &format!("  /*{{ FRAME {}}}*/\n", probes("WATCH", &watched));

        let last = scope.callees.last().cloned();
        let counts: &[usize] = if scope.is_terse { &[1, 1, 1, 2] } else { &[1, 2, 2, 3] };
        let loops = pick(&mut self.random, counts) - usize::from(last.is_some());
        let mut body = Body::new(&mut self.random, scope, loops);
        body.loops();
        if let Some(callee) = last {
            body.call(&callee, "$x, [$x~$c]");
        }
        body.write("return 0;");
        let statements = body.finish();
        self.close(&statements);
        names
    }

    fn read(&mut self, declaration: &str) {
        let kind = match declaration {
            _ if self.one_in(6) => "[int~uchar]",
            _ if declaration.starts_with("unsigned char") => "uchar",
            _ if declaration.starts_with("unsigned") => "uint",
            _ => "int",
        };
        let call = format!("__VERIFIER_nondet_{kind}()");
        let value = format!("[{call}~{call}~{call}~{call} [% 8~& 15~+ 1]~{CONSTANT}]");
        self.text += &format!("  {declaration} = {};\n", choose(&mut self.random, &value));
    }

    /// Declares the entry's other locals, and returns their names.
    fn storage(&mut self, scope: &mut Scope) -> Vec<&'static str> {
        let (common, other) = (self.common, self.some_type());
        // clang fills the rest of a short initialiser with a loop of its own.
        let last = if self.one_in(4) { "" } else { ", 0" };
        let mut names = vec!["i"];
        let counter = self.declare(scope, "i");
        self.text += &format!("  {counter} = 0;\n");
        let mut add = |name, declaration: String, places: &[&str], addresses: &[&str]| {
            if self.random.u8(..6) == 0 {
                self.text += &format!("  {declaration};\n");
                names.push(name);
                scope.places.extend(places.iter().map(|&place| place.into()));
                scope.addresses.extend(addresses.iter().map(|&address| address.into()));
            }
        };
        let fields = format!("{common} x; {other} y; unsigned u : 3; int n : 4;");
        let record = format!("struct {{ {fields} }} s = {{a, b, c, 1}}");
        add("s", record, &["s.x", "s.y", "s.u", "s.n"], &["&s.x"]);
        let array = format!("{common} r[4] = {{a, 1, b{last}}}");
        add("r", array, &["r[0]", "r[2]", "r[i & 3]"], &["r", "&r[2]", "r + (b & 3)"]);
        let overlay = format!("union {{ {common} all; unsigned char low; }} o = {{b}}");
        add("o", overlay, &["o.all", "o.low"], &["&o.all"]);
        for name in ["p", "q"] {
            if self.one_in(4) {
                let [one, other] = [(); 2].map(|()| pick(&mut self.random, &scope.addresses));
                let value = if self.one_in(3) { format!("c > 1 ? {one} : {other}") } else { one };
                self.text += &format!("  {common} *{name} = {value};\n");
                names.push(name);
                scope.places.push(format!("(*{name})"));
                scope.addresses.push(name.into());
                scope.pointers.push(name);
            }
        }
        names
    }
}

pub fn probes(probe: &str, names: &[&str]) -> String {
    names.iter().map(|name| format!("{probe}({name}) ")).collect()
}
