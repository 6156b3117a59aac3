#include "crossing.h"
#include <absl/synchronization/mutex.h>

Locks<absl::Mutex> plain, shared;

int main() {
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  CROSS(plain, absl::MutexLock);
  CROSS(shared, absl::WriterMutexLock, absl::ReaderMutexLock);
  report_ready();
  rest();
}
