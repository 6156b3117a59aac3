// Which call stack takes a lock. Unwinding it anew would cost several times what the lock does.
#pragma once
#include "state.h"

// The registers of the function that called a wrapper.
struct caller {
  uintptr_t pc, sp, fp;
};

#if defined(__x86_64__)
#define CALLER_SP ((uintptr_t)__builtin_frame_address(0) + 16)
#elif defined(__clang__)
#error "Build the recorder for aarch64 with gcc: there, clang's __builtin_dwarf_cfa is not the caller's stack pointer."
#else
#define CALLER_SP ((uintptr_t)__builtin_dwarf_cfa())
#endif
#define CALLER_FP (*(uintptr_t *)__builtin_frame_address(0))
#define CALLER ((struct caller){(uintptr_t)__builtin_return_address(0), CALLER_SP, CALLER_FP})

uint32_t find_site(struct thread *self, uint32_t set, uintptr_t pc, uintptr_t sp, uintptr_t fp);
record_id site_record(uint32_t number);
// The site, with counts that are this process's own.
struct site *site_counts(uint32_t number);

// Checks in the order in which the words were found, so that a stack that has changed is not read further.
INLINE bool still_holds(const struct replay *replay, struct caller caller) {
  if (UNLIKELY(replay->pc != caller.pc || replay->sp != caller.sp)) return false;
  if (UNLIKELY((replay->fp ^ caller.fp) & replay->fp_mask)) return false;
#pragma GCC unroll 12
  for (uint32_t at = 0; at < MOST_CHECKS; at++) {
    const uintptr_t *place = replay->checks[at].place;
    if (!place) break;
    if (UNLIKELY(*place != replay->checks[at].value)) return false;
  }
  return true;
}

INLINE uint32_t site_of(struct thread *self, struct caller caller) {
  uint32_t set = (uint32_t)(caller.pc ^ caller.sp) * 0x9e3779b1U / (UINT32_MAX / REPLAY_SETS + 1);
  const struct replay *last = &self->replays[set][self->last_ways[set]];
  return LIKELY(still_holds(last, caller)) ? last->site : find_site(self, set, caller.pc, caller.sp, caller.fp);
}
