/* Usage: recorder-loop COUNT THREADS. Locks and unlocks one free mutex, below more frames than the recorder reads.
   In a process that never started a thread, glibc does so without atomic instructions. */
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static volatile long counter;

static void *idle(void *unused) {
  pause();
  return unused;
}

__attribute__((noinline)) static void descend(int depth, long count) {
  if (depth > 0) descend(depth - 1, count);
  for (long round = 0; depth == 0 && round < count; round++) {
    pthread_mutex_lock(&mutex);
    counter++;
    pthread_mutex_unlock(&mutex);
  }
  counter++;
}

int main(int argc, char **argv) {
  pthread_t other;
  if (argc != 3 || (atoi(argv[2]) > 1 && pthread_create(&other, NULL, idle, NULL))) return 1;
  descend(16, atol(argv[1]));
  _exit(0);
}
