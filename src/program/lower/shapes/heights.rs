//! Ghosts that make a walk a count-down.
//!
//! Each variable of the walk gets a ghost for the height of its node. A copy keeps it, a step from a
//! clean node lowers it, and a store forgets those that it may raise. All else forgets it, so every
//! run has values for the ghosts that pass the tests added here.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::walk::{Step, Walk, relink};
use crate::program::lower::context::Context;
use crate::program::lower::flow::{origin, rewrite, through_calls};
use crate::program::number::{binary, int, select};
use crate::program::{Call, Command, Expr, Lost, Op, Origin, Premise, ProcId, Procedure, Var};

/// A command, by its procedure and its node in the flow of that.
pub type Point = (ProcId, usize);

/// Why the nodes of a walk have heights, and what changes them.
pub struct Numbering {
    pub clean: Clean,
    pub changes: BTreeMap<Point, Change>,
    pub ring: Option<Ring>,
    /// The one procedure that the heights stay in. With none, they pass through calls.
    pub within: Option<ProcId>,
}

pub enum Clean {
    /// No run ever has a cycle.
    Always,
    /// Given the premise of its procedure, each variable is clean before the load or call beside it.
    Given(BTreeMap<ProcId, Arc<Premise>>, BTreeSet<(Point, Var)>),
}

/// What a store to a link does to the heights.
pub enum Change {
    Keeps,
    Raises(BTreeSet<Var>),
    RaisesAllBut(BTreeSet<Var>),
    /// It shortens the list behind a variable, as in `*p = (*p)->next`.
    Pops,
}

/// The one step of a ring that need not go down, by the address of the sentinel.
pub enum Ring {
    Into(Expr),
    OutOf(Expr),
}

struct Heights<'a, 'm> {
    context: &'a mut Context<'m>,
    numbering: &'a Numbering,
    /// The ghost of each variable.
    ghosts: BTreeMap<Var, Var>,
    /// The positions of the parameters, and of the results, that have a ghost.
    signatures: BTreeMap<ProcId, (Vec<usize>, Vec<usize>)>,
}

pub fn add(
    context: &mut Context,
    procedures: &mut [Procedure],
    walk: &Walk,
    numbering: &Numbering,
) {
    let ghost = |&var: &Var| {
        let variable = &context.variables[var.0 as usize];
        let read = walk.steps.get(&var).and_then(|load| load.as_ref()?.name.as_deref());
        let name = format!("height({})", read.unwrap_or(&variable.name));
        (var, context.named_ghost(variable.owner, name, None))
    };
    let ghosts = walk.members.iter().map(ghost).collect();
    let mut heights = Heights { context, numbering, ghosts, signatures: BTreeMap::new() };
    match numbering.within {
        Some(id) => heights.within(id, &mut procedures[id.0]),
        None => heights.throughout(procedures),
    }
}

impl Heights<'_, '_> {
    fn within(&mut self, id: ProcId, procedure: &mut Procedure) {
        self.procedure(id, procedure, &BTreeSet::new());
        let received = procedure.parameters.iter().filter_map(|var| self.ghosts.get(var));
        for edge in &mut procedure.vertices[procedure.entry.0].edges {
            edge.commands.splice(..0, received.clone().copied().map(forget));
        }
    }

    fn throughout(&mut self, procedures: &mut [Procedure]) {
        let raising = self.raising(procedures);
        for (id, procedure) in procedures.iter_mut().enumerate() {
            let signature =
                (self.extend(&mut procedure.parameters), self.extend(&mut procedure.results));
            if signature != Default::default() {
                self.signatures.insert(ProcId(id), signature);
            }
        }
        for (id, procedure) in procedures.iter_mut().enumerate() {
            let passes = |command: &Command| matches!(command, Command::Call(call) if self.signatures.contains_key(&call.callee));
            if !self.visible(ProcId(id)).is_empty() || procedure.commands().any(passes) {
                self.procedure(ProcId(id), procedure, &raising);
            }
        }
    }

    /// The procedures whose calls may raise a height.
    fn raising(&self, procedures: &[Procedure]) -> BTreeSet<ProcId> {
        let mut own = vec![false; procedures.len()];
        for ((id, _), change) in &self.numbering.changes {
            own[id.0] |= matches!(change, Change::Raises(_) | Change::RaisesAllBut(_));
        }
        if own.contains(&true) {
            let absorbs =
                |caller: &mut bool, callee: &bool| *callee && !std::mem::replace(caller, true);
            own = through_calls(procedures, own, absorbs);
        }
        (0..own.len()).filter(|id| own[*id]).map(ProcId).collect()
    }

    /// The variables of the walk that the procedure can name.
    fn visible(&self, id: ProcId) -> Vec<Var> {
        let owner = |var: &Var| self.context.variables[var.0 as usize].owner;
        self.ghosts.keys().copied().filter(|var| owner(var).is_none_or(|own| own == id)).collect()
    }

    fn procedure(&mut self, id: ProcId, procedure: &mut Procedure, raising: &BTreeSet<ProcId>) {
        let visible = self.visible(id);
        rewrite(procedure, |node, command, out| {
            let change = self.numbering.changes.get(&(id, node));
            let is_stale = |var: &&Var| match change {
                Some(Change::Raises(vars)) => vars.contains(var),
                Some(Change::RaisesAllBut(vars)) => !vars.contains(var),
                Some(Change::Keeps | Change::Pops) => false,
                None => matches!(&command, Command::Call(call) if raising.contains(&call.callee)),
            };
            let stale = visible.iter().filter(is_stale).map(|var| self.ghosts[var]).collect();
            let popped = self.pop(&command).filter(|_| matches!(change, Some(Change::Pops)));
            let fits = self.fits(&command);
            let descent = self.descend((id, node), &command);
            match command {
                Command::Call(call) => self.call((id, node), call, out),
                _ => self.follow(command, out),
            }
            out.extend(descent.into_iter().flatten().chain(popped));
            self.forget_unless(id, fits, stale, out);
        });
    }

    fn is_clean(&self, at: Point, var: Var) -> bool {
        match &self.numbering.clean {
            Clean::Always => true,
            Clean::Given(_, clean) => clean.contains(&(at, var)),
        }
    }

    fn height(&self, pointer: &Expr) -> Option<Expr> {
        self.ghosts.get(&origin(pointer)?).map(|&ghost| Expr::Var(ghost))
    }

    /// Puts the slot of a store just above the node that it is given.
    fn pop(&self, command: &Command) -> Option<Command> {
        let (slot, value) = relink(command)?;
        let above = binary(Op::Add, self.height(&Expr::Var(value))?, int(1));
        Some(Command::Assign(*self.ghosts.get(&origin(slot)?)?, above))
    }

    /// For a store, the test that the new link leads downwards, so that every height still fits.
    fn fits(&self, command: &Command) -> Option<Expr> {
        let Command::Store(store) = command else { return None };
        let (node, target) = (store.access.address.as_ref()?, &store.value.as_ref()?.expr);
        Some(binary(Op::Lt, self.height(target)?, self.height(node)?))
    }

    fn forget_unless(
        &mut self,
        id: ProcId,
        test: Option<Expr>,
        ghosts: Vec<Var>,
        out: &mut Vec<Command>,
    ) {
        let Some(test) = test.filter(|_| !ghosts.is_empty()) else {
            return out.extend(ghosts.into_iter().map(forget));
        };
        let holds = self.context.ghost(Some(id), "t", None);
        out.push(Command::Assign(holds, test));
        for ghost in ghosts {
            let kept = select(Expr::Var(holds), Expr::Var(ghost), self.any(id, out));
            out.push(Command::Assign(ghost, kept));
        }
    }

    fn any(&mut self, id: ProcId, out: &mut Vec<Command>) -> Expr {
        let any = self.context.ghost(Some(id), "t", None);
        out.push(forget(any));
        Expr::Var(any)
    }

    /// Appends the ghosts of the variables, and gives the positions of those that have one.
    fn extend(&self, vars: &mut Vec<Var>) -> Vec<usize> {
        let positions: Vec<_> =
            (0..vars.len()).filter(|&at| self.ghosts.contains_key(&vars[at])).collect();
        positions.iter().for_each(|&at| vars.push(self.ghosts[&vars[at]]));
        positions
    }

    fn follow(&self, command: Command, out: &mut Vec<Command>) {
        let ghost = command.writes().first().and_then(|var| self.ghosts.get(var));
        let Some(&ghost) = ghost else { return out.push(command) };
        let copied =
            if let Command::Assign(_, value) = &command { self.height(value) } else { None };
        out.push(command);
        out.push(copied.map_or(forget(ghost), |height| Command::Assign(ghost, height)));
    }

    /// What is known after a step from a clean node.
    fn descend(&self, at: Point, command: &Command) -> Option<Vec<Command>> {
        let step = Step::of(self.context, command).filter(|step| self.is_clean(at, step.from))?;
        let (from, to) = (Expr::Var(step.from), Expr::Var(step.into));
        let (above, below) = (self.height(&from)?, self.height(&to)?);
        let is_natural = binary(Op::Le, int(0), below.clone());
        let unless_round = |test| {
            let (node, end) = match &self.numbering.ring {
                Some(Ring::Into(end)) => (&to, end),
                Some(Ring::OutOf(end)) => (&from, end),
                None => return test,
            };
            binary(Op::Or, binary(Op::Eq, node.clone(), end.clone()), test)
        };
        let falls = binary(Op::Lt, below, above.clone());
        Some(match &self.numbering.clean {
            // The callee has the load, and returns its height.
            Clean::Always if step.access.is_none() => return None,
            Clean::Always => {
                // Like the points-to sets, this rests on there being no memory error.
                let is_address = binary(Op::Le, int(0), from.clone());
                [is_address, is_natural, unless_round(falls)].map(Command::Assume).into()
            }
            Clean::Given(premises, _) => {
                let bounds = binary(Op::And, binary(Op::Lt, int(0), above), is_natural);
                let mut test = unless_round(binary(Op::And, bounds, falls));
                if step.access.is_none() {
                    test = binary(Op::Or, binary(Op::Eq, from.clone(), int(0)), test);
                }
                vec![Command::Provided(premises.get(&at.0)?.clone(), test)]
            }
        })
    }

    fn call(&mut self, at: Point, mut call: Call, out: &mut Vec<Command>) {
        let (parameters, results) = self.signatures.get(&call.callee).cloned().unwrap_or_default();
        for position in parameters {
            let passed = call.arguments.get(position).and_then(origin);
            let clean = passed.filter(|var| self.is_clean(at, *var));
            let height = clean.and_then(|var| self.height(&Expr::Var(var)));
            call.arguments.push(height.unwrap_or_else(|| self.any(at.0, out)));
        }
        let mut unset: BTreeSet<Var> =
            call.results.iter().filter_map(|var| self.ghosts.get(var)).copied().collect();
        for position in results {
            let Some(receiver) = call.results.get(position) else { break };
            let ghost = self.ghosts.get(receiver).and_then(|ghost| unset.take(ghost));
            call.results.push(ghost.unwrap_or_else(|| self.context.ghost(Some(at.0), "t", None)));
        }
        out.push(Command::Call(call));
        out.extend(unset.into_iter().map(forget));
    }
}

fn forget(ghost: Var) -> Command {
    Command::Havoc(ghost, Origin::Forgotten(Lost::Height))
}
