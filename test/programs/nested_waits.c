/* Threads wait in each kind of libc's calls, two of the program's own functions deep. */
#include "stage.h"

pthread_mutex_t held = PTHREAD_MUTEX_INITIALIZER, queue = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t filled = PTHREAD_COND_INITIALIZER;
pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;
pthread_barrier_t line;
sem_t slots;
struct test_thread *first;

__attribute__((noinline)) void inner(long kind) {
  if (kind == 0) pthread_mutex_lock(&held);
  if (kind == 1) pthread_mutex_lock(&queue), pthread_cond_wait(&filled, &queue);
  if (kind == 2) pthread_rwlock_rdlock(&table);
  if (kind == 3) pthread_barrier_wait(&line);
  if (kind == 4) sem_wait(&slots);
  if (kind == 5) pthread_join(first->handle, NULL);
  if (kind == 6) fputs("late", stderr);
  if (kind == 7) raise(SIGUSR1);
  NO_TAIL_CALL();
}

void handler(int unused) {
  pthread_mutex_lock(&held);
  NO_TAIL_CALL();
}

__attribute__((noinline)) void outer(void *kind) {
  inner((long)kind);
  NO_TAIL_CALL();
}

int main(void) {
  static const char *names[] = {"mutex", "cond", "rwlock", "barrier", "semaphore", "join", "stream", "signal"};
  pthread_barrier_init(&line, NULL, 2);
  signal(SIGUSR1, handler);
  sem_init(&slots, 0, 0);
  pthread_mutex_lock(&held);
  pthread_rwlock_wrlock(&table);
  first = asleep(start_named(names[0], outer, 0));
  flockfile(stderr);
  for (long kind = 1; kind < 8; kind++) asleep(start_named(names[kind], outer, (void *)kind));
  report_ready();
  rest();
}
