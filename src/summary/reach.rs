//! What is known of the state when a run reaches a loop: its stem.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::encode::{in_type, type_invariant};
use super::{Detail, Effect, Horizon, Summaries};
use crate::budgets::summary::MOST_CALLERS;
use crate::logic::{Formula, Sym, Term, Var};
use crate::paths::{LoopId, Source, TrailId};

impl Summaries<'_> {
    /// The most atoms that are carried along a trail; beyond that, facts are dropped.
    fn largest_stem(&self) -> usize {
        if self.detail <= Detail::Calls { 48 } else { 320 }
    }

    /// How many trails are followed back through the callers. Small stems can afford them all.
    fn look_back(&self) -> usize {
        if self.detail <= Detail::Calls { usize::MAX } else { 250 }
    }

    /// A superset of the values of `vars` when a run arrives at the loop from outside it, over
    /// [`Sym::Pre`] and auxiliaries.
    pub fn stem(&self, cycle: LoopId, vars: &BTreeSet<Var>) -> Formula {
        let arrival = self.join(&self.structure.paths.cycle(cycle).arrivals, usize::MAX);
        let equations =
            vars.iter().map(|var| Formula::equal(&Term::post(*var), &arrival.value(*var)));
        let stem = Formula::all(equations).and(&arrival.guard);
        let stem = connected(&stem, vars.iter().map(|var| Sym::Post(*var)).collect());

        let program = &self.structure.program;
        let initial: BTreeMap<Var, Term> = (stem.syms().into_iter())
            .filter_map(
                |sym| if let Sym::Pre(var) = sym { Some((var, Term::fresh())) } else { None },
            )
            .collect();
        let ranges = initial.iter().map(|(var, value)| type_invariant(program, *var, value));
        let renamed = stem.substitute(|sym| match sym {
            Sym::Pre(var) => initial.get(&var).cloned(),
            Sym::Post(var) => Some(Term::pre(var)),
            Sym::Aux(_) => None,
        });
        Formula::all(ranges).and(&renamed)
    }

    /// The loops that enclose this one, in its procedure or in a caller, outermost first. At most
    /// `limit` of the nearest are given.
    pub fn enclosing(&self, cycle: LoopId, limit: usize) -> Vec<LoopId> {
        let paths = &self.structure.paths;
        let (mut found, mut seen) = (BTreeSet::new(), FxHashSet::default());
        let mut pending: Vec<TrailId> = paths.cycle(cycle).arrivals.clone();
        while let Some(trail) = pending.pop().filter(|_| found.len() < limit) {
            let root = paths.trail(trail).root;
            if let Some(sources) = self.sources(root)
                && seen.len() < MOST_CALLERS
                && seen.insert(root)
            {
                if let Source::Head(outer) = paths.trail(root).source {
                    found.insert(outer);
                }
                pending.extend(sources);
            }
        }
        // The loop of a recursion is numbered after the loops of its procedures, yet encloses them.
        let mut found: Vec<LoopId> = found.into_iter().collect();
        found.sort_by_key(|outer| {
            let caller_first = std::cmp::Reverse(
                self.structure.calls.rank(self.structure.header(*outer).procedure),
            );
            (caller_first, !self.structure.is_recursion(*outer))
        });
        found
    }

    /// The state at the end of any of `trails`, over some earlier state: the one in which the
    /// program starts, unless that is more than `fuel` trails back.
    fn join(&self, trails: &[TrailId], fuel: usize) -> Effect {
        if let [only] = trails {
            return self.reach(*only, fuel);
        }
        let share = self.largest_stem() / trails.len().max(1);
        let options: Vec<Effect> = trails.iter().map(|trail| self.reach(*trail, fuel)).collect();
        let joined = Effect::either(options.clone(), |_| true);
        if joined.guard.size() <= self.largest_stem() {
            return joined;
        }
        Effect::either(options.iter().map(|option| shrink(option, share)).collect(), |_| true)
    }

    fn reach(&self, trail: TrailId, fuel: usize) -> Effect {
        if let Some(known) = self.reached.borrow().get(&trail) {
            return known.clone();
        }
        let Some(fuel) = fuel.checked_sub(1) else { return Effect::identity() };
        let paths = &self.structure.paths;
        // The loops before this one matter less than those inside it.
        let detail = if self.detail == Detail::Hulls { Detail::Calls } else { self.detail };
        let extend = |before: Effect, path| {
            if before.guard.is_false() {
                return before;
            }
            let after = self.run(path, &before, detail);
            after.with_guard(before.guard.and(&after.guard))
        };
        let mut effect = match &paths.trail(trail).source {
            Source::After(parent, segment) => extend(self.reach(*parent, fuel), *segment),
            Source::Head(cycle) => {
                extend(self.join(&paths.cycle(*cycle).arrivals, fuel), paths.star(*cycle))
            }
            Source::Entry(_) => match self.sources(trail) {
                Some(sources) if sources.len() > MOST_CALLERS => Effect::identity(),
                Some(sources) => self.join(&sources, fuel.min(self.look_back())),
                None => self.arbitrary(trail),
            },
        };
        if effect.guard.size() > self.largest_stem() {
            effect = shrink(&effect, self.largest_stem() / 2);
        }
        self.reached.borrow_mut().insert(trail, effect.clone());
        effect
    }

    /// The trails within the horizon that lead to this one; `None` if any state is possible there.
    fn sources(&self, trail: TrailId) -> Option<Vec<TrailId>> {
        let (structure, all) = (self.structure, self.structure.paths.predecessors(trail));
        let Some(id) = structure.entered_by(trail) else { return Some(all.to_vec()) };
        let is_root = structure.calls_of(id).is_empty() || structure.is_tangled(id);
        let is_within =
            |source: &TrailId| structure.caller_on(*source).is_none_or(|id| self.horizon.has(id));
        let is_open = is_root || matches!(self.horizon, Horizon::Function);
        (!is_open).then(|| all.iter().copied().filter(is_within).collect())
    }

    /// A call from outside passes arguments that lie in their types.
    fn arbitrary(&self, trail: TrailId) -> Effect {
        let (structure, program) = (self.structure, &self.structure.program);
        let entered = structure
            .entered_by(trail)
            .filter(|id| structure.is_door(trail) && !structure.is_tangled(*id));
        let parameters = entered.iter().flat_map(|id| &program.procedure(*id).parameters);
        let ranges = parameters.map(|var| in_type(program, *var, &Term::pre(*var)));
        Effect::identity().with_guard(Formula::all(ranges))
    }
}

/// Drops conjuncts until at most `limit` atoms are left, keeping small and recent ones that speak
/// of current values, and bounds before relations.
fn shrink(effect: &Effect, mut limit: usize) -> Effect {
    let current: FxHashSet<Sym> = effect.values().values().flat_map(Term::syms).collect();
    let mut conjuncts: Vec<(bool, (usize, bool), Formula)> =
        (effect.guard.conjuncts().into_iter().rev())
            .map(|part| {
                let is_stale = |sym: &Sym| matches!(sym, Sym::Aux(_)) && !current.contains(sym);
                let syms = part.syms();
                (syms.iter().any(is_stale), (part.size(), syms.len() > 1), part)
            })
            .collect();
    conjuncts.sort_by_key(|(stale, size, _)| (*stale, *size));
    conjuncts
        .retain(|(_, (size, _), _)| limit.checked_sub(*size).map(|left| limit = left).is_some());
    effect.with_guard(Formula::all(conjuncts.into_iter().rev().map(|kept| kept.2)))
}

/// The conjuncts that a chain of shared symbols ties to `roots`.
pub(super) fn connected(formula: &Formula, mut roots: Vec<Sym>) -> Formula {
    if formula.is_false() {
        return formula.clone();
    }
    let conjuncts = formula.conjuncts();
    let syms: Vec<BTreeSet<Sym>> = conjuncts.iter().map(Formula::syms).collect();
    let mut users: FxHashMap<Sym, Vec<usize>> = FxHashMap::default();
    for (index, syms) in syms.iter().enumerate() {
        syms.iter().for_each(|sym| users.entry(*sym).or_default().push(index));
    }
    let mut kept = BTreeSet::new();
    while let Some(sym) = roots.pop() {
        for index in users.remove(&sym).unwrap_or_default() {
            if kept.insert(index) {
                roots.extend(&syms[index]);
            }
        }
    }
    Formula::all(kept.into_iter().map(|index| conjuncts[index].clone()))
}
