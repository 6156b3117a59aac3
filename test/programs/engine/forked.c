/* A child inherits a private mutex that its parent holds, and also waits for one that they share. */
#include "stage.h"

#include <sys/mman.h>

static pthread_mutex_t copied = PTHREAD_MUTEX_INITIALIZER;

static void take(void *mutex) { pthread_mutex_lock(mutex), rest(); }

int main(void) {
  pthread_mutex_t *shared = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  pthread_mutexattr_t sharing;
  pthread_mutexattr_init(&sharing);
  pthread_mutexattr_setpshared(&sharing, PTHREAD_PROCESS_SHARED);
  pthread_mutex_init(shared, &sharing);
  pthread_mutex_lock(shared);
  pthread_mutex_lock(&copied);
  SAY("tid %d parent\n", own_tid());
  if (fork()) rest();
  asleep(start_named("on copied", take, &copied));
  asleep(start_named("on shared", take, shared));
  SHOW(copied), SHOW(*shared);
  report_ready();
  rest();
}
