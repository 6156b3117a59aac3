// /proc/self/maps. The loader's list would do for code, but it cannot be walked safely while a library is unloaded,
// and dl_iterate_phdr takes a lock.
#pragma once
#include "state.h"

struct mapping {
  uintptr_t start, end;
  uint64_t offset, device, inode;
  bool is_shared;
  // Where the first bytes of the same file are mapped, or 0.
  uintptr_t file_start, file_start_end;
  const char *path; // Valid until the thread's next search.
};

bool find_mapping(struct thread *self, uintptr_t address, struct mapping *found);
