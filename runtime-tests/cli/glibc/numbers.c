#include "cases.h"

static const double reals[] = {0, -0.0, 1, -1, 0.5, 2.5, -3.5, 10, 0.1, 1e10, -7.25, 100, 3, 1e-3};

static void mathematics(void) {
  double (*unary[])(double) = {sin, cos, tan, exp, log, log2, log10, sqrt, floor, ceil, round, trunc,
                               rint, fabs, atan, asin, acos, tanh, log1p};
  double x = PICK(reals) * (1 + below(3)), y = PICK(reals), whole;
  int exponent;
  note_real(PICK(unary)(fmin(x, 700) < -700 ? 1 : x + 0.0));
  note_real(frexp(x, &exponent)), note(exponent), note_real(modf(x, &whole)), note_real(whole);
  note_real(ldexp(x, below(2400) - 1200)), note(lround(x)), note(lrint(x)), note_real(sqrtf(x));
  note(isnan(x / y)), note(isinf(x / y) != 0), note(isfinite(x / y)), note(isnormal(x));
  end_case("one operand", 0);
  note_real(pow(x, y)), note_real(fmod(x, y)), note_real(fma(x, y, x)), note_real(hypot(x, y));
  errno = 0;
  end_case("two operands", 0);
}

static void intrinsics(void) {
  int64_t a = (int64_t)draw() >> below(64), b = (int64_t)draw() >> below(64), wide;
  uint64_t size;
  int narrow;
  unsigned char byte;
  note(__builtin_add_overflow(a, b, &wide)), note(wide), note(__builtin_mul_overflow(a, b, &wide)), note(wide);
  note(__builtin_mul_overflow((uint64_t)a, (uint64_t)b, &size)), note(size);
  note(__builtin_sub_overflow((int)a, (int)b, &narrow)), note(narrow);
  note(__builtin_add_overflow((unsigned char)a, (unsigned char)b, &byte)), note(byte);
  note(__builtin_rotateleft32(a, b)), note(__builtin_rotateright64(a, b)), note(__builtin_bitreverse16(a));
  note(__builtin_bswap64(a)), note(__builtin_clzll(a | 1)), note(ffs(a)), note(llabs(a / 2));
  note(__builtin_elementwise_max(a, b)), note(__builtin_elementwise_add_sat((int)a, (int)b));
  end_case("intrinsics", 0);
}

static void atomics(void) {
  static int narrow, *pointer;
  static uint64_t wide;
  int guess = narrow + below(2), *none = 0;
  uint64_t other = wide + below(2);
  note(__atomic_compare_exchange_n(&narrow, &guess, draw(), 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST)), note(guess);
  note(__atomic_compare_exchange_n(&wide, &other, draw(), 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST)), note(other);
  note(__sync_fetch_and_add(&narrow, draw())), note(__sync_xor_and_fetch(&wide, draw()));
  note(__sync_bool_compare_and_swap(&pointer, none, &narrow)), note(*pointer);
  note(__atomic_exchange_n(&pointer, below(2) ? none : &narrow, __ATOMIC_SEQ_CST) == &narrow);
  note_real(wide), note_real((float)(int64_t)wide);
  end_case("atomic updates", 0);
}

int main(void) {
  for (int round = 0; round < ROUNDS; round++) {
    char text[256], *end = text;
    int bases[] = {0, 0, 10, 10, 16, 8, 2, 36, 1, 37}, base = PICK(bases);
    compose(text, " |-|+|0|0x|1|7|9|f|z|922337203685477580|1844674407370955161|2147483648", 4);
    note(strtol(text, &end, base)), note_place(end, text), note(errno), errno = 0;
    note(strtoull(text, &end, base)), note_place(end, text), note(errno), errno = 0;
    note(atoi(text)), note(atol(text));
    end_case(text, 0);
    for (int more = 0; more < 3; more++) {
      compose(text, " |-|0|0x|1|5|.|.|e|e-|p|p-|f|30|8|107|inf|inity|nan|123456789012345678", 6);
      note_real(strtod(text, &end)), note_place(end, text), note(errno), errno = 0;
      note_real(strtof(text, &end)), note_place(end, text);
      end_case(text, 0);
    }
    mathematics();
    intrinsics();
    atomics();
  }
}
