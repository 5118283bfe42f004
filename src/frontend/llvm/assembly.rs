//! What the text of inline assembly may do, on any of the common processors.
//!
//! No instruction is interpreted. The reading errs towards a jump, which leaves the module
//! unsupported.

use crate::ir::libc::listed;

/// From the least that it may do to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flow {
    /// It has no instruction.
    Empty,
    /// Each instruction goes on to the next.
    Straight,
    /// It calls a function or the system.
    Calls,
    Jumps,
}

const SEPARATORS: [char; 3] = [';', '\n', '\r'];
const PREFIXES: &str = "lock rep repe repz repne repnz notrack bnd xacquire xrelease cs ds es fs \
    gs ss data16 data32 addr16 addr32 word dword aword adword ht hnt wait";
const CALLS: &str = "call callw calll callq bl syscall sysenter int svc swi ecall sc";
/// How the mnemonics of jumps and returns begin. Most branches begin with `b`.
const JUMPS: &str = "j b c.j c.b loop ret lret iret uiret eret mret sret sysret sysexit xbegin \
    lcall cbz cbnz tbz tbnz tbb tbh tail rfi rfe rts rte rti db goto sob";
const NOT_JUMPS: &str = "bsf bsr bswap bt bextr blsi blsr blsmsk blend bzhi bic bfc bfi bfx bkpt \
    brk bclr bset bsl dbg";
const ALIGNMENTS: &str = ".align .balign .p2align";
/// The directives that emit nothing, and define nothing.
const INERT: &str = ".if .ifc .ifnc .ifdef .ifndef .else .elseif .endif \
    .rept .endr .error .err .warning .intel_syntax .att_syntax .arch .arch_extension .option \
    .syntax .loc .file .ident .type .size";
const DATA: &str = ".byte .short .word .hword .long .int .quad .xword .2byte .4byte .8byte .ascii \
    .asciz .string .zero .skip .space .fill .org";
/// Parts of the names of the sections whose contents run.
const RUNNING: &str = "text init fini ctors dtors";

fn is_in_name(letter: char) -> bool {
    letter.is_alphanumeric() || matches!(letter, '_' | '.')
}

/// The words that may be symbols: all but the first of each statement.
///
/// A dollar, which LLVM doubles, may start a constant or be part of a name.
pub fn symbols(text: &str) -> impl Iterator<Item = String> {
    let plain = text.split(SEPARATORS).flat_map(|statement| names(statement).skip(1));
    let long = text.split(|letter| !is_in_name(letter) && letter != '$');
    let long = long.map(|word| word.trim_start_matches('$')).filter(|word| word.contains("$$"));
    plain.chain(long).map(|word| word.replace("$$", "$"))
}

fn names(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter| !is_in_name(letter)).filter(|word| !word.is_empty())
}

pub fn flow(text: &str) -> Flow {
    let Some(text) = without_comments(&text.to_lowercase().replace("${:uid}", "0")) else {
        return Flow::Jumps;
    };
    [0, 1].map(|number| flow_in(&dialect(&text, number))).into_iter().max().unwrap_or(Flow::Jumps)
}

/// Whether it may write memory, going by its constraints and by any address that it spells out.
pub fn may_write(text: &str, constraints: &str) -> bool {
    let spelled = [0, 1].iter().any(|number| dialect(text, *number).contains(['(', '[']));
    spelled || constraints.contains("=*") || is_barrier(constraints)
}

pub fn is_barrier(constraints: &str) -> bool {
    constraints.contains("~{memory}")
}

/// `None` if a `/*` that would hide statements may lie in a string or in a comment of another kind.
fn without_comments(mut text: &str) -> Option<String> {
    let mut kept = String::new();
    while let Some((before, after)) = text.split_once("/*") {
        kept += before;
        let (comment, rest) = after.split_once("*/").unwrap_or(("", after));
        let line = kept.rsplit('\n').next().unwrap_or_default();
        let may_be_text = line.contains(['"', '\'', '#', '@']) || line.contains("//");
        if may_be_text && comment.contains(SEPARATORS) {
            return None;
        }
        text = rest;
    }
    Some(kept + text)
}

/// Whether the assembler's current section holds data, and the same of those that it can go back to.
#[derive(Default)]
struct Sections {
    in_data: bool,
    previous: bool,
    pushed: Vec<(bool, bool)>,
}

impl Sections {
    fn enter(&mut self, is_data: bool) {
        (self.in_data, self.previous) = (is_data, self.in_data);
    }

    /// Whether the directive only changes the section, and not to one whose contents run.
    fn follow(&mut self, directive: &str, rest: &str) -> bool {
        match directive {
            ".section" | ".pushsection" if !RUNNING.split(' ').any(|part| rest.contains(part)) => {
                if directive == ".pushsection" {
                    self.pushed.push((self.in_data, self.previous));
                }
                self.enter(true);
            }
            ".text" => self.enter(false),
            ".previous" => self.enter(self.previous),
            ".popsection" => (self.in_data, self.previous) = self.pushed.pop().unwrap_or_default(),
            _ => return false,
        }
        true
    }
}

/// Whether the operands of an alignment leave its padding to be instructions that do nothing.
fn pads_idly(operands: &str) -> bool {
    operands.split(',').nth(1).is_none_or(|fill| ["", "0x90"].contains(&fill.trim()))
}

/// With each `{att|intel}`, which LLVM writes `$(att$|intel$)`, replaced by one alternative.
fn dialect(text: &str, number: usize) -> String {
    let mut parts = text.split("$(");
    let first = parts.next().into_iter();
    let rest = parts.flat_map(|part| {
        let (choices, after) = part.split_once("$)").unwrap_or((part, ""));
        [choices.split("$|").nth(number).unwrap_or(""), after]
    });
    first.chain(rest).collect()
}

fn flow_in(text: &str) -> Flow {
    let (mut flow, mut sections, mut labels) = (Flow::Empty, Sections::default(), Vec::new());
    let mut targets = Vec::new();
    for mut statement in text.split(SEPARATORS) {
        let (word, rest) = loop {
            statement = statement.trim_start();
            let end = statement.find(|letter| !is_in_name(letter)).unwrap_or(statement.len());
            let (word, rest) = statement.split_at(end);
            match rest.trim_start().strip_prefix(':') {
                Some(rest) => (statement, _) = (rest, labels.push(word)),
                None if listed(PREFIXES, word) || word.starts_with("rex") => statement = rest,
                None => break (word, rest.trim()),
            }
        };
        let begins = |stems: &str| stems.split_whitespace().any(|stem| word.starts_with(stem));
        flow = flow.max(match word {
            "" if rest.is_empty() || rest.starts_with(['#', '@']) || rest.starts_with("//") => {
                Flow::Empty
            }
            _ if sections.follow(word, rest) => Flow::Empty,
            _ if listed(ALIGNMENTS, word) && (sections.in_data || pads_idly(rest)) => Flow::Empty,
            // It defines a symbol.
            _ if rest.starts_with('=') => Flow::Jumps,
            _ if listed(INERT, word) || begins(".cfi_") => Flow::Empty,
            _ if sections.in_data && listed(DATA, word) => Flow::Empty,
            _ if listed(CALLS, word) => {
                targets.extend(names(rest));
                Flow::Calls
            }
            _ if word.is_empty() || word.starts_with('.') || word.contains("jmp") => Flow::Jumps,
            _ if begins(JUMPS) && !begins(NOT_JUMPS) => Flow::Jumps,
            _ if names(rest).any(|name| name == "pc") => Flow::Jumps,
            _ => Flow::Straight,
        });
    }
    let is_own = |target: &&str| {
        let number = target.strip_suffix(['b', 'f']).filter(|n| n.parse::<u32>().is_ok());
        *target == "." || number.is_some() || labels.contains(target)
    };
    if targets.iter().any(is_own) { Flow::Jumps } else { flow }
}

#[cfg(test)]
mod tests {
    use super::{Flow, flow};

    #[test]
    fn only_jumps_count_as_jumps() {
        let lock = ".section .smp_locks,\"a\"\n.balign 4\n.long 671f - .\n.previous\n671:\n\tlock; incl $0";
        let cases = [
            (Flow::Empty, &["", "# note", "/* jmp */"][..]),
            (Flow::Straight, &["bsf$( $1, $0$| $0, $1$)", "outb ${0:b}, ${1:w}", "RDTSC", lock]),
            (Flow::Calls, &["call __get_user_4", "syscall", "int $$0x80", "bl f"]),
            (Flow::Jumps, &["1: jmp 1b", "x${:uid}: JNE x", "rep ret", "$(nop$|jmp f$)", "$0"]),
            (Flow::Jumps, &["1: call 1b", ".byte 0xeb, 0xfe", "b.ne 1b", "mov pc, lr", "loop ."]),
            (Flow::Jumps, &[".section .init_array\n.quad f\n.previous", ".macro m"]),
            (Flow::Jumps, &["# /*\n1: jmp 1b\n# */", "1: rex.w jz 1b", "1: ht jz 1b", "f = g"]),
            (Flow::Jumps, &[".pushsection a\n.section b\n.popsection\n.byte 0", ".align 4, 0xeb"]),
            (Flow::Empty, &[".pushsection a\n.pushsection b\n.popsection\n.byte 0\n.popsection"]),
            (Flow::Straight, &["mov r0, #1 /* b */", "nop /* a\nb */", ".align 4, 0x90\nnop"]),
        ];
        for (expected, texts) in cases {
            texts.iter().for_each(|text| assert_eq!(flow(text), expected, "{text}"));
        }
    }
}
