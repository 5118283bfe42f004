//! Enough of C's tokens to colour a listing.

use std::ops::Range;

const KEYWORDS: &str = "_Bool auto bool break case char const continue default do double else enum \
    extern float for goto if inline int long register restrict return short signed sizeof static \
    struct switch typedef union unsigned void volatile while";

/// Reads a file line by line.
#[derive(Default)]
pub struct Highlighter {
    in_comment: bool,
}

impl Highlighter {
    /// The next line in stretches that cover it, each with a class of the stylesheet or with none.
    pub fn line(&mut self, line: &str) -> Vec<(Range<usize>, Option<&'static str>)> {
        let mut stretches: Vec<(Range<usize>, _)> = Vec::new();
        let mut start = 0;
        while start < line.len() {
            let (length, class) = self.token(&line[start..]);
            match stretches.last_mut() {
                Some((last, same)) if *same == class => last.end += length,
                _ => stretches.push((start..start + length, class)),
            }
            start += length;
        }
        stretches
    }

    fn token(&mut self, text: &str) -> (usize, Option<&'static str>) {
        let word = |text: &str| {
            text.find(|letter: char| !letter.is_alphanumeric() && letter != '_')
                .unwrap_or(text.len())
        };
        if self.in_comment {
            let end = text.find("*/");
            self.in_comment = end.is_none();
            return (end.map_or(text.len(), |end| end + 2), Some("c"));
        }
        match text.as_bytes() {
            [b'/', b'*', ..] => {
                self.in_comment = true;
                (2, Some("c"))
            }
            [b'/', b'/', ..] => (text.len(), Some("c")),
            [quote @ (b'"' | b'\''), rest @ ..] => {
                let mut escaped = false;
                let end = rest.iter().position(|byte| {
                    let ends = !escaped && byte == quote;
                    escaped = !escaped && *byte == b'\\';
                    ends
                });
                (end.map_or(text.len(), |end| end + 2), Some("s"))
            }
            [b'#', ..] => (1 + word(&text[1..]), Some("k")),
            [b'0'..=b'9', ..] => (word(text), Some("s")),
            _ => match word(text) {
                0 => (text.chars().next().map_or(1, char::len_utf8), None),
                length => {
                    (length, KEYWORDS.split(' ').any(|key| key == &text[..length]).then_some("k"))
                }
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_span_lines_and_do_not_start_in_strings() {
        let mut highlighter = Highlighter::default();
        let mut classed = |line: &'static str| -> Vec<_> {
            let stretches = highlighter.line(line).into_iter();
            stretches.filter_map(|(bytes, class)| Some((&line[bytes], class?))).collect()
        };
        assert_eq!(classed(r#"f("\"/*é") /* if"#), [(r#""\"/*é""#, "s"), ("/* if", "c")]);
        assert_eq!(classed("do */ if (iffy)"), [("do */", "c"), ("if", "k")]);
    }
}
