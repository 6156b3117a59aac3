/* With -DLIBRARY=prefix, a library that deadlocks on its own mutex, prefix_lock. Without, a program that calls it. */
#include "stage.h"

void enter_library(void *unused);

#ifdef LIBRARY
#define JOIN(prefix, word) prefix##word
#define NAMED(prefix, word) JOIN(prefix, word)
pthread_mutex_t NAMED(LIBRARY, _lock) = PTHREAD_MUTEX_INITIALIZER;

static void NAMED(LIBRARY, _relock)(void) {
  pthread_mutex_lock(&NAMED(LIBRARY, _lock));
  pthread_mutex_lock(&NAMED(LIBRARY, _lock));
}

void enter_library(void *unused) { NAMED(LIBRARY, _relock)(); }
#else
int main(void) {
  asleep(start_named("caller", enter_library, NULL));
  report_ready();
  rest();
}
#endif
