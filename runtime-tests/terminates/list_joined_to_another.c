// Two calls of `build` share no node, so joining their lists closes no cycle.
// expect: TRUE
#include <stdlib.h>

int __VERIFIER_nondet_int(void);

struct node {
  struct node *next;
};

struct node *build(int n) {
  if (n <= 0) return NULL;
  struct node *first = malloc(sizeof *first);
  first->next = build(n - 1);
  return first;
}

struct node *join(struct node *front, struct node *back) {
  if (!front) return back;
  front->next = join(front->next, back);
  return front;
}

int main(void) {
  struct node *front = build(__VERIFIER_nondet_int()), *back = build(__VERIFIER_nondet_int());
  for (struct node *p = join(front, back); p; p = p->next) {}
}
