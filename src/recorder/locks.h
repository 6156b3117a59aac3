// The little that the recorder knows of a lock's bytes. They are numbered here as 32-bit words, after glibc's
// struct_mutex.h and struct_rwlock.h (the same from 2.17 on, where it matters) and musl's pthread_impl.h.
//
// A lock is its address and a stamp. std::mutex is never initialised or destroyed through libc, but its constructor
// clears the stamp, so a new lock at an old address is told from the old one.
#pragma once
#include "real.h"
#include "state.h"

struct lock_layout {
  uint8_t mutex_word, mutex_type, mutex_stamp, rwlock_shared;
  uint32_t robust, inherits; // Bits of the type.
};
extern struct lock_layout layout;
enum { RECURSIVE = 1, ERRORCHECK = 2, PROCESS_SHARED = 128 };
// Above these bits are flags, and the ceiling of a mutex that has one.
enum { MUTEX_TAKEN = 0x7ffff };
enum { RWLOCK_STAMP = 10, GLIBC_RWLOCK_WRITER = 6, GLIBC_RWLOCK_PREFERENCE = 12 };

void choose_layout(void);
uint32_t new_stamp(struct thread *self, uint32_t *place);
// For a lock with no bytes to spare, or with bytes that other processes see. 0 if there are too many.
uint32_t stamp_kept_aside(struct thread *self, uintptr_t address);
void forget_stamp_kept_aside(uintptr_t address);

INLINE bool is_process_shared(const uint32_t *words, enum lock_kind kind) {
  if (kind == MUTEX) return PEEK(words[layout.mutex_type]) & PROCESS_SHARED;
  return kind == RWLOCK && words[layout.rwlock_shared];
}

INLINE struct held identify(struct thread *self, uint32_t *words, enum lock_kind kind, bool reading) {
  struct held lock = {.address = (uintptr_t)words, .kind = (uint8_t)kind, .reading = reading};
  bool has_room = kind == MUTEX ? !(PEEK(words[layout.mutex_type]) & (layout.robust | PROCESS_SHARED))
                                : kind == RWLOCK && !is_process_shared(words, kind);
  if (UNLIKELY(!has_room)) {
    lock.process_shared = is_process_shared(words, kind);
    lock.stamp = stamp_kept_aside(self, lock.address);
    return lock;
  }
  uint32_t *place = &words[kind == MUTEX ? layout.mutex_stamp : RWLOCK_STAMP];
  lock.stamp = PEEK(*place);
  if (UNLIKELY(!lock.stamp)) lock.stamp = new_stamp(self, place);
  return lock;
}

// Whether a thread that did not lock it can unlock it.
INLINE bool lets_anyone_unlock(const uint32_t *words, enum lock_kind kind) {
  if (kind != MUTEX) return true;
  uint32_t type = PEEK(words[layout.mutex_type]);
  return !(type & (layout.robust | layout.inherits)) && (type & 3) != RECURSIVE && (type & 3) != ERRORCHECK;
}

INLINE bool rwlock_would_wait(const uint32_t *words, bool reading) {
  uint32_t state = PEEK(words[0]);
  if (is_musl) return reading ? (state & INT32_MAX) == INT32_MAX : state != 0;
  if (PEEK(words[GLIBC_RWLOCK_WRITER])) return true;
  // Since 2.25 the readers are counted above three flags, of which 2 is a writer's. Before, they were in word 1.
  return reading ? state & 2 && words[GLIBC_RWLOCK_PREFERENCE] == 2 : state >> 3 || PEEK(words[1]);
}

// Trying the lock would tell as well, but that changes a robust mutex whose owner has died.
INLINE bool would_wait(const uint32_t *words, enum lock_kind kind, bool reading) {
  if (kind == MUTEX) return PEEK(words[layout.mutex_word]) & MUTEX_TAKEN;
  if (kind == RWLOCK) return rwlock_would_wait(words, reading);
#if defined(__x86_64__)
  if (!is_musl) return PEEK(words[0]) != 1;
#endif
  return PEEK(words[0]);
}
