//! The calls of a run from outside, as statements.

use super::linkage::Linkage;
use super::{c_type, streams, supplied};
use crate::ir::libc::listed;
use crate::ir::{Module, Type};
use crate::program::IntType;
use crate::run::{Argument, Call, INPUT_FILE, Scenario};

const BLOCK: &str = r"static void *__blact_block(const char *__bytes, __SIZE_TYPE__ __size) {
  char *__block = __blact_calloc(__size + !__size, 1);
  for (__SIZE_TYPE__ __at = 0; __bytes && __at < __size; __at++) __block[__at] = __bytes[__at];
  return __block;
}
";

/// The functions by which a program may look at its folder.
const LOOKERS: &str = "fopen fopen64 freopen open open64 stat stat64 lstat access remove unlink rename mkstemp mkstemp64";

pub fn statements(
    module: &Module,
    linkage: &mut Linkage,
    scenario: &Scenario,
) -> Result<String, String> {
    let declares =
        |names| module.functions.iter().any(|it| it.blocks.is_empty() && listed(names, &it.name));
    let mut body = streams::finite_input(linkage, &scenario.input);
    if declares(LOOKERS) {
        body += &format!(
            "  // The run starts in a new folder, whose one file holds the input.\n  \
             char __folder[] = \"/tmp/blact-XXXXXX\";\n  \
             if (!__blact_mkdtemp(__folder) || __blact_chdir(__folder)) __builtin_trap();\n  \
             int __file = __blact_creat(\"{INPUT_FILE}\", 0600);\n  \
             __blact_write(__file, {});\n  __blact_close(__file);\n",
            streams::arguments(&scenario.input)
        );
    }
    if declares(
        "getenv secure_getenv setlocale getopt getopt_long getopt_long_only localtime localtime_r mktime strftime",
    ) {
        body += "  __blact_clearenv();\n";
    }
    for (at, call) in scenario.calls.iter().enumerate() {
        body += &statement(module, linkage, scenario, at, call)?;
    }
    Ok(body)
}

/// Each pointer that it passes gets a variable, since a later call may need it.
fn statement(
    module: &Module,
    linkage: &mut Linkage,
    scenario: &Scenario,
    at: usize,
    call: &Call,
) -> Result<String, String> {
    let (function, mut text) = (&module.functions[call.function.0], String::new());
    let (mut types, mut arguments) = (Vec::new(), Vec::new());
    for (position, argument) in call.arguments.iter().enumerate() {
        let (ty, value) = match call.type_of(module, position) {
            Type::Int(bits) => (
                c_type(IntType { bits, signed: call.is_signed(module, position) }),
                format!("{}ULL", call.number(position)),
            ),
            Type::F32 => ("float".into(), "0".into()),
            Type::F64 => ("double".into(), "0".into()),
            _ => {
                text += &format!(
                    "  void *{} = {};\n",
                    passed(at, position),
                    pointer(linkage, argument)
                );
                ("void *".into(), passed(at, position))
            }
        };
        let Some(member) = position.checked_sub(call.parameters()).map(|it| &call.members[it])
        else {
            types.push(ty);
            arguments.push(value);
            continue;
        };
        let place = format!("(char *){} + {}", passed(at, member.position), member.offset);
        text += &match (member.ty, argument) {
            (None, Argument::Bytes(bytes)) => {
                format!(
                    "  __builtin_memcpy({place}, {value}, {});\n",
                    member.bytes.min(bytes.len() as u64)
                )
            }
            _ => supplied::assignment(&place, &ty, &value, &member.bytes.to_string()),
        };
    }
    let (receiver, result) = match scenario.passes(&Argument::Result { call: at }) {
        true => (format!("void *__result{at} = "), "void *"),
        false => (String::new(), "void"),
    };
    let (callee, types) = (
        linkage.function(function)?,
        if types.is_empty() { "void".into() } else { types.join(", ") },
    );
    Ok(format!("{text}  {receiver}(({result} (*)({types})){callee})({});\n", arguments.join(", ")))
}

fn passed(call: usize, position: usize) -> String {
    format!("__passed{call}_{position}")
}

fn pointer(linkage: &mut Linkage, argument: &Argument) -> String {
    let mut block = |contents: String| {
        linkage.declare(BLOCK.into());
        format!("__blact_block({contents})")
    };
    match argument {
        Argument::Bytes(bytes) => block(streams::arguments(bytes)),
        Argument::Text(bytes) => block(streams::arguments(bytes) + " + 1"),
        Argument::Room(size) | Argument::Out(size) => block(format!("0, {size}")),
        Argument::Path => format!("\"{INPUT_FILE}\""),
        Argument::Callback(result) => {
            let result = u8::from(*result);
            linkage.declare(format!(
                "static long __blact_return_{result}(void) {{ return {result}; }}\n"
            ));
            format!("(void *)__blact_return_{result}")
        }
        Argument::Words(words) => {
            let words = words.iter().map(|word| block(streams::arguments(word) + " + 1") + ", ");
            format!("(void *[]){{{}0}}", words.collect::<String>())
        }
        Argument::Result { call } => format!("__result{call}"),
        Argument::Passed { call, position } => passed(*call, *position),
        Argument::Stored { call, position } => format!("*(void **){}", passed(*call, *position)),
        Argument::StandardInput => "__blact_fdopen(0, \"r\")".into(),
        Argument::Number(_) | Argument::Nothing | Argument::Length { .. } => "0".into(),
    }
}
