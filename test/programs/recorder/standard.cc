// Each of the standard library's ways to take a lock, which unoptimised code does through up to nine calls.
#include "cases.h"
#include <condition_variable>
#include <mutex>
#include <shared_mutex>

std::mutex guarded, unique, first, second, third, waited;
std::recursive_mutex recursive;
std::timed_mutex timed;
std::shared_mutex shared, exclusive;

// A project's own wrappers.
struct Mutex {
  void Lock() { inner.lock(); }
  std::mutex inner;
} wrapped;
struct MutexLock {
  explicit MutexLock(Mutex *mutex) { mutex->Lock(); }
};

int main() {
  using namespace std::chrono_literals;
  std::lock_guard a(guarded); // at:guarded
  std::unique_lock b(unique); // at:unique
  std::scoped_lock c(first, second, third); // at:first at:second at:third
  std::lock_guard d(recursive); // at:recursive
  std::lock_guard again(recursive);
  std::unique_lock e(timed, 1s); // at:timed
  std::shared_lock f(shared); // at:shared
  std::unique_lock g(exclusive); // at:exclusive
  std::unique_lock h(waited); // at:waited
  std::condition_variable().wait_for(h, 1ms);
  MutexLock i(&wrapped); // at:wrapped
  report_ready();
  rest();
}
