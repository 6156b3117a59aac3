/* `ring THREADS`: each thread holds a mutex on the heap and waits for its neighbour's. */
#include "stage.h"

static pthread_mutex_t *links;
static long count;
static pthread_barrier_t all_hold;
static int closing;

static void close_ring(void *argument) {
  long own = (long)argument;
  pthread_mutex_lock(&links[own]);
  pthread_barrier_wait(&all_hold);
  __sync_fetch_and_add(&closing, 1);
  pthread_mutex_lock(&links[(own + 1) % count]);
  NO_TAIL_CALL();
}

int main(int argc, char **argv) {
  count = argc > 1 ? atol(argv[1]) : 10;
  links = calloc(count, sizeof *links);
  struct test_thread **threads = calloc(count, sizeof *threads);
  pthread_barrier_init(&all_hold, NULL, count);
  for (long own = 0; own < count; own++) threads[own] = start_named("link", close_ring, (void *)own);
  while (__sync_fetch_and_add(&closing, 0) < count) usleep(1000);
  for (long own = 0; own < count; own++) asleep(threads[own]);
  report_ready();
  rest();
}
