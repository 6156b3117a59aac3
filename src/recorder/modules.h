// The programs and libraries that stacks lead to, by their number in `recorder.modules`.
#pragma once
#include "state.h"

// The module that holds code which is on the thread's stack. Without `trust_known` the kernel is asked again.
uint32_t module_running(struct thread *self, uintptr_t pc, bool trust_known);
// The known module that has a static variable at this address.
uint32_t module_holding(uintptr_t address);
record_id module_record(uint32_t number);
