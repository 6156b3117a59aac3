/* The kernel refuses two waits for priority-inheritance mutexes: one closes a cycle, one has a dead owner. */
#include "pacing.h"

static pthread_mutex_t ring[2], orphan;
static struct test_thread *volatile first;
static int holding;

static void take(void *mutex) {
  pthread_mutex_lock(mutex);
  NO_TAIL_CALL();
}
/* glibc 2.17 parks the thread in pause, and later ones on a futex. */
static void parked(struct test_thread *thread) { asleep_in_either(thread, SYS_futex, SYS_pause); }
static void open_ring(void *unused) { take(&ring[0]), rendezvous(&holding, 2), take(&ring[1]), rest(); }
static void close_ring(void *unused) { take(&ring[1]), rendezvous(&holding, 2), asleep(first), take(&ring[0]), rest(); }

int main(void) {
  pthread_mutex_t *all[] = {&ring[0], &ring[1], &orphan};
  pthread_mutexattr_t inherit;
  pthread_mutexattr_init(&inherit);
  pthread_mutexattr_setprotocol(&inherit, PTHREAD_PRIO_INHERIT);
  for (int i = 0; i < 3; i++) pthread_mutex_init(all[i], &inherit);
  first = start_named("opener", open_ring, NULL);
  parked(start_named("closer", close_ring, NULL));
  pthread_join(start_named("gone", take, &orphan)->handle, NULL);
  parked(start_named("heir", take, &orphan));
  SHOW(ring[0]), SHOW(ring[1]), SHOW(orphan);
  report_ready();
  rest();
}
