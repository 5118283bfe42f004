//! The variables of the C library. A program that defines one of them shares it with the library,
//! since the linker gives both the program's definition.

use super::listed;
use crate::ir::Global;

/// When the library writes a variable that it knows by name, from the least often.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variable {
    /// Only in the functions that may write all that has escaped, as `getopt` writes `optind`.
    Announced,
    /// The same, and before the program starts.
    SetAtStart,
    /// Also in functions that otherwise write only their arguments, as `mktime` writes `timezone`.
    Unannounced,
}

/// The names, without leading underscores, of glibc, musl, newlib and the BSDs.
const NAMES: [(Variable, &str); 3] = [
    (
        Variable::Announced,
        "optarg opterr optind optopt optreset optpos suboptarg stdin stdout stderr stdinp stdoutp \
         stderrp getdate_err error_message_count error_one_per_line error_print_progname \
         argp_err_exit_status argp_program_bug_address argp_program_version \
         argp_program_version_hook obstack_alloc_failed_handler obstack_exit_failure \
         re_max_failures re_syntax_options rpc_createerr svc_fdset svc_max_pollfd svc_pollfd \
         rcmd_errstr check_rhosts_file rexecoptions res_hconf nl_domain_bindings nl_msg_cat_cntr",
    ),
    (
        Variable::SetAtStart,
        "environ program_invocation_name program_invocation_short_name libc_single_threaded \
         libc_stack_end libc_enable_secure",
    ),
    (
        Variable::Unannounced,
        "errno h_errno timezone daylight tzname signgam curbrk impure_ptr IO_2_1_stdin_ \
         IO_2_1_stdout_ IO_2_1_stderr_ IO_list_all",
    ),
];

/// Each row has the names of one variable.
const SYNONYMS: [&str; 6] = [
    "environ _environ __environ",
    "timezone __timezone",
    "daylight __daylight",
    "tzname __tzname",
    "program_invocation_name __progname_full",
    "program_invocation_short_name __progname",
];

impl Global {
    /// Whether the library may know it by one of these names. An alias counts as any name.
    pub(crate) fn may_be(&self, names: &str) -> bool {
        listed(names, &self.symbol) || (self.findable && self.library.is_some())
    }
}

impl Variable {
    /// Of a variable that has several.
    pub(crate) fn usual_name(symbol: &str) -> Option<&'static str> {
        SYNONYMS.iter().find(|names| listed(names, symbol))?.split(' ').next()
    }

    /// Of a symbol that the linker sees.
    pub fn named(symbol: &str) -> Option<Variable> {
        match symbol {
            // Without the underscores, these are names that programs use for their own ends.
            "__progname" | "__progname_full" => Some(Variable::SetAtStart),
            "_res" => Some(Variable::Announced),
            _ => NAMES
                .iter()
                .find(|row| listed(row.1, symbol.trim_start_matches('_')))
                .map(|row| row.0),
        }
    }
}
