// Reads a module's unwind tables (DWARF's call frame information) for the little that finding a caller takes.
#pragma once
#include "state.h"

// How to step from a frame to its caller's. It fits one word, so that it can be cached without a lock.
// The CFA is the caller's stack pointer. Distances are in words.
union rule {
  struct {
    uint64_t module : 12;
    uint64_t can_step : 1;
    uint64_t is_small : 1; // The function is short enough to be a mere wrapper.
    uint64_t cfa_from_fp : 1;
    uint64_t cfa_above : 21;
    uint64_t pc_below_cfa : 14;
    uint64_t fp_below_cfa : 14; // 0 if the function leaves the frame pointer alone.
  };
  uint64_t bits;
};

union rule rule_at(uint32_t module, uintptr_t pc);
