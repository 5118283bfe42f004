//! What ties the results of the functions on strings to their arguments, and to the bytes.

use std::sync::Arc;

use super::body::Body;
use super::call::Call;
use super::context::Scalar;
use crate::budgets::lowering::LARGEST_CHARACTER_SET;
use crate::ir::libc::{Model, Plain, Returns, Writes, cursor};
use crate::ir::{IntType, Kind, Operation, Type, Value, initializer};
use crate::memory::{Access, Region};
use crate::program::number::{Number, binary, int, not, select};
use crate::program::{Command, Expr, Load, Lost, MemoryAccess, Op, Origin, Var};

/// The classes that no character has two of, in any locale. Digits are in none.
const SPACE: i32 = 1;
const BLANK: i32 = 2;
const PUNCTUATION: i32 = 3;
const LETTER: i32 = 4;

pub fn within(value: &Expr, low: i32, high: i32) -> Expr {
    let above = binary(Op::Le, int(low), value.clone());
    binary(Op::And, above, binary(Op::Le, value.clone(), int(high)))
}

impl<'m> Body<'_, 'm> {
    /// On entry. A function that asks twice for a class remembers the last character and its class.
    pub fn prepare_classes(&mut self) {
        let models = &self.out.context.memory.models;
        let asks = |operation: &&Operation| {
            matches!(operation, Operation::Call { callee: Value::Function(id), .. }
                if matches!(models[id.0], Some(Model::Plain(Plain { returns: Returns::Class, .. }))))
        };
        let steps = self.outline.function.blocks.iter().flat_map(|block| &block.instructions);
        if steps.map(|step| &step.operation).filter(asks).nth(1).is_some() {
            let mut ghost = |name| self.out.context.ghost(Some(self.out.id), name, None);
            self.classes = Some([ghost("character"), ghost("class")]);
            self.forget_classes();
        }
    }

    /// After a call that may change the locale.
    pub fn forget_classes(&mut self) {
        for var in self.classes.into_iter().flatten() {
            self.out.havoc(var, Origin::Forgotten(Lost::Cursor));
        }
    }

    /// What must hold for a predicate of `ctype.h` to be true, and whether that is enough.
    pub fn in_class(&mut self, name: &str, code: &Expr) -> Option<(Expr, bool)> {
        let [last, class] = self.classes?;
        let is_digit = within(code, b'0'.into(), b'9'.into());
        let any = self.out.temporary(None);
        self.out.push(Command::Havoc(any, Origin::Forgotten(Lost::Cursor)));
        let is_same = binary(Op::Eq, Expr::Var(last), code.clone());
        self.out.assign(class, select(is_same, Expr::Var(class), Expr::Var(any)));
        self.out.assign(last, code.clone());
        let is_classless = binary(Op::Or, within(code, -1, 0), is_digit.clone());
        let is = |low, high| {
            binary(Op::And, not(is_classless.clone()), within(&Expr::Var(class), low, high))
        };
        Some(match name {
            "isspace" => (is(SPACE, BLANK), true),
            "isblank" => (is(BLANK, BLANK), true),
            "ispunct" => (is(PUNCTUATION, PUNCTUATION), true),
            "isalpha" => (is(LETTER, LETTER), true),
            "isalnum" => (binary(Op::Or, is(LETTER, LETTER), is_digit), true),
            "isupper" | "islower" => (is(LETTER, LETTER), false),
            _ => return None,
        })
    }

    /// Says that the byte at an address exists.
    pub fn lies_in_memory(&mut self, address: Expr) {
        let limit = IntType { bits: self.out.context.module.pointer_bits, signed: false }.modulus();
        self.out.push(Command::MemorySafe(binary(Op::Lt, address, int(limit))));
    }

    /// The result of `strlen`, `strspn` or `strcspn`, given any length. With a constant set, it is
    /// zero for just the right first bytes.
    pub fn span(&mut self, name: &str, call: Call<'m>, length: Number) -> Option<Number> {
        let text = call.arguments.first().filter(|text| self.type_of(text) == Type::Pointer)?;
        let set =
            call.arguments.get(1).and_then(|set| initializer::string(self.out.context.module, set));
        let set = set.filter(|set| set.len() <= LARGEST_CHARACTER_SET && set.is_ascii());
        let start = self.in_register(text)?.expr;
        let mut expr = length.expr.clone();
        if let Some(set) = set
            && let Some(first) = self.first_byte(call, text, start.clone())
        {
            let is = |byte: &u8| binary(Op::Eq, first.clone(), int(*byte));
            let is_in = set.iter().map(is).fold(int(0), |any, test| binary(Op::Or, any, test));
            let stops = if name == "strspn" { not(is_in) } else { binary(Op::Or, is_in, is(&0)) };
            let positive = select(binary(Op::Eq, expr.clone(), int(0)), int(1), expr);
            expr = select(stops, int(0), positive);
        }
        self.lies_in_memory(binary(Op::Add, start, expr.clone()));
        // With its terminator, the span is no larger than a difference of pointers can be.
        let largest = IntType { bits: length.bits, signed: true }.highest();
        self.out.push(Command::MemorySafe(binary(Op::Lt, expr.clone(), int(largest))));
        Some(Number { expr, ..length })
    }

    fn first_byte(&mut self, call: Call<'m>, text: &'m Value, address: Expr) -> Option<Expr> {
        let (memory, site) = (self.out.context.memory, self.pointers(call.site)?);
        let reach = memory.reach(self.instance, Access::bytes(self.outline, text, 1));
        let is_plain = !memory.is_raced(self.instance, &reach) && memory.touched(&reach).is_empty();
        let kind = self.kind_at(text, Type::Int(8)).filter(|_| is_plain)?;
        let places = site.arguments.first()?.places(1).collect();
        let access = MemoryAccess {
            member: None,
            address: Some(address),
            region: Arc::new(Region { reach, places, library: false }),
            scalar: Some((kind, 8)),
            name: None,
        };
        let into = self.out.temporary(self.out.context.range(kind));
        self.out.push(Command::Load(Box::new(Load { into, access, value: Default::default() })));
        Some(Expr::Var(into))
    }

    /// The variable of the pointer that an argument certainly points to.
    fn pointer_behind(&self, argument: Option<&'m Value>) -> Option<Var> {
        let (context, bits) = (&*self.out.context, self.out.context.module.pointer_bits);
        let access = Access::bytes(self.outline, argument?, (bits / 8).into());
        let reach = context.memory.reach(self.instance, access);
        let (object, offset) = reach.exact().filter(|_| !reach.invalid)?;
        let Scalar { var, kind, .. } =
            context.cells[context.memory.cell_at(object, offset, bits)?.0];
        (kind == Kind::Pointer).then_some(var)
    }

    /// Before a call of a function that keeps its place in a variable of the caller's: that variable,
    /// and where the search starts.
    pub fn scan_start(&mut self, name: &str, model: Model, call: Call<'m>) -> Option<(Var, Expr)> {
        // With a base that it does not know, `strtol` may leave the variable alone.
        let is_base = |base| matches!(crate::ir::operands::constant(base), Some(0 | 2..=36));
        let has_base = call.arguments.get(2).is_none_or(is_base);
        let position = match model {
            Model::Retains(_) => cursor::place_of_scan(name)?,
            Model::Plain(Plain { writes: Writes::EndPointer, .. }) if has_base => 1,
            _ => return None,
        };
        let saved = self.pointer_behind(call.arguments.get(position))?;
        let text = self.number(call.arguments.first()?);
        let start = match position {
            0 => Expr::Var(saved),
            1 => text.expr,
            _ => select(binary(Op::Eq, text.expr.clone(), int(0)), Expr::Var(saved), text.expr),
        };
        Some((saved, self.out.spill(Number::pointer(start, text.bits)).expr))
    }

    /// After that call, which has forgotten the variable.
    pub fn scan_end(
        &mut self,
        name: &str,
        (saved, start): (Var, Expr),
        result: Option<Number>,
    ) -> Option<Number> {
        self.lies_in_memory(start.clone());
        let (end, bits) = (Expr::Var(saved), self.out.context.module.pointer_bits);
        let unless_null =
            |value: Expr| select(binary(Op::Eq, start.clone(), int(0)), int(0), value);
        let beyond =
            |from: &Expr| select(binary(Op::Lt, from.clone(), end.clone()), end.clone(), int(0));
        let (end, token) = match (name, &result) {
            ("strsep", _) => (unless_null(beyond(&start)), start),
            ("strtok_r", Some(token)) => {
                let is_onwards = binary(Op::Le, start.clone(), token.expr.clone());
                let token = unless_null(select(is_onwards, token.expr.clone(), int(0)));
                (select(token.clone(), beyond(&token), end.clone()), token)
            }
            ("strtok_r", None) => return result,
            _ => {
                let is_onwards = binary(Op::Le, start.clone(), end.clone());
                self.out.assign(saved, select(is_onwards, end, start));
                return result;
            }
        };
        self.out.assign(saved, end);
        result.map(|_| Number::pointer(token, bits))
    }
}
