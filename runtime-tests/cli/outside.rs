//! `blact check` finds hangs by runs from outside.

use std::fs;

use crate::project::{Finished, Project};

/// A program in which only its builder can put a backward jump.
const SCRIPT: &str = "#include <stdlib.h>
struct op { int is_last; struct op *next; };
struct op *build(const char *text) {
  struct op *ops = calloc(9, sizeof *ops), *mark = 0;
  int at = 0;
  for (; at < 8 && text[at]; at++) {
    if (text[at] == '<') mark = ops + at;
    ops[at].next = text[at] == '>' && mark ? mark : ops + at + 1;
  }
  ops[at].is_last = 1;
  return ops;
}
void run(const struct op *op) {
  while (!op->is_last) op = op->next;
}
";

/// The faulty step lies behind a checksum of a header that no search guesses.
const PAGES: &str = "#include <stddef.h>
int LLVMFuzzerTestOneInput(const unsigned char *page, size_t size) {
  unsigned long long sum = 0;
  if (size < 16) return 0;
  for (int i = 0; i < 12; i++) sum = (sum ^ page[i]) * 1099511628211u ^ sum >> 29;
  if (sum != SUM) return 0;
  for (size_t at = 12; at < size; at += page[at]) {}
  return 0;
}
";

/// The check's one reproducer has been seen to hang.
#[track_caller]
fn reproduced(project: &Project, flags: &str) -> Finished {
    let finished = project.blact(&format!("check a.c --harness out {flags}"));
    assert_eq!(finished.code, Some(1), "{finished:?}");
    let harness = fs::read_dir(project.0.path().join("out")).unwrap().next().unwrap().unwrap();
    assert!(project.hangs(&format!("out/{}", harness.file_name().display())), "{finished:?}");
    finished
}

#[test]
fn an_object_is_made_by_the_library() {
    let project = Project::of(SCRIPT);
    let finished = reproduced(&project, "--jobs 1");
    finished.assert_says("calls: object = build(\"<>\"); run(object)");
    assert_eq!(finished, project.blact("check a.c --harness out --jobs 3"));
    let mended = SCRIPT.replace("&& mark ? mark :", "&& mark ? ops + at + 1 :");
    Project::of(&mended).blact("check a.c").assert_says("0 errors, 0 warnings");
}

#[test]
fn a_further_call_may_change_the_object() {
    let project = Project::of(
        "#include <stdlib.h>
        struct pager { int step; };
        int pager_open(struct pager **out) { *out = malloc(sizeof **out); (*out)->step = 4; return 0; }
        void pager_set_step(struct pager *p, int step) { if (step >= 0) p->step = step; }
        void pager_show(const struct pager *p) { for (int at = 0; at < 64; at += p->step) {} }",
    );
    reproduced(&project, "")
        .assert_says("pager_open(&out); pager_set_step(out, 0); pager_show(out)");
}

#[test]
fn an_object_is_not_used_after_its_maker_has_failed() {
    for (result, failure, success) in [("int", -1, 0), ("int", 7, 0), ("_Bool", 0, 1)] {
        let project = Project::of(&format!(
            "#include <stdlib.h>
            struct pager {{ int step; }};
            {result} pager_open(struct pager **out, int step) {{ *out = calloc(1, sizeof **out);
              if (step <= 0) return {failure};
              (*out)->step = step; return {success}; }}
            void pager_show(const struct pager *p) {{ for (int at = 0; at < 64; at += p->step) {{}} }}",
        ));
        project.blact("check a.c").assert_says("0 errors");
    }
}

#[test]
fn a_caller_gives_files_callbacks_and_places_for_results() {
    let project = Project::of(
        "#include <stdio.h>
struct reader { FILE *file; int last, opener; };
struct item { int kind; };
int reader_open(struct reader *reader, const char *path) {
  reader->opener = '<';
  return (reader->file = fopen(path, \"r\")) ? 0 : -1;
}
void clear(struct item *item) { item->kind = 0; }
static void skip(struct reader *reader) { while ((reader->last = fgetc(reader->file)) != '>') {} }
void next(struct reader *reader, struct item *item, int (*wants)(int)) {
  item->kind = fgetc(reader->file);
  if (item->kind == reader->opener && item->kind > 0 && wants(item->kind)) skip(reader);
}
",
    );
    let finished = reproduced(&project, "");
    finished.assert_says("reader_open(&reader, \"input\")");
    finished.assert_says("next(&reader, &item, return_1)");
}

#[test]
fn a_handle_with_no_type_comes_from_the_maker_with_its_prefix() {
    let project = Project::of(
        "#include <stdlib.h>
#include <string.h>
struct lexer { const char *keyword; const void *self; };
void *lexer_create(void) { struct lexer *it = malloc(sizeof *it); if (it) *it = (struct lexer){\"include\", it}; return it; }
void lexer_scan(void *handle, const char *text) {
  const struct lexer *lexer = handle;
  if (lexer->self != handle) return;
  while (*text) text += strcmp(text, lexer->keyword) != 0;
}
void lexer_use(void *handle, const char *keyword) { if (*keyword) ((struct lexer *)handle)->keyword = keyword; }
",
    );
    reproduced(&project, "").assert_says("object = lexer_create()");
}

#[test]
fn a_seed_gets_past_what_no_search_does() {
    let header = "a fine start";
    let sum = header.bytes().fold(0u64, |sum, byte| {
        (sum ^ u64::from(byte)).wrapping_mul(1_099_511_628_211) ^ sum >> 29
    });
    let source = PAGES.replace("SUM", &format!("{sum}u"));
    let project = Project::new(&[("a.c", &source), ("seeds/one", &format!("{header} and more"))]);
    project.blact("check a.c").assert_says("0 errors");
    reproduced(&project, "--seeds seeds").assert_says("LLVMFuzzerTestOneInput(\"a fine start");
    project.blact("check a.c --seeds missing").assert_refused("cannot read missing");
    project.blact("check a.c --effort 0").assert_refused("--effort");
}

#[test]
fn main_is_given_words_and_input() {
    let project = Project::of(
        "#include <stdio.h>
        #include <unistd.h>
        int main(int count, char **words) {
          int is_quiet = 0, option;
          char line[32];
          while ((option = getopt(count, words, \"q\")) != -1) is_quiet |= option == 'q';
          if (!is_quiet || !fgets(line, sizeof line, stdin) || line[0] != '#') return 0;
          while (fgetc(stdin) != '!') {}
        }",
    );
    reproduced(&project, "--effort 4").assert_says("\"-q\"");
}
