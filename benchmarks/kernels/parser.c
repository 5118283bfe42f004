// Small calls, recursion, a switch, and a cursor in a struct.
struct reader {
  const char *at;
  unsigned tokens;
};

static int peek(const struct reader *r) { return *r->at; }

static int take(struct reader *r) {
  r->tokens++;
  return *r->at++;
}

static unsigned sum(struct reader *r);

static unsigned atom(struct reader *r) {
  unsigned value = 0;
  switch (peek(r)) {
    case '(':
      take(r);
      value = sum(r);
      take(r);
      return value;
    case '-':
      take(r);
      return -atom(r);
    default:
      while (peek(r) >= '0' && peek(r) <= '9') value = value * 10 + (take(r) - '0');
      return value;
  }
}

static unsigned product(struct reader *r) {
  unsigned value = atom(r);
  while (peek(r) == '*' && take(r)) value *= atom(r);
  return value;
}

static unsigned sum(struct reader *r) {
  unsigned value = product(r);
  while (peek(r) == '+' && take(r)) value += product(r);
  return value;
}

int main(void) {
  unsigned total = 0;
  for (int round = 0; round < ROUNDS * 4000; round++) {
    struct reader r = {"(12+345*(6+-78)*9)*-(1024+3*(5+(7*11)))+42", 0};
    total += sum(&r) + r.tokens;
  }
  while (total == 7) {}
}
