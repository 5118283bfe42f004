//! Standard input and the files that a run reads.

use super::linkage::{Linkage, labelled};
use super::supplied;
use crate::run::{Place, Supplied, Supplier, stream_bytes};

const FILES: &str = r#"static void *__blact_file(const char *__bytes, int __size) {
  if (__size == 0) return __blact_fdopen(__blact_open("/dev/null", 2), "r+");
  void *__file = __blact_tmpfile();
  for (int __at = 0; __at < __size; __at++) __blact_fputc(__bytes[__at], __file);
  __blact_rewind(__file);
  return __file;
}
"#;

const PIPE: &str = r#"// The writer ends when the program is stopped.
static void __blact_feed(const char *__first, int __size, const char *__then, int __period) {
  static char __many[4096];
  int __ends[2], __filled = 0;
  __blact_pipe(__ends);
  if (__blact_fork() == 0) {
    __blact_close(__ends[0]);
    while (__period > 0 && __filled + __period <= (int)sizeof __many) {
      for (int __at = 0; __at < __period; __at++) __many[__filled++] = __then[__at];
    }
    if (__filled) __then = __many, __period = __filled;
    __blact_write(__ends[1], __first, __size);
    while (__period > 0 && __blact_write(__ends[1], __then, __period) > 0) {}
    __blact__exit(0);
  }
  __blact_close(__ends[1]);
  __blact_dup2(__ends[0], 0);
}
"#;

/// The bytes and their count, as arguments.
pub fn arguments(bytes: &[u8]) -> String {
    let letter = |byte: &u8| match byte {
        // A question mark could start a trigraph.
        b' '..=b'~' if !b"\"\\?".contains(byte) => char::from(*byte).into(),
        _ => format!("\\{byte:03o}"),
    };
    let text: String = bytes.iter().map(letter).collect();
    format!("\"{text}\", {}", bytes.len())
}

/// A C expression that opens the stream.
pub fn file(linkage: &mut Linkage, supplied: &Supplied, supplier: Supplier) -> String {
    linkage.declare(FILES.into());
    format!("__blact_file({})", arguments(&stream_bytes(&supplied.cells, supplier)))
}

/// The statement that sets up standard input, if the run reads that.
pub fn standard_input(linkage: &mut Linkage, supplied: &Supplied) -> Option<String> {
    if let Some([first, then]) = &supplied.endless {
        linkage.declare(PIPE.into());
        return Some(format!("  __blact_feed({}, {});\n", arguments(first), arguments(then)));
    }
    supplied.at(Place::Result(Supplier::StandardInput, 0))?;
    Some(finite_input(linkage, &stream_bytes(&supplied.cells, Supplier::StandardInput)))
}

/// The statement that makes these bytes standard input.
pub fn finite_input(linkage: &mut Linkage, bytes: &[u8]) -> String {
    linkage.declare(FILES.into());
    format!("  __blact_dup2(__blact_fileno(__blact_file({})), 0);\n", arguments(bytes))
}

/// The library's functions that look at the machine, replaced by what the run finds there.
pub fn replacements(supplied: &Supplied) -> String {
    let functions = [
        (Supplier::Opening, "fopen"),
        (Supplier::Opening, "fopen64"),
        (Supplier::Environment, "getenv"),
    ];
    let define = |(supplier, name)| {
        let result = supplied::value(Some(supplied.at(Place::Result(supplier, 0))?));
        Some(format!("{} {{ return {result}; }}\n", labelled("void *", name, "void")))
    };
    functions.into_iter().filter_map(define).collect()
}
