//! The requirement that a list or a tree from the caller ends.

use std::collections::BTreeSet;

use super::pointer::{Place, Pointer, Source, Targets};
use super::{CallSite, Clash, Frame, Requirement, Requirements};
use crate::ir::{Ty, Types};

/// Following the links from any of the roots always comes to null, or to the sentinel.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Chain {
    pub(super) roots: Targets,
    /// The places of the pointers that are followed.
    pub(super) links: Targets,
    pub(super) sentinel: Option<Pointer>,
}

/// Whether the caller has made what it points to.
fn is_handed(pointer: &Pointer) -> bool {
    pointer.at.is_some() && is_in_handed(pointer)
}

/// Whether the caller has made the object that it points into.
fn is_in_handed(pointer: &Pointer) -> bool {
    pointer.source.is_outer() || matches!(pointer.source, Source::Global(_))
}

impl Chain {
    /// `None` unless all that it speaks of is the caller's, and the sentinel is one known address.
    pub fn new(roots: &Targets, links: Targets, sentinel: Option<&Targets>) -> Option<Chain> {
        let sentinel = match sentinel.map(|targets| targets.iter().as_slice()) {
            Some([only]) if is_handed(only) && only.is_one_address() => Some(only.clone()),
            Some(_) => return None,
            None => None,
        };
        // Whatever its type, a link that is found by following links is the caller's too.
        let mut known = links.iter().filter(|link| link.source != Source::Unknown);
        (roots.iter().all(is_handed) && known.all(is_in_handed)).then_some(())?;
        let mut chain = Chain { roots: Targets::default(), links, sentinel };
        chain.roots = roots.map(|root| chain.first(root));
        Some(chain)
    }

    /// The members that are followed, by the type that has them.
    pub(super) fn members(&self) -> BTreeSet<(Option<Ty>, i64)> {
        self.links.iter().filter_map(|link| Some((link.view, link.at?.first))).collect()
    }

    /// The same links as another function would speak of them.
    pub fn anywhere(links: &Targets) -> Targets {
        let deep = |link: &Pointer| Pointer { source: Source::Deep(None), ..link.clone() };
        links.map(|link| if is_handed(link) { deep(link) } else { Pointer::unknown() })
    }

    /// Whether each node has one link.
    pub fn is_a_list(&self) -> bool {
        let (members, is_single) = (self.members(), |link: &Pointer| {
            !link.indexed && link.at.is_some_and(|at| at.stride == 0)
        });
        let holders: BTreeSet<_> = members.iter().map(|member| member.0).collect();
        holders.len() == members.len() && self.links.iter().all(is_single)
    }

    /// Whether a link may be read from a neighbour of the node that a pointer points to.
    pub fn has_arrays_of_nodes(&self, types: &Types) -> bool {
        self.links.iter().any(|link| link.indexed && link.is_in_struct(types))
    }

    /// Whether some link lies at no known place in its node, as in an array within a union.
    pub fn has_links_astray(&self) -> bool {
        self.links.iter().any(|link| link.at.is_none() && is_in_handed(link))
    }

    /// The earliest pointer from which links alone lead to this one.
    fn first(&self, mut pointer: &Pointer) -> Pointer {
        let (members, root) = (self.members(), pointer);
        let is_at = |pointer: &Pointer, is_wanted: &dyn Fn(i64) -> bool| {
            !pointer.indexed && pointer.at.is_some_and(|at| is_wanted(at.first))
        };
        while let Source::Held(holder) = &pointer.source
            && self.sentinel.is_none()
            && is_at(pointer, &|at| at == 0 || members.contains(&(pointer.view, at)))
            && holder.declared == pointer.declared
            && holder.at.is_some_and(|at| members.contains(&(holder.view, at.first)))
        {
            pointer = holder;
        }
        match pointer != root && pointer.declared == pointer.view && pointer.source.is_outer() {
            true => Pointer {
                indexed: pointer.indexed,
                ..Pointer::new(pointer.source.clone(), pointer.declared)
            },
            false => pointer.clone(),
        }
    }
}

impl Frame<'_> {
    pub fn link_places(&self, chain: &Chain) -> Vec<Place> {
        chain.links.places(self.world.types.word()).collect()
    }

    /// The caller must have been handed the structure itself, and have left its links alone.
    pub(super) fn show_chain(&self, chain: &Chain, site: &CallSite) -> Option<Requirements> {
        let call = site.handover();
        let rename = |targets: &Targets| {
            let mut renamed = Targets::default();
            targets.iter().for_each(|pointer| _ = renamed.absorb(&self.rename(pointer, call)));
            renamed
        };
        let roots = rename(&chain.roots);
        if roots.is_empty() {
            return Some(Requirements::new());
        }
        let sentinel = chain.sentinel.as_ref().map(|pointer| self.rename(pointer, call));
        let own = Chain::new(&roots, rename(&chain.links), sentinel.as_ref())?;
        let written =
            call.writes.places.iter().filter(|write| !write.1.is_empty()).map(|write| write.0);
        let Clash::Misses(mut needed) = self.clash(written, &self.link_places(&own), call.writes)
        else {
            return None;
        };
        // The sets leave out null, so they do not show that the sentinel's slot has been cleared.
        let slot = |end: &Option<Pointer>| match &end.as_ref()?.source {
            Source::Held(holder) => Some(Targets::from(Pointer::clone(holder))),
            _ => None,
        };
        for slots in slot(&chain.sentinel).iter().map(rename).chain(slot(&own.sentinel)) {
            let slots: Vec<Place> = slots.places(self.world.types.word()).collect();
            let Clash::Misses(more) = self.clash(call.writes.places.keys(), &slots, call.writes)
            else {
                return None;
            };
            needed.extend(more);
        }
        needed.insert(Requirement::Ends(Box::new(own)));
        (!call.writes.anything).then_some(needed)
    }
}
