//! Whether a turn makes no progress when one value is zero.
//!
//! The ways round the loop are evaluated symbolically, with constants folded and no solver. A test
//! that does not fold is taken to pass, so this is a hint for a reader and proves nothing.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use crate::budgets::lowering::LARGEST_TREE;
use crate::budgets::promotion::MOST_EDGES_EVALUATED;
use crate::linalg::Int;
use crate::paths::LoopId;
use crate::program::{Command, Expr, Op, Var};
use crate::summary::{EdgeId, Point, Step, Structure};

/// The value of each variable that has been written, over those at the loop's head.
type State = BTreeMap<Var, Expr>;

pub struct Turns<'s> {
    structure: &'s Structure,
    header: Point,
    edges: BTreeSet<EdgeId>,
    /// What the tests depend on.
    followed: FxHashSet<Var>,
}

impl<'s> Turns<'s> {
    pub fn new(structure: &'s Structure, cycle: LoopId, followed: &[Var]) -> Turns<'s> {
        let mut edges = BTreeSet::new();
        structure.for_each_step(structure.paths.cycle(cycle).body, |step, _| {
            if let Step::Along(id) = step {
                edges.insert(id);
            }
        });
        Turns {
            structure,
            header: structure.header(cycle),
            edges,
            followed: followed.iter().copied().collect(),
        }
    }

    /// Whether some turn changes nothing that the tests depend on if `var` is zero, and none is
    /// seen to do so otherwise.
    pub fn stall_at_zero(&self, var: Var) -> bool {
        self.stall(var, Some(zero())) && !self.stall(var, None)
    }

    fn stall(&self, step: Var, value: Option<Expr>) -> bool {
        let start: State = value.iter().map(|value| (step, value.clone())).collect();
        let (mut pending, mut fuel) = (vec![(vec![self.header], start)], MOST_EDGES_EVALUATED);
        let mut unknowns =
            (self.structure.program.variables.len() as u32..).map(|id| Expr::Var(Var(id)));
        while let Some((way, state)) = pending.pop() {
            let source = way.last().copied().unwrap_or(self.header);
            for id in
                self.edges.range(EdgeId { source, index: 0 }..EdgeId { source, index: usize::MAX })
            {
                let Some(left) = fuel.checked_sub(1) else { return false };
                fuel = left;
                let (edge, mut state) = (self.structure.edge(*id), state.clone());
                let mut any =
                    |var| value.clone().filter(|_| var == step).or_else(|| unknowns.next());
                if !edge.commands.iter().all(|command| self.run(command, &mut state, &mut any)) {
                    continue;
                }
                let target = Point { vertex: edge.target, ..source };
                let is_kept = |(var, value): (&Var, &Expr)| {
                    *var == step
                        || *value == Expr::Var(*var)
                        || !self.structure.is_live(*var, self.header)
                };
                if target == self.header && state.iter().all(is_kept) {
                    return true;
                } else if !way.contains(&target) {
                    pending.push(([&way[..], &[target]].concat(), state));
                }
            }
        }
        false
    }

    /// Tells whether the run may go on. `any` gives a variable a value that is not computed.
    fn run(
        &self,
        command: &Command,
        state: &mut State,
        any: &mut impl FnMut(Var) -> Option<Expr>,
    ) -> bool {
        let globals = match command {
            Command::Assume(test) => return self.value(test, state) != zero(),
            Command::Unless(..) => return true,
            Command::Assign(var, value) if self.followed.contains(var) => {
                let value = self.value(value, state);
                if value.size() <= LARGEST_TREE {
                    state.insert(*var, value);
                    return true;
                }
                None
            }
            Command::Call(call) => Some(&self.structure.calls.component(call.callee).writes),
            _ => None,
        };
        let globals = globals
            .into_iter()
            .flat_map(|all| self.followed.iter().filter(|var| all.contains(var)));
        let own = command.writes().iter().filter(|var| self.followed.contains(var));
        state.extend(own.chain(globals).filter_map(|var| Some((*var, any(*var)?))));
        true
    }

    /// A conversion of a variable is taken to keep its value.
    fn value(&self, expr: &Expr, state: &State) -> Expr {
        let value = |operand| self.value(operand, state);
        match expr {
            Expr::Const(_) => expr.clone(),
            Expr::Var(var) => state.get(var).unwrap_or(expr).clone(),
            Expr::Select(test, then, otherwise) => match value(test) {
                Expr::Const(test) => value(if test == Int::ZERO { otherwise } else { then }),
                test => Expr::Select(test.into(), value(then).into(), value(otherwise).into()),
            },
            Expr::Wrap(ty, operand) => match value(operand) {
                Expr::Const(constant) => Expr::Const(ty.wrap(&constant)),
                var @ Expr::Var(_) => var,
                other => Expr::Wrap(*ty, other.into()),
            },
            Expr::Binary(op, left, right) => match (op, value(left), value(right)) {
                (Op::Mul | Op::And, left, right) if left == zero() || right == zero() => zero(),
                (Op::Add, left, right) if left == zero() => right,
                (Op::Add | Op::Sub | Op::Shl | Op::Shr, left, right) if right == zero() => left,
                (_, Expr::Const(left), Expr::Const(right))
                    if let Some(value) = fold(*op, &left, &right) =>
                {
                    Expr::Const(value)
                }
                (_, left, right) => Expr::Binary(*op, left.into(), right.into()),
            },
        }
    }
}

/// The operators of steps and of their guards.
fn fold(op: Op, left: &Int, right: &Int) -> Option<Int> {
    Some(match op {
        Op::Add => left + right,
        Op::Sub => left - right,
        Op::Or => left | right,
        Op::Eq => (left == right).into(),
        Op::Ne => (left != right).into(),
        Op::Lt => (left < right).into(),
        Op::Le => (left <= right).into(),
        _ => return None,
    })
}

fn zero() -> Expr {
    Expr::Const(Int::ZERO)
}
