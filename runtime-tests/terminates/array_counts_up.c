// The first loop leaves each element above the one before, so the second never steps back.
// expect: TRUE
#include <stdlib.h>

int __VERIFIER_nondet_int(void);

int main(void) {
  int n = __VERIFIER_nondet_int(), next = __VERIFIER_nondet_int();
  if (n < 1 || n > 100000 || next < 0 || next > 1000) return 0;
  int *keys = malloc(n * sizeof *keys);
  if (!keys) return 0;
  for (int i = 0; i < n; i++, next += 3) keys[i] = next;
  for (int at = 1; 0 < at && at < n;) at += keys[at - 1] < keys[at] ? 1 : -1;
}
