//! Values that are terms over the inputs, for the search that is [aimed](super::aim) at a loop.
//!
//! An operation on a term gives a term, and a test of one is a question. What a run must not do,
//! such as divide by zero, becomes a fact about the inputs without a question.

use rustc_hash::FxHashMap;

use super::code::{Operand, Subscript};
use super::domain::Domain;
use super::inputs::{Input, Source};
use super::machine::{Machine, Question, Step, Stop};
use super::memory::Kind;
use super::value::{Value, extend, range, truncate};
use crate::budgets::aim::{
    DEEPEST_TERM, FARTHEST_INDEX, LARGEST_TABLE, LIKELY_SIZE, MOST_TERM_INPUTS, NEARBY,
};
use crate::budgets::outside::MOST_VARIABLES;
use crate::ir::{IntegerOp, Predicate};
use crate::logic::words::{Found, Op, Path, Word, Words};

#[derive(Default)]
pub struct Terms {
    pub words: Words,
    /// Each variable has the number of its input.
    pub path: Path,
    /// The last fact that a run needed and could not have.
    pub refused: Option<Word>,
    /// By constant object and size of entry.
    tables: FxHashMap<(u32, u64), Option<u32>>,
}

impl Terms {
    fn word(&mut self, value: Value, bits: u32) -> Option<Word> {
        match value {
            Value::Bits(value) => Some(self.words.constant(value, bits)),
            Value::Word(word) => Some(self.words.resize(word, bits, false)),
            _ => None,
        }
    }

    fn value(&self, word: Word) -> Value {
        self.path.settled(&self.words, word).map_or(Value::Word(word), Value::Bits)
    }

    fn offset(&mut self, pointer: Value, bits: u32) -> Option<(u32, Word)> {
        match pointer {
            Value::Pointer(object, offset) => {
                Some((object, self.words.constant(offset.cast_unsigned(), bits)))
            }
            Value::Offset(object, offset) => Some((object, offset)),
            _ => None,
        }
    }

    fn pointer(&self, object: u32, offset: Word) -> Value {
        match self.value(offset) {
            Value::Bits(known) => Value::Pointer(object, extend(known, self.words.bits(offset))),
            _ => Value::Offset(object, offset),
        }
    }

    fn test(&mut self, predicate: Predicate, left: Word, right: Word) -> Word {
        let (op, left, right, is_negated) = match predicate {
            Predicate::Eq => (Op::Eq, left, right, false),
            Predicate::Ne => (Op::Eq, left, right, true),
            Predicate::Ult => (Op::Ult, left, right, false),
            Predicate::Slt => (Op::Slt, left, right, false),
            Predicate::Ule => (Op::Ult, right, left, true),
            Predicate::Sle => (Op::Slt, right, left, true),
        };
        let test = self.words.binary(op, left, right);
        if is_negated { self.words.not(test) } else { test }
    }

    /// The condition that two numbers, or two pointers into one object, are equal.
    pub fn equality(&mut self, one: Value, other: Value, pointer_bits: u32) -> Option<Word> {
        let (left, right) = match (one, other) {
            (Value::Word(word), rest) | (rest, Value::Word(word)) => {
                (word, self.word(rest, self.words.bits(word))?)
            }
            _ => {
                let (one, other) =
                    (self.offset(one, pointer_bits)?, self.offset(other, pointer_bits)?);
                (one.0 == other.0).then_some((one.1, other.1))?
            }
        };
        Some(self.words.binary(Op::Eq, left, right))
    }

    /// A variable for the input of this number, as a value of `bits` bits.
    fn variable(&mut self, number: u32, (low, high): (i128, i128), bits: u32, usual: u64) -> Value {
        if low == high {
            self.path.introduce(number, low as u64);
            return Value::Bits(truncate(low as u64, bits));
        }
        let (signed, span) = (low < 0, (high - low).ilog2() + 1);
        let is_whole = range(span, signed) == (low, high);
        let width = if is_whole { span } else { 64 };
        let usual = if is_whole { usual } else { 0.clamp(low, high) as u64 };
        self.path.introduce(number, truncate(usual, width));
        let variable = self.words.variable(number, width);
        if !is_whole {
            let [low, high] = [low, high].map(|end| self.words.constant(end as u64, width));
            for (less, more) in [(low, variable), (variable, high)] {
                let fact = self.test(Predicate::Sle, less, more);
                self.path.add(&self.words, fact, false);
            }
        }
        Value::Word(self.words.resize(variable, bits, signed))
    }
}

impl Domain for Terms {
    fn input(
        machine: &mut Machine<Self>,
        input: Input,
        bits: u32,
        usual: Option<u64>,
    ) -> Step<Value> {
        let id = machine.inputs.add(input);
        Ok(machine.domain.variable(id, (input.low, input.high), bits, usual.unwrap_or(0)))
    }

    /// Each is an input, in the order in which they are asked for. Late ones keep their values.
    fn chosen(machine: &mut Machine<Self>, number: u64, bits: u32) -> Step<Value> {
        match machine.inputs.all().len() {
            ..MOST_VARIABLES => {
                machine.input_near(Source::Choice, range(bits, false), bits, Some(number))
            }
            _ => Ok(Value::Bits(number)),
        }
    }

    fn fix(&mut self, input: u32, value: u64) {
        self.path.introduce(input, value);
    }

    fn has_open_pointers(_: &Machine<Self>) -> bool {
        true
    }

    fn terms(&self) -> Option<&Terms> {
        Some(self)
    }

    fn terms_mut(&mut self) -> Option<&mut Terms> {
        Some(self)
    }
}

impl<D: Domain> Machine<'_, D> {
    /// No other domain has values that are terms.
    fn open(&mut self) -> Step<&mut Terms> {
        self.domain.terms_mut().ok_or(Stop::Gap)
    }

    fn assume(&mut self, fact: Word) -> Step<()> {
        let Terms { words, path, refused, .. } = self.open()?;
        if path.add(words, fact, true) == Found::Yes {
            return Ok(());
        }
        *refused = Some(fact);
        Err(Stop::Gap)
    }

    /// Goes on only where the bit is set.
    pub fn insist(&mut self, bit: Value) -> Step<()> {
        match bit {
            Value::Word(fact) => self.assume(fact),
            _ if self.is_true(bit, 1)? == Some(true) => Ok(()),
            _ => Err(Stop::Gap),
        }
    }

    /// Whether the condition holds. `usual` says which answer is much the likelier to help.
    pub fn decide(&mut self, condition: Word, usual: Option<bool>) -> Step<bool> {
        let is_native = self.world.is_native();
        let Terms { words, path, .. } = self.open()?;
        match path.knows(words, condition) {
            Some(holds) => Ok(holds),
            // It keeps to the inputs that it has. So no routine of its library has to run twice.
            None if is_native => {
                let holds = path.value(words, condition) == 1;
                let fact = if holds { condition } else { words.not(condition) };
                path.add(words, fact, false);
                Ok(holds)
            }
            None => self.ask(Question::Holds(condition, usual)),
        }
    }

    /// Whether a bit that stands for a free choice is set.
    pub fn either(&mut self, bit: Word) -> Step<bool> {
        let Terms { words, path, .. } = self.open()?;
        path.knows(words, bit).map_or_else(|| self.ask(Question::Coin(bit)), Ok)
    }

    /// Whether a bit that is seldom set is.
    pub fn is_unusual(&mut self, bit: Value) -> Step<bool> {
        match bit {
            Value::Word(bit) => self.decide(bit, Some(false)),
            _ => Ok(self.is_true(bit, 1)? == Some(true)),
        }
    }

    /// Whether the run so far depends on a bit that is an input.
    pub fn is_examined(&mut self, bit: Value) -> bool {
        match (bit, self.domain.terms_mut()) {
            (Value::Word(bit), Some(Terms { words, path, .. })) => path.knows(words, bit).is_some(),
            (Value::Input(id, _), _) => self.inputs.get(id).examined,
            _ => true,
        }
    }

    /// The value as it is with the inputs that are chosen at present, which later facts may change.
    pub fn likely(&self, value: Value) -> Value {
        let Some(Terms { words, path, .. }) = self.domain.terms() else { return value };
        match value {
            Value::Word(word) => Value::Bits(path.value(words, word)),
            Value::Offset(object, word) => {
                Value::Pointer(object, extend(path.value(words, word), words.bits(word)))
            }
            _ => value,
        }
    }

    /// Chooses the inputs so that a number is a likely size, if that is easy.
    pub fn prefer_small(&mut self, value: Value) {
        if let (Value::Word(word), Some(Terms { words, path, .. })) =
            (value, self.domain.terms_mut())
            && words.bits(word) > 16
        {
            let is_small = words.with(Op::Ult, word, LIKELY_SIZE);
            path.prefer(words, is_small);
        }
    }

    /// The [likely](Self::likely) value, for good. Other values are left for later.
    pub fn pin(&mut self, value: Value) -> Step<Value> {
        if let Value::Word(word) | Value::Offset(_, word) = value {
            let Terms { words, path, .. } = self.open()?;
            let fact = words.with(Op::Eq, word, path.value(words, word));
            self.decide(fact, Some(true))?;
        }
        Ok(self.likely(value))
    }

    /// Pins a pointer, at an offset that leaves this many bytes in its object.
    pub fn pinned(&mut self, value: Value, room: u64) -> Step<Value> {
        if !matches!(value, Value::Offset(..)) {
            return Ok(value);
        }
        // An index that nothing has decided yet should not be negative.
        if let (Value::Offset(object, offset), Value::Pointer(_, at)) = (value, self.likely(value))
            && let Some((size, kind)) = self.state.memory.shape(object)
            && !(kind.origin() - NEARBY..size.cast_signed()).contains(&at)
        {
            let Terms { words, path, .. } = self.open()?;
            let relative = words.with(Op::Sub, offset, kind.origin().cast_unsigned());
            let is_ahead = words.with(Op::Ult, relative, size / 2);
            path.add(words, is_ahead, false);
        }
        self.stay_inside(value, room)?;
        self.pin(value)
    }

    fn stay_inside(&mut self, pointer: Value, room: u64) -> Step<Word> {
        let bits = self.code.module.pointer_bits;
        let (object, offset) = self.open()?.offset(pointer, bits).ok_or(Stop::Gap)?;
        let size = self.state.memory.shape(object).ok_or(Stop::Gap)?.0;
        let fact = self.open()?.words.with(Op::Ult, offset, (size + 1).saturating_sub(room));
        self.assume(fact).map(|()| offset)
    }

    /// The pointer plus a number of bytes, of which either may be a term.
    pub fn moved(&mut self, pointer: Value, by: Value) -> Value {
        let bits = self.code.module.pointer_bits;
        let moved = |terms: &mut Terms| {
            let ((object, offset), by) = (terms.offset(pointer, bits)?, terms.word(by, bits)?);
            let sum = terms.words.binary(Op::Add, offset, by);
            Some(terms.pointer(object, sum))
        };
        self.domain.terms_mut().and_then(moved).unwrap_or(Value::Unknown)
    }

    /// `None` if the operands should be pinned instead.
    pub fn open_integer(
        &mut self,
        op: IntegerOp,
        bits: u32,
        unbounded: bool,
        sides: [Value; 2],
    ) -> Step<Option<Value>> {
        let terms = self.open()?;
        let is_large = |side: &Value| {
            matches!(side, Value::Word(word) | Value::Offset(_, word)
                if terms.words.depth(*word) > DEEPEST_TERM
                    || terms.words.variables(*word).len() > MOST_TERM_INPUTS)
        };
        if sides.iter().any(is_large) {
            return Ok(None);
        }
        let divides =
            matches!(op, IntegerOp::UDiv | IntegerOp::SDiv | IntegerOp::URem | IntegerOp::SRem);
        let (numbers, pointers) =
            (sides.map(|it| terms.word(it, bits)), sides.map(|it| terms.offset(it, bits)));
        Ok(Some(match (op, numbers, pointers) {
            (_, [Some(left), Some(right)], _) => self.combine(op, unbounded, left, right)?,
            (IntegerOp::Sub, _, [Some(left), Some(right)]) if left.0 == right.0 => {
                self.combine(op, false, left.1, right.1)?
            }
            (IntegerOp::Add | IntegerOp::Sub, [_, Some(by)], [Some((object, offset)), _]) => {
                let sum = terms.words.binary(operator(op), offset, by);
                if unbounded { Value::Unknown } else { terms.pointer(object, sum) }
            }
            _ if divides || op == IntegerOp::And => return Ok(None),
            _ => Value::Unknown,
        }))
    }

    fn combine(&mut self, op: IntegerOp, unbounded: bool, left: Word, right: Word) -> Step<Value> {
        let (op, words) = (operator(op), &mut self.open()?.words);
        let bits = words.bits(left);
        let is_defined = match op {
            Op::UDiv | Op::URem | Op::SDiv | Op::SRem => {
                let is_zero = words.with(Op::Eq, right, 0);
                words.not(is_zero)
            }
            Op::Shl | Op::LShr | Op::AShr => words.with(Op::Ult, right, bits.into()),
            _ => words.constant(1, 1),
        };
        self.assume(is_defined)?;
        let terms = self.open()?;
        if unbounded && matches!(op, Op::Add | Op::Sub | Op::Mul | Op::Shl) {
            let fits = terms.words.fits(op, left, right);
            if terms.path.add(&terms.words, fits, false) != Found::Yes {
                return Ok(Value::Unknown);
            }
        }
        let result = terms.words.binary(op, left, right);
        Ok(terms.value(result))
    }

    /// The comparison as a term, if it is of numbers or within one object.
    pub fn open_compare(
        &mut self,
        predicate: Predicate,
        bits: u32,
        sides: [Value; 2],
    ) -> Step<Option<Word>> {
        let terms = self.open()?;
        let (left, right) = match sides.map(|side| terms.word(side, bits)) {
            [Some(left), Some(right)] => (left, right),
            _ if sides[0].object().is_some() && sides[0].object() == sides[1].object() => {
                (self.stay_inside(sides[0], 0)?, self.stay_inside(sides[1], 0)?)
            }
            _ => return Ok(None),
        };
        Ok(Some(self.open()?.test(predicate, left, right)))
    }

    /// For a comparison with another object or with null: any address in the object of an open one.
    pub fn somewhere(&mut self, value: Value) -> Step<Value> {
        let Value::Offset(object, _) = value else { return Ok(value) };
        self.stay_inside(value, 1).map(|_| Value::Pointer(object, 0))
    }

    /// A test as a bit. If earlier facts have settled it, the other outcome is one that the run cannot have.
    pub fn outcome(&mut self, test: Word) -> Step<Value> {
        let terms = self.open()?;
        let bit = terms.value(test);
        if let (Value::Bits(bit), None) = (bit, terms.words.as_constant(test)) {
            terms.refused = Some(if bit == 1 { terms.words.not(test) } else { test });
        }
        Ok(bit)
    }

    pub fn open_cast(&mut self, word: Word, from: u32, to: u32, signed: bool) -> Step<Value> {
        let terms = self.open()?;
        let word = terms.words.resize(word, from, false);
        let resized = terms.words.resize(word, to, signed);
        Ok(terms.value(resized))
    }

    pub fn open_address(
        &mut self,
        operands: &[Operand],
        offset: i64,
        subscripts: &[Subscript],
    ) -> Step<Value> {
        let bits = self.code.module.pointer_bits;
        let mut address = self.moved(self.get(operands[0]), Value::Bits(offset.cast_unsigned()));
        for (operand, subscript) in operands[1..].iter().zip(subscripts) {
            let index = self.get(*operand);
            let terms = self.open()?;
            let (Some(index), Some(_)) = (terms.word(index, subscript.bits), address.object())
            else {
                return Ok(Value::Unknown);
            };
            let index = terms.words.resize(index, bits, true);
            let (least, count) = match subscript.last {
                Some(last) => (0, last.saturating_add(1)),
                None => (FARTHEST_INDEX, 2 * FARTHEST_INDEX),
            };
            let raised = terms.words.with(Op::Add, index, least);
            let is_near = terms.words.with(Op::Ult, raised, count);
            let by = terms.words.with(Op::Mul, index, subscript.stride.cast_unsigned());
            if self.assume(is_near).is_err() {
                return Ok(Value::Unknown);
            }
            address = self.moved(address, Value::Word(by));
        }
        Ok(address)
    }

    /// What a load at an open address gives, if that is a number in a small constant table.
    pub fn entry(&mut self, address: Value, size: u64) -> Step<Option<Value>> {
        let (Value::Offset(object, _), memory) = (address, &self.state.memory) else {
            return Ok(None);
        };
        let Some((bytes @ ..=LARGEST_TABLE, Kind::Constant)) = memory.shape(object) else {
            return Ok(None);
        };
        let Terms { words, tables, .. } = self.domain.terms_mut().ok_or(Stop::Gap)?;
        let table = *tables.entry((object, size)).or_insert_with(|| {
            let at = |offset: u64| match memory.read(Value::Pointer(object, offset as i64), size)? {
                Value::Bits(entry) => Some(entry),
                _ => None,
            };
            let entries: Option<_> = (0..bytes / size).map(|index| at(index * size)).collect();
            entries.map(|entries| words.add_table(entries))
        });
        let Some(table) = table.filter(|_| size.is_power_of_two()) else { return Ok(None) };
        let offset = self.stay_inside(address, size)?;
        let terms = self.open()?;
        let index = terms.words.with(Op::LShr, offset, size.ilog2().into());
        let entry = terms.words.entry(table, index, size as u32 * 8);
        Ok(Some(terms.value(entry)))
    }

    /// A byte of a cell of `bits` bits.
    pub fn byte_of(&mut self, cell: Value, bits: u32, index: u64) -> Step<Value> {
        let Value::Word(word) = cell else {
            let cell = self.fixed(cell, bits)?;
            return Ok(cell.byte(index));
        };
        let words = &mut self.open()?.words;
        let word = words.resize(word, bits, false);
        let shifted = words.with(Op::LShr, word, 8 * index);
        self.open_cast(shifted, bits, 8, false)
    }

    /// The number of these bytes, lowest first.
    pub fn join_bytes(&mut self, bytes: &[Value]) -> Step<Value> {
        let (bits, mut whole) = (8 * bytes.len() as u32, Value::Bits(0));
        for (place, byte) in (0..).step_by(8).zip(bytes) {
            if !matches!(byte, Value::Bits(_) | Value::Word(_)) {
                return Ok(Value::Unknown);
            }
            let placed = self.integer(IntegerOp::Shl, bits, false, *byte, Value::Bits(place))?;
            whole = self.integer(IntegerOp::Or, bits, false, whole, placed)?;
        }
        Ok(whole)
    }
}

fn operator(op: IntegerOp) -> Op {
    match op {
        IntegerOp::Add => Op::Add,
        IntegerOp::Sub => Op::Sub,
        IntegerOp::Mul => Op::Mul,
        IntegerOp::UDiv => Op::UDiv,
        IntegerOp::SDiv => Op::SDiv,
        IntegerOp::URem => Op::URem,
        IntegerOp::SRem => Op::SRem,
        IntegerOp::Shl => Op::Shl,
        IntegerOp::LShr => Op::LShr,
        IntegerOp::AShr => Op::AShr,
        IntegerOp::And => Op::And,
        IntegerOp::Or => Op::Or,
        IntegerOp::Xor => Op::Xor,
    }
}
