/* Two threads take two mutexes in opposite order; a third is stuck behind them, and one mutex is free. */
#include "stage.h"

struct shelf {
  int items;
  pthread_mutex_t lock;
} shelves[3] = {{0, PTHREAD_MUTEX_INITIALIZER}, {0, PTHREAD_MUTEX_INITIALIZER}, {0, PTHREAD_MUTEX_INITIALIZER}};
static int holding;

static void move_item(void *argument) {
  long from = (long)argument;
  pthread_mutex_lock(&shelves[from].lock);
  rendezvous(&holding, 2);
  pthread_mutex_lock(&shelves[1 - from].lock);
  NO_TAIL_CALL();
}

static void count_items(void *unused) {
  pthread_mutex_lock(&shelves[0].lock);
  NO_TAIL_CALL();
}

int main(void) {
  struct test_thread *left = start_named("left", move_item, (void *)0), *right = start_named("right", move_item, (void *)1);
  asleep(left);
  asleep(right);
  asleep(start_named("counter", count_items, NULL));
  SHOW(shelves[0].lock);
  SHOW(shelves[1].lock);
  SHOW(shelves[2].lock);
  report_ready();
  rest();
}
