// What the recorder keeps in the process's private memory, where a debugger or a core file finds it through the
// symbol `lockscope_recorder`. src/analysis/recording/memory.ts reads the leading members of each structure.
#pragma once
#include "log.h"

enum { MOST_THREADS = 32768, MOST_HELD = 1024, MOST_SITES = 32768, MOST_MODULES = 1024 };
enum { REPLAY_SETS = 32, REPLAY_WAYS = 4, MOST_CHECKS = MOST_FRAMES };

// A program or library, or any other mapping that a stack led to. Number 0 is none.
struct module {
  struct module_file file;
  uintptr_t code_start, code_end, start, end;
  const uint8_t *eh_frame_header;
  uint64_t fingerprint;
  uint32_t generation; // The last in which it was seen to be loaded.
  record_id record;
};

// A call stack that took a lock, innermost frame first. Number 0 is the unknown one.
struct site {
  uint64_t pcs[MOST_FRAMES];
  uint16_t modules[MOST_FRAMES];
  uint32_t depth;
  record_id record;
  uint64_t hash;
  record_id process; // The counts are this process's, and not its parent's.
  uint32_t orders, contended_locks, dropped;
};

// A slot of a thread's list. It never moves, so that another thread that unlocks it can clear `address`.
struct held {
  uintptr_t address;
  uint32_t stamp, site;
  uint32_t repeats; // How many more times the thread has taken it.
  uint8_t kind, reading, process_shared;
  uint8_t lent; // To a condvar, for the length of a wait.
};

// The return addresses that one unwinding read. While they are the same, so is its result, unless a frame has grown
// by alloca around a stale one. Checking the saved frame pointers too would double the cost.
struct replay {
  uintptr_t pc, sp, fp;
  uintptr_t fp_mask; // 0 where the frame pointer is just another register.
  uint32_t site, check_count;
  struct {
    const uintptr_t *place; // NULL after the last.
    uintptr_t value;
  } checks[MOST_CHECKS];
};

enum { TID_CLAIMED = 0, TID_FREE = -1 };

struct thread {
  int32_t tid;
  uint32_t serial;
  uint32_t held_count; // Up to the last slot in use.
  record_id process;
  struct held *held;
  uint32_t generation, next_stamp, epoch;
  bool has_replays;
  bool busy; // Inside the recorder, which a signal handler must then pass by.
  record_id record;
  struct moment ancestors[MOST_ANCESTORS];
  void *(*start)(void *);
  void *start_argument;
  uintptr_t readable_pages[16];
  uint8_t last_ways[REPLAY_SETS];
  struct replay replays[REPLAY_SETS][REPLAY_WAYS];
  struct held slots[MOST_HELD];
  // Too large for a thread's stack, which may be tiny.
  struct {
    char input[2048], line[LONGEST_PATH + 128];
    struct module module;
  } scratch;
};

struct recorder {
  char magic[16];
  uint32_t version, thread_count;
  struct thread **threads;
  struct site *sites;
  struct module *modules;
  uint64_t log_identity; // 0 if the recording could not be opened.
  record_id process;
  uint32_t gaps; // One bit for each `enum gap`.
  char log_path[LONGEST_PATH];
};

_Static_assert(sizeof(struct module) == 1128 && sizeof(struct site) == 152 && sizeof(struct held) == 24,
               "The reader steps through arrays of these.");

extern struct recorder recorder;
