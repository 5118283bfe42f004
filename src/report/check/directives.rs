//! The comments with which an author answers a finding.

use crate::frontend::file::characters;
use crate::report::source::{Highlighter, Listing, Mark};

const OPENING: &str = "blact:";

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// The loop is meant to run for ever.
    Endless,
    /// With the reason.
    Accept(String),
}

pub struct Directive<'a> {
    pub mark: Mark<'a>,
    /// The line of code that it is about: its own, or else the next.
    pub about: u32,
    /// Or what is wrong with it, as a clause.
    pub answer: Result<Answer, String>,
}

pub fn scan(listing: &Listing) -> Vec<Directive<'_>> {
    let lines =
        || (1..=listing.length()).map(|number| (number, listing.line(number).unwrap_or_default()));
    let find = |line: &[u8]| line.windows(OPENING.len()).rposition(|it| it == OPENING.as_bytes());
    if lines().all(|line| find(line.1).is_none()) {
        return Vec::new();
    }
    let (mut highlighter, mut found, mut placed) = (Highlighter::default(), Vec::new(), 0);
    for (line, bytes) in lines() {
        let (text, mut has_code) = (characters(bytes), false);
        for (stretch, class) in highlighter.line(&text) {
            let (is_comment, stretch) = (class == Some("c"), text[stretch].trim());
            has_code |= !is_comment && !stretch.is_empty();
            let words =
                stretch.trim_start_matches(['/', '*', '!', ' ', '\t']).strip_prefix(OPENING);
            if let (true, Some(words), Some(start)) = (is_comment, words, find(bytes)) {
                let answer = parse(words.split("*/").next().unwrap_or_default().trim());
                let mark = Mark { listing, line, bytes: start..start + OPENING.len() };
                found.push(Directive { mark, about: 0, answer });
            }
        }
        if has_code {
            found[placed..].iter_mut().for_each(|directive| directive.about = line);
            placed = found.len();
        }
    }
    found
}

fn parse(words: &str) -> Result<Answer, String> {
    let (verb, rest) =
        words.split_at(words.find(|c: char| !c.is_alphanumeric()).unwrap_or(words.len()));
    match (verb, rest.trim_start_matches([':', ',', '-', ' ', '\t'])) {
        ("endless", _) => Ok(Answer::Endless),
        ("accept", "") => Err("`accept` needs a reason after it".into()),
        ("accept", reason) => Ok(Answer::Accept(reason.into())),
        _ => Err(format!("`{verb}` is no directive; there are `endless` and `accept REASON`")),
    }
}
