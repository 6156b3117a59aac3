// The life of a recorded process: loading, the first lock, fork, dlclose and sandboxes.
#pragma once
#include "state.h"

// The generation rises whenever what is cached about code goes stale. A forked child finds it UNSTARTED.
enum { UNSTARTED, OFF, FIRST_GENERATION };
extern uint32_t *generation;
// How many calls of dlclose are under way.
extern uint32_t unloading;

// Starts to record if this is the process's first lock. Returns the generation, or OFF.
uint32_t start_process(void);
void next_generation(void);
void stop_process(enum gap why);
// Notes, once, that something was dropped.
void note_gap(enum gap gap);
void log_gap(enum gap gap, record_id site);
