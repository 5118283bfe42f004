//! Summaries of loops and procedures, computed when first asked for.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::closure::closure_along;
use super::encode::{Encoder, in_type, type_invariant, type_invariants};
use super::ranges::Ranges;
use super::reflection::Orbit;
use super::shared::Variant;
use super::structure::{EdgeId, Point, Step};
use super::{Effect, Effects, Horizon, Structure};
use crate::budgets::summary::{
    CLOSURE_BUDGET, GUESS_BUDGET, LARGEST_EXPANSION, LARGEST_SUMMARISED, LARGEST_SUMMARY,
    TALLEST_SUMMARY,
};
use crate::logic::{Formula, Operation, Relation, Term, Var, solver};
use crate::paths::{Algebra, Interpreter, LoopId, PathId, TrailId};
use crate::program::{Call, Component, Grants, ProcId};

/// How closely inner loops and calls are described.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// Both by what they write. No solver is needed.
    Coarse,
    /// Calls by their summaries, loops by what they write.
    Calls,
    /// Loops by convex hulls.
    Hulls,
    /// Loops by convex hulls, their closed forms and their exact last turn.
    LastTurn,
}

/// One thread's view of a program at one precision.
pub struct Summaries<'a> {
    pub structure: &'a Structure,
    pub detail: Detail,
    tracked: &'a FxHashSet<Var>,
    memory: bool,
    /// Whether a choice between constant steps is widened to their range.
    rough: bool,
    pub(super) horizon: Horizon,
    grants: Arc<Grants>,
    /// Where the effects of callees come from. With `None`, this view works them out.
    shared: Option<&'a Effects>,
    /// The rank of a component that this view works out even so.
    focus: Option<usize>,
    /// Facts that hold whenever a run reaches the header.
    invariants: RefCell<FxHashMap<LoopId, Vec<Formula>>>,
    pub(super) stars: RefCell<FxHashMap<LoopId, Option<Effect>>>,
    /// `None` where only the written variables are known.
    pub(super) procedures: RefCell<FxHashMap<ProcId, Option<Effect>>>,
    /// Summaries in which loops are described only by what they write.
    outlines: RefCell<FxHashMap<ProcId, Option<Effect>>>,
    /// Summaries under the procedure's own requirements.
    assuming: RefCell<FxHashMap<(ProcId, bool), Option<Effect>>>,
    pub(super) reached: RefCell<FxHashMap<TrailId, Effect>>,
}

impl<'a> Summaries<'a> {
    /// Variables outside `tracked` are forgotten. With `memory`, memory safety is assumed.
    pub fn new(
        structure: &'a Structure,
        tracked: &'a FxHashSet<Var>,
        memory: bool,
        detail: Detail,
    ) -> Self {
        let (invariants, stars, procedures, outlines, assuming, reached) = Default::default();
        Summaries {
            structure,
            detail,
            tracked,
            memory,
            rough: false,
            horizon: Horizon::Function,
            grants: Arc::default(),
            shared: None,
            focus: None,
            assuming,
            invariants,
            stars,
            procedures,
            outlines,
            reached,
        }
    }

    /// On every variable that some test depends on.
    pub fn whole(structure: &'a Structure, memory: bool, detail: Detail) -> Self {
        let relevance = &structure.relevance;
        Summaries::new(
            structure,
            if memory { &relevance.memory } else { &relevance.control },
            memory,
            detail,
        )
    }

    pub fn sharing(self, shared: Option<&'a Effects>) -> Self {
        Summaries { shared, ..self }
    }

    /// For the runs within the horizon that meet what is granted.
    pub fn within(self, horizon: Horizon, grants: Arc<Grants>) -> Self {
        Summaries { horizon, grants, ..self }
    }

    /// Keeps a long row of branches small, by describing what they add to a variable as a range.
    pub fn rough(self) -> Self {
        Summaries { rough: true, ..self }
    }

    /// The facts recorded for the header, if any were.
    pub fn invariants(&self, cycle: LoopId) -> Option<Vec<Formula>> {
        self.invariants.borrow().get(&cycle).cloned()
    }

    /// Records facts that hold whenever a run of the program reaches the header.
    pub fn establish(&self, cycle: LoopId, facts: Vec<Formula>) {
        self.invariants.borrow_mut().insert(cycle, facts);
        self.stars.borrow_mut().remove(&cycle);
    }

    pub(super) fn invariant(&self, cycle: LoopId) -> Formula {
        Formula::all(self.invariants(cycle).unwrap_or_default())
    }

    /// What `path` does after `before`; the guard of `before` is left out.
    pub(super) fn run(&self, path: PathId, before: &Effect, detail: Detail) -> Effect {
        self.interpreter(detail).run(path, before)
    }

    fn interpreter(&self, detail: Detail) -> Interpreter<'_, Step, Point, Transitions<'_>> {
        let encoder =
            Encoder::new(&self.structure.program, self.tracked, self.memory).granting(&self.grants);
        Interpreter::new(
            &self.structure.paths,
            Transitions {
                summaries: self,
                encoder,
                detail,
                expanded: 0,
                ranges: Ranges::default(),
            },
        )
    }

    /// Gives what one step does after an effect, whose guard is left out.
    pub(super) fn stepper(&self) -> impl FnMut(Step, &Effect) -> Effect {
        let mut transitions = self.interpreter(self.detail).algebra;
        move |step, before| transitions.step(&step, before)
    }

    /// What `path` does, and the non-linear operations on it outside inner loops and calls.
    pub(super) fn with_operations(&self, path: PathId) -> (Effect, Vec<Operation>) {
        let mut interpreter = self.interpreter(self.detail);
        (interpreter.run(path, &Effect::identity()), interpreter.algebra.encoder.into_operations())
    }

    /// The same, in this view's own detail.
    pub fn after(&self, path: PathId, before: &Effect) -> Effect {
        self.run(path, before, self.detail)
    }

    /// What `path` does.
    pub fn effect(&self, path: PathId) -> Effect {
        self.after(path, &Effect::identity())
    }

    fn turn_effect(&self, cycle: LoopId) -> Effect {
        let mut effect = self.effect(self.structure.paths.cycle(cycle).body);
        effect.retain(|var| self.structure.is_live(var, self.structure.header(cycle)));
        effect
    }

    fn typed(&self, effect: &Effect) -> Relation {
        let relation = effect.relation();
        relation.restrict(&type_invariants(&self.structure.program, &relation.formula))
    }

    /// One turn of the loop, on the variables that decide whether it goes on and those of its
    /// invariants. Any other variable would wrongly look unchanged.
    pub fn turn(&self, cycle: LoopId) -> Relation {
        self.turn_on(cycle, &self.invariant(cycle))
    }

    /// The same, on the variables of `also` instead of the invariants.
    pub fn turn_on(&self, cycle: LoopId, also: &Formula) -> Relation {
        let effect = self.turn_effect(cycle).sliced(also);
        self.typed(&if self.rough { effect.without_loose_ends() } else { effect })
    }

    /// One turn, on every variable that is live at the header.
    pub fn whole_turn(&self, cycle: LoopId) -> Relation {
        self.typed(&self.turn_effect(cycle))
    }

    fn star(&self, cycle: LoopId) -> Option<Effect> {
        if let Some(known) = self.stars.borrow().get(&cycle) {
            return known.clone();
        }
        let turn = self.whole_turn(cycle).restrict(&self.invariant(cycle));
        let star = (turn.formula.size() <= LARGEST_SUMMARY).then(|| {
            let last_turn = self.detail == Detail::LastTurn;
            let orbit =
                last_turn.then(|| solver::with_budget(GUESS_BUDGET, || Orbit::of(&turn))).flatten();
            Effect::from_relation(&solver::with_budget(CLOSURE_BUDGET, || {
                closure_along(&turn, last_turn, orbit.as_ref())
            }))
        });
        self.stars.borrow_mut().insert(cycle, star.clone());
        star
    }

    /// From the entry to the exit, on the globals and the results, under the summaries known now.
    pub(super) fn body(&self, id: ProcId, detail: Detail) -> Option<Effect> {
        let program = &self.structure.program;
        // After `getcontext` it may return in ways that its graph does not show.
        let body =
            self.structure.bodies[id.0].filter(|_| program.procedure(id).unsupported.is_none());
        let mut effect = self.run(body?, &Effect::identity(), detail);
        let results = &program.procedure(id).results;
        effect.retain(|var| program.variable(var).owner.is_none() || results.contains(&var));
        match effect.guard.size() <= LARGEST_SUMMARY {
            true => Some(effect),
            false => (detail == Detail::LastTurn).then(|| self.condense(id, &effect))?,
        }
    }

    /// The effect of each member, perhaps under its own `requirements`.
    pub(super) fn summarise(
        mut self,
        component: &Component,
        detail: Detail,
        requirements: bool,
    ) -> Vec<Option<Effect>> {
        let (members, mut grants) = (&component.members, Grants::default());
        for id in members.iter().filter(|_| requirements) {
            grants.add(*id, &self.structure.program.procedure(*id).effect_requires);
        }
        (self.grants, self.focus) = (Arc::new(grants), Some(self.structure.calls.rank(members[0])));
        members.iter().map(|id| self.procedure(*id, detail, false)).collect()
    }

    /// Describes the calls that return; with `is_met`, those that meet the callee's requirements.
    fn procedure(&self, id: ProcId, detail: Detail, is_met: bool) -> Option<Effect> {
        let (structure, component) = (self.structure, self.structure.calls.component(id));
        let is_outline = detail < self.detail && !component.recursive;
        let known = if is_outline { &self.outlines } else { &self.procedures };
        let is_large = structure.program.procedure(id).vertices.len() > LARGEST_SUMMARISED;
        if component.height > TALLEST_SUMMARY || (is_large && structure.program.is_library) {
            return None;
        }
        let detail = if is_outline { detail } else { self.detail };
        if let Some(shared) = self.shared.filter(|_| self.focus != Some(structure.calls.rank(id))) {
            let variant = Variant { detail, memory_safety: self.memory, requirements: is_met };
            return shared.get(structure, id, variant);
        }
        if is_met {
            if !self.assuming.borrow().contains_key(&(id, is_outline)) {
                let view = Summaries::new(structure, self.tracked, self.memory, detail);
                let summary = view.summarise(component, detail, true).pop().flatten();
                self.assuming.borrow_mut().insert((id, is_outline), summary);
            }
            return self.assuming.borrow().get(&(id, is_outline)).cloned().flatten();
        }
        if !known.borrow().contains_key(&id) {
            if component.recursive {
                self.summarise_recursion(component);
            } else {
                let summary = self.body(id, detail);
                known.borrow_mut().insert(id, summary);
            }
        }
        known.borrow().get(&id).cloned().flatten()
    }

    pub fn is_tracked(&self, var: Var) -> bool {
        self.tracked.contains(&var)
    }

    /// Gives the tracked ones of `vars` arbitrary values.
    fn forget(&self, vars: impl IntoIterator<Item = Var>, before: &Effect) -> Effect {
        let (mut effect, mut ranges) = (before.clone(), Vec::new());
        for var in vars.into_iter().filter(|var| self.is_tracked(*var)) {
            effect.set(var, Term::fresh());
            ranges.push(type_invariant(&self.structure.program, var, &effect.value(var)));
        }
        effect.with_guard(Formula::all(ranges))
    }
}

/// The algebra of transition formulas.
struct Transitions<'a> {
    summaries: &'a Summaries<'a>,
    encoder: Encoder<'a>,
    detail: Detail,
    expanded: usize,
    ranges: Ranges,
}

impl Transitions<'_> {
    fn along(&mut self, id: EdgeId, before: &Effect) -> Effect {
        let structure = self.summaries.structure;
        let (mut state, mut assumed) = (before.clone(), Vec::new());
        for (position, command) in structure.edge(id).commands.iter().enumerate() {
            match (structure.inputs.get(&(id, position)), command.writes()) {
                (Some(input), [var]) if self.summaries.is_tracked(*var) => {
                    state.set(*var, Term::pre(*input));
                    assumed.push(in_type(&structure.program, *input, &Term::pre(*input)));
                }
                _ => assumed.push(self.encoder.command(command, &mut state)),
            }
        }
        state.with_guard(Formula::all(assumed))
    }

    /// The value of each tracked parameter, and the definitions that they need.
    fn arguments(&mut self, call: &Call, before: &Effect) -> (BTreeMap<Var, Term>, Formula) {
        let parameters = &self.summaries.structure.program.procedure(call.callee).parameters;
        let passed = parameters.iter().zip(&call.arguments);
        let values = passed
            .filter(|(parameter, _)| self.summaries.is_tracked(**parameter))
            .map(|(parameter, argument)| (*parameter, self.encoder.term(argument, before)))
            .collect();
        (values, self.encoder.take_definitions())
    }

    fn descend(&mut self, call: &Call, before: &Effect) -> Effect {
        let (arguments, definitions) = self.arguments(call, before);
        let mut state = before.with_guard(definitions);
        state.retain(|var| self.summaries.structure.program.variable(var).owner.is_none());
        arguments.into_iter().for_each(|(parameter, value)| state.set(parameter, value));
        state
    }

    fn call(&mut self, call: &Call, before: &Effect) -> Effect {
        let structure = self.summaries.structure;
        let wanted = self.detail >= Detail::Calls && self.expanded < LARGEST_EXPANSION;
        let is_met = call.premise.as_ref().is_some_and(|premise| self.encoder.is_granted(premise));
        let Some(summary) =
            wanted.then(|| self.summaries.procedure(call.callee, self.detail, is_met)).flatten()
        else {
            let globals = structure.calls.component(call.callee).writes.iter();
            return self.summaries.forget(globals.chain(&call.results).copied(), before);
        };
        self.expanded += summary.guard.size();
        let (arguments, definitions) = self.arguments(call, before);
        let is_global = |var: Var| structure.program.variable(var).owner.is_none();
        let start = |var: Var| match arguments.get(&var) {
            Some(value) => value.clone(),
            None if is_global(var) => before.value(var),
            None => Term::fresh(),
        };
        let callee = summary.instantiate(start);
        let mut state = before.with_guard(definitions.and(&callee.guard));
        for (var, value) in callee.values().iter().filter(|(var, _)| is_global(**var)) {
            state.set(*var, value.clone());
        }
        let results = &structure.program.procedure(call.callee).results;
        for (receiver, result) in call.results.iter().zip(results) {
            if self.summaries.is_tracked(*receiver) {
                let value = callee.values().get(result).cloned();
                state.set(*receiver, value.unwrap_or_else(|| start(*result)));
            }
        }
        state
    }
}

impl Algebra<Step, Point> for Transitions<'_> {
    type Effect = Effect;
    type Key = crate::logic::Sym;

    fn key(effect: &Effect) -> Self::Key {
        effect.stamp()
    }

    fn is_impossible(effect: &Effect) -> bool {
        effect.guard.is_false()
    }

    fn identity(before: &Effect) -> Effect {
        before.with_guard(Formula::truth(true))
    }

    fn then(first: Effect, second: Effect) -> Effect {
        second.with_guard(first.guard.and(&second.guard))
    }

    fn step(&mut self, step: &Step, before: &Effect) -> Effect {
        let (Step::Along(id) | Step::Into(id)) = step;
        match (step, self.summaries.structure.edge(*id).call()) {
            (Step::Into(_), Some(call)) => self.descend(call, before),
            (_, Some(call)) => self.call(call, before),
            (_, None) => self.along(*id, before),
        }
    }

    fn either(&mut self, options: Vec<Effect>, at: Point) -> Effect {
        let live = |var| self.summaries.structure.is_live(var, at);
        let widened = self.summaries.rough.then(|| self.ranges.join(&options, live)).flatten();
        widened.unwrap_or_else(|| Effect::either(options, live))
    }

    fn star(&mut self, cycle: LoopId, before: &Effect) -> Effect {
        let structure = self.summaries.structure;
        let wanted = self.detail >= Detail::Hulls && self.expanded < LARGEST_EXPANSION;
        let mut state = match wanted.then(|| self.summaries.star(cycle)).flatten() {
            None => self.summaries.forget(structure.written(cycle), before),
            Some(summary) => {
                self.expanded += summary.guard.size();
                let turns = summary.instantiate(|var| before.value(var));
                let mut state = before.with_guard(turns.guard.clone());
                turns.values().iter().for_each(|(var, value)| state.set(*var, value.clone()));
                state
            }
        };
        state.retain(|var| structure.is_live(var, structure.header(cycle)));
        state.with_guard(state.guard.and(&state.after(&self.summaries.invariant(cycle))))
    }
}
