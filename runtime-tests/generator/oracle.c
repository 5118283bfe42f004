/* Runs instrumented programs on sampled inputs, in one process, and says how each run went.

   A run is certainly infinite once it comes back to a probe with the same state: the globals, the
   function's variables, what its pointer parameters point to, and the place in the cyclic stream
   of inputs. Brent's method finds the repeat. For a loop, both visits are in one activation. For a
   recursion, the earlier visit is in an activation that has not returned.

   Each run prints one line: program, claims that cover it, ending, source line, assumptions
   that it breaks, inputs. */

#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

typedef _BitInt(128) wide;

enum { SAMPLES = 250, NAMED = 5, STREAM = 5, MAX_CELLS = 24, MAX_BYTES = 512, MAX_DEPTH = 4000 };
enum { MAX_LINES = 10000 };
/* A run that must end gets ample fuel, until the program has exhausted that twice. */
enum { BRIEF_FUEL = 3000, AMPLE_FUEL = 1500000, EXHAUSTIONS = 2 };
enum ending { ENDS = 1, REPEATS, RECURS, UNDEFINED, STOPPED, EXHAUSTED };

struct cells {
  int count;
  struct { const void *at; size_t size; } cell[MAX_CELLS];
};

struct snapshot {
  int line, position;
  char bytes[MAX_BYTES];
};

struct frame {
  struct cells locals;
  struct snapshot seen;
  long visits;
  int outermost; /* The first line of a loop visited since the snapshot. */
  int depth;     /* Of the recursion, before this call. */
};

static sigjmp_buf escape;
static struct cells globals;
static struct snapshot ancestors[MAX_DEPTH + 1];
static long inputs[NAMED + STREAM], fuel;
static int position, period, depth, claims, ample, exhaustions, culprit, broken;
static char remarks[1000]; /* Inputs that are not in `inputs`. */

static void finish(enum ending ending) { siglongjmp(escape, ending); }
static void give_up(void) { finish(ample ? EXHAUSTED : STOPPED); }
static void on_trap(int signal_number) { finish(UNDEFINED); }

static long next_input(void) {
  long value = inputs[position++];
  if (position == NAMED + period) position = NAMED;
  return value;
}

static void watch(struct cells *cells, const void *at, size_t size) {
  cells->cell[cells->count].at = at;
  cells->cell[cells->count++].size = size;
}

/* Writes the state to the snapshot if `save`; in any case, says whether they are now the same. */
static int match(struct snapshot *snapshot, struct frame *frame, int line, int save) {
  if (save) snapshot->line = line, snapshot->position = position;
  if (snapshot->line != line || snapshot->position != position) return 0;
  char *bytes = snapshot->bytes;
  struct cells *groups[] = {&frame->locals, &globals};
  for (int group = 0; group < 2; group++)
    for (int i = 0; i < groups[group]->count; i++) {
      size_t size = groups[group]->cell[i].size;
      if (save) memcpy(bytes, groups[group]->cell[i].at, size);
      else if (memcmp(bytes, groups[group]->cell[i].at, size)) return 0;
      bytes += size;
    }
  return 1;
}

static void at_head(struct frame *frame, int line) {
  if (--fuel < 0) give_up();
  if (line < frame->outermost) frame->outermost = line;
  if (match(&frame->seen, frame, line, 0)) culprit = frame->outermost, finish(REPEATS);
  frame->visits++;
  if (frame->visits & (frame->visits - 1)) return;
  match(&frame->seen, frame, line, 1);
  frame->outermost = line;
}

static void at_recursion(struct frame *frame, int line) {
  if (--fuel < 0 || depth == MAX_DEPTH) give_up();
  if (depth && match(&ancestors[1 << (31 - __builtin_clz(depth))], frame, line, 0)) finish(RECURS);
  match(&ancestors[++depth], frame, line, 1);
}

static void leave(struct frame *frame) { depth = frame->depth; }

static void ready(int covering) {
  claims = covering;
  ample = claims && exhaustions < EXHAUSTIONS;
  fuel = ample ? AMPLE_FUEL : BRIEF_FUEL;
  position = NAMED;
}

/* Mostly small, sometimes at the edge of a byte, and the same for every program. */
static long draw(unsigned long long *state, int sample) {
  static const long edges[] = {-129, -128, -127, 20, 21, 99, 100, 126, 127, 128, 254, 255, 256};
  *state = *state * 6364136223846793005u + 1442695040888963407u;
  unsigned bits = *state >> 33, reach = 2 + sample % 12;
  if (sample % 3 == 2 && bits % 3 == 0) return edges[bits / 3 % (sizeof edges / sizeof *edges)];
  return sample % 5 < 2 ? (long)(bits % (reach + 1)) : (long)(bits % (2 * reach + 1)) - reach;
}

static void sample_runs(int program, void (*run)(void)) {
  struct sigaction trap = {.sa_handler = on_trap, .sa_flags = SA_NODEFER};
  sigaction(SIGILL, &trap, 0), sigaction(SIGTRAP, &trap, 0), sigaction(SIGFPE, &trap, 0);
  static unsigned long long state;
  static int sample;
  for (state = sample = exhaustions = 0; sample < SAMPLES; sample++) {
    for (int i = 0; i < NAMED + STREAM; i++) inputs[i] = draw(&state, sample);
    period = 1 + sample / 5 % STREAM;
    position = depth = claims = culprit = broken = globals.count = remarks[0] = 0;
    int ending = sigsetjmp(escape, 0);
    if (!ending) run(), ending = ENDS;
    exhaustions += ending == EXHAUSTED;
    printf("%d %d %d %d %d", program, claims, ending, culprit, broken);
    for (int i = 0; i < NAMED + period && !*remarks; i++)
      printf(i == NAMED ? " then %ld" : " %ld", inputs[i]);
    puts(remarks);
  }
}

/* A condition may name an input by the line that reads it. */
static wide input_at[MAX_LINES];
#define INPUT(type) ((type)(input_at[__LINE__] = (type)next_input()))

void __VERIFIER_assume(int condition) { if (!condition) finish(ENDS); }
void end_run(void) { finish(ENDS); }
#define abort end_run

/* The probes. The batch defines COVERING for each program. */
#define ARBITRARY(x) x = next_input();
#define RESET(x) { static typeof(x) first; static int saved; if (saved) x = first; first = x, saved = 1; }
#define GLOBAL(x) watch(&globals, &x, sizeof x);
#define READY(...) ready(COVERING(__VA_ARGS__));
#define FRAME struct frame frame __attribute__((cleanup(leave))) = {.depth = depth};
#define WATCH(x) watch(&frame.locals, &x, sizeof x);
#define HEAD at_head(&frame, __LINE__);
#define RECURSION at_recursion(&frame, __LINE__);
