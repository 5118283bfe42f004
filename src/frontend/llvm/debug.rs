//! Source locations, names and C types, from the debug information.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::ffi::Node;
use crate::ir::{Declaration, Field, Location, SourceType, SourceTypeId};

/// DWARF tags.
mod tag {
    pub const ARRAY: u16 = 0x01;
    pub const ENUMERATION: u16 = 0x04;
    pub const MEMBER: u16 = 0x0d;
    pub const POINTER: u16 = 0x0f;
    pub const STRUCT: u16 = 0x13;
    pub const FUNCTION: u16 = 0x15;
    pub const TYPEDEF: u16 = 0x16;
    pub const UNION: u16 = 0x17;
    pub const BASIC: u16 = 0x24;
    pub const CONST: u16 = 0x26;
    pub const VOLATILE: u16 = 0x35;
    pub const RESTRICT: u16 = 0x37;
    pub const ATOMIC: u16 = 0x47;
}

/// More typedefs and qualifiers than this on one type are taken for a cycle.
const LONGEST_CHAIN: usize = 1000;

#[derive(Default)]
pub struct DebugInfo<'m> {
    unknown: Location,
    files: FxHashMap<Node<'m>, Arc<str>>,
    ids: FxHashMap<Node<'m>, SourceTypeId>,
    types: Vec<SourceType>,
    /// Types that have an id and await their description. Types are cyclic, and may be deep.
    pending: Vec<(SourceTypeId, Node<'m>)>,
    has_restrict: bool,
}

impl<'m> DebugInfo<'m> {
    pub fn location(&mut self, node: Option<Node<'m>>) -> Location {
        let Some(position) = node.and_then(Node::position) else { return self.unknown.clone() };
        let file = match position.file {
            Some(file) => self
                .files
                .entry(file)
                .or_insert_with(|| file.file_name().unwrap_or_default().into()),
            None => &self.unknown.file,
        };
        Location { file: file.clone(), line: position.line, column: position.column }
    }

    /// `None` for what the compiler made up: string literals, and the lengths of arrays.
    pub fn declaration(&mut self, variable: Node<'m>) -> Option<Declaration> {
        let name = variable.variable_name().filter(|name| !name.starts_with("__vla_expr"))?;
        Some(Declaration {
            name,
            ty: self.source_type(variable.base_type()),
            location: self.location(Some(variable)),
        })
    }

    /// `None` for `void`.
    pub fn source_type(&mut self, node: Option<Node<'m>>) -> Option<SourceTypeId> {
        let (node, is_restricted) = underlying(node?)?;
        self.has_restrict |= is_restricted;
        if let Some(&id) = self.ids.get(&node) {
            return Some(id);
        }
        let id = self.add(SourceType::Other);
        self.ids.insert(node, id);
        self.pending.push((id, node));
        Some(id)
    }

    /// The table that the ids given out refer to, and whether `restrict` qualified any of them.
    pub fn into_types(mut self) -> (Vec<SourceType>, bool) {
        while let Some((id, node)) = self.pending.pop() {
            self.types[id.0] = self.describe(node).unwrap_or(SourceType::Other);
        }
        (self.types, self.has_restrict)
    }

    fn add(&mut self, ty: SourceType) -> SourceTypeId {
        self.types.push(ty);
        SourceTypeId(self.types.len() - 1)
    }

    fn describe(&mut self, node: Node<'m>) -> Option<SourceType> {
        match node.tag()? {
            tag::BASIC => basic(node),
            tag::FUNCTION => Some(SourceType::Function),
            tag::POINTER => Some(SourceType::Pointer(self.source_type(node.base_type()))),
            tag::ARRAY => self.array(node),
            tag::STRUCT | tag::UNION => {
                let (tag, bytes) = (node.member_name().unwrap_or_default(), node.size_bits() / 8);
                let mut fields: Vec<_> = node.elements().filter_map(|m| self.field(m)).collect();
                fields.sort_by_key(|field| field.offset_bits);
                Some(match fields.is_empty() && bytes == 0 {
                    true => SourceType::Incomplete { tag },
                    false => SourceType::Record { tag, bytes, fields },
                })
            }
            _ => None,
        }
    }

    /// One node holds all the dimensions. Rows of variable length get the size 0.
    fn array(&mut self, node: Node<'m>) -> Option<SourceType> {
        let mut element = self.source_type(node.base_type())?;
        let mut element_bytes = underlying(node.base_type()?)?.0.size_bits() / 8;
        let inner: Vec<_> = node.elements().skip(1).collect();
        for dimension in inner.into_iter().rev() {
            let bytes = dimension.length().and_then(|n| n.checked_mul(element_bytes)).unwrap_or(0);
            element = self.add(SourceType::Array { element, element_bytes, bytes });
            element_bytes = bytes;
        }
        Some(SourceType::Array { element, element_bytes, bytes: node.size_bits() / 8 })
    }

    fn field(&mut self, member: Node<'m>) -> Option<Field> {
        if member.tag()? != tag::MEMBER {
            return None;
        }
        Some(Field {
            name: member.member_name().unwrap_or_default(),
            offset_bits: member.offset_bits(),
            size_bits: member.size_bits(),
            ty: self.source_type(member.base_type())?,
        })
    }
}

/// The type under any typedefs, qualifiers and enumeration, and whether `restrict` is among those.
fn underlying(mut node: Node<'_>) -> Option<(Node<'_>, bool)> {
    let mut is_restricted = false;
    for _ in 0..LONGEST_CHAIN {
        match node.tag()? {
            tag::TYPEDEF
            | tag::CONST
            | tag::VOLATILE
            | tag::RESTRICT
            | tag::ATOMIC
            | tag::ENUMERATION => {
                is_restricted |= node.tag()? == tag::RESTRICT;
                node = node.base_type()?;
            }
            _ => return Some((node, is_restricted)),
        }
    }
    None
}

/// The C API shows the encoding of a basic type only in print; its name would not settle `char`.
fn basic(node: Node<'_>) -> Option<SourceType> {
    let printed = node.print();
    let (_, encoding) = printed.rsplit_once("encoding: DW_ATE_")?;
    let (signed, boolean) = match encoding.split([',', ')']).next()? {
        "signed" | "signed_char" => (true, false),
        "unsigned" | "unsigned_char" | "UTF" => (false, false),
        "boolean" => (false, true),
        "float" => return Some(SourceType::Float { bytes: node.size_bits() / 8 }),
        _ => return None,
    };
    Some(SourceType::Int { bytes: node.size_bits().div_ceil(8), signed, boolean })
}
