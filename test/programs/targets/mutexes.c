/* Two deadlocks, one on default and one on error-checking mutexes, and a waiter for each other kind of mutex. */
#include "scenes.h"

pthread_mutex_t plain[2] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER}, checked[2];
pthread_mutex_t recursive, robust, inheriting, shared_mutex, patient = PTHREAD_MUTEX_INITIALIZER;

struct order {
  pthread_mutex_t *first, *second;
  int *holding;
};

static void take_both(void *argument) {
  struct order *order = argument;
  pthread_mutex_lock(order->first);
  rendezvous(order->holding, 2);
  pthread_mutex_lock(order->second);
  NO_TAIL_CALL();
}

static void deadlock(pthread_mutex_t pair[2], const char *one, const char *other) {
  int *holding = calloc(1, sizeof *holding);
  struct order forward = {&pair[0], &pair[1], holding}, backward = {&pair[1], &pair[0], holding};
  struct test_thread *first = start_named(one, take_both, &forward), *second = start_named(other, take_both, &backward);
  asleep(first);
  asleep(second);
}

static void hold_all(void *unused) {
  pthread_mutex_t *all[] = {&recursive, &recursive, &recursive, &robust, &inheriting, &shared_mutex, &patient};
  for (int i = 0; i < 7; i++) MUST(pthread_mutex_lock(all[i]));
  done_and_rest();
}

static void take(void *mutex) {
  pthread_mutex_lock(mutex);
  abort();
}

static void take_in_time(void *mutex) {
  struct timespec deadline = much_later(CLOCK_REALTIME);
  pthread_mutex_timedlock(mutex, &deadline);
  abort();
}

void mutex_scene(void) {
  for (int i = 0; i < 2; i++) init_mutex(&checked[i], pthread_mutexattr_settype, PTHREAD_MUTEX_ERRORCHECK);
  init_mutex(&recursive, pthread_mutexattr_settype, PTHREAD_MUTEX_RECURSIVE);
  init_mutex(&robust, pthread_mutexattr_setrobust, PTHREAD_MUTEX_ROBUST);
  init_mutex(&inheriting, pthread_mutexattr_setprotocol, PTHREAD_PRIO_INHERIT);
  init_mutex(&shared_mutex, pthread_mutexattr_setpshared, PTHREAD_PROCESS_SHARED);

  deadlock(plain, "plain 0 1", "plain 1 0");
  deadlock(checked, "checked 0 1", "checked 1 0");
  cast_and_wait("holder", hold_all, NULL);
  asleep(start_named("on recursive", take, &recursive));
  asleep(start_named("on robust", take, &robust));
  asleep(start_named("on inheriting", take, &inheriting));
  asleep(start_named("on shared", take, &shared_mutex));
  asleep(start_named("timed mutex", take_in_time, &patient));

  SHOW(plain[0]);
  SHOW(plain[1]);
  SHOW(checked[0]);
  SHOW(checked[1]);
  SHOW(recursive);
  SHOW(robust);
  SHOW(inheriting);
  SHOW(shared_mutex);
  SHOW(patient);
}
