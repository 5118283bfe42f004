#include "cases.h"
#include <dirent.h>
#include <libintl.h>
#include <setjmp.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <termios.h>
#include <utime.h>

static char *gnu_basename(const char *path) { return basename(path); }
#include <libgen.h>

static void paths(void) {
  char path[32], copy[32];
  compose(path, "/|/|a|.|bc", 6);
  note_string(dirname(strcpy(copy, path))), note_string(basename(strcpy(copy, path))), note_place(gnu_basename(path), path);
  memset(copy, 1, sizeof copy), note(strxfrm(copy, path, below(8))), note_bytes(copy, sizeof copy);
  end_case(path, 0);
}

static void environment(void) {
  const char *names[] = {"A", "AB", "B", "", "A=1"};
  char value[16];
  note(below(3) ? setenv(PICK(names), compose(value, "x|y", 3), below(2)) : unsetenv(PICK(names)));
  note_string(getenv(names[below(4)]));
  end_case("the environment", 0);
}

static void folder(void) {
  const char *names[] = {"one", "./one", "two", "./two"}, *name = PICK(names);
  char path[4096], *found;
  struct stat status;
  switch (below(7)) {
  case 0: note(close(open(name, O_WRONLY | O_CREAT | O_TRUNC, 0600))); break;
  case 1: note(rename(name, PICK(names))); break;
  case 2: note(chmod(name, 0600 | below(64))), note(stat(name, &status) ? 0 : status.st_mode); break;
  case 3: note(utime(name, 0)), note(readlink(name, path, 9)), note(errno), note(!opendir(name)); break;
  case 4: note(unlink(name)); break;
  default:
    if ((found = realpath(name, 0))) note_string(found + strlen(getcwd(path, sizeof path))), note(access(found, R_OK)), errno = 0;
  }
  end_case(name, 0);
}

static void tree(void) {
  const char *names[] = {"a", "b", "a/a", "a/b", "./a/a/b", "b/a", "input/a"}, *name = PICK(names);
  struct stat status;
  int is_folder = !stat(name, &status) && S_ISDIR(status.st_mode);
  note(is_folder), note(errno), errno = 0;
  if (below(2)) note(mkdir(name, 0755));
  else if (!is_folder) note(below(2) ? unlink(name) : close(open(name, O_WRONLY | O_CREAT, 0600)));
  end_case(name, 0);
}

static void mappings(void) {
  int file = open("input", O_RDONLY), size = below(40);
  char *own = mmap(0, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | (below(2) ? MAP_ANONYMOUS : 0), below(4) ? file : 99, 0);
  if (own != MAP_FAILED) own[below(64)] = 7, note_bytes(own, 64), note(munmap(own, size));
  own = mmap(0, 9, PROT_READ, MAP_SHARED, file, 0);
  close(file), note_bytes(own, 9), note(munmap(own, 9));
  end_case("mappings", 0);
}

static void keys(void) {
  static pthread_key_t keys[4];
  static int exists[4];
  int at = below(4);
  if (!exists[at]) note(pthread_key_create(keys + at, 0)), note(keys[at]), exists[at] = 1;
  note_place(pthread_getspecific(keys[at]), exists), note(pthread_setspecific(keys[at], exists + below(4)));
  if (below(3) == 0) note(pthread_key_delete(keys[at])), exists[at] = 0;
  end_case("keys", 0);
}

struct point { float x, y; };
struct box { struct point low, high; };

static struct point mirrored(struct point point) { return (struct point){point.y, point.x}; }

static struct box around(struct point point) { return (struct box){point, mirrored(point)}; }

/* It takes all the floats first, though the call has them in turns with integers. */
static void reordered(int count, double unused, ...) {
  va_list list;
  va_start(list, unused);
  for (int at = 0; at < count; at++) note_real(va_arg(list, double));
  for (int at = 0; at < count; at++) note(va_arg(list, int));
  va_end(list);
}

static void listed(const char *format, ...) {
  char text[256];
  va_list list;
  va_start(list, format);
  note(va_arg(list, int)), vsnprintf(text, sizeof text, format, list), note_string(text);
  va_end(list);
}

static void numbers(void) {
  int a = draw(), b = below(99) - 200;
  double real = (below(200) - 100) / 16.0;
  struct box box = around((struct point){a, b});
  note(div(a, b).quot), note(div(a, b).rem), note(ldiv(draw(), b).quot), note(lldiv(draw(), b).rem), note_bytes(&box, sizeof box);
  if (below(8) == 0) srand48(draw());
  note_real(drand48()), note(lrand48()), note(mrand48());
  reordered(3, 0, a, real, b, 1.5, 7, -real);
  listed("%d %g %d %d %d %d %g %d %g %g %g %g %g %g %g %d", a, b, real, 1, 2, 3, 4, .1, 5, .2, .3, .4, .5, .6, .7, .8, 6);
  note_real(erf(real)), note_real(erfcf(real)), note_real(asinh(real)), note_real(acosh(real)), note(errno);
  errno = 0, note_real(atanh(real)), note(errno), errno = 0, note_real(tgamma(real)), note(errno);
  note_real(remainder(a, real)), errno = 0;
  note((isinf)(real / below(2))), note((isnan)(real)), note(__fpclassifyf(real * (below(2) ? 1e-39f : 1)));
  end_case("numbers", 0);
}

int main(void) {
  static sigjmp_buf place;
  struct sigaction action = {.sa_handler = SIG_IGN}, old;
  struct termios terminal;
  struct winsize window;
  pthread_rwlock_t lock;
  char path[2];
  if (!sigsetjmp(place, 1)) note(1), siglongjmp(place, 3);
  note(sigemptyset(&action.sa_mask)), note(sigaddset(&action.sa_mask, SIGINT)), note(sigaction(SIGUSR1, &action, 0));
  note(sigaction(SIGUSR1, 0, &old)), note(old.sa_handler == SIG_IGN), umask(027), note(umask(022));
  note(tcgetattr(0, &terminal)), note(errno), note(ioctl(0, TIOCGWINSZ, &window)), note(fcntl(0, F_SETFD, FD_CLOEXEC));
  note(sysconf(_SC_PAGESIZE)), note(sysconf(_SC_CLK_TCK)), note(pathconf(".", _PC_PATH_MAX)), note_string(gettext("text"));
  note(pthread_rwlock_init(&lock, 0)), note(pthread_rwlock_rdlock(&lock)), note(pthread_rwlock_unlock(&lock));
  note(pthread_rwlock_wrlock(&lock)), note(pthread_rwlock_unlock(&lock)), note(!getcwd(path, sizeof path));
  end_case("the start", 0);
  for (int round = 0; round < ROUNDS; round++) paths(), environment(), folder(), tree(), mappings(), keys(), numbers();
}
