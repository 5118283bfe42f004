// A later store spoils the order, and the second loop steps to and fro.
// expect: FALSE
// inputs: 3 5
#include <stdlib.h>

int __VERIFIER_nondet_int(void);

int main(void) {
  // This outlasts the first search for a hang, so that a proof is tried.
  for (int wait = 0; wait < 20000; wait++) {}
  int n = __VERIFIER_nondet_int(), next = __VERIFIER_nondet_int();
  if (n < 1 || n > 100000 || next < 0 || next > 1000) return 0;
  int *keys = malloc(n * sizeof *keys);
  if (!keys) return 0;
  for (int i = 0; i < n; i++, next += 3) keys[i] = next;
  ((char *)keys)[(n - 1) * sizeof *keys] = 0;
  for (int at = 1; 0 < at && at < n;) at += keys[at - 1] < keys[at] ? 1 : -1;
}
