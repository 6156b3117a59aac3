/* usage: random_calls SEED. Has random threads make random pthread calls, one at a time, and reports where that led. */
#include "random_locks.h"
#include "random_report.h"

/* Makes a call that may block, with a distant deadline now and then. */
#define WAIT(kind, lock, clock, plain_call, timed_call)      \
  ({                                                         \
    __attribute__((unused)) struct timespec deadline = much_later(clock); \
    me->wait_lock = lock, me->timed = !below(4);             \
    me->wait_kind = kind;                                    \
    int result = me->timed ? timed_call : plain_call;        \
    me->wait_kind = NULL;                                    \
    result;                                                  \
  })

static void lock_mutex(struct worker *me, struct mutex *m) {
  int result = below(3) || m->ruined ? WAIT("mutex", &m->lock, CLOCK_REALTIME, pthread_mutex_lock(&m->lock),
                                            pthread_mutex_timedlock(&m->lock, &deadline))
                                     : pthread_mutex_trylock(&m->lock);
  if (result == EOWNERDEAD) m->owner_died = m->depth = 0, m->inconsistent = 1;
  if (result == 0 || result == EOWNERDEAD) m->owner = me, m->depth++;
}

static void unlock_mutex(struct mutex *m) {
  if (m->inconsistent && below(2)) m->inconsistent = pthread_mutex_consistent(&m->lock);
  if (--m->depth == 0) m->owner = NULL, m->ruined = m->inconsistent;
  pthread_mutex_unlock(&m->lock);
}

static void wait_on_cond(struct worker *me, int i) {
  struct mutex *m = &mutexes[i];
  if (!m->owner) lock_mutex(me, m);
  if (m->owner != me || m->depth != 1) return;
  m->owner = NULL, m->depth = 0;
  WAIT("cond", &conds[i].lock, conds[i].clock, pthread_cond_wait(&conds[i].lock, &m->lock),
       pthread_cond_timedwait(&conds[i].lock, &m->lock, &deadline));
  m->owner = me, m->depth = 1;
}

/* Which of several waiters a signal woke is only known when that one can return. */
static void wake(int i) {
  if (!mutexes[i].owner && below(3)) return (void)pthread_cond_signal(&conds[i].lock);
  for (struct worker *w = workers; w < workers + WORKERS; w++)
    if (w->wait_kind && w->wait_lock == &conds[i].lock) w->wait_kind = "mutex", w->wait_lock = &mutexes[i].lock, w->timed = 0;
  pthread_cond_broadcast(&conds[i].lock);
}

static void lock_rwlock(struct worker *me, int i) {
  pthread_rwlock_t *lock = &rwlocks[i].lock;
  if (below(3)) {
    if (!WAIT("rwlock-read", lock, CLOCK_REALTIME, pthread_rwlock_rdlock(lock), pthread_rwlock_timedrdlock(lock, &deadline)))
      me->reads[i]++;
  } else if (!WAIT("rwlock-write", lock, CLOCK_REALTIME, pthread_rwlock_wrlock(lock), pthread_rwlock_timedwrlock(lock, &deadline))) {
    rwlocks[i].writer = me;
  }
}

static void release_some(struct worker *me) {
  for (struct mutex *m = mutexes; m < mutexes + MUTEXES; m++)
    if (m->owner == me && below(4)) unlock_mutex(m);
  for (int i = 0; i < RWLOCKS; i++) {
    if (rwlocks[i].writer == me) rwlocks[i].writer = NULL, pthread_rwlock_unlock(&rwlocks[i].lock);
    else if (me->reads[i]) me->reads[i]--, pthread_rwlock_unlock(&rwlocks[i].lock);
  }
}

static void exit_holding(struct worker *me) {
  /* glibc aborts when the kernel hands on a dead thread's mutex that has inheritance and is not robust. */
  for (struct mutex *m = mutexes; m < mutexes + MUTEXES; m++)
    if (m->owner == me && m->protocol == PTHREAD_PRIO_INHERIT && !m->robust) return;
  for (struct mutex *m = mutexes; m < mutexes + MUTEXES; m++)
    if (m->owner == me && m->robust) m->owner = NULL, m->owner_died = 1;
  me->exited = 1;
}

static void make_a_call(struct worker *me) {
  int dice = below(100);
  sem_t *semaphore = &semaphores[below(SEMAPHORES)].lock;
  pthread_barrier_t *barrier = &barriers[below(BARRIERS)].lock;
  if (dice < 20) lock_mutex(me, &mutexes[below(MUTEXES)]);
  else if (dice < 28) lock_rwlock(me, below(RWLOCKS));
  else if (dice < 36) wait_on_cond(me, below(CONDS));
  else if (dice < 42) wake(below(CONDS));
  else if (dice < 46) WAIT("semaphore", semaphore, CLOCK_REALTIME, sem_wait(semaphore), sem_timedwait(semaphore, &deadline));
  else if (dice < 49) sem_post(semaphore);
  else if (dice < 53) WAIT("barrier", barrier, CLOCK_REALTIME, pthread_barrier_wait(barrier), (me->timed = 0, pthread_barrier_wait(barrier)));
  else if (dice < 55) exit_holding(me);
  else release_some(me);
}

static void work(void *argument) {
  struct worker *me = argument;
  for (char order; !me->exited && read(me->orders[0], &order, 1) == 1; me->busy = 0) make_a_call(me);
}

/* A thread that wakes another has made it runnable before it sleeps itself, so a pass without a change is final. */
static void settle(void) {
  for (int calm = 0; calm < 2; calm++) {
    for (struct worker *w = workers; w < workers + WORKERS; w++) {
      if (w->exited == 1) pthread_join(w->thread->handle, NULL), w->exited = 2, calm = -1;
      if (!w->busy) continue;
      char path[64], line[8] = "";
      snprintf(path, sizeof path, "/proc/%d/syscall", w->thread->tid);
      FILE *file = fopen(path, "r");
      if (!file || !fgets(line, sizeof line, file) || atoi(line) != SYS_futex) calm = -1, usleep(50);
      if (file) fclose(file);
    }
  }
}

int main(int count, char **arguments) {
  srandom(atoi(arguments[1]));
  init_locks();
  for (struct worker *w = workers; w < workers + WORKERS; w++) {
    snprintf(w->name, sizeof w->name, "worker %d", (int)(w - workers));
    if (pipe(w->orders)) abort();
    w->thread = start_named(w->name, work, w);
  }
  for (int steps = 50 + below(600); steps > 0; steps--) {
    struct worker *w = &workers[below(WORKERS)];
    if (w->busy || w->exited) continue;
    w->busy = 1;
    if (write(w->orders[1], "", 1) != 1) abort();
    settle();
  }
  report();
  report_ready();
  rest();
}
