/* As many workers as the first argument says, in equal stacks. They share one queue and 1,000 locks, or with a second
   argument each one waits on a condvar of its own. */
#include "stage.h"

struct queue { pthread_mutex_t lock; pthread_cond_t filled; } queue;
struct account { long balance; pthread_mutex_t lock; } accounts[1000];

static void share(void *argument) {
  struct queue *shared = argument;
  pthread_mutex_lock(&shared->lock);
  for (;;) pthread_cond_wait(&shared->filled, &shared->lock);
}

static void keep_apart(void *unused) {
  struct queue own = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER};
  share(&own);
}

int main(int argc, char **argv) {
  for (int left = atoi(argv[1]); left > 0; left--) asleep(start_named("worker", argc > 2 ? keep_apart : share, &queue));
  report_ready();
  rest();
}
