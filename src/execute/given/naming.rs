//! What a run is supplied with, as a person would write it.

use std::collections::BTreeMap;

use crate::budgets::execution::LONGEST_SHOWN_STRING;
use crate::budgets::memory::DEEPEST_TYPE;
use crate::execute::entry::Start;
use crate::execute::state::State;
use crate::execute::value::{Value, number};
use crate::ir::{SourceType, Ty, Types};
use crate::run::{Content, ORIGIN, Place, Role, Supplier, stream_bytes};

/// A C expression, and the type of what it denotes.
type Named = (String, Option<Ty>);
type Cell = (Place, Content);

struct Names<'a> {
    start: &'a Start<'a>,
    types: &'a Types,
    cells: &'a [Cell],
    /// The variables on the stack that point to a struct: the object and offset, the name, and the struct.
    views: Vec<((u32, i64), &'a str, Ty)>,
    /// By object: the first pointer to it, what that is taken to point to, and its offset.
    pointers: BTreeMap<u32, (Named, i64)>,
}

/// Each cell's name and value, and the type of each object. The bytes of a buffer are joined, and so are the
/// results of a function. A pointer that is only followed is left out, as is an initial value.
pub fn shown(
    start: &Start,
    state: &State,
    cells: &[Cell],
) -> (Vec<(String, String)>, BTreeMap<u32, Ty>) {
    let view = |(value, name, ty)| match value {
        Value::Pointer(object, at) => Some(((object, at - ORIGIN), name, ty)),
        _ => None,
    };
    let (types, views) = (&start.code.types, state.views(start.code).filter_map(view).collect());
    let mut names = Names { start, types, cells, views, pointers: BTreeMap::new() };
    let (mut shown, mut in_strings) = (Vec::<(String, String)>::new(), Vec::new());
    for &(place, content) in cells {
        if matches!(place, Place::Memory(object, _) if in_strings.contains(&object)) {
            continue;
        }
        let (name, ty) = names.name(place, content);
        let value = match content {
            _ if let Place::Result(Supplier::StandardInput, 0) = place => {
                names.stream(Supplier::StandardInput)
            }
            _ if let Place::Result(Supplier::StandardInput | Supplier::File(_), _) = place => {
                continue;
            }
            Content::Initial => continue,
            Content::Null => "NULL".into(),
            Content::Number { bits, bytes } => {
                let is_unsigned = ty.is_some_and(|ty| {
                    matches!(names.types.get(ty), SourceType::Int { signed: false, .. })
                });
                number(bits, bytes as u32 * 8, !is_unsigned).to_string()
            }
            Content::Pointer { object, offset, .. } if names.pointers.contains_key(&object) => {
                names.alias(object, offset)
            }
            Content::Pointer { object, offset, role } => {
                let pointee = ty.and_then(|ty| match types.get(ty) {
                    SourceType::Pointer(to) => {
                        to.map(|to| types.of(to)).filter(|to| types.bytes(*to) > 0)
                    }
                    _ => None,
                });
                let (pointer, pointee) = names.cast(&name, pointee, object, offset);
                names.pointers.insert(object, ((pointer, pointee), offset));
                match (role, names.buffer(object, offset, pointee)) {
                    (Role::Callback, _) => "a function that writes nothing".into(),
                    (Role::Stream, _) => names.stream(Supplier::File(object)),
                    (_, Some(text)) => {
                        in_strings.push(object);
                        text
                    }
                    _ if names.within(object).next().is_some() => continue,
                    _ => "any object".into(),
                }
            }
        };
        match shown
            .iter_mut()
            .rfind(|earlier| matches!(place, Place::Result(_, 1..)) && earlier.0 == name)
        {
            Some(earlier) => earlier.1 += &format!(" then {value}"),
            None => shown.push((name, value)),
        }
    }
    (shown, names.pointers.iter().filter_map(|(object, it)| Some((*object, it.0.1?))).collect())
}

/// The same for a standard input that starts with some bytes and then repeats others.
pub fn endless([first, then]: &[Vec<u8>; 2]) -> (String, String) {
    let value = match then.is_empty() {
        true => literal(first),
        false if first.chunks(then.len()).all(|part| part == then) => {
            format!("{} for ever", literal(then))
        }
        false => format!("{} and then {} for ever", literal(first), literal(then)),
    };
    ("stdin".into(), value)
}

/// A string literal of the bytes.
fn literal(text: &[u8]) -> String {
    let (mut literal, mut is_after_escape) = (String::new(), false);
    for &byte in text {
        let is_plain = (byte.is_ascii_graphic() || byte == b' ') && !b"\"\\`".contains(&byte);
        is_after_escape = !is_plain || (is_after_escape && byte.is_ascii_hexdigit());
        literal +=
            &if is_after_escape { format!("\\x{byte:02x}") } else { char::from(byte).into() };
    }
    format!("\"{literal}\"")
}

impl Names<'_> {
    /// The cells of an object, with their offsets.
    fn within(&self, object: u32) -> impl Iterator<Item = (i64, Content)> {
        self.cells.iter().filter_map(move |cell| match cell.0 {
            Place::Memory(at, offset) if at == object => Some((offset, cell.1)),
            _ => None,
        })
    }

    /// The pointer as the code uses it, which may cast it to another struct.
    fn cast(&self, name: &str, declared: Option<Ty>, object: u32, from: i64) -> Named {
        let holds_all = |ty: &Ty| {
            self.within(object).all(|(offset, content)| {
                self.types.split(*ty, offset - from).is_some_and(|it| it.0 == 0)
                    && self
                        .member(String::new(), "", *ty, offset - from)
                        .is_some_and(|it| self.fits(&it, content))
            })
        };
        let is_plain = declared.is_some_and(|ty| !self.types.is_record(ty) || holds_all(&ty));
        let others =
            self.views.iter().filter(|it| it.0 == (object, from) && Some(it.2) != declared);
        match others.filter(|_| !is_plain).max_by_key(|it| self.types.bytes(it.2)) {
            Some(&(_, variable, ty)) => match self.types.get(ty) {
                SourceType::Record { tag, .. } if !tag.is_empty() => {
                    (format!("((struct {tag} *){name})"), Some(ty))
                }
                _ => (format!("((typeof({variable})){name})"), Some(ty)),
            },
            None => (name.to_owned(), declared),
        }
    }

    /// Whether the scalar can hold the content, which may be that of another member of a union.
    fn fits(&self, scalar: &Named, content: Content) -> bool {
        scalar.1.is_some_and(|ty| match (self.types.get(ty), content) {
            (SourceType::Int { .. }, Content::Number { .. })
            | (SourceType::Float { .. }, Content::Number { bits: 0, .. })
            | (SourceType::Pointer(_), Content::Null | Content::Pointer { .. }) => {
                self.types.bytes(ty) == self.size(content)
            }
            _ => false,
        })
    }

    fn size(&self, content: Content) -> u64 {
        if let Content::Number { bytes, .. } = content { bytes } else { self.types.word() }
    }

    /// A string literal, if the object is an array of bytes, of which only some near the pointer
    /// matter. The others are zero.
    fn buffer(&self, object: u32, from: i64, pointee: Option<Ty>) -> Option<String> {
        let is_byte = |cell: (i64, Content)| matches!(cell.1, Content::Number { bytes: 1, .. });
        pointee
            .map_or(self.within(object).all(is_byte), |ty| self.types.is_character(ty))
            .then_some(())?;
        let mut text = Vec::new();
        for (offset, content) in self.within(object) {
            let Content::Number { bits, bytes } = content else { return None };
            let start = usize::try_from(offset - from)
                .ok()
                .filter(|_| offset - from < LONGEST_SHOWN_STRING)?;
            let end = start + bytes as usize;
            text.resize(text.len().max(end), 0);
            text[start..end].copy_from_slice(&bits.to_le_bytes()[..bytes as usize]);
        }
        match text[..] {
            [] => None,
            [first, ..] if text.len() > 8 && text.iter().all(|byte| *byte == first) => {
                Some(format!("{} times {}", text.len(), literal(&[first])))
            }
            _ => Some(literal(&text)),
        }
    }

    fn stream(&self, supplier: Supplier) -> String {
        match stream_bytes(self.cells, supplier) {
            bytes if bytes.is_empty() => "a stream at its end".into(),
            bytes => format!("{} and then its end", literal(&bytes)),
        }
    }

    /// A second pointer into an object, in terms of the first.
    fn alias(&self, object: u32, offset: i64) -> String {
        let ((first, ty), from) = self.pointers.get(&object).cloned().unwrap_or_default();
        let (distance, size) =
            (offset - from, ty.map_or(1, |ty| self.types.bytes(ty).cast_signed()));
        let (first, steps) = match distance % size {
            0 => (first, distance / size),
            _ => (format!("(char *){first}"), distance),
        };
        match steps {
            0 => first,
            _ => format!("{first} {} {}", if steps < 0 { '-' } else { '+' }, steps.abs()),
        }
    }

    fn name(&self, place: Place, content: Content) -> Named {
        let module = self.start.code.module;
        let pointer = |object| self.pointers.get(&object).cloned().unwrap_or_default();
        let (whole, member, offset) = match place {
            Place::Parameter(position) => {
                let unnamed = (format!("parameter {}", position + 1), None);
                return self.start.parameters[position]
                    .map_or(unnamed, |it| (it.name.clone(), it.ty));
            }
            Place::Result(Supplier::Stub(id), _) => {
                let function = &module.functions[id.0];
                return (format!("{}()", function.name), function.result_source_type);
            }
            Place::Result(Supplier::Callback(object), _) => {
                return (format!("{}()", pointer(object).0.0), None);
            }
            Place::Result(Supplier::StandardInput | Supplier::File(_), _) => {
                return ("stdin".into(), None);
            }
            Place::Result(Supplier::Opening, _) => return ("fopen()".into(), None),
            Place::Result(Supplier::Environment, _) => return ("getenv()".into(), None),
            Place::Memory(object, offset) => {
                let ((name, ty), from) = pointer(object);
                let member = ty.and_then(|ty| self.behind(&name, ty, offset - from));
                (name, member, offset - from)
            }
            Place::Global(id, offset) => {
                let global = &module.globals[id.0];
                let name = global.declaration.as_ref().map_or(&global.symbol, |it| &it.name);
                let ty = global.declaration.as_ref().and_then(|it| it.ty);
                (
                    format!("&{name}"),
                    ty.and_then(|ty| self.member(name.clone(), ".", ty, offset)),
                    offset,
                )
            }
        };
        member.filter(|member| self.fits(member, content)).unwrap_or_else(|| {
            match self.size(content) {
                1 => (format!("the byte at {whole} + {offset}"), None),
                bytes => (format!("the {bytes} bytes at {whole} + {offset}"), None),
            }
        })
    }

    /// The scalar that starts at the offset from a pointer to `ty`.
    fn behind(&self, pointer: &str, ty: Ty, offset: i64) -> Option<Named> {
        let (index, rest) = self.types.split(ty, offset)?;
        match index == 0 && self.types.is_record(ty) {
            true => self.member(pointer.to_owned(), "->", ty, rest),
            false => self.member(format!("{pointer}[{index}]"), ".", ty, rest),
        }
    }

    /// The scalar that starts at the offset in an object of type `ty`.
    fn member(
        &self,
        mut name: String,
        mut dot: &str,
        mut ty: Ty,
        mut offset: i64,
    ) -> Option<Named> {
        for _ in 0..DEEPEST_TYPE {
            if let &SourceType::Array { element, element_bytes, .. } = self.types.get(ty) {
                let index = offset.checked_div(element_bytes.cast_signed())?;
                (name, ty, offset) =
                    (format!("{name}[{index}]"), element, offset % element_bytes.cast_signed());
            } else if let Some((field, (start, _))) = self.types.member_at(ty, offset) {
                let is_whole = !matches!(self.types.get(field.ty), SourceType::Int { bytes, .. } if field.size_bits != 8 * bytes);
                is_whole.then_some(())?;
                if !field.name.is_empty() {
                    (name, dot) = (format!("{name}{dot}{}", field.name), ".");
                }
                (ty, offset) = (field.ty, offset - start);
            }
        }
        (offset == 0 && !self.types.is_record(ty)).then_some((name, Some(ty)))
    }
}
