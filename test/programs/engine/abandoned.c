/* A mutex is left locked by a cancelled thread, and an rwlock by one that returned early. */
#include "stage.h"

static pthread_mutex_t cache = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;

static void lock_cache(void *unused) { pthread_mutex_lock(&cache), rest(); }
static void write_table(void *unused) {
  pthread_rwlock_wrlock(&table);
  NO_TAIL_CALL();
}

int main(void) {
  struct test_thread *cancelled = start_named("cancelled", lock_cache, NULL);
  pthread_cancel(cancelled->handle);
  pthread_join(cancelled->handle, NULL);
  pthread_join(start_named("returned", write_table, NULL)->handle, NULL);
  asleep(start_named("cache user", lock_cache, NULL));
  asleep(start_named("table user", write_table, NULL));
  SHOW(cache), SHOW(table);
  report_ready();
  rest();
}
