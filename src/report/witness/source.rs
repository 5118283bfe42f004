//! Just enough of C's syntax to find the places that a witness must point at.
//!
//! The text is not preprocessed. So each query checks that it finds the token that the debug
//! information promises, and gives `None` for code that a macro wrote.

use std::ops::Range;

use crate::frontend::file;
use crate::report::source::is_word;

/// A word, a literal, a directive, or one character of punctuation.
struct Token {
    bytes: Range<usize>,
    line: u32,
    column: u32,
}

/// One input file, in tokens. A position is an index into them.
pub struct Source {
    pub name: String,
    /// The file as it is stored.
    pub stored: Vec<u8>,
    /// What clang read.
    text: Vec<u8>,
    tokens: Vec<Token>,
}

/// How deep statements may nest without braces.
const DEEPEST: usize = 2000;

impl Source {
    pub fn new(name: String, stored: Vec<u8>) -> Source {
        let text = file::decode(&stored).into_owned();
        let (mut tokens, mut start, mut line, mut line_start) = (Vec::new(), 0, 1, 0);
        while start < text.len() {
            let (length, is_token) = lexeme(&text[start..]);
            let bytes = start..start + length;
            if is_token {
                let column = u32::try_from(start - line_start + 1).unwrap_or(0);
                tokens.push(Token { bytes: bytes.clone(), line, column });
            }
            for newline in bytes.filter(|at| text[*at] == b'\n') {
                (line, line_start) = (line + 1, newline + 1);
            }
            start += length;
        }
        Source { name, stored, text, tokens }
    }

    /// Empty past the end.
    pub fn word(&self, position: usize) -> &str {
        let bytes = self.tokens.get(position).map(|token| &self.text[token.bytes.clone()]);
        bytes.map_or("", |bytes| str::from_utf8(bytes).unwrap_or("\"\""))
    }

    /// The line and the column of a token.
    pub fn place(&self, position: usize) -> Option<(u32, u32)> {
        self.tokens.get(position).map(|token| (token.line, token.column))
    }

    /// Whether a blank or a comment comes before the token.
    pub fn is_spaced(&self, position: usize) -> bool {
        let pair = self.tokens.get(position.saturating_sub(1)..=position);
        !matches!(pair, Some([before, token]) if before.bytes.end == token.bytes.start)
    }

    /// The token that starts there.
    pub fn at(&self, line: u32, column: u32) -> Option<usize> {
        self.tokens.binary_search_by_key(&(line, column), |token| (token.line, token.column)).ok()
    }

    /// The bracket that closes the one at `open`.
    pub fn closing(&self, open: usize) -> Option<usize> {
        let mut depth = 0usize;
        (open..self.tokens.len())
            .find(|position| {
                match self.word(*position) {
                    "(" | "[" | "{" => depth += 1,
                    ")" | "]" | "}" => depth = depth.saturating_sub(1),
                    _ => {}
                }
                depth == 0
            })
            .filter(|close| *close > open)
    }

    /// The innermost bracket that is open at `position`.
    fn opening(&self, position: usize) -> Option<usize> {
        let mut depth = 1usize;
        (0..position).rev().find(|earlier| {
            match self.word(*earlier) {
                ")" | "]" | "}" => depth += 1,
                "(" | "[" | "{" => depth -= 1,
                _ => {}
            }
            depth == 0
        })
    }

    /// The first `word` from `position` on that is not inside brackets opened since.
    pub fn next(&self, mut position: usize, word: &str) -> Option<usize> {
        loop {
            match self.word(position) {
                found if found == word => return Some(position),
                "" | ")" | "]" | "}" => return None,
                "(" | "[" | "{" => position = self.closing(position)? + 1,
                _ => position += 1,
            }
        }
    }

    /// The body of the function that is defined with this name on this line.
    pub fn body(&self, name: &str, line: u32) -> Option<Range<usize>> {
        let first = self.tokens.partition_point(|token| token.line < line);
        let on_line = (first..self.tokens.len()).take_while(|at| self.tokens[*at].line == line);
        // The name may stand in brackets, which keep a macro of that name away.
        let parameters = |at: usize| match self.word(at + 1) {
            ")" if at > 0 && self.word(at - 1) == "(" => (at - 1, at + 2),
            _ => (at, at + 1),
        };
        let mut named = on_line.filter(|at| self.word(*at) == name).map(parameters);
        let is_definition = |&(start, open): &(usize, usize)| {
            self.word(open) == "("
                && self.opening(start).is_none()
                && self.closing(open).is_some_and(|end| ![";", ","].contains(&self.word(end + 1)))
        };
        let open = self.next(named.find(is_definition)?.0, "{")?;
        Some(open..self.closing(open)?)
    }

    /// A statement that runs exactly when the one at `position` starts: if it can, one with no brace.
    pub fn first_statement(&self, position: usize) -> usize {
        let inner = self.word(position + 1);
        let is_plain = inner != "}" && !inner.starts_with('#') && self.word(position + 2) != ":";
        if self.word(position) == "{" && is_plain { position + 1 } else { position }
    }

    /// The tokens of the statement that starts at `position`.
    pub fn statement(&self, position: usize) -> Option<Range<usize>> {
        Some(position..self.statement_end(position, DEEPEST)? + 1)
    }

    /// The last token of the statement that starts at `position`.
    fn statement_end(&self, position: usize, depth: usize) -> Option<usize> {
        let inner = |start| self.statement_end(start, depth.checked_sub(1)?);
        match self.word(position) {
            "{" => self.closing(position),
            "for" | "while" | "switch" => inner(self.closing(position + 1)? + 1),
            "if" => {
                let end = inner(self.closing(position + 1)? + 1)?;
                if self.word(end + 1) == "else" { inner(end + 2) } else { Some(end) }
            }
            "do" => self.next(inner(position + 1)? + 1, ";"),
            "case" => inner(self.next(position, ":")? + 1),
            word if word.starts_with('#') => inner(position + 1),
            _ if self.word(position + 1) == ":" => inner(position + 2),
            _ => self.next(position, ";"),
        }
    }

    /// Whether the tokens may make `name` mean something that the debug information does not list
    /// as a variable of the function: a constant, a type, a function, a global or a macro.
    pub fn may_rebind(&self, name: &str, mut tokens: Range<usize>) -> bool {
        let mentions = |start: usize, end: Option<usize>| {
            end.is_none_or(|end| (start..end).any(|at| self.word(at) == name))
        };
        tokens.any(|at| match self.word(at) {
            "typedef" | "extern" => mentions(at, self.next(at, ";")),
            "enum" => (at + 1..=at + 2)
                .any(|open| self.word(open) == "{" && mentions(open, self.closing(open))),
            word => match word.strip_prefix('#') {
                Some(directive) => directive.split_whitespace().take(2).eq(["define", name]),
                None => word == name && self.word(at + 1) == "(",
            },
        })
    }

    /// Where the local or the parameter declared at `position` is in scope, in a function's `body`.
    pub fn scope(&self, position: usize, body: &Range<usize>) -> Option<Range<usize>> {
        if position < body.start {
            return Some(body.clone());
        }
        let mut open = self.opening(position)?;
        loop {
            match (self.word(open.checked_sub(1)?), self.word(open)) {
                (_, "{") => return Some(position..self.closing(open)?),
                ("for", _) => return Some(position..self.statement(open - 1)?.end),
                _ => open = self.opening(open)?,
            }
        }
    }
}

/// The length of the token, blank or comment that `text` starts with, and whether it is a token.
fn lexeme(text: &[u8]) -> (usize, bool) {
    match text {
        [b'/', b'*', rest @ ..] => {
            (rest.windows(2).position(|end| end == b"*/").map_or(text.len(), |at| at + 4), false)
        }
        [b'/', b'/', ..] => (until(text, b'\n'), false),
        [b'#', ..] => (directive(text), true),
        [quote @ (b'"' | b'\''), ..] => ((until(text, *quote) + 1).min(text.len()), true),
        [first, ..] if is_word(*first) => {
            (text.iter().take_while(|byte| is_word(**byte)).count(), true)
        }
        [first, ..] => (1, !first.is_ascii_whitespace() && *first != b'\\'),
        [] => (0, false),
    }
}

/// Where the first `end` or newline after the first byte is, passing over escapes.
fn until(text: &[u8], end: u8) -> usize {
    let mut at = 1;
    while at < text.len() && text[at] != end && text[at] != b'\n' {
        at += match &text[at..] {
            [b'\\', b'\r', b'\n', ..] => 3,
            [b'\\', ..] => 2,
            _ => 1,
        };
    }
    at.min(text.len())
}

/// A directive ends with its line, or with a comment that starts there and goes on.
fn directive(text: &[u8]) -> usize {
    let line = &text[..until(text, b'\n')];
    let last = |mark: &[u8]| line.windows(2).rposition(|pair| pair == mark);
    last(b"/*")
        .filter(|open| Some(*open) > last(b"*/") && !line.contains(&b'"'))
        .unwrap_or(line.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn source(text: &str) -> Source {
        Source::new("a.c".into(), text.into())
    }

    #[test]
    fn brackets_in_comments_literals_and_directives_do_not_count() {
        let source = source("f( /* ) */ \")\\\")\", // )\n#define A ) \\\n )\n ')' )");
        assert_eq!(source.place(source.closing(1).unwrap()), Some((4, 6)));
    }

    #[test]
    fn the_variable_of_a_for_loop_ends_with_its_statement() {
        let source = source("void f(int n) {\nfor (int i;;) if (n) do {} while (i); else i;\ni; }");
        let body = source.body("f", 1).unwrap();
        let scope = source.scope(source.at(2, 10).unwrap(), &body).unwrap();
        assert_eq!(source.place(scope.end), Some((3, 1)));
        assert_eq!(source.scope(source.at(1, 12).unwrap(), &body), Some(body));
    }

    #[test]
    fn a_name_can_be_taken_by_what_is_not_a_variable() {
        let rebinds = |text| source(text).may_rebind("n", 0..12);
        for text in
            ["enum e { m, n };", "typedef int n;", "extern int n;", "int n(void);", "# define n 4"]
        {
            assert!(rebinds(text), "{text}");
        }
        for text in ["enum e n = m;", "typedef int t; t n;", "#define m n", "f(n);"] {
            assert!(!rebinds(text), "{text}");
        }
    }

    #[test]
    fn any_query_of_any_text_has_an_answer() {
        let sample = "#define n \\\n 1 /* a\n */\nvoid f(int n) { enum e { m }; // )\n\
            for (int i;;) if (n) do {} while ('}'); else l: switch (n) case 1: g(\"\\\"\"); }";
        crate::mutation::survive(&[sample], 300, |text| {
            let source = Source::new("a.c".into(), text.into());
            let all = 0..source.tokens.len() + 2;
            for at in all.clone() {
                source.scope(at, &all);
                source.statement_end(source.first_statement(at), DEEPEST);
                source.may_rebind("n", at..at + 1);
                let found = source.place(at).map(|(line, column)| source.at(line, column));
                assert!(found.is_none_or(|found| found == Some(at)));
            }
            source.body("f", 4).is_some()
        });
    }

    #[test]
    fn unfinished_text_is_read_to_its_end() {
        for text in ["f(/*", "f(\"\\", "f(#\\", "f(//"] {
            assert_eq!(source(text).closing(1), None);
        }
    }
}
