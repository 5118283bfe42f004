//! Whether a program may read what it writes, so that its input need not end.
//!
//! It errs towards yes. Two names of files count as different only if the program spells them
//! differently, or if it is for the caller to choose them, each on its own.

use std::collections::{BTreeMap, BTreeSet};

use super::{listed, standard_name};
use crate::ir::operands::{constant, taken_addresses};
use crate::ir::{FunctionId, Instruction, Module, Operation, Outline, Value, initializer};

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
const REDIRECTORS: &str = "freopen freopen64 dup dup2 dup3 fcntl fcntl64";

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
        let mut tracer = Tracer { module, taken: &taken, outlines: BTreeMap::new() };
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
            true if declares(REDIRECTORS) || replaces_a_stream(module, &taken) => Feedback::Any,
            true => Feedback::Opened,
        }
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

/// Whether it may assign a standard stream, or close one so that the next file takes its place.
fn replaces_a_stream(module: &Module, taken: &[Value]) -> bool {
    let definition = |id: FunctionId, value: &Value| {
        let mut own = module.functions[id.0].blocks.iter().flat_map(|block| &block.instructions);
        Some(&own.find(|it| it.result.map(Value::Register).as_ref() == Some(value))?.operation)
    };
    taken.iter().any(|address| is_stream(module, address))
        || instructions(module).any(|(id, instruction)| match &instruction.operation {
            Operation::Store { address, .. } => is_stream(module, address),
            Operation::Call { callee: Value::Function(callee), arguments } => {
                listed("close fclose", &module.functions[callee.0].name)
                    && arguments.iter().any(|it| is_standard_output(module, definition(id, it), it))
            }
            _ => false,
        })
}

/// Follows names back through plain variables and parameters.
struct Tracer<'m> {
    module: &'m Module,
    taken: &'m [Value],
    outlines: BTreeMap<FunctionId, Outline<'m>>,
}

impl<'m> Tracer<'m> {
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
        let module = self.module;
        let is_argv = |name: &Name| matches!(name, Name::Parameter(id, 1) if module.functions[id.0].name == "main");
        let (mut found, mut seen) = (BTreeSet::new(), BTreeSet::new());
        // With each value, whether the name is an element of it, and which.
        let mut pending = vec![(function, path, None)];
        while let Some((id, value, element)) = pending.pop() {
            let function = &module.functions[id.0];
            let outline = self.outlines.entry(id).or_insert_with(|| Outline::new(module, function));
            let name = match (value, outline.definition(value)) {
                (Value::Register(register), _) if !seen.insert((id, *register, element)) => {
                    continue;
                }
                (Value::Null, _) => continue,
                (Value::Register(register), _) if register.0 < function.parameters => {
                    let passed =
                        instructions(module).filter_map(|(caller, it)| match &it.operation {
                            Operation::Call { callee, arguments }
                                if *callee == Value::Function(id) =>
                            {
                                Some((caller, arguments.get(register.0)?, element))
                            }
                            _ => None,
                        });
                    pending.extend(passed);
                    match self.taken.contains(&Value::Function(id)) {
                        true => Name::Unknown,
                        false => Name::Parameter(id, register.0),
                    }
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
                    continue;
                }
                (_, Some(Operation::Load { address, .. })) if element.is_none() => {
                    pending.push(match outline.definition(address) {
                        Some(Operation::Address { base, offset, indices, .. }) => {
                            (id, base, Some(indices.is_empty().then_some(*offset)))
                        }
                        _ => (id, address, Some(Some(0))),
                    });
                    continue;
                }
                _ => initializer::string(module, value).map_or(Name::Unknown, |text| {
                    Name::Spelt(text.rsplit(|&byte| byte == b'/').next().unwrap_or(&[]).into())
                }),
            };
            match element {
                None => _ = found.insert(name),
                Some(offset) if is_argv(&name) => _ = found.insert(Name::Argument(offset)),
                // No outside caller reaches a `static` function, whose own callers are followed.
                Some(_) if matches!(name, Name::Parameter(..)) && !function.is_interface => {}
                Some(_) => _ = found.insert(Name::Unknown),
            }
        }
        found
    }
}
