//! The variables that a program declares and does not define.

use super::is_identifier;
use crate::ir::{Cast, Module, Operation, Value};

/// The variables of the C library and the linker, which may also have underscores in front.
const LIBRARY: &str = "stdin stdout stderr environ optarg optind opterr optopt daylight timezone \
    tzname signgam getdate_err program_invocation_name program_invocation_short_name h_errlist \
    in6addr_any in6addr_loopback error_message_count error_one_per_line error_print_progname \
    etext edata end";
/// How their other names start, after one underscore or more.
const RESERVED: &str = "IO_ DYNAMIC GLOBAL_OFFSET_TABLE_ libc_ nl_ dl_ rtld_ r_debug res sys_ ctype \
    progname curbrk fpu_control rseq_ malloc_ realloc_ free_ memalign_ stack_chk_ dso_handle start \
    stop_ bss_start data_start executable_start ehdr_start preinit_array_ init_array_ fini_array_";

fn is_provided(symbol: &str) -> bool {
    let bare = symbol.trim_start_matches('_');
    LIBRARY.split_whitespace().any(|name| name == bare)
        || (bare != symbol && RESERVED.split_whitespace().any(|start| bare.starts_with(start)))
}

/// Definitions that let the program link. No run depends on what they hold.
pub fn undefined(module: &Module) -> String {
    let is_missing = |symbol: &str| is_identifier(symbol) && !is_provided(symbol);
    let missing = module.globals.iter().enumerate();
    let missing = missing.filter(|(_, g)| g.initializer.is_none() && is_missing(&g.symbol));
    missing
        .map(|(index, global)| {
            let (class, bytes) = (storage_class(module, index), global.bytes.max(1));
            let symbol = &global.symbol;
            format!("__attribute__((__weak__)) {class}_Alignas(64) char __blact_own_{symbol}[{bytes}] __asm__(\"{symbol}\");\n")
        })
        .collect()
}

/// What a declaration of the global must say beyond its type.
pub fn storage_class(module: &Module, index: usize) -> &'static str {
    // The address of a thread's own copy is all that the IR computes from a global by such a cast.
    let blocks = module.functions.iter().flat_map(|function| &function.blocks);
    let is_per_thread = blocks.flat_map(|block| &block.instructions).any(|instruction| {
        matches!(&instruction.operation,
            Operation::Cast { kind: Cast::Bits, value: Value::Global { id, .. } } if id.0 == index)
    });
    if is_per_thread { "_Thread_local " } else { "" }
}
