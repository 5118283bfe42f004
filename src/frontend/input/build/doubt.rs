//! Where the real compiler may mean something else than clang does here, and what that costs.

use std::collections::BTreeSet;
use std::fmt::{self, Display};
use std::path::Path;
use std::sync::Arc;

use super::command::{Command, Flag};
use super::compiler::{Compiler, X86};
use super::flags::{FUSING, HARMLESS, IGNORED, LOOSE_FLOATS, RELINKING, STRICT_CHECKS, UNFUSED};
use crate::frontend::Input;
use crate::ir::operands::operands;
use crate::ir::{Cast, FloatOp, Instruction, Module, Operation};

/// Each has the flag or the compiler that is its cause.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Doubt {
    /// The compiler is not known, so even the widths of types may differ.
    Compiler(String),
    /// Anything may differ.
    Meaning(String),
    /// Any operation on floats may have another result.
    Floats(String),
    /// A product of floats may enter a sum without being rounded.
    Fusion(String),
}

impl Input {
    /// The doubts that weaken the module.
    pub fn doubts(&self) -> Vec<Doubt> {
        self.all_doubts().into_iter().filter(|doubt| !self.sets_aside(doubt)).collect()
    }

    /// The others, despite which a project is checked. Its report must name them.
    pub fn doubts_set_aside(&self) -> Vec<Doubt> {
        self.all_doubts().into_iter().filter(|doubt| self.sets_aside(doubt)).collect()
    }

    /// A check gives no verdict, and a hang in doubt is worth more than no finding at all.
    fn sets_aside(&self, doubt: &Doubt) -> bool {
        self.is_project && matches!(doubt, Doubt::Compiler(_) | Doubt::Meaning(_))
    }

    /// The doubts of the build, and those of the arguments that the user gave for clang.
    fn all_doubts(&self) -> BTreeSet<Doubt> {
        let words = self.clang_args.iter().map(|word| word.to_string_lossy().into()).collect();
        let mut doubts = self.build_doubts.clone();
        match Command::parse(words, Path::new("")) {
            Ok(mut given) => {
                given.programs.clear();
                // A flag that was dropped from the build has now reached clang after all.
                for flag in &given.flags {
                    doubts.remove(&Doubt::Meaning(flag.written.clone()));
                }
                if forbids_fusion(&given) {
                    doubts.retain(|doubt| !matches!(doubt, Doubt::Fusion(_)));
                }
                doubts.extend(Doubt::despite_clang(&given));
            }
            Err(_) => {
                let files = self.clang_args.iter().map(|word| word.to_string_lossy());
                let files = files.filter(|word| word.starts_with('@'));
                doubts.extend(files.map(|word| Doubt::Meaning(word.into())));
            }
        }
        doubts
    }
}

impl Doubt {
    pub fn cause(&self) -> &str {
        let (Doubt::Compiler(cause)
        | Doubt::Meaning(cause)
        | Doubt::Floats(cause)
        | Doubt::Fusion(cause)) = self;
        cause
    }

    /// The doubts that remain even if clang is given all the flags.
    pub(super) fn despite_clang(command: &Command) -> Vec<Doubt> {
        let of_flag = |flag: &Flag| {
            let mut checks = flag.name.strip_prefix("-fsanitize=").unwrap_or_default().split(',');
            let is_harmless = || HARMLESS.iter().any(|list| list.matches(&flag.name));
            let linked = match flag.name.as_str() {
                "-Xlinker" => flag.value.as_deref(),
                name => name.strip_prefix("-Wl,"),
            };
            let mut linked = linked.unwrap_or_default().split(',');
            if LOOSE_FLOATS.matches(&flag.name) {
                Some(Doubt::Floats(flag.written.clone()))
            } else {
                let is_lost = IGNORED.matches(&flag.name) && !is_harmless()
                    || checks.any(|check| STRICT_CHECKS.matches(check))
                    || linked.any(|option| RELINKING.matches(option));
                is_lost.then(|| Doubt::Meaning(flag.written.clone()))
            }
        };
        command.flags.iter().filter_map(of_flag).chain(fusion(command).map(Doubt::Fusion)).collect()
    }

    /// Makes the module allow what the real compiler may have made of the program.
    pub(in crate::frontend) fn weaken(&self, module: &mut Module) {
        let is_sum = |operation: &Operation| {
            matches!(operation, Operation::Float { op: FloatOp::Add | FloatOp::Sub, .. })
        };
        match self {
            Doubt::Compiler(name) => {
                let why = || format!("it is built with `{name}`, whose target is not known");
                module.unsupported.get_or_insert_with(why);
            }
            Doubt::Meaning(cause) => {
                module.unsupported.get_or_insert_with(|| format!("it is built with `{cause}`"));
            }
            Doubt::Floats(cause) => forget(module, cause, |operation| match operation {
                Operation::Float { .. } | Operation::FloatCompare { .. } => true,
                Operation::Cast { kind, .. } => matches!(
                    kind,
                    Cast::SignedToFloat
                        | Cast::UnsignedToFloat
                        | Cast::FloatToSigned
                        | Cast::FloatToUnsigned
                        | Cast::FloatToFloat
                ),
                _ => false,
            }),
            // gcc fuses across statements and inlined calls, so any product may meet any sum.
            Doubt::Fusion(cause) if instructions(module).any(|each| is_sum(&each.operation)) => {
                forget(module, cause, |operation| {
                    matches!(operation, Operation::Float { op: FloatOp::Mul, .. })
                });
            }
            Doubt::Fusion(_) => {}
        }
    }
}

impl Display for Doubt {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let effect = match self {
            Doubt::Compiler(_) => {
                "is not a known compiler, and may give types other widths, so nothing is claimed"
            }
            Doubt::Meaning(_) => "may change what the program means, so nothing is claimed",
            Doubt::Floats(_) => "may change the results of floating point, so they are forgotten",
            Doubt::Fusion(_) => {
                "may fuse a product of floats with a sum, so products are forgotten"
            }
        };
        write!(out, "`{}` {effect}", self.cause())
    }
}

fn forbids_fusion(command: &Command) -> bool {
    command.last("-ffp-contract=*").is_some_and(|flag| flag.name == "-ffp-contract=off")
}

/// What gives the target a fused multiply-add. Any target but x86 is taken to have one.
fn fusion(command: &Command) -> Option<String> {
    if forbids_fusion(command) {
        return None;
    }
    let compiler = Compiler::of(command);
    let target = command.value("-target").or(compiler.target());
    if let Some(target) = target
        && !X86.matches(target.split('-').next()?)
    {
        return Some(target.into());
    }
    let fuses = |flag: &&Flag| FUSING.matches(&flag.name) && !UNFUSED.matches(&flag.name);
    command.flags.iter().find(fuses).map(|flag| flag.written.clone())
}

fn instructions(module: &mut Module) -> impl Iterator<Item = &mut Instruction> {
    let blocks = module.functions.iter_mut().flat_map(|function| &mut function.blocks);
    blocks.flat_map(|block| &mut block.instructions)
}

fn forget(module: &mut Module, cause: &str, is_doubtful: impl Fn(&Operation) -> bool) {
    let what: Arc<str> = format!("floating point under `{cause}`").into();
    for instruction in instructions(module).filter(|each| is_doubtful(&each.operation)) {
        let operands = operands(&instruction.operation).into_iter().cloned().collect();
        instruction.operation = Operation::Opaque {
            what: what.clone(),
            operands,
            writes: false,
            update: None,
            extended: None,
        };
    }
}
