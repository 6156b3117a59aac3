/* A deadlock among idle workers. Arguments: the number of workers, "stay" or "exit" for main, and a thread's name. */
#include "stage.h"

pthread_mutex_t doors[2] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};
pthread_mutex_t queue_lock = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t queue_filled = PTHREAD_COND_INITIALIZER;
static int holding;

static void pass_through(void *argument) {
  long first = (long)argument;
  pthread_mutex_lock(&doors[first]);
  rendezvous(&holding, 2);
  pthread_mutex_lock(&doors[1 - first]);
  NO_TAIL_CALL();
}

static void await_work(void *unused) {
  pthread_mutex_lock(&queue_lock);
  for (;;) pthread_cond_wait(&queue_filled, &queue_lock);
}

int main(int argc, char **argv) {
  for (int workers = argc > 1 ? atoi(argv[1]) : 0; workers > 0; workers--) asleep(start_named("worker", await_work, NULL));
  struct test_thread *left = start_named(argc > 3 ? argv[3] : "left", pass_through, (void *)0);
  asleep(start_named("right", pass_through, (void *)1));
  asleep(left);
  report_ready();
  if (argc > 2 && !strcmp(argv[2], "exit")) pthread_exit(NULL);
  rest();
}
