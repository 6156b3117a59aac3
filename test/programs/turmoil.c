/* Contends heavily and correctly, in the ways that look like a hang when the threads are read one after another. */
#include "stage.h"

#define LOCKS 3
#define EACH 4

static pthread_mutex_t locks[LOCKS], desk = PTHREAD_MUTEX_INITIALIZER, table = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t catalogue = PTHREAD_RWLOCK_INITIALIZER;
static pthread_cond_t turn_passed = PTHREAD_COND_INITIALIZER;
static long turn;

static void linger(unsigned *seed) { usleep(rand_r(seed) % 200); }

/* One lock at a time: a thread seen waiting for one is soon the owner of another. */
static void wander(void *number) {
  for (unsigned seed = (long)number;;) {
    pthread_mutex_t *lock = &locks[rand_r(&seed) % LOCKS];
    pthread_mutex_lock(lock);
    linger(&seed);
    pthread_mutex_unlock(lock);
  }
}

/* Two locks in any order, giving up the first if the second is taken. */
static void back_off(void *number) {
  for (unsigned seed = (long)number + 100;;) {
    int first = rand_r(&seed) % LOCKS, second = (first + 1 + rand_r(&seed) % (LOCKS - 1)) % LOCKS;
    struct timespec soon;
    pthread_mutex_lock(&locks[first]);
    clock_gettime(CLOCK_REALTIME, &soon);
    if ((soon.tv_nsec += 1000000) >= 1000000000) soon.tv_nsec = 999999999;
    if (!((long)number % 2 ? pthread_mutex_trylock(&locks[second]) : pthread_mutex_timedlock(&locks[second], &soon)))
      pthread_mutex_unlock(&locks[second]);
    pthread_mutex_unlock(&locks[first]);
  }
}

static void consult(void *number) {
  for (unsigned seed = (long)number + 200;;) {
    if (rand_r(&seed) % 2) pthread_rwlock_wrlock(&catalogue);
    else pthread_rwlock_rdlock(&catalogue);
    linger(&seed);
    pthread_rwlock_unlock(&catalogue);
    linger(&seed);
  }
}

static void take_turns(void *number) {
  for (unsigned seed = (long)number + 300;; linger(&seed)) {
    pthread_mutex_lock(&table);
    while (turn % EACH != (long)number) pthread_cond_wait(&turn_passed, &table);
    turn++;
    pthread_cond_broadcast(&turn_passed);
    pthread_mutex_unlock(&table);
  }
}

static void *visit(void *own_lock) {
  pthread_mutex_lock(&desk);
  usleep(100);
  pthread_mutex_unlock(&desk);
  pthread_mutex_lock(own_lock);
  pthread_mutex_unlock(own_lock);
  return NULL;
}

/* Owners that are born and die all the time, and a lock that is destroyed and scribbled on after each use. */
static void host(void *number) {
  for (unsigned seed = (long)number + 400;;) {
    pthread_mutex_t own_lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_t guests[2];
    pthread_mutex_lock(&own_lock);
    for (int i = 0; i < 2; i++)
      if (pthread_create(&guests[i], NULL, visit, &own_lock)) abort();
    linger(&seed);
    pthread_mutex_unlock(&own_lock);
    for (int i = 0; i < 2; i++) pthread_join(guests[i], NULL);
    pthread_mutex_destroy(&own_lock);
    linger(&seed);
    memset(&own_lock, 0x5a, sizeof own_lock);
    linger(&seed);
  }
}

int main(void) {
  struct test_thread *last;
  for (long number = 0; number < EACH; number++) {
    start_named("wander", wander, (void *)number);
    start_named("back off", back_off, (void *)number);
    start_named("consult", consult, (void *)number);
    start_named("take turns", take_turns, (void *)number);
    last = start_named("host", host, (void *)number);
  }
  report_ready();
  pthread_join(last->handle, NULL);
}
