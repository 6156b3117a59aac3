// What goes into the recording as a program takes locks.
#pragma once
#include "state.h"

// Which thread has noted which order. It is small enough to stay in the CPU's cache, as the table behind it is not.
extern uint32_t noted_orders[1 << 14][4];

void note_order(struct thread *self, const struct held *wanted, uint64_t key);
void note_wait(struct thread *self, const struct held *lock, uint64_t nanoseconds);
void note_shared_init(struct thread *self, uintptr_t address);

INLINE uint64_t hash_of(const struct held *lock) {
  return mix(lock->address * 2 + lock->reading, (uint64_t)lock->stamp * 0xd6e8feb86659fd93ULL);
}

// The thread asks for `wanted`. Returns whether it holds it already. If not, and it `blocks` with no timeout, that is
// an order with the locks that it does hold.
INLINE bool check_order(struct thread *self, struct held wanted, bool blocks) {
  uint64_t key = hash_of(&wanted) * 3;
  for (const struct held *slot = self->slots; slot < self->slots + self->held_count; slot++) {
    if (UNLIKELY(slot->address == wanted.address) && slot->stamp == wanted.stamp) return true;
    if (slot->address) key += hash_of(slot);
  }
  uint64_t visit = mix(key, (uint64_t)self->serial << 32 | self->epoch);
  uint32_t tag = (uint32_t)(visit >> 32) | 1;
  uint32_t *noted = noted_orders[visit % COUNT(noted_orders)];
  // No branch depends on where in its set the tag is, which could not be predicted.
  int hits = (PEEK(noted[0]) == tag) + (PEEK(noted[1]) == tag) + (PEEK(noted[2]) == tag) + (PEEK(noted[3]) == tag);
  if (blocks && UNLIKELY(!hits)) {
    struct held copy = wanted; // Lets `wanted` stay in registers.
    note_order(self, &copy, key);
    for (int at = 3; at >= 0; at--) STORE(noted[at], at ? PEEK(noted[at - 1]) : tag);
  }
  return false;
}
