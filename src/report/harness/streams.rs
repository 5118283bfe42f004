//! Standard input and the files that a run reads.

use super::linkage::{Linkage, labelled};
use super::supplied;
use crate::diverge::{Place, Supplied, Supplier, stream_bytes};

const FILES: &str = r#"void *blact_tmpfile(void) __asm__("tmpfile");
void *blact_fdopen(int, const char *) __asm__("fdopen");
int blact_open(const char *, int, ...) __asm__("open");
int blact_fputc(int, void *) __asm__("fputc");
int blact_fileno(void *) __asm__("fileno");
int blact_dup2(int, int) __asm__("dup2");
void blact_rewind(void *) __asm__("rewind");

static void *blact_file(const char *bytes, int size) {
  if (size == 0) return blact_fdopen(blact_open("/dev/null", 2), "r+");
  void *file = blact_tmpfile();
  for (int at = 0; at < size; at++) blact_fputc(bytes[at], file);
  blact_rewind(file);
  return file;
}
"#;

const PIPE: &str = r#"int blact_pipe(int *) __asm__("pipe");
int blact_fork(void) __asm__("fork");
int blact_close(int) __asm__("close");
int blact_dup2(int, int) __asm__("dup2");
__PTRDIFF_TYPE__ blact_write(int, const void *, __SIZE_TYPE__) __asm__("write");
void blact_exit(int) __asm__("_exit");

// The writer ends when the program is stopped.
static void blact_feed(const char *first, int size, const char *then, int period) {
  static char block[4096];
  int ends[2], filled = 0;
  blact_pipe(ends);
  if (blact_fork() == 0) {
    blact_close(ends[0]);
    while (period > 0 && filled + period <= (int)sizeof block) {
      for (int at = 0; at < period; at++) block[filled++] = then[at];
    }
    blact_write(ends[1], first, size);
    while (period > 0 && blact_write(ends[1], filled ? block : then, filled ? filled : period) > 0) {}
    blact_exit(0);
  }
  blact_close(ends[1]);
  blact_dup2(ends[0], 0);
}
"#;

/// The bytes and their count, as arguments.
fn arguments(bytes: &[u8]) -> String {
    let text: String = bytes.iter().map(|byte| format!("\\{byte:03o}")).collect();
    format!("\"{text}\", {}", bytes.len())
}

/// A C expression that opens the stream.
pub fn file(linkage: &mut Linkage, supplied: &Supplied, supplier: Supplier) -> String {
    linkage.declare(FILES.into());
    format!("blact_file({})", arguments(&stream_bytes(&supplied.cells, supplier)))
}

/// The statement that sets up standard input, if the run reads that.
pub fn standard_input(linkage: &mut Linkage, supplied: &Supplied) -> Option<String> {
    if let Some([first, then]) = &supplied.endless {
        linkage.declare(PIPE.into());
        return Some(format!("  blact_feed({}, {});\n", arguments(first), arguments(then)));
    }
    supplied.at(Place::Result(Supplier::StandardInput, 0))?;
    let file = file(linkage, supplied, Supplier::StandardInput);
    Some(format!("  blact_dup2(blact_fileno({file}), 0);\n"))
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
