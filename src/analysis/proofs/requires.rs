//! The requirements that a proof may rest on, and whether the calls in the program meet them.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use crate::budgets::analysis::MOST_SHOWN;
use crate::memory::Assumption;
use crate::memory::{Frame, Requirement, Requirements};
use crate::paths::LoopId;
use crate::program::{Call, Command, Grants, Premise, ProcId, Program, Purpose, Var};
use crate::summary::{Horizon, Structure};

/// Ever larger sets of requirements that may help with a loop: those of its exit tests within it,
/// those of its exit tests anywhere in its function, and all within it besides.
pub fn candidates(structure: &Structure, cycle: LoopId) -> [Grants; 3] {
    let (program, header) = (&structure.program, structure.header(cycle).procedure);
    let own = [header];
    let members = match structure.is_recursion(cycle) {
        true => &structure.calls.component(header).members[..],
        false => &own,
    };
    let mut found: [Grants; 3] = Default::default();
    if members.iter().all(|id| program.procedure(*id).effect_requires.is_empty()) {
        return found;
    }
    if structure.is_tangled(header) && structure.is_recursion(cycle) {
        let all = members.iter().map(|id| (*id, &program.procedure(*id).effect_requires));
        all.for_each(|(id, requirements)| found[2].add(id, requirements));
        return found;
    }
    let exits = structure.exit_slice_with_calls(cycle, true);
    let sources = match program.is_library && !structure.is_recursion(cycle) {
        true => structure.with_sources(cycle, exits.clone()),
        false => structure.relevance.dependences.closure(exits.iter().copied().collect()),
    };
    let add = |grants: &mut Grants, command: &Command, vars: &FxHashSet<Var>| {
        let premise = premise(command).filter(|_| concerns(command, vars));
        premise.inspect(|premise| grants.add(premise.procedure, &premise.requirements));
    };
    let [within, anywhere, all] = &mut found;
    structure.for_each_step(structure.paths.cycle(cycle).body, |_, edge| {
        for command in &edge.commands {
            add(within, command, &exits);
            add(all, command, &structure.relevance.memory);
        }
    });
    for command in members.iter().flat_map(|id| program.procedure(*id).commands()) {
        add(anywhere, command, &sources);
        add(all, command, &sources);
    }
    found
}

fn premise(command: &Command) -> Option<&Premise> {
    match command {
        Command::Unless(premise, _) | Command::Provided(premise, _) => Some(premise),
        Command::Call(call) => call.premise.as_deref(),
        _ => None,
    }
}

fn concerns(command: &Command, vars: &FxHashSet<Var>) -> bool {
    let mut found = false;
    match command {
        Command::Unless(_, var) => found = vars.contains(var),
        Command::Call(call) => found = call.results.iter().any(|var| vars.contains(var)),
        _ => command.for_each_read(&mut |var| found |= vars.contains(&var)),
    }
    found
}

pub fn frame(program: &Program, id: ProcId) -> Frame<'_> {
    program.regions.frame(program.procedure(id).function())
}

/// What the caller must require for the call to meet a requirement of the callee. Only an outside
/// caller is taken at its word.
pub fn show(
    program: &Program,
    caller: ProcId,
    call: &Call,
    needed: &Requirement,
) -> Option<Requirements> {
    match (&call.site, program.procedure(caller).purpose) {
        (Some(site), _) => frame(program, caller).show(needed, &site.pointers),
        (None, Purpose::Start { from_outside: true }) => Some(Requirements::new()),
        (None, _) => needed.is_of_input().then(|| [needed.clone()].into()),
    }
}

/// Whether every call within the horizon meets the requirements, given those of the entries.
pub fn are_met(structure: &Structure, horizon: &Horizon, grants: &Grants) -> bool {
    are_met_in(structure, &|caller| horizon.has(caller), grants)
}

/// The same for every call in the module.
pub fn are_always_met(structure: &Structure, grants: &Grants) -> bool {
    are_met_in(structure, &|_| true, grants)
}

/// Whether the calls of a recursion keep what it requires. A loop has no such calls.
pub fn are_kept(structure: &Structure, cycle: LoopId, grants: &Grants) -> bool {
    let header = structure.header(cycle).procedure;
    !structure.is_recursion(cycle)
        || are_met_in(structure, &|caller| structure.calls.same_component(header, caller), grants)
}

fn are_met_in(structure: &Structure, counts: &dyn Fn(ProcId) -> bool, grants: &Grants) -> bool {
    let mut pending: Vec<(ProcId, Requirement)> =
        grants.iter().map(|(id, each)| (id, each.clone())).collect();
    let (mut seen, mut shown) = (BTreeSet::new(), 0);
    while let Some((callee, needed)) = pending.pop() {
        for &edge in structure.calls_of(callee).iter().filter(|e| counts(e.source.procedure)) {
            let (caller, call) = (edge.source.procedure, structure.edge(edge).call());
            shown += 1;
            let own = call.filter(|_| shown <= MOST_SHOWN);
            let Some(own) = own.and_then(|call| show(&structure.program, caller, call, &needed))
            else {
                return false;
            };
            pending.extend(
                own.into_iter().map(|each| (caller, each)).filter(|new| seen.insert(new.clone())),
            );
        }
    }
    true
}

/// The requirements of one procedure as clauses, each with the name of its assumption.
pub fn describe(program: &Program, id: ProcId, requirements: &Requirements) -> Vec<String> {
    let clause = |each: &Requirement| {
        let whole = Requirement::Throughout(each.assumption());
        let each = if requirements.contains(&whole) { &whole } else { each };
        // Streams and names that are not evidently the same are taken for different files.
        let is_of_input = each.assumption() == Assumption::FiniteInput;
        let more = if is_of_input {
            ", and what the program writes does not become its input"
        } else {
            ""
        };
        format!("{}{more} [{}]", frame(program, id).describe(each), each.assumption())
    };
    requirements.iter().map(clause).collect::<BTreeSet<_>>().into_iter().collect()
}
