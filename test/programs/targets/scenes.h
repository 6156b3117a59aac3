/* Each scene sets up its own threads and locks. One program plays them all, so a target costs one dump. */
#include "stage.h"

#include <assert.h>

void mutex_scene(void), cond_scene(void), rwlock_scene(void), other_scene(void), idle_scene(void);

#define MUST(call) assert((call) == 0)

/* Like `cast`, and returns once the role has called `done_and_rest`. */
static volatile int roles_done;
static inline struct test_thread *cast_and_wait(const char *name, void (*role)(void *), void *argument) {
  int before = roles_done;
  struct test_thread *thread = start_named(name, role, argument);
  while (roles_done == before) usleep(500);
  return thread;
}

static inline void done_and_rest(void) {
  roles_done++;
  rest();
}

static inline void init_mutex(pthread_mutex_t *mutex, int (*set)(pthread_mutexattr_t *, int), int value) {
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  MUST(set(&attributes, value));
  MUST(pthread_mutex_init(mutex, &attributes));
}

static inline void init_cond(pthread_cond_t *cond, clockid_t clock, int sharing) {
  pthread_condattr_t attributes;
  pthread_condattr_init(&attributes);
  MUST(pthread_condattr_setclock(&attributes, clock));
  MUST(pthread_condattr_setpshared(&attributes, sharing));
  MUST(pthread_cond_init(cond, &attributes));
}

/* musl's rwlocks have no preference. */
static inline void init_preferring_writers(pthread_rwlock_t *rwlock) {
  pthread_rwlockattr_t attributes;
  pthread_rwlockattr_init(&attributes);
#ifdef __GLIBC__
  MUST(pthread_rwlockattr_setkind_np(&attributes, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP));
#endif
  MUST(pthread_rwlock_init(rwlock, &attributes));
}
