/* A cycle through a join, an rwlock and a mutex with two threads behind it, and a cycle that a timeout will end. */
#include "stage.h"

static pthread_rwlock_t index_lock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_mutex_t pool = PTHREAD_MUTEX_INITIALIZER, pair[2];
static struct test_thread *volatile joined;
static int holding, paired;

static void lock_pool(void *unused) { pthread_mutex_lock(&pool), rest(); }
static void read_index(void *unused) { pthread_rwlock_rdlock(&index_lock), rest(); }
static void join(void *thread) { pthread_join(((struct test_thread *)thread)->handle, NULL), rest(); }

static void index_then_pool(void *unused) {
  pthread_rwlock_wrlock(&index_lock);
  rendezvous(&holding, 3);
  lock_pool(NULL);
}

static void pool_then_join(void *unused) {
  pthread_mutex_lock(&pool);
  rendezvous(&holding, 3);
  while (!joined) usleep(1000);
  join(joined);
}

static void take_pair(void *first) {
  struct timespec limit = much_later(CLOCK_REALTIME);
  pthread_mutex_lock(&pair[!!first]);
  rendezvous(&paired, 2);
  if (first) pthread_mutex_timedlock(&pair[0], &limit);
  else pthread_mutex_lock(&pair[1]);
  rest();
}

int main(void) {
  struct test_thread *indexer = start_named("indexer", index_then_pool, NULL), *closer = start_named("closer", pool_then_join, NULL);
  rendezvous(&holding, 3);
  joined = start_named("reader", read_index, NULL);
  asleep(indexer), asleep(closer), asleep(joined);
  asleep(start_named("far behind", join, asleep(start_named("behind", lock_pool, NULL))));
  struct test_thread *patient = start_named("patient", take_pair, NULL), *hasty = start_named("hasty", take_pair, pair);
  asleep(patient), asleep(hasty);
  SHOW(index_lock), SHOW(pool), SHOW(pair[0]), SHOW(pair[1]);
  report_ready();
  rest();
}
