//! The functions that a run from outside may call, and the arguments that a user would give them.
//!
//! A struct of the library is only ever made by the library: a function returns it, hands it back through a
//! parameter, or initialises it. The caller fills in only those that no other function writes. What a parameter is for is guessed from its type and its name. A wrong
//! guess gives a run that crashes, which is dropped.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::budgets::outside::{DEEPEST_MAKER, MOST_CALLS};
use crate::ir::{Function, FunctionId, Module, Outline, SourceType, Ty, Type, Types, source_name};
use crate::run::{Argument, Call, INPUT_FILE, Member, PROGRAM, Scenario};

const TARGET: &str = "LLVMFuzzerTestOneInput";
const PREPARATION: &str = "LLVMFuzzerInitialize";

/// Words in the name of a function after which its object is of no more use.
const ENDINGS: &str = "free destroy close end deinit uninit delete del release finish fini final \
    finalize cleanup term terminate dispose unref shutdown stop exit done drop kill";
/// Words in the name of a function that may set up a struct which its caller has only declared.
const BEGINNINGS: &str = "open new create setup mount reset default defaults make begin start load";
/// Words in the name of a string that names a file.
const PATHS: &str = "path file filename fname filepath pathname";
/// Words in the name of a number that gives the length of a buffer.
const LENGTHS: &str =
    "len length size sz n nb num count cnt bytes nbytes cap capacity max avail room";

/// The bytes that a pointer to numbers leads to, if no length goes with it.
const SOME_ROOM: u64 = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Parameter {
    Number,
    Length {
        of: usize,
        unit: u64,
    },
    /// With a length.
    Buffer,
    Text,
    /// A place for results.
    Room,
    Stream,
    Path,
    Callback,
    /// A pointer to a struct, and a pointer to such a pointer.
    Object(Ty),
    ObjectOut(Ty),
    Nothing,
}

/// How a function makes an object. The numbers are positions of parameters.
#[derive(Clone, Copy)]
enum Making {
    Returns,
    Stores(usize),
    Initialises(usize),
    /// It may do that. A run gets on only if it does.
    Fills(usize),
}

impl Making {
    fn is_sure((_, making): &(usize, Making)) -> bool {
        !matches!(making, Making::Fills(_))
    }
}

pub struct Roots<'m> {
    module: &'m Module,
    types: Types,
    /// Of each exported function that can be called.
    parameters: Vec<(FunctionId, Vec<Parameter>)>,
    makers: FxHashMap<Ty, Vec<(usize, Making)>>,
    /// The structs that a caller of a function fills in.
    filled: FxHashSet<(FunctionId, Ty)>,
    /// The functions that are worth a call at the end of a run.
    pub finals: FxHashSet<FunctionId>,
}

/// The words of an identifier, in lower case.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (before, letter) in std::iter::once('_').chain(name.chars()).zip(name.chars()) {
        spaced.extend((letter.is_ascii_uppercase() && before.is_ascii_lowercase()).then_some(' '));
        spaced.push(if letter.is_ascii_alphabetic() { letter.to_ascii_lowercase() } else { ' ' });
    }
    spaced.split_whitespace().map(String::from).collect()
}

fn has_word(name: &str, list: &str) -> bool {
    words(name).iter().any(|word| crate::ir::libc::listed(list, word))
}

impl<'m> Roots<'m> {
    pub fn new(module: &'m Module) -> Self {
        let mut roots = Roots {
            module,
            types: Types::new(module),
            parameters: Vec::new(),
            makers: FxHashMap::default(),
            filled: FxHashSet::default(),
            finals: FxHashSet::default(),
        };
        for (id, function) in (0..).map(FunctionId).zip(&module.functions) {
            let is_plain = |ty: &Type| !matches!(ty, Type::Other(_) | Type::Int(65..));
            if function.is_interface
                && !function.blocks.is_empty()
                && function.by_value.is_empty()
                && function.registers[..function.parameters].iter().all(is_plain)
            {
                roots.add(id, function);
            }
        }
        for makers in roots.makers.values_mut().filter(|all| all.iter().any(Making::is_sure)) {
            makers.retain(Making::is_sure);
        }
        roots
    }

    /// Lets the caller fill in each struct that nothing surely makes, unless it `is_kept` by other functions. A table
    /// of callbacks is always the caller's.
    pub fn allow_structs(&mut self, is_kept: impl Fn(FunctionId, Ty) -> bool) {
        for (id, parameters) in &self.parameters {
            let records = parameters
                .iter()
                .filter_map(|it| if let Parameter::Object(ty) = it { Some(*ty) } else { None });
            let free = records.filter(|ty| {
                self.is_table(*ty)
                    || (!self.is_surely_made(*ty)
                        && self.types.bytes(*ty) > 0
                        && !is_kept(*id, *ty))
            });
            let free: Vec<_> = free.map(|ty| (*id, ty)).collect();
            self.filled.extend(free);
        }
    }

    fn is_callback(&self, ty: Ty) -> bool {
        self.pointee(ty).is_some_and(|to| matches!(self.types.get(to), SourceType::Function))
    }

    fn is_table(&self, ty: Ty) -> bool {
        matches!(self.types.get(ty), SourceType::Record { fields, .. }
            if !fields.is_empty() && fields.iter().all(|field| self.is_callback(field.ty)))
    }

    fn is_surely_made(&self, ty: Ty) -> bool {
        self.makers.get(&ty).is_some_and(|all| all.iter().any(Making::is_sure))
    }

    fn add(&mut self, id: FunctionId, function: &Function) {
        let (index, parameters) = (self.parameters.len(), self.classify(function));
        let is_initialiser = words(&function.name).iter().any(|word| word.starts_with("init"));
        let may_fill = is_initialiser || has_word(&function.name, BEGINNINGS);
        let made = parameters.iter().enumerate().filter_map(|(at, parameter)| match *parameter {
            Parameter::ObjectOut(ty) => Some((ty, Making::Stores(at))),
            Parameter::Object(ty) if at == 0 && is_initialiser && self.types.bytes(ty) > 0 => {
                Some((ty, Making::Initialises(at)))
            }
            Parameter::Object(ty) if may_fill && self.types.bytes(ty) > 0 => {
                Some((ty, Making::Fills(at)))
            }
            _ => None,
        });
        let returned = function.result_source_type.and_then(|ty| self.record(ty));
        let made: Vec<_> = made.chain(returned.map(|ty| (ty, Making::Returns))).collect();
        made.into_iter()
            .for_each(|(ty, making)| self.makers.entry(ty).or_default().push((index, making)));
        self.parameters.push((id, parameters));
    }

    fn pointee(&self, pointer: Ty) -> Option<Ty> {
        let SourceType::Pointer(to) = self.types.get(pointer) else { return None };
        to.map(|to| self.types.of(to))
    }

    /// The struct that a pointer of this type points to.
    fn record(&self, pointer: Ty) -> Option<Ty> {
        let is_record = |ty: &Ty| {
            matches!(self.types.get(*ty), SourceType::Record { .. } | SourceType::Incomplete { .. })
        };
        self.pointee(pointer).filter(is_record)
    }

    fn classify(&self, function: &Function) -> Vec<Parameter> {
        let (declarations, types) = (Outline::parameters(function), &self.types);
        let declared = |at: usize| declarations[at].and_then(|it| it.ty);
        // The size of the elements, if it may be a buffer. A part of a struct has no declaration.
        let unit = |at: usize| match declared(at)
            .and_then(|ty| self.pointee(ty))
            .map(|ty| types.get(ty))
        {
            _ if function.registers[at] != Type::Pointer => None,
            Some(SourceType::Int { bytes, .. }) => Some(*bytes),
            other => other.is_none().then_some(1),
        };
        let is_length = |at: usize, is_beside: bool| {
            let is_size = function.registers[at] == Type::Int(self.module.pointer_bits);
            let is_named = |name: &str| {
                has_word(name, LENGTHS) || ["len", "size"].iter().any(|it| name.ends_with(it))
            };
            matches!(function.registers[at], Type::Int(8..))
                && ((is_beside && is_size) || declarations[at].is_some_and(|it| is_named(&it.name)))
        };
        let kind = |at: usize| match (
            function.registers[at],
            declared(at).and_then(|ty| self.pointee(ty)),
        ) {
            (Type::Int(_), _) => Parameter::Number,
            (_, None) => Parameter::Nothing,
            (_, Some(to)) => match types.get(to) {
                SourceType::Record { tag, .. } | SourceType::Incomplete { tag }
                    if tag == "_IO_FILE" =>
                {
                    Parameter::Stream
                }
                SourceType::Record { .. } | SourceType::Incomplete { .. } => Parameter::Object(to),
                SourceType::Int { bytes: 1, .. } => Parameter::Text,
                SourceType::Function => Parameter::Callback,
                _ => self.record(to).map_or(Parameter::Room, Parameter::ObjectOut),
            },
        };
        let mut all: Vec<Parameter> = (0..function.parameters).map(kind).collect();
        for at in 0..all.len() {
            // A pointer with no type that comes later is likely to be the caller's cookie.
            let is_cookie = |of: usize| of > at + 1 && all[of] == Parameter::Nothing;
            let is_free = |of: &usize| {
                unit(*of).is_some() && all[*of] != Parameter::Buffer && !is_cookie(*of)
            };
            let mut buffers = (0..at).rev().chain(at + 1..all.len()).filter(is_free);
            if let Some(of) = buffers.next().filter(|of| is_length(at, of + 1 == at)) {
                (all[of], all[at]) =
                    (Parameter::Buffer, Parameter::Length { of, unit: unit(of).unwrap_or(1) });
            }
        }
        for (parameter, declaration) in all.iter_mut().zip(&declarations) {
            if *parameter == Parameter::Text
                && declaration.is_some_and(|it| has_word(&it.name, PATHS))
            {
                *parameter = Parameter::Path;
            }
        }
        all
    }

    fn named(&self, name: &str) -> impl Iterator<Item = FunctionId> {
        let ids = self.parameters.iter().map(|it| it.0);
        ids.filter(move |id| source_name(&self.module.functions[id.0].name) == name)
    }

    /// The fuzz targets, or if there is none, each `main`.
    pub fn programs(&self) -> Vec<FunctionId> {
        let targets: Vec<_> = self.named(TARGET).collect();
        if targets.is_empty() { self.named("main").collect() } else { targets }
    }

    pub fn can_call(&self, id: FunctionId) -> bool {
        self.parameters.iter().any(|it| it.0 == id) && self.name(id) != PREPARATION
    }

    fn name(&self, id: FunctionId) -> &str {
        source_name(&self.module.functions[id.0].name)
    }

    pub fn is_target(&self, id: FunctionId) -> bool {
        self.name(id) == TARGET
    }

    pub fn is_main(&self, id: FunctionId) -> bool {
        self.name(id) == "main"
    }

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
        let result = self.module.functions[last.function.0].result_source_type.filter(|_| is_after);
        let result =
            result.and_then(|ty| self.record(ty)).map(|ty| (ty, Argument::Result { call: at }));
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
        for (at, parameter) in parameters.iter().enumerate() {
            arguments.push(match *parameter {
                _ if let Some((_, argument)) = given.as_ref().filter(|given| given.0 == at) => {
                    argument.clone()
                }
                Parameter::Number => Argument::Number((builder.choose)(3) as u64),
                Parameter::Length { of, unit } => Argument::Length { of, unit },
                Parameter::Buffer => Argument::Bytes(builder.bytes.into()),
                Parameter::Text => Argument::Text(builder.bytes.into()),
                Parameter::Room | Parameter::ObjectOut(_) => Argument::Room(SOME_ROOM),
                Parameter::Stream => Argument::StandardInput,
                // It may as well be a path into the library's own data.
                Parameter::Path if (builder.choose)(2) == 1 => Argument::Text(builder.bytes.into()),
                Parameter::Path => Argument::Path,
                Parameter::Callback => builder.callback(),
                Parameter::Object(ty) if self.filled.contains(&(*function, ty)) => {
                    // Options can often be left out.
                    let is_given = at == 0 || (builder.choose)(3) != 1;
                    filled.extend(is_given.then_some((at, ty)));
                    if is_given { Argument::Room(self.types.bytes(ty)) } else { Argument::Nothing }
                }
                Parameter::Object(ty) => match self.object(ty, builder, depth) {
                    None if self.types.bytes(ty) > 0 && !self.is_surely_made(ty) => {
                        Argument::Out(self.types.bytes(ty))
                    }
                    None if at == 0 && depth == DEEPEST_MAKER => return None,
                    object => object.unwrap_or(Argument::Nothing),
                },
                Parameter::Nothing => Argument::Nothing,
            });
        }
        let mut call = Call::new(*function, arguments);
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
    fn object(&self, ty: Ty, builder: &mut Builder, depth: usize) -> Option<Argument> {
        let is_fresh = |(index, making): &&(usize, Making)| {
            let needed =
                self.parameters[*index].1.iter().filter(|it| **it == Parameter::Object(ty));
            needed.count()
                == usize::from(matches!(making, Making::Initialises(_) | Making::Fills(_)))
        };
        let makers: Vec<_> = self.makers.get(&ty)?.iter().filter(is_fresh).collect();
        let &&(index, making) = makers.get((builder.choose)(makers.len().max(1)))?;
        let given = match making {
            Making::Initialises(at) => Some((at, Argument::Room(self.types.bytes(ty)))),
            Making::Fills(at) => Some((at, Argument::Out(self.types.bytes(ty)))),
            _ => None,
        };
        let call = self.call(index, given, builder, depth.checked_sub(1)?)?;
        builder.scenario.calls.push(call);
        let call = builder.scenario.calls.len() - 1;
        Some(match making {
            Making::Returns => Argument::Result { call },
            Making::Stores(position) => Argument::Stored { call, position },
            Making::Initialises(position) | Making::Fills(position) => {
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
