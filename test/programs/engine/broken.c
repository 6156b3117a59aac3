/* Locks are overwritten, destroyed or initialised again while threads sleep on them. */
#include "stage.h"

static pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER, scribbled = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t destroyed = PTHREAD_COND_INITIALIZER, wiped = PTHREAD_COND_INITIALIZER;

static void take(void *mutex) { pthread_mutex_lock(mutex), rest(); }
static void destroy(void *cond) { pthread_cond_destroy(cond), rest(); }
static void await(void *cond) {
  pthread_mutex_lock(&guard);
  for (;;) pthread_cond_wait(cond, &guard);
}

int main(void) {
  pthread_mutex_lock(&scribbled);
  asleep(start_named("on scribbled", take, &scribbled));
  strcpy((char *)&scribbled + 4, "a name that is too long");
/* Elsewhere, pthread_cond_destroy does not wait, and nothing leads from a waiter to a condvar that was wiped. */
#if __GLIBC_MINOR__ >= 25
  asleep(start_named("on destroyed", await, &destroyed));
  asleep(start_named("destroyer", destroy, &destroyed));
  asleep(start_named("on wiped", await, &wiped));
  pthread_cond_init(&wiped, NULL);
#endif
  SHOW(scribbled), SHOW(destroyed), SHOW(wiped), SHOW(guard);
  report_ready();
  rest();
}
