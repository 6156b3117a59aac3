/* THREADS threads asleep on locks of their own among LOCKS locks, and a main thread to step through. */
#include "stage.h"
#ifndef THREADS
#define THREADS 100
#endif
#ifndef LOCKS
#define LOCKS 1000
#endif

pthread_mutex_t locks[LOCKS];
volatile long ticks;

static void wait_for(void *lock) {
  pthread_mutex_lock(lock);
  NO_TAIL_CALL();
}

int main(void) {
  for (int i = 1; i < THREADS; i++) {
    pthread_mutex_lock(&locks[i]);
    asleep(start_named("waiter", wait_for, &locks[i]));
  }
  for (;;) {
    ticks++; /* tick */
    ticks++;
  }
}
