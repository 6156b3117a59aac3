/* A reader reads again, behind a writer that the lock prefers. */
#include "stage.h"

static pthread_rwlock_t table = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;

static void write_table(void *unused) { pthread_rwlock_wrlock(&table), rest(); }

int main(void) {
  pthread_rwlock_rdlock(&table);
  asleep(start_named("writer", write_table, NULL));
  SHOW(table);
  report_ready();
  pthread_rwlock_rdlock(&table);
  rest();
}
