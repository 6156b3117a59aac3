#include "process.h"
#include "locks.h"
#include "seen.h"

EXPORTED extern char **environ __attribute__((weak));

struct recorder recorder = {.magic = LOG_MAGIC, .version = FORMAT_VERSION};
EXPORTED extern struct recorder lockscope_recorder __attribute__((alias("recorder")));

static uint32_t generation_before_start = UNSTARTED;
uint32_t *generation = &generation_before_start;
uint32_t unloading;
static uint32_t last_generation = FIRST_GENERATION;
static uint32_t loaded;

// An allocator may take locks before libc has an environment. Those are not recorded.
static bool load(void) {
  if (!&environ || !environ || !SWAP_IF(loaded, 0, 1)) return LOAD(loaded);
  find_real_functions();
  choose_layout();
  for (char **variable = environ; *variable; variable++) {
    const char *path = after_prefix(*variable, "LOCKSCOPE_RECORDING=");
    if (path) copy_text(recorder.log_path, sizeof recorder.log_path, path);
  }
  log_open(recorder.log_path);
  recorder.log_identity = log_header->identity;
  return true;
}

// The program may soon overwrite its environment, change its root or give up its privileges.
__attribute__((constructor)) static void on_load(void) { load(); }

static record_id log_process(void) {
  static char path[LONGEST_PATH];
  long length = system_call(SYS_READLINKAT, AT_FDCWD, (long)"/proc/self/exe", (long)path, sizeof path - 1, 0, 0);
  long name = length = length < 0 ? 0 : length;
  path[length] = 0;
  while (name > 0 && path[name - 1] != '/') name--;
  struct process_record *record = log_reserve(sizeof *record);
  int32_t pid = (int32_t)system_call(SYS_GETPID, 0, 0, 0, 0, 0, 0);
  // Without a record, any number will do that differs from the parent's.
  if (!record) return recorder.process + 1;
  record->pid = pid;
  copy_text(record->program, sizeof record->program, path + name);
  return log_commit(&record->head, PROCESS);
}

// A forked child keeps these, with the locks that its parent's threads held.
static bool allocate_tables(void) {
  if (!recorder.threads) recorder.threads = allocate(MOST_THREADS * sizeof(void *));
  if (!recorder.sites) recorder.sites = allocate(MOST_SITES * sizeof(struct site));
  if (!recorder.modules) recorder.modules = allocate(MOST_MODULES * sizeof(struct module));
  uint32_t *wiped = generation == &generation_before_start ? allocate_unforked(PAGE) : generation;
  if (!wiped) return false;
  *wiped = OFF;
  STORE(generation, wiped);
  return recorder.threads && recorder.sites && recorder.modules;
}

uint32_t start_process(void) {
  if (LOAD(*generation) != UNSTARTED || !load() || !SWAP_IF(*generation, UNSTARTED, OFF)) {
    uint32_t now = LOAD(*generation);
    return now == UNSTARTED ? OFF : now;
  }
  // A child inherits the sandbox.
  if (recorder.gaps & 1U << SANDBOX) return OFF;
  recorder.gaps &= 1U << MANY_HELD | 1U << MANY_THREADS;
  recorder.process = log_process();
  if (allocate_tables() && seen_reset()) STORE(*generation, FETCH_ADD(last_generation, 1));
  else note_gap(NO_MEMORY);
  return LOAD(*generation);
}

void next_generation(void) {
  for (uint32_t now; (now = LOAD(*generation)) >= FIRST_GENERATION;)
    if (SWAP_IF(*generation, now, FETCH_ADD(last_generation, 1))) return;
}

void stop_process(enum gap why) {
  if (LOAD(*generation) == UNSTARTED && !(recorder.gaps & 1U << why)) recorder.process = log_process();
  STORE(*generation, OFF);
  note_gap(why);
}

void note_gap(enum gap gap) {
  uint32_t bit = 1U << gap;
  if (!(PEEK(recorder.gaps) & bit) && !(__atomic_fetch_or(&recorder.gaps, bit, __ATOMIC_RELAXED) & bit))
    log_gap(gap, 0);
}

void log_gap(enum gap gap, record_id site) {
  struct gap_record *record = log_reserve(sizeof *record);
  if (!record) return;
  record->process = recorder.process;
  record->site = site;
  record->gap = gap;
  log_commit(&record->head, GAP);
}
