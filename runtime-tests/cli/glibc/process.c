#include "cases.h"

static void options(void) {
  const char *pool[] = {"-a", "-ab", "-b", "-bx", "-c", "-cy", "-z", "--", "-", "file", "other", "--all", "--al",
                        "--alpha=1", "--size", "--size=3", "--s", "--flag", "--no", "-all", "-size", "--opt=", "-:"};
  const char *specifications[] = {"ab:c::", ":ab:c::", "+ab:", "-ab:c"}, *letters = PICK(specifications);
  static int flag;
  static const struct option longs[] = {{"all", 0, 0, 'a'}, {"alpha", 0, 0, 'A'}, {"size", 1, 0, 's'}, {"sizes", 1, 0, 's'},
                                        {"flag", 0, &flag, 7}, {"opt", 2, 0, 'o'}, {0}};
  char *words[8] = {"tool"}, line[128] = "";
  int count = 1 + below(7), kind = below(3), result, index = -1;
  for (int at = 1; at < count; at++) strcat(strcat(line, words[at] = (char *)PICK(pool)), " ");
  optind = opterr = flag = 0;
  do {
    result = kind == 0   ? getopt(count, words, letters)
             : kind == 1 ? getopt_long(count, words, letters, longs, &index)
                         : getopt_long_only(count, words, letters, longs, &index);
    note(result), note(optind), note(optopt), note(index), note(flag), note_string(optarg);
  } while (result != -1);
  for (int at = 0; at < count; at++) note_string(words[at]);
  end_case(line, letters);
}

/* It sees only the high part, so that stability shows. */
static int compare(const void *left, const void *right) { return *(const int *)left / 4 - *(const int *)right / 4; }

static int compare_by(const void *left, const void *right, void *sign) { return *(int *)sign * compare(left, right); }

static void sort(void) {
  int numbers[24], count = below(24), key = below(40), sign = -1;
  for (int at = 0; at < count; at++) numbers[at] = below(40);
  qsort_r(numbers, count, sizeof *numbers, compare_by, &sign), note_bytes(numbers, count * sizeof *numbers);
  qsort(numbers, count, sizeof *numbers, compare), note_bytes(numbers, count * sizeof *numbers);
  note_place(bsearch(&key, numbers, count, sizeof *numbers, compare), numbers);
  end_case("sorting", 0);
}

static void once(void) { note(1); }

int main(void) {
  static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
  static pthread_once_t control = PTHREAD_ONCE_INIT;
  volatile size_t vast = -4096;
  void *block;
  note(optind), note(opterr), note(optopt), note(rand()), note_string(getenv("HOME"));
  note_string(setlocale(LC_ALL, "")), note_string(localeconv()->decimal_point), note_string(localeconv()->grouping);
  note(pthread_mutex_lock(&mutex)), note(pthread_mutex_trylock(&mutex)), note(pthread_mutex_unlock(&mutex));
  note(pthread_once(&control, once)), note(pthread_once(&control, once));
  note((intptr_t)signal(SIGUSR1, SIG_IGN)), note((intptr_t)signal(SIGUSR1, SIG_DFL));
  end_case("the start", 0);
  note(!malloc(vast)), note(!calloc(vast, vast)), note(!reallocarray(0, vast, 2)), note(!realloc(malloc(1), 0));
  note(posix_memalign(&block, 3, 8)), note(posix_memalign(&block, 64, 8)), note((uintptr_t)block % 64);
  note((uintptr_t)aligned_alloc(256, 256) % 256);
  end_case("allocation", 0);
  for (int round = 0; round < ROUNDS; round++) {
    unsigned own = draw();
    if (below(8) == 0) srand(below(4) ? own : 0);
    note(rand()), note(random()), note(rand_r(&own)), note(own);
    end_case("random numbers", 0);
    options(), options(), sort();
  }
}
