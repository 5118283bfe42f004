//! The procedures that can only come by a node through their arguments, its links, or a new allocation.

use std::collections::BTreeSet;

use super::walk::Step;
use crate::ir::Kind;
use crate::ir::libc::Contents;
use crate::memory::Reach;
use crate::program::lower::context::{Context, Role};
use crate::program::lower::flow::through_calls;
use crate::program::{Command, Event, Lost, Origin, Procedure, Var};

/// Whether it may hold a node. Those have not escaped, so no integer of another type does. A temporary
/// may have no type.
pub fn may_point(context: &Context, var: Var) -> bool {
    let variable = &context.variables[var.0 as usize];
    variable.initial.or(variable.machine).is_none_or(|ty| Some(ty) == context.range(Kind::Pointer))
}

/// By procedure, with all that it calls. It errs towards `false`.
pub fn confined(
    context: &Context,
    procedures: &[Procedure],
    is_link: impl Fn(&Reach) -> bool,
) -> Vec<bool> {
    let variable = |var: Var| &context.variables[var.0 as usize];
    let may_point = |var| may_point(context, var);
    let is_shared = |var: Var| {
        may_point(var) && (variable(var).owner.is_none() || context.role(var) == Role::Cell)
    };
    let is_confined = |procedure: &Procedure| {
        let new = procedure.commands().filter_map(|command| match command {
            Command::Event(event) if let Event::Allocate { base, contents, .. } = &**event => {
                (*contents != Contents::Unknown).then_some(*base)
            }
            _ => None,
        });
        let new: BTreeSet<Var> = new.collect();
        let is_local = |command: &Command| {
            let mut shares = command.writes().iter().any(|var| is_shared(*var));
            command.for_each_read(&mut |var| shares |= is_shared(var));
            !shares
                && match command {
                    Command::Assign(..)
                    | Command::Call(_)
                    | Command::Havoc(_, Origin::Uninitialised | Origin::Forgotten(Lost::Height)) => {
                        true
                    }
                    Command::Havoc(var, _) if new.contains(var) => true,
                    Command::Load(load) if Step::load(command).is_some() => {
                        is_link(&load.access.region.reach)
                    }
                    // With no address, it may be to a global.
                    Command::Store(store) => store.access.address.is_some(),
                    // It may copy a pointer.
                    Command::Event(event) => {
                        !matches!(**event, Event::Overwrite { contents: Contents::Unknown, ref region, .. } if !region.library)
                    }
                    _ => !command.writes().iter().any(|var| may_point(*var)),
                }
        };
        procedure.function().is_some() && procedure.commands().all(is_local)
    };
    let own = procedures.iter().map(is_confined).collect();
    through_calls(procedures, own, |caller, callee| !*callee && std::mem::take(caller))
}
