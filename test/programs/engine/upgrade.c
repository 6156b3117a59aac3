/* A reader asks for the write lock as well. */
#include "stage.h"

static pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;

int main(void) {
  pthread_rwlock_rdlock(&table);
  SHOW(table);
  report_ready();
  pthread_rwlock_wrlock(&table);
  rest();
}
