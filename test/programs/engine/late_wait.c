/* The signal is sent before the wait, and main joins the waiter. */
#include "stage.h"

static pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t finished = PTHREAD_COND_INITIALIZER;

static void await(void *unused) {
  pthread_mutex_lock(&guard);
  pthread_cond_wait(&finished, &guard);
  NO_TAIL_CALL();
}

int main(void) {
  pthread_cond_signal(&finished);
  struct test_thread *waiter = asleep(start_named("waiter", await, NULL));
  SHOW(finished), SHOW(guard);
  report_ready();
  return pthread_join(waiter->handle, NULL);
}
