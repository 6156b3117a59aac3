// Does what dlsym(RTLD_NEXT) would. dlsym itself may call an allocator that locks, and before glibc 2.34 it gives
// the oldest version of pthread_cond_wait, which hangs on today's condvars.
#include "real.h"
#include "elf.h"

#define AS_TEXT(name) #name,
static const char *const NAMES[] = {REAL_FUNCTIONS(AS_TEXT)};
enum { CLOCK_MONOTONIC = 1 };

extern const struct elf_dynamic _DYNAMIC[];
EXPORTED extern const struct r_debug _r_debug __attribute__((weak));
EXPORTED extern const struct r_debug *_dl_debug_addr __attribute__((weak));

any_function real_functions[REAL_COUNT];
bool is_musl;
static int (*vdso_clock)(int clock, int64_t time[2]);

static const void *table_of(const struct link_map *module, int64_t tag) {
  for (const struct elf_dynamic *entry = module->dynamic; entry && entry->tag; entry++) {
    // glibc relocates these entries where they are writable, and musl never does.
    if (entry->tag == tag) return (void *)(entry->value + (entry->value < module->bias ? module->bias : 0));
  }
  return NULL;
}

static any_function if_default_version(const struct link_map *module, uint32_t index, const char *name) {
  const struct elf_symbol *symbols = table_of(module, DT_SYMTAB);
  const char *names = table_of(module, DT_STRTAB);
  const uint16_t *versions = table_of(module, DT_VERSYM);
  if (!symbols || !names || (versions && versions[index] & VERSION_HIDDEN)) return NULL;
  const struct elf_symbol *symbol = &symbols[index];
  const char *rest = after_prefix(names + symbol->name, name);
  bool matches = rest && !*rest && symbol->section && (symbol->info & 15) == STT_FUNC;
  return matches ? (any_function)(module->bias + symbol->value) : NULL;
}

static any_function by_gnu_hash(const struct link_map *module, const uint32_t *table, const char *name) {
  uint32_t hash = 5381;
  for (const char *at = name; *at; at++) hash = hash * 33 + (uint8_t)*at;
  const uint32_t *buckets = table + 4 + 2 * (size_t)table[2];
  const uint32_t *chain = buckets + table[0] - table[1];
  for (uint32_t index = table[0] ? buckets[hash % table[0]] : 0; index; index++) {
    any_function found = (chain[index] | 1) == (hash | 1) ? if_default_version(module, index, name) : NULL;
    if (found || chain[index] & 1) return found;
  }
  return NULL;
}

static any_function by_sysv_hash(const struct link_map *module, const uint32_t *table, const char *name) {
  uint32_t hash = 0;
  for (const char *at = name; *at; at++) {
    hash = (hash << 4) + (uint8_t)*at;
    hash = (hash ^ ((hash >> 24) & 0xf0)) & 0x0fffffff;
  }
  const uint32_t *chain = table + 2 + table[0];
  for (uint32_t index = table[0] ? table[2 + hash % table[0]] : 0; index; index = chain[index]) {
    any_function found = if_default_version(module, index, name);
    if (found) return found;
  }
  return NULL;
}

static any_function first_definition(const struct link_map *module, const char *name) {
  any_function found = NULL;
  for (; module && !found; module = module->next) {
    const uint32_t *gnu = table_of(module, DT_GNU_HASH);
    const uint32_t *sysv = gnu ? NULL : table_of(module, DT_HASH);
    if (gnu) found = by_gnu_hash(module, gnu, name);
    else if (sysv) found = by_sysv_hash(module, sysv, name);
  }
  return found;
}

static const struct link_map *first_module(void) {
  const struct r_debug *loader = &_dl_debug_addr ? _dl_debug_addr : &_r_debug;
  return loader ? loader->first : NULL;
}

static const struct link_map *module_after_ours(void) {
  const struct link_map *module = first_module();
  while (module && module->dynamic != _DYNAMIC) module = module->next;
  return module ? module->next : NULL;
}

// Runs before the program has threads, so no library can be unloaded under the walk.
void find_real_functions(void) {
  is_musl = &_dl_debug_addr != NULL;
  const struct link_map *next = module_after_ours();
  for (int which = 0; which < REAL_COUNT; which++) STORE(real_functions[which], first_definition(next, NAMES[which]));
  // libc's own clock_gettime may be another preload's, which takes locks.
  any_function clock = first_definition(first_module(), "__vdso_clock_gettime");
  vdso_clock = (__typeof__(vdso_clock))(clock ? clock : first_definition(first_module(), "__kernel_clock_gettime"));
}

static int not_implemented(void) { return ENOSYS; }

// For a call that comes before our constructor, or after an old glibc has loaded libpthread.
RARE any_function find_late(enum real_function which) {
  any_function found = first_definition(module_after_ours(), NAMES[which]);
  STORE(real_functions[which], found);
  return found ? found : (any_function)not_implemented;
}

uint64_t nanoseconds_now(void) {
  int64_t time[2] = {0, 0};
  if (vdso_clock) vdso_clock(CLOCK_MONOTONIC, time);
  else system_call(SYS_CLOCK_GETTIME, CLOCK_MONOTONIC, (long)time, 0, 0, 0, 0);
  return (uint64_t)(time[0] * 1000000000 + time[1]);
}
