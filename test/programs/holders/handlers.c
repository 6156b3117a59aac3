/* Signal handlers that want a lock of libc's. Two have interrupted the code that holds it. With an argument, another
   thread holds it each time, and the handler has only interrupted a thread that waits for it. */
#include "pacing.h"

#include <malloc.h>
#include <sys/stat.h>

static void *volatile kept;
static volatile int may_allocate, handled;

static void tell_time(void *unused) { kept = localtime(&(time_t){0}), rest(); }
static void stamp(int number) { handled++, kept = (void *)mktime(&(struct tm){.tm_year = 99}), rest(); }
/* malloc_stats prints while it holds the arena. */
static void report_heap(void *unused) {
  while (!may_allocate) usleep(1000);
  malloc_stats(), rest();
}
static void allocate(void *unused) {
  while (may_allocate < 2) usleep(1000);
  kept = malloc(100000), rest();
}
static void copy_message(int number) { handled++, kept = calloc(1, 100000), rest(); }

static void interrupt(struct test_thread *thread, int number) {
  int before = handled;
  pthread_kill(thread->handle, number);
  while (handled == before) usleep(1000);
  asleep(thread);
}

int main(int count, char **arguments) {
  char zone[64];
  int full[2];
  mallopt(M_ARENA_MAX, 1);
  signal(SIGUSR1, stamp), signal(SIGUSR2, copy_message);
  /* localtime opens the zone's file with its lock held, and nobody writes to this one. */
  snprintf(zone, sizeof zone, "/proc/%d/cwd/zone", getpid());
  mkfifo(zone, 0600), setenv("TZ", zone, 1);
  if (pipe2(full, O_NONBLOCK)) abort();
  while (write(full[1], "x", 1) > 0) continue;
  fcntl(full[1], F_SETFL, 0), dup2(full[1], 2);

  struct test_thread *clock = start_named("clock", tell_time, NULL);
  asleep_in_either(clock, SYS_openat, SYS_open);
  struct test_thread *late = asleep(start_named("late clock", tell_time, NULL));
  interrupt(count > 1 ? late : clock, SIGUSR1);

  struct test_thread *reporter = start_named("reporter", report_heap, NULL);
  struct test_thread *allocator = start_named("allocator", allocate, NULL);
  may_allocate = 1, asleep_in(reporter, SYS_write);
  may_allocate = 2, asleep(allocator);
  interrupt(count > 1 ? allocator : reporter, SIGUSR2);
  report_ready();
  rest();
}
