/* Condvars that have been used, with no waiter left to show which layout they are in. */
#include "scenes.h"

pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t unused = PTHREAD_COND_INITIALIZER, monotonic, timed_out = PTHREAD_COND_INITIALIZER, destroyed;

int main(void) {
  struct timespec long_ago = {1, 0};
  init_cond(&monotonic, CLOCK_MONOTONIC, PTHREAD_PROCESS_PRIVATE);
  pthread_cond_destroy(&destroyed);
  pthread_mutex_lock(&guard);
  for (int i = 0; i < 3; i++) {
    pthread_cond_timedwait(&timed_out, &guard, &long_ago);
    pthread_cond_timedwait(&monotonic, &guard, &long_ago);
  }
  report_ready();
  rest();
}
