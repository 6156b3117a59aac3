/* Waits in futex_waitv and futex_wait, where the kernel has them. */
#include "pacing.h"

#include <stdint.h>

enum { WAITV = 449, WAIT = 455, PRIVATE_32_BITS = 128 | 2 };
uint32_t first, second, single;

static void await_either(void *unused) {
  struct { uint64_t value, address; uint32_t flags, reserved; } words[] = {{0, (uintptr_t)&first, PRIVATE_32_BITS}, {0, (uintptr_t)&second, PRIVATE_32_BITS}};
  for (;;) syscall(WAITV, words, 2, 0, NULL, 0);
}
static void await_one(void *unused) {
  struct timespec limit = much_later(CLOCK_MONOTONIC);
  for (;;) syscall(WAIT, &single, 0L, 0xffffffffL, PRIVATE_32_BITS, &limit, CLOCK_MONOTONIC);
}

int main(void) {
  if (syscall(WAIT, NULL, 0L, 0L, 0, NULL, 0) && errno == ENOSYS) {
    SAY("unsupported\n");
  } else {
    asleep_in(start_named("either", await_either, NULL), WAITV), asleep_in(start_named("one", await_one, NULL), WAIT);
  }
  SHOW(first), SHOW(single);
  report_ready();
  rest();
}
