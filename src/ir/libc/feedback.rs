//! Whether a program may read what it writes, so that its input need not end.
//!
//! Two names of files count as different only if the program spells them differently, or if it is for
//! the caller to choose one of them on its own. So do two streams that it has not opened itself, unless
//! they have one source. That these are different files is part of the assumption of finite input.

use std::collections::{BTreeMap, BTreeSet};

use super::cursor::{self, Input};
use super::{listed, standard_name};
use crate::ir::operands::{constant, taken_addresses};
use crate::ir::{
    Cast, FunctionId, GlobalId, Instruction, Module, Operation, Outline, Register, Value,
    initializer,
};

/// Which of a program's output may come back as its input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Feedback {
    #[default]
    None,
    /// What it writes to a stream or a descriptor other than the standard ones.
    Opened,
    /// Any, since it may have replaced the standard streams.
    Any,
}

/// Each makes a stream that can be both written and read.
const CHANNELS: &str = "pipe pipe2 socketpair mkfifo mkfifoat mknod tmpfile tmpfile64 mkstemp \
    mkstemp64 mkstemps mkostemp mkostemps memfd_create shm_open eventfd openpty posix_openpt \
    inotify_init inotify_init1";
const OPENERS: &str = "fopen fopen64 freopen freopen64 open open64 openat openat64 creat creat64";
/// Each gives a file a further name.
const NAMERS: &str = "link linkat symlink symlinkat rename renameat";
const REDIRECTORS: &str = "freopen freopen64 dup dup2 dup3 fcntl fcntl64 close_range closefrom";
/// Each gives another handle on the file of its first argument.
const DUPLICATORS: &str = "dup dup2 dup3 fcntl fcntl64 fileno fileno_unlocked fdopen";
const SOCKETS: &str = "socket accept accept4";
/// The position of the stream that each reads, where that is not the first.
const READERS: [(&str, usize); 3] = [
    ("fgets fgets_unlocked getline", 2),
    ("fread fread_unlocked getdelim __getdelim", 3),
    // These take none.
    ("gets scanf vscanf", usize::MAX),
];

/// Where a stream or a descriptor comes from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stream {
    /// A register, or what lies at this offset from it.
    Register(FunctionId, Register, Option<i64>),
    /// What lies at this offset in a global.
    Global(GlobalId, i64),
    Number(u64),
}

/// What the name of a file may be.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Name {
    /// A string with this last component.
    Spelt(Vec<u8>),
    /// What an outside caller passes.
    Parameter(FunctionId, usize),
    /// The element of `argv` at this offset, if that is constant.
    Argument(Option<i64>),
    Unknown,
}

impl Name {
    fn may_be(&self, other: &Name) -> bool {
        match (self, other) {
            (Name::Unknown, _) | (_, Name::Unknown) => true,
            (Name::Argument(a), Name::Argument(b)) => a.is_none() || b.is_none() || a == b,
            _ => self == other,
        }
    }
}

impl Feedback {
    pub fn of(module: &Module) -> Feedback {
        let declares = |names| {
            module.functions.iter().any(|it| it.blocks.is_empty() && listed(names, &it.name))
        };
        let taken = taken_addresses(module);
        let is_opener = |value: &Value| matches!(value, Value::Function(id) if listed(OPENERS, &module.functions[id.0].name));
        let mut tracer = Tracer::new(module, &taken);
        let [read, written] = tracer.opened();
        let shares_a_file = |one: &Name| {
            read.iter().any(|other| one.may_be(other)) || (!read.is_empty() && declares(NAMERS))
        };
        let feeds = declares(CHANNELS)
            || (declares("bind") && declares("connect"))
            || taken.iter().any(is_opener)
            || written.iter().any(shares_a_file);
        match feeds {
            false => Feedback::None,
            true if declares(REDIRECTORS) || tracer.replaces_a_stream() => Feedback::Any,
            true => Feedback::Opened,
        }
    }

    /// The functions that write to a stream which the program evidently reads too, whoever opened it.
    pub(crate) fn echoes(module: &Module) -> BTreeSet<FunctionId> {
        let mut tracer = Tracer::new(module, &[]);
        let mut read = BTreeSet::new();
        for (id, name, arguments) in library_calls(module) {
            if let Input::Reads(_) = cursor::input(name) {
                let at = READERS.iter().find(|row| listed(row.0, name)).map_or(0, |row| row.1);
                read.extend(arguments.get(at).into_iter().flat_map(|it| tracer.streams(id, it)));
            }
        }
        let mut is_read = |id, stream: Option<_>| {
            !read.is_empty() && stream.is_some_and(|it| !tracer.streams(id, it).is_disjoint(&read))
        };
        // Any descriptor but that of standard input may then be written.
        let is_copied = library_calls(module).any(|(id, name, arguments)| {
            listed("dup2 dup3", name)
                && arguments.get(1).and_then(constant) != Some(0)
                && is_read(id, arguments.first())
        });
        let echoes = library_calls(module).filter(|&(id, name, arguments)| {
            matches!(cursor::input(name), Input::Writes(at)
                if is_copied || is_read(id, at.and_then(|at| arguments.get(at))))
        });
        echoes.map(|call| call.0).collect()
    }
}

/// Whether the operand is `stdout`, `stderr`, or the descriptor of one of them.
pub fn is_standard_output(module: &Module, definition: Option<&Operation>, stream: &Value) -> bool {
    matches!(constant(stream), Some(1 | 2))
        || matches!(definition, Some(Operation::Load { address, .. }) if is_stream(module, address))
}

fn is_stream(module: &Module, address: &Value) -> bool {
    matches!(address, Value::Global { id, .. }
        if listed("stdout stderr", &module.globals[id.0].symbol))
}

fn instructions(module: &Module) -> impl Iterator<Item = (FunctionId, &Instruction)> {
    module.functions.iter().enumerate().flat_map(|(id, function)| {
        let own = function.blocks.iter().flat_map(|block| &block.instructions);
        own.map(move |instruction| (FunctionId(id), instruction))
    })
}

/// The calls of functions with no body: the caller, the standard name and the arguments.
fn library_calls(module: &Module) -> impl Iterator<Item = (FunctionId, &str, &[Value])> {
    instructions(module).filter_map(|(id, instruction)| {
        let (name, arguments) = library_call(module, &instruction.operation)?;
        Some((id, name, arguments))
    })
}

fn library_call<'m>(module: &'m Module, call: &'m Operation) -> Option<(&'m str, &'m [Value])> {
    let Operation::Call { callee: Value::Function(id), arguments } = call else { return None };
    let callee = &module.functions[id.0];
    callee.blocks.is_empty().then(|| (standard_name(&callee.name), &arguments[..]))
}

/// Where a value comes from.
struct Source<'m> {
    function: FunctionId,
    value: &'m Value,
    definition: Option<&'m Operation>,
    /// Whether it is loaded from what `value` points to, and at which offset if that is constant.
    element: Option<Option<i64>>,
}

/// Follows names and streams back through plain variables and parameters.
struct Tracer<'m> {
    module: &'m Module,
    taken: &'m [Value],
    outlines: BTreeMap<FunctionId, Outline<'m>>,
    /// For each function, its callers with their arguments.
    calls: BTreeMap<FunctionId, Vec<(FunctionId, &'m [Value])>>,
}

impl<'m> Tracer<'m> {
    fn new(module: &'m Module, taken: &'m [Value]) -> Self {
        let mut calls: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (caller, instruction) in instructions(module) {
            if let Operation::Call { callee: Value::Function(id), arguments } =
                &instruction.operation
            {
                calls.entry(*id).or_default().push((caller, &arguments[..]));
            }
        }
        Tracer { module, taken, outlines: BTreeMap::new(), calls }
    }

    /// Whether it may assign a standard stream, or close one so that the next file takes its place.
    fn replaces_a_stream(&mut self) -> bool {
        let module = self.module;
        let may_be_stream = |address: &Value| matches!(address, Value::Global { id, .. } if module.globals[id.0].may_be("stdout stderr"));
        let is_standard = |source: &Source, is_number: bool| match (source.value, source.definition)
        {
            (Value::Int { value, .. }, _) => matches!(value, 1 | 2),
            (address, _) if may_be_stream(address) => true,
            // A number that is computed or kept in memory is not followed.
            (Value::Global { .. }, _)
            | (_, Some(Operation::Integer { .. } | Operation::Alloca { .. })) => is_number,
            _ => false,
        };
        self.taken.iter().any(may_be_stream)
            || instructions(module).any(|(_, it)| {
                matches!(&it.operation, Operation::Store { address, .. } if may_be_stream(address))
            })
            || library_calls(module).any(|(id, name, arguments)| {
                let mut closed = arguments.iter().filter(|_| listed("close fclose", name));
                closed.any(|it| self.sources(id, it).iter().any(|it| is_standard(it, name == "close")))
            })
    }

    /// The names of the files that are opened for reading, and of those opened for writing.
    fn opened(&mut self) -> [BTreeSet<Name>; 2] {
        let (module, mut found) = (self.module, [BTreeSet::new(), BTreeSet::new()]);
        for (id, instruction) in instructions(module) {
            if let Operation::Call { callee: Value::Function(callee), arguments } =
                &instruction.operation
                && let name = standard_name(&module.functions[callee.0].name)
                && listed(OPENERS, name)
                && let Some([path, rest @ ..]) =
                    arguments.get(usize::from(name.contains("openat"))..)
            {
                let text = rest.first().and_then(|mode| initializer::string(module, mode));
                let uses = match (text.as_deref(), rest.first().and_then(constant)) {
                    _ if name.starts_with("creat") => [false, true],
                    (Some(mode), _) if !mode.contains(&b'+') => {
                        [mode.starts_with(b"r"), !mode.starts_with(b"r")]
                    }
                    (_, Some(flags)) => [flags % 4 != 1, flags % 4 != 0],
                    _ => [true, true],
                };
                let names = self.names(id, path);
                let sets = found.iter_mut().zip(uses).filter(|it| it.1);
                sets.for_each(|(set, _)| set.extend(names.iter().cloned()));
            }
        }
        found
    }

    fn names(&mut self, function: FunctionId, path: &'m Value) -> BTreeSet<Name> {
        let (module, taken) = (self.module, self.taken);
        let is_argv = |name: &Name| matches!(name, Name::Parameter(id, 1) if module.functions[id.0].name == "main");
        let name = |Source { function: id, value, element, .. }| {
            let function = &module.functions[id.0];
            let name = match value {
                Value::Register(register) if register.0 < function.parameters => {
                    match taken.contains(&Value::Function(id)) {
                        true => Name::Unknown,
                        false => Name::Parameter(id, register.0),
                    }
                }
                _ => initializer::string(module, value).map_or(Name::Unknown, |text| {
                    Name::Spelt(text.rsplit(|&byte| byte == b'/').next().unwrap_or(&[]).into())
                }),
            };
            match element {
                None => Some(name),
                Some(offset) if is_argv(&name) => Some(Name::Argument(offset)),
                // No outside caller reaches a `static` function, whose own callers are followed.
                Some(_) if matches!(name, Name::Parameter(..)) && !function.is_interface => None,
                Some(_) => Some(Name::Unknown),
            }
        };
        self.sources(function, path).into_iter().filter_map(name).collect()
    }

    /// What a stream or a descriptor evidently may be. One that the program opens is left to its
    /// name, and what is sent to a socket does not come back by itself.
    fn streams(&mut self, function: FunctionId, operand: &'m Value) -> BTreeSet<Stream> {
        let module = self.module;
        let stream = |Source { function, value, definition, element }| {
            let callee = definition.and_then(|it| library_call(module, it)).map_or("", |it| it.0);
            (!listed(OPENERS, callee) && !listed(SOCKETS, callee)).then_some(())?;
            let offset = element.map_or(Some(None), |offset| offset.map(Some))?;
            match *value {
                Value::Register(register) => Some(Stream::Register(function, register, offset)),
                Value::Global { id, offset: start } => {
                    Some(Stream::Global(id, start.wrapping_add(offset?)))
                }
                // Neither 0 nor -1, with which variables start.
                _ => constant(value).filter(|it| (1..1 << 15).contains(it)).map(Stream::Number),
            }
        };
        self.sources(function, operand).into_iter().filter_map(stream).collect()
    }

    /// A parameter is one, and so is what any caller passes for it.
    fn sources(&mut self, function: FunctionId, value: &'m Value) -> Vec<Source<'m>> {
        let module = self.module;
        let (mut found, mut seen) = (Vec::new(), BTreeSet::new());
        let mut pending = vec![(function, value, None)];
        while let Some((id, value, element)) = pending.pop() {
            let function = &module.functions[id.0];
            let outline = self.outlines.entry(id).or_insert_with(|| Outline::new(module, function));
            let definition = outline.definition(value);
            let source = Source { function: id, value, definition, element };
            match (value, definition) {
                (Value::Register(register), _) if !seen.insert((id, *register, element)) => {}
                (Value::Null, _) => {}
                (Value::Register(register), _) if register.0 < function.parameters => {
                    let calls = self.calls.get(&id).into_iter().flatten();
                    pending.extend(
                        calls.filter_map(|it| Some((it.0, it.1.get(register.0)?, element))),
                    );
                    found.push(source);
                }
                (Value::Register(register), None) => {
                    let mut phis = function.blocks.iter().flat_map(|block| &block.phis);
                    match phis.find(|phi| phi.0 == *register) {
                        Some(phi) => pending.extend(phi.1.iter().map(|it| (id, &it.1, element))),
                        None => found.push(source),
                    }
                }
                (_, Some(Operation::Select { then, otherwise, .. })) => {
                    pending.extend([then, otherwise].map(|it| (id, it, element)));
                }
                (
                    _,
                    Some(Operation::Cast {
                        kind: Cast::SignExtend | Cast::ZeroExtend | Cast::Truncate,
                        value,
                    }),
                ) => {
                    pending.push((id, value, element));
                }
                (_, Some(Operation::Load { address, .. }))
                    if outline.promoted(address).is_some() =>
                {
                    let own = function.blocks.iter().flat_map(|block| &block.instructions);
                    pending.extend(own.filter_map(|it| match &it.operation {
                        Operation::Store { address: to, value, .. } if to == address => {
                            Some((id, value, element))
                        }
                        _ => None,
                    }));
                }
                (_, Some(Operation::Load { address, .. })) if element.is_none() => {
                    pending.push(match outline.definition(address) {
                        Some(Operation::Address { base, offset, indices, .. }) => {
                            (id, base, Some(indices.is_empty().then_some(*offset)))
                        }
                        _ => (id, address, Some(Some(0))),
                    });
                }
                _ => match definition.and_then(|it| library_call(module, it)) {
                    Some((name, [stream, ..]))
                        if listed(DUPLICATORS, name) && element.is_none() =>
                    {
                        pending.push((id, stream, None));
                    }
                    _ => found.push(source),
                },
            }
        }
        found
    }
}
