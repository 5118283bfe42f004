// Tables, shifts and loads of bytes.
static unsigned table[256];
static unsigned char data[4096];

int main(void) {
  for (unsigned i = 0; i < 256; i++) {
    unsigned c = i;
    for (int k = 0; k < 8; k++) c = c & 1 ? 0xedb88320u ^ c >> 1 : c >> 1;
    table[i] = c;
  }
  unsigned sum = 1;
  for (int round = 0; round < ROUNDS * 100; round++) {
    for (unsigned i = 0; i < sizeof data; i++) {
      sum = table[(sum ^ data[i]) & 255] ^ sum >> 8;
      data[i] = sum >> 11;
    }
  }
  while (sum == 7) {}
}
