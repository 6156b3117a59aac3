/* More ways to wait for a thread than stage.h has, for programs that run on this CPU only. */
#include "stage.h"

/* Returns once the thread sleeps in one of these system calls. */
static inline struct test_thread *asleep_in_either(struct test_thread *thread, int number, int other) {
  char path[64], call[8] = "-1";
  snprintf(path, sizeof path, "/proc/%d/syscall", thread->tid);
  for (; atoi(call) != number && atoi(call) != other; usleep(500)) {
    int file = open(path, O_RDONLY);
    if (file < 0 || read(file, call, sizeof call - 1) < 0) abort();
    close(file);
  }
  return thread;
}

static inline struct test_thread *asleep_in(struct test_thread *thread, int number) { return asleep_in_either(thread, number, number); }
static inline struct test_thread *paused(struct test_thread *thread) { return asleep_in(thread, SYS_pause); }

/* As `rest`, but the compiler keeps the code that follows. */
static inline void linger(void) {
  static volatile int lingers = 1;
  while (lingers) pause();
}
