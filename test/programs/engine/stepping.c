/* Has its own mutex, so that locking it again sleeps for good. A debugger stops it on the way there. */
#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void relock(void) { pthread_mutex_lock(&lock); }

int main(void) {
  pthread_mutex_lock(&lock);
  relock();
}
