//! Where each input of a run is read in the input files, and how to write its value.

use std::collections::BTreeMap;

use yaml_rust2::Yaml;

use super::source::Source;
use super::{Subject, location};
use crate::ir::libc::{InputType, Model, models};
use crate::ir::operands::bits;
use crate::linalg::Int;
use crate::program::{IntType, Location};
use crate::run::{Divergence, InputValue};

/// The calls that get waypoints. A call gets one each time that it runs, or never, since a run
/// would meet a later waypoint in place of one that is missing.
pub struct Inputs<'a>(BTreeMap<&'a Location, Option<Call>>);

struct Call {
    /// The parenthesis that ends it.
    end: Yaml,
    /// The type that the function's name promises, if any, and the width that is declared.
    promised: Option<IntType>,
    bits: u32,
    is_declared_unsigned: bool,
}

impl<'a> Inputs<'a> {
    pub fn new(subject: &Subject, run: &'a Divergence) -> Inputs<'a> {
        let (models, mut calls) = (models(subject.module, false), BTreeMap::new());
        for input in run.stem.iter().chain(&run.cycle) {
            let call =
                calls.entry(&input.location).or_insert_with(|| Call::find(subject, &models, input));
            call.take_if(|call| call.constant(&input.value).is_none());
        }
        Inputs(calls)
    }

    pub fn are_complete(&self) -> bool {
        self.0.values().all(Option::is_some)
    }

    /// The location of the input's waypoint and the constant that it returns, if it has one.
    pub fn get(&self, input: &InputValue) -> Option<(Yaml, String)> {
        let call = self.0.get(&input.location)?.as_ref()?;
        Some((call.end.clone(), call.constant(&input.value)?))
    }
}

impl Call {
    fn find(subject: &Subject, models: &[Option<Model>], input: &InputValue) -> Option<Call> {
        let source = subject.source(&input.location)?;
        let name = source.at(input.location.line, input.location.column)?;
        let is_call = source.word(name) == &*input.function && source.word(name + 1) == "(";
        let end = source.closing(name + 1).filter(|_| is_call)?;
        let mut functions = subject.module.functions.iter().zip(models);
        let (function, model) = functions.find(|found| *found.0.name == *input.function)?;
        Some(Call {
            end: location(&source.name, source.place(end)?, None),
            promised: match model {
                Some(Model::Input(InputType::Int(ty))) => Some(*ty),
                _ => None,
            },
            bits: bits(subject.module, function.result?)?,
            is_declared_unsigned: is_declared_unsigned(source, name),
        })
    }

    /// A C constant that compares equal to the result. It has no suffix, which Witch cannot read.
    fn constant(&self, value: &Int) -> Option<String> {
        // A value that repeats takes the type of each call.
        let value = self.promised.map_or(value.clone(), |ty| ty.wrap(value));
        let read = |signed| i64::try_from(IntType { bits: self.bits, signed }.wrap(&value)).ok();
        let is_narrow = self.bits < 32;
        let is_promised = |signed| self.promised.is_some_and(|ty| ty.signed == signed);
        let is_unsigned =
            self.bits == 1 || self.is_declared_unsigned || (is_narrow && is_promised(false));
        let number = match (read(false), read(true)?) {
            (Some(plain), signed) if is_unsigned || plain == signed => plain,
            (_, signed) if is_promised(true) => signed,
            // The comparison converts it if the result is unsigned, unless it has a wider type.
            (_, signed) if !is_narrow && (self.bits > 32 || signed > i32::MIN.into()) => signed,
            _ => return None,
        };
        Some(if number == i64::MIN { format!("-{} - 1", i64::MAX) } else { number.to_string() })
    }
}

/// Whether the first mention of the function that is called at `name` declares an unsigned result.
fn is_declared_unsigned(source: &Source, name: usize) -> bool {
    let first = (0..name).find(|at| source.word(*at) == source.word(name)).unwrap_or(0);
    let before = (0..first).rev().map(|at| source.word(at));
    let is_specifier = |word: &&str| ["unsigned", "char", "short", "int", "long"].contains(word);
    before.take_while(is_specifier).any(|word| word == "unsigned")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn constant(name: Option<(u32, bool)>, declared: (u32, bool), value: i128) -> Option<String> {
        let promised = name.map(|(bits, signed)| IntType { bits, signed });
        let (bits, is_declared_unsigned) = declared;
        Call { end: Yaml::Null, promised, bits, is_declared_unsigned }.constant(&Int::from(value))
    }

    #[test]
    fn a_constant_equals_the_result_in_its_declared_type() {
        let (uint, ulong) = (Some((32, false)), Some((64, false)));
        assert_eq!(constant(uint, (32, true), -1).unwrap(), "4294967295");
        assert_eq!(constant(uint, (32, false), (1 << 32) - 1).unwrap(), "-1");
        assert_eq!(constant(ulong, (64, true), (1 << 64) - 2).unwrap(), "-2");
        assert_eq!(constant(Some((8, false)), (8, false), -1).unwrap(), "255");
        assert_eq!(constant(Some((32, true)), (32, false), -(1 << 31)).unwrap(), "-2147483648");
    }

    #[test]
    fn no_constant_suits_both_signs_of_some_results() {
        assert_eq!(constant(None, (8, false), 200), None);
        assert_eq!(constant(None, (32, false), 1 << 31), None);
    }
}
