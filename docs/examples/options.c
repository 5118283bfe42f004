#include <stddef.h>

/* Each option is a kind, a size that counts these two bytes, and its data. */
static int find(const unsigned char *options, size_t size, int kind) {
  size_t at = 0;
  while (at + 2 <= size) {
    if (options[at] == kind) return options[at + 1];
    at += options[at + 1];
  }
  return -1;
}

int window_size(const unsigned char *packet, size_t size) {
  if (size < 4 || packet[0] != 'P' || packet[1] != 2) return -1;
  return find(packet + 2, size - 2, 3);
}
