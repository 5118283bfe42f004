//! The walk over declarations and statements that edits a preprocessed file.

mod expression;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::text::{self, Edit};
use super::tree::Node;
use super::{Refusal, constant, is_bounded};
use crate::ir::IntType;
use crate::linalg::Int;

const UNREADABLE: Refusal = "clang's syntax tree could not be read for mathematical integers";
const STATIC: Refusal =
    "a constant or an initial value does not fit its type, and cannot be made mathematical";

/// The new text, or `None` if it needs no edit. `dump` is that of [`one_line`](super::one_line), and
/// `is_whole` says that the program has no other file.
pub fn rewrite(source: &str, dump: &str, is_whole: bool) -> Result<Option<String>, Refusal> {
    let root = Node::parse(dump, source).ok_or(UNREADABLE)?;
    let long_bits = root.long_bits().ok_or(UNREADABLE)?;
    let has_body = |node: &&Node| node.parts().any(|part| part.kind == "CompoundStmt");
    let defined = root.parts().filter(has_body).map(Node::name).collect();
    let mut rewriter = Rewriter { source, long_bits, is_whole, defined, ..Rewriter::default() };
    let edits = rewriter.visit(&root)?.edits;
    if !rewriter.wrong_constants.is_disjoint(&rewriter.mentioned) {
        return Err(STATIC);
    }
    if edits.is_empty() && rewriter.start.is_empty() {
        return Ok(None);
    }
    let mut text = text::prelude() + &text::edited(source, 0..source.len(), edits);
    if !rewriter.start.is_empty() {
        text += &text::constructor(&rewriter.start);
    }
    Ok(Some(text))
}

/// What becomes of a node. After its edits, whatever clang folds it to is
/// [faithful](constant::is_faithful).
#[derive(Default)]
struct Rewritten {
    edits: Vec<Edit>,
    /// Its mathematical value, if that is a known constant.
    value: Option<Int>,
    /// Whether clang surely cannot fold it.
    is_opaque: bool,
    /// Whether some edit is no constant expression.
    needs_run: bool,
}

impl Rewritten {
    /// The edits of all the parts, and nothing known of the whole.
    fn of(parts: impl IntoIterator<Item = Rewritten>) -> Rewritten {
        parts.into_iter().fold(Rewritten::default(), |mut whole, part| {
            whole.edits.extend(part.edits);
            whole.needs_run |= part.needs_run;
            whole
        })
    }

    /// A piece of [`text`] that calls something, in place of the range.
    fn computed(range: Range<usize>, text: String) -> Rewritten {
        Rewritten { edits: vec![(range, text)], value: None, is_opaque: true, needs_run: true }
    }
}

/// An enumerator, or a `const` variable with its initialiser.
#[derive(Clone)]
struct Named {
    value: Option<Int>,
    /// Whether clang has another value for it.
    is_wrong: bool,
}

/// A `case`, with one value or with the two ends of a range.
struct Label {
    range: Range<usize>,
    ends: Vec<Rewritten>,
}

#[derive(Default)]
struct Rewriter<'d> {
    source: &'d str,
    long_bits: u32,
    is_whole: bool,
    /// The functions with a body.
    defined: BTreeSet<&'d str>,
    is_in_function: bool,
    /// By the id of the declaration.
    named: BTreeMap<&'d str, Named>,
    /// The typedefs of enumerations. One with no tag goes by that name.
    enumerations: BTreeSet<&'d str>,
    /// The `const` variables whose memory holds a wrong value, and those whose memory is used.
    wrong_constants: BTreeSet<&'d str>,
    mentioned: BTreeSet<&'d str>,
    /// Those seen so far of the innermost `switch`.
    labels: Vec<Label>,
    /// The assignments that take the place of the initialisers of globals.
    start: String,
}

impl<'d> Rewriter<'d> {
    fn visit(&mut self, node: &Node<'d>) -> Result<Rewritten, Refusal> {
        match node.kind {
            "FunctionDecl" => self.function(node),
            "VarDecl" => self.variable(node),
            "EnumDecl" => self.enumeration(node),
            "TypedefDecl" => {
                self.enumerations.extend(node.ty().starts_with("enum ").then(|| node.name()));
                Ok(Rewritten::default())
            }
            "FieldDecl" | "StaticAssertDecl" => Ok(Rewritten::default()),
            "SwitchStmt" => self.switch(node),
            "CaseStmt" => self.case(node),
            _ => self.expression(node),
        }
    }

    fn parts(&mut self, node: &Node<'d>) -> Result<Vec<Rewritten>, Refusal> {
        node.parts().map(|part| self.visit(part)).collect()
    }

    /// The text of the node after its edits.
    fn text(&self, node: &Node, rewritten: Rewritten) -> Result<String, Refusal> {
        Ok(text::edited(self.source, range(node)?, rewritten.edits))
    }

    /// An enumeration counts as `int`.
    fn integer_type(&self, name: &str) -> Option<IntType> {
        let name = unqualified(name);
        let is_tagged = name.starts_with("enum ") && !name.contains(['*', '[']);
        let is_enumeration = is_tagged || self.enumerations.contains(name);
        constant::integer_type(if is_enumeration { "int" } else { name }, self.long_bits)
    }

    /// Headers are full of functions that nothing calls.
    fn function(&mut self, node: &Node<'d>) -> Result<Rewritten, Refusal> {
        if node.has("inline") && !node.is_referenced() && (self.is_whole || node.has("static")) {
            return Ok(Rewritten::default());
        }
        let outer = std::mem::replace(&mut self.is_in_function, true);
        let parts = self.parts(node)?;
        self.is_in_function = outer;
        Ok(Rewritten::of(parts))
    }

    fn variable(&mut self, node: &Node<'d>) -> Result<Rewritten, Refusal> {
        let ty = self.integer_type(node.ty());
        let is_automatic = self.is_in_function && !node.has("static") && !node.has("extern");
        let Some(initialiser) = node.parts().next() else {
            let is_input =
                |ty: &IntType| is_automatic && node.children.is_empty() && is_bounded(*ty);
            let Some(ty) = ty.filter(is_input) else { return Ok(Rewritten::default()) };
            let end = range(node)?.end;
            return Ok(Rewritten::computed(end..end, format!(" = {}", text::input(ty))));
        };
        let first = self.visit(initialiser)?;
        let is_constant = node.ty().starts_with("const ");
        if let Some(ty) = ty.filter(|_| is_constant && !node.ty().contains("volatile"))
            && let Some(value) = first.value.clone()
            && (ty.signed || value >= Int::ZERO)
        {
            self.named.insert(node.id, Named { value: Some(value), is_wrong: first.needs_run });
        }
        if is_automatic || !first.needs_run {
            return Ok(first);
        }
        if is_constant && (self.is_whole || node.has("static")) {
            self.wrong_constants.insert(node.name());
        } else if is_constant || self.is_in_function || ty.is_none() {
            return Err(STATIC);
        } else {
            let assignment = format!("{} = {};", node.name(), self.text(initialiser, first)?);
            self.start += &assignment;
        }
        Ok(Rewritten::default())
    }

    fn enumeration(&mut self, node: &Node<'d>) -> Result<Rewritten, Refusal> {
        let (mut edits, mut next) = (Vec::new(), Named { value: Some(Int::ZERO), is_wrong: false });
        for enumerator in node.parts() {
            if let Some(given) = enumerator.parts().next() {
                let given = self.visit(given)?;
                next = Named { value: given.value, is_wrong: given.needs_run };
                edits.extend(given.edits.into_iter().filter(|_| !given.needs_run));
            }
            self.named.insert(enumerator.id, next.clone());
            next.value = next.value.map(|value| value + 1);
            let int = IntType { bits: 32, signed: true };
            next.is_wrong |= next.value.as_ref().is_some_and(|value| !constant::holds(int, value));
        }
        Ok(Rewritten { edits, ..Rewritten::default() })
    }

    /// Where clang cannot be given the labels, they are numbered, and tests choose the number.
    fn switch(&mut self, node: &Node<'d>) -> Result<Rewritten, Refusal> {
        let [subject, body] = &node.children[..] else { return Err(UNREADABLE) };
        let chosen = self.visit(subject)?;
        let outer = std::mem::take(&mut self.labels);
        let body = self.visit(body)?;
        let labels = std::mem::replace(&mut self.labels, outer);
        if labels.iter().all(|label| matches!(&label.ends[..], [only] if !only.needs_run)) {
            let ends = labels.into_iter().flat_map(|label| label.ends);
            return Ok(Rewritten::of(ends.chain([chosen, body])));
        }
        let values =
            |label: &Label| label.ends.first()?.value.clone().zip(label.ends.last()?.value.clone());
        let ranges: Vec<_> = labels.iter().map(values).collect::<Option<_>>().ok_or(STATIC)?;
        let position = text::position(&self.text(subject, chosen)?, &ranges);
        let mut whole = Rewritten::of([Rewritten::computed(range(subject)?, position), body]);
        let numbered = labels.into_iter().enumerate();
        whole.edits.extend(numbered.map(|(index, label)| (label.range, format!(" {index}"))));
        Ok(whole)
    }

    fn case(&mut self, node: &Node<'d>) -> Result<Rewritten, Refusal> {
        let (statement, ends) = node.children.split_last().ok_or(UNREADABLE)?;
        let (first, last) = ends.first().zip(ends.last()).ok_or(UNREADABLE)?;
        let range = range(first)?.start..range(last)?.end;
        let ends = ends.iter().map(|end| self.visit(end)).collect::<Result<_, _>>()?;
        self.labels.push(Label { range, ends });
        self.visit(statement)
    }
}

fn range(node: &Node) -> Result<Range<usize>, Refusal> {
    node.range.clone().ok_or(UNREADABLE)
}

fn unqualified(ty: &str) -> &str {
    ty.trim_start_matches("const ").trim_start_matches("volatile ")
}
