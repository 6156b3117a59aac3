/* A lock of each kind that nobody waits for, so that only debug info leads to it. */
#include "scenes.h"

struct {
  pthread_mutex_t free_mutex, held_mutex, destroyed_mutex, orphan;
  pthread_cond_t cond, monotonic_cond, shared_cond, destroyed_cond;
  pthread_rwlock_t free_rwlock, read_rwlock, write_rwlock, fair_rwlock;
  sem_t semaphore;
  pthread_barrier_t barrier;
  pthread_once_t new_once, done_once;
  pthread_spinlock_t free_spinlock, held_spinlock;
} idle;

static void nothing(void) {}

static void leave_locked(void *mutex) { pthread_mutex_lock(mutex); }

void idle_scene(void) {
  init_mutex(&idle.held_mutex, pthread_mutexattr_settype, PTHREAD_MUTEX_ERRORCHECK);
  pthread_mutex_lock(&idle.held_mutex);
  pthread_mutex_destroy(&idle.destroyed_mutex);
  init_mutex(&idle.orphan, pthread_mutexattr_setrobust, PTHREAD_MUTEX_ROBUST);
  pthread_join(start_named("gone", leave_locked, &idle.orphan)->handle, NULL);

  init_cond(&idle.monotonic_cond, CLOCK_MONOTONIC, PTHREAD_PROCESS_PRIVATE);
  init_cond(&idle.shared_cond, CLOCK_REALTIME, PTHREAD_PROCESS_SHARED);
  pthread_cond_destroy(&idle.destroyed_cond);

  for (int i = 0; i < 3; i++) pthread_rwlock_rdlock(&idle.read_rwlock);
  pthread_rwlock_wrlock(&idle.write_rwlock);
  init_preferring_writers(&idle.fair_rwlock);

  sem_init(&idle.semaphore, 0, 5);
  pthread_barrier_init(&idle.barrier, NULL, 4);
  pthread_once(&idle.done_once, nothing);
  pthread_spin_init(&idle.free_spinlock, PTHREAD_PROCESS_PRIVATE);
  pthread_spin_init(&idle.held_spinlock, PTHREAD_PROCESS_PRIVATE);
  pthread_spin_lock(&idle.held_spinlock);
}
