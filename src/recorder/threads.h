// Each thread's own state, and its list of held locks.
#pragma once
#include "process.h"

// A preloaded library's variables lie in the static TLS block, which needs no call into the loader.
extern __thread struct thread *this_thread __attribute__((tls_model("initial-exec")));

struct thread *refresh_thread(void);
// State for a thread that `parent` is about to start, or NULL.
struct thread *claim_child(struct thread *parent);
// The start routine of such a thread.
void *run_child(void *child);
void free_child(struct thread *child);
record_id thread_record(struct thread *self);
void note_join(struct thread *self, uintptr_t handle, uint32_t newest);
// Another thread took the lock that this one unlocks. Of several readers it cannot be told which, so all are forgotten.
void clear_other_holder(uintptr_t address);

INLINE void set_busy(struct thread *self, bool busy) {
  __atomic_signal_fence(__ATOMIC_SEQ_CST);
  self->busy = busy;
  __atomic_signal_fence(__ATOMIC_SEQ_CST);
}

// The calling thread, marked busy until `leave`. NULL if the call is to pass unrecorded.
INLINE struct thread *enter(void) {
  struct thread *self = this_thread;
  if (UNLIKELY(!self || self->busy || self->generation != PEEK(*generation))) self = refresh_thread();
  if (self) set_busy(self, true);
  return self;
}

INLINE void leave(struct thread *self) { set_busy(self, false); }

INLINE struct held *find_held(struct thread *self, uintptr_t address) {
  for (uint32_t at = self->held_count; at-- > 0;)
    if (PEEK(self->slots[at].address) == address) return &self->slots[at];
  return NULL;
}

INLINE void drop_held(struct thread *self, struct held *slot) {
  slot->address = 0;
  uint32_t count = self->held_count;
  while (count > 0 && !PEEK(self->slots[count - 1].address)) count--;
  self->held_count = count;
}

INLINE void add_held(struct thread *self, struct held lock) {
  struct held *end = self->slots + self->held_count;
  struct held *slot = end;
  for (struct held *each = self->slots; UNLIKELY(each < end); each++) {
    if (UNLIKELY(!each->address)) slot = each;
    if (LIKELY(each->address != lock.address)) continue;
    // With another stamp, the slot is of a lock that was freed while it was held.
    lock.repeats = each->stamp == lock.stamp ? each->repeats + 1 : 0;
    if (lock.repeats) lock.site = each->site;
    slot = each;
    break;
  }
  if (UNLIKELY(slot == self->slots + MOST_HELD)) {
    note_gap(MANY_HELD);
    return;
  }
  *slot = lock;
  if (LIKELY(slot == end)) self->held_count++;
}
