//! Clang's syntax tree, read from its dump as text, which is a tenth of the size of that in JSON.

use std::ops::Range;

/// With these, clang dumps the tree of preprocessed text.
pub const DUMP_FLAGS: &[&str] =
    &["-fsyntax-only", "-undef", "-fno-color-diagnostics", "-Xclang", "-ast-dump"];

/// The text with no directives and on one line, so that a column of the dump is an offset. It ends
/// with the declaration that [`Node::long_bits`] reads.
pub fn one_line(text: &str) -> String {
    let mut joined = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        match line.trim_start().starts_with('#') {
            true => joined.extend(std::iter::repeat_n(' ', line.len())),
            false => joined += &line.replace(['\n', '\r'], " "),
        }
    }
    joined + " extern char __blact_long[sizeof(long)];\n"
}

#[derive(Debug)]
pub struct Node<'d> {
    /// Clang's name for its class, such as `BinaryOperator`.
    pub kind: &'d str,
    /// What references to a declaration call it.
    pub id: &'d str,
    /// Its bytes in the text. `None` if it is implicit.
    pub range: Option<Range<usize>>,
    /// The rest of its line: a name, types in quotes, and flags.
    details: &'d str,
    pub children: Vec<Node<'d>>,
}

impl<'d> Node<'d> {
    /// The root of the dump of `text`.
    pub fn parse(dump: &'d str, text: &str) -> Option<Node<'d>> {
        let mut open: Vec<Node> = Vec::new();
        let close = |open: &mut Vec<Node<'d>>, depth: usize| {
            while open.len() > depth {
                let child = open.pop()?;
                open.last_mut()?.children.push(child);
            }
            Some(())
        };
        for line in dump.lines() {
            let own = line.trim_start_matches([' ', '|', '`', '-']);
            close(&mut open, (line.len() - own.len()) / 2)?;
            open.push(Node::of_line(own.strip_prefix("array_filler: ").unwrap_or(own), text));
        }
        close(&mut open, 1)?;
        open.pop()
    }

    fn of_line(line: &'d str, text: &str) -> Node<'d> {
        let (kind, rest) = line.split_once(' ').unwrap_or((line, ""));
        let (id, rest) = rest.split_once(' ').unwrap_or((rest, ""));
        let (places, details) = bracketed(rest).unwrap_or(("", rest));
        let offset = |place: &str| place.rsplit(':').next()?.parse::<usize>().ok()?.checked_sub(1);
        let (first, last) = places.split_once(", ").unwrap_or((places, places));
        let range = offset(first).zip(offset(last)).and_then(|(start, last)| {
            let range = start..last + token_length(text.get(last..)?);
            text.get(range.clone()).map(|_| range)
        });
        Node { kind, id, range, details, children: Vec::new() }
    }

    /// The width of `long`, if this is the root.
    pub fn long_bits(&self) -> Option<u32> {
        let bytes = self.children.last()?.ty().strip_prefix("char[")?.strip_suffix(']')?;
        bytes.parse::<u32>().ok()?.checked_mul(8)
    }

    /// Its type, without the outermost typedefs.
    pub fn ty(&self) -> &'d str {
        first_type(self.details).0
    }

    /// The type that a compound assignment computes in.
    pub fn computed_type(&self) -> &'d str {
        self.details.split_once("ComputeResultTy=").map_or("", |(_, rest)| first_type(rest).0)
    }

    /// An operator, or the name that a reference refers to.
    pub fn symbol(&self) -> &'d str {
        first_type(self.details).1.split('\'').nth(1).unwrap_or_default()
    }

    /// The name of a declaration.
    pub fn name(&self) -> &'d str {
        self.head().next_back().unwrap_or_default()
    }

    /// Whether something refers to this declaration.
    pub fn is_referenced(&self) -> bool {
        self.head().rev().skip(1).any(|word| matches!(word, "used" | "referenced"))
    }

    fn head(&self) -> impl DoubleEndedIterator<Item = &'d str> {
        self.details.split('\'').next().unwrap_or_default().split_whitespace()
    }

    /// The words that follow its type.
    pub fn flags(&self) -> impl Iterator<Item = &'d str> {
        first_type(self.details).1.split_whitespace()
    }

    pub fn has(&self, flag: &str) -> bool {
        self.flags().any(|word| word == flag)
    }

    /// The declaration that a reference refers to.
    pub fn target(&self) -> &'d str {
        self.flags().find(|word| word.starts_with("0x")).unwrap_or_default()
    }

    /// The children but for attributes and the values that clang has noted.
    pub fn parts(&self) -> impl Iterator<Item = &Node<'d>> {
        self.children.iter().filter(|child| !child.kind.ends_with("Attr") && child.kind != "value:")
    }

    /// What it is, inside any parentheses.
    pub fn bare(&self) -> &Node<'d> {
        match &self.children[..] {
            [inner] if self.kind == "ParenExpr" => inner.bare(),
            _ => self,
        }
    }
}

/// What lies in the first angle brackets, which may nest, and what follows them.
fn bracketed(text: &str) -> Option<(&str, &str)> {
    let (inner, mut depth) = (text.split_once('<')?.1, 1);
    let end = inner.find(|letter| {
        depth += i32::from(letter == '<') - i32::from(letter == '>');
        depth == 0
    })?;
    Some((&inner[..end], &inner[end + 1..]))
}

/// `B` of the first `'A':'B'` or `'B'`, and what follows it.
fn first_type(details: &str) -> (&str, &str) {
    let Some((ty, rest)) = details.split_once('\'').and_then(|(_, rest)| rest.split_once('\''))
    else {
        return ("", details);
    };
    rest.strip_prefix(":'").and_then(|rest| rest.split_once('\'')).unwrap_or((ty, rest))
}

/// The length of the first token, which must be one that can end an expression or a declarator.
fn token_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let is_number = matches!(bytes, [b'0'..=b'9' | b'.', ..]);
    let continues = |at: usize| match bytes[at] {
        b'.' => is_number,
        b'+' | b'-' => is_number && b"eEpP".contains(&bytes[at - 1]),
        byte => byte.is_ascii_alphanumeric() || b"_$\\".contains(&byte) || !byte.is_ascii(),
    };
    let word = (0..bytes.len()).find(|&at| !continues(at)).unwrap_or(bytes.len());
    match bytes[word..] {
        [quote @ (b'"' | b'\''), ..] if matches!(&text[..word], "" | "L" | "u" | "U" | "u8") => {
            let mut at = word + 1;
            while bytes.get(at).is_some_and(|&byte| byte != quote) {
                at += if bytes[at] == b'\\' { 2 } else { 1 };
            }
            at + 1
        }
        _ if word > 0 => word,
        [b'+', b'+', ..] | [b'-', b'-', ..] | [b':' | b'%', b'>', ..] => 2,
        _ => 1,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_ends_where_c_ends_it() {
        for token in ["x1", "0x1fUL", "1.5e+3", "'\\''", "L\"a\\\"b\"", "++", ")", ":>"] {
            assert_eq!(token_length(&format!("{token}-y")), token.len(), "{token}");
        }
    }

    #[test]
    fn a_dump_gives_ranges_types_and_operators() {
        let dump = "TranslationUnitDecl 0x1 <<invalid sloc>> <invalid sloc>\n\
            `-BinaryOperator 0x2 <<stdin>:1:1, col:5> 'size_t':'unsigned long' '<<'\n  \
            |-DeclRefExpr 0x3 <col:1> 'int' lvalue Var 0x9 'n' 'int'\n  \
            `-IntegerLiteral 0x4 <col:5> 'int' 40\n";
        let root = Node::parse(dump, "n <<40;").unwrap();
        let shift = &root.children[0];
        assert_eq!((shift.ty(), shift.symbol()), ("unsigned long", "<<"));
        assert_eq!((shift.range.clone(), shift.children[0].target()), (Some(0..6), "0x9"));
    }
}
