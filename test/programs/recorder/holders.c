/* States whose holders, or their lines, only a recording knows. */
#include "cases.h"
#include <threads.h>

static pthread_mutex_t plain = PTHREAD_MUTEX_INITIALIZER, lent = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t handed_over = PTHREAD_MUTEX_INITIALIZER, clocked = PTHREAD_MUTEX_INITIALIZER, robust;
static pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER, freed = PTHREAD_RWLOCK_INITIALIZER;
static pthread_cond_t never = PTHREAD_COND_INITIALIZER;
static pthread_spinlock_t spin;
static mtx_t c11;
static volatile int met;

static void reader(void *unused) {
  pthread_rwlock_rdlock(&table); /* at:reader */
  rendezvous(&met, 2);
  pthread_mutex_lock(&plain);
}

static void writer(void *unused) {
  pthread_mutex_lock(&plain); /* at:writer */
  rendezvous(&met, 2);
  pthread_rwlock_wrlock(&table);
}

static void cycle(void) {
  struct test_thread *first = start_named("reader", reader, NULL);
  asleep(start_named("writer", writer, NULL));
  asleep(first);
}

static void leak(void) { pthread_rwlock_rdlock(&table); /* at:leak */ }
static void want_table(void *unused) { pthread_rwlock_wrlock(&table); }
static void take_robust(void) { pthread_mutex_lock(&robust); }
static void give_back(void) { pthread_mutex_unlock(&handed_over); }
static void read_freed(void) { pthread_rwlock_rdlock(&freed); }

static void waiter(void *unused) {
  pthread_mutex_lock(&lent);
  pthread_cond_wait(&never, &lent);
}

static void keeper(void *unused) {
  struct timespec later = much_later(CLOCK_REALTIME);
  mtx_lock(&c11); /* at:c11 */
  pthread_spin_lock(&spin); /* at:spin */
  pthread_mutex_lock(&lent); /* at:lent */
  pthread_mutex_lock(&handed_over); /* at:handed_over */
  pthread_rwlock_timedrdlock(&freed, &later); /* at:freed */
#ifdef __GLIBC__
  pthread_mutex_clocklock(&clocked, CLOCK_REALTIME, &later); /* at:clocked */
#endif
  CHECK(pthread_mutex_lock(&robust) == EOWNERDEAD && !pthread_mutex_consistent(&robust)); /* at:robust */
  rendezvous(&met, 2);
  rest();
}

/* Another thread had each of `lent`, `handed_over`, `freed` and `robust` before, and never unlocked it. */
static void kinds(void) {
  mtx_init(&c11, mtx_plain);
  pthread_spin_init(&spin, 0);
  init_mutex(&robust, pthread_mutexattr_setrobust, PTHREAD_MUTEX_ROBUST);
  pthread_mutex_lock(&handed_over);
  in_turn(take_robust, give_back);
  read_freed();
  memset(&freed, 0, sizeof freed);
  asleep(start_named("waiter", waiter, NULL));
  start_named("keeper", keeper, NULL);
  rendezvous(&met, 2);
}

static void want_plain(void *unused) {
  pthread_mutex_lock(&plain); /* at:contended */
  pthread_mutex_unlock(&plain);
}

static void contended(void) {
  for (int round = 0; round < 3; round++) {
    pthread_mutex_lock(&plain);
    struct test_thread *other = asleep(start_named("other", want_plain, NULL));
    usleep(20000);
    pthread_mutex_unlock(&plain);
    pthread_join(other->handle, NULL);
  }
  exit(0);
}

int main(int argc, char **argv) {
  SHOW(plain), SHOW(table), SHOW(c11), SHOW(spin), SHOW(lent);
  SHOW(handed_over), SHOW(freed), SHOW(clocked), SHOW(robust);
  CASE(cycle) cycle();
  CASE(leak) in_turn(leak, nothing), asleep(start_named("writer", want_table, NULL));
  CASE(kinds) kinds();
  CASE(contended) contended();
  report_ready();
  rest();
}
