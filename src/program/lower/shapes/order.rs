//! What is known of the relative heights of nodes, at one point of a procedure.
//!
//! While links are acyclic, the nodes can be numbered so that every link leads downwards. The facts
//! here hold for one such numbering. A fact about a variable that is null says nothing.

use std::collections::{BTreeMap, BTreeSet};

use crate::budgets::lowering::MOST_HEIGHT_FACTS;
use crate::program::Var;

#[derive(Clone, Default, PartialEq)]
pub struct Order {
    /// The first variable's node is no higher than the second's; if `true`, it is lower.
    facts: BTreeMap<(Var, Var), bool>,
    /// All that a private node links to is lower than the node of a variable.
    ceilings: BTreeSet<(Var, Var)>,
    /// No node can be reached from both variables. The lesser comes first.
    apart: BTreeSet<(Var, Var)>,
    /// The first variable's node does not reach the second's.
    misses: BTreeSet<(Var, Var)>,
}

/// One side of a join.
pub struct Side<'a> {
    pub order: &'a Order,
    pub is_null: &'a dyn Fn(Var) -> bool,
    /// Whether the variable's node may be given a number below all others.
    pub is_lowest: &'a dyn Fn(Var) -> bool,
}

fn pair(one: Var, other: Var) -> (Var, Var) {
    (one.min(other), one.max(other))
}

impl Order {
    pub fn is_below(&self, lower: Var, upper: Var) -> bool {
        self.facts.get(&(lower, upper)) == Some(&true)
    }

    pub fn fits_under(&self, node: Var, upper: Var) -> bool {
        self.ceilings.contains(&(node, upper))
    }

    pub fn forget(&mut self, var: Var) {
        self.retain(|other| other != var);
    }

    pub fn retain(&mut self, is_kept: impl Fn(Var) -> bool) {
        self.facts.retain(|&(lower, upper), _| is_kept(lower) && is_kept(upper));
        self.ceilings.retain(|&(node, upper)| is_kept(node) && is_kept(upper));
        self.apart.retain(|&(one, other)| is_kept(one) && is_kept(other));
        self.misses.retain(|&(one, other)| is_kept(one) && is_kept(other));
    }

    /// The nodes of these variables get higher numbers.
    pub fn raise(&mut self, is_raised: impl Fn(Var) -> bool) {
        self.facts.retain(|&(lower, _), _| !is_raised(lower));
    }

    /// The variables that are known to lie above this one.
    pub fn above(&self, lower: Var) -> impl Iterator<Item = Var> {
        self.facts
            .iter()
            .filter(move |(pair, strict)| **strict && pair.0 == lower)
            .map(|fact| fact.0.1)
    }

    pub fn below(&self, upper: Var) -> impl Iterator<Item = Var> {
        self.facts
            .iter()
            .filter(move |(pair, strict)| **strict && pair.1 == upper)
            .map(|fact| fact.0.0)
    }

    pub fn put_below(&mut self, lower: Var, upper: Var) {
        self.facts.insert((lower, upper), true);
    }

    pub fn are_apart(&self, one: Var, other: Var) -> bool {
        self.apart.contains(&pair(one, other))
    }

    pub fn set_apart(&mut self, one: Var, other: Var) {
        if one != other && self.apart.len() < MOST_HEIGHT_FACTS {
            self.apart.insert(pair(one, other));
        }
    }

    pub fn misses(&self, from: Var, to: Var) -> bool {
        self.is_below(from, to) || self.are_apart(from, to) || self.misses.contains(&(from, to))
    }

    pub fn set_missing(&mut self, from: Var, to: Var) {
        if self.misses.len() < MOST_HEIGHT_FACTS {
            self.misses.insert((from, to));
        }
    }

    /// After a store to a link, which may join what was apart.
    pub fn join_all(&mut self) {
        self.apart.clear();
        self.misses.clear();
    }

    /// `var`, of which nothing is known, receives the node of `from`, or, if it `descends`, what that node links to.
    pub fn derive(&mut self, var: Var, from: Var, descends: bool) {
        let mut new = vec![((var, from), descends)];
        new.extend((!descends).then_some(((from, var), false)));
        for (&(lower, upper), &strict) in &self.facts {
            new.extend((lower == from).then_some(((var, upper), strict || descends)));
            new.extend((upper == from && !descends).then_some(((lower, var), strict)));
        }
        let others = self.apart.iter().filter(|pair| pair.0 == from || pair.1 == from);
        let others: Vec<Var> =
            others.map(|pair| if pair.0 == from { pair.1 } else { pair.0 }).collect();
        others.into_iter().for_each(|other| self.set_apart(var, other));
        let missed: Vec<Var> =
            self.misses.iter().filter(|pair| pair.0 == from).map(|pair| pair.1).collect();
        missed.into_iter().for_each(|other| self.set_missing(var, other));
        let room = MOST_HEIGHT_FACTS.saturating_sub(self.facts.len());
        self.facts.extend(new.into_iter().filter(|((lower, upper), _)| lower != upper).take(room));
    }

    /// A private node gets a link to the node of `target`, perhaps its first link.
    pub fn link(&mut self, node: Var, target: Option<Var>, is_first: bool) {
        let facts = self.facts.iter().filter(|&(pair, &strict)| strict && Some(pair.0) == target);
        let uppers: BTreeSet<Var> = facts.map(|(pair, _)| pair.1).collect();
        self.ceilings.retain(|(other, upper)| *other != node || uppers.contains(upper));
        self.ceilings.extend(uppers.into_iter().filter(|_| is_first).map(|upper| (node, upper)));
    }

    /// What holds on both sides.
    pub fn join(sides: [Side; 2]) -> Self {
        let pairs = sides.iter().flat_map(|side| side.order.facts.keys());
        let facts = pairs.filter_map(|&(lower, upper)| {
            let [left, right] = sides.each_ref().map(|Side { order, is_null, is_lowest }| {
                let is_free =
                    is_null(lower) || is_null(upper) || (is_lowest(lower) && !is_lowest(upper));
                let own = order.facts.get(&(lower, upper)).copied().filter(|_| !is_lowest(upper));
                is_free.then_some(true).or(own)
            });
            Some(((lower, upper), left? & right?))
        });
        let is_apart = |&(one, other): &(Var, Var)| {
            let holds = |side: &Side| {
                (side.is_null)(one) || (side.is_null)(other) || side.order.are_apart(one, other)
            };
            sides.iter().all(holds)
        };
        let apart = sides.iter().flat_map(|side| &side.order.apart).copied().filter(is_apart);
        let mut ceilings = &sides[0].order.ceilings & &sides[1].order.ceilings;
        ceilings.retain(|(_, upper)| sides.iter().all(|side| !(side.is_lowest)(*upper)));
        let misses = &sides[0].order.misses & &sides[1].order.misses;
        Self { facts: facts.collect(), ceilings, apart: apart.collect(), misses }
    }
}
