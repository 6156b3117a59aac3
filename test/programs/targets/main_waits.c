/* The main thread waits for what its argument names. Under qemu-user it is the one that a signal interrupts. */
#include "scenes.h"

pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER, guard = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;

static void hold(void *unused) {
  pthread_mutex_lock(&mutex);
  pthread_rwlock_wrlock(&rwlock);
  done_and_rest();
}

int main(int count, char **arguments) {
  struct test_thread *holder = cast_and_wait("holder", hold, NULL);
  SHOW(mutex);
  SHOW(cond);
  SHOW(rwlock);
  pthread_mutex_lock(&guard);
  report_ready();
  if (!strcmp(arguments[1], "join")) pthread_join(holder->handle, NULL);
  if (!strcmp(arguments[1], "mutex")) pthread_mutex_lock(&mutex);
  if (!strcmp(arguments[1], "rwlock")) pthread_rwlock_rdlock(&rwlock);
  while (!strcmp(arguments[1], "cond")) pthread_cond_wait(&cond, &guard);
  return 1;
}
