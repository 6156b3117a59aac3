/* A thread waits on a condvar that lies where a second mutex would, if `lock` pointed into an array. */
#include "stage.h"

struct queue {
  pthread_mutex_t lock;
  pthread_cond_t nonempty;
  int items[16], count;
};

static void consume(void *argument) {
  struct queue *q = argument;
  pthread_mutex_lock(&q->lock);
  for (;;) pthread_cond_wait(&q->nonempty, &q->lock);
}

int main(void) {
  struct queue *q = calloc(1, sizeof *q);
  pthread_mutex_t *lock = &q->lock;
  asleep(start_named("consumer", consume, q));
  pthread_mutex_lock(lock); /* first */
  q->items[q->count++] = 1;
  pthread_cond_signal(&q->nonempty);
  pthread_mutex_unlock(lock);
  rest();
}
