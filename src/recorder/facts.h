// What goes into the recording as a program takes locks.
#pragma once
#include "state.h"

// The thread is about to wait, with no timeout, for `wanted`, while it holds its other locks.
void note_order(struct thread *self, const struct held *wanted);
void note_wait(struct thread *self, const struct held *lock, uint64_t nanoseconds);
void note_shared_init(struct thread *self, uintptr_t address);
