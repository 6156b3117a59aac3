/* Condvar waits: two on a new condvar, one on a used one, a timed one, a shared one, and one that has been signalled. */
#include "scenes.h"

struct queue {
  pthread_mutex_t lock;
  pthread_cond_t filled;
  volatile int waits;
} fresh, used, ticking, shared_queue, signalled;

static void consume(void *argument) {
  struct queue *queue = argument;
  struct timespec deadline = much_later(CLOCK_MONOTONIC);
  pthread_mutex_lock(&queue->lock);
  for (;;) {
    queue->waits++;
    if (queue == &ticking) pthread_cond_timedwait(&queue->filled, &queue->lock, &deadline);
    else pthread_cond_wait(&queue->filled, &queue->lock);
  }
}

static void await_waits(struct queue *queue, int waits) {
  while (queue->waits < waits) usleep(500);
}

static struct test_thread *start_consumer(const char *name, struct queue *queue) {
  int before = queue->waits;
  struct test_thread *thread = start_named(name, consume, queue);
  await_waits(queue, before + 1);
  return asleep(thread);
}

static void signal_and_keep_lock(void *unused) {
  pthread_mutex_lock(&signalled.lock);
  pthread_cond_signal(&signalled.filled);
  done_and_rest();
}

void cond_scene(void) {
  init_cond(&ticking.filled, CLOCK_MONOTONIC, PTHREAD_PROCESS_PRIVATE);
  init_cond(&shared_queue.filled, CLOCK_REALTIME, PTHREAD_PROCESS_SHARED);
  init_mutex(&shared_queue.lock, pthread_mutexattr_setpshared, PTHREAD_PROCESS_SHARED);

  start_consumer("consumer 1", &fresh);
  start_consumer("consumer 2", &fresh);
  start_consumer("timed cond", &ticking);
  start_consumer("shared cond", &shared_queue);

  /* An odd number of signals leaves glibc's waiter in the other of its two groups. */
  struct test_thread *veteran = start_consumer("veteran", &used);
  for (int signals = 1; signals <= 3; signals++) {
    pthread_cond_signal(&used.filled);
    await_waits(&used, signals + 1);
    asleep(veteran);
  }

  struct test_thread *woken = start_consumer("woken", &signalled);
  cast_and_wait("signaller", signal_and_keep_lock, NULL);
  asleep(woken);

  SHOW(fresh.lock);
  SHOW(fresh.filled);
  SHOW(used.lock);
  SHOW(used.filled);
  SHOW(ticking.lock);
  SHOW(ticking.filled);
  SHOW(shared_queue.lock);
  SHOW(shared_queue.filled);
  SHOW(signalled.lock);
}
