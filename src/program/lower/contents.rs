//! What an array is known to hold: the stretch of it that was written last.
//!
//! Three ghosts of an array say that each element from address `low` up to `high` meets
//! `width * value - slope * address == level`. So a stretch is constant, or counts up or down. A store
//! extends it or begins a new one, and any other write empties it. That holds of every run, whatever the
//! slope. The slope is guessed from a loop that fills the array.

use std::collections::{BTreeMap, BTreeSet};

use super::context::Context;
use super::flow::{Flow, rewrite, variables};
use super::promote::difference;
use crate::budgets::lowering::MOST_FOLLOWED_ARRAYS;
use crate::ir::Kind;
use crate::linalg::Int;
use crate::memory::{ObjectId, Reach, Region, Span};
use crate::program::number::{binary, int, not, select};
use crate::program::{Command, Event, Expr, MemoryAccess, Op, ProcId, Procedure, Store, Var};

/// An object, read as integers of one kind.
#[derive(Clone, Copy, PartialEq)]
struct Array {
    object: ObjectId,
    kind: Kind,
    bits: u32,
}

struct Stretch {
    array: Array,
    slope: Int,
    low: Var,
    high: Var,
    level: Var,
}

/// A store that writes the next element in each turn of a loop.
struct Fill {
    procedure: ProcId,
    head: usize,
    /// The nodes of the loop's commands.
    inside: BTreeSet<usize>,
    store: usize,
    /// Of its first turn, over the state at the head.
    address: Expr,
    value: Expr,
    slope: Int,
}

/// For a whole program, which begins in `start`.
pub fn track(context: &mut Context, procedures: &mut [Procedure], start: ProcId) {
    // Neither a jump back nor a callback that is cut off runs the commands that keep the ghosts true.
    if context.memory.sharing.resumes || context.cuts_callbacks() {
        return;
    }
    for array in arrays(context, procedures) {
        let found = procedures.iter().enumerate();
        let mut fills: Vec<Fill> =
            found.flat_map(|(id, it)| array.fills(context, ProcId(id), it)).collect();
        let slope = fills.first().map(|fill| fill.slope.clone()).unwrap_or_default();
        fills.retain(|fill| fill.slope == slope);
        let [low, high, level] =
            ["low", "high", "level"].map(|name| context.property(array.object, name));
        let stretch = Stretch { array, slope, low, high, level };
        for (id, procedure) in procedures.iter_mut().enumerate() {
            let own: Vec<&Fill> = fills.iter().filter(|fill| fill.procedure.0 == id).collect();
            stretch.follow(context, procedure, &own);
        }
        let start = &mut procedures[start.0];
        for edge in &mut start.vertices[start.entry.0].edges {
            edge.commands.splice(..0, stretch.begin(int(0), int(0), int(0)));
        }
    }
}

/// Those that a loop reads, and that no unknown code can write.
fn arrays(context: &Context, procedures: &[Procedure]) -> Vec<Array> {
    let is_alone = !context.memory.roots.unknown_runs && !context.memory.sharing.has_threads;
    let mut found: Vec<Array> = Vec::new();
    for procedure in
        procedures.iter().filter(|it| it.commands().any(|it| matches!(it, Command::Load(_))))
    {
        let flow = Flow::new(procedure);
        for (node, command) in flow.commands.iter().enumerate() {
            if let Some(Command::Load(load)) = command
                && flow.is_cyclic(node)
                && let Some((kind @ Kind::Int(_), bits @ 8..)) = load.access.scalar
                && let Some((object, _)) = load.access.region.reach.only()
                && let array = (Array { object, kind, bits })
                && array.element(&load.access).is_some()
                && (is_alone || !context.memory.has_escaped(object))
                && !context.memory.is_constant(object)
                && found.len() < MOST_FOLLOWED_ARRAYS
                && found.iter().all(|known| known.object != object)
            {
                found.push(array);
            }
        }
    }
    found
}

impl Array {
    fn width(self) -> u64 {
        (self.bits / 8).into()
    }

    /// The address, if the access is certainly of one whole element.
    fn element(self, access: &MemoryAccess) -> Option<&Expr> {
        let (object, span) = access.region.reach.only()?;
        let is_whole = self.bits.is_multiple_of(8)
            && span.width == self.width()
            && span.is_aligned(self.width());
        access.address.as_ref().filter(|_| object == self.object && is_whole)
    }

    /// The address, and the value as it is read back.
    fn stored(self, context: &Context, store: &Store) -> Option<(Expr, Expr)> {
        let is_integer =
            matches!(store.access.scalar, Some((Kind::Int(_), bits)) if bits == self.bits);
        let value = store.value.as_ref().filter(|value| is_integer && value.bits == self.bits)?;
        Some((self.element(&store.access)?.clone(), context.convert(value, self.kind)))
    }

    fn fills(self, context: &Context, id: ProcId, procedure: &Procedure) -> Vec<Fill> {
        let stored = |command: &Command| match command {
            Command::Store(store) => self.stored(context, store),
            _ => None,
        };
        if !procedure.commands().any(|command| stored(command).is_some()) {
            return Vec::new();
        }
        let flow = Flow::new(procedure);
        let fill = |(head, inside): (usize, Vec<usize>)| {
            let inside: BTreeSet<usize> = inside.into_iter().collect();
            // One way round the loop. What it reads or is given has no value here.
            let (mut values, mut first) = (BTreeMap::<Var, Option<Expr>>::new(), None);
            let now = |values: &BTreeMap<Var, Option<Expr>>, expr: &Expr| {
                let is_known = variables(expr).iter().all(|var| values.get(var) != Some(&None));
                let value = is_known.then(|| expr.substitute(&|var| values.get(&var).cloned()?));
                value.filter(|it| it.size() <= crate::budgets::lowering::LARGEST_TREE)
            };
            let (mut node, mut seen) = (head, BTreeSet::new());
            while seen.insert(node) {
                match flow.commands[node] {
                    Some(Command::Assign(var, value)) => {
                        _ = values.insert(*var, now(&values, value))
                    }
                    Some(command) if let Some((address, value)) = stored(command) => {
                        first = Some((node, now(&values, &address)?, now(&values, &value)?));
                    }
                    other => values.extend(
                        other.into_iter().flat_map(Command::writes).map(|var| (*var, None)),
                    ),
                }
                let stays =
                    |next: &&usize| flow.commands[**next].is_none() || inside.contains(next);
                node = *flow.next[node].iter().find(stays)?;
            }
            let (store, address, value) = first.filter(|_| node == head)?;
            let step = |expr: &Expr| Some(difference(&now(&values, expr)?, expr));
            let (Some(Expr::Const(slope)), true) =
                (step(&value), step(&address) == Some(int(self.width())))
            else {
                return None;
            };
            Some(Fill { procedure: id, head, inside, store, address, value, slope })
        };
        flow.loops(procedure).into_iter().filter_map(fill).collect()
    }
}

impl Stretch {
    fn level_of(&self, address: &Expr, value: &Expr) -> Expr {
        let scaled = |expr: &Expr, by: Int| binary(Op::Mul, expr.clone(), int(by));
        difference(&scaled(value, self.array.width().into()), &scaled(address, self.slope.clone()))
    }

    fn begin(&self, low: Expr, high: Expr, level: Expr) -> [Command; 3] {
        [
            Command::Assign(self.low, low),
            Command::Assign(self.high, high),
            Command::Assign(self.level, level),
        ]
    }

    fn follow(&self, context: &Context, procedure: &mut Procedure, fills: &[&Fill]) {
        // An empty stretch just before its first element spares a loop the case of its first turn.
        let (mut node, mut seeds) = (procedure.vertices.len(), Vec::new());
        for (source, vertex) in procedure.vertices.iter().enumerate() {
            for (index, edge) in vertex.edges.iter().enumerate() {
                let enters = |fill: &&&Fill| {
                    fill.head == edge.target.0
                        && !edge.commands.is_empty()
                        && !fill.inside.contains(&node)
                };
                seeds.extend(fills.iter().filter(enters).map(|fill| (source, index, *fill)));
                node += edge.commands.len();
            }
        }
        rewrite(procedure, |node, command, out| {
            let extends = fills.iter().any(|fill| fill.store == node);
            let more = self.after(context, &command, extends);
            out.push(command);
            out.extend(more);
        });
        for (source, index, Fill { address, value, .. }) in seeds {
            let seed = self.begin(address.clone(), address.clone(), self.level_of(address, value));
            procedure.vertices[source].edges[index].commands.extend(seed);
        }
    }

    /// What follows the command. Only a store that `extends` may add to the stretch.
    fn after(&self, context: &Context, command: &Command, extends: bool) -> Vec<Command> {
        let (array, [low, high, level]) =
            (self.array, [self.low, self.high, self.level].map(Expr::Var));
        let reach = || Reach { spans: vec![(array.object, Span::WHOLE)], ..Reach::default() };
        let touches = |region| {
            context.memory.may_touch(region, &Region { reach: reach(), ..Region::default() })
        };
        let both = |left, right| binary(Op::And, left, right);
        let is_written = match command {
            Command::Load(load)
                if load.access.scalar == Some((array.kind, array.bits))
                    && let Some(address) = array.element(&load.access) =>
            {
                let within = both(
                    binary(Op::Le, low, address.clone()),
                    binary(Op::Lt, address.clone(), high),
                );
                let holds = binary(Op::Eq, self.level_of(address, &Expr::Var(load.into)), level);
                return vec![Command::Known(load.into, binary(Op::Or, not(within), holds))];
            }
            Command::Store(store) if let Some((address, value)) = array.stored(context, store) => {
                let own = self.level_of(&address, &value);
                let goes_on =
                    both(binary(Op::Eq, address.clone(), high), binary(Op::Eq, own.clone(), level));
                let first =
                    if extends { select(goes_on, low, address.clone()) } else { address.clone() };
                return self.begin(first, binary(Op::Add, address, int(array.width())), own).into();
            }
            Command::Store(store) => touches(&store.access.region),
            Command::Event(event) => match &**event {
                Event::Overwrite { region, .. } => touches(region),
                Event::Allocate { object, .. } => *object == array.object,
                Event::Lend(_) => false,
            },
            _ => false,
        };
        if is_written { self.begin(int(0), int(0), int(0)).into() } else { Vec::new() }
    }
}
