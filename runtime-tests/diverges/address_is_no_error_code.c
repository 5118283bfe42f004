// No object lies in the last page of memory.
// expect: FALSE
int main(void) {
  int object;
  while ((unsigned long)&object < (unsigned long)-4095) {}
}
