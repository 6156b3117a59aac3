// The lock functions that a program calls in place of libc's. Each passes its arguments and its result on untouched,
// and the thread is never marked busy across libc's call, which may be cancelled.
#include "facts.h"
#include "locks.h"
#include "sites.h"
#include "threads.h"

// A thread that only tries a lock, or gives up in time, cannot deadlock on it.
enum patience { TRIES, TIMED, BLOCKS };

struct attempt {
  struct thread *self;
  struct held lock;
  uint64_t waiting_since;
};

INLINE struct attempt before_lock(void *lock, enum lock_kind kind, bool reading, enum patience patience,
                                  struct caller caller) {
  struct attempt attempt = {.self = enter()};
  struct thread *self = attempt.self;
  if (UNLIKELY(!self)) return attempt;
  uint32_t site = site_of(self, caller);
  attempt.lock = identify(self, lock, kind, reading);
  attempt.lock.site = site;
  bool is_held = patience != TRIES && UNLIKELY(self->held_count) && check_order(self, attempt.lock, patience == BLOCKS);
  if (patience != TRIES && UNLIKELY(would_wait(lock, kind, reading)) && !is_held)
    attempt.waiting_since = nanoseconds_now();
  leave(self);
  return attempt;
}

INLINE int after_lock(struct attempt attempt, int result) {
  struct thread *self = attempt.self;
  if (UNLIKELY(!self)) return result;
  set_busy(self, true);
  if (UNLIKELY(result == EOWNERDEAD)) clear_other_holder(attempt.lock.address);
  if (LIKELY(result == 0) || result == EOWNERDEAD) add_held(self, attempt.lock);
  if (UNLIKELY(attempt.waiting_since) && self->generation == PEEK(*generation)) {
    struct held lock = attempt.lock;
    note_wait(self, &lock, nanoseconds_now() - attempt.waiting_since);
  }
  leave(self);
  return result;
}

// The lock's memory may be freed as soon as it is unlocked, so this comes first.
static __attribute__((noinline)) int unlock_any(void *lock, enum lock_kind kind, enum real_function which) {
  struct thread *self = enter();
  int (*real)(void *) = (__typeof__(real))real_function(which);
  if (UNLIKELY(!self)) return real(lock);
  struct held *slot = find_held(self, (uintptr_t)lock);
  if (UNLIKELY(!slot)) {
    if (lets_anyone_unlock(lock, kind)) clear_other_holder((uintptr_t)lock);
  } else if (UNLIKELY(slot->repeats)) {
    slot->repeats--;
  } else {
    drop_held(self, slot);
  }
  leave(self);
  return real(lock);
}

// The usual unlock is of the last lock taken. A signal handler or a fork may come between any of these steps.
INLINE int unlock(void *lock, enum lock_kind kind, enum real_function which) {
  struct thread *self = this_thread;
  int (*real)(void *) = (__typeof__(real))PEEK(real_functions[which]);
  if (UNLIKELY(!self || !real || self->busy || !self->held_count)) return unlock_any(lock, kind, which);
  uint32_t last = self->held_count - 1;
  if (UNLIKELY(self->slots[last].address != (uintptr_t)lock || self->slots[last].repeats))
    return unlock_any(lock, kind, which);
  self->slots[last].address = 0;
  self->held_count = last;
  return real(lock);
}

// A condvar takes its mutex again with no timeout, while the thread holds all its other locks.
INLINE struct held *before_wait(void *mutex, struct caller caller) {
  struct thread *self = enter();
  if (!self) return NULL;
  struct held *slot = find_held(self, (uintptr_t)mutex);
  if (slot && self->held_count > 1 && !slot->repeats) {
    struct held wanted = *slot;
    wanted.site = site_of(self, caller);
    slot->address = 0; // Or it would count as held already.
    check_order(self, wanted, true);
    slot->address = wanted.address;
  }
  if (slot) slot->lent = !slot->repeats;
  leave(self);
  return slot;
}

INLINE int after_wait(struct held *slot, int result) {
  if (slot && result == EOWNERDEAD) clear_other_holder(slot->address);
  if (slot) slot->lent = false;
  return result;
}

// A forked child may initialise a lock that it holds, in place of unlocking it.
static int after_init(void *lock, enum lock_kind kind, int result) {
  if (result != 0) return result;
  forget_stamp_kept_aside((uintptr_t)lock);
  bool is_shared = layout.robust && is_process_shared(lock, kind); // The layout is chosen on loading.
  struct thread *self = is_shared || this_thread ? enter() : NULL;
  if (!self) return result;
  struct held *slot = find_held(self, (uintptr_t)lock);
  if (slot) drop_held(self, slot);
  if (is_shared) note_shared_init(self, (uintptr_t)lock);
  leave(self);
  return result;
}

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are lists of parameters
#define WRAPPER(name, parameters)                                                                                      \
  EXPORTED int name parameters;                                                                                        \
  int name parameters

#define LOCK(name, kind, reading, patience, parameters, arguments)                                                     \
  WRAPPER(name, parameters) {                                                                                          \
    struct attempt attempt = before_lock(lock, kind, reading, patience, CALLER);                                       \
    return after_lock(attempt, REAL(name) arguments);                                                                  \
  }

#define WAIT(name, parameters, arguments)                                                                              \
  WRAPPER(name, parameters) {                                                                                          \
    struct held *slot = before_wait(mutex, CALLER);                                                                    \
    return after_wait(slot, REAL(name) arguments);                                                                     \
  }
// NOLINTEND(bugprone-macro-parentheses)

#define PLAIN_LOCK(name, kind, reading, patience) LOCK(name, kind, reading, patience, (void *lock), (lock))
#define TIMED_LOCK(name, kind, reading) LOCK(name, kind, reading, TIMED, (void *lock, void *time), (lock, time))
#define CLOCK_LOCK(name, kind, reading)                                                                                \
  LOCK(name, kind, reading, TIMED, (void *lock, int clock, void *time), (lock, clock, time))

#define UNLOCK(name, kind) WRAPPER(name, (void *lock)) { return unlock(lock, kind, REAL_##name); }

PLAIN_LOCK(pthread_mutex_lock, MUTEX, false, BLOCKS)
PLAIN_LOCK(pthread_mutex_trylock, MUTEX, false, TRIES)
TIMED_LOCK(pthread_mutex_timedlock, MUTEX, false)
CLOCK_LOCK(pthread_mutex_clocklock, MUTEX, false)
UNLOCK(pthread_mutex_unlock, MUTEX)

PLAIN_LOCK(mtx_lock, MUTEX, false, BLOCKS)
PLAIN_LOCK(mtx_trylock, MUTEX, false, TRIES)
TIMED_LOCK(mtx_timedlock, MUTEX, false)
UNLOCK(mtx_unlock, MUTEX)

PLAIN_LOCK(pthread_rwlock_rdlock, RWLOCK, true, BLOCKS)
PLAIN_LOCK(pthread_rwlock_tryrdlock, RWLOCK, true, TRIES)
TIMED_LOCK(pthread_rwlock_timedrdlock, RWLOCK, true)
CLOCK_LOCK(pthread_rwlock_clockrdlock, RWLOCK, true)
PLAIN_LOCK(pthread_rwlock_wrlock, RWLOCK, false, BLOCKS)
PLAIN_LOCK(pthread_rwlock_trywrlock, RWLOCK, false, TRIES)
TIMED_LOCK(pthread_rwlock_timedwrlock, RWLOCK, false)
CLOCK_LOCK(pthread_rwlock_clockwrlock, RWLOCK, false)
UNLOCK(pthread_rwlock_unlock, RWLOCK)

PLAIN_LOCK(pthread_spin_lock, SPINLOCK, false, BLOCKS)
PLAIN_LOCK(pthread_spin_trylock, SPINLOCK, false, TRIES)
UNLOCK(pthread_spin_unlock, SPINLOCK)

WAIT(pthread_cond_wait, (void *cond, void *mutex), (cond, mutex))
WAIT(pthread_cond_timedwait, (void *cond, void *mutex, void *time), (cond, mutex, time))
WAIT(pthread_cond_clockwait, (void *cond, void *mutex, int clock, void *time), (cond, mutex, clock, time))
WAIT(cnd_wait, (void *cond, void *mutex), (cond, mutex))
WAIT(cnd_timedwait, (void *cond, void *mutex, void *time), (cond, mutex, time))

WRAPPER(pthread_mutex_init, (void *lock, void *attributes)) {
  return after_init(lock, MUTEX, REAL(pthread_mutex_init)(lock, attributes));
}

WRAPPER(pthread_rwlock_init, (void *lock, void *attributes)) {
  return after_init(lock, RWLOCK, REAL(pthread_rwlock_init)(lock, attributes));
}

WRAPPER(pthread_spin_init, (void *lock, int shared)) {
  return after_init(lock, SPINLOCK, REAL(pthread_spin_init)(lock, shared));
}
