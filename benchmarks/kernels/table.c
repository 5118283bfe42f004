// A hash table with chains: the heap, and pointers in it.
#include <stdlib.h>

struct node {
  unsigned key, count;
  struct node *next;
};

static struct node *buckets[256];

int main(void) {
  unsigned seed = 1, removed = 0;
  for (int round = 0; round < ROUNDS * 80000; round++) {
    seed = seed * 1103515245u + 12345u;
    unsigned key = seed >> 16 & 2047;
    struct node **place = &buckets[key % 256];
    while (*place && (*place)->key != key) place = &(*place)->next;
    struct node *found = *place;
    if (!found) {
      *place = calloc(1, sizeof **place);
      if (!*place) return 1;
      (*place)->key = key;
    } else if (++found->count == 4) {
      *place = found->next;
      free(found);
      removed++;
    }
  }
  while (removed == 7) {}
}
