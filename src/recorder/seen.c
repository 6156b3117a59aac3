#include "seen.h"

enum { SLOTS = 131072 };

// The index is apart from the entries, so that a few entries touch only a few pages.
static struct table {
  uint32_t count;
  uint32_t index[SLOTS];
  _Alignas(64) struct seen entries[MOST_SEEN];
} *table;

bool seen_reset(void) {
  if (table) release(table, sizeof *table);
  table = allocate_unforked(sizeof *table);
  return table != NULL;
}

uint32_t seen_count(void) { return PEEK(table->count); }

struct seen *seen_find(uint64_t key) {
  for (uint64_t probe = key;; probe++) {
    uint32_t number = LOAD(table->index[probe % SLOTS]);
    if (!number) return NULL;
    if (table->entries[number - 1].key == key) return &table->entries[number - 1];
  }
}

struct seen *seen_add(uint64_t key) {
  uint32_t number = seen_count() < MOST_SEEN ? FETCH_ADD(table->count, 1) : MOST_SEEN;
  if (number >= MOST_SEEN) return NULL;
  table->entries[number].key = key;
  for (uint64_t probe = key;; probe++) {
    uint32_t *slot = &table->index[probe % SLOTS];
    (void)SWAP_IF(*slot, 0, number + 1);
    uint32_t there = LOAD(*slot);
    if (there && table->entries[there - 1].key == key) return &table->entries[there - 1];
  }
}
