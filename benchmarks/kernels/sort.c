// Comparisons, and stores into an array.
static int numbers[512];

int main(void) {
  unsigned seed = 1, moves = 0;
  for (int round = 0; round < ROUNDS * 6; round++) {
    for (int i = 0; i < 512; i++) {
      seed = seed * 1103515245u + 12345u;
      int key = seed >> 16, at = i;
      for (; at > 0 && numbers[at - 1] > key; at--, moves++) numbers[at] = numbers[at - 1];
      numbers[at] = key;
    }
  }
  while (moves == 7) {}
}
