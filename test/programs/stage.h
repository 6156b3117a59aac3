/* What the test programs share: named threads, pacing without futexes, and telling the test about themselves.
   Builds as C or C++ on every target, under qemu-user too. */
#ifndef STAGE_H
#define STAGE_H
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* After a last call, keeps the optimiser from turning it into a jump that drops the caller's frame. */
#define NO_TAIL_CALL() __asm__ volatile("" ::: "memory")

static inline int own_tid(void) { return (int)syscall(SYS_gettid); }

static inline void rest(void) {
  for (;;) pause();
}

/* Prints a line for the test. Avoids stdio, whose locks some programs hang on. */
__attribute__((format(printf, 1, 2))) static inline void SAY(const char *format, ...) {
  char line[512];
  va_list arguments;
  va_start(arguments, format);
  if (write(1, line, vsnprintf(line, sizeof line, format, arguments)) < 0) abort();
  va_end(arguments);
}

/* Tells the test an object's address, as `addresses[#object]`. */
#define SHOW(object) SAY("address %p %s\n", (void *)&(object), #object)

/* Returns once `parties` calls have been made on this counter. */
static inline void rendezvous(volatile int *counter, int parties) {
  __sync_fetch_and_add(counter, 1);
  while (*counter < parties) usleep(1000);
}

struct test_thread {
  pthread_t handle;
  volatile int tid;
  const char *name;
  void (*body)(void *);
  void *argument;
};

static inline void *run_named(void *opaque) {
  struct test_thread *thread = (struct test_thread *)opaque;
  prctl(PR_SET_NAME, thread->name, 0, 0, 0);
  thread->tid = own_tid();
  thread->body(thread->argument);
  NO_TAIL_CALL();
  return NULL;
}

/* Starts a thread and tells the test its id, as `tids[name]`. */
static inline struct test_thread *start_named(const char *name, void (*body)(void *), void *argument) {
  struct test_thread *thread = (struct test_thread *)calloc(1, sizeof *thread);
  pthread_attr_t small_stack;
  thread->name = name;
  thread->body = body;
  thread->argument = argument;
  pthread_attr_init(&small_stack);
  pthread_attr_setstacksize(&small_stack, 1 << 18);
  if (pthread_create(&thread->handle, &small_stack, run_named, thread)) abort();
  while (!thread->tid) usleep(100);
  SAY("tid %d %s\n", thread->tid, name);
  return thread;
}

/* Returns once the kernel has the thread asleep in futex. Under qemu-user that is the host's number, 202. */
static inline struct test_thread *asleep(struct test_thread *thread) {
  char path[64], call[8] = "";
  snprintf(path, sizeof path, "/proc/%d/syscall", thread->tid);
  for (; atoi(call) != 202 && atoi(call) != SYS_futex; usleep(500)) {
    int file = open(path, O_RDONLY);
    if (file < 0 || read(file, call, sizeof call - 1) < 0) abort();
    close(file);
  }
  return thread;
}

static inline struct timespec much_later(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  time.tv_sec += 86400;
  return time;
}

/* Lets any debugger attach despite Yama, and tells the test that the program is in the state to look at. */
static inline void report_ready(void) {
  prctl(0x59616d61 /* PR_SET_PTRACER */, -1L, 0, 0, 0);
  SAY("tid %d main\nready %d\n", own_tid(), (int)getpid());
}
#endif
