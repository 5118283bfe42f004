// Each pointer rises, and memory ends. The name of the function is in brackets, as in a C library.
// expect: TRUE
// witness: complete
#include <stdlib.h>

int __VERIFIER_nondet_int(void);

static int (length)(const char *text) {
  const char *end = text;
  for (; *end; end++)
    for (const char *digit = "0123456789"; *digit; digit++)
      if (*digit == *end) return -1;
  return end - text;
}

int main(void) {
  int size = __VERIFIER_nondet_int();
  char *text = size > 0 ? calloc(size, 1) : NULL;
  return text ? length(text) : 0;
}
