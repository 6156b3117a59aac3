/* Every primitive in every state that a running program can be kept in. Each is a global, for printing by name. */
#include "stage.h"

pthread_mutex_t free_mutex, contended, thrice, checked, gone, garbage, abandoned, orphaned, adopted, ruined, bound;
pthread_cond_t quiet, awaited, ticking, gone_cond;
pthread_rwlock_t free_rwlock, read_held, write_held;
sem_t tokens, drained;
pthread_barrier_t unmet, meeting, never_set_up;
pthread_once_t fresh, finished, running;
pthread_spinlock_t free_spin, spun;
struct test_thread *holder;
static int holding;

static void make_mutex(pthread_mutex_t *mutex, int type, int robust) {
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  pthread_mutexattr_settype(&attributes, type);
  if (robust) pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
  pthread_mutex_init(mutex, &attributes);
}

static void hold(void *unused) {
  pthread_mutex_lock(&contended);
  pthread_mutex_lock(&checked);
  for (int i = 0; i < 3; i++) pthread_mutex_lock(&thrice);
  pthread_rwlock_wrlock(&write_held);
  pthread_rwlock_rdlock(&read_held);
  pthread_spin_lock(&spun);
  rendezvous(&holding, 2);
  rest();
}

static void die_holding(void *unused) {
  pthread_mutex_lock(&abandoned);
  pthread_mutex_lock(&orphaned);
  pthread_mutex_lock(&adopted);
  pthread_mutex_lock(&ruined);
}

#define ROLE(name, call) static void name(void *lock) { call; NO_TAIL_CALL(); }
static void nothing(void) {}
static void never_finish(void) { rendezvous(&holding, 4); rest(); }
ROLE(take, pthread_mutex_lock(lock))
ROLE(take_timed, struct timespec end = much_later(CLOCK_REALTIME); pthread_mutex_timedlock(lock, &end))
ROLE(await, pthread_mutex_lock(&bound); for (;;) pthread_cond_wait(lock, &bound))
ROLE(read_it, pthread_rwlock_rdlock(lock))
ROLE(write_it, pthread_rwlock_wrlock(lock))
ROLE(draw, while (sem_wait(lock)))
ROLE(meet, pthread_barrier_wait(lock))
ROLE(run_once, pthread_once(lock, never_finish))
ROLE(spin, if (nice(19)) rendezvous(&holding, 6); pthread_spin_lock(lock))

int main(int argc, char **argv) {
  pthread_condattr_t monotonic;
  pthread_condattr_init(&monotonic);
  pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
  pthread_cond_init(&ticking, &monotonic);
  pthread_cond_destroy(&gone_cond);
  make_mutex(&thrice, PTHREAD_MUTEX_RECURSIVE, 0);
  make_mutex(&checked, PTHREAD_MUTEX_ERRORCHECK, 0);
  make_mutex(&orphaned, PTHREAD_MUTEX_NORMAL, 1);
  make_mutex(&adopted, PTHREAD_MUTEX_NORMAL, 1);
  make_mutex(&ruined, PTHREAD_MUTEX_NORMAL, 1);
  pthread_mutex_destroy(&gone);
  memset(&garbage, 'x', sizeof garbage);
  sem_init(&tokens, 0, 5);
  sem_init(&drained, 0, 0);
  pthread_barrier_init(&unmet, NULL, 2);
  pthread_barrier_init(&meeting, NULL, 4);
  pthread_once(&finished, nothing);
  pthread_spin_init(&free_spin, 0);
  pthread_spin_init(&spun, 0);

  pthread_join(start_named("short-lived", die_holding, NULL)->handle, NULL);
  pthread_mutex_trylock(&adopted);
  pthread_mutex_trylock(&ruined);
  pthread_mutex_unlock(&ruined);
  pthread_rwlock_rdlock(&read_held);
  holder = start_named("a\"b\\c\x1b \xc3\xa9", hold, NULL);
  rendezvous(&holding, 2);
  start_named("initialiser", run_once, (void *)&running);
  rendezvous(&holding, 4);
  struct { void (*role)(void *); volatile void *lock; } waits[] = {
    {take, &contended}, {take_timed, &contended}, {take, &abandoned}, {await, &awaited}, {await, &awaited},
    {await, &ticking}, {read_it, &write_held}, {write_it, &write_held}, {write_it, &read_held}, {draw, &drained},
    {meet, &meeting}, {meet, &meeting}, {run_once, &running},
  };
  for (size_t i = 0; i < sizeof waits / sizeof *waits; i++) asleep(start_named("waiter", waits[i].role, (void *)waits[i].lock));
  if (argc > 1) {
    start_named("spinner", spin, (void *)&spun);
    rendezvous(&holding, 6);
  }
  report_ready();
  rest();
}
