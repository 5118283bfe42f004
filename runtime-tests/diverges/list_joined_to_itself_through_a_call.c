// The argument waits in a temporary while the next one branches.
// expect: FALSE
// inputs: 2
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

struct node *same(struct node *list, int unused) { return list; }

int main(void) {
  // This outlasts the first search for a hang, so that a proof is tried.
  for (int wait = 0; wait < 20000; wait++) {}
  struct node *front = build(__VERIFIER_nondet_int());
  struct node *back = same(front, __VERIFIER_nondet_int() && __VERIFIER_nondet_int());
  for (struct node *p = join(front, back); p; p = p->next) {}
}
