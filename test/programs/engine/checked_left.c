/* A thread ends while it holds an error-checking mutex, whose owner every libc records. */
#include "stage.h"

static pthread_mutex_t ledger;

static void take(void *unused) { pthread_mutex_lock(&ledger); }

int main(void) {
  pthread_mutexattr_t checked;
  pthread_mutexattr_init(&checked), pthread_mutexattr_settype(&checked, PTHREAD_MUTEX_ERRORCHECK);
  pthread_mutex_init(&ledger, &checked);
  pthread_join(start_named("careless", take, NULL)->handle, NULL);
  asleep(start_named("clerk", take, NULL));
  SHOW(ledger);
  report_ready();
  rest();
}
