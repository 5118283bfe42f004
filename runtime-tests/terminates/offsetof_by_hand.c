// Old C finds the struct around a member with an offset from the null pointer.
// expect: TRUE
struct link {
  struct link *next;
};

struct item {
  int key;
  struct link link;
};

#define ITEM(at) ((struct item *)((char *)(at) - (unsigned long)&((struct item *)0)->link))

int main(void) {
  struct item first = {1}, second = {2, {&first.link}};
  first.link.next = &second.link;
  for (struct item *it = &first; it->key != 2; it = ITEM(it->link.next)) {}
}
