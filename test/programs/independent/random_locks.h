/* Locks with random attributes. Beside each stands what the results of the calls on it imply, never what its bytes say. */
#include "stage.h"

enum { MUTEXES = 16, CONDS = 4, RWLOCKS = 5, SEMAPHORES = 3, BARRIERS = 2, WORKERS = 32 };

struct worker {
  struct test_thread *thread;
  char name[16];
  int orders[2], exited, reads[RWLOCKS];
  volatile int busy;
  /* The call that it is in, if that is one that can block. */
  const char *volatile wait_kind;
  void *wait_lock;
  int timed;
} workers[WORKERS];

struct mutex {
  pthread_mutex_t lock;
  int type, protocol, ceiling, robust, shared, depth, owner_died, inconsistent, ruined;
  struct worker *owner;
} mutexes[MUTEXES];

/* Each goes with the mutex of the same index. */
struct cond {
  pthread_cond_t lock;
  int clock, shared;
} conds[CONDS];

struct rwlock {
  pthread_rwlock_t lock;
  int preference, shared;
  struct worker *writer;
} rwlocks[RWLOCKS];

struct semaphore {
  sem_t lock;
  int shared;
} semaphores[SEMAPHORES];

struct barrier {
  pthread_barrier_t lock;
  int count, shared;
} barriers[BARRIERS];

static int below(int limit) { return random() % limit; }

static void init_mutex(struct mutex *mutex, int has_cond) {
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  mutex->protocol = below(4) ? PTHREAD_PRIO_NONE : has_cond || below(3) ? PTHREAD_PRIO_INHERIT : PTHREAD_PRIO_PROTECT;
  /* glibc aborts when the kernel finds a cycle through a recursive or error-checking mutex with inheritance. */
  mutex->type = mutex->protocol == PTHREAD_PRIO_INHERIT ? PTHREAD_MUTEX_NORMAL : below(4);
  mutex->robust = !has_cond && mutex->protocol != PTHREAD_PRIO_PROTECT && !below(3);
  pthread_mutexattr_settype(&attributes, mutex->type);
  pthread_mutexattr_setprotocol(&attributes, mutex->protocol);
  pthread_mutexattr_setprioceiling(&attributes, mutex->ceiling = 1 + below(99));
  pthread_mutexattr_setrobust(&attributes, mutex->robust);
  pthread_mutexattr_setpshared(&attributes, mutex->shared = !below(4));
  if (pthread_mutex_init(&mutex->lock, &attributes)) abort();
}

static void init_locks(void) {
  for (int i = 0; i < MUTEXES; i++) init_mutex(&mutexes[i], i < CONDS);
  for (struct cond *cond = conds; cond < conds + CONDS; cond++) {
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, cond->clock = below(2) ? CLOCK_MONOTONIC : CLOCK_REALTIME);
    pthread_condattr_setpshared(&attributes, cond->shared = !below(4));
    pthread_cond_init(&cond->lock, &attributes);
  }
  for (struct rwlock *rwlock = rwlocks; rwlock < rwlocks + RWLOCKS; rwlock++) {
    pthread_rwlockattr_t attributes;
    pthread_rwlockattr_init(&attributes);
    pthread_rwlockattr_setkind_np(&attributes, rwlock->preference = below(3));
    pthread_rwlockattr_setpshared(&attributes, rwlock->shared = !below(4));
    pthread_rwlock_init(&rwlock->lock, &attributes);
  }
  for (int i = 0; i < SEMAPHORES; i++) sem_init(&semaphores[i].lock, semaphores[i].shared = below(2), below(3));
  for (struct barrier *barrier = barriers; barrier < barriers + BARRIERS; barrier++) {
    pthread_barrierattr_t attributes;
    pthread_barrierattr_init(&attributes);
    pthread_barrierattr_setpshared(&attributes, barrier->shared = below(2));
    pthread_barrier_init(&barrier->lock, &attributes, barrier->count = 2 + below(3));
  }
}

static int waiters_of(void *lock) {
  int count = 0;
  for (int i = 0; i < WORKERS; i++) count += workers[i].wait_kind && workers[i].wait_lock == lock;
  return count;
}
