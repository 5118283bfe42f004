//! Places and requirements in the words of the source.

use super::pointer::{Place, Pointer, Source};
use std::collections::BTreeSet;

use super::{Assumption, Chain, Frame, Requirement};
use crate::budgets::memory::DEEPEST_TYPE;
use crate::ir::{SourceType, Ty};

impl Frame<'_> {
    /// The requirement as a clause over source names.
    pub fn describe(&self, requirement: &Requirement) -> String {
        let names =
            |places: &[Place; 2]| places.each_ref().map(|place| self.object(&place.pointer));
        match requirement {
            Requirement::Throughout(Assumption::Separate) => {
                "no buffer overlaps a struct or a variable".into()
            }
            Requirement::Throughout(Assumption::FiniteInput) => "all input comes to an end".into(),
            Requirement::Throughout(_) => "objects of different types are distinct".into(),
            Requirement::Apart(by, places) => {
                let [one, other] = names(places);
                let [a, b] = places.each_ref().map(|place| &place.pointer);
                match by {
                    Assumption::Types if a.view == b.view => in_step(&one, &other),
                    _ => format!("{one} does not overlap {other}"),
                }
            }
            Requirement::Ends(chain) => self.describe_chain(chain),
            Requirement::InStep(places) => {
                let [one, other] = names(places);
                in_step(&one, &other)
            }
        }
    }

    fn describe_chain(&self, chain: &Chain) -> String {
        let (types, members) = (&self.world.types, chain.members());
        let name = |&(ty, offset): &(Option<Ty>, i64)| {
            let at = Some(super::position::Position { first: offset, stride: 1, range: None });
            let link = Pointer { at, ..Pointer::new(Source::Parameter(0), ty) };
            let frame = Frame { parameters: &[Some(String::new())], ..*self };
            Some(format!("`{}`", frame.scalar_at(&link)?.0.strip_prefix("->")?))
        };
        // The member that only holds the first node is no link to a reader.
        let nodes: Vec<_> = members.iter().map(|(ty, at)| types.pointee_at((*ty)?, *at)?).collect();
        let is_link =
            |member: &&(Option<Ty>, i64)| nodes.contains(&member.0) || nodes.contains(&None);
        let mut links: BTreeSet<String> = members.iter().filter(is_link).filter_map(name).collect();
        if !links.is_empty() && chain.links.iter().any(|link| link.at.is_none()) {
            links.insert("the other pointers that the code follows".into());
        }
        let what = if links.len() > 1 { "structure" } else { "list" };
        let head = |root: &Pointer| {
            let member = (root.view, root.at?.first);
            let is_head = member.1 != 0 || (members.contains(&member) && !is_link(&&member));
            self.scalar_at(root).filter(|_| is_head)
        };
        let start = |root: &Pointer| match (&root.source, self.path(&root.source)) {
            _ if let Some((head, _)) = head(root) => format!("`{head}`"),
            (Source::Parameter(_) | Source::Held(_), Some(path)) if !root.indexed => {
                format!("`{path}`")
            }
            _ => self.object(root),
        };
        let join = |words: BTreeSet<String>, with| words.into_iter().collect::<Vec<_>>().join(with);
        let roots = join(chain.roots.iter().map(start).collect(), " or ");
        let links = if links.is_empty() { "its links".into() } else { join(links, " and ") };
        let end = |end: &Pointer| match (end.at.map(|at| at.first), self.path(&end.source)) {
            (Some(0), Some(path)) => format!("`{path}`"),
            _ => format!("its head in {}", self.object(end)),
        };
        let end = chain
            .sentinel
            .as_ref()
            .map(|sentinel| format!(", or always comes round to {}", end(sentinel)));
        let arrays =
            if chain.has_arrays_of_nodes(types) { ", in any element of an array," } else { "" };
        format!("the {what} from {roots} through {links}{arrays} ends{}", end.unwrap_or_default())
    }

    /// What the source of the pointer points to, as a noun phrase.
    fn object(&self, pointer: &Pointer) -> String {
        let types = &self.world.types;
        let is_one = pointer.view.is_some_and(|ty| !types.is_character(ty)) && !pointer.indexed;
        match (&pointer.source, self.path(&pointer.source)) {
            (Source::Library, _) => "the C library's own memory".into(),
            (Source::Global(id), _) => match &self.world.globals[id.0].name {
                Some(name) => format!("`{name}`"),
                None => "a static variable".into(),
            },
            (_, Some(path)) if is_one => format!("`*{path}`"),
            (_, Some(path)) if pointer.is_in_struct(types) => format!("the array `{path}`"),
            (_, Some(path)) => format!("the buffer `{path}`"),
            (source, None) => {
                let what = match pointer.view.map(|ty| types.get(ty)) {
                    Some(SourceType::Record { tag, .. }) if !tag.is_empty() => format!("`{tag}`"),
                    _ if pointer.is_in_struct(types) => "struct".into(),
                    _ => "buffer".into(),
                };
                let root = source.parameter().and_then(|at| self.path(&Source::Parameter(at)));
                root.map_or(format!("any {what}"), |root| {
                    format!("any {what} reached from `{root}`")
                })
            }
        }
    }

    /// A C expression for the source. `[]` stands for any subscript.
    fn path(&self, source: &Source) -> Option<String> {
        match source {
            Source::Parameter(position) => self.parameters.get(*position)?.clone(),
            Source::Held(holder) => Some(self.scalar_at(holder)?.0),
            _ => None,
        }
    }

    /// A C expression for exactly the bytes of the place, as it is on entry, and their type.
    pub fn name(&self, place: &Place) -> Option<(String, Ty)> {
        let (name, ty) = self.scalar_at(&place.pointer).filter(|_| !place.pointer.cast)?;
        (self.world.types.bytes(ty) == place.width && !name.contains("[]")).then_some((name, ty))
    }

    /// The scalar that starts at the pointer. Of a union's members it is the first.
    fn scalar_at(&self, pointer: &Pointer) -> Option<(String, Ty)> {
        let (types, at) = (&self.world.types, pointer.at?);
        let (mut name, mut arrow) = match &pointer.source {
            Source::Global(id) => (self.world.globals[id.0].name.clone()?, "."),
            source => (self.path(source)?, "->"),
        };
        let postfix = |name: String| if name.starts_with('*') { format!("({name})") } else { name };
        if pointer.indexed {
            (name, arrow) = (postfix(name) + "[]", ".");
        }
        let (mut ty, mut offset) = (pointer.view?, at.first);
        for _ in 0..DEEPEST_TYPE {
            if let SourceType::Array { element, element_bytes, .. } = types.get(ty) {
                let index = offset.checked_div(element_bytes.cast_signed())?;
                let subscript = if at.stride == 0 { index.to_string() } else { String::new() };
                (name, ty) = (format!("{name}[{subscript}]"), *element);
                offset -= index * element_bytes.cast_signed();
                continue;
            }
            let Some((field, (start, _))) = types.member_at(ty, offset) else { break };
            if matches!(types.get(field.ty), SourceType::Int { bytes, .. } if field.size_bits != 8 * bytes)
            {
                return None;
            }
            if !field.name.is_empty() {
                (name, arrow) = (format!("{}{arrow}{}", postfix(name), field.name), ".");
            }
            (ty, offset) = (field.ty, offset - start);
        }
        let name = if arrow == "->" { format!("*{name}") } else { name };
        (offset == 0 && !types.is_record(ty)).then_some((name, types.of(ty)))
    }
}

fn in_step(one: &str, other: &str) -> String {
    let (one, other) = (one.min(other), one.max(other));
    match one == other {
        true => format!("no two of {} overlap in part", one.trim_start_matches("any ")),
        false => format!("{one} and {other} do not overlap in part"),
    }
}
