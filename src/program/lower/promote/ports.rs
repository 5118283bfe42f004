//! The paths that a procedure takes from its caller and hands back.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Pass;
use super::change::Kind as Change;
use super::path::{Address, PathId};
use super::plan::Plan;
use super::survey::{Read, Survey};
use crate::budgets::promotion::MOST_INPUTS;
use crate::ir::{Kind, SourceType};
use crate::memory::{Reach, Region, Requirements};
use crate::program::lower::naming::is_plain;
use crate::program::{Expr, Procedure, Var};

#[derive(Default)]
pub struct Interface {
    /// Those that the source declares.
    pub parameters: Vec<Var>,
    /// The names that it declares.
    pub locals: Vec<String>,
    pub ports: Vec<Port>,
    /// Pairs of ports whose addresses the procedure compares, in case they are one.
    pub compared: BTreeSet<(usize, usize)>,
    /// What its effect rests on, at its most precise.
    pub requirements: Requirements,
}

/// A path whose address is the same throughout a call.
pub struct Port {
    /// Over the parameters, the globals, and the [values](PathId::value) of earlier ports.
    pub address: Address,
    pub kind: Kind,
    pub bits: u32,
    pub region: Arc<Region>,
    /// A C expression for it, over the parameters and the globals.
    pub name: Option<String>,
    /// For people, if it has none.
    pub label: Option<Arc<str>>,
    pub is_input: bool,
    pub is_output: bool,
}

impl Interface {
    pub fn of(procedure: &Procedure) -> Interface {
        let (parameters, locals) = (procedure.parameters.clone(), procedure.locals.clone());
        Interface { parameters, locals, ..Interface::default() }
    }
}

impl Pass<'_, '_> {
    /// The ports that would serve the plan, and their paths.
    pub fn ports(&self, survey: &Survey, plan: &Plan) -> (Vec<Port>, Vec<PathId>) {
        let (table, selection) = (&survey.table, &plan.selection);
        let at_entry = plan.live[survey.procedure.entry.0];
        let is_fixed = |path: &PathId| table[*path].reads.iter().all(|v| survey.is_fixed(self, *v));
        let mut inputs: Vec<PathId> = Vec::new();
        let mut has_inner = |path: PathId, itself: bool| {
            let wanted = table.inner(path).into_iter().chain(itself.then_some(path));
            let new: BTreeSet<PathId> = wanted.filter(|path| !inputs.contains(path)).collect();
            let fits = inputs.len() + new.len() <= MOST_INPUTS
                && new.iter().all(|path| plan.all_of(*path).meets(at_entry));
            inputs.extend(new.into_iter().filter(|_| fits));
            fits
        };
        for path in selection.paths.iter().filter(|path| is_fixed(path)) {
            has_inner(*path, true);
        }
        let outputs =
            (selection.outputs & !selection.adrift).members().map(|at| selection.reads[at].path);
        let outputs: Vec<PathId> = outputs
            .filter(|path| stays(survey, plan, *path).is_some() && has_inner(*path, false))
            .collect();
        let paths: BTreeSet<PathId> = inputs.iter().chain(&outputs).copied().collect();
        let paths: Vec<PathId> = paths.into_iter().collect();
        let port = |&id: &PathId| {
            let position = |var| paths.iter().position(|path| Some(*path) == PathId::of(var));
            let renamed = |var| position(var).map(|at| Expr::Var(PathId(at).value()));
            let reads = (plan.all_of(id) & (at_entry | selection.outputs)).members();
            let region = union(reads.map(|at| &*selection.reads[at].region));
            Port {
                address: Address::new(&table[id].address.expr().substitute(&renamed)),
                kind: table[id].kind,
                bits: table[id].bits,
                name: self.name_on_entry(survey, id, &region),
                label: table[id].shown().cloned(),
                region: Arc::new(region),
                is_input: inputs.contains(&id),
                is_output: outputs.contains(&id),
            }
        };
        (paths.iter().map(port).collect(), paths)
    }

    fn name_on_entry(&self, survey: &Survey, id: PathId, region: &Region) -> Option<String> {
        let (frame, path) = (self.frame(survey.id), &survey.table[id]);
        let types = &self.context.memory.regions.world.types;
        let is_read_as = |ty| match (types.get(ty), path.kind) {
            (SourceType::Int { signed, .. }, Kind::Int(read)) => *signed == read.signed,
            (source, kind) => matches!((source, kind), (SourceType::Pointer(_), Kind::Pointer)),
        };
        let by_type = || match &region.places[..] {
            [place] => frame.name(place).filter(|found| is_read_as(found.1)).map(|found| found.0),
            _ => None,
        };
        let variables = &self.context.variables;
        let parameters = survey.procedure.parameters.iter().map(|var| &variables[var.0 as usize]);
        let parameters: Vec<&str> = parameters.map(|variable| variable.name.as_str()).collect();
        let is_local = |word: &str| survey.procedure.locals.iter().any(|local| local == word);
        let uses_a_local =
            |name: &String| roots(name).any(|root| is_local(root) && !parameters.contains(&root));
        let is_hidden = |name: &String| {
            path.reads.iter().all(|var| variables[var.0 as usize].owner.is_none())
                && roots(name).any(is_local)
        };
        let as_written = || path.name.as_deref().filter(|name| is_plain(name)).map(String::from);
        by_type().or_else(as_written).filter(|name| !uses_a_local(name) && !is_hidden(name))
    }

    /// The ports that are already settled, as reads of the procedure itself.
    pub fn reads_of_ports(&self, survey: &mut Survey) -> Vec<Read> {
        let mut reads: Vec<Read> = Vec::new();
        for port in &self.interfaces[survey.id.0].ports {
            let renamed = |var| Some(Expr::Var(reads.get(PathId::of(var)?.0)?.path.value()));
            let address = Address::new(&port.address.expr().substitute(&renamed));
            let path = survey.table.intern(address, port.kind, port.bits);
            reads.push(Read { path, region: port.region.clone(), member: None });
        }
        reads
    }
}

/// If the path's address is that of the entry throughout, what that rests on.
pub fn stays(survey: &Survey, plan: &Plan, path: PathId) -> Option<Requirements> {
    let mut needed = Requirements::new();
    for inner in survey.table.inner(path) {
        for change in plan.changes.iter().filter_map(|changes| changes.get(&inner)) {
            matches!(change.kind, Change::Kept).then_some(())?;
            needed.extend(change.unless.iter().cloned());
        }
    }
    Some(needed)
}

/// The variables in a C expression for a place.
fn roots(name: &str) -> impl Iterator<Item = &str> {
    let operands = name.split(['[', ']', '(', ')', '*']);
    operands.filter_map(|operand| operand.split(['.', '-']).next()).filter(|root| !root.is_empty())
}

fn union<'a>(regions: impl Iterator<Item = &'a Region>) -> Region {
    let reach = Reach { spans: Vec::new(), wild: false, invalid: false };
    let mut all = Region { reach, places: Vec::new(), library: false };
    for region in regions {
        all.reach.wild |= region.reach.wild;
        for span in &region.reach.spans {
            if !all.reach.spans.contains(span) {
                all.reach.spans.push(*span);
            }
        }
        all.places.extend(region.places.iter().cloned());
    }
    all.places.sort();
    all.places.dedup();
    all
}
