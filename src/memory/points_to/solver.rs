//! Inclusion constraints over points-to sets (Andersen's analysis, with offsets).
//!
//! A set holds one [`Offset`] for each object, so a pointer that steps through an array widens to
//! a stride at once. Three measures keep the work near-linear. [`WILD`] stands for all objects that
//! have escaped, and a set that grows too large lets its further members escape. In a large module, what is
//! read from an escaped object is only [`WILD`].
//!
//! A write that may cover only a part of a pointer lets that pointer lead anywhere in its object. To
//! lead into another object it needs bytes of that one's address, and those make it wild.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::budgets::points_to::{LARGEST_SET, MOST_EXACT_FLOWS, MOST_SLOTS};
use crate::memory::span::{Offset, Span};

/// An index into the objects of [`Memory`](crate::memory::Memory).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectId(pub usize);

/// Any escaped object, or memory that the program does not declare.
pub const WILD: ObjectId = ObjectId(0);
/// Null, or an uninitialised pointer.
pub const INVALID: ObjectId = ObjectId(1);

/// A points-to set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node(pub usize);

/// Just [`WILD`]: what any value that is not a pointer points to.
pub const FOREIGN: Node = Node(0);
/// The objects that unknown code, or an integer, can lead to. All they hold escapes with them.
pub const ESCAPED: Node = Node(1);
/// Just [`INVALID`].
pub const NULL: Node = Node(2);

/// What follows from each member of a set.
#[derive(Clone, Copy)]
pub enum Rule {
    /// It is in the other set, displaced.
    Flow(Node, Offset),
    /// What it holds is in the other set.
    Load(Node, Span),
    /// It holds the other set.
    Store(Node, Span),
    /// The client wants to know, under this number.
    Report(usize),
}

#[derive(Default)]
struct Set {
    /// By ascending object. Most sets have one or two.
    members: Vec<(ObjectId, Offset)>,
    rules: Vec<Rule>,
    /// The members that are new or have moved since the rules were last applied.
    changed: Vec<ObjectId>,
}

impl Set {
    /// Where the object is, or else where it belongs.
    fn find(&self, object: ObjectId) -> Result<usize, usize> {
        self.members.binary_search_by_key(&object, |member| member.0)
    }
}

/// The sets for the parts of an object that are read, and for those that are written.
#[derive(Default)]
struct Slots {
    read: Vec<(Span, Node)>,
    written: Vec<(Span, Node)>,
    /// The parts that some write may have left half changed.
    edited: Vec<Node>,
    read_only: bool,
}

pub struct Solver {
    sets: Vec<Set>,
    objects: Vec<Slots>,
    /// The sets that flow into one another as they are, so that each pair has one rule.
    flows: FxHashSet<(usize, usize)>,
    /// The sets with changed members.
    changed: VecDeque<Node>,
    reports: VecDeque<(usize, ObjectId, Offset)>,
    /// The size of a pointer.
    word: u64,
}

impl Solver {
    pub fn new(word: u64) -> Self {
        let mut solver = Self {
            sets: Vec::new(),
            objects: vec![Slots::default(), Slots::default()],
            flows: FxHashSet::default(),
            changed: VecDeque::new(),
            reports: VecDeque::new(),
            word,
        };
        solver.nodes(3);
        solver.insert(FOREIGN, WILD, Offset::ANY);
        solver.insert(NULL, INVALID, Offset::ANY);
        solver.rule(ESCAPED, Rule::Load(ESCAPED, Span::WHOLE));
        solver.rule(ESCAPED, Rule::Store(FOREIGN, Span::WHOLE));
        solver
    }

    /// The first of `count` new, consecutive sets.
    pub fn nodes(&mut self, count: usize) -> Node {
        let first = self.sets.len();
        self.sets.resize_with(first + count, Set::default);
        Node(first)
    }

    pub fn object(&mut self, read_only: bool) -> ObjectId {
        self.objects.push(Slots { read_only, ..Slots::default() });
        ObjectId(self.objects.len() - 1)
    }

    pub fn members(&self, node: Node) -> &[(ObjectId, Offset)] {
        &self.sets[node.0].members
    }

    pub fn has(&self, node: Node, object: ObjectId) -> bool {
        self.sets[node.0].find(object).is_ok()
    }

    /// The objects that the pointers stored in `object` point to.
    pub fn held(&self, object: ObjectId) -> impl Iterator<Item = ObjectId> {
        let parts = self.objects[object.0].written.iter();
        parts.flat_map(|&(_, node)| self.members(node).iter().map(|member| member.0))
    }

    pub fn insert(&mut self, node: Node, object: ObjectId, offset: Offset) {
        let special = object == WILD || object == INVALID;
        let offset = if special || node == ESCAPED { Offset::ANY } else { offset };
        let set = &mut self.sets[node.0];
        match set.find(object) {
            Ok(at) => {
                let own = &mut set.members[at].1;
                if std::mem::replace(own, own.join(offset)) == *own {
                    return;
                }
            }
            Err(at) if special || node == ESCAPED || set.members.len() < LARGEST_SET => {
                set.members.reserve_exact(usize::from(set.members.is_empty()));
                set.members.insert(at, (object, offset));
            }
            Err(_) => {
                self.insert(ESCAPED, object, offset);
                return self.insert(node, WILD, offset);
            }
        }
        self.changed.extend(set.changed.is_empty().then_some(node));
        set.changed.push(object);
    }

    pub fn flow(&mut self, from: Node, to: Node) {
        if from == FOREIGN {
            self.insert(to, WILD, Offset::ANY);
        } else if from != to && self.flows.insert((from.0, to.0)) {
            self.rule(from, Rule::Flow(to, Offset::ZERO));
        }
    }

    pub fn rule(&mut self, node: Node, rule: Rule) {
        self.sets[node.0].rules.push(rule);
        for (object, offset) in self.members(node).to_vec() {
            self.apply(rule, object, offset);
        }
    }

    /// Propagates until there is a [`Rule::Report`] to deliver, or nothing changes any more.
    pub fn next_report(&mut self) -> Option<(usize, ObjectId, Offset)> {
        while self.reports.is_empty() {
            let node = self.changed.pop_front()?;
            let set = &mut self.sets[node.0];
            let mut objects = std::mem::take(&mut set.changed);
            objects.sort_unstable();
            objects.dedup();
            let members =
                objects.into_iter().filter_map(|it| Some(set.members[set.find(it).ok()?]));
            // Rule by rule, so that the set that each leads to is fetched once for all of them.
            let members: Vec<_> = members.collect();
            for index in 0..set.rules.len() {
                let rule = self.sets[node.0].rules[index];
                members.iter().for_each(|&(object, offset)| self.apply(rule, object, offset));
            }
        }
        self.reports.pop_front()
    }

    fn apply(&mut self, rule: Rule, object: ObjectId, offset: Offset) {
        match (rule, object) {
            (Rule::Flow(to, by), _) => self.insert(to, object, offset.plus(by)),
            (_, INVALID) => {}
            (Rule::Report(number), _) => self.reports.push_back((number, object, offset)),
            (Rule::Load(to, _), WILD) => self.flow(FOREIGN, to),
            (Rule::Store(from, _), WILD) => self.flow(from, ESCAPED),
            (Rule::Load(to, _), _) if to != ESCAPED && self.is_blurred(object) => {
                self.flow(FOREIGN, to)
            }
            (Rule::Load(to, span), _) => {
                let slot = self.slot(object, span.moved(offset), false);
                self.flow(slot, to);
            }
            (Rule::Store(..), _) if self.objects[object.0].read_only => {}
            (Rule::Store(from, span), _) => {
                let span = span.moved(offset);
                self.initialise(object, span, from);
                // What an escaped object holds is wild as it is.
                if !span.is_aligned(self.word) && !self.has(ESCAPED, object) {
                    self.edit(object, span);
                }
            }
        }
    }

    /// Lets the pointers that share a byte with the span lead anywhere in their objects.
    fn edit(&mut self, object: ObjectId, span: Span) {
        let written = self.slot(object, span, true);
        if !self.objects[object.0].edited.contains(&written) {
            self.objects[object.0].edited.push(written);
            let read = self.slot(object, span, false);
            self.rule(read, Rule::Flow(written, Offset::ANY));
        }
    }

    /// Whether what it holds is no longer told apart from what any escaped object does.
    fn is_blurred(&self, object: ObjectId) -> bool {
        self.flows.len() > MOST_EXACT_FLOWS
            && !self.objects[object.0].read_only
            && self.has(ESCAPED, object)
    }

    /// Stores into the object, even if it is read-only.
    pub fn initialise(&mut self, object: ObjectId, span: Span, from: Node) {
        let slot = self.slot(object, span, true);
        self.flow(from, slot);
    }

    /// The set for a part of an object. Each written part flows to the read parts that it overlaps.
    fn slot(&mut self, object: ObjectId, span: Span, written: bool) -> Node {
        let node = Node(self.sets.len());
        let slots = &mut self.objects[object.0];
        let (same, opposite) = match written {
            true => (&mut slots.written, &slots.read),
            false => (&mut slots.read, &slots.written),
        };
        let find = |span| same.iter().find(|slot| slot.0 == span).map(|slot| slot.1);
        let full = same.len() >= MOST_SLOTS;
        if let Some(known) = find(span).or_else(|| find(Span::WHOLE).filter(|_| full)) {
            return known;
        }
        let span = if full { Span::WHOLE } else { span };
        same.push((span, node));
        let others: Vec<_> =
            opposite.iter().filter(|slot| slot.0.overlaps(span)).copied().collect();
        self.nodes(1);
        for (_, other) in others {
            if written { self.flow(node, other) } else { self.flow(other, node) }
        }
        node
    }
}
