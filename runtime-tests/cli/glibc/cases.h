/* Each case draws arguments, calls the library, and notes all that it can observe.
   Built with -DRECORD, the program writes `expected.h`: a line for each case, with a digest of its notes.
   Otherwise it aborts on the line of the first case that differs. */
#define _GNU_SOURCE
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <inttypes.h>
#include <locale.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define PICK(array) (array)[below(COUNT(array))]

static uint64_t seed = SEED, digest;
static int cases;

static uint64_t draw(void) {
  seed = seed * 6364136223846793005u + 1442695040888963407u;
  return seed ^ seed >> 29;
}

static int below(int bound) { return (draw() >> 33) % bound; }

static void note(uint64_t value) { digest = (digest ^ digest >> 31 ^ value) * 0x100000001b3u + 1; }

static void note_bytes(const void *bytes, size_t size) {
  for (size_t at = 0; at < size; at++) note(((const unsigned char *)bytes)[at]);
}

static void note_string(const char *text) { text ? note_bytes(text, strlen(text) + 1) : note(-1); }

static void note_place(const void *found, const void *start) {
  note(found ? (const char *)found - (const char *)start : -1);
}

static void note_real(double real) { real == real ? note_bytes(&real, sizeof real) : note(-1); }

/* Up to `most` of the pieces, which bars separate. */
static char *compose(char *text, const char *pieces, int most) {
  char *end = text;
  for (int left = below(most + 1), size = strlen(pieces); left > 0; left--) {
    const char *piece = pieces + below(size);
    while (piece > pieces && piece[-1] != '|') piece--;
    while (*piece && *piece != '|') *end++ = *piece++;
  }
  *end = 0;
  return text;
}

#ifdef RECORD
static FILE *record;

static void end_case(const char *one, const char *other) {
  note(errno);
  if (!record) record = fopen("expected.h", "w");
  fprintf(record, "case %d: if (digest != %" PRIu64 "u) abort(); break; // ", cases++, digest);
  for (const char *text = one; text; text = text == one && other != one ? other : 0) {
    for (const unsigned char *at = (const void *)text; *at; at++) fprintf(record, isprint(*at) ? "%c" : "<%d>", *at);
    fputs(" $ ", record);
  }
  fputc('\n', record);
  errno = digest = 0;
}
#else
/* The strings describe the case. */
static void end_case(const char *one, const char *other) {
  note(errno);
  switch (cases++) {
#include "expected.h"
  default: abort();
  }
  errno = digest = 0;
}
#endif
