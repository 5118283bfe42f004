#include "cases.h"
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/timerfd.h>

static int poller, ends[4] = {-1, -1, -1, -1};

static int flags(void) { return (below(2) ? O_NONBLOCK : 0) | (below(2) ? O_CLOEXEC : 0); }

/* The numbers of descriptors are not noted, since the record has one. */
static void endpoints(void) {
  int *pair = ends + 2 * below(2), *end = ends + below(4);
  struct epoll_event event = {EPOLLIN | EPOLLET, {end}};
  switch (below(12)) {
  case 0: note(close(pair[0])), note(close(pair[1])), note(below(2) ? pipe(pair) : pipe2(pair, flags())); break;
  case 1: note(close(*end)), *end = below(2) ? eventfd(3, flags()) : timerfd_create(CLOCK_MONOTONIC, flags()); break;
  case 2: note(close(*end)), *end = -1; break;
  case 3: note(close(poller)), poller = below(2) ? epoll_create(1) : epoll_create1(flags() & O_CLOEXEC); break;
  case 4: note(fcntl(*end, F_SETFD, below(2))); break;
  case 5: note(fcntl(*end, F_SETFL, flags() | below(3))); break;
  default: note(epoll_ctl(poller, 1 + below(3), *end, &event));
  }
  note(errno), note(fcntl(*end, F_GETFD)), note(fcntl(*end, F_GETFL)), note(fcntl(poller, F_GETFD));
  end_case("endpoints", 0);
}

int main(void) {
  pthread_attr_t thread;
  pthread_condattr_t condition;
  note(pthread_attr_init(&thread)), note_bytes(&thread, sizeof thread);
  for (int state = 2; state >= 0; state--) note(pthread_attr_setdetachstate(&thread, state)), note_bytes(&thread, sizeof thread);
  note(pthread_attr_setstacksize(&thread, 16383)), note(pthread_attr_setstacksize(&thread, 16384)), note_bytes(&thread, sizeof thread);
  note(pthread_attr_destroy(&thread)), note(pthread_condattr_init(&condition)), note(pthread_condattr_destroy(&condition));
  note(epoll_create(0)), note(epoll_create1(1)), poller = epoll_create1(0);
  end_case("the start", 0);
  for (int round = 0; round < 4 * ROUNDS; round++) endpoints();
}
