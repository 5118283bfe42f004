//! A procedure as a graph of single commands, for the passes that add ghosts.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use crate::paths::{Element, weak_topological};
use crate::program::{Command, Edge, Expr, Op, Procedure, Var};

/// The first nodes are the vertices. The commands follow, in the order of [`rewrite`].
pub struct Flow<'p> {
    pub commands: Vec<Option<&'p Command>>,
    pub next: Vec<Vec<usize>>,
    pub previous: Vec<Vec<usize>>,
    /// By node: the head of the outermost loop that it lies in.
    outermost: Vec<Option<usize>>,
    /// By node: whether its edge is one of a branch that can leave a loop.
    is_exit: Vec<bool>,
}

impl<'p> Flow<'p> {
    pub fn new(procedure: &'p Procedure) -> Self {
        let mut commands = vec![None; procedure.vertices.len()];
        let mut arcs = Vec::new();
        let nests = nests(procedure);
        let mut outermost: Vec<_> = nests.iter().map(|heads| heads.first().copied()).collect();
        let mut is_exit = vec![false; commands.len()];
        for (source, vertex) in procedure.vertices.iter().enumerate() {
            let leaves = |edge: &Edge| !nests[edge.target.0].starts_with(&nests[source]);
            let may_leave = !nests[source].is_empty()
                && (vertex.edges.len() < 2 || vertex.edges.iter().any(leaves));
            for edge in &vertex.edges {
                let around =
                    outermost[source].filter(|head| outermost[edge.target.0] == Some(*head));
                outermost.extend(edge.commands.iter().map(|_| around));
                is_exit.extend(edge.commands.iter().map(|_| may_leave));
                let mut at = source;
                for command in &edge.commands {
                    arcs.push((mem::replace(&mut at, commands.len()), commands.len()));
                    commands.push(Some(command));
                }
                arcs.push((at, edge.target.0));
            }
        }
        let mut next = vec![Vec::new(); commands.len()];
        let mut previous = next.clone();
        for (from, to) in arcs {
            next[from].push(to);
            previous[to].push(from);
        }
        Self { commands, next, previous, outermost, is_exit }
    }

    /// The head and the commands of each loop, inner loops first.
    pub fn loops(&self, procedure: &Procedure) -> Vec<(usize, Vec<usize>)> {
        let (nests, mut node) = (nests(procedure), procedure.vertices.len());
        let mut loops: BTreeMap<(Reverse<usize>, usize), Vec<usize>> = BTreeMap::new();
        for (source, vertex) in procedure.vertices.iter().enumerate() {
            for edge in &vertex.edges {
                let shared =
                    nests[source].iter().zip(&nests[edge.target.0]).take_while(|(a, b)| a == b);
                for (depth, (head, _)) in shared.enumerate() {
                    loops
                        .entry((Reverse(depth), *head))
                        .or_default()
                        .extend(node..node + edge.commands.len());
                }
                node += edge.commands.len();
            }
        }
        loops.into_iter().map(|((_, head), nodes)| (head, nodes)).collect()
    }

    /// By node: whether it is one of the goals, or leads to one.
    pub fn leading_to(&self, goals: impl Iterator<Item = usize>) -> Vec<bool> {
        let (mut leads, mut pending): (_, Vec<usize>) =
            (vec![false; self.commands.len()], goals.collect());
        while let Some(node) = pending.pop() {
            if !mem::replace(&mut leads[node], true) {
                pending.extend(&self.previous[node]);
            }
        }
        leads
    }

    pub fn is_cyclic(&self, node: usize) -> bool {
        self.outermost[node].is_some()
    }

    pub fn enters_a_loop(&self, from: usize, to: usize) -> bool {
        self.is_cyclic(to) && self.outermost[from] != self.outermost[to]
    }

    pub fn may_leave_a_loop(&self, node: usize) -> bool {
        self.is_exit[node]
    }
}

/// By vertex: the heads of the loops around it, outermost first.
fn nests(procedure: &Procedure) -> Vec<Vec<usize>> {
    fn visit(elements: &[Element], around: &[usize], nests: &mut [Vec<usize>]) {
        for element in elements {
            match element {
                Element::Vertex(vertex) => nests[*vertex] = around.to_vec(),
                Element::Cycle(head, body) => {
                    nests[*head] = [around, &[*head]].concat();
                    visit(body, &nests[*head].clone(), nests);
                }
            }
        }
    }
    let targets = procedure.vertices.iter().map(|v| v.edges.iter().map(|e| e.target.0).collect());
    let mut nests = vec![Vec::new(); procedure.vertices.len()];
    visit(&weak_topological(&targets.collect::<Vec<_>>(), &[procedure.entry.0]), &[], &mut nests);
    nests
}

/// Replaces each command, given with its node, by those that `image` appends.
pub fn rewrite(
    procedure: &mut Procedure,
    mut image: impl FnMut(usize, Command, &mut Vec<Command>),
) {
    let mut node = procedure.vertices.len();
    for edge in procedure.vertices.iter_mut().flat_map(|vertex| &mut vertex.edges) {
        for command in mem::take(&mut edge.commands) {
            image(node, command, &mut edge.commands);
            node += 1;
        }
        edge.commands.shrink_to_fit();
    }
}

pub fn variables(expr: &Expr) -> BTreeSet<Var> {
    let mut found = BTreeSet::new();
    expr.for_each_var(&mut |var| {
        found.insert(var);
    });
    found
}

/// The variable that a pointer is computed from, by adding offsets.
pub fn origin(pointer: &Expr) -> Option<Var> {
    match pointer {
        Expr::Var(var) => Some(*var),
        Expr::Binary(Op::Add, base, _) => origin(base),
        _ => None,
    }
}

/// How far a pointer lies from its [`origin`], if that is constant.
pub fn offset(pointer: &Expr) -> Option<i64> {
    match pointer {
        Expr::Var(_) => Some(0),
        Expr::Binary(Op::Add, base, by) => match (&**base, &**by) {
            (Expr::Var(_), Expr::Const(by)) => i64::try_from(by).ok(),
            _ => None,
        },
        _ => None,
    }
}

/// By procedure: the least values above `own` such that each caller `absorbs` its callees.
/// That says whether the caller's value grew.
pub fn through_calls<T: Clone>(
    procedures: &[Procedure],
    mut own: Vec<T>,
    absorbs: impl Fn(&mut T, &T) -> bool,
) -> Vec<T> {
    let mut callers = vec![BTreeSet::new(); procedures.len()];
    for (caller, procedure) in procedures.iter().enumerate() {
        for command in procedure.commands() {
            if let Command::Call(call) = command {
                callers[call.callee.0].insert(caller);
            }
        }
    }
    let mut pending: BTreeSet<usize> = (0..procedures.len()).collect();
    while let Some(callee) = pending.pop_last() {
        let value = own[callee].clone();
        pending.extend(callers[callee].iter().filter(|&&caller| absorbs(&mut own[caller], &value)));
    }
    own
}
