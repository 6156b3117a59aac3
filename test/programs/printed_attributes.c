/* Attribute objects and thread handles, set through libc's own functions. */
#include "stage.h"

pthread_mutexattr_t plain_mutex, fancy_mutex, garbage;
pthread_condattr_t plain_cond, fancy_cond;
pthread_rwlockattr_t plain_rwlock, shared_rwlock;
pthread_barrierattr_t plain_barrier, shared_barrier;
pthread_attr_t sized, fancy_thread;
pthread_t main_thread, ended, unset, nonsense = (pthread_t)16;

static void nothing(void *unused) {}

int main(void) {
  struct sched_param urgent = {.sched_priority = 7};
  pthread_mutexattr_init(&plain_mutex);
  pthread_mutexattr_settype(&plain_mutex, PTHREAD_MUTEX_NORMAL);
  pthread_mutexattr_init(&fancy_mutex);
  pthread_mutexattr_settype(&fancy_mutex, PTHREAD_MUTEX_RECURSIVE);
  pthread_mutexattr_setrobust(&fancy_mutex, PTHREAD_MUTEX_ROBUST);
  pthread_mutexattr_setprotocol(&fancy_mutex, PTHREAD_PRIO_INHERIT);
  pthread_mutexattr_setpshared(&fancy_mutex, PTHREAD_PROCESS_SHARED);
  memset(&garbage, 0xff, sizeof garbage);
  pthread_condattr_init(&plain_cond);
  pthread_condattr_init(&fancy_cond);
  pthread_condattr_setclock(&fancy_cond, CLOCK_MONOTONIC);
  pthread_condattr_setpshared(&fancy_cond, PTHREAD_PROCESS_SHARED);
  pthread_rwlockattr_init(&plain_rwlock);
  pthread_rwlockattr_init(&shared_rwlock);
  pthread_rwlockattr_setpshared(&shared_rwlock, PTHREAD_PROCESS_SHARED);
  pthread_barrierattr_init(&plain_barrier);
  pthread_barrierattr_init(&shared_barrier);
  pthread_barrierattr_setpshared(&shared_barrier, PTHREAD_PROCESS_SHARED);
  pthread_attr_init(&sized);
  pthread_attr_setstacksize(&sized, 1 << 20);
  pthread_attr_setguardsize(&sized, 8192);
  pthread_attr_init(&fancy_thread);
  pthread_attr_setdetachstate(&fancy_thread, PTHREAD_CREATE_DETACHED);
  pthread_attr_setstack(&fancy_thread, (void *)0x10000000, 1 << 18);
  pthread_attr_setguardsize(&fancy_thread, 0);
  pthread_attr_setinheritsched(&fancy_thread, PTHREAD_EXPLICIT_SCHED);
  pthread_attr_setschedpolicy(&fancy_thread, SCHED_FIFO);
  pthread_attr_setschedparam(&fancy_thread, &urgent);
  main_thread = pthread_self();
  struct test_thread *gone = start_named("gone", nothing, NULL);
  ended = gone->handle;
  while (!syscall(SYS_tgkill, getpid(), gone->tid, 0)) usleep(1000);
  report_ready();
  rest();
}
