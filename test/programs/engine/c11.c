/* C11 threads: a mutex held across a join, and an idle waiter. */
#include "stage.h"

#include <threads.h>

static mtx_t inventory, guard;
static cnd_t restocked;
static struct test_thread counting;

static int count(void *unused) {
  SAY("tid %d counter\n", own_tid());
  counting.tid = own_tid();
  mtx_lock(&inventory);
  rest();
  return 0;
}
static void await(void *unused) {
  for (mtx_lock(&guard);;) cnd_wait(&restocked, &guard);
}

int main(void) {
  thrd_t counter;
  mtx_init(&inventory, mtx_plain), mtx_init(&guard, mtx_plain), cnd_init(&restocked);
  asleep(start_named("waiter", await, NULL));
  mtx_lock(&inventory);
  thrd_create(&counter, count, NULL);
  while (!counting.tid) usleep(1000);
  asleep(&counting);
  SHOW(inventory), SHOW(guard), SHOW(restocked);
  report_ready();
  return thrd_join(counter, NULL);
}
