// Once x has fallen to zero, so has every product.
// expect: TRUE
int __VERIFIER_nondet_int(void);

int main(void) {
  int x = __VERIFIER_nondet_int(), a = __VERIFIER_nondet_int(), b = __VERIFIER_nondet_int();
  if (x < 0) return 0;
  for (int i = 0; x * x * a - x * a * b + x * b * b - x * x * x * b + x * a * a * a + i < 9; i++) x /= 2;
}
