#include "facts.h"
#include "mappings.h"
#include "modules.h"
#include "seen.h"
#include "sites.h"
#include "threads.h"

enum { FEWEST_ORDERS_PER_SITE = 64, CONTENDED_LOCKS_PER_SITE = 32 };
enum { DEEPEST_ORDER = 128 };
// Finding a mapping takes some 50 microseconds.
enum { MOST_PLACED_INITS = 1024 };

_Alignas(16) uint32_t noted_orders[1 << 14][4];

static void log_sharing(struct thread *self, uintptr_t address, bool initialised, bool place) {
  struct mapping mapping = {.start = address - address % PAGE};
  if (place && !(find_mapping(self, address, &mapping) && mapping.is_shared)) return;
  struct sharing_record *record = log_reserve(sizeof *record);
  if (!record) return;
  record->process = self->process;
  record->initialised = initialised;
  record->address = address;
  record->device = mapping.device;
  record->inode = mapping.inode;
  record->offset = mapping.offset + (address - mapping.start);
  log_commit(&record->head, SHARING);
}

void note_shared_init(struct thread *self, uintptr_t address) {
  static uint64_t inits;
  log_sharing(self, address, true, FETCH_ADD(inits, 1) < MOST_PLACED_INITS);
}

// Also writes the records that the result refers to, which must come before the one that holds it.
static struct lock_use describe(struct thread *self, const struct held *lock) {
  uint64_t key = mix(hash_of(lock), SHARING);
  if (lock->process_shared && !seen_find(key) && seen_add(key)) log_sharing(self, lock->address, false, true);
  return (struct lock_use){
      .address = lock->address,
      .stamp = lock->stamp,
      .site = site_record(lock->site),
      .module = module_record(module_holding(lock->address)),
      .kind = lock->kind,
      .reading = lock->reading,
      .process_shared = lock->process_shared,
  };
}

INLINE bool is_other_lock(const struct held *slot, const struct held *wanted) {
  uintptr_t address = PEEK(slot->address);
  return address && address != wanted->address;
}

RARE static record_id log_order(struct thread *self, const struct held *wanted, uint32_t count) {
  record_id thread = thread_record(self);
  struct lock_use use = describe(self, wanted);
  for (uint32_t at = 0; at < self->held_count; at++)
    if (is_other_lock(&self->slots[at], wanted)) describe(self, &self->slots[at]);
  struct order_record *record = log_reserve(sizeof *record + count * sizeof record->held[0]);
  if (!record) return 0;
  record->thread = thread;
  record->first_epoch = record->last_epoch = self->epoch;
  record->wanted = use;
  for (uint32_t at = 0, written = 0; at < self->held_count && written < count; at++)
    if (is_other_lock(&self->slots[at], wanted)) record->held[written++] = describe(self, &self->slots[at]);
  return log_commit(&record->head, ORDER);
}

// A call stack that takes short-lived locks must not crowd out the others, nor a process the rest of the job. So the
// share of each shrinks with the room left, and a part of the table and of the file is kept for those that take few.
static int64_t most_orders_per_site(void) {
  int64_t by_table = ((int64_t)MOST_SEEN * 3 / 4 - seen_count()) / 3;
  int64_t by_file = ((int64_t)log_header->size / 2 - (int64_t)PEEK(log_header->used)) / 2048;
  int64_t share = by_table < by_file ? by_table : by_file;
  return share > FEWEST_ORDERS_PER_SITE ? share : FEWEST_ORDERS_PER_SITE;
}

static struct seen *add_order(uint64_t key, uint32_t site_number) {
  struct site *site = site_counts(site_number);
  if (PEEK(site->orders) >= most_orders_per_site()) {
    if (!PEEK(site->dropped) && SWAP_IF(site->dropped, 0, 1)) log_gap(SITE_ORDERS, site_record(site_number));
    return NULL;
  }
  FETCH_ADD(site->orders, 1);
  struct seen *seen = seen_add(key);
  if (!seen) note_gap(MANY_ORDERS);
  return seen;
}

void note_order(struct thread *self, const struct held *wanted, uint64_t key) {
  uint32_t count = 0;
  bool all_stamped = wanted->stamp;
  for (const struct held *slot = self->slots; slot < self->slots + self->held_count; slot++) {
    if (!is_other_lock(slot, wanted)) continue;
    all_stamped &= slot->stamp != 0;
    count++;
  }
  if (count == 0) return;
  if (UNLIKELY(count > DEEPEST_ORDER || !all_stamped)) {
    note_gap(all_stamped ? DEEP_ORDER : MANY_LOCKS);
    return;
  }
  struct seen *seen = seen_find(key);
  if (!seen) seen = add_order(key, wanted->site);
  for (int at = 0; seen && at < THREADS_PER_ORDER; at++) {
    if (!PEEK(seen->by[at].serial) && SWAP_IF(seen->by[at].serial, 0, self->serial))
      seen->by[at].record = log_order(self, wanted, count);
    if (PEEK(seen->by[at].serial) != self->serial) continue;
    struct order_record *record = self->epoch && seen->by[at].record ? log_record(seen->by[at].record) : NULL;
    if (record && record->last_epoch != self->epoch) record->last_epoch = self->epoch;
    return;
  }
}

// Beyond its first locks, a site's waits are added to those of one further lock.
static struct seen *seen_waits(const struct held *lock) {
  uint64_t key = mix(mix(WAITS, lock->site), hash_of(lock));
  struct seen *seen = seen_find(key);
  if (seen) return seen;
  struct site *site = site_counts(lock->site);
  if (PEEK(site->contended_locks) >= CONTENDED_LOCKS_PER_SITE) key = mix(WAITS, lock->site);
  else FETCH_ADD(site->contended_locks, 1);
  seen = seen_find(key);
  return seen ? seen : seen_add(key);
}

void note_wait(struct thread *self, const struct held *lock, uint64_t nanoseconds) {
  struct seen *seen = seen_waits(lock);
  if (!seen) {
    note_gap(MANY_WAITS);
    return;
  }
  record_id id = LOAD(seen->by[0].record);
  if (!id) {
    struct lock_use use = describe(self, lock);
    struct waits_record *fresh = log_reserve(sizeof *fresh);
    if (!fresh) return;
    fresh->process = self->process;
    fresh->lock = use;
    id = log_commit(&fresh->head, WAITS);
    STORE(seen->by[0].record, id);
  }
  struct waits_record *record = log_record(id);
  FETCH_ADD(record->count, 1);
  FETCH_ADD(record->nanoseconds, nanoseconds);
  for (uint64_t longest; (longest = PEEK(record->longest)) < nanoseconds;)
    if (SWAP_IF(record->longest, longest, nanoseconds)) break;
}
