/* Mutexes in the states that need no waiter, and a condvar with a waiter in each group. */
#include "stage.h"

pthread_mutex_t adaptive = PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP, ceiling, died, inconsistent, ruined, elided;
static pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t work = PTHREAD_COND_INITIALIZER;
static volatile int woken;

static void die_holding(void *unused) { pthread_mutex_lock(&died), pthread_mutex_lock(&inconsistent), pthread_mutex_lock(&ruined); }
static void await(void *unused) {
  for (pthread_mutex_lock(&guard);; woken = own_tid()) pthread_cond_wait(&work, &guard);
}

int main(void) {
  pthread_mutexattr_t protect, robust;
  pthread_mutexattr_init(&protect), pthread_mutexattr_init(&robust);
  pthread_mutexattr_setprotocol(&protect, PTHREAD_PRIO_PROTECT), pthread_mutexattr_setprioceiling(&protect, 17);
  pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST);
  pthread_mutex_init(&ceiling, &protect);
  pthread_mutex_init(&died, &robust), pthread_mutex_init(&inconsistent, &robust), pthread_mutex_init(&ruined, &robust);
  pthread_join(start_named("doomed", die_holding, NULL)->handle, NULL);
  pthread_mutex_lock(&inconsistent), pthread_mutex_lock(&ruined), pthread_mutex_unlock(&ruined);
  pthread_mutex_lock(&adaptive);
  /* Few CPUs can elide, so this writes what glibc leaves after a transaction has fallen back on the lock. */
  elided.__data.__kind = 256, elided.__data.__lock = 1;

  struct test_thread *waiters[] = {asleep(start_named("a", await, NULL)), asleep(start_named("b", await, NULL)), asleep(start_named("c", await, NULL))};
  pthread_cond_signal(&work);
  while (!woken) usleep(1000);
  for (int i = 0; i < 3; i++) asleep(waiters[i]);
  SHOW(work), SHOW(guard);
  report_ready();
  rest();
}
