// What this process has put into the recording, by a 64-bit hash, so that each fact is written once.
#pragma once
#include "log.h"

enum { MOST_SEEN = 98304, THREADS_PER_ORDER = 7 };

struct seen {
  uint64_t key;
  struct {
    uint32_t serial;
    record_id record;
  } by[THREADS_PER_ORDER];
};

// Gives a new process, or a forked child, an empty table.
bool seen_reset(void);
struct seen *seen_find(uint64_t key);
// NULL when the table is full.
struct seen *seen_add(uint64_t key);
uint32_t seen_count(void);
