/* Futexes of the program's own, in memory that looks like a deadlocked mutex, and sleeps that restart as futexes do. */
#include "stage.h"

#include <poll.h>

struct lookalike {
  int word, count, owner, users, kind, rest[5];
} through_libc, directly;

static void pose(struct lookalike *fake) { *fake = (struct lookalike){.word = 2, .owner = own_tid(), .users = 1}; }

static void call_syscall(void *unused) {
  for (pose(&through_libc);;) syscall(SYS_futex, &through_libc, 128, 2, NULL);
}

static void futex_wait(void *unused) {
  pose(&directly);
  register long timeout __asm__("r10") = 0;
  for (long result;;)
    __asm__ volatile("syscall" : "=a"(result) : "0"(202L), "D"(&directly), "S"(128L), "d"(2L), "r"(timeout) : "rcx", "r11", "memory");
}

/* These arguments also read as "wait while this word is 86400000". */
static void poll_nothing(void *unused) {
  static struct pollfd like_a_word = {86400000};
  for (;;) poll(&like_a_word, 0, 86400000);
}
static void nap(void *unused) { sleep(86400), rest(); }

int main(void) {
  asleep(start_named("through libc", call_syscall, NULL));
  asleep(start_named("directly", futex_wait, NULL));
  start_named("poller", poll_nothing, NULL), start_named("napper", nap, NULL);
  SHOW(through_libc), SHOW(directly);
  report_ready();
  rest();
}
