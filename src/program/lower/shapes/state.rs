//! What is known of the nodes that variables hold, at one point of a procedure, and the rules for stores.
//!
//! A node is *private* from its allocation until a pointer to it is stored in memory: until then
//! nothing links to it, and the variables that hold it are known. The store `x->next = y` cannot close a
//! cycle if `y` cannot reach `x`. [`State::judge`] errs towards finding no such [`Reason`].

use std::collections::{BTreeMap, BTreeSet};

use super::order::{Order, Side};
use crate::budgets::lowering::MOST_KNOWN_NULL;
use crate::program::lower::flow::{Flow, origin, variables};
use crate::program::number::int;
use crate::program::{Command, Expr, Procedure, Var};

#[derive(Clone, Copy, PartialEq)]
pub enum Holds {
    Null,
    /// Null, or the private node that this variable received first.
    Private(Var),
}

/// A variable that is not listed holds no private node.
#[derive(Clone, Default, PartialEq)]
pub struct State {
    pub holds: BTreeMap<Var, Holds>,
    /// The private nodes that may link to another.
    pub linked: BTreeSet<Var>,
    pub order: Order,
}

/// Why the store `x->next = y` closes no cycle.
#[derive(Clone, Copy, PartialEq)]
pub enum Reason {
    /// `y` is null.
    Cut,
    /// `y` lies below `x`, as in a deletion, or `x` is null and the store faults.
    Shortcut,
    /// `x` is private and is not `y`, as in pushing at the front.
    Push,
    /// `y` is private and links only to nodes below `x`, as in appending and insertion.
    Insertion,
    /// `y` is known not to reach `x`, as in a reversal or in joining two lists.
    Join,
}

/// The state at each vertex that is reached along nodes that `matter`, once `step` changes none.
/// That is given each command last with its final state. `None` if it gives up.
pub fn settle<S: Clone + PartialEq>(
    (procedure, flow): (&Procedure, &Flow),
    matters: impl Fn(usize) -> bool,
    (start, join): (S, fn(&S, &S) -> S),
    mut step: impl FnMut(&mut S, usize, &Command) -> Option<()>,
) -> Option<Vec<Option<S>>> {
    let mut states: Vec<Option<S>> = vec![None; procedure.vertices.len()];
    states[procedure.entry.0] = Some(start);
    let mut pending = BTreeSet::from([procedure.entry.0]);
    while let Some(vertex) = pending.pop_first() {
        for &first in flow.next[vertex].iter().filter(|node| matters(**node)) {
            let (mut node, mut state) = (first, states[vertex].clone()?);
            while let Some(command) = flow.commands[node].filter(|_| matters(node)) {
                step(&mut state, node, command)?;
                node = flow.next[node][0];
            }
            if matters(node) {
                let joined = states[node].as_ref().map(|old| join(old, &state)).or(Some(state));
                if states[node] != joined {
                    states[node] = joined;
                    pending.insert(node);
                }
            }
        }
    }
    Some(states)
}

impl State {
    /// For a store of `value` to a link at `address`. Without an address, the node must not be private.
    pub fn judge(&self, address: Option<&Expr>, value: &Expr) -> Option<Reason> {
        let (x, y) = (address.and_then(origin), origin(value));
        let holds = |test: fn(&Order, Var, Var) -> bool, one: Option<Var>| {
            one.zip(x).is_some_and(|(one, x)| test(&self.order, one, x))
        };
        let target = y.and_then(|y| self.node(y));
        if self.is_null(value) {
            Some(Reason::Cut)
        } else if address.is_some_and(|at| !self.nodes(at).is_disjoint(&self.nodes(value))) {
            None
        } else if x.is_some_and(|x| self.is_null(&Expr::Var(x))) || holds(Order::is_below, y) {
            Some(Reason::Shortcut)
        } else if x.is_some_and(|x| self.node(x).is_some()) {
            Some(Reason::Push)
        } else if target.is_some_and(|node| !self.linked.contains(&node))
            || holds(Order::fits_under, target)
        {
            Some(Reason::Insertion)
        } else {
            holds(Order::misses, y).then_some(Reason::Join)
        }
    }

    /// The variables whose nodes no store to the node at `address` can change, nor any that they reach.
    pub fn below(&self, address: Option<&Expr>) -> BTreeSet<Var> {
        address.and_then(origin).into_iter().flat_map(|x| self.order.below(x)).collect()
    }

    /// What a pointer variable holds once it is given this value, if that is null.
    pub fn null(&self, value: &Expr) -> Option<Holds> {
        (self.is_null(value) && self.holds.len() < MOST_KNOWN_NULL).then_some(Holds::Null)
    }

    pub fn node(&self, var: Var) -> Option<Var> {
        let Holds::Private(node) = *self.holds.get(&var)? else { return None };
        Some(node)
    }

    pub fn nodes(&self, expr: &Expr) -> BTreeSet<Var> {
        variables(expr).into_iter().filter_map(|var| self.node(var)).collect()
    }

    pub fn is_null(&self, expr: &Expr) -> bool {
        *expr == int(0)
            || matches!(expr, Expr::Var(var) if self.holds.get(var) == Some(&Holds::Null))
    }

    pub fn publish(&mut self, nodes: &BTreeSet<Var>) {
        self.holds.retain(|_, held| !matches!(held, Holds::Private(node) if nodes.contains(node)));
        self.linked.retain(|node| !nodes.contains(node));
    }

    /// The variables that may hold one of the private nodes.
    pub fn holders(&self, nodes: &BTreeSet<Var>) -> BTreeSet<Var> {
        let holds = |var: &Var| self.node(*var).is_some_and(|node| nodes.contains(&node));
        self.holds.keys().copied().filter(holds).collect()
    }

    /// The private nodes get higher numbers.
    pub fn renumber(&mut self, nodes: &BTreeSet<Var>) {
        let holders = self.holders(nodes);
        self.order.raise(|var| holders.contains(&var));
    }

    pub fn allocate(&mut self, var: Var, is_linked: bool) {
        self.publish(&[var].into());
        self.order.forget(var);
        self.holds.insert(var, Holds::Private(var));
        self.linked.extend(is_linked.then_some(var));
    }

    /// A node stays private only if both sides agree on who may hold it.
    pub fn join(&self, other: &Self) -> Self {
        let (mut joined, mut lost) = (Self::default(), BTreeSet::new());
        for &var in self.holds.keys().chain(other.holds.keys()) {
            match (self.holds.get(&var), other.holds.get(&var)) {
                (Some(Holds::Null), Some(&held)) | (Some(&held), Some(Holds::Null)) => {
                    joined.holds.insert(var, held);
                }
                (Some(&left), Some(&right)) if left == right => {
                    joined.holds.insert(var, left);
                }
                _ => lost.extend(self.node(var).into_iter().chain(other.node(var))),
            }
        }
        joined.linked = &self.linked | &other.linked;
        let lost = &lost;
        let nulls = [self, other].map(|side| |var| side.is_null(&Expr::Var(var)));
        let leaves = [self, other].map(|side| {
            move |var| {
                side.node(var)
                    .is_some_and(|node| lost.contains(&node) && !side.linked.contains(&node))
            }
        });
        let side = |at: usize, order| Side { order, is_null: &nulls[at], is_lowest: &leaves[at] };
        joined.order = Order::join([side(0, &self.order), side(1, &other.order)]);
        joined.publish(lost);
        joined
    }
}
