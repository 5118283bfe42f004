//! Links LLVM modules and copies the result into plain data.
//!
//! Nothing is interpreted here. What has no form of its own in [`ir`] becomes an opaque operation
//! or an unknown value, and what could hide control flow marks the module as unsupported.

mod assembly;
mod constant;
mod debug;
mod fault;
mod ffi;
mod function;
mod operation;
mod project;
mod requirements;
mod scopes;
mod sections;
mod startup;

use std::cell::OnceCell;
use std::path::Path;

use debug::DebugInfo;
pub use fault::{llvm_fault, llvm_hang};
use ffi::{Block, Class, Context, Layout, Linkage, Module, Shape, Type, Value};
use rustc_hash::FxHashMap;

use super::Error;
use super::folded::{self, Folded};
use crate::ir::libc::Variable;
use crate::ir::{self, BlockId, FunctionId, GlobalId, Location};

/// Why a run that uses a folded constant with no value is ruled out.
pub(super) const POISON: &str = "arithmetic on constants that C leaves undefined";

/// The version of the LLVM library in this process.
pub fn llvm_version() -> String {
    let (major, minor, patch) = inkwell::support::get_llvm_version();
    format!("{major}.{minor}.{patch}")
}

/// The bitcode or textual IR of one file.
pub struct Unit<'a> {
    pub path: &'a Path,
    pub bytes: Vec<u8>,
    /// False for what clang has just produced.
    pub verify: bool,
    /// What its source has that clang has passed over, and gcc would not.
    pub ignored: Option<&'static str>,
    pub folded: Vec<Folded>,
}

/// Links the units, which must agree with each other and with `pointer_bits` on the data model. Those
/// of a project may belong to several programs.
pub fn read(
    units: &[Unit],
    mut pointer_bits: Option<u32>,
    is_project: bool,
) -> Result<ir::Module, Error> {
    let _stage = crate::stats::stage("read");
    let context = Context::new();
    let parse = |unit: &Unit| {
        fault::blaming(unit.path, unit.bytes.len(), || parse(&context, unit))
            .map_err(|reason| Error::InvalidIr { path: unit.path.into(), reason })
    };
    let modules = units.iter().map(|unit| Ok((unit, parse(unit)?)));
    let mut modules = modules.collect::<Result<Vec<_>, Error>>()?;
    let left_out = if is_project { project::separate(&mut modules) } else { Vec::new() };
    let ignored = modules.iter().find_map(|(unit, _)| unit.ignored);
    let warned: Vec<_> = modules.iter().flat_map(|(unit, _)| &unit.folded).collect();
    let mut linked: Option<Module> = None;
    for (unit, module) in modules {
        let found = module.layout().pointer_bits();
        let wanted = *pointer_bits.get_or_insert(found);
        if found != wanted || !matches!(found, 8..=64) {
            let reason =
                format!("it has {found}-bit pointers, which do not fit the program's data model");
            return Err(Error::Unsupported { path: unit.path.into(), reason });
        }
        match &mut linked {
            Some(linked) => linked
                .link(module)
                .map_err(|reason| Error::Link { path: unit.path.into(), reason })?,
            None => linked = Some(module),
        }
    }
    let mut linked = linked.ok_or(Error::NoInput)?;
    linked.expose_debug_records();
    let mut module = convert(&linked);
    folded::restore(&mut module, warned.into_iter());
    module.unsupported = module.unsupported.or(ignored.map(String::from));
    Ok(ir::Module { left_out, ..module })
}

fn parse<'c>(context: &'c Context, unit: &Unit) -> Result<Module<'c>, String> {
    let mut module = context.parse(&unit.path.to_string_lossy(), &unit.bytes)?;
    if unit.verify {
        module.verify()?;
    }
    Ok(module)
}

fn convert(module: &Module) -> ir::Module {
    let functions: Vec<_> =
        module.functions().filter(|f| !f.name().starts_with("llvm.dbg.")).collect();
    let globals: Vec<_> = module.globals().filter(|g| !g.name().starts_with("llvm.")).collect();
    let mut reader = Reader::new(module, &functions, &globals);
    if module.has_assembly() {
        reader.give_up("top-level assembly");
    }
    if module.ifuncs().next().is_some() {
        reader.give_up("a function chosen at load time (ifunc)");
    }
    if module.layout().is_big_endian() {
        reader.give_up("a big-endian target");
    }
    let (constructors, destructors) = reader.startup_and_shutdown(module);
    let symbols = [&globals[..], &functions].concat();
    if sections::is_bound_a_function(&functions, &symbols) {
        reader.give_up("the bound of a section, declared as a function");
    }
    let hooks = [&constructors[..], &destructors].concat();
    let globals = globals.iter().map(|&global| reader.global(global, &symbols, &hooks)).collect();
    let mut functions: Vec<_> =
        functions.iter().map(|&function| reader.function(function)).collect();
    if reader.assembly_calls {
        functions.push(ir::Function { name: ir::ASSEMBLY.into(), ..ir::Function::default() });
    }
    let (source_types, has_restrict) = reader.debug.into_types();
    ir::Module {
        pointer_bits: module.layout().pointer_bits(),
        globals,
        functions,
        constructors,
        destructors,
        source_types,
        va_list: va_list(&module.triple(), module.layout().pointer_bits()),
        has_restrict,
        is_mathematical: false,
        unsupported: reader.unsupported,
        left_out: Vec::new(),
    }
}

fn va_list(triple: &str, pointer_bits: u32) -> Option<ir::VaList> {
    match (triple.split('-').next()?, pointer_bits) {
        ("x86_64", 64) if !triple.contains("windows") && !triple.contains("uefi") => {
            Some(ir::VaList::Registers)
        }
        ("i386" | "i486" | "i586" | "i686", 32) => Some(ir::VaList::Pointer),
        _ => None,
    }
}

/// What the conversion of a module's parts shares.
struct Reader<'m> {
    layout: Layout<'m>,
    functions: FxHashMap<Value<'m>, FunctionId>,
    globals: FxHashMap<Value<'m>, GlobalId>,
    aliases: Vec<Value<'m>>,
    /// For a function or a global, the names of the aliases into it that the linker sees.
    exported_aliases: FxHashMap<Value<'m>, Vec<String>>,
    /// The blocks of all functions, since any initialiser may take the address of a label.
    blocks: FxHashMap<Block<'m>, BlockId>,
    debug: DebugInfo<'m>,
    unsupported: Option<String>,
    /// The addresses that each name leads to, once assembly has asked for one.
    symbols: OnceCell<FxHashMap<String, Vec<ir::Value>>>,
    /// Whether some assembly makes a call, so that [`ir::ASSEMBLY`] follows the other functions.
    assembly_calls: bool,
}

impl<'m> Reader<'m> {
    fn new(module: &'m Module, functions: &[Value<'m>], globals: &[Value<'m>]) -> Self {
        let mut exported_aliases: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for alias in module.aliases().filter(|alias| is_external(*alias)) {
            // Through further aliases and offsets. LLVM allows no cycle of them.
            let mut bases = std::iter::successors(Some(alias), |value| value.operand(0));
            let is_base = |it: &Value| !it.is(Class::Alias) && !it.is(Class::Expression);
            if let Some(base) = bases.find(is_base) {
                exported_aliases.entry(base).or_default().push(symbol(alias));
            }
        }
        Self {
            layout: module.layout(),
            aliases: module.aliases().collect(),
            exported_aliases,
            functions: functions.iter().copied().zip((0..).map(FunctionId)).collect(),
            globals: global_ids(globals),
            blocks: functions
                .iter()
                .flat_map(|function| function.blocks().zip((0..).map(BlockId)))
                .collect(),
            debug: DebugInfo::default(),
            unsupported: None,
            symbols: OnceCell::new(),
            assembly_calls: false,
        }
    }

    /// The addresses of the functions and globals that some assembly names.
    fn named_in(&self, text: &str) -> Vec<ir::Value> {
        let symbols = self.symbols.get_or_init(|| {
            let mut all: Vec<_> = self.functions.keys().chain(self.globals.keys()).collect();
            all.extend(&self.aliases);
            all.sort_by_cached_key(|value| value.name());
            let mut symbols: FxHashMap<_, Vec<_>> = FxHashMap::default();
            for &value in all {
                for name in sections::bounds(value).chain([symbol(value)]) {
                    symbols.entry(name).or_default().extend(self.mentions(value));
                }
            }
            symbols
        });
        assembly::symbols(text).filter_map(|name| symbols.get(&name)).flatten().cloned().collect()
    }

    fn give_up(&mut self, construct: &str) {
        self.unsupported.get_or_insert_with(|| construct.into());
    }

    fn ty(&self, ty: Type<'m>) -> ir::Type {
        match ty.shape() {
            Shape::Int(bits @ ..=128) => ir::Type::Int(bits),
            Shape::Pointer => ir::Type::Pointer,
            Shape::F32 => ir::Type::F32,
            Shape::F64 => ir::Type::F64,
            _ => ir::Type::Other(self.layout.stored_bytes(ty).unwrap_or(0)),
        }
    }

    /// `None` for `void`.
    fn result_type(&self, ty: Type<'m>) -> Option<ir::Type> {
        (!matches!(ty.shape(), Shape::Void)).then(|| self.ty(ty))
    }

    fn global(
        &mut self,
        global: Value<'m>,
        symbols: &[Value<'m>],
        hooks: &[FunctionId],
    ) -> ir::Global {
        let symbol = symbol(global);
        let declaration = match global.debug_node() {
            Some(variable) => self.debug.declaration(variable),
            None => untyped_declaration(&symbol),
        };
        let overlays = sections::overlaid(self, global, symbols, hooks);
        let ty = global.content_type().filter(|_| overlays.is_empty());
        let aliases = self.exported_aliases.get(&global).map_or(&[][..], Vec::as_slice);
        let names = aliases.iter().chain(is_external(global).then_some(&symbol));
        let library = names.filter_map(|name| Variable::named(name)).max();
        let contents = |value: Value<'m>| match library {
            Some(Variable::SetAtStart) => {
                let (ty, mentions) = (self.ty(value.ty()), self.mentions(value));
                vec![(0, ir::Value::Unknown { ty, mentions })]
            }
            _ => self.scalars(value),
        };
        ir::Global {
            symbol,
            declaration,
            bytes: ty.and_then(|ty| self.layout.bytes(ty)).unwrap_or(0),
            constant: global.is_read_only(),
            external: is_external(global),
            findable: !aliases.is_empty() || sections::bounds(global).next().is_some(),
            library,
            executable: global.section().is_some_and(|section| section.contains("text")),
            overlays,
            initializer: global.initializer().map(contents),
        }
    }
}

/// Declarations of one variable of the C library, by several of its names, share the id of the first.
fn global_ids<'m>(globals: &[Value<'m>]) -> FxHashMap<Value<'m>, GlobalId> {
    let mut firsts = FxHashMap::default();
    let shared = |(&global, id): (&Value<'m>, GlobalId)| {
        let name = global.is_declaration().then(|| Variable::usual_name(&symbol(global))).flatten();
        (global, name.map_or(id, |name| *firsts.entry(name).or_insert(id)))
    };
    globals.iter().zip((0..).map(GlobalId)).map(shared).collect()
}

/// The name that the linker sees. A leading 1 only tells LLVM not to mangle it.
fn symbol(value: Value) -> String {
    value.name().trim_start_matches('\u{1}').into()
}

fn is_external(symbol: Value) -> bool {
    !matches!(symbol.linkage(), Some(Linkage::LLVMInternalLinkage | Linkage::LLVMPrivateLinkage))
}

/// What can be said of a variable from its name in the IR, if that is a C identifier.
fn untyped_declaration(name: &str) -> Option<ir::Declaration> {
    let identifier = name.starts_with(|first: char| !first.is_ascii_digit())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    identifier.then(|| ir::Declaration {
        name: name.into(),
        ty: None,
        location: Location::default(),
    })
}
