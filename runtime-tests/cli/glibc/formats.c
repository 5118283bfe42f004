#include "cases.h"

static int listed(char *to, size_t size, const char *format, ...) {
  va_list list;
  va_start(list, format);
  int result = vsnprintf(to, size, format, list);
  va_end(list);
  return result;
}

static int scan_listed(const char *text, const char *format, ...) {
  va_list list;
  va_start(list, format);
  int result = vsscanf(text, format, list);
  va_end(list);
  return result;
}

#define PRINT(value) \
  (note(sprintf(to, format, star, value)), note_string(to), note(listed(to, below(12), format, star, value)), \
   note_string(to), note(fprintf(stderr, format, star, value)), note(asprintf(&made, format, star, value)), \
   note_string(made), free(made))

static void print(void) {
  static const double reals[] = {0, -0.0, 1, 0.5, 1.5, 2.5, 9.9999, 0.0001234, 1e-5, 123456789, 1e22, 5e-324,
                                 -1.0 / 3, INFINITY, NAN, 100000, 0.95};
  const char *precisions[] = {"*", "*.", "*.1", "*.3", "*.17", ".*", "7.*"}, *strings[] = {"", "a", "a few words", 0};
  const char *kinds[] = {"d", "i", "u", "x", "X", "o", "hhd", "hu", "c", "ld", "llx", "zu", "s", "f", "e", "g", "G", "a", "E"};
  char format[64] = "<%", to[512], *made;
  int kind = below(COUNT(kinds)), star = below(24) - 8;
  compose(format + 2, "-|+| |#|0", 3), strcat(format, PICK(precisions)), strcat(format, kinds[kind]), strcat(format, "%%>");
  int64_t number = below(5) ? (int64_t)draw() >> below(64) : 0;
  double real = below(3) ? PICK(reals) : number / 1024.0;
  const char *string = PICK(strings);
  kind < 9 ? PRINT((int)number) : kind < 12 ? PRINT(number) : kind == 12 ? PRINT(string) : PRINT(real);
  end_case(format, 0);
}

static void scan(void) {
  char format[128], text[128], out[4][128] = {0};
  compose(format, "%d|%i|%x|%o|%u|%2d|%3i|%hhd|%ld|%*d|%s|%3s|%c|%2c|%[a-f1]|%[^,]|%*[]0-]|%n|%f|%lf|%4lg| |,|x|%%", 4);
  compose(text, " |,|-|+|0|0x|1|42|9|a|x|.|e|e-|p|inf|nan|in|%|]|99999999999999999999", 6);
  note((below(2) ? sscanf : scan_listed)(text, format, out[0], out[1], out[2], out[3]));
  for (int at = 0; at < 4; at++) note_bytes(out[at], 24);
  errno = 0;
  end_case(format, text);
  FILE *file = tmpfile();
  fputs(text, file), rewind(file);
  note(fscanf(file, format, out[0], out[1], out[2], out[3])), note(ftell(file)), note(feof(file));
  fclose(file), errno = 0;
  end_case(text, format);
}

int main(void) {
  for (int round = 0; round < ROUNDS; round++) print(), print(), scan(), scan();
}
