//! The checker: it takes nothing from the search on trust. Each distinct claim that is not plain from
//! its constants goes to the solver.

use std::collections::BTreeSet;

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::FxHashSet;

use super::{Drops, Stage};
use crate::budgets::operators::CLAIMS_PER_QUERY;
use crate::linalg::Int;
use crate::logic::{Formula, Sym, Term, solver};
use crate::summary::Segments;

/// Whether the stages rule out a run that passes the head infinitely often.
pub(super) fn accepts(
    segments: &Segments,
    stem: &Formula,
    facts: &Formula,
    stages: &[Stage],
) -> bool {
    let is_constant = |sym| matches!(sym, Sym::Pre(var) if !segments.written.contains(&var));
    // Any constant will do as a bound, and no sum of a few types goes below this one.
    let floor = Term::int(Int::NEG_ONE << 140);
    let mut doubts = vec![stem.and(&facts.not())];
    let (mut left, mut is_pruned): (BTreeSet<usize>, _) =
        ((0..segments.arcs.len()).collect(), false);
    for Stage { measure, lowering, bounded, drops } in stages {
        let after = |arc: usize| segments.arcs[arc].effect.term_after(measure);
        let is_written = |arc: &usize| {
            let values = segments.arcs[*arc].effect.values();
            measure.syms().any(|sym| !matches!(sym, Sym::Pre(var) if !values.contains_key(&var)))
        };
        let raises = |arc: usize| Formula::lt(measure, &after(arc));
        let is_doubtful = |arc: &usize| {
            is_written(arc) && lowering.binary_search(arc).is_err() && !raises(*arc).is_false()
        };
        if !is_pruned && left.iter().any(is_doubtful) {
            (left, is_pruned) = (on_cycles(segments, &left), true);
        }
        let claims = (left.iter().copied().filter(is_doubtful).map(|arc| (arc, raises(arc))))
            .chain(lowering.iter().map(|arc| (*arc, Formula::le(measure, &after(*arc)))))
            .chain(bounded.iter().map(|arc| (*arc, Formula::lt(measure, &floor))));
        let claims = claims.filter(|claim| !claim.1.is_false());
        doubts.extend(claims.map(|(arc, failure)| segments.taken(arc, facts, &failure)));
        let [lowering, bounded] =
            [lowering, bounded].map(|arcs| BTreeSet::from_iter(arcs.iter().copied()));
        let (dropped, unavoidable) = match drops {
            Drops::Both => (&lowering & &bounded, None),
            Drops::Lowering => (lowering, Some(bounded)),
            Drops::Bounded => (bounded, Some(lowering)),
        };
        if unavoidable.is_some_and(|arcs| !on_cycles(segments, &(&left - &arcs)).is_empty())
            || !measure.syms().all(|sym| matches!(sym, Sym::Pre(_)))
        {
            return false;
        }
        dropped.iter().for_each(|arc| is_pruned &= !left.remove(arc));
    }
    let mut seen = FxHashSet::default();
    doubts.retain(|doubt| seen.insert(doubt.clone()));
    facts.syms().into_iter().all(is_constant)
        && on_cycles(segments, &left).is_empty()
        && doubts
            .chunks(CLAIMS_PER_QUERY)
            .all(|some| solver::is_unsat(&Formula::any(some.to_vec())))
}

/// Those of the arcs that lie on a cycle of them through the head.
fn on_cycles(segments: &Segments, arcs: &BTreeSet<usize>) -> BTreeSet<usize> {
    let ends = |arc: &usize| (segments.arcs[*arc].from, segments.arcs[*arc].to);
    let graph: DiGraphMap<usize, ()> = arcs.iter().map(ends).collect();
    let component = kosaraju_scc(&graph).into_iter().find(|joins| joins.contains(&0));
    let joins: BTreeSet<usize> = component.into_iter().flatten().collect();
    let is_inside = |arc: &usize| joins.contains(&ends(arc).0) && joins.contains(&ends(arc).1);
    arcs.iter().copied().filter(is_inside).collect()
}
