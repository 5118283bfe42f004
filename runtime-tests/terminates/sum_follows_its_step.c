// After k turns the sum is k * step, whose sign no convex bound on a turn shows.
// expect: TRUE
int __VERIFIER_nondet_int(void);

int main(void) {
  int step = __VERIFIER_nondet_int(), n = __VERIFIER_nondet_int(), sum = 0;
  for (int i = 0; i < n; i++) sum += step;
  if (step > 0 && n > 0)
    for (int left = __VERIFIER_nondet_int(); left > 0; left -= sum) {}
}
