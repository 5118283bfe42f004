//! The pointers that a search is given. Each is left open until the run uses it.
//!
//! One that is followed leads to a new object, so no cycle and no overlap is made up. There are three
//! exceptions. A parameter may equal an earlier one of its type. A pointer may equal one to a struct that the
//! program compares it with, if that closes no cycle. And two arrays become one if the
//! program orders or subtracts pointers to them, which C allows only then.

use crate::budgets::execution::ROOM_BETWEEN_PARTS;
use crate::execute::code::{Instruction, Op};
use crate::execute::domain::Domain;
use crate::execute::inputs::Source;
use crate::execute::machine::{Machine, Step, Stop};
use crate::execute::memory::Kind;
use crate::execute::value::{Value, range};
use crate::ir::libc::Routine;
use crate::ir::{IntegerOp, Predicate, Ty};
use crate::run::{OBJECT_BYTES, ORIGIN, Place, Supplier};

#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub place: Place,
    /// One bit: whether it is not null.
    pub is_set: Value,
    /// Of the object that it may lead to.
    pub kind: Kind,
    /// What it has turned out to be: an address, or a number that was copied as a word.
    pub value: Option<Value>,
}

/// Of a choice being true.
#[derive(Clone, Copy)]
enum Odds {
    Even,
    Long,
}

impl<D: Domain> Machine<'_, D> {
    pub(super) fn link(&mut self, place: Place, kind: Kind) -> Step<Value> {
        // A function may be declared never to return null.
        let is_set =
            match kind != Kind::Given || matches!(place, Place::Result(Supplier::Stub(_), _)) {
                true => Value::Bits(1),
                false => {
                    let usual = u64::from(!matches!(place, Place::Global(..)));
                    self.input_near(Source::Choice, (0, 1), 1, Some(usual))?
                }
            };
        if let Value::Input(id, _) = is_set {
            self.inputs.pin(id);
        }
        let links = &mut self.given().links;
        links.push(Link { place, is_set, kind, value: None });
        Ok(Value::Link(links.len() as u32 - 1))
    }

    fn bind(&mut self, link: u32, value: Value) -> Value {
        self.given().links[link as usize].value = Some(value);
        value
    }

    /// The link as an integer.
    pub fn as_number(&mut self, link: u32) -> Step<Value> {
        let Link { place, is_set, value, .. } = self.state.given.links[link as usize];
        let bits = self.code.module.pointer_bits;
        let is_declared = self.pointee(place).is_some() && !self.is_in_union(place);
        match value {
            Some(value) => Ok(value),
            None if is_declared || self.is_examined(is_set) => Ok(Value::Link(link)),
            None => {
                let source = Source::Given { place, bytes: (bits / 8).into() };
                let number = self.input(source, range(bits, true), bits)?;
                Ok(self.bind(link, number))
            }
        }
    }

    pub(super) fn is_in_union(&self, place: Place) -> bool {
        let types = &self.code.types;
        self.element_at(place).is_some_and(|(ty, offset)| {
            types.any_part(ty, (offset, offset + 1), 0, &mut |part| {
                use crate::ir::SourceType::{Float, Int};
                matches!(types.get(part.ty), Int { .. } | Float { .. })
            })
        })
    }

    /// The value, with all that has been found out about it since it was made.
    pub fn current(&mut self, value: Value) -> Value {
        let (object, offset) = match value {
            Value::Link(link) => {
                let known = self.state.given.links[link as usize].value;
                return known.map_or(value, |known| self.current(known));
            }
            Value::Pointer(object, offset) => (object, Value::Bits(offset.cast_unsigned())),
            Value::Offset(object, offset) => (object, Value::Word(offset)),
            _ => return value,
        };
        match self.state.given.object(object).and_then(|object| object.within) {
            Some(base) => {
                let moved = self.moved(base, offset);
                self.current(moved)
            }
            None => value,
        }
    }

    /// The bit that says whether an open link is not null.
    pub fn is_set(&self, link: u32) -> Value {
        self.state.given.links[link as usize].is_set
    }

    /// What an open link is. If the run cannot go on with null, it is not asked about. `compared` is
    /// what the program tests it against for equality.
    fn follow(&mut self, link: u32, may_be_null: bool, compared: Option<Value>) -> Step<Value> {
        let Link { place, is_set, kind, .. } = self.state.given.links[link as usize];
        let is_null = match is_set {
            _ if !may_be_null => self.insist(is_set).map(|()| false)?,
            Value::Word(bit) if compared.is_some() => !self.decide(bit, Some(true))?,
            _ => self.is_true(is_set, 1)? == Some(false),
        };
        if is_null {
            return Ok(self.bind(link, Value::Bits(0)));
        }
        let ty = self.pointee(place);
        let same = match compared
            .filter(|other| kind == Kind::Given && self.may_share(place, *other))
        {
            Some(other) => Some((other, self.toss(Odds::Even)?)),
            None => {
                self.twin(place, ty).map(|twin| Ok((twin, self.toss(Odds::Long)?))).transpose()?
            }
        };
        let value = match same {
            Some((other, true)) => other,
            _ => self.make(kind, ty, None)?,
        };
        Ok(self.bind(link, value))
    }

    /// Whether the pointer at the place may be this one, to a whole struct that the caller has given. What a
    /// function returns may be declared to be new.
    fn may_share(&mut self, place: Place, pointer: Value) -> bool {
        let Value::Pointer(object, ORIGIN) = pointer else { return false };
        let first = self.state.given.links.iter().find(|link| link.value == Some(pointer));
        let Some(first) = first.map(|link| link.place) else { return false };
        let ty = self.seen_pointee(place).filter(|ty| self.code.types.is_record(*ty));
        let is_alike = ty.is_some()
            && ty == self.seen_pointee(first)
            && self.domain.terms().is_some()
            && self.state.memory.shape(object).is_some_and(|it| it.1 == Kind::Given)
            && !matches!(first, Place::Result(..))
            && !self.state.given.is_disturbed
            && !self.code.module.has_restrict;
        match place {
            Place::Memory(owner, _) if is_alike => {
                let owner = self.current(Value::Pointer(owner, 0)).object();
                owner.is_some_and(|owner| !self.reaches(object, owner))
            }
            Place::Global(..) | Place::Parameter(_) => is_alike,
            _ => false,
        }
    }

    /// What a pointer at the place points to. An object of no known type has that of a variable that points
    /// to it.
    fn seen_pointee(&mut self, place: Place) -> Option<Ty> {
        let (Place::Memory(owner, offset), None) = (place, self.element_at(place)) else {
            return self.pointee(place);
        };
        let views: Vec<_> = self.state.views(self.code).map(|(value, _, ty)| (value, ty)).collect();
        let ty = views
            .into_iter()
            .rfind(|view| self.current(view.0) == Value::Pointer(owner, ORIGIN))?
            .1;
        self.code.types.pointee_at(ty, self.code.types.split(ty, offset)?.1)?
    }

    /// For a parameter, the value of the last one of its type that has been followed.
    fn twin(&self, place: Place, ty: Option<Ty>) -> Option<Value> {
        let is_parameter = |place| matches!(place, Place::Parameter(_));
        let is_allowed = is_parameter(place) && ty.is_some() && !self.code.module.has_restrict;
        let links = self.state.given.links.iter().take_while(|it| is_parameter(it.place));
        let alike = links.filter(|other| is_allowed && self.pointee(other.place) == ty);
        alike.filter_map(|other| other.value.filter(|it| matches!(it, Value::Pointer(..)))).last()
    }

    /// A free choice. A search tries false first.
    fn toss(&mut self, odds: Odds) -> Step<bool> {
        let coin = match self.state.given.coin {
            Some(coin) => coin,
            None => self.input(Source::Choice, (0, 1), 1)?,
        };
        self.given().coin = Some(coin);
        let side = match (odds, coin) {
            (Odds::Even, Value::Word(bit)) => self.either(bit)?,
            _ => self.is_unusual(coin)?,
        };
        self.given().coin = None;
        Ok(side)
    }

    /// Makes each pointer that the instruction uses a definite one. One that is only passed on, or
    /// tested for null, stays open.
    pub fn resolve(&mut self, instruction: &Instruction) -> Step<()> {
        let operands = &instruction.operands;
        let routine = match (&instruction.op, operands.first().map(|callee| self.get(*callee))) {
            (Op::Call(_), Some(Value::Function(callee))) => {
                let is_copied = !self.code.module.functions[callee as usize].by_value.is_empty();
                let routine = self.code.functions[callee as usize].routine;
                routine.or(is_copied.then_some(Routine::Harmless))
            }
            _ => None,
        };
        let (used, may_be_null) = match instruction.op {
            Op::Move | Op::Return | Op::Cast(..) | Op::Select | Op::Jump => return Ok(()),
            Op::Call(_) if routine.is_some_and(|it| it != Routine::Outside) => (usize::MAX, true),
            Op::Load { .. } | Op::Store(_) | Op::Address(..) | Op::Call(_) => (1, false),
            _ => (usize::MAX, true),
        };
        let is_equality =
            matches!(instruction.op, Op::Compare { predicate: Predicate::Eq | Predicate::Ne, .. });
        let tests_null =
            is_equality && operands.iter().any(|operand| self.get(*operand) == Value::Bits(0));
        for (at, &operand) in operands.iter().enumerate().take(used) {
            let old = self.get(operand);
            let mut value = self.current(old);
            if let (Value::Link(link), false) = (value, tests_null) {
                let compared = is_equality.then(|| self.current(self.get(operands[1 - at])));
                value = self.follow(link, may_be_null, compared)?;
                value = self.current(value);
            }
            if routine.is_some() {
                value = self.pinned(value, 0)?;
            }
            if value != old {
                self.set(operand, value);
            }
        }
        let is_within_one = match instruction.op {
            Op::Compare { .. } => !is_equality,
            Op::Integer { op, .. } => op == IntegerOp::Sub,
            _ => false,
        };
        if is_within_one
            && self.domain.terms().is_some()
            && let [Some(one), Some(other)] = [0, 1].map(|at| self.get(operands[at]).object())
            && self.join(one, other)?
        {
            return self.resolve(instruction);
        }
        Ok(())
    }

    /// Makes one given array a part of another, and tells whether it could.
    fn join(&mut self, one: u32, other: u32) -> Step<bool> {
        let (given, types) = (&self.state.given, &self.code.types);
        let is_data = |id| self.state.memory.shape(id).is_some_and(|it| it.1 == Kind::Given);
        let (Some(first), Some(second)) = (given.object(one), given.object(other)) else {
            return Ok(false);
        };
        let [ty, other_ty] =
            [first.ty, second.ty].map(|ty| ty.filter(|ty| !types.is_character(*ty)));
        if ty != other_ty || !is_data(one) || !is_data(other) {
            return Ok(false);
        }
        if self.reaches(one, other) || self.reaches(other, one) {
            return Ok(false);
        }
        let size = ty.map_or(1, |ty| self.code.types.bytes(ty));
        let (whole, part, shift) = match [one, other].map(|id| self.state.memory.extent(id)) {
            [_, None] => (one, other, self.some_multiple(size)?),
            [None, _] => (other, one, self.some_multiple(size)?),
            [Some(first), Some(second)] => {
                let (whole, part, end, start) = match self.toss(Odds::Long)? {
                    false => (one, other, first.1, second.0),
                    true => (other, one, second.1, first.0),
                };
                let unit = size * self.code.types.word();
                let shift =
                    end.saturating_sub(start).next_multiple_of(unit) + ROOM_BETWEEN_PARTS * unit;
                self.state.memory.absorb(whole, part, shift).ok_or(Stop::Gap)?;
                (whole, part, Value::Bits(shift))
            }
        };
        let within = Some(self.moved(Value::Pointer(whole, 0), shift));
        self.given()
            .objects
            .iter_mut()
            .filter(|it| it.id == part)
            .for_each(|it| it.within = within);
        Ok(true)
    }

    /// A distance within an object.
    fn some_multiple(&mut self, size: u64) -> Step<Value> {
        let bits = self.code.module.pointer_bits;
        let most = (OBJECT_BYTES / 2 / size).into();
        let count =
            self.input(Source::Choice, (-i128::from(ORIGIN) / i128::from(size), most), bits)?;
        self.integer(IntegerOp::Mul, bits, false, count, Value::Bits(size))
    }

    /// Whether links lead from one object to the other, or they are one.
    fn reaches(&mut self, from: u32, to: u32) -> bool {
        let (mut seen, mut done) = (vec![from], 0);
        let links = self.state.given.links.clone();
        while let Some(&object) = seen.get(done) {
            done += 1;
            for link in &links {
                if let (Place::Memory(owner, _), Some(value)) = (link.place, link.value)
                    && self.current(Value::Pointer(owner, 0)).object() == Some(object)
                {
                    let target = self.current(value).object();
                    seen.extend(target.filter(|target| !seen.contains(target)));
                }
            }
        }
        seen.contains(&to)
    }
}
