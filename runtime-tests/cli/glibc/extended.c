#include "cases.h"

static const long double constants[] = {0.1L, -3, 1e4000L, 0x1p-16400L, 0, 18446744073709551615.0L, 2.5};

static void note_long(long double real) { note_bytes(&real, 10); }

static long double any(void) { return below(3) ? (int64_t)draw() / (long double)(draw() >> below(64) | 1) : PICK(constants); }

static long double larger(int unused, long double one, double other, long double third) {
  return one > other ? one : third <= other ? -third : 0.3L;
}

int main(void) {
  for (int round = 0; round < ROUNDS; round++) {
    long double one = any(), other = any(), small = (int)draw() / 7.0L;
    char text[256], *end;
    note_long(one + other), note_long(one - other), note_long(one * other), note_long(one / (other ? other : 3));
    note_long(small * 0.7L + one), note_long(__builtin_fabsl(one)), note_long(larger(0, one, small, other));
    note(one < other), note(one == other), note(one != other), note(one >= other), note_real(one), note_real((float)one);
    note((int)small), note((int64_t)(small * 1e9)), note((uint64_t)(small * small)), note_long((float)small), note_long(draw());
    end_case("arithmetic", 0);
    for (int more = 0; more < 3; more++) {
      compose(text, " |-|+|0|0x|1|5|.|.|e|E|p|f|30|8|107|inf|inity|123456789012345678", 6);
      note_long(strtold(text, &end)), note_place(end, text);
      end_case(text, 0);
    }
  }
}
