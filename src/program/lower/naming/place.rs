//! The source expression of a load or a store, made again from the instructions of its address.
//!
//! Casts between pointers and the choice of a union's member leave no trace in the IR. So each
//! reading that the types allow is tried, and where none fits the cast is written out. A name that
//! [is plain](is_plain) denotes just the scalar that is accessed, and may stand in a condition. Any
//! other is only for people, and has `...` for what is left out.

use crate::budgets::memory::DEEPEST_NAME;
use crate::budgets::promotion::MOST_READINGS;
use crate::ir::{
    Cast, Declaration, Field, Index, IntegerOp, Kind, Module, Operation, Outline, SourceType,
    SourceTypeId, Step, Type, Value, operands,
};

/// How an access of this type reads in the source. The model takes its bits as `kind`.
pub fn place(
    module: &Module,
    outline: &Outline,
    address: &Value,
    ty: Type,
    kind: Option<Kind>,
) -> String {
    let found = Speller { module, outline }.scalars(address, ty, DEEPEST_NAME).into_iter();
    let is_read_alike = |found: &Text| Kind::of(module, ty, found.ty) == kind;
    match found.min_by_key(|found| !is_read_alike(found)) {
        Some(found) if is_read_alike(&found) || !is_plain(&found.text) => found.text,
        Some(found) => {
            let is_unsigned = matches!(kind, Some(Kind::Int(read)) if !read.signed);
            format!(
                "({}{}){}",
                if is_unsigned { "unsigned " } else { "" },
                word(module, ty),
                found.text
            )
        }
        None => UNKNOWN.into(),
    }
}

/// Whether the name has only variables, members, subscripts and `*`.
pub fn is_plain(name: &str) -> bool {
    let is_postfix = |rest: &str| rest.is_empty() || rest.starts_with(['-', '.', '[', ']']);
    let has_cast = !name.split(')').skip(1).all(is_postfix);
    !name.contains([' ', '&']) && !name.contains(UNKNOWN) && !has_cast
}

const UNKNOWN: &str = "...";

/// A C expression, and its type if that is known.
#[derive(Clone)]
struct Text {
    text: String,
    ty: Option<SourceTypeId>,
}

impl From<String> for Text {
    fn from(text: String) -> Text {
        Text { text, ty: None }
    }
}

/// An object, and the way that is left to go from its start.
#[derive(Clone)]
struct Cursor<'m> {
    name: String,
    /// Whether `name` is a pointer to the object, not the object.
    indirect: bool,
    ty: SourceTypeId,
    offset: i64,
    indices: Vec<&'m Index>,
}

impl Cursor<'_> {
    fn object(&self) -> String {
        if self.indirect { format!("*{}", self.name) } else { self.name.clone() }
    }
}

/// One [`Operation::Address`].
type Move<'m> = (i64, &'m [Index], Step);

struct Speller<'a, 'm> {
    module: &'a Module,
    outline: &'a Outline<'m>,
}

impl<'m> Speller<'_, 'm> {
    /// The readings of an access, likeliest first.
    fn scalars(&self, address: &Value, ty: Type, depth: usize) -> Vec<Text> {
        let Some(depth) = depth.checked_sub(1) else { return Vec::new() };
        let (mut root, mut moves) = (address, Vec::new());
        while moves.len() < 4 * DEEPEST_NAME
            && let Some(Operation::Address { base, offset, indices, step }) =
                self.outline.definition(root)
        {
            moves.push((*offset, &indices[..], *step));
            root = base;
        }
        if let Value::Global { offset, .. } = root
            && *offset != 0
        {
            moves.push((*offset, &[], Step::Mixed));
        }
        moves.reverse();
        let mut found = Vec::new();
        let pointer = if let Some(Declaration { name, ty: declared, .. }) = self.variable(root) {
            if moves.is_empty() && declared.is_none() {
                return vec![name.clone().into()];
            }
            if let Some(at) = declared.and_then(|own| cursor(name.clone(), false, own, &moves)) {
                self.descend(at, ty, (depth, DEEPEST_NAME), &mut found);
            }
            found.is_empty().then(|| format!("&{name}"))
        } else {
            let pointers = self.values(root, depth);
            for at in pointers.iter().filter_map(|each| self.behind(each, &moves, depth)) {
                self.descend(at, ty, (depth, DEEPEST_NAME), &mut found);
            }
            pointers.into_iter().next().map(|pointer| pointer.text)
        };
        if found.is_empty() {
            found.push(
                self.with_cast(pointer.as_deref().unwrap_or(UNKNOWN), &moves, ty, depth).into(),
            );
        }
        found
    }

    fn variable(&self, address: &Value) -> Option<&Declaration> {
        match (address, self.outline.definition(address)) {
            (Value::Global { id, .. }, _) => self.module.globals[id.0].declaration.as_ref(),
            (_, Some(Operation::Alloca { declaration, .. })) => declaration.as_ref(),
            _ => None,
        }
    }

    /// The element that the first moves take the pointer to.
    fn behind(&self, pointer: &Text, moves: &[Move<'m>], depth: usize) -> Option<Cursor<'m>> {
        let SourceType::Pointer(Some(ty)) = self.module.source_types[pointer.ty?.0] else {
            return None;
        };
        let size = self.bytes(ty);
        let steps = moves.iter().take_while(|each| each.2 == Step::Arithmetic(size)).count();
        let mut at = cursor(pointer.text.clone(), true, ty, &moves[..steps])?;
        if at.offset != 0 || !at.indices.is_empty() {
            let subscript = self.subscript(&mut at, size, depth)?;
            (at.name, at.indirect) = (format!("{}[{subscript}]", postfix(&at.name)), false);
        }
        cursor(at.name, at.indirect, ty, &moves[steps..])
    }

    /// Takes from the cursor what counts in elements of this size.
    fn subscript(&self, at: &mut Cursor, size: u64, depth: usize) -> Option<String> {
        let size = i64::try_from(size).ok().filter(|size| *size > 0)?;
        let own = at.indices.extract_if(.., |index| index.stride == size);
        let mut terms: Vec<String> = own.map(|index| self.operand(&index.value, depth)).collect();
        if at.offset.div_euclid(size) != 0 || terms.is_empty() {
            terms.push(at.offset.div_euclid(size).to_string());
        }
        at.offset = at.offset.rem_euclid(size);
        Some(terms.join(" + ").replace("+ -", "- "))
    }

    /// Adds the scalars of type `ty` that the cursor may lead to.
    fn descend(
        &self,
        mut at: Cursor,
        ty: Type,
        (depth, levels): (usize, usize),
        found: &mut Vec<Text>,
    ) {
        let Some(levels) = levels.checked_sub(1).filter(|_| found.len() < MOST_READINGS) else {
            return;
        };
        match &self.module.source_types[at.ty.0] {
            SourceType::Array { element, element_bytes, .. } => {
                if let Some(subscript) = self.subscript(&mut at, *element_bytes, depth) {
                    let name = format!("{}[{subscript}]", postfix(&at.object()));
                    let element = Cursor { name, indirect: false, ty: *element, ..at };
                    self.descend(element, ty, (depth, levels), found);
                }
            }
            SourceType::Record { fields, .. } => {
                let mut holders: Vec<_> =
                    fields.iter().filter(|f| self.holds(f, at.offset)).collect();
                holders.sort_by_key(|field| !self.suits(field.ty, ty));
                for field in holders.into_iter().take(MOST_READINGS) {
                    if self.is_bit_field(field) {
                        return found.push(format!("bit-fields of {}", at.object()).into());
                    }
                    let offset = at.offset - (field.offset_bits / 8).cast_signed();
                    let mut member = Cursor { ty: field.ty, offset, ..at.clone() };
                    if !field.name.is_empty() {
                        let arrow = if at.indirect { "->" } else { "." };
                        member.name = format!("{}{arrow}{}", postfix(&at.name), field.name);
                        member.indirect = false;
                    }
                    self.descend(member, ty, (depth, levels), found);
                }
            }
            _ if at.offset == 0 && at.indices.is_empty() && self.suits(at.ty, ty) => {
                found.push(Text { text: at.object(), ty: Some(at.ty) });
            }
            _ => {}
        }
    }

    /// Whether the member holds the byte. An array of no length has no end.
    fn holds(&self, field: &Field, offset: i64) -> bool {
        let end = match self.module.source_types[field.ty.0] {
            SourceType::Array { bytes: 0, .. } => u64::MAX,
            _ => field.offset_bits.saturating_add(field.size_bits).div_ceil(8),
        };
        u64::try_from(offset).is_ok_and(|offset| (field.offset_bits / 8..end).contains(&offset))
    }

    fn is_bit_field(&self, field: &Field) -> bool {
        matches!(self.module.source_types[field.ty.0], SourceType::Int { bytes, .. }
            if field.size_bits != 8 * bytes || !field.offset_bits.is_multiple_of(8))
    }

    /// Whether the source type is a scalar that is accessed as `ty`.
    fn suits(&self, source: SourceTypeId, ty: Type) -> bool {
        self.bytes(source) == operands::bytes(self.module, ty)
            && matches!(
                (&self.module.source_types[source.0], ty),
                (SourceType::Int { .. }, Type::Int(_))
                    | (SourceType::Pointer(_), Type::Pointer)
                    | (SourceType::Float { .. }, Type::F32 | Type::F64)
            )
    }

    fn bytes(&self, ty: SourceTypeId) -> u64 {
        match self.module.source_types[ty.0] {
            SourceType::Int { bytes, .. }
            | SourceType::Float { bytes }
            | SourceType::Array { bytes, .. }
            | SourceType::Record { bytes, .. } => bytes,
            SourceType::Pointer(_) => operands::bytes(self.module, Type::Pointer),
            _ => 0,
        }
    }

    /// The access, where the declared types have no such scalar.
    fn with_cast(&self, pointer: &str, moves: &[Move], ty: Type, depth: usize) -> String {
        let (cast, width) = (pointer_to(self.module, ty), operands::bytes(self.module, ty));
        let offset = moves.iter().fold(0i64, |sum, each| sum.wrapping_add(each.0));
        let indices: Vec<&Index> = moves.iter().flat_map(|each| each.1).collect();
        match (offset, &indices[..]) {
            (0, []) => format!("*({cast}){pointer}"),
            (0, [index]) if index.stride == width.cast_signed() => {
                format!("(({cast}){pointer})[{}]", self.operand(&index.value, depth))
            }
            (_, []) => format!("*({cast})((char *){pointer} + {offset})"),
            _ => format!("*({cast})((char *){pointer} + {UNKNOWN})"),
        }
    }

    /// A subscript, or a part of one. It counts double, since there may be two of them.
    fn operand(&self, value: &Value, depth: usize) -> String {
        let first = self.values(value, depth.saturating_sub(1)).into_iter().next();
        first.map_or(UNKNOWN.into(), |found| found.text)
    }

    /// The readings of a value, likeliest first.
    fn values(&self, value: &Value, depth: usize) -> Vec<Text> {
        let (module, Some(inner)) = (self.module, depth.checked_sub(1)) else { return Vec::new() };
        let text = match (value, self.outline.definition(value)) {
            (Value::Int { bits: bits @ 1..=128, value }, _) => {
                ((value << (128 - bits)).cast_signed() >> (128 - bits)).to_string()
            }
            (_, Some(Operation::Load { address, .. })) => {
                return self.scalars(
                    address,
                    operands::type_of(self.outline.function, value),
                    depth,
                );
            }
            (_, Some(Operation::Cast { kind, value })) => {
                let converted =
                    |found: Text| match (kind, found.ty.map(|ty| &module.source_types[ty.0])) {
                        (Cast::SignExtend, Some(SourceType::Int { signed: true, .. }))
                        | (Cast::ZeroExtend, Some(SourceType::Int { signed: false, .. })) => found,
                        _ if !is_plain(&found.text) => found.text.into(),
                        (Cast::ZeroExtend, _) => format!(
                            "(unsigned {}){}",
                            word(module, operands::type_of(self.outline.function, value)),
                            found.text
                        )
                        .into(),
                        _ => format!("({UNKNOWN}){}", found.text).into(),
                    };
                return self.values(value, inner).into_iter().map(converted).collect();
            }
            (_, Some(Operation::Integer { op, left, right, .. })) => {
                let operand = |value| match self.outline.definition(value) {
                    Some(Operation::Integer { .. }) => format!("({})", self.operand(value, inner)),
                    _ => self.operand(value, inner),
                };
                format!("{} {} {}", operand(left), symbol(*op), operand(right))
            }
            (_, Some(Operation::Call { callee: Value::Function(id), .. })) => {
                let callee = &module.functions[id.0];
                let text = format!("{}({UNKNOWN})", callee.name);
                return vec![Text { text, ty: callee.result_source_type }];
            }
            _ => return Vec::new(),
        };
        vec![text.into()]
    }
}

fn cursor<'m>(
    name: String,
    indirect: bool,
    ty: SourceTypeId,
    moves: &[Move<'m>],
) -> Option<Cursor<'m>> {
    let offset = moves.iter().try_fold(0i64, |sum, each| sum.checked_add(each.0))?;
    let indices = moves.iter().flat_map(|each| each.1).collect();
    Some(Cursor { name, indirect, ty, offset, indices })
}

/// The expression, fit to stand before a postfix operator.
fn postfix(name: &str) -> String {
    if name.starts_with('*') { format!("({name})") } else { name.into() }
}

fn word(module: &Module, ty: Type) -> &'static str {
    match (ty, operands::bytes(module, ty)) {
        (Type::Pointer, _) => "void *",
        (Type::F32, _) => "float",
        (Type::F64, _) => "double",
        (Type::Int(_), 1) => "char",
        (Type::Int(_), 2) => "short",
        (Type::Int(_), 4) => "int",
        (Type::Int(_), 8) => "long long",
        _ => UNKNOWN,
    }
}

fn pointer_to(module: &Module, ty: Type) -> String {
    format!("{}{}*", word(module, ty), if ty == Type::Pointer { "" } else { " " })
}

fn symbol(op: IntegerOp) -> &'static str {
    match op {
        IntegerOp::Add => "+",
        IntegerOp::Sub => "-",
        IntegerOp::Mul => "*",
        IntegerOp::UDiv | IntegerOp::SDiv => "/",
        IntegerOp::URem | IntegerOp::SRem => "%",
        IntegerOp::Shl => "<<",
        IntegerOp::LShr | IntegerOp::AShr => ">>",
        IntegerOp::And => "&",
        IntegerOp::Or => "|",
        IntegerOp::Xor => "^",
    }
}
