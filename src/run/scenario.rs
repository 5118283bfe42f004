//! A run from outside: a few calls that a user of the program could write, and the input that it reads.

use crate::ir::{FunctionId, Module, Outline, SourceType, Type, source_name};
use crate::logic::words::extend;

/// The name of the one file that exists when a run starts.
pub const INPUT_FILE: &str = "input";

/// The first word of `main`.
pub const PROGRAM: &str = "program";

/// Longer text is shown by its start.
const LONGEST_SHOWN: usize = 96;

/// The contents of a file that the user gave as an input or a seed.
#[derive(Debug)]
pub struct Sample {
    pub name: String,
    pub bytes: Vec<u8>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Scenario {
    pub calls: Vec<Call>,
    /// What standard input and [`INPUT_FILE`] hold.
    pub input: Vec<u8>,
    /// What each function with no body returns, unless that is a pointer, which is null. It writes
    /// nothing. With `None`, a run cannot be followed past one.
    pub answer: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    pub function: FunctionId,
    /// One for each parameter, and then one for each member.
    pub arguments: Vec<Argument>,
    /// What the caller sets in structs of its own that it passes.
    pub members: Vec<Member>,
    /// Results after which the caller does not use what the call was to make.
    pub refusals: Vec<u64>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    /// Of the parameter that points to the struct.
    pub position: usize,
    pub name: String,
    pub offset: u64,
    pub bytes: u64,
    /// `None` for an array, which starts with the bytes of the argument.
    pub ty: Option<Type>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Argument {
    /// One that a search may choose.
    Number(u64),
    /// Null, or zero.
    Nothing,
    /// A new block of just these bytes.
    Bytes(Vec<u8>),
    /// The same, with a terminator.
    Text(Vec<u8>),
    /// A new block of so many zeros.
    Room(u64),
    /// A new block of so many bytes, which the run may not rest on until it has written them.
    Out(u64),
    /// The name of [`INPUT_FILE`].
    Path,
    /// A function that writes nothing, and returns 1 if this is true, or else 0 or null.
    Callback(bool),
    /// An array of strings, and then null.
    Words(Vec<Vec<u8>>),
    /// The elements of this size in the argument at that position, or its words.
    Length {
        of: usize,
        unit: u64,
    },
    /// What an earlier call returned.
    Result {
        call: usize,
    },
    /// What it was passed.
    Passed {
        call: usize,
        position: usize,
    },
    /// The pointer that it left there.
    Stored {
        call: usize,
        position: usize,
    },
    StandardInput,
}

/// A scenario as it is reported.
#[derive(Clone, Debug)]
pub struct FromOutside {
    pub scenario: Scenario,
    /// Each call as C.
    pub calls: Vec<String>,
    /// The input as a C string, unless it is empty.
    pub input: Option<String>,
    /// Whether it passes a number with no sign that is near the limit of its type.
    pub is_at_limit: bool,
}

impl Argument {
    /// The earlier call that it comes from.
    pub fn maker(&self) -> Option<usize> {
        match *self {
            Argument::Result { call }
            | Argument::Passed { call, .. }
            | Argument::Stored { call, .. } => Some(call),
            _ => None,
        }
    }
}

impl Call {
    pub fn new(function: FunctionId, arguments: Vec<Argument>) -> Call {
        Call { function, arguments, members: Vec::new(), refusals: Vec::new() }
    }

    /// How many of the arguments are passed.
    pub fn parameters(&self) -> usize {
        self.arguments.len() - self.members.len()
    }

    /// Whether it is declared with a sign. A member counts as having none.
    pub fn is_signed(&self, module: &Module, position: usize) -> bool {
        let declared = Outline::parameters(&module.functions[self.function.0])
            .get(position)
            .copied()
            .flatten();
        let ty = declared.and_then(|it| it.ty).map(|ty| &module.source_types[ty.0]);
        matches!(ty, Some(SourceType::Int { signed: true, .. }))
    }

    /// That of any argument. An array is given as a pointer.
    pub fn type_of(&self, module: &Module, position: usize) -> Type {
        match position.checked_sub(self.parameters()) {
            Some(member) => self.members[member].ty.unwrap_or(Type::Pointer),
            None => module.functions[self.function.0].registers[position],
        }
    }

    /// The value of an argument that is a number.
    pub fn number(&self, position: usize) -> u64 {
        match self.arguments[position] {
            Argument::Number(number) => number,
            Argument::Length { of, unit } => match &self.arguments[of] {
                Argument::Bytes(bytes) | Argument::Text(bytes) => bytes.len() as u64 / unit,
                Argument::Words(words) => words.len() as u64,
                _ => 0,
            },
            _ => 0,
        }
    }
}

impl Scenario {
    /// The function of the last call.
    pub fn entry(&self) -> Option<FunctionId> {
        self.calls.last().map(|call| call.function)
    }

    /// With further words for `main`, if it takes any.
    pub fn with_words(mut self, further: &[Vec<u8>]) -> Scenario {
        for argument in self.calls.iter_mut().flat_map(|call| &mut call.arguments) {
            if let Argument::Words(words) = argument {
                words.extend_from_slice(further);
            }
        }
        self
    }

    /// The bytes and the calls that it has.
    pub fn size(&self) -> usize {
        let size = |argument: &Argument| match argument {
            Argument::Bytes(bytes) | Argument::Text(bytes) => bytes.len(),
            Argument::Words(words) => words.iter().map(|word| word.len() + 1).sum(),
            _ => 0,
        };
        let arguments = self.calls.iter().flat_map(|call| &call.arguments);
        self.input.len() + self.calls.len() + arguments.map(size).sum::<usize>()
    }

    /// Whether it gives some call its input, as a stream or by name.
    pub fn passes_input(&self) -> bool {
        self.passes(&Argument::StandardInput) || self.passes(&Argument::Path)
    }

    /// The longest bytes that it gives.
    pub fn longest(&self) -> &[u8] {
        let given = self.calls.iter().flat_map(|call| &call.arguments).filter_map(|it| match it {
            Argument::Bytes(bytes) | Argument::Text(bytes) => Some(bytes),
            _ => None,
        });
        given.chain([&self.input]).max_by_key(|it| it.len()).map_or(&[], |it| it)
    }

    /// Whether some call passes this.
    pub fn passes(&self, argument: &Argument) -> bool {
        self.calls.iter().any(|call| call.arguments.contains(argument))
    }

    pub fn shown(self, module: &Module) -> FromOutside {
        let calls = (0..self.calls.len()).map(|call| self.statement(module, call)).collect();
        let input = (!self.input.is_empty()).then(|| quoted(&self.input));
        let is_at_limit = self.calls.iter().any(|call| {
            let is_high = |at: usize| matches!(call.type_of(module, at), Type::Int(bits @ 32..=64) if extend(call.number(at), bits) < 0);
            (0..call.arguments.len()).any(|at| is_high(at) && !call.is_signed(module, at))
        });
        FromOutside { scenario: self, calls, input, is_at_limit }
    }

    fn statement(&self, module: &Module, at: usize) -> String {
        let (call, function) = (&self.calls[at], &module.functions[self.calls[at].function.0]);
        let result =
            |call: usize| if call == 0 { "object".into() } else { format!("object{}", call + 1) };
        let variable = |call: usize, position: usize| {
            let parameters = Outline::parameters(&module.functions[self.calls[call].function.0]);
            parameters[position].map_or_else(|| format!("out{position}"), |it| it.name.clone())
        };
        let argument = |(position, argument): (usize, &Argument)| match (
            argument,
            call.type_of(module, position),
        ) {
            (Argument::Bytes(bytes) | Argument::Text(bytes), _) => quoted(bytes),
            (Argument::Words(words), _) => {
                format!(
                    "(char *[]){{{}NULL}}",
                    words.iter().map(|it| quoted(it) + ", ").collect::<String>()
                )
            }
            (Argument::Room(_) | Argument::Out(_), _) => format!("&{}", variable(at, position)),
            (Argument::Path, _) => quoted(INPUT_FILE.as_bytes()),
            (Argument::Callback(result), _) => format!("return_{}", u8::from(*result)),
            (Argument::Result { call }, _) => result(*call),
            (Argument::Passed { call, position }, _) => format!("&{}", variable(*call, *position)),
            (Argument::Stored { call, position }, _) => variable(*call, *position),
            (Argument::StandardInput, _) => "stdin".into(),
            (_, Type::Pointer) => "NULL".into(),
            (_, Type::Int(bits @ 2..=64)) if call.is_signed(module, position) => {
                extend(call.number(position), bits).to_string()
            }
            (_, Type::Int(bits @ 1..=64)) => {
                (call.number(position) & u64::MAX >> (64 - bits)).to_string()
            }
            _ => call.number(position).to_string(),
        };
        let mut arguments: Vec<String> = call.arguments.iter().enumerate().map(argument).collect();
        let settings = call.members.iter().zip(arguments.split_off(call.parameters()));
        let settings = settings.filter(|(_, value)| !["0", "NULL"].contains(&value.as_str()));
        let settings: String = settings
            .map(|(it, value)| format!("{}.{} = {value}; ", variable(at, it.position), it.name))
            .collect();
        let is_kept = self.passes(&Argument::Result { call: at });
        let receiver = if is_kept { result(at) + " = " } else { String::new() };
        format!("{settings}{receiver}{}({})", source_name(&function.name), arguments.join(", "))
    }
}

/// A C string. Octal escapes are used, since no digit after them is taken for a part of them.
fn quoted(bytes: &[u8]) -> String {
    let letter = |byte: &u8| match byte {
        b'\n' => "\\n".into(),
        b'"' | b'\\' => format!("\\{}", char::from(*byte)),
        b' '..=b'~' => char::from(*byte).into(),
        _ => format!("\\{byte:03o}"),
    };
    let text: String = bytes.iter().take(LONGEST_SHOWN).map(letter).collect();
    match bytes.len().saturating_sub(LONGEST_SHOWN) {
        0 => format!("\"{text}\""),
        more => format!("\"{text}\" /* and {more} more bytes */"),
    }
}
