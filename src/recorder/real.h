// libc's functions, nearly all of which the recorder stands in front of.
#pragma once
#include "system.h"

#define REAL_FUNCTIONS(X)                                                                                           \
  X(pthread_mutex_lock) X(pthread_mutex_trylock) X(pthread_mutex_timedlock) X(pthread_mutex_clocklock)                 \
  X(pthread_mutex_unlock) X(pthread_mutex_init)                                                                        \
  X(pthread_rwlock_rdlock) X(pthread_rwlock_tryrdlock) X(pthread_rwlock_timedrdlock) X(pthread_rwlock_clockrdlock)     \
  X(pthread_rwlock_wrlock) X(pthread_rwlock_trywrlock) X(pthread_rwlock_timedwrlock) X(pthread_rwlock_clockwrlock)     \
  X(pthread_rwlock_unlock) X(pthread_rwlock_init)                                                                      \
  X(pthread_spin_lock) X(pthread_spin_trylock) X(pthread_spin_unlock) X(pthread_spin_init)                             \
  X(pthread_cond_wait) X(pthread_cond_timedwait) X(pthread_cond_clockwait)                                             \
  X(mtx_lock) X(mtx_trylock) X(mtx_timedlock) X(mtx_unlock) X(cnd_wait) X(cnd_timedwait)                               \
  X(pthread_create) X(thrd_create) X(pthread_join) X(thrd_join) X(pthread_self) X(fork) X(dlclose) X(prctl)

#define AS_ENUMERATOR(name) REAL_##name,
enum real_function { REAL_FUNCTIONS(AS_ENUMERATOR) REAL_COUNT };

typedef void (*any_function)(void);

extern any_function real_functions[REAL_COUNT];
extern bool is_musl;

void find_real_functions(void);
any_function find_late(enum real_function which);
uint64_t nanoseconds_now(void);

INLINE any_function real_function(enum real_function which) {
  any_function known = PEEK(real_functions[which]);
  return UNLIKELY(!known) ? find_late(which) : known;
}

// The next definition of `name` after ours, with the type of ours.
#define REAL(name) ((__typeof__(&(name)))real_function(REAL_##name))
