//! The calls of a scenario: those that make an object, and those that use it.

use super::roots::{Class, ENDINGS, Making, PREPARATION, Parameter, Roots, has_word};
use crate::budgets::outside::{DEEPEST_MAKER, MOST_CALLS};
use crate::ir::{Block, Function, FunctionId, Operation, SourceType, Terminator, Ty, Type, Value};
use crate::run::{Argument, Call, INPUT_FILE, Member, PROGRAM, Scenario};

/// The bytes that a pointer to numbers leads to, if no length goes with it.
const SOME_ROOM: u64 = 256;

impl Roots<'_> {
    /// A run that ends in a call of the function, on these bytes. Where there are several ways to make it,
    /// `choose` picks one of so many. `None` if its first object cannot be made.
    pub fn scenario(
        &self,
        id: FunctionId,
        bytes: &[u8],
        choose: &mut dyn FnMut(usize) -> usize,
    ) -> Option<Scenario> {
        let (mut scenario, count) = (Scenario::default(), self.module.functions[id.0].parameters);
        let padded = |mut arguments: Vec<Argument>| {
            arguments.resize(count, Argument::Nothing);
            Call::new(id, arguments)
        };
        if self.is_main(id) {
            let words = [PROGRAM, INPUT_FILE].map(Vec::from)[..1 + choose(2)].into();
            let arguments = vec![Argument::Length { of: 1, unit: 1 }, Argument::Words(words)];
            scenario.calls.push(padded(if count < 2 { Vec::new() } else { arguments }));
            return Some(Scenario { input: bytes.into(), ..scenario });
        }
        if self.is_target(id) && count == 2 {
            let room = |id: FunctionId| {
                vec![Argument::Room(SOME_ROOM); self.module.functions[id.0].parameters]
            };
            scenario.calls.extend(
                self.named(PREPARATION).take(1).map(|function| Call::new(function, room(function))),
            );
            scenario.calls.push(padded(vec![
                Argument::Bytes(bytes.into()),
                Argument::Length { of: 0, unit: 1 },
            ]));
            return Some(scenario);
        }
        let index = self.parameters.iter().position(|it| it.0 == id)?;
        let call = self.call(
            index,
            None,
            &mut Builder { scenario: &mut scenario, bytes, choose },
            DEEPEST_MAKER,
        )?;
        scenario.calls.push(call);
        scenario.input = if scenario.passes_input() { bytes.into() } else { Vec::new() };
        Some(scenario)
    }

    /// Adds a further call on an object of the last call: before it, or after it if the object is still of use.
    pub fn add_call(
        &self,
        scenario: &mut Scenario,
        choose: &mut dyn FnMut(usize) -> usize,
    ) -> Option<()> {
        let last = scenario.calls.last().filter(|_| scenario.calls.len() < MOST_CALLS)?.clone();
        let (own, at) =
            (&self.parameters.iter().find(|it| it.0 == last.function)?.1, scenario.calls.len() - 1);
        let is_after = !has_word(self.name(last.function), ENDINGS) && choose(2) == 0;
        let objects =
            own.iter().zip(&last.arguments).enumerate().filter_map(|(position, pair)| match pair {
                (&Parameter::Object(ty), made) if made.maker().is_some() => {
                    Some((ty, made.clone()))
                }
                (&Parameter::Object(ty), Argument::Out(_)) if is_after => {
                    Some((ty, Argument::Passed { call: at, position }))
                }
                (&Parameter::ObjectOut(ty), _) if is_after => {
                    Some((ty, Argument::Stored { call: at, position }))
                }
                _ => None,
            });
        let result = self
            .result(last.function)
            .filter(|_| is_after)
            .map(|ty| (ty, Argument::Result { call: at }));
        let objects: Vec<_> = objects.chain(result).collect();
        let (ty, object) = objects.get(choose(objects.len().max(1)))?.clone();
        let uses = self.parameters.iter().enumerate().filter_map(|(index, (id, parameters))| {
            let position = parameters.iter().position(|it| *it == Parameter::Object(ty))?;
            let is_fit = if is_after {
                self.finals.contains(id)
            } else {
                !has_word(self.name(*id), ENDINGS)
            };
            is_fit.then_some((index, position))
        });
        let uses: Vec<_> = uses.collect();
        let (index, position) = *uses.get(choose(uses.len().max(1)))?;
        let mut longer = scenario.clone();
        let moved = longer.calls.pop_if(|_| !is_after);
        let builder = &mut Builder { scenario: &mut longer, bytes: scenario.longest(), choose };
        let call = self.call(index, Some((position, object)), builder, 1)?;
        longer.calls.extend([call].into_iter().chain(moved));
        *scenario = longer;
        Some(())
    }

    /// A call of the function at this index, after those that make its objects. One argument may be `given`.
    fn call(
        &self,
        index: usize,
        given: Option<(usize, Argument)>,
        builder: &mut Builder,
        depth: usize,
    ) -> Option<Call> {
        let ((function, parameters), mut arguments) = (&self.parameters[index], Vec::new());
        let mut filled = Vec::new();
        let is_data =
            |it: &Parameter| matches!(it, Parameter::Buffer | Parameter::Text | Parameter::Path);
        for (at, parameter) in parameters.iter().enumerate() {
            arguments.push(match *parameter {
                _ if let Some((_, argument)) = given.as_ref().filter(|given| given.0 == at) => {
                    argument.clone()
                }
                Parameter::Number => Argument::Number((builder.choose)(3) as u64),
                Parameter::Length { of, unit } => Argument::Length { of, unit },
                Parameter::Buffer => Argument::Bytes(builder.bytes.into()),
                // After the data, a string is likely to be a short option.
                Parameter::Text
                    if parameters[..at].iter().any(is_data) && (builder.choose)(3) != 2 =>
                {
                    Argument::Text(Vec::new())
                }
                Parameter::Text => Argument::Text(builder.bytes.into()),
                Parameter::Room | Parameter::ObjectOut(_) => Argument::Room(SOME_ROOM),
                Parameter::Stream => Argument::StandardInput,
                // It may as well be a path into the library's own data.
                Parameter::Path if (builder.choose)(2) == 1 => Argument::Text(builder.bytes.into()),
                Parameter::Path => Argument::Path,
                Parameter::Callback => builder.callback(),
                Parameter::Object(Class::Record(ty)) if self.filled.contains(&(*function, ty)) => {
                    // Options can often be left out.
                    let is_given = at == 0 || (builder.choose)(3) != 1;
                    filled.extend(is_given.then_some((at, ty)));
                    if is_given { Argument::Room(self.types.bytes(ty)) } else { Argument::Nothing }
                }
                Parameter::Object(ty) => match self.object(ty, builder, depth) {
                    None if self.bytes(ty) > 0 && !self.is_surely_made(ty) => {
                        Argument::Out(self.bytes(ty))
                    }
                    None if at == 0 && depth == DEEPEST_MAKER => return None,
                    object => object.unwrap_or(Argument::Nothing),
                },
                Parameter::Nothing => Argument::Nothing,
            });
        }
        let mut call = Call::new(*function, arguments);
        call.refusals = refusals(&self.module.functions[function.0]);
        filled.into_iter().for_each(|(at, ty)| self.fill(&mut call, at, ty, builder));
        Some(call)
    }

    /// Adds the members of a caller's struct that are numbers, bytes or callbacks. The number that follows a pointer
    /// to bytes is their length.
    fn fill(&self, call: &mut Call, position: usize, ty: Ty, builder: &mut Builder) {
        let SourceType::Record { fields, .. } = self.types.get(ty) else { return };
        let (types, mut buffer, mut end) = (&self.types, None, 0);
        for field in fields {
            let (bytes, given) = (types.bytes(field.ty), Argument::Bytes(builder.bytes.into()));
            // Neither a bit-field nor a later member of a union.
            if field.offset_bits < end || field.size_bits != 8 * bytes || field.offset_bits % 8 != 0
            {
                continue;
            }
            end = field.offset_bits + field.size_bits;
            let (ty, argument) = match (types.get(field.ty), buffer.take()) {
                (SourceType::Int { boolean: true, .. }, _) => {
                    (Some(Type::Int(8)), Argument::Nothing)
                }
                (SourceType::Int { bytes: ..=8, .. }, Some(of)) => {
                    call.arguments[of] = given;
                    (Some(Type::Int(8 * bytes as u32)), Argument::Length { of, unit: 1 })
                }
                (SourceType::Int { bytes: ..=8, .. }, None) => (
                    Some(Type::Int(8 * bytes as u32)),
                    Argument::Number((builder.choose)(3) as u64),
                ),
                (SourceType::Array { element, .. }, _)
                    if types.is_character(types.of(*element)) =>
                {
                    (None, given)
                }
                (SourceType::Pointer(Some(to)), _) if types.is_character(types.of(*to)) => {
                    buffer = Some(call.arguments.len());
                    (Some(Type::Pointer), Argument::Text(builder.bytes.into()))
                }
                _ if self.is_callback(field.ty) => (Some(Type::Pointer), builder.callback()),
                _ => continue,
            };
            call.arguments.push(argument);
            call.members.push(Member {
                position,
                name: field.name.clone(),
                offset: field.offset_bits / 8,
                bytes,
                ty,
            });
        }
    }

    /// Adds the calls that make an object of the type.
    fn object(&self, ty: Class, builder: &mut Builder, depth: usize) -> Option<Argument> {
        let is_fresh = |(index, making): &&(usize, Making)| {
            let needed =
                self.parameters[*index].1.iter().filter(|it| **it == Parameter::Object(ty));
            needed.count()
                == usize::from(matches!(making, Making::Initialises(_) | Making::Fills { .. }))
        };
        let makers: Vec<_> = self.makers.get(&ty)?.iter().filter(is_fresh).collect();
        // A struct that nothing surely makes may need no making.
        let choices = makers.len() + usize::from(!self.is_surely_made(ty));
        let &&(index, making) = makers.get((builder.choose)(choices.max(1)))?;
        let given = match making {
            Making::Initialises(at) => Some((at, Argument::Room(self.bytes(ty)))),
            Making::Fills { at, .. } => Some((at, Argument::Out(self.bytes(ty)))),
            _ => None,
        };
        let call = self.call(index, given, builder, depth.checked_sub(1)?)?;
        builder.scenario.calls.push(call);
        let call = builder.scenario.calls.len() - 1;
        Some(match making {
            Making::Returns => Argument::Result { call },
            Making::Stores(position) => Argument::Stored { call, position },
            Making::Initialises(position) | Making::Fills { at: position, .. } => {
                Argument::Passed { call, position }
            }
        })
    }
}

struct Builder<'b> {
    scenario: &'b mut Scenario,
    /// What its buffers hold.
    bytes: &'b [u8],
    choose: &'b mut dyn FnMut(usize) -> usize,
}

impl Builder<'_> {
    fn callback(&mut self) -> Argument {
        match (self.choose)(3) {
            0 => Argument::Nothing,
            choice => Argument::Callback(choice == 2),
        }
    }
}

/// The constants that a function returns straight after a test, and nowhere else. They most likely say that it
/// has failed.
fn refusals(function: &Function) -> Vec<u64> {
    let returned = |block: &Block| {
        let Terminator::Return(Some(Value::Register(result))) = block.terminator else {
            return None;
        };
        block.instructions.iter().find_map(|it| match &it.operation {
            Operation::Load { address, .. } if it.result == Some(result) => Some(address.clone()),
            _ => None,
        })
    };
    let (slot, mut early, mut late) =
        (function.blocks.iter().find_map(returned), Vec::new(), Vec::new());
    for (at, (before, block)) in
        (1..).zip(function.blocks.iter().zip(function.blocks.iter().skip(1)))
    {
        let is_guarded = matches!(before.terminator, Terminator::Branch { then, otherwise, .. }
            if then.0 == at || otherwise.0 == at);
        for instruction in &block.instructions {
            if let Operation::Store { address, value: Value::Int { value, .. }, .. } =
                &instruction.operation
                && Some(address) == slot.as_ref()
            {
                if is_guarded { &mut early } else { &mut late }.push(*value as u64);
            }
        }
    }
    early.retain(|it| !late.contains(it));
    early
}
