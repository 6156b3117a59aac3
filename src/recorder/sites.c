#include "sites.h"
#include "eh_frame.h"
#include "modules.h"
#include "process.h"

// Unwinding goes on through small functions, as unoptimised C++ reaches libc through up to nine, and ends soon
// after it meets larger ones. Optimised code needs fewer, and on x86-64 it shows by keeping no frame pointer.
#if defined(__x86_64__)
enum { LARGE_FRAME_COST = 4, SP_FRAME_COST = 2 };
#else
enum { LARGE_FRAME_COST = 4, SP_FRAME_COST = 1 };
#endif
enum { RULE_SLOTS = 4096, INDEX_SLOTS = 2 * MOST_SITES };
// The last sites are kept for stacks cut to their first frame.
enum { MOST_DEEP_SITES = MOST_SITES * 7 / 8 };
// Above these bits, aarch64 may sign a return address.
#define ADDRESS_BITS 48

// `check` is the key xor the rule, so a slot that two threads wrote at once matches no key.
static struct {
  uint64_t check, rule;
} rules[RULE_SLOTS];
static uint16_t site_index[INDEX_SLOTS];
static uint32_t last_site;

INLINE union rule rule_for_return_to(struct thread *self, uintptr_t pc, bool trust_known) {
  uint64_t key = pc ^ (uint64_t)self->generation << ADDRESS_BITS;
  __typeof__(&rules[0]) slot = &rules[(pc ^ pc >> 12) % RULE_SLOTS];
  union rule rule = {.bits = PEEK(slot->rule)};
  if (UNLIKELY((PEEK(slot->check) ^ rule.bits) != key || !trust_known)) {
    rule = rule_at(module_running(self, pc - 1, trust_known), pc - 1);
    STORE(slot->rule, rule.bits);
    STORE(slot->check, key ^ rule.bits);
  }
  return rule;
}

// Unwind tables can be wrong, as at the top of a coroutine's stack.
INLINE bool is_readable(struct thread *self, const uintptr_t *place) {
  uintptr_t page = (uintptr_t)place / PAGE;
  uintptr_t *known = &self->readable_pages[page % COUNT(self->readable_pages)];
  if (*known == page && page) return true;
  if (!can_read((uintptr_t)place)) return false;
  *known = page;
  return true;
}

INLINE void add_check(struct replay *replay, const uintptr_t *place) {
  replay->checks[replay->check_count].place = place;
  replay->checks[replay->check_count++].value = *place;
}

static void unwind(struct thread *self, struct caller frame, struct site *site, struct replay *replay) {
  // Once dlclose has unmapped a library, another may be loaded in its place before the generation rises.
  bool trust_known = !LOAD(unloading) && self->generation == LOAD(*generation);
  const uintptr_t *saved_fp = NULL;
  self->readable_pages[frame.sp / PAGE % COUNT(self->readable_pages)] = frame.sp / PAGE;
  for (int budget = MOST_FRAMES; (frame.pc &= (1ULL << ADDRESS_BITS) - 1) >= PAGE;) {
    union rule rule = rule_for_return_to(self, frame.pc, trust_known);
    site->pcs[site->depth] = frame.pc;
    site->modules[site->depth++] = rule.module;
    int cost_if_small = rule.cfa_from_fp ? 1 : SP_FRAME_COST;
    budget -= rule.is_small ? cost_if_small : LARGE_FRAME_COST;
    if (budget <= 0 || !rule.can_step) return;
    if (rule.cfa_from_fp && saved_fp) {
      if (!is_readable(self, saved_fp)) return;
      frame.fp = *saved_fp;
    } else if (rule.cfa_from_fp) {
      replay->fp = frame.fp;
      replay->fp_mask = UINTPTR_MAX;
    }
    const uintptr_t *cfa = (uintptr_t *)(rule.cfa_from_fp ? frame.fp : frame.sp) + rule.cfa_above;
    const uintptr_t *saved_pc = cfa - rule.pc_below_cfa;
    if ((uintptr_t)saved_pc < frame.sp || (uintptr_t)cfa % 8 || !is_readable(self, saved_pc)) return;
    add_check(replay, saved_pc);
    if (rule.fp_below_cfa) saved_fp = cfa - rule.fp_below_cfa;
    frame.pc = *saved_pc;
    frame.sp = (uintptr_t)cfa;
  }
}

static uint32_t intern(const struct site *site, uint32_t depth, uint32_t limit) {
  uint64_t hash = depth;
  for (uint32_t at = 0; at < depth; at++) hash = mix(hash, site->pcs[at] ^ (uint64_t)site->modules[at] << ADDRESS_BITS);
  for (uint64_t probe = hash;; probe++) {
    uint16_t *slot = &site_index[probe % INDEX_SLOTS];
    uint32_t number = LOAD(*slot);
    if (number && recorder.sites[number].hash == hash) return number;
    if (number) continue;
    if (PEEK(last_site) + 1 >= limit || (number = FETCH_ADD(last_site, 1) + 1) >= MOST_SITES) return 0;
    struct site *added = &recorder.sites[number];
    memcpy(added->pcs, site->pcs, depth * sizeof site->pcs[0]);
    memcpy(added->modules, site->modules, depth * sizeof site->modules[0]);
    added->depth = depth;
    added->hash = hash;
    // A thread that loses the slot only leaves its site out of the index.
    (void)SWAP_IF(*slot, 0, (uint16_t)number);
    return number;
  }
}

uint32_t find_site(struct thread *self, uint32_t set, uintptr_t pc, uintptr_t sp, uintptr_t fp) {
  struct replay *ways = self->replays[set];
  for (uint8_t way = 0; way < (uint8_t)REPLAY_WAYS; way++) {
    if (way == self->last_ways[set] || !still_holds(&ways[way], (struct caller){pc, sp, fp})) continue;
    self->last_ways[set] = way;
    return ways[way].site;
  }
  self->last_ways[set] = (uint8_t)((self->last_ways[set] + 1) % REPLAY_WAYS);
  self->has_replays = true;
  struct replay *replay = &ways[self->last_ways[set]];
  struct site site;
  site.depth = 0;
  replay->pc = pc;
  replay->sp = sp;
  replay->fp_mask = 0;
  replay->check_count = 0;
  unwind(self, (struct caller){pc, sp, fp}, &site, replay);
  replay->checks[replay->check_count].place = NULL;
  replay->site = intern(&site, site.depth, MOST_DEEP_SITES);
  if (!replay->site && site.depth) replay->site = intern(&site, 1, MOST_SITES);
  return replay->site;
}

record_id site_record(uint32_t number) {
  struct site *site = &recorder.sites[number];
  if (!site->depth || LOAD(site->record)) return LOAD(site->record);
  for (uint32_t at = 0; at < site->depth; at++) module_record(site->modules[at]);
  struct site_record *record = log_reserve(sizeof *record + site->depth * sizeof record->frames[0]);
  if (!record) return 0;
  for (uint32_t at = 0; at < site->depth; at++) {
    record->frames[at].pc = site->pcs[at];
    record->frames[at].module = module_record(site->modules[at]);
  }
  STORE(site->record, log_commit(&record->head, SITE));
  return LOAD(site->record);
}

struct site *site_counts(uint32_t number) {
  struct site *site = &recorder.sites[number];
  if (PEEK(site->process) != recorder.process) {
    site->orders = site->contended_locks = site->dropped = 0;
    STORE(site->process, recorder.process);
  }
  return site;
}
