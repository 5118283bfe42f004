//! Making the files of a project fit into one module, though they may belong to several programs.

use rustc_hash::FxHashMap;

use super::Unit;
use super::ffi::{Linkage, Module, Value};

fn definitions<'m>(module: &'m Module) -> impl Iterator<Item = Value<'m>> {
    let symbols = module.functions().chain(module.globals()).chain(module.aliases());
    symbols.filter(|it| !it.is_declaration() && it.linkage() == Some(Linkage::LLVMExternalLinkage))
}

/// Gives a name that several files define a number in each. To any other file it then has no
/// definition, so nothing is assumed of which is meant.
///
/// A file that would keep all others from being analysed is taken out. The result says why.
pub fn separate(modules: &mut Vec<(&Unit, Module)>) -> Vec<String> {
    let obstacle = |(unit, module): &(&Unit, Module)| {
        let what = (module.has_assembly().then_some("top-level assembly"))
            .or(module.ifuncs().next().map(|_| "a function chosen at load time (ifunc)"))
            .or(unit.ignored)?;
        Some(format!("cannot analyse {}: {what}", unit.path.display()))
    };
    let mut left_out: Vec<String> = modules.iter().filter_map(obstacle).collect();
    if left_out.len() < modules.len() {
        modules.retain(|module| obstacle(module).is_none());
    } else {
        left_out.clear();
    }
    let mut counts: FxHashMap<String, usize> = FxHashMap::default();
    for symbol in modules.iter().flat_map(|(_, module)| definitions(module)) {
        *counts.entry(symbol.name()).or_default() += 1;
    }
    for (number, (_, module)) in modules.iter().enumerate() {
        let repeated: Vec<_> = definitions(module).filter(|it| counts[&it.name()] > 1).collect();
        repeated.into_iter().for_each(|it| it.rename(&format!("{}.{number}", it.name())));
    }
    left_out
}
