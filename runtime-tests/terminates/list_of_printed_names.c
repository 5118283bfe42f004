// A name is printed only up to the end of its member, so the link after it stays in the program.
// expect: TRUE
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
extern int __VERIFIER_nondet_int(void);

struct node { char name[16]; struct node *next; };

int main(void) {
  struct node *first = 0;
  for (int left = __VERIFIER_nondet_int(); left > 0; left--) {
    struct node *added = malloc(sizeof *added);
    strcpy(added->name, "a");
    added->next = first;
    first = added;
  }
  for (; first; first = first->next) printf("%s\n", first->name);
}
