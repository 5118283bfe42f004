//! Small random changes to a scenario, drawn from the program's constants and from what it compares.

use fastrand::Rng;

use crate::budgets::outside::{LONGEST_MUTANT, LONGEST_TOKEN, MOST_WORDS, ORDINARY_NUMBER};
use crate::execute::code::{Code, Op};
use crate::ir::{self, GlobalId, initializer};
use crate::run::{Argument, INPUT_FILE, Scenario};

/// Where lengths and counts tend to go wrong.
const EDGES: [i64; 16] = [0, 0, 0, 1, 1, 2, 3, 4, 8, -1, -1, -2, 127, 128, 256, 65536];

/// What the program looks for in its input. Both lists ascend.
pub struct Dictionary {
    strings: Vec<Vec<u8>>,
    numbers: Vec<u64>,
}

impl Dictionary {
    pub fn new(code: &Code) -> Dictionary {
        let module = code.module;
        let string =
            |id| initializer::string(module, &ir::Value::Global { id: GlobalId(id), offset: 0 });
        let strings = (0..module.globals.len())
            .filter_map(string)
            .filter(|it| (1..=LONGEST_TOKEN).contains(&it.len()));
        let cases = code.instructions.iter().flat_map(|instruction| match &instruction.op {
            Op::Switch(_, cases) => &cases[..],
            _ => &[],
        });
        let mut numbers: Vec<u64> = cases
            .copied()
            .chain(code.constants.iter().map(|it| it.cast_unsigned()))
            .chain([0])
            .collect();
        numbers.sort_unstable();
        numbers.dedup();
        let mut strings: Vec<_> = strings.chain([INPUT_FILE.into()]).collect();
        strings.sort_unstable();
        strings.dedup();
        Dictionary { strings, numbers }
    }
}

/// A part of a scenario that may be chosen freely.
pub enum Part<'s> {
    Bytes(&'s mut Vec<u8>),
    Number(&'s mut u64),
}

/// Those of the arguments, in the order in which a run makes them.
pub fn parts(calls: &mut [crate::run::Call]) -> impl Iterator<Item = Part<'_>> {
    calls.iter_mut().flat_map(|call| &mut call.arguments).flat_map(|argument| match argument {
        Argument::Number(number) => vec![Part::Number(number)],
        Argument::Bytes(bytes) | Argument::Text(bytes) => vec![Part::Bytes(bytes)],
        Argument::Words(words) => words.iter_mut().map(Part::Bytes).collect(),
        _ => Vec::new(),
    })
}

/// Whether a user might well pass it. It is read with a sign, in 32 bits or in 64.
pub fn is_ordinary(number: u64) -> bool {
    let signed = u32::try_from(number).map_or(number.cast_signed(), |low| low.cast_signed().into());
    (-ORDINARY_NUMBER..ORDINARY_NUMBER).contains(&signed)
}

pub struct Mutator<'a> {
    pub random: Rng,
    pub dictionary: &'a Dictionary,
    /// Whether runs start at `main`, and whether they have called a function with no body.
    pub is_main: bool,
    pub calls_stubs: bool,
    /// Those of the dictionary that runs have compared with.
    pub wanted: Vec<&'a [u8]>,
}

impl Mutator<'_> {
    /// One change. It may splice in bytes of the `donor`.
    pub fn mutate(&mut self, scenario: &mut Scenario, donor: &Scenario, compared: &[[u64; 2]]) {
        let reads_input = self.is_main || scenario.passes_input();
        let Scenario { calls, input, answer } = scenario;
        if let Some(Argument::Words(words)) =
            calls.last_mut().and_then(|call| call.arguments.get_mut(1))
            && self.random.u8(..8) == 0
        {
            return self.change_words(words);
        }
        let mut parts: Vec<Part> = parts(calls).collect();
        parts.extend(reads_input.then_some(Part::Bytes(input)));
        parts.extend(answer.as_mut().filter(|_| self.calls_stubs).map(Part::Number));
        let weight =
            |part: &Part| if let Part::Bytes(bytes) = part { 4 + bytes.len().min(28) } else { 1 };
        let mut pick = self.random.usize(..parts.iter().map(weight).sum::<usize>().max(1));
        let is_picked =
            |part: &Part| pick.checked_sub(weight(part)).map(|rest| pick = rest).is_none();
        match parts.into_iter().find(is_picked) {
            Some(Part::Bytes(bytes)) => self.change_bytes(bytes, donor, compared),
            Some(Part::Number(number)) => {
                *number = Some(self.number(*number, compared))
                    .filter(|it| is_ordinary(*it))
                    .unwrap_or(*number);
            }
            None => {}
        }
    }

    fn change_words(&mut self, words: &mut Vec<Vec<u8>>) {
        let at = self.random.usize(1..=words.len().max(1)).min(words.len());
        match self.random.u8(..3) {
            0 if at < words.len() => drop(words.remove(at)),
            _ if words.len() >= MOST_WORDS => {}
            1 => words.insert(at, vec![b'-', self.random.alphanumeric() as u8]),
            _ => words.insert(at, self.token().into()),
        }
    }

    /// Makes it likelier that these are inserted, if they are strings of the program.
    pub fn prefer(&mut self, text: &[u8]) {
        let strings = &self.dictionary.strings;
        if let Ok(at) = strings.binary_search_by(|it| it[..].cmp(text))
            && !self.wanted.contains(&text)
        {
            self.wanted.push(&strings[at]);
        }
    }

    fn token(&mut self) -> &[u8] {
        if let Some(wanted) = self.wanted.get(self.random.usize(..=3 * self.wanted.len() / 2)) {
            return wanted;
        }
        &self.dictionary.strings[self.random.usize(..self.dictionary.strings.len())]
    }

    /// The sides of a comparison that did not find them equal, in either order.
    fn comparison(&mut self, compared: &[[u64; 2]]) -> [u64; 2] {
        let start = self.random.usize(..compared.len().max(1));
        let mut all = compared[start..].iter().chain(&compared[..start]);
        let mut sides = all.find(|it| it[0] != it[1]).copied().unwrap_or_default();
        sides.rotate_left(usize::from(self.random.u8(..4) == 0));
        sides
    }

    fn number(&mut self, old: u64, compared: &[[u64; 2]]) -> u64 {
        match self.random.u8(..6) {
            0 | 1 => EDGES[self.random.usize(..EDGES.len())].cast_unsigned(),
            2 => old.wrapping_add_signed(self.random.i64(-8..=8)),
            3 => self.dictionary.numbers[self.random.usize(..self.dictionary.numbers.len())],
            4 => self.comparison(compared)[1].wrapping_add_signed(self.random.i64(-1..=1)),
            _ => self.random.u64(..256),
        }
    }

    fn change_bytes(&mut self, bytes: &mut Vec<u8>, donor: &Scenario, compared: &[[u64; 2]]) {
        let (length, longest) = (bytes.len(), LONGEST_MUTANT.max(bytes.len()));
        // What steers a parser tends to come first.
        let near = [length, length, length / 4, length.min(16)][self.random.usize(..4)];
        let at = self.random.usize(..=near);
        let most = [2, 4, 16, 128][self.random.usize(..4)];
        let count = self.random.usize(1..=most);
        let end = |count: usize| (at + count).min(length);
        let (replaced, new): (usize, Vec<u8>) = match self.random.u8(..17) {
            16 => {
                let pattern = &bytes[at.saturating_sub(self.random.usize(1..=4))..at];
                (
                    count * self.random.usize(..2),
                    pattern.iter().copied().cycle().take(count).collect(),
                )
            }
            0 => {
                (1, bytes.get(at).map(|byte| byte ^ 1 << self.random.u8(..8)).into_iter().collect())
            }
            1 => (self.random.usize(..2), vec![self.random.u8(..)]),
            2 => (count, Vec::new()),
            3 => (if self.random.bool() { length } else { count }, Vec::new()),
            4 => (
                count * self.random.usize(..2),
                vec![[0, 0xff, self.random.u8(..)][self.random.usize(..3)]; count],
            ),
            5 => {
                let from = self.random.usize(..=length);
                (count * self.random.usize(..2), bytes[from..(from + count).min(length)].into())
            }
            6 => {
                let token = self.token().to_vec();
                (token.len() * self.random.usize(..2), token)
            }
            7 => {
                let lent = donor.longest();
                (
                    if self.random.bool() { length } else { 0 },
                    lent[self.random.usize(..=lent.len())..].into(),
                )
            }
            8 => {
                let digits = bytes[at..].iter().take_while(|byte| byte.is_ascii_digit()).count();
                (digits, self.number(0, compared).cast_signed().to_string().into())
            }
            9..=11 => return self.satisfy(bytes, at, compared),
            12 => (0, vec![self.number(0, compared) as u8]),
            _ => {
                let width = [1, 1, 1, 2, 2, 4, 4, 8][self.random.usize(..8)];
                let (is_big, mut old) = (self.random.bool(), [0; 8]);
                old[..end(width) - at].copy_from_slice(&bytes[at..end(width)]);
                if is_big {
                    old[..width].reverse();
                }
                (width, encode(self.number(u64::from_le_bytes(old), compared), width, is_big))
            }
        };
        bytes.splice(at..end(replaced), new);
        bytes.truncate(longest);
    }

    /// Puts one side of a comparison where the other stands, or else at `start`.
    fn satisfy(&mut self, bytes: &mut Vec<u8>, start: usize, compared: &[[u64; 2]]) {
        let ([seen, wanted], is_big) = (self.comparison(compared), self.random.bool());
        let wanted = wanted.wrapping_add_signed([0, 0, 0, 0, 1, -1][self.random.usize(..6)]);
        let width =
            [1, 2, 4].into_iter().find(|width| (seen | wanted) >> (8 * width) == 0).unwrap_or(8);
        let (seen, wanted) = (encode(seen, width, is_big), encode(wanted, width, is_big));
        let at = (start..bytes.len())
            .chain(0..start)
            .find(|at| bytes[*at..].starts_with(&seen))
            .unwrap_or(start);
        bytes.splice(at..(at + width).min(bytes.len()), wanted);
    }
}

pub fn encode(number: u64, width: usize, is_big: bool) -> Vec<u8> {
    if is_big {
        number.to_be_bytes()[8 - width..].into()
    } else {
        number.to_le_bytes()[..width].into()
    }
}
