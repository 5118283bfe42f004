/* What programs over memory need beside the main runtime.

   Every object is watched as a global, so a state that repeats is the whole state. The low bits of
   `broken` are the assumptions that the outside caller breaks. The bits from INSIDE up are those
   that the arguments of `work` may break, whoever calls it. */

enum { ACYCLIC = 4, INSIDE = 3, ELEMENTS = 6, NODES = 6 };

static unsigned long long choices;

#define REMARK(...) snprintf(remarks + strlen(remarks), sizeof remarks - strlen(remarks), __VA_ARGS__)

static unsigned below(unsigned bound) {
  choices = choices * 6364136223846793005u + 1442695040888963407u;
  return (choices >> 33) % bound;
}

/* Mostly a valid subscript. */
static int small(void) {
  int value = below(4) ? below(ELEMENTS) : (int)below(12) - 3;
  REMARK(" %d", value);
  return value;
}

static int in_bounds(int index) {
  if (index < 0 || index >= ELEMENTS) finish(UNDEFINED);
  return index;
}

/* A link is the first member of its node. */
static int is_cyclic(void *node) {
  for (int i = 0; node && i < NODES; i++) node = *(void **)node;
  return node != 0;
}

/* A callback of the outside caller. */
static void idle(void) {}

/* A run that reads a local after its block has ended is undefined. It needs AddressSanitizer. */
int __asan_address_is_poisoned(const volatile void *);
#define ALIVE(p) (__asan_address_is_poisoned(p) ? finish(UNDEFINED), p : p)
#define BLOCK(at, size) watch(&frame.locals, at, size);

#undef INPUT
#define INPUT(type) ((type)(input_at[__LINE__] = small()))

/* A condition that reads through a null pointer is as undefined as a program that does. */
#undef READY
#define READY() ready(COVERING);

#define TWIST(statement, breaks) { statement REMARK(" %s", #statement); broken |= breaks; PASSED(breaks) }
#define LIST(x) if (is_cyclic(x)) broken |= ACYCLIC;
#define PASSED(breaks) broken |= (breaks) << INSIDE;
#define PASSED_LIST(x) if (is_cyclic(x)) PASSED(ACYCLIC)
