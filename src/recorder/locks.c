#include "locks.h"

enum { ASIDE_SLOTS = 65536, MOST_PROBES = 32 };

struct lock_layout layout;
static struct aside {
  uintptr_t address;
  uint32_t stamp;
} aside[ASIDE_SLOTS];

void choose_layout(void) {
  static const struct lock_layout GLIBC = {
      .mutex_word = 0, .mutex_type = 4, .mutex_stamp = 6, .rwlock_shared = 7, .robust = 16, .inherits = 32};
  static const struct lock_layout MUSL = {
      .mutex_word = 1, .mutex_type = 0, .mutex_stamp = 4, .rwlock_shared = 2, .robust = 4, .inherits = 8};
  layout = is_musl ? MUSL : GLIBC;
}

uint32_t new_stamp(struct thread *self, uint32_t *place) { // NOLINT(readability-non-const-parameter): it is swapped
  if (!++self->next_stamp) self->next_stamp++;
  return SWAP_IF(*place, 0, self->next_stamp) ? self->next_stamp : PEEK(*place);
}

static struct aside *find_aside(uintptr_t address, bool add) {
  uint64_t first = mix(0, address);
  for (uint64_t probe = first; probe != first + MOST_PROBES; probe++) {
    struct aside *slot = &aside[probe % ASIDE_SLOTS];
    if (add && !PEEK(slot->address)) (void)SWAP_IF(slot->address, 0, address);
    if (PEEK(slot->address) == address) return slot;
    if (!PEEK(slot->address)) break;
  }
  return NULL;
}

uint32_t stamp_kept_aside(struct thread *self, uintptr_t address) {
  struct aside *slot = find_aside(address, true);
  if (!slot) return 0;
  uint32_t stamp = PEEK(slot->stamp);
  return stamp ? stamp : new_stamp(self, &slot->stamp);
}

void forget_stamp_kept_aside(uintptr_t address) {
  struct aside *slot = find_aside(address, false);
  if (slot) STORE(slot->stamp, 0);
}
