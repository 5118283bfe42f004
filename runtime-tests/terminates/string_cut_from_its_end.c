// The search stops at the terminator that was written last, so each cut lies before that.
// expect: TRUE
// inputs: 1
// inputs: 9
#include <stdlib.h>

int __VERIFIER_nondet_int(void);

static char *last_comma(char *text) {
  char *found = NULL;
  for (; *text; text++)
    if (*text == ',') found = text;
  return found;
}

int main(void) {
  int size = __VERIFIER_nondet_int();
  if (size < 1) return 0;
  char *text = malloc(size), *comma;
  if (!text) return 0;
  text[size - 1] = 0;
  while ((comma = last_comma(text))) *comma = 0;
}
