//! `fnmatch` in the "C" locale. A pattern that glibc reads in a way of its own is a gap.

use std::ops::RangeInclusive;

use super::record::Root;
use super::{Glibc, NULL, require};
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::value::Value;

/// The flags.
const PATH_NAME: u64 = 1;
const NO_ESCAPE: u64 = 2;
const PERIOD: u64 = 4;
const CASE_FOLD: u64 = 16;

enum Token {
    Byte(u8),
    /// `?` and `*`.
    One,
    Many,
    /// With whether it is negated.
    Set(Vec<RangeInclusive<u8>>, bool),
}

/// Takes a byte that stands for itself, with its backslash if it has one.
fn literal(pattern: &mut &[u8], flags: u64) -> Option<u8> {
    match *pattern.split_off_first()? {
        b'\\' if flags & NO_ESCAPE == 0 => pattern.split_off_first().copied(),
        byte => Some(byte),
    }
}

/// Takes what follows a `[`. It gives nothing for a class, a collating symbol or a missing `]`.
fn set(pattern: &mut &[u8], flags: u64) -> Option<Token> {
    let member = |pattern: &mut &[u8]| match pattern {
        [b'[', b':' | b'=' | b'.', ..] => None,
        _ => literal(pattern, flags),
    };
    let is_negated = matches!(pattern, [b'!' | b'^', ..]);
    *pattern = &pattern[usize::from(is_negated)..];
    let mut ranges = Vec::new();
    loop {
        let first = member(pattern)?;
        let is_range = matches!(pattern, [b'-', next, ..] if *next != b']');
        *pattern = &pattern[usize::from(is_range)..];
        ranges.push(first..=if is_range { member(pattern)? } else { first });
        if let Some(rest) = pattern.strip_prefix(b"]") {
            *pattern = rest;
            return Some(Token::Set(ranges, is_negated));
        }
    }
}

fn parse(mut pattern: &[u8], flags: u64) -> Option<Vec<Token>> {
    let mut tokens = Vec::new();
    while let [first, rest @ ..] = pattern {
        let token = match first {
            b'?' | b'*' | b'[' => {
                pattern = rest;
                match first {
                    b'?' => Token::One,
                    b'*' => Token::Many,
                    _ => set(&mut pattern, flags)?,
                }
            }
            // glibc does not always take an escaped slash for the end of a name.
            _ if flags & (PATH_NAME | NO_ESCAPE) == PATH_NAME && pattern.starts_with(b"\\/") => {
                return None;
            }
            _ => Token::Byte(literal(&mut pattern, flags)?),
        };
        // In `*?[.]`, it takes a period in the second place for a leading one.
        if flags & PERIOD != 0 && matches!(token, Token::Set(..)) {
            let run =
                || tokens.iter().rev().take_while(|it| matches!(it, Token::One | Token::Many));
            if run().any(|it| matches!(it, Token::One)) && run().any(|it| matches!(it, Token::Many))
            {
                return None;
            }
        }
        tokens.push(token);
    }
    Some(tokens)
}

fn is_match(tokens: &[Token], name: &[u8], flags: u64) -> bool {
    let is_separator = |at: usize| flags & PATH_NAME != 0 && name[at] == b'/';
    let is_hidden = |at: usize| {
        flags & PERIOD != 0 && name.get(at) == Some(&b'.') && (at == 0 || is_separator(at - 1))
    };
    let accepts = |token: &Token, at: usize| match token {
        Token::Byte(byte) => name[at] == *byte,
        _ if is_separator(at) || is_hidden(at) => false,
        Token::Set(ranges, is_negated) => {
            ranges.iter().any(|range| range.contains(&name[at])) != *is_negated
        }
        Token::One | Token::Many => true,
    };
    // By length, whether the tokens so far match that prefix of the name.
    let mut matched: Vec<bool> = (0..=name.len()).map(|end| end == 0).collect();
    for token in tokens {
        let mut next = vec![false; matched.len()];
        for end in 0..next.len() {
            let takes_last = |from: &[bool]| end > 0 && from[end - 1] && accepts(token, end - 1);
            next[end] = match token {
                Token::Many => matched[end] && !is_hidden(end) || takes_last(&next),
                _ => takes_last(&matched),
            };
        }
        matched = next;
    }
    matched[name.len()]
}

impl<D: Domain> Glibc<'_, '_, D> {
    pub(super) fn match_name(&mut self) -> Step<Value> {
        let flags = self.number(2)?;
        require(flags & !(PATH_NAME | NO_ESCAPE | PERIOD | CASE_FOLD) == 0)?;
        require([Root::Unicode, Root::Locale].iter().all(|it| self.get(self.root, *it) == NULL))?;
        let mut pattern = self.string(self.argument(0)?)?;
        let mut name = self.string(self.argument(1)?)?;
        if flags & CASE_FOLD != 0 {
            pattern.make_ascii_lowercase();
            name.make_ascii_lowercase();
        }
        let work = pattern.len().saturating_mul(name.len() + 1);
        require(work < 1 << 24)?;
        self.machine.fuel -= work as i64 / 4;
        let tokens = parse(&pattern, flags).ok_or(Stop::Gap)?;
        Ok(Value::Bits((!is_match(&tokens, &name, flags)).into()))
    }
}
