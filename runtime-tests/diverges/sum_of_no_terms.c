// With no turn of the first loop, the sum is zero.
// expect: FALSE
// inputs: 1 0 1
int __VERIFIER_nondet_int(void);

int main(void) {
  // This outlasts the first search for a hang, so that a proof is tried.
  for (int wait = 0; wait < 20000; wait++) {}
  int step = __VERIFIER_nondet_int(), n = __VERIFIER_nondet_int(), sum = 0;
  for (int i = 0; i < n; i++) sum += step;
  if (step > 0 && n >= 0)
    for (int left = __VERIFIER_nondet_int(); left > 0; left -= sum) {}
}
