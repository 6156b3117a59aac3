#include "crossing.h"
#include "own_locks.h"
#include <mutex>
#include <shared_mutex>

Locks<std::mutex> plain;
Locks<std::timed_mutex> timed;
Locks<std::recursive_timed_mutex> recursive;
Locks<std::shared_mutex> shared;
Locks<FutexLock> own_futex;
Locks<SharedGate> own_gate;
Locks<RwLock> own_guard;

int main() {
  CROSS(plain, std::lock_guard<std::mutex>);
  CROSS(timed, std::unique_lock<std::timed_mutex>);
  CROSS(recursive, std::scoped_lock<std::recursive_timed_mutex>);
  CROSS(shared, std::unique_lock<std::shared_mutex>, std::shared_lock<std::shared_mutex>);
  CROSS(own_futex, std::lock_guard<FutexLock>);
  CROSS(own_gate, std::lock_guard<SharedGate>, std::shared_lock<SharedGate>);
  CROSS(own_guard, Editing, Browsing);
  report_ready();
  rest();
}
