#include "cases.h"

static const char *const names[] = {"input", "one", "other", ""};

/* C asks for a seek between reading and writing. */
static void use_stream(FILE *file, int can_write) {
  char text[128], *line = 0;
  size_t room = 0;
  for (int step = 0, is_writing = 0; step < 10; step++) {
    int what = below(can_write ? 14 : 10), size = below(12);
    if (is_writing != (what >= 10)) note(fseek(file, 0, SEEK_CUR));
    is_writing = what >= 10;
    memset(text, '.', 16);
    switch (what) {
    case 0: note(getc(file)); break;
    case 1: if ((size = getc(file)) != EOF) note(ungetc(size, file)); break;
    case 2: note_place(fgets(text, size, file), text); break;
    case 3: note(fread(text, 1 + below(3), size / 3, file)); break;
    case 4: if ((size = getline(&line, &room, file)) > 0) note(size), note_string(line); break;
    case 5: note(getdelim(&line, &room, ' ', file)); break;
    case 6: note(fseek(file, size, SEEK_SET)); break;
    case 7: note(fseek(file, 0, SEEK_END)); break;
    case 8: below(2) ? rewind(file) : clearerr(file); break;
    case 9: if (getc(file) != EOF) note(ungetc('?', file)), note(getc(file)); break;
    case 10: note(fputc(size + 250, file)); break;
    case 11: note(fputs("a line\n", file)); break;
    case 12: note(fwrite("some more\nwords", 2, size / 2, file)); break;
    case 13: note(fprintf(file, "%d ", size)), note(fflush(file)); break;
    }
    note_bytes(text, 16), note(ftell(file)), note(feof(file)), note(ferror(file)), note(errno);
  }
  free(line);
}

static void descriptors(void) {
  int flags[] = {O_RDONLY, O_RDWR, O_WRONLY | O_CREAT, O_RDWR | O_CREAT | O_EXCL, O_RDWR | O_TRUNC, O_RDWR | O_APPEND};
  const char *name = PICK(names);
  int descriptor = open(name, PICK(flags), 0600);
  note(descriptor < 0), note(errno);
  for (int step = 0; step < 6; step++) {
    char text[16] = "";
    struct stat status;
    switch (below(5)) {
    case 0: note(read(descriptor, text, below(16))), note_bytes(text, 16); break;
    case 1: note(write(descriptor, "written\n", below(9))); break;
    case 2: note(lseek(descriptor, below(16) - 8, below(3))); break;
    case 3: if (fstat(descriptor, &status) == 0) note(status.st_size), note(S_ISREG(status.st_mode)); break;
    case 4: note(isatty(descriptor)); break;
    }
    note(errno), errno = 0;
  }
  note(close(descriptor)), note(access(PICK(names), R_OK));
  if (below(4) == 0) note(unlink(PICK(names)));
  end_case("descriptors", name);
}

static void memory(void) {
  char text[64] = "some words\nand lines\n", *made;
  size_t size;
  FILE *file = fmemopen(text, 12 + below(12), "r");
  use_stream(file, 0), note(fclose(file));
  end_case("fmemopen", "r");
  file = fmemopen(text, sizeof text, "w");
  fprintf(file, "%d", below(9999)), fclose(file), note_bytes(text, 24);
  file = open_memstream(&made, &size);
  fputs(text, file), fflush(file), note_string(made), fputs(text, file), fclose(file);
  note(size), note_string(made), free(made);
  end_case("streams that write to memory", 0);
}

int main(void) {
  use_stream(stdin, 0);
  end_case("stdin", 0);
  for (int round = 0; round < ROUNDS; round++) {
    const char *modes[] = {"r", "rb", "r+", "w+", "w", "wx", "a", "q"}, *mode = PICK(modes), *name = PICK(names);
    FILE *file = fopen(name, mode);
    note(!file), note(errno);
    if (file && *mode == 'a') note(fputs("more\n", file)), note(ftell(file));
    else if (file) use_stream(file, 1);
    if (file) note(fclose(file));
    end_case(name, mode);
    descriptors();
    memory();
  }
}
