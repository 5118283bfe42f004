//! The functions that a run from outside may call, and the arguments that a user would give them.
//!
//! A struct of the library is only ever made by the library: a function returns it, hands it back through a
//! parameter, or initialises it. The caller fills in only those that no other function writes. What a parameter is for is guessed from its type and its name. A wrong
//! guess gives a run that crashes, which is dropped.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Function, FunctionId, Module, Outline, SourceType, Ty, Type, Types, source_name};

const TARGET: &str = "LLVMFuzzerTestOneInput";
pub(super) const PREPARATION: &str = "LLVMFuzzerInitialize";

/// Words in the name of a function after which its object is of no more use.
pub(super) const ENDINGS: &str = "free destroy close end deinit uninit delete del release finish fini final \
    finalize cleanup term terminate dispose unref shutdown stop exit done drop kill \
    clear wipe digest dealloc";
/// Words in the name of a function that may set up a struct which its caller has only declared.
const BEGINNINGS: &str = "open new create setup mount reset default defaults make begin start load";
/// Words in the name of a string that names a file.
const PATHS: &str = "path file filename fname filepath pathname";
/// Words in the name of a number that gives the length of a buffer.
const LENGTHS: &str =
    "len length size sz n nb num count cnt bytes nbytes cap capacity max avail room";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Parameter {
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
    /// A pointer to an object, and a pointer to such a pointer.
    Object(Class),
    ObjectOut(Class),
    Nothing,
}

/// What tells one kind of object from another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Class {
    Record(Ty),
    /// A `void *` that this function makes, such as `reader_create`, and those with its prefix take first.
    Handle(FunctionId),
}

/// How a function makes an object. The numbers are positions of parameters.
#[derive(Clone, Copy)]
pub(super) enum Making {
    Returns,
    Stores(usize),
    Initialises(usize),
    /// It may do that, the more likely if its name says so. A run gets on only if it does.
    Fills {
        at: usize,
        is_named: bool,
    },
}

impl Making {
    /// Only the likeliest makers of an object are used.
    fn likelihood(self) -> u8 {
        match self {
            Making::Fills { is_named, .. } => is_named.into(),
            _ => Making::SURE,
        }
    }

    const SURE: u8 = 2;
}

pub struct Roots<'m> {
    pub(super) module: &'m Module,
    pub(super) types: Types,
    /// Of each exported function that can be called.
    pub(super) parameters: Vec<(FunctionId, Vec<Parameter>)>,
    pub(super) makers: FxHashMap<Class, Vec<(usize, Making)>>,
    /// The structs that a caller of a function fills in.
    pub(super) filled: FxHashSet<(FunctionId, Ty)>,
    /// The makers of handles, each with the words of its name but the last.
    handles: Vec<(FunctionId, Vec<String>)>,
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

pub(super) fn has_word(name: &str, list: &str) -> bool {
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
            handles: Vec::new(),
            finals: FxHashSet::default(),
        };
        let handle = |(id, function): (FunctionId, &Function)| {
            let mut prefix = words(source_name(&function.name));
            let is_maker = prefix.pop().is_some_and(|last| last == "create" || last == "new");
            let first =
                Outline::parameters(function).first().copied().flatten().and_then(|it| it.ty);
            let mut given = function
                .result_source_type
                .into_iter()
                .chain(first.and_then(|ty| roots.pointee(ty)));
            (is_maker && !prefix.is_empty() && given.any(|ty| roots.is_opaque(ty)))
                .then_some((id, prefix))
        };
        let exported = (0..)
            .map(FunctionId)
            .zip(&module.functions)
            .filter(|it| it.1.is_interface && !it.1.blocks.is_empty());
        roots.handles = exported.filter_map(handle).collect();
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
        for makers in roots.makers.values_mut() {
            let best = makers.iter().map(|it| it.1.likelihood()).max();
            makers.retain(|it| Some(it.1.likelihood()) == best);
        }
        roots
    }

    /// Lets the caller fill in each struct that nothing surely makes, unless it `is_kept` by other functions. A table
    /// of callbacks is always the caller's.
    pub fn allow_structs(&mut self, is_kept: impl Fn(FunctionId, Ty) -> bool) {
        for (id, parameters) in &self.parameters {
            let records = parameters.iter().filter_map(|it| {
                if let Parameter::Object(Class::Record(ty)) = it { Some(*ty) } else { None }
            });
            let free = records.filter(|ty| {
                self.is_table(*ty)
                    || (!self.is_surely_made(Class::Record(*ty))
                        && self.types.bytes(*ty) > 0
                        && !is_kept(*id, *ty))
            });
            let free: Vec<_> = free.map(|ty| (*id, ty)).collect();
            self.filled.extend(free);
        }
    }

    pub(super) fn is_callback(&self, ty: Ty) -> bool {
        self.pointee(ty).is_some_and(|to| matches!(self.types.get(to), SourceType::Function))
    }

    fn is_table(&self, ty: Ty) -> bool {
        matches!(self.types.get(ty), SourceType::Record { fields, .. }
            if !fields.is_empty() && fields.iter().all(|field| self.is_callback(field.ty)))
    }

    pub(super) fn is_surely_made(&self, ty: Class) -> bool {
        self.makers
            .get(&ty)
            .is_some_and(|all| all.iter().any(|it| it.1.likelihood() == Making::SURE))
    }

    fn add(&mut self, id: FunctionId, function: &Function) {
        let (index, parameters) = (self.parameters.len(), self.classify(id, function));
        let is_initialiser = words(&function.name).iter().any(|word| word.starts_with("init"));
        let is_ending = has_word(&function.name, ENDINGS);
        let is_named = is_initialiser || has_word(&function.name, BEGINNINGS);
        let made = parameters.iter().enumerate().filter_map(|(at, parameter)| match *parameter {
            Parameter::ObjectOut(ty) => Some((ty, Making::Stores(at))),
            Parameter::Object(ty) if at == 0 && is_initialiser && self.bytes(ty) > 0 => {
                Some((ty, Making::Initialises(at)))
            }
            Parameter::Object(ty) if (at == 0 || is_named) && self.bytes(ty) > 0 && !is_ending => {
                Some((ty, Making::Fills { at, is_named }))
            }
            _ => None,
        });
        let returned = self.result(id);
        let made: Vec<_> = made.chain(returned.map(|ty| (ty, Making::Returns))).collect();
        made.into_iter()
            .for_each(|(ty, making)| self.makers.entry(ty).or_default().push((index, making)));
        self.parameters.push((id, parameters));
    }

    fn pointee(&self, pointer: Ty) -> Option<Ty> {
        let SourceType::Pointer(to) = self.types.get(pointer) else { return None };
        to.map(|to| self.types.of(to))
    }

    /// Whether it is `void *`.
    fn is_opaque(&self, ty: Ty) -> bool {
        matches!(self.types.get(ty), SourceType::Pointer(None))
    }

    /// 0 if a caller does not know.
    pub(super) fn bytes(&self, class: Class) -> u64 {
        if let Class::Record(ty) = class { self.types.bytes(ty) } else { 0 }
    }

    /// The object that a function returns.
    pub(super) fn result(&self, id: FunctionId) -> Option<Class> {
        let ty = self.module.functions[id.0].result_source_type?;
        let is_handle = self.is_opaque(ty) && self.handles.iter().any(|it| it.0 == id);
        self.record(ty).or(is_handle.then_some(Class::Handle(id)))
    }

    /// What the first parameter of a function is, if that has to do with a handle.
    fn handle(&self, id: FunctionId, first: Ty) -> Option<Parameter> {
        if self.handles.iter().any(|it| it.0 == id) {
            return self
                .is_opaque(self.pointee(first)?)
                .then_some(Parameter::ObjectOut(Class::Handle(id)));
        }
        let name = words(self.name(id));
        let makers =
            self.handles.iter().filter(|it| self.is_opaque(first) && name.starts_with(&it.1));
        makers.max_by_key(|it| it.1.len()).map(|it| Parameter::Object(Class::Handle(it.0)))
    }

    /// The struct that a pointer of this type points to.
    fn record(&self, pointer: Ty) -> Option<Class> {
        let is_record = |ty: &Ty| {
            matches!(self.types.get(*ty), SourceType::Record { .. } | SourceType::Incomplete { .. })
        };
        self.pointee(pointer).filter(is_record).map(Class::Record)
    }

    fn classify(&self, id: FunctionId, function: &Function) -> Vec<Parameter> {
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
            _ if at == 0
                && let Some(handle) = declared(at).and_then(|ty| self.handle(id, ty)) =>
            {
                handle
            }
            (Type::Int(_), _) => Parameter::Number,
            (_, None) => Parameter::Nothing,
            (_, Some(to)) => match types.get(to) {
                SourceType::Record { tag, .. } | SourceType::Incomplete { tag }
                    if tag == "_IO_FILE" =>
                {
                    Parameter::Stream
                }
                SourceType::Record { .. } | SourceType::Incomplete { .. } => {
                    Parameter::Object(Class::Record(to))
                }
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
                unit(*of).is_some()
                    && !matches!(all[*of], Parameter::Buffer | Parameter::Object(_))
                    && !is_cookie(*of)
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

    pub(super) fn named(&self, name: &str) -> impl Iterator<Item = FunctionId> {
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

    pub(super) fn name(&self, id: FunctionId) -> &str {
        source_name(&self.module.functions[id.0].name)
    }

    pub fn is_target(&self, id: FunctionId) -> bool {
        self.name(id) == TARGET
    }

    pub fn is_main(&self, id: FunctionId) -> bool {
        self.name(id) == "main"
    }
}
