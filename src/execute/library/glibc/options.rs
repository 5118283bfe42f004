//! `getopt` and its kin, which move the operands that they pass behind the options.

use super::record::{Record, Root, fields};
use super::{FAILURE, Glibc, INT, NULL, advance, count, require};
use crate::execute::domain::Domain;
use crate::execute::machine::{Step, Stop};
use crate::execute::value::Value;
use crate::ir::libc::native::{Native, Options};
use crate::ir::{Global, Module, Type, libc};

fields! {
    Parser after 0 {
        /// The addresses of [`VARIABLES`].
        Index,
        Argument,
        Culprit,
        Complains,
        /// 0 before the first call, and then the first byte of the options if it is `+` or `-`, or else 1.
        Order,
        /// The rest of a word of short options, or null.
        Rest,
        /// The indices between which the operands lie that have been passed.
        FirstOperand,
        EndOfOperands,
        /// What `optopt` is set to after each call.
        LastCulprit,
    }
}

/// With their sizes and first values.
const VARIABLES: [(Parser, &str, u64, u64); 4] = [
    (Parser::Index, "optind", 4, 1),
    (Parser::Argument, "optarg", 8, 0),
    (Parser::Culprit, "optopt", 4, b'?' as u64),
    (Parser::Complains, "opterr", 4, 1),
];

/// Whether the library reads or writes the global, which must then lie in memory.
pub fn is_shared(module: &Module, global: &Global) -> bool {
    global.external
        && VARIABLES.iter().any(|it| it.1 == global.symbol)
        && libc::natives(module).iter().any(|it| matches!(it, Some(Native::Options(_))))
}

/// The state of one call.
struct Parse {
    parser: Record<Parser>,
    words: Value,
    count: usize,
    index: usize,
    /// The short options, without a leading `+` or `-`.
    letters: Vec<u8>,
    rest: Value,
    argument: Value,
}

impl Parse {
    /// The result for an option that lacks its argument.
    fn missing(&self) -> u8 {
        if self.letters.starts_with(b":") { b':' } else { b'?' }
    }
}

/// A `struct option`.
#[derive(Clone, Copy, PartialEq)]
struct Long {
    takes: u64,
    flag: Value,
    value: u64,
}

/// A `char` as an `int`.
fn code(letter: u8) -> u64 {
    i64::from(letter.cast_signed()).cast_unsigned()
}

impl<D: Domain> Glibc<'_, '_, D> {
    pub(super) fn start_options(&mut self) -> Step<()> {
        let code = self.machine.code;
        if !code.functions.iter().any(|it| matches!(it.native, Some(Native::Options(_)))) {
            return Ok(());
        }
        let parser = self.record(Parser::End)?;
        for (field, name, size, first) in VARIABLES {
            let found =
                (0..).zip(&code.module.globals).find(|it| it.1.external && it.1.symbol == name);
            let address =
                found.map_or_else(|| self.object(size), |it| Ok(Value::Pointer(it.0, 0)))?;
            if found.is_none_or(|it| it.1.initializer.is_none()) {
                self.machine.state.memory.write(address, size, Value::Bits(first));
            }
            self.set(parser, field, address)?;
        }
        self.set(self.root, Root::Options, parser.pointer())
    }

    pub(super) fn next_option(&mut self, kind: Options) -> Step<Value> {
        let parser = Record::at(self.get(self.root, Root::Options))?;
        let (total, mut letters) = (self.signed(0)?, self.string(self.argument(2)?)?);
        let mut index = self.number_at(self.get(parser, Parser::Index), 32)? as usize;
        require(
            total > 0
                && index.max(1) <= total as usize
                && !letters.windows(2).any(|it| it == b"W;"),
        )?;
        let order = matches!(letters.first(), Some(b'+' | b'-')).then(|| letters.remove(0));
        if index == 0 || !self.is(parser, Parser::Order)? {
            index = index.max(1);
            self.put(
                parser,
                Parser::Order,
                order.unwrap_or(if kind == Options::Posix { b'+' } else { 1 }),
            )?;
            self.set(parser, Parser::Rest, NULL)?;
            self.set(parser, Parser::FirstOperand, count(index))?;
            self.set(parser, Parser::EndOfOperands, count(index))?;
        }
        let (words, rest) = (self.argument(1)?, self.get(parser, Parser::Rest));
        let mut parse =
            Parse { parser, words, count: total as usize, index, letters, rest, argument: NULL };
        let result = self.option(&mut parse, kind)?;
        self.set(parser, Parser::Rest, parse.rest)?;
        self.store(self.get(parser, Parser::Index), INT, count(parse.index))?;
        self.store(self.get(parser, Parser::Argument), Type::Pointer, parse.argument)?;
        let culprit = Value::Bits(self.known(parser, Parser::LastCulprit)?);
        self.store(self.get(parser, Parser::Culprit), INT, culprit).map(|()| result)
    }

    fn word(&mut self, parse: &Parse, index: usize) -> Step<Value> {
        self.pointer_at(advance(parse.words, 8 * index))
    }

    fn is_operand(&mut self, parse: &Parse) -> Step<bool> {
        let word = self.word(parse, parse.index)?;
        Ok(self.find(word, 1, b"-", true)? == 1 || self.machine.string_length(word, 2)? == 1)
    }

    /// Takes the next word as the argument, if there is one.
    fn take_word(&mut self, parse: &mut Parse) -> Step<bool> {
        let is_there = parse.index < parse.count;
        if is_there {
            (parse.argument, parse.index) = (self.word(parse, parse.index)?, parse.index + 1);
        }
        Ok(is_there)
    }

    fn refuse(&mut self, parse: &Parse, culprit: u64, result: u8) -> Step<Value> {
        self.put(parse.parser, Parser::LastCulprit, culprit).map(|()| Value::Bits(result.into()))
    }

    /// Moves the options that follow the operands before them. Gives where the operands then start.
    fn exchange(&mut self, parse: &Parse, first: usize, end: usize) -> Step<usize> {
        if first < end && end < parse.index {
            let mut words =
                (first..parse.index).map(|at| self.word(parse, at)).collect::<Step<Vec<_>>>()?;
            words.rotate_left(end - first);
            for (at, word) in (first..).zip(words) {
                self.store(advance(parse.words, 8 * at), Type::Pointer, word)?;
            }
        }
        Ok(first + parse.index - end)
    }

    /// Goes to the next word that holds options. If there is none, gives the result of the call.
    fn next_word(&mut self, parse: &mut Parse) -> Step<Option<Value>> {
        let (parser, order) = (parse.parser, self.known(parse.parser, Parser::Order)?);
        let mut first = parse.index.min(self.known(parser, Parser::FirstOperand)? as usize);
        let mut end = parse.index.min(self.known(parser, Parser::EndOfOperands)? as usize);
        if order == 1 {
            first = self.exchange(parse, first, end)?;
            while parse.index < parse.count && self.is_operand(parse)? {
                parse.index += 1;
            }
            end = parse.index;
        }
        if parse.index < parse.count {
            let word = self.word(parse, parse.index)?;
            if self.find(word, 2, b"-", false)? == 2 && self.machine.string_length(word, 3)? == 2 {
                parse.index += 1;
                first = self.exchange(parse, first, end)?;
                (end, parse.index) = (parse.count, parse.count);
            }
        }
        self.set(parser, Parser::FirstOperand, count(first))?;
        self.set(parser, Parser::EndOfOperands, count(end))?;
        Ok(if parse.index == parse.count {
            parse.index = if first == end { parse.index } else { first };
            Some(FAILURE)
        } else if !self.is_operand(parse)? {
            None
        } else if order == u64::from(b'+') {
            Some(FAILURE)
        } else {
            Some(Value::Bits(self.take_word(parse)?.into()))
        })
    }

    fn option(&mut self, parse: &mut Parse, kind: Options) -> Step<Value> {
        if parse.rest == NULL || self.known_byte(parse.rest)? == 0 {
            if let Some(result) = self.next_word(parse)? {
                return Ok(result);
            }
            let word = self.word(parse, parse.index)?;
            let text = self.string(word)?;
            let is_long =
                matches!(kind, Options::Long | Options::LongOnly) && self.argument(3)? != NULL;
            let is_double = is_long && text.starts_with(b"--");
            parse.rest = advance(word, 1 + usize::from(is_double));
            let is_letter = text.get(1).is_some_and(|letter| parse.letters.contains(letter));
            let is_single = is_long && kind == Options::LongOnly && (text.len() > 2 || !is_letter);
            if (is_double || is_single)
                && let Some(result) = self.long_option(parse, kind, !is_double && is_letter)?
            {
                return Ok(result);
            }
        }
        let letter = self.known_byte(parse.rest)?;
        parse.rest = advance(parse.rest, 1);
        let is_last = self.known_byte(parse.rest)? == 0;
        parse.index += usize::from(is_last);
        let Some(at) = parse.letters.iter().position(|it| *it == letter && !b":;".contains(it))
        else {
            return self.refuse(parse, code(letter), b'?');
        };
        if parse.letters[at + 1..].starts_with(b":") {
            let rest = std::mem::replace(&mut parse.rest, NULL);
            if !is_last {
                (parse.argument, parse.index) = (rest, parse.index + 1);
            } else if !parse.letters[at + 1..].starts_with(b"::") && !self.take_word(parse)? {
                return self.refuse(parse, code(letter), parse.missing());
            }
        }
        Ok(Value::Bits(code(letter)))
    }

    /// The long options that the name is a prefix of, each with its index; or just the one that it names.
    fn candidates(&mut self, name: &[u8]) -> Step<Vec<(usize, Long)>> {
        let mut found = Vec::new();
        for index in 0.. {
            let entry = advance(self.argument(3)?, 32 * index);
            let own = match self.pointer_at(entry)? {
                NULL => break,
                own => self.string(own)?,
            };
            if own.starts_with(name) {
                let (takes, flag) =
                    (self.number_at(advance(entry, 8), 32)?, self.pointer_at(advance(entry, 16))?);
                require(flag == NULL || flag.object().is_some())?;
                found.push((
                    index,
                    Long { takes, flag, value: self.number_at(advance(entry, 24), 32)? },
                ));
                if own == name {
                    return Ok(found.split_off(found.len() - 1));
                }
            }
        }
        Ok(found)
    }

    /// `None` if the word is none, and `may_be_short`.
    fn long_option(
        &mut self,
        parse: &mut Parse,
        kind: Options,
        may_be_short: bool,
    ) -> Step<Option<Value>> {
        let text = self.string(parse.rest)?;
        let name = text.split(|byte| *byte == b'=').next().ok_or(Stop::Gap)?;
        let found = self.candidates(name)?;
        if found.is_empty() && may_be_short {
            return Ok(None);
        }
        let start = std::mem::replace(&mut parse.rest, NULL);
        parse.index += 1;
        let is_clear = |first: &&(usize, Long)| {
            found[1..].iter().all(|it| kind == Options::Long && it.1 == first.1)
        };
        let Some(&(index, option)) = found.first().filter(is_clear) else {
            return self.refuse(parse, 0, b'?').map(Some);
        };
        if name.len() < text.len() {
            if option.takes == 0 {
                return self.refuse(parse, option.value, b'?').map(Some);
            }
            parse.argument = advance(start, name.len() + 1);
        } else if option.takes == 1 && !self.take_word(parse)? {
            return self.refuse(parse, option.value, parse.missing()).map(Some);
        }
        if self.argument(4)? != NULL {
            self.store(self.argument(4)?, INT, count(index))?;
        }
        if option.flag == NULL {
            return Ok(Some(Value::Bits(option.value)));
        }
        self.store(option.flag, INT, Value::Bits(option.value)).map(|()| Some(NULL))
    }
}
